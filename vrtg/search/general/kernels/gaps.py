"""Routes that gaps in time link. Each linked stop starts as early as it and its partners can.

A stop's *ready* time leaves its own links out, so that two stops which must start together do not
hold each other up once the cause has gone. When a ready time changes, the routes of the partners
are evaluated anew, and so on until all are *settled*. That never ends if two routes wait for each
other, so a change that takes too many evaluations is refused.

Where time has a cost, the earliest start need not be the best. So the search may also *put off* a
linked stop until a time that it chooses at random, and keeps as it does any other change.
"""

import math

import numpy as np

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt32
from vrtg.search.general.kernels.evaluation import RouteCost, delta_to, evaluate_route
from vrtg.search.general.kernels.routes import (
    begin,
    copy_all,
    edit_route,
    read,
    read_with,
    set_cost,
    total_delta,
    undo,
)
from vrtg.search.general.kernels.state import (
    NONE,
    NOWHERE,
    ZERO,
    FullData,
    Insertion,
    Route,
    State,
)
from vrtg.search.kernels import uniform

#: The most evaluations to try an insertion, and for each route to settle a change.
MOST_TRIED, MOST_TO_SETTLE = 30, 8
#: The largest change of a time is so many times the smallest. This share of changes ends the delay.
STEP_RANGE, NOT_PUT_OFF = 100.0, 0.1


@step
def settle(state: State, full: FullData | None) -> bool:
    """Bring the costs of all routes up to date with each other's times. False if that fails."""
    if full is None:
        return True
    return not state.run[0].has_gaps or _settle(state)


@routine
def _settle(state: State) -> bool:
    run, ready = state.run[0], state.terms.ready
    for stop in range(1, run.stops + 1):
        if ready[stop] > -np.inf and state.nodes[stop].route == NOWHERE:
            _set_ready(state, UInt32(stop), -np.inf, NOWHERE)
    for index in range(1, run.top_route + 1):
        if state.routes[index].size and not state.routes[index].is_settled:
            _wait(state, UInt32(index))
    for _ in range(MOST_TO_SETTLE * (1 + state.totals[0].used)):
        if not run.waiting:
            return True
        route = edit_route(state, _next_waiting(state))
        end = read(state, route, ZERO)
        set_cost(state, route, evaluate_route(state, route.vehicle_type, end))
        route.is_settled = True
        _note_ready(state, end, NOWHERE)
    while run.waiting:
        edit_route(state, _next_waiting(state)).is_settled = False
    return False


@step
def put_off(state: State, full: FullData | None, seed: int, temperature: float) -> bool:
    """Perhaps try another time for a linked stop near `seed`. Returns whether that is kept."""
    if full is None:
        return False
    run = state.run[0]
    return (
        run.put_off_rate > 0
        and uniform(run) < run.put_off_rate
        and _put_off(state, seed, temperature)
    )


@routine
def _put_off(state: State, seed: int, temperature: float) -> bool:
    run, terms, stop = state.run[0], state.terms, NONE
    for rank in range(state.near.shape[1] - 1, -1, -1):
        other = state.near[seed, rank]
        stop = other if terms.ready[other] > -np.inf else stop
    if stop == NONE:
        return False
    begin(state)
    own, start, times = terms.stops[stop], terms.ready[stop], terms.ready[len(terms.stops) :]
    for row in range(own.first_link, own.last_link):
        link = terms.links[row]
        start, times[link.other] = max(start, terms.ready[link.other] + link.lag), -np.inf
        if state.nodes[link.other].route != NOWHERE:
            edit_route(state, state.nodes[link.other].route).is_settled = False
    change = run.time_step * STEP_RANGE ** uniform(run) * (1 if uniform(run) < 0.5 else -1)
    times[stop] = -np.inf if uniform(run) < NOT_PUT_OFF else start + change
    edit_route(state, state.nodes[stop].route).is_settled = False
    if _settle(state) and total_delta(state) < -temperature * math.log(1 - uniform(run)):
        return True
    undo(state)
    return False


@routine
def with_linked_routes(state: State, route: Route, insertion: Insertion, new: RouteCost) -> float:
    """The delta of `insertion` with what it does to other routes, or inf if it cannot win.

    It has just been evaluated, and gives `route` the `new` cost. Route 0 stands for a new one.
    """
    run, full, own = state.run[0], state.full, route.index
    copy_all(state.terms.ready, full.earlier_ready[1])
    run.trials += 1
    full.retimed[own].trial, full.retimed[own].delta = run.trials, delta_to(run, route, new)
    delta, tried = insertion.delta, 0
    _note_ready(state, _read_trial(state, route, insertion, own), own)
    while run.waiting:
        other, tried = state.routes[_next_waiting(state)], tried + 1
        if tried > MOST_TRIED or delta >= state.insertions[0].delta:
            delta = np.inf
            continue
        end, retimed = _read_trial(state, other, insertion, own), full.retimed[other.index]
        vehicle_type = other.vehicle_type if other.index != NOWHERE else insertion.vehicle_type
        added = delta_to(run, other, evaluate_route(state, vehicle_type, end))
        delta += added - (retimed.delta if retimed.trial == run.trials else 0.0)
        retimed.trial, retimed.delta = run.trials, added
        _note_ready(state, end, own)
    copy_all(full.earlier_ready[1], state.terms.ready)
    return delta


@step
def _read_trial(state: State, route: Route, insertion: Insertion, own: int) -> int:
    if route.index != own:
        return read(state, route, ZERO)
    if own != NOWHERE:
        return read_with(state, route, insertion)
    partner = state.locations[insertion.stop].partner
    state.sequence[0], state.sequence[1] = insertion.stop, partner
    return 1 + (partner != NONE)


@routine
def _note_ready(state: State, end: int, own: int) -> None:
    """Take over the ready times of the route that has just been evaluated."""
    terms = state.terms
    for position in range(end):
        stop, here = state.nodes[state.sequence[position]].location, terms.path[position + 1]
        if state.locations[stop].is_linked and here.ready != terms.ready[stop]:
            _set_ready(state, stop, here.ready, own)


@step
def _set_ready(state: State, stop: int, time: float, own: int) -> None:
    """A partner that is ready but in no route is being tried on the route `own`."""
    terms, later = state.terms, max(time, state.terms.ready[stop])
    terms.ready[stop] = time
    for row in range(terms.stops[stop].first_link, terms.stops[stop].last_link):
        link = terms.links[row]
        route = state.nodes[link.other].route
        is_tried = min(time, terms.ready[link.other]) > -np.inf
        if (route != NOWHERE or is_tried) and terms.ready[link.other] < later + link.other_lag:
            _wait(state, own if route == NOWHERE else route)


@step
def _wait(state: State, route: int) -> None:
    run, full = state.run[0], state.full
    if not full.retimed[route].is_waiting:
        full.retimed[route].is_waiting = True
        full.waiting[run.waiting], run.waiting = route, run.waiting + 1


@step
def _next_waiting(state: State) -> int:
    run, waiting, route = state.run[0], state.full.waiting, state.full.waiting[0]
    run.waiting -= 1
    for index in range(run.waiting):
        waiting[index] = waiting[index + 1]
    state.full.retimed[route].is_waiting = False
    return route
