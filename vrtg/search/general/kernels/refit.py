"""At the end of an iteration, move each route that it changed to the cheapest free vehicle.

A route that takes stops from another often pays only if the other then gets a smaller vehicle.
"""

from typing import Any

import numpy as np

from vrtg._jit.compiled import routine
from vrtg.search.general.kernels.charges import rise_to, walk
from vrtg.search.general.kernels.links import read, rewrite
from vrtg.search.general.kernels.state import (
    LOAD,
    ZERO,
    State,
    distance_from,
    distance_to,
    overload_of,
)
from vrtg.search.general.kernels.summaries import above


@routine
def likely_saving(state: State) -> float:
    """About what `refit` would save now. Insertions seldom raise that."""
    saving = 0.0
    for entry in range(state.run[0].saved_routes):
        saving += _cheapest_kind(state, state.routes[state.saved_routes[entry].index])[1]
    return saving


@routine
def refit(state: State) -> None:
    """Change each vehicle where that lowers the cost with penalties."""
    run = state.run[0]
    for entry in range(run.saved_routes):
        route = state.routes[state.saved_routes[entry].index]
        kind, saving = _cheapest_kind(state, route)
        if saving > 0:
            end = read(state, route, ZERO)
            if rise_to(run, route, walk(state, kind, end)) < 0:
                rewrite(state, route, kind, ZERO, end)


@routine
def _cheapest_kind(state: State, route: Any) -> tuple[int, float]:
    """The kind and what it saves, judged by distance and the first measure of load alone."""
    start, last = state.nodes[route.start], state.nodes[state.nodes[route.start + 1].before]
    inner = route.distance - start.distance - last.distance
    penalty = state.run[0].penalties[LOAD] * (route.room[0] < np.inf)
    best, least, now = route.kind, np.inf, 0.0
    for index in range(len(state.kinds) if route.size else 0):
        kind = state.kinds[index]
        if kind.used < kind.count or index == route.kind:
            legs = distance_to(state, start.next_place, kind.start)
            legs += distance_from(state, last.place, kind.end)
            cost = kind.fixed_cost + kind.distance_cost * (inner + legs)
            cost += penalty * overload_of(kind, route.load[0], route.load[1])
            now = cost if index == route.kind else now
            if cost < least:
                best, least = index, cost
    return best, above(now, least)
