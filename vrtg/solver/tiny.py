"""A tiny problem is solved by exhaustive search, on the calling thread and uncompiled."""

import math
from collections.abc import Generator
from contextlib import suppress

from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.certificates import exhaustive
from vrtg.certificates.branch_and_bound import BestPlan
from vrtg.certificates.instant import least_vehicles
from vrtg.evaluation.evaluate import validate
from vrtg.lower_bound.prover import EXHAUSTIVE_SHARE
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.search.cvrp.split_deliveries import exact_split_plan
from vrtg.search.routes import to_plan
from vrtg.solver.feasibility import exhausted
from vrtg.solver.state import RunState

#: It gives up after so many labels. They cover the evaluation of each route without a reload.
MOST_LABELS = 2_500_000
#: So many labels, about a tenth of a second, are finished whatever the clock says.
_ALWAYS = 20_000
#: The run reports and looks at its limits after so many labels.
_PORTION = 5_000
#: With more routes, the integer program for split deliveries may stop short of the optimum.
_MOST_SPLIT_ROUTES = 50


def exhaust(instance: Instance, run: RunState, *, plan: bool, bound: bool) -> bool:
    """Give `run` the best `plan`, the best `bound`, or both. False if that takes too long.

    Raises InfeasibleError if there is no plan.
    """
    if instance.splittable:  # It has only the instant bounds.
        return not plan or _split(instance, run)
    if not exhaustive.is_tiny_cvrp(instance) and not exhaustive.is_tiny_general(instance):
        return False
    with suppress(OutOfTimeError):
        return _within_limits(run, _steps(instance, run, plan=plan, bound=bound))
    return False


def _within_limits(run: RunState, steps: Generator[int, None, None]) -> bool:
    labels, due, reserve = 0, _ALWAYS, (1 - EXHAUSTIVE_SHARE) * run.seconds_left
    for work in steps:
        if (labels := labels + work) > MOST_LABELS:
            return False
        if labels >= due:
            due = labels + _PORTION
            run.proceed()
            if run.stopped is not None and run.plan is not None:
                break
            if run.seconds_left <= reserve < math.inf or not run.seconds_left:
                return False
    return True


def _steps(
    instance: Instance, run: RunState, *, plan: bool, bound: bool
) -> Generator[int, None, None]:
    if run.plan is None:
        with suppress(InvalidPlanError):
            _keep(instance, run, (yield from exhaustive.quick_plan(instance)))
    ceiling = math.inf if run.plan is None or run.plan.missing else run.plan.cost
    search = exhaustive.Search(instance, ceiling)
    if plan:
        _keep(instance, run, (yield from search.best_plan()))
    if run.plan is None:
        raise exhausted(instance)
    if bound and instance.is_cvrp:
        run.take(exhaustive.cvrp_bound(instance))
    elif bound:
        yield from search.settle()
        run.take((yield from search.bound(run.plan.missing)))


def _keep(instance: Instance, run: RunState, best: BestPlan) -> None:
    if best.cost < math.inf:
        run.keep(validate(instance, [*map(list, best.routes)], vehicle_types=best.vehicle_types))


def _split(instance: Instance, run: RunState) -> bool:
    if least_vehicles(instance) <= _MOST_SPLIT_ROUTES and (routes := exact_split_plan(instance)):
        with suppress(InvalidPlanError):
            run.offer(*to_plan(instance, routes))
            return True
    return False
