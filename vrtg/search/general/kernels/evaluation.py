"""What a route costs and by how much it violates each rule: from its segments, or stop by stop."""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt64
from vrtg.search.general.kernels.labels import best_schedule, breaks_fit_around, trip_release
from vrtg.search.general.kernels.route_terms import route_terms
from vrtg.search.general.kernels.segments import (
    NO_LOAD,
    UNTIMED,
    DurationSegment,
    merge,
    merge_loads,
    overload_in,
    read_load,
    service,
    visit,
)
from vrtg.search.general.kernels.state import (
    RULES,
    ZERO,
    FullData,
    Route,
    Run,
    State,
    VehicleType,
    above,
    distance_from,
    is_in_use,
    is_stop,
    travel_time,
)


class RouteCost(NamedTuple):
    """It begins with the excess over each rule, so that a rule is an index."""

    overload: float
    time_excess: float
    distance_excess: float
    terms_excess: float
    cost: float
    #: The part of the cost that comes from duration costs and route terms.
    surcharge: float


EMPTY = RouteCost(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
IMPOSSIBLE = EMPTY._replace(cost=np.inf)
#: With more breaks it pays to time a route without them first, even if that takes labels too.
FEW_BREAKS = 2


@step
def route_cost(
    state: State, vehicle: VehicleType, distance: float, times: DurationSegment, overload: float
) -> RouteCost:
    """That of a route with these totals, without its terms."""
    surcharge = 0.0
    for row in range(vehicle.first_duration_cost, vehicle.last_duration_cost):
        piece = state.duration_costs[row]
        surcharge += piece.rate * above(times.duration, piece.threshold)
    cost = vehicle.fixed_cost + vehicle.distance_cost * distance
    return RouteCost(
        overload,
        times.time_warp + above(times.duration - times.time_warp, vehicle.max_duration),
        above(distance, vehicle.max_distance),
        0.0,
        cost + vehicle.time_cost * times.duration + surcharge,
        surcharge,
    )


@step
def counted_excess(run: Run, new: RouteCost, rule: int) -> float:
    """The excess over `rule`, with its fixed part."""
    return new[rule] + run.fixed_excess[rule] if new[rule] > 0 else 0.0


@step
def delta_to(run: Run, route: Route, new: RouteCost) -> float:
    """What it adds to the cost with penalties if `route` gets the `new` cost."""
    delta = new.cost - route.cost
    for rule in range(RULES):
        if is_in_use(run, rule):
            delta += run.penalties[rule] * (counted_excess(run, new, rule) - route.excess[rule])
    return delta


@step
def overload_of(vehicle: VehicleType, linehaul: float, backhaul: float) -> float:
    """Each of a route's two loads has the whole vehicle in its turn."""
    return above(linehaul, vehicle.capacity) + above(backhaul, vehicle.capacity)


@routine
def evaluate_route(state: State, vehicle_type: int, end: int) -> RouteCost:
    """That of the route through the sequence up to `end`, or IMPOSSIBLE."""
    vehicle = state.vehicle_types[vehicle_type]
    distance, tail = 0.0, vehicle.start
    for position in range(end + 1):
        head = vehicle.end if position == end else state.nodes[state.sequence[position]].location
        if position < end and not state.allowed[head, vehicle_type]:
            return IMPOSSIBLE
        leg = distance_from(state, vehicle, tail, head)
        distance += leg
        state.travels[position], tail = travel_time(state, vehicle, tail, head, leg), head
    overload = _overload(state, state.full, vehicle_type, end)
    if overload == np.inf:
        return IMPOSSIBLE
    times = _times(state, state.full, vehicle, end) if state.run[0].timed else UNTIMED
    return _with_terms(
        state, state.full, route_cost(state, vehicle, distance, times, overload), end
    )


@step
def _with_terms(state: State, full: FullData | None, new: RouteCost, end: int) -> RouteCost:
    if full is None:
        return new
    cost, violation = route_terms(state, end) if state.run[0].has_route_terms else (0.0, 0.0)
    return RouteCost(
        new.overload,
        new.time_excess,
        new.distance_excess,
        violation,
        new.cost + cost,
        new.surcharge + cost,
    )


@step
def _times(state: State, full: FullData | None, vehicle: VehicleType, end: int) -> DurationSegment:
    """Labels are needed only for several windows, and for breaks that lie within the route."""
    if full is None:
        return _merged_times(state, full, vehicle, end)
    breaks = vehicle.last_break - vehicle.first_break
    if not state.run[0].has_several_windows:
        times = _merged_times(state, full, vehicle, end)
    elif breaks > FEW_BREAKS:
        times = best_schedule(state, vehicle, end, ZERO)
    else:
        return best_schedule(state, vehicle, end, breaks)
    if not breaks or breaks_fit_around(full, vehicle, times):
        return times
    return best_schedule(state, vehicle, end, breaks)


@step
def _merged_times(
    state: State, full: FullData | None, vehicle: VehicleType, end: int
) -> DurationSegment:
    opens = _opening(state, full, vehicle.start_opens, ZERO, end)
    times = service(state.locations[vehicle.start].service, opens, vehicle.start_closes)
    for position in range(end):
        node = state.sequence[position]
        location = state.locations[state.nodes[node].location]
        here = visit(location)
        if not is_stop(state, node):
            opens = _opening(state, full, location.opens, position + 1, end)
            here = service(location.service, opens, location.closes)
        times = merge(times, state.travels[position], here)
    return merge(times, state.travels[end], service(0.0, vehicle.end_opens, vehicle.end_closes))


@step
def _opening(state: State, full: FullData | None, opens: float, position: int, end: int) -> float:
    if full is None:
        return opens
    return max(opens, trip_release(state, position, end))


@step
def _overload(state: State, full: FullData | None, vehicle_type: int, end: int) -> float:
    """Over all trips and dimensions, by how much the peak passes the capacity."""
    if full is None:
        linehaul, backhaul = 0.0, 0.0
        for position in range(end):
            location = state.locations[state.sequence[position]]
            linehaul += 0.0 if location.load_index else location.demand
            backhaul += location.demand if location.load_index else 0.0
        return overload_of(state.vehicle_types[vehicle_type], linehaul, backhaul)
    if not _has_whole_trips(state, end):
        return np.inf
    overload = 0.0
    for dimension in range(len(full.load_weights)):
        load = NO_LOAD
        for position in range(end):
            node = state.sequence[position]
            if is_stop(state, node):
                load = merge_loads(load, read_load(full.loads[dimension, node]))
            else:
                overload += overload_in(state, dimension, vehicle_type, load.peak)
                load = NO_LOAD
        overload += overload_in(state, dimension, vehicle_type, load.peak)
    return overload


@step
def _has_whole_trips(state: State, end: int) -> bool:
    """Whether each trip has a stop, and both stops of each of its shipments."""
    tags, stops = UInt64(0), 0
    for position in range(end):
        node = state.sequence[position]
        if is_stop(state, node):
            tags, stops = tags ^ state.locations[node].tag, stops + 1
        elif tags or not stops:
            return False
        else:
            stops = 0
    return bool(stops and not tags)
