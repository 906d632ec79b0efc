"""A walk along the times that a plan states for one route. A fault is worded as a predicate."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from vrtg.algorithms.scheduler import Late, Step, best_times
from vrtg.model.day.day import Day
from vrtg.model.day.route import Route, steps_of
from vrtg.model.errors import InvalidPlanError
from vrtg.model.parts import Break
from vrtg.model.schedule import RouteSchedule, Visit
from vrtg.model.tolerances import roomy_time, time_slack
from vrtg.model.values import ALWAYS, Window

#: A schedule does not say which break is which. These are the ways in which some may be left.
_BreaksLeft: TypeAlias = set[tuple[Break, ...]]


def stated_slack(day: Day, *times: float) -> float:
    """By so much these times may be apart: twice the slack, as stated times are rounded too."""
    return 0.0 if _are_whole(day, *times) else 2 * time_slack(max(times))


def _are_whole(day: Day, *times: float) -> bool:
    return day.has_whole_times and not any(time % 1 for time in times)


def is_same(day: Day, first: float, second: float) -> bool:
    """Whether two times differ by no more than rounding errors."""
    return first == second or abs(first - second) <= stated_slack(day, first, second) < math.inf


def is_by(day: Day, time: float, latest: float) -> bool:
    """Whether `time` is no later than `latest`, but for rounding errors."""
    return time <= latest or is_same(day, time, latest)


def check_times(route: Route, stated: RouteSchedule) -> None:
    """Each time must follow from the one before it, and lie within its windows."""
    steps, breaks = steps_of(route), {tuple(route.vehicle.breaks)}
    _check_start(route, "begin", stated.begin, 0.0, steps[0].windows)
    now, step, to_drive = stated.begin + steps[0].service, 1, steps[1].travel
    for visit in stated.visits:
        if visit.kind == "break":
            if not is_same(route.day, visit.arrival, now):  # It is taken after the drive.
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
    where = route.day.label(route.way[at])
    _check_equal(route, f"arrival at {where}", visit.arrival, arrival)
    _check_start(route, f"start at {where}", visit.start, arrival, step.windows)
    _check_equal(route, f"departure from {where}", visit.departure, visit.start + step.service)


def _check_equal(route: Route, what: str, claim: float, time: float) -> None:
    if not is_same(route.day, claim, time):
        raise _false(route, what, "{}, but the times before it give {}", claim, time)


def _check_start(
    route: Route, what: str, claim: float, earliest: float, windows: Sequence[Window]
) -> None:
    if not is_by(route.day, earliest, claim):
        raise _false(route, what, "{}, but it can be {} at the earliest", claim, earliest)
    if not any(_is_within(route.day, claim, window) for window in windows):
        if later := [opens for opens, _ in windows if opens > claim]:
            raise _false(route, what, "{}, but must wait until {}", claim, later[0])
        raise _false(route, what, "{}, but it may be {} at the latest", claim, windows[-1][1])


def _false(route: Route, what: str, words: str, *times: float) -> InvalidPlanError:
    return InvalidPlanError(f"states its {what} as {route.day.compared(words, *times)}")


def _is_within(day: Day, time: float, window: Window) -> bool:
    return is_by(day, window[0], time) and is_by(day, time, window[1])


def _after_break(route: Route, visit: Visit, breaks: _BreaksLeft) -> _BreaksLeft:
    _check_start(route, "start of a break", visit.start, visit.arrival, [ALWAYS])
    after = {
        left[:place] + left[place + 1 :]
        for left in breaks
        for place, it in enumerate(left)
        if _is_within(route.day, visit.start, it.window)
        and is_same(route.day, visit.start + it.duration, visit.departure)
    }
    if not after:
        times = route.day.compared("from {} to {}", visit.start, visit.departure)
        raise InvalidPlanError(
            f"states a break {times}, which fits no break that vehicle "
            f"{route.vehicle.name!r} still has to take"
        )
    return after


def _check_other_breaks(route: Route, stated: RouteSchedule, breaks: _BreaksLeft) -> None:
    """Those that the schedule does not list must fit before the route or after it."""
    day, (shift_start, _) = route.day, route.vehicle.shift or ALWAYS
    whole = [Step(0.0, [(stated.begin, stated.begin)], stated.end - stated.begin)]
    deadline = day.deadline if _are_whole(day, stated.begin, stated.end) else roomy_time
    times = (best_times(whole, left, min(shift_start, stated.begin), deadline) for left in breaks)
    if all(isinstance(found, Late) for found in times):
        due = min(breaks, key=lambda left: [it.window for it in left])
        windows = " and ".join(route.day.compared("from {} to {}", *rest.window) for rest in due)
        raise InvalidPlanError(f"leaves no time for a break that must start {windows}")
