"""The linear program over the walks seen so far: serve each order once and obey the rows.

We need only rough prices, hundreds of times, and near those that we have. So in place of the
simplex method, which takes seconds on these dense bases, we run coordinate descent on the
augmented Lagrangian. Its prices are centre + step size × (what a row needs − what it gets).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.lower_bound.column_generation.rows import Entries
from vrtg.model.arrays import Floats, Ints

_SWEEPS_PER_SCAN = 10
#: To reach a column counts as reading so many entries.
_ENTRIES_PER_COLUMN = 10
#: The C standard's linear congruential generator, which gives 31 bits.
_MULTIPLIER, _INCREMENT = 1103515245, 12345


class MasterColumns(NamedTuple):
    """The walks, each with the rows that it counts in."""

    first: NDArray[Any]
    rows: NDArray[Any]
    costs: Floats
    amounts: Floats
    reduced: Floats
    curvatures: Floats


class MasterRows(NamedTuple):
    """A row's price is `raw`, held between `floors` and `ceilings`."""

    raw: Floats
    floors: Floats
    ceilings: Floats
    step_sizes: Floats


def columns_of(entries: Entries, costs: Floats, amounts: Floats, rows: MasterRows) -> MasterColumns:
    """The walks as columns. Their `amounts` are taken off the raw prices."""
    columns = MasterColumns(
        first=entries.first,
        rows=entries.rows,
        costs=costs,
        amounts=amounts,
        reduced=np.zeros(len(costs)),
        curvatures=np.zeros(len(costs)),
    )
    _take_in(columns, rows, np.zeros(len(rows.raw)))
    return columns


def descend(columns: MasterColumns, rows: MasterRows, seed: int) -> int:
    """Improve the amounts, and with them the prices. Returns the number of entries read."""
    return _descend(columns, rows, seed, np.empty(len(columns.costs), np.int64))


@kernel
def _take_in(columns: MasterColumns, rows: MasterRows, counts: Floats) -> None:
    for column in range(len(columns.costs)):
        for entry in range(columns.first[column], columns.first[column + 1]):
            row = columns.rows[entry]
            columns.curvatures[column] += rows.step_sizes[row] * (2 * counts[row] + 1)
            rows.raw[row] -= rows.step_sizes[row] * columns.amounts[column]
            counts[row] += 1
        for entry in range(columns.first[column], columns.first[column + 1]):
            counts[columns.rows[entry]] = 0


@kernel
def _descend(columns: MasterColumns, rows: MasterRows, seed: int, used: Ints) -> int:
    """Scan all columns, then sweep over those in use, each time in another order."""
    count, read = 0, 0
    for column in range(len(used)):
        read += _adjust(columns, rows, column)
        used[count] = column
        count += columns.amounts[column] > 0
    for _ in range(_SWEEPS_PER_SCAN):
        for place in range(count):
            seed = (seed * _MULTIPLIER + _INCREMENT) & 0x7FFFFFFF
            other = place + (seed * (count - place) >> 31)
            used[place], used[other] = used[other], used[place]
            read += _adjust(columns, rows, used[place])
    return read


@step
def _adjust(columns: MasterColumns, rows: MasterRows, column: int) -> int:
    """Use as much of one walk as makes its reduced cost 0, or none."""
    start, end = columns.first[column], columns.first[column + 1]
    reduced = columns.costs[column]
    for entry in range(start, end):
        row = columns.rows[entry]
        reduced -= min(max(rows.raw[row], rows.floors[row]), rows.ceilings[row])
    columns.reduced[column] = reduced
    change = max(-columns.amounts[column], -reduced / columns.curvatures[column])
    if change:
        columns.amounts[column] += change
        for entry in range(start, end):
            rows.raw[columns.rows[entry]] -= rows.step_sizes[columns.rows[entry]] * change
    return np.int64(end - start) + _ENTRIES_PER_COLUMN  # type: ignore[return-value]
