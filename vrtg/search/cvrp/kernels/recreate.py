"""Recreate: put each removed stop back at the cheapest of the places near it."""

from typing import Any

import numpy as np

from vrtg._jit.compiled import step
from vrtg.search.cvrp.kernels.links import edit_route, excess, insert
from vrtg.search.cvrp.kernels.state import DEPOT, NOWHERE, Index, State, cost_from, cost_to
from vrtg.search.cvrp.kernels.twins import merge_twins, part_to_place, pour_over
from vrtg.search.kernels.random import uniform

#: The scan of neighbours ends at a place that adds less than this share of the way to the next.
GOOD_ENOUGH = 0.15
#: A stop is tried at the ends of the cut routes, and of so many others.
OTHER_ROUTES = 20
#: The probability that the first stop opens a route. One stop alone rarely pays for it.
OPEN_ROUTE = 0.05
#: The shares of random, heaviest-first and farthest-first order, summed up. Else nearest first.
RANDOM, HEAVIEST, FARTHEST = 0.15, 0.7, 0.97

#: What a place adds with its penalty, and the stop beside it, or DEPOT while there is none.
Place = tuple[float, Any]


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
        route, before = _cheapest_place(state, stop, amount, limit, opening)
        if route == NOWHERE:
            run.removed = 0
            return False
        if amount < state.stops[stop].amount:
            pour_over(state, stop, state.routes[route].room)
        insert(state, edit_route(state, route), stop, before)
        opening = False
    return True


@step
def _sort_removed(state: State) -> None:
    """Order the removed stops, so that the one with the largest key is taken first."""
    run, draw = state.run[0], uniform(state.run[0])
    count, removed, keys = np.uint64(run.removed), state.removed, state.keys
    if draw < RANDOM:
        for place in range(count):
            drawn = Index(uniform(run) * (np.int64(place) + 1))
            removed[place], removed[drawn] = removed[drawn], removed[place]
        return
    sign = 1.0 if draw < FARTHEST else -1.0
    for place in range(count):
        stop = removed[place]
        key = state.stops[stop].amount * (1 + 1e-6 * uniform(run))
        keys[place] = key if draw < HEAVIEST else sign * cost_from(state, DEPOT, stop)
        state.sequence[place] = stop
    for place in range(count):  # Counting takes no branches, and so beats sorting.
        rank, key = np.uint64(0), keys[place]
        for other in range(count):
            rank += np.uint64((keys[other] < key) | ((keys[other] == key) & (other < place)))
        removed[rank] = state.sequence[place]


@step
def _cheapest_place(state: State, stop: Any, amount: float, limit: float, opening: bool) -> Any:
    """The route and the stop before the best place that adds less than `limit`, or NOWHERE."""
    rules = state.rules[0]
    best: Place = (limit, DEPOT)
    vehicle_left = state.totals[0].used < len(state.routes) - 1
    if not (opening and vehicle_left):
        best = _beside_neighbours(state, stop, amount, best)
        farthest = state.near[stop, np.uint64(rules.insertion_neighbours)]
        # The long arcs at the depot pass stops that are far from both of their ends.
        if best[1] == DEPOT or best[0] > cost_from(state, stop, farthest):
            best = _at_route_ends(state, stop, amount, best)
    alone = cost_to(state, stop, DEPOT) + cost_from(state, stop, DEPOT)
    if vehicle_left and alone < best[0]:
        over = excess(rules, amount - rules.capacity, alone + state.service[stop])
        if alone + state.run[0].penalty * over < best[0]:
            return _empty_route(state), DEPOT
    other = state.stops[best[1]]
    ahead, behind = _detours(state, stop, other, other)
    before, itself = other.before, other.index
    return other.route, before if ahead < behind else itself


@step
def _beside_neighbours(state: State, stop: Any, amount: float, best: Place) -> Place:
    for rank in range(1, state.rules[0].insertion_neighbours + 1):
        index = state.near[stop, np.uint64(rank)]
        if best[0] < GOOD_ENOUGH * cost_to(state, stop, index) and best[1] != DEPOT:
            break
        other = state.stops[index]
        route, cost = state.routes[other.route], min(_detours(state, stop, other, other))
        best = _better(best, _with_penalty(state, stop, amount, route, cost), index)
    return best


@step
def _at_route_ends(state: State, stop: Any, amount: float, best: Place) -> Place:
    for entry in range(_list_routes_with_room(state, stop, amount, best[0])):
        route = state.routes[state.sequence[entry]]
        ahead, behind = _detours(state, stop, state.stops[route.first], state.stops[route.last])
        total = _with_penalty(state, stop, amount, route, min(ahead, behind))
        best = _better(best, total, route.first if ahead < behind else route.last)
    return best


@step
def _list_routes_with_room(state: State, stop: Any, amount: float, limit: float) -> Any:
    """Put routes whose penalty would rise by less than `limit` into the sequence, and count them.

    Each is written, and overwritten if it does not count. That takes no branch.
    """
    run, count = state.run[0], np.uint64(0)
    cut, others = 0, run.top_route
    if others > OTHER_ROUTES + run.gaps and limit < np.inf:
        cut, others = run.gaps, OTHER_ROUTES
    index = int(uniform(run) * run.top_route)
    for entry in range(cut + others):
        index = index + 1 if index < run.top_route else 1
        route = state.routes[state.gaps[np.uint64(entry)].route if entry < cut else Index(index)]
        has_room = _with_penalty(state, stop, amount, route, 0.0) < limit
        state.sequence[count] = route.index
        count += np.uint64(has_room & (route.size > 0))
    return count


@step
def _detours(state: State, stop: Any, one: Any, other: Any) -> tuple[float, float]:
    """What `stop` adds ahead of the record `one`, and behind the record `other`."""
    ahead = cost_to(state, stop, one.before) + cost_from(state, stop, one.index)
    behind = cost_to(state, stop, other.index) + cost_from(state, stop, other.after)
    return ahead - one.cost_in, behind - other.cost_out


@step
def _with_penalty(state: State, stop: Any, amount: float, route: Any, cost: float) -> float:
    """What `stop` adds at this `cost` to the record `route`; inf if that is NOWHERE."""
    length = route.cost + route.service + cost + state.service[stop]
    over = excess(state.rules[0], amount - route.room, length)
    return cost + state.run[0].penalty * (over - route.excess)


@step
def _better(best: Place, total: float, beside: Any) -> Place:
    """It compiles to no branch. The processor could not guess that one."""
    return min(best[0], total), beside if total < best[0] else best[1]


@step
def _empty_route(state: State) -> Any:
    index = 1
    while state.routes[index].size:
        index += 1
    state.run[0].top_route = max(state.run[0].top_route, index)
    return Index(index)
