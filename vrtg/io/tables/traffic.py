"""The option `traffic`: a factor of speed for some periods of each day."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TypeAlias

from vrtg.io.faults import report
from vrtg.io.options import ProblemOptions, pairs
from vrtg.io.tables import clock
from vrtg.io.tables.clock import DAY, NOON
from vrtg.io.tables.numbers import number
from vrtg.model.errors import InputError
from vrtg.model.wording import clock_time

#: As `Travel.with_traffic` takes them.
Periods: TypeAlias = list[tuple[float, float]]


def daily_traffic(options: ProblemOptions) -> list[tuple[float, float, float]]:
    """The start, the end and the factor of each period within a day, in order."""
    found: list[tuple[float, float, float]] = []
    for period, factor in pairs(options.traffic or {}):
        try:
            found += _within_day(period, factor)
        except ValueError:
            cause = "takes a period and a factor of speed above 0, as in 07:30-09:00=0.6"
            report(InputError(f"--traffic (traffic=) {cause}, not {f'{period}={factor}'!r:.60}"))
    found.sort()
    for (_, end, _), (start, _, _) in pairwise(found):
        if start < end:
            report(InputError(f"two periods of --traffic (traffic=) hold at {clock_time(start)}"))
    return found


def repeated(daily: list[tuple[float, float, float]], times: Iterable[float]) -> Periods:
    """On each day up to the last of the `times`, and on one more if any of them is endless."""
    times = list(times)
    days = int(max((time for time in times if time < math.inf), default=0) // DAY)
    changes: dict[float, float] = {}
    for day in range(1 + days + (math.inf in times)):
        for start, end, factor in daily:
            changes |= {day * DAY + start: factor, day * DAY + end: 1.0}
    return sorted(changes.items())


def _within_day(period: str, text: str) -> Iterator[tuple[float, float, float]]:
    factor = number(text.replace(",", ".").removesuffix("%"), ".") or 0.0
    factor /= 100 if text.endswith("%") else 1
    if not 0 < factor < math.inf or not (periods := clock.periods(clock.tidy(period))):
        raise ValueError
    for first, last in periods:
        if any(side and (side.plain or side.date or side.days) for side in (first, last)):
            raise ValueError
        start, end = (first and first.minutes) or 0.0, (last and last.minutes) or DAY
        if max(start, end) > DAY or start == end or end < start < NOON:
            raise ValueError
        yield from (
            [(start, end, factor)] if start < end else [(0, end, factor), (start, DAY, factor)]
        )
