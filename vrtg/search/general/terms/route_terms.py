"""The routine that the annealing kernels call for our terms. It is compiled once, for all forms.

No term is negative, and none makes a route shorter, since segments must give a lower bound.
"""

import numpy as np

from vrtg._jit.calls import address_of
from vrtg._jit.compiled import by_reference, kernel, routine, step
from vrtg.search.general.kernels.segments import DurationSegment
from vrtg.search.general.kernels.state import NO, YES, ZERO
from vrtg.search.general.kernels.term_data import (
    APART,
    IN_ORDER,
    StopTerms,
    TermData,
    VehicleTerms,
)
from vrtg.search.general.terms.labels import best_label, breaks_fit_around
from vrtg.search.general.terms.timetable import list_tasks, time_tasks
from vrtg.search.general.terms.traffic import estimate_travel, time_in_traffic
from vrtg.search.kernels import above

#: With more breaks it pays to time a route without them first, even if that takes labels too.
FEW_BREAKS = 2


@kernel
def address(data: TermData) -> int:
    """Where `route_terms` is in this process."""
    return address_of(route_terms, (by_reference(data), ZERO, ZERO))


@routine
def route_terms(data: TermData, vehicle_type: int, end: int) -> None:
    """Correct `data.route` for the path with `end` nodes between its start and its end."""
    route, vehicle = data.route[0], data.vehicles[vehicle_type]
    stops, work = _prepare(data, vehicle_type, end)
    driving = 0.0
    for position in range(1, end + 2):
        driving += data.path[position].travel
    needs_rest = driving + work * vehicle.rest_counts_service > vehicle.rest_after
    if route.needs_timetable:
        _timetable(data, vehicle, end, needs_rest)
    else:
        _shortest(data, vehicle, end, needs_rest)
    too_long = above(driving, vehicle.max_driving)
    for position in range(end + 1 if needs_rest and vehicle.rest_counts_service else 0):
        too_long += above(data.path[position].service, vehicle.rest_after)
    route.duration, route.time_warp = route.duration + too_long, route.time_warp + too_long
    route.cost += vehicle.driving_cost * driving + vehicle.service_cost * work
    route.violation += above(stops, vehicle.max_stops) + _out_of_sequence(data, end)


@step
def _prepare(data: TermData, vehicle_type: int, end: int) -> tuple[int, float]:
    """Fill in the path. Returns its stops, and the time of all its services."""
    route, path, stops, riders = data.route[0], data.path, 0, 0
    for position in 0, end + 1:
        path[position].margin, path[position].not_before = 0.0, -np.inf
    work = path[0].service
    for position in range(1, end + 1):
        here = path[position]
        stop, least = data.stops[here.location], here.service
        here.travel, here.riders = here.least_travel, riders
        stops += here.location <= route.stops
        if len(data.visits):
            visit = data.visits[here.location, vehicle_type]
            here.service, route.cost = visit.service, route.cost + visit.cost
        if here.distance or here.travel or not path[position - 1].location:
            here.service += stop.setup
        here.margin = here.service - least if stop.finishes else 0.0
        if stop.first_link < stop.last_link:
            put_off = data.ready[len(data.stops) + here.location]
            here.opens = max(here.opens, min(put_off, here.closes - here.margin))
        here.not_before, work = _not_before(data, stop), work + here.service
        if stop.max_ride < np.inf:
            riders += 1 if stop.is_pickup else -1
    path[end + 1].travel, path[end + 1].riders = path[end + 1].least_travel, 0
    return stops, work


@step
def _not_before(data: TermData, stop: StopTerms) -> float:
    time = -np.inf
    for row in range(stop.first_link, stop.last_link):
        time = max(time, data.ready[data.links[row].other] + data.links[row].lag)
    return time


@step
def _shortest(data: TermData, vehicle: VehicleTerms, end: int, needs_rest: bool) -> None:
    """Labels are needed only for several windows, and for pauses that lie within the route."""
    route = data.route[0]
    times = DurationSegment(route.duration, route.time_warp, route.earliest, route.latest)
    is_timed = not (route.has_several_windows or needs_rest)
    if not is_timed and vehicle.breaks > FEW_BREAKS:
        times, is_timed = best_label(data, vehicle, end, ZERO, NO)[0], True
    if not is_timed or (vehicle.breaks and not breaks_fit_around(data, vehicle, times)):
        times = best_label(data, vehicle, end, vehicle.breaks, NO)[0]
    route.duration, route.time_warp = times.duration, times.time_warp


@step
def _timetable(data: TermData, vehicle: VehicleTerms, end: int, needs_rest: bool) -> None:
    """Labels choose the windows and the pauses, and then these tasks are timed.

    The labels see neither rides nor early starts, and traffic only roughly. So the schedule is
    valid, but may not be the best. If it is late, the next try keeps pauses out of rides.
    """
    route, in_traffic = data.route[0], vehicle.first_period < vehicle.last_period
    has_pauses = vehicle.breaks > 0 or needs_rest
    if in_traffic and (has_pauses or route.has_several_windows):
        estimate_travel(data, vehicle, end)
    for attempt in range(2):
        choice, closes = ZERO, np.inf
        if has_pauses or route.has_several_windows:
            spares_rides = YES if attempt else NO
            _, choice, closes = best_label(data, vehicle, end, vehicle.breaks, spares_rides)
        first = list_tasks(data, end, choice, closes)
        timed = (
            time_in_traffic(data, vehicle, first)
            if in_traffic
            else time_tasks(data, vehicle, first)
        )
        if not (timed[1] and has_pauses and route.has_rides):
            break
    route.duration, route.time_warp, route.cost = timed[0], timed[1], route.cost + timed[2]


@step
def _out_of_sequence(data: TermData, end: int) -> int:
    """How often the route breaks what its sets of stops and its first stops ask of it."""
    route, broken, last_rank = data.route[0], 0, 0
    route.evaluations += 1
    for position in range(1, end + 1):
        here = data.path[position]
        stop = data.stops[here.location]
        if here.location <= route.stops:
            rank = stop.first_rank if stop.first_rank else 1 << 30
            broken += rank < last_rank
            last_rank = max(rank, last_rank)
        for row in range(stop.first_membership, stop.last_membership):
            member = data.memberships[row]
            met = data.sequences[member.row]
            if met.evaluation == route.evaluations:
                if met.asks == IN_ORDER:
                    broken += member.rank < met.rank
                else:
                    broken += met.asks == APART or met.position < position - 1
            met.evaluation, met.position, met.rank = route.evaluations, position, member.rank
    return broken
