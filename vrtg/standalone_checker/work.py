"""The bound of the method `work`: each stop pays for the cheapest leg into it.

It adds up in doubles, and gives up far more than their rounding errors.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, fsum, inf
from typing import Any, NamedTuple

from .arithmetic import flat, with_twice_the_slack
from .errors import require
from .prices import least_total
from .problem import Problem, Vehicle
from .relaxation import least_travel, quickest, relaxed
from .values import Json, anything, conform, list_of, object_of, whole

WIDER = 1 + 1e-8


class Visit(NamedTuple):
    """A stop within one period of the day. `closes` includes the slack."""

    stop: int
    period: int
    opens: float
    closes: float


def work_bound(problem: Problem, data: Json, missing: int) -> float:
    """The least value of the cases, which divide the plans by their number of routes."""
    cases = conform({"missing": 0} | data, missing=anything, cases=list_of(anything, *range(1, 9)))
    values, fewest = [], 0
    for case in cases["cases"]:
        require(is_case(problem, case) and case["at_most"] >= fewest, "a case is malformed")
        values.append(case_value(problem, case, fewest, missing))
        fewest = case["at_most"] + 1
    require(fewest == len(problem.customers) + 1, "the cases must rise to a route for each stop")
    return min(values)


def is_case(problem: Problem, case: Any) -> bool:
    def signed(value: Any) -> bool:
        return type(value) in (int, float) and abs(value) <= 1e100

    def price(value: Any) -> bool:
        return signed(value) and value >= 0

    def members(value: Any) -> bool:
        return list_of(whole(1, n))(value) and 0 < len(value) == len({*value})

    n, types = len(problem.customers), len(problem.fleet)
    if not n or type(case) is not dict or not list_of(price, *range(16))(case.get("times")):
        return False
    periods = len(case["times"]) + 1
    cuts, loads = (
        list_of(object_of(customers=members, price=price, measure=whole(0, most)))
        for most in (10**6, len(problem.loads) - 1)
    )
    pool = object_of(
        kinds=list_of(whole(0, types - 1), *range(1, types + 1)),
        potentials=list_of(list_of(signed, n), periods),
        limits=list_of(price, 6 + periods),
        loads=loads,
    )
    is_formed = object_of(
        at_most=whole(0, n),
        times=lambda times: all(early < late for early, late in pairwise(times)),
        pools=list_of(pool, *range(1, 9)),
        cuts=cuts,
        vehicle_prices=list_of(price, types),
        end_prices=list_of(signed, types),
        route_price=signed,
    )
    return is_formed(case) and sorted(flat(p["kinds"] for p in case["pools"])) == [*range(types)]


def case_value(problem: Problem, case: Json, fewest: int, missing: int) -> float:
    worths, pools = [inf] * len(problem.locations), [Pool(problem, case, p) for p in case["pools"]]
    for pool in pools:
        for visit in pool.visits:
            worths[visit.stop] = min(worths[visit.stop], pool.worth(visit))
    by_order = [order.worth(worths) for order in problem.orders]
    if (total := least_total(problem, by_order, float, missing)) == inf:
        return inf
    shares, terms = shares_of(problem, problem.fleet), []
    for cut in case["cuts"]:
        trips = max(ceil(fsum(row[v] for v in cut["customers"])) for row in shares)
        terms.append(-cut["price"] * (len(cut["customers"]) - max(1, trips)))
    terms += [-x * count for x, count in zip(case["vehicle_prices"], counts(problem), strict=True)]
    terms.append(case["route_price"] * (fewest if case["route_price"] > 0 else case["at_most"]))
    # What the orders add up to, with their negative terms counted as positive.
    size = total - 2 * sum(min(0, worth) for worth in by_order) + fsum(map(abs, terms))
    earned = max(pool.size for pool in pools) + abs(case["route_price"])
    size += len(problem.customers) * (earned + 2 * max(map(abs, case["end_prices"])))
    return float(total + fsum(terms) - 1e-10 * size)


def counts(problem: Problem) -> list[int]:
    return [int(min(vehicle.count, len(problem.customers))) for vehicle in problem.fleet]


def shares_of(problem: Problem, fleet: list[Vehicle]) -> list[list[float]]:
    """At [dimension][node], the share of the largest vehicle that a load fills."""
    rooms = [float(max(own)) * WIDER for own in zip(*(v.capacity * 2 for v in fleet), strict=True)]
    return [
        [min(1, float(load) / room) if room else 0 for load in loads]
        for loads, room in zip(problem.loads, rooms, strict=True)
    ]


class Pool:
    """Vehicle types of which each is as cheap, quick and large as the best, under their duals."""

    def __init__(self, problem: Problem, case: Json, duals: Json) -> None:
        self.problem, self.case, self.duals = problem, case, duals
        self.edges = [*pairwise([-inf, *case["times"], inf])]
        self.fleet = fleet = [problem.fleet[kind] for kind in duals["kinds"]]
        self.travel = least_travel([quickest(problem.travel_of(vehicle)) for vehicle in fleet])
        self.reloads = {depot for vehicle in fleet for depot in vehicle.reloads}
        self.rest = fleet[0].rest if len({vehicle.rest for vehicle in fleet}) == 1 else None
        self.pauses = float(
            max(inf if v.rest else sum(b.duration for b in v.breaks) for v in fleet)
        )
        self.partner = {order.nodes[0]: order.nodes[1] for order in problem.orders if order.shipped}
        self.deliveries, self.shares = {*self.partner.values()}, shares_of(problem, fleet)
        self.setup = [float(p.setup) for p in problem.locations]
        self.service = [
            float(min(p.service_by.get(vehicle.name, p.service) for vehicle in fleet))
            for p in problem.locations
        ]
        self.horizon = float(max(map(relaxed(problem).horizon, relaxed(problem).fleet)))
        self.visits = flat(map(self.visits_of, problem.customers))
        self.shapes = {kind: [*self.shapes_of(problem.fleet[kind])] for kind in duals["kinds"]}
        self.set_rates()

    def may_serve(self, kind: int, v: int) -> bool:
        stop, vehicle = relaxed(self.problem).locations[v], relaxed(self.problem).fleet[kind]
        shipped = [order.shipped for order in self.problem.orders if v in order.nodes]
        fits = all(
            float(amount) <= float(room) * WIDER
            for load in (stop.demand, stop.pickup, *shipped)
            for amount, room in zip(load, vehicle.capacity, strict=False)
        )
        return fits and vehicle.count > 0 and stop.skills <= vehicle.skills

    def visits_of(self, v: int) -> Iterator[Visit]:
        stop = relaxed(self.problem).locations[v]
        if not any(self.may_serve(kind, v) for kind in self.duals["kinds"]):
            return
        soonest = max(stop.release, min(vehicle.shift[0] for vehicle in self.fleet))
        for period, (a, b) in enumerate(self.edges):
            if own := [(o, c) for o, c in stop.windows if o < b and (c > a or o >= a)]:
                opens, closes = max(own[0][0], a, soonest), with_twice_the_slack(min(own[-1][1], b))
                if opens <= closes:
                    yield Visit(v, period, float(opens), closes)

    def hours(self, vehicle: Vehicle) -> tuple[float, float]:
        begin, end = (self.problem.hours(vehicle, depot) for depot in (vehicle.start, vehicle.end))
        return float(begin[0]), with_twice_the_slack(end[1])

    def shapes_of(self, vehicle: Vehicle) -> Iterator[tuple[float, list[float]]]:
        """The breaks inside a route, and its limits. Only a short one can have a break outside."""
        begin, end = self.hours(vehicle)
        longest = min(end - begin, vehicle.max_duration * WIDER + 1e-10 * self.horizon)
        outside = [
            (max(with_twice_the_slack(own[-1][1]) - begin, end - own[0][0] - time), float(time))
            for time, own, *_ in vehicle.breaks
        ]
        others = [float(vehicle.regular_duration) if vehicle.overtime_cost else inf]
        limits = vehicle.max_distance, vehicle.max_driving, vehicle.max_stops
        others += [limit * WIDER for limit in (*limits, self.rest.after if self.rest else inf)]
        others += [max(0, min(end, with_twice_the_slack(b)) - max(begin, a)) for a, b in self.edges]
        for limit in {longest, *(most for most, _ in outside if 0 <= most < longest)}:
            yield sum(time for most, time in outside if most < limit), [limit, *others]

    def set_rates(self) -> None:
        """What a unit of each kind of work costs, with the duals of the limits that it uses."""
        problem, rest = self.problem, self.rest
        rows = [limits for shapes in self.shapes.values() for _, limits in shapes]
        self.prices = prices = [
            price if max(limits) < inf else 0
            for price, *limits in zip(self.duals["limits"], *rows, strict=True)
        ]
        distance, wage, driving, service, overtime = (
            float(min(getattr(vehicle, f"{part}_cost") for vehicle in self.fleet))
            for part in ("distance", "time", "driving", "service", "overtime")
        )
        routes = max(1, min(len(problem.customers), sum(counts(problem))))
        prices[1] = min(prices[1], overtime)
        self.wage = wage + float(problem.balance or 0) / routes + prices[0] + prices[1]
        if rest:
            prices[5] = min(prices[5], self.wage * rest.duration / rows[0][5] if rest.after else 0)
        self.by_distance = distance + prices[2]
        self.by_driving = self.wage + driving + prices[3] + prices[5]
        self.by_service = self.wage + service + (prices[5] if rest and rest.counts_service else 0)
        self.size = max(abs(self.earned(limits)) for limits in rows)
        self.size += 2 * max(map(abs, flat(self.duals["potentials"])))
        self.size += sum(load["price"] for load in self.duals["loads"])

    def earned(self, limits: list[float]) -> float:
        return sum(price * limit for price, limit in zip(self.prices, limits, strict=True) if price)

    def leg(self, u: int | None, v: int | None) -> tuple[float, float]:
        """Its cost, with any setup at its head, and its time. Both are inf if it is forbidden."""
        setup = 0 if v is None else self.by_service * self.setup[v]
        if u is None or v is None:
            return setup, 0
        distance, time = self.travel.distances.doubles[u][v], self.travel.drive(u, v)
        if distance + time == inf:
            return inf, inf
        return self.by_distance * distance + self.by_driving * time + setup * (distance > 0), time

    def potential(self, visit: Visit) -> float:
        return float(self.duals["potentials"][visit.period][visit.stop - 1])

    def worth(self, visit: Visit) -> float:
        """The visit, the cheapest leg into it, and the cheapest to a depot if that gains."""
        v, stop = visit.stop, self.problem.locations[visit.stop]
        cost = float(min(stop.vehicle_costs.get(vehicle.name, 0) for vehicle in self.fleet))
        cost += stop.late_cost * max(0, visit.opens - stop.due) if stop.late_cost else 0
        cost += stop.early_cost * max(0, stop.preferred - visit.closes) if stop.early_cost else 0
        cost += self.by_service * self.service[v] + self.prices[4] + self.potential(visit)
        for load in self.duals["loads"]:
            cost += load["price"] * (self.shares[load["measure"]][v] - 1) * (v in load["customers"])
        into = min([inf, *self.from_stops(visit), *self.from_depots(visit)])
        return cost + into + min([0, *self.to_depots(visit)])

    def from_stops(self, visit: Visit) -> Iterator[float]:
        v, paid = visit.stop, [0.0] * len(self.service)
        for own in [*self.case["cuts"], *self.duals["loads"]]:
            for u in own["customers"] if v in own["customers"] else ():
                paid[u] += own["price"]
        for before in self.visits:
            cost, time = self.leg(u := before.stop, v)
            busy = self.service[u] + time
            is_open = time < inf and before.opens + busy <= visit.closes
            if is_open and u != v and self.partner.get(v) != u:
                idle = max(0, visit.opens - (before.closes + self.setup[u] + self.pauses) - busy)
                cost += self.prices[6 + visit.period] * busy * (before.period == visit.period)
                yield cost + self.wage * idle + paid[u] - self.potential(before)

    def from_depots(self, visit: Visit) -> Iterator[float]:
        v, case = visit.stop, self.case
        starts: list[tuple[int | None, float, float]] = [(own, -inf, 0) for own in self.reloads]
        for kind, shapes in self.shapes.items():
            vehicle = self.problem.fleet[kind]
            cost = min(self.wage * breaks - self.earned(limits) for breaks, limits in shapes)
            cost += vehicle.fixed_cost + case["vehicle_prices"][kind] + case["end_prices"][kind]
            if self.may_serve(kind, v):
                starts.append((vehicle.start, self.hours(vehicle)[0], cost - case["route_price"]))
        for depot, begin, route in () if v in self.deliveries else starts:
            (cost, time), loading = self.leg(depot, v), float(self.problem.service(depot))
            if (
                max(begin, float(self.problem.locations[v].release)) + loading + time
                <= visit.closes
            ):
                yield route + cost + self.by_service * loading

    def to_depots(self, visit: Visit) -> Iterator[float]:
        v = visit.stop
        ends: list[tuple[int | None, float, float]] = [(own, inf, 0) for own in self.reloads]
        ends += [
            (vehicle.end, self.hours(vehicle)[1], self.case["end_prices"][kind])
            for kind, vehicle in zip(self.duals["kinds"], self.fleet, strict=True)
            if self.may_serve(kind, v)
        ]
        for depot, latest, price in () if v in self.partner else ends:
            cost, time = self.leg(v, depot)
            if visit.opens + self.service[v] + time <= latest:
                yield cost - price - self.potential(visit)
