"""A small mixed-integer program that is stated row by row, and solved once by HiGHS."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

import numpy as np

from vrtg.algorithms.linear_program import HighsProgram, OutOfTimeError
from vrtg.model.arrays import Floats

#: Coefficients by column.
Row: TypeAlias = dict[int, float]

#: The search for whole values gives up after so many nodes or seconds, and keeps its best.
MOST_NODES, MOST_SECONDS = 2000, 10.0
_TOLERANCE = 1e-9
#: These heuristics take far longer than the whole search on a program of one route.
_FOR_LARGE_PROGRAMS = "feasibility_jump", "rins", "rens", "root_reduced_cost"
_FEW_BINARIES = 200

_PROOF: ContextVar[list[int] | None] = ContextVar("proof", default=None)


@contextmanager
def for_a_proof() -> Iterator[list[int]]:
    """Within the block, any `doubt` raises. Yields a list, which gets each program's nodes."""
    token = _PROOF.set(nodes := list[int]())
    try:
        yield nodes
    finally:
        _PROOF.reset(token)


def doubt() -> None:
    """Say that an answer may not be the best. That does for a plan, but not for a proof."""
    if _PROOF.get() is not None:
        raise OutOfTimeError("the cheapest schedule of some routes could not be proved")


class SparseProgram:
    """A minimisation."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, float]] = []
        self._binaries: list[int] = []
        self._rows: list[Row] = []
        self._ranges: list[tuple[float, float]] = []

    def column(self, lower: float = 0.0, upper: float = math.inf, *, cost: float = 0.0) -> int:
        """A new variable."""
        self._columns.append((cost, lower, upper))
        return len(self._columns) - 1

    def binary(self) -> int:
        """A new variable that is 0 or 1."""
        self._binaries.append(self.column(0, 1))
        return self._binaries[-1]

    def row(self, entries: Row, lower: float = -math.inf, upper: float = math.inf) -> None:
        """A new constraint."""
        self._rows.append({column: value for column, value in entries.items() if value})
        self._ranges.append((lower, upper))

    def solve(self, then: Row, deadline: float) -> Floats | None:
        """An optimum, or None if there is no solution. Among those with the same whole values, it
        has the least cost by `then`.

        Raises OutOfTimeError if it has found none by `deadline` or within its limits.
        """
        solver = _Solver(self._columns, self._rows, self._ranges)
        is_open = not self._binaries or solver.fix_binaries(self._binaries, deadline)
        if (nodes := _PROOF.get()) is not None:
            nodes.append(solver.nodes)
        if not is_open:
            return None
        if (status := solver.status()) == "kOptimal":
            return solver.least_of_optima(then)
        if self._binaries or status != "kInfeasible":
            doubt()
        return None

    def solve_in_turn(self, goals: Iterable[Row]) -> Floats | None:
        """The least by each of `goals` among the best by those before, in place of the costs.

        Their optima must be whole numbers. It returns and raises as `solve` does.
        """
        values = None
        for goal in goals:
            self._columns = [(goal.get(k, 0.0), a, b) for k, (_, a, b) in enumerate(self._columns)]
            if (found := self.solve(goal, math.inf)) is None:
                break
            values = found
            self.row(goal, upper=round(sum(found[k] * rate for k, rate in goal.items())))
        return values


class _Solver(HighsProgram):
    def __init__(
        self,
        columns: list[tuple[float, float, float]],
        rows: list[Row],
        ranges: list[tuple[float, float]],
    ) -> None:
        super().__init__()
        self.nodes = 0
        costs, lower, upper = np.array(columns, float).T
        costs = costs / (costs.max() or 1)
        self._options(simplex_iteration_limit=np.iinfo(np.int32).max, simplex_strategy=1)
        self._options(primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=1e-10)
        self._highs.addCols(len(costs), costs, lower, upper, 0, [], [], [])
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        indices = np.array([column for row in rows for column in row], np.int32)
        values = np.array([value for row in rows for value in row.values()], float)
        self._highs.addRows(
            len(rows), *np.array(ranges, float).T, len(values), starts[:-1], indices, values
        )

    def _options(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def fix_binaries(self, binaries: list[int], deadline: float) -> bool:
        """At their best values. False if there are none."""
        highs, count, columns = self._highs, len(binaries), np.array(binaries, np.int32)
        highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        self._options(presolve="on", mip_abs_gap=0.0, mip_feasibility_tolerance=10 * _TOLERANCE)
        seconds = min(MOST_SECONDS, max(1e-3, deadline - time.monotonic()))
        self._options(mip_max_nodes=MOST_NODES, time_limit=seconds)
        for name in _FOR_LARGE_PROGRAMS if count <= _FEW_BINARIES else ():
            self._options(**{f"mip_heuristic_run_{name}": False})
        self._integer = True
        status, self.nodes = self._run(), max(1, highs.getInfo().mip_node_count)
        if status == "kInfeasible":
            return False
        if status != "kOptimal":
            doubt()
        if not (found := highs.getSolution()).value_valid:
            raise OutOfTimeError("no schedule was found in time, but one may exist")
        values, self._integer = np.array(found.col_value)[columns].round(), False
        highs.changeColsIntegrality(count, columns, np.zeros(count, np.uint8))
        highs.changeColsBounds(count, columns, values, values)
        self._options(presolve="off", time_limit=math.inf)
        return True

    def status(self) -> str:
        """Solve it as a linear program."""
        return self._run()

    def least_of_optima(self, then: Row) -> Floats:
        """The optima are the solutions that keep each column and row with a dual where it is."""
        highs, first = self._highs, self._highs.getSolution()
        values, activities = np.array(first.col_value), first.row_value
        fixed = np.flatnonzero(np.abs(first.col_dual) > 1e-11).astype(np.int32)
        tight = np.flatnonzero(np.abs(first.row_dual) > 1e-11).tolist()
        highs.changeColsBounds(len(fixed), fixed, values[fixed], values[fixed])
        for row in tight:
            highs.changeRowBounds(row, activities[row], activities[row])
        costs = np.zeros(len(values))
        costs[[*then]] = [*then.values()]
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        return np.array(highs.getSolution().col_value) if self.status() == "kOptimal" else values
