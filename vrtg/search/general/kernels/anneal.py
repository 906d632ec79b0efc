"""The main loop: ruin, recreate and exchange, by annealing with penalties on violations."""

import math

import numpy as np

from vrtg._jit.compiled import by_reference, kernel, routine, step
from vrtg._jit.records import Records, UInt32
from vrtg.search.general.kernels.balance import move_level, own_cost, true_cost
from vrtg.search.general.kernels.evaluation import note_starts
from vrtg.search.general.kernels.exchange import exchange
from vrtg.search.general.kernels.gaps import put_off, settle
from vrtg.search.general.kernels.reconnect import likely_saving, reconnect, refit
from vrtg.search.general.kernels.recreate import recreate
from vrtg.search.general.kernels.routes import (
    begin,
    catch_up,
    edit_route,
    is_feasible,
    penalty_of,
    read,
    rewrite,
    spare_reload,
    total_delta,
    undo,
)
from vrtg.search.general.kernels.ruin import next_seed, ruin
from vrtg.search.general.kernels.state import RULES, TERMS, ZERO, Listed, State, is_stop
from vrtg.search.kernels import AnnealParams, uniform

#: The share of iterations that end with a look for cheaper vehicles.
REFIT = 0.45
#: The stops that look for an exchange after a ruin are among so many nearest to its seed.
EXCHANGE_RANKS = 12
#: An exchange is not drawn toward cheap positions as a recreation is, so it needs less heat.
EXCHANGE_HEAT = 0.7
#: The iterations between two fits of the level of `balance`.
LEVEL_PERIOD = 8
#: Iterations are hopeful so many times as often as a ruin raises a user's terms, and at least in
#: this share. That count remembers about 1 / HOPE_WEIGHT ruins.
HOPE_FACTOR, LEAST_HOPE, HOPE_WEIGHT = 10.0, 0.01, 0.002
#: The most by which an update moves the logarithm of a route's multiplier, and its highest value.
MULTIPLIER_RATE, MOST_MULTIPLIER = 0.2, 1e4
#: A multiplier rises only if its route is violated for more than this share of the time.
LEAST_VIOLATED = 0.05


@kernel
def anneal(whole: State, iterations: int, params: AnnealParams, listing: Records[Listed]) -> None:
    """Run `iterations`, and list the routes as they then are.

    The first call lays out the routes of `listing`, and inserts the orders that are removed.
    """
    state = by_reference(whole)
    run, temperature = state.run[0], params.temperature
    run.prize_factor = params.prize_factor
    if run.iteration == 0:
        _lay_out(state, listing)
    for done in range(iterations):
        if state.user.call[0].has_failed:
            return
        if run.balance and done % LEVEL_PERIOD == 0:
            move_level(state, temperature)
        begin(state)
        threshold, run.slack, run.doubt, run.allowance = np.inf, 0.0, 0.0, 0.0
        run.is_hopeful = len(state.user.functions) > 0
        seed = next_seed(state, params.focus)
        refitting = len(state.vehicle_types) > 1 and uniform(run) < REFIT
        if not run.removed:
            # Drawn first, so that the recreation can give up early.
            threshold = -temperature * math.log(1 - uniform(run))
            run.is_lazy = run.lazy_rate > 0 and uniform(run) < run.lazy_rate
            run.is_hopeful &= not run.is_lazy
            ruin(state, seed)
            _loosen_bounds(state)
            run.allowance += likely_saving(state) if refitting else 0.0
            reconnect(state, threshold - total_delta(state) + run.allowance)
        is_whole = (settle(state, state.full) or threshold == np.inf) and recreate(state, threshold)
        if run.is_lazy and is_whole and total_delta(state) < threshold + run.allowance:
            catch_up(state)
        is_whole, run.is_lazy = is_whole and not run.is_lazy, False
        if is_whole and refitting:
            refit(state)
            is_whole = settle(state, state.full) or threshold == np.inf
        if is_whole and total_delta(state) < threshold:
            _keep_if_best(state)
        else:
            undo(state)
        _exchange_near(state, seed, temperature)
        if put_off(state, state.full, seed, temperature):
            _keep_if_best(state)
        temperature *= params.cooling
        if run.iteration >= run.next_update:
            _update_penalties(state, params, params.tolerated + done * params.tolerated_step)
    _write_out(state, listing)


@routine
def _lay_out(state: State, listing: Records[Listed]) -> None:
    run, row = state.run[0], ZERO
    begin(state)
    while listing[row].route >= 0:
        first, size = listing[row], ZERO
        while listing[row].route == first.route:
            node = UInt32(listing[row].location)
            if not is_stop(state, node):
                node = spare_reload(state, node)
                state.nodes[node].route = run.top_route + 1
            state.sequence[size], size, row = node, size + 1, row + 1
        run.top_route += 1
        rewrite(state, edit_route(state, UInt32(run.top_route)), first.vehicle_type, size)
    settle(state, state.full)
    _keep_if_best(state)


@step
def _exchange_near(state: State, seed: int, temperature: float) -> None:
    run, near = state.run[0], min(EXCHANGE_RANKS, state.near.shape[1])
    for _ in range(run.exchanges):
        stop = state.near[seed, UInt32(uniform(run) * near)]
        if exchange(state, stop, EXCHANGE_HEAT * temperature):
            _keep_if_best(state)


@step
def _loosen_bounds(state: State) -> None:
    """Bounds assume that no insertion lowers an excess. One may, after a cut that has raised it."""
    run, now, then = state.run[0], state.totals[0], state.totals[1]
    for rule in range(RULES):
        if now.excess[rule] > then.excess[rule] + 1e-9:
            run.allowance = run.far
    if run.unpruned_rate and uniform(run) < run.unpruned_rate:
        run.slack = run.doubt = run.allowance = np.inf
    if run.is_hopeful:
        is_raised = _has_raised_terms(state)
        run.hope += HOPE_WEIGHT * (is_raised - run.hope)
        run.is_hopeful = is_raised or uniform(run) < LEAST_HOPE + HOPE_FACTOR * run.hope
        run.allowance = np.inf if run.is_hopeful else run.allowance


@routine
def _has_raised_terms(state: State) -> bool:
    for entry in range(state.run[0].saved_routes):
        old = state.saved_routes[entry]
        new = state.routes[old.index]
        if new.excess[TERMS] > old.excess[TERMS] or new.hidden_cost > 1.001 * old.hidden_cost:
            return True
    return False


@step
def _keep_if_best(state: State) -> None:
    run, totals = state.run[0], state.totals[0]
    if not is_feasible(state) or run.removed or (run.has_gaps and not _is_settled(state)):
        return
    # The cost of routes has gathered rounding errors. Those of a sum of prizes are far smaller.
    driven = true_cost(state) if run.balance else totals.cost
    cost, tie = driven + totals.prizes, 1e-12 * driven + 1e-15 * totals.prizes
    is_cheaper = cost < run.best_cost - tie or (
        cost < run.best_cost + tie and totals.used < run.best_used
    )
    if totals.missing < run.best_missing or (totals.missing == run.best_missing and is_cheaper):
        run.best_cost, run.best_missing, run.best_used = cost, totals.missing, totals.used
        _write_out(state, state.best)


@routine
def _is_settled(state: State) -> bool:
    for index in range(1, state.run[0].top_route + 1):
        if state.routes[index].size and not state.routes[index].is_settled:
            return False
    return True


@routine
def _write_out(state: State, listing: Records[Listed]) -> None:
    run, row = state.run[0], 0
    for index in range(1, run.top_route + 1):
        route = state.routes[index]
        end = read(state, route, ZERO) if route.size else ZERO
        if run.lists_starts and end and not route.starts_known:
            note_starts(state, route, end)
        for position in range(end):
            listed, row = listing[row], row + 1
            listed.route, listed.vehicle_type = index, route.vehicle_type
            listed.location = state.nodes[state.sequence[position]].location
            listed.cost = 0.0 if position else own_cost(run, route)
            listed.duration = route.duration
            listed.start = state.starts[listed.location]
    listing[row].route = -1


@step
def _update_penalties(state: State, params: AnnealParams, tolerated: float) -> None:
    run = state.run[0]
    run.next_update = run.iteration + params.period
    _update_multipliers(state)
    if params.is_repair:
        return
    for rule in range(RULES):
        penalty, unit = run.penalties[rule], run.penalty_units[rule]
        if state.totals[0].violated[rule] > max(tolerated, 0.0):
            run.penalties[rule] = min(penalty * run.penalty_step, unit * params.highest_penalty)
        else:
            run.penalties[rule] = max(penalty / run.penalty_step, unit * params.lowest_penalty)


@step
def _update_multipliers(state: State) -> None:
    """An excess gets dearer where it stays, and so moves on until it meets a route with room.

    The other routes' multipliers fall by as much. If all rose, annealing would freeze.
    """
    run, totals, violated = state.run[0], state.totals[0], 0
    for index in range(1, run.top_route + 1):
        violated += penalty_of(state, state.routes[index]) > 0
    usual = max(violated / max(1, totals.used), LEAST_VIOLATED)
    for rule in range(RULES):
        totals.excess[rule] = 0.0
    for index in range(1, run.top_route + 1):
        route = state.routes[index]
        old = 1 + route.multiplier
        new = old * math.exp(MULTIPLIER_RATE * ((penalty_of(state, route) > 0) - usual))
        route.multiplier = min(max(new - 1, 0.0), MOST_MULTIPLIER)
        for rule in range(RULES):
            route.excess[rule] *= (1 + route.multiplier) / old
            totals.excess[rule] += route.excess[rule]
