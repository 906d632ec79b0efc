"""A clock that stands still during work that only a first run does, such as compiling."""

import builtins
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Uncounted(threading.local):
    seconds = 0.0


_uncounted = _Uncounted()


def counted_seconds() -> float:
    """Like `time.monotonic`, but without what this thread has spent `off_the_clock`."""
    return time.monotonic() - _uncounted.seconds


@contextmanager
def off_the_clock() -> Iterator[None]:
    """After the block, `counted_seconds` goes on from where it was before."""
    before = counted_seconds()
    try:
        yield
    finally:
        _uncounted.seconds = time.monotonic() - before


@contextmanager
def imports_off_the_clock() -> Iterator[None]:
    """For a command, which imports modules as it needs them. Python compiles each at first."""
    before = builtins.__import__
    builtins.__import__ = off_the_clock()(before)
    try:
        yield
    finally:
        builtins.__import__ = before
