"""`solve`: the paper's algorithm, then the search, with the bound beside it."""

from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import TypeAlias

from vrtg.backends.protocol import Backend
from vrtg.engines.matching import MatchingEngine
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import NodePlan, Plan, node_routes
from vrtg.paper.start import starting_plan
from vrtg.search.protocol import Improver
from vrtg.search.search import Search
from vrtg.solver.result import Progress, Result
from vrtg.solver.settings import Settings
from vrtg.solver.state import RunState
from vrtg.solver.warm import warm_up
from vrtg.tsp.protocol import TspSolver

GivenPlan: TypeAlias = Plan | Iterable[Iterable[Hashable]]


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target_gap: float | None = None,
    seed: int = 0,
    start: GivenPlan | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    search: bool = True,
    bound: bool = True,
    backend: Backend | None = None,
    tsp: TspSolver | None = None,
    matching: MatchingEngine | None = None,
    improver: Improver | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find good routes, and prove how good they are.

    The run ends after `time_limit` seconds or `iterations`, as soon as `target_gap` (0.03 for
    3 %) or optimality is proved, or on Ctrl-C, and returns its best plan. With neither limit it
    does a fixed amount of work that grows with the instance. A run without `time_limit` repeats
    exactly for the same `seed` and `workers`. The one-time compilation is not counted.

    Args:
        start: A feasible plan, or its routes by id. The result is never dearer.
        workers: How many cores search at once. The bound takes one more thread.
        executor: Runs the search's jobs, `workers` at a time, for example on a cluster.
            If it fails, the run warns and goes on here.
        search: False keeps to the paper's plan and the instant bounds.
        bound: False keeps to the instant bounds.
        backend, tsp, matching: The parts of the paper's algorithm, as in `approximate`.
        improver: Takes the place of our search.
        progress: Called a few times a second, on the calling thread.

    Returns:
        A `Result`: the validated routes by id, their cost, and the lower bound with its proof.
        Of the plans that the run saw at that cost, it has the fewest routes.

    Raises:
        InputError: An argument is wrong.
        InvalidPlanError: `start`, or a plan that `improver` offers, breaks a rule.
        InfeasibleError: No plan exists.
        NoPlanFoundError: None was found in time.

    >>> points = [(0, 0), (0, 3), (4, 3), (-4, 0)]
    >>> ids = ["depot", "bakery", "school", "mill"]
    >>> result = solve(Instance.from_coordinates(points, [0, 1, 1, 2], capacity=2, ids=ids))
    >>> sorted(map(sorted, result.routes))
    [['bakery', 'school'], ['mill']]
    >>> result.cost, result.optimal
    (20.0, True)
    """
    settings = Settings.checked(customers_of(instance), time_limit, iterations, target_gap, seed)
    improver = _improver(improver, workers, executor)
    given = None if start is None else given_plan(instance, start, "the start plan")
    warm_up(search=False, bound=search and bound, instance=instance, backend=backend)
    if search and hasattr(improver, "warm_up"):
        improver.warm_up(instance)
    run, paper = RunState(instance, settings, start=given, progress=progress), None
    with run.interruptible():
        paper = starting_plan(
            instance,
            backend,
            tsp,
            nominal_seconds=settings.nominal_seconds,
            seconds=run.seconds_left,
            matching=matching,
        )
        run.keep(paper.plan)
        if search and run.proceed():
            with run.proving() if bound else nullcontext():
                improver.improve(instance, run)
    with run.interruptible():
        run.drop_needless_routes()
    return run.result(paper)


def customers_of(instance: object) -> int:
    """The size of what must be an Instance."""
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not {type(instance).__name__}; see vrtg.read")
    return instance.num_customers


def given_plan(instance: Instance, plan: GivenPlan, what: str) -> NodePlan:
    """A user's plan, validated. Empty routes are vehicles that stay at home."""
    routes = node_routes(instance, plan.routes if isinstance(plan, Plan) else plan)
    deliveries = plan.deliveries if isinstance(plan, Plan) else None
    try:
        return NodePlan.checked(
            instance,
            [route for route in routes if route],
            deliveries and [amounts for amounts in deliveries if amounts],
        )
    except InvalidPlanError as error:
        raise InvalidPlanError(f"{what} is not feasible: {error}") from None


def _improver(improver: Improver | None, workers: int, executor: Executor | None) -> Improver:
    if improver is None:
        return Search(workers, executor)
    if isinstance(improver, type) or not callable(getattr(improver, "improve", None)):
        raise InputError(f"an improver has a method improve(instance, run), unlike {improver!r}")
    if workers != 1 or executor is not None:
        raise InputError("workers and executor belong to our search, not to a given improver")
    return improver
