"""Quantities that are added or compared must be in one unit. Only times are converted."""

from collections.abc import Mapping

from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.tables.assignments import how_to_ignore
from vrtg.io.tables.headers import GLOBE, LENGTH_UNITS, LOAD_UNITS, TIME_UNITS, holds
from vrtg.io.tables.records import Records
from vrtg.io.text import quote

_ROUTE_UNITS = LENGTH_UNITS | TIME_UNITS
#: Stands among the roles for the distances on the globe.
_BEELINE = "beeline"
_DRIVING_TIMES = "give travel times with --speed or --durations"


def check_units(
    records: Records, axes: tuple[str, ...], options: ProblemOptions, *, timed: bool
) -> list[str]:
    """Refuse a table whose headers state units that do not go together, and give lesser doubts.

    `axes` are the roles that give the distances, if any do. A column that the user has named by
    hand is taken as it is, with a doubt. With travel times, service is no part of a length.
    """
    doubts = []
    for demand in records.all_of("demand") or ["demand"]:
        number = demand.removeprefix("demand")
        capacity = () if options.capacity is not None else ("capacity" + number,)
        loads = _stated(records, (demand, "pickup" + number, *capacity), LOAD_UNITS)
        doubts += _mixed(records, loads, "a load is compared with the capacity")
    lengths = {_BEELINE: "kilometres"} if axes == GLOBE else _stated(records, axes, LENGTH_UNITS)
    doubts += _mixed(records, lengths, "a distance is made of all coordinates")
    if options.max_length is not None or records.has("max_length"):
        limit = ("max_length",) if options.max_length is None else ()
        service = () if timed or not records.has("service_time") else ("service_time",)
        lengths |= _stated(records, (*service, *limit), _ROUTE_UNITS)
        doubts += _mixed(records, lengths, "a route's length is the sum of costs and service times")
        if axes == GLOBE and service and "service_time" not in lengths:
            doubts.append(
                f"the service times in {quote(records.header('service_time'))} count as "
                f"kilometres toward a route's length; if they are times, {_DRIVING_TIMES}"
            )
    return doubts


def _stated(records: Records, roles: tuple[str, ...], units: Mapping[str, str]) -> dict[str, str]:
    """The unit of each role whose header, or the row of units below it, names one."""
    return {
        role: unit
        for role in roles
        if records.has(role)
        for unit, pattern in units.items()
        if holds(records.label(role), pattern)
    }


def _mixed(records: Records, units: Mapping[str, str], why: str) -> list[str]:
    if len(set(units.values())) < 2:
        return []
    first = next(iter(units))
    other = next(role for role in units if units[role] != units[first])
    one = "the distances are" if first == _BEELINE else f"{quote(records.header(first))} is"
    cause = (
        f"the units differ: {one} in {units[first]} and {quote(records.header(other))} is in "
        f"{units[other]}, but {why}"
    )
    if records.columns.roles[other] in records.columns.by_hand:
        return [cause]
    is_travel = first != "service_time" and units[other] in TIME_UNITS
    advice = _DRIVING_TIMES if is_travel else "convert one of them"
    if other in ("service_time", *LIMITS):
        advice += f", or {how_to_ignore(records.header(other))}"
    raise records.table.fault(f"{cause}; {advice}")
