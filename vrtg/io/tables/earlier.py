"""What vrtg 0.1.0 and 0.2.0 read otherwise in a table, so that their plans can be checked.

Later plans store the roles of their columns, so nothing is ever added here.
"""

from collections.abc import Iterator, Sequence

from vrtg.io.tables.clock import DATE, tidy
from vrtg.io.tables.columns import is_claimed
from vrtg.io.tables.headers import (
    GLOBE,
    PLANE,
    TIME_UNITS,
    UNIT,
    RuleRole,
    Wording,
    bare,
    holds,
    unit_in,
    unnumbered,
)
from vrtg.io.tables.layout import fleet_sheets, stop_table
from vrtg.io.tables.pauses import REST
from vrtg.io.tables.records import Records, body_rows
from vrtg.io.tables.roles import STOPS
from vrtg.io.tables.sheet import Sheet
from vrtg.io.tables.shipments import called_pickup
from vrtg.io.text import quote

_LIMITS = Wording(
    names=[
        "service(times?|duration|min(ute)?s?)(in)?(s|sec(ond)?s?|min(ute)?s?|h)?",
        f"(vehicle|truck)?capacity{UNIT}",
        "(max|num|numberof)?vehicles",
        "max(route)?(length|distance)(km)?",
    ]
)
#: 0.1.0 refused a table in which one of these was filled.
_REFUSED = Wording(
    names=[
        ".*(timewindow|zeitfenster|timeslot).*|(delivery)?window.*|deadline|(earliest|latest).*",
        "tw(start|end|open|close|early|late|from|to|begin|min|max|[0-9])?",
        "(ready|due|release)(time|date|by|at)?|(opens?|opening|closes?|closing)(times?|hours|at|from)?",
        "(start|end|from|to)time|time(start|end|from|to)|deliver(by|before|after)",
        f"pickups?(demand|qty|quantity|amount|load|weight|volume|id|x|y|lat.*|lon.*|lng)?{UNIT}",
        "backhauls?.*|prize|penalty|optional|(required)?skills?|vehicletypes?|allowedvehicles",
    ]
)
#: 0.1.0 knew these by their whole names only.
_KNOWN = (*map(STOPS.role, ("id", "demand", "depot", "z", *PLANE, *GLOBE)), _LIMITS, _REFUSED)
#: 0.2.0 took a time in any other unit for minutes.
_TIME_UNITS = "s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|hourly|stunden?|heures?|horas?"


def corrections(stops: Records, fleet: Records | None) -> Iterator[str]:
    """The columns that 0.2.0 read otherwise, as a message names them."""
    for records in filter(None, (stops, fleet)):
        columns = {at for role, at in records.columns.roles.items() if _differs(records, role)}
        columns |= {at for at, header in records.free_columns() if bare(header) == "group"}
        yield from (quote(records.table.name(column)) for column in sorted(columns))


def _differs(records: Records, role: str) -> bool:
    row, label = records.role(role), records.label(role)
    if isinstance(row, RuleRole):
        return False
    if unnumbered(role) == "breaks" and any(REST.search(tidy(c)) for c in records.shown(role)):
        return True
    if role == "type":
        return bool(called_pickup(records)) and not records.has("shipment")
    if records.column(role) in records.columns.inferred:
        return True
    if not row.timed and role != "service_time":
        return False
    if unit_in(label, TIME_UNITS) not in (None, "minutes") and not holds(label, _TIME_UNITS):
        return True
    is_vague = row.rank(label) is None and not records.is_by_hand(role)
    has_dates = is_vague and any(DATE.search(tidy(cell)) for cell in records.shown(role))
    return has_dates or (row.timed and records.table.sheet.has_times_of_1904)


def rule_columns(*tables: Records | None) -> dict[str, list[str]]:
    """The value of `columns` that passes over the further rules, as both versions did.

    Without its cost, a due time is the close of a window again.
    """
    return {
        records.table.own_ignore: [
            records.table.name(column)
            for role, column in records.columns.roles.items()
            if isinstance(records.role(role), RuleRole) and role != "soft_due"
        ]
        for records in filter(None, tables)
    }


def read_since(sheets: Sequence[Sheet], *, with_matrix: bool) -> list[str]:
    """The headers and the titles of sheets that 0.1.0 passed over, and that count today."""
    table = stop_table(sheets, [], with_matrix)
    rows = body_rows(table, with_matrix=with_matrix)
    has_ids = any(
        STOPS.role("id").rank(header, phrases=False) is not None for header in table.header
    )
    headers = [
        name
        for column, name in enumerate(table.header)
        if (column or has_ids)  # Otherwise the first column gave them.
        and all(wording.rank(name, phrases=False) is None for wording in _KNOWN)
        and is_claimed(table, rows, column, STOPS)
    ]
    others = [sheet for sheet in sheets if sheet is not table.sheet]
    return [*headers, *(sheet.title for sheet in fleet_sheets(others, []) if sheet.title)]
