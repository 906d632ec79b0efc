"""A walk along the times that a plan states for one route. A fault is worded as a predicate."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from vrtg.model.day.parts import Break
from vrtg.model.day.route import TIME_TOLERANCE, Route, steps_of
from vrtg.model.day.schedule import RouteSchedule, Visit
from vrtg.model.day.timing import Late, Step, best_times
from vrtg.model.day.values import ALWAYS, Window
from vrtg.model.errors import InvalidPlanError

#: The validator's tolerance, with room for the rounding errors of adding up again.
_NOISE = 2 * TIME_TOLERANCE

#: A schedule does not say which break is which. These are the ways in which some may be left.
_BreaksLeft: TypeAlias = set[tuple[Break, ...]]


def is_same(first: float, second: float) -> bool:
    """Whether two times differ by no more than rounding errors."""
    return math.isclose(first, second, rel_tol=_NOISE, abs_tol=_NOISE)


def check_times(route: Route, stated: RouteSchedule) -> None:
    """Each time must follow from the one before it, and lie within its windows."""
    steps, breaks = steps_of(route), {tuple(route.vehicle.breaks)}
    _check_start(route, "begin", stated.begin, 0.0, steps[0].windows)
    now, step, to_drive = stated.begin + steps[0].service, 1, steps[1].travel
    for visit in stated.visits:
        if visit.kind == "break":
            if not is_same(visit.arrival, now):  # It is taken after the drive.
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
    if not is_same(claim, time):
        raise _false(route, what, "{}, but the times before it give {}", claim, time)


def _check_start(
    route: Route, what: str, claim: float, earliest: float, windows: Sequence[Window]
) -> None:
    if not _is_within(claim, (earliest, math.inf)):
        raise _false(route, what, "{}, but it can be {} at the earliest", claim, earliest)
    if not any(_is_within(claim, window) for window in windows):
        if later := [opens for opens, _ in windows if opens > claim]:
            raise _false(route, what, "{}, but must wait until {}", claim, later[0])
        raise _false(route, what, "{}, but it may be {} at the latest", claim, windows[-1][1])


def _false(route: Route, what: str, words: str, *times: float) -> InvalidPlanError:
    return InvalidPlanError(f"states its {what} as {route.day.compared(words, *times)}")


def _is_within(time: float, window: Window) -> bool:
    return is_same(time, min(max(time, window[0]), window[1]))


def _after_break(route: Route, visit: Visit, breaks: _BreaksLeft) -> _BreaksLeft:
    _check_start(route, "start of a break", visit.start, visit.arrival, [ALWAYS])
    after = {
        left[:place] + left[place + 1 :]
        for left in breaks
        for place, it in enumerate(left)
        if _is_within(visit.start, it.window)
        and is_same(visit.start + it.duration, visit.departure)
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
    whole = [Step(0.0, [(stated.begin, stated.begin)], stated.end - stated.begin)]
    shift_start = min((route.vehicle.shift or ALWAYS)[0], stated.begin)
    if all(isinstance(best_times(whole, left, shift_start, _NOISE), Late) for left in breaks):
        due = min(breaks, key=lambda left: [it.window for it in left])
        windows = " and ".join(route.day.compared("from {} to {}", *rest.window) for rest in due)
        raise InvalidPlanError(f"leaves no time for a break that must start {windows}")
