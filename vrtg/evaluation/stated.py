"""The evaluation of a schedule that a plan states. Its times need not be the shortest ones.

Each time must follow from the one before it, and keep what the rules have told the scheduler.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from vrtg.algorithms.scheduler import Late, Step, best_times, most_between
from vrtg.algorithms.traffic import arrival
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import MAX_VALUE, show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.fields import ALWAYS, COST_OF_TIME, Window, checked_fields, kind_of
from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Vehicle
from vrtg.model.schedule import PAUSES, RouteSchedule, Visit
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.model.wording import refuse_violations
from vrtg.rules.route import Route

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
    timed = replace(plan, known=known)
    if any(route.timing.watched or route.timing.rides for route in timed.driven):
        refuse_violations(timed.violations)
    return timed


def _checked(route: Route, best: RouteSchedule, stated: RouteSchedule) -> Route:
    if str(stated.vehicle) != str(best.vehicle):
        raise InvalidPlanError(f"has the vehicle {stated.vehicle!r}, unlike the fleet")
    _check_visits(route, best, stated)
    _check_times(route, stated)
    starts = [stated.begin, *(v.start for v in stated.visits if v.kind not in PAUSES), stated.end]
    timed = replace(route, extra_time=_extra_time(route, best, stated), stated_starts=starts)
    vars(timed).update({key: vars(route)[key] for key in ("timing", "steps", "_scheduled")})
    route = timed
    figures = ("distance", best.distance, 0.0), ("cost", route.cost, _cost_slack(route, stated))
    for what, value, slack in figures:
        if not _agrees(claim := getattr(stated, what), value, _NOISE * value + slack):
            raise InvalidPlanError(f"states the {what} {show(claim)}, but it is {show(value)}")
    return route


def cost_slack(plan: EvaluatedPlan, stated: list[RouteSchedule] | None) -> float:
    """What the tolerance of the stated times is worth, in all routes."""
    if stated is None:
        return 0.0
    slacks = (plan.instance.time_slack(route.begin, route.end) for route in stated)
    longest = plan.links.longest * max(slacks, default=0.0)
    return math.fsum(map(_cost_slack, plan.driven, stated)) + longest


def _cost_slack(route: Route, stated: RouteSchedule) -> float:
    rates = (row.name for row in checked_fields(Vehicle) if kind_of(row) == COST_OF_TIME)
    rate = sum(getattr(route.vehicle, name) for name in rates)
    rate += sum(rate for _, rate in (*route.timing.late.values(), *route.timing.early.values()))
    return rate * route.instance.time_slack(stated.begin, stated.end)


def _agrees(claim: float, value: float, noise: float) -> bool:
    """Two whole numbers must be equal, as long as floats can tell them from other numbers."""
    are_whole = claim % 1 == value % 1 == 0 and value < MAX_VALUE
    return abs(claim - value) <= (0 if are_whole else noise)


def _extra_time(route: Route, best: RouteSchedule, stated: RouteSchedule) -> float:
    """By how much the stated times are longer than those of `best`."""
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
    return duration - best.duration


def _check_visits(route: Route, best: RouteSchedule, stated: RouteSchedule) -> None:
    """Kinds and loads do not depend on the times. A pause has the load of the visit before it."""
    instance = route.instance
    served = iter(zip(route.nodes, (v for v in best.visits if v.kind not in PAUSES), strict=True))
    load = route.loads[0]
    most = np.max([load, *(np.atleast_1d(visit.load) for visit in best.visits)], axis=0)
    for visit in stated.visits:
        where = f"a {visit.kind}"
        if visit.kind not in PAUSES:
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


def _is_same(instance: Instance, first: float, second: float) -> bool:
    """Whether two times differ by no more than rounding errors."""
    return first == second or abs(first - second) <= instance.time_slack(first, second) < math.inf


def _is_by(instance: Instance, time: float, latest: float) -> bool:
    """Whether `time` is no later than `latest`, but for rounding errors."""
    return time <= latest or _is_same(instance, time, latest)


def _check_times(route: Route, stated: RouteSchedule) -> None:
    """Each time must follow from the one before it, and lie within its windows."""
    steps, breaks = route.steps, {tuple(route.timing.breaks)}
    _check_start(route, "begin", stated.begin, 0.0, steps[0].windows)
    drive, step = _Drive(route, steps[1], stated.begin + steps[0].service), 1
    if route.vehicle.start is None:
        _check_equal(route, "begin", stated.begin, stated.visits[0].start)
    for visit in stated.visits:
        if visit.kind in PAUSES:
            is_at_stop = drive.pause(visit)
            if visit.kind == "break":
                breaks = _after_break(route, visit, breaks, steps[step].barred, is_at_stop)
        else:
            _check_service(route, visit, drive.arrival, step, steps[step])
            step += 1
            drive = _Drive(route, steps[step], visit.departure)
    if route.vehicle.end is None:
        _check_equal(route, "end", stated.end, drive.arrival)
    _check_start(route, "end", stated.end, drive.arrival, steps[-1].windows)
    _check_rests(route, stated)
    _check_other_breaks(route, stated, breaks)


class _Drive:
    """The way to a `step`, for a vehicle that is free to leave `now`."""

    def __init__(self, route: Route, step: Step, now: float) -> None:
        self._route, self._step, self._now, self._has_left = route, step, now, False
        self.arrival = arrival(step, now)

    def pause(self, visit: Visit) -> bool:
        """Take it in. Returns whether it lies at one of the two ends, and not on the road."""
        route, what = self._route, f"arrival for a {visit.kind}"
        is_there = _is_same(route.instance, visit.arrival, self.arrival)
        self._has_left |= not _is_same(route.instance, visit.arrival, self._now)
        may_stop = (
            route.vehicle.rest
            if visit.kind == "rest"
            else any(own.on_the_road for own in route.timing.breaks)
        )
        is_on_the_way = _is_by(route.instance, self._now, visit.arrival) and (
            visit.arrival < self.arrival
        )
        if self._has_left and not (may_stop and is_on_the_way):
            _check_equal(route, what, visit.arrival, self.arrival)
        _check_start(route, f"start of a {visit.kind}", visit.start, visit.arrival, [ALWAYS])
        if not self._has_left:
            self.arrival = arrival(self._step, visit.departure)
        else:
            self.arrival = visit.departure + (0 if is_there else self.arrival - visit.arrival)
        self._now = visit.departure
        return is_there or not self._has_left


def _check_rests(route: Route, stated: RouteSchedule) -> None:
    """Between two of them, the vehicle drives whenever it is on its way to a visit."""
    rest, instance = route.vehicle.rest, route.instance
    counts_service = rest is not None and rest.counting == "work"
    now = stated.begin + route.steps[0].service
    worked, driven = (now - stated.begin) * counts_service, 0.0

    def refuse_too_much(until: float) -> None:
        if rest and worked > most_between(rest) + len(stated.visits) * instance.time_slack(until):
            figures = instance.compared("{}, and may {}", worked, rest.after, durations=True)
            raise InvalidPlanError(f"goes without a rest for too much {rest.counting}: {figures}")

    for visit in stated.visits:
        worked, driven = worked + visit.arrival - now, driven + visit.arrival - now
        if visit.kind == "rest":
            if not rest or not _is_same(instance, visit.start + rest.duration, visit.departure):
                times = instance.compared("from {} to {}", visit.start, visit.departure)
                raise InvalidPlanError(f"states a rest {times}, which is not that of its vehicle")
            refuse_too_much(visit.arrival)
            worked = 0.0
        elif visit.kind != "break":
            worked, driven = worked + (visit.departure - visit.start) * counts_service, 0.0
        now = visit.departure
    worked += route.steps[-1].travel - driven
    refuse_too_much(stated.end)


def _check_service(route: Route, visit: Visit, arrives: float, at: int, step: Step) -> None:
    where = route.instance.label(route.path[at])
    _check_equal(route, f"arrival at {where}", visit.arrival, arrives)
    _check_start(route, f"start at {where}", visit.start, arrives, step.windows)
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


def _after_break(
    route: Route, visit: Visit, breaks: _BreaksLeft, barred: int, is_at_stop: bool
) -> _BreaksLeft:
    after = {
        left[:at] + left[at + 1 :]
        for left in breaks
        for at, rest in enumerate(left)
        if any(_is_within(route.instance, visit.start, window) for window in rest._windows)
        and (is_at_stop or rest.on_the_road)
        and not barred >> route.timing.breaks.index(rest) & 1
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
        if not instance.time_slack(stated.begin, stated.end)
        else with_twice_the_slack
    )
    times = (best_times(whole, left, min(shift_start, stated.begin), deadline) for left in breaks)
    if all(isinstance(found, Late) for found in times):
        due = min(breaks, key=lambda left: [rest._windows for rest in left])
        windows = " and ".join(
            " or ".join(route.instance.compared("from {} to {}", *own) for own in rest._windows)
            for rest in due
        )
        raise InvalidPlanError(f"leaves no time for a break that must start {windows}")
