"""What the times and distances of an instance mean, and how they are shown to people."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from vrtg.model.distances import PointDistances
from vrtg.model.fields import kind_of
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.wording import MINUTES_PER_DAY, clock_time
from vrtg.reports.display import rounded


class Cell(NamedTuple):
    """A text. A figure also has the number and the format that show it in a spreadsheet."""

    text: str = ""
    number: float | None = None
    format: str = "General"

    @property
    def width(self) -> int:
        """The letters of its longest line."""
        return max(map(len, self.text.split("\n")))


def figure(value: float) -> Cell:
    """A count, a cost or a load."""
    text = rounded(value)
    return Cell(text, float(text))


@dataclass(frozen=True)
class ShownUnits:
    """The units of one instance."""

    #: False if its times only repeat its distances, and are not worth showing.
    timed: bool
    #: Whether times are minutes after midnight.
    clock: bool
    kilometres: bool

    @classmethod
    def of(cls, instance: Instance) -> ShownUnits:
        distances = instance.distances
        on_globe = isinstance(distances, PointDistances) and distances.norm == "sphere"
        return cls(
            timed=_has_times(instance),
            clock=instance.clock,
            kilometres=on_globe or isinstance(instance.network, Streets),
        )

    @property
    def distance_header(self) -> str:
        return "km" if self.kilometres else "Distance"

    def distance(self, value: float | None) -> Cell:
        """Kilometres to one decimal, like an odometer. Other units may need more."""
        if value is None:
            return Cell()
        if self.kilometres:
            return Cell(f"{value:.1f}", value, "0.0")
        return Cell(f"{value:.2f}", value, "0.00") if value > 1 and value % 1 else figure(value)

    def time(self, value: float | None) -> Cell:
        """As on a clock, to the minute. Blank if there are no times."""
        if value is None or not self.timed:
            return Cell()
        if not self.clock:
            return figure(value)
        days = math.floor(value + 0.5) / MINUTES_PER_DAY
        return Cell(clock_time(value), days, f'hh:mm" +{int(days)}d"' if days >= 1 else "hh:mm")

    def duration(self, value: float) -> Cell:
        """In hours and minutes."""
        if not (self.timed and self.clock):
            return self.time(value)
        minutes = math.floor(value + 0.5)
        return Cell(f"{minutes // 60}:{minutes % 60:02}", minutes / MINUTES_PER_DAY, "[h]:mm")

    def window(self, opens: float, closes: float) -> str:
        """Such as "08:00–12:00" or "from 08:00"."""
        if closes == math.inf:
            return f"from {self.time(opens).text}" if opens else ""
        return f"{self.time(opens).text}–{self.time(closes).text}"


def _has_times(instance: Instance) -> bool:
    """Whether they say more than the distances. A CVRP's limit on length is no time."""
    if instance.durations is not None or instance.speed != 1 or instance.service.any():
        return True
    is_bare = instance.stated_as_cvrp and instance.is_cvrp
    return not is_bare and any(kind_of(row).is_timed for row, _ in instance.fields_in_use.values())
