"""Linear and integer programs that grow and are solved again: the protocol, and HiGHS behind it."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arrays import Bools, Floats
from vrtg.model.errors import NoPlanFoundError

#: By this much a solution may miss a row, and a reduced cost may be negative.
LP_TOLERANCE = 1e-8


class OutOfTimeError(NoPlanFoundError):
    """The deadline passed before a program was solved."""


class InfeasibleProgramError(NoPlanFoundError):
    """No values of the present columns satisfy the rows."""


@dataclass(frozen=True)
class Optimum:
    """An optimal solution. A column's reduced cost is its cost less `duals` times its entries."""

    value: float
    columns: Floats
    #: The left-hand side of each row.
    rows: Floats
    #: One per row; without meaning for an integer program.
    duals: Floats


class LinearProgram(Protocol):
    """A minimisation over variables from 0 up. Each solve starts from the last one's basis.

    Entries come as dense blocks, indexed by row and then by column.
    """

    def add_columns(self, costs: Floats, entries: Floats | Bools) -> None:
        """Append variables, with their entries in all present rows."""

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Floats | Bools) -> None:
        """Append constraints, with their entries in all present columns."""

    def drop_rows(self, unwanted: Bools) -> None:
        """Remove the marked constraints. The others keep their order."""

    def require_integers(self) -> None:
        """From now on, the present variables take whole values."""

    def solve(self, deadline: float = math.inf) -> Optimum:
        """Solve by `deadline`, a value of `time.monotonic()`. Ctrl-C interrupts it.

        Raises OutOfTimeError or InfeasibleProgramError.
        """


def deadline_after(seconds: float | None) -> float:
    """The deadline for a time limit that starts now."""
    return math.inf if seconds is None else time.monotonic() + seconds


def seconds_until(deadline: float) -> float | None:
    """The time limit that ends at `deadline`."""
    return None if deadline == math.inf else max(0.0, deadline - time.monotonic())


def cost_unit(costs: Floats) -> float:
    """A power of two to divide by, so that typical `costs` lie near 1e3 and none far above 1e9.

    A solver's tolerances are absolute; with this, its results do not depend on the user's units.
    """
    positive = costs[(costs > 0) & (costs < np.inf)]
    if not positive.size:
        return 1.0
    typical = max(float(np.median(positive)), 1e-6 * positive.max())
    return math.ldexp(1.0, max(-1000, math.frexp(typical)[1] - 10))


_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "parallel": "off",
    "presolve": "off",
    "primal_feasibility_tolerance": LP_TOLERANCE,
    "dual_feasibility_tolerance": LP_TOLERANCE,
    "mip_rel_gap": 0.0,
    "simplex_strategy": 0,  # Primal simplex after new columns, dual simplex after new rows.
}
#: Python notices Ctrl-C only between calls. Counting pivots, not seconds, keeps runs repeatable.
_PIVOTS_PER_CALL = 2000


class HighsProgram:
    """A `LinearProgram` that is silent, uses one core and shares nothing with other programs."""

    def __init__(self) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        self._integer = False
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS_PER_CALL)

    def add_columns(self, costs: Floats, entries: Floats | Bools) -> None:
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        _accepted(self._highs.addCols(count, costs, *bounds, *_compressed(entries.T)))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Floats | Bools) -> None:
        count = len(entries)
        bounds = np.full(count, lower, dtype=float), np.full(count, upper, dtype=float)
        _accepted(self._highs.addRows(count, *bounds, *_compressed(entries)))

    def drop_rows(self, unwanted: Bools) -> None:
        rows = np.flatnonzero(unwanted).astype(np.int32)
        _accepted(self._highs.deleteRows(len(rows), rows))

    def require_integers(self) -> None:
        count = self._highs.getNumCol()
        columns, integer = np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8)
        _accepted(self._highs.changeColsIntegrality(count, columns, integer))
        self._highs.setOptionValue("presolve", "on")
        self._highs.setOptionValue("simplex_iteration_limit", np.iinfo(np.int32).max)
        self._integer = True

    def solve(self, deadline: float = math.inf) -> Optimum:
        status = self._finish(deadline)
        if status != "kOptimal":
            self._highs.clearSolver()  # A worn basis can mislead it, so start afresh once.
            status = self._finish(deadline)
        if status == "kInfeasible":
            raise InfeasibleProgramError("the linear program has no solution")
        if status != "kOptimal":
            raise NoPlanFoundError(f"HiGHS could not solve a linear program ({status[1:]})")
        found = self._highs.getSolution()
        values = map(np.array, (found.col_value, found.row_value, found.row_dual))
        return Optimum(self._highs.getObjectiveValue(), *values)

    def _finish(self, deadline: float) -> str:
        """Call the solver until no limit stops it, and return the name of its status."""
        while (seconds := deadline - time.monotonic()) > 0:
            # HiGHS times a linear program over all calls together, and an integer one per call.
            counted = 0.0 if self._integer else self._highs.getRunTime()
            self._highs.setOptionValue("time_limit", counted + seconds)
            status = self._run()
            if status not in ("kIterationLimit", "kTimeLimit"):
                return status
        raise OutOfTimeError("the time ran out before the linear program was solved")

    def _run(self) -> str:
        if not self._highs.getNumCol():  # HiGHS would call it empty, and not look at the rows.
            model = self._highs.getLp()
            met = max(model.row_lower_, default=0) <= 0 <= min(model.row_upper_, default=0)
            return "kOptimal" if met else "kInfeasible"
        if self._integer:
            self._branch_and_bound()
        elif self._highs.run().name == "kError" and self._highs.getModelStatus().name == "kNotset":
            # HiGHS refuses to run if other code gave this thread a pool of another size.
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        return self._highs.getModelStatus().name

    def _branch_and_bound(self) -> None:
        """It cannot resume after a short call, so it runs beside this thread, which hears Ctrl-C.

        highspy's own way of doing so prints, and shares one lock among all its solvers.
        """
        highs, abandoned = self._highs, threading.Event()
        highs.cbMipInterrupt.clear()
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned.is_set()))
        with ThreadPoolExecutor(1) as worker:
            try:
                run = worker.submit(highs.run)
                while not wait([run], timeout=0.1).done:
                    pass
                run.result()
            finally:
                abandoned.set()
                worker.submit(highs.resetGlobalScheduler, False)  # Frees that thread's pool.


def _compressed(block: Floats | Bools) -> tuple[Any, ...]:
    """The rows of `block` as HiGHS takes them: count, starts, indices and values."""
    lines, indices = np.nonzero(block)
    starts = np.searchsorted(lines, np.arange(len(block))).astype(np.int32)
    return len(lines), starts, indices.astype(np.int32), block[lines, indices].astype(np.float64)


def _accepted(status: Any) -> None:
    if status.name == "kError":
        raise NoPlanFoundError("HiGHS refused a linear program: its numbers are out of range")
