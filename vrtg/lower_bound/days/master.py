"""The linear program over a pool of whole routes, by the method of multipliers.

It works like that of `column_generation.master`. But each vehicle type has a block of rows with
real entries: its fewest routes, its most, and one for each of its limits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.lower_bound.column_generation.master import SWEEPS_PER_SCAN, MasterRows, shuffle_next
from vrtg.lower_bound.ng_routes import NO_NG_ROUTES, NgRoutes
from vrtg.model.arrays import Bools, Floats, Ints

#: The first rows of a block. The limits follow.
FEWEST, MOST, LIMITS = range(3)


@dataclass(frozen=True)
class DayPool:
    """The arrays go by route."""

    #: The trips of all routes, and how many each has.
    trips: NgRoutes
    counts: Ints
    kinds: Ints
    costs: Floats
    #: Its entries in the block of its vehicle type.
    entries: Floats
    amounts: Floats
    reduced: Floats
    #: 0, or for how many rounds the pricing has not allowed it any more.
    ages: Ints

    @classmethod
    def of(cls, stops: Ints, counts: Ints, kind: int, costs: Floats, entries: Floats) -> "DayPool":
        """New routes of one vehicle type."""
        kinds, (amounts, reduced) = np.full(len(counts), kind), np.zeros((2, len(counts)))
        trips = NgRoutes(stops, kinds.repeat(counts))
        return cls(trips, counts, kinds, costs, entries, amounts, reduced - np.inf, 0 * kinds)

    @property
    def first_trips(self) -> Ints:
        """Where each route begins among the trips, and then their number."""
        return np.append(0, np.cumsum(self.counts))

    def joined(self, *others: "DayPool") -> "DayPool":
        """These routes, and then the others."""
        trips, *arrays = zip(*(vars(pool).values() for pool in (self, *others)), strict=True)
        return DayPool(NO_NG_ROUTES.joined(*trips), *map(np.concatenate, arrays))

    def where(self, chosen: Bools) -> "DayPool":
        """The chosen routes."""
        trips, *arrays = vars(self).values()
        return DayPool(trips.where(chosen.repeat(self.counts)), *(own[chosen] for own in arrays))

    def best(self, most: int) -> "DayPool":
        """Those in use, and of the others those of least reduced cost. No two cost the same."""
        ranks = np.where(self.amounts > 0, -np.inf, self.reduced.clip(min=-1e30))
        order = np.argsort(ranks, kind="stable")
        stops = self.trips.stops
        sums = np.cumsum(stops * (stops + 1) * (self.trips.tails + 3))
        keys = np.diff(np.append(0, sums)[self.trips.first[self.first_trips]]) + 1j * self.costs
        chosen = self.amounts > 0
        chosen[order[np.sort(np.unique(keys[order], return_index=True)[1])[:most]]] = True
        return self.where(chosen)


class DayColumns(NamedTuple):
    """Route i counts once in each of rows[first[i] : first[i + 1]], and in a block of rows."""

    first: NDArray[np.uint64]
    rows: NDArray[np.uint32]
    blocks: Ints
    entries: Floats
    costs: Floats
    amounts: Floats
    reduced: Floats


def descend(columns: DayColumns, rows: MasterRows, scans: int, seed: int) -> int:
    """Improve the amounts, and take them off the raw duals. Returns the entries that were read."""
    count, size = len(columns.costs), len(rows.raw)
    scratch = np.zeros(count), np.zeros(size), np.zeros(size), np.zeros(count, np.int64)
    return _descend(columns, rows, scans, seed, *scratch)


@kernel
def _descend(
    columns: DayColumns,
    rows: MasterRows,
    scans: int,
    seed: int,
    curvatures: Floats,
    counts: Floats,
    duals: Floats,
    used: Ints,
) -> int:
    """Each scan of all columns is followed by sweeps over those in use, in a random order."""
    for row in range(len(duals)):
        _lower(rows, duals, row, 0.0)
    for column in range(len(used)):
        own = columns.rows[columns.first[column] : columns.first[column + 1]]
        for row in own:
            curvatures[column] += rows.step_sizes[row] * (2 * counts[row] + 1)
            counts[row] += 1
        for row in own:
            counts[row] = 0
        for entry in range(columns.entries.shape[1]):
            step_size = rows.step_sizes[columns.blocks[column] + entry]
            curvatures[column] += step_size * columns.entries[column, entry] ** 2
        _use(columns, rows, duals, column, columns.amounts[column])
    read = 0
    for _ in range(scans):
        count = 0
        for column in range(len(used)):
            read += _adjust(columns, rows, duals, column, curvatures[column])
            used[count] = column
            count += columns.amounts[column] > 0
        for _ in range(SWEEPS_PER_SCAN):
            for position in range(count):
                seed = shuffle_next(used, position, count, seed)
                read += _adjust(columns, rows, duals, used[position], curvatures[used[position]])
    return read


@step
def _adjust(
    columns: DayColumns, rows: MasterRows, duals: Floats, column: int, curvature: float
) -> int:
    """Use as much of one route as makes its reduced cost 0, or none."""
    own = columns.rows[columns.first[column] : columns.first[column + 1]]
    reduced = columns.costs[column]
    for row in own:
        reduced -= duals[row]
    for entry in range(columns.entries.shape[1]):
        reduced -= duals[columns.blocks[column] + entry] * columns.entries[column, entry]
    columns.reduced[column] = reduced
    change = max(-columns.amounts[column], -reduced / curvature)
    if change:
        columns.amounts[column] += change
        _use(columns, rows, duals, column, change)
    return (len(own) + columns.entries.shape[1]) * (3 if change else 1)


@step
def _use(columns: DayColumns, rows: MasterRows, duals: Floats, column: int, amount: float) -> None:
    for row in columns.rows[columns.first[column] : columns.first[column + 1]]:
        _lower(rows, duals, row, amount)
    for entry in range(columns.entries.shape[1]):
        _lower(rows, duals, columns.blocks[column] + entry, amount * columns.entries[column, entry])


@step
def _lower(rows: MasterRows, duals: Floats, row: int, amount: float) -> None:
    rows.raw[row] -= rows.step_sizes[row] * amount
    duals[row] = min(max(rows.raw[row], rows.floors[row]), rows.ceilings[row])
