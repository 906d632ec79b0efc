"""What a plan's file states. Nothing here has been verified."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from vrtg.io.plans.ids import StoredId
from vrtg.model.arrays import show
from vrtg.model.distances import PointDistances
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """The arguments of `vrtg.read` that, with a file, define a problem."""

    capacity: float | None = None
    depot: str | None = None
    matrix: str | None = None
    rounding: str | None = None
    splittable: bool = False
    max_vehicles: int | None = None
    max_length: float | None = None

    @classmethod
    def of(cls, instance: Instance) -> ProblemOptions:
        """The options that an instance shows. It does not know the file of its matrix."""
        distances = instance.distances
        rounding = distances.rounding if isinstance(distances, PointDistances) else None
        return cls(
            capacity=instance.capacity,
            depot=str(instance.ids[0]),
            rounding=rounding if rounding in ("nearest", "exact") else None,
            splittable=instance.splittable,
            max_vehicles=instance.max_vehicles,
            max_length=instance.max_length,
        )

    def given(self) -> dict[str, Any]:
        """The options that are set."""
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: it for name, it in values.items() if it is not None and it is not False}

    def over(self, other: ProblemOptions) -> ProblemOptions:
        """These options, and those of `other` where these are not set."""
        return ProblemOptions(**other.given() | self.given())

    def unlike(self, other: ProblemOptions) -> list[str]:
        """The names of the options in which the two differ."""
        return [it.name for it in fields(self) if getattr(self, it.name) != getattr(other, it.name)]

    def shown(self, name: str) -> str:
        """The value of one option, for a message."""
        value = getattr(self, name)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return show(value)
        return "none" if value is None else repr(value)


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
