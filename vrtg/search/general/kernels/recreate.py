"""Recreate: put each removed order back at its cheapest position, or leave it out if that pays."""

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt32, UInt64, overwrite
from vrtg.search.general.kernels.full_insertion import apply_insertion
from vrtg.search.general.kernels.gaps import settle
from vrtg.search.general.kernels.insertion import AT_DEPOTS, EVERYWHERE, NEAR, find_position
from vrtg.search.general.kernels.routes import (
    edit_route,
    insert,
    rewrite,
    set_left_out,
    total_delta,
    update_cost,
)
from vrtg.search.general.kernels.state import NONE, SORTINGS, TERMS, FullData, Location, State
from vrtg.search.kernels import uniform

#: The probability that the first order opens a route. One alone rarely pays for it.
OPEN_ROUTE = 0.15
#: The share of iterations in which a stop without a cheap position tries the ends of all routes.
TRY_DEPOTS = 0.25
#: That in which it may bring a reload. That triples its insertions, and no trip is then too full.
ADD_RELOADS = 0.25


@step
def recreate(state: State, threshold: float) -> bool:
    """Insert all removed orders. Gives up, with False, once the delta must pass `threshold`."""
    run, best = state.run[0], state.insertions[0]
    is_first_plan = state.totals[1].used == 0 and threshold == np.inf
    _sort_removed(state, is_first_plan)
    opening = uniform(run) < OPEN_ROUTE and threshold < np.inf
    usual = AT_DEPOTS if uniform(run) < TRY_DEPOTS else NEAR
    run.adds_reloads = run.may_reload and (
        threshold + run.doubt == np.inf or uniform(run) < ADD_RELOADS
    )
    while run.removed:
        run.removed -= 1
        leader = stop = state.removed[UInt64(run.removed)].leader
        if run.is_hopeful:
            run.slack = max(run.doubt, _mendable(state))
        location, budget = state.locations[leader], threshold - total_delta(state) + run.allowance
        worth = run.missing_cost if location.required else location.prize * run.prize_factor
        best.delta, best.stop = budget if opening else min(budget, worth), NONE
        farthest = EVERYWHERE if budget > run.far and location.required else usual
        has_sets = location.first_set < location.last_set
        if _brings_its_sets(state, state.full, location) and has_sets and is_first_plan:
            opening = True  # On a route of its own, the rest of the set is most likely to fit.
        while stop != NONE:
            find_position(state, stop, opening, farthest)
            stop = state.locations[stop].alternative
        if best.stop != NONE:
            _apply(state, state.full)
            if not settle(state, state.full) and threshold < np.inf:
                return False
        elif worth < budget:
            set_left_out(state, leader, 1)
        else:
            return False
        opening = False
    return True


@routine
def _mendable(state: State) -> float:
    """The most that an insertion can save on the terms of a route which this iteration changes."""
    run, most = state.run[0], 0.0
    for entry in range(run.saved_routes):
        route = state.routes[state.saved_routes[entry].index]
        most = max(most, route.hidden_cost + run.penalties[TERMS] * route.excess[TERMS])
    return most


@step
def _sort_removed(state: State, sets_first: bool) -> None:
    """Order the removed orders, so that the one with the largest key is taken first."""
    run, removed, draw, sorting = state.run[0], state.removed, uniform(state.run[0]), 0
    while sorting < SORTINGS and draw >= run.sortings[sorting]:
        sorting += 1
    for count in range(run.removed):
        leader, key, position = removed[count].leader, uniform(run), count
        if sorting < SORTINGS:
            key = state.locations[leader].keys[sorting] * (1 + 1e-6 * key)
        if sets_first and state.locations[leader].component:
            key = np.inf
        if state.locations[leader].may_mend:
            key = -1e300 * uniform(run)
        while position and removed[UInt32(position - 1)].key > key:
            overwrite(removed[UInt32(position)], removed[UInt32(position - 1)])
            position -= 1
        removed[UInt32(position)].key, removed[UInt32(position)].leader = key, leader


@step
def _brings_its_sets(state: State, full: FullData | None, location: Location) -> bool:
    """Let the orders that sets link with `location` come next, before others take their room."""
    if full is None:
        return False
    if not location.component:
        return False
    removed, top = state.removed, state.run[0].removed - 1
    for position in range(top, -1, -1):
        leader = removed[position].leader
        if state.locations[leader].component == location.component:
            for later in range(position, top):
                removed[later].leader = removed[later + 1].leader
            removed[top].leader, top = leader, top - 1
    return True


@step
def _apply(state: State, full: FullData | None) -> None:
    best = state.insertions[0]
    if best.tail == NONE:
        partner = state.locations[best.stop].partner
        state.sequence[0], state.sequence[1] = best.stop, partner
        route = edit_route(state, _empty_route(state))
        rewrite(state, route, best.vehicle_type, 1 + (partner != NONE))
        return
    route = edit_route(state, state.nodes[best.tail].route)
    if full is None:
        insert(state, route, best.stop, best.tail)
        update_cost(state, route, best.stop)
    else:
        apply_insertion(state, route)


@step
def _empty_route(state: State) -> int:
    index = 1
    while state.routes[index].size:
        index += 1
    state.run[0].top_route = max(state.run[0].top_route, index)
    return UInt32(index)
