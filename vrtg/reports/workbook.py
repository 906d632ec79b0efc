"""A result as a workbook: an overview, and a sheet and a loading list for each driver."""

from __future__ import annotations

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, TypeAlias

from vrtg.model.network import Streets
from vrtg.reports.display import Cell, counted
from vrtg.reports.itinerary import Reported
from vrtg.reports.listing import (
    PlanTables,
    RouteListing,
    ShownTable,
    changes_by_driver,
    listing,
    overview,
)
from vrtg.reports.loading import loading_list
from vrtg.reports.other_columns import vehicle_notes
from vrtg.reports.outcome import cost_rows, plan_rows, title

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell.cell import Cell as SheetCell

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: A spreadsheet would read _x0041_ as the letter A.
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_NAMES = re.compile(r"[][:*?/\\'\s]+")
_LONGEST_NAME = 31
#: In letters. Longer texts wrap, and wider tables are printed across the page.
_WIDEST_COLUMN, _WIDEST_UPRIGHT = 32, 100
#: Of the text above a table, which would otherwise shrink the printed page.
_LONGEST_LINE = 130
#: In points.
_LINE_HEIGHT, _TALLEST_ROW = 15, 409
#: The columns to fill in by hand, with their widths.
_SIGNATURE, _LOADED = "Signature", "Loaded"
_BY_HAND = {_SIGNATURE: 20, _LOADED: 6}
#: For each mark of a row, the colours of its text and its ground, and whether it is bold.
_MARKS = {
    "": ("000000", None, False),
    "violation": ("A31212", "FDE7E7", True),
    "change": ("000000", "FFF3C4", True),
    "past": ("6B7280", None, False),
    "header": ("000000", "E8EAED", True),
    "heading": ("000000", "F3F4F6", True),
}
#: A text above a table, and its mark.
_Line: TypeAlias = tuple[str, str]


def to_workbook(result: Reported) -> bytes:
    """The bytes of an xlsx file."""
    import openpyxl

    from vrtg.io.workbook_bytes import workbook_bytes

    book, tables = openpyxl.Workbook(), listing(result)
    book.remove(book.worksheets[0])
    streets = result.instance._streets
    credit = [(f"Roads: {streets.credit}", "")] if streets else []
    remarks = [*_wrapped([" ".join(tables.remarks)])]
    _add_styles(book)
    lines = [*_figures(result, tables), *remarks, *credit]
    _Sheet(book, "Overview", title(result), lines).table(_overview(result, tables), freeze=False)
    if tables.left_out.rows:
        _Sheet(book, "Left out", "Left out", credit).table(tables.left_out)
    for route in tables.routes:
        lines = [*_above(route, tables), *remarks, *credit]
        _Sheet(book, route.name, route.name, lines).table(route.table, by_hand=_SIGNATURE)
    for route in tables.routes:
        if (goods := loading_list(route.itinerary, tables.changes)).rows:
            lines = [*_wrapped([route.extent]), *_warning(tables), *remarks, *credit]
            name = route.name.replace("Route", "Loading", 1)
            sheet = _Sheet(book, name, f"{route.name}: load in this order", lines)
            sheet.table(goods, by_hand=_LOADED)
    return workbook_bytes(book)


def _wrapped(texts: Iterable[str], mark: str = "") -> Iterator[_Line]:
    return ((line, mark) for text in texts for line in textwrap.wrap(text, _LONGEST_LINE))


def _figures(result: Reported, tables: PlanTables) -> Iterator[_Line]:
    rows = *plan_rows(result), *cost_rows(result, as_money=True)
    yield from _wrapped(f"{name}: {value}" for name, value in rows)
    yield from _wrapped(tables.violations, "violation")
    for driver, changes in changes_by_driver(result):
        yield from _wrapped([f"Changes for {driver}"], "change")
        yield from _wrapped(changes)


def _overview(result: Reported, tables: PlanTables) -> ShownTable:
    """With the other columns of the vehicles, such as their drivers, beside their names."""
    table, notes = overview(result, as_money=True), []
    for route in tables.routes:
        own = defaultdict(list)
        for note in vehicle_notes(result.instance, route.itinerary.schedule.vehicle):
            header, _, text = note.partition(": ")
            own[header if text else "Notes"].append(text or note)
        notes.append(own)
    headers = dict.fromkeys(header for own in notes for header in own)
    rows = [[*zip(table.headers, row, strict=True)] for row in table.rows]
    for row, own in zip(rows, notes, strict=True):
        row[2:2] = [(header, Cell(", ".join(own[header]))) for header in headers]
    return ShownTable.of(rows, ["" if route.is_valid else "violation" for route in tables.routes])


def _above(route: RouteListing, tables: PlanTables) -> Iterator[_Line]:
    yield from _wrapped([route.extent])
    yield from _warning(tables)
    yield from _wrapped(route.violations, "violation")
    yield from _wrapped((f"Changed: {words}" for words in route.changes), "change")


def _warning(tables: PlanTables) -> Iterator[_Line]:
    """A sheet is handed out alone, so each says it."""
    if count := len(tables.violations):
        yield f"The plan is not valid: it has {counted(count, 'violation')}.", "violation"


def _add_styles(book: Workbook) -> None:
    from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

    book.add_named_style(NamedStyle("plan title", Font("Calibri", 15, bold=True)))
    for mark, side in product(_MARKS, ("left", "right", None)):
        colour, ground, bold = _MARKS[mark]
        name = f"plan {side or 'line'} {mark}".strip()
        style = NamedStyle(name, Font("Calibri", 11, bold=bold, color=colour))
        if side is not None:
            style.border = Border(bottom=Side("thin", color="BBBBBB"))
            style.alignment = Alignment(side, "top", wrap_text=True, indent=int(side == "left"))
            style.fill = PatternFill("solid", fgColor=ground) if ground else PatternFill()
        book.add_named_style(style)


class _Sheet:
    """A heading, some lines of text and a table, printed one page wide."""

    def __init__(self, book: Workbook, name: str, heading: str, lines: Sequence[_Line]) -> None:
        words = _NOT_IN_NAMES.sub(" ", _NOT_IN_XML.sub(" ", name))
        # The limit counts units of UTF-16.
        name = words.encode("utf-16-le")[: 2 * _LONGEST_NAME].decode("utf-16-le", "ignore").strip()
        self.sheet = book.create_sheet(name)
        self.sheet.sheet_view.showGridLines = False
        _fill(self.sheet.cell(1, 1), Cell(heading), "title")
        for row, (line, mark) in enumerate(lines, start=2):
            _fill(self.sheet.cell(row, 1), Cell(line), f"line {mark}")
            if line.endswith(Streets.credit):
                self.sheet.cell(row, 1).hyperlink = Streets.licence_url
        self.header_row = len(lines) + 3
        self.longest_line = max([len(heading), *(len(line) for line, _ in lines)])

    def table(self, table: ShownTable, *, freeze: bool = True, by_hand: str = "") -> None:
        """`by_hand` is the header of a last, empty column."""
        from openpyxl.utils import get_column_letter

        sheet, top, widths = self.sheet, self.header_row, []
        columns = [*zip(table.headers, table.columns, table.are_figures, strict=True)]
        columns += [(by_hand, [Cell()] * len(table.rows), False)] if by_hand else []
        for column, (header, cells, are_figures) in enumerate(columns, start=1):
            side = "right" if are_figures else "left"
            _fill(sheet.cell(top, column), Cell(header), f"{side} header")
            for row, (cell, mark) in enumerate(zip(cells, table.marks, strict=True), start=top + 1):
                _fill(sheet.cell(row, column), cell, f"{side} {mark}")
            letters = max(len(header), _BY_HAND.get(header, 0), *(cell.width for cell in cells))
            widths.append(min(_WIDEST_COLUMN, letters) + (2 if are_figures else 4))
            sheet.column_dimensions[get_column_letter(column)].width = widths[-1]
        # Not every spreadsheet fits its rows to their texts. A signature takes two lines.
        for row, cells in enumerate([list(map(Cell, table.headers)), *table.rows], start=top):
            is_signed = by_hand == _SIGNATURE and bool(cells) and cells[0].number is not None
            lines = max([1 + is_signed, *map(_lines, cells)])
            sheet.row_dimensions[row].height = min(_TALLEST_ROW, 3 + _LINE_HEIGHT * lines)
        if freeze:
            sheet.freeze_panes = f"A{top + 1}"
        self._lay_out_pages(max(sum(widths), self.longest_line))

    def _lay_out_pages(self, width: int) -> None:
        from openpyxl.worksheet.properties import PageSetupProperties

        sheet = self.sheet
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.orientation = "landscape" if width > _WIDEST_UPRIGHT else "portrait"
        sheet.page_setup.firstPageNumber, sheet.page_setup.useFirstPageNumber = 1, True
        sheet.page_margins.left = sheet.page_margins.right = 0.4
        sheet.print_title_rows = f"{self.header_row}:{self.header_row}"
        assert sheet.oddFooter is not None
        sheet.oddFooter.center.text = "&A, page &P"


def _lines(cell: Cell) -> int:
    lines = cell.text.split("\n")
    if cell.width <= _WIDEST_COLUMN:
        return len(lines)
    return sum(len(textwrap.wrap(line, _WIDEST_COLUMN)) or 1 for line in lines)


def _fill(target: SheetCell, cell: Cell, style: str) -> None:
    """A text stays text, also when somebody edits its cell."""
    target.style = f"plan {style}".strip()
    if cell.number is not None:
        target.value, target.number_format = cell.number, cell.format
    elif cell.text:
        target.value = _ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", cell.text))
        target.data_type, target.quotePrefix = "s", True
