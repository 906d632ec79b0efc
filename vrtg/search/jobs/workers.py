"""Runs jobs: on the calling thread, on threads of our own, or on the user's executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from typing import TypeVar

from vrtg.search.jobs.remote import POLL, Remote
from vrtg.search.protocol import Run

#: How long after the run's end we still wait for the jobs that are out.
GRACE = 0.2

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    """`count` jobs run at once: on `remote` until it is lost, and else here."""

    run: Run
    count: int
    threads: ThreadPoolExecutor
    remote: Remote | None

    def finish(self, jobs: Iterable[Job], run_job: Callable[[Job], Outcome]) -> list[Outcome]:
        """The outcomes of `jobs` in their order; only of the first ones if the run ends."""
        if self.remote is None or self.remote.lost:
            return self._here(jobs, run_job)
        return self._there(self.remote, jobs, run_job)

    def _here(self, jobs: Iterable[Job], run_job: Callable[[Job], Outcome]) -> list[Outcome]:
        if self.count == 1:
            return [run_job(job) for job in self._wanted(jobs)]
        futures: list[Future[Outcome]] = []
        try:
            futures.extend(self.threads.submit(run_job, job) for job in self._wanted(jobs))
            while wait(futures, POLL).not_done and self.run.proceed():
                pass
            wait(futures, GRACE)
            return [future.result() for future in takewhile(Future.done, futures)]
        finally:
            for future in futures:
                future.cancel()

    def _there(
        self, remote: Remote, jobs: Iterable[Job], run_job: Callable[[Job], Outcome]
    ) -> list[Outcome]:
        """A job that fails is done again here, where a fault of its own would show."""
        sent: list[Job] = []
        futures: list[Future[Outcome]] = []
        try:
            for job in self._wanted(jobs):
                sent.append(job)
                futures.append(remote.submit(run_job, job))
            out = set(futures)
            while out and not remote.lost and self.run.proceed():
                out -= remote.wait(out, POLL)
            wait(out, 0 if remote.lost else GRACE)
            ended = takewhile(lambda job: job.done() and not remote.has_failed(job), futures)
            outcomes = [future.result() for future in ended]
        finally:
            remote.cancel(futures)
        return outcomes + self._here(sent[len(outcomes) :], run_job) if remote.lost else outcomes

    def _wanted(self, jobs: Iterable[Job]) -> Iterator[Job]:
        return takewhile(lambda _: self.run.proceed(), jobs)


@contextmanager
def open_workers(run: Run, count: int, remote: Remote | None) -> Iterator[Workers]:
    """The workers for one search. Threads serve, since the kernels release the GIL."""
    with ThreadPoolExecutor(count, thread_name_prefix="vrtg-search") as threads:
        yield Workers(run, count, threads, remote)
