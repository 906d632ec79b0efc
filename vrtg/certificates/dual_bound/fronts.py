"""For each customer, the labels so far that no other beats, cheapest first.

A label is an ng-route from a depot: its cost, its time and lead, the neighbours that it remembers
and the subset rows that it has at 1. It beats a label that is no lighter if its time and lead are
no more, it remembers no more, and it is no dearer even after paying for the rows that it alone has
at 1.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import step
from vrtg._jit.records import trailing_zeros
from vrtg.certificates.dual_bound.arcs import INFINITE_COST
from vrtg.certificates.dual_bound.leaf import (
    MemoryBits,
    Windows,
    joined,
    keeps,
    lead_at,
    no_later,
    split,
)
from vrtg.model.arrays import Bools, Ints

#: The fields of a label. It is new until it has been stored for the next arcs.
COST, TIME, LEAD, MEMORY, ROWS, IS_NEW = range(6)
_FIRST_WIDTH = 16
#: On each clock, a window is cut into at most so many periods.
_PERIODS = 64, 16


class CheckedFronts(NamedTuple):
    """A full front takes no more labels, so its owner must widen it and offer them again."""

    #: At [customer, position, field].
    labels: Ints
    widths: Ints
    #: At [customer, period, period]: the cost from which any label of those periods is beaten.
    limits: Ints
    #: At [customer, clock]: a period has 2 to the power of so many time steps.
    shifts: Ints


def first_fronts(
    windows: Windows, memories: MemoryBits, starts: Ints, allowed: Bools
) -> CheckedFronts:
    """Each has the label that comes straight from a depot at the cost `starts`, if any."""
    spans = (windows.closes - windows.opens).clip(min=0) * allowed[:, None]
    shifts = np.frexp(spans // _PERIODS)[1].astype(np.int64)
    limits = np.full((len(starts), *(spans >> shifts).max(axis=0) + 1), INFINITE_COST)
    time_steps = np.maximum(windows.opens, windows.firsts)
    labels = np.empty((len(starts), _FIRST_WIDTH, IS_NEW + 1), np.int64)
    times = joined(*time_steps.T)
    leads = lead_at(windows, np.arange(len(starts)), times)  # type: ignore[arg-type]
    labels[:, 0] = np.column_stack(
        np.broadcast_arrays(starts, times, leads, 0, memories.members, 1)
    )
    widths = allowed & (time_steps <= windows.closes).all(axis=1)
    return CheckedFronts(labels, widths.astype(np.int64), limits, shifts)


def widened(fronts: CheckedFronts) -> CheckedFronts:
    """The same, twice as wide."""
    return fronts._replace(labels=np.tile(fronts.labels, (1, 2, 1)))


@step
def limit_at(fronts: CheckedFronts, windows: Windows, head: int, time: int) -> int:
    """A label that starts to serve `head` no sooner than `time` is of use only below this cost."""
    if not keeps(windows.closes, head, time):
        return -2 * INFINITE_COST
    first, second = split(time)
    period = (first - windows.opens[head, 0]) >> fronts.shifts[head, 0]
    other = (second - windows.opens[head, 1]) >> fronts.shifts[head, 1]
    return fronts.limits[head, period, other]


@step
def note_by_period(
    fronts: CheckedFronts, windows: Windows, table: Ints, head: int, time: int, cost: int
) -> None:
    """Lower an entry of `table`, whose periods count back from where the windows close."""
    first, second = split(time)
    period = (windows.closes[head, 0] - first) >> fronts.shifts[head, 0]
    other = (windows.closes[head, 1] - second) >> fronts.shifts[head, 1]
    table[head, period, other] = min(table[head, period, other], cost)


@step
def offer(fronts: CheckedFronts, memories: MemoryBits, head: int, label: tuple[int, ...]) -> int:
    """Add a label unless it is beaten, and drop those that it beats. Returns the work."""
    cost, time, lead, memory, rows = label
    front, width = fronts.labels[head], fronts.widths[head]
    position = _first_dearer(front, width, cost)
    for old in range(position - 1, -1, -1):
        is_freer = (front[old, LEAD] <= lead) & (front[old, MEMORY] & ~memory == 0)
        if is_freer & no_later(front[old, TIME], time) and _covers(
            memories, head, front[old, ROWS] & ~rows, cost - front[old, COST]
        ):
            return position - old
    if width == len(front):
        return position
    kept = _drop_beaten(fronts, memories, head, position, label, 1)
    for old in range(kept, position, -1):
        _move(front, old - 1, old)
    front[position, COST], front[position, TIME], front[position, MEMORY] = cost, time, memory
    front[position, LEAD], front[position, ROWS], front[position, IS_NEW] = lead, rows, 1
    fronts.widths[head] = kept + 1
    return 3 * width


@step
def supersede(fronts: CheckedFronts, memories: MemoryBits, head: int, position: int) -> int:
    """Drop the stored labels that the one at `position` beats but for the first clock.

    They are in the front only to beat labels to come. If the buckets follow that clock, those are
    no earlier than this one. Returns the work.
    """
    own, width = fronts.labels[head, position], fronts.widths[head]
    label = own[COST], joined(0, split(own[TIME])[1]), own[LEAD], own[MEMORY], own[ROWS]
    fronts.widths[head] = _drop_beaten(fronts, memories, head, position + 1, label, 0)
    return 2 * (width - position)


@step
def _drop_beaten(
    fronts: CheckedFronts,
    memories: MemoryBits,
    head: int,
    start: int,
    label: tuple[int, ...],
    new_too: int,
) -> int:
    """Close up the labels from `start` on that `label` does not beat. Returns where they end."""
    cost, time, lead, memory, rows = label
    front, kept = fronts.labels[head], start
    for old in range(start, fronts.widths[head]):
        is_freer = (lead <= front[old, LEAD]) & (memory & ~front[old, MEMORY] == 0)
        if is_freer & no_later(time, front[old, TIME]) & (
            front[old, IS_NEW] <= new_too
        ) and _covers(memories, head, rows & ~front[old, ROWS], front[old, COST] - cost):
            continue
        if kept < old:
            _move(front, old, kept)
        kept += 1
    return kept


@step
def _covers(memories: MemoryBits, head: int, rows: int, margin: int) -> bool:
    """Whether `margin` pays for the subset rows in a mask."""
    while rows and margin >= 0:
        bit = trailing_zeros(rows)
        margin, rows = margin - memories.row_penalties[head, bit], rows ^ 1 << bit
    return margin >= 0


@step
def lower_limits(
    fronts: CheckedFronts, windows: Windows, head: int, time: int, lead: int, cost: int
) -> None:
    """A label that remembers nobody sets the limits of the periods that begin no sooner.

    `cost` includes the duals of the subset rows that it has at 1.
    """
    limits, (first, second) = fronts.limits[head], split(time)
    second += lead - lead_at(windows, head, time)  # From there on, every label has this lead.
    period = -((windows.opens[head, 0] - first) >> fronts.shifts[head, 0])
    other = -((windows.opens[head, 1] - second) >> fronts.shifts[head, 1])
    while period < len(limits) and other < limits.shape[1] and cost < limits[period, other]:
        for later in range(other, limits.shape[1]):
            limits[period, later] = min(limits[period, later], cost)
        period += 1


@step
def row_penalties(memories: MemoryBits, head: int, rows: int) -> int:
    """What a label pays for the subset rows in a mask."""
    total = 0
    while rows:
        bit = trailing_zeros(rows)
        total, rows = total + memories.row_penalties[head, bit], rows ^ 1 << bit
    return total


@step
def _first_dearer(front: Ints, width: int, cost: int) -> int:
    low, high = 0, width
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if front[middle, COST] <= cost else (low, middle)
    return low


@step
def _move(front: Ints, source: int, target: int) -> None:
    for field in range(IS_NEW + 1):
        front[target, field] = front[source, field]
