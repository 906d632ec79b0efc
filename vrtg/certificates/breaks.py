"""Where a break can lie on a route that serves an errand, whatever else the route does.

Other stops may lie on the way, so a break may interrupt any drive here, but no service.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrtg.algorithms.scheduler import Late, Step, best_times
from vrtg.model.arrays import Bools, Floats
from vrtg.model.parts import Break, Vehicle
from vrtg.model.tolerances import roomy_time
from vrtg.model.values import ALWAYS, Window


class Outing(NamedTuple):
    """The quickest routes for some errands, with one kind of vehicle and without its breaks."""

    shift_start: float
    #: When a route may begin, and when it may end.
    begins: Window
    ends: Window
    #: The times from the begin to the first stop, on to the last stop, and back to the end.
    out: Floats
    on: Floats
    back: Floats
    #: The earliest at the first stop.
    arrival: Floats
    #: From the arrival at a stop to the end of its service; inf if that is too late.
    first_done: Callable[[Floats], Floats]
    last_done: Callable[[Floats], Floats]

    def fits_before(self, rest: Break) -> Bools:
        """Whether the break may lie before the route's begin."""
        begin = _after(rest, np.full(len(self.out), self.shift_start))
        arrival = np.maximum(self.arrival, begin + self.out)
        return _by(begin, self.begins[1]) & _by(self._end_from(arrival), self.ends[1])

    def fits_after(self, rest: Break) -> Bools:
        """Whether it may lie after the route's end."""
        return _by(self._end_from(self.arrival), rest.window[1])

    def fits_inside(self, rest: Break) -> Bools:
        """Whether it may lie on the way out, between the stops, or on the way back."""
        leaves = self.first_done(self.arrival)
        arrival = _after(rest, np.full(len(self.out), self.begins[0]), self.out)
        ends = [
            self._end_from(np.maximum(self.arrival, arrival)),
            self.last_done(_after(rest, leaves, self.on)) + self.back,
            _after(rest, self.last_done(leaves + self.on), self.back),
        ]
        return _by(np.min(ends, axis=0), self.ends[1])

    def _end_from(self, arrival: Floats) -> Floats:
        done = self.last_done(self.first_done(arrival) + self.on)
        return np.maximum(done + self.back, self.ends[0])


def breaks_clash(vehicle: Vehicle) -> bool:
    """Whether the vehicle could not take all its breaks even if it did nothing else."""
    idle, shift_start = [Step(0.0, [ALWAYS], 0.0)], (vehicle.shift or ALWAYS)[0]
    return isinstance(best_times(idle, vehicle.breaks, shift_start, roomy_time), Late)


def _after(rest: Break, now: Floats, drive: Floats | float = 0.0) -> Floats:
    """When both the break and the drive are over; inf if it is too late for the break."""
    opens, closes = rest.window
    return np.where(_by(now, closes), np.maximum(now + drive, opens) + rest.duration, np.inf)


def _by(times: Floats, limit: float) -> Bools:
    return (times <= roomy_time(limit)) & (times < np.inf)
