"""From a plan of the remainder to that of the whole day, and back. Both keep their times."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from vrtg.evaluation.evaluate import EvaluatedPlan, evaluate
from vrtg.evaluation.stated import as_timed
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.past import Driven
from vrtg.model.plan import node_starts, vehicle_types_named
from vrtg.model.schedule import PAUSES, RouteSchedule, Visit
from vrtg.model.wording import refuse_violations
from vrtg.rules.route import Route
from vrtg.solver.replanning.remainder import Remainder
from vrtg.solver.replanning.whole_day import time_of_day


class Timed(NamedTuple):
    """A plan with a schedule that need not be its cheapest. Neither is validated."""

    plan: EvaluatedPlan
    schedule: list[RouteSchedule]

    @property
    def cost(self) -> float:
        """At these times."""
        driven = zip(self.plan.driven, self.schedule, strict=True)
        known = {(own.vehicle_type, *own.nodes): _at_times(own, times) for own, times in driven}
        return replace(self.plan, known=known).cost

    def validated(self) -> EvaluatedPlan:
        """The plan at these times. Raises InvalidPlanError if either breaks a rule."""
        refuse_violations(self.plan.violations)
        return as_timed(self.plan, self.schedule)


def joined(remainder: Remainder, routes: Sequence[RouteSchedule]) -> list[RouteSchedule]:
    """The times of the whole day, with the routes that have begun first."""
    by_vehicle, whole = {route.vehicle: route for route in routes}, []
    begun = {own.name: own.driven for own in remainder.past.vehicles if own.driven}
    for name, driven in begun.items():
        visits, end = [*driven.visits], _end_of(remainder.day, name, driven)
        if (route := by_vehicle.get(name)) is not None:
            ids = [visit.id for visit in route.visits]
            last = ids.index(remainder.anchors[name].last)
            # A pause of no length may lie before the anchor, and a rest that nothing needs.
            empty = (v for v in route.visits[:last] if v.kind == "break")
            visits, end = [*visits, *empty, *route.visits[last + 1 :]], route.end
        whole.append(RouteSchedule(name, driven.begin, end, 0.0, 0.0, 0.0, visits))
    return whole + [route for route in routes if route.vehicle not in begun]


def _end_of(day: Instance, name: Hashable, driven: Driven) -> float:
    windows = (own.window for own in day.depots if own.id == driven.place and own.window)
    return max(driven.free, next(windows, (0.0,))[0])


def parted(remainder: Remainder, routes: Sequence[RouteSchedule]) -> list[RouteSchedule]:
    """The inverse of `joined`. Raises InvalidPlanError if `routes` do not keep the past."""
    by_vehicle, left = {route.vehicle: route for route in routes}, []
    begun = {own.name: own.driven for own in remainder.past.vehicles if own.driven}
    starts = {depot.id: depot.window for depot in remainder.instance.depots}
    unloaded = {stop.id for stop in remainder.instance.stops if stop.release}
    for name, driven in begun.items():
        route, done = by_vehicle.get(name), len(driven.visits)
        if (
            route is None
            or (route.begin, *_times(route.visits[:done])) != (driven.begin, *_times(driven.visits))
            or (
                name not in remainder.anchors
                and (route.visits[done:] or route.end != _end_of(remainder.day, name, driven))
            )
        ):
            now = time_of_day(remainder.day, remainder.past.now)
            raise InvalidPlanError(f"the route of {name} differs from its past at {now}")
        for visit in takewhile(lambda own: own.kind != "reload", route.visits[done:]):
            if visit.id in unloaded:
                raise InvalidPlanError(f"{name} delivers to {visit.id!r} without having loaded it")
        if own := remainder.anchors.get(name):
            window, free, rested = starts[own.start], driven.free, driven.free - own.worked
            assert window
            visits = [Visit(stop, "stop", free, free, free, 0.0) for stop in own.ids]
            if own.rested:
                visits[0] = replace(visits[0], start=rested, departure=rested)
            visits[0] = replace(visits[0], arrival=window[0])
            left.append(replace(route, begin=window[0], visits=visits + route.visits[done:]))
    return left + [route for route in routes if route.vehicle not in begun]


def _times(visits: Sequence[Visit]) -> Iterator[tuple[Hashable, float, float, float]]:
    return ((own.id, own.arrival, own.start, own.departure) for own in visits)


def timed(instance: Instance, routes: Sequence[RouteSchedule]) -> Timed:
    """The plan with the times of `routes`, and with the loads and costs that follow from them."""
    ids = ([visit.id for visit in route.visits if visit.kind not in PAUSES] for route in routes)
    plan = evaluate(
        instance,
        [[instance.node_of[name] for name in route] for route in ids],
        vehicle_types=vehicle_types_named(instance, [route.vehicle for route in routes]),
        starts=node_starts(instance, routes),
    )
    schedule = []
    for route, best, stated in zip(plan.driven, plan.schedule, routes, strict=True):
        served = (visit for visit in best.visits if visit.kind not in PAUSES)
        first, *others = route.loads[0].tolist()
        load, visits = (first, *others) if others else first, []
        for visit in stated.visits:
            if visit.kind not in PAUSES:
                true = next(served)
                load, visit = true.load, replace(visit, kind=true.kind)
            visits.append(replace(visit, load=load))
        figures = best.distance, stated.end - stated.begin, _at_times(route, stated).cost
        schedule.append(RouteSchedule(best.vehicle, stated.begin, stated.end, *figures, visits))
    return Timed(plan, schedule)


def _at_times(route: Route, stated: RouteSchedule) -> Route:
    starts = [stated.begin, *(v.start for v in stated.visits if v.kind not in PAUSES), stated.end]
    extra = stated.end - stated.begin - route.duration
    is_same = abs(extra) <= route.instance.time_slack(stated.begin, stated.end)
    return replace(route, extra_time=0.0 if is_same else extra, stated_starts=starts)


def whole_bound(cost: float, cost_left: float, bound_left: float, margin: float) -> float:
    """The bound on a whole day at `cost`, whose remainder has this cost and this bound."""
    if not any(figure % 1 for figure in (cost, cost_left, bound_left)):
        return cost - max(0.0, cost_left - bound_left)
    spent = cost - cost_left
    return max(0.0, min(cost, spent - margin * abs(spent) + bound_left))


def with_names(words: str, schedule: Sequence[RouteSchedule]) -> str:
    """The numbers of routes that nobody has seen would say nothing."""
    for number, route in enumerate(schedule, start=1):
        words = words.replace(f"route {number} ", f"the route of {route.vehicle} ")
    return words
