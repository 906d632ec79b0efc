"""The linear program over a pool of ng-routes: serve each order once and obey the rows.

We need only rough duals, hundreds of times, and near those that we have. So in place of the simplex
method, which takes seconds on these dense bases, we run coordinate descent on the augmented
Lagrangian. Its duals are centre + step size × (what a row needs − what it gets).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import Int64
from vrtg.lower_bound.ng_routes import NO_NG_ROUTES, NgRouteCosts, NgRoutes
from vrtg.lower_bound.rows import Entries
from vrtg.model.arrays import Bools, Floats, Ints

_COLUMNS_PER_NODE = 6
_MOST_STOPS, _STOPS_PER_NODE = 600_000, 40
#: These stand in for reduced costs, so that ng-routes in use are kept first, and then new ones.
_IN_USE, _NEW = -2, -1


class ColumnPool:
    """The ng-routes without repeats. When there are too many, those of highest reduced cost go."""

    def __init__(self, costs: NgRouteCosts, random: np.random.Generator) -> None:
        self.ng_routes, self._costs = NO_NG_ROUTES, costs
        self.costs: Floats = np.zeros(0)
        self.amounts, self.reduced = np.zeros(0), np.zeros(0)
        self.most = _COLUMNS_PER_NODE * costs.size
        self._most_stops = max(_MOST_STOPS, _STOPS_PER_NODE * costs.size)
        self._keys, self._head_keys, tail_keys = random.integers(2**62, size=(3, costs.size))
        self._keys[0] = 0
        self._tail_keys = self._head_keys if costs.relaxation.reversible else tail_keys

    def add(self, new: NgRoutes) -> None:
        """Take in `new`, and make room for it."""
        self.reduced = np.append(
            np.where(self.amounts > 0, _IN_USE, self.reduced), np.full(len(new), _NEW)
        )
        self.amounts = np.append(self.amounts, np.zeros(len(new)))
        self.costs = np.append(self.costs, self._costs.of(new))
        ng_routes = self.ng_routes = self.ng_routes.joined(new)
        # The ng-routes with cycles may have the same edges and yet differ in their subset rows.
        around = self._tail_keys[ng_routes.tails] * self._head_keys[np.roll(ng_routes.stops, -1)]
        hashes = ng_routes.total(self._keys[ng_routes.stops] * around)
        distinct = np.unique(hashes + ng_routes.vehicle_types, return_index=True)[1]
        best = distinct[np.argsort(self.reduced[distinct], kind="stable")][: self.most]
        chosen = np.zeros(len(ng_routes), np.bool_)
        chosen[best[np.cumsum(np.diff(ng_routes.first)[best]) <= self._most_stops]] = True
        self.keep(chosen)

    def keep(self, chosen: Bools) -> None:
        """Drop all other ng-routes."""
        self.ng_routes, self.costs = self.ng_routes.where(chosen), self.costs[chosen]
        self.amounts, self.reduced = self.amounts[chosen], self.reduced[chosen]

    def skip(self, stops: Bools) -> None:
        """Take these stops out of their ng-routes, which keep their amounts."""
        changed = self.ng_routes.total(stops) > 0
        self.ng_routes = NgRoutes(self.ng_routes.stops[~stops], self.ng_routes.vehicle_types)
        self.costs[changed] = self._costs.of(self.ng_routes.where(changed))

    def used(self) -> NgRoutes:
        """The ng-routes with an amount above 0."""
        return self.ng_routes.where(self.amounts > 0)


SWEEPS_PER_SCAN = 10
#: To reach a column counts as reading so many entries.
_ENTRIES_PER_COLUMN = 10
#: The C standard's linear congruential generator, which gives 31 bits.
_MULTIPLIER, _INCREMENT = 1103515245, 12345


class MasterColumns(NamedTuple):
    """The ng-routes, each with the rows that it counts in."""

    first: NDArray[np.uint64]
    rows: NDArray[np.uint32]
    costs: Floats
    amounts: Floats
    reduced: Floats
    curvatures: Floats


class MasterRows(NamedTuple):
    """A row's dual is `raw`, held between `floors` and `ceilings`."""

    raw: Floats
    floors: Floats
    ceilings: Floats
    step_sizes: Floats


def columns_of(entries: Entries, costs: Floats, amounts: Floats, rows: MasterRows) -> MasterColumns:
    """The ng-routes as columns. Their `amounts` are taken off the raw duals."""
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
    """Improve the amounts, and with them the duals. Returns the number of entries read."""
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
    for _ in range(SWEEPS_PER_SCAN):
        for position in range(count):
            seed = shuffle_next(used, position, count, seed)
            read += _adjust(columns, rows, used[position])
    return read


@step
def shuffle_next(used: Ints, position: int, count: int, seed: int) -> int:
    """Swap a random one of used[position:count] to `position`. Returns the next seed."""
    seed = (seed * _MULTIPLIER + _INCREMENT) & 0x7FFFFFFF
    other = position + (seed * (count - position) >> 31)
    used[position], used[other] = used[other], used[position]
    return seed


@step
def _adjust(columns: MasterColumns, rows: MasterRows, column: int) -> int:
    """Use as much of one ng-route as makes its reduced cost 0, or none."""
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
    return Int64(end - start) + _ENTRIES_PER_COLUMN
