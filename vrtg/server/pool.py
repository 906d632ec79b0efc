"""The workers and the queue. A thread for each worker feeds it, times it, and replaces it."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from threading import Condition, Event, Thread

from vrtg.server.errors import LOGGER
from vrtg.server.handler import Handler, Job
from vrtg.server.limits import Limits
from vrtg.server.replies import Reply
from vrtg.server.shared import Shared
from vrtg.server.worker import Worker

#: A run that is told to stop has so many seconds to answer. Then its worker is replaced.
STOP_SECONDS = 5.0
_POLL = 0.05
_CLOSED = Reply.error(HTTPStatus.SERVICE_UNAVAILABLE, "the server is shutting down")
_LOST = Reply.error(
    HTTPStatus.INTERNAL_SERVER_ERROR,
    "the run gave no answer: it went on past the server's limit of time, or its process died, "
    "as it may for lack of memory",
)


@dataclass(eq=False)
class _Run:
    job: Job
    reply: Future[Reply] = field(default_factory=Future)
    is_dropped: bool = False

    def end(self, reply: Reply) -> None:
        if self.reply.set_running_or_notify_cancel():
            self.reply.set_result(reply)


class Pool:
    """`on_ready` is called when all workers first are, and `on_failure` if one cannot start."""

    def __init__(
        self,
        handler: Shared[Handler],
        limits: Limits,
        on_ready: Callable[[], None],
        on_failure: Callable[[], None],
    ) -> None:
        self._handler, self._limits = handler, limits
        self._on_ready, self._on_failure = on_ready, on_failure
        self._waiting: deque[_Run] = deque()
        self._ready: set[Worker] = set()
        self._changed, self._compiled = Condition(), Event()
        self._closes = math.inf
        self._threads = [Thread(target=self._keep, args=(at,)) for at in range(limits.workers)]
        self.has_started = self.has_failed = False

    @property
    def is_healthy(self) -> bool:
        return self.has_started and bool(self._ready)

    @property
    def _is_closed(self) -> bool:
        return time.monotonic() >= self._closes

    @contextmanager
    def running(self) -> Iterator[None]:
        """The workers start in the background, and none is left after the block."""
        for thread in self._threads:
            thread.start()
        try:
            yield
        finally:
            self.close_in(0)
            for thread in self._threads:
                thread.join()

    def close_in(self, seconds: float) -> None:
        """Then runs are stopped, and those that wait are refused. A signal handler may call it."""
        self._closes = min(self._closes, time.monotonic() + seconds)

    @contextmanager
    def submitted(self, job: Job) -> Iterator[Future[Reply]]:
        """The reply to come. Leaving the block without it drops the job."""
        run = _Run(job)
        with self._changed:
            if self._is_closed:
                run.end(_CLOSED)
            else:
                self._waiting.append(run)
                self._changed.notify()
        try:
            yield run.reply
        finally:
            run.is_dropped = True
            with self._changed, suppress(ValueError):
                self._waiting.remove(run)

    def _keep(self, number: int) -> None:
        """The first worker compiles what is missing, on all cores. The others wait for that."""
        while number and not self._is_closed and not self._compiled.wait(_POLL):
            pass
        try:
            while not self._is_closed:
                with closing(Worker(self._handler)) as worker:
                    while not self._is_closed and not worker.receive(_POLL):
                        pass
                    self._employ(worker)
        except (EOFError, OSError):
            self.has_failed = True
            self.close_in(0)
            self._on_failure()
        with self._changed:
            while self._waiting:
                self._waiting.pop().end(_CLOSED)

    def _employ(self, worker: Worker) -> None:
        """Give it jobs until the pool closes, or the worker is lost."""
        self._compiled.set()
        with self._changed:
            self._ready.add(worker)
            is_last = len(self._ready) == len(self._threads) and not self._is_closed
            if is_last and not self.has_started:
                self.has_started = True
                self._on_ready()
        try:
            while not self._is_closed:
                self._do_next(worker)
        except (EOFError, OSError):
            LOGGER.warning("a worker has died or did not stop in time; it is replaced")
        finally:
            self._ready.remove(worker)

    def _do_next(self, worker: Worker) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting, 4 * _POLL)
            worker.receive(0)  # One that has died while it was idle takes no job with it.
            if not self._waiting:
                return
            run = self._waiting.popleft()
        reply = _LOST
        try:
            reply = self._outcome(worker, run)
        finally:
            run.end(reply)

    def _outcome(self, worker: Worker, run: _Run) -> Reply:
        deadline = time.monotonic() + self._limits.time
        worker.begin(run.job)
        while not (run.is_dropped or self._is_closed or time.monotonic() >= deadline):
            if reply := worker.receive(_POLL):
                return reply
        worker.stop()
        if reply := worker.receive(STOP_SECONDS):
            return reply
        raise TimeoutError
