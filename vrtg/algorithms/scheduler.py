"""The best times for one route, found step by step. The search shares no code with this.

A route may begin at any time, use any of a stop's windows, and take its breaks at many points.
So we follow every choice that no other beats, each as a function of the time to begin.
Times are added up exactly, so that the result depends on no order of the sums.

Eight breaks make 256 sets of those that are left. So with many breaks a quick pass takes them in
one order, and the full pass follows only the choices that may still give a better schedule.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from vrtg.model.fields import ALWAYS, Window
from vrtg.model.parts import Break
from vrtg.model.tolerances import Exact, exact, rounded

#: Up to so many breaks need no quick pass.
_FEW_BREAKS = 3


class Step(NamedTuple):
    """A drive, and then a service that starts within one of the `windows`."""

    travel: float
    windows: Sequence[Window]
    service: float


class Event(NamedTuple):
    """A service or a break, at the location of a step."""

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
    #: As bits.
    breaks_left: int
    choice: _Choice | None

    def beats(self, other: "_Label") -> bool:
        """For labels with the same breaks left."""
        return bool(
            self.latest >= other.latest
            and self.earliest <= other.earliest
            and (self.busy <= other.busy or other.latest + self.busy <= other.earliest)
        )


class _Breaks:
    """For each set of `rests` that may be left: what may come next, and when the first is due."""

    def __init__(self, rests: Sequence[_Task], *, in_order: bool = False) -> None:
        self.all = (1 << len(rests)) - 1
        self.next: list[list[tuple[_Task, int]]] = []
        self.due: list[Exact] = []
        for left in range(self.all + 1):
            options = [(rest, left ^ 1 << bit) for bit, rest in enumerate(rests) if left >> bit & 1]
            by_closing = sorted(options, key=lambda option: (option[0].closes, option[0].opens))
            self.next.append(by_closing[:1] if in_order else options)
            self.due.append(min((rest.deadline for rest, _ in options), default=math.inf))


class _Route(NamedTuple):
    """For each step, the drive to it and a task for each of its windows."""

    drives: list[Exact]
    services: list[list[_Task]]
    shift_start: Exact


#: Whether a label is worth following once the service of this step is done.
_Filter: TypeAlias = Callable[[_Label, int], bool]


def best_times(
    steps: Sequence[Step],
    breaks: Sequence[Break],
    shift_start: float,
    deadline: Callable[[float], float],
) -> Times | Late:
    """The shortest schedule. `deadline` gives the latest start in a window that closes then."""

    def task(window: Window, duration: float, *, is_break: bool = False) -> _Task:
        return _Task(is_break, *map(exact, (*window, deadline(window[1]), duration)))

    if not breaks and not shift_start and all(ALWAYS in step.windows for step in steps):
        return _without_waiting(steps)
    rests = [task(rest.window, rest.duration, is_break=True) for rest in breaks]
    services = [[task(window, step.service) for window in step.windows] for step in steps]
    route = _Route([exact(step.travel) for step in steps], services, exact(shift_start))
    ends = _ends(route, _Breaks(rests)) if len(rests) <= _FEW_BREAKS else _best_ends(route, rests)
    if isinstance(ends, Late):
        return ends
    return _replayed(min(ends, key=_duration_and_begin), route.drives)


def _without_waiting(steps: Sequence[Step]) -> Times:
    lengths = (exact(length) for step in steps for length in (step.travel, step.service))
    times = [*map(rounded, accumulate(lengths))]
    visits = enumerate(zip(times[::2], times[1::2], strict=True))
    return Times([Event(step, False, at, at, done) for step, (at, done) in visits], times[-1])


def _best_ends(route: _Route, rests: list[_Task]) -> list[_Label] | Late:
    """Like `_ends`, but sure only to hold the best."""
    quick, unrested = _ends(route, _Breaks(rests, in_order=True)), _ends(route, _Breaks([]))
    if isinstance(quick, Late) or isinstance(unrested, Late):
        return _ends(route, _Breaks(rests))
    best = min(map(_duration_and_begin, quick))
    if best == min(map(_duration_and_begin, unrested)):
        return quick
    soonest_end = min(label.earliest for label in unrested)
    others = _ends(route, _Breaks(rests), _promising(route, rests, soonest_end, best))
    return quick if isinstance(others, Late) else quick + others


def _promising(
    route: _Route, rests: list[_Task], soonest_end: Exact, best: tuple[Exact, Exact]
) -> _Filter:
    """Whether a label would beat `best` if it never waited again, and put off all breaks it can."""
    work = [drive + tasks[0].duration for drive, tasks in zip(*route[:2], strict=True)]
    work_after = [sum(work[step + 1 :]) for step in range(len(work))]
    resting = [0]
    for rest in rests:
        resting += [time + rest.duration * (rest.deadline < soonest_end) for time in resting]

    def is_promising(label: _Label, step: int) -> bool:
        more = work_after[step] + resting[label.breaks_left]
        end = max(label.earliest + more, soonest_end)
        return _duration_and_begin(_Label(label.latest, label.busy + more, end, 0, None)) < best

    return is_promising


def _ends(route: _Route, breaks: _Breaks, keeps: _Filter = lambda *_: True) -> list[_Label] | Late:
    """The labels at the route's end, after which all other breaks can follow."""
    rested = _with_breaks([_Label(math.inf, 0, route.shift_start, breaks.all, None)], breaks, 0)
    labels = [_Label(math.inf, 0, label.earliest, label.breaks_left, None) for label in rested]
    for step, services in enumerate(route.services):
        if step:  # Breaks may be taken before the drive, and after it.
            driven = _driven(_with_breaks(labels, breaks, step - 1), breaks, route.drives[step])
            if not (labels := _with_breaks(driven, breaks, step)):
                return Late(step, None)
        served = (_advanced(label, service, step) for label in labels for service in services)
        arrived = labels
        if not (labels := _unbeaten([label for label in served if label and keeps(label, step)])):
            return Late(step, rounded(min(label.earliest for label in arrived)))
    ends = [
        label._replace(latest=later.latest)
        for label in labels
        for later in _with_breaks([label], breaks, 0)
        if not later.breaks_left
    ]
    return ends or Late(len(route.services) - 1, None)


def _duration_and_begin(label: _Label) -> tuple[Exact, Exact]:
    """The earliest of the times to begin that make the route shortest."""
    duration = max(label.busy, label.earliest - label.latest)
    return duration, label.earliest - duration


def _driven(labels: list[_Label], breaks: _Breaks, drive: Exact) -> list[_Label]:
    return [
        _Label(latest, busy + drive, earliest + drive, left, choice)
        for latest, busy, earliest, left, choice in labels
        if earliest + drive <= breaks.due[left]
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


def _with_breaks(labels: list[_Label], breaks: _Breaks, step: int) -> list[_Label]:
    """`labels`, and each of them after any of its breaks in any order."""
    if not any(label.breaks_left for label in labels):
        return labels
    by_count: list[list[_Label]] = [[] for _ in range(breaks.all.bit_count() + 1)]
    for label in labels:
        by_count[label.breaks_left.bit_count()].append(label)
    found: list[_Label] = []
    newest: list[_Label] = []
    for given in reversed(by_count):  # Only labels that no other beats take another break.
        rested = [after for label in newest for after in _one_break(label, breaks, step)]
        found += (newest := _unbeaten(given + rested))
    return sorted(found, key=_soonest)


def _one_break(label: _Label, breaks: _Breaks, step: int) -> Iterator[_Label]:
    for rest, left in breaks.next[label.breaks_left]:
        after = _advanced(label, rest, step)
        if after and after.earliest <= breaks.due[left]:
            yield _Label(after.latest, after.busy, after.earliest, left, after.choice)


def _unbeaten(labels: list[_Label]) -> list[_Label]:
    if len(labels) < 2:
        return labels
    kept: list[_Label] = []
    rivals: dict[int, list[_Label]] = defaultdict(list)
    for label in sorted(labels, key=_soonest):
        if not any(other.beats(label) for other in rivals[label.breaks_left]):
            rivals[label.breaks_left].append(label)
            kept.append(label)
    return kept


def _soonest(label: _Label) -> tuple[Exact, Exact, Exact]:
    return label.earliest, -label.latest, label.busy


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
