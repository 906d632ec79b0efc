"""One form for all problems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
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
    overlap,
    time_slack,
    tolerated,
    transposed,
)
from .travel import Matrix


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


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type. Its depots are nodes, and without an `end` its routes are open."""

    name: str
    capacity: Load
    count: Number = inf
    max_duration: Number = inf
    max_distance: Number = inf
    skills: frozenset[Any] = frozenset()
    start: int = 0
    end: int | None = 0
    reloads: tuple[int, ...] = ()
    shift: Window = ALWAYS
    #: The duration of each, and the window in which it starts.
    breaks: tuple[tuple[Number, Window], ...] = ()
    fixed_cost: Number = 0
    distance_cost: Number = 1
    time_cost: Number = 0
    #: The relaxation passes over overtime, which only adds to the cost.
    regular_duration: Number = inf
    overtime_cost: Number = 0


class Order(NamedTuple):
    """What is served or left out as a whole: one stop of a group of any size, or a shipment."""

    nodes: tuple[int, ...]
    #: None if it is required.
    prize: Number | None
    #: What a shipment takes from its first node to its second.
    shipped: Load = ()

    def worth(self, by_node: Sequence[Number]) -> Number:
        values = [by_node[v] for v in self.nodes]
        return sum(values) if self.shipped else min(values)


@dataclass(frozen=True, eq=False)
class Problem:
    #: By node: the first depot, the customers 1 … n, and the other depots.
    locations: list[Location]
    customers: range
    orders: list[Order]
    fleet: list[Vehicle]
    distances: Matrix
    #: Divided by the speed, these are the travel times. They may be the distances.
    spans: Matrix
    speed: Number = 1
    splittable: bool = False
    backhauls: bool = False
    allow_unserved: bool = False
    #: Whether it states any window or shift, even one that is always open.
    has_windows: bool = False
    #: Of each set, the stops that are served share a route. The relaxation passes over this.
    together: tuple[frozenset[int], ...] = ()
    #: Whether the plan names rules of a user's own. No bound knows these.
    has_user_rules: bool = False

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
        return max(
            vehicle.shift[0], *times, *(max(time, hours[0]) for time, hours in vehicle.breaks)
        )

    def longest(self, vehicle: Vehicle, end: float) -> float:
        """`max_duration` with its tolerance, for a route that ends at this time."""
        if self.has_whole_times:
            return float(vehicle.max_duration)
        by_share = float(tolerated(vehicle.max_duration, False))
        return max(by_share, float(vehicle.max_duration) + time_slack(end))

    def deadline(self, closes: float) -> float:
        """The latest start that keeps a window which `closes` then."""
        return closes if self.has_whole_times else closes + time_slack(closes)

    def drive(self, u: int, v: int) -> float:
        return self.spans.doubles[u][v] / float(self.speed)

    @cached_property
    def has_whole_times(self) -> bool:
        times = flat(
            [location.service, location.release, *flat(location.windows)]
            for location in self.locations
        )
        for vehicle in self.fleet:
            times += [*vehicle.shift, *flat([time, *window] for time, window in vehicle.breaks)]
        return self.speed == 1 and self.spans.is_whole and are_whole(times)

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
        for nodes, _, shipped in self.orders:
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
        vehicle, is_timed = self.fleet[0], self.spans is not self.distances or self.speed != 1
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
            and not (self.backhauls or self.allow_unserved or self.has_windows or self.together)
            and not self.has_user_rules
            and self.orders == [Order((v,), None) for v in self.customers]
            and all(p == Location(p.id, p.demand, service=p.service) for p in self.locations)
        )


MOST_LOCATIONS = 500
