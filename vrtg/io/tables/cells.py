"""The values of the columns that go straight to a field of a stop or a vehicle."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from vrtg.io.tables.clock import MINUTES
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.records import Records
from vrtg.io.tables.times import durations, times, unit_of
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE
from vrtg.model.errors import InputError

YES, NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}
NO_LIMIT = {"inf", "∞", "unlimited", "any", "no limit"}

_UNSET = {"", "-", "–", "—", "n/a", "none"}
_CURRENCY = re.compile("[$€£¥₹]")


def field_values(records: Records, calendar: Calendar) -> list[dict[str, Any]]:
    """For each row, the fields that its cells set."""
    rows: list[dict[str, Any]] = [{} for _ in records.rows]
    for role in records.columns.roles:
        if kind := records.role(role).holds:
            for fields, value in zip(rows, _READERS[kind](records, role, calendar), strict=True):
                if value is not None:
                    fields[role] = value
    return rows


def amounts(records: Records, role: str, *, unlimited: bool = True) -> list[float | None]:
    """A number from 0 on in each row; None where it is empty, or may be and is `unlimited`."""
    words = _UNSET | NO_LIMIT if unlimited else _UNSET
    unset = {row for row, it in enumerate(records.texts(role)) if it.lower() in words}
    values = records.without(role, unset).amounts(role).tolist()
    return [None if row in unset else value for row, value in enumerate(values)]


def names(records: Records, role: str) -> list[str | None]:
    """A text in each row, or None."""
    cells = records.texts(role) if records.has(role) else [""] * len(records.rows)
    for row, cell in enumerate(cells):
        if UNREADABLE in cell:
            raise InputError(f"{records.place(role, row)} {UNKNOWN_ENCODING}")
    return [None if cell.lower() in _UNSET else cell for cell in cells]


def split(cell: str) -> list[str]:
    """The names in a cell that lists several."""
    return [name for part in re.split(r"[,;|\n]", cell) if (name := part.strip())]


def folded(name: str) -> str:
    """A name without letter case, and with one encoding of each letter."""
    return unicodedata.normalize("NFKC", name).casefold()


def _lists(records: Records, role: str) -> list[list[str] | None]:
    return [split(folded(cell).rstrip(".")) if cell else None for cell in names(records, role)]


def _costs(records: Records, role: str) -> list[float | None]:
    """A sign of currency may stand beside the numbers, if the table has no other."""
    costs = filter(lambda it: records.role(it).holds in ("cost", "rate"), records.columns.roles)
    signs = {sign for it in costs for sign in _CURRENCY.findall("".join(records.texts(it)))}
    if len(signs) == 1:
        cells = enumerate(records.texts(role))
        plain = {row: _CURRENCY.sub("", it) for row, it in cells if _CURRENCY.search(it)}
        records = records.with_cells(role, plain)
    return amounts(records, role, unlimited=False)


def _rates(records: Records, role: str) -> list[float | None]:
    """Costs for each minute."""
    minutes = MINUTES[unit_of(records.label(role)) or "minutes"]
    return [it and it / minutes for it in _costs(records, role)]


_READERS: dict[str, Callable[[Records, str, Calendar], Sequence[Any]]] = {
    "amount": lambda records, role, _: amounts(records, role),
    "cost": lambda records, role, _: _costs(records, role),
    "rate": lambda records, role, _: _rates(records, role),
    "name": lambda records, role, _: names(records, role),
    "names": lambda records, role, _: _lists(records, role),
    "duration": lambda records, role, _: durations(records, role),
    "time": times,
}
