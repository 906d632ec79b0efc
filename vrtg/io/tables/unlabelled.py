"""A matrix that lacks ids, which are then taken from the order of the stops or of its header."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from vrtg.io.tables.numbers import number
from vrtg.io.tables.sheet import Row, Sheet, Table
from vrtg.model.errors import InputError


def square_size(rows: Iterable[Row]) -> int:
    """How many rows there are, if they form a square of costs without ids, and else 0.

    Such a square begins with numbers, and has one and the same entry all along its diagonal.
    """
    size, width, loops = 0, 0, set()
    try:
        for size, (_, cells) in enumerate(rows, start=1):
            if size == 1 and any(cell.strip() and _value(cell) is None for cell in cells[1:]):
                return 0
            loop = cells[size - 1].strip() if size <= len(cells) else ""
            loops.add(loop if _value(loop) is None else _value(loop))
            if len(loops) > 1:
                return 0
            width = max(width, _filled_width(cells))
    except InputError:  # Under the wrong separator, sound quotes look broken.
        return 0
    return size if width == size else 0


def labelled(sheet: Sheet, ids: Sequence[str], start: int = 0) -> Table:
    """The rows below the row `start`, with `ids` above and behind them, so that no cell moves."""
    rows = partial(_labelled_rows, sheet, ids, start)
    return Table(replace(sheet, rows=rows), [*ids, ""], start, fit=1)


def _labelled_rows(sheet: Sheet, ids: Sequence[str], start: int) -> Iterator[Row]:
    rows = (row for row in sheet.rows() if row[0] > start)
    for name, (line, cells) in zip(ids, rows, strict=True):
        yield line, (*cells[: len(ids)], *[""] * (len(ids) - len(cells)), name)


def _value(cell: str) -> float | None:
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def _filled_width(cells: Sequence[str]) -> int:
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1].strip()), 0)
