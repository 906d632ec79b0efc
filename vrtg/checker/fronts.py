"""For each customer, the labels so far that no other beats, cheapest first.

A label is a walk from a depot: its cost, its clock, the neighbours that it remembers and the
subset rows that it has at 1. It beats a label that is no lighter if it is no later, remembers no
more, and is no dearer even after paying for the rows that it alone has at 1.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from vrtg.checker.arcs import HOPELESS, Windows
from vrtg.checker.clocks import MAX_TICKS
from vrtg.checker.leaf import Memories
from vrtg.model.arrays import Ints
from vrtg.model.compiled import step

#: The fields of a label. It is new until it has been stored for the next arcs.
COST, CLOCK, MEMORY, ROWS, IS_NEW = range(5)
_FIRST_ROOM = 16
_PERIODS = 64


class Fronts(NamedTuple):
    """A full front takes no more labels, so its owner must widen it and offer them again."""

    #: At [customer, place, field].
    labels: Ints
    widths: Ints
    #: At [customer, period]: the cost from which any label in that period of its window is beaten.
    limits: Ints
    #: By customer: a period has 2 to the power of so many ticks.
    shifts: Ints


def empty_fronts(windows: Windows) -> Fronts:
    """Without a clock, there is one period."""
    n, spans = len(windows.opens), (windows.closes - windows.opens).clip(min=0)
    shifts = np.frexp(spans // _PERIODS)[1].astype(np.int64)
    limits = np.full((n, (spans >> shifts).max() + 1), HOPELESS)
    return Fronts(
        np.empty((n, _FIRST_ROOM, IS_NEW + 1), np.int64), np.zeros(n, np.int64), limits, shifts
    )


def widened(fronts: Fronts) -> Fronts:
    """The same with twice the room."""
    return fronts._replace(labels=np.tile(fronts.labels, (1, 2, 1)))


@step
def limit_at(fronts: Fronts, windows: Windows, head: int, arrival: int) -> int:
    """A walk that gets to `head` no sooner than `arrival` is of use only below this cost."""
    clock = start_at(windows, head, arrival)
    if clock > windows.closes[head]:
        return -2 * HOPELESS
    return fronts.limits[head, (clock - windows.opens[head]) >> fronts.shifts[head]]  # type: ignore[no-any-return]


@step
def start_at(windows: Windows, head: int, arrival: int) -> int:
    """The clock of a walk that arrives then."""
    return max(windows.opens[head], min(arrival, MAX_TICKS))  # type: ignore[no-any-return]


@step
def offer(
    fronts: Fronts, windows: Windows, memories: Memories, head: int, label: tuple[int, ...]
) -> int:
    """Add a label unless it is beaten, and drop those that it beats. Returns the work."""
    cost, clock, memory, rows = label
    front, width = fronts.labels[head], fronts.widths[head]
    place = _first_dearer(front, width, cost)
    for old in range(place - 1, -1, -1):
        if (front[old, CLOCK] <= clock) & (front[old, MEMORY] & ~memory == 0):
            owed = row_prices(memories, head, front[old, ROWS] & ~rows)
            if front[old, COST] + owed <= cost:
                return place - old
    if width == len(front):
        return 0
    kept = place
    for old in range(place, width):
        may_beat = (clock <= front[old, CLOCK]) & (memory & ~front[old, MEMORY] == 0)
        if (
            not may_beat
            or cost + row_prices(memories, head, rows & ~front[old, ROWS]) > front[old, COST]
        ):
            _move(front, old, kept)
            kept += 1
    for old in range(kept, place, -1):
        _move(front, old - 1, old)
    front[place, COST], front[place, CLOCK], front[place, MEMORY] = cost, clock, memory
    front[place, ROWS], front[place, IS_NEW], fronts.widths[head] = rows, 1, kept + 1
    if not memory:
        _lower_limits(
            fronts, head, clock - windows.opens[head], cost + row_prices(memories, head, rows)
        )
    return 3 * width  # type: ignore[no-any-return]


@step
def row_prices(memories: Memories, head: int, rows: int) -> int:
    """The sum of the prices of the subset rows in a mask."""
    total = 0
    while rows:
        bit = lowest_bit(rows)
        total, rows = total + memories.row_prices[head, bit], rows ^ 1 << bit
    return total


@step
def lowest_bit(mask: int) -> int:
    """Its position."""
    return trailing_zeros(mask)  # type: ignore[no-any-return,call-arg]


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


@step
def _lower_limits(fronts: Fronts, head: int, since_opening: int, cost: int) -> None:
    """A label that remembers nobody sets the limit of each period that begins no sooner."""
    for period in range(-(-since_opening >> fronts.shifts[head]), fronts.limits.shape[1]):
        if fronts.limits[head, period] <= cost:
            break
        fronts.limits[head, period] = cost
