"""Changes to routes. Each saves what it overwrites, so that an iteration can be undone."""

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt32, UInt64, overwrite
from vrtg.model.arrays import Floats
from vrtg.search.general.kernels.balance import detour_cost
from vrtg.search.general.kernels.evaluation import (
    EMPTY,
    RouteCost,
    counted_excess,
    evaluate_change,
    evaluate_route,
    likely_cost,
    overload_of,
    with_old_terms,
)
from vrtg.search.general.kernels.segments import UNTIMED, forget, merge, prefix, suffix
from vrtg.search.general.kernels.state import (
    NO,
    NONE,
    NOWHERE,
    RULES,
    YES,
    ZERO,
    FullData,
    Insertion,
    Node,
    Route,
    State,
    VehicleType,
    distance_from,
    is_in_use,
    is_stop,
    travel_time,
    vehicle_of,
)
from vrtg.search.kernels import above


@step
def begin(state: State) -> None:
    """Start an iteration."""
    run = state.run[0]
    run.iteration += 1
    run.saved_nodes = run.saved_routes = run.gaps = 0
    overwrite(state.totals[1], state.totals[0])
    _keep_ready(state, state.full, NO)


@routine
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
        vehicle_of(state, now).used -= now.in_use
        vehicle_of(state, route).used += route.in_use
        route.trips_known = route.starts_known = False
        overwrite(state.routes[route.index], route)
    overwrite(state.totals[0], state.totals[1])
    _keep_ready(state, state.full, YES)
    run.removed = 0


@step
def _keep_ready(state: State, full: FullData | None, restore: bool) -> None:
    if full is not None:
        ready, earlier = state.terms.ready, full.earlier_ready[0]
        copy_all(earlier if restore else ready, ready if restore else earlier)


@step
def copy_all(source: Floats, target: Floats) -> None:
    """Make `target` like `source`."""
    for index in range(len(source)):
        target[index] = source[index]


@step
def edit_node(state: State, node: int) -> Node:
    """The record of `node`, saved and ready to be changed."""
    run, record = state.run[0], state.nodes[node]
    overwrite(state.saved_nodes[UInt64(run.saved_nodes)], record)
    run.saved_nodes += record.saved != run.iteration
    record.saved = run.iteration
    return record


@step
def edit_route(state: State, route: int) -> Route:
    """The record of `route`, saved and ready to be changed."""
    run, record = state.run[0], state.routes[route]
    if record.saved != run.iteration:
        overwrite(state.saved_routes[UInt64(run.saved_routes)], record)
        run.saved_routes += 1
        record.saved = run.iteration
    return record


@step
def _link(state: State, route: Route, tail: int, head: int) -> float:
    """Let `head` follow `tail`, and return the distance between them."""
    first, second = edit_node(state, tail), edit_node(state, head)
    first.after, first.next_location, second.before = head, second.location, tail
    first.distance = distance_from(state, route, first.location, second.location)
    if state.run[0].timed:
        first.travel = travel_time(state, route, first.location, second.location, first.distance)
        forget(state, tail, head)
    return first.distance


@step
def unlink(state: State, route: Route, node: int) -> None:
    """Take `node` out of the edited `route`, whose cost is then due for an update."""
    record = edit_node(state, node)
    route.distance -= state.nodes[record.before].distance + record.distance
    route.distance += _link(state, route, record.before, record.after)
    _add_load(state, route, record.location, -1.0)
    route.size -= is_stop(state, node)
    record.route = NOWHERE
    state.prefixes[node].known = state.suffixes[node].known = False


@routine
def insert(state: State, route: Route, node: int, tail: int) -> None:
    """Put `node` behind `tail` in the edited `route`, whose cost is then due for an update."""
    route.distance -= state.nodes[tail].distance
    onward = _link(state, route, node, state.nodes[tail].after)
    route.distance += onward + _link(state, route, tail, node)
    _add_load(state, route, state.nodes[node].location, 1.0)
    route.size += is_stop(state, node)
    state.nodes[node].route = route.index


@step
def _add_load(state: State, route: Route, location: int, sign: float) -> None:
    route.load[state.locations[location].load_index] += sign * state.locations[location].demand


@routine
def update_cost(state: State, route: Route, near: int) -> None:
    """Evaluate the edited `route` anew, after a change at its node `near`."""
    set_cost(state, route, _cost(state, state.full, route, near) if route.size else EMPTY)


@step
def _cost(state: State, full: FullData | None, route: Route, near: int) -> RouteCost:
    run = state.run[0]
    if full is not None:
        return evaluate_change(state, route, route.vehicle_type, read(state, route, ZERO))
    if not (run.segments_are_exact or run.is_lazy):
        return evaluate_route(state, route.vehicle_type, read(state, route, ZERO))
    vehicle, node, times = vehicle_of(state, route), state.nodes[near], UNTIMED
    if state.run[0].timed:
        times = merge(prefix(state, near), node.travel, suffix(state, node.after))
    overload = overload_of(vehicle, route.load[0], route.load[1])
    new = likely_cost(state, route, route.distance, times, overload)
    return with_old_terms(run, route, new) if run.is_lazy else new


@routine
def catch_up(state: State) -> None:
    """End a lazy iteration: work out the terms of the routes that it has changed."""
    state.run[0].is_lazy = False
    for entry in range(state.run[0].saved_routes):
        route = state.routes[state.saved_routes[entry].index]
        update_cost(state, route, route.start)


@step
def set_cost(state: State, route: Route, new: RouteCost) -> None:
    """Give the edited `route` its `new` cost, and bring the totals up to date."""
    run, totals, vehicle = state.run[0], state.totals[0], vehicle_of(state, route)
    totals.cost += new.cost - route.cost
    route.cost, route.surcharge, route.overload = new.cost, new.surcharge, new.overload
    route.hidden_cost, route.duration = new.hidden_cost, new.duration
    route.hidden_duration = new.hidden_duration
    if run.has_time_costs and route.size:
        route.waiting = above(new.duration - new.hidden_duration, _work(state, route))
        route.spare_time = route.waiting + vehicle.max_duration + new.time_excess - new.duration
    if run.balance:
        route.detour_cost = detour_cost(state, route)
    for rule in range(RULES):
        if is_in_use(run, rule) and (new[rule] > 0 or route.excess[rule] > 0):
            excess = counted_excess(run, route, rule, new[rule])
            totals.excess[rule] += excess - route.excess[rule]
            totals.violated[rule] += (excess > 0) - (route.excess[rule] > 0)
            route.excess[rule] = excess
    opened = (route.size > 0) - route.in_use
    totals.used, vehicle.used = totals.used + opened, vehicle.used + opened
    route.in_use = route.size > 0
    route.trips_known = route.starts_known = route.is_settled = False
    capacity = route_capacity(vehicle)
    for index in range(2):
        route.room[index] = above(capacity, route.load[index]) if route.size else -np.inf


@routine
def _work(state: State, route: Route) -> float:
    """The time of its drives and services."""
    work, node = 0.0, route.start
    while node != route.start + 1:
        work += state.nodes[node].service + state.nodes[node].travel
        node = state.nodes[node].after
    return work


@step
def route_capacity(vehicle: VehicleType) -> float:
    """The most that a whole route can deliver in the first dimension."""
    return np.inf if vehicle.first_reload < vehicle.last_reload else vehicle.capacity


@step
def read(state: State, route: Route, start: int) -> int:
    """Write the route's stops and reloads into the sequence from `start` on; return their end."""
    node = state.nodes[route.start].after
    while node != route.start + 1:
        state.sequence[UInt64(start)] = node
        start += 1
        node = state.nodes[node].after
    return start


@step
def position_behind(state: State, route: Route, node: int, start: int) -> int:
    """The position after that of `node`, where `route` is in the sequence from `start` on."""
    if node == route.start:
        return start
    while state.sequence[UInt64(start)] != node:
        start += 1
    return start + 1


@routine
def read_with(state: State, route: Route, insertion: Insertion) -> int:
    """Write the route into the sequence as `insertion` would leave it; return its end."""
    partner, end = state.locations[insertion.stop].partner, read(state, route, ZERO)
    end = _splice(state, route, insertion.stop, insertion.tail, end)
    if partner != NONE:
        end = _splice(state, route, partner, insertion.delivery_tail, end)
    if insertion.depot != NONE:
        reload = spare_reload(state, insertion.depot)
        end = _splice(state, route, reload, reload_tail(state, insertion), end)
    return end


@step
def _splice(state: State, route: Route, node: int, tail: int, end: int) -> int:
    """Put `node` behind `tail` in the sequence. Returns its new end."""
    sequence = state.sequence
    for position in range(position_behind(state, route, tail, ZERO), end + 1):
        sequence[UInt64(position)], node = node, sequence[UInt64(position)]
    return end + 1


@step
def reload_tail(state: State, insertion: Insertion) -> int:
    """The node that the insertion's reload follows."""
    partner = state.locations[insertion.stop].partner
    if insertion.reload_first:
        return insertion.tail
    return insertion.stop if partner == NONE else partner


@routine
def rewrite(state: State, route: Route, vehicle_type: int, end: int) -> None:
    """Let the edited `route` be the sequence up to `end`, on a vehicle of this type."""
    vehicle = state.vehicle_types[vehicle_type]
    vehicle_of(state, route).used -= route.in_use
    vehicle.used += route.in_use
    route.vehicle_type, route.detour_cost = vehicle_type, vehicle.detour_cost
    route.offset, route.speed, route.time_cost = vehicle.offset, vehicle.speed, vehicle.time_cost
    first, last = edit_node(state, route.start), edit_node(state, UInt32(route.start + 1))
    first.location, first.opens = vehicle.start, vehicle.start_opens
    first.closes, first.service = vehicle.start_closes, state.locations[vehicle.start].service
    last.location, last.opens, last.closes = vehicle.end, vehicle.end_opens, vehicle.end_closes
    forget(state, last.index, first.index)
    tail, first.route, route.distance, route.size = first.index, route.index, 0.0, 0
    route.load[0] = route.load[1] = 0.0
    for position in range(end + 1):
        head = last.index if position == end else state.sequence[position]
        route.distance += _link(state, route, tail, head)
        _add_load(state, route, state.nodes[head].location, 1.0)
        route.size += is_stop(state, head)
        state.nodes[head].route, tail = route.index, head
    update_cost(state, route, first.index)


@step
def spare_reload(state: State, depot: int) -> int:
    """A node that is in no route, made a reload at `depot`."""
    run = state.run[0]
    spare = first_reload_node(state)
    while state.nodes[spare].route != NOWHERE:
        spare += 1
    run.top_reload = max(run.top_reload, spare + 1)
    node, location = state.nodes[spare], state.locations[depot]
    node.location, node.service = depot, location.service
    node.opens, node.closes = location.opens, location.closes
    return UInt32(spare)


@step
def first_reload_node(state: State) -> int:
    """It follows the stops, and the start and end of each route."""
    return state.run[0].stops + 2 * len(state.routes) - 1


@step
def set_left_out(state: State, leader: int, change: int) -> None:
    """Leave an order out with the `change` 1, or take it up again with −1."""
    totals, location = state.totals[0], state.locations[leader]
    edit_node(state, leader).left_out = change > 0
    totals.left_out += change
    if location.required:
        totals.missing += change * location.weight
    else:
        totals.prizes += change * location.prize


@step
def queue(state: State, leader: int) -> None:
    """Note that this order is to be inserted."""
    run = state.run[0]
    state.removed[UInt64(run.removed)].leader = leader
    run.removed += 1


@step
def total_delta(state: State) -> float:
    """What this iteration has added so far to the cost with penalties."""
    run, now, then = state.run[0], state.totals[0], state.totals[1]
    delta = (now.cost - then.cost) + run.prize_factor * (now.prizes - then.prizes)
    for rule in range(RULES):
        if is_in_use(run, rule):
            delta += run.penalties[rule] * (now.excess[rule] - then.excess[rule])
    return delta + run.missing_cost * (now.missing - then.missing)


@step
def is_feasible(state: State) -> bool:
    """Whether no route violates a rule."""
    violated = 0
    for rule in range(RULES):
        violated += state.totals[0].violated[rule]
    return violated == 0


@step
def penalty_of(state: State, route: Route) -> float:
    """What `route` pays for its violations."""
    run, penalty = state.run[0], 0.0
    for rule in range(RULES):
        if is_in_use(run, rule):
            penalty += run.penalties[rule] * route.excess[rule]
    return penalty
