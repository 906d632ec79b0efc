"""The schedule that a plan states. Its times need not be ours, as long as they keep the rules."""

import math
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from vrtg.io.plans.checks.times import check_times, is_same
from vrtg.io.plans.stored import StoredPlan, stops_of
from vrtg.model.arrays import show
from vrtg.model.day.day import Day
from vrtg.model.day.route import Route
from vrtg.model.day.schedule import RouteSchedule, Visit
from vrtg.model.day.validate import DayPlan
from vrtg.model.errors import InvalidPlanError
from vrtg.model.plan import Routes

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
    for what, value in ("distance", best.distance), ("cost", cost):
        if not math.isclose(claim := getattr(stated, what), value, rel_tol=_NOISE):
            raise InvalidPlanError(f"states the {what} {show(claim)}, but it is {show(value)}")
    return replace(stated, cost=cost)


def _extra_time(route: Route, best: RouteSchedule, stated: RouteSchedule) -> float:
    """By how much the stated times are longer than the shortest."""
    duration, limit = stated.end - stated.begin, route.vehicle.max_duration
    if not is_same(stated.begin + stated.duration, stated.end):
        span = route.day.compared("from its begin at {} to its end at {}", stated.begin, stated.end)
        raise InvalidPlanError(
            f"states the duration {show(stated.duration)}, but {span} it is {show(duration)}"
        )
    if is_same(stated.begin + best.duration, stated.end):
        return 0.0
    if limit is not None and duration > limit and not is_same(stated.begin + limit, stated.end):
        figures = route.day.compared("{}, and it may {}", duration, limit, durations=True)
        raise InvalidPlanError(f"takes too long as timed: {figures}")
    return max(0.0, duration - best.duration)


def _check_visits(route: Route, best: RouteSchedule, stated: RouteSchedule) -> None:
    """Kinds and loads do not depend on the times. A break has the load of the visit before it."""
    day = route.day
    served = iter(zip(route.nodes, (it for it in best.visits if it.kind != "break"), strict=True))
    load = day.demands[route.way[: route.trips[0].stop]].sum(axis=0)
    for visit in stated.visits:
        where = "a break"
        if visit.kind != "break":
            node, true = next(served)
            where, load = day.label(node), np.atleast_1d(true.load)
            if visit.kind != true.kind:
                raise InvalidPlanError(f"calls {where} a {visit.kind}, but it is a {true.kind}")
        _check_load(visit, load.tolist(), where)


def _check_load(visit: Visit, load: list[float], where: str) -> None:
    claim = np.atleast_1d(visit.load).tolist()
    if len(claim) != len(load) or not np.allclose(claim, load, rtol=_NOISE, atol=_NOISE):
        ours, theirs = (", ".join(map(show, it)) for it in (load, claim))
        raise InvalidPlanError(f"states the load {theirs} after {where}, but it is {ours}")
