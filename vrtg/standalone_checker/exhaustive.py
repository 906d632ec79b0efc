"""The method `exhaustive` beyond the CVRP: the optimum of a tiny problem under all rules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from heapq import heappop, heappush
from itertools import product
from math import fsum, inf
from typing import Any

from .arithmetic import ROUNDING, bits, rounded
from .errors import InvalidError
from .plans import plan_cost, sharing_fault
from .problem import Problem
from .relaxed_routes import Onward, Part, RelaxedBest, Route, labels_of, leg_cost, relaxed_best
from .routes import cost_of, route_cost


def least_costs(problem: Problem, missing: int, cost: float) -> tuple[float, float]:
    """Of the plans that leave out at most `missing` required orders: in the relaxation, and under
    all rules. `cost` is that of such a plan, or inf.
    """
    best = relaxed_best(problem, inf if missing else cost)
    least = min((total for total, *_ in servable(problem, best, missing)), default=inf)
    for cheaper in cheaper_plans(problem, best, missing * problem.allow_unserved, cost):
        if (cost := cheaper) <= least * ROUNDING:
            break
    return least, cost


def fewest_missing(problem: Problem, missing: int) -> int:
    """No plan leaves out fewer required orders. One leaves out `missing`."""
    for fewer in range(missing):
        if next(cheaper_plans(problem, relaxed_best(problem, inf), fewer, inf), inf) < inf:
            return fewer
    return missing


def servable(problem: Problem, best: RelaxedBest, missing: int) -> Iterator[tuple[Any, int, float]]:
    """The sets of stops that a plan may serve, as the least total, the set, and its prizes."""
    for served, cost in best[1].items():
        counts = [(order, (served & bits(order.nodes)).bit_count()) for order in problem.orders]
        prizes = [order.prize for order, count in counts if not count]
        if prizes.count(None) <= missing and all(n <= 1 or order.shipped for order, n in counts):
            yield cost + (paid := fsum(prize or 0 for prize in prizes)), served, paid


def cheaper_plans(
    problem: Problem, best: RelaxedBest, missing: int, cost: float
) -> Iterator[float]:
    """The costs of ever cheaper valid plans below `cost`, down to the optimum.

    This is branch and bound. A plan costs at least its prizes and what its routes cost alone, and
    a route at least what it costs in the relaxation. `route_cost` and `plan_cost` judge the rest.
    """
    (routes, plans), labelling = (
        best,
        cache(lambda number: labels_of(problem, problem.fleet[number])),
    )
    ranked = cache(lambda part: ranked_routes(problem, part, routes[part], labelling(part[0])))

    def divided(spent: float, left: int, parts: list[Part]) -> Iterator[list[Part]]:
        """The next part has the first stop that is left."""
        if not left:
            yield parts
        used = Counter(number for number, _ in parts)
        options = [
            (price + plans.get(left ^ stops, inf), price, (number, stops))
            for (number, stops), (price, _) in (routes.items() if left else ())
            if stops & left & -left and not stops & ~left
            if used[number] < problem.fleet[number].count
        ]
        for least, price, part in sorted(options):
            if (spent + least) * ROUNDING < cost:
                yield from divided(spent + price, left ^ part[1], [*parts, part])

    def candidates(parts: list[Part], prizes: float) -> Iterator[Sequence[Route]]:
        """First the cheapest route of each part, and then any others that may still pay."""
        floors, first = [routes[part][0] for part in parts], list[Route]()

        def affordable(at: int) -> Iterator[Route]:
            return ranked(parts[at])(cost / ROUNDING - prizes - fsum(floors) + floors[at])

        for at in range(len(parts)):
            if (route := next(affordable(at), None)) is None:
                return
            floors[at], first = route[0], [*first, route]
        yield first
        yield from product(*map(affordable, range(len(parts))))

    for _, served, prizes in sorted(servable(problem, best, missing)):
        for parts in divided(prizes, served, []):
            is_allowed = not sharing_fault(problem, [stops for _, stops in parts])
            for plan in candidates(parts, prizes) if is_allowed else ():
                if (prizes + fsum(price for price, _ in plan)) * ROUNDING < cost:
                    names = [{"vehicle": problem.fleet[number].name} for number, _ in parts]
                    ids = [[problem.locations[v].id for v in nodes] for _, nodes in plan]
                    with suppress(InvalidError):
                        if (
                            true := plan_cost(problem, {"routes": ids, "schedule": names})[0]
                        ) < cost:
                            yield (cost := true)


def ranked_routes(
    problem: Problem, part: Part, relaxed: Route, onward: Onward
) -> Callable[[float], Iterator[Route]]:
    """For a limit on their cost, the valid routes of a part at their true cost, cheapest first.

    The queue has beginnings, whole routes and judged routes, each by the least that it can cost.
    """
    vehicle, stops = problem.fleet[part[0]], part[1]
    queue: list[tuple[float, int, str, Any]] = [(-inf, 0, "whole", relaxed[1])]
    found, ties = list[Route](), iter(range(-1, -(2**62), -1))

    def push(least: float, kind: str, entry: Any) -> None:
        if least < inf:
            heappush(queue, (least, next(ties), kind, entry))

    @cache
    def rest(left: int, u: int) -> float:
        """From leaving u to the route's end, if times and loads are ignored."""
        if not left:
            end = u if vehicle.end is None else vehicle.end
            return leg_cost(problem, vehicle, u, end, 0)
        heads = [v for v in problem.customers if left >> v & 1]
        heads += vehicle.reloads if u in problem.customers else ()
        return min(
            leg_cost(problem, vehicle, u, v, problem.locations[v].service)
            + rest(left & ~(1 << v), v)
            for v in heads
        )

    def step(kind: str, entry: Any) -> None:
        if kind == "judged":
            found.append(entry)
        elif kind == "whole":
            with suppress(InvalidError):
                cost = route_cost(problem, vehicle, [*entry])[0]
                push(-inf if cost <= relaxed[0] * ROUNDING else cost, "judged", (cost, entry))
        else:
            visited, fronts = entry
            (cost, nodes), longer = onward(visited, fronts, stops, lambda *_: inf)
            push(cost if visited == stops and nodes != relaxed[1] else inf, "whole", nodes)
            for v, labels in longer:
                so_far = min(
                    cost_of(vehicle, rounded(distance), rounded(max(busy, earliest + lead)))
                    for distance, (_, earliest, busy, lead), *_ in labels
                )
                served = visited | 1 << v
                push(so_far + rest(stops ^ served, v), "begun", (served, {v: labels}))

    def below(limit: float) -> Iterator[Route]:
        for rank in range(2**62):
            while len(found) <= rank and queue and max(relaxed[0], queue[0][0]) < limit:
                step(*heappop(queue)[2:])
            if len(found) <= rank or found[rank][0] >= limit:
                return
            yield found[rank]

    push(relaxed[0], "begun", (0, {}))
    return below
