"""Changes to routes. Each saves what it overwrites, so that an iteration can be undone."""

from typing import Any

import numpy as np

from vrtg.model.compiled import step
from vrtg.model.records import overwrite
from vrtg.search.plain.kernels.state import DEPOT, NOWHERE, State, cost_from


@step
def begin(state: State) -> None:
    """Start an iteration."""
    run = state.run[0]
    run.iteration += 1
    run.saved_stops = run.saved_routes = run.gaps = 0
    overwrite(state.totals[1], state.totals[0])


@step
def undo(state: State) -> None:
    """Go back to where the iteration began."""
    run = state.run[0]
    for entry in range(run.saved_stops - 1, -1, -1):
        stop = state.saved_stops[np.uint64(entry)]
        state.stops[stop.index] = stop
    for entry in range(run.saved_routes):
        route = state.saved_routes[entry]
        overwrite(state.routes[route.index], route)
    overwrite(state.totals[0], state.totals[1])


@step
def edit_stop(state: State, stop: Any) -> Any:
    """The record of `stop`, saved and ready to be changed."""
    run = state.run[0]
    overwrite(state.saved_stops[np.uint64(run.saved_stops)], state.stops[stop])
    run.saved_stops += 1
    return state.stops[stop]


@step
def edit_route(state: State, route: Any) -> Any:
    """The record of `route`, saved and ready to be changed."""
    run, record = state.run[0], state.routes[route]
    if record.touched != run.iteration:
        overwrite(state.saved_routes[np.uint64(run.saved_routes)], record)
        run.saved_routes += 1
        record.touched = run.iteration
    return record


@step
def link(state: State, route: Any, tail: Any, head: Any) -> float:
    """Let `head` follow `tail` in the edited `route`, and return the cost between them."""
    cost = cost_from(state, tail, head)
    if tail == DEPOT:
        route.first = head
    else:
        record = edit_stop(state, tail)
        record.after, record.cost_out = head, cost
    if head == DEPOT:
        route.last = tail
    else:
        record = edit_stop(state, head)
        record.before, record.cost_in = tail, cost
    return cost


@step
def excess(rules: Any, load: float, length: float) -> float:
    """How far a route is from feasible, in units of load."""
    over = max(load - rules.capacity, 0.0)
    over += rules.length_weight * max(length - rules.max_length, 0.0)
    return over + rules.toll if over > 0 else 0.0


@step
def book(state: State, route: Any, size: int, load: float, cost: float, service: float) -> None:
    """Add these amounts to the edited `route` and to the totals."""
    rules, totals = state.rules[0], state.totals[0]
    totals.used += (route.size + size > 0) - (route.size > 0)
    totals.cost += cost
    route.size += size
    route.load += load
    route.cost += cost
    route.service += service
    route.room = max(rules.capacity - route.load, 0.0)
    over = excess(rules, route.load, route.cost + route.service)
    totals.violated += (over > 0) - (route.excess > 0)
    totals.excess += over - route.excess
    route.excess = over


@step
def cut(state: State, route: Any, stop: Any, count: int) -> Any:
    """Move `count` stops, from `stop` on, to the removed ones. Returns the stop before them."""
    run, before = state.run[0], state.stops[stop].before
    load, service, cost = 0.0, 0.0, state.stops[stop].cost_in
    for _ in range(count):
        record = edit_stop(state, stop)
        record.route = NOWHERE
        load += record.amount
        cost += record.cost_out
        service += state.service[stop]
        state.removed[np.uint64(run.removed)] = stop
        run.removed += 1
        stop = record.after
    book(state, route, -count, -load, link(state, route, before, stop) - cost, -service)
    return before


@step
def insert(state: State, route: Any, stop: Any, before: Any, cost: float) -> None:
    """Put a removed `stop` behind `before` in the edited `route`, which adds `cost`."""
    after = route.first if before == DEPOT else state.stops[before].after
    link(state, route, stop, after)
    link(state, route, before, stop)
    state.stops[stop].route = route.index
    book(state, route, 1, state.stops[stop].amount, cost, state.service[stop])


@step
def read(state: State, route: Any, start: int) -> int:
    """Write the stops of `route` into the sequence from `start` on, and return where they end."""
    stop = route.first
    while stop != DEPOT:
        state.sequence[np.uint64(start)] = stop
        start += 1
        stop = state.stops[stop].after
    return start


@step
def rewrite(state: State, route: Any, start: int, end: int) -> None:
    """Let the edited `route` be this part of the sequence."""
    stop, load, service, cost = DEPOT, 0.0, 0.0, 0.0
    for place in range(start, end):
        following = state.sequence[np.uint64(place)]
        cost += link(state, route, stop, following)
        stop = following
        state.stops[stop].route = route.index
        load += state.stops[stop].amount
        service += state.service[stop]
    cost += link(state, route, stop, DEPOT)
    size = end - start - route.size
    book(state, route, size, load - route.load, cost - route.cost, service - route.service)
