"""The bound of the method `routes`. All costs are in whole units, and all times in whole steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from heapq import heappop, heappush
from math import ceil, floor, inf
from operator import le
from typing import Any, NamedTuple

from .arithmetic import MARGIN, Ints, Number, are_whole, flat
from .errors import require
from .prices import MOST_COST, MOST_PRICE, in_units, least_total, set_of
from .problem import Problem, Vehicle
from .relaxation import quickest, relaxed
from .values import Json, conform, is_power_of_two, list_of, object_of, whole

MOST_TIME, MOST_RATE, FULL, SLACK = 2**40, 2**18, 2**30, 1e-8


def route_bound(problem: Problem, missing: int, data: Json) -> Number:
    """For each number of routes the best leaf counts, and for the whole the worst number."""
    n, orders = len(problem.customers), problem.orders
    leaf_form = object_of(
        prices=list_of(whole(0, MOST_PRICE), n),
        neighbours=list_of(set_of(problem), n),
        duration=lambda value: type(value) is bool,
    )
    conform(
        data,
        unit=is_power_of_two,
        tick=is_power_of_two,
        measure=whole(0, len(problem.fleet[0].capacity) - 1),
        leaves=list_of(leaf_form, *range(1, 17)),
    )
    types = [Routes(problem, k, data) for k, vehicle in enumerate(problem.fleet) if vehicle.count]
    best: Ints = [-inf] * (len(orders) + 1)
    for leaf in data["leaves"]:
        prices = [0, *leaf["prices"]]
        is_priced = any(prices[order.nodes[1]] for order in orders if order.shipped)
        require(not is_priced, "the certificate has a price for a delivery")
        require(sum(map(bool, prices)) <= 189, "the certificate has too many prices")
        worths = [order.worth(prices) for order in orders]
        value = least_total(problem, worths, lambda x: in_units(float(x), data["unit"]), missing)
        each = flat([own.least(leaf)] * int(min(own.vehicle.count, len(orders))) for own in types)
        for number, cost in enumerate([0, *sorted(each), *[inf] * len(orders)][: len(best)]):
            value += cost
            best[number] = max(best[number], value)
    if not 0 < min(best) < inf:
        return 0
    bound = min(best) * Fraction(data["unit"]) * (1 - MARGIN)
    return ceil(bound) if counts_whole_costs(problem) else bound


def counts_whole_costs(problem: Problem) -> bool:
    amounts = [order.prize or 0 for order in problem.orders]
    for own in problem.fleet:
        amounts += [own.fixed_cost, own.distance_cost]
        rates = own.time_cost, own.driving_cost, own.service_cost, own.overtime_cost
        if any(rates) or not problem.travel_of(own).distances.is_whole:
            return False
    return are_whole(amounts) and not any(p.late_cost or p.vehicle_costs for p in problem.locations)


class Label(NamedTuple):
    """A route that begins at b ≤ −`lead` is now at max(b + `busy`, `earliest`).

    Its `cost` lacks only the wage for waiting, and overtime.
    """

    earliest: int
    cost: int
    busy: int
    lead: Any
    demand: int
    owes_break: bool
    node: int
    on_board: frozenset[int]
    memory: frozenset[int]

    def after(self, opens: int, closes: Any, work: int, wage: int) -> Iterator[Label]:
        """After work that starts within this window, if it can."""
        if (start := max(self.earliest, opens)) <= closes:
            lead = max(self.lead, self.busy - closes)
            yield Label(start + work, self.cost + wage * work, self.busy + work, lead, *self[4:])

    @property
    def duration(self) -> int:
        return int(max(self.busy, self.earliest + self.lead)) - 1


class Routes:
    """Those of one vehicle type. Its start and its end are None if it has none."""

    def __init__(self, problem: Problem, number: int, data: Json) -> None:
        self.problem, self.unit, self.tick = problem, data["unit"], data["tick"]
        self.vehicle = vehicle = problem.fleet[number]
        relaxation, places = relaxed(problem), problem.locations
        skills = relaxation.fleet[number].skills
        self.allowed = {v for v in problem.customers if relaxation.locations[v].skills <= skills}
        self.wage, self.overtime = self.rate(vehicle.time_cost), self.rate(vehicle.overtime_cost)
        slack = 1e-10 * float(relaxation.horizon(vehicle))
        self.longest = self.up(float(vehicle.max_duration) + slack)
        self.legs, self.drives = self.arcs(vehicle)

        service = [float(p.service_by.get(vehicle.name, p.service)) for p in places]
        self.service = [*map(self.down, service)]
        self.visits = [
            in_units(
                float(p.vehicle_costs.get(vehicle.name, 0)) + float(vehicle.service_cost) * time,
                self.unit,
            )
            for p, time in zip(places, service, strict=True)
        ]
        opens = [float(max(min(p.windows)[0], p.release)) for p in relaxation.locations]
        closes = [float(max(last for _, last in p.windows)) for p in relaxation.locations]
        for order in (order for order in problem.orders if order.max_ride < inf):
            u, v = order.nodes
            most = (float(order.max_ride) + service[u] + float(places[u].setup)) * (1 + SLACK)
            opens[u] = max(opens[u], opens[v] * (1 - SLACK) - most)
            closes[v] = min(closes[v], closes[u] + most)
        self.deadline = self.up(problem.hours(vehicle, vehicle.end)[1])
        self.opens = [*map(self.down, opens)]
        self.closes = [min(self.up(time), self.deadline) for time in closes]

        dimension = data["measure"]
        room = float(problem.load_limits(vehicle)[dimension]) * (1 + SLACK)

        def share(load: Number) -> int:
            return floor(min(float(load) / room if room else 2, 2) * FULL) if load else 0

        self.demands = [0 if vehicle.reloads else share(p.demand[dimension]) for p in places]
        shipments = [order for order in problem.orders if order.shipped]
        self.amounts = {order.nodes[0]: share(order.shipped[dimension]) for order in shipments}
        self.rides = {own.nodes[0]: self.up(float(own.max_ride) + slack) for own in shipments}
        self.deliveries = {order.nodes[0]: order.nodes[1] for order in shipments}
        pause = max(vehicle.breaks, key=lambda own: own.duration, default=None)
        self.pause = self.down(pause.duration) if pause else 0
        self.pause_opens = self.down(pause.windows[0][0]) if pause else 0
        self.pause_closes = self.up(pause.windows[-1][1]) if pause else inf

    def down(self, time: Number) -> int:
        return floor(min(float(time) / self.tick, MOST_TIME))

    def up(self, time: Number) -> Any:
        steps = self.down(float(time) * (1 + SLACK))
        return steps if steps < MOST_TIME else inf

    def rate(self, cost: Number | None) -> int:
        return min(MOST_RATE, in_units(float(cost or 0) * self.tick, self.unit))

    def arcs(self, vehicle: Vehicle) -> tuple[list[Ints], list[Ints]]:
        """The cost and the time of each, as low as those of any path."""
        travel = quickest(self.problem.travel_of(vehicle))
        rates = float(vehicle.distance_cost), float(vehicle.driving_cost)
        legs: list[Ints] = []
        drives: list[Ints] = []
        for row in zip(travel.distances.doubles, travel.drives(), strict=True):
            arcs = [*zip(*row, strict=True)]
            costs = [rates[0] * d + rates[1] * t if d + t < inf else inf for d, t in arcs]
            legs.append([in_units(cost, self.unit) if cost < inf else MOST_COST for cost in costs])
            drives.append([self.down(t) if d < inf else inf for d, t in arcs])
        for rows in legs, drives:
            for w in range(len(rows)):
                rows[:] = [[*map(min, row, (row[w] + x for x in rows[w]))] for row in rows]
        return legs, drives

    def first_labels(self) -> Iterator[Label]:
        vehicle, start = self.vehicle, self.vehicle.start
        opens, closes = self.problem.hours(vehicle, start)
        loading, cost = (0, 0) if start is None else (self.service[start], self.visits[start])
        cost += in_units(float(vehicle.fixed_cost), self.unit) - self.wage
        rested = max(self.pause_opens, self.down(vehicle.shift[0])) + self.pause
        for time, owes in [(0, True), (rested, False)] if self.pause else [(0, False)]:
            node = -1 if start is None else start
            label = Label(time, cost, 0, -inf, 0, owes, node, frozenset(), frozenset())
            yield from label.after(self.down(opens), self.up(closes), loading, self.wage)

    def driven(self, label: Label, v: int | None) -> Iterator[Label]:
        """As it arrives, with or without its break on the way."""
        u = label.node
        leg, drive = (0, 0) if v is None or u < 0 else (self.legs[u][v], self.drives[u][v])
        labels = [label._replace(cost=label.cost + leg)] if drive < inf else []
        if labels and label.owes_break:
            rested = labels[0]._replace(owes_break=False)
            labels += rested.after(
                self.pause_opens - drive, self.pause_closes, self.pause, self.wage
            )
        return (moved for own in labels for moved in own.after(0, inf, drive, self.wage))

    def extended(self, label: Label, requests: dict[int, int], leaf: Json) -> Iterator[Label]:
        """To the delivery of each shipment on board, and to each request that may begin."""
        load = sum(self.amounts[u] for u in label.on_board)
        for first, price in requests.items():
            v, own = first, label
            if first in label.on_board:
                v, own = self.deliveries[first], label._replace(on_board=label.on_board - {first})
            elif first in label.memory or load + self.amounts.get(first, 0) > FULL:
                continue
            elif label.earliest <= self.closes[v]:
                memory = label.memory.intersection(leaf["neighbours"][v - 1]) | {v}
                on_board = label.on_board | ({v} & self.deliveries.keys())
                own = label._replace(cost=label.cost - price, on_board=on_board, memory=memory)
            else:
                continue
            stop, demand = self.problem.locations[v], label.demand + self.demands[v]
            for arrived in self.driven(own, v) if demand <= FULL else ():
                late = max(0, max(arrived.earliest, self.opens[v]) - self.down(stop.due) - 1)
                cost = arrived.cost + self.visits[v]
                cost += min(MOST_COST, self.rate(stop.late_cost) * late)
                yield from arrived._replace(cost=cost, demand=demand, node=v).after(
                    self.opens[v], self.closes[v], self.service[v], self.wage
                )

    def final_costs(self, label: Label, has_duration: bool) -> Iterator[int]:
        for back in self.driven(label, self.vehicle.end):
            deadline = min(self.deadline, self.pause_closes if back.owes_break else inf)
            for end in back.after(0, deadline, 0, 0):
                if not has_duration:
                    yield end.cost
                elif end.duration <= self.longest:
                    overtime = max(0, end.duration - self.down(self.vehicle.regular_duration) - 1)
                    waiting = end.duration + 1 - end.busy
                    yield end.cost + self.wage * waiting + self.overtime * overtime

    def is_hopeless(self, label: Label, has_duration: bool) -> bool:
        here, drives = label.node, self.drives
        for u in label.on_board:
            v = self.deliveries[u]
            if label.earliest + drives[here][v] > self.closes[v]:
                return True
            if u != here and drives[u][here] + self.service[here] + drives[here][v] > self.rides[u]:
                return True
        has_missed_break = label.owes_break and label.earliest > self.pause_closes
        return has_missed_break or (has_duration and label.duration > self.longest)

    def least(self, leaf: Json) -> Any:
        """The least reduced cost of a route."""
        has_duration, requests = leaf["duration"], {}
        wage = 0 if has_duration else self.wage
        for v, price in enumerate(leaf["prices"], start=1):
            stops = {v, self.deliveries.get(v, v)}
            certain = sum(min(MOST_COST, self.visits[u] + wage * self.service[u]) for u in stops)
            if price > certain and stops <= self.allowed:
                requests[v] = price
        least, queue = inf, sorted(self.first_labels())
        kept: dict[int, dict[frozenset[int], list[Any]]] = defaultdict(lambda: defaultdict(list))
        while queue:
            label = heappop(queue)
            require(label.earliest <= MOST_TIME, "the certificate's time step is too short")
            needs = [label.cost, label.demand, label.owes_break]
            if has_duration:
                needs += [label.cost - self.wage * label.busy, label.busy, label.lead]
            fronts = kept[label.node]
            others = flat(front for aboard, front in fronts.items() if aboard <= label.on_board)
            self.problem.work.add(1 + (len(fronts) + len(others)) // 8)
            if any(all(map(le, own, needs)) and seen <= label.memory for own, seen in others):
                continue
            fronts[label.on_board].append((needs, label.memory))
            self.problem.work.add(len(requests))
            if not label.on_board:
                least = min([least, *self.final_costs(label, has_duration)])
            for longer in self.extended(label, requests, leaf):
                if not self.is_hopeless(longer, has_duration):
                    heappush(queue, longer)
        return least
