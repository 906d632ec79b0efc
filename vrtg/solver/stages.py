"""The stages of a run: for a CVRP, for a general one, and for a CVRP that may not fit."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass

from vrtg.algorithms.matching import MatchingEngine
from vrtg.certificates.exhaustive import needs_no_kernels
from vrtg.certificates.unservable import impossible, unservable
from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.model.errors import InfeasibleError, InvalidPlanError, NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.paper.approximate import PaperPlan, starting_plan
from vrtg.paper.backends.protocol import Backend
from vrtg.paper.tsp import TspSolver
from vrtg.result import Progress, Result
from vrtg.search.protocol import Improver
from vrtg.search.search import Search
from vrtg.solver.feasibility import refuse_if_infeasible
from vrtg.solver.settings import NOTHING_SPENT, Settings, Spent
from vrtg.solver.state import RunState
from vrtg.solver.tiny import exhaust
from vrtg.solver.warm import warm_up

#: Where orders may be left out, this share of a run goes into a first plan that serves all.
TRIAL_SHARE = 0.3
#: With `search=False`, a general problem gets these shares in turn, until it has a plan.
FIRST_PLAN_SHARES = 0.01, 0.1, 1.0


@dataclass(frozen=True, kw_only=True)
class Stages:
    """The checked arguments of `solve`, and what they do to a problem."""

    settings: Settings
    search: bool
    bound: bool
    backend: Backend | None
    tsp: TspSolver | None
    matching: MatchingEngine | None
    improver: Improver
    #: Whether the user has given no improver, so that exhaustive search may take its place.
    is_our_search: bool
    progress: Callable[[Progress], None] | None
    #: Routes for our search to complete, if there is no valid plan to start from.
    draft: EvaluatedPlan | None = None

    def cvrp(self, instance: Instance, start: EvaluatedPlan | None) -> Result:
        """The paper's algorithm, then the search."""
        return self._cvrp(instance, self._cvrp_run(instance, start), trial=False)

    def cvrp_first(self, cvrp: Instance, instance: Instance, start: EvaluatedPlan | None) -> Result:
        """Serve all of `cvrp` if a trial finds out how; else solve `instance`, which need not."""
        run = None
        with suppress(InfeasibleError, NoPlanFoundError):
            whole = None if start is None or start.missing else as_cvrp(cvrp, start)
            run = self._cvrp_run(cvrp, whole)
            return self._cvrp(cvrp, run, trial=True)
        return self.general(instance, start, NOTHING_SPENT if run is None else run.spent)

    def general(self, instance: Instance, start: EvaluatedPlan | None, spent: Spent) -> Result:
        """The search alone, which also has to make the first plan."""
        refuse_if_infeasible(instance, lower_bound=0)  # Not only after a long compilation.
        wanted = _can_serve_any(instance) and (self.search or start is None)
        if wanted:
            self._warm_up(instance, search=True)
        settings = (
            self.settings if self.search else self.settings.at_most_default(instance.num_customers)
        )
        run = RunState(instance, settings, start=start, progress=self.progress, spent=spent)
        run.draft = self.draft if self.is_our_search else None
        with run.interruptible():
            wanted = wanted and (not self.search or run.proceed() or run.plan is None)
            wanted = wanted and not self._exhausted(instance, run)
            if wanted and not self.search:
                with run.timing_last():
                    self._first_plan(instance, run)
            elif wanted:
                with run.timing_last(), run.proving() if self.bound else nullcontext():
                    self.improver.improve(instance, run)
        with suppress(InvalidPlanError):  # Staying at home is a plan if nothing is required.
            run.offer([], vehicles=[])
        return run.result(None)

    def _cvrp_run(self, instance: Instance, start: EvaluatedPlan | None) -> RunState:
        self._warm_up(instance, search=self.search)
        return RunState(instance, self.settings, start=start, progress=self.progress)

    def _cvrp(self, instance: Instance, run: RunState, *, trial: bool) -> Result:
        paper = None
        with run.interruptible():
            paper = self._paper_plan(instance, run)
            run.keep(paper.plan)
            if self.search and run.proceed() and not self._exhausted(instance, run):
                with run.proving() if self.bound else nullcontext():
                    if not trial or self._trial(instance, run):
                        self.improver.improve(instance, run)
        with run.interruptible():
            run.drop_needless_routes()
        return run.result(paper)

    def _exhausted(self, instance: Instance, run: RunState) -> bool:
        """Whether exhaustive search has done all. If it gives up, the kernels are made ready."""
        if not self._tries_exhaustive(instance):
            return False
        bound = self.search and self.bound
        if exhaust(instance, run, plan=True, bound=bound):
            return True
        with run.paused():
            warm_up(bound=bound, instance=instance, even_if_tiny=True)
        return False

    def _tries_exhaustive(self, instance: Instance) -> bool:
        return self.is_our_search and needs_no_kernels(instance)

    def _paper_plan(self, instance: Instance, run: RunState) -> PaperPlan:
        return starting_plan(
            instance,
            self.backend,
            self.tsp,
            nominal_seconds=self.settings.nominal_seconds,
            seconds=run.seconds_left,
            matching=self.matching,
        )

    def _trial(self, instance: Instance, run: RunState) -> bool:
        """Get a plan within `TRIAL_SHARE` or raise NoPlanFoundError. Returns whether to go on."""
        if run.plan is None:
            self.improver.improve(instance, run.part(TRIAL_SHARE))
            run.require_plan()
        return run.proceed()

    def _first_plan(self, instance: Instance, run: RunState) -> None:
        for share in FIRST_PLAN_SHARES:
            self.improver.improve(instance, run.part(share))
            if run.plan is not None or not run.proceed():
                return

    def _warm_up(self, instance: Instance, *, search: bool) -> None:
        ours, bound = search and isinstance(self.improver, Search), self.search and self.bound
        warm_up(search=ours, bound=bound, instance=instance, backend=self.backend)
        if search and hasattr(self.improver, "warm_up") and not self._tries_exhaustive(instance):
            self.improver.warm_up(instance)


def as_cvrp(cvrp: Instance, plan: EvaluatedPlan) -> EvaluatedPlan:
    """A `plan` that serves all, as one of the `cvrp` that lets none be left out."""
    return validate(cvrp, plan.routes)


def _can_serve_any(instance: Instance) -> bool:
    """A tiny problem leaves it to exhaustive search, which has a certificate, to find none."""
    never = unservable(instance) if needs_no_kernels(instance) else impossible(instance)
    return len(never) < len(instance.orders)
