"""A table of vehicles: one vehicle type in each row."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions
from vrtg.io.tables.cells import NO, NO_LIMIT, YES, amounts, field_values, reading, split
from vrtg.io.tables.clock import Calendar
from vrtg.io.tables.data import data_by_row
from vrtg.io.tables.depots import NO_START, Homes, row_of
from vrtg.io.tables.inference import IN_SERVICE, OUT_OF_SERVICE
from vrtg.io.tables.locations import length_unit
from vrtg.io.tables.overtime import with_overtime
from vrtg.io.tables.pauses import read_breaks, read_rests
from vrtg.io.tables.profiles import Mode, read_modes
from vrtg.io.tables.records import Records
from vrtg.io.tables.relations import rows_called
from vrtg.io.tables.spans import Span, on_dates, read_spans
from vrtg.io.tables.units import length_limits
from vrtg.io.tables.vehicle_names import vehicle_names
from vrtg.io.text import quote
from vrtg.model.errors import InputError
from vrtg.model.parts import Vehicle

_OPEN_END = re.compile(
    "none|open|anywhere|no ?return|last (stop|visit|job|call|client|customer)|no|n|false"
)
#: Words that ask for no more than an empty cell does.
_AS_USUAL = {"end": {"yes", "y", "true", "start", "same"}, "reloads": {*NO, "none"} - {""}}


class Fleet(NamedTuple):
    """The vehicle types, with their shifts as the table gives them."""

    vehicles: list[Vehicle]
    shifts: list[Span | None]
    #: By the name of each profile. None stands for the vehicles that have none.
    modes: dict[str | None, Mode]

    def depot_rows(self, ids: Sequence[str]) -> set[int]:
        """The rows of the table of stops at which vehicles start, end or reload."""
        named = {
            depot
            for vehicle in self.vehicles
            for depot in (vehicle.start, vehicle.end, *vehicle.reloads)
        }
        return {row for row, name in enumerate(ids) if name in named}

    def at(self, first: Hashable) -> list[Vehicle]:
        """The vehicles. One that may reload does so at its start, by default the depot `first`."""
        return [
            replace(vehicle, reloads=[first if vehicle.start in (..., None) else vehicle.start])
            if ... in vehicle.reloads
            else vehicle
            for vehicle in self.vehicles
        ]


def read_fleet(
    records: Records, ids: Sequence[str], calendar: Calendar, homes: Homes, options: ProblemOptions
) -> Fleet:
    """`ids` are those of the table of stops, among which the depots are."""
    spans = on_dates(
        records, calendar, read_spans(records, calendar, "shift", "shift_start", "shift_end")
    )
    shifts = [_only_shift(records, row, own) for row, own in enumerate(spans)]
    counts = zip(_counts(records), _are_available(records), strict=True)
    (with_breaks, rests), modes = read_rests(records), read_modes(records, options)
    columns: dict[str, Sequence[Any]] = {
        "name": vehicle_names(records),
        "count": [count if is_available else 0 for count, is_available in counts],
        "capacity": _capacities(records),
        "shift": [shift and shift.window for shift in shifts],
        "breaks": read_breaks(with_breaks, calendar, shifts),
        "rest": rests,
        "profile": [mode.name for mode in modes],
        "data": data_by_row(records),
    }
    vehicles: dict[Hashable, Vehicle] = {}
    for row, fields in enumerate(with_overtime(records, field_values(records, calendar))):
        fields |= {key: values[row] for key, values in columns.items()}
        fields |= _depots(records, row, ids) | homes[row]
        with reading(records, "first_stops", row):
            firsts = fields.pop("first_stops", ())
            fields["first_stops"] = [ids[rows_called(name, ids)[0]] for name in firsts]
        _warn_of_unset_cost(records, row, fields)
        with records.at(row):
            vehicle = Vehicle(**fields)
            vehicles[vehicle.name] = _joined(vehicle, vehicles.get(vehicle.name))
    return Fleet(list(vehicles.values()), shifts, {mode.name: mode for mode in modes})


def check_length_unit(records: Records, unit: str | None) -> None:
    """Limits and costs are not converted to the `unit` of the distances."""
    for role in filter(records.has, (*length_limits(records), "distance_cost")):
        if unit and (own := length_unit(records.label(role)) or unit) != unit:
            cause = f"the distances are in {unit} and {quote(records.header(role))} is in {own}"
            report(records.table.fault(f"the units differ: {cause}; convert one of them"))


def _joined(vehicle: Vehicle, namesake: Vehicle | None) -> Vehicle:
    """Rows with one name are one vehicle type, if they are alike."""
    if namesake is None:
        return vehicle
    if replace(vehicle, count=namesake.count) != namesake:
        raise InputError(
            f"the name {quote(str(vehicle.name))} is used twice, for vehicles that differ; "
            "give each a name of its own"
        )
    count = (
        None if vehicle.count is None or namesake.count is None else vehicle.count + namesake.count
    )
    return replace(vehicle, count=count)


def _are_available(records: Records) -> list[bool]:
    cells = records.texts("available") if records.has("available") else ["yes"] * len(records.rows)
    for row, cell in enumerate(cells):
        if cell.lower() not in IN_SERVICE | OUT_OF_SERVICE:
            subject = f"{quote(records.header('available'))} of {records.owner(row)}"
            report(records.fault(row, f"{subject} is {quote(cell)}; write yes or no"))
    return [cell.lower() in IN_SERVICE for cell in cells]


def _counts(records: Records) -> list[float | None]:
    """A row without a count is one vehicle."""
    if not records.has("count"):
        return [1] * len(records.rows)
    counts = amounts(records, "count")
    for row, cell in enumerate(records.texts("count")):
        if counts[row] is None and cell.lower() not in NO_LIMIT:
            counts[row] = 1
            records.warn(
                f"{records.cell_name('count', row)} is empty, so it is 1; "
                "for no limit write unlimited",
                topic="count",
            )
    return counts


def _capacities(records: Records) -> list[Any]:
    columns = []
    for role in records.all_of("capacity"):
        values = amounts(records, role)
        for row, cell in enumerate(records.texts(role)):
            if values[row] is None and cell.lower() not in NO_LIMIT:
                records.warn(
                    f"{records.cell_name(role, row)} is empty, so it has no limit; "
                    "write 0 if it carries none, or else unlimited",
                    topic=role,
                )
        columns.append([math.inf if value is None else value for value in values])
    rows = [load if load[1:] else load[0] for load in zip(*columns, strict=True)]
    return rows or [None] * len(records.rows)


def _warn_of_unset_cost(records: Records, row: int, fields: dict[str, Any]) -> None:
    """The other costs are 0 by default, which surprises nobody."""
    if records.has(role := "distance_cost") and role not in fields:
        subject = records.cell_name(role, row)
        records.warn(f"{subject} is empty, so it is 1; write 0 if driving is free", topic=role)


def _only_shift(records: Records, row: int, spans: Sequence[Span]) -> Span | None:
    if spans[1:]:
        cause = f"{records.owner(row)} has several shifts; give each a row, or give it a break"
        report(records.fault(row, cause))
    return spans[0] if spans else None


def _depots(records: Records, row: int, ids: Sequence[str]) -> dict[str, Any]:
    """A row's start, end and reloads. "yes" among the reloads is left as `...` for the start."""
    fields: dict[str, Any] = {}
    for role in filter(records.has, ("start", "end", "reloads")):
        cell = records.rows[row][1][records.columns.roles[role]].strip()
        word = "" if cell in ids else cell.lower()
        if cell in ("", "-") or word in _AS_USUAL.get(role, ()):
            continue
        if role != "reloads" and (_OPEN_END if role == "end" else NO_START).fullmatch(word):
            fields[role] = None
        elif role == "reloads" and word in YES:
            fields[role] = [...]
        elif role == "reloads":
            listed = [cell] if cell in ids else split(cell)
            fields[role] = [_depot(records, role, row, name, ids) for name in listed]
        else:
            fields[role] = _depot(records, role, row, cell, ids)
    return fields


def _depot(records: Records, role: str, row: int, name: str, ids: Sequence[str]) -> str:
    if (found := row_of(name, ids)) is None:
        cause = (
            "which is no id in the table of stops; give the depot a row there, or give its "
            "coordinates among the vehicles"
        )
        report(InputError(f"{records.cell_name(role, row)} is {quote(name)}, {cause}"))
        return name
    return ids[found]
