"""What a route costs and by how much it violates each rule: from its segments, or stop by stop."""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt64
from vrtg.search.general.kernels.balance import smooth_part
from vrtg.search.general.kernels.same_route import served_apart
from vrtg.search.general.kernels.segments import (
    NO_LOAD,
    UNTIMED,
    DurationSegment,
    merge,
    merge_loads,
    overload_in,
    read_load,
    service,
    trip_opening,
    visit,
)
from vrtg.search.general.kernels.state import (
    NO,
    RULES,
    TERMS,
    TIME,
    YES,
    ZERO,
    FullData,
    Route,
    Run,
    State,
    VehicleType,
    distance_from,
    is_in_use,
    is_stop,
    travel_time,
    vehicle_of,
)
from vrtg.search.general.kernels.term_calls import call_terms
from vrtg.search.general.kernels.term_data import KnownRoute
from vrtg.search.kernels import above


class RouteCost(NamedTuple):
    """It begins with the excess over each rule, so that a rule is an index."""

    overload: float
    time_excess: float
    distance_excess: float
    terms_excess: float
    cost: float
    #: The parts of the cost that come from duration costs, and from terms.
    surcharge: float
    hidden_cost: float
    duration: float
    #: The part of that which segments do not show, such as breaks.
    hidden_duration: float


EMPTY = RouteCost(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
IMPOSSIBLE = EMPTY._replace(cost=np.inf)
#: An odd number with no pattern in its bits.
_SCATTER = UInt64(0x9E3779B97F4A7C15)


@step
def route_cost(
    state: State, vehicle: VehicleType, distance: float, times: DurationSegment, overload: float
) -> RouteCost:
    """That of a route with these totals, without its terms."""
    surcharge = 0.0
    for row in range(vehicle.first_duration_cost, vehicle.last_duration_cost):
        piece = state.duration_costs[row]
        surcharge += piece.rate * above(times.duration, piece.threshold)
    cost, duration = vehicle.fixed_cost + vehicle.distance_cost * distance, times.duration
    if state.run[0].balance:
        duration = times.duration if state.run[0].timed else distance / vehicle.speed
        cost += smooth_part(state.run[0], duration)
    return RouteCost(
        overload,
        times.time_warp + above(times.duration - times.time_warp, vehicle.max_duration),
        above(distance, vehicle.max_distance),
        0.0,
        cost + vehicle.time_cost * times.duration + surcharge,
        surcharge,
        0.0,
        duration,
        0.0,
    )


@step
def likely_cost(
    state: State, route: Route, distance: float, times: DurationSegment, overload: float
) -> RouteCost:
    """The same for what `route` becomes, if it keeps its hidden duration beside these `times`."""
    longer = DurationSegment(times.duration + route.hidden_duration, times.time_warp, 0.0, 0.0)
    return route_cost(state, vehicle_of(state, route), distance, longer, overload)


@step
def cost_of_work(run: Run, route: Route, work: float) -> float:
    """The least that so much more driving and service add, in the place of waiting if need be."""
    penalty = run.penalties[TIME] * (1 + route.multiplier) * above(work, route.spare_time)
    return route.time_cost * above(work, route.waiting) + penalty


@step
def counted_excess(run: Run, route: Route, rule: int, excess: float) -> float:
    """An `excess` over `rule`, with its fixed part, as it counts on `route`."""
    return (1 + route.multiplier) * (excess + run.fixed_excess[rule]) if excess > 0 else 0.0


@step
def added_penalty(run: Run, route: Route, rule: int, excess: float) -> float:
    """The least that it adds if `route` gets at least this `excess` over `rule`."""
    return run.penalties[rule] * above(counted_excess(run, route, rule, excess), route.excess[rule])


@step
def delta_to(run: Run, route: Route, new: RouteCost) -> float:
    """What it adds to the cost with penalties if `route` gets the `new` cost."""
    delta = new.cost - route.cost
    for rule in range(RULES):
        if is_in_use(run, rule):
            counted = counted_excess(run, route, rule, new[rule])
            delta += run.penalties[rule] * (counted - route.excess[rule])
    return delta


@step
def likely_delta(run: Run, route: Route, new: RouteCost) -> float:
    """The same for a `new` cost by segments, if what these do not show stays as it is."""
    delta = delta_to(run, route, new)
    if run.segments_are_exact or run.is_hopeful:
        return delta
    return delta + route.hidden_cost + run.penalties[TERMS] * route.excess[TERMS]


@step
def with_old_terms(run: Run, route: Route, new: RouteCost) -> RouteCost:
    """A `new` cost by segments, with the terms that `route` has now."""
    hidden = route.hidden_cost
    return RouteCost(
        new.overload,
        new.time_excess,
        new.distance_excess,
        above(route.excess[TERMS] / (1 + route.multiplier), run.fixed_excess[TERMS]),
        new.cost + hidden,
        new.surcharge,
        hidden,
        new.duration,
        route.hidden_duration,
    )


@step
def overload_of(vehicle: VehicleType, linehaul: float, backhaul: float) -> float:
    """Each of a route's two loads has the whole vehicle in its turn."""
    return above(linehaul, vehicle.capacity) + above(backhaul, vehicle.capacity)


@step
def evaluate_route(state: State, vehicle_type: int, end: int) -> RouteCost:
    """That of the route through the sequence up to `end`, or IMPOSSIBLE."""
    return _evaluate(state, vehicle_type, end, YES, 0.0)


@step
def evaluate_change(state: State, route: Route, vehicle_type: int, end: int) -> RouteCost:
    """The same for what `route` becomes. A lazy iteration keeps its terms."""
    if state.run[0].is_lazy:
        new = _evaluate(state, vehicle_type, end, NO, route.hidden_duration)
        return with_old_terms(state.run[0], route, new)
    return evaluate_route(state, vehicle_type, end)


@routine
def _evaluate(state: State, vehicle_type: int, end: int, asks: bool, longer: float) -> RouteCost:
    """If it takes so much `longer`. The last of the known routes is only scratch space."""
    run, vehicle = state.run[0], state.vehicle_types[vehicle_type]
    key, is_kept = (run.salt + UInt64(vehicle_type)) * _SCATTER, asks and run.has_terms
    for position in range(end):
        location = state.nodes[state.sequence[position]].location
        if not state.allowed[location, vehicle_type]:
            return IMPOSSIBLE
        key = (key ^ state.locations[location].key) * _SCATTER
        is_kept &= not state.locations[location].is_linked  # Else other routes bear on its cost.
    row = key >> UInt64(40) & UInt64(len(state.known) - 2)
    known = state.known[row if is_kept else UInt64(len(state.known) - 1)]
    if known.key != key:
        known.key = UInt64(0)
        if not _work_out(state, vehicle_type, end, known, asks):
            return IMPOSSIBLE
        if is_kept and not state.user.call[0].has_failed:
            known.key = key
    times = DurationSegment(known.duration + longer, known.time_warp, 0.0, 0.0)
    new = route_cost(state, vehicle, known.distance, times, known.overload)
    violation = known.violation + _served_apart(state, state.full, end)
    return RouteCost(
        new.overload,
        new.time_excess,
        new.distance_excess,
        violation,
        new.cost + known.cost,
        new.surcharge,
        known.cost,
        new.duration,
        known.hidden_duration,
    )


@routine
def note_starts(state: State, route: Route, end: int) -> None:
    """Put those of `route`, which is the sequence up to `end`, into `state.starts`."""
    terms = state.terms.route[0]
    terms.needs_starts, needed = True, terms.needs_starts
    _work_out(state, route.vehicle_type, end, state.known[len(state.known) - 1], YES)
    terms.needs_starts, route.starts_known = needed, True
    for position in range(1, end + 1):
        state.starts[state.terms.path[position].location] = state.terms.path[position].start


@routine
def _work_out(state: State, vehicle_type: int, end: int, known: KnownRoute, asks: bool) -> bool:
    """Fill in all but the key. Returns whether the route is possible."""
    run, vehicle = state.run[0], state.vehicle_types[vehicle_type]
    distance, tail = 0.0, vehicle.start
    for position in range(end + 1):
        head = vehicle.end if position == end else state.nodes[state.sequence[position]].location
        leg = state.legs[position] = distance_from(state, vehicle, tail, head)
        distance += leg
        state.travels[position], tail = travel_time(state, vehicle, tail, head, leg), head
    known.distance, known.overload = distance, _overload(state, state.full, vehicle_type, end)
    if known.overload == np.inf:
        return False
    times = _merged_times(state, vehicle, end) if run.timed else UNTIMED
    known.duration, known.time_warp = times.duration, times.time_warp
    known.cost = known.violation = known.hidden_duration = 0.0
    if run.has_terms and asks:
        call_terms(state, vehicle_type, end, times, distance <= run.forbidden)
        route = state.terms.route[0]
        known.duration, known.time_warp = route.duration, route.time_warp
        known.cost, known.violation = route.cost, route.violation
        known.hidden_duration = above(route.duration, times.duration)
    return True


@step
def _served_apart(state: State, full: FullData | None, end: int) -> float:
    if full is None:
        return 0.0
    return served_apart(state, end) if state.run[0].has_sets else 0.0


@step
def _merged_times(state: State, vehicle: VehicleType, end: int) -> DurationSegment:
    opens = trip_opening(state, vehicle.start_opens, ZERO, end)
    times = service(state.locations[vehicle.start].service, opens, vehicle.start_closes)
    for position in range(end):
        node = state.sequence[position]
        location = state.locations[state.nodes[node].location]
        here = visit(location)
        if not is_stop(state, node):
            opens = trip_opening(state, location.opens, position + 1, end)
            here = service(location.service, opens, location.closes)
        times = merge(times, state.travels[position], here)
    return merge(times, state.travels[end], service(0.0, vehicle.end_opens, vehicle.end_closes))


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
