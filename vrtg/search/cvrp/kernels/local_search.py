"""Iterated local search for short routes, after AILS-II (Máximo, Cordeau and Nascimento, 2024).

A greedy recreation seldom packs a few large loads into full routes. So here it may overload them
cheaply. A chain of moves then removes the overloads, a descent follows, and annealing judges only
the result.
"""

import math

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.search.cvrp.kernels.anneal import ONE, keep_if_best, set_slack
from vrtg.search.cvrp.kernels.links import begin, cut, edit_route, insert, keep, read, rewrite, undo
from vrtg.search.cvrp.kernels.moves import (
    CROSS_HEADS,
    NO_MOVE,
    SHIFT,
    SWAP,
    Move,
    Scan,
    best_move,
    cheapest_position,
    saving_of,
)
from vrtg.search.cvrp.kernels.recreate import empty_route, recreate
from vrtg.search.cvrp.kernels.ruin import START, cross_routes, position_behind, ruin
from vrtg.search.cvrp.kernels.state import DEPOT, NOWHERE, Index, Route, State, Stop, cost_from
from vrtg.search.kernels import AnnealParams, reverse, uniform

#: The penalty on overload in a recreation, and how much hotter than `anneal` the result is judged.
PENALTY, HEAT = 1.0, 1.3
MEAN_REMOVED = 5.0
#: A search for a move takes about as long as so many iterations of `anneal`, and one more for
#: so many stops of the job, and of its route.
SCAN_ITERATIONS, JOB_STOPS, ROUTE_STOPS = 2, 220, 8
#: Rounding errors in loads could make moves run in a circle. So there are at most so many a stop.
MOST_MOVES = 20


@kernel
def iterate(state: State, scan: Scan, iterations: int, params: AnnealParams) -> None:
    """Work for as long as `iterations` of `anneal` take, but only while no route is overloaded.

    If stops are in no route at first, the first iteration inserts them.
    """
    run, now, then = state.run[0], state.totals[0], state.totals[1]
    penalty, run.penalty = run.penalty, PENALTY * run.penalty_unit
    set_slack(state, params.temperature, 0.0)
    run.work_left = iterations + min(run.work_left, 0)
    while run.work_left > 0 and not now.violated:
        begin(state)
        heat = HEAT * params.temperature * params.cooling ** (iterations - run.work_left)
        threshold = np.inf if run.removed else -heat * math.log(1 - uniform(run))
        if not run.removed:
            ruin(state, MEAN_REMOVED, 0.0)
        recreate(state, np.inf)
        run.work_left -= 1
        if threshold < np.inf and not _has_changed(state):
            undo(state)
            continue
        _descend(state, scan)
        _edit_all(state)
        if threshold == np.inf or (not now.violated and now.cost - then.cost < threshold):
            keep(state)
            keep_if_best(state)
        else:
            undo(state)
        _forget_edited(state, scan)
    run.penalty = penalty


@step
def _has_changed(state: State) -> bool:
    """Whether a stop has lost the successor that it had before this iteration."""
    for entry in range(state.run[0].edited_stops):
        stop = state.edited_stops[entry]
        now, after = state.stops[stop], state.kept_stops[stop].after
        is_turned = now.before == after and state.rules[0].symmetric
        if stop != DEPOT and now.after != after and not is_turned:
            return True
    return False


@step
def _edit_all(state: State) -> None:
    """A descent may edit more stops than can be noted, so we note each one once."""
    for stop in range(len(state.stops)):
        state.edited_stops[stop] = stop
    state.run[0].edited_stops = len(state.stops)


@step
def _forget_edited(state: State, scan: Scan) -> None:
    for entry in range(state.run[0].saved_routes):
        _forget(scan, state.saved_routes[entry])


@step
def _forget(scan: Scan, route: Route) -> None:
    scan.is_known[route.index] = scan.is_optimal[route.index] = False


@step
def _descend(state: State, scan: Scan) -> None:
    """Remove all overloads, and then make improving moves. It ends at an overload that stays."""
    run = state.run[0]
    _forget_edited(state, scan)
    for _ in range(MOST_MOVES * len(state.stops)):
        route, run.edited_stops = state.routes[_next_route(state, scan)], 0
        if route.index == NOWHERE:
            return
        if state.totals[0].used < len(state.routes) - 1:
            empty_route(state)  # So that a shift may open it.
        if not route.violated:
            _reorder(state, scan, route)
        move = best_move(state, scan, route)
        run.work_left -= SCAN_ITERATIONS + len(state.stops) // JOB_STOPS + route.size // ROUTE_STOPS
        if move.kind != NO_MOVE:
            _make(state, scan, move)
        elif route.violated:
            return
        else:
            scan.is_optimal[route.index] = True


@step
def _next_route(state: State, scan: Scan) -> Index:
    """The most overloaded one, or else a changed one that may have an improving move."""
    run, fullest = state.run[0], NOWHERE
    if state.totals[0].violated:
        for index in range(1, run.top_route + 1):
            if state.routes[index].load > state.routes[fullest].load:
                fullest = Index(index)
        return fullest
    for entry in range(run.saved_routes):
        index = state.saved_routes[entry].index
        if state.routes[index].size and not scan.is_optimal[index]:
            return index
    return NOWHERE


@step
def _make(state: State, scan: Scan, move: Move) -> None:
    route, host = edit_route(state, move.route), edit_route(state, move.host)
    if move.kind == SHIFT or move.kind == SWAP:
        cut(state, route, move.stop, ONE)
        if move.kind == SWAP:
            cut(state, host, move.other, ONE)
            insert(state, route, move.other, cheapest_position(state, route, move.other, DEPOT)[1])
        insert(state, host, move.stop, cheapest_position(state, host, move.stop, DEPOT)[1])
        state.run[0].removed = 0
    else:
        middle = read(state, route, START)
        end = read(state, host, middle)
        first = position_behind(state, move.stop, START)
        second = position_behind(state, move.other, middle)
        cross_routes(state, route, host, (first, middle, second, end), move.kind == CROSS_HEADS)
    _forget(scan, route)
    _forget(scan, host)


@step
def _reorder(state: State, scan: Scan, route: Route) -> None:
    """Move single stops within the edited `route`, and reverse its parts, while that pays."""
    stop = route.first
    while stop != DEPOT:
        one = state.stops[stop]
        if _relocates(state, scan, route, one) or _reverses(state, scan, route, one):
            _forget(scan, route)
            stop, state.run[0].edited_stops = route.first, 0
        else:
            stop = one.after


@step
def _relocates(state: State, scan: Scan, route: Route, one: Stop) -> bool:
    cost, tail = cheapest_position(state, route, one.index, one.index)
    if cost >= saving_of(state, one) - scan.least_gain:
        return False
    cut(state, route, one.index, ONE)
    insert(state, route, one.index, tail)
    state.run[0].removed = 0
    return True


@step
def _reverses(state: State, scan: Scan, route: Route, one: Stop) -> bool:
    stop = one.after if state.rules[0].symmetric else DEPOT
    while stop != DEPOT:
        last = state.stops[stop]
        cost = cost_from(state, one.before, stop) + cost_from(state, one.index, last.after)
        if cost < one.cost_in + last.cost_out - scan.least_gain:
            end, first = read(state, route, START), position_behind(state, one.before, START)
            reverse(state.sequence, first, position_behind(state, stop, START))
            rewrite(state, route, START, end)
            return True
        stop = last.after
    return False
