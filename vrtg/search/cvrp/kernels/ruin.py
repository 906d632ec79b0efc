"""Ruin: cut strings of stops out of neighbouring routes (Christiaens and Vanden Berghe, 2020)."""

import math
from typing import Any

from vrtg._jit.compiled import step
from vrtg.search.cvrp.kernels.links import cut, edit_route
from vrtg.search.cvrp.kernels.state import DEPOT, NOWHERE, Index, State
from vrtg.search.kernels.random import uniform

MEAN_REMOVED = 8.0
LONGEST_STRING = 5.5
#: The share of strings that keep a middle part, and the mean length of that part.
KEEP_MIDDLE = 0.5
MEAN_MIDDLE = 9.0
#: With routes of this many stops, every ruin may cut one route in several places.
LONG_ROUTE = 400.0


@step
def ruin(state: State, focus: float) -> None:
    """Cut strings near the next stop in turn, or with probability `focus` on a violated route."""
    run, totals = state.run[0], state.totals[0]
    mean_size = state.rules[0].stops / totals.used
    longest = max(1.0, min(LONGEST_STRING, mean_size))
    strings = int(1 + uniform(run) * (4 * MEAN_REMOVED / (1 + longest) - 1))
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
def _seed(state: State, focus: float) -> Any:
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
def _cut_string(state: State, route: Any, stop: Any, longest: float) -> None:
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
def _start_of_string(state: State, stop: Any, length: int) -> Any:
    """The first of `length` consecutive stops, with `stop` at a random place among them."""
    first, last, found = stop, stop, 1
    ahead = int(uniform(state.run[0]) * length)
    while found <= ahead and state.stops[first].before != DEPOT:
        first, found = state.stops[first].before, found + 1
    while found < length and state.stops[last].after != DEPOT:
        last, found = state.stops[last].after, found + 1
    for _ in range(length - found):
        first = state.stops[first].before
    return first
