"""Recreate: put each removed order back at its cheapest place, or leave it out if that pays."""

from typing import Any

import numpy as np

from vrtg._jit.compiled import step
from vrtg._jit.records import overwrite
from vrtg.search.general.kernels.links import (
    edit_route,
    insert,
    recharge,
    rewrite,
    rise,
    set_left_out,
)
from vrtg.search.general.kernels.places import AT_DEPOTS, EVERYWHERE, NEAR, find_place
from vrtg.search.general.kernels.state import NONE, SORTINGS, ZERO, Extras, Index, State
from vrtg.search.general.kernels.trips import spare_reload
from vrtg.search.kernels.random import uniform

REMOVED = np.dtype([("key", float), ("leader", Index)], align=True)
#: The probability that the first order opens a route. One alone rarely pays for it.
OPEN_ROUTE = 0.15
#: The share of iterations in which a stop without a cheap place tries the ends of all routes.
TRY_DEPOTS = 0.25
#: That in which it may split a trip by a reload, which triples the places to price.
SPLIT_TRIPS = 0.25


@step
def recreate(state: State, threshold: float) -> bool:
    """Insert all removed orders. Gives up, with False, once the rise must pass `threshold`."""
    run, best = state.run[0], state.choices[0]
    _sort_removed(state)
    opening = uniform(run) < OPEN_ROUTE and threshold < np.inf
    usual = AT_DEPOTS if uniform(run) < TRY_DEPOTS else NEAR
    run.splits_trips = run.may_reload and (
        threshold + run.slack == np.inf or uniform(run) < SPLIT_TRIPS
    )
    while run.removed:
        run.removed -= 1
        leader = stop = state.removed[np.uint64(run.removed)].leader
        place, budget = state.places[leader], threshold - rise(state) + run.allowance
        worth = run.missing_cost if place.required else place.prize * run.prize_factor
        best.rise, best.stop = budget if opening else min(budget, worth), NONE
        farthest = EVERYWHERE if budget > run.far and place.required else usual
        while stop != NONE:
            find_place(state, stop, opening, farthest)
            stop = state.places[stop].alternative
        if best.stop != NONE:
            _apply(state, best)
        elif worth < budget:
            set_left_out(state, leader, 1)
        else:
            return False
        opening = False
    return True


@step
def _sort_removed(state: State) -> None:
    """Order the removed orders, so that the one with the largest key is taken first."""
    run, removed, draw, sorting = state.run[0], state.removed, uniform(state.run[0]), 0
    while sorting < SORTINGS and draw >= run.sortings[sorting]:
        sorting += 1
    for count in range(run.removed):
        leader, key, place = removed[count].leader, uniform(run), count
        if sorting < SORTINGS:
            key = state.places[leader].keys[sorting] * (1 + 1e-6 * key)
        while place and removed[Index(place - 1)].key > key:
            overwrite(removed[Index(place)], removed[Index(place - 1)])
            place -= 1
        removed[Index(place)].key, removed[Index(place)].leader = key, leader


@step
def _apply(state: State, choice: Any) -> None:
    if choice.tail == NONE:
        partner = state.places[choice.stop].partner
        state.sequence[0], state.sequence[1] = choice.stop, partner
        route = edit_route(state, _empty_route(state))
        rewrite(state, route, choice.kind, ZERO, 1 + (partner != NONE))
        return
    route = edit_route(state, state.nodes[choice.tail].route)
    insert(state, route, choice.stop, choice.tail)
    _apply_extras(state, state.extras, route, choice)
    recharge(state, route, choice.stop)


@step
def _apply_extras(state: State, extras: Extras | None, route: Any, choice: Any) -> None:
    if extras is None:
        return
    last = partner = state.places[choice.stop].partner
    if partner != NONE:
        insert(state, route, partner, choice.second_tail)
    else:
        last = choice.stop
    if choice.depot != NONE:
        tail = choice.tail if choice.reload_first else last
        insert(state, route, spare_reload(state, choice.depot), tail)


@step
def _empty_route(state: State) -> Any:
    index = 1
    while state.routes[index].size:
        index += 1
    state.run[0].top_route = max(state.run[0].top_route, index)
    return Index(index)
