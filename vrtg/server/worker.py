"""A process that answers one job at a time, seen from both ends of its pipe.

Threads would share one interpreter lock, and `concurrent.futures` can neither end a call that
overruns nor survive the death of a process. This module imports little, so that a new worker
soon ignores the signals that are meant for the server.
"""

from __future__ import annotations

import logging
import os
import signal
from contextlib import suppress
from multiprocessing import get_context
from queue import SimpleQueue
from threading import Event, Thread
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from vrtg.server.handler import Handler, Job
    from vrtg.server.shared import Shared


class Worker:
    """Its first message says that it is ready, and each further one is a reply.

    The methods raise EOFError or OSError if the process has ended.
    """

    def __init__(self, handler: Shared[Handler]) -> None:
        context = get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs, handler))
        with theirs:
            self._process.start()

    def begin(self, job: Job) -> None:
        self._pipe.send(job)

    def stop(self) -> None:
        """Ask for the best plan so far."""
        self._pipe.send(None)

    def receive(self, seconds: float) -> Any:
        """The next message, or None if there is none in time."""
        return self._pipe.recv() if self._pipe.poll(seconds) else None

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _work(pipe: Connection, shared: Shared[Handler]) -> None:
    for number in signal.SIGINT, signal.SIGTERM:  # A terminal and systemd signal all processes.
        signal.signal(number, signal.SIG_IGN)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("vrtg").setLevel(logging.INFO)
    jobs: SimpleQueue[tuple[Job, Event]] = SimpleQueue()
    Thread(target=_listen, args=(pipe, jobs), daemon=True).start()
    handler = shared.load()
    handler.warm_up()
    with suppress(OSError):
        pipe.send("ready")
        while True:
            pipe.send(handler.reply(*jobs.get()))


def _listen(pipe: Connection, jobs: SimpleQueue[tuple[Job, Event]]) -> None:
    """The process ends with its pipe, so that none outlives a server that was killed."""
    stop = Event()
    try:
        while True:
            if (job := pipe.recv()) is None:
                stop.set()
            else:
                jobs.put((job, stop := Event()))
    finally:
        os._exit(1)
