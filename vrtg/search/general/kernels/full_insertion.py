"""Insertions in the full form: of a stop or a shipment, and perhaps of a reload beside it.

Segments give the cost of such an insertion. Where they give only a lower bound, the route is then
evaluated stop by stop, but only for an insertion that may still win.
"""

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import overwrite
from vrtg.search.general.kernels.evaluation import (
    RouteCost,
    added_penalty,
    cost_of_work,
    delta_to,
    evaluate_route,
    likely_cost,
    likely_delta,
    with_old_terms,
)
from vrtg.search.general.kernels.gaps import with_linked_routes
from vrtg.search.general.kernels.routes import (
    insert,
    read_with,
    reload_tail,
    set_cost,
    spare_reload,
)
from vrtg.search.general.kernels.segments import (
    UNTIMED,
    DurationSegment,
    merge,
    merge_loads,
    overload_in,
    prefix,
    read_load,
    released_prefix,
    service,
    suffix,
    update_trips,
    visit,
    write_load,
)
from vrtg.search.general.kernels.state import (
    LOAD,
    NO,
    NONE,
    TIME,
    YES,
    Insertion,
    Route,
    State,
    added_driving,
    distance_from,
    distance_to,
    is_stop,
    travel_time,
    vehicle_of,
)
from vrtg.search.kernels import above, uniform


@step
def is_new_best(state: State, delta: float) -> bool:
    """Whether an insertion beats the best so far, and is not overlooked by chance."""
    run, best = state.run[0], state.insertions[0]
    return delta < best.delta and (best.stop == NONE or uniform(run) >= run.blink)


@step
def reserve_penalty(state: State, stop: int, room: float) -> float:
    """For the overload that the stops which must follow `stop` will add to a route with `room`."""
    run = state.run[0]
    return run.penalties[LOAD] * above(run.reserved, above(room, state.locations[stop].demand))


@routine
def try_tail(state: State, stop: int, tail: int, least: float) -> None:
    """Try `stop` behind `tail`: alone, beside a reload, and with its delivery later on.

    Its detour, its load and its time add about `least` or more.
    """
    run, full, route = state.run[0], state.full, state.routes[state.nodes[tail].route]
    if full.trips[tail].tried == run.searches:
        return
    full.trips[tail].tried = run.searches
    if not route.trips_known:
        update_trips(state, route)
    may_reload = (run.adds_reloads or run.opens_trip) and not full.trips[tail].open_shipments
    is_shipment = state.locations[stop].partner != NONE
    # A reload may let the trip before it begin sooner, since that then waits for fewer releases.
    if is_shipment and run.timed and not (may_reload and run.has_releases):
        least += added_penalty(run, route, TIME, _time_warp_with(state, route, stop, tail))
        if least - run.slack >= _to_beat(state):
            return
    if not run.opens_trip:
        _try_adjacent(state, route, stop, tail, NONE, NO)
    if may_reload:
        vehicle = vehicle_of(state, route)
        for row in range(vehicle.first_reload, vehicle.last_reload):
            if is_stop(state, tail):
                _try_adjacent(state, route, stop, tail, full.reloads[row], YES)
            if is_stop(state, state.nodes[tail].after):
                _try_adjacent(state, route, stop, tail, full.reloads[row], NO)
    if is_shipment and not run.opens_trip:
        _try_later_deliveries(state, route, stop, tail)


@step
def _time_warp_with(state: State, route: Route, stop: int, tail: int) -> float:
    """That of `route` with `stop` alone behind `tail`."""
    node = state.nodes[tail]
    inward = distance_to(state, route, stop, node.location)
    times = _then(state, route, prefix(state, tail), node.location, stop, inward)
    onward = distance_from(state, route, stop, node.next_location)
    return _then_rest(state, route, times, stop, tail, onward).time_warp


@routine
def _try_adjacent(
    state: State, route: Route, stop: int, tail: int, depot: int, reload_first: bool
) -> None:
    """Try `stop` and its partner right behind `tail`, with a reload at `depot` unless NONE."""
    run, node, partner = state.run[0], state.nodes[tail], state.locations[stop].partner
    last, reload_last = stop if partner == NONE else partner, depot != NONE and not reload_first
    before = depot if reload_first else node.location
    after = depot if reload_last else node.next_location
    to_depot = distance_from(state, route, node.location, depot) if reload_first else 0.0
    inward = distance_to(state, route, stop, before)
    between = distance_from(state, route, stop, last) if last != stop else 0.0
    onward = distance_from(state, route, last, after)
    from_depot = distance_from(state, route, depot, node.next_location) if reload_last else 0.0
    detour = to_depot + inward + between + onward + from_depot - node.distance
    load_penalty = run.penalties[LOAD] * (1 + route.multiplier)
    least = route.detour_cost * detour - load_penalty * route.overload
    if least - run.slack >= _to_beat(state):
        return
    overload = _overload_with(state, route, stop, tail, depot, reload_first)
    least += load_penalty * overload
    release, next_release = _releases_with(state, stop, tail, depot, reload_first)
    if least + _release_penalty(state, route, tail, release) - run.slack >= _to_beat(state):
        return
    times = UNTIMED
    if run.timed:
        times, site = released_prefix(state, route, tail, release), state.locations[depot]
        reload = service(site.service, max(site.opens, next_release), site.closes)
        if reload_first:
            times = merge(times, travel_time(state, route, node.location, depot, to_depot), reload)
        times = _then(state, route, times, before, stop, inward)
        if last != stop:
            times = _then(state, route, times, stop, last, between)
        if reload_last:
            times = merge(times, travel_time(state, route, last, depot, onward), reload)
            last, onward = depot, from_depot
        times = _then_rest(state, route, times, last, tail, onward)
    new = likely_cost(state, route, route.distance + detour, times, overload)
    if likely_delta(run, route, new) - run.doubt < _to_beat(state):
        _confirm(state, route, _candidate(state, stop, tail, stop, depot, reload_first), new)


@step
def _overload_with(
    state: State, route: Route, stop: int, tail: int, depot: int, reload_first: bool
) -> float:
    """The route's overload after such an insertion."""
    full, partner = state.full, state.locations[stop].partner
    overload = route.overload - full.trips[full.trips[tail].depot].overload
    for dimension in range(len(full.load_weights)):
        added = read_load(full.loads[dimension, stop])
        if partner != NONE:
            added = merge_loads(added, read_load(full.loads[dimension, partner]))
        before = read_load(full.loads_before[dimension, tail])
        after = read_load(full.loads_after[dimension, tail])
        if reload_first:
            after = merge_loads(added, after)
        else:
            before = merge_loads(before, added)
        if depot == NONE:
            before = merge_loads(before, after)
        else:
            overload += overload_in(state, dimension, route.vehicle_type, after.peak)
        overload += overload_in(state, dimension, route.vehicle_type, before.peak)
    return overload


@step
def _releases_with(
    state: State, stop: int, tail: int, depot: int, reload_first: bool
) -> tuple[float, float]:
    """After such an insertion, the release of the trip of `tail`, and that of the new trip."""
    if not state.run[0].has_releases:
        return 0.0, 0.0
    location, trip = state.locations[stop], state.full.trips[tail]
    own = max(location.release, state.locations[location.partner].release)
    if depot == NONE:
        return max(trip.release_before, own, trip.release_after), 0.0
    if reload_first:
        return trip.release_before, max(own, trip.release_after)
    return max(trip.release_before, own), trip.release_after


@step
def _release_penalty(state: State, route: Route, tail: int, release: float) -> float:
    """The least that it adds to the penalty for time if the trip of `tail` gets this `release`."""
    run, depot = state.run[0], state.full.trips[tail].depot
    if not run.has_releases or release <= state.nodes[depot].opens:
        return 0.0
    return added_penalty(run, route, TIME, release - suffix(state, depot).latest)


@step
def _try_later_deliveries(state: State, route: Route, pickup: int, tail: int) -> None:
    """Try a shipment's delivery behind each later stop of the trip, while it may still win."""
    run, full, nodes, first = state.run[0], state.full, state.nodes, state.nodes[tail]
    delivery = state.locations[pickup].partner
    inward = distance_to(state, route, pickup, first.location)
    onward = distance_from(state, route, pickup, first.next_location)
    detour, times, travel = inward + onward - first.distance, UNTIMED, 0.0
    if run.timed:
        release = _releases_with(state, pickup, tail, NONE, NO)[0]
        times = released_prefix(state, route, tail, release)
        times = _then(state, route, times, first.location, pickup, inward)
        travel = travel_time(state, route, pickup, first.next_location, onward)
    for dimension in range(len(full.load_weights)):
        before = read_load(full.loads_before[dimension, tail])
        added = read_load(full.loads[dimension, pickup])
        write_load(full.carried[dimension], merge_loads(before, added))
    other_trips, node = route.overload - full.trips[full.trips[tail].depot].overload, first.after
    closes, work, for_work = state.locations[delivery].closes, 0.0, 0.0
    if run.has_time_costs:
        work = state.locations[pickup].service + state.locations[delivery].service
        work += added_driving(state, route, first, pickup, (inward, onward))
        for_work = cost_of_work(run, route, work)
    while is_stop(state, node):
        overload = other_trips + _carry_past(state, route, node)
        least = route.detour_cost * detour + added_penalty(run, route, LOAD, overload) - run.slack
        for_time = 0.0
        if run.timed:
            times, travel = merge(times, travel, visit(nodes[node])), nodes[node].travel
            time_warp = merge(times, travel, suffix(state, nodes[node].after)).time_warp
            # A delivery that is late here is later still farther on.
            late = times.earliest + times.duration - times.time_warp - closes
            time_warp = max(time_warp, times.time_warp + late)
            for_time = added_penalty(run, route, TIME, time_warp)
        if least + max(for_time, for_work) >= _to_beat(state):
            return
        inward = distance_to(state, route, delivery, node)
        onward = distance_from(state, route, delivery, nodes[node].next_location)
        more = inward + onward - nodes[node].distance
        if run.has_time_costs:
            driving = added_driving(state, route, nodes[node], delivery, (inward, onward))
            for_time = max(for_time, cost_of_work(run, route, work + driving))
        if least + for_time + route.detour_cost * more < _to_beat(state):
            whole = UNTIMED
            if run.timed:
                whole = _then(state, route, times, node, delivery, inward)
                whole = _then_rest(state, route, whole, delivery, node, onward)
            overload = other_trips + _overload_delivering(state, route, delivery, node)
            new = likely_cost(state, route, route.distance + detour + more, whole, overload)
            if likely_delta(run, route, new) - run.doubt < _to_beat(state):
                _confirm(state, route, _candidate(state, pickup, tail, node, NONE, NO), new)
        node = nodes[node].after


@step
def _carry_past(state: State, route: Route, node: int) -> float:
    """Extend the carried segments by `node`. Returns the trip's overload up to there."""
    full, overload = state.full, 0.0
    for dimension in range(len(full.load_weights)):
        carried = read_load(full.carried[dimension])
        carried = merge_loads(carried, read_load(full.loads[dimension, node]))
        write_load(full.carried[dimension], carried)
        peak = carried.peak + full.loads_after[dimension, node].delivery
        overload += overload_in(state, dimension, route.vehicle_type, peak)
    return overload


@step
def _overload_delivering(state: State, route: Route, delivery: int, node: int) -> float:
    """That of the trip of the carried segments, `delivery`, and what follows `node`."""
    full, overload = state.full, 0.0
    for dimension in range(len(full.load_weights)):
        load = read_load(full.carried[dimension])
        load = merge_loads(load, read_load(full.loads[dimension, delivery]))
        load = merge_loads(load, read_load(full.loads_after[dimension, node]))
        overload += overload_in(state, dimension, route.vehicle_type, load.peak)
    return overload


@step
def _to_beat(state: State) -> float:
    return state.insertions[0].delta


@step
def _then(
    state: State, route: Route, times: DurationSegment, origin: int, stop: int, distance: float
) -> DurationSegment:
    """`times`, which end at the location `origin`, and then `stop`."""
    travel = travel_time(state, route, origin, stop, distance)
    return merge(times, travel, visit(state.locations[stop]))


@step
def _then_rest(
    state: State, route: Route, times: DurationSegment, origin: int, tail: int, distance: float
) -> DurationSegment:
    """`times`, which end at the location `origin`, and then all that follows `tail`."""
    travel = travel_time(state, route, origin, state.nodes[tail].next_location, distance)
    return merge(times, travel, suffix(state, state.nodes[tail].after))


@step
def _candidate(
    state: State, stop: int, tail: int, delivery_tail: int, depot: int, reload_first: bool
) -> Insertion:
    candidate = state.full.candidate[0]
    candidate.stop, candidate.tail, candidate.delivery_tail = stop, tail, delivery_tail
    candidate.depot, candidate.reload_first = depot, reload_first
    return candidate


@routine
def _confirm(state: State, route: Route, candidate: Insertion, new: RouteCost) -> None:
    """Keep `candidate` if it is the best so far. By segments, it gives the route the `new` cost."""
    run = state.run[0]
    if run.is_lazy:
        new = with_old_terms(run, route, new)
    elif not run.segments_are_exact:
        new = evaluate_route(state, route.vehicle_type, read_with(state, route, candidate))
    candidate.delta = delta_to(run, route, new)
    candidate.delta += reserve_penalty(state, candidate.stop, route.room[0])
    if run.has_gaps and candidate.delta < _to_beat(state):
        candidate.delta = with_linked_routes(state, route, candidate, new)
    if is_new_best(state, candidate.delta):
        overwrite(state.insertions[0], candidate)
        for field in range(len(new)):
            state.full.best_cost[field] = new[field]


@step
def apply_insertion(state: State, route: Route) -> None:
    """Make the best insertion, which is into the edited `route`."""
    best, new = state.insertions[0], state.full.best_cost
    partner = state.locations[best.stop].partner
    insert(state, route, best.stop, best.tail)
    if partner != NONE:
        insert(state, route, partner, best.delivery_tail)
    if best.depot != NONE:
        insert(state, route, spare_reload(state, best.depot), reload_tail(state, best))
    cost = RouteCost(new[0], new[1], new[2], new[3], new[4], new[5], new[6], new[7], new[8])
    set_cost(state, route, cost)
