"""What a plan's file states. Nothing here has been verified."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from vrtg.io.ids import StoredId
from vrtg.io.options import ColumnsOption, ProblemOptions
from vrtg.io.plans.numbering import vehicles_numbered
from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import Plan
from vrtg.model.schedule import RouteSchedule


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
    #: Whether its format is one in which costs are published times a power of ten.
    may_scale_cost: bool = False
    #: Of the format of a JSON plan.
    version: int | None = None
    fingerprint: str | None = None
    options: ProblemOptions | None = None
    #: The names of the options that were chosen by flags, rather than read from the file.
    chosen: Sequence[str] = ()
    #: The roles that the columns of its table had, and the version of the rules of the road.
    roles: ColumnsOption | None = None
    road_rules: int = 1
    lower_bound: float | None = None
    #: Left as JSON, so that a plan with a damaged proof can still serve as a start.
    certificate: Any = None
    gap: float | None = None
    optimal: bool = False
    guarantee: float | None = None
    cost_to_serve: dict[str, float] | None = None
    paths: list[list[StoredId]] | None = None
    #: The name of each route's vehicle; or, in a .sol file, its number.
    vehicles: list[Hashable] | None = None
    numbers: list[int] | None = None
    #: With it the reloads stand there. Without it they stand in `routes`, by their depots.
    schedule: list[RouteSchedule] | None = None
    unserved: dict[str, str] | None = None
    #: Columns of a stop list, in the shape of the routes. `on_board` has one for each measure.
    on_board: list[list[list[Printed]]] | None = None
    loads: list[list[Printed]] | None = None
    distances_so_far: list[list[Printed]] | None = None
    #: The names of whatever else the file states.
    remarks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        cost = "" if math.isnan(self.cost) else f", stated cost {show(self.cost)}"
        return f"Plan({len(self.routes)} routes{cost})"

    def _driven(self, instance: Instance) -> tuple[list[list[Any]], list[Hashable] | None]:
        """Where `routes` was edited and the schedule was not, `routes` counts."""
        if self.numbers is not None:
            return self.routes, vehicles_numbered(instance, self.numbers)
        if self.vehicles is None or len(self.vehicles) != len(self.routes):
            return self.routes, None
        if None in self.vehicles:
            if instance.fleet[1:]:
                number = self.vehicles.index(None) + 1
                raise InvalidPlanError(f"route {number} names no vehicle, unlike other routes")
            return self.routes, None
        if self.schedule is None:
            return self.routes, self.vehicles
        return list(map(_with_reloads, self.routes, self.schedule)), self.vehicles


def stops_of(route: RouteSchedule) -> list[Hashable]:
    """The ids that `routes` lists for a route of a schedule."""
    return [visit.id for visit in route.visits if visit.kind not in ("reload", "break")]


def _with_reloads(stops: list[Any], route: RouteSchedule) -> list[Any]:
    if [*map(str, stops)] != [*map(str, stops_of(route))]:
        return stops
    return [visit.id for visit in route.visits if visit.kind != "break"]
