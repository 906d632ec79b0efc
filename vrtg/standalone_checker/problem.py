"""One form for all problems."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from operator import add
from typing import Any, NamedTuple

from .arithmetic import (
    ALWAYS,
    Load,
    Number,
    Window,
    are_whole,
    flat,
    longest_duration,
    overlap,
    time_slack,
    tolerated,
    transposed,
)
from .errors import Work
from .travel import Matrix, Travel


@dataclass(frozen=True)
class Location:
    """A stop, or a depot, which has only a service time and one window."""

    id: str
    demand: Load = (0,)
    pickup: Load = (0,)
    service: Number = 0
    windows: tuple[Window, ...] = (ALWAYS,)
    release: Number = 0
    skills: frozenset[Any] = frozenset()
    group: Any = None
    due: Number = inf
    late_cost: Number | None = None
    preferred: Number = 0
    early_cost: Number | None = None
    finish_within_window: bool = False
    setup: Number = 0
    #: By the names of vehicle types. If any are listed, no other may serve it.
    vehicles: frozenset[str] = frozenset()
    service_by: dict[str, Number] = field(default_factory=dict)
    vehicle_costs: dict[str, Number] = field(default_factory=dict)

    def windows_for(self, service: Number) -> tuple[Window, ...]:
        """In which a service of this length may start. If none has room, one that is too short."""
        if not self.finish_within_window:
            return self.windows
        own = [(opens, float(closes) - float(service)) for opens, closes in self.windows]
        return tuple([w for w in own if w[0] <= w[1] + time_slack(float(w[0]))] or own[-1:])


class Break(NamedTuple):
    duration: Number
    #: It starts within one of them.
    windows: tuple[Window, ...]
    on_the_road: bool = False
    max_load: Load = ()


class Rest(NamedTuple):
    """At most `after` of driving, or of driving and service, lies between two of them."""

    duration: Number
    after: Number
    counts_service: bool


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type. Its depots are nodes. Without one, a route begins or ends at a stop."""

    name: str
    capacity: Load
    count: Number = inf
    max_duration: Number = inf
    max_distance: Number = inf
    skills: frozenset[Any] = frozenset()
    start: int | None = 0
    end: int | None = 0
    reloads: tuple[int, ...] = ()
    shift: Window = ALWAYS
    breaks: tuple[Break, ...] = ()
    fixed_cost: Number = 0
    distance_cost: Number = 1
    time_cost: Number = 0
    #: The relaxation has none of the following.
    regular_duration: Number = inf
    overtime_cost: Number = 0
    #: That of its profile, times its speed factor. None is the problem's.
    travel: Travel | None = None
    max_stops: Number = inf
    max_driving: Number = inf
    driving_cost: Number = 0
    service_cost: Number = 0
    rest: Rest | None = None
    first_stops: tuple[int, ...] = ()


class Order(NamedTuple):
    """What is served or left out as a whole: one stop of a group of any size, or a shipment."""

    nodes: tuple[int, ...]
    #: None if it is required.
    prize: Number | None
    #: What a shipment takes from its first node to its second.
    shipped: Load = ()
    priority: int = 0
    max_ride: Number = inf

    def worth(self, by_node: Sequence[Number]) -> Number:
        values = [by_node[v] for v in self.nodes]
        return sum(values) if self.shipped else min(values)


def priority_of(orders: Iterable[Order]) -> int:
    return sum(order.priority for order in orders)


class Relation(NamedTuple):
    """A rule about several stops. It binds those of them that are served."""

    #: "together", "apart", "in_order", "one_visit" or "time_gap".
    rule: str
    stops: tuple[int, ...]
    #: Of a gap, from the start of the first stop's service to that of the second's.
    least: Number = 0
    most: Number = inf


@dataclass(frozen=True, eq=False)
class Problem:
    #: By node: the first depot, the customers 1 … n, and the other depots.
    locations: list[Location]
    customers: range
    orders: list[Order]
    fleet: list[Vehicle]
    travel: Travel
    splittable: bool = False
    backhauls: bool = False
    allow_unserved: bool = False
    #: Whether it states any window or shift, even one that is always open.
    has_windows: bool = False
    relations: tuple[Relation, ...] = ()
    #: The cost of each unit of the longest route's duration, if it has that rule.
    balance: float | None = None
    #: Whether the plan names rules of a user's own. No bound knows these.
    has_user_rules: bool = False
    #: If this is a relaxation, the problem that it relaxes.
    original: Problem | None = None
    work: Work = field(default_factory=Work)

    @property
    def distances(self) -> Matrix:
        return self.travel.distances

    @property
    def spans(self) -> Matrix:
        return self.travel.spans

    def travel_of(self, vehicle: Vehicle) -> Travel:
        return vehicle.travel or self.travel

    def service(self, node: int | None) -> Number:
        return 0 if node is None else self.locations[node].service

    @property
    def depots(self) -> list[int]:
        return [0, *range(self.customers.stop, len(self.locations))]

    @cached_property
    def loads(self) -> list[list[Number]]:
        """At [dimension][node]. The dimensions of the pickups follow those of the demands."""
        return transposed(location.demand + location.pickup for location in self.locations)

    def load_limits(self, vehicle: Vehicle) -> Load:
        """The capacities with their tolerance, in the order of `loads`."""
        return tuple(map(tolerated, vehicle.capacity * 2, self.whole_dimensions * 2))

    def hours(self, vehicle: Vehicle, depot: int | None) -> Window:
        """When the vehicle is on shift and the depot, if there is one, is open."""
        return overlap(vehicle.shift, ALWAYS if depot is None else self.locations[depot].windows[0])

    def horizon(self, vehicle: Vehicle) -> Number:
        """With up to eight breaks, no route needs to begin later than nine times this."""
        times = [
            max(location.release, opens)
            for location in self.locations
            for opens, _ in location.windows
        ]
        times += [max(pause.duration, pause.windows[-1][0]) for pause in vehicle.breaks]
        return max(vehicle.shift[0], *times)

    def longest(self, limit: Number, end: float) -> float:
        return longest_duration(limit, end, self.has_whole_times)

    def deadline(self, closes: float) -> float:
        """The latest start that keeps a window which `closes` then."""
        return closes if self.has_whole_times else closes + time_slack(closes)

    @cached_property
    def has_whole_times(self) -> bool:
        if self.original:
            return self.original.has_whole_times
        times = [order.max_ride for order in self.orders]
        times += flat((relation.least, relation.most) for relation in self.relations)
        for p in self.locations:
            times += [p.service, p.release, p.due, p.preferred, p.setup, *p.service_by.values()]
            times += flat(p.windows)
        for vehicle in self.fleet:
            times += [*vehicle.shift, *(vehicle.rest or ())]
            times += flat([pause.duration, *flat(pause.windows)] for pause in vehicle.breaks)
        return are_whole(times) and all(
            travel.speed == 1 and travel.spans.is_whole and not travel.traffic
            for travel in (self.travel, *map(self.travel_of, self.fleet))
        )

    @cached_property
    def whole_dimensions(self) -> list[bool]:
        """For each dimension, whether all its loads are whole."""
        loads = flat((location.demand, location.pickup) for location in self.locations)
        loads += [order.shipped for order in self.orders if order.shipped]
        return [are_whole(amounts) and not self.splittable for amounts in transposed(loads)]

    @cached_property
    def changes(self) -> list[Load]:
        """By node, what comes on board or leaves, apart from the demand."""
        changes = [location.pickup for location in self.locations]
        for nodes, _, shipped, *_ in self.orders:
            for v, sign in zip(nodes, (1, -1), strict=True) if shipped else ():
                changes[v] = tuple(map(add, changes[v], (sign * load for load in shipped)))
        return changes

    @cached_property
    def has_whole_costs(self) -> bool:
        rates = flat(
            (vehicle.fixed_cost, vehicle.distance_cost, vehicle.time_cost) for vehicle in self.fleet
        )
        prizes = [order.prize or 0 for order in self.orders]
        whole_times = self.has_whole_times or not any(vehicle.time_cost for vehicle in self.fleet)
        return self.distances.is_whole and are_whole(rates + prizes) and whole_times

    @property
    def has_costs_in_tenths(self) -> bool:
        """Whether every plan costs a multiple of 0.1, but for the rounding errors of doubles."""
        costs = [vehicle.fixed_cost for vehicle in self.fleet] + [
            order.prize or 0 for order in self.orders
        ]
        has_rates = any(vehicle.time_cost or vehicle.distance_cost % 1 for vehicle in self.fleet)
        in_tenths = self.distances.rounding == "tenths" and are_whole(10 * float(x) for x in costs)
        return in_tenths and not has_rates

    @cached_property
    def is_cvrp(self) -> bool:
        """Whether it has only one depot, demands, a capacity, and limits on fleet and length."""
        vehicle, is_timed = (
            self.fleet[0],
            self.spans is not self.distances or self.travel.speed != 1,
        )
        if vehicle.max_duration < inf:  # A length is the distance plus the service at the stops.
            limits_length = vehicle.max_distance == inf and not (
                is_timed or self.locations[0].service
            )
        else:
            limits_length = vehicle.max_distance == inf or not any(
                p.service for p in self.locations
            )
        bare = Vehicle(
            vehicle.name,
            vehicle.capacity,
            vehicle.count,
            vehicle.max_duration,
            vehicle.max_distance,
            vehicle.skills,
        )
        fits = self.splittable or max(self.loads[0]) <= vehicle.capacity[0]
        return (
            (self.fleet, self.depots, limits_length) == ([bare], [0], True)
            and (fits and vehicle.capacity[0] > 0 and vehicle.count > 0)
            and not (self.backhauls or self.allow_unserved or self.has_windows or self.relations)
            and not (self.has_user_rules or self.original or self.travel.traffic)
            and self.balance is None
            and self.orders == [Order((v,), None) for v in self.customers]
            and all(p == Location(p.id, p.demand, service=p.service) for p in self.locations)
        )


MOST_LOCATIONS = 500
