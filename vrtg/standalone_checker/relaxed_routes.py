"""The cheapest route of the relaxation through each set of stops, for a tiny problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import compress, product
from math import fsum, inf
from operator import add, le
from typing import Any, TypeAlias

from .arithmetic import Number, bits, exact, overlap, rounded, tolerated
from .clock import Clock, Timing
from .errors import require
from .problem import Location, Problem, Vehicle
from .routes import cost_of

#: A route's cost, and its stops and reloads.
Costed: TypeAlias = tuple[float, tuple[int, ...]]
#: A vehicle type's number, and a set of stops in which bit v stands for stop v.
Part: TypeAlias = tuple[int, int]
#: Of the relaxation: the best route for each part, and the least cost to serve each set of stops.
RelaxedBest: TypeAlias = tuple[dict[Part, Costed], dict[int, float]]


def leg_cost(problem: Problem, vehicle: Vehicle, u: int | None, v: int, service: Number) -> float:
    if u is None:
        return 0.0
    distance, time = problem.distances.doubles[u][v], service + problem.travel.drive(u, v)
    return vehicle.distance_cost * distance + vehicle.time_cost * time if distance < inf else inf


@lru_cache(maxsize=1)
def relaxed_best(problem: Problem, ceiling: float) -> RelaxedBest:
    """Given the cost of a plan that leaves out nothing, it may lack what only dearer plans have."""
    require(len(problem.customers) <= 10, "exhaustive search is for problems of up to 10 stops")
    routes, plans = dict[Part, Costed](), {0: 0.0}
    rest, most = least_rest(problem), ceiling * (1 + 1e-9)

    @cache
    def routes_of(vehicle: Vehicle) -> dict[int, Costed]:
        left = rest(vehicle)
        return best_routes(problem, vehicle, lambda *at: most - left(*at) if most < inf else inf)

    for number, vehicle in enumerate(problem.fleet):
        for _ in range(int(min(vehicle.count, len(problem.customers)))):
            own = routes_of(replace(vehicle, name="", count=1))
            routes |= {(number, stops): route for stops, route in own.items()}
            for (served, cost), (more, (price, _)) in product([*plans.items()], own.items()):
                if not served & more:
                    plans[served | more] = min(plans.get(served | more, inf), cost + price)
    return routes, plans


def least_rest(problem: Problem) -> Callable[[Vehicle], Callable[[int, Any], float]]:
    """For a vehicle, the stops served and the node that it has just reached: the least that its
    route, further routes and prizes cost from there on, if times, loads and shipments are ignored.
    """
    fleet = [replace(vehicle, name="", count=1) for vehicle in problem.fleet if vehicle.count]

    @cache
    def at_home(served: int) -> float:
        prizes = [order.prize for order in problem.orders if not served & bits(order.nodes)]
        routes = [vehicle.fixed_cost + driving(vehicle)(served, vehicle.start) for vehicle in fleet]
        return min([*routes, fsum(inf if prize is None else prize for prize in prizes)])

    @cache
    def driving(vehicle: Vehicle) -> Callable[[int, Any], float]:
        @cache
        def leg(u: int | None, v: int) -> float:
            return leg_cost(problem, vehicle, u, v, problem.service(u))

        @cache
        def rest(served: int, u: int | None) -> float:
            costs = [
                leg(u, v) + rest(served | 1 << v, v)
                for v in problem.customers
                if not served >> v & 1 and problem.locations[v].skills <= vehicle.skills
            ]
            if u is not None and u in problem.customers:
                costs += [leg(u, depot) + rest(served, depot) for depot in vehicle.reloads]
                costs.append(leg(u, u if vehicle.end is None else vehicle.end) + at_home(served))
            return min(costs, default=inf)

        return rest

    return driving


#: For the stops served and the stop just reached, the most that a route may have cost.
Budget: TypeAlias = Callable[[int, int], float]
#: It takes the stops served, the labels by their last stop, the stops allowed and a budget. It
#: gives the cheapest route that ends now, and each next stop with the labels that go on to it.
Onward: TypeAlias = Callable[
    [int, dict[int, Any], int, Budget], tuple[Costed, list[tuple[int, Any]]]
]


def best_routes(problem: Problem, vehicle: Vehicle, budget: Budget) -> dict[int, Costed]:
    """For each set of stops, the relaxation's cheapest route that keeps the `budget`."""
    onward, best = labels_of(problem, vehicle), dict[int, Costed]()
    reached: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for visited in range(0, 1 << problem.customers.stop, 2):
        best[visited], longer = onward(visited, reached.pop(visited, {}), -1, budget)
        for v, labels in longer:
            reached[visited | 1 << v][v] += labels
    return {stops: route for stops, route in best.items() if route[0] < inf}


def labels_of(problem: Problem, vehicle: Vehicle) -> Onward:
    """How the routes of the relaxation grow.

    A label is a route so far: its distance, timing, trip and nodes. The trip is minus the time up
    to which it has waited for releases, then its highest load in each dimension, then its load.
    """
    locations, nodes, dimensions = (
        problem.locations,
        range(len(problem.locations)),
        len(vehicle.capacity),
    )
    clock, load_limits = (
        Clock(vehicle.breaks, vehicle.shift[0], problem.deadline),
        problem.load_limits(vehicle),
    )
    # A node past all others stands for no start: a depot at no distance, with no service.
    start, locations = (
        len(nodes) if vehicle.start is None else vehicle.start,
        [*locations, Location("")],
    )
    lengths, drives = (
        [[*map(exact, row)] for row in (*rows, [0.0] * len(nodes))]
        for rows in (problem.distances.doubles, problem.travel.drives())
    )
    windows, services = (
        [clock.windows(p.windows) for p in locations],
        [p.service for p in locations],
    )
    services, releases = [*map(exact, services)], [exact(p.release) for p in locations]
    demands = [[*map(exact, location.demand)] for location in locations]
    changes = [[int(Fraction(load) * 2**512) for load in change] for change in problem.changes]
    fixed_cost, rate, wage = map(
        float, (vehicle.fixed_cost, vehicle.distance_cost, vehicle.time_cost)
    )
    limited = [room < inf for room in load_limits[:dimensions]]
    farthest = float(tolerated(vehicle.max_distance, problem.distances.is_whole))
    longest = problem.longest(
        vehicle.max_duration, 10 * float(problem.horizon(vehicle) + vehicle.max_duration)
    )
    last = clock.windows([problem.hours(vehicle, vehicle.end)])

    def driven(labels: list[Any], u: int, v: int) -> Iterator[Any]:
        for distance, timing, trip, way in labels:
            if (length := distance + lengths[u][v]) < inf and rounded(length) <= farthest:
                yield length, clock.driven([timing], drives[u][v]), trip, way

    def begun(
        depot: int, left: int, distance: int, timings: list[Timing], way: Any
    ) -> Iterator[Any]:
        open_hours = overlap(vehicle.shift, locations[depot].windows[0])
        for release in {locations[v].release for v in problem.customers if left >> v & 1}:
            hours = clock.windows([overlap(open_hours, (release, inf))])
            trip = -exact(release), *[0] * 2 * sum(limited)
            yield from (
                (distance, timing, trip, way)
                for timing in clock.served(timings, hours, services[depot])
            )

    def served(labels: list[Any], u: int, v: int, most: float) -> Iterator[Any]:
        demand, change, room = (
            [*compress(row, limited)] for row in (demands[v], changes[v], load_limits)
        )
        for distance, timings, (waited, *loads), way in driven(labels, u, v):
            most_time = most - fixed_cost - rate * rounded(distance)
            timings = [timing for timing in timings if wage * rounded(timing[2]) <= most_time]
            now = [*map(add, loads[len(room) :], change)]
            highest = [*map(max, map(add, loads, demand), now)]
            if releases[v] <= -waited and all(map(le, map(rounded, highest), map(float, room))):
                for timing in clock.served(timings, windows[v], services[v]):
                    yield distance, timing, (waited, *highest, *now), (*way, v)

    def may_follow(visited: int, u: int, v: int) -> bool:
        order = next(order for order in problem.orders if v in order.nodes)
        before = order.nodes[: order.nodes.index(v)] if order.shipped else ()
        may_collect = (
            u in problem.customers if any(locations[v].pickup) else not any(locations[u].pickup)
        )
        is_next = visited & bits(order.nodes) == bits(before)
        return (
            is_next
            and locations[v].skills <= vehicle.skills
            and (may_collect or not problem.backhauls)
        )

    shipments = [bits(order.nodes) for order in problem.orders if order.shipped]

    def onward(visited: int, reached: dict[int, Any], stops: int, budget: Budget) -> Any:
        best, left = (inf, ()), stops & ~visited
        if not visited:
            reached = {start: [*begun(start, left, 0, clock.first, ())]}
        fronts = {u: unbeaten(labels, vehicle) for u, labels in reached.items()}
        if visited and all(visited & both in (0, both) for both in shipments):
            reloading = defaultdict[int, list[Any]](list)
            for u, labels in fronts.items():
                end = u if vehicle.end is None else vehicle.end
                for length, timings, _, way in driven(labels, u, end):
                    duration, _ = clock.ended(clock.served(timings, last, 0))
                    if duration < inf and duration <= longest:
                        best = min(best, (cost_of(vehicle, rounded(length), duration), way))
                for depot in vehicle.reloads:
                    for length, timings, _, way in driven(labels, u, depot):
                        reloading[depot] += begun(depot, left, length, timings, (*way, depot))
            fronts |= {depot: unbeaten(labels, vehicle) for depot, labels in reloading.items()}
        longer = [
            (v, [*served(labels, u, v, budget(visited | 1 << v, v))])
            for (u, labels), v in product(fronts.items(), problem.customers)
            if labels and left >> v & 1 and may_follow(visited, u, v)
        ]
        return best, [(v, labels) for v, labels in longer if labels]

    return onward


def unbeaten(labels: list[Any], vehicle: Vehicle) -> list[Any]:
    """Without those for which another has the same breaks left, and needs no more of anything."""
    counts_duration = vehicle.time_cost or vehicle.max_duration < inf
    kept, fronts = [], defaultdict[Any, list[Any]](list)
    for label in sorted(labels):
        _, (left, earliest, *duration), trip, _ = label
        needs = earliest, *trip, *(duration if counts_duration else ())
        if not any(all(map(le, other, needs)) for other in fronts[left]):
            fronts[left].append(needs)
            kept.append(label)
    return kept
