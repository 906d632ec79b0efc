"""The tables of a problem as they were typed, with the coordinates of their addresses filled in."""

import csv
import io
import re
from collections.abc import Iterator
from copy import copy
from typing import Any

from vrtg.io import faults, text
from vrtg.io.options import ProblemOptions
from vrtg.io.tables.addresses import Lookup
from vrtg.io.tables.files import content_of, sheets_in
from vrtg.io.tables.headers import ADDRESS, holds
from vrtg.io.tables.locations import location_named
from vrtg.io.tables.numbers import Cells, decimal_mark
from vrtg.io.tables.sheet import StoredNumber, StoredTime, Table, refuse_unsaved, shown
from vrtg.io.tables.sources import records_in
from vrtg.io.tables.workbook import readable_archive
from vrtg.io.text import Source
from vrtg.model.errors import InputError

#: A spreadsheet would run such a cell of a CSV file. A number and a phone number are harmless.
_FORMULA = re.compile(r"\s*([=@]|[+-](?![\d\s().,/-]*$))")
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})")
_DEGREES = "0.0000000"


def filled_files(
    path: Source, options: ProblemOptions, target: str, for_fleet: str
) -> tuple[dict[str, bytes], str]:
    """The bytes for `target`, and in words where its coordinates come from.

    The vehicles go to `for_fleet` if `target` has no room for them, or if their own file changes.
    """
    lookup, is_csv = Lookup(options), target.lower().endswith(".csv")
    with text.naming(path):
        sheets = sheets_in(content_of(path, options.encoding))
    with faults.collecting():
        stops, fleet, others = records_in(path, sheets, options, lookup)
        lookup.report(path)
    files = {target: (path, {"Stops": stops.table})}
    if fleet and not is_csv and text.is_same(path, options.fleet or path):
        files[target][1]["Vehicles"] = fleet.table
    elif fleet and (fleet.table.filling.cells or options.fleet is None):
        files[for_fleet] = options.fleet or path, {"Vehicles": fleet.table}
    if is_csv and others:
        titles = text.enumerated([sheet.title or "" for sheet in others])
        text.warn(path, f"CSV has no room for {titles}; export to .xlsx to keep all sheets")
    written = {}
    for name, (source, tables) in files.items():
        with text.naming(source):
            written[name] = _csv(*tables.values()) if is_csv else _workbook(source, tables)
    return written, str(lookup)


def _csv(table: Table) -> bytes:
    """With the separator and the decimal mark that it has."""
    rows, separator = _rows(table), (table.sheet.separator or ",").replace(" ", ",")
    typed = [
        cell for cells in rows.values() for cell in cells if re.fullmatch(r"-?\d+[.,]\d+", cell)
    ]
    mark = decimal_mark([Cells.of(typed, str)]) or ("," if separator == ";" else ".")
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator)
    for line in range(1, max(rows) + 1):
        writer.writerow([_in_csv(cell, mark) for cell in rows.get(line, ())])
    # Without the mark, Excel takes UTF-8 for the local code page.
    return stream.getvalue().encode("ascii" if stream.getvalue().isascii() else "utf-8-sig")


def _workbook(path: Source, tables: dict[str, Table]) -> bytes:
    """A workbook at `path` keeps its sheets and formats, and its formulas become their values.

    `tables` are from that file, by the titles that they get if it is no workbook.
    """
    import openpyxl

    if any(table.sheet.title for table in tables.values()):
        content = content_of(path, None)
        assert isinstance(content, bytes)
        book = openpyxl.load_workbook(io.BytesIO(readable_archive(content)), data_only=True)
        for table in tables.values():
            refuse_unsaved(table, range(len(table.header)))
            _fill(book[table.sheet.title or ""], table)
    else:
        book = openpyxl.Workbook()
        book.remove(book.worksheets[0])
        for title, table in tables.items():
            sheet = book.create_sheet(title)
            for line, cells in _rows(table).items():
                for column, cell in enumerate(cells, start=1):
                    _put(sheet.cell(line, column), cell)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _changes(table: Table) -> Iterator[tuple[int, int, str]]:
    """The line, the column and the text of each new cell.

    A header such as "From" or "No" is spelt out, as it would mean something else by itself.
    """
    filling = table.filling
    for column in filling.added(table):
        yield table.start, column, table.header[column]
    for column in sorted({*filling.roles.values()}):
        header = table.header[column]
        if re.fullmatch(r"(?i)\W*(n|no|nr|num|number|nummer|n[uú]m[eé]ro)\W*", header):
            yield table.start, column, f"house {header}"
        elif location_named(header) and not holds(header, ADDRESS):
            yield table.start, column, f"{header} address"
    yield from ((line, column, cell) for (line, column), cell in filling.cells.items())


def _rows(table: Table) -> dict[int, list[str]]:
    """All of its sheet, by line."""
    refuse_unsaved(table, range(len(table.header)))
    rows = {line: [*cells] for line, cells in table.sheet.rows()}
    for line, cells in rows.items():
        if any(text.UNREADABLE in cell for cell in cells):
            raise InputError(f"line {line} {text.UNKNOWN_ENCODING}")
        cells += [""] * (len(table.header) - len(cells)) * (line >= table.start)
    for line, column, cell in _changes(table):
        rows[line][column] = cell
    return rows


def _in_csv(cell: str, mark: str) -> str:
    if isinstance(cell, StoredNumber):  # With a further 0, "1.234" cannot be taken for thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", cell).replace(".", mark)
    if isinstance(cell, StoredTime):
        return shown(cell)
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _fill(sheet: Any, table: Table) -> None:
    for line, column, cell in _changes(table):
        for area in [*sheet.merged_cells.ranges]:
            if sheet.cell(line, column + 1).coordinate in area:
                sheet.unmerge_cells(area.coord)
        _put(sheet.cell(line, column + 1), cell)
    for column in table.filling.added(table):
        header = sheet.cell(table.start, column + 1)
        header._style = copy(sheet.cell(table.start, column)._style)
        sheet.column_dimensions[header.column_letter].width = max(13, 2 + len(header.value))


def _put(target: Any, cell: str) -> None:
    """Text stays text, also if it begins like a formula."""
    if isinstance(cell, StoredNumber):
        target.value, target.number_format = float(cell), _DEGREES
    elif _NUMBER.fullmatch(cell):
        target.value = int(cell)
    elif cell:
        target.value = re.sub(r"[\0-\x08\x0b-\x1f]", " ", cell)
        target.data_type = "s"
