"""A large linear program, solved roughly by the primal-dual hybrid gradient method.

The steps are reflected and drawn toward their last restart, as in Halpern's iteration. Each costs
two products with the matrix, so the work can pause anywhere and go on after the program has grown.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, hstack, vstack

from vrtg.model.arrays import Bools, Floats

#: A variable takes steps by its size. So unused ones do not slow the rows that they are in, and
#: the few that count many others keep up with them.
_LEAST_SIZE, _MOST_BOOST = 0.1, 10.0
_TINY = 1e-100


class RoughProgram:
    """A minimisation over variables from 0 up. It keeps its rows only in the limit.

    A column's reduced cost is its cost less `duals` times its entries.
    """

    def __init__(self) -> None:
        self.matrix: Any = csr_array((0, 0))
        self.costs, self.values, self.duals = np.zeros((3, 0))
        #: The least and the most of each row.
        self.ranges = np.zeros((2, 0))
        #: By this factor the duals take longer steps, and the values shorter ones.
        self._weight = 1.0

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Any = None) -> int:
        """With their sparse entries in all present columns. Returns the number of the first."""
        first, ranges = len(self.duals), np.array(np.broadcast_arrays(lower, upper), float)
        shape = ranges.shape[1], len(self.costs)
        blocks = [self.matrix, csr_array(shape) if entries is None else entries]
        self.matrix = vstack(blocks, "csr")
        self.ranges = np.hstack([self.ranges, ranges])
        self.duals = np.append(self.duals, np.zeros(shape[0]))
        return first

    def add_columns(self, costs: ArrayLike, entries: Any) -> None:
        """With their sparse entries in all present rows."""
        self.matrix = hstack([self.matrix, entries], "csr")
        self.matrix.eliminate_zeros()
        self.costs = np.append(self.costs, costs)
        self.values = np.append(self.values, np.zeros(entries.shape[1]))

    def keep_rows(self, wanted: Bools) -> None:
        """Drop the others."""
        self.matrix = self.matrix[wanted]
        self.ranges, self.duals = self.ranges[:, wanted], self.duals[wanted]

    def improve(self, steps: int) -> None:
        """Restart from the present `values` and `duals`, and take so many steps."""
        sizes = _LEAST_SIZE + self.values * (1 + np.minimum(self.values, _MOST_BOOST))
        by_column, by_row = _step_lengths(matrix := self.matrix, sizes)
        by_row = np.where(by_row > 0, by_row, 1.0)
        short, long = 0.99 / self._weight * by_column, 0.99 * self._weight * by_row
        costs, transposed, (lower, upper) = self.costs, matrix.T, long * self.ranges
        x = first_x = last_x = self.values
        y = first_y = last_y = self.duals
        for step in range(steps):
            last_x = np.maximum(0, x - short * (costs - transposed @ y))
            reflected = 2 * last_x - x
            moved = y - long * (matrix @ reflected)
            last_y = moved + np.minimum(np.maximum(-moved, lower), upper)
            share = 1 / (step + 2)
            x = reflected + share * (first_x - reflected)
            y = (1 - share) * (2 * last_y - y) + share * first_y
        self.values, self.duals = last_x, last_y
        primal = (np.square(last_x - first_x) / by_column).sum()
        dual = (np.square(last_y - first_y) / by_row).sum()
        if min(primal, dual) > 1e-16:
            self._weight *= min(4.0, max(0.25, math.sqrt(math.sqrt(dual / primal) / self._weight)))


def _step_lengths(matrix: Any, sizes: Floats) -> tuple[Floats, Floats]:
    """Pock and Chambolle's, for the columns and the rows. A column's grows with its size."""
    entries = abs(matrix)
    totals = np.maximum(entries @ sizes, _TINY)
    by_row = (entries.sign() @ sizes) / totals  # In this unit, a row's entries are about 1.
    return sizes / np.maximum(entries.T @ by_row, _LEAST_SIZE), by_row / totals
