"""The main loop: ruin, recreate and swap, under simulated annealing with a penalty on excess."""

import math
from typing import Any

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import overwrite
from vrtg.search.cvrp.kernels.leeway import move_prices, set_leeway
from vrtg.search.cvrp.kernels.links import begin, keep, rewrite, undo
from vrtg.search.cvrp.kernels.recreate import recreate, rise
from vrtg.search.cvrp.kernels.ruin import ruin
from vrtg.search.cvrp.kernels.state import DEPOT, NOWHERE, State
from vrtg.search.cvrp.kernels.swap import swap
from vrtg.search.cvrp.kernels.tails import reconnect
from vrtg.search.kernels.params import PENALTY_STEP, AnnealParams
from vrtg.search.kernels.random import uniform


@kernel
def lay_out(state: State, ends: Any) -> None:
    """Start from routes of consecutive stops, of which route r ends with stop `ends[r]`."""
    for stop in range(1, len(state.stops)):
        state.sequence[stop - 1] = stop
    for index in range(1, len(ends)):
        begin(state)
        rewrite(state, state.routes[index], ends[index - 1], ends[index])
        keep(state)
    state.run[0].top_route = len(ends) - 1
    _keep_if_best(state)


@kernel
def read_out(stops: Any, sequence: Any) -> int:
    """Write the stops route after route into `sequence`, and return their number."""
    count = 0
    for first in range(1, len(stops)):
        if stops[first].route != NOWHERE and stops[first].before == DEPOT:
            stop = stops[first].index
            while stop != DEPOT:
                sequence[count], stop = stop, stops[stop].after
                count += 1
    return count


@kernel
def anneal(state: State, iterations: int, params: AnnealParams) -> None:
    """Run `iterations`. If stops are in no route at first, the first one inserts them."""
    run, temperature = state.run[0], params.temperature
    leeway = params.leeway * state.rules[0].leeway_unit
    focus = 0.0 if leeway else params.focus
    set_leeway(state, temperature, leeway)
    for done in range(iterations):
        for swapping in range(2):
            begin(state)
            # Drawn first, so that a move can give up early.
            threshold = np.inf if run.removed else -temperature * math.log(1 - uniform(run))
            made = swap(state, threshold) if swapping else _rebuild(state, threshold, focus)
            if made and rise(state) < threshold:
                keep(state)
                _keep_if_best(state)
            else:
                undo(state)
        temperature *= params.cooling
        run.next_look -= 1
        if run.next_look <= 0:
            run.next_look = params.period
            if leeway:
                move_prices(state, temperature, leeway)
                set_leeway(state, temperature, leeway)
            else:
                _move_penalty(state, params, params.tolerated + done * params.tolerated_step)


@step
def _rebuild(state: State, threshold: float, focus: float) -> bool:
    if not state.run[0].removed:
        ruin(state, focus)
        reconnect(state)
    return recreate(state, threshold)


@step
def _keep_if_best(state: State) -> None:
    run, totals = state.run[0], state.totals[0]
    better = totals.cost < run.best or (totals.cost == run.best and totals.used < run.best_used)
    if better and totals.violated == 0 and not run.removed:
        run.best, run.best_used = totals.cost, totals.used
        for stop in range(len(state.stops)):
            overwrite(state.best[stop], state.stops[stop])


@step
def _move_penalty(state: State, params: AnnealParams, tolerated: float) -> None:
    run = state.run[0]
    if state.totals[0].violated > max(tolerated, 0.0):
        run.penalty = min(run.penalty * PENALTY_STEP, run.penalty_unit * params.highest_penalty)
    else:
        run.penalty = max(run.penalty / PENALTY_STEP, run.penalty_unit * params.lowest_penalty)
