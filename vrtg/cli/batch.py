"""Several files in one command. Each plan is written as it ends; a fault costs only its file."""

import json
from collections.abc import Sequence
from concurrent.futures import Executor

from vrtg.cli import terminal
from vrtg.cli.cluster import cluster_executor
from vrtg.cli.job import Job
from vrtg.cli.outputs import Outputs
from vrtg.cli.run import Runner
from vrtg.cli.status import Status, judge
from vrtg.cli.summary import note_lines, one_line
from vrtg.io.options import ProblemOptions
from vrtg.result import Result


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
