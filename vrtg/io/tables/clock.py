"""Times as people type them: 8:30, 2:30 PM, 14h30, 14:30:00, with a date, or as a period.

dateutil would guess at what is ambiguous, and knows neither periods nor 24:00. Each function
raises ValueError with words that follow the cell in a message. All dates of a problem together,
its `Calendar`, show its first day and whether the day or the month is written first.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

DAY = 24 * 60
NOON = DAY // 2
#: How many minutes each unit has.
MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    r"(?<![\d:.])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?/\d\d?/\d\d(?:\d\d)?|\d\d?\.\d\d?\.\d\d(?:\d\d)?"
    rf"|\d\d?-\d\d?-\d{{4}}|\d\d?[ -]{_MONTH}[ -]\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}})(?![\d:])"
)
#: Finds what can only be a time of day.
CLOCK_TIME = re.compile(r"(?i)(?:(?<![\w:])|(?<=\dt))\d\d?(?:[:h][0-5]\d|h\b| ?[ap]\.?m\b| ?uhr)")

_HALF = r"[ap]\.? ?m\b\.?"
_CLOCK = (
    r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?| ?h ?(?P<french>\d\d)?"
    rf"|(?:\.(?P<dotted>\d\d))?(?= ?(?:{_HALF}|uhr)))(?: ?(?P<half>{_HALF})| ?(?:uhr|hrs?|h)\b)?"
)
_MOMENT = re.compile(
    rf"(?:(?P<date>{DATE.pattern})(?:,? |t|$))?(?:{_CLOCK})?"
    r"(?(date)(?P<zone> ?(?:z|utc|[+-]\d\d:?\d\d))?)(?: ?\(?\+ ?(?P<days>\d\d?) ?(?:d|days?)?\)?)?"
)
_PLAIN = re.compile(r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?")
_WORDS = {"noon": "12:00", "midday": "12:00"}
_DASH = re.compile(r" ?(?:-+|~|\.\.+|\b(?:to|until|till|bis|à|a|às)\b(?!\.)) ?")
_JOINT = re.compile(
    r" ?(?:[;&|\n]|,(?! ?\d{4}\b(?![-/.]))|/(?!\d\d?/|\d+(?: |$))| (?:and|or|und|et) ) ?"
)
_OPEN_START = re.compile(r"(?:before|by|until|till|bis|<=?) ?(.+)")
_OPEN_END = re.compile(r"(?:after|from|ab|>=?) ?(.+)")
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?"
_DURATION = re.compile(
    rf"(?:{_AMOUNT}(?:days?|d),? ?)?(?:(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?"
    rf"|(?:{_AMOUNT}(?:h|hrs?|hours?|std)\.? ?)?(?:{_AMOUNT}(?:m|mins?|minutes?|minuten|')?\.? ?)??"
    rf"(?:{_AMOUNT}(?:s|secs?|seconds?))?)"
)
_NO_TIME = "which is no time; write it as 8:30, 2:30 PM or 2031-05-17 14:30"


class Moment(NamedTuple):
    """A time as a cell states it."""

    #: After midnight. None for a date alone, and as typed for a plain number.
    minutes: float | None
    #: The text of a plain number.
    plain: str | None = None
    date: str | None = None
    zone: str | None = None
    #: As in "6:00 +1d".
    days: int | None = None
    #: Whether it says AM or PM.
    has_half: bool = False


def tidy(cell: str) -> str:
    """In lower case, with plain digits, spaces and dashes."""
    text = re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", cell).lower())
    return re.sub(r"[^\S\n]+", " ", text).strip()


@lru_cache(maxsize=4096)
def moment(text: str) -> Moment:
    """The time in a tidy cell."""
    if _PLAIN.fullmatch(text):
        return Moment(float(text.replace(",", ".")), plain=text)
    match = _MOMENT.fullmatch(_WORDS.get(text, text))
    if not match or not (match["hour"] or match["date"]):
        raise ValueError(_NO_TIME)
    return Moment(
        _after_midnight(match) if match["hour"] else None,
        date=match["date"],
        zone=match["zone"],
        days=int(match["days"]) if match["days"] else None,
        has_half=bool(match["half"]),
    )


@lru_cache(maxsize=4096)
def periods(text: str) -> tuple[tuple[Moment | None, Moment | None], ...]:
    """The periods in a tidy cell, such as "8:00-12:00, after 14:00". None is an open side."""
    return tuple(_period(part) for part in _JOINT.split(text) if part)


def is_period(cell: str) -> bool:
    """Whether a cell holds periods of clock times."""
    try:
        return bool(CLOCK_TIME.search(cell) and periods(tidy(cell)))
    except ValueError:
        return False


@lru_cache(maxsize=4096)
def duration(text: str) -> float:
    """The minutes in a tidy cell that has its own unit, such as "1h30", "0:10" or "90 s"."""
    match = _DURATION.fullmatch(text)
    if not match or not any(match.groups()):
        raise ValueError("which is no length of time; write it as 90, 90 min, 1h30 or 1:30")
    amounts = (float(digits.replace(",", ".")) if digits else 0.0 for digits in match.groups())
    days, hours, minutes, seconds, more_hours, more_minutes, more_seconds = amounts
    minutes += more_minutes + (seconds + more_seconds) / 60
    return days * DAY + (hours + more_hours) * 60 + minutes


def _after_midnight(match: re.Match[str]) -> float:
    hour, second = int(match["hour"]), float(match["second"] or 0)
    minute = int(match["minute"] or match["french"] or match["dotted"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(_NO_TIME)
        hour = hour % 12 + 12 * match["half"].startswith("p")
    if minute >= 60 or second >= 60:
        raise ValueError(_NO_TIME)
    return 60 * hour + minute + second / 60


def _period(text: str) -> tuple[Moment | None, Moment | None]:
    """A date has dashes too, so each is tried as the one between the two times."""
    sides = [(text[: dash.start()], text[dash.end() :]) for dash in _DASH.finditer(text)]
    sides = [(re.sub("^(from|von|de) ", "", first), last) for first, last in sides]
    sides += [("", match[1])] if (match := _OPEN_START.fullmatch(text)) else []
    sides += [(match[1], "")] if (match := _OPEN_END.fullmatch(text)) else []
    sides += [(text, text)] if DATE.fullmatch(text) else []
    for first, last in sides:
        try:
            if first or last:
                return moment(first) if first else None, moment(last) if last else None
        except ValueError:
            continue
    raise ValueError("which is no period; write it as 8:00-12:00, or 8:00-12:00, 14:00-17:00")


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
    def zone(self) -> datetime.tzinfo | None:
        """The one that has been met."""
        with suppress(ValueError):
            return datetime.datetime.strptime("".join(self.zones), "%z").tzinfo
        return None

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
            (
                reading[text] - (_EPOCH if _is_offset(reading[text]) else _first(reading) or _EPOCH)
            ).days
            for reading in self.readings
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
            raise ValueError(
                "but other times are in another time zone; write all in local time, without "
                "an offset from UTC"
            )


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
