"""The values of a column: times, durations, amounts, costs and names.

Times are minutes after the first day's midnight. One that may mean something else is refused, or
gets a warning.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vrtg.io.faults import report
from vrtg.io.tables import clock
from vrtg.io.tables.clock import CLOCK_TIME, DAY, MINUTES, Calendar, Moment
from vrtg.io.tables.headers import TIME_UNITS, FieldRole, RuleRole, unit_in
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import StoredNumber
from vrtg.io.text import UNKNOWN_ENCODING, UNREADABLE, quote
from vrtg.model.errors import InputError

_ANY_TIME = {"", "-", "n/a", "none", "any", "anytime", "any time", "all day", "24/7", "inf"}
#: Words in a header of times of day that only look like a unit.
_NO_UNIT = re.compile(r"(?i)^((opening|business|working|shift|delivery).?)?hours|^tw.?min")
#: A plain number up to this may well be meant as hours.
_HOURS_OF_A_DAY = 24
#: Round numbers above this may be times without their colon, as 1030 is.
_EARLY_MORNING = 600
_MINUTES_AND_SECONDS = re.compile(r"(?i)(?<![a-z:])(mm?|min):(ss?|sec|sek)")
#: A larger one is hardly meant as minutes.
_WEEK = 7 * DAY
#: With these decimals, hours cannot be mistaken for hours and minutes.
_CLEAR_HOURS = re.compile(r"\d+([.,](0+|25|5|[6-9]\d*))?")
#: A longer service that is typed as 5:00 is likely meant as minutes and seconds.
_LONG_SERVICE = 240
#: Such as 7.30-11.45, which nobody means as minutes; and among clock times also 10-15.
_PERIOD = r"(?<![\w:./-])(?<!\d,){0} ?- ?{0}(?![\w:./-]| ?[ap]\.? ?m| ?[uh]|,\d+$)"
_DOTTED_PERIOD = re.compile(_PERIOD.format(r"([01]?\d|2[0-4])\.([0-5]\d)"))
_PERIOD_OF_HOURS = re.compile(_PERIOD.format(r"([01]?\d|2[0-4])(?:\.([0-5]\d))?"))


@contextmanager
def reading(records: Records, role: str, row: int) -> Iterator[None]:
    """Report a ValueError with the cell's name, and go on behind the block."""
    try:
        yield
    except InputError as error:
        report(error)
    except ValueError as error:
        cell = quote(records.shown(role)[row])
        is_foreign = role == "date" or not any(
            re.search(r"\d", text) for text in records.shown(role)
        )
        advice = f"; or {records.how_to_ignore(role)}" if is_foreign else ""
        report(InputError(f"{records.cell_name(role, row)} is {cell}, {error}{advice}"))


def unit_of(label: str) -> str | None:
    """The unit of time that a header states."""
    return unit_in(label, TIME_UNITS)


def _by_the_clock(period: re.Match[str]) -> str:
    return "{}:{}-{}:{}".format(*period.groups("00"))


@dataclass(frozen=True)
class TimeColumn:
    """A column of times of day."""

    records: Records
    role: str
    calendar: Calendar

    @cached_property
    def cells(self) -> list[str]:
        """Tidy cells; empty where they set no limit."""
        cells = [clock.tidy(cell) for cell in self.records.shown(self.role)]
        if self.unit is None:
            cells = [_DOTTED_PERIOD.sub(_by_the_clock, cell) for cell in cells]
            if any(map(CLOCK_TIME.search, cells)):
                cells = [_PERIOD_OF_HOURS.sub(_by_the_clock, cell) for cell in cells]
        return ["" if cell in _ANY_TIME else cell for cell in cells]

    @cached_property
    def unit(self) -> str | None:
        """That of its plain numbers, if the header states one."""
        return unit_of(_NO_UNIT.sub("", self.records.label(self.role)))

    def minutes(self, moment: Moment, *, is_end: bool = False) -> float:
        """A date alone stands for the start of its day, or for the end."""
        if moment.plain is not None:
            return self._plain(moment.plain)
        if moment.zone:
            self.calendar.check_zone(moment.zone)
        days = (self.calendar.day(moment.date) if moment.date else 0) + (moment.days or 0)
        return days * DAY + (DAY * is_end if moment.minutes is None else moment.minutes)

    def _plain(self, text: str) -> float:
        value = float(text.replace(",", "."))
        if self.unit == "hours" and not _CLEAR_HOURS.fullmatch(text):
            raise ValueError("which may be hours, or hours and minutes; write it as 8:30")
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) and text not in self._stored:
            raise ValueError("whose mark may be for decimals or thousands; leave it out")
        if self.unit is None and value and self._is_ambiguous(text, value):
            raise ValueError("which may be a time of day or a number of minutes; write it as 8:30")
        if self.unit is None and value > _WEEK:
            raise ValueError(
                "which may be minutes, seconds or a spreadsheet's date; write it as 2031-05-17 "
                "14:30, or put (min) or (s) in the header"
            )
        if self.unit is None and self._warning:
            self.records.warn(self._warning)
        return value * MINUTES[self.unit or "minutes"]

    def _is_ambiguous(self, text: str, value: float) -> bool:
        """As 8.30, 0.35 and 0830 are, and a bare 8 among clock times."""
        if re.fullmatch(r"0\d+", text):
            return True
        return value <= _HOURS_OF_A_DAY and (not text.isdigit() or self._has_clock_times)

    @cached_property
    def _stored(self) -> set[str]:
        cells = (cells[self.records.column(self.role)] for _, cells in self.records.rows)
        return {cell for cell in cells if isinstance(cell, StoredNumber)}

    @cached_property
    def _has_clock_times(self) -> bool:
        return any(map(CLOCK_TIME.search, self.cells))

    @cached_property
    def _warning(self) -> str | None:
        plain = (cell for cell in self.cells if not CLOCK_TIME.search(cell))
        values = [int(digits) for cell in plain for digits in re.findall(r"(?<![\d.,])\d+", cell)]
        largest, name = max(values, default=0), quote(self.records.header(self.role))
        least = DAY if any(value % 5 for value in values) else _EARLY_MORNING
        is_military = least < largest <= 2400 and all(value % 100 < 60 for value in values)
        if not is_military and not 0 < largest <= _HOURS_OF_A_DAY:
            return None
        return (
            f"the numbers in {name} count as minutes after midnight, so {largest} is not "
            f"{f'{largest // 100}:{largest % 100:02}' if is_military else f'{largest}:00'}; write "
            "times of day with a colon, or confirm it with (min) in the header"
        )


def times(records: Records, role: str, calendar: Calendar) -> list[float | None]:
    """One time of day in each row, or None."""
    column = TimeColumn(records, role, calendar)
    found: list[float | None] = [None] * len(records.rows)
    for row, cell in enumerate(column.cells):
        with reading(records, role, row):
            found[row] = column.minutes(clock.moment(cell)) if cell else None
    return found


def durations(records: Records, role: str, *, convert: bool = True) -> list[float | None]:
    """A length of time in each row, in minutes. Without `convert` plain numbers stay as typed."""
    cells = [clock.tidy(cell) for cell in records.shown(role)]
    if _MINUTES_AND_SECONDS.search(records.label(role)):
        cells = [re.sub(r"^(\d+):([0-5]\d)$", r"\1 min \2 s", cell) for cell in cells]
    worded = {row for row, cell in enumerate(cells) if re.search(r"\d(:| ?[a-df-z'])", cell)}
    unset = {row for row, cell in enumerate(cells) if cell in _ANY_TIME - {"inf"}}
    label = re.sub("(?i)^min" if role == "min_gap" else "^", "", records.label(role))
    unit = unit_of(label) if convert or worded else "minutes"
    plain = records.without(role, worded | unset).amounts(role) * MINUTES[unit or "minutes"]
    found = [None if row in unset else value for row, value in enumerate(plain.tolist())]
    for row in sorted(worded):
        with reading(records, role, row):
            found[row] = clock.duration(cells[row])
        if role == "service_time" and ":" in cells[row] and (found[row] or 0) > _LONG_SERVICE:
            records.warn(f"in {quote(records.header(role))}, a time such as 5:00 counts as hours")
    if unit is None and 0 < plain.max() <= _ambiguous_up_to(records, role):
        records.warn(
            f"the numbers in {quote(records.header(role))} count as minutes; if they are hours, "
            "put (h) in the header, or else (min)"
        )
    return found


def _ambiguous_up_to(records: Records, role: str) -> float:
    """A gap or a route's duration is often meant in hours, and any other only if below 1."""
    is_of_route = records.columns.vocabulary.prefix and records.role(role).holds == "duration"
    is_long = is_of_route or role in ("rest_after", "min_gap", "max_gap")
    return _HOURS_OF_A_DAY if is_long else math.nextafter(1, 0)


YES, NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}
NO_LIMIT = {"inf", "∞", "unlimited", "any", "no limit"}

UNSET = {"", "-", "–", "—", "n/a", "none"}
CURRENCY = re.compile("[$€£¥₹]")
#: What programs write for an empty cell.
EMPTY = UNSET | {"nan", "null"}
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
    unset = {row for row, text in enumerate(records.texts(role)) if text.lower() in words}
    values = records.without(role, unset).floats(role, blank=0.0).tolist()
    return [
        None if row in unset or math.isnan(value) else value for row, value in enumerate(values)
    ]


def names(records: Records, role: str) -> list[str | None]:
    """A text in each row, or None."""
    cells = sound_texts(records, role) if records.has(role) else [""] * len(records.rows)
    return [None if cell.lower() in EMPTY or is_unsound(cell) else cell for cell in cells]


def sound_texts(records: Records, role: str) -> list[str]:
    """The cells of a column that takes any text. A spreadsheet's error is none, and is refused."""
    cells = records.texts(role)
    for row, cell in enumerate(cells) if re.search(f"[#:{UNREADABLE}]", "".join(cells)) else ():
        if UNREADABLE in cell:
            report(InputError(f"{records.cell_name(role, row)} {UNKNOWN_ENCODING}"))
        elif is_unsound(cell):
            cause = "a spreadsheet's error; mend its formula, or empty the cell"
            report(InputError(f"{records.cell_name(role, row)} is {quote(cell)}, {cause}"))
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


def marks(records: Records, role: str) -> list[bool]:
    """Yes or no in each row. An empty cell is no."""
    cells = [(cell or "").lower() for cell in names(records, role)]
    for row, cell in enumerate(cells):
        with reading(records, role, row):
            if cell not in YES | NO:
                raise ValueError("but must be yes or no")
    return [cell in YES for cell in cells]


def costs(records: Records, role: str) -> list[float | None]:
    """A sign of currency may stand beside the numbers, if the table has no other."""
    roles = [name for name in records.columns.roles if records.role(name).holds in ("cost", "rate")]
    signs = {
        sign for name in (role, *roles) for sign in CURRENCY.findall("".join(records.texts(name)))
    }
    if len(signs) == 1:
        cells = enumerate(records.texts(role))
        plain = {row: CURRENCY.sub("", text) for row, text in cells if CURRENCY.search(text)}
        records = records.with_cells(role, plain)
    return amounts(records, role, unlimited=False)


def _rates(records: Records, role: str) -> list[float | None]:
    """Costs for each minute."""
    unit, rates = unit_of(records.label(role)), costs(records, role)
    header = records.header(role)
    is_unclear = isinstance(records.role(role), FieldRole | RuleRole) and header != role
    if unit is None and any(rates) and is_unclear:
        records.warn(
            f"the costs in {quote(header)} count per minute; if they are per hour, "
            "put (per h) in the header, or else (per min)"
        )
    is_extra = records.is_by_hand(role) or re.search(f"(?i){role}|extra|surcharge|premium", header)
    is_added = role.endswith("_cost") and is_unclear and records.has("time_cost")
    if any(rates) and is_added and not is_extra:
        whole = "subtract that"
        if role == "overtime_cost":
            whole = f"give {records.how_to_assign('overtime_rate', header)}"
        records.warn(
            f"the costs in {quote(header)} come on top of {quote(records.header('time_cost'))}; "
            f"confirm it with {records.how_to_assign(role, header)}, or if they are the whole "
            f"rate, {whole}"
        )
    return [rate and rate / MINUTES[unit or "minutes"] for rate in rates]


_READERS: dict[str, Callable[[Records, str, Calendar], Sequence[Any]]] = {
    "amount": lambda records, role, _: amounts(records, role),
    "cost": lambda records, role, _: costs(records, role),
    "count": lambda records, role, _: amounts(records, role),
    "mark": lambda records, role, _: marks(records, role),
    "rate": lambda records, role, _: _rates(records, role),
    "name": lambda records, role, _: names(records, role),
    "names": lambda records, role, _: _lists(records, role),
    "duration": lambda records, role, _: durations(records, role),
    "time": times,
}
