"""The orders that no plan can serve."""

from __future__ import annotations

from itertools import accumulate, product
from math import inf

from .arithmetic import ALWAYS, Number, time_slack, widened, with_twice_the_slack
from .problem import Break, Order, Problem, Vehicle, priority_of
from .relaxation import relaxed
from .routes import trip_fault
from .schedules import Scheduler, Step
from .travel import Matrix


def unservable_orders(problem: Problem) -> set[Order]:
    """Those that no vehicle can serve. A group is served by any one of its stops."""

    def can_take_breaks(vehicle: Vehicle) -> bool:
        scheduler = Scheduler(vehicle, with_twice_the_slack, problem.work, every=False)
        return bool(scheduler.schedules([Step(0, [ALWAYS], 0)]))

    problem = relaxed(problem)
    fleet = [vehicle for vehicle in problem.fleet if vehicle.count and can_take_breaks(vehicle)]

    def is_unservable(order: Order) -> bool:
        trips = [order.nodes] if order.shipped else [(v,) for v in order.nodes]
        return not any(may_serve(problem, *pair) for pair in product(fleet, trips))

    return set(filter(is_unservable, problem.orders))


def least_way(problem: Problem, lengths: Matrix, u: int | None, v: int | None) -> float:
    """No way is shorter. An unrounded straight line has no shortcut, but for its last digits."""
    if u is None or v is None:
        return 0.0
    if lengths.rounding == "exact":
        return lengths.doubles[u][v] * (1 - (1e-7 if lengths.norm == "EARTH" else 1e-14))
    return float(lengths.ways_to(v)[u] if v in problem.depots else lengths.ways_from(u)[v])


def may_serve(problem: Problem, vehicle: Vehicle, trip: tuple[int, ...]) -> bool:
    """Whether one stop, or the two of a shipment, pass the tests of a route for them alone.

    Other stops only take more, but they may offer shortcuts and locations to rest. So this route
    takes the shortest ways, and may rest anywhere on them.
    """
    locations, first, last, speed = problem.locations, trip[0], trip[-1], problem.travel.speed
    legs = [(vehicle.start, first), (first, last), (last, vehicle.end)]
    distance = sum(least_way(problem, problem.distances, *leg) for leg in legs)
    if (
        trip_fault(problem, vehicle, trip)
        or distance == inf
        or distance > widened(vehicle.max_distance)
    ):
        return False
    out, on, back = (least_way(problem, problem.spans, *leg) / speed for leg in legs)
    begins, ends = (problem.hours(vehicle, depot) for depot in (vehicle.start, vehicle.end))
    loading, release = problem.service(vehicle.start), max(locations[v].release for v in trip)

    def by(time: Number, latest: Number) -> bool:
        return time < inf and time <= with_twice_the_slack(latest)

    def from_depot(depot: int | None) -> Number:
        opens, closes = problem.hours(vehicle, depot)
        begin = max(release, opens, 0 if depot == vehicle.start else begins[0] + loading)
        drive = least_way(problem, problem.spans, depot, first) / speed
        return begin + problem.service(depot) + drive if by(begin, closes) else inf

    def done(v: int, arrival: Number) -> Number:
        starts = [
            max(arrival, window[0]) for window in locations[v].windows if by(arrival, window[1])
        ]
        return min(starts, default=inf) + locations[v].service

    def delivered(arrival: Number) -> Number:
        return done(last, arrival) if first != last else arrival

    def end_from(arrival: Number) -> Number:
        return max(delivered(done(first, arrival) + on) + back, ends[0])

    def after(rest: Break, now: Number, drive: Number = 0) -> Number:
        ((opens, closes),) = rest.windows
        return max(now + drive, opens) + rest.duration if by(now, closes) else inf

    def fits_before(rest: Break) -> bool:
        begin = after(rest, vehicle.shift[0])
        return by(begin, begins[1]) and by(end_from(max(arrival, begin + loading + out)), ends[1])

    def fits_inside(rest: Break) -> bool:
        way_out = end_from(max(arrival, after(rest, begins[0], loading + out)))
        way_on = delivered(after(rest, done(first, arrival), on)) + back
        way_back = after(rest, delivered(done(first, arrival) + on), back)
        return by(min(way_out, way_on, way_back), ends[1])

    arrival = min(map(from_depot, (vehicle.start, *vehicle.reloads)))
    end = end_from(arrival := max(arrival, begins[0] + loading + out))
    if not (by(*begins) and by(end, ends[1])):
        return False
    due = [rest for rest in vehicle.breaks if not by(end, rest.windows[0][1])]
    inside = [rest for rest in due if not fits_before(rest)]
    work = loading + out + on + back + sum(locations[v].service for v in trip)
    busy = work + sum(rest.duration for rest in inside)
    rested = max(vehicle.shift[0] + work + sum(rest.duration for rest in due), begins[0] + busy)
    horizon = max(
        max(location.release, *(w[0] for w in location.windows))
        for location in locations[1 : problem.customers.stop]
    )
    longest = widened(vehicle.max_duration) + 4 * time_slack(float(end + horizon))
    is_short = max(busy, end - begins[1]) <= longest
    return is_short and by(rested, ends[1]) and all(map(fits_inside, inside))


def least_missing(problem: Problem) -> int:
    """The required orders that are unservable, and those that then find no room in the fleet."""
    unservable, required = (
        unservable_orders(problem),
        [o for o in problem.orders if o.prize is None],
    )
    served = len(required)
    for dimension, by_node in enumerate(problem.loads):
        types = [
            (vehicle, (vehicle.capacity * 2)[dimension])
            for vehicle in problem.fleet
            if vehicle.count
        ]
        room = sum(
            size * (inf if vehicle.reloads else vehicle.count) for vehicle, size in types if size
        )
        lightest = sorted(order.worth(by_node) for order in required if order not in unservable)
        served = min(served, sum(load <= widened(room) for load in accumulate(lightest)))
    return len(required) - served


def least_priority(problem: Problem) -> int:
    """That of the unservable orders, and the lowest of as many others as find no room."""
    unservable, required = (
        unservable_orders(problem),
        [o for o in problem.orders if o.prize is None],
    )
    ranked = sorted(required, key=lambda order: (order not in unservable, order.priority))
    return priority_of(ranked[: least_missing(problem)])
