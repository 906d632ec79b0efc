"""Progress on standard error: a live bar on a terminal, and a few plain lines elsewhere."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from numba.core import event

from vrtg.checker.optimality import is_optimal
from vrtg.cli import terminal
from vrtg.io.display import percent, rounded, shown_bound
from vrtg.model.features import PLAIN, beyond
from vrtg.model.instance import Instance
from vrtg.solver.result import Progress

Report: TypeAlias = Callable[[Progress], None]


_PLAIN_NOTICE = "Compiling for this machine. This happens once, and takes up to 30 s."
_DAY_NOTICE = "Compiling for problems with {}. This happens once, and takes up to 40 s."


class _Announcer(event.Listener):
    """Says each notice once, when a compilation begins."""

    def __init__(self) -> None:
        self.notice = _PLAIN_NOTICE
        self._said: set[str] = set()

    def on_start(self, _: object) -> None:
        if self.notice not in self._said:
            self._said.add(self.notice)
            terminal.note(self.notice)

    def on_end(self, _: object) -> None:
        pass


_announcer: ContextVar[_Announcer] = ContextVar("announcer")


def announcing_compilation() -> AbstractContextManager[None]:
    """Explain the wait of a first run, whichever command's kernels are not cached yet."""
    _announcer.set(announcer := _Announcer())
    return event.install_listener("numba:compile", announcer)


def expect_compilation(instance: Instance) -> None:
    """Let the next notice name the features of `instance`, since each set has its own kernels."""
    if announcer := _announcer.get(None):
        features = beyond(instance.features, PLAIN)
        announcer.notice = _DAY_NOTICE.format(features) if features else _PLAIN_NOTICE


@contextmanager
def progress_report(*, quiet: bool) -> Iterator[Report | None]:
    """The callback for one run."""
    if quiet:
        yield None
    elif sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        with _bar() as report:
            yield report
    else:
        yield _Lines()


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


@contextmanager
def _bar() -> Iterator[Report]:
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
        yield lambda state: bar.update(task, completed=state.share, description=_figures(state))
