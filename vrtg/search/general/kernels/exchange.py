"""Small moves: two routes exchange two strings, of which one may be empty, or their tails.

Segments evaluate such a move before it is made, so it costs far less than a ruin. It trades stops
between full routes, which a recreation in greedy order seldom does. A string stays
within its trip. A move that segments accept is undone unless the whole routes confirm it.
"""

import math
from typing import TypeAlias

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt32
from vrtg.search.general.kernels.evaluation import likely_cost, likely_delta, overload_of
from vrtg.search.general.kernels.gaps import settle
from vrtg.search.general.kernels.routes import (
    begin,
    edit_route,
    insert,
    penalty_of,
    total_delta,
    undo,
    unlink,
    update_cost,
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
    suffix,
    update_trips,
    visit,
)
from vrtg.search.general.kernels.state import (
    FullData,
    Route,
    State,
    distance_from,
    is_stop,
    may_serve,
    travel_time,
    travels_alike,
    vehicle_of,
)
from vrtg.search.kernels import uniform

#: The node before a string, and its last one. They are the same if it is empty.
String: TypeAlias = tuple[int, int]
#: Of a string: the distance within it, that for the route which it goes to, and its two loads.
Sums: TypeAlias = tuple[float, float, float, float]
#: A stop is tried beside so many stops of other routes.
NEIGHBOURS = 6
_ALL = 1 << 30
#: The most stops in the string that comes to its neighbour, and in the one that makes way.
LENGTHS = np.array(
    4 * [(1, 1)]
    + 2 * [(1, 0), (_ALL, _ALL)]
    + [(2, 0), (3, 0), (2, 1), (1, 2), (2, 2), (3, 2), (2, 3), (3, 3)]
)


@routine
def exchange(state: State, stop: int, temperature: float) -> bool:
    """Make the first move that puts `stop` beside a neighbour and is accepted, if any is."""
    run, nodes = state.run[0], state.nodes
    route, wanted = state.routes[nodes[stop].route], NEIGHBOURS
    threshold = -temperature * math.log(1 - uniform(run))
    shape, avoidable = UInt32(uniform(run) * 2 * len(LENGTHS)), _avoidable(state, route)
    for rank in range(state.beside.shape[1] if route.size else 0):
        entry = state.beside[stop, UInt32(rank)]
        neighbour = UInt32(entry >> 1)
        other = state.routes[nodes[neighbour].route]
        if other.size == 0 or other.index == route.index:
            continue
        if may_serve(state, other, stop) or may_serve(state, route, neighbour):
            tail, head = (stop, neighbour) if entry & 1 else (neighbour, stop)
            ours, theirs = _strings(state, tail, head, shape)
            both = avoidable + _avoidable(state, other)
            if _is_accepted(state, ours, theirs, threshold, both):
                _apply(state, ours, theirs)
                return _is_confirmed(state, state.full, threshold)
            wanted -= 1
            if not wanted:
                break
    return False


@step
def _strings(state: State, tail: int, head: int, shape: int) -> tuple[String, String]:
    """Two whose exchange lets `head` follow `tail`. An odd `shape` moves `head`, an even `tail`."""
    moved, displaced = LENGTHS[shape >> 1, 0], LENGTHS[shape >> 1, 1]
    before = state.nodes[head].before
    if shape & 1:
        return _ahead(state, tail, displaced), _ahead(state, before, moved)
    return _behind(state, tail, moved), _behind(state, before, displaced)


@step
def _ahead(state: State, node: int, length: int) -> String:
    """The string that follows `node`."""
    last = node
    while length and is_stop(state, state.nodes[last].after):
        last, length = state.nodes[last].after, length - 1
    return node, last


@step
def _behind(state: State, node: int, length: int) -> String:
    """The string that ends with `node`."""
    before = node
    while length and is_stop(state, before):
        before, length = state.nodes[before].before, length - 1
    return before, node


@step
def _avoidable(state: State, route: Route) -> float:
    """What a move may save on `route` beside its arcs."""
    return penalty_of(state, route) + route.surcharge + state.run[0].is_hopeful * route.hidden_cost


@step
def _is_accepted(
    state: State, ours: String, theirs: String, threshold: float, avoidable: float
) -> bool:
    """The arcs are evaluated first, then the loads, and then the times of each route in turn."""
    run, full, nodes = state.run[0], state.full, state.nodes
    first, second = state.routes[nodes[ours[0]].route], state.routes[nodes[theirs[0]].route]
    detours = _detour(state, first, ours, theirs), _detour(state, second, theirs, ours)
    least = first.detour_cost * detours[0] + second.detour_cost * detours[1]
    if least - avoidable >= threshold and first.offset == second.offset:
        return False
    given, taken = _sums(state, first, ours, second), _sums(state, second, theirs, first)
    if given[0] + taken[0] == np.inf:
        return False
    if not (_is_whole(state, full, first, ours) and _is_whole(state, full, second, theirs)):
        return False
    our_totals = (
        first.distance + (detours[0] + (taken[1] - given[0])),
        _overload(state, full, first, (ours, theirs), (given, taken)),
    )
    their_totals = (
        second.distance + (detours[1] + (given[1] - taken[0])),
        _overload(state, full, second, (theirs, ours), (taken, given)),
    )
    delta = _delta(state, first, our_totals, UNTIMED)
    other_delta = _delta(state, second, their_totals, UNTIMED)
    if run.timed and delta + other_delta < threshold:
        delta = _delta(state, first, our_totals, _times(state, first, ours, theirs))
        if delta + other_delta < threshold:
            other_delta = _delta(state, second, their_totals, _times(state, second, theirs, ours))
    return delta + other_delta < threshold


@step
def _detour(state: State, route: Route, old: String, new: String) -> float:
    """What the arcs at the ends add, if `new` replaces `old` in `route`."""
    before, last = state.nodes[old[0]], state.nodes[old[1]]
    saved = before.distance + (last.distance if old[0] != old[1] else 0.0)
    if new[0] == new[1]:
        return distance_from(state, route, before.location, last.next_location) - saved
    inward = distance_from(state, route, before.location, state.nodes[new[0]].next_location)
    return inward + distance_from(state, route, new[1], last.next_location) - saved


@step
def _sums(state: State, route: Route, string: String, host: Route) -> Sums:
    """Those of a string of `route`. The distance is inf if `host` may not serve it."""
    distance, hosted, linehaul, backhaul, node = 0.0, 0.0, 0.0, 0.0, string[0]
    while node != string[1]:
        record = state.nodes[node]
        if node != string[0]:
            distance += record.distance
            if host.offset != route.offset:
                hosted += distance_from(state, host, node, record.after)
        node = record.after
        if not may_serve(state, host, node):
            return np.inf, 0.0, 0.0, 0.0
        location = state.locations[node]
        linehaul += 0.0 if location.load_index else location.demand
        backhaul += location.demand if location.load_index else 0.0
    return distance, distance if host.offset == route.offset else hosted, linehaul, backhaul


@step
def _is_whole(state: State, full: FullData | None, route: Route, string: String) -> bool:
    """Whether `string` has both stops of its shipments. The route's trips are then known."""
    if full is None:
        return True
    if not route.trips_known:
        update_trips(state, route)
    return full.trips[string[0]].open_shipments == full.trips[string[1]].open_shipments


@step
def _overload(
    state: State,
    full: FullData | None,
    route: Route,
    strings: tuple[String, String],
    sums: tuple[Sums, Sums],
) -> float:
    """That of `route`, if the second of the strings replaces the first."""
    if full is None:
        given, taken = sums
        linehaul = route.load[0] + (taken[2] - given[2])
        backhaul = route.load[1] + (taken[3] - given[3])
        return overload_of(vehicle_of(state, route), linehaul, backhaul)
    old, new = strings
    overload = route.overload - full.trips[full.trips[old[0]].depot].overload
    for dimension in range(len(full.load_weights)):
        load, node = read_load(full.loads_before[dimension, old[0]]), new[0]
        while node != new[1]:
            node = state.nodes[node].after
            load = merge_loads(load, read_load(full.loads[dimension, node]))
        load = merge_loads(load, read_load(full.loads_after[dimension, old[1]]))
        overload += overload_in(state, dimension, route.vehicle_type, load.peak)
    return overload


@step
def _delta(
    state: State, route: Route, totals: tuple[float, float], times: DurationSegment
) -> float:
    """If `route` gets this distance and overload, and these `times`."""
    new = likely_cost(state, route, totals[0], times, totals[1])
    return likely_delta(state.run[0], route, new)


@routine
def _times(state: State, route: Route, old: String, new: String) -> DurationSegment:
    """Those of `route`, if `new` replaces `old`."""
    nodes, node, last = state.nodes, new[0], state.nodes[old[1]]
    times, origin = _prefix_before(state, state.full, route, old, new), nodes[old[0]].location
    is_alike = travels_alike(route, state.routes[nodes[node].route])
    while node != new[1]:
        is_timed, travel, node = is_alike and node != new[0], nodes[node].travel, nodes[node].after
        if not is_timed:
            distance = distance_from(state, route, origin, node)
            travel = travel_time(state, route, origin, node, distance)
        times, origin = merge(times, travel, visit(nodes[node])), node
    distance = distance_from(state, route, origin, last.next_location)
    travel = travel_time(state, route, origin, last.next_location, distance)
    return merge(times, travel, suffix(state, last.after))


@step
def _prefix_before(
    state: State, full: FullData | None, route: Route, old: String, new: String
) -> DurationSegment:
    """The prefix before `old`, with the release that its trip has once `new` replaces it."""
    if full is None:
        return prefix(state, old[0])
    release, node = max(full.trips[old[0]].release_before, full.trips[old[1]].release_after), new[0]
    while state.run[0].has_releases and node != new[1]:
        node = state.nodes[node].after
        release = max(release, state.locations[node].release)
    return released_prefix(state, route, old[0], release)


@routine
def _apply(state: State, ours: String, theirs: String) -> None:
    begin(state)
    first = edit_route(state, state.nodes[ours[0]].route)
    second = edit_route(state, state.nodes[theirs[0]].route)
    ends = state.nodes[ours[1]].after, state.nodes[theirs[1]].after
    last = _move(state, first, ours[0], ends[0], second, theirs[0])
    _move(state, second, last, ends[1], first, ours[0])
    update_cost(state, first, ours[0])
    update_cost(state, second, theirs[0])


@routine
def _move(state: State, route: Route, before: int, after: int, host: Route, tail: int) -> int:
    """Put what lies between `before` and `after` behind `tail`. Returns the last of it."""
    while state.nodes[before].after != after:
        node = state.nodes[before].after
        unlink(state, route, node)
        insert(state, host, node, tail)
        tail = node
    return tail


@step
def _is_confirmed(state: State, full: FullData | None, threshold: float) -> bool:
    """Keep the move that was just made, or else undo it."""
    if full is None and state.run[0].segments_are_exact:
        return True
    if total_delta(state) < threshold and settle(state, full) and total_delta(state) < threshold:
        return True
    undo(state)
    return False
