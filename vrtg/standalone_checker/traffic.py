"""The cheapest schedule of one route in traffic.

Leaving later never arrives sooner, so a route that has begun does best to hurry. For each choice of
windows and breaks, its times and its cost are then piecewise-linear functions of its begin. The
least cost lies at one of their corners.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from math import inf

from .arithmetic import Exact, exact
from .errors import expect
from .routes import Route, Timed, timed_by
from .schedules import Step, Task


def cheapest_in_traffic(route: Route) -> Iterator[Timed]:
    """Valid schedules, of which one is the cheapest and one the shortest."""
    problem, vehicle = route.problem, route.vehicle
    for step in route.steps:  # The times would jump, and there might be no cheapest.
        is_instant = {not step.drive, *(not drive for _, drive in step.traffic)}
        expect(len(is_instant) == 1, "has a drive that takes no time in only some of the traffic")
    for label in route.schedules(every=True):
        first = next(at for at, task in enumerate(label.tasks) if task.kind == "service")
        tasks = label.tasks[first:]
        found = [*filter(None, (hurried(route, tasks, b) for b in corners(route, tasks)))]
        for before, after in pairwise(found[:]):  # The duration may pass a limit between two.
            one, other = before[-1] - before[0], after[-1] - after[0]
            for duration in map(exact, (vehicle.max_duration, vehicle.regular_duration)):
                if min(one, other) < duration < max(one, other):
                    share = Fraction(duration - one, other - one)
                    found.append(hurried(route, tasks, before[0] + share * (after[0] - before[0])))
        for own in (timed_by(route, starts) for starts in found):
            if own.duration <= problem.longest(vehicle.max_duration, own.starts[-1]):
                yield own


def corners(route: Route, tasks: Sequence[Task]) -> list[Exact]:
    """The begins with which a route that never waits meets a window's edge, a due time or a change
    of traffic. They are found from its end backward.
    """
    times: set[Exact] = set()
    for task in reversed(tasks):
        route.problem.work.add(5 * len(times))
        times = {time - task.duration for time in times} | {task.opens, task.closes}
        if task.kind == "service" and task.step in route.late:
            times.add(exact(route.late[task.step][0]))
        times = {time for time in times if task.opens <= time < inf and time <= task.closes}
        times.add(task.opens)
        if task.kind == "arrival":
            step = route.steps[task.step]
            changes = {exact(since) for since, _ in step.traffic}
            times = {departure(step, time) for time in times | changes} | changes
    return sorted(times)


def departure(step: Step, now: Exact) -> Exact:
    """The inverse of `Step.arrival`."""
    left: Exact = 1
    for since, drive in (map(exact, period) for period in reversed(step.traffic)):
        if since < now:
            if now - left * drive >= since:
                return now - left * drive
            left, now = left - Fraction(now - since, drive), since
    return now - left * exact(step.drive)


def hurried(route: Route, tasks: Sequence[Task], begin: Exact) -> list[Exact]:
    """The starts by place, if it never waits without need. Empty if it is then too late."""
    route.problem.work.add(5 * len(tasks))
    now, starts = begin, []
    for task in tasks:
        now = max(
            task.opens, route.steps[task.step].arrival(now) if task.kind == "arrival" else now
        )
        if now > max(task.opens, task.closes):
            return []
        starts += [now] if task.kind == "service" else []
        now += task.duration
    return starts
