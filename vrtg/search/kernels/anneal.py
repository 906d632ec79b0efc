"""The main loop: ruin, recreate, and accept by simulated annealing with a price on excess."""

import math
from typing import Any, NamedTuple

import numpy as np

from vrtg.model.compiled import kernel, step
from vrtg.search.kernels.links import begin, rewrite, undo
from vrtg.search.kernels.recreate import recreate
from vrtg.search.kernels.ruin import ruin
from vrtg.search.kernels.state import DEPOT, NOWHERE, State, uniform
from vrtg.search.kernels.tails import reconnect

#: The factor by which the price of excess moves at each look.
PRICE_STEP = 1.03


class Climate(NamedTuple):
    """The conditions for a stretch of iterations."""

    temperature: float
    cooling: float  # The temperature's factor per iteration.
    tolerated: float  # The price rises while more routes than this are violated, and else falls.
    tolerated_step: float  # Added per iteration.
    period: int  # Iterations between two looks at the price.
    lowest_price: float
    highest_price: float
    focus: float  # The share of ruins that start on a violated route.


@kernel
def lay_out(state: State, ends: Any) -> None:
    """Start from routes of consecutive stops, of which route r ends with stop `ends[r]`."""
    for stop in range(1, len(state.stops)):
        state.sequence[stop - 1] = stop
    for index in range(1, len(ends)):
        begin(state)
        rewrite(state, state.routes[index], ends[index - 1], ends[index])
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
def anneal(state: State, iterations: int, climate: Climate) -> None:
    """Run `iterations`. If stops are in no route at first, the first one inserts them."""
    run, temperature = state.run[0], climate.temperature
    for done in range(iterations):
        begin(state)
        allowance = np.inf
        if not run.removed:
            # Drawn first, so that the recreation can give up early.
            allowance = -temperature * math.log(1 - uniform(run))
            ruin(state, climate.focus)
            reconnect(state)
        if recreate(state, allowance):
            _keep_if_best(state)
        else:
            undo(state)
        temperature *= climate.cooling
        if run.iteration >= run.next_look:
            _move_price(state, climate, climate.tolerated + done * climate.tolerated_step)


@step
def _keep_if_best(state: State) -> None:
    run, totals = state.run[0], state.totals[0]
    if totals.violated == 0 and totals.cost < run.best and not run.removed:
        run.best = totals.cost
        for stop in range(len(state.stops)):
            state.best[stop] = state.stops[stop]


@step
def _move_price(state: State, climate: Climate, tolerated: float) -> None:
    run = state.run[0]
    run.next_look = run.iteration + climate.period
    if state.totals[0].violated > max(tolerated, 0.0):
        run.price = min(run.price * PRICE_STEP, climate.highest_price)
    else:
        run.price = max(run.price / PRICE_STEP, climate.lowest_price)
