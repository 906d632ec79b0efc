"""What we ask of a solver for linear programs: a program that grows, and is solved again."""

import math
import time
from dataclasses import dataclass
from typing import Protocol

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
