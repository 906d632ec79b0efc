"""Windows, shifts and breaks: from a column of periods, or from one of starts and one of ends."""

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from vrtg.io.faults import report
from vrtg.io.tables import clock
from vrtg.io.tables.cells import TimeColumn, names, reading
from vrtg.io.tables.clock import DAY, NOON, Calendar, Moment
from vrtg.io.tables.records import Records
from vrtg.io.text import quote
from vrtg.model.fields import Window
from vrtg.model.wording import clock_time

_ALL_DAY = re.compile("(open )?24 ?(h|hrs?|hours)|always")


class Span(NamedTuple):
    """From one time to another, in minutes."""

    opens: float
    closes: float
    #: Whether it was given by clock times alone, which leave its day open.
    undated: bool = False

    @property
    def window(self) -> Window:
        """The two times."""
        return self.opens, self.closes

    def later(self, days: int) -> "Span":
        """The same times on a later day, if it has no day of its own."""
        if not self.undated:
            return self
        return Span(self.opens + days * DAY, self.closes + days * DAY)


_ANY_TIME = Span(0, math.inf, undated=True)


class _Side(NamedTuple):
    """The start or the end of a span, and the column that it stands in."""

    column: TimeColumn
    moment: Moment


def read_spans(
    records: Records, calendar: Calendar, both: str, start: str, end: str
) -> list[list[Span]]:
    """The spans of each row. One that has periods and also a start or an end must keep both."""
    listed: list[list[Span]] = [[] for _ in records.rows]
    paired: list[list[Span]] = [[] for _ in records.rows]
    for role in records.all_of(both):
        column = TimeColumn(records, role, calendar)
        for row, cell in enumerate(column.cells):
            with reading(records, role, row):
                listed[row] += [] if _ALL_DAY.fullmatch(cell) else periods_in(column, cell, row)
    suffixes = {
        role.removeprefix(first_role)
        for first_role in (start, end)
        for role in records.all_of(first_role)
    }
    for suffix in sorted(suffixes):
        starts, ends = (_sides(records, calendar, role + suffix) for role in (start, end))
        for row, (first, last) in enumerate(zip(starts, ends, strict=True)):
            if side := last or first:
                with reading(records, side.column.role, row):
                    paired[row] += _span(first, last, row)
    return [
        common(records, row, *lists) for row, lists in enumerate(zip(listed, paired, strict=True))
    ]


def periods_in(column: TimeColumn, text: str, row: int) -> list[Span]:
    """The spans in one cell, or in a part of it."""
    spans = []
    for first, last in clock.periods(text):
        if first and last:
            first, last = _completed(column.records, first, last)
        sides = (moment and _Side(column, moment) for moment in (first, last))
        spans += _span(next(sides), next(sides), row)
    if any(other.undated and other.closes <= min(spans[0].opens, NOON / 2) for other in spans[1:]):
        raise ValueError("whose later period may be in the afternoon; write 14:00 or 2:00 PM")
    return spans


def on_dates(
    records: Records,
    calendar: Calendar,
    spans: list[list[Span]],
    always: Collection[int] = (),
    *,
    overnight: bool = False,
) -> list[list[Span]]:
    """With several dates, the times of a row are on its date. A row without any has that day.

    The rows `always` are open on all days if they state no times. While a shift runs
    `overnight`, early hours under one date for all rows may still be those of the next day.
    """
    if not records.has("date"):
        return spans
    days: dict[int, int] = {}
    cells = zip(records.shown("date"), names(records, "date"), strict=True)
    for row, (cell, name) in enumerate(cells):
        with reading(records, "date", row):
            date = clock.DATE.search(clock.tidy(cell))
            days |= {row: calendar.day(date[0] if date else cell)} if name else {}
    if not (any(days.values()) or calendar.has_several_days):
        return spans
    dated, is_moved = list(spans), any(days.values()) or not overnight
    for row, day in days.items():
        own = spans[row] if row in always else map(_within_day, spans[row] or [_ANY_TIME])
        dated[row] = [span.later(day) if is_moved or not spans[row] else span for span in own]
    return dated


def _within_day(span: Span) -> Span:
    return span._replace(closes=DAY) if span.undated and span.closes == math.inf else span


def on_working_day(records: Records, row: int, span: Span, work: Sequence[Span]) -> Span:
    """While `work` goes on past midnight, an early hour may be one of the next day."""
    begin = min((other.opens for other in work), default=0.0)
    end = max((other.closes for other in work if other.closes < math.inf), default=0.0)
    if not span.undated or span.opens + DAY >= end or DAY < span.closes < math.inf:
        return span
    if span.opens == 0 and span.closes >= end:
        return span
    if span.closes <= begin:
        records.warn(
            f"the work goes on past midnight, so times before {clock_time(begin)} count as those "
            "of the next day; confirm it by writing them as 02:00 +1d"
        )
        return span.later(1) if span.opens else span.later(1)._replace(opens=0.0)
    records.warn(
        f"the work goes on past midnight, but {records.owner(row)} counts as open from "
        f"{clock_time(span.opens)} on the first day; write +0d or +1d behind such times",
        topic="first day",
    )
    return span


def _sides(records: Records, calendar: Calendar, role: str) -> list[_Side | None]:
    if not records.has(role):
        return [None] * len(records.rows)
    column = TimeColumn(records, role, calendar)
    sides: list[_Side | None] = [None] * len(records.rows)
    for row, cell in enumerate(column.cells):
        with reading(records, role, row):
            if cell:
                column.minutes(clock.moment(cell))  # A fault is named in its own column.
                sides[row] = _Side(column, clock.moment(cell))
    return sides


def _completed(records: Records, first: Moment, last: Moment) -> tuple[Moment, Moment]:
    """In "2-4 PM" the start shares the end's half of the day."""
    if not last.has_half or first.has_half or first.minutes is None or last.minutes is None:
        return first, last
    if first.plain is not None and first.plain.isdigit() and first.minutes <= 12:
        first = Moment(first.minutes * 60)
    if first.plain is None and first.minutes and first.minutes + NOON < last.minutes:
        records.warn("a period such as 2:00-4:00 PM counts as starting in the afternoon too")
        first = first._replace(minutes=first.minutes + NOON)
    return first, last


def _span(first: _Side | None, last: _Side | None, row: int) -> list[Span]:
    """One span, or none if the times set no limit."""
    if first and last and first.moment.date and not (last.moment.date or last.moment.plain):
        last = last._replace(moment=last.moment._replace(date=first.moment.date))
    opens = first.column.minutes(first.moment) if first else 0.0
    closes = last.column.minutes(last.moment, is_end=True) if last else math.inf
    moments = [side.moment for side in (first, last) if side]
    undated = not any(moment.plain or moment.date or moment.days is not None for moment in moments)
    if last and closes == opens == 0:
        name = quote(last.column.records.header(last.column.role))
        last.column.records.warn(f"a time of 0 in {name} counts as no limit; leave it empty")
        return []
    if first and last and closes < opens:
        closes = _next_day(last, Span(opens, closes), row)
    return [] if (opens, closes) == (0, math.inf) else [Span(opens, closes, undated)]


def _next_day(last: _Side, span: Span, row: int) -> float:
    """An end before its start is on the next day only from an evening to a morning."""
    opens, closes, end = span.opens % DAY, span.closes % DAY, last.moment
    is_same_day = span.opens // DAY == span.closes // DAY and not end.plain and end.days is None
    may_be_afternoon = not end.has_half and closes + NOON > opens
    if is_same_day and closes == 0 and not end.date:
        return span.closes + DAY
    if not is_same_day or opens < NOON or closes > NOON or may_be_afternoon:
        raise ValueError(
            f"which ends before it starts at {clock_time(span.opens)}; for the afternoon write "
            "17:00 or 5:00 PM, and for the next day 05:00 +1d"
        )
    records = last.column.records
    records.warn(
        f"{records.owner(row)} has the times {clock_time(opens)} to {clock_time(closes)}, so the "
        f"end counts as on the next day; confirm it by writing {clock_time(closes + DAY)}",
        topic="next day",
    )
    return span.closes + DAY


def common(records: Records, row: int, ones: list[Span], others: list[Span]) -> list[Span]:
    """The times that keep both lists of a row. An empty list sets no limit."""
    if not ones or not others:
        return ones or others
    overlaps = [
        Span(
            max(one.opens, other.opens),
            min(one.closes, other.closes),
            one.undated and other.undated,
        )
        for one in ones
        for other in others
    ]
    if not (shared := [other for other in overlaps if other.opens <= other.closes]):
        report(records.fault(row, f"the times of {records.owner(row)} have no moment in common"))
    return shared


def read_times(
    records: Records, calendar: Calendar, role: str, work: Sequence[Span], *, periods: bool
) -> list[Span | None]:
    """One time in each row, on the day that a window would have. `periods` allows those too."""
    found: list[list[Span]] = [[] for _ in records.rows]
    column = TimeColumn(records, role, calendar)
    for row, cell in enumerate(column.cells if records.has(role) else ()):
        with reading(records, role, row):
            if periods and clock.is_period(cell):
                found[row] = periods_in(column, cell, row)
                if found[row][1:]:
                    raise ValueError("but only one period can be preferred")
            elif cell:
                side = _Side(column, clock.moment(cell))
                found[row] = _span(side, side, row)
    overnight = any(span.opens < DAY < span.closes for span in work)
    dated = on_dates(records, calendar, found, overnight=overnight)
    return [
        on_working_day(records, row, dated[row][0], work) if own else None
        for row, own in enumerate(found)
    ]
