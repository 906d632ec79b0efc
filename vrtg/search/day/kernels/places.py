"""The search for the cheapest place of one stop. The best so far is `state.choices[0]`."""

from typing import Any

import numpy as np

from vrtg.model.compiled import step
from vrtg.search.day.kernels.charges import UNTIMED, charges, rise_to, walk
from vrtg.search.day.kernels.state import (
    LOAD,
    NONE,
    NOWHERE,
    ZERO,
    Extras,
    Index,
    State,
    distance_from,
    distance_to,
    travel_time,
)
from vrtg.search.day.kernels.summaries import above, back, front, join, visit
from vrtg.search.day.kernels.trips import try_walking
from vrtg.search.kernels.random import uniform

#: Where to look: in the ruin's gaps, beside neighbours, next to depots, and everywhere.
_NEW_ROUTE, _NEW_TRIP, IN_GAPS, NEAR, AT_DEPOTS, EVERYWHERE = range(6)
#: A stop is tried beside so many stops on vehicles that may serve it.
NEIGHBOURS = 28


@step
def find_place(state: State, stop: Any, opening: bool, farthest: int) -> None:
    """Look ever farther while the best place is dear. If `opening`, begin a trip if one may."""
    run, best, reach = state.run[0], state.choices[0], state.places[stop].reach
    for scope in range(_NEW_ROUTE if opening else IN_GAPS, farthest + 2):
        run.opens_trip = scope == _NEW_TRIP
        run.searches += scope <= IN_GAPS
        if scope == IN_GAPS and opening and best.stop != NONE:
            return
        if scope in (_NEW_ROUTE, farthest + 1):
            _try_new_routes(state, stop)
        elif run.may_reload if run.opens_trip else scope <= NEAR or best.rise > reach:
            _try_candidates(state, stop, _gather(state, stop, scope))


@step
def _gather(state: State, stop: Any, scope: int) -> int:
    """List as candidates the places whose detour and load alone do not rule them out."""
    run, nodes, count = state.run[0], state.nodes, ZERO + 1
    limit, demand = state.choices[0].rise + run.slack, state.places[stop].demand
    least_room = demand - limit / run.penalties[LOAD]
    for index in range(_tails(state, stop, scope, least_room)):
        node = nodes[state.sequence[Index(index)]]
        route, choice = state.routes[node.route], state.choices[np.uint64(count)]
        detour = distance_to(state, stop, node.place) + distance_from(state, stop, node.next_place)
        choice.tail, choice.detour = node.index, detour - node.distance
        overload = above(demand, route.room)
        choice.rise = route.distance_cost * choice.detour + run.penalties[LOAD] * overload
        count += choice.rise < limit
    return count


@step
def _tails(state: State, stop: Any, scope: int, least_room: float) -> int:
    """Write the nodes that `stop` might follow into the sequence, and count them."""
    run, nodes, tails, listed = state.run[0], state.nodes, state.sequence, ZERO
    if scope == IN_GAPS:
        for index in range(run.gaps):
            gap = state.gaps[index]
            listed = _list_both(tails, listed, gap.before, nodes[gap.after].before)
    elif scope == NEAR:
        served = 0
        for rank in range(state.beside.shape[1]):
            entry = state.beside[stop, Index(rank)]
            other = nodes[Index(entry >> 1)]
            tails[Index(listed)] = other.before if entry & 1 else other.index
            route = state.routes[other.route]
            is_open = other.route != NOWHERE
            if run.skilled:
                is_open &= state.allowed[stop, Index(route.kind)]
            listed += is_open & (route.room > least_room)
            served += is_open
            if served == NEIGHBOURS:
                break
    elif scope != EVERYWHERE:
        for index in range(1, run.top_route + 1):
            route = state.routes[Index(index)]
            if route.room > least_room and state.allowed[stop, Index(route.kind)]:
                listed = _list_both(tails, listed, route.start, nodes[route.start + 1].before)
        for node in range(run.stops + 2 * len(state.routes) - 1, run.top_reload):
            if nodes[node].route != NOWHERE:
                listed = _list_both(tails, listed, Index(node), nodes[node].before)
    else:
        for node in range(1, run.stops + 1):
            tails[Index(listed)] = node
            listed += state.routes[nodes[Index(node)].route].room > least_room
    return listed


@step
def _list_both(tails: Any, listed: int, tail: Any, other: Any) -> int:
    tails[Index(listed)], tails[Index(listed + 1)] = tail, other
    return listed + 1 + (tail != other)


@step
def _try_candidates(state: State, stop: Any, count: int) -> None:
    """The most promising goes first, since it rules out most of the others."""
    run, choices, first = state.run[0], state.choices, ZERO + 1
    for index in range(2, count):
        first = index if choices[index].rise < choices[first].rise else first
    for turn in range(1, count):
        choice = choices[first if turn == 1 else 1 if turn == first else turn]
        if choice.rise - run.slack < choices[0].rise:
            route = state.routes[state.nodes[choice.tail].route]
            if not run.skilled or state.allowed[stop, Index(route.kind)]:
                _try(state, state.extras, stop, choice, route)


@step
def _try(state: State, extras: Extras | None, stop: Any, choice: Any, route: Any) -> None:
    if extras is not None:
        try_walking(state, stop, choice.tail)
        return
    run, best, node = state.run[0], state.choices[0], state.nodes[choice.tail]
    kind, place, times = state.kinds[route.kind], state.places[stop], UNTIMED
    if run.timed:
        inward = distance_to(state, stop, node.place)
        onward = distance_from(state, stop, node.next_place)
        times = join(
            front(state, choice.tail), travel_time(state, node.place, stop, inward), visit(place)
        )
        times = join(
            times, travel_time(state, stop, node.next_place, onward), back(state, node.after)
        )
    overload = above(route.load + place.demand, kind.capacity)
    rise = rise_to(run, route, charges(run, kind, route.distance + choice.detour, times, overload))
    if rise < best.rise and (best.stop == NONE or uniform(run) >= run.blink):
        best.rise, best.stop, best.tail = rise, stop, choice.tail


@step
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
