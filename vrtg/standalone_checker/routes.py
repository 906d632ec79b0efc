"""One route keeps every rule, and this is what it costs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise, takewhile
from math import fsum, inf
from operator import le

from .arithmetic import overlap, tolerated, transposed
from .clock import Clock, Step
from .errors import require
from .problem import Problem, Vehicle


def route_cost(problem: Problem, vehicle: Vehicle, nodes: list[int]) -> tuple[float, float, float]:
    """The cost, the distance and the duration of these stops and reloads, at the best times."""
    way = path_of(vehicle, nodes)
    reloads = [v for v in nodes if v not in problem.customers]
    require({*reloads} <= {*vehicle.reloads}, "visits a depot without a reload")
    for trip in trips_of(problem, way):
        require(trip, "has a trip without a stop")
        require(len(set(trip)) == len(trip), "visits a stop twice")
        require(not (fault := trip_fault(problem, vehicle, trip)), fault)
        collects = [any(problem.locations[v].pickup) for v in trip]
        delivers_first = not collects[0] and collects == sorted(collects)
        require(delivers_first or not problem.backhauls, "picks up before it delivers")
    distance = fsum(problem.distances.doubles[u][v] for u, v in pairwise(way))
    require(distance < inf, "takes a forbidden arc")
    require(distance <= tolerated(vehicle.max_distance, problem.distances.is_whole), "is too long")
    clock = Clock(vehicle.breaks, vehicle.shift[0], problem.deadline)
    duration, end = clock.shortest(steps_of(problem, vehicle, way))
    require(duration < inf, "cannot keep its times and take its breaks")
    require(duration <= problem.longest(vehicle, end), "takes too long")
    return cost_of(vehicle, distance, duration) + overtime(vehicle, duration), distance, duration


def overtime(vehicle: Vehicle, duration: float) -> float:
    return vehicle.overtime_cost * max(0.0, duration - vehicle.regular_duration)


def cost_of(vehicle: Vehicle, distance: float, duration: float) -> float:
    return vehicle.fixed_cost + vehicle.distance_cost * distance + vehicle.time_cost * duration


def path_of(vehicle: Vehicle, nodes: Sequence[int]) -> list[int]:
    """Stops and reloads, with the route's start and end. An open route ends where it is."""
    return [vehicle.start, *nodes, nodes[-1] if vehicle.end is None else vehicle.end]


def trips_of(problem: Problem, way: list[int]) -> list[list[int]]:
    """The stops after each depot, but for the end."""
    depots = [at for at, v in enumerate(way[:-1]) if v not in problem.customers]
    return [way[first + 1 : end] for first, end in pairwise([*depots, len(way) - 1])]


def trip_fault(problem: Problem, vehicle: Vehicle, trip: Sequence[int]) -> str:
    """What keeps the vehicle from serving these stops between two depots, if anything does."""
    if not all(problem.locations[v].skills <= vehicle.skills for v in trip):
        return "lacks a skill"
    shipments = [order for order in problem.orders if order.shipped and {*order.nodes} & {*trip}]
    if any(
        shipment.nodes != tuple(v for v in trip if v in shipment.nodes) for shipment in shipments
    ):
        return "does not pick up and then deliver a shipment on one trip"
    load_limits = problem.load_limits(vehicle)
    fits = problem.splittable or all(
        all(map(le, load, load_limits)) for load in on_board(problem, trip)
    )
    return "" if fits else "is overloaded"


def on_board(problem: Problem, trip: Sequence[int]) -> list[list[float]]:
    """By dimension, as the vehicle leaves the depot, and then each stop."""
    dimensions = []
    for dimension, demands in enumerate(problem.loads[: len(problem.whole_dimensions)]):
        changes = [problem.changes[v][dimension] - demands[v] for v in trip]
        dimensions.append(map(float, accumulate(changes, initial=sum(demands[v] for v in trip))))
    return transposed(dimensions)


def steps_of(problem: Problem, vehicle: Vehicle, way: list[int]) -> list[Step]:
    drives, steps = [0, *(problem.drive(u, v) for u, v in pairwise(way))], []
    for at, v in enumerate(way[:-1]):
        windows = problem.locations[v].windows
        if v not in problem.customers:  # A trip begins, once all its stops are released.
            trip = takewhile(problem.customers.__contains__, way[at + 1 :])
            release = max(problem.locations[u].release for u in trip)
            windows = (overlap(problem.hours(vehicle, v), (release, inf)),)
        steps.append(Step(drives[at], windows, problem.locations[v].service))
    return [*steps, Step(drives[-1], [problem.hours(vehicle, vehicle.end)], 0)]
