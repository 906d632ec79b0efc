"""The settings of `vrtg solve`, as calls of the library."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from vrtg.cli import terminal
from vrtg.cli.job import Job
from vrtg.cli.progress import expect_compilation, progress_report
from vrtg.model.plan import Plan
from vrtg.paper.backends.protocol import Backend
from vrtg.result import Result
from vrtg.solver.batch import solve_many
from vrtg.solver.feasibility import refuse_if_infeasible
from vrtg.solver.run import solve
from vrtg.solver.warm import warm_up


@dataclass(frozen=True, kw_only=True)
class Runner:
    """How to solve each file. The time limit covers reading it, but no first-time work."""

    time_limit: float | None = None
    iterations: int | None = None
    target_gap: float | None = None
    seed: int = 0
    backend: Backend | None = None
    search: bool = True
    bound: bool = True
    workers: int = 1
    quiet: bool = False

    def solve(
        self, job: Job, start: Plan | None = None, executor: Executor | None = None
    ) -> Result:
        """Solve one instance, with progress."""
        refuse_if_infeasible(job.instance, lower_bound=0)  # Not only after a long compilation.
        expect_compilation(job.instance)
        bound = self.search and self.bound
        warm_up(search=self.search, bound=bound, instance=job.instance, backend=self.backend)
        with job.outputs.named_if_interrupted(), progress_report(quiet=self.quiet) as report:
            settings = self._settings(job)
            result = solve(
                job.instance, start=start, executor=executor, progress=report, **settings
            )
        self._note_short_limit(job, result)
        return result

    def solve_many(
        self,
        jobs: Sequence[Job],
        executor: Executor,
        on_result: Callable[[int, Result | Exception], None],
    ) -> None:
        """Solve instances side by side, each in the time that the slowest to read has left."""
        settings = self._settings(max(jobs, key=lambda job: job.reading_seconds))
        instances = [job.instance for job in jobs]

        def deliver(index: int, outcome: Result | Exception) -> None:
            if isinstance(outcome, Result):
                self._note_short_limit(jobs[index], outcome)
            on_result(index, outcome)

        solve_many(instances, executor=executor, on_result=deliver, **settings)

    def _note_short_limit(self, job: Job, result: Result) -> None:
        """Warn if most of the time was gone before the search could begin to improve a plan."""
        if self.time_limit is None or result.stopped != "time limit" or not self.search:
            return
        planned = (state.seconds for state in result.history if state.cost < math.inf)
        seconds = job.reading_seconds + next(planned, result.seconds)
        if seconds > self.time_limit / 2:
            terminal.note(
                f"warning: --time {self.time_limit:g} is too short for {job.instance.name}: "
                f"reading it and a first plan took {seconds:.3g} s, "
                "so more time may give a much better plan"
            )

    def _settings(self, job: Job) -> dict[str, Any]:
        settings = vars(self) | {"time_limit": job.time_left(self.time_limit)}
        del settings["quiet"]
        return settings
