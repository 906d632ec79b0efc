"""The cheapest schedules, for a plan that states none.

With soft times, rides and gaps a vehicle may gain by waiting. For each choice of windows and
pauses, the best times are then those of a linear program with a variable for each task's start.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import fsum, inf

from .arithmetic import Exact, Number, exact, rounded, time_slack
from .errors import require
from .problem import Problem, Relation
from .routes import Route, Timed, timed_by
from .schedules import Label, Scheduler
from .simplex import Program
from .traffic import cheapest_in_traffic


def cheapest_alone(route: Route) -> Timed:
    """Without the rules that tie it to others. Without soft times, it is also the shortest."""
    if route.travel.traffic:
        found = [*cheapest_in_traffic(route)]
        require(found, "takes too long")
    elif route.late or route.early or route.rides:
        found = cheapest([route], [], rate=0 if route.late or route.early else 1, at_least=0)
        require(found, "makes a ride too long")
    else:
        found = [Timed(route, route.cost(route.least_duration, ()), route.least_duration)]
    return min(found, key=lambda own: (own.cost, own.duration))


def cheapest_together(problem: Problem, routes: list[Timed]) -> list[Timed]:
    """Routes that are each at their cheapest alone, timed for the gaps and the longest route."""
    gaps = gaps_among(problem, routes)
    linked, others = list[Route](), list[Timed]()
    for own in routes:
        is_soft = own.route.late or own.route.early
        has_gap = any(v in own.route.places for gap in gaps for v in gap.stops)
        if has_gap or (problem.balance and is_soft):
            linked.append(own.route)
        else:
            others.append(own)
    if not linked:
        return routes
    longest = max((own.duration for own in others), default=0.0)
    found = cheapest(linked, gaps, problem.balance or 0, longest)
    require(found, "no schedule keeps the gaps in time")
    return found + others


def gaps_among(problem: Problem, routes: Sequence[Timed]) -> list[Relation]:
    served = {v for own in routes for v in own.route.places}
    return [own for own in problem.relations if own.rule == "time_gap" and {*own.stops} <= served]


def cheapest(
    routes: list[Route], gaps: list[Relation], rate: float, at_least: float
) -> list[Timed]:
    """Empty if there are none. The longest duration, `at_least` so much, costs the `rate`.

    This is branch and bound. Route after route gets its windows and pauses, and has none till then.
    """
    options = [own.schedules(every=True) for own in routes]
    best, found = inf, list[Timed]()

    def total(timed: Sequence[Timed]) -> float:
        longest = max(at_least, *(own.duration for own in timed))
        return fsum([*(own.cost for own in timed), rate * longest])

    def branch(labels: list[Label], chosen: int) -> None:
        nonlocal best, found
        routes[0].problem.work.add(5 * len(routes))
        if total([*map(without_waiting, routes, labels)]) >= best:
            return
        timed = best_times(routes, labels, gaps, rate, at_least)
        least = total(timed) if timed else inf
        at = next((k for k in range(chosen, len(routes)) if options[k][1:]), None)
        if at is None:
            best, found = (least, timed) if least < best else (best, found)
            return
        for label in options[at]:
            if least < best:
                branch([*labels[:at], label, *labels[at + 1 :]], at + 1)

    pairs = zip(routes, options, strict=True)
    branch([without_choices(route) if own[1:] else own[0] for route, own in pairs], 0)
    return found


def without_choices(route: Route) -> Label:
    """It takes no pause, and each stop is open from its first opening to its last closing."""
    steps = [own._replace(windows=[(own.windows[0][0], own.windows[-1][1])]) for own in route.steps]
    problem, tireless = route.problem, replace(route.vehicle, breaks=(), rest=None)
    return Scheduler(tireless, problem.deadline, problem.work, every=False).schedules(steps)[0]


def without_waiting(route: Route, label: Label) -> Timed:
    """No times for these tasks are cheaper, or shorter."""
    starts = [rounded(task.opens) for task in label.tasks if task.kind == "service"]
    duration = rounded(label.duration)
    return Timed(route, route.cost(duration, starts, at_least=True), duration)


def best_times(
    routes: list[Route], labels: list[Label], gaps: list[Relation], rate: float, at_least: float
) -> list[Timed]:
    program = Program((problem := routes[0].problem).work)
    longest = program.variable(exact(at_least), rate)
    starts = [add_route(program, *pair) for pair in zip(routes, labels, strict=True)]
    of_stops: dict[int, int] = {}
    for route, own in zip(routes, starts, strict=True):
        program.at_most({own[-1]: 1, own[0]: -1, longest: -1}, 0)
        of_stops |= {v: own[at] for v, at in route.places.items()}
    for _, stops, least, most in gaps:
        first, second = (of_stops[v] for v in stops)
        time = rounded(max(program.least[first], program.least[second]))
        slack = 0 if problem.has_whole_times else exact(2 * time_slack(time))
        program.at_most({first: 1, second: -1}, -exact(least), slack)
        program.at_most({second: 1, first: -1}, exact(most), slack)
    if (values := program.solve()) is None:
        return []
    return [
        timed_by(route, [values[x] for x in own]) for route, own in zip(routes, starts, strict=True)
    ]


def add_route(program: Program, route: Route, label: Label) -> list[int]:
    """Its limits and its costs. Returns the variables of its starts, by place."""
    problem, vehicle, tasks = route.problem, route.vehicle, label.tasks
    times = [program.variable(task.opens) for task in tasks]

    def follows(at: int, before: int, drive: Exact = 0) -> None:
        program.at_most({times[before]: 1, times[at]: -1}, -tasks[before].duration - drive)

    def lasts_at_most(first: int, last: int, limit: Number) -> None:
        if limit < inf:
            slack = exact(problem.longest(limit, rounded(program.least[last]))) - exact(limit)
            program.at_most({last: 1, first: -1}, exact(limit), slack)

    for at, task in enumerate(tasks):
        if task.closes < inf:
            slack = exact(problem.deadline(rounded(task.closes))) - task.closes
            program.at_most({times[at]: 1}, task.closes, slack)
        if task.kind == "arrival":
            follows(at, at - 1 - task.on_the_road, task.drive)
        if at and (task.kind != "arrival" or task.on_the_road):
            follows(at, at - 1)
    starts = [x for x, task in zip(times, tasks, strict=True) if task.kind == "service"]
    lasts_at_most(starts[0], starts[-1], vehicle.max_duration)
    for pickup, delivery, most in route.rides:
        lasts_at_most(starts[pickup], starts[delivery], most)
    duration = {starts[-1]: 1, starts[0]: -1}
    program.charge(vehicle.time_cost, duration, 0)
    program.charge(vehicle.overtime_cost, duration, exact(vehicle.regular_duration))
    for at, (due, rate) in route.late.items():
        program.charge(rate, {starts[at]: 1}, exact(due))
    for at, (preferred, rate) in route.early.items():
        program.charge(rate, {starts[at]: -1}, -exact(preferred))
    return starts
