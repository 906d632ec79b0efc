"""Which limits the walks keep track of. There is room for two.

Leaving a limit out only lowers the bound. So a limit that a good plan seldom reaches is left out,
which makes the pricing many times quicker.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from vrtg.certificates.certificate import MAX_UNIT_EXPONENT, Clock
from vrtg.certificates.clocks import MAX_TICKS
from vrtg.certificates.price_data import Clocked
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.lower_bound.column_generation.walks import NgWalks
from vrtg.model.fields import ALWAYS, Window

#: A trip reaches a limit if it leaves less than this share of it, or than an average stop takes.
_LITTLE = 0.1
#: The shares of the trips that must reach a limit on load, and on a clock, for it to bind.
_LOAD_BINDS, _CLOCK_BINDS = 0.3, 0.1
#: A window is wide if it is open for more than this share of the longest duration.
_WIDE_WINDOW = 0.5
#: On trips of more stops, a second limit takes too long. Cuts then stand in for the load.
_LONG_TRIP = 22
#: If the clock cannot stand alone, it is then left out, unless there are so few customers.
_FEW = 100
#: Up to so many customers, a proof with a clock lists all arcs. Two clocks need that.
MOST_LISTED_WITH_CLOCK = 1_500
#: A clock that is not the level has about so many ticks.
FINE_TICKS = 2**12


class TimeLimit(NamedTuple):
    """What a clock may measure, and the span from its first opening to its last limit."""

    of: Clocked
    horizon: float

    def clock(self, ticks: float = FINE_TICKS) -> Clock:
        """The finest clock on which the horizon is at most so many ticks."""
        exponent = math.ceil(math.log2(self.horizon) - math.log2(ticks))
        return Clock(self.of, 2.0 ** min(max(exponent, -MAX_UNIT_EXPONENT), MAX_UNIT_EXPONENT))


class BindingLimits(NamedTuple):
    """The limits that bind. Two of time leave no room for the load."""

    measure: int
    load_binds: bool
    times: tuple[TimeLimit, ...]
    #: Whether there is time for a clock beside a load.
    affords_two: bool = True
    #: Whether the windows are so wide that they rule out fewer routes than the duration does.
    duration_first: bool = False

    def with_one_clock(self) -> "BindingLimits":
        """Of two clocks the first, beside the load if that binds; or else the duration alone."""
        return self.single() if self.duration_first else self._replace(times=self.times[:1])

    def single(self) -> "BindingLimits":
        """The clock that matters most, since cuts can stand in for a load. Else the load."""
        if self.duration_first:
            return BindingLimits(self.measure, False, self.times[1:], affords_two=False)
        times = tuple(it for it in self.times[:1] if it.of == "time")
        return BindingLimits(self.measure, not times, times, affords_two=False)


def binding_limits(relaxation: WalkRelaxation, trips: NgWalks) -> BindingLimits:
    """The limits that shape these trips of a good plan. Without any, the load and one more."""
    capacities = np.array([it.capacities for it in relaxation.kinds])
    with np.errstate(divide="ignore", invalid="ignore"):
        measure = int(np.nan_to_num(relaxation.loads.sum(axis=1) / capacities.max(axis=0)).argmax())
    times = _time_limits(relaxation)
    if not len(trips):
        return BindingLimits(measure, True, tuple(times[:1]))
    loads = trips.total(relaxation.loads[measure, trips.stops])
    room, average = capacities[trips.kinds, measure], relaxation.loads[measure, 1:].mean()
    full = ((room - loads < np.maximum(_LITTLE * room, average)) & (room < np.inf)).mean()
    reached = {it: _share_reaching(relaxation, trips, it) for it in times}
    if full < _LOAD_BINDS and math.inf in reached.values():
        # Waiting may rule out most routes although those of the plan have time to spare.
        shorter = [it for it in times if it.of == "duration" and it.horizon < times[0].horizon]
        reached |= dict.fromkeys(shorter, 1.0)
    times.sort(key=lambda it: -reached[it])
    # If the load does not end the trips, some other limit must.
    times = [it for it in times if reached[it] >= _CLOCK_BINDS] or times[: int(full < _LOAD_BINDS)]
    if len(trips.stops) > _LONG_TRIP * len(trips):
        return BindingLimits(measure, not times, tuple(times[:1]), relaxation.customers <= _FEW)
    if (
        len(times) > 1
        and relaxation.customers <= MOST_LISTED_WITH_CLOCK
        and reached[times[1]] > full
    ):
        duration_first = _outweighs_windows(relaxation, times[1])
        return BindingLimits(measure, full >= _LOAD_BINDS, tuple(times[:2]), True, duration_first)
    return BindingLimits(measure, full >= _LOAD_BINDS, tuple(times[:1]))


def _outweighs_windows(relaxation: WalkRelaxation, limit: TimeLimit) -> bool:
    """Whether it is a duration that can stand alone, and the usual window is wide beside it."""
    if limit.of != "duration" or not relaxation.service[1:].min():
        return False
    widths = [windows[-1][1] - windows[0][0] for windows in _stop_windows(relaxation)]
    return bool(np.median(widths) > _WIDE_WINDOW * limit.horizon)


def _stop_windows(relaxation: WalkRelaxation) -> list[Sequence[Window]]:
    return relaxation.primitives.windows[1 : relaxation.customers + 1]


def _time_limits(relaxation: WalkRelaxation) -> list[TimeLimit]:
    fleet = relaxation.primitives.vehicle_types
    windows = {window for own in relaxation.primitives.windows for window in own}
    windows |= {vehicle.shift for vehicle in fleet}
    times = [time for window in windows - {ALWAYS} for time in window if time < math.inf]
    horizons = (
        max(times, default=0.0) - min(times, default=0.0),
        max(vehicle.max_duration or 0.0 for vehicle in fleet),
        max(vehicle.max_distance or 0.0 for vehicle in fleet),
    )
    return [TimeLimit(*it) for it in zip(get_args(Clocked), horizons, strict=True) if it[1]]


def _share_reaching(relaxation: WalkRelaxation, trips: NgWalks, limit: TimeLimit) -> float:
    """The share of the trips that nearly use up a limit, waiting aside. Windows always bind."""
    if limit.of == "time" and any(ALWAYS not in own for own in _stop_windows(relaxation)):
        return math.inf
    reaching = 0
    for kind in np.unique(trips.kinds).tolist():
        own, clock = trips.where(trips.kinds == kind), relaxation.clock(kind, limit.clock())
        steps = np.where(own.tails, clock.steps(own.tails, own.stops), clock.firsts[own.stops])
        lasts = clock.lasts[own.tails[own.stops == 0]]
        spare, average = lasts - own.total(steps * (own.stops > 0)), steps[own.stops > 0].mean()
        little = max(_LITTLE * limit.horizon / clock.tick, average)
        reaching += int(((spare < little) & (lasts < MAX_TICKS)).sum())
    return reaching / len(trips)
