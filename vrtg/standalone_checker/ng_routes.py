"""The search for the cheapest ng-routes, on which the bound by prices rests."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import inf
from typing import Any, NamedTuple, TypeAlias

from .arithmetic import Ints, bits, transposed
from .values import Json


class Resource(NamedTuple):
    """Something that only grows along an ng-route: its load, or a clock. Lists go by node.

    At its first stop v, an ng-route has max(opens[v], firsts[v]). Going on from u to v turns x into
    max(opens[v], x + steps[u][v]). It never passes closes[v], and may end at v up to lasts[v].
    """

    firsts: Ints
    opens: Ints
    closes: Ints
    lasts: Ints
    steps: list[Ints]

    def backward(self) -> Resource:
        """The same limits for an ng-route read from its end. It has −x for the largest x."""
        limits = self.lasts, self.closes, self.opens, self.firsts
        return Resource._make([*([-x for x in limit] for limit in limits), transposed(self.steps)])


class Graph(NamedTuple):
    """The ng-routes of one pool over the customers that it may serve, at reduced costs."""

    customers: Sequence[int]
    starts: Ints
    arcs: list[Ints]
    ends: Ints
    #: The resource that grows with every arc, and the other one.
    level: Resource
    clock: Resource
    #: If these are the time and the duration, and waiting counts: the clock's ticks for each level.
    ratio: int = 0

    def backward(self) -> Graph:
        """The same ng-routes from their ends. Waiting does not count here."""
        resources = self.level.backward(), self.clock.backward()
        return Graph(self.customers, self.ends, transposed(self.arcs), self.starts, *resources)


#: An ng-route so far: its cost, its clock and its lead, and as bits the customers that it
#: remembers and its odd subset rows. Where waiting counts, it began at −lead at the latest.
Label: TypeAlias = tuple[int, int, Any, int, int]
#: For each customer, the level, the clock and the cost of the ng-routes to it that no other beats.
Found: TypeAlias = dict[int, list[tuple[Any, Any, Any]]]


def cheapest_ng_routes(
    graph: Graph, neighbours: list[Ints], rows: list[Json]
) -> list[tuple[int, Any]]:
    """Each customer, with the least of 0 and the costs of the ng-routes that end there.

    Only the last search counts. Those before it keep fewer rules, so they are quick. Each runs in
    the other direction than the next, and so tells it the least that the rest can cost.
    """
    rows = sorted((row for row in rows if row["price"]), key=lambda row: -row["price"])
    stages = [
        ([neighbour[:2] for neighbour in neighbours], rows[:0]),
        (neighbours, rows[: len(rows) // 2]),
    ]
    stages += [(neighbours, rows)] if rows else []
    found: Found = {v: [(-inf, -inf, -inf)] for v in graph.customers}
    for number, stage in enumerate(stages, start=1):
        found = search(graph.backward() if (len(stages) - number) % 2 else graph, *stage, found)
    levels, times = graph.level.lasts, graph.clock.lasts
    costs = {v: [c for x, t, c in found[v] if x <= levels[v] and t <= times[v]] for v in found}
    return [(v, min(0, min(own, default=inf) + graph.ends[v])) for v, own in costs.items()]


def search(graph: Graph, neighbours: list[Ints], rows: list[Json], rests: Found) -> Found:
    """Build the ng-routes level by level, but for those that are beaten or cannot end below 0."""
    customers, starts, arcs, _, load, clock, ratio = graph
    # By customer, as bits: its neighbours, the rows that it is in, and those that it keeps in mind.
    near, nodes = [bits(neighbour) for neighbour in neighbours], range(len(neighbours))
    flips = [bits(k for k, row in enumerate(rows) if v in row["customers"]) for v in nodes]
    keeps = [flips[v] | bits(k for k, row in enumerate(rows) if v in row["memory"]) for v in nodes]
    charge = cache(lambda odd: sum(row["price"] for k, row in enumerate(rows) if odd >> k & 1))
    # By customer, the least that the rest of an ng-route costs after a level, and after a time.
    rest_by_level = {v: least_within((x, cost) for x, _, cost in rests[v]) for v in customers}
    rest_by_clock = {v: least_within((t, cost) for _, t, cost in rests[v]) for v in customers}
    least_step = {v: min(load.steps[u][v] for u in customers) for v in customers}
    waiting: dict[int, dict[int, list[Label]]] = defaultdict(lambda: defaultdict(list))
    fronts: dict[int, list[Label]] = {
        v: [] for v in customers
    }  # The kept ng-routes, cheapest first.
    unbeatable = dict.fromkeys(customers, inf)  # The cost of one that beats every dearer one.

    def ceiling(v: int, level: int) -> Any:
        """An ng-route that reaches v at this level or above is of use only if it costs less."""
        return min(unbeatable[v], -rest_by_level[v](-level))

    def keep(v: int, label: Label) -> bool:
        """Unless a kept ng-route is as early, remembers no more, and as cheap whatever follows."""
        cost, time, lead, memory, odd = label
        forgotten, even = ~memory, ~odd
        for its_cost, its_time, its_lead, its_memory, its_odd in fronts[v]:
            if its_cost > cost:
                break
            is_as_free = its_time <= time and not its_memory & forgotten and its_lead <= lead
            if is_as_free and its_cost + charge(its_odd & even) <= cost:
                return False
        insort(fronts[v], label)
        if (time, lead, memory, odd) == (clock.opens[v], -inf, 1 << v, 0):
            unbeatable[v] = cost
        return True

    def arrive(v: int, level: int, cost: int, time: int, lead: Any, memory: int, odd: int) -> None:
        time = max(clock.opens[v], time)
        if ratio:
            time = max(time, ratio * level + lead)
            lead = max(lead, time - ratio * (load.closes[v] + 1))
        # The rest has paid for the subset rows at v, so they are charged after this test.
        if time <= clock.closes[v] and cost < -rest_by_clock[v](-time):
            cost, odd = cost + charge(odd & flips[v]), (odd & keeps[v]) ^ flips[v]
            waiting[level][v].append((cost, time, lead, (memory & near[v]) | 1 << v, odd))

    def extend(u: int, v: int, level: int, labels: list[Label]) -> None:
        """Go on to v with each of these ng-routes to u, which come cheapest first."""
        level, arc = max(load.opens[v], level + load.steps[u][v]), arcs[u][v]
        limit = ceiling(v, level) if level <= load.closes[v] else -inf
        for cost, time, lead, memory, odd in labels:
            if cost + arc >= limit:
                break
            if not memory >> v & 1:
                arrive(v, level, cost + arc, time + clock.steps[u][v], lead, memory, odd)

    for v in customers:
        if (level := max(load.opens[v], load.firsts[v])) <= load.closes[v]:
            arrive(v, level, starts[v], clock.firsts[v], -inf, 0, 0)
    found: Found = {v: [] for v in customers}
    while waiting:
        level = min(waiting)
        ceilings = [(v, ceiling(v, level + least_step[v])) for v in customers]
        for u, labels in waiting.pop(level).items():
            if kept := [label for label in sorted(labels) if keep(u, label)]:
                found[u] += [(level, time, cost) for cost, time, *_ in kept]
                cheapest, row = kept[0][0], arcs[u]
                for v in [v for v, limit in ceilings if cheapest + row[v] < limit]:
                    extend(u, v, level, kept)
    return found


def least_within(points: Iterable[tuple[Any, Any]]) -> Callable[[Any], Any]:
    """For pairs of an amount and a cost: the least cost of those with at most a given amount."""
    amounts, costs = [], [inf]
    for used, cost in sorted(points):
        if cost < costs[-1]:
            amounts.append(used)
            costs.append(cost)
    return lambda most: costs[bisect_right(amounts, most)]
