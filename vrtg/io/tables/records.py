"""The rows of a table of stops, column by column, without its units and totals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from vrtg.io.tables.columns import Assignments, Columns, find_columns
from vrtg.io.tables.headers import GLOBE, PLANE, bare
from vrtg.io.tables.numbers import Cells, decimal_mark, number, usual_mark
from vrtg.io.tables.sheet import Row, Table
from vrtg.io.tables.unsaved import refuse_unsaved
from vrtg.io.text import quote
from vrtg.model.arrays import MAX_MATRIX_NODES, MAX_POINTS, Floats, check_size
from vrtg.model.errors import InputError

_MEASURES = ("demand", *PLANE, *GLOBE)
_TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt(summe)?|totale|totaal|")


@dataclass(frozen=True)
class Records:
    """One row per stop, each at least as long as the header."""

    table: Table
    columns: Columns
    rows: Sequence[Row]
    #: The cells of a row of units below the header, if there is one.
    units: Sequence[str] = ()

    def has(self, *roles: str) -> bool:
        """Whether the table has a column for each of `roles`."""
        return all(role in self.columns.roles for role in roles)

    def header(self, role: str) -> str:
        """The header of the column with that role."""
        return self.table.header[self.columns.roles[role]]

    def label(self, role: str) -> str:
        """That header, with the cell of units below it."""
        return f"{self.header(role)} {self.units[self.columns.roles[role]] if self.units else ''}"

    def cells(self, column: int) -> list[str]:
        """The cells of one column, without spaces around them."""
        return [cells[column].strip() for _, cells in self.rows]

    def texts(self, role: str) -> list[str]:
        """The cells of the column with that role."""
        return self.cells(self.columns.roles[role])

    def fault(self, row: int, cause: str) -> InputError:
        """An error at the stop in position `row`."""
        return self.table.fault(cause, self.rows[row][0])

    def place(self, role: str, row: int) -> str:
        """A cell as the subject of a message."""
        line, cells = self.rows[row]
        name = cells[self.columns.roles["id"]].strip() if self.has("id") else ""
        owner = f" of {quote(name)}" if name else ""
        return f"{self.table.sheet.place(line)}: the {role.replace('_time', ' time')}{owner}"

    def floats(self, role: str, blank: float | None = None) -> Floats:
        """The numbers of the column with that role. An empty cell is `blank`, or else an error."""
        own = self._numbers(role)
        mark = decimal_mark([own]) or self._implied_mark(role, own)
        if mark is None and own.marks():
            others = [self._numbers(other) for other in _MEASURES if self.has(other)]
            shown = {decimal_mark([cells]) for cells in others} - {None}
            shown |= {mark for angle in GLOBE if self.has(angle) for mark in self._marks(angle)}
            mark = shown.pop() if len(shown) == 1 else usual_mark([own], self.table.sheet.separator)
        return own.floats(mark, blank)

    def _numbers(self, role: str) -> Cells:
        column = self.columns.roles[role]
        return Cells.of([cells[column] for _, cells in self.rows], lambda at: self.place(role, at))

    def _marks(self, role: str) -> set[str]:
        return self._numbers(role).marks()

    def _implied_mark(self, role: str, own: Cells) -> str | None:
        """Degrees have no thousands, and neither has a plane of all three-decimal numbers."""
        for mark in sorted(own.marks()):
            if role in GLOBE:
                return mark
            if role in PLANE and all(self._numbers(axis).all_have(mark) for axis in PLANE):
                return mark
        return None


def read_records(table: Table, assigned: Assignments, *, with_matrix: bool) -> Records:
    """The stops below the header."""
    limit = MAX_MATRIX_NODES if with_matrix else MAX_POINTS
    body = table.body()
    rows = list(islice(body, limit + 2))  # With room for a row of units and one of totals.
    check_size(len(rows) - 2 + sum(1 for _ in body), matrix=with_matrix)
    columns = find_columns(table, rows, assigned, with_matrix=with_matrix)
    refuse_unsaved(table, {*columns.roles.values(), *columns.unsupported})
    records = Records(table, columns, _aligned(table, columns, rows))
    if records.rows and _gives_units(records):
        records = replace(records, rows=records.rows[1:], units=records.rows[0][1])
    if len(records.rows) > 2 and _gives_totals(records):
        records = replace(records, rows=records.rows[:-1])
    if not records.rows:
        raise table.fault("there are no stops below the header")
    check_size(len(records.rows), matrix=with_matrix)
    return records


def _aligned(table: Table, columns: Columns, rows: list[Row]) -> list[Row]:
    """Pad short rows, and refuse those in which a stray separator has shifted the cells."""
    width = len(table.header)
    # A shift pushes something past the header, be it only the empty cell of an unused column.
    unused_last = width - 1 not in columns.roles.values()
    usual = max(width, min((len(cells) for _, cells in rows), default=0))
    for at, (line, cells) in enumerate(rows):
        if len(cells) < width:
            rows[at] = line, cells + ("",) * (width - len(cells))
        elif len(cells) > width and table.sheet.separator is not None:
            shifted = (
                unused_last and len(cells) > usual and number(cells[width - 1], ".") is not None
            )
            if shifted or "".join(cells[width:]).strip():
                raise table.surplus(line, cells)
    return rows


def _gives_units(records: Records) -> bool:
    """Whether the first row has no id, and words such as "km" and "kg" in place of numbers."""
    first = replace(records, rows=records.rows[:1])
    measures = [first.texts(role)[0] for role in _MEASURES if records.has(role)]
    unnamed = not records.has("id") or not _content(first.texts("id")[0])
    return unnamed and not any(re.match(r"\W*(\d|nan|inf)", cell.lower()) for cell in measures)


def _gives_totals(records: Records) -> bool:
    """Whether the last row is called "Total" or nothing, and all its numbers are sums."""
    last = replace(records, rows=records.rows[-1:])
    name = last.texts("id")[0] if records.has("id") else None
    if name is None or not _TOTAL.fullmatch(bare(name) or _content(name)):
        return False
    sums = {
        role: _ends_in_sum(records.floats(role, blank=0.0).tolist())
        for role in _MEASURES
        if records.has(role) and last.texts(role)[0]
    }
    if name and sums.get("demand") and not all(sums.values()):
        raise last.fault(
            0, f"{quote(name)} is ambiguous: if it is a row of totals remove it, or else move it up"
        )
    return "demand" in sums and all(sums.values())


def _ends_in_sum(values: list[float]) -> bool:
    return math.isclose(sum(values[:-1]), values[-1], rel_tol=1e-3, abs_tol=1e-9)


def _content(cell: str) -> str:
    """A cell without the dashes and brackets that stand for nothing."""
    return cell.strip("-–—()[] ")
