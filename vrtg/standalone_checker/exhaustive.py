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
from .plans import sharing_fault, summed
from .problem import Problem, priority_of
from .relaxation import relaxed
from .relaxed_routes import Costed, Onward, Part, RelaxedBest, labels_of, leg_cost, relaxed_best
from .routes import Route, Timed, cost_of, set_fault, total_cost
from .timetable import cheapest_alone, cheapest_together


def least_costs(problem: Problem, missing: int, cost: float) -> tuple[float, float]:
    """Of the plans that leave out at most `missing` required orders: in the relaxation, and under
    all rules. `cost` is that of such a plan, or inf.
    """
    best = relaxed_best(relaxed(problem), inf if missing else cost)
    least = min((total for total, *_ in servable(problem, best, missing)), default=inf)
    for cheaper in cheaper_plans(problem, best, missing * problem.allow_unserved, cost):
        if (cost := cheaper) <= least * ROUNDING:
            break
    return least, cost


def fewest_missing(problem: Problem, missing: int) -> int:
    """No plan leaves out fewer required orders. One leaves out `missing`."""
    return next((fewer for fewer in range(missing) if has_plan(problem, fewer, inf)), missing)


def has_plan(problem: Problem, missing: int, priority: float) -> bool:
    """Whether any leaves out at most so many required orders, and so much priority."""
    best = relaxed_best(relaxed(problem), inf)
    return next(cheaper_plans(problem, best, missing, inf, priority), inf) < inf


def servable(
    problem: Problem, best: RelaxedBest, missing: int, priority: float = inf
) -> Iterator[tuple[Any, int, float]]:
    """The sets of stops that a plan may serve, as the least total, the set, and its prizes."""
    for served, cost in best[1].items():
        counts = [(order, (served & bits(order.nodes)).bit_count()) for order in problem.orders]
        left_out = [order for order, count in counts if not count]
        prizes = [order.prize for order in left_out]
        is_enough = prizes.count(None) <= missing and priority_of(left_out) <= priority
        if is_enough and all(count <= 1 or order.shipped for order, count in counts):
            yield cost + (paid := fsum(prize or 0 for prize in prizes)), served, paid


def cheaper_plans(
    problem: Problem, best: RelaxedBest, missing: int, cost: float, priority: float = inf
) -> Iterator[float]:
    """The costs of ever cheaper valid plans below `cost`, down to the optimum.

    This is branch and bound. A plan costs at least its prizes, what its routes cost alone, and the
    balance on their least durations. A route costs at least what it does in the relaxation.
    """
    (all_routes, plans), relaxation, rate = best, relaxed(problem), problem.balance or 0
    routes = {
        (number, stops): route
        for (number, stops), route in all_routes.items()
        if not set_fault(
            problem, problem.fleet[number], [v for v in problem.customers if stops >> v & 1]
        )
    }
    labelling = cache(lambda number: labels_of(relaxation, relaxation.fleet[number]))
    ranked = cache(lambda part: ranked_routes(problem, part, routes[part], labelling(part[0])))

    def divided(spent: float, left: int, parts: list[Part]) -> Iterator[list[Part]]:
        """The next part has the first stop that is left."""
        if not left:
            yield parts
        problem.work.add(1 + len(routes) // 10)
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

    def candidates(parts: list[Part], prizes: float) -> Iterator[Sequence[Timed]]:
        """First the cheapest route of each part, and then any others that may still pay."""
        floors, first = [routes[part][0] for part in parts], list[Timed]()

        def affordable(at: int) -> Iterator[Timed]:
            limit = cost / ROUNDING - prizes - fsum(floors) + floors[at]
            own = ranked(parts[at])(limit)
            return (x for x in own if x.cost + rate * x.route.least_duration < limit)

        for at in range(len(parts)):
            if (route := next(affordable(at), None)) is None:
                return
            floors[at], first = route.cost, [*first, route]
        yield first
        yield from product(*map(affordable, range(len(parts))))

    for _, served, prizes in sorted(servable(problem, best, missing, priority)):
        for parts in divided(prizes, served, []):
            is_allowed = not sharing_fault(problem, [stops for _, stops in parts])
            for plan in candidates(parts, prizes) if is_allowed else ():
                problem.work.add(1)
                longest = max((own.route.least_duration for own in plan), default=0)
                if (prizes + summed(plan) + rate * longest) * ROUNDING < cost:
                    with suppress(InvalidError):
                        timed = cheapest_together(problem, [*plan])
                        if (true := prizes + total_cost(problem, timed)) < cost:
                            yield (cost := true)


def ranked_routes(
    problem: Problem, part: Part, best: Costed, onward: Onward
) -> Callable[[float], Iterator[Timed]]:
    """For a limit on their cost, the valid routes of a part at their true cost, cheapest first.

    The queue has beginnings, whole routes and judged routes, each by the least that it can cost.
    It starts with the `best` of the relaxation.
    """
    relaxation, (number, stops) = relaxed(problem), part
    vehicle = relaxation.fleet[number]
    queue: list[tuple[float, int, str, Any]] = [(-inf, 0, "whole", best[1])]
    found, ties = list[Timed](), iter(range(-1, -(2**62), -1))

    def push(least: float, kind: str, entry: Any) -> None:
        if least < inf:
            heappush(queue, (least, next(ties), kind, entry))

    @cache
    def rest(left: int, u: int) -> float:
        """From leaving u to the route's end, if times and loads are ignored."""
        if not left:
            end = u if vehicle.end is None else vehicle.end
            return leg_cost(relaxation, vehicle, u, end, 0)
        heads = [v for v in problem.customers if left >> v & 1]
        heads += vehicle.reloads if u in problem.customers else ()
        return min(
            leg_cost(relaxation, vehicle, u, v, relaxation.service(v)) + rest(left & ~(1 << v), v)
            for v in heads
        )

    def step(kind: str, entry: Any) -> None:
        if kind == "judged":
            found.append(entry)
        elif kind == "whole":
            with suppress(InvalidError):
                own = cheapest_alone(Route(problem, problem.fleet[number], entry))
                push(-inf if own.cost <= best[0] * ROUNDING else own.cost, "judged", own)
        else:
            problem.work.add(20)
            visited, fronts = entry
            (cost, nodes), longer = onward(visited, fronts, stops, lambda *_: inf)
            push(cost if visited == stops and nodes != best[1] else inf, "whole", nodes)
            for v, labels in longer:
                so_far = min(
                    cost_of(vehicle, rounded(distance), rounded(max(busy, earliest + lead)))
                    for distance, (_, earliest, busy, lead), *_ in labels
                )
                served = visited | 1 << v
                push(so_far + rest(stops ^ served, v), "begun", (served, {v: labels}))

    def below(limit: float) -> Iterator[Timed]:
        for rank in range(2**62):
            while len(found) <= rank and queue and max(best[0], queue[0][0]) < limit:
                step(*heappop(queue)[2:])
            if len(found) <= rank or found[rank].cost >= limit:
                return
            yield found[rank]

    push(best[0], "begun", (0, {}))
    return below
