"""The state of one run: its clock, its best plan and its bound."""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.optimality import is_optimal, relative_gap
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.lower_bound.prover import Prover
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes, Starts, node_routes
from vrtg.paper.approximate import PaperPlan
from vrtg.result import Progress, Result, Stopped
from vrtg.rules.lowering import lowered
from vrtg.search.cvrp.merging import fewer_routes, same_cost
from vrtg.search.protocol import Run
from vrtg.search.routes import from_plan, to_plan
from vrtg.solver.claims import is_fullest, result_of
from vrtg.solver.feasibility import exhausted, none_found, refuse_if_infeasible, stopped_early
from vrtg.solver.improver_view import RunPart, checked_nodes, cost_of_route, offered_plan
from vrtg.solver.proving import Findings, FreeProving, LockstepProving
from vrtg.solver.settings import NOTHING_SPENT, Settings, Spent, is_set

#: Seconds between two reports in which nothing but the clock has moved.
REPORT_EVERY = 0.1
#: The share of a time limit for the last plan's schedule, and the least and most seconds.
TIMING_SHARE, LEAST_TIMING, MOST_TIMING_SECONDS = 0.04, 0.05, 10.0
_OUT_OF_MEMORY = "the lower bound ran out of memory; it is true, but may be weaker than usual"


class RunState:
    """The `Run` that an improver sees. Only the thread that made it may call it."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        *,
        start: EvaluatedPlan | None,
        progress: Callable[[Progress], None] | None,
        spent: Spent = NOTHING_SPENT,
    ) -> None:
        self._began = time.monotonic() - spent.seconds
        self._instance, self._settings, self._progress = instance, settings, progress
        self._spent, self._reported = spent.iterations, -math.inf
        self._history: list[Progress] = []
        self._proving: FreeProving | None = None
        self._takes_plans, self._stop_seen = True, False
        self._start, self._kept_back = start, 0.0
        self._seeds = itertools.count(settings.seed + 1)
        self.plan = start
        #: Its routes stand in for those of the plan until there is one, or the search has begun.
        self.draft: EvaluatedPlan | None = None
        self.stopped: Stopped | None = None
        self._prover = self._new_prover()
        self._proved = self._prover.best
        refuse_if_infeasible(instance, self._proved.value)

    def _new_prover(self) -> Prover:
        seconds = self._settings.nominal_seconds
        deadline = None if self._settings.counted else self._began + seconds
        return Prover(self._instance, nominal_seconds=seconds, deadline=deadline)

    @property
    def seed(self) -> int:
        return self._settings.seed

    @property
    def routes(self) -> Routes | None:
        plan = self.plan or self.draft
        return None if plan is None else [list(route) for route in plan.routes]

    @property
    def deliveries(self) -> Deliveries | None:
        if self.plan is None or self.plan.deliveries is None:
            return None
        return [list(amounts) for amounts in self.plan.deliveries]

    @property
    def vehicles(self) -> list[int] | None:
        plan = self.plan or self.draft
        return None if plan is None else list(plan.vehicle_types)

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def iterations_left(self) -> float:
        return max(0, self._settings.iterations - self._spent)

    @property
    def seconds_left(self) -> float:
        return (
            0.0
            if self._must_stop
            else max(0.0, self._settings.seconds - self._kept_back - self._seconds)
        )

    @property
    def _must_stop(self) -> bool:
        """Whether the user's event has been seen set. The threads of jobs may ask too."""
        if not self._stop_seen and is_set(self._settings.stop):
            self._stop_seen = True
        return self._stop_seen

    @property
    def _seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def spent(self) -> Spent:
        """What the run has used so far."""
        return Spent(self._seconds, self._spent)

    @property
    def _bound(self) -> Bound:
        """The best bound for plans that serve as many required orders as the best plan."""
        if self.plan is None or not self._instance.allow_unserved:
            return self._proved
        instant = self._prover.instant_bound(self.plan.missing)
        if self._proved.certificate.missing < self.plan.missing:
            return instant
        is_exact = self._proved.certificate == Certificate("exhaustive", missing=self.plan.missing)
        return self._proved if is_exact or self._proved.value > instant.value else instant

    def route_cost(self, route: Sequence[int], *, vehicle: int | None = None) -> float:
        return cost_of_route(self._instance, route, vehicle)

    def to_ids(self, routes: Routes) -> list[list[Any]]:
        instance = self._instance
        return [[instance.ids[node] for node in checked_nodes(instance, route)] for route in routes]

    def to_nodes(self, routes: Iterable[Iterable[Hashable]]) -> Routes:
        return node_routes(self._instance, routes)

    def part(self, share: float) -> Run:
        return RunPart(self, share, self._seeds)

    def offer(
        self,
        routes: Routes,
        deliveries: Deliveries | None = None,
        *,
        vehicles: Sequence[int] | None = None,
        starts: Starts | None = None,
    ) -> bool:
        return self.keep(
            offered_plan(self._instance, routes, deliveries, vehicles, starts, self.plan)
        )

    def keep(self, plan: EvaluatedPlan | None) -> bool:
        """Take a validated plan if it is the best so far, and say whether it is."""
        if plan is None or not self._is_better(plan):
            return False
        self.plan = plan
        return True

    def take(self, bound: Bound) -> None:
        """Take the bound of exhaustive search. Rounding may leave it below the instant one."""
        self._proved = Bound(max(bound.value, self._proved.value), bound.certificate)

    def _is_better(self, plan: EvaluatedPlan) -> bool:
        """At the same cost fewer routes win, but no rounding error may lead above the start."""
        if self.plan is None:
            return True
        if plan.shortfall != self.plan.shortfall:
            return plan.shortfall < self.plan.shortfall
        more_routes, start = len(plan.routes) - len(self.plan.routes), self._start
        if more_routes and same_cost(self._instance, plan.cost, self.plan.cost):
            worse = start and (plan.shortfall, plan.cost) > (start.shortfall, start.cost)
            return more_routes < 0 and not worse
        return plan.cost < self.plan.cost

    def drop_needless_routes(self) -> None:
        """Let the best plan of a CVRP do with fewer routes, if it can at the same cost."""
        if self.plan is not None and self._instance.is_cvrp:
            instance, plan = self._instance, self.plan
            routes = fewer_routes(instance, from_plan(instance, plan.routes, plan.deliveries))
            if len(routes) < len(plan.routes):
                self.offer(*to_plan(instance, routes))

    @contextmanager
    def timing_last(self) -> Iterator[None]:
        """After the block, give the best plan its cheapest schedule, in time kept back for that."""
        if self._has_hard_times and not self._settings.counted:
            self._kept_back = min(TIMING_SHARE * self._settings.seconds, MOST_TIMING_SECONDS)
        try:
            yield
        finally:
            self._kept_back = 0.0
        if self.plan is not None and self._has_hard_times and self.stopped != "interrupted":
            self.plan = self.plan.cheapest(time.monotonic() + max(self.seconds_left, LEAST_TIMING))

    @property
    def _has_hard_times(self) -> bool:
        problem = lowered(self._instance)
        return any((problem.late, problem.early, problem.gaps))

    def proceed(self, iterations: int = 0) -> bool:
        self._spent += iterations
        self.draft = None if iterations else self.draft
        self._meet_prover(self._share if self._settings.counted else 0.0)
        return self.stopped is None and self.iterations_left > 0

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let Ctrl-C end the block but not the run, once there is a plan to return."""
        try:
            yield
        except KeyboardInterrupt:
            if self.plan is None:
                raise
            self.stopped = "interrupted"

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock during the block. That must come before `proving`."""
        seconds = self._seconds
        try:
            yield
        finally:
            self._began = time.monotonic() - seconds
        self._prover = self._new_prover()

    @contextmanager
    def proving(self, *, takes_plans: bool = True) -> Iterator[None]:
        """Raise the bound on a second thread during the block, and let it finish afterwards.

        With `takes_plans`, a better plan that the prover comes across becomes the run's.
        """
        self._takes_plans = takes_plans
        proving = LockstepProving if self._settings.counted else FreeProving
        self._proving = proving(self._prover, self._settings.nominal_seconds)
        try:
            yield
            self._meet_prover(1.0)
        finally:
            self._proving.close()
            # A run that stops by itself must not see how far the thread happened to get.
            repeats = self._settings.counted and self.stopped not in (None, "interrupted")
            self._learn(self._proving.findings if repeats else Findings.of(self._prover))
        if self._prover.out_of_memory:
            warnings.warn(_OUT_OF_MEMORY, RuntimeWarning, stacklevel=2)

    def _learn(self, findings: Findings) -> None:
        if self._takes_plans:
            self.keep(findings.plan)
        self._proved = findings.bound

    def _meet_prover(self, share: float) -> None:
        met = False
        while not met and self.stopped is None:
            met = self._proving is None or self._proving.keep_up(share, self.plan)
            if self._proving is not None:
                self._learn(self._proving.findings)
            self.stopped = self._reason_to_stop()
            self._report()
        if self._prover.infeasible:
            raise exhausted(self._instance)

    @property
    def _share(self) -> float:
        settings = self._settings
        limits = (self._seconds, settings.seconds), (self._spent, settings.iterations)
        return min(1.0, max(used / limit if limit else 1.0 for used, limit in limits))

    def _reason_to_stop(self) -> Stopped | None:
        if self.plan is not None and is_fullest(self.plan, self._bound.certificate):
            target = self._settings.target_gap
            if is_optimal(self.plan.cost, self._bound.value):
                return "optimal"
            if target is not None and relative_gap(self.plan.cost, self._bound.value) <= target:
                return "target gap"
        if self.seconds_left:
            return None
        return "interrupted" if self._stop_seen else "time limit"

    def _report(self, *, last: bool = False) -> None:
        missing = self.plan.missing if self.plan else 0
        now = Progress(
            self._seconds, 1.0 if last else self._share, self.cost, self._bound.value, missing
        )
        moved = not self._history or _figures(self._history[-1]) != _figures(now)
        if moved or last:
            self._history.append(now)
        if self._progress and (moved or last or now.seconds >= self._reported + REPORT_EVERY):
            self._reported = now.seconds
            self._progress(now)

    def require_plan(self) -> EvaluatedPlan:
        """The best plan. Raises NoPlanFoundError if there is none yet."""
        if self.plan is None:
            raise stopped_early() if self._must_stop else none_found(self._instance)
        return self.plan

    def result(self, paper: PaperPlan | None) -> Result:
        """The best plan with its proof. `paper` is None if the paper's algorithm did not run."""
        with self.interruptible():
            return self._result(paper)
        return self._result(paper)  # Ctrl-C came while the first was put together.

    def _result(self, paper: PaperPlan | None) -> Result:
        plan = self.require_plan()
        result = result_of(self._instance, plan, self._bound, paper, given=plan is self._start)
        if self.stopped != "interrupted" or self._stop_seen:
            self.stopped = "optimal" if result.optimal else self.stopped
            self._report(last=True)
        history = tuple(self._history)
        return replace(
            result, stopped=self.stopped or "done", seconds=self._seconds, history=history
        )


def _figures(state: Progress) -> tuple[float, float, int]:
    return state.cost, state.lower_bound, state.missing
