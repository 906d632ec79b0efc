"""The bound of the method `orders`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import ceil, inf

from .arithmetic import TOLERANCE, Number, added, finite, transposed, widened
from .prices import least_total
from .problem import Problem, Vehicle
from .travel import Matrix
from .unservable import unservable_orders


def order_bound(problem: Problem, missing: int) -> Number:
    """The vehicles that the loads take, and the least that any plan spends on each order."""
    fleet, unservable = (
        [vehicle for vehicle in problem.fleet if vehicle.count],
        unservable_orders(problem),
    )
    if not fleet:
        return sum(order.prize or 0 for order in problem.orders)

    def total(by_node: list[Number], prize: Callable[[Number], Number]) -> Number:
        worths = [inf if order in unservable else order.worth(by_node) for order in problem.orders]
        return least_total(problem, worths, prize, missing)

    def with_service(charges: list[Number]) -> Number:
        wage = min(vehicle.time_cost for vehicle in fleet)
        costs = added([charges, [wage * location.service for location in problem.locations]])
        return total(costs, prize=lambda prize: prize)

    # What a plan must carry in each dimension, the k routes that this takes, and their fixed costs.
    needs: list[tuple[Number, Sequence[Number]]] = []
    for dimension, loads in enumerate(problem.loads):
        sizes = [inf if vehicle.reloads else (vehicle.capacity * 2)[dimension] for vehicle in fleet]
        needs.append((total(loads, prize=lambda _: 0), [size * (1 + TOLERANCE) for size in sizes]))
    counts = [
        len(problem.customers) if vehicle.count == inf else vehicle.count for vehicle in fleet
    ]
    ones, required = [1] * len(fleet), sum(order.prize is None for order in problem.orders)
    fewest = max(cheapest_cover(*need, counts, ones) for need in needs)
    k = max(int(required > missing), ceil(fewest * (1 - TOLERANCE)))
    needs.append((k, ones))
    to_begin = [
        vehicle.fixed_cost + vehicle.time_cost * problem.service(vehicle.start) for vehicle in fleet
    ]
    fixed = max(cheapest_cover(*need, counts, to_begin) for need in needs)

    # What is paid by the arc, with the rate of each type. A plan pays the sum over these meters.
    by_distance = [vehicle.distance_cost for vehicle in fleet]
    by_time = [vehicle.time_cost / Fraction(problem.travel.speed) for vehicle in fleet]
    meters = [(problem.distances, by_distance), (problem.spans, by_time)]
    if problem.spans is problem.distances:
        meters = [(problem.distances, added([by_distance, by_time]))]
    arcs = [arc_charges(problem, fleet, *meter, k) for meter in meters]
    totals = [with_service(added(charges for charges, _ in arcs)) + sum(ends for _, ends in arcs)]
    for dimension in range(len(problem.loads)):
        radial = [radial_charges(problem, fleet, *meter, dimension) for meter in meters]
        totals.append(with_service(added(radial)))
    return fixed + max(totals)


def cheapest_cover(load: Number, *types: Sequence[Number]) -> Number:
    """The least cost to carry a load, by each type's size, count and cost. A part may be hired."""
    offers = [(min(size, load), count, cost) for size, count, cost in zip(*types, strict=True)]
    total: Number = 0
    for rate, most in sorted((cost / Fraction(s), s * count) for s, count, cost in offers if s):
        total, load = total + rate * min(load, most), max(0, load - most)
    return total


def arc_charges(
    problem: Problem, fleet: list[Vehicle], lengths: Matrix, rates: list[Number], k: int
) -> tuple[list[Number], Number]:
    """By node, half of its cheapest two arcs; and half of the cheapest k first and last arcs."""
    depots, half = problem.depots, Fraction(min(rates)) / 2
    into = [
        min(column[:v] + column[v + 1 :], default=inf) for v, column in enumerate(lengths.columns)
    ]
    has_start, has_end = (None not in own for own in transposed((v.start, v.end) for v in fleet))
    if not (has_start and has_end):  # A stop may lack one of its arcs, and pays all of the other.
        out = [min(row[:v] + row[v + 1 :], default=inf) for v, row in enumerate(lengths.rows)]
        arcs = into if has_start else out if has_end else [0] * len(into)
        return [2 * half * finite(x) for x in arcs], 0
    onward = []  # If symmetric, a stop's two arcs lead to different locations, or both to a depot.
    for v, row in enumerate(lengths.rows):
        arcs = sorted([*row[:v], *row[v + 1 :], *(row[d] for d in depots if d != v), inf, inf])
        onward.append(arcs[1 if lengths.is_symmetric else 0])
    ends = added(
        sorted(min(rows[d][v] for d in depots) for v in problem.customers)[:k]
        for rows in (lengths.rows, lengths.columns)
    )
    return [half * finite(x) for x in added([into, onward])], half * sum(map(finite, ends))


def radial_charges(
    problem: Problem, fleet: list[Vehicle], lengths: Matrix, rates: list[Number], dimension: int
) -> list[Number]:
    """By node, the way from any depot and back, in the share of a vehicle that its load fills."""
    out, back = (
        [finite(min(column)) for column in transposed(map(ways, problem.depots))]
        for ways in (lengths.ways_from, lengths.ways_to)
    )
    types = [
        (
            0 if capacity == inf else rate / widened(capacity),
            vehicle.start is not None,
            vehicle.end is not None,
        )
        for vehicle, rate in zip(fleet, rates, strict=True)
        if (capacity := (vehicle.capacity * 2)[dimension])
    ]
    return [
        load
        * min(
            (rate * (sets_out * out[v] + returns * back[v]) for rate, sets_out, returns in types),
            default=0,
        )
        for v, load in enumerate(problem.loads[dimension])
    ]
