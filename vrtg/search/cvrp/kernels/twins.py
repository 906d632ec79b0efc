"""Split deliveries. Each stop has a twin at the same place, which can take part of its amount.

A twin that is not needed is in no route and has the amount IDLE. Amounts move between routes
when both twins are removed and merged, and then split anew by the room that is left.
"""

from typing import Any

from vrtg._jit.compiled import step
from vrtg.search.cvrp.kernels.links import edit_stop
from vrtg.search.cvrp.kernels.state import NOWHERE, Index, State
from vrtg.search.kernels.random import uniform

IDLE = -1.0
#: The probability that a stop also looks at routes with room for only a part of it.
SPLIT = 0.3
#: No split makes a part smaller than this share of the capacity.
CRUMB = 1e-6


@step
def _twin(state: State, stop: Any) -> Any:
    stops = state.rules[0].stops
    return Index(stop + stops if stop <= stops else stop - stops)


@step
def merge_twins(state: State) -> None:
    """Where both twins are removed, let one of them carry the whole amount."""
    run, kept = state.run[0], 0
    for entry in range(run.removed):
        stop = state.removed[entry]
        record, twin = state.stops[stop], state.stops[_twin(state, stop)]
        if record.amount == IDLE:
            continue
        if twin.route == NOWHERE and twin.amount != IDLE:
            record.amount += twin.amount
            twin.amount = IDLE
        state.removed[kept] = stop
        kept += 1
    run.removed = kept


@step
def part_to_place(state: State, stop: Any) -> float:
    """How much of the amount of `stop` its next place must have room for."""
    run, amount = state.run[0], state.stops[stop].amount
    if state.stops[_twin(state, stop)].amount == IDLE and uniform(run) < SPLIT:
        return amount * (0.05 + 0.5 * uniform(run))
    return amount


@step
def pour_over(state: State, stop: Any, room: float) -> None:
    """Give the idle twin what does not fit into `room`, and count it as removed."""
    run, rules, record = state.run[0], state.rules[0], state.stops[stop]
    fits = room - rules.margin
    if min(fits, record.amount - fits) > CRUMB * rules.capacity:
        twin = edit_stop(state, _twin(state, stop))
        twin.amount, record.amount = record.amount - fits, fits
        state.removed[run.removed] = twin.index
        run.removed += 1
