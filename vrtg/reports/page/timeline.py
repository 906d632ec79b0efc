"""The page's timeline of what each vehicle does when.

Its bars are HTML elements, which print and wrap like the lists.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vrtg.model.schedule import PAUSES
from vrtg.model.wording import MINUTES_PER_DAY
from vrtg.reports.display import ShownUnits, rounded
from vrtg.reports.itinerary import Entry, Itinerary

#: In the order of the key.
_BAR_KINDS = ("driving", "waiting", "service", "loading", "break", "rest")
_MOST_TICKS = 7
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


class Bar(NamedTuple):
    kind: str
    begin: float
    end: float
    #: Where the vehicle is, with any remarks, or what it is heading for.
    location: str
    #: The position of its entry in the itinerary.
    row: int


@dataclass(frozen=True)
class Timeline:
    """The bars of each route on one axis. Without times, that axis is the distance driven."""

    units: ShownUnits
    bars: list[list[Bar]]
    begin: float
    end: float

    def percent(self, time: float) -> float:
        """How far along the axis `time` lies."""
        return 100 * (time - self.begin) / (self.end - self.begin or 1)

    def label(self, time: float) -> str:
        return self.units.time(time).text if self.units.timed else rounded(time)

    @property
    def kinds(self) -> list[str]:
        used = {bar.kind for bars in self.bars for bar in bars}
        return [kind for kind in _BAR_KINDS if kind in used]

    @property
    def ticks(self) -> list[float]:
        """Round times."""
        step = self._step((self.end - self.begin) / _MOST_TICKS or 1)
        first, last = math.ceil(self.begin / step), math.floor(self.end / step)
        return [number * step for number in range(first, last + 1)]

    def _step(self, least: float) -> float:
        if not (self.units.timed and self.units.clock):
            return _round_step(least)
        days = _round_step(max(1, least / MINUTES_PER_DAY))
        return next((step for step in _CLOCK_STEPS if step >= least), days * MINUTES_PER_DAY)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def timeline(units: ShownUnits, routes: Sequence[Itinerary]) -> Timeline:
    """The timeline of `routes`."""
    bars = [[bar for bar in _bars(route) if _shows(bar)] for route in routes]
    begin = min((route.schedule.begin for route in routes), default=0.0)
    return Timeline(units, bars, begin, max((route.schedule.end for route in routes), default=0.0))


def _shows(bar: Bar) -> bool:
    """A stop gets its mark even if it takes no time."""
    return bar.kind == "service" or bar.end - bar.begin > 1e-9 * bar.end


def _bars(route: Itinerary) -> Iterator[Bar]:
    """They cover the route from its begin to its end. A pause on the road splits its drive."""
    goals = (str(entry.id) for entry in route.entries if entry.node is not None)
    now, goal = route.schedule.begin, next(goals)
    for row, entry in enumerate(route.entries):
        arrival = entry.start if entry.arrival is None else entry.arrival
        if entry.kind == "end":
            arrival = min(arrival, max(now, route.route.times.events[-1].arrival))
        location = "" if entry.node is None else str(entry.id)
        yield Bar("driving", now, arrival, f"to {goal}", row)
        yield Bar("waiting", arrival, entry.start, location, row)
        about = ", ".join(filter(None, [location, entry.remarks]))
        yield Bar(_work(entry), entry.start, now := _leaves(entry), about, row)
        goal = goal if entry.node is None else next(goals, "")


def _work(entry: Entry) -> str:
    return "service" if entry.is_stop else entry.kind if entry.kind in PAUSES else "loading"


def _leaves(entry: Entry) -> float:
    return entry.start if entry.departure is None else entry.departure
