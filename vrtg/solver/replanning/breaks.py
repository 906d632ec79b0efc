"""Which of its breaks a vehicle has taken, and which it still has to."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace

from vrtg.model.instance import Instance
from vrtg.model.parts import Break, Vehicle
from vrtg.model.past import Driven
from vrtg.model.tolerances import with_twice_the_slack
from vrtg.rules.breaks import break_label


def taken_and_left(vehicle: Vehicle, driven: Driven) -> tuple[list[Break], list[Break]]:
    """A break for each that it has taken on its route, fixed at that time; and the others."""
    left, _ = after_idling(vehicle.breaks, vehicle.shift[0] if vehicle.shift else 0, driven.begin)
    taken = []
    for visit in (visit for visit in driven.visits if visit.kind == "break"):
        window, duration = (visit.start, visit.start), visit.departure - visit.start
        fitting = (
            own
            for own in left
            if math.isclose(visit.start + own.duration, visit.departure, rel_tol=1e-11)
            and _earliest(own, visit.start) <= with_twice_the_slack(visit.start)
        )
        if (own := next(fitting, None)) is None:
            taken.append(Break(duration, window))
            left, _ = after_idling(left, visit.start, visit.departure)
        else:
            taken.append(replace(own, window=window, max_load=None))
            left.remove(own)
    return taken, left


def after_idling(breaks: Sequence[Break], since: float, until: float) -> tuple[list[Break], float]:
    """The breaks that are left after a time without work, by their closing; and when it is over.

    That is after `until` if a break had to start before then and is still going on.
    """
    left = []
    for own in sorted(breaks, key=lambda own: own._windows[-1][1]):
        start = _earliest(own, since)
        if start + own.duration <= until or start <= own._windows[-1][1] < until:
            since = start + own.duration
        else:
            left.append(own)
    return left, max(since, until)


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
