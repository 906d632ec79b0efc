"""The methods `radial`, `tree` and `exhaustive`, for a CVRP."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from math import ceil, inf
from typing import Any

from .arithmetic import Number, as_integers, bits, tolerated, widened
from .errors import require
from .prices import trips_needed
from .problem import Problem


def radial_bound(problem: Problem) -> Number:
    """Where the farthest customers fill more than j vehicles, j + 1 routes go at least so far."""
    out, back = problem.distances.ways_from(0), problem.distances.ways_to(0)
    customers = sorted(problem.customers, key=lambda v: out[v] + back[v], reverse=True)
    room = widened(problem.load_limits(problem.fleet[0])[0])
    routes = [
        max(1, ceil(load / room)) for load in accumulate(problem.loads[0][v] for v in customers)
    ]
    further = [after - before for before, after in pairwise([0, *routes])]
    return sum(count * (out[v] + back[v]) for v, count in zip(customers, further, strict=True))


def tree_bound(problem: Problem) -> Number:
    """Without the last arc of each route, a plan still connects all nodes."""
    rows, columns = problem.distances.rows, problem.distances.columns
    links = {v: min(rows[0][v], columns[0][v]) for v in problem.customers}
    tree: Number = 0
    while links:  # Prim's algorithm.
        tree += links.pop(u := min(links, key=links.__getitem__))
        links = {v: min(link, rows[u][v], columns[u][v]) for v, link in links.items()}
    demands, room = problem.loads[0][1:], problem.load_limits(problem.fleet[0])[0]
    returns = sorted(columns[0][1:])
    if problem.splittable and returns:
        return tree + returns[0] * max(1, ceil(sum(demands) / widened(room)))
    return tree + sum(returns[: trips_needed(demands, room)])


def exhaustive_bound(problem: Problem) -> Number:
    """The optimum: the best route through each set of customers, and then the best partition."""
    require(len(problem.customers) <= 14, "exhaustive search is for up to 14 customers")
    (vehicle,), (cost, scale) = problem.fleet, as_integers(problem.distances.rows)
    room, longest = (  # vrtg adds these up in doubles, and so lets them pass by a little more.
        limit if is_whole else tolerated(limit, False) * Fraction(1 + 1e-14)
        for limit, is_whole in [
            (vehicle.capacity[0], problem.whole_dimensions[0]),
            (vehicle.max_duration, problem.has_whole_times),
        ]
    )

    @cache
    def path(visited: int, last: int) -> Any:
        """Held and Karp: from the depot through a set, in which bit v stands for customer v."""
        before = visited ^ 1 << last
        paths = [path(before, u) + cost[u][last] for u in problem.customers if before >> u & 1]
        return min(paths, default=cost[0][last])

    @cache
    def route(visited: int) -> Any:
        trip = [v for v in problem.customers if visited >> v & 1]
        if sum(problem.loads[0][v] for v in trip) > room:
            return inf
        best = min(path(visited, v) + cost[v][0] for v in trip)
        service = sum(problem.locations[v].service for v in trip)
        return best if best <= (longest - service) * scale else inf

    @cache
    def partition(visited: int, vehicles: Number) -> Any:
        """One route serves the first customer, and leaves a `rest` to the other vehicles."""
        if not visited or not vehicles:
            return inf if visited else 0
        others = rest = visited & (visited - 1)
        best, fewer = route(visited), vehicles - 1
        while rest:
            if (first := route(visited ^ rest)) < best:
                best = min(best, first + partition(rest, fewer))
            rest = (rest - 1) & others
        return best

    vehicles = int(vehicle.count) if vehicle.count < len(problem.customers) else inf
    return partition(bits(problem.customers), vehicles) / Fraction(scale)


CVRP_BOUNDS = {"radial": radial_bound, "tree": tree_bound, "exhaustive": exhaustive_bound}
