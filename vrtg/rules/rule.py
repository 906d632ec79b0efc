"""What a rule says of itself, and the routes and plans on which it says it.

A rule sees a route as the evaluation builds it: exactly, and with no code of the search.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from vrtg.algorithms.scheduler import Late, Step, Times, best_times
from vrtg.model.arrays import Floats
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Break, GivenRule, Order, Vehicle
from vrtg.model.plan import Deliveries, Routes
from vrtg.model.wording import vehicle_label
from vrtg.rules.primitives import Primitives, Profile, overlap

#: A term of the cost: the words that follow its amount, such as "for distance", and the amount.
Cost: TypeAlias = tuple[str, float]
#: What may surprise a planner in a valid route: a clause that tells the case, and its cause.
Note: TypeAlias = tuple[str, str]

#: A load within this share of its limit is added up again, without rounding errors.
_CLOSE = 1e-10


class Rule(ABC):
    """One rule of routing. It has no state: its data are the fields that it names."""

    #: Such as "Stop.skills", or "Instance.backhauls". Each field belongs to one rule.
    fields: ClassVar[tuple[str, ...]] = ()
    #: The class by which users state it among `rules`, if no field does.
    given_as: ClassVar[type[GivenRule] | None] = None
    #: Whether it has something to say even where none of its fields is set.
    always: ClassVar[bool] = False
    #: Whether `check_plan` and `plan_costs` ask only which stops each route has, and which vehicle
    #: type. Exhaustive search then needs only the best route through each set of stops.
    ignores_order: ClassVar[bool] = False

    @property
    def couples_routes(self) -> bool:
        """Whether a plan may gain by a route that is dearer on its own."""
        own = type(self).check_plan, type(self).plan_costs
        return own != (Rule.check_plan, Rule.plan_costs) and not self.ignores_order

    def applies(self, instance: Instance) -> bool:
        """Whether `instance` has this rule."""
        flags = (name[9:] for name in self.fields if name.startswith("Instance."))
        return (
            self.always
            or any(name in instance.fields_in_use for name in self.fields)
            or any(getattr(instance, flag) for flag in flags)
            or any(type(given) is self.given_as for given in instance.rules)
        )

    def constrain(self, route: Route, timing: Timing) -> None:  # noqa: B027
        """Tell the scheduler what the times of `route` must keep."""

    def check_route(self, route: Route) -> Iterable[str]:
        """Each way in which `route` breaks it, as a predicate such as "is late at …"."""
        return ()

    def check_plan(self, plan: NodePlan) -> Iterable[str]:
        """Each way in which the routes together break it, as a sentence."""
        return ()

    def route_costs(self, route: Route) -> Iterable[Cost]:
        """What it adds to the cost of `route`. No term is negative."""
        return ()

    def plan_costs(self, plan: NodePlan) -> Iterable[Cost]:
        """What it adds beside the costs of the routes."""
        return ()

    def notes(self, route: Route, label: str) -> Iterable[Note]:
        """Where the valid `route`, which is called `label`, may be other than a planner means."""
        return ()

    @abstractmethod
    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """State it exactly in `primitives`, for the search."""

    def keep(self, instance: Instance, primitives: Primitives) -> None:
        """The `relax` of a rule that the bounds are to see as the search does."""
        self.lower(instance, primitives)

    def ignore(self, instance: Instance, primitives: Primitives) -> None:  # noqa: B027
        """The `relax` of a rule that only forbids plans or adds to their cost."""

    #: States it for the bounds, so that each valid plan stays valid and costs no more. A rule that
    #: does not say how gets the bound 0.
    relax: Callable[..., None] | None = None

    def left_out_of_bound(self, instance: Instance) -> Iterable[str]:
        """What `relax` passes over, in words such as "overtime"."""
        return ()

    def rules_out(self, instance: Instance, stops: Sequence[int]) -> str:
        """Why it allows no vehicle to serve all of `stops`, by node; empty if it allows one."""
        return ""


@dataclass
class Timing:
    """What the scheduler gets for one route. The lists go by position in its path."""

    profile: Profile
    windows: list[Sequence[Window]]
    service: list[float]
    breaks: Sequence[Break] = ()
    #: No break starts sooner.
    shift_start: float = 0.0

    def narrow(self, position: int, *windows: Window) -> None:
        """Let the service at `position` start only within one of `windows`, too."""
        own = self.windows[position]
        self.windows[position] = [overlap(first, second) for first in own for second in windows]


class Delay(NamedTuple):
    """A step of a route that cannot start in time."""

    position: int
    #: The earliest start; None if the breaks do not fit before it.
    start: float | None
    closes: float
    #: The times up to here without breaks, or how they fail; None if breaks are not the cause.
    without_breaks: Times | Late | None


@dataclass(frozen=True, eq=False)
class Route:
    """The `nodes` that one vehicle visits between start and end: stops and reloads."""

    instance: Instance
    rules: Sequence[Rule]
    #: A position in the fleet.
    vehicle_type: int
    nodes: Sequence[int]
    #: What each visit delivers, if deliveries are split.
    amounts: Sequence[float] | None = None
    #: By so much a stated schedule is longer than the shortest.
    extra_time: float = 0.0

    @property
    def vehicle(self) -> Vehicle:
        return self.instance.fleet[self.vehicle_type]

    @cached_property
    def path(self) -> list[int]:
        """The nodes with the depots at both ends. An open route stays at its last stop."""
        start, end, depots = self.vehicle.start, self.vehicle.end, self.instance.depot_nodes
        return [depots[start], *self.nodes, self.nodes[-1] if end is None else depots[end]]

    @cached_property
    def trips(self) -> list[range]:
        """For each trip, the positions in `path` of its depot and its stops."""
        stops = self.instance.num_customers
        depots = [at for at, node in enumerate(self.path[:-1]) if not 0 < node <= stops]
        return [range(*pair) for pair in pairwise([*depots, len(self.path) - 1])]

    @cached_property
    def timing(self) -> Timing:
        size = len(self.path)
        timing = Timing(Profile.of(self.instance), [(ALWAYS,)] * size, [0.0] * size)
        for rule in self.rules:
            rule.constrain(self, timing)
        return timing

    @cached_property
    def legs(self) -> list[float]:
        """The distance of each drive."""
        return self.timing.profile.distances.between(self.path[:-1], self.path[1:]).tolist()

    @cached_property
    def distance(self) -> float:
        return math.fsum(self.legs)

    @cached_property
    def loads(self) -> Floats:
        """At [position in the path, load dimension], what is on board when the vehicle leaves."""
        instance, path = self.instance, self.path
        delivered = instance.delivered[path]
        if self.amounts is not None:
            delivered[1:-1, 0] = self.amounts
        collected, shipped = instance.collected[path], instance.shipped[path]
        loads = np.zeros_like(delivered)
        for trip in self.trips:
            first, end = trip.start, trip.stop
            loads[first : end - 1] = np.cumsum(delivered[end - 1 : first : -1], axis=0)[::-1]
            loads[first:end] += np.cumsum((collected + shipped)[first:end], axis=0).clip(min=0)
        limits = instance.load_limits[self.vehicle_type]
        has_tolerance = limits > instance.capacities[self.vehicle_type]
        for at, k in np.argwhere(has_tolerance & (abs(loads - limits) < _CLOSE * limits)).tolist():
            trip = next(trip for trip in self.trips if at in trip)
            behind, ahead = slice(trip.start, at + 1), slice(at + 1, trip.stop)
            loads[at, k] = math.fsum(
                [*delivered[ahead, k], *collected[behind, k], *shipped[behind, k]]
            )
        return loads

    @cached_property
    def steps(self) -> list[Step]:
        """For each position in the path, the drive to it and its service. A forbidden arc is 0."""
        timing = self.timing
        travel = timing.profile.travel_times(self.path[:-1], self.path[1:])
        travel[travel == math.inf] = 0
        return list(map(Step, [0.0, *travel.tolist()], timing.windows, timing.service))

    @cached_property
    def _scheduled(self) -> tuple[Times, list[Delay]]:
        """After a delay the route goes on: late, or without the breaks that do not fit."""
        steps, breaks, delays = [*self.steps], self.timing.breaks, []
        while isinstance(times := self._timed(steps, breaks), Late):
            step, unbroken = steps[times.step], self._timed(steps[: times.step + 1], ())
            opens, closes = step.windows[-1]
            start = None if times.arrival is None else max(times.arrival, opens)
            if start is None or not isinstance(unbroken, Late):
                delays.append(Delay(times.step, start, closes, unbroken))
                breaks = ()
            else:
                delays.append(Delay(times.step, start, closes, None))
                steps[times.step] = step._replace(windows=[(opens, math.inf)])
        return times, delays

    def _timed(self, steps: list[Step], breaks: Sequence[Break]) -> Times | Late:
        return best_times(steps, breaks, self.timing.shift_start, self.instance.deadline)

    @property
    def times(self) -> Times:
        """The shortest schedule, which keeps its windows unless there are `delays`."""
        return self._scheduled[0]

    @property
    def starts(self) -> list[float]:
        """For each position in the path, when its service starts."""
        return [event.start for event in self.times.events if not event.is_break]

    @property
    def delays(self) -> list[Delay]:
        return self._scheduled[1]

    @property
    def duration(self) -> float:
        return self.times.duration + self.extra_time

    def lateness(self, delay: Delay) -> str:
        """A delay as a predicate."""
        where = self.instance.label(self.path[delay.position])
        if delay.start is None:
            return f"cannot start its breaks in time on its way to {where}"
        verb = {0: "begin", len(self.path) - 1: "end"}.get(delay.position, "start its service")
        times = self.instance.compared("{} at the earliest, and must by {}", *delay[1:3])  # type: ignore[arg-type]
        return f"is late at {where}: {vehicle_label(self.vehicle.name)} can {verb} at {times}"

    @cached_property
    def violations(self) -> list[str]:
        """Each way in which it breaks a rule, as a predicate."""
        return [words for rule in self.rules for words in rule.check_route(self)]

    @cached_property
    def costs(self) -> list[Cost]:
        return [term for rule in self.rules for term in rule.route_costs(self)]

    @property
    def cost(self) -> float:
        return sum((amount for _, amount in self.costs), 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class NodePlan:
    """Routes by node. A depot's node within a route is a reload."""

    instance: Instance
    routes: Routes
    #: For each route, a position in the fleet.
    vehicle_types: list[int]
    deliveries: Deliveries | None = None

    @cached_property
    def visited(self) -> set[int]:
        """The stops that any route serves."""
        nodes = {node for route in self.routes for node in route}
        return nodes.difference(self.instance.depot_nodes.values())

    @cached_property
    def left_out(self) -> list[Order]:
        """The orders that no route serves."""
        if len(self.visited) == self.instance.num_customers:
            return []
        return [order for order in self.instance.orders if self.visited.isdisjoint(order.nodes)]

    @property
    def missing(self) -> int:
        """How many required orders it leaves out."""
        return sum(order.prize is None for order in self.left_out)
