"""Progress on standard error: a live bar on a terminal, and a few lines of text elsewhere."""

import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeAlias

from vrtg._jit.compiled import on_compilation
from vrtg._jit.parallel import LOGGER
from vrtg.certificates.optimality import is_optimal
from vrtg.cli import terminal
from vrtg.reports.display import percent, rounded, shown_bound
from vrtg.result import Progress
from vrtg.roads.progress import reporting

Report: TypeAlias = Callable[[Progress], None]
#: Takes the share that is done, and the words for it.
_Show: TypeAlias = Callable[[float, str], None]

_ROADS_SECONDS = 3.0
_NOTICE = "Compiling for this machine. This happens once."


class _Announcer(logging.Handler):
    """Passes on what a run says it compiles. For other kernels it has one notice."""

    has_spoken = False

    def emit(self, record: logging.LogRecord) -> None:
        self.has_spoken = True
        terminal.note(record.getMessage())

    def on_compilation(self) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            terminal.note(_NOTICE)


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Explain the wait of a first run, whichever command's kernels are not cached yet."""
    announcer, level = _Announcer(), LOGGER.level
    LOGGER.addHandler(announcer)
    LOGGER.setLevel(logging.INFO)
    try:
        with on_compilation(announcer.on_compilation):
            yield
    finally:
        LOGGER.removeHandler(announcer)
        LOGGER.setLevel(level)


@contextmanager
def progress_report(*, quiet: bool) -> Iterator[Report | None]:
    """The callback for one run."""
    if quiet:
        yield None
    elif _is_terminal():
        with _bar() as show:
            yield lambda state: show(state.share, _figures(state))
    else:
        yield _Lines()


@contextmanager
def showing_roads(*, quiet: bool) -> Iterator[None]:
    """Show how far any roads that are measured inside have got."""
    with ExitStack() as display, reporting(None if quiet else _Roads(display)):
        yield


def _is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb")


def _figures(state: Progress) -> str:
    bound = f"bound {shown_bound(state.cost, state.lower_bound)}"
    if math.isinf(state.cost):
        return f"{state.seconds:6.1f} s  no plan yet  {bound}"
    gap = "optimal" if is_optimal(state.cost, state.lower_bound) else f"gap {percent(state.gap)}"
    if state.missing:  # Another plan may serve more, so none is called optimal here.
        gap = f"{state.missing} left out"
    return f"{state.seconds:6.1f} s  cost {rounded(state.cost)}  {bound}  {gap}"


class _Lines:
    """A line at most every second, and more rarely as the run goes on."""

    def __init__(self) -> None:
        self.due = 0.0

    def __call__(self, state: Progress) -> None:
        if state.seconds >= self.due:
            self.due = max(state.seconds + 1, state.seconds * 1.2)
            terminal.note(_figures(state))


class _Roads:
    """A display from the first report of a measuring to its last, so that a run's can follow."""

    def __init__(self, display: ExitStack) -> None:
        self._display = display
        self._show: _Show | None = None

    def __call__(self, stage: str, share: float) -> None:
        if self._show is None:
            self._show = self._display.enter_context(_bar()) if _is_terminal() else _late_lines()
        self._show(share, f"{stage}, {100 * share:.0f} %" if share else stage)
        if share == 1:
            self._display.close()
            self._show = None


def _late_lines() -> _Show:
    """A small map is done before the first line is due."""
    began, due = time.monotonic(), _ROADS_SECONDS

    def show(_: float, words: str) -> None:
        nonlocal due
        if (seconds := time.monotonic() - began) >= due:
            due = seconds + _ROADS_SECONDS
            terminal.note(f"{seconds:6.1f} s  {words}")

    return show


@contextmanager
def _bar() -> Iterator[_Show]:
    import rich.console
    import rich.progress

    with rich.progress.Progress(
        rich.progress.BarColumn(bar_width=20),
        rich.progress.TextColumn("{task.description}", markup=False),
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda share, words: bar.update(task, completed=share, description=words)
