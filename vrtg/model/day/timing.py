"""The best times for one route, found step by step. The search shares no code with this.

A route may begin at any time, use any of a stop's windows, and take its breaks in many places.
So we follow every choice that no other beats, each as a function of the time to begin.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from vrtg.model.day.parts import Break
from vrtg.model.day.values import Window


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


class _Choice(NamedTuple):
    """One thing done, with all that was done before it."""

    before: "_Choice | None"
    step: int
    is_break: bool
    opens: float
    duration: float


class _Label(NamedTuple):
    """A route that begins at b ≤ `latest` is now at the time max(b + `busy`, `earliest`)."""

    latest: float
    busy: float
    earliest: float
    #: From this begin on it never waits: `earliest` − `busy`, with fewer rounding errors.
    prompt: float
    breaks_left: tuple[Break, ...]
    choice: _Choice | None

    def beats(self, other: "_Label") -> bool:
        return (
            self.latest >= other.latest
            and self.earliest <= other.earliest
            and (self.busy <= other.busy or other.latest + self.busy <= other.earliest)
            and self.breaks_left == other.breaks_left
        )


def best_times(
    steps: Sequence[Step], breaks: Sequence[Break], shift_start: float, tolerance: float
) -> list[Event] | Late:
    """The events of the shortest schedule, from the first step to the last.

    A service may start late by the share `tolerance` of its closing time.
    """
    idle = _Label(math.inf, 0.0, shift_start, shift_start, tuple(breaks), None)
    rested = _with_breaks([idle], 0, tolerance)
    labels = [
        _Label(math.inf, 0.0, it.earliest, it.earliest, it.breaks_left, None) for it in rested
    ]
    for number, step in enumerate(steps):
        if number:  # Breaks may be taken before the drive, and after it.
            left = _with_breaks(labels, number - 1, tolerance)
            if not (labels := _with_breaks(_driven(left, step, tolerance), number, tolerance)):
                return Late(number, None)
        arrival = min(label.earliest for label in labels)
        served = (
            _advanced(label, window, step.service, number, tolerance)
            for label in labels
            for window in step.windows
        )
        if not (labels := _unbeaten([label for label in served if label])):
            return Late(number, arrival)
    ends = [
        label._replace(latest=later.latest)
        for label in labels
        for later in _with_breaks([label], 0, tolerance)
        if not later.breaks_left
    ]
    if not ends:
        return Late(len(steps) - 1, None)
    return _replayed(min(ends, key=_duration_and_begin), steps)


def _duration_and_begin(label: _Label) -> tuple[float, float]:
    """The earliest of the times to begin that make the route shortest."""
    begin = min(label.latest, label.prompt)
    return max(label.busy, label.earliest - label.latest), begin


def _driven(labels: list[_Label], step: Step, tolerance: float) -> list[_Label]:
    return [
        _Label(latest, busy + step.travel, earliest + step.travel, prompt, left, choice)
        for latest, busy, earliest, prompt, left, choice in labels
        if not left or earliest + step.travel <= min(it.window[1] for it in left) * (1 + tolerance)
    ]


def _advanced(
    label: _Label, window: Window, duration: float, step: int, tolerance: float
) -> _Label | None:
    opens, closes = window
    if (start := max(label.earliest, opens)) > closes * (1 + tolerance):
        return None
    return _Label(
        min(label.latest, max(closes, start) - label.busy),
        label.busy + duration,
        start + duration,
        max(label.prompt, opens - label.busy),
        label.breaks_left,
        _Choice(label.choice, step, False, opens, duration),
    )


def _with_breaks(labels: list[_Label], step: int, tolerance: float) -> list[_Label]:
    """`labels`, and each of them after any of its breaks in any order."""
    if not any(label.breaks_left for label in labels):
        return labels
    found, newest = list(labels), labels
    while newest:
        newest = _unbeaten([it for label in newest for it in _one_break(label, step, tolerance)])
        found += newest
    return _unbeaten(found)


def _one_break(label: _Label, step: int, tolerance: float) -> Iterator[_Label]:
    for place, it in enumerate(label.breaks_left):
        left = label.breaks_left[:place] + label.breaks_left[place + 1 :]
        after = _advanced(label, it.window, it.duration, step, tolerance)
        if after and all(after.earliest <= other.window[1] * (1 + tolerance) for other in left):
            choice = _Choice(label.choice, step, True, it.window[0], it.duration)
            yield after._replace(breaks_left=left, choice=choice)


def _unbeaten(labels: list[_Label]) -> list[_Label]:
    if len(labels) < 2:
        return labels
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda it: (it.earliest, -it.latest, it.busy)):
        if not any(other.beats(label) for other in kept):
            kept.append(label)
    return kept


def _replayed(label: _Label, steps: Sequence[Step]) -> list[Event]:
    choices, choice = [], label.choice
    while choice:
        choices.append(choice)
        choice = choice.before
    (_, now), reached, events = _duration_and_begin(label), 0, []
    for _, step, is_break, opens, duration in reversed(choices):
        arrival = now + (steps[step].travel if step > reached else 0.0)
        start = max(arrival, opens)
        now, reached = start + duration, step
        events.append(Event(step, is_break, arrival, start, now))
    return events
