"""`solve`: it checks its arguments, and chooses the stages that suit the problem."""

import os
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from threading import Event
from typing import TypeAlias

from vrtg.algorithms.matching import MatchingEngine
from vrtg.certificates.exhaustive import uncompiled_if_tiny
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import require_plug_in
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.features import CVRP, UNSERVED, refuse_others
from vrtg.model.instance import Instance, allowing_unserved
from vrtg.model.plan import Plan
from vrtg.paper.backends.protocol import Backend
from vrtg.paper.tsp import TspSolver
from vrtg.result import Progress, Result
from vrtg.search.protocol import Improver
from vrtg.search.search import Search
from vrtg.solver.feasibility import cvrp_within
from vrtg.solver.settings import NOTHING_SPENT, Settings
from vrtg.solver.stages import Stages

GivenPlan: TypeAlias = Plan | Iterable[Iterable[Hashable]]


@dataclass(frozen=True, repr=False, kw_only=True)
class Draft(Plan):
    """A start that may lack orders or break rules, as replanning makes it."""

    evaluated: EvaluatedPlan


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target_gap: float | None = None,
    seed: int = 0,
    start: GivenPlan | None = None,
    allow_unserved: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    search: bool = True,
    bound: bool = True,
    backend: Backend | None = None,
    tsp: TspSolver | None = None,
    matching: MatchingEngine | None = None,
    improver: Improver | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Result:
    """Find good routes, and prove how good they are.

    The run ends after `time_limit` seconds or `iterations`, as soon as `target_gap` (0.03 for
    3 %) or optimality is proved, on Ctrl-C or on `stop`, and returns its best plan. With neither
    limit it does a fixed amount of work that grows with the instance. A run without `time_limit`
    repeats exactly for the same `seed` and `workers`. The one-time compilation is not counted.
    Up to seven stops need none: exhaustive search finds the optimum, and the run ends.

    Args:
        start: A feasible plan, or its routes by id. The result is never worse.
        allow_unserved: Serve the most priority, then as many required orders as possible, and
            then spend the least. If a CVRP is served in full, the result is that of the CVRP.
        workers: How many cores search at once. The bound takes one more thread.
        executor: Runs the search's jobs, `workers` at a time, for example on a cluster.
            If it fails, the run warns and goes on here.
        search: False keeps to the instant bounds and the paper's plan. A problem that is no
            CVRP gets the first plan of the search instead.
        bound: False keeps to the instant bounds.
        backend, tsp, matching: The parts of the paper's algorithm, as in `approximate`. It
            runs on CVRPs only.
        improver: Takes the place of our search.
        progress: Called a few times a second, on the calling thread.
        stop: An event that any thread may set to end the run. Compilation and the construction
            of the first plan are finished first.

    Returns:
        A `Result`: the validated routes by id, their cost, and the lower bound with its proof.
        Of the plans that the run saw at that cost, it has the fewest routes.

    Raises:
        InputError: An argument is wrong.
        UnsupportedError: A given part does not support a feature of the problem.
        InvalidPlanError: `start`, or a plan that `improver` offers, breaks a rule.
        InfeasibleError: No plan exists.
        NoPlanFoundError: None was found in time, or before `stop`.

    >>> points = [(0, 0), (0, 3), (4, 3), (-4, 0)]
    >>> ids = ["depot", "bakery", "school", "mill"]
    >>> result = solve(Instance.from_coordinates(points, [0, 1, 1, 2], capacity=2, ids=ids))
    >>> sorted(map(sorted, result.routes))
    [['bakery', 'school'], ['mill']]
    >>> result.cost, result.optimal
    (20.0, True)
    """
    settings = Settings.checked(
        customers_of(instance), time_limit, iterations, target_gap, seed, stop
    )
    stages = Stages(
        settings=settings,
        search=search,
        bound=bound,
        backend=backend,
        tsp=tsp,
        matching=matching,
        improver=_improver(improver, workers, executor),
        is_our_search=improver is None,
        progress=progress,
    )
    problem = allowing_unserved(instance) if allow_unserved else instance
    _refuse_unsupported(problem, stages)
    if not isinstance(start, Draft):
        given = None if start is None else given_plan(problem, start, "the start plan")
    elif (given := start.evaluated).violations:
        stages, given = replace(stages, draft=given), None
    with uncompiled_if_tiny(problem):
        if problem.is_cvrp:
            return stages.cvrp(problem, given)
        if cvrp := cvrp_within(problem):
            return stages.cvrp_first(instance if instance.is_cvrp else cvrp, problem, given)
        return stages.general(problem, given, NOTHING_SPENT)


def customers_of(instance: object) -> int:
    """The size of what must be an Instance."""
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not {type(instance).__name__}; see vrtg.read")
    return instance.num_customers


def given_plan(instance: Instance, plan: GivenPlan, what: str) -> EvaluatedPlan:
    """A user's plan, validated. Empty routes are vehicles that stay at home."""
    if isinstance(plan, str | bytes | os.PathLike):
        raise InputError(
            f"{what} must be a plan or its routes, not a path; "
            f"give vrtg.read_plan({os.fsdecode(plan)!r:.200})"
        )
    try:
        return EvaluatedPlan.of(instance, plan)
    except InvalidPlanError as error:
        raise InvalidPlanError(f"{what} is not feasible: {error}") from None


def _improver(improver: Improver | None, workers: int, executor: Executor | None) -> Improver:
    if improver is None:
        return Search(workers, executor)
    require_plug_in(improver, "an improver", "improve(instance, run)")
    if workers != 1 or executor is not None:
        raise InputError("workers and executor belong to our search, not to a given improver")
    return improver


def _refuse_unsupported(instance: Instance, stages: Stages) -> None:
    """The paper's parts may still serve a CVRP in which orders may be left out."""
    features, improver = instance.features, stages.improver
    for name in "backend", "tsp", "matching":
        if getattr(stages, name) is not None and features != {UNSERVED}:
            refuse_others(features, CVRP, f"the paper's algorithm, to which {name} belongs,")
    if stages.search or not instance.is_cvrp:
        refuse_others(features, getattr(improver, "features", CVRP), type(improver).__name__)
