"""Which of its breaks a vehicle has taken, and which it still has to."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Vehicle
from vrtg.model.past import Driven
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.rules.breaks import break_label


def taken_and_left(vehicle: Vehicle, driven: Driven) -> tuple[list[Break], list[Break]]:
    """A break for each that it has taken on its route, fixed at that time; and the others."""
    left, taken = sorted(vehicle.breaks, key=_closing), []
    idle = [(vehicle.shift[0] if vehicle.shift else 0.0, driven.begin)]
    for visit in (visit for visit in driven.visits if visit.kind == "break"):
        window = visit.start, visit.start
        fitting = (
            own
            for own in left
            if math.isclose(visit.start + own.duration, visit.departure, rel_tol=1e-11)
            and _earliest(own, visit.start) <= with_twice_the_slack(visit.start)
        )
        if (own := next(fitting, None)) is None:
            taken.append(Break(visit.departure - visit.start, window))
            idle.append((visit.start, visit.departure))
        else:
            taken.append(replace(own, window=window, max_load=None))
            left.remove(own)
    for since, until in idle:
        ways = (own for own, over in _ways(left, since) if over <= with_twice_the_slack(until))
        left = min(ways, key=lambda own: (missed(own, driven.free), len(own)), default=left)
    return taken, left


def after_idling(breaks: Sequence[Break], since: float, until: float) -> tuple[list[Break], float]:
    """The breaks that are left after a time without work, and when that time is over.

    It is over after `until` if a break that had to start before then is still going on.
    """
    ways = ((left, max(over, until)) for left, over in _ways(breaks, since))
    return min(ways, key=lambda way: (missed(*way), way[1], len(way[0])))


def _ways(breaks: Sequence[Break], since: float) -> Iterator[tuple[list[Break], float]]:
    """For each set of `breaks` that fits from `since` on: the others, and its soonest end."""
    ends = [since] + [math.inf] * (2 ** len(breaks) - 1)
    for taken, end in enumerate(ends):
        left = {1 << bit: own for bit, own in enumerate(breaks) if not taken >> bit & 1}
        if end < math.inf:
            yield [*left.values()], end
            for bit, own in left.items():
                ends[taken | bit] = min(ends[taken | bit], _earliest(own, end) + own.duration)


def missed(breaks: Sequence[Break], time: float) -> int:
    """How many of them can no longer start at `time`."""
    return sum(_earliest(own, time) == math.inf for own in breaks)


def _closing(own: Break) -> float:
    return own._windows[-1][1]


def from_time(
    instance: Instance, vehicle: Vehicle, breaks: Sequence[Break], time: float
) -> list[Break]:
    """`breaks` that start no sooner than `time`. Those after the shift need no place."""
    found, closes = [], vehicle.shift[1] if vehicle.shift else math.inf
    for own in breaks:
        windows = [
            (min(max(opens, time), end), end)
            for opens, end in own._windows
            if time <= with_twice_the_slack(end)
        ]
        if not windows:
            words = f"{vehicle.name} has missed {break_label(instance, own)}, and goes without it"
            warnings.warn(words, stacklevel=2)
        elif windows[0][0] <= closes:
            found.append(replace(own, window=windows))
    return found


def _earliest(own: Break, time: float) -> float:
    starts = (max(opens, time) for opens, end in own._windows if time <= with_twice_the_slack(end))
    return next(starts, math.inf)
