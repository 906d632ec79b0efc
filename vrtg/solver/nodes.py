"""The routes that an improver hands to a run: checked in form, and evaluated one by one."""

import math
import operator
from collections.abc import Iterable, Sequence

from vrtg.evaluation.evaluate import EvaluatedPlan, route_of, validate
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes, route_cost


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
    earlier: EvaluatedPlan | None,
) -> EvaluatedPlan:
    """A validated copy of an offer. What it shares with the `earlier` plan is evaluated once."""
    try:
        routes = [[operator.index(node) for node in route] for route in routes]
        if deliveries is not None:
            deliveries = [[float(amount) for amount in amounts] for amounts in deliveries]
    except (TypeError, ValueError):
        raise InvalidPlanError("routes must be lists of nodes, deliveries of numbers") from None
    types = None if vehicles is None else _vehicle_types(instance, vehicles)
    if types is not None and len(types) != len(routes):
        raise InvalidPlanError(f"there are {len(routes)} routes, but vehicles for {len(types)}")
    return validate(instance, routes, deliveries, vehicle_types=types, earlier=earlier)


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
