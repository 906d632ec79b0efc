"""The cheapest schedule of one route whose travel times depend on the time of day.

Leaving later never arrives sooner, so once a route has begun it does best to hurry. For each choice
of its windows and breaks, the time at which it is done with a step is then a piecewise-linear
function of its begin, and so is its cost. We follow the pieces that no other beats to find the best
begin, and then drive the route from there.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from vrtg.algorithms.scheduler import Event, Late, Step, Times
from vrtg.model.arrays import Floats, Ints
from vrtg.model.fields import Window
from vrtg.model.parts import Break
from vrtg.model.tolerances import time_slack

#: Linear pieces, at [figure, end of the piece, piece]. A route that begins at the first figure has
#: got this far at the second, and the third is its cost for lateness.
_Pieces: TypeAlias = Floats
_BEGIN, _NOW, _COST = range(3)
_NEVER_LATE = 0.0, 0.0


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
    day = _Day(steps, breaks, shift_start, deadline, prices)
    earliest = day.driven({left: day.over(day.all ^ left) for left in range(day.all + 1)})
    if isinstance(earliest, Late) or (begin := day.best_begin()) is None:
        return earliest
    sets = (left for left in range(day.all + 1) if day.over(day.all ^ left) <= deadline(begin))
    best = day.driven(dict.fromkeys(sets, begin))
    return earliest if isinstance(best, Late) else best


class _Label(NamedTuple):
    """A route with one begin that has got this far."""

    now: float
    cost: float
    #: As bits.
    breaks_left: int
    events: tuple[Event, ...]


class _Day:
    """One route. Sets of its breaks are bits."""

    def __init__(
        self,
        steps: Sequence[Step],
        breaks: Sequence[Break],
        shift_start: float,
        deadline: Callable[[float], float],
        prices: Prices,
    ) -> None:
        self._steps, self._shift_start, self._prices = steps, shift_start, prices
        self._deadline, self.all = deadline, (1 << len(breaks)) - 1
        self._breaks = [
            (1 << bit, window, pause.duration)
            for bit, pause in enumerate(breaks)
            for window in pause._windows
        ]
        times = [time for step in steps for time, _ in (*step.windows, *step.traffic)]
        times += [opens for _, (opens, _), _ in self._breaks]
        #: No later begin can be better.
        self._last_begin = max(shift_start, *times) + sum(pause.duration for pause in breaks)
        #: Times that differ by less than this are the same.
        self._noise = time_slack(self._last_begin) / 16
        self.over, self.due = cache(self._over), cache(self._due)

    def _over(self, taken: int) -> float:
        """When these breaks are over at the earliest, if they lie before the route."""
        ends = (
            max(before, opens) + duration
            for bit, (opens, closes), duration in self._breaks
            if taken & bit and (before := self.over(taken ^ bit)) <= self._deadline(closes)
        )
        return min(ends, default=math.inf) if taken else self._shift_start

    def _due(self, left: int) -> float:
        """When the first of these breaks must start at the latest."""
        starts = (
            min(closes, after - duration)
            for bit, (opens, closes), duration in self._breaks
            if left & bit and opens + duration <= self._deadline(after := self.due(left ^ bit))
        )
        return max(starts, default=-math.inf) if left else math.inf

    # From given begins

    def driven(self, begins: Mapping[int, float]) -> Times | Late:
        """The best schedule that has, for one of these sets of breaks left, this begin."""
        labels = [_Label(time, 0.0, left, ()) for left, time in begins.items() if time < math.inf]
        for at, step in enumerate(self._steps):
            if at:
                labels = self._with_breaks(labels, at - 1, step.barred)
                labels = [label._replace(now=arrival(step, label.now)) for label in labels]
                labels = self._with_breaks(labels, at, step.barred)
            if not (arrived := self._unbeaten(labels)):
                return Late(at, None)
            late = self._prices.late.get(at, _NEVER_LATE)
            done = (
                self._after(label, at, window, step.service, late)
                for label in arrived
                for window in step.windows
            )
            if not (labels := [label for label in done if label]):
                return Late(at, min(label.now for label in arrived))
        if not (labels := self._unbeaten(labels)):
            return Late(len(self._steps) - 1, None)
        ends = np.array([(label.events[0].start, label.now, label.cost) for label in labels])
        events = labels[self._best(ends.T)].events
        return Times([*events], events[-1].departure - events[0].start)

    def _after(
        self, label: _Label, at: int, window: Window, duration: float, late: Window | None = None
    ) -> _Label | None:
        """After a service with this cost for being `late`, or else after a break."""
        if (start := max(label.now, window[0])) > self._deadline(window[1]):
            return None
        (due, rate), end = late or _NEVER_LATE, start + duration
        events = (*label.events, Event(at, late is None, label.now, start, end))
        return _Label(end, label.cost + rate * max(0, start - due), label.breaks_left, events)

    def _with_breaks(self, labels: list[_Label], at: int, barred: int) -> list[_Label]:
        found = newest = labels
        while newest := self._unbeaten(
            rested._replace(breaks_left=label.breaks_left ^ bit)
            for label in newest
            for bit, window, duration in self._breaks
            if label.breaks_left & bit & ~barred
            and (rested := self._after(label, at, window, duration))
        ):
            found = found + newest
        return found

    def _unbeaten(self, labels: Iterable[_Label]) -> list[_Label]:
        """Those that may still take their breaks, unless another is as early and as cheap."""
        kept, least = [], dict[int, float]()
        for label in sorted(labels, key=lambda own: (*own[:2], len(own.events))):
            now, cost, left, _ = label
            if cost < least.get(left, math.inf) and now <= self._deadline(self.due(left)):
                kept.append(label)
                least[left] = cost
        return kept

    def _best(self, ends: Floats) -> int:
        """Among columns of a begin, an end and a cost for lateness."""
        prices, durations = self._prices, ends[_NOW] - ends[_BEGIN]
        costs = ends[_COST] + sum(
            rate * (durations - threshold).clip(min=0) for threshold, rate in prices.duration_costs
        )
        rates = sum(rate for _, rate in (*prices.duration_costs, *prices.late.values()))
        too_long, best = (durations - prices.max_duration).clip(min=0), np.arange(len(costs))
        for key, unit in (too_long, 1), (costs, rates), (durations, 1), (ends[_BEGIN], 0):
            best = best[key[best] <= key[best].min() + unit * self._noise]
        return int(best[0])

    # For all begins at once

    def best_begin(self) -> float | None:
        """None if rounding errors leave no choice."""
        pieces = {
            left: np.array([[[over], [self._last_begin]]] * 2 + [[[0.0], [0.0]]])
            for left in range(self.all + 1)
            if (over := self.over(self.all ^ left)) <= self._last_begin
        }
        for at, step in enumerate(self._steps):
            if at:
                pieces = self._pieces_with_breaks(pieces, step.barred)
                pieces = {left: _driven(own, step) for left, own in pieces.items()}
                pieces = self._pieces_with_breaks(pieces, step.barred)
            late = self._prices.late.get(at, _NEVER_LATE)
            for left, own in pieces.items():
                done = [self._done(own, window, step.service, late) for window in step.windows]
                pieces[left] = self._joined(done)
        ends = [self._until(own, self.due(left)) for left, own in pieces.items()]
        if not any(own.size for own in ends):
            return None
        corners = np.hstack([*_with_kinks(np.dstack(ends), self._prices)])
        return float(corners[_BEGIN, self._best(corners)])

    def _until(self, pieces: _Pieces, closes: float) -> _Pieces:
        """What is within the tolerance stays, but no begin is put off to use it."""
        latest = self._deadline(closes)
        pieces = pieces[..., pieces[_NOW, 0] <= latest]
        cut = pieces[..., is_cut := pieces[_NOW, 1] > latest]
        pieces[:, 1, is_cut] = _at(cut, _NOW, cut[_NOW, 0].clip(min=closes))
        return pieces

    def _done(self, pieces: _Pieces, window: Window, duration: float, late: Window) -> _Pieces:
        (opens, closes), (due, rate) = window, late
        if opens > self._deadline(closes):
            return pieces[..., :0]
        pieces = _cut(self._until(pieces, closes), _NOW, np.unique([opens, due]))[0]
        starts = pieces[_NOW].clip(min=opens)
        costs = pieces[_COST] + rate * (starts - due).clip(min=0)
        return np.array([pieces[_BEGIN], starts + duration, costs])

    def _pieces_with_breaks(self, pieces: dict[int, _Pieces], barred: int) -> dict[int, _Pieces]:
        found = {}
        choices = {left: [own] for left, own in pieces.items()}
        for left in reversed(range(self.all + 1)):
            if left not in choices:
                continue
            if (own := self._until(self._joined(choices[left]), self.due(left))).size:
                found[left] = own
                for bit, window, duration in self._breaks:
                    if left & bit & ~barred:
                        rested = self._done(own, window, duration, _NEVER_LATE)
                        choices.setdefault(left ^ bit, []).append(rested)
        return found

    def _joined(self, choices: list[_Pieces]) -> _Pieces:
        """Their pieces, each cut down to the begins at which no other is as early and as cheap."""
        pieces = np.dstack(choices)
        if sum(bool(own.size) for own in choices) < 2:
            return pieces
        parts, owners = _cut(pieces, _BEGIN, np.unique(pieces[_BEGIN]))
        rates = sum(rate for _, rate in self._prices.late.values())
        noise = np.array([0, 1, rates])[:, None, None] * self._noise / len(self._steps)
        kept = np.sort(_unbeaten_parts(parts, noise))
        firsts = np.flatnonzero(np.diff(owners[kept], prepend=-1))
        lasts = np.append(firsts[1:], len(kept)) - 1
        return np.stack([parts[:, 0, kept[firsts]], parts[:, 1, kept[lasts]]], axis=1)


def _unbeaten_parts(parts: _Pieces, noise: Floats) -> Ints:
    """Of those with the same begins, the earliest stays, and those that it beats go; and so on."""
    left = np.lexsort((*parts[:_BEGIN:-1].sum(axis=1), *parts[_BEGIN]))
    kept = []
    while len(left):
        own = parts[..., left]
        is_first = np.diff(own[_BEGIN], prepend=-1).any(axis=0)
        firsts = np.flatnonzero(is_first)[is_first.cumsum() - 1]
        kept.append(left[is_first])
        left = left[(own < own[..., firsts] - noise).any(axis=(0, 1))]
    return np.concatenate(kept)


def _at(pieces: _Pieces, figure: int, values: Floats) -> Floats:
    """The point of each piece at which a figure has this value."""
    first, last = pieces[:, 0], pieces[:, 1]
    points = first + (last - first) * (values - first[figure]) / (last[figure] - first[figure])
    points[figure] = values
    return points


def _cut(pieces: _Pieces, figure: int, cuts: Floats) -> tuple[_Pieces, Ints]:
    """Cut wherever a figure passes one of the sorted `cuts`. Also gives the piece of each part."""
    lows = cuts.searchsorted(pieces[figure, 0], side="right")
    counts = (cuts.searchsorted(pieces[figure, 1]) - lows).clip(min=0) + 1
    owners = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    parts, later = pieces[..., owners], np.flatnonzero(ranks)
    points = _at(parts[..., later], figure, cuts[lows[owners[later]] + ranks[later] - 1])
    parts[:, 0, later] = parts[:, 1, later - 1] = points
    return parts, owners


def _driven(pieces: _Pieces, step: Step) -> _Pieces:
    first, last = float(pieces[_NOW].min()), float(pieces[_NOW].max())
    corners, arrives = [first, last], arrival(step, last)
    for since in (since for since, _ in step.traffic if first < since <= arrives):
        corners += since, _departure(step, since)
        # If the drive took no time until then, the arrival jumps.
        if arrival(step, just_before := since - time_slack(since)) == just_before:
            corners.append(just_before)
    pieces = _cut(pieces, _NOW, times := np.unique(corners))[0]
    pieces[_NOW] = np.interp(pieces[_NOW], times, [arrival(step, now) for now in times.tolist()])
    return pieces


def _with_kinks(pieces: _Pieces, prices: Prices) -> Iterator[Floats]:
    """Their ends, and where the duration passes its limit or a change of its rate."""
    yield from (pieces[:, 0], pieces[:, 1])
    timed = np.vstack([pieces, pieces[None, _NOW] - pieces[None, _BEGIN]])
    for duration in prices.max_duration, *(threshold for threshold, _ in prices.duration_costs):
        own = timed[..., (timed[-1].min(axis=0) < duration) & (duration < timed[-1].max(axis=0))]
        yield _at(own, -1, np.full(own.shape[2], duration))[:-1]
