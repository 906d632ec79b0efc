"""The cheapest schedule of one route whose travel times depend on the time of day.

Leaving later never arrives sooner, so once a route has begun it does best to hurry. For each choice
of its windows and breaks, the time at which it is done with a step is then a piecewise-linear
function of its begin. We follow these functions by their corners.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrtg.algorithms.scheduler import Event, Late, Step, Times
from vrtg.model.fields import Window
from vrtg.model.parts import Break

#: Two costs or times that differ by less than this share are the same.
_NOISE = 1e-13


def arrival(step: Step, now: float) -> float:
    """At `step`, for a vehicle that leaves the one before it `now`."""
    row, left = bisect_right(step.traffic, (now, math.inf)), 1.0
    travel = step.traffic[row - 1][1] if row else step.travel
    for since, later in step.traffic[row:]:
        if now + left * travel <= since:
            break
        left, now, travel = left - (since - now) / travel, since, later
    return now + left * travel


def _departure(step: Step, now: float) -> float:
    """The inverse of `arrival`."""
    left = 1.0
    for since, travel in reversed(step.traffic[: bisect_left(step.traffic, (now, -math.inf))]):
        if now - left * travel >= since:
            return now - left * travel
        left, now = left - (now - since) / travel, since
    return now - left * step.travel


class _Corner(NamedTuple):
    """A route that begins at `begin` has got this far at `now`, at a `cost` for lateness."""

    begin: float
    now: float
    cost: float


class _Choice(NamedTuple):
    before: _Choice | None
    step: int
    is_break: bool
    opens: float
    duration: float


class _Label(NamedTuple):
    corners: list[_Corner]
    #: As bits.
    breaks_left: int
    choice: _Choice | None

    def beats(self, other: _Label) -> bool:
        """Whether it is no later and no dearer for each begin that `other` allows."""
        (first, *_), (last, *_) = other.corners[0], other.corners[-1]
        if self.corners[0].begin > first or self.corners[-1].begin < last:
            return False
        ours, theirs = np.array(self.corners).T, np.array(other.corners).T
        begins = np.append(ours[0], theirs[0]).clip(first, last)
        return all(
            (np.interp(begins, ours[0], ours[k]) <= np.interp(begins, theirs[0], theirs[k])).all()
            for k in (1, 2)
        )


class Prices(NamedTuple):
    """What a schedule costs beside its distance, and how long it may be."""

    #: By step: a time, and the cost of each unit by which its service starts later.
    late: Mapping[int, tuple[float, float]]
    #: For each pair, a unit of duration past the first costs the second.
    duration_costs: Sequence[tuple[float, float]]
    max_duration: float


def best_times_in_traffic(
    steps: Sequence[Step],
    breaks: Sequence[Break],
    shift_start: float,
    deadline: Callable[[float], float],
    prices: Prices,
) -> Times | Late:
    """Ties go to the shorter schedule, and then to the earlier. No break is on the road."""
    outside, everything = _OutsideBreaks(breaks, shift_start, deadline), (1 << len(breaks)) - 1
    times = [time for step in steps for time, _ in (*step.windows, *step.traffic)]
    times += [opens for pause in breaks for opens, _ in pause._windows]
    last_begin = max(shift_start, *times) + sum(pause.duration for pause in breaks)
    labels = [
        _Label([_Corner(time, time, 0.0) for time in sorted({over, last_begin})], left, None)
        for left in range(everything + 1)
        if (over := outside.over(everything ^ left)) <= min(last_begin, outside.due(left))
    ]
    for number, step in enumerate(steps):
        if number:
            labels = _with_breaks(labels, breaks, number - 1, step.barred, deadline)
            labels = [label._replace(corners=_driven(label.corners, step)) for label in labels]
            labels = [own for own in labels if own.corners[0].now <= outside.due(own.breaks_left)]
            labels = _with_breaks(labels, breaks, number, step.barred, deadline)
        if not (arrived := labels):
            return Late(number, None)
        task = number, False, step.windows, step.service
        late = prices.late.get(number, (math.inf, 0.0))
        labels = _unbeaten([new for old in labels for new in _after(old, task, deadline, late)])
        if not labels:
            return Late(number, min(label.corners[0].now for label in arrived))
    ends = [
        (_rank(corner, prices), label)
        for label in labels
        for corner in _with_kinks(_until(label.corners, outside.due(label.breaks_left)), prices)
    ]
    if not ends:
        return Late(len(steps) - 1, None)
    for key in range(4):
        least = min(rank[key] for rank, _ in ends)
        noise = _NOISE * (least + (key != 1) * last_begin)
        ends = [(rank, label) for rank, label in ends if rank[key] <= least + noise]
    return _replayed(ends[0][1].choice, ends[0][0][3], steps)


class _OutsideBreaks:
    """Sets of breaks, as bits, that lie before the route or after it."""

    def __init__(
        self, breaks: Sequence[Break], shift_start: float, deadline: Callable[[float], float]
    ) -> None:
        self._rows = [
            (1 << bit, opens, deadline(closes), pause.duration)
            for bit, pause in enumerate(breaks)
            for opens, closes in pause._windows
        ]
        self._shift_start = shift_start
        self.over, self.due = cache(self._over), cache(self._due)

    def _over(self, taken: int) -> float:
        """When they are over at the earliest."""
        ends = (
            max(before, opens) + duration
            for bit, opens, closes, duration in self._rows
            if taken & bit and (before := self.over(taken ^ bit)) <= closes
        )
        return min(ends, default=math.inf) if taken else self._shift_start

    def _due(self, left: int) -> float:
        """When the first must begin at the latest."""
        begins = (
            min(closes, after - duration)
            for bit, opens, closes, duration in self._rows
            if left & bit and opens + duration <= (after := self.due(left ^ bit))
        )
        return max(begins, default=-math.inf) if left else math.inf


def _with_corner(corners: list[_Corner], now: float) -> list[_Corner]:
    """With one where the function passes `now`, if it does."""
    if not corners[0].now < now < corners[-1].now:
        return corners
    at = bisect_right(corners, now, key=lambda corner: corner.now)
    before, after = corners[at - 1 : at + 1]
    if before.now == now:
        return corners
    new = _between(before, after, (now - before.now) / (after.now - before.now))
    return [*corners[:at], new._replace(now=now), *corners[at:]]


def _between(before: _Corner, after: _Corner, share: float) -> _Corner:
    return _Corner(*(old + share * (new - old) for old, new in zip(before, after, strict=True)))


def _until(corners: list[_Corner], now: float) -> list[_Corner]:
    return [corner for corner in _with_corner(corners, now) if corner.now <= now]


def _driven(corners: list[_Corner], step: Step) -> list[_Corner]:
    last = arrival(step, corners[-1].now)
    for since, _ in step.traffic:
        if corners[0].now < since < last:
            corners = _with_corner(_with_corner(corners, since), _departure(step, since))
    return [_Corner(begin, arrival(step, now), cost) for begin, now, cost in corners]


def _after(
    label: _Label,
    task: tuple[int, bool, Sequence[Window], float],
    deadline: Callable[[float], float],
    late: tuple[float, float] = (math.inf, 0.0),
) -> Iterator[_Label]:
    """After a service or a break, in the first of its windows that each begin can reach."""
    (step, is_break, windows, duration), (due, rate), corners = task, late, label.corners
    for opens, closes in windows:
        if max(corners[0].now, opens) > deadline(closes):
            continue
        corners = _with_corner(corners, closes)
        in_time = [corner for corner in corners if corner.now <= closes] or corners[:1]
        done = [
            _Corner(begin, (start := max(now, opens)) + duration, cost + rate * max(0, start - due))
            for begin, now, cost in _with_corner(_with_corner(in_time, opens), due)
        ]
        yield _Label(
            done, label.breaks_left, _Choice(label.choice, step, is_break, opens, duration)
        )
        if len(in_time) == len(corners):
            return
        corners = corners[len(in_time) - 1 :]


def _with_breaks(
    labels: list[_Label],
    breaks: Sequence[Break],
    step: int,
    barred: int,
    deadline: Callable[[float], float],
) -> list[_Label]:
    found, newest = labels, labels
    while newest := _unbeaten(
        [
            rested._replace(breaks_left=label.breaks_left ^ 1 << bit)
            for label in newest
            for bit, pause in enumerate(breaks)
            if (label.breaks_left & ~barred) >> bit & 1
            for rested in _after(label, (step, True, pause._windows, pause.duration), deadline)
        ]
    ):
        found = found + newest
    return found


def _unbeaten(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda own: (own.corners[0], -own.corners[-1].begin)):
        if not any(own.breaks_left == label.breaks_left and own.beats(label) for own in kept):
            kept.append(label)
    return kept


def _with_kinks(corners: list[_Corner], prices: Prices) -> Iterator[_Corner]:
    """Also where the duration passes its limit, or a change of its rate."""
    yield from corners
    for before, after in pairwise(corners):
        first, second = before.now - before.begin, after.now - after.begin
        for duration in prices.max_duration, *(threshold for threshold, _ in prices.duration_costs):
            if min(first, second) < duration < max(first, second):
                yield _between(before, after, (duration - first) / (second - first))


def _rank(corner: _Corner, prices: Prices) -> tuple[float, float, float, float]:
    duration = corner.now - corner.begin
    costs = (rate * max(0.0, duration - threshold) for threshold, rate in prices.duration_costs)
    return (
        max(0.0, duration - prices.max_duration),
        corner.cost + sum(costs),
        duration,
        corner.begin,
    )


def _replayed(choice: _Choice | None, begin: float, steps: Sequence[Step]) -> Times:
    choices = []
    while choice:
        choices.append(choice)
        choice = choice.before
    now, reached, events = begin, 0, []
    for _, step, is_break, opens, duration in reversed(choices):
        arrives = arrival(steps[step], now) if step > reached else now
        start = max(arrives, opens)
        now, reached = start + duration, step
        events.append(Event(step, is_break, arrives, start, now))
    return Times(events, now - events[0].start)
