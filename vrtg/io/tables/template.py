"""A small problem in Monaco, as tables to start from. The shops are invented."""

import csv
import io
from collections.abc import Sequence
from typing import Any

STOPS: list[list[Any]] = [
    ["id", "type", "latitude", "longitude", "weight (kg)", "volume (m3)", "opening hours",
     "service (min)", "skills", "vehicle", "phone", "notes"],
    ["Yard", "depot", 43.7279, 7.4152, None, None, "07:00-18:00", 15, None, None, None, None],
    ["Blue Bakery", None, 43.7352, 7.4203, 120, 0.8, "07:30-09:00", 10, None, None, "0001",
     "Back door"],
    ["Corner Books", None, 43.7391, 7.4227, 210, 0.6, "09:00-12:00, 14:00-17:00", 10, None, None,
     "0002", None],
    ["Fish Stall", None, 43.7326, 7.4189, 90, 0.5, "07:30-10:00", 5, "fridge", None, "0003", None],
    ["Garden Shop", None, 43.7335, 7.4138, 340, 2.5, "08:00-16:00", 20, None, "Van", "0004",
     "Ring twice"],
    ["Harbour Cafe", None, 43.7372, 7.4245, 60, 0.4, "08:00-11:00", 5, None, None, "0005", None],
    ["Ice Parlour", None, 43.7455, 7.4333, 150, 0.9, "10:00-12:00", 10, "fridge", None, "0006",
     None],
    ["Lamp Studio", None, 43.7427, 7.4283, 80, 3.0, "10:00-12:30, 14:00-17:00", 15, None, None,
     "0007", "Fragile"],
    ["Wine Cellar", None, 43.7487, 7.4372, 420, 1.2, "09:00-13:00", 20, None, None, "0008", None],
]  # fmt: skip
VEHICLES: list[list[Any]] = [
    ["name", "count", "capacity weight (kg)", "capacity volume (m3)", "start", "shift", "breaks",
     "skills", "fixed cost", "cost per km", "cost per hour", "overtime after (h)",
     "overtime per hour", "max stops", "profile"],
    ["Van", 2, 900, 7, "Yard", "07:00-16:00", "30 min 11:30-13:00", None, 40, 0.5, 24, 8, 36, 20,
     "car"],
    ["Cold van", 1, 600, 4, "Yard", "07:00-13:00", None, "fridge", 55, 0.7, 24, 8, 36, 12, "car"],
]  # fmt: skip


def as_csv(rows: Sequence[Sequence[Any]]) -> bytes:
    """One table as text."""
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    return stream.getvalue().encode()


def as_workbook() -> bytes:
    """Both tables, with their columns of text formatted so that 007 stays as it is typed."""
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    from vrtg.io.workbook_bytes import workbook_bytes

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in ("Stops", STOPS), ("Vehicles", VEHICLES):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for row in rows:
            sheet.append(row)
        for number, cells in enumerate(sheet.columns, start=1):
            column = sheet.column_dimensions[get_column_letter(number)]
            column.width = 3 + max(len(str(cell.value or "")) for cell in cells)
            if any(isinstance(cell.value, str) for cell in cells[1:]):
                for part in column, *cells:
                    part.number_format = "@"
            cells[0].font = Font(bold=True)
    return workbook_bytes(book)
