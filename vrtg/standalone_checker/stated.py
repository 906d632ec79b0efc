"""A schedule that a plan states: each time follows from the one before it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from math import fsum, inf
from typing import NamedTuple

from .arithmetic import (
    Number,
    Window,
    are_whole,
    exact,
    longest_duration,
    rounded,
    time_slack,
    tolerated,
    transposed,
    with_twice_the_slack,
)
from .errors import expect, require
from .problem import Problem, Rest, Vehicle
from .routes import Route, Timed
from .schedules import Scheduler, Step
from .timetable import gaps_among
from .values import Json, figure, listed, position

SCHEDULE = "begin end distance duration cost visits"
PAUSES = "break", "rest"
TIMES = "arrival", "start", "departure"


def as_stated(
    problem: Problem, vehicle: Vehicle, stops: list[int], stated: Json, trusted: float
) -> tuple[Timed, float]:
    """A route at the times that it states, and what their tolerance is worth.

    Rules of a user's own add the `trusted` amount to the cost that it states.
    """
    begin, end, *figures = (figure(stated[key]) for key in SCHEDULE.split()[:-1])
    ids, times = [location.id for location in problem.locations], StatedTimes(problem)
    served = [visit for visit in stated["visits"] if visit["kind"] not in PAUSES]
    nodes = [position(ids, visit["id"]) for visit in served]
    require([v for v in nodes if v in problem.customers] == stops, "differs from its schedule")
    require(nodes, "is empty")
    check_visits(route := Route(problem, vehicle, nodes), stated["visits"])
    times.check(route, begin, end, stated["visits"])
    starts = [begin, *(figure(visit["start"]) for visit in served), end]
    for pickup, delivery, most in route.rides:
        ride = starts[delivery] - starts[pickup]
        most = longest_duration(most, starts[delivery], not times.slack(ride, starts[delivery]))
        require(ride <= most, "makes a ride too long")
    require(times.are_same(begin + figures[1], end), "states a false duration")
    if not times.are_same(begin + (duration := route.least_duration), end):
        require(times.is_by(end, begin + vehicle.max_duration), "takes too long as timed")
        duration = max(duration, end - begin)
    cost = route.cost(duration, starts)
    rates = [vehicle.time_cost, vehicle.overtime_cost, vehicle.driving_cost, vehicle.service_cost]
    rates += [rate for _, rate in (*route.late.values(), *route.early.values())]
    worth, charged = fsum(rates) * times.slack(begin, end), cost + trusted
    require(agrees(figures[0], route.distance, 1e-10 * route.distance), "states a false distance")
    require(agrees(figures[2], charged, 1e-10 * charged + worth), "states a false cost")
    return Timed(route, cost, duration, starts), worth


def check_gaps(problem: Problem, routes: list[Timed]) -> None:
    starts = {v: own.starts[at] for own in routes for v, at in own.route.places.items()}
    for _, stops, least, most in gaps_among(problem, routes):
        first, second = (starts[v] for v in stops)
        slack = StatedTimes(problem).slack(first, second)
        names = " and ".join(repr(problem.locations[v].id) for v in stops)
        is_kept = first + least - slack <= second <= first + most + slack
        require(is_kept, f"{names} do not keep their gap in time")


def agrees(claim: float, value: float, noise: float) -> bool:
    return abs(claim - value) <= (0 if are_whole([claim, value]) and value < 1e15 else noise)


def check_visits(route: Route, visits: list[Json]) -> None:
    """Their kinds and loads. A pause has the load of the visit before it."""
    kinds = dict.fromkeys(route.problem.customers, "stop")
    for nodes, _, shipped, *_ in route.problem.orders:
        kinds |= zip(nodes, ("pickup", "delivery"), strict=True) if shipped else ()
    noise, at = [1e-10 * max(dimension) for dimension in transposed(route.loads)], 0
    for visit in visits:
        if (kind := visit["kind"]) not in PAUSES:
            at += 1
            require(kind == kinds.get(route.way[at], "reload"), "states a false kind of visit")
        expect(kind not in PAUSES or visit.get("id") is None, f"gives a {kind} an id")
        claims = [*map(figure, listed(visit["load"]))]
        is_right = len(claims) == len(noise) and all(map(agrees, claims, route.loads[at], noise))
        require(is_right, "states a false load")


class StatedTimes(NamedTuple):
    """Stated times are rounded themselves, so they have twice the slack, unless all are whole."""

    problem: Problem

    def slack(self, *times: Number) -> float:
        is_whole = self.problem.has_whole_times and are_whole(times)
        return 0.0 if is_whole else 2 * time_slack(float(max(times)))

    def are_same(self, first: Number, second: Number) -> bool:
        return first == second or abs(float(first) - second) <= self.slack(first, second) < inf

    def is_by(self, time: Number, latest: Number) -> bool:
        return time <= latest or self.are_same(time, latest)

    def may_start(self, start: float, arrival: float, windows: Iterable[Window]) -> bool:
        is_open = any(
            self.is_by(window[0], start) and self.is_by(start, window[1]) for window in windows
        )
        return is_open and self.is_by(arrival, start)

    def check(self, route: Route, begin: float, end: float, visits: list[Json]) -> None:
        """Each time follows from the one before it, and each pause is taken."""
        vehicle, fault, (first, step, *later) = route.vehicle, "cannot keep its times", route.steps
        require(self.may_start(begin, 0, first.windows), fault)
        require(vehicle.start is not None or self.are_same(begin, visits[0]["start"]), fault)
        now, has_left = begin + first.service, False
        arrives = rounded(step.arrival(exact(now)))
        # A schedule does not say which break is which. These are the sets that may be left.
        choices = {frozenset(range(len(vehicle.breaks)))}
        for visit in visits:
            arrival, start, leaves = (figure(visit[key]) for key in TIMES)
            is_there = self.are_same(arrival, arrives)
            if visit["kind"] in PAUSES:
                has_left |= not self.are_same(arrival, now)
                is_on_road = has_left and not is_there
                require(not is_on_road or (self.is_by(now, arrival) and arrival < arrives), fault)
                require(self.is_by(arrival, start), fault)
                if visit["kind"] == "break":
                    fitting = self.breaks_like(vehicle, start, leaves, is_on_road) - step.barred
                    choices = {left - {k} for left in choices for k in left & fitting}
                    require(choices, "states a break that its vehicle does not have")
                to_drive = arrives - arrival if is_on_road else 0
            else:
                require(is_there and self.may_start(start, arrives, step.windows), fault)
                require(self.are_same(leaves, start + step.service), fault)
                step, has_left, to_drive = later.pop(0), False, 0
            now = leaves
            arrives = now + to_drive if has_left else rounded(step.arrival(exact(now)))
        require(vehicle.end is not None or self.are_same(end, arrives), fault)
        require(self.may_start(end, arrives, step.windows), fault)
        self.check_rests(route, begin, arrives, visits)
        fits = any(self.fit_outside(vehicle, left, begin, end) for left in choices)
        require(fits, f"{fault} and take its breaks")

    def breaks_like(
        self, vehicle: Vehicle, start: float, leaves: float, is_on_road: bool
    ) -> set[int]:
        return {
            k
            for k, pause in enumerate(vehicle.breaks)
            if self.may_start(start, 0, pause.windows)
            and self.are_same(start + pause.duration, leaves)
            and (pause.on_the_road or not is_on_road)
        }

    def fit_outside(self, vehicle: Vehicle, left: frozenset[int], begin: float, end: float) -> bool:
        """Whether these breaks fit before the route and after it."""
        breaks, shift = tuple(vehicle.breaks[k] for k in left), (min(vehicle.shift[0], begin), inf)
        deadline = with_twice_the_slack if self.slack(begin, end) else float
        driver = replace(vehicle, breaks=breaks, shift=shift, rest=None)
        scheduler = Scheduler(driver, deadline, self.problem.work, every=False)
        return bool(scheduler.schedules([Step(0, [(begin, begin)], end - begin)]))

    def check_rests(self, route: Route, begin: float, arrives: float, visits: list[Json]) -> None:
        """The vehicle drives from each departure to the next arrival."""
        rest = route.vehicle.rest or Rest(inf, inf, False)
        now = begin + route.steps[0].service
        worked, most = (now - begin) * rest.counts_service, tolerated(rest.after, False)
        home = {"kind": "end"} | dict.fromkeys(TIMES, arrives)
        for visit in [*visits, home]:
            arrival, start, leaves = (visit[key] for key in TIMES)
            worked, now = worked + arrival - now, leaves
            if visit["kind"] in ("rest", "end"):
                slack = len(visits) * self.slack(arrival)
                require(worked <= most + slack, "goes without a rest for too long")
                is_right = visit is home or self.are_same(start + rest.duration, leaves)
                require(is_right, "states a rest that its vehicle does not have")
                worked = 0.0
            elif visit["kind"] != "break" and rest.counts_service:
                worked += leaves - start
