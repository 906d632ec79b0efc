"""A small move: two stops of different routes swap their places.

It is priced before it is made, so a try costs far less than a ruin. It trades stops between
full routes, which a recreation in greedy order seldom does.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import step
from vrtg.search.cvrp.kernels.links import cut, edit_route, excess, insert
from vrtg.search.cvrp.kernels.state import NOWHERE, Index, State, cost_from, cost_to
from vrtg.search.kernels.random import uniform

#: The stop is one of so many around the last ruin.
AROUND = 12
#: A plain 1 would be a type of its own to numba, and `cut` would be compiled once more for it.
ONE: Any = np.int64(1)


@step
def swap(state: State, threshold: float) -> bool:
    """Swap a stop with the nearest neighbour for which that adds less than `threshold`.

    Limits on length are not priced here, so the caller must judge the result.
    """
    run, rules = state.run[0], state.rules[0]
    around = state.near[Index(run.seed)]
    one = state.stops[around[Index(uniform(run) * min(AROUND, len(around)))]]
    route = state.routes[one.route]
    if one.route == NOWHERE:
        return False
    for rank in range(1, rules.insertion_neighbours + 1):
        other = state.stops[state.near[one.index, np.uint64(rank)]]
        if other.route == one.route:
            continue
        host, more = state.routes[other.route], other.amount - one.amount
        over = excess(rules, more - route.room, 0.0) + excess(rules, -more - host.room, 0.0)
        cost = _detour(state, one.index, other) + _detour(state, other.index, one)
        if cost + run.penalty * (over - route.excess - host.excess) < threshold:
            before = cut(state, edit_route(state, route.index), one.index, ONE)
            other_before = cut(state, edit_route(state, host.index), other.index, ONE)
            insert(state, route, other.index, before)
            insert(state, host, one.index, other_before)
            run.removed = 0
            return True
    return False


@step
def _detour(state: State, stop: Any, old: Any) -> float:
    """What `stop` adds in the place of the record `old`."""
    arcs = cost_to(state, stop, old.before) + cost_from(state, stop, old.after)
    return arcs - old.cost_in - old.cost_out
