"""What an improver is given: a part of a run, and the checks of the routes that it hands back."""

import math
import operator
import time
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

from vrtg.evaluation.evaluate import EvaluatedPlan, route_of, validate
from vrtg.model.arrays import real_number
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes, Starts, route_cost
from vrtg.search.protocol import Run


def checked_nodes(instance: Instance, route: Sequence[int]) -> list[int]:
    """The nodes of `route`, which must be customers or, where vehicles reload, depots."""
    nodes = _whole(route, f"a route must be a list of nodes, not {route!r:.80}")
    reloads = any(vehicle.reloads for vehicle in instance.fleet)
    known = range(len(instance.ids)) if reloads else range(1, instance.num_customers + 1)
    if strays := [node for node in nodes if node not in known]:
        raise InvalidPlanError(f"a route visits node {strays[0]}, which is no customer")
    return nodes


def cost_of_route(instance: Instance, route: Sequence[int], vehicle: int | None) -> float:
    """As `Run.route_cost`."""
    nodes = checked_nodes(instance, route)
    types = range(len(instance.fleet)) if vehicle is None else _vehicle_types(instance, [vehicle])
    if instance.is_cvrp or not nodes:
        return route_cost(instance, nodes) if nodes else 0.0
    routes = (route_of(instance, k, nodes) for k in types if instance.fleet[k].count != 0)
    return min((route.cost for route in routes if not route.violations), default=math.inf)


def offered_plan(
    instance: Instance,
    routes: Routes,
    deliveries: Deliveries | None,
    vehicles: Sequence[int] | None,
    starts: Starts | None,
    earlier: EvaluatedPlan | None,
) -> EvaluatedPlan:
    """A validated copy of an offer. What it shares with the `earlier` plan is evaluated once."""
    try:
        routes = [[operator.index(node) for node in route] for route in routes]
        if deliveries is not None:
            deliveries = [[float(amount) for amount in amounts] for amounts in deliveries]
        starts = starts and {
            operator.index(node): float(time) for node, time in dict(starts).items()
        }
    except (TypeError, ValueError):
        raise InvalidPlanError(
            "routes must be lists of nodes, deliveries and starts of numbers"
        ) from None
    types = None if vehicles is None else _vehicle_types(instance, vehicles)
    if types is not None and len(types) != len(routes):
        raise InvalidPlanError(f"there are {len(routes)} routes, but vehicles for {len(types)}")
    return validate(
        instance, routes, deliveries, vehicle_types=types, starts=starts, earlier=earlier
    )


def _vehicle_types(instance: Instance, vehicles: Sequence[int]) -> list[int]:
    types, fleet = (
        _whole(vehicles, "vehicles must be positions in the fleet"),
        range(len(instance.fleet)),
    )
    if strays := [number for number in types if number not in fleet]:
        raise InvalidPlanError(f"the fleet has no vehicle type at position {strays[0]}")
    return types


def _whole(numbers: Iterable[int], fault: str) -> list[int]:
    try:
        return [operator.index(number) for number in numbers]
    except TypeError:
        raise InvalidPlanError(fault) from None


class RunPart:
    """A `Run` that ends once `share` of what `whole` has left now is spent.

    All parts of a run draw from the same `seeds`, so that each has its own.
    """

    def __init__(self, whole: Run, share: float, seeds: Iterator[int]) -> None:
        if (checked := real_number(share, "share")) > 1:
            raise InputError(f"share must be at most 1, not {share!r}")
        self._whole, self._seeds = whole, seeds
        self.seed = next(seeds)
        self._deadline = time.monotonic() + checked * whole.seconds_left
        iterations = checked * whole.iterations_left
        self._iterations = iterations if iterations == math.inf else math.ceil(iterations)

    @property
    def routes(self) -> Routes | None:
        return self._whole.routes

    @property
    def deliveries(self) -> Deliveries | None:
        return self._whole.deliveries

    @property
    def vehicles(self) -> list[int] | None:
        return self._whole.vehicles

    @property
    def cost(self) -> float:
        return self._whole.cost

    @property
    def iterations_left(self) -> float:
        return max(0, min(self._iterations, self._whole.iterations_left))

    @property
    def seconds_left(self) -> float:
        return max(0.0, min(self._deadline - time.monotonic(), self._whole.seconds_left))

    def route_cost(self, route: Sequence[int], *, vehicle: int | None = None) -> float:
        return self._whole.route_cost(route, vehicle=vehicle)

    def to_ids(self, routes: Routes) -> list[list[Any]]:
        return self._whole.to_ids(routes)

    def to_nodes(self, routes: Iterable[Iterable[Hashable]]) -> Routes:
        return self._whole.to_nodes(routes)

    def part(self, share: float) -> Run:
        return RunPart(self, share, self._seeds)

    def offer(
        self,
        routes: Routes,
        deliveries: Deliveries | None = None,
        *,
        vehicles: Sequence[int] | None = None,
        starts: Starts | None = None,
    ) -> bool:
        return self._whole.offer(routes, deliveries, vehicles=vehicles, starts=starts)

    def proceed(self, iterations: int = 0) -> bool:
        self._iterations -= iterations
        going = self._whole.proceed(iterations)
        return going and self.iterations_left > 0 and self.seconds_left > 0
