"""The relaxation on which the bounds rest: each valid plan is valid in it, and costs no more.

It drops each rule that only forbids plans or adds to their cost, unless the bounds know that rule.
Where vehicles differ in their travel or their service, each gets the best of all.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

from .arithmetic import tolerated
from .problem import Break, Location, Problem, Vehicle
from .routes import is_entitled
from .travel import Matrix, Travel


@lru_cache(maxsize=2)
def relaxed(problem: Problem) -> Problem:
    """It has one travel without traffic, and each break has one window and lies at a stop."""
    if problem.is_cvrp or problem.original:
        return problem
    travel = least_travel([*map(quickest, {*map(problem.travel_of, problem.fleet)})])
    locations = [relaxed_location(problem, v) for v in range(len(problem.locations))]
    return replace(
        problem,
        locations=locations,
        fleet=[relaxed_vehicle(problem, vehicle, travel) for vehicle in problem.fleet],
        travel=travel,
        relations=(),
        balance=None,
        original=problem,
    )


def quickest(travel: Travel) -> Travel:
    """Each drive has the lightest traffic of the day."""
    periods = [travel._replace(traffic=()), *(own for _, own in travel.periods())]
    if all(own.spans is travel.spans for own in periods):
        return max(periods, key=lambda own: own.speed)
    return Travel(travel.distances, least([own.drives() for own in periods]))


def least_travel(travels: list[Travel]) -> Travel:
    def but_for_speed(travel: Travel) -> Any:
        distances, spans, *_ = travel
        lines = distances.rounding, distances.norm
        return lines, distances.doubles, None if spans is distances else spans.doubles

    if all(but_for_speed(travel) == but_for_speed(travels[0]) for travel in travels):
        return max(travels, key=lambda travel: travel.speed)
    distances = least([travel.distances.doubles for travel in travels])
    return Travel(distances, least([travel.drives() for travel in travels]))


def least(matrices: list[list[list[float]]]) -> Matrix:
    return Matrix([[*map(min, *rows)] for rows in zip(*matrices, strict=True)])


def relaxed_location(problem: Problem, v: int) -> Location:
    """Each stop asks for one more skill, which those vehicle types have that may serve it."""
    p = problem.locations[v]
    service = min(p.service_by.get(vehicle.name, p.service) for vehicle in problem.fleet)
    windows, skills = p.windows_for(service), p.skills | {("serves", v)}
    if windows[0][0] > problem.deadline(float(windows[0][1])):
        windows, skills = p.windows, skills | {("serves", None)}
    windows = tuple((opens, max(opens, closes)) for opens, closes in windows)
    return Location(p.id, p.demand, p.pickup, service, windows, p.release, skills, p.group)


def relaxed_vehicle(problem: Problem, vehicle: Vehicle, travel: Travel) -> Vehicle:
    stops = {("serves", v) for v in problem.customers if is_entitled(problem, vehicle, v)}
    max_distance = vehicle.max_distance
    if travel.distances.is_whole:  # Then the limit would lose the tolerance that it has.
        max_distance = tolerated(max_distance, problem.travel_of(vehicle).distances.is_whole)
    breaks = [
        Break(pause.duration, ((pause.windows[0][0], pause.windows[-1][1]),))
        for pause in vehicle.breaks
        if not pause.on_the_road
    ]
    kept = "name capacity count max_duration start end reloads shift"
    kept += " fixed_cost distance_cost time_cost"
    return Vehicle(
        **{name: getattr(vehicle, name) for name in kept.split()},
        max_distance=max_distance,
        skills=vehicle.skills | stops,
        breaks=tuple(breaks),
    )
