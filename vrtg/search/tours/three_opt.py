"""The kernels that anneal a plan by 2-opt and 3-opt moves, within routes and between them.

A move removes t1–t2, t3–t4 and t5–t6, and adds t2–t3, t4–t5 and t6–t1. Its threshold is drawn
first, so most are given up after one new arc, and loads are looked at only for the few that remain.
"""

import math
from typing import cast

import numpy as np

from vrtg._jit.compiled import by_reference, kernel, step
from vrtg._jit.records import Int64
from vrtg.search.kernels import uniform
from vrtg.search.tours.reconnection import (
    Index,
    PlanState,
    cost,
    cut,
    join,
    reconnect,
    update_penalty,
    write,
)

#: The neighbours of t4 that are tried as t5.
THIRD_ARCS = 4
#: A move may gain by shifting about so many mean amounts to a route of lower marginal penalty.
SHIFTED = 1.5
#: The share of moves that try to cut a route in two, and the share of a load that they may shift.
SPLIT_RATE, SPLIT_LOAD = 1 / 32, 0.25
#: A route with more room than so many mean amounts loses its multiplier no faster.
MOST_ROOM = 6.0
#: Literal numbers would be types of their own to numba, for which steps would be compiled again.
ZERO, ONE, TWO, THREE = cast(list[int], np.arange(4))
HOME = Index(0)


@kernel
def sweep(whole: PlanState, sweeps: int, temperature: float, learning: float) -> None:
    """Try a move from each stop, `sweeps` times. Multipliers move at the rate `learning`."""
    plan = by_reference(whole)
    if not whole.run[0].used:
        _lay_out(plan)
    for _ in range(sweeps):
        empty = _move_multipliers(plan, learning)
        for stop in range(1, len(plan.stops)):
            _try_move(plan, Index(stop), temperature, empty)


@step
def _lay_out(plan: PlanState) -> None:
    """Start from routes of consecutive stops, of which only the sizes are filled in."""
    first, row = 1, plan.new_rows[0]
    for index in range(len(plan.routes)):
        size, plan.routes[index].size = plan.routes[index].size, 0
        for position in range(size):
            row[position] = first + position
        write(plan, Index(index), row, size, size < 0)
        first += size


@step
def _move_multipliers(plan: PlanState, learning: float) -> Index:
    """Returns an empty route if there is one. Behind a barrier, room moves no multiplier."""
    run, empty = plan.run[0], HOME
    for index in range(len(plan.routes)):
        route = plan.routes[index]
        over = max(route.load - run.capacity, 0.0 if run.barrier else -MOST_ROOM * run.mean_amount)
        route.multiplier = max(0.0, route.multiplier + learning * run.stiffness * over) * (
            route.size > 0
        )
        update_penalty(run, route)
        empty = empty if route.size else Index(index)
    return empty


@step
def _try_move(plan: PlanState, t2: Index, temperature: float, empty: Index) -> None:
    run, links, stop = plan.run[0], plan.links, plan.stops[t2]
    threshold, pick = -temperature * stop.spacing * math.log(1 - uniform(run)), uniform(run)
    bits = Int64(uniform(run) * 2**16)
    side, other_side = bits & 1, bits >> 1 & 1
    if links[t2, Index(1 - side)].stop == HOME and bits & 4:
        side = 1 - side
    t1, gain = links[t2, Index(side)].stop, links[t2, Index(side)].cost + threshold
    marginal = plan.routes[stop.route].marginal
    cut(plan, ZERO, t2, side)
    if bits < SPLIT_RATE * 2**16 and t1 != HOME and not plan.routes[empty].size:
        _try_split(plan, empty, gain - cost(plan, t1, HOME) - cost(plan, t2, HOME), marginal)
        return
    if t1 == HOME or bits & 8:
        t3 = plan.along[t2, Index(plan.along.shape[1] * (pick if t1 == HOME else pick * pick))]
        gain -= cost(plan, t2, t3)
    else:
        link = plan.near[t2, Index(plan.near.shape[1] * pick * pick)]
        t3, gain = link.stop, gain - link.cost
    relief = abs(marginal - plan.routes[plan.stops[t3].route].marginal) * SHIFTED * run.mean_amount
    if gain + relief > 0 and t3 != HOME and t3 != links[t2, 0].stop and t3 != links[t2, 1].stop:
        cut(plan, ONE, t3, other_side)
        join(plan, 1 - side, 3 - other_side)
        _try_closing(plan, (t1, t3), (side, other_side), gain, relief)


@step
def _try_closing(
    plan: PlanState, stops: tuple[Index, Index], sides: tuple[int, int], gain: float, relief: float
) -> None:
    """After t2–t3: by 2-opt, by moving t3 alone, or over a neighbour of t4."""
    (t1, t3), (side, other_side), links = stops, sides, plan.links
    t4, gain = links[t3, Index(other_side)].stop, gain + links[t3, Index(other_side)].cost
    closed = gain - cost(plan, t4, t1)
    if closed + relief > 0 and (side == other_side or plan.ends[0].route != plan.ends[2].route):
        join(plan, 2 + other_side, side)
        if reconnect(plan, TWO, closed):
            return
    link = links[t3, Index(1 - other_side)]
    closed = gain - cost(plan, t4, link.stop) + link.cost - cost(plan, t3, t1)
    if closed + relief > 0 and link.stop != t1:
        cut(plan, TWO, t3, 1 - other_side)
        join(plan, 2 + other_side, 5 - other_side)
        join(plan, 4 + other_side, side)
        if reconnect(plan, THREE, closed):
            return
    for rank in range(min(THIRD_ARCS, plan.near.shape[1])):
        t5, left = plan.near[t4, rank].stop, gain - plan.near[t4, rank].cost
        if left + relief <= 0:
            return
        if t5 in (HOME, t1, links[t4, 0].stop, links[t4, 1].stop):
            continue
        for last_side in range(2):
            link = links[t5, last_side]
            closed = left + link.cost - cost(plan, link.stop, t1)
            if closed + relief > 0:
                cut(plan, TWO, t5, last_side)
                join(plan, 2 + other_side, 5 - last_side)
                join(plan, 4 + last_side, side)
                if reconnect(plan, THREE, closed):
                    return


@step
def _try_split(plan: PlanState, empty: Index, gain: float, marginal: float) -> None:
    """Let the `empty` route take over one side of the first cut."""
    if gain + marginal * SPLIT_LOAD * plan.run[0].capacity > 0:
        plan.ends[2].route, plan.ends[2].position = empty, 0
        join(plan, ZERO, TWO)
        join(plan, ONE, THREE)
        reconnect(plan, TWO, gain)
