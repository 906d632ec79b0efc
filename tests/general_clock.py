"""The times of one route by brute force: every time to begin, with every wait and every pause.

Time goes in ticks. A table holds, for each begin and each time on the `clock`, the least cost of
having got so far by then. There is one table for each set of breaks left and each amount of work
since the last rest. It shares no code with the evaluation or the search.
"""

import math
from typing import NamedTuple

import numpy as np


class Task(NamedTuple):
    """A drive, and the service after it."""

    drive: float
    windows: list
    service: float
    #: The positions of the breaks for which the vehicle is too heavy on the drive.
    barred: tuple = ()
    #: Pairs of a time and what the whole drive takes from then on.
    traffic: tuple = ()
    #: Each is a time and a rate.
    late: tuple = (0, 0)
    early: tuple = (0, 0)


def costs_by_duration(vehicle, tasks, tick):
    """Durations, and for each the least cost for late and early starts. Empty if there is none."""
    day = _Day(vehicle, tasks, tick)
    for task in tasks[1:]:
        if not day.tables:
            break
        day.drive(task)
        day.serve(task, is_last=task is tasks[-1])
    return day.ends()


def last_change(vehicle, tasks):
    """After this time, nothing opens or gets better."""
    times = [time for task in tasks for time, _ in (*task.windows, *task.traffic, task.early)]
    times += [opens for pause in vehicle.breaks for opens, _ in _windows(pause)]
    return max(times) + sum(pause.duration for pause in vehicle.breaks)


def most_paused(vehicle, tasks):
    """Of any two stretches between rests that follow each other, one may be dropped or is long."""
    rests = 2 * _work(vehicle, tasks) // vehicle.rest.after if vehicle.rest else 0
    return sum(pause.duration for pause in vehicle.breaks) + (
        rests and rests * vehicle.rest.duration
    )


def _work(vehicle, tasks):
    return sum(task.drive + task.service * (vehicle.rest.counting == "work") for task in tasks)


def _windows(pause):
    return np.reshape(pause.window, (-1, 2)).tolist()


def _within(times, windows):
    found = np.zeros(len(times), bool)
    for opens, closes in windows:
        found |= (opens <= times) & (times <= closes)
    return found


class _Day:
    def __init__(self, vehicle, tasks, tick):
        self.breaks, self.tick, self.rest = vehicle.breaks, tick, vehicle.rest
        if self.rest and _work(vehicle, tasks) <= self.rest.after:
            self.rest = None
        first, last = (vehicle.shift or [0])[0], last_change(vehicle, tasks)
        jams = sum(
            max(time for _, time in task.traffic) + task.drive for task in tasks if task.traffic
        )
        self.clock = np.arange(first, last + most_paused(vehicle, tasks) + jams + tick, tick)
        self.begins = self.clock[_within(self.clock, tasks[0].windows) & (self.clock <= last)]
        # Before the route, one row will do.
        self.tables = {(frozenset(range(len(self.breaks))), 0): np.zeros((1, len(self.clock)))}
        self.pause(())
        begun = np.where(self.begins[:, None] == self.clock, 0, math.inf)
        self.tables = {key: table + begun for key, table in self.tables.items()}
        self.serve(tasks[0])

    def serve(self, task, *, is_last=False):
        (due, late), (preferred, early), clock = task.late, task.early, self.clock
        costs = late * (clock - due).clip(min=0) + early * (preferred - clock).clip(min=0)
        costs = np.where(_within(clock, task.windows), costs, math.inf)
        tables = ((key, table + costs) for key, table in self.tables.items())
        self.tables = {
            key: table if is_last else np.minimum.accumulate(table, axis=1)
            for key, table in tables
            if table.size and table.min() < math.inf
        }
        self.spend(task.service, counts=self.rest and self.rest.counting == "work")

    def spend(self, time, counts):
        self.clock = self.clock + time
        if counts:
            self.tables = {
                (left, worked + time): table
                for (left, worked), table in self.tables.items()
                if worked + time <= self.rest.after
            }

    def drive(self, task):
        self.pause(task.barred)
        at_stops = {at for at, pause in enumerate(self.breaks) if not pause.on_the_road}
        if task.traffic:
            arrivals = [_arrival(task, now) for now in self.clock.tolist()]
            columns = np.searchsorted(arrivals, self.clock + 1e-9, side="right") - 1
            self.tables = {
                key: np.where(columns < 0, math.inf, table[:, columns])
                for key, table in self.tables.items()
            }
        elif self.rest or len(at_stops) < len(self.breaks):
            for _ in range(round(task.drive / self.tick)):
                self.spend(self.tick, counts=self.rest)
                self.pause({*task.barred, *at_stops})
        else:
            self.spend(task.drive, counts=False)
        self.pause(task.barred)

    def pause(self, barred):
        """Also take any breaks and a rest here, in any order."""
        for count in reversed(range(len(self.breaks) + 1)):
            for left in {left for left, _ in self.tables if len(left) == count}:
                if self.rest and (
                    own := [t for k, t in self.tables.items() if k[0] == left and k[1]]
                ):
                    self.add((left, 0), np.minimum.reduce(own), self.rest.duration)
                for at in left.difference(barred):
                    may_start = _within(self.clock, _windows(self.breaks[at]))
                    for key in [key for key in self.tables if key[0] == left and may_start.any()]:
                        started = np.where(may_start, self.tables[key], math.inf)
                        waited = np.minimum.accumulate(started, axis=1)
                        self.add((left - {at}, key[1]), waited, self.breaks[at].duration)

    def add(self, key, table, duration):
        later, ticks = np.full_like(table, math.inf), round(duration / self.tick)
        later[:, ticks:] = table[:, : table.shape[1] - ticks]
        self.tables[key] = np.minimum(later, self.tables.get(key, math.inf))

    def ends(self):
        costs = np.full((len(self.begins), len(self.clock)), math.inf)
        for (left, _), table in self.tables.items():
            costs = np.minimum(costs, np.where(self.fits_after(left, self.clock), table, math.inf))
        rows, columns = np.nonzero(costs < math.inf)
        return self.clock[columns] - self.begins[rows], costs[rows, columns]

    def fits_after(self, left, times):
        fits = np.full(len(times), not left)
        for at in left:
            for opens, closes in _windows(self.breaks[at]):
                starts = np.maximum(times, opens)
                over = starts + self.breaks[at].duration
                fits |= (starts <= closes) & self.fits_after(left - {at}, over)
        return fits


def _arrival(task, now):
    """Period by period, with the share of the way that is left."""
    left, takes = 1.0, task.drive
    for since, later in task.traffic:
        if since > now:
            if left * takes <= since - now:
                break
            left, now = left - (since - now) / takes, since
        takes = later
    return now + left * takes
