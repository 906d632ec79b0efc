"""Changes to routes. Each notes what it edits, so that an iteration can be kept or undone.

The depot's record takes the writes that would else need a branch. They mean nothing.
"""

from vrtg._jit.compiled import step
from vrtg._jit.records import UInt64, overwrite
from vrtg.search.cvrp.kernels.state import (
    DEPOT,
    NOWHERE,
    Index,
    Route,
    Rules,
    State,
    Stop,
    cost_from,
    cost_to,
)

#: Lets the fixed penalty apply to any excess but 0, without a branch.
_STEEP = 1e30


@step
def begin(state: State) -> None:
    """Start an iteration."""
    run = state.run[0]
    run.iteration += 1
    run.edited_stops = run.saved_routes = run.gaps = 0
    overwrite(state.totals[1], state.totals[0])


@step
def undo(state: State) -> None:
    """Go back to where the iteration began."""
    run = state.run[0]
    for entry in range(run.edited_stops):
        stop = state.edited_stops[UInt64(entry)]
        overwrite(state.stops[stop], state.kept_stops[stop])
    for entry in range(run.saved_routes):
        route = state.saved_routes[entry]
        overwrite(state.routes[route.index], route)
    overwrite(state.totals[0], state.totals[1])


@step
def keep(state: State) -> None:
    """Let the changes of this iteration stand."""
    for entry in range(state.run[0].edited_stops):
        stop = state.edited_stops[UInt64(entry)]
        overwrite(state.kept_stops[stop], state.stops[stop])


@step
def edit_stop(state: State, stop: Index) -> Stop:
    """The record of `stop`, noted and ready to be changed."""
    run = state.run[0]
    state.edited_stops[UInt64(run.edited_stops)] = stop
    run.edited_stops += 1
    return state.stops[stop]


@step
def edit_route(state: State, route: Index) -> Route:
    """The record of `route`, saved and ready to be changed."""
    run, record = state.run[0], state.routes[route]
    if record.touched != run.iteration:
        overwrite(state.saved_routes[UInt64(run.saved_routes)], record)
        run.saved_routes += 1
        record.touched = run.iteration
    return record


@step
def link(state: State, route: Route, tail: Index, head: Index) -> float:
    """Let `head` follow `tail` in the edited `route`, and return the cost between them."""
    cost = cost_from(state, tail, head)
    record = edit_stop(state, tail)
    record.after, record.cost_out = head, cost
    record = edit_stop(state, head)
    record.before, record.cost_in = tail, cost
    route.first = head if tail == DEPOT else route.first
    route.last = tail if head == DEPOT else route.last
    return cost


@step
def excess(rules: Rules, overload: float, length: float) -> float:
    """What a route is penalised for, in units of load. Its `overload` is that over its ceiling."""
    over = max(overload, 0.0)
    over *= rules.linear + rules.square * over
    if rules.limits_length:
        over += rules.length_weight * max(length - rules.max_length, 0.0)
    return over + min(rules.fixed_penalty, over * _STEEP)


@step
def add_to_sums(
    state: State, route: Route, size: int, load: float, cost: float, service: float
) -> None:
    """Add these amounts to the edited `route` and to the totals."""
    rules, totals = state.rules[0], state.totals[0]
    totals.used += (route.size + size > 0) - (route.size > 0)
    totals.cost += cost
    route.size += size
    route.load += load
    route.cost += cost
    route.service += service
    route.room = route.ceiling - route.load
    length = route.cost + route.service
    over = excess(rules, -route.room, length)
    violated = (route.load > rules.capacity) | (length > rules.max_length)
    totals.violated += violated - route.violated
    totals.excess += over - route.excess
    route.excess, route.violated = over, violated


@step
def cut(state: State, route: Route, stop: Index, count: int) -> Index:
    """Move `count` stops, from `stop` on, to the removed ones. Returns the stop before them."""
    run, before = state.run[0], state.stops[stop].before
    load, service, cost = 0.0, 0.0, state.stops[stop].cost_in
    for _ in range(count):
        record = edit_stop(state, stop)
        record.route = NOWHERE
        load += record.amount
        cost += record.cost_out
        service += state.service[stop]
        state.removed[UInt64(run.removed)] = stop
        run.removed += 1
        stop = record.after
    add_to_sums(state, route, -count, -load, link(state, route, before, stop) - cost, -service)
    return before


@step
def insert(state: State, route: Route, stop: Index, before: Index) -> None:
    """Put a removed `stop` behind `before` in the edited `route`."""
    record, tail, first = edit_stop(state, stop), edit_stop(state, before), route.first
    after = first if before == DEPOT else tail.after
    head = edit_stop(state, after)
    old = head.cost_in if before == DEPOT else tail.cost_out
    old = old if route.size else 0.0
    inward, outward = cost_to(state, stop, before), cost_from(state, stop, after)
    record.route, record.before, record.after = route.index, before, after
    record.cost_in, record.cost_out = inward, outward
    tail.after, tail.cost_out, head.before, head.cost_in = stop, inward, stop, outward
    route.first = stop if before == DEPOT else first
    route.last = stop if after == DEPOT else route.last
    add_to_sums(state, route, 1, record.amount, inward + outward - old, state.service[stop])


@step
def read(state: State, route: Route, start: int) -> int:
    """Write the stops of `route` into the sequence from `start` on, and return where they end."""
    stop = route.first
    while stop != DEPOT:
        state.sequence[UInt64(start)] = stop
        start += 1
        stop = state.stops[stop].after
    return start


@step
def rewrite(state: State, route: Route, start: int, end: int) -> None:
    """Let the edited `route` be this part of the sequence."""
    stop, load, service, cost = DEPOT, 0.0, 0.0, 0.0
    for position in range(start, end):
        following = state.sequence[UInt64(position)]
        cost += link(state, route, stop, following)
        stop = following
        state.stops[stop].route = route.index
        load += state.stops[stop].amount
        service += state.service[stop]
    cost += link(state, route, stop, DEPOT)
    size = end - start - route.size
    add_to_sums(state, route, size, load - route.load, cost - route.cost, service - route.service)
