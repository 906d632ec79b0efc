"""Who is told how far the measuring of roads has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

#: Is told what is being done, and how much of that is done, from 0 to 1.
Report: TypeAlias = Callable[[str, float], None]

_listener: ContextVar[Report | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(report: Report | None) -> Iterator[None]:
    """Tell `report` of any roads that are measured inside, however deep within a reader."""
    token = _listener.set(report)
    try:
        yield
    finally:
        _listener.reset(token)


def listener() -> Report:
    """The report that `reporting` has set, or one that does nothing."""
    return _listener.get() or (lambda stage, share: None)
