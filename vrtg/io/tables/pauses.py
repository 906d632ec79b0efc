"""A vehicle's breaks, which have their times of day, and its rest after so much work."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeAlias, cast

from vrtg.io.faults import report, reporting
from vrtg.io.tables import clock
from vrtg.io.tables.cells import NO, UNSET, TimeColumn, amounts, durations, marks, reading
from vrtg.io.tables.clock import Calendar
from vrtg.io.tables.dimensions import load_words
from vrtg.io.tables.records import Records
from vrtg.io.tables.spans import Span, periods_in, read_spans
from vrtg.io.tables.units import load_unit
from vrtg.io.text import quote
from vrtg.model.fields import Load
from vrtg.model.parts import Break, Rest

_BREAK = re.compile(
    r"(?P<length>\d[\d.,:]*(?: ?(?:h(?: ?\d\d(?![\d:]))?|hours?|min|mins|minutes))?)"
    r":?[ ,@(]+(?:(?:between|at|in|within|from) )?(?P<window>.*\d.*?)\)?"
)
#: "After 6 h" is a length of work sooner than a time of day, and "after 4:30" may be either.
REST = re.compile(r"\b(?:after|every|nach|ab) ?(?:\d+[.,]\d+|\d+ ?[hms]|\d\b|\d+$|0\d:)|\bevery\b")
_ROLES = ("breaks", "break_window", "break_earliest", "break_latest", "break_end")
_HOW_TO_BREAK = "write it as 30 min 11:30-13:00, with the times between which it starts"
_BETWEEN = re.compile(r" ?[;|\n] ?|, (?=\d+ ?min)")
_REST = re.compile(
    r"(?P<length>.+?)(?: rest| break)?,? (?P<word>after(?: every)?|every|nach) (?P<after>\d.*?)"
    r"(?: (?:of )?(?P<counting>driving|drive|work|working)(?: time)?)?"
)
#: In minutes. A longer "after 12h" is more likely a time of day.
_LONGEST_WORK = 600
#: A length, and the spans in one of which it starts.
_Pause: TypeAlias = tuple[float, *tuple[Span, ...]]


def read_rests(records: Records) -> tuple[Records, list[Rest | None]]:
    """The rest of each row, and the same table with no rest among its breaks."""
    found: list[list[Rest]] = [[] for _ in records.rows]
    if records.has("rest_after"):
        records = _with_rests_in_words(records)
    for role in (*records.all_of("breaks"), *records.all_of("rest")):
        others = {}
        for row, cell in enumerate(map(clock.tidy, records.shown(role))):
            parts = [] if cell in UNSET | NO else _BETWEEN.split(cell)
            if rests := [part for part in parts if role == "rest" or REST.search(part)]:
                others[row] = "; ".join(part for part in parts if part not in rests)
                with reading(records, role, row):
                    found[row] += [_rest(part, records.label(role), role) for part in rests]
                    if found[row][1:]:
                        raise ValueError("but a vehicle can have only one rule for its rests")
        records = records.with_cells(role, others)
    return records, [own[0] if own else None for own in found]


def _with_rests_in_words(records: Records) -> Records:
    """The length stands in a column of its own, which may be that of the breaks."""
    header = records.header("rest_after")
    if not (role := next(filter(records.has, ("rest", "breaks")), None)):
        report(records.table.fault(f"{quote(header)} needs a column 'rest (min)' with its length"))
        return records
    works, texts = durations(records, "rest_after"), {}
    lengths = durations(records.without(role, [r for r, w in enumerate(works) if not w]), role)
    counting = "driving" if "driv" in (header + records.header(role)).lower() else "work"
    for row, (length, work) in enumerate(zip(lengths, works, strict=True)):
        with reading(records, "rest_after", row):
            if work and (not length or work > _LONGEST_WORK):
                texts[row] = ""
                raise ValueError(
                    "which may be a time of day; for that, head the column 'break earliest'"
                    if length
                    else f"but {quote(records.header(role))} gives the rest no length"
                )
            texts |= {row: f"{length} min after {work} min {counting}"} if work else {}
    return records.with_cells(role, texts)


def _rest(text: str, label: str, role: str) -> Rest:
    """It counts all work, unless the cell or the header speaks of driving."""
    how = "write it as 30 min after 6 h of work, or 45 min after 4.5 h of driving"
    match = _REST.fullmatch(text)
    if not match or not re.search("[a-z:]", match["after"]):
        raise ValueError(f"which is no rest; {how}")
    try:
        length, after = clock.duration(match["length"]), clock.duration(match["after"])
    except ValueError:
        raise ValueError(f"which is no rest; {how}") from None
    is_clear = role == "rest" or match["counting"] or "every" in match["word"]
    if not after or (not is_clear and (":" in match["after"] or after > _LONGEST_WORK)):
        raise ValueError(f"which may be a rest or have a time of day; {how}, or 30 min 12:00-14:00")
    is_driving = "driv" in (match["counting"] or label.lower().replace("driver", ""))
    return Rest(length, after, "driving" if is_driving else "work")


def read_breaks(
    records: Records, calendar: Calendar, shifts: Sequence[Span | None]
) -> list[list[Break]]:
    """A cell holds lengths with their windows, or a length whose window has columns of its own."""
    found: list[list[Break]] = [[] for _ in records.rows]
    numbers = {name.removeprefix(role) for role in _ROLES for name in records.all_of(role)}
    on_the_road, loads = marks(records, "break_on_the_road"), _most_loads(records)
    for number in sorted(numbers):
        own = {role: records.columns.roles.get(role + number) for role in _ROLES}
        others = dict.fromkeys(name for role in own for name in records.all_of(role))
        with reporting():
            for row, pauses in enumerate(_breaks(records.with_roles(others | own), calendar)):
                terms: dict[str, Any] = {"on_the_road": on_the_road[row], "max_load": loads[row]}
                found[row] += [
                    Break(length, [_within(span, shifts[row]) for span in spans], **terms)
                    for length, *spans in pauses
                ]
    return found


def _most_loads(records: Records) -> list[Load | None]:
    """A 0 holds for all load dimensions, and any other number for the one that its header names."""
    if not records.has(role := "break_max_load"):
        return [None] * len(records.rows)
    label, values = records.label(role), amounts(records, role)
    labels = [records.label(capacity) for capacity in records.all_of("capacity")] or [label]
    are_meant = [
        load_unit(label) in (None, load_unit(own))
        and (not labels[1:] or {*load_words(own)} <= {*load_words(label)})
        for own in labels
    ]
    if any(values) and are_meant.count(True) != 1:
        cause = "must name the load and the unit of one capacity, as 'break max load (kg)' does"
        report(records.table.fault(f"{quote(records.header(role))} {cause}"))
    loads = [[most if is_meant or not most else None for is_meant in are_meant] for most in values]
    limits = [[math.inf if most is None else most for most in load] for load in loads]
    return [None if min(load) == math.inf else load if load[1:] else load[0] for load in limits]


def _breaks(records: Records, calendar: Calendar) -> list[list[_Pause]]:
    has_end = records.has("break_end")
    if has_end and (records.has("break_latest") or not records.has("break_earliest")):
        raise records.table.fault(
            "the end of a break goes with its start, and with no latest start"
        )
    last = "break_end" if has_end else "break_latest"
    windows = read_spans(records, calendar, "break_window", "break_earliest", last)
    if has_end and not records.has("breaks"):
        return [
            [_filling(records, row, window) for window in own] for row, own in enumerate(windows)
        ]
    if not records.has("breaks"):
        raise records.table.fault("the window of a break needs a column 'break' with its length")
    column = TimeColumn(records, "breaks", calendar)
    whole = {row for row, spans in enumerate(windows) if not spans}
    lengths = durations(records.without("breaks", whole), "breaks")
    rests: list[list[_Pause]] = [[] for _ in records.rows]
    for row, cell in enumerate(column.cells):
        with reading(records, "breaks", row):
            if row in whole:
                parts = [] if cell in ("", *NO) else _BETWEEN.split(cell)
                rests[row] = [_break(column, part, row) for part in parts if part]
            elif length := lengths[row]:
                rests[row] = [
                    (length, _starts(window, length * has_end)) for window in windows[row]
                ]
            elif not cell and has_end:
                rests[row] = [_filling(records, row, window) for window in windows[row]]
            elif not cell:
                raise ValueError("but the break has a window; give its length, or 0")
    return rests


def _filling(records: Records, row: int, span: Span) -> _Pause:
    if span.closes == math.inf or not span.opens:
        raise records.fault(row, f"the break of {records.owner(row)} needs a start and an end")
    return span.closes - span.opens, span._replace(closes=span.opens)


def _starts(span: Span, early: float) -> Span:
    """When a break may start: up to `early` before the span's end, or without one at its start."""
    if span.closes - early < span.opens:
        raise ValueError("which is longer than the time from the break's start to its end")
    return span._replace(closes=span.opens if span.closes == math.inf else span.closes - early)


def _break(column: TimeColumn, text: str, row: int) -> _Pause:
    """A length and its windows, or a period alone, which the break then fills."""
    if match := _BREAK.fullmatch(re.sub(r" ?- ?", "-", text)):
        with suppress(ValueError):
            length = clock.duration(match["length"])
            span, *others = periods_in(column, match["window"].replace(" and ", "-"), row)
            if len(others) == text.count(" or "):
                return cast("_Pause", (length, span, *others))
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
