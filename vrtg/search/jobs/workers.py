"""Runs jobs: on the calling thread, on threads of our own, or on the user's executor.

An executor may be cold or get lost. Its loss is a warning, and costs no plan.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, TypeVar

from vrtg.model.errors import InputError
from vrtg.search.jobs.dask import Cluster
from vrtg.search.protocol import Run

_T = TypeVar("_T")

#: Seconds between two looks at the run and at the executor while jobs are out.
POLL = 0.05
#: A run waits no longer than this for workers that are compiling, or busy with other work.
WARM_UP_SECONDS = 180.0


class Remote:
    """An executor that is watched. Once it is `lost`, the caller does the work itself."""

    def __init__(self, executor: Executor) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self.executor, self.lost = executor, False
        self._cluster = Cluster.behind(executor)

    def check(self) -> None:
        """Begin anew, and give up at once on a cluster that cannot run our jobs."""
        self.lost = False
        if self._cluster and (fault := self._cluster.fault()):
            self.give_up(fault)

    def warm_up(self, action: Callable[[], None], count: int) -> None:
        """Run `action` on each worker of a Dask cluster, or else `count` times at once."""
        self.check()
        deadline, futures = time.monotonic() + WARM_UP_SECONDS, set()
        try:
            if not self.lost:
                executors = self._cluster.executors() if self._cluster else [self.executor] * count
                futures = {executor.submit(action) for executor in executors}
            while futures and not self.lost and time.monotonic() < deadline:
                for future in self.wait(futures, POLL):
                    futures.remove(future)
                    self.has_failed(future)
        except Exception as error:
            self.give_up(_describe(error))
        finally:
            self.cancel(futures)

    def submit(self, function: Callable[..., _T], *arguments: Any) -> Future[_T]:
        """As an executor's. If that is lost or refuses the call, the future never ends."""
        if not self.lost:
            try:
                return self.executor.submit(function, *arguments)
            except Exception as error:
                self.give_up(_describe(error))
        return Future()

    def wait(self, futures: Collection[Future[_T]], seconds: float) -> set[Future[_T]]:
        """Those of `futures` that have ended, after the first one or at most `seconds`."""
        wait(futures, 0 if self.lost else seconds, FIRST_COMPLETED)
        ended = {future for future in futures if future.done()}
        if any(future.cancelled() for future in ended):
            self.give_up("the executor has cancelled its jobs")
        elif not ended and not self.lost and self._cluster and (loss := self._cluster.loss()):
            self.give_up(loss)
        return ended

    def has_failed(self, future: Future[Any]) -> bool:
        """Whether an ended `future` has no result, in which case the executor is given up."""
        if not future.cancelled() and (error := future.exception()):
            self.give_up(_describe(error))
        return future.cancelled() or future.exception() is not None

    def cancel(self, futures: Collection[Future[Any]]) -> None:
        """Take back jobs. Without a scheduler there is nobody to tell."""
        if self._cluster is None or self._cluster.connected:
            for future in futures:
                future.cancel()

    def give_up(self, reason: str) -> None:
        """Count the executor as lost, and say so once."""
        if not self.lost:
            self.lost = True
            if self._cluster and not self._cluster.connected:
                reason = self._cluster.loss()
            warnings.warn(f"{reason}; carrying on locally", RuntimeWarning, stacklevel=2)


def _describe(error: BaseException) -> str:
    return " ".join(f"the executor failed with {type(error).__name__}: {error}".split())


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
