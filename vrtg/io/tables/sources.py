"""The tables that state a problem: its stops and perhaps its fleet, with their final roles."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vrtg.io import text
from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.tables.assignments import (
    IGNORE,
    assignments,
    how_to_ignore,
    lacks_column,
    positions,
)
from vrtg.io.tables.cells import names
from vrtg.io.tables.clock import DATE, tidy
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.files import content_of, sheets_in
from vrtg.io.tables.fleet_roles import FLEET
from vrtg.io.tables.layout import fleet_records, fleet_sheets, lacking, stop_records, unignored
from vrtg.io.tables.measures import with_measures
from vrtg.io.tables.parts import without_idle_group
from vrtg.io.tables.places import Places, places_of
from vrtg.io.tables.records import Records, refuse_unsupported
from vrtg.io.tables.sheet import Sheet
from vrtg.io.tables.shipments import without_idle_links
from vrtg.io.tables.stop_roles import DAY_ROLES, STOPS
from vrtg.io.text import FilePath, quote
from vrtg.model.errors import InputError


@dataclass(frozen=True)
class Sources:
    """The stops and the fleet, which may be in two files."""

    stops: Records
    places: Places
    fleet: Records | None
    #: The titles of the workbook's other sheets.
    unused: list[str]

    @property
    def measures(self) -> int:
        """How many numbers a load has."""
        return max(1, len((self.fleet or self.stops).all_of("capacity")))

    @property
    def is_plain(self) -> bool:
        """Whether the columns are those of a plain problem."""
        has_more = any(map(self.stops.all_of, DAY_ROLES))
        return not has_more and self.fleet is None and self.measures == 1

    def timed(self) -> list[tuple[Records, str]]:
        """The columns that need travel times, by table and role."""
        tables = filter(None, (self.stops, self.fleet))
        return [(it, role) for it in tables for role in it.columns.roles if it.role(role).timed]

    def calendar(self) -> Calendar:
        """That of all dates in both tables."""
        dated = self.timed() + [(self.stops, "date")] * self.stops.has("date")
        return Calendar.of(cell for records, role in dated for cell in records.shown(role))


def find_tables(path: FilePath, sheets: Sequence[Sheet], options: ProblemOptions) -> Sources:
    """`sheets` are those of `path`. The fleet is one of them, unless `options` name its file."""
    with text.naming(path):
        assigned, of_fleet = (assignments(options.columns, it) for it in (STOPS, FLEET))
        kept = unignored(sheets, assigned)
        stops = stop_records(kept, assigned, with_matrix=options.has_matrix)
        refuse_unsupported(stops)
        others = [it for it in kept if it is not stops.table.sheet]
        own = fleet_sheets(others, of_fleet) if options.fleet is None else []
        fleet = fleet_records(own, of_fleet) if own else None
    if options.fleet is not None:
        with text.naming(options.fleet):
            given = unignored(sheets_in(content_of(options.fleet, options.encoding)), assigned)
            fleet = fleet_records(fleet_sheets(given, of_fleet) or given, of_fleet)
    with text.naming(path):
        _refuse_stray_roles(stops, fleet, sheets, options)
        stops, fleet = with_measures(stops, fleet)
        places = places_of(stops, with_matrix=options.has_matrix)
        stops = without_idle_group(without_idle_links(stops, places.ids))
        used = {it.table.sheet.title for it in (stops, fleet) if it}
        is_source = any(
            os.path.realpath(path) == os.path.realpath(other) for other in options.paths()
        )
        unused = [it.title for it in sheets if it.title and it.title not in used and not is_source]
        tables = _without_idle_date(Sources(stops, places, fleet, unused))
        _refuse_lacking_demand(tables, options)
    return tables


def _refuse_stray_roles(
    stops: Records, fleet: Records | None, sheets: Sequence[Sheet], options: ProblemOptions
) -> None:
    known = [*stops.table.header, *(fleet.table.header if fleet else ())]
    known += [sheet.title for sheet in sheets if sheet.title]
    for role, name in assignments(options.columns, FLEET):
        if role == IGNORE and not positions(name, known):
            raise lacks_column(stops.table, name)
        if role != IGNORE and fleet is None:
            raise InputError(f"{FLEET.prefix}{role} is a role in a fleet, but there is none")
    for role in filter(stops.has, LIMITS if fleet else ()):
        header = stops.header(role)
        raise stops.table.fault(
            f"the column {quote(header)} limits the vehicles, but they have a table of their own; "
            + how_to_ignore(header)
        )


def _without_idle_date(tables: Sources) -> Sources:
    """A column of dates matters only beside times of day. If rows differ, each must be a date."""
    stops = tables.stops
    if not stops.has("date"):
        return tables
    cells = set(names(stops, "date")) - {None}
    has_dates = all(DATE.search(tidy(cell)) for cell in stops.shown("date") if cell)
    if tables.timed() and (has_dates or len(cells) > 1 or stops.is_by_hand("date")):
        return tables
    return replace(tables, stops=stops.with_roles({"date": None}))


def _refuse_lacking_demand(tables: Sources, options: ProblemOptions) -> None:
    """Only visits without any load, or with pickups alone, can do without."""
    stops = tables.stops
    has_capacity = (tables.fleet or stops).has("capacity") or options.capacity is not None
    if not (stops.all_of("demand") or stops.all_of("pickup")) and (tables.is_plain or has_capacity):
        raise lacking(stops.table, "demand")
