"""Recreate: put each removed stop back at the cheapest of the places near it."""

from typing import Any

import numpy as np

from vrtg.model.compiled import step
from vrtg.search.kernels.random import uniform
from vrtg.search.plain.kernels.links import edit_route, excess, insert
from vrtg.search.plain.kernels.state import (
    DEPOT,
    NOWHERE,
    Index,
    State,
    cost_from,
    cost_to,
)
from vrtg.search.plain.kernels.twins import merge_twins, part_to_place, pour_over

#: The probability of overlooking a place.
BLINK = 0.03
#: The probability that the first stop opens a route. One stop alone rarely pays for it.
OPEN_ROUTE = 0.1
#: The shares of random, heaviest-first and farthest-first order, summed up. Else nearest first.
RANDOM, HEAVIEST, FARTHEST = 4 / 11, 8 / 11, 10 / 11

#: What a place adds with its penalty, what it adds alone, its route and the stop before it.
Place = tuple[float, float, Any, Any]


@step
def rise(state: State) -> float:
    """What this iteration has added so far to the cost with penalties."""
    now, then = state.totals[0], state.totals[1]
    return now.cost - then.cost + state.run[0].penalty * (now.excess - then.excess)


@step
def recreate(state: State, threshold: float) -> bool:
    """Insert all removed stops. Gives up, with False, once the rise must pass `threshold`."""
    run, rules = state.run[0], state.rules[0]
    splitting = len(state.stops) > rules.stops + 1
    if splitting:
        merge_twins(state)
    _sort_removed(state)
    opening = uniform(run) < OPEN_ROUTE
    while run.removed:
        run.removed -= 1
        stop = state.removed[np.uint64(run.removed)]
        amount = part_to_place(state, stop) if splitting else state.stops[stop].amount
        limit = threshold - rise(state) + rules.shortcut * run.removed
        _, cost, route, before = _cheapest_place(state, stop, amount, limit, opening)
        if route == NOWHERE:
            run.removed = 0
            return False
        if amount < state.stops[stop].amount:
            pour_over(state, stop, state.routes[route].room)
        insert(state, edit_route(state, route), stop, before, cost)
        opening = False
    return rise(state) < threshold


@step
def _sort_removed(state: State) -> None:
    """Order the removed stops, so that the one with the largest key is taken first."""
    run, draw = state.run[0], uniform(state.run[0])
    for count in range(run.removed):
        stop, key = state.removed[count], uniform(run)
        if draw >= HEAVIEST:
            key = cost_to(state, stop, DEPOT) * (1 if draw < FARTHEST else -1)
        elif draw >= RANDOM:
            key = state.stops[stop].amount * (1 + 1e-6 * key)
        place = Index(count)
        while place and state.keys[Index(place - 1)] > key:
            state.keys[place] = state.keys[Index(place - 1)]
            state.removed[place] = state.removed[Index(place - 1)]
            place = Index(place - 1)
        state.keys[place], state.removed[place] = key, stop


@step
def _cheapest_place(state: State, stop: Any, amount: float, limit: float, opening: bool) -> Place:
    """The best place that adds less than `limit`; its route is NOWHERE if there is none."""
    best: Place = (limit, 0.0, NOWHERE, DEPOT)
    vehicle_left = state.totals[0].used < len(state.routes) - 1
    if not (opening and vehicle_left):
        last = state.rules[0].insertion_neighbours
        best = _beside_neighbours(state, stop, amount, best)
        # The long arcs at the depot pass stops that are far from both of their ends.
        if best[2] == NOWHERE or best[0] > cost_from(state, stop, state.near[stop, last]):
            best = _at_route_ends(state, stop, amount, best)
    alone = cost_to(state, stop, DEPOT) + cost_from(state, stop, DEPOT)
    if vehicle_left and alone < best[0]:
        best = _consider(state, stop, amount, (alone, alone, _empty_route(state), DEPOT), best)
    return best


@step
def _beside_neighbours(state: State, stop: Any, amount: float, best: Place) -> Place:
    penalty = state.run[0].penalty
    for rank in range(1, state.rules[0].insertion_neighbours + 1):
        other = state.near[stop, Index(rank)]
        record = state.stops[other]
        overload = max(amount - state.routes[record.route].room, 0.0)
        ahead = cost_to(state, stop, record.before) + cost_from(state, stop, other)
        behind = cost_to(state, stop, other) + cost_from(state, stop, record.after)
        ahead, behind = ahead - record.cost_in, behind - record.cost_out
        cost = min(ahead, behind)
        if cost + penalty * overload < best[0]:
            before = record.before if ahead < behind else other
            best = _consider(state, stop, amount, (0.0, cost, record.route, before), best)
    return best


@step
def _at_route_ends(state: State, stop: Any, amount: float, best: Place) -> Place:
    penalty = state.run[0].penalty
    for index in range(1, state.run[0].top_route + 1):
        route = state.routes[Index(index)]
        if penalty * max(amount - route.room, 0.0) >= best[0] or route.size == 0:
            continue
        first = cost_to(state, stop, DEPOT) + cost_from(state, stop, route.first)
        last = cost_to(state, stop, route.last) + cost_from(state, stop, DEPOT)
        first -= state.stops[route.first].cost_in
        last -= state.stops[route.last].cost_out
        if min(first, last) < best[0]:
            before = DEPOT if first < last else route.last
            place = (0.0, min(first, last), route.index, before)
            best = _consider(state, stop, amount, place, best)
    return best


@step
def _consider(state: State, stop: Any, amount: float, place: Place, best: Place) -> Place:
    """The better of `best` and `place`, once that has its full penalty."""
    _, cost, index, before = place
    run, route = state.run[0], state.routes[index]
    length = route.cost + route.service + cost + state.service[stop]
    total = cost + run.penalty * (
        excess(state.rules[0], route.load + amount, length) - route.excess
    )
    if total < best[0] and (best[0] == np.inf or uniform(run) >= BLINK):
        return total, cost, index, before
    return best


@step
def _empty_route(state: State) -> Any:
    index = 1
    while state.routes[index].size:
        index += 1
    state.run[0].top_route = max(state.run[0].top_route, index)
    return Index(index)
