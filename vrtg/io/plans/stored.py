"""What a plan's file states, in any format. Nothing here has been verified.

A plan is written in the oldest version of the format that can hold it. In a .sol file of a mixed
fleet, `Route #k` is that of vehicle k. A number in a text is known only as precisely as it is
printed.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from vrtg.certificates.certificate import Certificate
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io.ids import StoredId
from vrtg.io.options import ColumnsOption, ProblemOptions
from vrtg.io.text import quote
from vrtg.model.arrays import show
from vrtg.model.change import Change
from vrtg.model.errors import InputError, InvalidPlanError, UnsupportedError
from vrtg.model.fingerprint import fingerprint, format_1_fingerprint
from vrtg.model.instance import Instance
from vrtg.model.past import Past
from vrtg.model.plan import Plan, Routes
from vrtg.model.schedule import PAUSES, RouteSchedule

FIRST_FORMAT, NEWEST_FORMAT = 1, 2


def version_for(instance: Instance, certificate: Certificate) -> int:
    """Format 1 has no general problems, and only the certificates that vrtg 0.1.0 reads."""
    return FIRST_FORMAT if instance.is_cvrp and certificate.fits_format_1 else NEWEST_FORMAT


def fingerprint_in(version: int, instance: Instance) -> str | None:
    """What a plan of this version states for the instance; None if it cannot be for it."""
    return format_1_fingerprint(instance) if version == FIRST_FORMAT else fingerprint(instance)


#: A file has a line for each vehicle, so a larger fleet has no numbers.
MOST_VEHICLES = 100_000


def _numbered_types(instance: Instance) -> Sequence[int] | None:
    """Each vehicle's type: as the problem's file lists them, or else type after type."""
    if instance.vehicle_rows:
        return instance.vehicle_rows
    counts = [
        MOST_VEHICLES + 1 if vehicle.count is None else vehicle.count for vehicle in instance.fleet
    ]
    if sum(counts) > MOST_VEHICLES:
        return None
    return [vehicle_type for vehicle_type, count in enumerate(counts) for _ in range(count)]


def check_numbered(instance: Instance) -> None:
    """Refuse a fleet in which a route's number could not tell its vehicle."""
    if instance.fleet[1:] and _numbered_types(instance) is None:
        raise UnsupportedError(
            "a .sol file tells vehicles by their numbers, so each vehicle type needs a count, "
            f"with at most {MOST_VEHICLES:,} in all; store the plan as .json or .csv"
        )


def by_vehicle(instance: Instance, plan: EvaluatedPlan) -> Routes:
    """In a mixed fleet, a route for each vehicle, which is empty if it stays at home."""
    if not instance.fleet[1:]:
        return plan.routes
    waiting = defaultdict(list)
    for vehicle_type, route in zip(plan.vehicle_types[::-1], plan.routes[::-1], strict=True):
        waiting[vehicle_type].append(route)
    return [
        waiting[vehicle_type].pop() if waiting[vehicle_type] else []
        for vehicle_type in _numbered_types(instance) or ()
    ]


def vehicles_numbered(instance: Instance, numbers: Sequence[int]) -> list[Hashable] | None:
    """The names of the vehicles with these numbers; None if numbers mean nothing in this fleet."""
    if not instance.fleet[1:] or (types := _numbered_types(instance)) is None:
        return None
    for number, count in Counter(numbers).items():
        if not 1 <= number <= len(types):
            raise InvalidPlanError(
                f"'Route #{number}' is for vehicle {number}, but the fleet has 1 to {len(types)}"
            )
        if count > 1:
            raise InvalidPlanError(f"vehicle {number} has {count} lines 'Route #{number}'")
    return [instance.fleet[types[number - 1]].name for number in numbers]


@dataclass(frozen=True)
class Printed:
    """A number as a file prints it: the true one may differ by up to `slack`."""

    value: float
    slack: float = 0.0

    def matches(self, true: float) -> bool:
        """Whether `true` would be printed so, had it been summed in any order."""
        noise = 0.0 if true.is_integer() and self.value.is_integer() else 1e-12 * abs(true)
        return abs(self.value - true) <= self.slack + noise


class StoredRule(NamedTuple):
    """A rule of a user's own, without its code. A cost states its amount on each route."""

    name: str
    kind: Literal["constraint", "cost"]
    costs: tuple[float, ...] = ()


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
    #: The longitude and latitude that each address of its table had.
    addresses: Mapping[str, tuple[float, float]] | None = None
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
    #: The rules of a user's own that it was made under.
    rules: tuple[StoredRule, ...] = ()
    #: Of a replanned day: from when on, what stays, and how it differs from the plan before.
    now: float | None = None
    past: Past | None = None
    changes: tuple[Change, ...] = ()
    #: Columns of a stop list, in the shape of the routes. `on_board` has one per load dimension.
    on_board: list[list[list[Printed]]] | None = None
    loads: list[list[Printed]] | None = None
    distances_so_far: list[list[Printed]] | None = None
    #: The names of whatever else the file states.
    remarks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        cost = "" if math.isnan(self.cost) else f", stated cost {show(self.cost)}"
        return f"Plan({len(self.routes)} routes{cost})"

    def _known_schedule(self) -> list[RouteSchedule] | None:
        return self.schedule

    def _known_past(self) -> Past | None:
        return self.past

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
    return [visit.id for visit in route.visits if visit.kind not in ("reload", *PAUSES)]


def _with_reloads(stops: list[Any], route: RouteSchedule) -> list[Any]:
    if [*map(str, stops)] != [*map(str, stops_of(route))]:
        return stops
    return [visit.id for visit in route.visits if visit.kind not in PAUSES]


_NUMBER = re.compile(r"[+-]?(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?(?:[eE]([+-]?[0-9]{1,3}))?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def exactly(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def printed(text: str, what: str, *, decimal_comma: bool = False) -> Printed:
    """A finite number, give or take half of its last digit."""
    match = _NUMBER.fullmatch(text)
    if not match or not math.isfinite(value := float(text.replace(",", "."))):
        raise InputError(f"{what} is {quote(text)}, not a plain number")
    if _THOUSANDS_OR_DECIMALS.fullmatch(text) and not decimal_comma:
        raise InputError(
            f"{what} is {quote(text)}, whose comma may mark decimals or thousands; "
            f"write {text.replace(',', '.')} or {text.replace(',', '')}"
        )
    decimals = match[2] or ""
    last_place = int(match[3] or 0) - len(decimals)
    if len((match[1] + decimals).lstrip("0")) < 6:
        last_place = min(last_place, 0)  # C prints six digits, but 1e3 is no license to be 500 off.
    return Printed(value, float(f"0.5e{last_place}"))
