"""The problem as the dual bound sees it: ng-routes that stand for trips, and orders with duals.

It follows from the relaxed primitives, and the provers use it too. Each trip of a valid plan is an
ng-route of its vehicle type, and the ng-routes together cost no more than the routes. A clock
counts time, duration or distance in whole time steps, rounded down, so it is never ahead of the
real trip. docs/certificates.md has the proof.

Arrays are by node: the customers are 1 … n, and entry 0 is unused.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg.certificates.certificate import MAX_COST, Clock
from vrtg.certificates.fleet import bins_needed
from vrtg.certificates.optimality import PROVED_MARGIN
from vrtg.certificates.unservable import unservable
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Order
from vrtg.rules.lowering import relaxed
from vrtg.rules.primitives import Primitives, VehicleType

#: A clock stops here, so as a limit this is none.
MAX_TIME_STEPS = 2**30
#: The share that every upper limit gains. It covers a valid plan's tolerances and rounding errors.
LIMIT_SLACK = 1e-8
#: The evaluation lets a duration pass its limit by a share of the time of day. This covers it.
LATE_SLACK = 1e-10
#: If the clock of time is more times coarser than that of duration, waiting does not count.
MAX_WAITING_RATE = 2**16


class TripClock(NamedTuple):
    """An ng-route reaches its first customer v at max(opens[v], firsts[v]), and from u at the time
    x it reaches v at max(opens[v], min(x + steps(u, v), MAX_TICKS)). No service starts after
    closes[v], and the last one not after lasts[v]. The least of `opens` is 0, and no limit is below
    −1.
    """

    opens: Ints
    closes: Ints
    firsts: Ints
    lasts: Ints
    spans: Distances
    speed: float
    service: Floats
    time_step: float

    def steps(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The time steps that the service at `tails` and the drive to `heads` take together."""
        with np.errstate(over="ignore"):
            times = self.service[np.asarray(tails)] + self.spans.between(tails, heads) / self.speed
            return np.floor(np.minimum(times / self.time_step, MAX_TIME_STEPS)).astype(np.int64)


class _Limits(NamedTuple):
    """What a clock measures and allows, before it is rounded."""

    spans: Distances
    speed: float
    #: By node, depots included: how long the service takes, and when it may start.
    service: Floats
    windows: Floats
    releases: Floats
    #: Of the whole route.
    shift: Window


def waiting_rate(clock: Clock | None, second: Clock | None) -> int:
    """By how much the duration's clock moves for each time step of waiting; 0 if that is free."""
    if clock is None or second is None or (clock.of, second.of) != ("time", "duration"):
        return 0
    rate = clock.tick / second.tick
    return int(rate) if rate <= MAX_WAITING_RATE else 0


def trip_clock(
    problem: Primitives,
    vehicle: VehicleType,
    starts: tuple[int, ...],
    ends: tuple[int, ...],
    clock: Clock,
) -> TripClock:
    """The clock of a trip from one of `starts` to one of `ends`, where there are any."""
    (distances, durations, speed, _), service = problem.travel, problem.service
    if clock.of == "distance":
        limits = _up_to(vehicle.max_distance, distances, 1.0, np.zeros(len(service)))
    elif clock.of == "duration":
        limit = vehicle.max_duration
        longest = None if limit is None else limit + LATE_SLACK * problem.horizon(vehicle)
        limits = _up_to(longest, durations or distances, speed, service)
    else:
        hulls = np.array([(windows[0][0], windows[-1][1]) for windows in problem.windows], float)
        limits = _Limits(
            durations or distances, speed, service, hulls, problem.releases, vehicle.shift
        )
    return _in_time_steps(limits, problem.num_stops, starts, ends, clock.tick)


def _up_to(limit: float | None, spans: Distances, speed: float, service: Floats) -> _Limits:
    shift = 0.0, math.inf if limit is None else limit
    windows = np.tile(ALWAYS, (len(service), 1))
    return _Limits(spans, speed, service, windows, np.zeros(len(service)), shift)


@np.errstate(over="ignore")
def _in_time_steps(
    limits: _Limits,
    customers: int,
    starts: tuple[int, ...],
    ends: tuple[int, ...],
    time_step: float,
) -> TripClock:
    spans, speed, service, windows, releases, shift = limits
    nodes, time_step = np.arange(customers + 1), float(time_step)
    opens = np.maximum(windows[:, 0], shift[0])
    closes = np.floor(np.minimum(windows[:, 1], shift[1]) * (1 + LIMIT_SLACK) / time_step)

    begins = np.maximum(shift[0], releases[None, nodes])
    firsts = begins[0]
    if starts:
        depots = np.array(starts)[:, None]
        begins = np.maximum(opens[depots], releases[nodes])
        firsts = (begins + service[depots] + spans.between(depots, nodes) / speed).min(axis=0)
    earliest = np.floor(np.maximum(opens[nodes], begins.min(axis=0)) / time_step)
    origin = earliest[1:].min(initial=earliest.max())

    def shifted(time_steps: Floats, least: int) -> Ints:
        return (time_steps - origin).clip(least, MAX_TIME_STEPS).astype(np.int64)

    deadlines, home = np.floor(shift[1] * (1 + LIMIT_SLACK) / time_step), service[None, nodes]
    if ends:
        depots = np.array(ends)[:, None]
        deadlines, home = closes[depots], home + spans.between(nodes, depots) / speed
    lasts = (deadlines - np.floor(np.minimum(home / time_step, MAX_TIME_STEPS))).max(axis=0)
    return TripClock(
        opens=shifted(earliest, 0),
        closes=shifted(np.minimum(closes[nodes], deadlines.max()), -1),
        firsts=shifted(np.floor(firsts / time_step), 0),
        lasts=shifted(lasts, -1),
        spans=spans,
        speed=float(speed),
        service=service[nodes],
        time_step=time_step,
    )


class RelaxedVehicleType(NamedTuple):
    """The trips of one vehicle type."""

    #: The most ng-routes in a plan. None is no limit, as for a vehicle that may reload.
    count: int | None  # type: ignore[assignment]
    #: By load dimension, with the evaluation's tolerance; inf where there is no limit.
    capacities: Floats
    #: By node: whether the vehicle exists, has the skills and can carry the stop's own load.
    allowed: Bools
    distance_cost: float
    time_cost: float
    #: What each ng-route costs to begin.
    fixed_cost: float
    #: The depots at which an ng-route may begin, and end. Without any, it does so at a stop.
    starts: tuple[int, ...]
    ends: tuple[int, ...]
    #: The positions in the fleet that it stands for: one, or those of a pool.
    members: tuple[int, ...] = (0,)


class TripCosts(NamedTuple):
    """By node and in units: what a trip pays to begin with it, to end with it, and to serve it."""

    starts: Ints
    ends: Ints
    visits: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NgRelaxation:
    """A `vehicle_type` is a position in `vehicle_types`, and a `dimension` one in `loads`.

    >>> pair = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    >>> relaxation = NgRelaxation.of(pair)
    >>> relaxation.costs(0, unit=2).starts.tolist(), relaxation.entries_needed([1, 2], 0, 0)
    ([0, 2, 5], 2)
    """

    instance: Instance
    primitives: Primitives
    #: Over all locations, so they include any further depots, after the customers.
    distances: Distances
    durations: Distances
    speed: float
    service: Floats
    #: At [dimension, node]: the demands' load dimensions and then, beyond the CVRP, the pickups'.
    loads: Floats
    vehicle_types: tuple[RelaxedVehicleType, ...]
    orders: tuple[Order, ...]
    #: If given, cuts also count the orders with such a prize, and still count if some are missing.
    large_prize: float | None = None

    @classmethod
    def of(cls, instance: Instance, large_prize: float | None = None) -> NgRelaxation:
        """Raises UnsupportedError for split deliveries."""
        if instance.splittable:
            refuse_others(instance.features, UNSPLIT, "the dual bound")
        problem = relaxed(instance)
        nodes, (distances, durations, speed, _) = slice(problem.num_stops + 1), problem.travel
        loads = [problem.demands] if instance.is_cvrp else [problem.demands, problem.pickups]
        by_node = np.hstack(loads)[nodes].T.copy()
        return cls(
            instance=instance,
            primitives=problem,
            distances=distances,
            durations=durations or distances,
            speed=float(speed),
            service=np.append(0.0, problem.service[nodes][1:]),
            loads=by_node,
            vehicle_types=tuple(
                _relaxed_type(problem, k, by_node) for k in range(len(problem.vehicle_types))
            ),
            orders=tuple(problem.orders),
            large_prize=large_prize,
        )

    def pooled(self) -> NgRelaxation:
        """The same, but vehicle types that differ only in their depots count as one."""
        return replace(self, vehicle_types=_pools(self.primitives, self.vehicle_types))

    @property
    def customers(self) -> int:
        """How many there are."""
        return len(self.service) - 1

    @property
    def is_pooled(self) -> bool:
        """Whether any vehicle type stands for several of the fleet."""
        return any(len(vehicle.members) > 1 for vehicle in self.vehicle_types)

    @cached_property
    def reversible(self) -> bool:
        """Whether each ng-route costs the same backwards."""
        is_symmetric = self.distances.symmetric and self.durations.symmetric
        return is_symmetric and all(
            set(vehicle.starts) == set(vehicle.ends) for vehicle in self.vehicle_types
        )

    @cached_property
    def is_certain(self) -> Bools:
        """By node: whether a plan below `ceiling` visits it, unless it is one of the missing."""
        certain = np.zeros(len(self.service), bool)
        orders = [order for order in self.orders if order.prize is None]
        orders = [order for order in orders + self._with_large_prize if order not in self._never]
        certain[[node for order in orders if order.kind != "group" for node in order.nodes]] = True
        return certain

    @cached_property
    def _never(self) -> set[Order]:
        return set() if self.large_prize is None else {*unservable(self.instance)}

    @cached_property
    def _with_large_prize(self) -> list[Order]:
        least = math.inf if self.large_prize is None else self.large_prize
        orders = (order for order in self.orders if order not in self._never)
        return [order for order in orders if order.prize is not None and order.prize >= least]

    @cached_property
    def ceiling(self) -> float:
        """A plan that leaves out an order with a large prize costs at least this."""
        prizes = [self.large_prize or 0, *(order.prize or 0 for order in self._never)]
        return math.fsum(prizes) if self._with_large_prize else math.inf

    def spared(self, missing: int) -> int:
        """So many of the stops that are certain may yet be left out, as `missing` orders."""
        if not missing or self.large_prize is None:
            return missing and self.customers
        orders = max(0, missing - sum(order.prize is None for order in self._never))
        return orders * (1 + any(order.kind == "shipment" for order in self.orders))

    def legs(self, vehicle_type: int, unit: float, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """In units, the costs from `tails` to `heads`, which broadcast against each other."""
        vehicle, lengths = self.vehicle_types[vehicle_type], self.distances.between(tails, heads)
        with np.errstate(invalid="ignore", over="ignore"):  # A forbidden arc at the rate 0.
            cost = in_units(vehicle.distance_cost * lengths, unit)
            if vehicle.time_cost:
                times = self.durations.between(tails, heads) / self.speed
                cost = np.minimum(MAX_COST, cost + in_units(vehicle.time_cost * times, unit))
        return cost

    def costs(self, vehicle_type: int, unit: float) -> TripCosts:
        """What an ng-route of this vehicle type pays beside the `legs` between its customers."""
        vehicle, nodes = self.vehicle_types[vehicle_type], np.arange(len(self.service))
        starts, ends = np.zeros((2, len(nodes)), np.int64)
        if vehicle.starts:
            depots = np.array(vehicle.starts)[:, None]
            starts = self.legs(vehicle_type, unit, depots, nodes).min(axis=0)
        if vehicle.ends:
            ends = self.legs(vehicle_type, unit, nodes, np.array(vehicle.ends)[:, None]).min(axis=0)
        visits = in_units(vehicle.time_cost * self.service, unit)
        return TripCosts(starts + in_units(vehicle.fixed_cost, unit), ends, visits)

    def clock(self, vehicle_type: int, clock: Clock) -> TripClock:
        """The limits that `clock` sets to the ng-routes of this vehicle type."""
        trips = self.vehicle_types[vehicle_type]
        vehicle = self.primitives.vehicle_types[trips.members[0]]
        return trip_clock(self.primitives, vehicle, trips.starts, trips.ends, clock)

    def entries_needed(self, customers: ArrayLike, dimension: int, missing: int) -> int:
        """How often at least the ng-routes of a plan enter this set of customers."""
        members = np.asarray(customers, np.int64)
        loads = np.sort(self.loads[dimension, members[self.is_certain[members]]])
        if not len(loads := loads[: max(0, len(loads) - self.spared(missing))]):
            return 0
        capacity = max(vehicle.capacities[dimension] for vehicle in self.vehicle_types) * (
            1 + 2 * TOLERANCE
        )
        return bins_needed(loads.clip(max=capacity) / capacity) if capacity else 1

    def collected(self, duals: Ints, unit: float, missing: int) -> int:
        """The least that a plan earns for its visits and pays in prizes, in units."""
        by_node, optional, required = np.asarray(duals).tolist(), 0, []
        for order_kind, nodes, prize, _ in self.orders:
            each = [by_node[node] for node in nodes]
            worth = min(each) if order_kind == "group" else sum(each)
            if prize is None:
                required.append(worth)
            else:
                optional += min(worth, math.floor(min(prize / unit, MAX_COST)))
        spared = sorted(required, reverse=True)[:missing] if missing else []
        return int(optional + sum(required) - sum(worth for worth in spared if worth > 0))


def in_units(costs: Floats | float, unit: float) -> Ints:
    """Rounded down and capped. What is not a number counts as the cap."""
    with np.errstate(over="ignore"):
        return np.floor(np.fmin(np.divide(costs, float(unit)), MAX_COST)).astype(np.int64)


def _relaxed_type(problem: Primitives, number: int, loads: Floats) -> RelaxedVehicleType:
    vehicle = problem.vehicle_types[number]
    capacities = np.resize(vehicle.load_limits, len(loads))
    fits = (loads <= capacities[:, None] * (1 + PROVED_MARGIN)).all(axis=0)
    is_allowed = np.append(False, problem.allowed[1 : problem.num_stops + 1, number])
    starts, ends = (
        () if depot is None else tuple(dict.fromkeys([depot, *vehicle.reloads]))
        for depot in (vehicle.start, vehicle.end)
    )
    to_begin = vehicle.fixed_cost + vehicle.time_cost * problem.loading(vehicle.start)
    return RelaxedVehicleType(
        count=None if vehicle.reloads and vehicle.count != 0 else vehicle.count,
        capacities=capacities,
        allowed=fits & is_allowed & (vehicle.count != 0),
        distance_cost=vehicle.distance_cost,
        time_cost=vehicle.time_cost,
        fixed_cost=0.0 if vehicle.reloads else float(to_begin),
        starts=starts,
        ends=ends,
        members=(number,),
    )


def _pools(
    problem: Primitives, vehicle_types: tuple[RelaxedVehicleType, ...]
) -> tuple[RelaxedVehicleType, ...]:
    """An ng-route of a pool may begin at the depot of one member, and end at that of another.

    The members are equal in every primitive but their depots and their count, whichever there are.
    """
    pools: dict[object, RelaxedVehicleType] = {}
    for vehicle, trips in zip(problem.vehicle_types, vehicle_types, strict=True):
        start, end = (None if depot is None else 0 for depot in (vehicle.start, vehicle.end))
        alike = replace(
            vehicle, count=0, start=start, end=end, reloads=(), fixed_cost=trips.fixed_cost
        )
        key = trips.allowed.tobytes(), *vars(alike).values()
        pools[key] = _joined(pools[key], trips) if key in pools else trips
    return tuple(pools.values())


def _joined(pool: RelaxedVehicleType, vehicle_type: RelaxedVehicleType) -> RelaxedVehicleType:
    return pool._replace(
        count=None
        if pool.count is None or vehicle_type.count is None
        else pool.count + vehicle_type.count,
        starts=tuple(dict.fromkeys(pool.starts + vehicle_type.starts)),
        ends=tuple(dict.fromkeys(pool.ends + vehicle_type.ends)),
        members=pool.members + vehicle_type.members,
    )
