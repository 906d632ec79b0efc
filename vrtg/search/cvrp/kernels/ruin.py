"""Ruin: cut strings of stops out of neighbouring routes (Christiaens and Vanden Berghe, 2020).

Strings alone cannot move half of a long route. So the ends at two gaps may then be reconnected: by
a tail swap (2-opt*) between routes, or by 2-opt within one. The room that the ruin has just freed
lets swaps pass that would not be feasible in a local search.
"""

import math

from vrtg._jit.compiled import step
from vrtg._jit.records import Int64, UInt64
from vrtg.search.cvrp.kernels.links import cut, edit_route, read, rewrite
from vrtg.search.cvrp.kernels.state import DEPOT, NOWHERE, Index, Route, State
from vrtg.search.kernels import cross, reverse, uniform

LONGEST_STRING = 5.5
#: The share of strings that keep a middle part, and the mean length of that part.
KEEP_MIDDLE = 0.5
MEAN_MIDDLE = 9.0
#: With routes of this many stops, every ruin may cut one route in several positions.
LONG_ROUTE = 400.0


@step
def ruin(state: State, mean_removed: float, focus: float) -> None:
    """Cut strings near the next stop in turn, or with probability `focus` on a violated route."""
    run, totals = state.run[0], state.totals[0]
    mean_size = state.rules[0].stops / totals.used
    longest = max(1.0, min(LONGEST_STRING, mean_size))
    strings = int(1 + uniform(run) * (4 * mean_removed / (1 + longest) - 1))
    again = totals.used == 1 or uniform(run) * LONG_ROUTE < mean_size
    seed = _seed(state, focus)
    # The very next neighbour on the same route would only lengthen the string.
    for rank in range(0, state.near.shape[1], 3 if again else 1):
        stop = state.near[seed, Index(rank)]
        route = state.stops[stop].route
        if route != NOWHERE and (again or state.routes[route].touched != run.iteration):
            _cut_string(state, edit_route(state, route), stop, longest)
            if run.gaps == strings:
                return


@step
def _seed(state: State, focus: float) -> Index:
    run = state.run[0]
    if state.totals[0].violated == 0 or uniform(run) >= focus:
        # Stops are numbered along routes, so most of what the last ruin read is still cached.
        run.seed = run.seed + 1 if run.seed + 1 < len(state.stops) else 1
        return Index(run.seed)
    index = 1 + int(uniform(run) * run.top_route)
    while not state.routes[index].violated:
        index = index % run.top_route + 1
    stop = state.routes[index].first
    for _ in range(int(uniform(run) * state.routes[index].size)):
        stop = state.stops[stop].after
    return stop


@step
def _cut_string(state: State, route: Route, stop: Index, longest: float) -> None:
    run, size = state.run[0], int(route.size)
    count, kept = min(size, int(1 + uniform(run) * min(size, longest))), 0
    if 1 < count < size and uniform(run) < KEEP_MIDDLE:
        kept = min(size - count, 1 + int(-MEAN_MIDDLE * math.log(1 - uniform(run))))
    stop = _start_of_string(state, stop, count + kept)
    if kept:
        ahead = 1 + int(uniform(run) * (count - 1))
        before = cut(state, route, stop, ahead)
        stop = route.first if before == DEPOT else state.stops[before].after
        for _ in range(kept):
            stop = state.stops[stop].after
        count -= ahead
    gap = state.gaps[run.gaps]
    gap.route, gap.before = route.index, cut(state, route, stop, count)
    run.gaps += 1


@step
def _start_of_string(state: State, stop: Index, length: int) -> Index:
    """The first of `length` consecutive stops, with `stop` at a random position among them."""
    first, last, found = stop, stop, 1
    ahead = int(uniform(state.run[0]) * length)
    while found <= ahead and state.stops[first].before != DEPOT:
        first, found = state.stops[first].before, found + 1
    while found < length and state.stops[last].after != DEPOT:
        last, found = state.stops[last].after, found + 1
    for _ in range(length - found):
        first = state.stops[first].before
    return first


#: How often to try reconnecting. It is less for two routes of more stops, which a try reads whole.
RECONNECT_RATE = 0.4
RECONNECT_STOPS = 100
#: The load, as a multiple of the capacity, that a swap may leave on a route.
OVERLOAD = 1.03
#: A literal 0 would be a type of its own to numba, for which each step would be compiled again.
START = Int64(0)


@step
def reconnect(state: State) -> None:
    """Perhaps reconnect the first gap with one of the others."""
    run = state.run[0]
    if run.gaps < 2:
        return
    gap, other_gap = state.gaps[0], state.gaps[1 + int(uniform(run) * (run.gaps - 1))]
    route, other = state.routes[gap.route], state.routes[other_gap.route]
    if (
        uniform(run) * max(RECONNECT_STOPS, route.size + other.size)
        >= RECONNECT_RATE * RECONNECT_STOPS
    ):
        return
    if _is_gone(state, gap.before) or _is_gone(state, other_gap.before):
        return
    middle = read(state, route, START)
    first = position_behind(state, gap.before, START)
    if gap.route != other_gap.route:
        end = read(state, other, middle)
        second = position_behind(state, other_gap.before, middle)
        _swap_tails(state, route, other, (first, middle, second, end))
    elif state.rules[0].symmetric:
        second = position_behind(state, other_gap.before, START)
        reverse(state.sequence, min(first, second), max(first, second))
        rewrite(state, route, START, middle)


@step
def _swap_tails(
    state: State, route: Route, other: Route, positions: tuple[int, int, int, int]
) -> None:
    first, middle, second, _ = positions
    rules = state.rules[0]
    head, other_head = _load(state, START, first), _load(state, middle, second)
    tail, other_tail = route.load - head, other.load - other_head
    limit = OVERLOAD * rules.capacity
    straight = max(head + other_tail, other_head + tail) <= limit
    crossed = rules.symmetric and max(head + other_head, tail + other_tail) <= limit
    if crossed or straight:
        joins_heads = crossed and (not straight or uniform(state.run[0]) < 0.5)
        cross_routes(state, route, other, positions, joins_heads)


@step
def cross_routes(
    state: State,
    route: Route,
    other: Route,
    positions: tuple[int, int, int, int],
    joins_heads: bool,
) -> None:
    """Make a `cross` of two edited routes, which are in the sequence."""
    middle = cross(state.sequence, positions, joins_heads)
    rewrite(state, route, START, middle)
    rewrite(state, other, middle, positions[3])


@step
def _is_gone(state: State, stop: Index) -> bool:
    return stop != DEPOT and state.stops[stop].route == NOWHERE


@step
def position_behind(state: State, stop: Index, start: int) -> int:
    """The position after that of `stop`, whose route is in the sequence from `start` on."""
    if stop == DEPOT:
        return start
    while state.sequence[UInt64(start)] != stop:
        start += 1
    return start + 1


@step
def _load(state: State, start: int, end: int) -> float:
    load = 0.0
    for position in range(start, end):
        load += state.stops[state.sequence[UInt64(position)]].amount
    return load
