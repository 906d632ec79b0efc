"""What the walks keep track of: a load, a clock or both, and how finely.

Leaving a limit out only lowers the bound. So a limit that a good plan seldom reaches is left out,
which makes the pricing many times quicker.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrtg.bounds.prices.walks import NgWalks
from vrtg.bounds.prices.weights import Weights, scaled_weights
from vrtg.checker.certificate import MAX_UNIT_EXPONENT, Clock
from vrtg.checker.clocks import KindClock
from vrtg.checker.effort import most_levels
from vrtg.checker.price_data import Clocked
from vrtg.checker.relaxation import Relaxation

#: A trip reaches a limit if it uses this share of it. The limit binds if so many trips do.
_NEARLY_FULL, _BINDING_SHARE = 0.9, 0.3
#: On trips of more stops, a load beside a clock takes too long, and cuts stand in for it.
_LONG_TRIP = 22
#: Beside a load, a clock has about so many ticks.
_FINE_TICKS = 2**12
#: A tick as long as the mean service lowers the bound by about one part in this many.
_SERVICES_PER_COST = 25


class Limits(NamedTuple):
    """The limits that bind."""

    measure: int
    load_binds: bool
    clocked: Clocked | None
    #: The time from the first opening until the clock's last limit.
    horizon: float


@dataclass(frozen=True, eq=False)
class Resources:
    """Walks are labelled level by level: by weight or, without weights, by tick."""

    relaxation: Relaxation
    measure: int
    weights: Weights | None
    clock: Clock | None
    #: 1 if rounding loses nothing.
    fidelity: float

    @cached_property
    def clocks(self) -> list[KindClock]:
        """One for each kind, or none."""
        kinds = range(len(self.relaxation.kinds))
        return [self.relaxation.clock(kind, self.clock) for kind in kinds] if self.clock else []

    @cached_property
    def states(self) -> int:
        """Of all kinds together: the pairs of a customer and a level that it may be reached at."""
        if self.weights is not None:
            return sum(self.weights.capacities) * self.relaxation.customers
        return sum(int((it.closes - it.opens + 1)[1:].clip(min=0).sum()) for it in self.clocks)

    @cached_property
    def levels(self) -> tuple[int, ...]:
        """For each kind, its highest level. The lowest is 1."""
        if self.weights is not None:
            return self.weights.capacities
        return tuple(max(0, int(it.closes[1:].max())) + 1 for it in self.clocks)


def binding_limits(relaxation: Relaxation, trips: NgWalks) -> Limits:
    """The limits that shape these trips of a good plan. Without any, all that exist."""
    capacities = np.array([it.capacities for it in relaxation.kinds])
    with np.errstate(divide="ignore", invalid="ignore"):
        measure = int(np.nan_to_num(relaxation.loads.sum(axis=1) / capacities.max(axis=0)).argmax())
    loads = trips.total(relaxation.loads[measure, trips.stops])
    full = loads >= _NEARLY_FULL * capacities[trips.kinds, measure]
    is_short = len(trips.stops) <= _LONG_TRIP * len(trips)
    load_binds = not len(trips) or (is_short and full.mean() >= _BINDING_SHARE)
    clocked, horizon = _tightest_clock(relaxation)
    return Limits(measure, load_binds, clocked, horizon)


def _tightest_clock(relaxation: Relaxation) -> tuple[Clocked | None, float]:
    """Windows if there are any, or else the limit that leaves the least room."""
    instance, day = relaxation.instance, relaxation.instance.rules
    if day is None:
        return ("duration", instance.max_length) if instance.max_length else (None, 0.0)
    windows = [window for stop in day.stops for window in stop.windows]
    hours = [it.shift for it in day.fleet if it.shift] + [
        it.window for it in day.depots if it.window
    ]
    times = [time for window in windows + hours for time in window if time < math.inf]
    limits: dict[Clocked, float] = {
        "time": max(times, default=0.0) - min(times, default=0.0),
        "duration": max(it.max_duration or 0.0 for it in day.fleet),
        "distance": max(it.max_distance or 0.0 for it in day.fleet),
    }
    if windows and limits["time"]:
        return "time", limits["time"]
    rooms = {of: limit / (day.speed if of == "distance" else 1) for of, limit in limits.items()}
    tightest = min((of for of in limits if limits[of]), key=rooms.__getitem__, default=None)
    return tightest, limits[tightest] if tightest else 0.0


def resources_within(relaxation: Relaxation, limits: Limits, levels: int) -> Resources | None:
    """The most faithful resources with at most so many levels, if there are any."""
    if not limits.load_binds and (alone := _clock_alone(relaxation, limits, levels)):
        return alone
    if (weights := scaled_weights(relaxation, limits.measure, levels)) is None:
        return None
    clock = _clock(limits, _FINE_TICKS)
    return Resources(relaxation, limits.measure, weights, clock, weights.fidelity)


def _clock_alone(relaxation: Relaxation, limits: Limits, levels: int) -> Resources | None:
    """That needs a limit for every stop, and a service of at least one tick.

    If that takes more than `levels`, it is still quicker than to add a load.
    """
    service = relaxation.service[1:]
    if limits.clocked == "distance" or not service.min():
        return None
    coarsest = 2.0 ** math.floor(math.log2(service.min()))
    if (clock := _clock(limits, max(1, levels, limits.horizon / coarsest))) is None:
        return None
    # Each step loses half a tick, but only in time, which costs little.
    fidelity = 1 - clock.tick / _SERVICES_PER_COST / float(service.mean())
    resources = Resources(relaxation, limits.measure, None, clock, fidelity)
    fits = clock.tick <= coarsest and max(resources.levels) <= most_levels(relaxation)
    return resources if fits else None


def _clock(limits: Limits, ticks: float) -> Clock | None:
    """The finest clock whose horizon is at most so many ticks."""
    if limits.clocked is None:
        return None
    exponent = math.ceil(math.log2(limits.horizon) - math.log2(ticks))
    return Clock(limits.clocked, 2.0 ** min(max(exponent, -MAX_UNIT_EXPONENT), MAX_UNIT_EXPONENT))
