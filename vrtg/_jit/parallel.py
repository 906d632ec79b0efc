"""Compile kernels side by side: here, and in child processes that leave them in the cache.

numba compiles one function at a time in a process. The children are plain interpreters, since
`multiprocessing` would import the user's script again, and lets no daemon have children.
"""

import logging
import math
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numba

from vrtg._jit import cache
from vrtg._jit.clock import off_the_clock
from vrtg._jit.compiled import NotCachedError, cached_only, uncompiled

#: It tells what a run waits for, at the level INFO.
LOGGER = logging.getLogger("vrtg.compiling")
#: Threads take turns, or each would start its own children.
_turn = threading.Lock()


class Task(NamedTuple):
    """A function that calls some kernels on a small input. It must be one that pickle can send."""

    #: What the kernels are for, such as "the lower bound".
    words: str
    action: Callable[[], None]


def make_ready(tasks: Sequence[Task]) -> None:
    """Load or compile the kernels of `tasks`, of which the slowest to compile come first.

    What no child has left in the cache is compiled here, so a child may fail in any way.
    """
    if not (missing := uncached(tasks)):
        return
    with off_the_clock(), _turn, uncompiled(False):
        if not (missing := uncached(missing)):
            return
        _announce(missing)
        first, waiting = missing[0], deque(missing[1:])
        with _children(waiting, usable_cores() - 1):
            first.action()  # A child would start later.
            for task in _taken(waiting):
                task.action()
        for task in missing:
            task.action()


def store(tasks: Sequence[Task]) -> list[Task]:
    """Have children compile `tasks` into the cache. Returns those that are not there afterwards."""
    if missing := uncached(tasks):
        _announce(missing)
        with _children(deque(missing), usable_cores()):
            pass
    return uncached(missing)


def uncached(tasks: Sequence[Task]) -> list[Task]:
    """Those that need a kernel which is not in the cache. The others are loaded."""
    missing = []
    for task in tasks:
        try:
            with uncompiled(False), cached_only():
                task.action()
        except NotCachedError:
            missing.append(task)
    return missing


def _announce(tasks: Sequence[Task]) -> None:
    *others, last = dict.fromkeys(task.words for task in tasks)
    words = f"{', '.join(others)}, and {last}" if others else last
    LOGGER.info("Compiling %s. This happens once on this machine.", words)


def usable_cores() -> int:
    """Those that this process may run on, within the quota of its container."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores or 1, math.ceil(quota / period))
    return cores or 1


def _taken(waiting: deque[Task]) -> Iterator[Task]:
    """Each task goes to only one of the threads that share `waiting`."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


@contextmanager
def _children(waiting: deque[Task], most: int) -> Iterator[None]:
    """They work off `waiting`, and the block ends when they have. An exception kills them."""
    children: list[subprocess.Popen[bytes]] = []
    feeders: list[threading.Thread] = []
    try:
        with suppress(OSError, RuntimeError):  # There is no room for a process, or for a thread.
            for _ in range(min(most, len(waiting)) if _children_can_help() else 0):
                children.append(child := _start())
                feeder = threading.Thread(target=_feed, args=(child, waiting), daemon=True)
                feeder.start()
                feeders.append(feeder)
        yield
        for feeder in feeders:
            while feeder.is_alive():
                feeder.join(0.1)  # Windows lets Ctrl-C through only between waits.
    finally:
        for child in children:
            child.kill()
        for feeder in feeders:
            feeder.join()
        for child in children:
            with suppress(OSError), child:  # This closes its pipes, and waits for it.
                pass


def _children_can_help() -> bool:
    """In a frozen or an embedding program, `sys.executable` is that program."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False) and cache.can_be_written()


def _start() -> "subprocess.Popen[bytes]":
    settings = {
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,  # type: ignore[attr-defined]
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | settings,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _feed(child: "subprocess.Popen[bytes]", waiting: deque[Task]) -> None:
    """The child sends a line whenever it is ready for a task."""
    assert child.stdin
    assert child.stdout
    with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
        while child.stdout.readline() and (task := next(_taken(waiting), None)):
            child.stdin.write(pickle.dumps(task.action))
            child.stdin.flush()


def _serve() -> None:
    """A child's life. If its parent is killed, it ends after the task at hand."""
    ready, sys.stdout = sys.stdout, sys.stderr
    while True:
        print(file=ready, flush=True)
        pickle.load(sys.stdin.buffer)()


if __name__ == "__main__":
    _serve()
