"""The problem as the price bound sees it: walks that stand for trips, and orders that have prices.

It follows from the relaxed primitives, and the provers use it too. Each trip of a valid plan is a
walk of its vehicle type, and the walks together cost no more than the routes. docs/certificates.md
has the proof. Arrays are by node: the customers are 1 … n, and entry 0 is unused.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg.certificates import margins
from vrtg.certificates.certificate import MAX_COST, Clock
from vrtg.certificates.clocks import KindClock as KindClock
from vrtg.certificates.clocks import trip_clock
from vrtg.certificates.fleet import bins_needed
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance
from vrtg.model.parts import Order
from vrtg.rules.lowering import relaxed
from vrtg.rules.primitives import Primitives


class WalkKind(NamedTuple):
    """The trips of one kind of vehicle."""

    #: The most walks in a plan. None is no limit, as for a vehicle that may reload.
    count: int | None  # type: ignore[assignment]
    #: By measure, with the validator's tolerance; inf where there is no limit.
    capacities: Floats
    #: By node: whether the vehicle exists, has the skills and can carry the stop's own load.
    allowed: Bools
    distance_cost: float
    time_cost: float
    #: What each walk costs to begin.
    fixed_cost: float
    #: The depots at which a walk may begin, and end. Without any, it ends at its last stop.
    starts: tuple[int, ...]
    ends: tuple[int, ...]
    #: The positions in the fleet that it stands for: one, or those of a pool.
    members: tuple[int, ...] = (0,)


class KindCosts(NamedTuple):
    """By node and in units: what a walk pays to begin with it, to end with it, and to serve it."""

    starts: Ints
    ends: Ints
    visits: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WalkRelaxation:
    """A `kind` is a position in `kinds`, and a `measure` one in `loads`.

    >>> pair = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 2, 2], capacity=3)
    >>> relaxation = WalkRelaxation.of(pair)
    >>> relaxation.costs(0, unit=2).starts.tolist(), relaxation.entries_needed([1, 2], 0, 0)
    ([0, 2, 5], 2)
    """

    instance: Instance
    primitives: Primitives
    #: Over all places, so they include any further depots, after the customers.
    distances: Distances
    durations: Distances
    speed: float
    service: Floats
    #: At [measure, node]: the measures of the demands, and then those of a day's pickups.
    loads: Floats
    kinds: tuple[WalkKind, ...]
    orders: tuple[Order, ...]

    @classmethod
    def of(cls, instance: Instance) -> WalkRelaxation:
        """Raises UnsupportedError for split deliveries."""
        if instance.splittable:
            refuse_others(instance.features, UNSPLIT, "the price bound")
        problem = relaxed(instance)
        nodes, (distances, durations, speed) = slice(problem.num_stops + 1), problem.travel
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
            kinds=tuple(_walk_kind(problem, k, by_node) for k in range(len(problem.vehicle_types))),
            orders=tuple(problem.orders),
        )

    def pooled(self) -> WalkRelaxation:
        """The same, but kinds that differ only in their depots count as one."""
        return replace(self, kinds=_pools(self.primitives, self.kinds))

    @property
    def customers(self) -> int:
        """How many there are."""
        return len(self.service) - 1

    @property
    def is_pooled(self) -> bool:
        """Whether any kind stands for several of the fleet."""
        return any(len(it.members) > 1 for it in self.kinds)

    @cached_property
    def reversible(self) -> bool:
        """Whether each walk costs the same backwards."""
        is_symmetric = self.distances.symmetric and self.durations.symmetric
        return is_symmetric and all(set(it.starts) == set(it.ends) for it in self.kinds)

    @cached_property
    def is_certain(self) -> Bools:
        """By node: whether every plan visits it that leaves out no required order."""
        certain = np.zeros(len(self.service), bool)
        required = (it for it in self.orders if it.prize is None and it.kind != "group")
        certain[[node for order in required for node in order.nodes]] = True
        return certain

    def legs(self, kind: int, unit: float, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """In units, the costs from `tails` to `heads`, which broadcast against each other."""
        it, lengths = self.kinds[kind], self.distances.between(tails, heads)
        with np.errstate(invalid="ignore", over="ignore"):  # A forbidden arc at the rate 0.
            cost = in_units(it.distance_cost * lengths, unit)
            if it.time_cost:
                times = self.durations.between(tails, heads) / self.speed
                cost = np.minimum(MAX_COST, cost + in_units(it.time_cost * times, unit))
        return cost

    def costs(self, kind: int, unit: float) -> KindCosts:
        """What a walk of this kind pays beside the `legs` between its customers."""
        it, nodes = self.kinds[kind], np.arange(len(self.service))
        starts = self.legs(kind, unit, np.array(it.starts)[:, None], nodes).min(axis=0)
        ends = np.zeros_like(starts)
        if it.ends:
            ends = self.legs(kind, unit, nodes, np.array(it.ends)[:, None]).min(axis=0)
        visits = in_units(it.time_cost * self.service, unit)
        return KindCosts(starts + in_units(it.fixed_cost, unit), ends, visits)

    def clock(self, kind: int, clock: Clock) -> KindClock:
        """The limits that `clock` sets to the walks of this kind."""
        trips = self.kinds[kind]
        vehicle = self.primitives.vehicle_types[trips.members[0]]
        return trip_clock(self.primitives, vehicle, trips.starts, trips.ends, clock)

    def entries_needed(self, customers: ArrayLike, measure: int, missing: int) -> int:
        """How often at least the walks of a plan enter this set of customers."""
        members = np.asarray(customers, np.int64)
        loads = self.loads[measure, members[self.is_certain[members]]]
        if missing or not len(loads):
            return 0
        room = max(it.capacities[measure] for it in self.kinds) * (1 + 2 * TOLERANCE)
        return bins_needed(np.sort(loads).clip(max=room) / room) if room else 1

    def collected(self, prices: Ints, unit: float, missing: int) -> int:
        """The least that a plan earns for its visits and pays in prizes, in units."""
        by_node, optional, required = np.asarray(prices).tolist(), 0, []
        for kind, nodes, prize in self.orders:
            each = [by_node[node] for node in nodes]
            worth = min(each) if kind == "group" else sum(each)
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


def _walk_kind(problem: Primitives, number: int, loads: Floats) -> WalkKind:
    vehicle = problem.vehicle_types[number]
    capacities = np.resize(vehicle.load_limits, len(loads))
    fits = (loads <= capacities[:, None] * (1 + margins.PROVED)).all(axis=0)
    is_allowed = np.append(False, problem.allowed[1 : problem.num_stops + 1, number])
    ends = [] if vehicle.end is None else [vehicle.end, *vehicle.reloads]
    to_begin = vehicle.fixed_cost + vehicle.time_cost * problem.service[vehicle.start]
    return WalkKind(
        count=None if vehicle.reloads and vehicle.count != 0 else vehicle.count,
        capacities=capacities,
        allowed=fits & is_allowed & (vehicle.count != 0),
        distance_cost=vehicle.distance_cost,
        time_cost=vehicle.time_cost,
        fixed_cost=0.0 if vehicle.reloads else float(to_begin),
        starts=tuple(dict.fromkeys([vehicle.start, *vehicle.reloads])),
        ends=tuple(dict.fromkeys(ends)),
        members=(number,),
    )


def _pools(problem: Primitives, kinds: tuple[WalkKind, ...]) -> tuple[WalkKind, ...]:
    """A walk of a pool may begin at the depot of one member, and end at that of another.

    The members are equal in every primitive but their depots and their count, whichever there are.
    """
    pools: dict[object, WalkKind] = {}
    for vehicle, trips in zip(problem.vehicle_types, kinds, strict=True):
        end = None if vehicle.end is None else 0
        rest = replace(vehicle, count=0, start=0, end=end, reloads=(), fixed_cost=trips.fixed_cost)
        key = trips.allowed.tobytes(), *vars(rest).values()
        pools[key] = _joined(pools[key], trips) if key in pools else trips
    return tuple(pools.values())


def _joined(pool: WalkKind, kind: WalkKind) -> WalkKind:
    return pool._replace(
        count=None if pool.count is None or kind.count is None else pool.count + kind.count,
        starts=tuple(dict.fromkeys(pool.starts + kind.starts)),
        ends=tuple(dict.fromkeys(pool.ends + kind.ends)),
        members=pool.members + kind.members,
    )
