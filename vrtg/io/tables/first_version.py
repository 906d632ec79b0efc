"""What vrtg 0.1.0 passed over in a table, so that the plans which it stored can be checked."""

from collections.abc import Sequence

from vrtg.io.tables.columns import is_claimed
from vrtg.io.tables.headers import GLOBE, PLANE, Wording
from vrtg.io.tables.layout import fleet_sheets, stop_table
from vrtg.io.tables.records import body_rows
from vrtg.io.tables.sheet import Sheet
from vrtg.io.tables.stop_roles import STOPS
from vrtg.io.tables.terms import UNIT

_LIMITS = Wording(
    names=[
        "service(times?|duration|min(ute)?s?)(in)?(s|sec(ond)?s?|min(ute)?s?|h)?",
        f"(vehicle|truck)?capacity{UNIT}",
        "(max|num|numberof)?vehicles",
        "max(route)?(length|distance)(km)?",
    ]
)
#: It refused a table in which one of these was filled.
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
#: It knew these by their whole names only.
_KNOWN = (*map(STOPS.role, ("id", "demand", "depot", "z", *PLANE, *GLOBE)), _LIMITS, _REFUSED)


def read_since(sheets: Sequence[Sheet], *, with_matrix: bool) -> list[str]:
    """The headers and the titles of sheets that it passed over, and that count today."""
    table = stop_table(sheets, [], with_matrix)
    rows = body_rows(table, with_matrix=with_matrix)
    has_ids = any(STOPS.role("id").rank(it, phrases=False) is not None for it in table.header)
    headers = [
        name
        for column, name in enumerate(table.header)
        if (column or has_ids)  # Otherwise the first column gave them.
        and all(it.rank(name, phrases=False) is None for it in _KNOWN)
        and is_claimed(table, rows, column, STOPS)
    ]
    others = [it for it in sheets if it is not table.sheet]
    return [*headers, *(it.title for it in fleet_sheets(others, []) if it.title)]
