"""Figures, times and distances as people read them. Rounding never strengthens a claim."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

from vrtg.certificates.optimality import (
    gap_rounded_up,
    is_optimal,
    relative_gap,
    require_consistent,
)
from vrtg.model.distances import PointDistances
from vrtg.model.fields import kind_of
from vrtg.model.instance import Instance
from vrtg.model.wording import MINUTES_PER_DAY, abridged, clock_time, listed

_DIGITS = 5
#: A larger gap says nothing.
_LARGEST_GAP = 1e15
_BARE_MINUTES = re.compile(r" \(\d[\d.]*(?: and \d[\d.]*)* minutes\)")


def rounded(value: float) -> str:
    """A cost or a load: to two decimals, or to five digits if it is small."""
    return _short(value, ROUND_HALF_EVEN)


def money(value: float, *, down: bool = False) -> str:
    """A cost for planners: whole, or with two decimals. One below 1 keeps its five digits.

    >>> money(11.714), money(169.9), money(95), money(0.01234), money(1.999, down=True)
    ('11.71', '169.90', '95', '0.01234', '1.99')
    """
    text = _short(value, ROUND_FLOOR if down else ROUND_HALF_EVEN, digits=1 if value >= 1 else 5)
    return f"{Decimal(text):.2f}" if 1 <= value < math.inf and value % 1 else text


def by_the_clock(words: str) -> str:
    """A reason or a violation without the bare minutes that a program gets beside its times."""
    times = re.findall(r"\d\d:\d\d(?: \+\d+d)?", words)
    return _BARE_MINUTES.sub("", words) if len(times) == 1 or len({*times}) > 1 else words


def rounded_down(lower_bound: float, *, digits: int = _DIGITS) -> str:
    """A lower bound, which stays one."""
    return _short(lower_bound, ROUND_FLOOR, digits=digits)


def shown_bound(cost: float, lower_bound: float) -> str:
    """A lower bound beside a plan's cost, rounded down even if the plan is optimal.

    Raises VrtgError rather than show a bound above the cost.
    """
    require_consistent(cost, lower_bound)
    return rounded_down(lower_bound)


def percent(gap: float) -> str:
    """A gap, rounded up. Only a gap of 0 reads 0.00 %."""
    return f"{100 * gap_rounded_up(gap):.2f} %" if gap < _LARGEST_GAP else "unknown"


def ratio(guarantee: float) -> str:
    """A worst-case ratio, rounded up at six digits so that the paper's ε shows."""
    return _short(guarantee, ROUND_CEILING, digits=6)


def proof(
    cost: float, lower_bound: float, *, missing: int = 0, leaves_out: Sequence[str] = ()
) -> str:
    """What a bound says about the cost of a plan that leaves out `missing` required orders."""
    if is_optimal(cost, lower_bound):
        return f"proved optimal{scope(missing)}"
    if lower_bound <= 0:
        return "no bound above 0 is proved"
    gap = percent(relative_gap(cost, lower_bound))
    return f"at most {gap} above the optimum{scope(missing)}{by_a_bound_without(leaves_out)}"


def by_a_bound_without(rules: Sequence[str]) -> str:
    """What follows a gap whose bound passes over `rules`."""
    return f" by a bound that leaves out {listed(abridged(rules, 3))}" if rules else ""


def scope(missing: int) -> str:
    """The plans to which a bound refers, as the end of a sentence; empty if it is all plans."""
    return " among plans that serve as many" if missing else ""


def counted(number: int, noun: str) -> str:
    """Such as "1 route" or "3 routes"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _short(value: float, rounding: str, *, digits: int = _DIGITS) -> str:
    if not math.isfinite(value) or float(value).is_integer():
        return f"{value:.0f}"
    exact = Decimal(repr(float(value)))
    last_digit = Decimal(10) ** min(-2, exact.adjusted() - digits + 1)
    return f"{exact.quantize(last_digit, rounding).normalize():f}"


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
    return Cell(text, float(text) if math.isfinite(value) else None)


def money_cell(value: float) -> Cell:
    """A cost for planners."""
    text = money(value)
    return figure(value) if not 1 <= value < math.inf else Cell(text, float(text), "0.00")


def load_cell(load: Sequence[float]) -> Cell:
    """An amount in each load dimension."""
    return Cell(" / ".join(map(rounded, load))) if load[1:] else figure(load[0])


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
            kilometres=on_globe or instance._streets is not None,
        )

    @property
    def distance_header(self) -> str:
        return "km" if self.kilometres else "Distance"

    def distance(self, value: float | None) -> Cell:
        """Kilometres to one decimal, like an odometer. Other units may need more."""
        if value is None or value == math.inf:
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
    if instance.traffic or instance.profiles:
        return True
    is_bare = instance.stated_as_cvrp and instance.is_cvrp
    return not is_bare and any(kind_of(row).is_timed for row, _ in instance.fields_in_use.values())
