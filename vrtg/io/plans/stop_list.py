"""The plan in a stop list: a table with a row for each visit, perhaps edited by hand."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise, takewhile

from vrtg.io import ids
from vrtg.io.plans.stored import Printed, StoredPlan, printed
from vrtg.io.tables.sheet import Sheet, find_table, refuse_unsaved
from vrtg.io.text import Source, quote, warn
from vrtg.model.errors import InputError

_READ = ("route", "order", "id", "vehicle", "kind", "load", "distance_so_far", "cost_to_serve")
#: Rows that follow from the others, and are not read.
_DERIVED_KINDS = ("begin", "end", "break", "rest")
#: The position of a stop that has no route.
_UNSERVED = (math.inf, 0.0)


@dataclass(frozen=True)
class _Row:
    sheet: Sheet
    line: int
    cells: dict[str, str]

    @property
    def kind(self) -> str:
        return self.cells.get("kind", "").lower()

    @property
    def is_visit(self) -> bool:
        """Whether it is a stop or a reload. An unserved stop becomes one if it is given a route."""
        if self.kind in ("unserved", "alternative"):
            return bool(self.cells.get("route"))
        return self.kind not in _DERIVED_KINDS

    @property
    def position(self) -> tuple[float, float] | None:
        """Its route and its order; None for a row that is not read and lacks them."""
        if not self.is_visit and self.kind not in _DERIVED_KINDS:
            return _UNSERVED
        try:
            return self.number("route").value, self.number("order").value
        except InputError:
            return None

    @property
    def label(self) -> str:
        name = quote(self.cells.get("id") or self.kind)
        if self.position == _UNSERVED:
            return f"{name} (no route)"
        return f"{name} (route {self.text('route')}, order {self.text('order')})"

    def text(self, column: str) -> str:
        if not (cell := self.cells.get(column)):
            raise InputError(f"{self.sheet.line_name(self.line)}: the column {column!r} is empty")
        return cell

    def number(self, column: str) -> Printed:
        what = f"{self.sheet.line_name(self.line)}: the column {column!r}"
        return printed(self.text(column), what, decimal_comma=self.sheet.separator == ";")


def from_stop_list(sheets: Sequence[Sheet], path: Source) -> StoredPlan:
    """The plan in a stop list, whose rows may be sorted in any way. It needs three columns."""
    rows = list(_rows(sheets))
    unserved = [row for row in rows if row.kind == "unserved" and not row.cells.get("route")]
    routes = _by_route([row for row in rows if row.is_visit])
    _warn_of_moved_rows(rows, path)
    names = [[ids.unguarded(row.text("id")) for row in route] for route in routes]
    shares = _column([*routes, unserved], "cost_to_serve")
    cost = _total(shares) if shares and any(shares) else Printed(math.nan)
    plan = StoredPlan(
        routes=names,
        vehicles=_vehicles(routes),
        cost=cost.value,
        cost_slack=cost.slack,
        distances_so_far=_column(routes, "distance_so_far"),
    )
    # A route without a start has no row for its begin.
    if unserved or any(
        row.kind == "begin" or (row.kind and "departure" in row.cells) for row in rows
    ):
        return _general_plan(plan, routes, unserved)
    loads = _column(routes, "load")
    is_split = len({name for route in names for name in route}) < sum(map(len, names))
    return replace(
        plan,
        deliveries=[[load.value for load in route] for route in loads]
        if loads and is_split
        else None,
        loads=loads,
        remarks=_unchecked(routes, plan, ["load"]),
    )


def _general_plan(plan: StoredPlan, routes: list[list[_Row]], unserved: list[_Row]) -> StoredPlan:
    """In the list of a general problem, a load is what is on board."""
    header = routes[0][0].cells if routes else {}
    several = takewhile(header.__contains__, (f"load_{dimension}" for dimension in count(1)))
    names = list(several) or ["load"]
    columns = [column for name in names if (column := _column(routes, name))]
    is_complete = len(columns) == len(names)
    return replace(
        plan,
        on_board=columns if is_complete else None,
        unserved={str(ids.unguarded(row.text("id"))): "" for row in unserved} or None,
        remarks=_unchecked(routes, plan, names if is_complete else []),
    )


def _vehicles(routes: list[list[_Row]]) -> list[Hashable] | None:
    """Each route's vehicle, which one of its rows is enough to name; None where none does."""
    named = [[row for row in route if row.cells.get("vehicle")] for route in routes]
    for first, other in (pair for route in named for pair in pairwise(route)):
        if first.text("vehicle") != other.text("vehicle"):
            raise InputError(
                f"{other.sheet.line_name(other.line)}: route {other.text('route')} has the vehicle "
                f"{quote(other.text('vehicle'))}, but {quote(first.text('vehicle'))} in "
                f"{first.sheet.line_name(first.line)}"
            )
    names = [ids.unguarded(route[0].text("vehicle")) if route else None for route in named]
    return [*names] if any(named) else None


def _rows(sheets: Sequence[Sheet]) -> Iterator[_Row]:
    table = find_table(sheets, lambda cells: float({"route", "order", "id"} <= {*_names(cells)}))
    if not table.fit:
        raise InputError(
            "this is not a plan: a plan is JSON, has lines like 'Route #1: 3 1 2', "
            "or is a table with the columns route, order and id"
        )
    header = _names(table.header)
    if twice := [name for name in _READ if header.count(name) > 1]:
        raise table.fault(f"two columns are named {twice[0]!r}")
    refuse_unsaved(table, [header.index(name) for name in _READ if name in header])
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
                    f"{second.sheet.line_name(second.line)}: route {second.text('route')} "
                    f"has the order {second.text('order')} a second time"
                )
    return [routes[number] for number in sorted(routes)]


def _warn_of_moved_rows(rows: list[_Row], path: Source) -> None:
    """Whoever cuts and pastes a row means its new position, but its numbers are what counts."""
    passed = set()
    placed = ((row, position) for row in rows if (position := row.position))
    for (above, before), (row, now) in pairwise(placed):
        passed.add(before[0])
        if (now < before) if now[0] == before[0] else (now[0] in passed and now != _UNSERVED):
            warn(
                path,
                f"{row.sheet.line_name(row.line)}: {row.label} stands below {above.label}, so the "
                "rows' positions and the columns 'route' and 'order' disagree; the columns count, "
                "so change those to move a stop",
            )
            return


def _column(routes: list[list[_Row]], column: str) -> list[list[Printed]] | None:
    """A column of figures in the shape of the routes. With gaps, as after an edit, it is None."""
    if not all(row.cells.get(column) for route in routes for row in route):
        return None
    return [[row.number(column) for row in route] for route in routes]


def _unchecked(routes: list[list[_Row]], plan: StoredPlan, loads: list[str]) -> tuple[str, ...]:
    """The columns that a check cannot judge. Shares it can only add up, for want of prices."""
    rows = [row for route in routes for row in route]
    filled = Counter(name for row in rows for name, cell in row.cells.items() if name and cell)
    if plan.vehicles:
        del filled["vehicle"]
    judged = {"route", "order", "id", "distance_so_far", *loads}
    return tuple(name for name in filled if name not in judged or filled[name] < len(rows))


def _total(column: list[list[Printed]]) -> Printed:
    cells = [cell for route in column for cell in route]
    # A cell that is short only because it ends in zeros is no less precise than the others.
    slack = min(cell.slack for cell in cells)
    slacks = (max(slack, min(cell.slack, 1e-8 * abs(cell.value))) for cell in cells)
    return Printed(sum(cell.value for cell in cells), sum(slacks))
