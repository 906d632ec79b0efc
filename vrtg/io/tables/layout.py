"""Which sheet holds the stops and which the fleet, and where their headers are."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from vrtg.io.tables.address_columns import has_addresses, roles_by_hand
from vrtg.io.tables.addresses import Lookup
from vrtg.io.tables.columns import (
    IGNORE,
    Assignments,
    find_columns,
    has_coordinates,
    has_number,
    header_roles,
    how_to_assign,
    listed,
)
from vrtg.io.tables.headers import GLOBE, PEOPLE, PLANE, bare, holds, words
from vrtg.io.tables.locations import stop_coordinates, vehicle_coordinates
from vrtg.io.tables.records import Records, body_rows, read_records, refuse_unsupported, widened
from vrtg.io.tables.roles import FLEET, FLEET_TITLE, STOPS
from vrtg.io.tables.rule_roles import STAFF
from vrtg.io.tables.sheet import Sheet, Table, find_table
from vrtg.io.tables.shipments import with_reference_as_id
from vrtg.model.arrays import check_size
from vrtg.model.errors import InputError

#: The fit of a header that places its rows but has no demand.
_WITHOUT_DEMAND = 0.9
#: That of a header with addresses. Any with coordinates is preferred.
_BY_ADDRESS = 0.8
_NO_STOPS = "there are no stops below the header"
#: Roles of a fleet that a table about something else may have too.
_UNSPECIFIC = {"name", "start", "end", "count", "capacity", "skills"}


def unignored(sheets: Sequence[Sheet], assigned: Assignments) -> list[Sheet]:
    """The sheets whose titles the user has not given the role `ignore`."""
    ignored = {words(name) for role, name in assigned if role == IGNORE}
    kept = [sheet for sheet in sheets if sheet.title is None or words(sheet.title) not in ignored]
    return kept or list(sheets)


def checked_stop_table(sheets: Sequence[Sheet], assigned: Assignments, with_matrix: bool) -> Table:
    """The one table of stops. Its rows are placed, but may lack a demand."""
    table = stop_table(sheets, assigned, with_matrix)
    if not table.fit:
        raise InputError(
            "this is neither a VRPLIB file nor a table with a header such as id, x, y, demand "
            "or id, lat, lon, demand or id, address, demand; other headers need their roles, as in "
            f"{how_to_assign('demand')} (columns=)"
        )
    return table


def stop_records(
    table: Table, assigned: Assignments, lookup: Lookup, *, with_matrix: bool
) -> Records:
    """The rows of a table of stops."""
    rows = body_rows(table, with_matrix=with_matrix)
    table, rows = lookup.stops(widened(table, rows), rows, assigned)
    by_hand = roles_by_hand(table, assigned)
    coordinates = stop_coordinates(table, rows, by_hand, with_matrix=with_matrix)
    if not rows and has_addresses(table.header, assigned):
        raise table.fault(_NO_STOPS)
    found = header_roles(table.header, assigned, STOPS, phrases=True)
    _require_coordinates(table, {*found, *coordinates.values()}, with_matrix)
    columns = find_columns(table, rows, STOPS, by_hand, coordinates, with_matrix=with_matrix)
    records = with_reference_as_id(read_records(table, columns, rows))
    if not records.rows:
        raise table.fault(_NO_STOPS)
    check_size(len(records.rows), matrix=with_matrix)
    _require_coordinates(table, set(columns.roles), with_matrix)
    refuse_unsupported(records)
    return replace(records, with_matrix=with_matrix)


def fleet_sheets(sheets: Sequence[Sheet], assigned: Assignments) -> list[Sheet]:
    """Those of a workbook's sheets whose title or header shows a fleet, unless they are empty."""
    filled = [sheet for sheet in sheets if sheet.title is not None and len(list(sheet.rows())) > 1]
    titled = [sheet for sheet in filled if FLEET_TITLE.rank(sheet.title or "") is not None]
    headed = titled or [sheet for sheet in filled if _has_fleet_header(sheet, assigned)]
    return headed or [sheet for sheet in filled if _lists_shifts(sheet, assigned)]


def fleet_table(sheets: Sequence[Sheet], assigned: Assignments) -> Table:
    """The one table of vehicles."""
    table = find_table(sheets, partial(_fleet_fit, assigned=assigned))
    if not table.fit:
        sheet = table.sheet.title
        raise table.fault(
            "a fleet needs a header such as name, count, capacity; other headers need their "
            f"roles, as in {how_to_assign(FLEET.prefix + 'count')} (columns=)"
            + (f"; or pass the sheet over with {how_to_assign(IGNORE, sheet)}" if sheet else "")
        )
    return table


def fleet_records(table: Table, assigned: Assignments, lookup: Lookup) -> Records:
    """The rows of a table of vehicles."""
    rows = body_rows(table)
    table, rows = lookup.fleet(widened(table, rows), rows, assigned)
    by_hand = roles_by_hand(table, assigned)
    columns = find_columns(table, rows, FLEET, by_hand, vehicle_coordinates(table, rows, by_hand))
    records = read_records(table, columns, rows)
    if not records.rows:
        raise table.fault("there are no vehicles below the header")
    return records


def lacking(table: Table, role: str, header: str = "HEADER") -> InputError:
    """The error for a table of stops without a column for `role`, which `header` may be."""
    advice = f"call it {' or '.join(map(repr, STOPS.role(role).usual))}, or name it with"
    return _lacking(table, f"the {role}", f"{advice} {how_to_assign(role, header)}")


def stop_table(sheets: Sequence[Sheet], assigned: Assignments, with_matrix: bool) -> Table:
    """That of the stops. Vehicles have names and weights too, so theirs is the last resort."""
    fleet = fleet_sheets(sheets, []) if sheets[1:] else []
    if fleet and (others := [sheet for sheet in sheets if sheet not in fleet]):
        with suppress(InputError):
            if (table := _best_table(others, assigned, with_matrix)).fit >= _BY_ADDRESS:
                return table
    return _best_table(sheets, assigned, with_matrix)


def _best_table(sheets: Sequence[Sheet], assigned: Assignments, with_matrix: bool) -> Table:
    """A title may hold known words too, so a header of whole names is looked for first."""
    fit = partial(_stop_fit, assigned=assigned, with_matrix=with_matrix)
    table = find_table(sheets, partial(fit, phrases=False))
    if table.fit < 1:
        loose = find_table(sheets, partial(fit, phrases=True))
        table = loose if loose.fit > table.fit else table
    return table


def _stop_fit(
    header: Sequence[str], assigned: Assignments, *, with_matrix: bool, phrases: bool
) -> float:
    """1 for a row that names all that a table of stops needs; less for a part of it."""
    found = header_roles(header, assigned, STOPS, phrases=phrases)
    if has_coordinates(found) or (with_matrix and "id" in found):
        return 1 if "demand" in found else _WITHOUT_DEMAND + len(found) / 1000
    if has_addresses(header, assigned):
        return _BY_ADDRESS + 0.05 * ("demand" in found) + len(found) / 1000
    return len(found.intersection(STOPS.essential)) / 10


def _fleet_fit(header: Sequence[str], assigned: Assignments) -> float:
    """A row of data may hold a known word or two, but not as many as its header."""
    found = header_roles(
        header, [pair for pair in assigned if pair[0] != IGNORE], FLEET, phrases=True
    )
    has_seats = any(holds(name, PEOPLE) for name in header)
    has_rule = any(FLEET.rule_for(name, [cell]) for name in header for cell in ("1", "car"))
    if found == {"name"} or (
        (has_seats or has_rule) and not found
    ):  # The stops may explain the other headers.
        return 0.1 * (sum(map(bool, header)) > 1 and not has_number(header))
    return min(1, len(found) / 4)


def _has_fleet_header(sheet: Sheet, assigned: Assignments) -> bool:
    header = find_table([sheet], partial(_fleet_fit, assigned=assigned)).header
    found = header_roles(header, assigned, FLEET, phrases=True)
    of_stops = header_roles(header, [], STOPS, phrases=False)
    if has_coordinates(of_stops) or len(found) < 2:
        return False
    has_capacity = "capacity" in header_roles(header, [], STOPS, phrases=True)
    if has_addresses(header, []) and "demand" in of_stops and not has_capacity:
        return False
    names_vehicles = any(FLEET_TITLE.rank(name) is not None for name in header)
    is_specific = bool(found - _UNSPECIFIC) and (names_vehicles or len(found) > 2)
    is_counted = "count" in found and names_vehicles
    return is_specific or is_counted or (has_capacity and "demand" not in of_stops)


def _lists_shifts(sheet: Sheet, assigned: Assignments) -> bool:
    """Whether it is a sheet of carers or the like, with their hours of work."""
    if not re.fullmatch(f"{STAFF}s|staff", bare(sheet.title or "")):
        return False
    header = find_table([sheet], partial(_fleet_fit, assigned=assigned)).header
    return not header_roles(header, assigned, FLEET, phrases=True).isdisjoint(FLEET.period)


def _require_coordinates(table: Table, roles: set[str], with_matrix: bool) -> None:
    pair = max(PLANE, GLOBE, key=lambda axes: len(roles.intersection(axes)))
    missing = [role for role in (["id"] if with_matrix else pair) if role not in roles]
    if missing == list(PLANE):
        raise _lacking(
            table,
            "x and y, or latitude and longitude (without them, give an address or --matrix)",
            f"call them so, or name them as in {how_to_assign('y')} {how_to_assign('x')} "
            f"or {how_to_assign('address')}",
        )
    if missing:
        raise lacking(table, missing[0])


def _lacking(table: Table, what: str, advice: str) -> InputError:
    return table.fault(
        f"the header ({listed(table.header)}) lacks a column for {what}; {advice} (columns=)"
    )
