"""What each vehicle does when. The bars are plain HTML, which prints and wraps like the lists."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vrtg.model.instance import Instance
from vrtg.reports.display import rounded
from vrtg.reports.itinerary import Entry, Itinerary
from vrtg.reports.units import ShownUnits

#: In the order of the key.
KINDS = ("driving", "waiting", "service", "loading", "break")
_MOST_TICKS = 7
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)
_MINUTES_PER_DAY = 24 * 60


class Bar(NamedTuple):
    kind: str
    begin: float
    end: float
    #: Where the vehicle is, or what it is heading for.
    place: str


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
        return [kind for kind in KINDS if kind in used]

    @property
    def ticks(self) -> list[float]:
        """Round times."""
        step = self._step((self.end - self.begin) / _MOST_TICKS or 1)
        first, last = math.ceil(self.begin / step), math.floor(self.end / step)
        return [number * step for number in range(first, last + 1)]

    def _step(self, least: float) -> float:
        if not (self.units.timed and self.units.clock):
            return _round_step(least)
        days = _round_step(max(1, least / _MINUTES_PER_DAY))
        return next((it for it in _CLOCK_STEPS if it >= least), days * _MINUTES_PER_DAY)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(it * power for it in (1, 2, 5, 10, 20) if it * power >= least)


def timeline(instance: Instance, units: ShownUnits, routes: Sequence[Itinerary]) -> Timeline:
    """The timeline of `routes`."""
    bars = [[bar for bar in _bars(instance, it) if _shows(bar)] for it in routes]
    begin = min((route.schedule.begin for route in routes), default=0.0)
    return Timeline(units, bars, begin, max((it.schedule.end for it in routes), default=0.0))


def _shows(bar: Bar) -> bool:
    """A stop gets its mark even if it takes no time."""
    return bar.kind == "service" or bar.end - bar.begin > 1e-9 * bar.end


def _bars(instance: Instance, route: Itinerary) -> Iterator[Bar]:
    """They cover the route from its begin to its end. A break may lie at either end of a drive."""
    first, *others = route.entries
    now, drives = _leaves(first), _drives(instance, route.way)
    yield Bar("loading", first.start, now, str(first.id))
    left, goal = next(drives)
    for entry in others:
        arrival = min(now + left, entry.start if entry.arrival is None else entry.arrival)
        place = "" if entry.node is None else str(entry.id)
        yield Bar("driving", now, arrival, f"to {goal}")
        yield Bar("waiting", arrival, entry.start, place)
        yield Bar(_work(entry), entry.start, _leaves(entry), place)
        left, now = left - (arrival - now), _leaves(entry)
        if entry.node is not None:
            left, goal = next(drives, (0.0, ""))


def _drives(instance: Instance, way: list[int]) -> Iterator[tuple[float, str]]:
    """How long each leg takes, and where it leads."""
    between = instance.travel_times
    goals = (str(instance.ids[node]) for node in way[1:])
    return zip(between(way[:-1], way[1:]).tolist(), goals, strict=True)


def _work(entry: Entry) -> str:
    return "service" if entry.is_stop else "break" if entry.kind == "break" else "loading"


def _leaves(entry: Entry) -> float:
    return entry.start if entry.departure is None else entry.departure
