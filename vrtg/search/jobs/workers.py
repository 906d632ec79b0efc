"""Runs jobs: on the calling thread, on threads of our own, or on the user's executor."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile

from vrtg.search.jobs.job import AnnealingJob, Outcome, run_job
from vrtg.search.protocol import Run

#: Seconds between two questions to the run while jobs are out.
POLL = 0.05
#: How long after the run's end we still wait for the jobs that are out.
GRACE = 0.2


@dataclass(frozen=True)
class Workers:
    """`count` jobs run at once."""

    run: Run
    count: int
    executor: Executor | None

    def finish(self, jobs: Iterable[AnnealingJob]) -> list[Outcome]:
        """The outcomes of `jobs` in their order; only of the first ones if the run ends."""
        wanted = takewhile(lambda _: self.run.proceed(), jobs)
        if self.executor is None:
            return [run_job(job) for job in wanted]
        futures: list[Future[Outcome]] = []
        try:
            futures.extend(self.executor.submit(run_job, job) for job in wanted)
            while wait(futures, POLL).not_done and self.run.proceed():
                pass
            wait(futures, GRACE)
            return [future.result() for future in takewhile(Future.done, futures)]
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def open_workers(run: Run, count: int, executor: Executor | None) -> Iterator[Workers]:
    """The workers for one search. Threads serve, since the kernels release the GIL."""
    if executor is not None or count == 1:
        yield Workers(run, count, executor)
        return
    with ThreadPoolExecutor(count, thread_name_prefix="vrtg-search") as threads:
        yield Workers(run, count, threads)
