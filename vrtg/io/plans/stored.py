"""What a plan's file states. Nothing here has been verified."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vrtg.io.options import ProblemOptions as ProblemOptions
from vrtg.io.plans.ids import StoredId
from vrtg.model.arrays import show
from vrtg.model.plan import Plan


@dataclass(frozen=True)
class Printed:
    """A number as a file prints it: the true one may differ by up to `slack`."""

    value: float
    slack: float = 0.0

    def matches(self, true: float) -> bool:
        """Whether `true` would be printed so, had it been summed in any order."""
        noise = 0.0 if true.is_integer() and self.value.is_integer() else 1e-12 * abs(true)
        return abs(self.value - true) <= self.slack + noise


@dataclass(frozen=True, repr=False, kw_only=True)
class StoredPlan(Plan):
    """A plan with all that its file says about it; None where it says nothing, NaN for the cost."""

    cost: float = math.nan
    cost_slack: float = 0.0
    fingerprint: str | None = None
    options: ProblemOptions | None = None
    #: The names of the options that were chosen by flags, rather than read from the file.
    chosen: Sequence[str] = ()
    lower_bound: float | None = None
    #: Left as JSON, so that a plan with a damaged proof can still serve as a start.
    certificate: Any = None
    gap: float | None = None
    optimal: bool = False
    guarantee: float | None = None
    cost_to_serve: dict[str, float] | None = None
    paths: list[list[StoredId]] | None = None
    #: Columns of a stop list, in the shape of the routes.
    loads: list[list[Printed]] | None = None
    distances_so_far: list[list[Printed]] | None = None
    #: The names of whatever else the file states.
    remarks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        cost = "" if math.isnan(self.cost) else f", stated cost {show(self.cost)}"
        return f"Plan({len(self.routes)} routes{cost})"
