"""The cheapest starts of the services on some routes, where the shortest schedule will not do.

That is so with costs for late or early starts, limits on rides, and gaps between stops. Without
choices it is a linear program of differences. Windows, breaks and rests add whole variables. HiGHS
solves it, and `algorithms.scheduler` then fills in the exact schedule around the starts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from vrtg.algorithms.scheduler import Step, needs_rest
from vrtg.algorithms.sparse_program import Row, SparseProgram
from vrtg.model.fields import Window
from vrtg.model.parts import Break, Rest

#: From here on, the step from one float to the next matters to the solver.
_ROUGH = 1e6


@dataclass(kw_only=True)
class Demands:
    """What a route's schedule must keep beside its steps, and what it costs. Keys are steps."""

    breaks: Sequence[Break] = ()
    rest: Rest | None = None
    #: No break starts sooner.
    shift_start: float = 0.0
    max_duration: float = math.inf
    #: For each pair, a unit of duration past the first costs the second.
    duration_costs: list[tuple[float, float]] = field(default_factory=list)
    #: A time, and the cost of each unit by which the service starts later; or sooner.
    late: dict[int, tuple[float, float]] = field(default_factory=dict)
    early: dict[int, tuple[float, float]] = field(default_factory=dict)
    #: By pickup and delivery, the most from the start of the first to that of the second.
    rides: dict[tuple[int, int], float] = field(default_factory=dict)


class Link(NamedTuple):
    """The `second` service starts from `least` to `most` after the `first`: a route and a step."""

    first: tuple[int, int]
    second: tuple[int, int]
    least: float
    most: float


class Longest(NamedTuple):
    """Each unit of the longest duration costs `rate`. That of all other routes is `others`."""

    rate: float = 0.0
    others: float = 0.0


def cheapest_starts(
    routes: Mapping[int, tuple[Sequence[Step], Demands]],
    links: Sequence[Link] = (),
    longest: Longest = Longest(),  # noqa: B008
    deadline: float = math.inf,
) -> dict[int, list[float]] | None:
    """For each of `routes` by step, or None if there are none. Ties go to shorter routes.

    Raises OutOfTimeError if none are found by `deadline`, or within the limit of `SparseProgram`.
    """
    program = _Program(routes, links)
    starts = {number: program.add_route(*route) for number, route in routes.items()}
    for (one, first), (other, second), least, most in links:
        program.row({starts[other][second]: 1, starts[one][first]: -1}, least, most)
    if longest.rate:
        most = program.column(longest.others, cost=longest.rate)
        for own in starts.values():
            program.row({most: 1, own[-1]: -1, own[0]: 1}, 0)
    # A route's duration counts far more than that all its services are early.
    then = {start: 1.0 for own in starts.values() for start in own}
    for own in starts.values():
        then[own[-1]], then[own[0]] = 2.0 * len(then), -2.0 * len(then) + 2
    if (values := program.solve(then, deadline)) is None:
        return None
    return {number: [program.origin + values[k] for k in own] for number, own in starts.items()}


class _Pause(NamedTuple):
    """The variables of a break or a rest."""

    duration: float
    start: int
    #: The driving before it; and by step, whether it comes before that service.
    driven: int
    is_before: list[int]


class _Program(SparseProgram):
    """Its times count from `origin`, and no best schedule needs one past `horizon`."""

    def __init__(
        self, routes: Mapping[int, tuple[Sequence[Step], Demands]], links: Sequence[Link]
    ) -> None:
        super().__init__()
        work = sum(_most_work(*route) for route in routes.values())
        work += sum(max(link.least, -link.most, 0) for link in links)
        times = [time for route in routes.values() for time in _stated_times(*route)]
        self.origin = max(0.0, math.floor(min(filter(None, times), default=0) - work))
        opening = max(time for route in routes.values() for time in _openings(*route))
        self.horizon = math.ceil(max(opening, self.origin) + work + 1 - self.origin)

    def add_route(self, steps: Sequence[Step], demands: Demands) -> list[int]:
        """Returns the variables of its starts."""
        starts = [self._time_within(step.windows) for step in steps]
        pauses = [*self._breaks(steps, demands), *self._rests(steps, demands.rest)]
        for at in range(1, len(steps)):
            row: Row = {starts[at]: 1, starts[at - 1]: -1}
            for pause in pauses:
                row |= {
                    pause.is_before[at]: -pause.duration,
                    pause.is_before[at - 1]: pause.duration,
                }
            self.row(row, steps[at - 1].service + steps[at].travel)
        if demands.breaks:
            self._time_pauses(steps, starts, pauses, len(demands.breaks))
        duration: Row = {starts[-1]: 1, starts[0]: -1}
        self.row(duration, 0, demands.max_duration)
        for threshold, rate in demands.duration_costs:
            self.row(duration | {self.column(cost=rate): -1}, upper=threshold)
        for at, (due, rate) in demands.late.items():
            self.row({starts[at]: 1, self.column(cost=rate): -1}, upper=due - self.origin)
        for at, (preferred, rate) in demands.early.items():
            self.row({starts[at]: 1, self.column(cost=rate): 1}, preferred - self.origin)
        for (pickup, delivery), most in demands.rides.items():
            self.row({starts[delivery]: 1, starts[pickup]: -1}, upper=most)
        return starts

    def _time_within(self, windows: Sequence[Window], earliest: float = 0.0) -> int:
        shifted = (
            (
                max(0, self._shifted(max(opens, earliest), -1)),
                min(self._shifted(closes, 1), self.horizon),
            )
            for opens, closes in windows
        )
        # A window that the tolerance alone keeps open is as good as a point.
        own = [(min(opens, closes), closes) for opens, closes in shifted if opens <= closes + 1e-7]
        if not own:
            self.row({}, 1)
        time = self.column(own[0][0] if own else 0, own[-1][1] if own else 0)
        if own[1:]:
            chosen = [self.binary() for _ in own]
            self.row(dict.fromkeys(chosen, 1.0), 1, 1)
            self.row({time: 1} | {k: -opens for k, (opens, _) in zip(chosen, own, strict=True)}, 0)
            self.row(
                {time: -1} | {k: closes for k, (_, closes) in zip(chosen, own, strict=True)}, 0
            )
        return time

    def _shifted(self, time: float, side: int) -> float:
        """On a clock from 1970, a time's rounding error is above the tolerance of the solver."""
        is_rough = _ROUGH < time < math.inf and time % 1
        return time - self.origin + (side * math.ulp(time) if is_rough else 0)

    def _pause(
        self, steps: Sequence[Step], duration: float, start: int, *, on_road: bool
    ) -> _Pause:
        is_before = [self.binary() for _ in steps]
        driven = self.column()
        total: Row = {driven: -1}
        for at in range(1, len(steps)):
            share = self.column(0, 1) if on_road else self.binary()  # Of this drive, before it.
            self.row({share: 1, is_before[at]: 1}, 1)
            self.row({share: 1, is_before[at - 1]: 1}, upper=1)
            total[share] = steps[at].travel
        self.row(total, 0, 0)
        return _Pause(duration, start, driven, is_before)

    def _breaks(self, steps: Sequence[Step], demands: Demands) -> Iterator[_Pause]:
        for bit, given in enumerate(demands.breaks):
            start = self._time_within(given._windows, demands.shift_start)
            pause = self._pause(steps, given.duration, start, on_road=given.on_the_road)
            for step, (before, after) in zip(steps[1:], pairwise(pause.is_before), strict=True):
                if step.barred >> bit & 1:
                    self.row({before: 1, after: -1}, 0, 0)
            yield pause

    def _rests(self, steps: Sequence[Step], rest: Rest | None) -> Iterator[_Pause]:
        """Those that it does not need lie after the route."""
        if rest is None or not needs_rest(steps, rest):
            return
        counted = [step.service * (rest.counting == "work") for step in steps]
        last, before = None, dict[int, float]()  # The work before a rest, less all services.
        for _ in range(_most_rests(steps, rest)):
            pause = self._pause(steps, rest.duration, self.column(0, self.horizon), on_road=True)
            work = {pause.driven: 1.0} | {
                k: -own for k, own in zip(pause.is_before, counted, strict=True)
            }
            self.row({pause.is_before[0]: 1}, 0, 0)
            self.row(
                work | {k: -own for k, own in before.items()},
                upper=rest.after - (0 if last else sum(counted)),
            )
            if last:
                self.row({pause.driven: 1, last.driven: -1}, 0)
                for earlier, later in zip(last.is_before, pause.is_before, strict=True):
                    self.row({earlier: 1, later: -1}, 0)
            yield (last := pause)
            before = work
        self.row(before, sum(step.travel for step in steps) - rest.after)

    def _time_pauses(
        self, steps: Sequence[Step], starts: list[int], pauses: list[_Pause], breaks: int
    ) -> None:
        """Each pause keeps its distance in time from each service, and from each other pause."""
        ends = [*accumulate(step.travel for step in steps)]
        large = self.horizon + ends[-1] + max(step.service for step in steps)
        large += max(pause.duration for pause in pauses)
        for pause in pauses:
            for step, start, driven, is_before in zip(
                steps, starts, ends, pause.is_before, strict=True
            ):
                later: Row = {start: 1, pause.start: -1, pause.driven: 1}
                self.row(later | {is_before: -large}, pause.duration + driven - large)
                self.row(later | {is_before: -large}, upper=driven - step.service)
        for (number, one), (_, other) in combinations(enumerate(pauses), 2):
            is_first = self.binary() if number < breaks else self.column(1, 1)
            farther: Row = {other.driven: 1, one.driven: -1, is_first: -ends[-1]}
            self.row(farther, -ends[-1], 0)
            later = {
                other.start: 1,
                one.start: -1,
                other.driven: -1,
                one.driven: 1,
                is_first: -large,
            }
            self.row(later, one.duration - large, -other.duration)


def _most_rests(steps: Sequence[Step], rest: Rest | None) -> int:
    """If each is needed, the work before one and after it is more than may lie between two."""
    if rest is None:
        return 0
    work = sum(step.travel + step.service * (rest.counting == "work") for step in steps)
    return max(0, 2 * math.ceil(work / rest.after) - 2)


def _most_work(steps: Sequence[Step], demands: Demands) -> float:
    resting = _most_rests(steps, demands.rest) * (demands.rest.duration if demands.rest else 0)
    pausing = resting + sum(pause.duration for pause in demands.breaks)
    return pausing + sum(step.travel + step.service for step in steps)


def _windows(steps: Sequence[Step], demands: Demands) -> list[Window]:
    windows = [window for step in steps for window in step.windows]
    return windows + [window for pause in demands.breaks for window in pause._windows]


def _openings(steps: Sequence[Step], demands: Demands) -> Iterator[float]:
    """The times for which a route may have to wait."""
    yield from (time for time, _ in (*_windows(steps, demands), *demands.early.values()))
    yield demands.shift_start


def _stated_times(steps: Sequence[Step], demands: Demands) -> Iterator[float]:
    yield from _openings(steps, demands)
    yield from (max(closes, 1e-9) for _, closes in _windows(steps, demands) if closes < math.inf)
    yield from (max(due, 1e-9) for due, _ in demands.late.values())
