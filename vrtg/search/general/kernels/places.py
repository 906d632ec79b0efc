"""The search for the cheapest place of one stop. The best so far is `state.choices[0]`.

A *tail* is a node that the stop might follow. Tails are listed in the sequence, scope by scope.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.charges import UNTIMED, charges, rise_to, walk
from vrtg.search.general.kernels.state import (
    LOAD,
    NONE,
    NOWHERE,
    ZERO,
    Extras,
    Index,
    State,
    distance_from,
    distance_to,
    entry_of,
    may_serve,
    travel_time,
)
from vrtg.search.general.kernels.summaries import above, back, front, join, visit
from vrtg.search.general.kernels.trips import try_walking
from vrtg.search.kernels.random import uniform

#: How far a stop without a cheap place looks: beside neighbours, next to depots, or everywhere.
NEAR, AT_DEPOTS, EVERYWHERE = range(3)
#: A stop is tried beside so many stops on vehicles that may serve it.
NEIGHBOURS = 36


@step
def find_place(state: State, stop: Any, opening: bool, farthest: int) -> None:
    """Look ever farther while the best place is dear. If `opening`, begin a trip if one may."""
    run, best, reach = state.run[0], state.choices[0], state.places[stop].reach
    if opening and _opens_trip(state, stop):
        return
    run.searches += 1
    _try_tails(state, stop, _in_gaps(state, stop))
    _try_tails(state, stop, _beside_neighbours(state, stop))
    if farthest >= AT_DEPOTS and best.rise > reach:
        _try_tails(state, stop, _at_depots(state, stop))
    if farthest == EVERYWHERE and best.rise > reach:
        _try_tails(state, stop, _everywhere(state, stop))
    if state.places[stop].alone - run.slack < best.rise:
        _try_new_routes(state, stop)


@step
def _opens_trip(state: State, stop: Any) -> bool:
    """Try only a new route, and a new trip of an old one."""
    run = state.run[0]
    _try_new_routes(state, stop)
    if run.may_reload:
        run.searches, run.opens_trip = run.searches + 1, True
        _try_tails(state, stop, _at_depots(state, stop))
        run.opens_trip = False
    return state.choices[0].stop != NONE


@step
def _least_room(state: State, stop: Any) -> float:
    """In a route with no more room than this, the overload alone costs too much."""
    run = state.run[0]
    return state.places[stop].demand - (state.choices[0].rise + run.slack) / run.penalties[LOAD]


@step
def _in_gaps(state: State, stop: Any) -> int:
    nodes, listed, least_room = state.nodes, ZERO, _least_room(state, stop)
    for index in range(state.run[0].gaps):
        gap = state.gaps[index]
        if _is_open(state, stop, state.routes[nodes[gap.after].route], least_room):
            last = nodes[gap.after].before
            first = gap.before if nodes[gap.before].route == nodes[last].route else last
            listed = _list_both(state, listed, first, last)
    return listed


@step
def _beside_neighbours(state: State, stop: Any) -> int:
    run, nodes, routes, tails = state.run[0], state.nodes, state.routes, state.sequence
    beside, allowed, skilled = state.beside[stop], state.allowed[stop], run.skilled
    hold, least_room = state.places[stop].hold, _least_room(state, stop)
    listed, wanted = ZERO, NEIGHBOURS
    for rank in range(len(beside)):
        entry = beside[Index(rank)]
        other = nodes[Index(entry >> 1)]
        route, is_open = routes[other.route], other.route != NOWHERE
        if skilled:
            is_open &= allowed[Index(route.kind)]
        tails[np.uint64(listed)] = other.before if entry & 1 else other.index
        listed += is_open & (route.room[hold] > least_room)
        wanted -= is_open
        if not wanted:
            break
    return listed


@routine
def _at_depots(state: State, stop: Any) -> int:
    run, nodes, listed, least_room = state.run[0], state.nodes, ZERO, _least_room(state, stop)
    for index in range(1, run.top_route + 1):
        route = state.routes[Index(index)]
        if _is_open(state, stop, route, least_room):
            listed = _list_both(state, listed, route.start, nodes[route.start + 1].before)
    for node in range(run.stops + 2 * len(state.routes) - 1, run.top_reload):
        if _is_open(state, stop, state.routes[nodes[node].route], least_room):
            listed = _list_both(state, listed, Index(node), nodes[node].before)
    return listed


@step
def _everywhere(state: State, stop: Any) -> int:
    listed, least_room = ZERO, _least_room(state, stop)
    for node in range(1, state.run[0].stops + 1):
        state.sequence[np.uint64(listed)] = node
        listed += _is_open(state, stop, state.routes[state.nodes[Index(node)].route], least_room)
    return listed


@step
def _is_open(state: State, stop: Any, route: Any, least_room: float) -> bool:
    return (route.room[state.places[stop].hold] > least_room) & may_serve(state, route, stop)


@step
def _list_both(state: State, listed: int, tail: Any, other: Any) -> int:
    state.sequence[Index(listed)], state.sequence[Index(listed + 1)] = tail, other
    return listed + 1 + (tail != other)


@routine
def _try_tails(state: State, stop: Any, listed: int) -> None:
    """The most promising goes first, since it rules out most of the others."""
    run, choices = state.run[0], state.choices
    count, first = _gather(state, stop, listed)
    for turn in range(1, count):
        choice = choices[Index(first if turn == 1 else 1 if turn == first else turn)]
        if choice.rise - run.slack < choices[0].rise:
            _try(state, state.extras, stop, choice)
        elif turn == 1:
            return


@step
def _gather(state: State, stop: Any, listed: int) -> tuple[int, int]:
    """Make choices of the tails that detour and load do not rule out: their end, and the best."""
    run, nodes, routes, choices = state.run[0], state.nodes, state.routes, state.choices
    matrix, transposed, arcs, tails = state.matrix, state.transposed, state.arcs, state.sequence
    demand, hold, penalty = state.places[stop].demand, state.places[stop].hold, run.penalties[LOAD]
    least = limit = choices[0].rise + run.slack
    count = first = ZERO + 1
    for index in range(listed):
        node = nodes[tails[np.uint64(index)]]
        route, choice = routes[node.route], choices[np.uint64(count)]
        detour = entry_of(transposed, arcs, stop, node.place) - node.distance
        detour += entry_of(matrix, arcs, stop, node.next_place)
        rise = route.distance_cost * detour + penalty * above(demand, route.room[hold])
        choice.tail, choice.detour, choice.rise = node.index, detour, rise
        first, least = count if rise < least else first, rise if rise < least else least
        count += rise < limit
    return count, first


@step
def _try(state: State, extras: Extras | None, stop: Any, choice: Any) -> None:
    if extras is not None:
        try_walking(state, stop, choice.tail)
        return
    run, best, node = state.run[0], state.choices[0], state.nodes[choice.tail]
    route, place, times = state.routes[node.route], state.places[stop], UNTIMED
    if run.timed:
        inward = distance_to(state, stop, node.place)
        onward = distance_from(state, stop, node.next_place)
        times = join(
            front(state, choice.tail), travel_time(state, node.place, stop, inward), visit(place)
        )
        times = join(
            times, travel_time(state, stop, node.next_place, onward), back(state, node.after)
        )
    overload = route.overload + above(place.demand, route.room[place.hold])
    new = charges(run, state.kinds[route.kind], route.distance + choice.detour, times, overload)
    rise = rise_to(run, route, new)
    if rise < best.rise and (best.stop == NONE or uniform(run) >= run.blink):
        best.rise, best.stop, best.tail = rise, stop, choice.tail


@routine
def _try_new_routes(state: State, stop: Any) -> None:
    run, best, partner = state.run[0], state.choices[0], state.places[stop].partner
    for index in range(len(state.kinds) if state.totals[0].used < len(state.routes) - 1 else 0):
        kind = state.kinds[index]
        if kind.used < kind.count and kind.fixed_cost < best.rise:
            distance = distance_to(state, stop, kind.start) + distance_from(state, stop, kind.end)
            if kind.fixed_cost + kind.distance_cost * distance - run.slack < best.rise:
                state.sequence[0], state.sequence[1] = stop, partner
                new = walk(state, index, 1 + (partner != NONE))
                rise = rise_to(run, state.routes[NOWHERE], new)
                if rise < best.rise and (best.stop == NONE or uniform(run) >= run.blink):
                    best.rise, best.stop, best.tail, best.kind = rise, stop, NONE, index
