"""The limits on a walk's time, duration or distance, in whole ticks.

Times are rounded down, so a walk's clock is never ahead of that of the trip it stands for.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg.certificates.certificate import Clock
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.fields import ALWAYS, Window
from vrtg.rules.primitives import Primitives, VehicleType

#: A clock stops here, so as a limit this is none.
MAX_TICKS = 2**30
#: The share that every upper limit gains. It covers the validator's tolerances and rounding errors.
_SLACK = 1e-8
#: The validator lets a duration pass its limit by a share of the time of day. This covers it.
_LATE_SLACK = 1e-10
#: A tick of time is at most so many ticks of duration, or waiting does not count.
MAX_WAITING_RATE = 2**16


class KindClock(NamedTuple):
    """A walk reaches its first customer v at max(opens[v], firsts[v]), and from u at the time x it
    reaches v at max(opens[v], min(x + steps(u, v), MAX_TICKS)). No service starts after closes[v],
    and the last one not after lasts[v]. The least of `opens` is 0, and no limit is below −1.
    """

    opens: Ints
    closes: Ints
    firsts: Ints
    lasts: Ints
    spans: Distances
    speed: float
    service: Floats
    tick: float

    def steps(self, tails: ArrayLike, heads: ArrayLike) -> Ints:
        """The ticks that the service at `tails` and the drive to `heads` take together."""
        with np.errstate(over="ignore"):
            times = self.service[np.asarray(tails)] + self.spans.between(tails, heads) / self.speed
            return np.floor(np.minimum(times / self.tick, MAX_TICKS)).astype(np.int64)


class _Limits(NamedTuple):
    """What a clock measures and allows, before it is rounded."""

    spans: Distances
    speed: float
    #: By node, depots included: how long the service takes, and when it may start.
    service: Floats
    windows: Floats
    releases: Floats
    #: Of the whole route.
    shift: Window


def waiting_rate(clock: Clock | None, second: Clock | None) -> int:
    """The ticks of duration for each tick of time that a walk must wait; 0 if waiting is free."""
    if clock is None or second is None or (clock.of, second.of) != ("time", "duration"):
        return 0
    rate = clock.tick / second.tick
    return int(rate) if rate <= MAX_WAITING_RATE else 0


def trip_clock(
    problem: Primitives,
    vehicle: VehicleType,
    starts: tuple[int, ...],
    ends: tuple[int, ...],
    clock: Clock,
) -> KindClock:
    """The clock of a trip from one of `starts` to one of `ends`, or to its last stop."""
    (distances, durations, speed), service = problem.travel, problem.service
    if clock.of == "distance":
        limits = _up_to(vehicle.max_distance, distances, 1.0, np.zeros(len(service)))
    elif clock.of == "duration":
        limit = vehicle.max_duration
        longest = None if limit is None else limit + _LATE_SLACK * problem.horizon(vehicle)
        limits = _up_to(longest, durations or distances, speed, service)
    else:
        hulls = np.array([(windows[0][0], windows[-1][1]) for windows in problem.windows], float)
        limits = _Limits(
            durations or distances, speed, service, hulls, problem.releases, vehicle.shift
        )
    return _in_ticks(limits, problem.num_stops, starts, ends, clock.tick)


def _up_to(limit: float | None, spans: Distances, speed: float, service: Floats) -> _Limits:
    shift = 0.0, math.inf if limit is None else limit
    windows = np.tile(ALWAYS, (len(service), 1))
    return _Limits(spans, speed, service, windows, np.zeros(len(service)), shift)


@np.errstate(over="ignore")
def _in_ticks(
    limits: _Limits, customers: int, starts: tuple[int, ...], ends: tuple[int, ...], tick: float
) -> KindClock:
    spans, speed, service, windows, releases, shift = limits
    nodes, tick = np.arange(customers + 1), float(tick)
    opens = np.maximum(windows[:, 0], shift[0])
    closes = np.floor(np.minimum(windows[:, 1], shift[1]) * (1 + _SLACK) / tick)

    depots = np.array(starts)[:, None]
    begins = np.maximum(opens[depots], releases[nodes])
    firsts = (begins + service[depots] + spans.between(depots, nodes) / speed).min(axis=0)
    earliest = np.floor(np.maximum(opens[nodes], begins.min(axis=0)) / tick)
    origin = earliest[1:].min(initial=earliest.max())

    def shifted(ticks: Floats, least: int) -> Ints:
        return (ticks - origin).clip(least, MAX_TICKS).astype(np.int64)

    deadlines, home = np.floor(shift[1] * (1 + _SLACK) / tick), service[None, nodes]
    if ends:
        depots = np.array(ends)[:, None]
        deadlines, home = closes[depots], home + spans.between(nodes, depots) / speed
    lasts = (deadlines - np.floor(np.minimum(home / tick, MAX_TICKS))).max(axis=0)
    return KindClock(
        opens=shifted(earliest, 0),
        closes=shifted(np.minimum(closes[nodes], deadlines.max()), -1),
        firsts=shifted(np.floor(firsts / tick), 0),
        lasts=shifted(lasts, -1),
        spans=spans,
        speed=float(speed),
        service=service[nodes],
        tick=tick,
    )
