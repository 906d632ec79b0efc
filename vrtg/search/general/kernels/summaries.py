"""The times of parts of routes. Two summaries join in constant time (Vidal et al., 2013).

Each node keeps one of its route up to it and one from it on. They are worked out only when asked
for, so an iteration pays for the part of a route that it changes and not for all of it.
"""

from typing import Any, TypeAlias

from vrtg._jit.compiled import step
from vrtg.search.general.kernels.state import NONE, State

#: The duration, the lateness, and the earliest and latest time to begin that give them. A vehicle
#: that comes late is taken back to the closing time, and that much is added to the lateness.
Times: TypeAlias = tuple[float, float, float, float]
_FRONT, _BACK = 0, 1


@step
def above(value: float, limit: float) -> float:
    """By how much `value` passes `limit`, or 0."""
    return value - limit if value > limit else 0.0


@step
def join(first: Times, travel: float, second: Times) -> Times:
    """`first`, a drive, and then `second`."""
    duration, lateness, earliest, latest = first
    offset = duration - lateness + travel
    opens, closes = second[2] - offset, second[3] - offset
    wait, late = above(opens, latest), above(earliest, closes)
    return (
        duration + travel + wait + second[0],
        lateness + late + second[1],
        (opens if opens > earliest else earliest) - wait,
        (closes if closes < latest else latest) + late,
    )


@step
def visit(record: Any) -> Times:
    """Those of a single node or place."""
    return record.service, 0.0, record.opens, record.closes


@step
def front(state: State, node: Any) -> Times:
    """From the start of its route to `node`."""
    nodes, summaries, known = state.nodes, state.summaries, node
    while known != NONE and not summaries[known, _FRONT].known:
        first, known = known, nodes[known].before
    times = _read(summaries[known, _FRONT])
    while known != node:
        times = join(times, nodes[known].travel, visit(nodes[first]))
        _write(summaries[first, _FRONT], times)
        known, first = first, nodes[first].after
    return times


@step
def back(state: State, node: Any) -> Times:
    """From `node` to the end of its route."""
    nodes, summaries, known = state.nodes, state.summaries, node
    while known != NONE and not summaries[known, _BACK].known:
        last, known = known, nodes[known].after
    times = _read(summaries[known, _BACK])
    while known != node:
        times = join(visit(nodes[last]), nodes[last].travel, times)
        _write(summaries[last, _BACK], times)
        known, last = last, nodes[last].before
    return times


@step
def forget(state: State, tail: Any, head: Any) -> None:
    """Drop the summaries that reach forward into `tail`, and those that reach back into `head`."""
    nodes, summaries = state.nodes, state.summaries
    while summaries[head, _FRONT].known:
        summaries[head, _FRONT].known = False
        head = nodes[head].after
    while summaries[tail, _BACK].known:
        summaries[tail, _BACK].known = False
        tail = nodes[tail].before


@step
def _read(summary: Any) -> Times:
    return summary.duration, summary.lateness, summary.earliest, summary.latest


@step
def _write(summary: Any, times: Times) -> None:
    summary.duration, summary.lateness, summary.earliest, summary.latest = times
    summary.known = True
