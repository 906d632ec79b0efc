"""The shortest duration of a route of the relaxation, as it grows stop by stop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from math import inf
from typing import Any, TypeAlias

from .arithmetic import Ints, Number, Window, exact, rounded
from .problem import Break

#: The breaks that are left, by their numbers; and `earliest`, `busy` and `lead`. A route that
#: begins at b ≤ −lead has come this far at max(b + busy, earliest). All times are `exact`.
Timing: TypeAlias = tuple[tuple[int, ...], Any, Any, Any]


class Clock:
    """Follows a route over all times to begin, all windows and all places for the breaks."""

    def __init__(
        self, breaks: Sequence[Break], start: Number, deadline: Callable[..., float]
    ) -> None:
        self.deadline = deadline
        self.breaks = [(self.windows(pause.windows), exact(pause.duration)) for pause in breaks]
        idle = self.rested([((*range(len(breaks)),), exact(start), 0, -inf)])
        #: Breaks between the start of the shift and the begin do not count.
        self.first: list[Timing] = [(left, earliest, 0, -inf) for left, earliest, *_ in idle]

    def windows(self, windows: Iterable[Window]) -> list[Ints]:
        return [[*map(exact, (*window, self.deadline(float(window[1]))))] for window in windows]

    def served(self, timings: list[Timing], windows: list[Ints], work: Any) -> list[Timing]:
        return [
            (left, start + work, busy + work, max(lead, busy - closes))
            for (left, earliest, busy, lead), (opens, closes, deadline) in product(timings, windows)
            if (start := max(earliest, opens)) <= deadline
        ]

    def driven(self, timings: list[Timing], drive: int) -> list[Timing]:
        """With any breaks before the drive, and after it."""
        before = self.rested(timings)
        return self.rested([(left, x + drive, y + drive, lead) for left, x, y, lead in before])

    def rested(self, timings: list[Timing]) -> list[Timing]:
        """These, and each after any of its breaks. Of two that differ only in time, the first."""
        if not self.breaks:
            return timings
        best: dict[Any, Any] = {}
        timings = [*timings]
        while timings:
            left, earliest, busy, lead = timings.pop()
            is_overdue = any(earliest > self.breaks[k][0][0][2] for k in left)
            if earliest < best.get((left, busy, lead), inf) and not is_overdue:
                best[left, busy, lead] = earliest
                for k in left:
                    taking = (*(other for other in left if other != k),), earliest, busy, lead
                    timings += self.served([taking], *self.breaks[k])
        return [(left, earliest, busy, lead) for (left, busy, lead), earliest in best.items()]

    def ended(self, timings: list[Timing]) -> tuple[float, float]:
        """The least duration, and the time of its end. Breaks after the end do not count."""
        ends = [
            (max(timing[2], timing[1] + lead), timing[1])
            for timing in timings
            for left, _, _, lead in self.rested([timing])
            if not left
        ]
        duration, end = min(ends, default=(inf, inf))
        return rounded(duration), rounded(end)
