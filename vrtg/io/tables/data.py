"""The columns that rules of a user's own read: which they are, and their values."""

import keyword
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from vrtg.io.faults import report
from vrtg.io.tables.cells import EMPTY, NO, YES, is_unsound
from vrtg.io.tables.headers import words
from vrtg.io.tables.numbers import Cells, number
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import Table, refuse_unsaved, shown
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, enumerated, quote
from vrtg.model.errors import InputError
from vrtg.model.user_rules import UserRule


def with_data(table: Table, rules: Iterable[object], *, of_fleet: bool) -> Table:
    """The same table, with the column for each name that a rule reads, if it has one."""
    names = {name for rule in rules if isinstance(rule, UserRule) for name in rule.reads[of_fleet]}
    data = {}
    for name in sorted(filter(_is_attribute, names)):
        alike = [at for at, header in enumerate(table.header) if _key(header) == _key(name)]
        found = [at for at in alike if table.header[at] == name] or alike
        if found[1:]:
            headers = enumerated([table.header[at] for at in found])
            report(table.fault(f"a rule reads {name}, which may be any of {headers}; rename one"))
        if found:
            data[name] = found[0]
    return replace(table, data=data)


def data_by_row(records: Records) -> list[dict[str, Any]]:
    """For each row, the data that its cells set."""
    rows: list[dict[str, Any]] = [{} for _ in records.rows]
    for name, column in records.table.data.items():
        refuse_unsaved(records.table, [column])
        for data, value in zip(rows, _values(records, column), strict=True):
            if value is not None:
                data[name] = value
    return rows


def warn_of_depots(records: Records, depots: Iterable[int]) -> None:
    """A depot has no data, although the same column may give its location or its hours."""
    columns = set(records.table.data.values()) - set(records.columns.roles.values())
    for row in depots:
        cells = {at: records.rows[row][1][at].strip() for at in sorted(columns)}
        stated = [at for at in cells if cells[at].lower() not in {*EMPTY, *NO, "0.0", "depot"}]
        if stated:
            headers = enumerated([records.table.header[at] for at in stated])
            records.warn(
                f"a depot has no data, so no rule sees {headers} of {records.owner(row)}",
                topic="data of a depot",
            )


def are_numbers(records: Records, column: int) -> bool:
    """Whether all filled cells of a column are."""
    return all(map(_is_number, _filled(records, column).values()))


def _is_attribute(name: str) -> bool:
    return name.isidentifier() and not keyword.iskeyword(name) and not name.startswith("_")


def _key(header: str) -> str:
    return "".join(words(re.split(r"[(\[]", header)[0]))


def _is_number(cell: str) -> bool:
    return any(number(cell, mark) is not None for mark in ".,")


def _filled(records: Records, column: int) -> dict[int, str]:
    return {row: c for row, c in enumerate(records.cells(column)) if c.lower() not in EMPTY}


def _values(records: Records, column: int) -> list[Any]:
    """Numbers or truth values if all cells are, and else texts. None for an empty cell."""
    filled, rows = _filled(records, column), range(len(records.rows))
    cell_name = partial(_cell_name, records, column)
    if are_numbers(records, column):
        own = Cells.of([records.rows[r][1][column] if r in filled else "" for r in rows], cell_name)
        values = own.floats(records.decimal_mark(own), math.nan, signed=True).tolist()
        return [None if math.isnan(x) else int(x) if x.is_integer() else x for x in values]
    marks = {cell.lower() for cell in filled.values()}
    if marks <= YES | NO and not marks >= {"x", "y"}:
        return [filled[row].lower() in YES if row in filled else None for row in rows]
    _check_texts(records, column, filled)
    return [str(shown(cells[column], numbers=False).strip()) or None for _, cells in records.rows]


def _check_texts(records: Records, column: int, filled: dict[int, str]) -> None:
    """One slip among numbers makes texts of them all, which equal no number in a rule."""
    texts = {row: cell for row, cell in filled.items() if not _is_number(cell)}
    for row, cell in texts.items():
        if UNREADABLE in cell:
            report(InputError(f"{_cell_name(records, column, row)} {UNKNOWN_ENCODING}"))
        elif is_unsound(cell):
            cause = "a spreadsheet's error; mend its formula, or empty the cell"
            report(InputError(f"{_cell_name(records, column, row)} is {quote(cell)}, {cause}"))
    spellings: dict[tuple[str, ...], str] = {}
    for row, cell in texts.items():
        if words(cell) and (first := spellings.setdefault(words(cell), cell)) != cell:
            name = _cell_name(records, column, row)
            records.warn(f"{name} is {quote(cell)}, which to a rule is not {quote(first)}")
            break
    if 2 * len(texts) <= len(filled):
        row, cell = next(iter(texts.items()))
        records.warn(
            f"{_cell_name(records, column, row)} is {quote(cell)}, so the rules get the numbers "
            "of that column as text"
        )


def _cell_name(records: Records, column: int, row: int) -> str:
    line = records.table.sheet.line_name(records.rows[row][0])
    owner = f" of {records.owner(row)}" if records.name(row) else ""
    return f"{line}: {quote(records.table.header[column])}{owner}"
