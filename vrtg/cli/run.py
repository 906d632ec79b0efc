"""Solving with the settings of `vrtg solve`: one file or a batch, here or on a Dask cluster."""

import json
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from vrtg.cli import terminal
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs
from vrtg.cli.progress import progress_report
from vrtg.cli.terminal import Status, judge
from vrtg.io.options import ProblemOptions
from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.model.plan import Plan
from vrtg.paper.backends.protocol import Backend
from vrtg.reports.summary import note_lines, one_line
from vrtg.result import Result
from vrtg.search.jobs.dask import Cluster
from vrtg.solver.batch import solve_many
from vrtg.solver.feasibility import refuse_if_infeasible
from vrtg.solver.run import solve
from vrtg.solver.warm import warm_up

CONNECT_SECONDS = 5.0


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
        self,
        job: Job,
        start: Plan | None = None,
        executor: Executor | None = None,
        replanning: dict[str, Any] | None = None,
    ) -> Result:
        """Solve one instance, with progress. `replanning` has further arguments for `replan`."""
        if start is not None and replanning is not None:
            return self._replan(job, start, replanning | {"executor": executor})
        refuse_if_infeasible(job.instance, lower_bound=0)  # Not only after a long compilation.
        bound = self.search and self.bound
        warm_up(search=self.search, bound=bound, instance=job.instance, backend=self.backend)
        with job.outputs.named_if_interrupted(), progress_report(quiet=self.quiet) as report:
            settings = self._settings(job)
            result = solve(
                job.instance, start=start, executor=executor, progress=report, **settings
            )
        self._note_short_limit(job, result)
        return result

    def _replan(self, job: Job, start: Plan, arguments: dict[str, Any]) -> Result:
        from vrtg.solver.replanning.replan import replan

        with job.outputs.named_if_interrupted(), progress_report(quiet=self.quiet) as report:
            return replan(job.instance, start, progress=report, **arguments, **self._settings(job))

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


@contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    """An executor on the scheduler at `address`, if there is one. The cluster is left running."""
    if address is None:
        yield None
        return
    if not address.strip():  # Dask would fall back on its configuration.
        raise InputError("--scheduler needs an address such as tcp://host:8786")
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise InputError(f"no Dask scheduler answers at {address}: {cause}") from None
    with _without_dask_log(), client:
        if fault := Cluster(client).fault():
            raise InputError(fault)
        yield client.get_executor(pure=False)


@contextmanager
def _without_dask_log() -> Iterator[None]:
    """Dask logs a lost scheduler with tracebacks. Our own warning says it in one line."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def solve_batch(
    files: Sequence[str],
    problem: ProblemOptions,
    outputs: Sequence[Outputs],
    run: Runner,
    scheduler: str | None,
    *,
    as_json: bool,
) -> Status:
    """Solve the files one by one, or side by side on a cluster. The worst status is the batch's."""
    batch = _Batch(files, problem, outputs, as_json=as_json)
    with cluster_executor(scheduler) as executor:
        if executor is None:
            batch.solve_here(run)
        else:
            batch.solve_on(executor, run)
    return batch.status


class _Batch:
    """Each plan is written as it ends, and a fault costs only its file."""

    def __init__(
        self,
        files: Sequence[str],
        problem: ProblemOptions,
        outputs: Sequence[Outputs],
        *,
        as_json: bool,
    ) -> None:
        self.files = list(zip(files, outputs, strict=True))
        self.problem, self.as_json = problem, as_json
        self.status = Status.DONE

    def solve_here(self, run: Runner) -> None:
        for number, (file, outputs) in enumerate(self.files, start=1):
            if self.status is Status.INTERRUPTED:
                return
            if not run.quiet:
                terminal.note(f"[{number}/{len(self.files)}] {file}")
            try:
                job = Job.read(file, self.problem, outputs)
                self._deliver(file, job, run.solve(job))
            except Exception as error:
                self._fail(file, error)

    def solve_on(self, executor: Executor, run: Runner) -> None:
        ready: list[tuple[str, Job]] = []
        for file, outputs in self.files:
            try:
                ready.append((file, Job.read(file, self.problem, outputs)))
            except Exception as error:
                self._fail(file, error)
        if ready:
            jobs = [job for _, job in ready]
            run.solve_many(jobs, executor, lambda at, outcome: self._deliver(*ready[at], outcome))

    def _deliver(self, file: str, job: Job, outcome: Result | Exception) -> None:
        if isinstance(outcome, Exception):
            self._fail(file, outcome)
            return
        outcome = job.with_reading(outcome)
        self.status = max(self.status, job.store(outcome))
        if self.as_json:
            terminal.say(json.dumps({"file": file} | job.document(outcome), allow_nan=False))
        else:
            terminal.say(one_line(file, outcome))
        for line in note_lines(outcome):
            terminal.note(f"{file}: {line}")

    def _fail(self, file: str, error: Exception) -> None:
        status, message = judge(error)
        terminal.complain(message if message.startswith(f"{file}: ") else f"{file}: {message}")
        self.status = max(self.status, status)
