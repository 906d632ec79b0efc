"""The problem as the price bound sees it: walks that stand for trips, and orders that have prices.

It follows from the instance alone, and the provers use it too. Each trip of a valid plan is a walk
of its kind of vehicle, and the walks together cost no more than the routes. docs/certificates.md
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
from vrtg.certificates.certificate import MAX_COST, RIGHT_FOR, Clock
from vrtg.certificates.clocks import KindClock as KindClock
from vrtg.certificates.clocks import day_clock, plain_clock
from vrtg.certificates.fleet import bins_needed
from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.day.day import Day, Order
from vrtg.model.distances import Distances
from vrtg.model.features import refuse_others
from vrtg.model.instance import Instance
from vrtg.model.values import ALWAYS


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
        refuse_others(instance.features, RIGHT_FOR["prices"], "the price bound")
        return cls._of_plain(instance) if instance.rules is None else cls._of_day(instance)

    @classmethod
    def _of_plain(cls, instance: Instance) -> WalkRelaxation:
        nodes, capacities = np.arange(len(instance.ids)), np.array([instance.load_limit])
        return cls(
            instance=instance,
            distances=instance.distances,
            durations=instance.distances,
            speed=1.0,
            service=instance.service_times.copy(),
            loads=instance.demands[None].copy(),
            kinds=(
                WalkKind(instance.max_vehicles, capacities, nodes > 0, 1.0, 0.0, 0.0, (0,), (0,)),
            ),
            orders=tuple(Order("stop", (node,), None) for node in nodes[1:].tolist()),
        )

    @classmethod
    def _of_day(cls, instance: Instance) -> WalkRelaxation:
        day = instance.rules
        assert day is not None
        loads = np.hstack([day.demands, day.pickups])[: len(day.stops) + 1].T.copy()
        return cls(
            instance=instance,
            distances=day.distances,
            durations=day.durations or day.distances,
            speed=float(day.speed),
            service=np.array([0.0, *(stop.service for stop in day.stops)]),
            loads=loads,
            kinds=tuple(_walk_kind(day, kind, loads) for kind in range(len(day.fleet))),
            orders=day.orders,
        )

    def pooled(self) -> WalkRelaxation:
        """The same, but kinds that differ only in their depots count as one."""
        day = self.instance.rules
        return self if day is None else replace(self, kinds=_pools(day, self.kinds))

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
        if (day := self.instance.rules) is None:
            return plain_clock(self.instance, clock)
        it = self.kinds[kind]
        return day_clock(day, day.fleet[it.members[0]], it.starts, it.ends, clock)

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


def _walk_kind(day: Day, kind: int, loads: Floats) -> WalkKind:
    vehicle = day.fleet[kind]
    capacities = np.tile(day.rooms[kind], 2)
    fits = (loads <= capacities[:, None] * (1 + margins.PROVED)).all(axis=0)
    skills = set(vehicle.skills)
    is_able = np.array([False, *(skills.issuperset(stop.skills) for stop in day.stops)])
    start, reloads = day.node_of[vehicle.start], [day.node_of[it] for it in vehicle.reloads]
    ends = [] if vehicle.end is None else [day.node_of[vehicle.end], *reloads]
    to_begin = vehicle.fixed_cost + vehicle.time_cost * day.places[start].service
    return WalkKind(
        count=None if reloads and vehicle.count != 0 else vehicle.count,
        capacities=capacities,
        allowed=fits & is_able & (vehicle.count != 0),
        distance_cost=float(vehicle.distance_cost),
        time_cost=float(vehicle.time_cost),
        fixed_cost=0.0 if reloads else float(to_begin),
        starts=tuple(dict.fromkeys([start, *reloads])),
        ends=tuple(dict.fromkeys(ends)),
        members=(kind,),
    )


def _pools(day: Day, kinds: tuple[WalkKind, ...]) -> tuple[WalkKind, ...]:
    """A walk of a pool may begin at the depot of one member, and end at that of another."""
    pools: dict[object, WalkKind] = {}
    for vehicle, it in zip(day.fleet, kinds, strict=True):
        costs = it.distance_cost, it.time_cost, it.fixed_cost
        limits = vehicle.shift or ALWAYS, vehicle.max_duration, vehicle.max_distance, vehicle.breaks
        key = tuple(it.capacities), it.allowed.tobytes(), costs, limits, not it.ends
        pools[key] = _joined(pools[key], it) if key in pools else it
    return tuple(pools.values())


def _joined(pool: WalkKind, kind: WalkKind) -> WalkKind:
    return pool._replace(
        count=None if pool.count is None or kind.count is None else pool.count + kind.count,
        starts=tuple(dict.fromkeys(pool.starts + kind.starts)),
        ends=tuple(dict.fromkeys(pool.ends + kind.ends)),
        members=pool.members + kind.members,
    )
