"""Formulas that a workbook holds without their values. They do harm only where they are read."""

from collections.abc import Collection, Iterable

from vrtg.io.tables.sheet import Row, Sheet, Table
from vrtg.model.errors import InputError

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
                    f"{sheet.place(number)}: the formula in cell {get_column_letter(column + 1)}"
                    f"{number} has no saved value; recalculate the workbook in a spreadsheet "
                    "program and save it"
                )
