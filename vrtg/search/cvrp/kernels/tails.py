"""Reconnect the ends at two gaps of a ruin: a tail swap between routes, or 2-opt within one.

Strings alone cannot move half of a long route. The room that the ruin has just freed lets
swaps pass that no plain local search would find feasible.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import step
from vrtg.search.cvrp.kernels.links import read, rewrite
from vrtg.search.cvrp.kernels.state import DEPOT, NOWHERE, State
from vrtg.search.kernels.arrays import reverse
from vrtg.search.kernels.random import uniform

#: How often to try. It is less for two routes of more than STOPS stops, as a try walks them.
RATE = 0.4
STOPS = 100
#: The load, as a multiple of the capacity, that a swap may leave on a route.
OVERLOAD = 1.03
#: A plain 0 would be a type of its own to numba, and each step would be compiled once more for it.
START: Any = np.int64(0)


@step
def reconnect(state: State) -> None:
    """Perhaps reconnect the first gap with one of the others."""
    run = state.run[0]
    if run.gaps < 2:
        return
    gap, other_gap = state.gaps[0], state.gaps[1 + int(uniform(run) * (run.gaps - 1))]
    route, other = state.routes[gap.route], state.routes[other_gap.route]
    if uniform(run) * max(STOPS, route.size + other.size) >= RATE * STOPS:
        return
    if _is_gone(state, gap.before) or _is_gone(state, other_gap.before):
        return
    middle = read(state, route, START)
    first = _place_behind(state, gap.before, START)
    if gap.route != other_gap.route:
        end = read(state, other, middle)
        second = _place_behind(state, other_gap.before, middle)
        _swap_tails(state, route, other, (first, middle, second, end))
    elif state.rules[0].symmetric:
        second = _place_behind(state, other_gap.before, START)
        reverse(state.sequence, min(first, second), max(first, second))
        rewrite(state, route, START, middle)


@step
def _swap_tails(state: State, route: Any, other: Any, places: tuple[int, int, int, int]) -> None:
    """The sequence holds head A, tail A, head B and tail B, which end at `places`."""
    first, middle, second, end = places
    rules = state.rules[0]
    head, other_head = _load(state, START, first), _load(state, middle, second)
    tail, other_tail = route.load - head, other.load - other_head
    limit = OVERLOAD * rules.capacity
    straight = max(head + other_tail, other_head + tail) <= limit
    crossed = rules.symmetric and max(head + other_head, tail + other_tail) <= limit
    if crossed and (not straight or uniform(state.run[0]) < 0.5):
        reverse(state.sequence, first, second)  # Head A, head B reversed; tail A reversed, tail B.
        middle = first + second - middle
    elif straight:
        reverse(
            state.sequence, first, end
        )  # Head A, tail B; head B, tail A: each piece is reversed twice.
        middle, second = first + end - second, first + end - middle
        reverse(state.sequence, first, middle)
        reverse(state.sequence, middle, second)
        reverse(state.sequence, second, end)
    else:
        return
    rewrite(state, route, START, middle)
    rewrite(state, other, middle, end)


@step
def _is_gone(state: State, stop: Any) -> bool:
    return stop != DEPOT and state.stops[stop].route == NOWHERE


@step
def _place_behind(state: State, stop: Any, start: int) -> int:
    if stop == DEPOT:
        return start
    while state.sequence[np.uint64(start)] != stop:
        start += 1
    return start + 1


@step
def _load(state: State, start: int, end: int) -> float:
    load = 0.0
    for place in range(start, end):
        load += state.stops[state.sequence[np.uint64(place)]].amount
    return load
