"""A result as a workbook: an overview, and a sheet to print for each driver."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from vrtg.model.network import Streets
from vrtg.reports.display import Cell
from vrtg.reports.listing import PlanTables, RouteListing, ShownTable, listing
from vrtg.reports.outcome import outcome_rows, title
from vrtg.result import Result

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


def to_workbook(result: Result) -> bytes:
    """The bytes of an xlsx file."""
    import openpyxl

    from vrtg.io.workbook_bytes import workbook_bytes

    book, tables = openpyxl.Workbook(), listing(result)
    book.remove(book.worksheets[0])
    streets = result.instance._streets
    credit = [f"Roads: {streets.credit}"] if streets else []
    _add_styles(book)
    _overview(book, result, tables, credit)
    if tables.left_out.rows:
        _Sheet(book, "Left out", "Left out", credit).table(tables.left_out)
    for route in tables.routes:
        _route_sheet(book, route, tables.remarks, credit)
    return workbook_bytes(book)


def _overview(book: Workbook, result: Result, tables: PlanTables, credit: list[str]) -> None:
    rows = (f"{name}: {value}" for name, value in outcome_rows(result))
    figures = [line for row in rows for line in textwrap.wrap(row, _LONGEST_LINE)]
    sheet = _Sheet(book, "Overview", title(result), [*figures, *tables.remarks, *credit])
    sheet.table(tables.overview, freeze=False)


def _route_sheet(
    book: Workbook, route: RouteListing, remarks: list[str], credit: list[str]
) -> None:
    words = _NOT_IN_NAMES.sub(" ", _NOT_IN_XML.sub(" ", route.name))
    # The limit counts units of UTF-16.
    name = words.encode("utf-16-le")[: 2 * _LONGEST_NAME].decode("utf-16-le", "ignore").strip()
    lines = [*textwrap.wrap(route.extent, _LONGEST_LINE), *filter(None, [" ".join(remarks)])]
    _Sheet(book, name, route.name, [*lines, *credit]).table(route.table)


def _add_styles(book: Workbook) -> None:
    from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

    line = Border(bottom=Side("thin", color="BBBBBB"))
    regular, bold = Font("Calibri", 11), Font("Calibri", 11, bold=True)
    book.add_named_style(NamedStyle("plan title", Font("Calibri", 15, bold=True)))
    book.add_named_style(NamedStyle("plan line", regular))
    for side in "left", "right":
        aligned = Alignment(side, "top", wrap_text=True, indent=int(side == "left"))
        grey = PatternFill("solid", fgColor="E8EAED")
        book.add_named_style(NamedStyle(f"plan header {side}", bold, grey, line, aligned))
        book.add_named_style(NamedStyle(f"plan {side}", regular, None, line, aligned))


class _Sheet:
    """A heading, some lines of text and a table, printed one page wide."""

    def __init__(self, book: Workbook, name: str, heading: str, lines: Sequence[str]) -> None:
        self.sheet = book.create_sheet(name)
        self.sheet.sheet_view.showGridLines = False
        _fill(self.sheet.cell(1, 1), Cell(heading), "plan title")
        for row, line in enumerate(lines, start=2):
            _fill(self.sheet.cell(row, 1), Cell(line), "plan line")
            if line.endswith(Streets.credit):
                self.sheet.cell(row, 1).hyperlink = Streets.licence_url
        self.header_row = len(lines) + 3
        self.longest_line = max(map(len, [heading, *lines]))

    def table(self, table: ShownTable, *, freeze: bool = True) -> None:
        from openpyxl.utils import get_column_letter

        sheet, top, widths = self.sheet, self.header_row, []
        columns = zip(table.headers, table.columns, table.are_figures, strict=True)
        for column, (header, cells, are_figures) in enumerate(columns, start=1):
            side = "right" if are_figures else "left"
            _fill(sheet.cell(top, column), Cell(header), f"plan header {side}")
            for row, cell in enumerate(cells, start=top + 1):
                _fill(sheet.cell(row, column), cell, f"plan {side}")
            letters = min(_WIDEST_COLUMN, max(len(header), *(cell.width for cell in cells)))
            widths.append(letters + (2 if are_figures else 4))
            sheet.column_dimensions[get_column_letter(column)].width = widths[-1]
        # Not every spreadsheet fits its rows to their texts.
        for row, cells in enumerate([list(map(Cell, table.headers)), *table.rows], start=top):
            lines = max(map(_lines, cells), default=1)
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
    target.style = style
    if cell.number is not None:
        target.value, target.number_format = cell.number, cell.format
    elif cell.text:
        target.value = _ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", cell.text))
        target.data_type, target.quotePrefix = "s", True
