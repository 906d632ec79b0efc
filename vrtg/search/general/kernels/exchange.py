"""Small moves: two routes exchange two strings, of which one may be empty, or their tails.

Such a move is priced before it is made, so it costs far less than a ruin. It trades stops between
full routes, which a recreation in greedy order seldom does.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.charges import UNTIMED, charges, rise_to
from vrtg.search.general.kernels.links import begin, edit_route, insert, recharge, unlink
from vrtg.search.general.kernels.state import (
    LOAD,
    TIME,
    Index,
    State,
    distance_from,
    is_stop,
    may_serve,
    overload_of,
    travel_time,
)
from vrtg.search.general.kernels.summaries import back, front, join, visit
from vrtg.search.kernels.random import uniform

#: The node before a string, and its last one. They are the same if it is empty.
String: TypeAlias = tuple[Any, Any]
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
def exchange(state: State, stop: Any, temperature: float) -> bool:
    """Make the first move that puts `stop` beside a neighbour and is accepted, if any is."""
    run, nodes = state.run[0], state.nodes
    route, wanted = state.routes[nodes[stop].route], NEIGHBOURS
    threshold = -temperature * math.log(1 - uniform(run))
    shape = Index(uniform(run) * 2 * len(LENGTHS))
    for rank in range(state.beside.shape[1] if route.size else 0):
        entry = state.beside[stop, Index(rank)]
        neighbour = Index(entry >> 1)
        other = state.routes[nodes[neighbour].route]
        if other.size == 0 or other.index == route.index:
            continue
        if may_serve(state, other, stop) or may_serve(state, route, neighbour):
            tail, head = (stop, neighbour) if entry & 1 else (neighbour, stop)
            ours, theirs = _strings(state, tail, head, shape)
            if _is_accepted(state, ours, theirs, threshold):
                _apply(state, ours, theirs)
                return True
            wanted -= 1
            if not wanted:
                break
    return False


@step
def _strings(state: State, tail: Any, head: Any, shape: Any) -> tuple[String, String]:
    """Two whose exchange lets `head` follow `tail`. An odd `shape` moves `head`, an even `tail`."""
    moved, displaced, before = (
        LENGTHS[shape >> 1, 0],
        LENGTHS[shape >> 1, 1],
        state.nodes[head].before,
    )
    if shape & 1:
        return _ahead(state, tail, displaced), _ahead(state, before, moved)
    return _behind(state, tail, moved), _behind(state, before, displaced)


@step
def _ahead(state: State, node: Any, length: int) -> String:
    """The string that follows `node`."""
    last = node
    while length and is_stop(state, state.nodes[last].after):
        last, length = state.nodes[last].after, length - 1
    return node, last


@step
def _behind(state: State, node: Any, length: int) -> String:
    """The string that ends with `node`."""
    before = node
    while length and is_stop(state, before):
        before, length = state.nodes[before].before, length - 1
    return before, node


@step
def _route_of(state: State, string: String) -> Any:
    return state.routes[state.nodes[string[0]].route]


@step
def _detour(state: State, old: String, new: String) -> float:
    """What the arcs at the ends add, if `new` takes the place of `old`."""
    before, last = state.nodes[old[0]], state.nodes[old[1]]
    saved = before.distance + (last.distance if old[0] != old[1] else 0.0)
    if new[0] == new[1]:
        return distance_from(state, before.place, last.next_place) - saved
    inward = distance_from(state, before.place, state.nodes[new[0]].next_place)
    return inward + distance_from(state, new[1], last.next_place) - saved


@step
def _penalty(run: Any, route: Any) -> float:
    return run.penalties[LOAD] * route.excess[LOAD] + run.penalties[TIME] * route.excess[TIME]


@step
def _is_accepted(state: State, ours: String, theirs: String, threshold: float) -> bool:
    """The arcs are priced first, then the loads, and then the times of each route in turn."""
    run, first, second = state.run[0], _route_of(state, ours), _route_of(state, theirs)
    detours = _detour(state, ours, theirs), _detour(state, theirs, ours)
    least = first.distance_cost * detours[0] + second.distance_cost * detours[1]
    if least - _penalty(run, first) - _penalty(run, second) >= threshold:
        return False
    given, taken = _sums(state, ours, second), _sums(state, theirs, first)
    if given[0] + taken[0] == np.inf:
        return False
    more = taken[0] - given[0], taken[1] - given[1], taken[2] - given[2]
    ours_new = _changed(state, first, detours[0] + more[0], more[1], more[2])
    theirs_new = _changed(state, second, detours[1] - more[0], -more[1], -more[2])
    rise = _rise(state, first, ours_new, UNTIMED)
    other_rise = _rise(state, second, theirs_new, UNTIMED)
    if run.timed and rise + other_rise < threshold:
        rise = _rise(state, first, ours_new, _times(state, ours, theirs))
        if rise + other_rise < threshold:
            other_rise = _rise(state, second, theirs_new, _times(state, theirs, ours))
    return rise + other_rise < threshold


@step
def _sums(state: State, string: String, host: Any) -> tuple[float, float, float]:
    """The distance within `string`, or inf if `host` may not serve it, and its two loads."""
    distance, delivered, collected, node = 0.0, 0.0, 0.0, string[0]
    while node != string[1]:
        distance += state.nodes[node].distance if node != string[0] else 0.0
        node = state.nodes[node].after
        if not may_serve(state, host, node):
            return np.inf, 0.0, 0.0
        place = state.places[node]
        delivered += 0.0 if place.hold else place.demand
        collected += place.demand if place.hold else 0.0
    return distance, delivered, collected


@step
def _changed(
    state: State, route: Any, distance: float, delivered: float, collected: float
) -> tuple[float, float]:
    """The route's distance and overload with these changes."""
    kind = state.kinds[route.kind]
    overload = overload_of(kind, route.load[0] + delivered, route.load[1] + collected)
    return route.distance + distance, overload


@step
def _rise(state: State, route: Any, new: tuple[float, float], times: Any) -> float:
    run = state.run[0]
    return rise_to(run, route, charges(run, state.kinds[route.kind], new[0], times, new[1]))


@routine
def _times(state: State, old: String, new: String) -> Any:
    """Of the route in which `new` takes the place of `old`."""
    nodes, node, last = state.nodes, new[0], state.nodes[old[1]]
    times, place = front(state, old[0]), nodes[old[0]].place
    while node != new[1]:
        is_first, travel, node = node == new[0], nodes[node].travel, nodes[node].after
        if is_first:
            travel = travel_time(state, place, node, distance_from(state, place, node))
        times, place = join(times, travel, visit(nodes[node])), node
    distance = distance_from(state, place, last.next_place)
    return join(
        times, travel_time(state, place, last.next_place, distance), back(state, last.after)
    )


@routine
def _apply(state: State, ours: String, theirs: String) -> None:
    begin(state)
    first = edit_route(state, state.nodes[ours[0]].route)
    second = edit_route(state, state.nodes[theirs[0]].route)
    ends = state.nodes[ours[1]].after, state.nodes[theirs[1]].after
    last = _move(state, first, ours[0], ends[0], second, theirs[0])
    _move(state, second, last, ends[1], first, ours[0])
    recharge(state, first, ours[0])
    recharge(state, second, theirs[0])


@routine
def _move(state: State, route: Any, before: Any, after: Any, host: Any, tail: Any) -> Any:
    """Put what lies between `before` and `after` behind `tail`. Returns the last of it."""
    while state.nodes[before].after != after:
        node = state.nodes[before].after
        unlink(state, route, node)
        insert(state, host, node, tail)
        tail = node
    return tail
