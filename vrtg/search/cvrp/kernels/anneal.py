"""The main loop: ruin, recreate and swap, under simulated annealing with a penalty on excess.

Between full routes a stop can move only if another makes way. So loads first get *capacity slack*:
they may stray around the capacity, and the borders between routes shift far sooner. A Lagrange
multiplier for each route holds it to the capacity on average. This is the augmented Lagrangian
method: overload costs its square, and counts from a ceiling that falls as the multiplier rises.

A swap exchanges two stops of different routes. It is evaluated before it is made, so a try costs
far less than a ruin. It trades stops between full routes, which a greedy recreation seldom does.
"""

import math

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import Int64, Records, UInt64, overwrite
from vrtg.model.arrays import Ints
from vrtg.search.cvrp.kernels.links import (
    add_to_sums,
    begin,
    cut,
    edit_route,
    excess,
    insert,
    keep,
    rewrite,
    undo,
)
from vrtg.search.cvrp.kernels.recreate import delta, recreate
from vrtg.search.cvrp.kernels.ruin import reconnect, ruin
from vrtg.search.cvrp.kernels.state import (
    DEPOT,
    NOWHERE,
    Index,
    Indices,
    State,
    Stop,
    cost_from,
    cost_to,
)
from vrtg.search.kernels import PENALTY_STEP, AnnealParams, uniform

MEAN_REMOVED = 8.0


@kernel
def lay_out(state: State, ends: Ints) -> None:
    """Start from routes of consecutive stops, of which route r ends with stop `ends[r]`."""
    for stop in range(1, len(state.stops)):
        state.sequence[stop - 1] = stop
    for index in range(1, len(ends)):
        begin(state)
        rewrite(state, state.routes[index], ends[index - 1], ends[index])
        keep(state)
    state.run[0].top_route = len(ends) - 1
    keep_if_best(state)


@kernel
def read_out(stops: Records[Stop], sequence: Indices) -> int:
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
    slack = params.slack * state.rules[0].slack_unit
    focus = 0.0 if slack else params.focus
    set_slack(state, temperature, slack)
    for done in range(iterations):
        for swapping in range(2):
            begin(state)
            # Drawn first, so that a move can give up early.
            threshold = np.inf if run.removed else -temperature * math.log(1 - uniform(run))
            made = swap(state, threshold) if swapping else _rebuild(state, threshold, focus)
            if made and delta(state) < threshold:
                keep(state)
                keep_if_best(state)
            else:
                undo(state)
        temperature *= params.cooling
        run.next_look -= 1
        if run.next_look <= 0:
            run.next_look = params.period
            if slack:
                move_multipliers(state, temperature, slack)
                set_slack(state, temperature, slack)
            else:
                _move_penalty(state, params, params.tolerated + done * params.tolerated_step)


@step
def _rebuild(state: State, threshold: float, focus: float) -> bool:
    if not state.run[0].removed:
        ruin(state, MEAN_REMOVED, focus)
        reconnect(state)
    return recreate(state, threshold)


@step
def keep_if_best(state: State) -> None:
    """Remember the routes if they are feasible, and the cheapest so far."""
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


#: Without capacity slack, the fixed penalty on any excess, in mean amounts.
FIXED_PENALTY = 0.1
#: An update lowers a ceiling by this share of the overload, of which about so many slacks count.
MULTIPLIER_RATE, MOST_OVERLOAD = 0.4, 3.0
#: Loads aim at so many slacks below the capacity, so that most fit when the slack ends.
MARGIN = 1.0
#: But they leave at most this share of the spare room. Else multipliers rise until a route opens.
MOST_SPARE = 0.7


@step
def set_slack(state: State, temperature: float, slack: float) -> None:
    """Let an overload of `slack` cost half the temperature; or, if that is 0, the penalty."""
    run, rules = state.run[0], state.rules[0]
    if slack:
        rules.linear = rules.fixed_penalty = 0.0
        rules.square = temperature / run.penalty / slack / slack / 2
    else:
        rules.linear, rules.square, rules.fixed_penalty = 1.0, 0.0, FIXED_PENALTY * rules.amount
    for index in range(1, run.top_route + 1):
        route = state.routes[index]
        route.ceiling = rules.capacity - route.multiplier * slack / temperature * slack
        add_to_sums(state, route, 0, 0.0, 0.0, 0.0)


@step
def move_multipliers(state: State, temperature: float, slack: float) -> None:
    """Raise the multiplier of each route that is too full, and lower that of the others."""
    rules = state.rules[0]
    spare = max(rules.capacity - rules.amount * rules.stops / state.totals[0].used, 0.0)
    aim = rules.capacity - min(MARGIN * slack, MOST_SPARE * spare)
    for index in range(1, state.run[0].top_route + 1):
        route = state.routes[index]
        over = (route.load - aim) / slack
        # Far from the depot multipliers are high, and would take long to get there by small steps.
        most = MOST_OVERLOAD + route.multiplier * slack / temperature / 2
        change = MULTIPLIER_RATE * min(max(over, -most), most) * temperature / slack
        route.multiplier = max(route.multiplier + change, 0.0) if route.size else 0.0


#: The stop is one of so many around the last ruin.
AROUND = 12
#: A literal 1 would be a type of its own to numba, and `cut` would be compiled once more for it.
ONE = Int64(1)


@step
def swap(state: State, threshold: float) -> bool:
    """Swap a stop with the nearest neighbour for which that adds less than `threshold`.

    Limits on length are not evaluated here, so the caller must judge the result.
    """
    run, rules = state.run[0], state.rules[0]
    around = state.near[Index(run.seed)]
    one = state.stops[around[Index(uniform(run) * min(AROUND, len(around)))]]
    route = state.routes[one.route]
    if one.route == NOWHERE:
        return False
    for rank in range(1, rules.insertion_neighbours + 1):
        other = state.stops[state.near[one.index, UInt64(rank)]]
        if other.route == one.route:
            continue
        host, more = state.routes[other.route], other.amount - one.amount
        over = excess(rules, more - route.room, 0.0) + excess(rules, -more - host.room, 0.0)
        cost = _detour(state, one.index, other) + _detour(state, other.index, one)
        if cost + run.penalty * (over - route.excess - host.excess) < threshold:
            before = cut(state, edit_route(state, route.index), one.index, ONE)
            other_before = cut(state, edit_route(state, host.index), other.index, ONE)
            insert(state, route, other.index, before)
            insert(state, host, one.index, other_before)
            run.removed = 0
            return True
    return False


@step
def _detour(state: State, stop: Index, old: Stop) -> float:
    """What `stop` adds in the place of the record `old`."""
    arcs = cost_to(state, stop, old.before) + cost_from(state, stop, old.after)
    return arcs - old.cost_in - old.cost_out
