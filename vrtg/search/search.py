"""Our improver: a first plan, fewer routes, cooling of the whole plan, reheating of regions."""

import math
from concurrent.futures import Executor

from vrtg.model.arrays import whole_number
from vrtg.model.errors import InputError
from vrtg.model.features import FEATURES
from vrtg.model.instance import Instance
from vrtg.rules import RULES
from vrtg.search.cvrp.problem import CvrpProblem
from vrtg.search.jobs.workers import Remote, Workers, open_workers
from vrtg.search.phases.context import Context, Problem
from vrtg.search.phases.cooling import Chain, cool
from vrtg.search.phases.reheating import reheat
from vrtg.search.protocol import Run
from vrtg.search.routes import Route
from vrtg.search.tours import stages as long

MOST_WORKERS = 1024
# A sweep is one iteration for each customer.
#: From so many sweeps on, a brief cooling, of at most as many, gives an early plan.
PREVIEW_SWEEPS, PREVIEW_SHARE = 1000, 0.025
#: The main cooling gets so many sweeps beyond its share of the budget, but never quite all of it.
MAIN_SWEEPS, MOST_SHARE = 600, 0.96
MOST_CHAINS = 12


class Search:
    """Our own improver: ruin and recreate under simulated annealing.

    `solve` uses it unless it gets another. Call or wrap it in an improver of your own, on the
    whole run or on `run.part(share)`.

    Args:
        workers: How many jobs run at once, on threads unless there is an `executor`.
        executor: Runs the jobs. If it fails, the search warns and goes on with threads.

    Raises:
        InputError: `workers` is no whole number from 1 to 1024, or `executor` is no executor.

    >>> import vrtg
    >>> class Twice(Search):
    ...     def improve(self, instance, run):
    ...         super().improve(instance, run.part(0.5))
    ...         super().improve(instance, run)
    >>> points = [(0, 0), (0, 3), (4, 3), (-4, 0), (-4, -3)]
    >>> instance = Instance.from_coordinates(points, [0, 1, 1, 1, 1], capacity=2)
    >>> result = vrtg.solve(instance, improver=Twice())
    >>> sorted(map(sorted, result.routes)), result.cost
    ([[1, 2], [3, 4]], 24.0)
    """

    #: All of them, since each rule states itself in primitives that the search takes.
    features = frozenset([*FEATURES, *(rule.given_as.feature for rule in RULES if rule.given_as)])

    def __init__(self, workers: int = 1, executor: Executor | None = None) -> None:
        self._workers = whole_number(workers, "workers")
        if self._workers > MOST_WORKERS:
            raise InputError(f"workers must be at most {MOST_WORKERS}, not {workers}")
        self._remote = None if executor is None else Remote(executor)

    def __repr__(self) -> str:
        executor = "" if self._remote is None else f", executor={self._remote.executor!r}"
        return f"{type(self).__name__}(workers={self._workers}{executor})"

    def warm_up(self, instance: Instance) -> None:
        """Compile or load the kernels that `instance` needs, here and on the executor."""
        for warm_up in *problem_of(instance).warm_ups(), *long.warm_ups(instance):
            warm_up()
            if self._remote is not None:
                self._remote.warm_up(warm_up, self._workers)

    def improve(self, instance: Instance, run: Run) -> None:
        """Offer ever better plans to `run` until its budget is spent."""
        if not instance.num_customers:
            return
        with open_workers(run, self._workers, self._remote) as workers:
            context, start = _begin(instance, workers)
            if share := long.lin_kernighan_share(instance, run.routes):
                _anneal(context.part(1 - share), start)
                if long.run_lin_kernighan(instance, workers) or not run.proceed():
                    return
                context, start = _begin(instance, workers)
            _anneal(context, start)


def problem_of(instance: Instance) -> Problem:
    """`instance` as the search sees it."""
    if instance.is_cvrp:
        return CvrpProblem(instance)
    from vrtg.search.general.problem import GeneralProblem

    return GeneralProblem.of(instance)


def _begin(instance: Instance, workers: Workers) -> tuple[Context, list[Route]]:
    context = Context(instance, problem_of(instance), workers)
    return context, context.problem.start(context)


def _anneal(context: Context, start: list[Route]) -> None:
    run = context.run
    needs_pace = not context.problem.has_steady_pace and run.seconds_left < math.inf
    if shaped := long.anneal_by_three_opt(context, start):
        start = shaped
    elif (sweeps := context.sweeps_left) >= PREVIEW_SWEEPS or needs_pace:
        share = min(PREVIEW_SHARE, PREVIEW_SWEEPS / max(1, sweeps))
        follows = context.problem.follows_preview or context.best is None
        preview = cool(context, start, share)
        start = _next_start(preview) if follows else start
    if not isinstance(context.problem, CvrpProblem):
        from vrtg.search.general.fleet_minimisation import minimise_fleet

        start = minimise_fleet(context, start)
    chains = _main_cooling(context, start)
    while context.best is None and run.proceed():
        share = 0.5 if context.sweeps_left > PREVIEW_SWEEPS else 1
        chains = cool(context, context.problem.restart(context, _next_start(chains)), share)
    if context.best is not None:
        reheat(context, chains)


def _main_cooling(context: Context, start: list[Route]) -> list[Chain]:
    sweeps = max(1, context.sweeps_left)
    share = min(MOST_SHARE, context.problem.main_share + MAIN_SWEEPS / sweeps)
    problem = context.problem
    chains = int(share * sweeps / problem.chain_sweeps) if problem.has_single_visits else 1
    return cool(context, start, share, max(1, min(chains, MOST_CHAINS)))


def _next_start(chains: list[Chain]) -> list[Route]:
    return chains[0].best or chains[0].routes
