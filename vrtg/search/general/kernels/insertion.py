"""The search for the cheapest insertion position of a stop. The best so far is `insertions[0]`.

A *tail* is a node that the stop might follow. Tails are listed in the sequence, scope by scope.
Their detours, loads and wages rule out most of them, and segments evaluate the others.
"""

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt32, UInt64
from vrtg.search.general.kernels.evaluation import (
    RouteCost,
    cost_of_work,
    delta_to,
    evaluate_route,
    likely_cost,
    likely_delta,
)
from vrtg.search.general.kernels.full_insertion import is_new_best, reserve_penalty, try_tail
from vrtg.search.general.kernels.gaps import with_linked_routes
from vrtg.search.general.kernels.routes import first_reload_node, read, read_with, route_capacity
from vrtg.search.general.kernels.same_route import route_of_sets
from vrtg.search.general.kernels.segments import UNTIMED, merge, prefix, suffix, update_trips, visit
from vrtg.search.general.kernels.state import (
    LOAD,
    NONE,
    NOWHERE,
    ZERO,
    FullData,
    Insertion,
    Route,
    State,
    added_driving,
    distance_from,
    distance_to,
    entry_of,
    may_serve,
    travel_time,
    vehicle_of,
)
from vrtg.search.kernels import above

#: How far a stop without a cheap position looks: beside neighbours, next to depots, or everywhere.
NEAR, AT_DEPOTS, EVERYWHERE = range(3)
#: A stop is tried beside so many stops on vehicles that may serve it.
NEIGHBOURS = 36


@step
def find_position(state: State, stop: int, opening: bool, farthest: int) -> None:
    """Look ever farther while the best position is dear. If `opening`, begin a trip if one may."""
    run, best, reach = state.run[0], state.insertions[0], state.locations[stop].reach
    if _joins_its_sets(state, state.full, stop) or (opening and _opens_trip(state, stop)):
        return
    run.searches += 1
    _try_tails(state, stop, _in_gaps(state, stop))
    _try_tails(state, stop, _beside_neighbours(state, stop))
    if farthest >= AT_DEPOTS and best.delta > reach:
        _try_tails(state, stop, _at_depots(state, stop))
    if farthest == EVERYWHERE and best.delta > reach:
        _try_tails(state, stop, _everywhere(state, stop))
    if state.locations[stop].alone - run.slack < best.delta:
        _try_new_routes(state, stop)


@step
def _joins_its_sets(state: State, full: FullData | None, stop: int) -> bool:
    """If a stop of its same-route sets is served, try each position of that route and no other."""
    if full is None:
        return False
    run = state.run[0]
    index, run.reserved = route_of_sets(state, stop)
    route = state.routes[index]
    if index != NOWHERE and may_serve(state, route, stop):
        run.searches += 1
        state.sequence[0] = route.start
        _try_tails(state, stop, read(state, route, ZERO + 1))
    return index != NOWHERE


@step
def _opens_trip(state: State, stop: int) -> bool:
    """Try only a new route, and a new trip of an old one."""
    run = state.run[0]
    _try_new_routes(state, stop)
    if run.may_reload:
        run.searches, run.opens_trip = run.searches + 1, True
        _try_tails(state, stop, _at_depots(state, stop))
        run.opens_trip = False
    return state.insertions[0].stop != NONE


@step
def _least_room(state: State, stop: int) -> float:
    """In a route with no more room than this, the overload alone costs too much."""
    run, best = state.run[0], state.insertions[0]
    return state.locations[stop].demand - (best.delta + run.slack) / run.penalties[LOAD]


@step
def _in_gaps(state: State, stop: int) -> int:
    nodes, listed, least_room = state.nodes, ZERO, _least_room(state, stop)
    for index in range(state.run[0].gaps):
        gap = state.gaps[index]
        if _is_open(state, stop, state.routes[nodes[gap.after].route], least_room):
            last = nodes[gap.after].before
            first = gap.before if nodes[gap.before].route == nodes[last].route else last
            listed = _list_both(state, listed, first, last)
    return listed


@step
def _beside_neighbours(state: State, stop: int) -> int:
    run, nodes, routes, tails = state.run[0], state.nodes, state.routes, state.sequence
    beside, allowed, is_restricted = state.beside[stop], state.allowed[stop], run.is_restricted
    load_index, least_room = state.locations[stop].load_index, _least_room(state, stop)
    listed, wanted = ZERO, NEIGHBOURS
    for rank in range(len(beside)):
        entry = beside[UInt32(rank)]
        other = nodes[UInt32(entry >> 1)]
        route, is_open = routes[other.route], other.route != NOWHERE
        has_room = route.room[load_index] > least_room  # Route 0 has none.
        if is_restricted:
            is_open &= allowed[UInt32(route.vehicle_type)]
            has_room &= is_open
        tails[UInt64(listed)] = other.before if entry & 1 else other.index
        listed += has_room
        wanted -= is_open
        if not wanted:
            break
    return listed


@routine
def _at_depots(state: State, stop: int) -> int:
    run, nodes, listed, least_room = state.run[0], state.nodes, ZERO, _least_room(state, stop)
    for index in range(1, run.top_route + 1):
        route = state.routes[UInt32(index)]
        if _is_open(state, stop, route, least_room):
            listed = _list_both(state, listed, route.start, nodes[route.start + 1].before)
    for node in range(first_reload_node(state), run.top_reload):
        if _is_open(state, stop, state.routes[nodes[node].route], least_room):
            listed = _list_both(state, listed, UInt32(node), nodes[node].before)
    return listed


@step
def _everywhere(state: State, stop: int) -> int:
    listed, least_room = ZERO, _least_room(state, stop)
    for node in range(1, state.run[0].stops + 1):
        state.sequence[UInt64(listed)] = node
        listed += _is_open(state, stop, state.routes[state.nodes[UInt32(node)].route], least_room)
    return listed


@step
def _is_open(state: State, stop: int, route: Route, least_room: float) -> bool:
    has_room = route.room[state.locations[stop].load_index] > least_room
    return has_room & may_serve(state, route, stop)


@step
def _list_both(state: State, listed: int, tail: int, other: int) -> int:
    state.sequence[UInt32(listed)], state.sequence[UInt32(listed + 1)] = tail, other
    return listed + 1 + (tail != other)


@step
def _try_tails(state: State, stop: int, listed: int) -> None:
    if listed:
        _try_in_turn(state, stop, listed)


@routine
def _try_in_turn(state: State, stop: int, listed: int) -> None:
    """The most promising goes first, since it rules out most of the others."""
    run, insertions = state.run[0], state.insertions
    count, first = _gather(state, stop, listed)
    for turn in range(1, count):
        candidate = insertions[UInt32(first if turn == 1 else 1 if turn == first else turn)]
        if candidate.delta - run.slack < insertions[0].delta:
            _try(state, state.full, stop, candidate)
        elif turn == 1:
            return


@step
def _gather(state: State, stop: int, listed: int) -> tuple[int, int]:
    """Make candidates of the tails that detour and load allow. Returns their end, and the best."""
    run, nodes, routes, insertions = state.run[0], state.nodes, state.routes, state.insertions
    matrix, transposed, arcs, tails = state.matrix, state.transposed, state.arcs, state.sequence
    demand, load_index = state.locations[stop].demand, state.locations[stop].load_index
    penalty, has_time_costs = run.penalties[LOAD], run.has_time_costs
    service = state.locations[stop].service + state.locations[state.locations[stop].partner].service
    least = limit = insertions[0].delta + run.slack
    count = first = ZERO + 1
    for index in range(listed):
        node = nodes[tails[UInt64(index)]]
        route, candidate = routes[node.route], insertions[UInt64(count)]
        inward = entry_of(transposed, arcs, stop, route.offset + node.location)
        onward = entry_of(matrix, arcs, stop, route.offset + node.next_location)
        detour = inward - node.distance + onward
        room = _room_behind(state, state.full, route, node.index, load_index)
        overload = above(demand, room) * (1 + route.multiplier)
        delta = route.detour_cost * detour + penalty * overload
        if has_time_costs:
            driving = added_driving(state, route, node, stop, (inward, onward))
            delta += cost_of_work(run, route, service + driving)
        candidate.tail, candidate.detour, candidate.delta = node.index, detour, delta
        first, least = count if delta < least else first, delta if delta < least else least
        count += delta < limit
    return count, first


@step
def _room_behind(
    state: State, full: FullData | None, route: Route, tail: int, load_index: int
) -> float:
    """That of the route; or of the trip, if no reload may be added."""
    run = state.run[0]
    if full is None:
        return route.room[load_index]
    if not run.may_reload or run.adds_reloads or run.opens_trip:
        return route.room[load_index]
    if not route.trips_known:
        update_trips(state, route)
    load = full.loads_after[0, full.trips[tail].depot].delivery
    return above(vehicle_of(state, route).capacity, load)


@step
def _try(state: State, full: FullData | None, stop: int, candidate: Insertion) -> None:
    if full is not None:
        try_tail(state, stop, candidate.tail, candidate.delta)
        return
    run, best, node = state.run[0], state.insertions[0], state.nodes[candidate.tail]
    route, location, times = state.routes[node.route], state.locations[stop], UNTIMED
    if run.timed:
        inward = distance_to(state, route, stop, node.location)
        onward = distance_from(state, route, stop, node.next_location)
        arriving = travel_time(state, route, node.location, stop, inward)
        leaving = travel_time(state, route, stop, node.next_location, onward)
        times = merge(prefix(state, candidate.tail), arriving, visit(location))
        times = merge(times, leaving, suffix(state, node.after))
    distance = route.distance + candidate.detour
    overload = route.overload + above(location.demand, route.room[location.load_index])
    delta = likely_delta(run, route, likely_cost(state, route, distance, times, overload))
    if not (run.segments_are_exact or run.is_lazy):
        if delta - run.doubt >= best.delta:
            return
        candidate.stop = stop
        end = read_with(state, route, candidate)
        delta = delta_to(run, route, evaluate_route(state, route.vehicle_type, end))
    if is_new_best(state, delta):
        best.delta, best.stop, best.tail = delta, stop, candidate.tail


@routine
def _try_new_routes(state: State, stop: int) -> None:
    run, best, partner = state.run[0], state.insertions[0], state.locations[stop].partner
    if state.totals[0].used == len(state.routes) - 1:
        return
    for index in range(len(state.vehicle_types)):
        vehicle = state.vehicle_types[index]
        if vehicle.used >= vehicle.count or vehicle.fixed_cost >= best.delta:
            continue
        distance = distance_to(state, vehicle, stop, vehicle.start)
        distance += distance_from(state, vehicle, stop, vehicle.end)
        if vehicle.fixed_cost + vehicle.distance_cost * distance - run.slack < best.delta:
            state.sequence[0], state.sequence[1] = stop, partner
            new = evaluate_route(state, index, 1 + (partner != NONE))
            delta = delta_to(run, state.routes[NOWHERE], new)
            delta += reserve_penalty(state, stop, route_capacity(vehicle))
            delta = _with_links(state, state.full, (stop, index), delta, new)
            if is_new_best(state, delta):
                best.delta, best.stop, best.tail, best.vehicle_type = delta, stop, NONE, index


@step
def _with_links(
    state: State, full: FullData | None, opened: tuple[int, int], delta: float, new: RouteCost
) -> float:
    """The `delta` of a new route for a stop and a vehicle type, with what it does to others."""
    if full is None:
        return delta
    if not state.run[0].has_gaps or delta >= state.insertions[0].delta:
        return delta
    candidate = full.candidate[0]
    candidate.stop, candidate.vehicle_type, candidate.delta = opened[0], opened[1], delta
    return with_linked_routes(state, state.routes[NOWHERE], candidate, new)
