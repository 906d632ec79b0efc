"""The visible sheets of an xlsx workbook, with the values that its cells show."""

import datetime
import io
import re
import unicodedata
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Any

from vrtg.io.tables.sheet import Formatted, Sheet, StoredNumber, StoredTime
from vrtg.io.tables.unsaved import UNSAVED
from vrtg.io.tables.workbook_archive import awaits_calculation, readable_archive
from vrtg.io.tables.workbook_formats import shown_number, shown_time
from vrtg.io.tables.workbook_markup import Area, Markup, read_markup
from vrtg.io.text import quote
from vrtg.model.errors import InputError, TooLargeError, VrtgError

#: Counted up to the last cell of each row, as a few bytes can place a cell far out.
MAX_CELLS = 10_000_000
_MAX_ROWS = 1 << 20  # The format's own limit.

#: How a workbook spells a character that XML cannot hold. No cell may contain the character 0.
_ESCAPE = re.compile("_x(?!0000)([0-9A-Fa-f]{4})_")
_PAST_MIDNIGHT = re.compile(r"\d+ days?, ")
_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[\d\s.,'e+-]*")


def workbook_sheets(data: bytes, *, markup: bool = True) -> list[Sheet]:
    """Each visible sheet. A formula gives the value that was saved with it, or else `UNSAVED`.

    Without `markup` such a formula is empty, and so are all merged cells but the first.
    """
    try:
        sheets = _load(readable_archive(data), markup)
    except VrtgError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile, zlib and XML raise.
        raise InputError(f"the workbook is damaged or cut off ({quote(str(error))})") from None
    if not sheets:
        raise InputError("the workbook has no visible sheet")
    return sheets


def _load(data: bytes, markup: bool) -> list[Sheet]:
    import openpyxl

    read = partial(_sheet, with_markup=markup, zero_is_unsaved=awaits_calculation(data))
    with warnings.catch_warnings():
        # They concern styles and extensions, which we do not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return list(map(read, visible))


def _sheet(worksheet: Any, *, with_markup: bool, zero_is_unsaved: bool) -> Sheet:
    grid, epoch = _Grid(worksheet.title), worksheet.parent.epoch
    worksheet.reset_dimensions()  # The stated size is often wrong, and would cut the table.
    for number, row in enumerate(worksheet.iter_rows(), start=1):
        grid.add(number, ["" if cell.value is None else _text(cell, epoch) for cell in row])
    with worksheet._get_source() as source:  # openpyxl has no public way to a sheet's XML.
        markup = read_markup(source, zero_is_unsaved=zero_is_unsaved) if with_markup else Markup()
    for area in markup.unsaved:
        for number in area.rows:
            grid.fill(number, area.columns, UNSAVED)
    numbers = sorted(grid.rows)
    for area in markup.merged:
        _spread(grid, area, numbers)
    rows = [(number, tuple(grid.rows.pop(number))) for number in numbers]
    is_late = epoch.year == 1904 and any(_PAST_MIDNIGHT.match(c) for _, row in rows for c in row)
    return Sheet(partial(iter, rows), worksheet.title, has_times_of_1904=is_late)


class _Grid:
    """The rows of a sheet that are not empty, by number and within the limits on size."""

    def __init__(self, title: str) -> None:
        self.title, self.cells = title, 0
        self.rows: dict[int, list[str]] = {}

    def add(self, number: int, cells: list[str]) -> None:
        self.count(number, len(cells))
        if "".join(cells).strip():
            self.rows[number] = cells

    def fill(self, number: int, columns: range, text: str) -> None:
        cells = self.rows.setdefault(number, [])
        missing = max(0, columns.stop - len(cells))
        self.count(number, max(missing, len(columns)))
        cells += [""] * missing
        cells[columns.start : columns.stop] = [text] * len(columns)

    def count(self, number: int, cells: int) -> None:
        self.cells += cells
        if self.cells > MAX_CELLS or number > _MAX_ROWS:
            raise TooLargeError(
                f"sheet {quote(self.title)} is past the limit of {MAX_CELLS:,} cells "
                f"or {_MAX_ROWS:,} rows; save the table as CSV"
            )


def _spread(grid: _Grid, area: Area, numbers: Sequence[int]) -> None:
    """Give the value of merged cells to each row that they span, unless it is otherwise empty.

    A word that spans columns, or rows without any number, is a heading and stays one cell.
    """
    first = grid.rows.get(area.rows.start, [])
    text = first[area.columns.start] if area.columns.start < len(first) else ""
    is_number = text == UNSAVED or isinstance(text, StoredTime) or _NUMBER.fullmatch(text)
    start, stop = (bisect_left(numbers, end) for end in (area.rows.start, area.rows.stop))
    for number in numbers[start:stop] if text else ():
        if is_number:
            grid.fill(number, area.columns, text)
        elif any(map(_NUMBER.fullmatch, grid.rows[number])):
            grid.fill(number, area.columns[:1], text)


def _text(cell: Any, epoch: datetime.datetime) -> str:
    value, form = cell.value, cell.number_format or "General"
    if isinstance(value, datetime.datetime) and value.year == epoch.year == 1904:
        value -= epoch  # A time past 24:00 is stored as one on the calendar's first days.
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _formatted(StoredTime(value), shown_time(value, form))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", _unescaped(str(value)))
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e16):
        return _formatted(StoredNumber(value), shown_number(value, form))
    if re.fullmatch("0{2,40}", form):  # The format "000" shows the number 7 as the id 007.
        return str(int(value)).zfill(len(form))
    digits = str(int(value))
    return digits if form == "General" else _formatted(Formatted(digits), shown_number(value, form))


def _formatted(cell: Formatted, shown: str | None) -> str:
    if shown not in (None, cell):
        cell.shown = shown
    return cell


def _unescaped(text: str) -> str:
    """The text as it was typed, with the line ends that a text file is read with."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    letters = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub("\r\n?", "\n", letters)
