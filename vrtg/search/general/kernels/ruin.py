"""Ruin: cut strings out of neighbouring routes, and take up orders that were left out near them."""

import math

from vrtg._jit.compiled import routine, step
from vrtg._jit.records import UInt32
from vrtg.search.general.kernels.routes import (
    edit_route,
    is_feasible,
    penalty_of,
    queue,
    set_left_out,
    unlink,
    update_cost,
)
from vrtg.search.general.kernels.state import NONE, NOWHERE, FullData, Route, State, is_stop
from vrtg.search.kernels import uniform

MEAN_REMOVED = 9.0
LONGEST_STRING = 6.5
#: The share of strings that keep a middle part, and the mean length of that part.
KEEP_MIDDLE = 0.3
MEAN_MIDDLE = 9.0
#: With routes of this many stops, every ruin may cut one route in several strings.
LONG_ROUTE = 400.0
#: The probability that a reload within a string goes too.
DROP_RELOAD = 0.1
#: The most orders that one ruin takes up, and the share of ruins that start at a missing one.
MOST_TAKEN_UP, SEEK_MISSING = 36, 0.2
#: Each order near the seed is taken up with at least this probability.
LEAST_TAKEN_UP = 0.2
#: The probability that a seed which is not served is drawn again, and how often.
REDRAW, REDRAWS = 0.5, 9
#: The share of ruins that remove same-route sets as a whole, so that these can change their route.
#: It falls for sets of more than MEAN_REMOVED stops.
WHOLE_SETS = 0.7


@routine
def ruin(state: State, seed: int) -> None:
    """Ruin around the stop `seed`."""
    run, totals = state.run[0], state.totals[0]
    if totals.left_out:
        _take_up(state, seed)
    mean_size = (run.stops - state.totals[1].left_out) / max(1, totals.used)
    longest = max(1.0, min(LONGEST_STRING, mean_size))
    strings = int(1 + uniform(run) * (4 * MEAN_REMOVED / (1 + longest) - 1))
    again = totals.used == 1 or uniform(run) * LONG_ROUTE < mean_size
    # The very next neighbour on the same route would only lengthen the string.
    for rank in range(0, state.near.shape[1], 3 if again else 1):
        stop = state.near[seed, UInt32(rank)]
        route = state.nodes[stop].route
        if route != NOWHERE and (again or state.routes[route].saved != run.iteration):
            _cut_string(state, edit_route(state, route), stop, longest)
            if run.gaps == strings:
                break
    _remove_whole_sets(state, state.full)


@routine
def next_seed(state: State, focus: float) -> int:
    """The stop to work at next, which with probability `focus` is on a violated route."""
    run, totals = state.run[0], state.totals[0]
    stop = UInt32(1 + int(uniform(run) * run.stops))
    if totals.missing > run.unservable and uniform(run) < SEEK_MISSING:
        while not (_is_wanted(state, stop) and state.locations[stop].required):
            stop = UInt32(stop % run.stops + 1)
    elif not is_feasible(state) and uniform(run) < focus:
        index = 1 + int(uniform(run) * run.top_route)
        while penalty_of(state, state.routes[index]) == 0:
            index = index % run.top_route + 1
        stop, skipped = state.routes[index].start, int(uniform(run) * state.routes[index].size)
        while skipped >= 0:
            stop = state.nodes[stop].after
            skipped -= is_stop(state, stop)
    elif state.nodes[stop].route == NOWHERE and uniform(run) < REDRAW:
        for _ in range(REDRAWS):
            if state.nodes[stop].route == NOWHERE:
                stop = UInt32(1 + int(uniform(run) * run.stops))
    return stop


@step
def _is_wanted(state: State, leader: int) -> bool:
    """Whether this order is left out, and might be served."""
    return state.nodes[leader].left_out > 0 and state.locations[leader].servable


@step
def _take_up(state: State, seed: int) -> None:
    run = state.run[0]
    wanted, rate = 1 + int(uniform(run) * MOST_TAKEN_UP), LEAST_TAKEN_UP + uniform(run)
    for rank in range(state.near.shape[1]):
        leader = state.locations[state.near[seed, UInt32(rank)]].leader
        if _is_wanted(state, leader) and (rank == 0 or uniform(run) < rate):
            set_left_out(state, leader, -1)
            queue(state, leader)
            if run.removed == wanted:
                return


@routine
def _cut_string(state: State, route: Route, stop: int, longest: float) -> None:
    run, nodes = state.run[0], state.nodes
    count, kept = min(route.size, int(1 + uniform(run) * min(route.size, longest))), 0
    if 1 < count < route.size and uniform(run) < KEEP_MIDDLE:
        kept = min(route.size - count, 1 + int(-MEAN_MIDDLE * math.log(1 - uniform(run))))
    node = _start_of_string(state, route, stop, count + kept)
    ahead = int(uniform(run) * (count - 1))
    gap = state.gaps[run.gaps]
    run.gaps += 1
    for position in range(count + kept):
        if node == route.start + 1:
            break
        following, is_kept = nodes[node].after, ahead < position <= ahead + kept
        if is_stop(state, node) and not is_kept:
            following = _remove(state, route, node)
        elif not is_kept and uniform(run) < DROP_RELOAD:
            unlink(state, route, node)
        node = following
    # The bounds on insertions overlook that one may remove a forbidden arc. So we leave none.
    while is_stop(state, node) and nodes[nodes[node].before].distance > run.forbidden:
        node = _remove(state, route, node)
    node = _without_empty_trips(state, state.full, route, node)
    gap.before, gap.after = nodes[node].before, node
    update_cost(state, route, gap.before)


@step
def _remove_whole_sets(state: State, full: FullData | None) -> None:
    """Perhaps remove all served stops that sets or gaps link with a removed order."""
    if full is None:
        return
    run = state.run[0]
    if not (run.has_sets or run.has_gaps):
        return
    draw = uniform(run)
    for entry in range(run.removed):
        stops = full.sets[state.locations[state.removed[entry].leader].component]
        if draw * max(MEAN_REMOVED, stops.last - stops.first) < WHOLE_SETS * MEAN_REMOVED:
            for member in range(stops.first, stops.last):
                stop = full.members[member].stop
                if state.nodes[stop].route != NOWHERE:
                    route = edit_route(state, state.nodes[stop].route)
                    _remove(state, route, stop)
                    _without_empty_trips(state, full, route, NONE)
                    update_cost(state, route, route.start)


@step
def _remove(state: State, route: Route, stop: int) -> int:
    """Remove a stop with its partner. Returns the node that followed them."""
    queue(state, state.locations[stop].leader)
    partner = state.locations[stop].partner
    if partner != NONE:
        unlink(state, route, partner)
    unlink(state, route, stop)
    return state.nodes[stop].after


@step
def _without_empty_trips(state: State, full: FullData | None, route: Route, kept: int) -> int:
    """Remove the reloads that no stop needs any more. Returns `kept`, or what replaces it."""
    if full is None:
        return kept
    nodes, node = state.nodes, state.nodes[route.start].after
    while state.run[0].may_reload and node != route.start + 1:
        following = nodes[node].after
        is_needed = is_stop(state, nodes[node].before) and is_stop(state, following)
        if not is_stop(state, node) and not is_needed:
            unlink(state, route, node)
            kept = following if kept == node else kept
        node = following
    return kept


@step
def _start_of_string(state: State, route: Route, stop: int, length: int) -> int:
    """The first of `length` consecutive nodes, with `stop` at a random position among them."""
    nodes, first, last, found = state.nodes, stop, stop, 1
    ahead = int(uniform(state.run[0]) * length)
    while found <= ahead and nodes[first].before != route.start:
        first, found = nodes[first].before, found + 1
    while found < length and nodes[last].after != route.start + 1:
        last, found = nodes[last].after, found + 1
    for _ in range(length - found):
        first = nodes[first].before
    return first
