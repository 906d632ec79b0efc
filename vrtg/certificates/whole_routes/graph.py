"""What the routes of one vehicle type cost and must keep, in whole units and time steps.

All that a route uses is rounded down, and each arc is as short and as quick as any path between
its ends. So what is left of a valid route, after any stops are taken out, keeps these limits too.
"""

import math
from typing import NamedTuple

import numpy as np

from vrtg._jit.records import Record, Records, zeros
from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.relaxation import LATE_SLACK, LIMIT_SLACK, in_units
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered, relaxed

#: In time steps: the latest that a route may get, no limit, and the time of a forbidden arc.
MAX_TIME, NO_LIMIT, NEVER = 2**40, 2**45, 2**50
#: Of the cost of one time step. With it, no sum of costs comes near 2⁶².
MAX_RATE = 2**18
#: The load of a full vehicle.
FULL = 2**30


class Node(Record):
    """Node 0 is the start, whose service is the loading and whose cost has the fixed cost."""

    opens: int
    closes: int
    service: int
    cost: int
    due: int
    late_rate: int
    #: What is brought from the depot, and what a shipment puts on board here.
    demand: int
    shipped: int
    #: At a pickup, the longest time on board.
    ride: int


class Limits(Record):
    """Of the whole route."""

    wage: int
    #: 1 if waiting adds to the duration, and else 0.
    waits: int
    deadline: int
    longest: int
    regular: int
    overtime_rate: int
    #: The longest break. One that takes no time step does not count.
    pause: int
    pause_opens: int
    pause_closes: int
    #: The begin of a route that has had its break already.
    rested: int


class Graph(NamedTuple):
    """In the matrices, row 0 is the start and column 0 is the end."""

    legs: Ints
    drives: Ints
    nodes: Records[Node]
    limits: Records[Limits]
    allowed: Bools

    def certain_costs(self, duration: bool) -> Ints:
        """By node, what a route saves at least by leaving it out. Waiting may use the time up."""
        wages = 0 if duration else self.limits["wage"] * self.nodes["service"]
        return np.minimum(MAX_COST, self.nodes["cost"] + wages)


@np.errstate(over="ignore", invalid="ignore")
def graph_of(instance: Instance, number: int, unit: float, tick: float, dimension: int) -> Graph:
    """For the vehicle type with this `number`, and with the loads of one load dimension."""
    problem, exact = relaxed(instance), lowered(instance)
    vehicle, size = exact.vehicle_types[number], len(problem.service)

    def down(times: Floats | float) -> Ints:
        return np.floor(np.fmin(np.divide(times, tick), MAX_TIME)).astype(np.int64)

    def up(times: Floats | float) -> Ints:
        steps = down(np.multiply(times, 1 + LIMIT_SLACK))
        return np.where(steps < MAX_TIME, steps, NO_LIMIT)

    def rate(cost: float) -> int:
        return min(MAX_RATE, int(in_units(cost * tick, unit)))

    # One more node stands for no start and no end.
    service, visits = np.append(exact.service, 0.0), np.zeros(size + 1)
    for node, times in exact.service_by.items():
        service[node] = times[number]
    for node, costs in exact.costs_by.items():
        visits[node] = costs[number]
    visits += vehicle.service_cost * service
    profile, every = exact.profiles[vehicle.profile].quickest(), np.arange(size)
    distances = np.pad(profile.distances.between(every[:, None], every), (0, 1))
    times = np.pad(profile.travel_times(every[:, None], every), (0, 1))
    legs = in_units(vehicle.distance_cost * distances + vehicle.driving_cost * times, unit)
    drives = np.where(distances < math.inf, down(times), NEVER)
    start, end = (size if depot is None else depot for depot in (vehicle.start, vehicle.end))
    stops = [*range(1, problem.num_stops + 1)]
    arcs = np.ix_([start, *stops], [end, *stops])
    legs, drives = _closed(legs)[arcs], _closed(drives)[arcs]

    hours = [problem.hours(vehicle, vehicle.start)]
    hours += [(problem.windows[v][0][0], problem.windows[v][-1][1]) for v in stops]
    opens, closes = np.array(hours, float).T
    opens[1:] = np.maximum(opens[1:], problem.releases[stops])
    for pickup, ride in exact.rides.items():
        delivery = instance.order_of[pickup].nodes[1]
        most = (ride + service[pickup] + exact.setups.get(pickup, 0.0)) * (1 + LIMIT_SLACK)
        opens[pickup] = max(opens[pickup], opens[delivery] * (1 - LIMIT_SLACK) - most)
        closes[delivery] = min(closes[delivery], closes[pickup] + most)

    nodes, room = zeros(Node, len(hours)), vehicle.load_limits[dimension] * (1 + LIMIT_SLACK)
    nodes["opens"], nodes["closes"] = down(opens), up(closes)
    nodes["service"] = down(service[[start, *stops]])
    nodes["cost"] = in_units(visits[[start, *stops]], unit)
    nodes["cost"][0] += in_units(vehicle.fixed_cost, unit)
    for node, (due, cost) in exact.late.items():
        nodes["due"][node], nodes["late_rate"][node] = down(due) + 1, rate(cost)
    nodes["shipped"] = _shares(problem.shipped[: len(hours), dimension], room)
    late_slack, nodes["ride"] = LATE_SLACK * problem.horizon(vehicle), NO_LIMIT
    for pickup, ride in exact.rides.items():
        nodes["ride"][pickup] = up(ride + late_slack)
    if not vehicle.reloads:
        nodes["demand"] = _shares(problem.demands[: len(hours), dimension], room)

    limits = zeros(Limits, 1)
    limits["wage"], limits["waits"] = rate(vehicle.time_cost), 1
    limits["deadline"] = up(problem.hours(vehicle, vehicle.end)[1])
    longest = math.inf if vehicle.max_duration is None else vehicle.max_duration
    limits["longest"] = up(longest + late_slack)
    regular, overtime_cost = next(iter(vehicle.duration_costs), (math.inf, 0.0))
    limits["regular"], limits["overtime_rate"] = down(regular) + 1, rate(overtime_cost)
    limits["pause_closes"] = NO_LIMIT
    pause = max(vehicle.breaks, key=lambda own: own.duration, default=None)
    if pause and down(pause.duration):
        first, last = pause._windows[0][0], pause._windows[-1][1]
        limits["pause"] = down(pause.duration)
        limits["pause_opens"], limits["pause_closes"] = down(first), up(last)
        limits["rested"] = down(max(first, vehicle.shift[0])) + limits["pause"]
    return Graph(legs, drives, nodes, limits, problem.allowed[: len(hours), number])


def _shares(loads: Floats, room: float) -> Ints:
    shares = np.minimum(loads / room, 2) if room else np.full(len(loads), 2)
    return np.floor(np.where(loads > 0, shares, 0) * FULL).astype(np.int64)


def _closed(arcs: Ints) -> Ints:
    """The shortest paths, by Floyd and Warshall. None leads through the last node."""
    for node in range(len(arcs) - 1):
        np.minimum(arcs, arcs[:, node, None] + arcs[node], out=arcs)
    return arcs
