"""The visible sheets of an xlsx workbook, with the values that its cells show.

The zip archive is held against the limits and respelled before openpyxl opens it. openpyxl streams
only the values, so number formats, merged cells and unsaved formulas are read here.
"""

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from vrtg.io.tables.sheet import UNSAVED, Formatted, Sheet, StoredNumber, StoredTime
from vrtg.io.text import quote
from vrtg.model.errors import InputError, TooLargeError, UnsupportedError, VrtgError

MAX_UNPACKED_BYTES = 200_000_000
#: Real workbooks unpack to about ten times their size. Small ones are exempt.
MAX_INFLATION, _SMALL_BYTES = 100, 10_000_000

_RESPELLINGS = {
    # openpyxl knows only the namespaces of transitional OOXML, not those of strict OOXML.
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    b"purl.oclc.org/ooxml/drawingml/": b"schemas.openxmlformats.org/drawingml/2006/",
    # It undoes this one escape, after which a typed _x000D_ would look like an escape too.
    b"_x005F_": b"_x005f_",
}
_NEVER_CALCULATED = re.compile(rb"""\bfullCalcOnLoad\s*=\s*["'](1|true)""")


def readable_archive(data: bytes) -> bytes:
    """The same workbook, spelled so that openpyxl reads it rightly."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check(archive, len(data))
        names = {name for name in archive.namelist() if name.endswith((".xml", ".rels"))}
        if not any(old in part for part in map(archive.read, names) for old in _RESPELLINGS):
            return data
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as copy:
            for name in names:
                copy.writestr(name, _respelled(archive.read(name)))
        return stream.getvalue()


def awaits_calculation(data: bytes) -> bool:
    """Whether the program that wrote the workbook leaves its formulas to whoever opens it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        return any(_NEVER_CALCULATED.search(archive.read(name)) for name in names)


def _check(archive: zipfile.ZipFile, packed: int) -> None:
    """The sizes that an archive states can be trusted: zipfile never unpacks beyond them."""
    unpacked = sum(part.file_size for part in archive.infolist())
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, MAX_INFLATION * packed))
    if unpacked > limit:
        raise TooLargeError(
            f"the workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of "
            f"{limit / 1e6:,.0f} MB for a file of its size; save the table as CSV"
        )
    if "[Content_Types].xml" not in archive.namelist():
        raise UnsupportedError(
            "the file is an archive but no xlsx workbook; save it as xlsx or CSV"
        )


def _respelled(part: bytes) -> bytes:
    for old, new in _RESPELLINGS.items():
        part = part.replace(old, new)
    return part


_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
_FIXED = re.compile(r"([^0#?]*)(#,##0|#*0)(?:\.(0+))?([^0#?]*)")
_DIGIT = re.compile("[0#]")


def shown_time(value: datetime.date | datetime.time | datetime.timedelta, form: str) -> str:
    """Dates as in ISO 8601 whatever the format, since many formats follow the reader's country."""
    if isinstance(value, datetime.timedelta):
        return _clock(value.total_seconds())
    if isinstance(value, datetime.time):
        return _clock(_seconds(value))
    if not isinstance(value, datetime.datetime):
        return value.isoformat()
    if not _seconds(value.time()) and "h" not in _LITERAL.sub("", form).lower():
        return value.date().isoformat()
    return f"{value.date().isoformat()} {_clock(_seconds(value.time()))}"


def shown_number(value: float, form: str) -> str | None:
    """With fixed decimals, a sign such as % or €, or in a mask such as a phone number's.

    None for any other format.
    """
    if form == "General":
        return f"{value:.15g}"
    sections = form.split(";")
    section = sections[-1] if form.startswith("[<") else sections[0]
    mask = _LITERAL.sub(lambda match: "".join(filter(None, match.groups())), section)
    if match := _FIXED.fullmatch(mask):
        before, whole, decimals, after = match.groups("")
        share = value * 100 if "%" in mask else value
        return f"{before}{share:{',' * (',' in whole)}.{len(decimals)}f}{after}"
    if (
        value < 0
        or value % 1
        or not _DIGIT.search(mask)
        or re.search("[?eE,]|^[0#]*[.][0#]*$", mask)
    ):
        return None
    return _masked(str(int(value)), mask)


def _masked(digits: str, mask: str) -> str:
    """Digits fill the mask from the right, and its first place takes all that are left."""
    slots = [digit.start() for digit in _DIGIT.finditer(mask)]
    signs = list(mask)
    for slot in reversed(slots):
        taken, digits = (digits, "") if slot == slots[0] else (digits[-1:], digits[:-1])
        signs[slot] = taken or signs[slot].strip("#")
    return "".join(signs)


def _seconds(time: datetime.time) -> float:
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _FORMULA, _VALUE, _INLINE_TEXT, _MERGED = (
    _NAMESPACE + tag for tag in ("row", "f", "v", "is", "mergeCell")
)


class Area(NamedTuple):
    """A rectangle of cells. Rows count from 1 and columns from 0."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Markup:
    """The merged areas of a sheet, and those that a formula without a saved value is to fill."""

    merged: list[Area] = field(default_factory=list)
    unsaved: list[Area] = field(default_factory=list)


def read_markup(source: IO[bytes], *, zero_is_unsaved: bool) -> Markup:
    """Scan the XML of a sheet. Some programs store 0 with each formula in place of its value."""
    markup, number = Markup(), 0
    for _, element in iterparse(source):
        if element.tag == _ROW:
            number = int(float(element.get("r", number + 1)))
            markup.unsaved.extend(_unsaved_areas(element, number, zero_is_unsaved))
            element.clear()
        elif element.tag == _MERGED:
            markup.merged.append(_area(element.attrib["ref"]))
    return markup


def _unsaved_areas(row: Element, number: int, zero_is_unsaved: bool) -> Iterator[Area]:
    if next(row.iter(_FORMULA), None) is None:
        return
    column = -1
    for cell in row:
        column = _area(cell.attrib["r"]).columns[0] if "r" in cell.attrib else column + 1
        formula = cell.find(_FORMULA)
        if formula is None or _is_saved(cell, zero_is_unsaved):
            continue
        if formula.get("t") == "array" and "ref" in formula.attrib:
            yield _area(formula.attrib["ref"])
        else:
            yield Area(range(number, number + 1), range(column, column + 1))


def _is_saved(cell: Element, zero_is_unsaved: bool) -> bool:
    value = cell.findtext(_VALUE)
    if value is None:
        return cell.find(_INLINE_TEXT) is not None
    if not value:  # The empty text is a value, as of =IF(A1 > 0, A1, "").
        return cell.get("t") == "str"
    return not (zero_is_unsaved and value == "0")


def _area(reference: str) -> Area:
    from openpyxl.worksheet.cell_range import CellRange

    cells = CellRange(reference)
    return Area(range(cells.min_row, cells.max_row + 1), range(cells.min_col - 1, cells.max_col))


#: Counted up to the last cell of each row, as a few bytes can place a cell far out.
MAX_CELLS = 10_000_000
_MAX_ROWS = 1 << 20  # The format's own limit.

#: How a workbook spells a character that XML cannot hold. No cell may contain the character 0.
_ESCAPE = re.compile("_x(?!0000)([0-9A-Fa-f]{4})_")
_PAST_MIDNIGHT = re.compile(r"\d+ days?, ")
_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[\d\s.,'e+-]*")


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Each visible sheet. A formula gives the value that was saved with it, or else `UNSAVED`."""
    try:
        sheets = _load(readable_archive(data))
    except VrtgError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile, zlib and XML raise.
        raise InputError(f"the workbook is damaged or cut off ({quote(str(error))})") from None
    if not sheets:
        raise InputError("the workbook has no visible sheet")
    return sheets


def _load(data: bytes) -> list[Sheet]:
    import openpyxl

    read = partial(_sheet, zero_is_unsaved=awaits_calculation(data))
    with warnings.catch_warnings():
        # They concern styles and extensions, which we do not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return list(map(read, visible))


def _sheet(worksheet: Any, *, zero_is_unsaved: bool) -> Sheet:
    grid, epoch = _Grid(worksheet.title), worksheet.parent.epoch
    worksheet.reset_dimensions()  # The stated size is often wrong, and would cut the table.
    for number, row in enumerate(worksheet.iter_rows(), start=1):
        grid.add(number, ["" if cell.value is None else _text(cell, epoch) for cell in row])
    with worksheet._get_source() as source:  # openpyxl has no public way to a sheet's XML.
        markup = read_markup(source, zero_is_unsaved=zero_is_unsaved)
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
