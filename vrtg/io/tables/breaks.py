"""The breaks in a table of vehicles."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from vrtg.io.faults import reporting
from vrtg.io.tables import clock
from vrtg.io.tables.cells import NO
from vrtg.io.tables.dates import Calendar
from vrtg.io.tables.fleet_roles import NO_RESTS
from vrtg.io.tables.records import Records
from vrtg.io.tables.spans import Span, periods_in, read_spans
from vrtg.io.tables.times import TimeColumn, durations, reading
from vrtg.model.parts import Break

_BREAK = re.compile(
    r"(?P<length>\d[\d.,:]*(?: ?(?:h(?: ?\d\d(?![\d:]))?|hours?|min|mins|minutes))?)"
    r":?[ ,@(]+(?:(?:between|at|in|within|from) )?(?P<window>.*\d.*?)\)?"
)
#: "After 6 h" is a length of work sooner than a time of day, and "after 4:30" may be either.
_REST = re.compile(r"\b(?:after|every|nach|ab) ?(?:\d+[.,]\d+|\d+ ?[hms]|\d\b|\d+$|0\d:)|\bevery\b")
_ROLES = ("breaks", "break_window", "break_earliest", "break_latest", "break_end")
_HOW_TO_BREAK = "write it as 30 min 11:30-13:00, with the times between which it starts"


def read_breaks(
    records: Records, calendar: Calendar, shifts: Sequence[Span | None]
) -> list[list[Break]]:
    """A cell holds lengths with their windows, or a length whose window has columns of its own."""
    found: list[list[Break]] = [[] for _ in records.rows]
    numbers = {it.removeprefix(role) for role in _ROLES for it in records.all_of(role)}
    for number in sorted(numbers):
        own = {role: records.columns.roles.get(role + number) for role in _ROLES}
        others = dict.fromkeys(it for role in own for it in records.all_of(role))
        with reporting():
            for row, rests in enumerate(_rests(records.with_roles(others | own), calendar)):
                found[row] += [Break(length, _within(span, shifts[row])) for length, span in rests]
    return found


def _rests(records: Records, calendar: Calendar) -> list[list[tuple[float, Span]]]:
    has_end = records.has("break_end")
    if has_end and (records.has("break_latest") or not records.has("break_earliest")):
        raise records.table.fault(
            "the end of a break goes with its start, and with no latest start"
        )
    last = "break_end" if has_end else "break_latest"
    windows = read_spans(records, calendar, "break_window", "break_earliest", last)
    if has_end and not records.has("breaks"):
        return [[_filling(records, row, it) for it in its] for row, its in enumerate(windows)]
    if not records.has("breaks"):
        raise records.table.fault("the window of a break needs a column 'break' with its length")
    column = TimeColumn(records, "breaks", calendar)
    whole = {row for row, spans in enumerate(windows) if not spans}
    lengths = durations(records.without("breaks", whole), "breaks")
    rests: list[list[tuple[float, Span]]] = [[] for _ in records.rows]
    for row, cell in enumerate(column.cells):
        with reading(records, "breaks", row):
            if row in whole:
                parts = [] if cell in ("", *NO) else re.split(r" ?[;|\n] ?|, (?=\d+ ?min)", cell)
                rests[row] = [_rest(column, part, row) for part in parts if part]
            elif length := lengths[row]:
                rests[row] = [(length, _starts(it, length * has_end)) for it in windows[row]]
            elif not cell and has_end:
                rests[row] = [_filling(records, row, it) for it in windows[row]]
            elif not cell:
                raise ValueError("but the break has a window; give its length, or 0")
    return rests


def _filling(records: Records, row: int, span: Span) -> tuple[float, Span]:
    if span.closes == math.inf or not span.opens:
        raise records.fault(row, f"the break of {records.owner(row)} needs a start and an end")
    return span.closes - span.opens, span._replace(closes=span.opens)


def _starts(span: Span, early: float) -> Span:
    """When a break may start: up to `early` before the span's end, or without one at its start."""
    if span.closes - early < span.opens:
        raise ValueError("which is longer than the time from the break's start to its end")
    return span._replace(closes=span.opens if span.closes == math.inf else span.closes - early)


def _rest(column: TimeColumn, text: str, row: int) -> tuple[float, Span]:
    """A length and a window, or a period alone, which the break then fills."""
    if _REST.search(text):
        raise ValueError(f"but {NO_RESTS}")
    if match := _BREAK.fullmatch(re.sub(r" ?- ?", "-", text)):
        with suppress(ValueError):
            length = clock.duration(match["length"])
            (span,) = periods_in(column, match["window"].replace(" and ", "-"), row)
            return length, span
    try:
        (span,) = periods_in(column, text, row)
    except ValueError:
        raise ValueError(f"which is no break; {_HOW_TO_BREAK}") from None
    return _filling(column.records, row, span)


def _within(span: Span, shift: Span | None) -> tuple[float, float]:
    """A break lies within its shift, so clock times before that are those of a later day."""
    if shift and span.closes < shift.opens:
        later = span.later(math.ceil((shift.opens - span.closes) / clock.DAY))
        return (later if later.opens <= shift.closes else span).window
    return span.window
