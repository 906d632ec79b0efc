"""Recreate: put each removed stop back at the cheapest insertion position near it.

With split deliveries each stop has a twin at the same location, which can take part of its amount.
A twin that is not needed is in no route and has the amount IDLE. Amounts move between routes when
both twins are removed and merged, and then split anew by the room that is left.
"""

import numpy as np

from vrtg._jit.compiled import step
from vrtg._jit.records import Int64, UInt64
from vrtg.search.cvrp.kernels.links import edit_route, edit_stop, excess, insert
from vrtg.search.cvrp.kernels.state import (
    DEPOT,
    NOWHERE,
    Index,
    Route,
    State,
    Stop,
    cost_from,
    cost_to,
)
from vrtg.search.kernels import uniform

#: The scan of neighbours ends at a position that adds less than this share of the way to the next.
GOOD_ENOUGH = 0.15
#: A stop is tried at the ends of the cut routes, and of so many others.
OTHER_ROUTES = 20
#: The shares of random, heaviest-first and farthest-first order, summed up. Else nearest first.
RANDOM, HEAVIEST, FARTHEST = 0.15, 0.7, 0.97

#: What a position adds with its penalty, and the stop beside it, or DEPOT while there is none.
Insertion = tuple[float, Index]


@step
def delta(state: State) -> float:
    """What this iteration has added so far to the cost with penalties."""
    now, then = state.totals[0], state.totals[1]
    return now.cost - then.cost + state.run[0].penalty * (now.excess - then.excess)


@step
def recreate(state: State, threshold: float) -> bool:
    """Insert all removed stops. Gives up, with False, once the delta must pass `threshold`."""
    run, rules = state.run[0], state.rules[0]
    splitting = len(state.stops) > rules.stops + 1
    if splitting:
        merge_twins(state)
    _sort_removed(state)
    while run.removed:
        run.removed -= 1
        stop = state.removed[UInt64(run.removed)]
        amount = part_to_insert(state, stop) if splitting else state.stops[stop].amount
        limit = threshold - delta(state) + rules.shortcut * run.removed
        route, before = _cheapest_insertion(state, stop, amount, limit)
        if route == NOWHERE:
            run.removed = 0
            return False
        if amount < state.stops[stop].amount:
            pour_over(state, stop, state.routes[route].room)
        insert(state, edit_route(state, route), stop, before)
    return True


@step
def _sort_removed(state: State) -> None:
    """Order the removed stops, so that the one with the largest key is taken first."""
    run, draw = state.run[0], uniform(state.run[0])
    count, removed, keys = UInt64(run.removed), state.removed, state.keys
    if draw < RANDOM:
        for position in range(count):
            drawn = Index(uniform(run) * (Int64(position) + 1))
            removed[position], removed[drawn] = removed[drawn], removed[position]
        return
    sign = 1.0 if draw < FARTHEST else -1.0
    for position in range(count):
        stop = removed[position]
        key = state.stops[stop].amount * (1 + 1e-6 * uniform(run))
        keys[position] = key if draw < HEAVIEST else sign * cost_from(state, DEPOT, stop)
        state.sequence[position] = stop
    for position in range(count):  # Counting takes no branches, and so beats sorting.
        rank, key = UInt64(0), keys[position]
        for other in range(count):
            rank += UInt64((keys[other] < key) | ((keys[other] == key) & (other < position)))
        removed[rank] = state.sequence[position]


@step
def _cheapest_insertion(
    state: State, stop: Index, amount: float, limit: float
) -> tuple[Index, Index]:
    """The route and the stop before the best position that adds less than `limit`, or NOWHERE."""
    rules = state.rules[0]
    best = _beside_neighbours(state, stop, amount, (limit, DEPOT))
    farthest = state.near[stop, UInt64(rules.insertion_neighbours)]
    # The long arcs at the depot pass stops that are far from both of their ends.
    if best[1] == DEPOT or best[0] > cost_from(state, stop, farthest):
        best = _at_route_ends(state, stop, amount, best)
    alone = cost_to(state, stop, DEPOT) + cost_from(state, stop, DEPOT)
    if state.totals[0].used < len(state.routes) - 1 and alone < best[0]:
        over = excess(rules, amount - rules.capacity, alone + state.service[stop])
        if alone + state.run[0].penalty * over < best[0]:
            return empty_route(state), DEPOT
    other = state.stops[best[1]]
    ahead, behind = _detours(state, stop, other, other)
    before, itself = other.before, other.index
    return other.route, before if ahead < behind else itself


@step
def _beside_neighbours(state: State, stop: Index, amount: float, best: Insertion) -> Insertion:
    for rank in range(1, state.rules[0].insertion_neighbours + 1):
        index = state.near[stop, UInt64(rank)]
        if best[0] < GOOD_ENOUGH * cost_to(state, stop, index) and best[1] != DEPOT:
            break
        other = state.stops[index]
        route, cost = state.routes[other.route], min(_detours(state, stop, other, other))
        best = _better(best, _with_penalty(state, stop, amount, route, cost), index)
    return best


@step
def _at_route_ends(state: State, stop: Index, amount: float, best: Insertion) -> Insertion:
    for entry in range(_list_routes_with_room(state, stop, amount, best[0])):
        route = state.routes[state.sequence[entry]]
        ahead, behind = _detours(state, stop, state.stops[route.first], state.stops[route.last])
        total = _with_penalty(state, stop, amount, route, min(ahead, behind))
        best = _better(best, total, route.first if ahead < behind else route.last)
    return best


@step
def _list_routes_with_room(state: State, stop: Index, amount: float, limit: float) -> UInt64:
    """Put routes whose penalty would rise by less than `limit` into the sequence, and count them.

    Each is written, and overwritten if it does not count. That takes no branch.
    """
    run, count = state.run[0], UInt64(0)
    cut, others = 0, run.top_route
    if others > OTHER_ROUTES + run.gaps and limit < np.inf:
        cut, others = run.gaps, OTHER_ROUTES
    index = int(uniform(run) * run.top_route)
    for entry in range(cut + others):
        index = index + 1 if index < run.top_route else 1
        route = state.routes[state.gaps[UInt64(entry)].route if entry < cut else Index(index)]
        has_room = _with_penalty(state, stop, amount, route, 0.0) < limit
        state.sequence[count] = route.index
        count += UInt64(has_room & (route.size > 0))
    return count


@step
def _detours(state: State, stop: Index, one: Stop, other: Stop) -> tuple[float, float]:
    """What `stop` adds ahead of the record `one`, and behind the record `other`."""
    ahead = cost_to(state, stop, one.before) + cost_from(state, stop, one.index)
    behind = cost_to(state, stop, other.index) + cost_from(state, stop, other.after)
    return ahead - one.cost_in, behind - other.cost_out


@step
def _with_penalty(state: State, stop: Index, amount: float, route: Route, cost: float) -> float:
    """What `stop` adds at this `cost` to the record `route`; inf if that is NOWHERE."""
    length = route.cost + route.service + cost + state.service[stop]
    over = excess(state.rules[0], amount - route.room, length)
    return cost + state.run[0].penalty * (over - route.excess)


@step
def _better(best: Insertion, total: float, beside: Index) -> Insertion:
    """It compiles to no branch. The processor could not guess that one."""
    return min(best[0], total), beside if total < best[0] else best[1]


@step
def empty_route(state: State) -> Index:
    """The first route without stops. There must be one."""
    index = 1
    while state.routes[index].size:
        index += 1
    state.run[0].top_route = max(state.run[0].top_route, index)
    return Index(index)


IDLE = -1.0
#: The probability that a stop also looks at routes with room for only a part of it.
SPLIT = 0.3
#: No split makes a part smaller than this share of the capacity.
CRUMB = 1e-6


@step
def _twin(state: State, stop: Index) -> Index:
    stops = state.rules[0].stops
    return Index(stop + stops if stop <= stops else stop - stops)


@step
def merge_twins(state: State) -> None:
    """Where both twins are removed, let one of them carry the whole amount."""
    run, kept = state.run[0], 0
    for entry in range(run.removed):
        stop = state.removed[entry]
        record, twin = state.stops[stop], state.stops[_twin(state, stop)]
        if record.amount == IDLE:
            continue
        if twin.route == NOWHERE and twin.amount != IDLE:
            record.amount += twin.amount
            twin.amount = IDLE
        state.removed[kept] = stop
        kept += 1
    run.removed = kept


@step
def part_to_insert(state: State, stop: Index) -> float:
    """How much of the amount of `stop` its next position must have room for."""
    run, amount = state.run[0], state.stops[stop].amount
    if state.stops[_twin(state, stop)].amount == IDLE and uniform(run) < SPLIT:
        return amount * (0.05 + 0.5 * uniform(run))
    return amount


@step
def pour_over(state: State, stop: Index, room: float) -> None:
    """Give the idle twin what does not fit into `room`, and count it as removed."""
    run, rules, record = state.run[0], state.rules[0], state.stops[stop]
    fits = room - rules.margin
    if min(fits, record.amount - fits) > CRUMB * rules.capacity:
        twin = edit_stop(state, _twin(state, stop))
        twin.amount, record.amount = record.amount - fits, fits
        state.removed[run.removed] = twin.index
        run.removed += 1
