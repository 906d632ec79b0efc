"""The lower bound on a second thread, beside the search."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import NamedTuple

from vrtg.certificates.certificate import Bound
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.prover import Prover

#: The prover and the search exchange their results so often in a run, and at least once a second.
STEPS = 16
POLL = 0.05
#: A plan shows which limits bind. So the prover waits for one, up to this share of the run.
PATIENCE = 0.3


class Findings(NamedTuple):
    """The prover's best bound, and the latest plan that it has found."""

    bound: Bound
    plan: EvaluatedPlan | None

    @classmethod
    def of(cls, prover: Prover) -> Findings:
        """The bound is read first, so that the plan is at least as new."""
        return cls(prover.best, prover.found)


class FreeProving:
    """A prover that runs by the clock. The search sees each bound as soon as it is proved."""

    def __init__(self, prover: Prover, seconds: float) -> None:
        self.prover, self._steps = prover, max(STEPS, math.ceil(seconds))
        self._plan: EvaluatedPlan | None = None
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="vrtg-bound")
        self._work: Future[None] | None = None
        self._stop = threading.Event()

    @property
    def findings(self) -> Findings:
        """What the search may know."""
        return Findings.of(self.prover)

    def keep_up(self, share: float, plan: EvaluatedPlan | None) -> bool:
        """Report that `share` of the search is over. False if it must wait and ask again."""
        self._plan = plan
        if self._work is None and (self.prover.out_of_memory or self._awaits_plan(share, plan)):
            return True
        if self._work is None or self._must_resume(plan):
            self._start(self._prove)
        return self._is_idle() if share >= 1 or not self._work or self._work.done() else True

    def close(self) -> None:
        """Stop the thread, and free the prover's memory."""
        self._stop.set()
        self._thread.shutdown()
        self.prover.close()

    def _start(self, work: Callable[[], None]) -> None:
        try:
            self._work = self._thread.submit(work)
        except RuntimeError:  # There is no room for the stack of another thread.
            self.prover.out_of_memory = True

    def _awaits_plan(self, share: float, plan: EvaluatedPlan | None) -> bool:
        return plan is None and share < PATIENCE and self.prover.needs_plan

    def _must_resume(self, plan: EvaluatedPlan | None) -> bool:
        return self.prover.finished and self.prover.has_work(plan) and self._is_idle()

    def _prove(self) -> None:
        for step in range(1, self._steps + 1):
            if self._stop.is_set() or not self.prover.has_work(self._plan):
                return
            self.prover.advance(step / self._steps, self._plan, self._stop.is_set)

    def _is_idle(self) -> bool:
        """Wait a moment for the thread, and raise what it raised."""
        if self._work is None:
            return True
        if wait([self._work], POLL).not_done:
            return False
        self._work.result()
        return True


class LockstepProving(FreeProving):
    """Search and prover meet after fixed amounts of work, and learn of each other only there."""

    def __init__(self, prover: Prover, seconds: float) -> None:
        super().__init__(prover, seconds)
        self._known, self._goal = Findings.of(prover), 0.0

    @property
    def findings(self) -> Findings:
        return self._known

    def keep_up(self, share: float, plan: EvaluatedPlan | None) -> bool:
        if share < self._goal or self._awaits_plan(share, plan):
            return True
        if not self._is_idle():
            return False
        self._known = Findings.of(self.prover)
        if self._goal == 1 or not self.prover.has_work(plan):
            return True
        self._goal = min(1, share + 1 / self._steps)
        self._start(partial(self.prover.advance, self._goal, plan, self._stop.is_set))
        return share < 1
