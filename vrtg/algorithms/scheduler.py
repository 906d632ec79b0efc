"""The shortest schedule of one route, found step by step. The search shares no code with this.

A route may begin at any time, use any of a stop's windows, and pause at many points.
So we follow every choice that no other beats, each as a function of the time to begin.
Times are added up exactly, so that the result depends on no order of the sums.

Eight breaks make 256 sets of those that are left. So with many breaks a quick pass takes them in
one order, and the full pass follows only the choices that may still give a better schedule.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any, Literal, NamedTuple, TypeAlias

from vrtg.model.fields import ALWAYS, Window
from vrtg.model.parts import Break, Rest
from vrtg.model.tolerances import Exact, exact, rounded, tolerated

#: Up to so many breaks need no quick pass.
_FEW_BREAKS = 3


class Step(NamedTuple):
    """A drive, and then a service that starts within one of the `windows`."""

    travel: float
    windows: Sequence[Window]
    service: float
    #: As bits, the breaks that may not lie between the service before and this one.
    barred: int = 0
    #: From each time on, how long the whole drive would take. Only `algorithms.traffic` reads it.
    traffic: tuple[tuple[float, float], ...] = ()


class Event(NamedTuple):
    """A service or a pause, at the location of a step or on the road from there."""

    step: int
    is_break: bool
    arrival: float
    start: float
    departure: float
    #: Whether the pause is a rest.
    is_rest: bool = False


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
    """A service or a break within one of its windows, or rests."""

    kind: Literal["service", "break", "break on the road", "rest", "rests on the road"]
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
    #: What counts toward the next rest.
    worked: Exact = 0
    #: The clock's time by which the breaks on this drive are over at the earliest.
    road_breaks_end: Exact = 0

    def beats(self, other: "_Label") -> bool:
        """For labels with the same breaks left."""
        return bool(
            self.latest >= other.latest
            and self.earliest <= other.earliest
            and (self.busy <= other.busy or other.latest + self.busy <= other.earliest)
            and self.worked <= other.worked
            and self.road_breaks_end <= other.road_breaks_end
        )


class _Breaks:
    """For each set of breaks that may be left: what may come next, and when the first is due.

    Each of `breaks` is a task for each of its windows.
    """

    def __init__(self, breaks: Sequence[list[_Task]], *, in_order: bool = False) -> None:
        self.all = (1 << len(breaks)) - 1
        self.next: list[list[tuple[_Task, int]]] = []
        self.due: list[Exact] = []
        for left in range(self.all + 1):
            own = [(tasks, 1 << bit) for bit, tasks in enumerate(breaks) if left >> bit & 1]
            by_closing = sorted(own, key=lambda pair: (pair[0][-1].closes, pair[0][0].opens))
            chosen = by_closing[:1] if in_order else own
            self.next.append([(task, bit) for tasks, bit in chosen for task in tasks])
            self.due.append(min((tasks[-1].deadline for tasks, _ in own), default=math.inf))


class _Rests(NamedTuple):
    task: _Task
    #: The most between two of them, and the same with its tolerance.
    after: Exact
    most: Exact
    counts_service: bool


class _Route(NamedTuple):
    """For each step, the drive to it, a task for each of its windows, and the barred breaks."""

    drives: list[Exact]
    services: list[list[_Task]]
    barred: list[int]
    shift_start: Exact
    #: None if it needs none.
    rests: _Rests | None


#: Whether a label is worth following once the service of this step is done.
_Filter: TypeAlias = Callable[[_Label, int], bool]


def best_times(
    steps: Sequence[Step],
    breaks: Sequence[Break],
    shift_start: float,
    deadline: Callable[[float], float],
    rest: Rest | None = None,
) -> Times | Late:
    """The shortest schedule. `deadline` gives the latest start in a window that closes then.

    No service may be longer than the `rest` allows, and with one no break may lie on the road.
    """

    def task(kind: Any, window: Window, duration: float) -> _Task:
        return _Task(kind, *map(exact, (*window, deadline(window[1]), duration)))

    rests = None
    if rest is not None and needs_rest(steps, rest):
        limits = map(exact, (rest.after, most_between(rest)))
        rests = _Rests(task("rest", ALWAYS, rest.duration), *limits, rest.counting == "work")  # type: ignore[call-arg]
    if not (breaks or rests or shift_start) and all(ALWAYS in step.windows for step in steps):
        return _without_waiting(steps)
    kinds = ("break on the road" if pause.on_the_road else "break" for pause in breaks)
    pauses = [
        [task(kind, window, pause.duration) for window in pause._windows]
        for kind, pause in zip(kinds, breaks, strict=True)
    ]
    route = _Route(
        [exact(step.travel) for step in steps],
        [[task("service", window, step.service) for window in step.windows] for step in steps],
        [step.barred for step in steps],
        exact(shift_start),
        rests,
    )
    ends = (
        _ends(route, _Breaks(pauses)) if len(pauses) <= _FEW_BREAKS else _best_ends(route, pauses)
    )
    if isinstance(ends, Late):
        return ends
    return _replayed(min(ends, key=_duration_and_begin), route)


def most_between(rest: Rest) -> float:
    """The most driving or work between two rests, with its tolerance."""
    return tolerated(rest.after, is_whole=False)


def needs_rest(steps: Sequence[Step], rest: Rest) -> bool:
    """Whether the `steps` are too much to do without one."""
    service = [step.service for step in steps if rest.counting == "work"]
    return math.fsum([*(step.travel for step in steps), *service]) > most_between(rest)


def _without_waiting(steps: Sequence[Step]) -> Times:
    lengths = (exact(length) for step in steps for length in (step.travel, step.service))
    times = [*map(rounded, accumulate(lengths))]
    visits = enumerate(zip(times[::2], times[1::2], strict=True))
    return Times([Event(step, False, at, at, done) for step, (at, done) in visits], times[-1])


def _best_ends(route: _Route, rests: list[list[_Task]]) -> list[_Label] | Late:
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
    route: _Route, rests: list[list[_Task]], soonest_end: Exact, best: tuple[Exact, Exact]
) -> _Filter:
    """Whether a label would beat `best` if it never waited again, and put off all breaks it can."""
    work = [drive + tasks[0].duration for drive, tasks in zip(*route[:2], strict=True)]
    work_after = [sum(work[step + 1 :]) for step in range(len(work))]
    resting = [0]
    for *_, rest in rests:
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
        if step and not (labels := _arrived(labels, route, breaks, step)):
            return Late(step, None)
        served = (_served(label, route, service, step) for label in labels for service in services)
        arrived = labels
        if not (labels := _unbeaten([label for label in served if label and keeps(label, step)])):
            able = [
                label for label in arrived if _served(label, route, _untimed(services[0]), step)
            ]
            return Late(step, rounded(min(label.earliest for label in able or arrived)))
    ends = [
        label._replace(latest=later.latest)
        for label in labels
        for later in _with_breaks([label], breaks, 0)
        if not later.breaks_left
    ]
    return ends or Late(len(route.services) - 1, None)


def _untimed(task: _Task) -> _Task:
    return task._replace(closes=math.inf, deadline=math.inf)


def _arrived(labels: list[_Label], route: _Route, breaks: _Breaks, step: int) -> list[_Label]:
    """A pause may be taken before the drive, during it, and after it."""
    if not breaks.all and route.rests is None:
        return [_driven(label, route, step) for label in labels]
    barred, drive = route.barred[step], route.drives[step]
    labels = _with_pauses(labels, route, breaks, step - 1, barred)
    labels = _with_breaks(labels, breaks, step - 1, barred, drive)
    driven = [_driven(label, route, step) for label in labels]
    driven = [label for label in driven if label.earliest <= breaks.due[label.breaks_left]]
    return _with_pauses(driven, route, breaks, step, barred)


def _with_pauses(
    labels: list[_Label], route: _Route, breaks: _Breaks, step: int, barred: int
) -> list[_Label]:
    """`labels`, and each after any breaks and one rest, in any order, at the place of `step`."""
    labels = _with_breaks(labels, breaks, step, barred)
    if route.rests is None:
        return labels
    rested = (_advanced(label, route.rests.task, step) for label in labels if label.worked)
    fresh = [label._replace(worked=0) for label in rested if label]
    return _unbeaten(labels + _with_breaks(fresh, breaks, step, barred))


def _served(label: _Label, route: _Route, service: _Task, step: int) -> _Label | None:
    if route.rests and route.rests.counts_service:
        label = label._replace(worked=label.worked + service.duration)
        if label.worked > route.rests.most:
            return None
    return _advanced(label, service, step)


def _duration_and_begin(label: _Label) -> tuple[Exact, Exact]:
    """The earliest of the times to begin that make the route shortest."""
    duration = max(label.busy, label.earliest - label.latest)
    return duration, label.earliest - duration


def _driven(label: _Label, route: _Route, step: int) -> _Label:
    """With the rests that fall due on the way. Each does best to come as late as it may."""
    drive, worked = route.drives[step], 0
    if (rests := route.rests) is not None and (worked := label.worked + drive) > rests.most:
        count = -((rests.most - worked) // rests.after)
        task = rests.task._replace(kind="rests on the road", duration=count * rests.task.duration)
        label, worked = _advanced(label, task, step - 1) or label, worked - count * rests.after
    return _Label(label.latest, label.busy + drive, label.earliest + drive, *label[3:5], worked)


def _advanced(label: _Label, task: _Task, step: int, drive: Exact | None = None) -> _Label | None:
    """A break on the road counts as one before the `drive` that opens sooner by that much."""
    if (start := max(label.earliest, task.opens - (drive or 0))) > task.deadline:
        return None
    return _Label(
        min(label.latest, task.closes - label.busy),
        label.busy + task.duration,
        start + task.duration,
        label.breaks_left,
        _Choice(label.choice, step, task, start),
        label.worked,
    )


def _with_breaks(
    labels: list[_Label], breaks: _Breaks, step: int, barred: int = 0, drive: Exact | None = None
) -> list[_Label]:
    """`labels`, and each of them after any of its breaks in any order; or on this `drive`."""
    if drive is not None and not any(task.kind != "break" for task, _ in breaks.next[breaks.all]):
        return labels
    if not any(label.breaks_left for label in labels):
        return labels
    by_count: list[list[_Label]] = [[] for _ in range(breaks.all.bit_count() + 1)]
    for label in labels:
        by_count[label.breaks_left.bit_count()].append(label)
    found: list[_Label] = []
    newest: list[_Label] = []
    for given in reversed(by_count):  # Only labels that no other beats take another break.
        rested = (_one_break(label, breaks, step, barred, drive) for label in newest)
        found += (newest := _unbeaten([*given, *chain.from_iterable(rested)]))
    return sorted(found, key=_soonest)


def _one_break(
    label: _Label, breaks: _Breaks, step: int, barred: int, drive: Exact | None
) -> Iterator[_Label]:
    for task, bit in breaks.next[label.breaks_left]:
        left, over = label.breaks_left ^ bit, 0
        if drive is not None:
            if task.kind == "break" or label.road_breaks_end > task.deadline:
                continue
            over = max(label.road_breaks_end, task.opens) + task.duration
        elif task.kind != "break":
            task = task._replace(kind="break")
        after = None if bit & barred else _advanced(label, task, step, drive)
        if after and after.earliest <= breaks.due[left]:
            yield _Label(*after[:3], left, after.choice, after.worked, over)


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


def _soonest(label: _Label) -> tuple[Exact, ...]:
    return label.earliest, -label.latest, label.busy, label.worked, label.road_breaks_end


def _replayed(label: _Label, route: _Route) -> Times:
    choices, choice = [], label.choice
    while choice:
        choices.append(choice)
        choice = choice.before
    (duration, now), driven, events = _duration_and_begin(label), 0, []
    for step, task, earliest_start, there, farthest in _without_idle_rests(
        _placed(choices, route), route
    ):
        # A break on the road comes once it has opened, or else at the end of the drive.
        there = min(farthest, max(there, driven + max(0, task.opens - now)))
        arrival, driven = now + there - driven, there
        start = max(arrival, earliest_start, task.opens)
        now = start + task.duration
        times = rounded(arrival), rounded(start), rounded(now)
        events.append(Event(step, task.kind != "service", *times, task.kind == "rest"))
    return Times(events, rounded(duration))


class _Placed(NamedTuple):
    """A task, with the least and the most of the route's driving that may lie before it."""

    step: int
    task: _Task
    earliest_start: Exact
    driven: Exact
    farthest: Exact


def _placed(last_first: list[_Choice], route: _Route) -> list[_Placed]:
    ends, placed, rests = [*accumulate(route.drives)], list[_Placed](), route.rests
    rested_at = 0  # In the driving of the route, less the service since.
    for _, step, task, earliest_start in reversed(last_first):
        if rests and task.kind == "rests on the road":
            while ends[step + 1] - rested_at > rests.most:
                rested_at += rests.after
                at = max(rested_at, ends[step])
                placed.append(_Placed(step, rests.task, 0, at, at))
            continue
        farthest = ends[step + 1] if task.kind == "break on the road" else ends[step]
        placed.append(_Placed(step, task, earliest_start, ends[step], farthest))
        if task.kind == "rest":
            rested_at = ends[step]
        elif rests and rests.counts_service and task.kind == "service":
            rested_at -= task.duration
    return placed


def _without_idle_rests(placed: list[_Placed], route: _Route) -> list[_Placed]:
    """A rest in a wait costs nothing, so a label may have one that it does not need."""
    if (rests := route.rests) is None:
        return placed
    served, worked = 0, {}
    for at, (_, task, _, driven, _) in enumerate(placed):
        served += task.duration * (rests.counts_service and task.kind == "service")
        if task.kind == "rest" or at == len(placed) - 1:
            worked[at] = driven + served
    last, idle = 0, set()
    for at, following in pairwise(worked):
        if worked[following] - last <= rests.most:
            idle.add(at)
        else:
            last = worked[at]
    return [entry for at, entry in enumerate(placed) if at not in idle]
