"""A schedule that a plan states: each time follows from the one before it."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from .arithmetic import (
    Number,
    Window,
    are_whole,
    flat,
    time_slack,
    transposed,
    with_twice_the_slack,
)
from .clock import Clock, Step
from .errors import expect, require
from .problem import Problem, Vehicle
from .routes import cost_of, on_board, overtime, path_of, route_cost, steps_of, trips_of
from .values import Json, figure, listed, position

SCHEDULE = "begin end distance duration cost visits"


def timed_cost(
    problem: Problem, vehicle: Vehicle, route: list[int], stated: Json, trusted: float
) -> tuple[float, float]:
    """The cost of a route at the times that it states, and what their tolerance is worth.

    Rules of a user's own add the `trusted` amount.
    """
    begin, end, *figures = (figure(stated[key]) for key in SCHEDULE.split()[:-1])
    ids, times = [location.id for location in problem.locations], StatedTimes(problem)
    nodes = [position(ids, visit["id"]) for visit in stated["visits"] if visit["kind"] != "break"]
    require([v for v in nodes if v in problem.customers] == route, "differs from its schedule")
    require(nodes, "is empty")
    cost, distance, duration = route_cost(problem, vehicle, nodes)
    check_visits(problem, way := path_of(vehicle, nodes), stated["visits"])
    times.check(vehicle, steps_of(problem, vehicle, way), begin, end, stated["visits"])
    require(times.are_same(begin + figures[1], end), "states a false duration")
    if not times.are_same(begin + duration, end):
        require(times.is_by(end, begin + vehicle.max_duration), "takes too long as timed")
        duration = max(duration, end - begin)
        cost = cost_of(vehicle, distance, duration) + overtime(vehicle, duration)
    cost += trusted
    worth = (vehicle.time_cost + vehicle.overtime_cost) * times.slack(begin, end)
    require(agrees(figures[0], distance, 1e-10 * distance), "states a false distance")
    require(agrees(figures[2], cost, 1e-10 * cost + worth), "states a false cost")
    return cost, worth


def agrees(claim: float, value: float, noise: float) -> bool:
    return abs(claim - value) <= (0 if are_whole([claim, value]) and value < 1e15 else noise)


def check_visits(problem: Problem, way: list[int], visits: list[Json]) -> None:
    """Their kinds and loads. A break has the load of the visit before it."""
    kinds = dict.fromkeys(problem.customers, "stop")
    for nodes, _, shipped in problem.orders:
        kinds |= zip(nodes, ("pickup", "delivery"), strict=True) if shipped else ()
    loads, at = flat(on_board(problem, trip) for trip in trips_of(problem, way)), 0
    noise = [1e-10 * max(dimension) for dimension in transposed(loads)]
    for visit in visits:
        if visit["kind"] != "break":
            at += 1
            require(visit["kind"] == kinds.get(way[at], "reload"), "states a false kind of visit")
        expect(visit["kind"] != "break" or visit.get("id") is None, "gives a break an id")
        claims = [*map(figure, listed(visit["load"]))]
        is_right = len(claims) == len(noise) and all(map(agrees, claims, loads[at], noise))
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

    def check(
        self, vehicle: Vehicle, steps: list[Step], begin: float, end: float, visits: list[Json]
    ) -> None:
        """Each time follows from the one before it, and each break is taken."""
        fault, (first, step, *later) = "cannot keep its times", steps
        require(self.may_start(begin, 0, first.windows), fault)
        now, drive = begin + first.service, step.drive
        choices = {vehicle.breaks}  # A schedule does not say which break is which.
        for visit in visits:
            arrival, start, leaves = (
                figure(visit[key]) for key in ("arrival", "start", "departure")
            )
            if visit["kind"] != "break" or not self.are_same(arrival, now):
                require(self.are_same(arrival, now + drive), fault)
                now, drive = now + drive, 0
            if visit["kind"] == "break":
                choices = {
                    left[:k] + left[k + 1 :]
                    for left in choices
                    for k, (duration, window) in enumerate(left)
                    if self.may_start(start, arrival, [window])
                    and self.are_same(start + duration, leaves)
                }
                require(choices, "states a break that its vehicle does not have")
            else:
                require(self.may_start(start, now, step.windows), fault)
                require(self.are_same(leaves, start + step.service), fault)
                drive = (step := later.pop(0)).drive
            now = leaves
        require(vehicle.end is not None or self.are_same(end, now), fault)
        require(self.may_start(end, now + drive, step.windows), fault)
        # The breaks that it does not list must fit before the route or after it.
        is_whole = self.problem.has_whole_times and are_whole([begin, end])
        deadline, on_shift = (
            float if is_whole else with_twice_the_slack,
            min(vehicle.shift[0], begin),
        )
        busy = [Step(0, [(begin, begin)], end - begin)]
        fits = any(Clock(left, on_shift, deadline).shortest(busy)[0] < inf for left in choices)
        require(fits, f"{fault} and take its breaks")
