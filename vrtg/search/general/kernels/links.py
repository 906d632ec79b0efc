"""Changes to routes. Each saves what it overwrites, so that an iteration can be undone."""

from typing import Any

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import overwrite
from vrtg.search.general.kernels.charges import UNTIMED, Charges, charges, tolled, walk
from vrtg.search.general.kernels.state import (
    LOAD,
    NOWHERE,
    TIME,
    ZERO,
    Extras,
    Index,
    State,
    distance_from,
    is_stop,
    overload_of,
    travel_time,
)
from vrtg.search.general.kernels.summaries import above, back, forget, front, join


@step
def begin(state: State) -> None:
    """Start an iteration."""
    run = state.run[0]
    run.iteration += 1
    run.saved_nodes = run.saved_routes = run.gaps = 0
    overwrite(state.totals[1], state.totals[0])


@step
def undo(state: State) -> None:
    """Go back to where the iteration began."""
    run = state.run[0]
    for entry in range(run.saved_nodes):
        node = state.saved_nodes[entry]
        overwrite(state.nodes[node.index], node)
    for entry in range(run.saved_nodes if run.timed else 0):
        forget(state, state.saved_nodes[entry].index, state.saved_nodes[entry].index)
    for entry in range(run.saved_routes):
        route = state.saved_routes[entry]
        now = state.routes[route.index]
        state.kinds[now.kind].used -= now.in_use
        state.kinds[route.kind].used += route.in_use
        route.surveyed = False
        overwrite(state.routes[route.index], route)
    overwrite(state.totals[0], state.totals[1])
    run.removed = 0


@step
def edit_node(state: State, node: Any) -> Any:
    """The record of `node`, saved and ready to be changed."""
    run, record = state.run[0], state.nodes[node]
    overwrite(state.saved_nodes[np.uint64(run.saved_nodes)], record)
    run.saved_nodes += record.saved != run.iteration
    record.saved = run.iteration
    return record


@step
def edit_route(state: State, route: Any) -> Any:
    """The record of `route`, saved and ready to be changed."""
    run, record = state.run[0], state.routes[route]
    if record.saved != run.iteration:
        overwrite(state.saved_routes[np.uint64(run.saved_routes)], record)
        run.saved_routes += 1
        record.saved = run.iteration
    record.surveyed = False
    return record


@step
def link(state: State, tail: Any, head: Any) -> float:
    """Let `head` follow `tail`, and return the distance between them."""
    first, second = edit_node(state, tail), edit_node(state, head)
    first.after, first.next_place, second.before = head, second.place, tail
    first.distance = distance_from(state, first.place, second.place)
    if state.run[0].timed:
        first.travel = travel_time(state, first.place, second.place, first.distance)
        forget(state, tail, head)
    return first.distance


@step
def unlink(state: State, route: Any, node: Any) -> None:
    """Take `node` out of the edited `route`, which is then due for `recharge`."""
    record = edit_node(state, node)
    route.distance -= state.nodes[record.before].distance + record.distance
    route.distance += link(state, record.before, record.after)
    _add_load(state, route, record.place, -1.0)
    route.size -= is_stop(state, node)
    record.route = NOWHERE
    state.summaries[node, 0].known = state.summaries[node, 1].known = False


@routine
def insert(state: State, route: Any, node: Any, tail: Any) -> None:
    """Put `node` behind `tail` in the edited `route`, which is then due for `recharge`."""
    route.distance -= state.nodes[tail].distance
    route.distance += link(state, node, state.nodes[tail].after) + link(state, tail, node)
    _add_load(state, route, state.nodes[node].place, 1.0)
    route.size += is_stop(state, node)
    state.nodes[node].route = route.index


@step
def _add_load(state: State, route: Any, place: Any, sign: float) -> None:
    route.load[state.places[place].hold] += sign * state.places[place].demand


@routine
def recharge(state: State, route: Any, near: Any) -> None:
    """Charge the edited `route` anew, after a change at its node `near`."""
    new = _charges(state, state.extras, route, near) if route.size else (0.0, 0.0, 0.0)
    run, totals, kind = state.run[0], state.totals[0], state.kinds[route.kind]
    totals.cost += new[0] - route.cost
    route.cost, route.overload = new[0], new[1]
    for which, excess in (LOAD, tolled(run, new[1], LOAD)), (TIME, tolled(run, new[2], TIME)):
        totals.excess[which] += excess - route.excess[which]
        totals.violated[which] += (excess > 0) - (route.excess[which] > 0)
        route.excess[which] = excess
    opened = (route.size > 0) - route.in_use
    totals.used, kind.used, route.in_use = totals.used + opened, kind.used + opened, route.size > 0
    capacity = np.inf if kind.first_reload < kind.last_reload else kind.capacity
    for hold in range(2):
        route.room[hold] = above(capacity, route.load[hold]) if route.size else -np.inf


@step
def _charges(state: State, extras: Extras | None, route: Any, near: Any) -> Charges:
    if extras is not None:
        return walk(state, route.kind, read(state, route, ZERO))
    run, kind, node, times = state.run[0], state.kinds[route.kind], state.nodes[near], UNTIMED
    if run.timed:
        times = join(front(state, near), node.travel, back(state, node.after))
    return charges(
        run, kind, route.distance, times, overload_of(kind, route.load[0], route.load[1])
    )


@step
def read(state: State, route: Any, start: int) -> int:
    """Write the route's stops and reloads into the sequence from `start` on; return their end."""
    node = state.nodes[route.start].after
    while node != route.start + 1:
        state.sequence[np.uint64(start)] = node
        start += 1
        node = state.nodes[node].after
    return start


@routine
def rewrite(state: State, route: Any, kind_index: int, start: int, end: int) -> None:
    """Let the edited `route` be this part of the sequence, on this kind of vehicle."""
    kind = state.kinds[kind_index]
    state.kinds[route.kind].used -= route.in_use
    kind.used += route.in_use
    route.kind, route.distance_cost = kind_index, kind.distance_cost
    first, last = edit_node(state, route.start), edit_node(state, Index(route.start + 1))
    first.place, first.opens, first.closes = kind.start, kind.start_opens, kind.start_closes
    last.place, last.opens, last.closes = kind.end, kind.end_opens, kind.end_closes
    first.service, first.route = state.places[kind.start].service, route.index
    forget(state, last.index, first.index)
    tail, route.distance, route.size = first.index, 0.0, 0
    route.load[0] = route.load[1] = 0.0
    for position in range(start, end + 1):
        head = last.index if position == end else state.sequence[np.uint64(position)]
        route.distance += link(state, tail, head)
        _add_load(state, route, state.nodes[head].place, 1.0)
        route.size += is_stop(state, head)
        state.nodes[head].route, tail = route.index, head
    recharge(state, route, first.index)


@step
def set_left_out(state: State, leader: Any, change: int) -> None:
    """Leave an order out with the `change` 1, or take it up again with −1."""
    totals, place = state.totals[0], state.places[leader]
    edit_node(state, leader).left_out = change > 0
    totals.left_out += change
    if place.required:
        totals.missing += change
    else:
        totals.prizes += change * place.prize


@step
def rise(state: State) -> float:
    """What this iteration has added so far to the cost with penalties."""
    run, now, then = state.run[0], state.totals[0], state.totals[1]
    return (
        (now.cost - then.cost)
        + run.prize_factor * (now.prizes - then.prizes)
        + run.penalties[LOAD] * (now.excess[LOAD] - then.excess[LOAD])
        + run.penalties[TIME] * (now.excess[TIME] - then.excess[TIME])
        + run.missing_cost * (now.missing - then.missing)
    )


@step
def queue(state: State, leader: Any) -> None:
    """Note that this order is to be inserted."""
    run = state.run[0]
    state.removed[np.uint64(run.removed)].leader = leader
    run.removed += 1
