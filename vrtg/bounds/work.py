"""Computations that can pause, and the meter that tells how much of their effort is left."""

import time
from collections.abc import Generator
from typing import TypeAlias, TypeVar

_Result = TypeVar("_Result")
#: A computation that pauses often. Each time it yields its work since, in nominal nanoseconds.
Work: TypeAlias = Generator[float, None, _Result]


class Meter:
    """Seconds by the clock if there is a deadline. Otherwise counted, so that runs repeat."""

    def __init__(self, effort: float, deadline: float | None) -> None:
        self.effort, self.counted = effort, 0.0
        self._started = None if deadline is None else time.monotonic()
        self.total = effort if deadline is None else deadline - time.monotonic()

    def count(self, nanoseconds: float) -> None:
        self.counted += nanoseconds / 1e9

    @property
    def used(self) -> float:
        return self.counted if self._started is None else time.monotonic() - self._started

    @property
    def left(self) -> float:
        return self.total - self.used
