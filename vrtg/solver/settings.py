"""The settings of a run, checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from threading import Event
from typing import NamedTuple

from vrtg.model.arrays import MAX_VALUE, real_number, whole_number
from vrtg.model.errors import InputError
from vrtg.search.jobs.budget import ITERATIONS_PER_SECOND

#: The default work: about 10 s for 1,000 customers, and about a minute at most.
ITERATIONS_PER_CUSTOMER, MOST_ITERATIONS = 4_500, 22_000_000


class Spent(NamedTuple):
    """What earlier stages of a run have used of its limits."""

    seconds: float = 0.0
    iterations: int = 0


NOTHING_SPENT = Spent()


@dataclass(frozen=True)
class Settings:
    """When a run stops, and its seed. A limit that does not apply is inf."""

    seconds: float
    iterations: float
    target_gap: float | None
    seed: int
    stop: Event | None = None

    @classmethod
    def checked(
        cls,
        customers: int,
        time_limit: float | None,
        iterations: int | None = None,
        target_gap: float | None = None,
        seed: int = 0,
        stop: Event | None = None,
    ) -> Settings:
        """From the user's arguments. With no limit given, the work follows from the size."""
        seconds, work = math.inf, math.inf
        if time_limit is not None:
            seconds = real_number(time_limit, "time_limit", zero=True)
        if iterations is not None:
            work = min(whole_number(iterations, "iterations", least=0), MAX_VALUE)
        elif time_limit is None:
            work = _default_work(customers)
        if target_gap is not None:
            target_gap = real_number(target_gap, "target_gap", zero=True)
        return cls(
            seconds, work, target_gap, whole_number(seed, "seed", least=0), checked_stop(stop)
        )

    def at_most_default(self, customers: int) -> Settings:
        """The same, with no more work than a run without limits does."""
        return replace(self, iterations=min(self.iterations, _default_work(customers)))

    @property
    def nominal_seconds(self) -> float:
        """The seconds that the run is planned for, also if only its iterations are limited."""
        return min(self.seconds, self.iterations / ITERATIONS_PER_SECOND)

    @property
    def counted(self) -> bool:
        """Whether only work counts, and not the clock, so that the run must repeat exactly."""
        return self.seconds == math.inf


def checked_stop(stop: Event | None) -> Event | None:
    """The events of multiprocessing and Dask serve too."""
    method = getattr(stop, "is_set", None)
    if stop is not None and (isinstance(stop, type) or not callable(method)):
        raise InputError(f"stop must be an event, such as threading.Event(), not {stop!r:.80}")
    return stop


def is_set(stop: Event | None) -> bool:
    """Whether the user has asked for the end."""
    return stop is not None and stop.is_set()


def _default_work(customers: int) -> int:
    return min(ITERATIONS_PER_CUSTOMER * customers, MOST_ITERATIONS)
