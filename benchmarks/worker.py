"""A process that runs one solver again and again on given cores, and may be ended at any time.

`concurrent.futures` cannot end a call that overruns, nor survive the death of a process.
"""

import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context
from multiprocessing.connection import Connection
from unittest.mock import patch

import psutil
from common import random_file, random_windows_file
from sets import CVRP
from solvers import SOLVERS, Task

#: A run is ended after this many times its limit, plus these seconds.
OVERRUN_FACTOR, OVERRUN_SECONDS = 2, 10
#: A process that holds more after a run is not kept waiting for the next.
IDLE_GIGABYTES = 1
POLL = 0.1
_STARTING = threading.Lock()


@dataclass(frozen=True)
class Answer:
    #: "ok", "no plan", "failed", "out of memory" or "overran".
    status: str
    seconds: float
    routes: list[list[int]] | None = None
    note: str = ""


class Worker:
    """It takes its packages from the folder `packages` first, if there is one."""

    def __init__(
        self, solver: str, cores: list[int], gigabytes: float, packages: str | None = None
    ) -> None:
        self._solver, self._cores, self._cap = solver, cores, gigabytes
        self._packages = [packages] if packages else []
        self._process = None

    def run(self, task: Task) -> Answer:
        """Whatever the solver does, the result is an Answer."""
        began = time.perf_counter()
        try:
            if self._process is None:
                self._start()
            self._pipe.send(task)
            self._pipe.recv()  # It is ready.
            began = time.perf_counter()
            answer = self._watch(task, began)
            reusable = answer.status in ("ok", "no plan") and self._gigabytes() < IDLE_GIGABYTES
        except (EOFError, OSError, psutil.Error):
            answer = Answer("failed", time.perf_counter() - began, note="its process died")
            reusable = False
        if not reusable:
            self.close()
        return answer

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.join()

    def _start(self) -> None:
        context = get_context("spawn")
        self._pipe, theirs = context.Pipe()
        process = context.Process(
            target=_serve, args=(self._solver, self._cores, theirs), daemon=True
        )
        # The new process copies our path. Other lanes must not start while it is changed.
        with _STARTING, patch.object(sys, "path", self._packages + sys.path):
            process.start()
        theirs.close()
        self._process = process

    def _watch(self, task: Task, began: float) -> Answer:
        while not self._pipe.poll(POLL):
            seconds = time.perf_counter() - began
            if self._gigabytes() > self._cap:
                return Answer("out of memory", seconds, note=f"past {self._cap:g} GB")
            if seconds > OVERRUN_FACTOR * task.seconds + OVERRUN_SECONDS:
                return Answer("overran", seconds, note=f"ended after {seconds:.0f} s")
        return self._pipe.recv()

    def _gigabytes(self) -> float:
        return psutil.Process(self._process.pid).memory_info().rss / 1e9


def _serve(solver: str, cores: list[int], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.sched_setaffinity(0, cores)
    with tempfile.TemporaryDirectory() as folder:  # This run pays for imports and compilation.
        write = random_file if CVRP in SOLVERS[solver].types else random_windows_file
        trial = Task(write(folder, 300), 0.2, 1, setting=SOLVERS[solver].settings[0])
        SOLVERS[solver].run(trial, time.perf_counter() + 0.2)
    while True:
        task = pipe.recv()
        with suppress(Exception):  # The run will meet the same fault, and report it.
            SOLVERS[solver].prepare(task)
        pipe.send("ready")
        pipe.send(_answer(solver, task))


def _answer(solver: str, task: Task) -> Answer:
    began = time.perf_counter()
    try:
        routes = SOLVERS[solver].run(task, began + task.seconds)
    except Exception as error:
        status = "out of memory" if isinstance(error, MemoryError) else "failed"
        return Answer(status, time.perf_counter() - began, note=repr(error))
    return Answer("no plan" if routes is None else "ok", time.perf_counter() - began, routes)
