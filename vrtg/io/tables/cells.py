"""The values of the columns that go straight to a field of a stop or a vehicle."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from vrtg.io.faults import report
from vrtg.io.tables.clock import MINUTES
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.headers import FieldRole
from vrtg.io.tables.records import Records
from vrtg.io.tables.times import durations, times, unit_of
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.errors import InputError

YES, NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}
NO_LIMIT = {"inf", "∞", "unlimited", "any", "no limit"}

UNSET = {"", "-", "–", "—", "n/a", "none"}
CURRENCY = re.compile("[$€£¥₹]")
#: What programs write for an empty cell.
_NO_NAME = UNSET | {"nan", "null"}
#: What a spreadsheet shows for a formula that fails, in any language, or for too narrow a column.
_ERROR = re.compile(r"#(N/?[ABDV]|N\.[AD]\.?|[^\s#]+[!?]|GETTING_DATA|##+)|Err:\d+")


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
    words = UNSET | NO_LIMIT if unlimited else UNSET
    unset = {row for row, it in enumerate(records.texts(role)) if it.lower() in words}
    values = records.without(role, unset).floats(role, blank=0.0).tolist()
    return [
        None if row in unset or math.isnan(value) else value for row, value in enumerate(values)
    ]


def names(records: Records, role: str) -> list[str | None]:
    """A text in each row, or None."""
    cells = sound_texts(records, role) if records.has(role) else [""] * len(records.rows)
    return [None if cell.lower() in _NO_NAME or is_unsound(cell) else cell for cell in cells]


def sound_texts(records: Records, role: str) -> list[str]:
    """The cells of a column that takes any text. A spreadsheet's error is none, and is refused."""
    cells = records.texts(role)
    for row, cell in enumerate(cells) if re.search(f"[#:{UNREADABLE}]", "".join(cells)) else ():
        if UNREADABLE in cell:
            report(InputError(f"{records.place(role, row)} {UNKNOWN_ENCODING}"))
        elif is_unsound(cell):
            cause = "a spreadsheet's error; mend its formula, or empty the cell"
            report(InputError(f"{records.place(role, row)} is {quote(cell)}, {cause}"))
    return cells


def is_unsound(cell: str) -> bool:
    """Whether `sound_texts` refuses a cell."""
    return UNREADABLE in cell or bool(_ERROR.fullmatch(cell))


def split(cell: str) -> list[str]:
    """The names in a cell that lists several."""
    return [name for part in re.split(r"[,;|\n]", cell) if (name := part.strip())]


def folded(name: str) -> str:
    """A name without letter case, and with one encoding of each letter."""
    return unicodedata.normalize("NFKC", name).casefold()


def _lists(records: Records, role: str) -> list[list[str] | None]:
    """Skills are matched without letter case. Other names are ids, and stay as they are."""
    cells = names(records, role)
    if role == "skills":
        cells = [cell and folded(cell) for cell in cells]
        return [split(cell.rstrip(".")) if cell else None for cell in cells]
    return [split(cell) if cell else None for cell in cells]


def _costs(records: Records, role: str) -> list[float | None]:
    """A sign of currency may stand beside the numbers, if the table has no other."""
    costs = filter(lambda it: records.role(it).holds in ("cost", "rate"), records.columns.roles)
    signs = {sign for it in costs for sign in CURRENCY.findall("".join(records.texts(it)))}
    if len(signs) == 1:
        cells = enumerate(records.texts(role))
        plain = {row: CURRENCY.sub("", it) for row, it in cells if CURRENCY.search(it)}
        records = records.with_cells(role, plain)
    return amounts(records, role, unlimited=False)


def _rates(records: Records, role: str) -> list[float | None]:
    """Costs for each minute."""
    unit, costs = unit_of(records.label(role)), _costs(records, role)
    is_unclear = isinstance(records.role(role), FieldRole) and records.header(role) != role
    if unit is None and any(costs) and is_unclear:
        records.doubt(
            f"the costs in {quote(records.header(role))} count per minute; if they are per hour, "
            "put (per h) in the header, or else (per min)"
        )
    return [cost and cost / MINUTES[unit or "minutes"] for cost in costs]


_READERS: dict[str, Callable[[Records, str, Calendar], Sequence[Any]]] = {
    "amount": lambda records, role, _: amounts(records, role),
    "cost": lambda records, role, _: _costs(records, role),
    "rate": lambda records, role, _: _rates(records, role),
    "name": lambda records, role, _: names(records, role),
    "names": lambda records, role, _: _lists(records, role),
    "duration": lambda records, role, _: durations(records, role),
    "time": times,
}
