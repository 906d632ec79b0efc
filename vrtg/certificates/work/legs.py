"""The visits that a pool of vehicle types can make, and the least that each leg takes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.instance import Instance, per_instance
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.rules.lowering import lowered, relaxed, rules_of
from vrtg.rules.primitives import VehicleType

#: A limit counts so many times, which covers the tolerances of a valid plan.
WIDER = 1 + 1e-8
#: Stands for no depot, and for the vehicle type of a reload.
NONE = -1


def has_work_bound(instance: Instance) -> bool:
    """Whether the method applies. It reads the rules' own primitives, so each must relax."""
    is_general = not instance.is_cvrp and not instance.splittable and instance.num_customers > 0
    return is_general and all(rule.relax is not None for rule in rules_of(instance))


class Usage(NamedTuple):
    """What legs take at least. The parts broadcast against each other."""

    distance: Any = 0.0
    driving: Any = 0.0
    service: Any = 0.0
    #: Waiting and breaks.
    idle: Any = 0.0
    stops: Any = 0.0

    def at(self, rates: Floats) -> Any:
        """Their cost, at a rate for each part."""
        return sum(rate * part for rate, part in zip(rates, self, strict=True) if rate)


class Shape(NamedTuple):
    """A route of this vehicle type, with the breaks that lie inside it, and its limits."""

    kind: int
    breaks: float
    limits: Floats


class Depots(NamedTuple):
    """Where trips begin, or where they end: for each vehicle type, and then for each reload."""

    nodes: Ints
    kinds: Ints
    #: The earliest begin, or the latest end.
    times: Floats

    def at(self, positions: Ints) -> "Depots":
        """Some of them."""
        return Depots(self.nodes[positions], self.kinds[positions], self.times[positions])


class Pool:
    """Vehicle types of which each is as cheap, quick and large as the best.

    A visit is a stop within one period of the day. Arrays go by visit unless they say otherwise.
    """

    def __init__(self, instance: Instance, kinds: Sequence[int], times: Sequence[float]) -> None:
        self._problem, self._exact = problem, exact = relaxed(instance), lowered(instance)
        self.kinds, self._edges = list(kinds), [-math.inf, *times, math.inf]
        self._fleet = fleet = [exact.vehicle_types[kind] for kind in kinds]
        self._profiles = [exact.profiles[own].quickest() for own in {v.profile for v in fleet}]
        self._shift_start = min(vehicle.shift[0] for vehicle in fleet)
        #: At [node, vehicle type].
        self._allowed = _allowed(instance)
        self.node, self.period, self._opens, closes = self._visits()
        self._closes = with_twice_the_slack(closes)
        self.service = self._by_visit(self._least(exact.service_by, problem.service))
        self._setup = self._by_visit(_by_node(exact.setups, len(problem.service)))
        #: What a visit costs beside its time.
        self.charges = self._charges()
        self._pauses = max(math.inf if v.rest else _breaks(v) for v in fleet)
        #: At [node, load dimension]: the share of the largest vehicle that it fills.
        self.shares = shares_of(instance, kinds)
        partners = np.zeros((2, len(problem.service)), np.int64)
        for pickup, delivery in (o.nodes for o in problem.orders if o.kind == "shipment"):
            partners[0, delivery], partners[1, pickup] = pickup, delivery
        self._pickup_of, self._delivery_of = partners[:, self.node]
        self.rest = fleet[0].rest if all(v.rest == fleet[0].rest for v in fleet) else None
        overtimes = [_overtime(vehicle) for vehicle in fleet]
        self.overtime_cost = min(rate for _, rate in overtimes)
        #: For each part of `Usage`, its cost, and then how it counts toward each of `LIMITS`.
        self.tariff = self._tariff(exact.balance / max(1, most_routes(instance)))
        self.shapes = [own for kind in kinds for own in self._shapes(kind, _horizon(instance))]
        #: By limit, whether all routes have it.
        self.is_limited: Bools = np.max([shape.limits for shape in self.shapes], axis=0) < np.inf
        self.starts, self.ends = self._depots(0), self._depots(1)

    def _visits(self) -> tuple[Ints, Ints, Floats, Floats]:
        """A time on the edge of two periods may count toward either."""
        problem, visits = self._problem, []
        stops = np.flatnonzero(self._allowed[:, self.kinds].any(axis=1)).tolist()
        for period, (begins, ends) in enumerate(zip(self._edges, self._edges[1:], strict=False)):
            for stop in stops:
                windows = problem.windows[stop]
                if own := [(o, c) for o, c in windows if o < ends and (c > begins or o >= begins)]:
                    opens = max(own[0][0], begins, self._shift_start, problem.releases[stop])
                    if opens <= with_twice_the_slack(closes := min(own[-1][1], ends)):
                        visits.append((stop, period, opens, closes))
        nodes, periods, opens, closes = np.array(visits, float).reshape(-1, 4).T
        return nodes.astype(np.int64), periods.astype(np.int64), opens, closes

    def _by_visit(self, by_node: Floats) -> Floats:
        return by_node[self.node]

    def _least(self, by_type: dict[int, Floats], otherwise: Floats) -> Floats:
        least = otherwise.copy()
        for node, values in by_type.items():
            least[node] = values[self.kinds].min()
        return least

    def _charges(self) -> Floats:
        exact, size = self._exact, len(self._exact.service)
        (due, late), (preferred, early) = (
            [self._by_visit(_by_node({v: own[v][k] for v in own}, size)) for k in (0, 1)]
            for own in (exact.late, exact.early)
        )
        charges = self._by_visit(self._least(exact.costs_by, np.zeros(size)))
        charges = charges + late * np.maximum(0, self._opens - due)
        return charges + early * np.maximum(0, preferred - self._closes)

    def _tariff(self, balance: float) -> Floats:
        by_distance, wage, driving, service = (
            min(getattr(vehicle, f"{part}_cost") for vehicle in self._fleet)
            for part in ("distance", "time", "driving", "service")
        )
        wage, time = wage + balance, Usage(0, 1, 1, 1)
        work = Usage(driving=1, service=self.rest is not None and self.rest.counting == "work")
        costs = Usage(by_distance, wage + driving, wage + service, wage)
        return np.array([costs, time, time, Usage(1), Usage(0, 1), Usage(stops=1), work], float)

    def _hours(self, vehicle: VehicleType) -> tuple[float, float]:
        """The earliest begin and the latest end."""
        hours = self._problem.hours
        latest = with_twice_the_slack(hours(vehicle, vehicle.end)[1])
        return hours(vehicle, vehicle.start)[0], latest

    def _shapes(self, kind: int, horizon: float) -> list[Shape]:
        """A break can lie outside a route only if the route is short enough."""
        vehicle = self._exact.vehicle_types[kind]
        begin, end = self._hours(vehicle)
        longest = min(end - begin, _wider(vehicle.max_duration) + 1e-10 * horizon)
        outside = [
            max(
                with_twice_the_slack(pause._windows[-1][1]) - begin,
                end - pause._windows[0][0] - pause.duration,
            )
            for pause in vehicle.breaks
        ]
        others = [_overtime(vehicle)[0], _wider(vehicle.max_distance), _wider(vehicle.max_driving)]
        others += [_wider(vehicle.max_stops), _wider(self.rest.after if self.rest else None)]
        others += [
            max(0.0, min(end, with_twice_the_slack(ends)) - max(begin, begins))
            for begins, ends in zip(self._edges, self._edges[1:], strict=False)
        ]
        pauses = [*zip(vehicle.breaks, outside, strict=True)]
        return [
            Shape(
                kind,
                sum(pause.duration for pause, most in pauses if most < limit),
                np.array([limit, *others]),
            )
            for limit in sorted({longest, *(most for most in outside if 0 <= most < longest)})
        ]

    def _depots(self, side: int) -> Depots:
        rows = [
            (NONE if (own := (v.start, v.end)[side]) is None else own, kind, self._hours(v)[side])
            for kind, v in zip(self.kinds, self._fleet, strict=True)
        ]
        reloads = sorted({depot for vehicle in self._fleet for depot in vehicle.reloads})
        rows += [(depot, NONE, (-math.inf, math.inf)[side]) for depot in reloads]
        nodes, kinds, times = np.array(rows, float).T
        return Depots(nodes.astype(np.int64), kinds.astype(np.int64), times)

    def _travel(self, tails: Ints, heads: Ints) -> tuple[Floats, Floats, Bools]:
        """The distance and the time, which are 0 without a depot, and whether there is a way."""
        distance = np.minimum.reduce([p.distances.between(tails, heads) for p in self._profiles])
        time = np.minimum.reduce([p.travel_times(tails, heads) for p in self._profiles])
        is_free, is_open = (tails == NONE) | (heads == NONE), distance + time < np.inf
        counts = is_open & ~is_free
        return np.where(counts, distance, 0), np.where(counts, time, 0), is_open | is_free

    def tails_for(self, heads: Ints) -> Ints:
        """The visits that may come before any of `heads`, by their hours alone."""
        return np.flatnonzero(self._opens + self.service <= self._closes[heads].max())

    def between(self, tails: Ints, heads: Ints) -> tuple[Usage, Floats, Bools]:
        """What legs take with the visit at their head; their time within a period; which exist."""
        distance, time, exists = self._travel(self.node[tails], self.node[heads])
        busy = self.service[tails] + time
        exists &= self._opens[tails] + busy <= self._closes[heads]
        exists &= self.node[tails] != self.node[heads]
        exists &= self._pickup_of[tails] != self.node[heads]
        gone = self._closes[tails] + self._setup[tails] + self._pauses
        idle = np.maximum(0, self._opens[heads] - gone - busy)
        service = self.service[heads] + self._setup[heads] * (distance > 0)
        within = busy * (self.period[tails] == self.period[heads])
        return Usage(distance, time, service, idle, 1.0), within, exists

    def first(self, starts: Ints, heads: Ints) -> tuple[Usage, Bools]:
        """The same for legs from a position in `starts`, with the loading there."""
        depot, kind, begin = self.starts.at(starts)
        stops = self.node[heads]
        distance, time, exists = self._travel(depot, stops)
        loading = np.where(depot == NONE, 0.0, self._problem.service[depot])
        begin = np.maximum(begin, self._problem.releases[stops])
        exists &= begin + loading + time <= self._closes[heads]
        exists &= ((kind == NONE) | self._allowed[stops, kind]) & (self._pickup_of[heads] == 0)
        setup = self._setup[heads] * ((distance > 0) | (depot == NONE))
        return Usage(distance, time, loading + self.service[heads] + setup, 0.0, 1.0), exists

    def last(self, ends: Ints, tails: Ints) -> tuple[Usage, Bools]:
        """The same for legs to a position in `ends`."""
        depot, kind, latest = self.ends.at(ends)
        stops = self.node[tails]
        distance, time, exists = self._travel(stops, depot)
        exists &= self._opens[tails] + self.service[tails] + time <= latest
        exists &= ((kind == NONE) | self._allowed[stops, kind]) & (self._delivery_of[tails] == 0)
        return Usage(distance, time), exists


def counts_of(instance: Instance) -> Floats:
    """By vehicle type, the most routes that it can drive."""
    stops, fleet = instance.num_customers, relaxed(instance).vehicle_types
    return np.array([stops if v.count is None else min(stops, v.count) for v in fleet], float)


def most_routes(instance: Instance) -> int:
    """No plan has more."""
    return min(instance.num_customers, int(counts_of(instance).sum()))


def shares_of(instance: Instance, kinds: Sequence[int]) -> Floats:
    """At [node, load dimension], the share of the largest of these vehicle types, but at most 1."""
    problem = relaxed(instance)
    room = np.tile(problem.capacities[[*kinds]].max(axis=0), 2) * WIDER
    loads = np.hstack([problem.demands, problem.pickups])
    return np.minimum(1, np.divide(loads, room, out=np.zeros(loads.shape), where=room > 0))


def most_legs_within(shares: Floats) -> int:
    """Between stops with these `shares`: each trip that they need spares one."""
    return len(shares) - max(1, math.ceil(shares.sum(axis=0).max()))


@per_instance
def _allowed(instance: Instance) -> Bools:
    problem = relaxed(instance)
    loads = np.maximum(np.maximum(problem.demands, problem.pickups), np.abs(problem.shipped))
    fits = (loads[:, None] <= problem.capacities * WIDER).all(axis=2)
    allowed: Bools = problem.allowed & fits & (counts_of(instance) > 0)
    allowed[problem.depots] = False
    return allowed


@per_instance
def _horizon(instance: Instance) -> float:
    problem = relaxed(instance)
    alike = {(vehicle.shift, *vehicle.breaks): vehicle for vehicle in problem.vehicle_types}
    return max(map(problem.horizon, alike.values()))


def _by_node(values: dict[int, float], size: int) -> Floats:
    by_node = np.zeros(size)
    by_node[[*values]] = [*values.values()]
    return by_node


def _wider(limit: float | None) -> float:
    return math.inf if limit is None else limit * WIDER


def _breaks(vehicle: VehicleType) -> float:
    return sum(pause.duration for pause in vehicle.breaks)


def _overtime(vehicle: VehicleType) -> tuple[float, float]:
    return vehicle.duration_costs[0] if vehicle.duration_costs else (math.inf, 0.0)
