"""The ways to time one route: in which window each service starts, and where each pause lies.

Such a way is a sequence of tasks. Its least duration follows from three numbers, since a route that
has begun does best to hurry. `timetable` and `traffic` go on from there where that is not so.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from math import inf
from typing import NamedTuple

from .arithmetic import Exact, Window, exact, flat, rounded, tolerated
from .errors import Work
from .problem import Vehicle


class Step(NamedTuple):
    """A drive, and then a service that starts within one of the windows."""

    drive: float
    windows: Sequence[Window]
    service: float
    #: The breaks, by their numbers, for which the vehicle is too heavy on this drive.
    barred: frozenset[int] = frozenset()
    #: From each time on, what the whole drive would take.
    traffic: Sequence[tuple[float, float]] = ()

    def arrival(self, now: Exact) -> Exact:
        """A drive that crosses a change of traffic covers the rest of its way at the new rate."""
        left: Exact = 1
        drive = exact(self.drive)
        for since, later in (map(exact, period) for period in self.traffic):
            if since > now:
                if now + left * drive <= since:
                    break
                left, now = left - Fraction(since - now, drive), since
            drive = later
        return now + left * drive


class Task(NamedTuple):
    #: "service", "break", "rest", or the "arrival" at the end of a drive.
    kind: str
    step: int
    #: When it may start. In a `Label`, it opens no sooner than the route can be there.
    opens: Exact
    closes: Exact
    duration: Exact
    #: Of an arrival: so many tasks before it are breaks on the road. And the time from setting out
    #: to arriving if there is no wait, with those breaks and with any rests.
    on_the_road: int = 0
    drive: Exact = 0


class Label(NamedTuple):
    """A route so far. If it begins at b ≤ `latest`, it is here at max(b + `busy`, `earliest`).

    In traffic, `earliest` is still exact, and the duration is a lower bound.
    """

    earliest: Exact
    #: The breaks that it has yet to take.
    left: frozenset[int]
    busy: Exact = 0
    latest: Exact = inf
    #: What counts toward a rest: since the last one, and between the one before and that.
    worked: Exact = 0
    worked_before: Exact = inf
    tasks: tuple[Task, ...] = ()

    @property
    def duration(self) -> Exact:
        return max(self.busy, self.earliest - self.latest)

    def beats(self, other: Label) -> bool:
        """Whether it is here no later, whenever `other` begins, and is no more in need of rest."""
        is_as_quick = self.busy <= other.busy or other.latest + self.busy <= other.earliest
        is_as_free = self.latest >= other.latest and self.worked <= other.worked
        return bool(is_as_quick and is_as_free and self.earliest <= other.earliest)


class Scheduler:
    """It follows all choices. Unless it is to keep `every` one, it drops those that are beaten."""

    def __init__(
        self, vehicle: Vehicle, deadline: Callable[[float], float], work: Work, *, every: bool
    ) -> None:
        self.vehicle, self.rest, self.work, self.every = vehicle, vehicle.rest, work, every
        self.most = exact(tolerated(self.rest.after, False)) if self.rest else inf
        self.deadline = cache(lambda closes: exact(deadline(rounded(closes))))
        self.breaks = [
            [Task("break", 0, *map(exact, (*window, pause.duration))) for window in pause.windows]
            for pause in vehicle.breaks
        ]
        dues = [self.deadline(tasks[-1].closes) for tasks in self.breaks]
        self.due = cache(lambda left: min((dues[k] for k in left), default=inf))

    def schedules(self, steps: Sequence[Step]) -> list[Label]:
        """Breaks before the route's begin and after its end do not count toward its duration."""
        on_shift = Label(exact(self.vehicle.shift[0]), frozenset(range(len(self.breaks))))
        rested = sorted(self.with_breaks([on_shift]), key=lambda label: -label.earliest)
        labels = [*{own.left: own._replace(busy=0, latest=inf) for own in rested}.values()]
        for at, step in enumerate(steps):
            if at:
                labels = self.with_pauses(labels, step)
                if self.every:  # A rest does better on the road than right before it.
                    labels = [label for label in labels if label.tasks[-1].kind != "rest"]
                labels = flat(self.driven(label, at, step) for label in labels)
                labels = self.with_pauses(labels, step)
            labels = self.unbeaten(flat(self.served(label, at, step) for label in labels))
        return [
            label._replace(latest=later.latest, tasks=later.tasks)
            for label in labels
            for later in self.with_breaks([label])
            if not later.left and not self.has_idle_rest(label)
        ]

    def after(self, label: Label, task: Task) -> list[Label]:
        """The label after the task; none if that or a break would be too late."""
        self.work.add(1)
        earliest, left, busy, latest, worked, worked_before, tasks = label
        start = max(earliest, task.opens)
        if start > self.deadline(task.closes) or start + task.duration > self.due(left):
            return []
        times = busy + task.duration, min(latest, task.closes - busy), worked, worked_before
        return [Label(start + task.duration, left, *times, (*tasks, task._replace(opens=start)))]

    def served(self, label: Label, at: int, step: Step) -> list[Label]:
        if self.rest and self.rest.counts_service:
            label = label._replace(worked=label.worked + exact(step.service))
        tasks = (Task("service", at, *map(exact, (*own, step.service))) for own in step.windows)
        return flat(self.after(label, task) for task in tasks if label.worked <= self.most)

    def driven(self, label: Label, at: int, step: Step) -> Iterator[Label]:
        """With any breaks on the road, and with each rest that falls due as late as it may come."""
        drive = exact(min([step.drive, *(later for _, later in step.traffic)]))
        worked, resting = label.worked + drive if self.rest else 0, 0
        if self.rest and worked > self.most:
            count = -((self.most - worked) // exact(self.rest.after))
            worked -= count * exact(self.rest.after)
            label, resting = label._replace(worked_before=inf), count * exact(self.rest.duration)
        at_stops = {k for k in label.left if not self.vehicle.breaks[k].on_the_road}
        for own in self.with_breaks([label], step.barred | at_stops):
            pauses, breaks = resting + own.busy - label.busy, len(own.tasks) - len(label.tasks)
            arrives = step.arrival(label.earliest) + pauses
            task = Task("arrival", at, arrives, inf, 0, breaks, drive + pauses)
            busy = label.busy + drive + pauses
            yield from self.after(own._replace(busy=busy, worked=worked), task)

    def with_pauses(self, labels: list[Label], step: Step) -> list[Label]:
        """These, and each after any breaks and one rest, in any order."""
        labels = self.with_breaks(labels, step.barred)
        if not self.rest:
            return labels
        rest = Task("rest", 0, 0, inf, exact(self.rest.duration))
        rested = flat(
            self.after(label._replace(worked=0, worked_before=label.worked), rest)
            for label in labels
            if label.worked and not self.has_idle_rest(label)
        )
        return self.unbeaten(labels + self.with_breaks(rested, step.barred))

    def has_idle_rest(self, label: Label) -> bool:
        """Whether it could do without its last rest, if it rests or ends now."""
        return bool(self.every and self.rest and label.worked_before + label.worked <= self.most)

    def with_breaks(self, labels: list[Label], barred: frozenset[int] = frozenset()) -> list[Label]:
        """These, and each after any of its breaks that are not `barred`, in any order."""
        found, newest = list[Label](), list[Label]()
        for count in range(len(self.breaks), -1, -1):
            longer = flat(
                self.after(label._replace(left=label.left - {k}), task)
                for label in newest
                for k in label.left - barred
                for task in self.breaks[k]
            )
            newest = self.unbeaten(longer + [own for own in labels if len(own.left) == count])
            found += newest
        return found

    def unbeaten(self, labels: list[Label]) -> list[Label]:
        if self.every or len(labels) < 2:
            return labels
        kept = defaultdict[frozenset[int], list[Label]](list)
        for label in sorted(labels, key=lambda x: (x.earliest, -x.latest, x.busy, x.worked)):
            if not any(other.beats(label) for other in kept[label.left]):
                kept[label.left].append(label)
        return flat(kept.values())
