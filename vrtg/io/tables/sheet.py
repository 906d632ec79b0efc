"""Rows of text cells, whatever file they came from, and the search for their header.

A workbook may hold a formula without its value. That does harm only where the cell is read.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias

from vrtg.io.text import quote
from vrtg.model.errors import InputError

#: The number of a line or row in its file, and its cells. They may have spaces around them.
Row: TypeAlias = tuple[int, tuple[str, ...]]

#: The header is among this many first rows that are not empty.
HEADER_ROWS = 50


class Formatted(str):
    """The text of a workbook's cell whose format may show it in another way."""

    shown: str | None = None


class StoredNumber(Formatted):
    """The text of a cell that a workbook stores as a number, so that its point is not in doubt."""


class StoredTime(Formatted):
    """The text of a cell that a workbook stores as a date, a time of day or a length of time."""


def shown(cell: str, *, numbers: bool = True) -> str:
    """A cell as its user sees it. Without `numbers` these keep all their digits."""
    return cell.shown or cell if isinstance(cell, Formatted if numbers else StoredTime) else cell


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a DataFrame, or a text as one separator splits it."""

    #: Gives the rows that are not empty, each time from the first.
    rows: Callable[[], Iterator[Row]]
    title: str | None = None
    separator: str | None = None
    #: Whether it has times past 24:00 in the calendar that counts from 1904.
    has_times_of_1904: bool = False
    #: Only a DataFrame has them: the index by the number of each row, or nothing if it repeats.
    #: Its header is row -1, and the others have their positions.
    labels: Mapping[int, str] | None = field(default=None, compare=False)
    #: The columns of a matrix whose timedeltas have become minutes.
    in_minutes: frozenset[int] = frozenset()

    def line_name(self, number: int) -> str:
        """A row as a message names it."""
        if self.labels is not None:
            if label := self.labels.get(number):
                return f"row {label if label.isdigit() else quote(label)}"
            return "the header" if number < 0 else f"the row at position {number}"
        return f"line {number}" if self.title is None else f"sheet {self.title!r}, row {number}"


@dataclass(frozen=True)
class Filling:
    """What a table has got from its addresses."""

    #: The columns of those that were looked up, by their roles.
    roles: Mapping[str, int] = field(default_factory=dict)
    #: How many columns it had of its own.
    width: int | None = None
    #: By line and column.
    cells: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def added(self, table: "Table") -> range:
        """The columns that the sheet lacks."""
        return range(self.width or len(table.header), len(table.header))

    def applied(self, rows: Iterable[Row], width: int) -> list[Row]:
        """The rows with the new cells, and `width` in all."""
        padded = ((line, (*cells, *[""] * width)[:width]) for line, cells in rows)
        return [
            (line, tuple(self.cells.get((line, at), cell) for at, cell in enumerate(cells)))
            for line, cells in padded
        ]


@dataclass(frozen=True)
class Table:
    """A sheet from its header on."""

    sheet: Sheet
    header: list[str]
    #: The number of the header's row.
    start: int
    #: How much of a header it is, from 0 to 1.
    fit: float
    #: The role that passes over a column of this table alone, and the headers that need it
    #: because the problem's other table has them too.
    own_ignore: str = ""
    shared: frozenset[str] = frozenset()
    #: The column of each name that a user's rule reads. It may have a role too.
    data: Mapping[str, int] = field(default_factory=dict)
    filling: Filling = Filling()

    def name(self, column: int) -> str:
        """What messages and flags call a column."""
        return self.header[column] or f"column {column + 1}"

    def body(self) -> Iterator[Row]:
        """The rows below the header."""
        return (row for row in self.sheet.rows() if row[0] > self.start)

    def fault(self, cause: str, number: int | None = None) -> InputError:
        """An error at the header, or at the row `number`."""
        return InputError(
            f"{self.sheet.line_name(self.start if number is None else number)}: {cause}"
        )

    def surplus(self, number: int, cells: Sequence[str]) -> InputError:
        """The error for a line whose cells have slipped to the right."""
        return self.fault(
            f"there are {len(cells)} cells, but the header has {len(self.header)}; "
            f"put quotes around a cell that contains {self.sheet.separator!r}",
            number,
        )


def find_table(sheets: Sequence[Sheet], fit: Callable[[list[str]], float]) -> Table:
    """The table under the first row that `fit` rates 1, or else under the best row."""
    tables = []
    for sheet in sheets:
        if table := _best_header(sheet, fit, tolerant=sheet.title is None):
            if table.fit == 1 and sheet.title is None:
                return table
            tables.append(table)
    if not tables:
        raise InputError("the file is empty" if sheets[0].title else "no line of it can be read")
    titles = [quote(table.sheet.title or "") for table in tables if table.fit == 1]
    if len(titles) > 1:
        raise InputError(
            f"the sheets {titles[0]} and {titles[1]} both hold such a table; hide or remove one"
        )
    return max(tables, key=lambda table: table.fit)


def _best_header(sheet: Sheet, fit: Callable[[list[str]], float], tolerant: bool) -> Table | None:
    best = None
    try:
        for number, cells in islice(sheet.rows(), HEADER_ROWS):
            header = [cell.strip() for cell in cells]
            is_split_wrongly = sheet.separator == " " and re.search("[,;|\t]", "".join(header))
            table = Table(sheet, header, number, 0 if is_split_wrongly else fit(header))
            if table.fit == 1:
                return table
            best = table if best is None or table.fit > best.fit else best
    except InputError:
        if not tolerant:  # Under the wrong separator, sound quotes look broken.
            raise
    return best


#: The text of such a cell. It is no number, so that it never passes for an empty cell.
UNSAVED = "=formula without a saved value"


def refuse_unsaved(table: Table, columns: Collection[int]) -> None:
    """Refuse such a formula in the header, or below it in one of `columns`."""
    if table.sheet.title is not None:
        _refuse(table.sheet, [(table.start, tuple(table.header))], range(len(table.header)))
        _refuse(table.sheet, table.body(), columns)


def _refuse(sheet: Sheet, rows: Iterable[Row], columns: Collection[int]) -> None:
    from openpyxl.utils import get_column_letter

    for number, cells in rows:
        for column, cell in enumerate(cells) if UNSAVED in cells else ():
            if cell == UNSAVED and column in columns:
                raise InputError(
                    f"{sheet.line_name(number)}: the formula in cell "
                    f"{get_column_letter(column + 1)}"
                    f"{number} has no saved value; recalculate the workbook in a spreadsheet "
                    "program and save it"
                )
