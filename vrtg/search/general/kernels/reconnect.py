"""Moves at the gaps of a ruin: swap tails, reverse a part, change vehicles.

The room and the time that the ruin has just freed let moves pass that no plain local search would
find feasible.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg.search.general.kernels.charges import rise_to, walk
from vrtg.search.general.kernels.links import edit_route, read, rewrite
from vrtg.search.general.kernels.state import NOWHERE, ZERO, State, distance_from, travel_time
from vrtg.search.general.kernels.summaries import back, front
from vrtg.search.kernels.arrays import reverse
from vrtg.search.kernels.random import uniform

#: The share of ruins after which a route tries another kind of vehicle.
CHANGE_VEHICLE = 0.4
#: That of the others that try tails. It falls for two routes of more than STOPS stops.
TAIL_RATE, STOPS = 0.7, 100


@routine
def reconnect(state: State, budget: float) -> None:
    """Perhaps make one such move, if it adds less than `budget`."""
    run = state.run[0]
    if run.gaps == 0:
        return
    gap = state.gaps[int(uniform(run) * run.gaps)]
    other_gap = state.gaps[int(uniform(run) * run.gaps)]
    if not _is_intact(state, gap):
        return
    route = state.routes[state.nodes[gap.before].route]
    if len(state.kinds) > 1 and uniform(run) < CHANGE_VEHICLE:
        _change_vehicle(state, route, state.routes[state.nodes[other_gap.before].route], budget)
    elif gap.before != other_gap.before and _is_intact(state, other_gap):
        other = state.routes[state.nodes[other_gap.before].route]
        if uniform(run) * max(STOPS, route.size + other.size) >= TAIL_RATE * STOPS:
            return
        if route.index == other.index:
            _reverse_part(state, route, gap, other_gap, budget)
        elif not run.timed or (
            _is_in_time(state, gap, other_gap) and _is_in_time(state, other_gap, gap)
        ):
            _swap_tails(state, route, other, (gap.before, other_gap.before), budget)


@step
def _is_intact(state: State, gap: Any) -> bool:
    node = state.nodes[gap.before]
    return node.route != NOWHERE and node.after == gap.after and state.routes[node.route].size > 0


@step
def _is_in_time(state: State, gap: Any, other_gap: Any) -> bool:
    tail, head = state.nodes[gap.before].place, state.nodes[other_gap.after].place
    duration, lateness, earliest, _ = front(state, gap.before)
    travel = travel_time(state, tail, head, distance_from(state, tail, head))
    return earliest + duration - lateness + travel <= back(state, other_gap.after)[3]


@step
def _reverse_part(state: State, route: Any, gap: Any, other_gap: Any, budget: float) -> None:
    if state.run[0].reversible:
        end = read(state, route, ZERO)
        first = _position_behind(state, route, gap.before, ZERO)
        second = _position_behind(state, route, other_gap.before, ZERO)
        reverse(state.sequence, min(first, second), max(first, second))
        if rise_to(state.run[0], route, walk(state, route.kind, end)) < budget:
            rewrite(state, route, route.kind, ZERO, end)


@step
def _swap_tails(
    state: State, route: Any, other: Any, tails: tuple[Any, Any], budget: float
) -> None:
    run, sequence = state.run[0], state.sequence
    middle = read(state, route, ZERO)
    end = read(state, other, middle)
    first = _position_behind(state, route, tails[0], ZERO)
    second = _position_behind(state, other, tails[1], middle)
    if run.reversible and uniform(run) < 0.5:
        reverse(sequence, first, second)  # Head A, head B reversed; tail A reversed, tail B.
        middle = first + second - middle
    else:
        reverse(sequence, first, end)  # Head A, tail B; head B, tail A: each is reversed twice.
        middle, second = first + end - second, first + end - middle
        reverse(sequence, first, middle)
        reverse(sequence, middle, second)
        reverse(sequence, second, end)
    kinds = (route.kind, other.kind) if uniform(run) < 0.5 else (other.kind, route.kind)
    _replace(state, route, other, kinds, (middle, end), budget)


@step
def _change_vehicle(state: State, route: Any, other: Any, budget: float) -> None:
    """Move the route to a vehicle of another kind: a free one, or that of another route."""
    run = state.run[0]
    kind = int(route.kind + 1 + uniform(run) * (len(state.kinds) - 1)) % len(state.kinds)
    end = read(state, route, ZERO)
    is_free = state.kinds[kind].used < state.kinds[kind].count
    if is_free and (other.kind != kind or uniform(run) < 0.5):
        if rise_to(run, route, walk(state, kind, end)) < budget:
            rewrite(state, route, kind, ZERO, end)
    elif state.kinds[kind].used:
        index = 1 + int(uniform(run) * run.top_route)
        while other.kind != kind or other.size == 0:
            other, index = state.routes[index], index % run.top_route + 1
        _replace(state, route, other, (kind, route.kind), (end, read(state, other, end)), budget)


@routine
def _replace(
    state: State,
    route: Any,
    other: Any,
    kinds: tuple[int, int],
    ends: tuple[int, int],
    budget: float,
) -> None:
    """Let the two routes be the sequence's parts up to `ends`, if that fits `budget`."""
    run, sequence, (middle, end), rise = state.run[0], state.sequence, ends, 0.0
    # A walk, and so a rewrite, takes the front of the sequence. We keep the parts behind it.
    for position in range(end):
        sequence[end + position] = sequence[position]
    for turn in range(4):
        which = turn % 2
        start, size = (end + middle, end - middle) if which else (end, middle)
        for position in range(size):
            sequence[position] = sequence[start + position]
        changed = other if which else route
        if turn < 2:
            rise += rise_to(
                run, changed, walk(state, kinds[which], size) if size else (0.0, 0.0, 0.0)
            )
        elif rise < budget:
            rewrite(state, edit_route(state, changed.index), kinds[which], ZERO, size)


@step
def _position_behind(state: State, route: Any, node: Any, start: int) -> int:
    if node == route.start:
        return start
    while state.sequence[np.uint64(start)] != node:
        start += 1
    return start + 1
