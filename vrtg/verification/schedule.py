"""The schedule that a plan states. Its times need not be ours, as long as they keep the rules."""

import math
from dataclasses import replace
from itertools import repeat, zip_longest

import numpy as np

from vrtg.io.plans.stored import StoredPlan, stops_of
from vrtg.model.arrays import MAX_VALUE, show
from vrtg.model.day.day import Day
from vrtg.model.day.route import Route
from vrtg.model.day.validate import DayPlan
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan, Routes
from vrtg.model.schedule import RouteSchedule, Visit
from vrtg.verification.times import check_times, is_by, is_same, stated_slack

#: The share by which two ways to add up a load, a distance or a cost may differ.
_NOISE = 1e-10


def check_agreement(stated: StoredPlan) -> None:
    """A plan lists its stops twice. A person might read one list and the check the other."""
    listed = stated.schedule if stated.schedule is not None else stated.vehicles
    if listed is not None and len(listed) != len(stated.routes):
        raise InvalidPlanError(
            f"the plan has {len(stated.routes)} routes, but its schedule has {len(listed)}"
        )
    for at, timed in enumerate(stated.schedule or ()):
        if not stated.routes[at]:
            raise InvalidPlanError(f"route {at + 1} is empty")
        names = ([repr(str(name)) for name in it] for it in (stated.routes[at], stops_of(timed)))
        for ours, theirs in zip_longest(*names, fillvalue="its end"):
            if ours != theirs:
                raise InvalidPlanError(
                    f"route {at + 1} goes on to {ours}, but its schedule to {theirs}"
                )


def as_timed(day: Day, routes: Routes, true: DayPlan, stated: list[RouteSchedule]) -> DayPlan:
    """`true` with the stated schedule, which may cost more if its routes take longer."""
    schedule = []
    rows = zip(true.kinds, routes, true.schedule, stated, strict=True)
    for number, (kind, nodes, best, theirs) in enumerate(rows, start=1):
        try:
            schedule.append(_checked(Route(day, kind, nodes), best, theirs))
        except InvalidPlanError as error:
            raise InvalidPlanError(f"route {number} {error}") from None
    return replace(true, schedule=schedule)


def _checked(route: Route, best: RouteSchedule, stated: RouteSchedule) -> RouteSchedule:
    if str(stated.vehicle) != str(best.vehicle):
        raise InvalidPlanError(f"has the vehicle {stated.vehicle!r}, unlike the fleet")
    _check_visits(route, best, stated)
    check_times(route, stated)
    cost = best.cost + route.vehicle.time_cost * _extra_time(route, best, stated)
    figures = ("distance", best.distance, 0.0), ("cost", cost, _cost_slack(route, stated))
    for what, value, slack in figures:
        if not _agrees(claim := getattr(stated, what), value, _NOISE * value + slack):
            raise InvalidPlanError(f"states the {what} {show(claim)}, but it is {show(value)}")
    return replace(stated, cost=cost)


def cost_slack(instance: Instance, true: NodePlan, stated: StoredPlan) -> float:
    """What the tolerance of the times that the plan states is worth, in all its routes."""
    if instance.rules is None or true.day is None or stated.schedule is None:
        return 0.0
    routes = map(Route, repeat(instance.rules), true.day.kinds, true.routes)
    return math.fsum(map(_cost_slack, routes, stated.schedule))


def _cost_slack(route: Route, stated: RouteSchedule) -> float:
    return route.vehicle.time_cost * stated_slack(route.day, stated.begin, stated.end)


def _agrees(claim: float, value: float, noise: float) -> bool:
    """Two whole numbers must be equal, as long as floats can tell them from other numbers."""
    are_whole = claim % 1 == value % 1 == 0 and value < MAX_VALUE
    return abs(claim - value) <= (0 if are_whole else noise)


def _extra_time(route: Route, best: RouteSchedule, stated: RouteSchedule) -> float:
    """By how much the stated times are longer than the shortest."""
    day, duration, limit = route.day, stated.end - stated.begin, route.vehicle.max_duration
    if not is_same(day, stated.begin + stated.duration, stated.end):
        span = day.compared("from its begin at {} to its end at {}", stated.begin, stated.end)
        raise InvalidPlanError(
            f"states the duration {show(stated.duration)}, but {span} it is {show(duration)}"
        )
    if is_same(day, stated.begin + best.duration, stated.end):
        return 0.0
    if limit is not None and not is_by(day, stated.end, stated.begin + limit):
        figures = day.compared("{}, and it may {}", duration, limit, durations=True)
        raise InvalidPlanError(f"takes too long as timed: {figures}")
    return max(0.0, duration - best.duration)


def _check_visits(route: Route, best: RouteSchedule, stated: RouteSchedule) -> None:
    """Kinds and loads do not depend on the times. A break has the load of the visit before it."""
    day = route.day
    served = iter(zip(route.nodes, (it for it in best.visits if it.kind != "break"), strict=True))
    load = day.demands[route.way[: route.trips[0].stop]].sum(axis=0)
    most = np.max([load, *(np.atleast_1d(visit.load) for visit in best.visits)], axis=0)
    for visit in stated.visits:
        where = "a break"
        if visit.kind != "break":
            node, true = next(served)
            where, load = day.label(node), np.atleast_1d(true.load)
            if visit.kind != true.kind:
                raise InvalidPlanError(f"calls {where} a {visit.kind}, but it is a {true.kind}")
        _check_load(visit, load.tolist(), (_NOISE * most).tolist(), where)


def _check_load(visit: Visit, load: list[float], noise: list[float], where: str) -> None:
    claim = np.atleast_1d(visit.load).tolist()
    if len(claim) != len(load) or not all(map(_agrees, claim, load, noise)):
        ours, theirs = (", ".join(map(show, it)) for it in (load, claim))
        raise InvalidPlanError(f"states the load {theirs} after {where}, but it is {ours}")
