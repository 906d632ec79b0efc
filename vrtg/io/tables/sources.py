"""The tables that state a problem: its stops and perhaps its fleet, with final roles and ids."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from vrtg.io import text
from vrtg.io.faults import report
from vrtg.io.options import LIMITS, ProblemOptions
from vrtg.io.tables.addresses import Lookup
from vrtg.io.tables.cells import UNSET, sound_texts
from vrtg.io.tables.clock import CLOCK_TIME, DATE, Calendar, tidy
from vrtg.io.tables.columns import (
    IGNORE,
    OF_STOPS,
    assignments,
    date_advice,
    is_numeric,
    lacks_column,
    positions,
)
from vrtg.io.tables.data import with_data
from vrtg.io.tables.depots import Homes, marked_rows, with_given_depot, with_homes
from vrtg.io.tables.dimensions import with_dimensions
from vrtg.io.tables.files import content_of, sheets_in
from vrtg.io.tables.headers import words
from vrtg.io.tables.inference import with_inferred_roles
from vrtg.io.tables.layout import (
    checked_stop_table,
    fleet_records,
    fleet_sheets,
    fleet_table,
    lacking,
    stop_records,
    unignored,
)
from vrtg.io.tables.locations import Locations, locations_of
from vrtg.io.tables.records import Records, refuse_unsupported
from vrtg.io.tables.relations import further_carers
from vrtg.io.tables.roles import CVRP_ROLES, FLEET, STOPS
from vrtg.io.tables.rule_columns import with_rules
from vrtg.io.tables.sheet import Sheet, Table
from vrtg.io.tables.shipments import Ends, called_pickup, pairs_rows, with_ends, without_idle_links
from vrtg.io.tables.unused import is_note, may_be_load
from vrtg.io.text import Source, quote
from vrtg.model.errors import InputError


def with_distinct_key(records: Records) -> Records:
    """Where names repeat, as a customer's does, a column that tells the rows apart names them."""
    key = records.columns.vocabulary.key
    if not records.has(key) or records.is_by_hand(key) or _names_shipments(records):
        return records
    is_id = key == "id" and records.role(key).rank(records.header(key)) == 0
    if is_id or _is_distinct([cell for cell in records.texts(key) if cell]):
        return records
    claims = records.columns.claims(key)
    firsts = [0] if not is_numeric(records.cells(0)) or key == "id" else []
    keys = (at for at in _distinct_columns(records) if at in (*claims, *firsts))
    return records.with_roles({key: next(keys, records.column(key))})


def with_ids(records: Records) -> Records:
    """Without a column of ids the rows count from 0, or go by a DataFrame's index.

    A depot may leave its id empty.
    """
    if not records.has("id"):
        labels = records.table.sheet.labels or {}
        rows = enumerate(records.rows)
        return replace(records, ids=[labels.get(line, str(row)) for row, (line, _) in rows])
    ids = sound_texts(records, "id")
    if _names_shipments(records):
        pickups, counts = {ids[row]: row for row in called_pickup(records)}, Counter(ids)
        for row, name in enumerate(ids):
            if name in pickups and counts[name] > 1:
                ids[row] += " pickup" if pickups[name] == row else " delivery"
    if not _is_distinct(ids):
        for row in marked_rows(replace(records, ids=ids)):
            ids[row] = ids[row] or "depot"
        _refuse_indistinct(records, ids)
    return replace(records, ids=ids)


def _names_shipments(records: Records) -> bool:
    return records.has("id", "shipment") and records.column("id") == records.column("shipment")


def _is_distinct(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _distinct_columns(records: Records) -> list[int]:
    return [at for at, _ in records.free_columns() if _is_distinct(records.cells(at))]


def _refuse_indistinct(records: Records, ids: list[str]) -> None:
    others = [at for at in _distinct_columns(records) if not is_numeric(records.cells(at))]
    flags = [records.how_to_assign("id", records.table.name(column)) for column in others]
    way = (
        f"take other ids with {flags[0]}" if flags else "add a column 'id' that differs in each row"
    )
    if pairs_rows(records, records.column("id")) and not records.has("shipment"):
        flag = records.how_to_assign("shipment", records.table.name(records.column("id")))
        way += f"; if such rows are the ends of a shipment, give {flag}"
    advice = f"; correct it, or {way}"
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            report(records.fault(row, f"the id (column {quote(records.header('id'))}) is empty"))
        elif first.setdefault(name, row) != row:
            earlier = records.table.sheet.line_name(records.rows[first[name]][0])
            cause = f"the id {quote(name)} is a duplicate of that in {earlier}"
            report(records.fault(row, cause + advice))


@dataclass(frozen=True)
class Sources:
    """The stops and the fleet, which may be in two files. Each row of stops is one location."""

    stops: Records
    locations: Locations
    ends: Ends
    fleet: Records | None
    homes: Homes
    #: The other sheets of the workbooks.
    other_sheets: list[Sheet]
    lookup: Lookup

    @property
    def dimensions(self) -> int:
        """How many numbers a load has."""
        return max(1, len((self.fleet or self.stops).all_of("capacity")))

    @property
    def is_cvrp(self) -> bool:
        """Whether the columns are those of a CVRP."""
        has_more = any(map(self.stops.all_of, STOPS.roles.keys() - CVRP_ROLES)) or self.stops.has(
            "date"
        )
        return not has_more and self.fleet is None and self.dimensions == 1

    def timed(self) -> list[tuple[Records, str]]:
        """The columns that need travel times, by table and role."""
        tables = filter(None, (self.stops, self.fleet))
        return [
            (records, role)
            for records in tables
            for role in records.columns.roles
            if _is_timed(records, role)
        ]

    @cached_property
    def copies(self) -> dict[str, int]:
        """The ids of the stops for further carers, each with its row."""
        return further_carers(self.stops) if self.stops.has("carers") else {}

    @cached_property
    def calendar(self) -> Calendar:
        """That of all dates in both tables."""
        dates = [
            (vehicle, "date")
            for vehicle in (self.stops, self.fleet)
            if vehicle and vehicle.has("date")
        ]
        return Calendar.of(
            cell for records, role in self.timed() + dates for cell in records.shown(role)
        )


def find_tables(path: Source, sheets: Sequence[Sheet], options: ProblemOptions) -> Sources:
    """`sheets` are those of `path`. The fleet is one of them, unless `options` name its file."""
    fleet_path, homes, lookup = options.fleet or path, Homes(), Lookup(options)
    stops, fleet, other_sheets = records_in(path, sheets, options, lookup)
    options = lookup.depot_at()
    lookup.report(path)
    with text.naming(path):
        stops, fleet = with_inferred_roles(stops, fleet)
        stops = with_given_depot(with_ids(with_distinct_key(stops)), fleet, options)
    if fleet is not None:
        with text.naming(fleet_path):
            refuse_unsupported(fleet)
            fleet = with_distinct_key(fleet)
        stops, homes = with_homes(stops, fleet, path, fleet_path)
    with text.naming(path):
        stops, fleet = with_dimensions(without_idle_links(stops), fleet)
        stops, fleet = with_rules(stops, fleet, options)
        refuse_unsupported(stops, rules_too=True)
        _refuse_limits(stops, fleet)
    if fleet is not None:
        with text.naming(fleet_path):
            refuse_unsupported(fleet, rules_too=True)
    with text.naming(path):
        named = {name for own in homes for name in own.values()}
        stops, ends = with_ends(stops, {*named, *stops.added, str(options.depot)})
        stops = lookup.without_unplaced(stops)
        tables = Sources(stops, locations_of(stops), ends, fleet, homes, other_sheets, lookup)
        tables = _without_idle_date(tables)
        _refuse_half_dated(tables)
        return tables


def with_loads_settled(tables: Sources, options: ProblemOptions) -> Sources:
    """Visits need no load. But beside a capacity, a column of numbers is likely to be one."""
    stops, holder = tables.stops, tables.fleet or tables.stops
    has_capacity = holder.has("capacity") or options.capacity is not None
    if stops.all_of("demand") or stops.all_of("pickup") or not has_capacity:
        return tables
    numbers = [
        column
        for column in stops.other_columns(tables.locations.axes)
        if is_numeric(stops.cells(column)) and _may_be_load(stops, column)
    ]
    if numbers:
        fullest = max(numbers, key=lambda column: sum(map(bool, stops.cells(column))))
        error = lacking(stops.table, "demand", stops.table.name(fullest))
        way = (
            f"give {holder.ignore_flag('capacity')}"
            if holder.has("capacity")
            else "omit --capacity"
        )
        report(InputError(f"{error}; or for visits without loads {way}"))
    elif tables.fleet and tables.fleet.has("capacity"):
        return replace(tables, fleet=tables.fleet.with_roles({"capacity": None}))
    else:
        stops.warn("no column holds a load, so the capacity limits nothing")
    return tables


def _may_be_load(stops: Records, column: int) -> bool:
    header = stops.table.header[column]
    if column in stops.columns.by_hand:
        return STOPS.role("demand").rank(header) is not None
    is_claimed = column in stops.columns.candidates or column in stops.columns.unsupported
    is_claimed |= stops.is_data(column) or stops.rule_for(column) is not None
    return not is_claimed and not is_note(header, STOPS) and may_be_load(header)


def records_in(
    path: Source, sheets: Sequence[Sheet], options: ProblemOptions, lookup: Lookup
) -> tuple[Records, Records | None, list[Sheet]]:
    """The stops and the fleet with the roles that their headers give, and all other sheets."""
    with text.naming(path):
        of_stops, of_fleet = (
            assignments(options.columns, vocabulary) for vocabulary in (STOPS, FLEET)
        )
        kept = unignored(sheets, of_stops)
        table = checked_stop_table(kept, of_stops, options.has_matrix)
        others = [sheet for sheet in kept if sheet is not table.sheet]
    with text.naming(options.fleet or path):
        if options.fleet is None:
            own = fleet_sheets(others, of_fleet)
        else:
            given = unignored(sheets_in(content_of(options.fleet, options.encoding)), of_fleet)
            own = fleet_sheets(given, of_fleet) or given
        vehicles = fleet_table(own, of_fleet) if own else None
    with text.naming(path):
        table = with_data(_beside(table, vehicles, OF_STOPS), options.rules, of_fleet=False)
        stops = stop_records(table, of_stops, lookup, with_matrix=options.has_matrix)
    with text.naming(options.fleet or path):
        vehicles = vehicles and with_data(vehicles, options.rules, of_fleet=True)
        fleet = (
            fleet_records(_beside(vehicles, table, FLEET.prefix), of_fleet, lookup)
            if vehicles
            else None
        )
    with text.naming(path):
        _refuse_stray_roles(stops, fleet, sheets, options)
    is_source = any(
        text.is_same(path, other) for other in (options.matrix, options.durations, options.fleet)
    )
    idle = [sheet for sheet in others if sheet.title and not (vehicles and sheet is vehicles.sheet)]
    return stops, fleet, [] if is_source else idle


def _beside(table: Table, other: Table | None, prefix: str) -> Table:
    theirs = {words(header) for header in other.header} if other else set()
    shared = frozenset(header for header in table.header if header and words(header) in theirs)
    return replace(table, own_ignore=prefix + IGNORE, shared=shared)


def _refuse_stray_roles(
    stops: Records, fleet: Records | None, sheets: Sequence[Sheet], options: ProblemOptions
) -> None:
    titles = [sheet.title for sheet in sheets if sheet.title]
    headers = [stops.table.header, fleet.table.header if fleet else [], titles]
    for vocabulary in STOPS, FLEET:
        for role, name in assignments(options.columns, vocabulary):
            if role == IGNORE and not any(positions(name, header) for header in headers):
                raise lacks_column(stops.table, name)
            if role != IGNORE and vocabulary is FLEET and fleet is None:
                raise InputError(f"{FLEET.prefix}{role} is a role in a fleet, but there is none")


def _refuse_limits(stops: Records, fleet: Records | None) -> None:
    for role in filter(stops.has, LIMITS if fleet else ()):
        cause = f"the column {quote(stops.header(role))} limits the vehicles, but they have a table"
        report(stops.table.fault(f"{cause} of their own; {stops.how_to_ignore(role)}"))


def _dates(records: Records) -> set[str]:
    return {cell for cell in records.shown("date") if cell.lower() not in UNSET}


def _is_timed(records: Records, role: str) -> bool:
    """Several dates are windows of a day each, if the user or a shipment's ends say so."""
    if role == "date":
        return (records.is_by_hand(role) or records.has("dropoff_date")) and len(
            _dates(records)
        ) > 1
    return records.role(role).timed


def _without_idle_date(tables: Sources) -> Sources:
    """A column of dates matters only beside times of day. If rows differ, each must be a date."""
    stops = tables.stops
    if not stops.has("date") or stops.has("dropoff_date"):
        return tables
    cells = _dates(stops)
    has_dates = all(DATE.search(tidy(cell)) for cell in cells)
    matters = has_dates or len(cells) > 1 or stops.is_by_hand("date") or tables.calendar.first
    if tables.timed() and matters:
        return tables
    return replace(tables, stops=stops.with_roles({"date": None}))


def _refuse_half_dated(tables: Sources) -> None:
    """Beside a due date, a window may be on that day, on the first, or on any up to it."""
    stops = tables.stops
    for dated, timed in ("latest", "windows"), ("earliest", "windows"), ("latest", "earliest"):
        if not stops.has(dated, timed) or not tables.calendar.has_several_days:
            continue
        cells = zip(map(tidy, stops.shown(dated)), map(tidy, stops.shown(timed)), strict=True)
        if any(DATE.search(a) and CLOCK_TIME.search(b) and not DATE.search(b) for a, b in cells):
            one, other = (quote(stops.header(role)) for role in (dated, timed))
            advice = date_advice(stops.table, stops.rows, stops.columns, stops.column(dated))
            cause = (
                f"{one} has dates, but the times in {other} have none; {advice}write their dates"
            )
            report(stops.table.fault(f"{cause}; or {stops.how_to_ignore(dated)}"))
            return
