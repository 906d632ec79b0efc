"""The few primitives in which rules state themselves to the search and to the bounds.

They begin without any limit or cost, and each rule fills in its part. Arrays go by node: the first
depot, the stops 1 … n, and then the other depots.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg.model.arrays import Bools, Floats
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Order, Rest
from vrtg.model.tolerances import latest_start
from vrtg.model.travel import MeasuredLegs, Traffic
from vrtg.model.user_rules import UserRule


class Profile(NamedTuple):
    """How a vehicle travels. Its times are the `durations`, or the distances, over `speed`."""

    distances: Distances
    durations: Distances | None = None
    speed: float = 1.0
    traffic: Traffic = ()

    @classmethod
    def of(cls, travel: Instance | MeasuredLegs, speed_factor: float = 1.0) -> Profile:
        """An instance gives that of the vehicles which have none of their own."""
        return cls(travel.distances, travel.durations, travel.speed * speed_factor, travel.traffic)

    def travel_times(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """From `tails` to `heads`, which broadcast against each other."""
        return (self.durations or self.distances).between(tails, heads) / self.speed

    @property
    def periods(self) -> list[tuple[float, Profile]]:
        """Since when which profile without traffic holds. The first has always held."""
        calm = self._replace(traffic=())
        return [(-math.inf, calm)] + [
            (since, calm._replace(durations=rate))
            if isinstance(rate, Distances)
            else (since, calm._replace(speed=self.speed * rate))
            for since, rate in self.traffic
        ]

    def quickest(self) -> Profile:
        """One without traffic, in which no drive takes longer than it ever does here."""
        profiles = [profile for _, profile in self.periods]
        if all(profile.durations is self.durations for profile in profiles):
            return max(profiles, key=lambda profile: profile.speed)
        return Profile(self.distances, least_times(profiles))


def least_times(profiles: Iterable[Profile]) -> MatrixDistances:
    """On each arc, the least travel time of any of them, without their traffic."""
    times = ((own.durations or own.distances).dense() / own.speed for own in profiles)
    return MatrixDistances(reduce(np.minimum, times))


class Gap(NamedTuple):
    """If both are served, the `second` stop starts from `least` to `most` after the `first`."""

    first: int
    second: int
    least: float
    most: float


class UserTerms(NamedTuple):
    """Functions of a whole route, with a record of data for each node and each vehicle type."""

    rules: tuple[UserRule, ...]
    stops: NDArray[Any]
    fleet: NDArray[Any]
    #: Of the nodes and the vehicle types, for messages.
    ids: tuple[Hashable, ...]
    names: tuple[Hashable, ...]


@dataclass(kw_only=True)
class VehicleType:
    """The limits and costs of one route."""

    #: A position in `Primitives.profiles`.
    profile: int = 0
    #: None is no limit.
    count: int | None = None
    #: The nodes of depots. Without one, the route begins at its first stop, or ends at its last.
    start: int | None = 0
    end: int | None = 0
    reloads: tuple[int, ...] = ()
    #: By load dimension: as stated, and with the tolerance of a valid plan.
    capacities: tuple[float, ...] = (math.inf,)
    load_limits: tuple[float, ...] = (math.inf,)
    shift: Window = ALWAYS
    max_duration: float | None = None
    max_distance: float | None = None
    max_driving: float | None = None
    max_stops: int | None = None
    breaks: Sequence[Break] = ()
    rest: Rest | None = None
    #: Those of them that are served come before all other stops, in this order.
    first_stops: tuple[int, ...] = ()
    fixed_cost: float = 0.0
    distance_cost: float = 0.0
    time_cost: float = 0.0
    driving_cost: float = 0.0
    service_cost: float = 0.0
    #: A piecewise-linear cost: for each pair, a unit of duration past the first costs the second.
    duration_costs: tuple[tuple[float, float], ...] = ()


@dataclass(eq=False, repr=False, kw_only=True)
class Primitives:
    """A problem as solvers see it."""

    num_stops: int
    profiles: list[Profile]
    vehicle_types: list[VehicleType]
    orders: Sequence[Order]
    allow_unserved: bool
    #: Whether times add up without rounding errors, so that their limits have no tolerance.
    has_whole_times: bool
    service: Floats
    #: The service starts within one of them. A depot has exactly one.
    windows: list[Sequence[Window]]
    #: The trip that serves the node begins no sooner.
    releases: Floats
    #: At [node, vehicle type], whether it may serve the stop.
    allowed: Bools
    #: At [node, load dimension]: what is brought from the depot, what is taken back to it, and
    #: what a shipment adds to the load, which is negative at its delivery.
    demands: Floats
    pickups: Floats
    shipped: Floats
    #: On a trip, these come after all other stops, and not first.
    is_backhaul: Bools
    #: Of each set of stops, those that are served are on one route.
    same_route: list[tuple[int, ...]] = field(default_factory=list)
    #: No two are on one route; they come in this order on a route; they come in a row on it.
    apart: list[tuple[int, ...]] = field(default_factory=list)
    in_order: list[tuple[int, ...]] = field(default_factory=list)
    in_a_row: list[tuple[int, ...]] = field(default_factory=list)
    #: The rest go by a stop's node. A time, and the cost of each unit by which it starts later;
    late: dict[int, tuple[float, float]] = field(default_factory=dict)
    #: or sooner.
    early: dict[int, tuple[float, float]] = field(default_factory=dict)
    #: At a shipment's pickup, the longest from the end of that service to the start of the other.
    rides: dict[int, float] = field(default_factory=dict)
    #: By vehicle type: its service time, of which `service` holds the least; and a cost.
    service_by: dict[int, Floats] = field(default_factory=dict)
    costs_by: dict[int, Floats] = field(default_factory=dict)
    #: Added to the service, unless the vehicle is there already.
    setups: dict[int, float] = field(default_factory=dict)
    #: Their windows close sooner by whatever their service takes longer than `service`.
    finishing: set[int] = field(default_factory=set)
    gaps: list[Gap] = field(default_factory=list)
    #: The cost of each unit of the longest duration.
    balance: float = 0.0
    user_terms: UserTerms | None = None

    @classmethod
    def blank(cls, instance: Instance) -> Primitives:
        """The nodes, orders and travel of `instance`, with no limit and no cost of a route."""
        size, no_limit = len(instance.ids), (math.inf,) * instance.dimensions
        demands, pickups, shipped = np.zeros((3, size, instance.dimensions))
        return cls(
            num_stops=instance.num_customers,
            profiles=[Profile.of(instance)],
            vehicle_types=[
                VehicleType(capacities=no_limit, load_limits=no_limit) for _ in instance.fleet
            ],
            orders=instance.orders,
            allow_unserved=instance.allow_unserved,
            has_whole_times=instance.has_whole_times,
            service=np.zeros(size),
            windows=[(ALWAYS,)] * size,
            releases=np.zeros(size),
            allowed=np.ones((size, len(instance.fleet)), bool),
            demands=demands,
            pickups=pickups,
            shipped=shipped,
            is_backhaul=np.zeros(size, bool),
        )

    @property
    def travel(self) -> Profile:
        """The first profile. A relaxation has no other."""
        return self.profiles[0]

    @property
    def depots(self) -> list[int]:
        """Their nodes."""
        return [0, *range(self.num_stops + 1, len(self.service))]

    def is_depot(self, node: int) -> bool:
        """Whether `node` is a depot's."""
        return not 0 < node <= self.num_stops

    @property
    def capacities(self) -> Floats:
        """At [vehicle type, load dimension]."""
        return np.array([vehicle.capacities for vehicle in self.vehicle_types])

    @property
    def load_limits(self) -> Floats:
        """The `capacities` with their tolerance."""
        return np.array([vehicle.load_limits for vehicle in self.vehicle_types])

    def hours(self, vehicle: VehicleType, depot: int | None) -> Window:
        """When the vehicle is on shift and the depot, if there is one, is open."""
        return overlap(vehicle.shift, ALWAYS if depot is None else self.windows[depot][0])

    def loading(self, depot: int | None) -> float:
        """The service time of a depot, if there is one."""
        return 0.0 if depot is None else float(self.service[depot])

    def deadline(self, closes: float) -> float:
        """The latest start that keeps a window which `closes` then."""
        return latest_start(closes, is_whole=self.has_whole_times)

    def horizon(self, vehicle: VehicleType) -> float:
        """With up to eight breaks, no route of `vehicle` need begin later than nine times this."""
        times = [max(windows[-1][0] for windows in self.windows), self.releases.max()]
        times += [time for rest in vehicle.breaks for time in (rest._windows[-1][0], rest.duration)]
        return float(max(vehicle.shift[0], *times))


def overlap(*windows: Window) -> Window:
    """The times that lie in all of them."""
    return max(opens for opens, _ in windows), min(closes for _, closes in windows)
