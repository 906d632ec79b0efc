"""Shares of a run's budget, which is counted in iterations, in seconds or in both."""

import math

from vrtg.search.protocol import Run

#: About what one core does on a CVRP.
#: It turns seconds into iterations for planning, never for stopping.
ITERATIONS_PER_SECOND = 450_000
#: Jobs are planned no longer than this, so that a run can stop or report between them.
JOB_SECONDS = 1 / 3
#: But a job on a whole plan takes long to set up and to validate, and so gets time for each stop.
SECONDS_PER_STOP, LONGEST_JOB = 1e-3, 1.0
#: No job writes out the costs between more points than this as a matrix.
MOST_STORED_STOPS = 3000


def job_seconds(stops: int) -> float:
    """How long a job of a cooling is planned to last, for a problem of so many `stops`."""
    return min(max(JOB_SECONDS, SECONDS_PER_STOP * stops), LONGEST_JOB)


class Budget:
    """The share `share` of what `run` has left now, for workers that together have this `pace`.

    `held_back` seconds, but at most half of those that are left, are not shared out.
    """

    def __init__(self, run: Run, *, pace: float, share: float, held_back: float = 0.0) -> None:
        self._run, self.iterations = run, run.iterations_left * share
        self.seconds = max(run.seconds_left - held_back, run.seconds_left / 2) * share
        self._first_iterations, self._first_seconds = run.iterations_left, run.seconds_left
        #: The iterations that all workers together can expect.
        self.expected = self.expected_at(pace)

    def expected_at(self, pace: float) -> float:
        """The same at another `pace`."""
        return min(self.iterations, self.seconds * pace)

    @property
    def used(self) -> float:
        """How much of it is spent, from 0 to 1 and perhaps beyond."""
        return max(
            _share(self._first_iterations, self._run.iterations_left, self.iterations),
            _share(self._first_seconds, self._run.seconds_left, self.seconds),
        )


def _share(first: float, now: float, allowed: float) -> float:
    if allowed == math.inf:
        return 0.0
    return (first - now) / allowed if allowed > 0 else 1.0
