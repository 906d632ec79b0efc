"""Computations that can pause, and the budget that tells how much more they may do.

A nominal second is an amount of work: about what one core does in a second.
"""

import time
from collections.abc import Generator
from typing import TypeAlias, TypeVar

_Result = TypeVar("_Result")
#: A computation that pauses often. Each time it yields its work since, in nominal nanoseconds.
Work: TypeAlias = Generator[float, None, _Result]

NANOSECOND = 1e-9
#: The measured pace starts as if this share of the work had gone at the promised pace.
_PRIOR_SHARE = 0.02


def within(work: Work[_Result], seconds: float) -> Work[_Result | None]:
    """The result of `work`, or None once it has taken more than so many nominal seconds."""
    try:
        while seconds >= 0:
            nanoseconds = next(work)
            seconds -= nanoseconds * NANOSECOND
            yield nanoseconds
    except StopIteration as end:
        result: _Result = end.value
        return result
    return None


class BoundBudget:
    """Seconds by the clock if there is a deadline. Otherwise counted, so that runs repeat."""

    def __init__(self, nominal_seconds: float, *, deadline: float | None) -> None:
        #: The nominal seconds of the work so far.
        self.counted = 0.0
        self.total = nominal_seconds if deadline is None else deadline - time.monotonic()
        self._nominal_seconds = nominal_seconds
        self._started = None if deadline is None else time.monotonic()
        self._idle = 0.0

    def begin(self) -> None:
        """Note that the work starts only now, so that the wait does not pass for a slow pace."""
        self._idle = self.used

    def count(self, nanoseconds: float) -> None:
        """Note work that has been done."""
        self.counted += nanoseconds / 1e9

    @property
    def used(self) -> float:
        """How much of `total` is gone."""
        return self.counted if self._started is None else time.monotonic() - self._started

    @property
    def expected(self) -> float:
        """The nominal seconds of all work, done and still to come."""
        return self.counted + self.left

    @property
    def left(self) -> float:
        """The nominal seconds of work that we can still expect to do, at the pace so far."""
        if self._started is None:
            return max(0.0, self.total - self.counted)
        used = self.used
        if used >= self.total:
            return 0.0
        # Until there is enough to measure, the pace is the one that the nominal seconds promise.
        work = self.counted + _PRIOR_SHARE * self._nominal_seconds
        pace = work / (used - self._idle + _PRIOR_SHARE * self.total)
        return (self.total - used) * pace
