"""The stop list: a CSV file with a row for each visit, for drivers and spreadsheets."""

import csv
import io
import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from vrtg.io.plans import ids
from vrtg.io.plans.figures import exactly, printed
from vrtg.io.plans.stored import Printed, StoredPlan
from vrtg.io.plans.visits import visits
from vrtg.io.tables.sheet import Sheet, find_table
from vrtg.io.tables.unsaved import refuse_unsaved
from vrtg.model.errors import InputError
from vrtg.solver.result import Result

COLUMNS = ("route", "order", "id", "load", "distance_so_far", "cost_to_serve")

#: A spreadsheet would run such a cell. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@]")
#: Where a spreadsheet that splits at another separator would begin such a cell, quotes or not.
#: A tab or a line break never stands in a cell as it is.
_INNER_FORMULA = re.compile(r'([;|][ "]*)([=+\-@])')


def to_stop_list(result: Result) -> str:
    """The text of a stop list. Distances and shares have the places of a nine-digit cost."""
    places = max(0, 8 - math.floor(math.log10(result.cost or 1)))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(
        (
            visit.route,
            visit.order,
            _guarded(visit.id),
            exactly(visit.load),
            exactly(round(visit.distance_so_far, places)),
            exactly(round(visit.cost_to_serve, places)),
        )
        for route in visits(result)
        for visit in route
    )
    # Without the mark, Excel takes UTF-8 for the local code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _guarded(name: Hashable) -> str:
    cell = ids.as_cell(name)
    if _INNER_FORMULA.search(cell):
        quoted = cell if cell.startswith('"') else json.dumps(cell, ensure_ascii=False)
        return _INNER_FORMULA.sub(lambda found: f"{found[1]}\\u{ord(found[2]):04x}", quoted)
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _unguarded(cell: str) -> ids.StoredId:
    return ids.from_text(cell.removeprefix("'") if _FORMULA.match(cell) else cell)


@dataclass(frozen=True)
class _Row:
    sheet: Sheet
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str:
        if not (cell := self.cells.get(column)):
            raise InputError(f"{self.sheet.place(self.line)}: the column {column!r} is empty")
        return cell

    def number(self, column: str) -> Printed:
        what = f"{self.sheet.place(self.line)}: the column {column!r}"
        return printed(self.text(column), what, decimal_comma=self.sheet.separator == ";")


def from_stop_list(sheets: Sequence[Sheet]) -> StoredPlan:
    """The plan in a stop list, whose rows may be sorted in any way. It needs three columns."""
    routes = _by_route(list(_rows(sheets)))
    names = [[_unguarded(row.text("id")) for row in route] for route in routes]
    loads, shares = _column(routes, "load"), _column(routes, "cost_to_serve")
    is_split = len({name for route in names for name in route}) < sum(map(len, names))
    cost = _total(shares) if shares else Printed(math.nan)
    return StoredPlan(
        routes=names,
        deliveries=[[it.value for it in route] for route in loads] if loads and is_split else None,
        cost=cost.value,
        cost_slack=cost.slack,
        loads=loads,
        distances_so_far=_column(routes, "distance_so_far"),
        remarks=_unchecked(routes),
    )


def _rows(sheets: Sequence[Sheet]) -> Iterator[_Row]:
    table = find_table(sheets, lambda cells: float({"route", "order", "id"} <= {*_names(cells)}))
    if not table.fit:
        raise InputError(
            "this is not a plan: a plan is JSON, has lines like 'Route #1: 3 1 2', "
            "or is a table with the columns route, order and id"
        )
    header = _names(table.header)
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise table.fault(f"two columns are named {twice[0]!r}")
    refuse_unsaved(table, [header.index(name) for name in COLUMNS if name in header])
    for line, raw in table.body():
        cells = [cell.strip() for cell in raw]
        if any(cells[len(header) :]):
            raise table.surplus(line, cells)
        if not cells[0].startswith("#") and _names(cells) != header:
            yield _Row(table.sheet, line, dict(zip(header, cells, strict=False)))


def _names(cells: list[str]) -> list[str]:
    return ["_".join(re.findall(r"[^\W_]+", cell.lower())) for cell in cells]


def _by_route(rows: list[_Row]) -> list[list[_Row]]:
    routes: dict[float, list[_Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.number("order").value):
        routes[row.number("route").value].append(row)
    for route in routes.values():
        for first, second in pairwise(route):
            if first.number("order").value == second.number("order").value:
                raise InputError(
                    f"{second.sheet.place(second.line)}: route {second.text('route')} "
                    f"has the order {second.text('order')} a second time"
                )
    return [routes[number] for number in sorted(routes)]


def _column(routes: list[list[_Row]], column: str) -> list[list[Printed]] | None:
    """A column of figures in the shape of the routes. With gaps, as after an edit, it is None."""
    if not all(row.cells.get(column) for route in routes for row in route):
        return None
    return [[row.number(column) for row in route] for route in routes]


def _unchecked(routes: list[list[_Row]]) -> tuple[str, ...]:
    """The columns that a check cannot judge. Shares it can only add up, for want of prices."""
    rows = [row for route in routes for row in route]
    filled = Counter(name for row in rows for name, cell in row.cells.items() if name and cell)
    judged = set(COLUMNS) - {"cost_to_serve"}
    return tuple(name for name in filled if name not in judged or filled[name] < len(rows))


def _total(column: list[list[Printed]]) -> Printed:
    cells = [cell for route in column for cell in route]
    # A cell that is short only because it ends in zeros is no less precise than the others.
    slack = min(cell.slack for cell in cells)
    slacks = (max(slack, min(cell.slack, 1e-8 * abs(cell.value))) for cell in cells)
    return Printed(sum(cell.value for cell in cells), sum(slacks))
