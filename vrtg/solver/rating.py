"""`bound`: spend a run on the lower bound."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import Any

from vrtg.certificates.exhaustive import needs_no_kernels, uncompiled_if_tiny
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.errors import NoPlanFoundError
from vrtg.model.instance import Instance
from vrtg.result import Progress, Result
from vrtg.solver.feasibility import cvrp_within, refuse_if_infeasible
from vrtg.solver.run import GivenPlan, customers_of, given_plan, solve
from vrtg.solver.settings import NOTHING_SPENT, Settings, Spent
from vrtg.solver.stages import as_cvrp
from vrtg.solver.state import RunState
from vrtg.solver.tiny import exhaust
from vrtg.solver.warm import warm_up

#: The share of the budget that goes into a plan, for the bound to start from and aim at.
PLAN_SHARE = 0.03


def bound(
    instance: Instance,
    *,
    plan: GivenPlan | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Prove a lower bound on one core, to rate `plan`, which may come from any solver.

    The result holds `plan` unchanged or, without one, a quick plan of our own. Without
    `time_limit` the work is that of a default `solve`.

    Args:
        plan: A feasible plan, or its routes by id.
        time_limit: In seconds. The one-time compilation is not counted.
        progress: Called a few times a second, on the calling thread.
        stop: An event that ends the run with the bound so far, as in `solve`.

    Returns:
        A `Result`, whose `gap` says how far above the optimum the plan can be.

    Raises:
        InputError: An argument is wrong.
        InvalidPlanError: `plan` breaks a rule.
        InfeasibleError: No plan exists.
        NoPlanFoundError: No plan was given, and none was found in time.

    >>> line = Instance.from_coordinates([(0, 0), (1, 0), (2, 0)], [0, 1, 1], capacity=2)
    >>> rated = bound(line, plan=[[1], [2]])
    >>> rated.routes, rated.cost, round(rated.lower_bound, 6), round(rated.gap, 6)
    ([[1], [2]], 6.0, 4.0, 0.5)
    """
    settings = Settings.checked(customers_of(instance), time_limit, stop=stop)
    if plan is not None:
        return _rated(instance, given_plan(instance, plan, "the plan"), settings, progress)
    refuse_if_infeasible(instance, lower_bound=0)
    warm_up(instance=instance)  # The search and the bound compile side by side.
    found, spent = _quick_plan(instance, settings)
    if found.stopped == "interrupted":
        return found
    rated = _rated(instance, EvaluatedPlan.of(instance, found), settings, progress, spent)
    return replace(rated, unserved=found.unserved)


def _rated(
    instance: Instance,
    plan: EvaluatedPlan,
    settings: Settings,
    progress: Callable[[Progress], None] | None,
    spent: Spent = NOTHING_SPENT,
) -> Result:
    if not plan.missing and (cvrp := cvrp_within(instance)):
        instance, plan = cvrp, as_cvrp(cvrp, plan)
    warm_up(instance=instance, search=False)
    with uncompiled_if_tiny(instance):
        run = RunState(instance, settings, start=plan, progress=progress, spent=spent)
        with run.interruptible():
            _prove(instance, run)
        return run.result(None)


def _prove(instance: Instance, run: RunState) -> None:
    if needs_no_kernels(instance):
        if exhaust(instance, run, plan=False, bound=True):
            return
        with run.paused():
            warm_up(instance=instance, search=False, even_if_tiny=True)
    with run.proving(takes_plans=False):
        pass


def _quick_plan(instance: Instance, settings: Settings) -> tuple[Result, Spent]:
    """A short search, and a longer one if that finds nothing within the limits."""

    def search(share: float, before: float) -> tuple[Result, Spent]:
        limit: dict[str, Any] = {"time_limit": share * settings.seconds}
        if settings.counted:
            limit = {"iterations": int(share * settings.iterations)}
        found = solve(instance, bound=False, stop=settings.stop, **limit)
        return found, Spent(seconds=before + found.seconds)

    if needs_no_kernels(instance):  # A shorter limit might make it give up, and compile.
        return search(0.5, before=0.0)
    try:
        return search(PLAN_SHARE, before=0.0)
    except NoPlanFoundError:
        return search(0.5, before=PLAN_SHARE * settings.nominal_seconds)
