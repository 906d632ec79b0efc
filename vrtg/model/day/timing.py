"""The best times for one route, found step by step. The search shares no code with this.

A route may begin at any time, use any of a stop's windows, and take its breaks in many places.
So we follow every choice that no other beats, each as a function of the time to begin.
Times are added up exactly, so that the result depends on no order of the sums.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vrtg.model.day.parts import Break
from vrtg.model.day.values import Window
from vrtg.model.tolerances import Exact, exact, rounded


class Step(NamedTuple):
    """A drive, and then a service that starts within one of the `windows`."""

    travel: float
    windows: Sequence[Window]
    service: float


class Event(NamedTuple):
    """A service or a break, at the place of a step."""

    step: int
    is_break: bool
    arrival: float
    start: float
    departure: float


class Late(NamedTuple):
    """Why a route has no times: a step is reached too late, or the breaks do not fit before it."""

    step: int
    #: The earliest arrival; None if the breaks are the cause.
    arrival: float | None


class Times(NamedTuple):
    """The shortest schedule, from the first step to the last."""

    events: list[Event]
    #: A start that is late within its tolerance adds that much to the duration.
    duration: float


class _Task(NamedTuple):
    """A service within one of its windows, or a break."""

    is_break: bool
    opens: Exact
    closes: Exact
    #: The closing with its tolerance.
    deadline: Exact
    duration: Exact


class _Choice(NamedTuple):
    """One thing done, with all that was done before it."""

    before: "_Choice | None"
    step: int
    task: _Task
    earliest_start: Exact


class _Label(NamedTuple):
    """A route that begins at b ≤ `latest` is now at the time max(b + `busy`, `earliest`)."""

    latest: Exact
    busy: Exact
    earliest: Exact
    breaks_left: tuple[_Task, ...]
    choice: _Choice | None

    def beats(self, other: "_Label") -> bool:
        return bool(
            self.latest >= other.latest
            and self.earliest <= other.earliest
            and (self.busy <= other.busy or other.latest + self.busy <= other.earliest)
            and self.breaks_left == other.breaks_left
        )


def best_times(
    steps: Sequence[Step],
    breaks: Sequence[Break],
    shift_start: float,
    deadline: Callable[[float], float],
) -> Times | Late:
    """The shortest schedule. `deadline` gives the latest start in a window that closes then."""

    def task(window: Window, duration: float, *, is_break: bool = False) -> _Task:
        return _Task(is_break, *map(exact, (*window, deadline(window[1]), duration)))

    rests = tuple(task(rest.window, rest.duration, is_break=True) for rest in breaks)
    rested = _with_breaks([_Label(math.inf, 0, exact(shift_start), rests, None)], 0)
    labels = [_Label(math.inf, 0, label.earliest, label.breaks_left, None) for label in rested]
    drives = [exact(step.travel) for step in steps]
    for number, step in enumerate(steps):
        if number:  # Breaks may be taken before the drive, and after it.
            left = _with_breaks(labels, number - 1)
            if not (labels := _with_breaks(_driven(left, drives[number]), number)):
                return Late(number, None)
        services = [task(window, step.service) for window in step.windows]
        served = (_advanced(label, service, number) for label in labels for service in services)
        arrived, labels = labels, _unbeaten([label for label in served if label])
        if not labels:
            return Late(number, rounded(min(label.earliest for label in arrived)))
    ends = [
        label._replace(latest=later.latest)
        for label in labels
        for later in _with_breaks([label], 0)
        if not later.breaks_left
    ]
    if not ends:
        return Late(len(steps) - 1, None)
    return _replayed(min(ends, key=_duration_and_begin), drives)


def _duration_and_begin(label: _Label) -> tuple[Exact, Exact]:
    """The earliest of the times to begin that make the route shortest."""
    duration = max(label.busy, label.earliest - label.latest)
    return duration, label.earliest - duration


def _driven(labels: list[_Label], drive: Exact) -> list[_Label]:
    return [
        _Label(latest, busy + drive, earliest + drive, left, choice)
        for latest, busy, earliest, left, choice in labels
        if not left or earliest + drive <= min(rest.deadline for rest in left)
    ]


def _advanced(label: _Label, task: _Task, step: int) -> _Label | None:
    if (start := max(label.earliest, task.opens)) > task.deadline:
        return None
    return _Label(
        min(label.latest, task.closes - label.busy),
        label.busy + task.duration,
        start + task.duration,
        label.breaks_left,
        _Choice(label.choice, step, task, start),
    )


def _with_breaks(labels: list[_Label], step: int) -> list[_Label]:
    """`labels`, and each of them after any of its breaks in any order."""
    if not any(label.breaks_left for label in labels):
        return labels
    found, newest = list(labels), labels
    while newest:
        newest = _unbeaten([it for label in newest for it in _one_break(label, step)])
        found += newest
    return _unbeaten(found)


def _one_break(label: _Label, step: int) -> Iterator[_Label]:
    for place, rest in enumerate(label.breaks_left):
        left = label.breaks_left[:place] + label.breaks_left[place + 1 :]
        after = _advanced(label, rest, step)
        if after and all(after.earliest <= other.deadline for other in left):
            yield after._replace(breaks_left=left)


def _unbeaten(labels: list[_Label]) -> list[_Label]:
    if len(labels) < 2:
        return labels
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda it: (it.earliest, -it.latest, it.busy)):
        if not any(other.beats(label) for other in kept):
            kept.append(label)
    return kept


def _replayed(label: _Label, drives: Sequence[Exact]) -> Times:
    choices, choice = [], label.choice
    while choice:
        choices.append(choice)
        choice = choice.before
    (duration, now), reached, events = _duration_and_begin(label), 0, []
    for _, step, task, earliest_start in reversed(choices):
        arrival = now + (drives[step] if step > reached else 0)
        start = max(arrival, earliest_start)
        now, reached = start + task.duration, step
        events.append(Event(step, task.is_break, rounded(arrival), rounded(start), rounded(now)))
    return Times(events, rounded(duration))
