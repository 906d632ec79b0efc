"""The evaluation of a schedule that a plan states. Its times need not be the shortest ones.

Each time must follow from the one before it, and keep what the rules have told the scheduler.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from vrtg.algorithms.scheduler import Late, Step, best_times
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import MAX_VALUE, show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.fields import ALWAYS, COST_OF_TIME, Window, checked_fields, kind_of
from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Vehicle
from vrtg.model.schedule import RouteSchedule, Visit
from vrtg.model.tolerances import time_slack, with_twice_the_slack
from vrtg.rules.rule import Route

#: The share by which two ways to add up a load, a distance or a cost may differ.
_NOISE = 1e-10


def as_timed(plan: EvaluatedPlan, stated: list[RouteSchedule]) -> EvaluatedPlan:
    """`plan` with the stated schedule, which may cost more. A false one is an InvalidPlanError."""
    known = {}
    for number, row in enumerate(zip(plan.driven, plan.schedule, stated, strict=True), start=1):
        try:
            route = _checked(*row)
        except InvalidPlanError as error:
            raise InvalidPlanError(f"route {number} {error}") from None
        known[route.vehicle_type, *route.nodes] = route
    return replace(plan, known=known)


def _checked(route: Route, best: RouteSchedule, stated: RouteSchedule) -> Route:
    if str(stated.vehicle) != str(best.vehicle):
        raise InvalidPlanError(f"has the vehicle {stated.vehicle!r}, unlike the fleet")
    _check_visits(route, best, stated)
    _check_times(route, stated)
    if extra := _extra_time(route, best, stated):
        route = replace(route, extra_time=extra)
    figures = ("distance", best.distance, 0.0), ("cost", route.cost, _cost_slack(route, stated))
    for what, value, slack in figures:
        if not _agrees(claim := getattr(stated, what), value, _NOISE * value + slack):
            raise InvalidPlanError(f"states the {what} {show(claim)}, but it is {show(value)}")
    return route


def cost_slack(plan: EvaluatedPlan, stated: list[RouteSchedule] | None) -> float:
    """What the tolerance of the stated times is worth, in all routes."""
    return 0.0 if stated is None else math.fsum(map(_cost_slack, plan.driven, stated))


def _cost_slack(route: Route, stated: RouteSchedule) -> float:
    rates = (row.name for row in checked_fields(Vehicle) if kind_of(row) == COST_OF_TIME)
    rate = sum(getattr(route.vehicle, name) for name in rates)
    return rate * _slack(route.instance, stated.begin, stated.end)


def _agrees(claim: float, value: float, noise: float) -> bool:
    """Two whole numbers must be equal, as long as floats can tell them from other numbers."""
    are_whole = claim % 1 == value % 1 == 0 and value < MAX_VALUE
    return abs(claim - value) <= (0 if are_whole else noise)


def _extra_time(route: Route, best: RouteSchedule, stated: RouteSchedule) -> float:
    """By how much the stated times are longer than the shortest."""
    instance, duration, limit = (
        route.instance,
        stated.end - stated.begin,
        route.vehicle.max_duration,
    )
    if not _is_same(instance, stated.begin + stated.duration, stated.end):
        span = instance.compared("from its begin at {} to its end at {}", stated.begin, stated.end)
        raise InvalidPlanError(
            f"states the duration {show(stated.duration)}, but {span} it is {show(duration)}"
        )
    if _is_same(instance, stated.begin + best.duration, stated.end):
        return 0.0
    if limit is not None and not _is_by(instance, stated.end, stated.begin + limit):
        figures = instance.compared("{}, and it may {}", duration, limit, durations=True)
        raise InvalidPlanError(f"takes too long as timed: {figures}")
    return max(0.0, duration - best.duration)


def _check_visits(route: Route, best: RouteSchedule, stated: RouteSchedule) -> None:
    """Kinds and loads do not depend on the times. A break has the load of the visit before it."""
    instance = route.instance
    served = iter(zip(route.nodes, (v for v in best.visits if v.kind != "break"), strict=True))
    load = route.loads[0]
    most = np.max([load, *(np.atleast_1d(visit.load) for visit in best.visits)], axis=0)
    for visit in stated.visits:
        where = "a break"
        if visit.kind != "break":
            node, true = next(served)
            where, load = instance.label(node), np.atleast_1d(true.load)
            if visit.kind != true.kind:
                raise InvalidPlanError(f"calls {where} a {visit.kind}, but it is a {true.kind}")
        _check_load(visit, load.tolist(), (_NOISE * most).tolist(), where)


def _check_load(visit: Visit, load: list[float], noise: list[float], where: str) -> None:
    claim = np.atleast_1d(visit.load).tolist()
    if len(claim) != len(load) or not all(map(_agrees, claim, load, noise)):
        ours, theirs = (", ".join(map(show, own)) for own in (load, claim))
        raise InvalidPlanError(f"states the load {theirs} after {where}, but it is {ours}")


#: A schedule does not say which break is which. These are the ways in which some may be left.
_BreaksLeft: TypeAlias = set[tuple[Break, ...]]


def _slack(instance: Instance, *times: float) -> float:
    """By so much these times may be apart: twice the slack, as stated times are rounded too."""
    return 0.0 if _are_whole(instance, *times) else 2 * time_slack(max(times))


def _are_whole(instance: Instance, *times: float) -> bool:
    return instance.has_whole_times and not any(time % 1 for time in times)


def _is_same(instance: Instance, first: float, second: float) -> bool:
    """Whether two times differ by no more than rounding errors."""
    return first == second or abs(first - second) <= _slack(instance, first, second) < math.inf


def _is_by(instance: Instance, time: float, latest: float) -> bool:
    """Whether `time` is no later than `latest`, but for rounding errors."""
    return time <= latest or _is_same(instance, time, latest)


def _check_times(route: Route, stated: RouteSchedule) -> None:
    """Each time must follow from the one before it, and lie within its windows."""
    steps, breaks = route.steps, {tuple(route.timing.breaks)}
    _check_start(route, "begin", stated.begin, 0.0, steps[0].windows)
    now, step, to_drive = stated.begin + steps[0].service, 1, steps[1].travel
    for visit in stated.visits:
        if visit.kind == "break":
            if not _is_same(route.instance, visit.arrival, now):  # It is taken after the drive.
                _check_equal(route, "arrival for a break", visit.arrival, now + to_drive)
                to_drive = 0.0
            breaks = _after_break(route, visit, breaks)
        else:
            _check_service(route, visit, now + to_drive, step, steps[step])
            step += 1
            to_drive = steps[step].travel
        now = visit.departure
    if route.vehicle.end is None:
        _check_equal(route, "end", stated.end, now)
    _check_start(route, "end", stated.end, now + to_drive, steps[-1].windows)
    _check_other_breaks(route, stated, breaks)


def _check_service(route: Route, visit: Visit, arrival: float, at: int, step: Step) -> None:
    where = route.instance.label(route.path[at])
    _check_equal(route, f"arrival at {where}", visit.arrival, arrival)
    _check_start(route, f"start at {where}", visit.start, arrival, step.windows)
    _check_equal(route, f"departure from {where}", visit.departure, visit.start + step.service)


def _check_equal(route: Route, what: str, claim: float, time: float) -> None:
    if not _is_same(route.instance, claim, time):
        raise _false(route, what, "{}, but the times before it give {}", claim, time)


def _check_start(
    route: Route, what: str, claim: float, earliest: float, windows: Sequence[Window]
) -> None:
    if not _is_by(route.instance, earliest, claim):
        raise _false(route, what, "{}, but it can be {} at the earliest", claim, earliest)
    if not any(_is_within(route.instance, claim, window) for window in windows):
        if later := [opens for opens, _ in windows if opens > claim]:
            raise _false(route, what, "{}, but must wait until {}", claim, later[0])
        raise _false(route, what, "{}, but it may be {} at the latest", claim, windows[-1][1])


def _false(route: Route, what: str, words: str, *times: float) -> InvalidPlanError:
    return InvalidPlanError(f"states its {what} as {route.instance.compared(words, *times)}")


def _is_within(instance: Instance, time: float, window: Window) -> bool:
    return _is_by(instance, window[0], time) and _is_by(instance, time, window[1])


def _after_break(route: Route, visit: Visit, breaks: _BreaksLeft) -> _BreaksLeft:
    _check_start(route, "start of a break", visit.start, visit.arrival, [ALWAYS])
    after = {
        left[:at] + left[at + 1 :]
        for left in breaks
        for at, rest in enumerate(left)
        if _is_within(route.instance, visit.start, rest.window)
        and _is_same(route.instance, visit.start + rest.duration, visit.departure)
    }
    if not after:
        times = route.instance.compared("from {} to {}", visit.start, visit.departure)
        raise InvalidPlanError(
            f"states a break {times}, which fits no break that vehicle "
            f"{route.vehicle.name!r} still has to take"
        )
    return after


def _check_other_breaks(route: Route, stated: RouteSchedule, breaks: _BreaksLeft) -> None:
    """Those that the schedule does not list must fit before the route or after it."""
    instance, shift_start = route.instance, route.timing.shift_start
    whole = [Step(0.0, [(stated.begin, stated.begin)], stated.end - stated.begin)]
    deadline = (
        instance.deadline
        if _are_whole(instance, stated.begin, stated.end)
        else with_twice_the_slack
    )
    times = (best_times(whole, left, min(shift_start, stated.begin), deadline) for left in breaks)
    if all(isinstance(found, Late) for found in times):
        due = min(breaks, key=lambda left: [rest.window for rest in left])
        windows = " and ".join(
            route.instance.compared("from {} to {}", *rest.window) for rest in due
        )
        raise InvalidPlanError(f"leaves no time for a break that must start {windows}")
