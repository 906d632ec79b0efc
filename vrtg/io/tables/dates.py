"""The dates of a problem's tables, which together show its first day and how they are written."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from vrtg.io.tables.clock import DATE, tidy

_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_CLEAR = ("%Y %m %d", "%d %b %Y", "%d %b %y", "%b %d %Y")
#: A workbook shows a time past 24:00 as one on a day at the start of its calendar.
_EPOCH = datetime.date(1899, 12, 31)


@dataclass(frozen=True)
class Calendar:
    """Counts days from the earliest date."""

    #: For each way to read all dates, the date of each text that it can read.
    readings: list[dict[str, datetime.date]]
    #: The time zones that have been met.
    zones: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Calendar":
        """The calendar of all dates in these cells."""
        texts = {text for cell in set(cells) for text in DATE.findall(tidy(cell))}
        readings = [
            {text: date for text in texts if (date := _date(text, order))}
            for order in (_DAY_FIRST, _MONTH_FIRST)
        ]
        most = max(map(len, readings))
        return cls([reading for reading in readings if len(reading) == most])

    @property
    def first(self) -> datetime.date | None:
        """The first day, unless there are no dates or they leave it in doubt."""
        firsts = set(map(_first, self.readings))
        return firsts.pop() if len(firsts) == 1 else None

    @property
    def has_several_days(self) -> bool:
        """Whether the dates differ."""
        return len({date for date in self.readings[0].values() if not _is_offset(date)}) > 1

    def day(self, text: str) -> int:
        """How many days a date lies after the first. Raises ValueError with the cause."""
        if not all(text in reading for reading in self.readings):
            raise ValueError(
                "which is no date such as 2031-05-17, or is not written like the others"
            )
        days = {
            (it[text] - (_EPOCH if _is_offset(it[text]) else _first(it) or _EPOCH)).days
            for it in self.readings
        }
        if len(days) > 1:
            raise ValueError(
                "but day and month may be either way round in these dates; write them as 2031-05-17"
            )
        return days.pop()

    def check_zone(self, zone: str) -> None:
        """Times are taken as they are typed, so all must be in one zone."""
        self.zones.add(re.sub("[ :]", "", re.sub("z|utc", "+0000", zone)))
        if len(self.zones) > 1:
            raise ValueError("but other times are in another time zone; write all in local time")


def _date(text: str, order: tuple[str, ...]) -> datetime.date | None:
    parts = " ".join(part[:3] if part.isalpha() else part for part in re.findall(r"\w+", text))
    forms = (*(_DAY_FIRST if "." in text else order), *_CLEAR)
    for form in forms:
        with suppress(ValueError):
            return datetime.datetime.strptime(parts, form).date()
    return None


def _is_offset(date: datetime.date) -> bool:
    return date.year == _EPOCH.year + 1


def _first(reading: dict[str, datetime.date]) -> datetime.date | None:
    return min((date for date in reading.values() if not _is_offset(date)), default=None)
