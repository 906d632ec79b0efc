"""Our improver: savings, then cooling of the whole plan, then reheating of its regions."""

import functools
from concurrent.futures import Executor
from dataclasses import replace

from vrtg.model.arrays import whole_number
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.search.jobs.job import FIRST_PENALTY, AnnealingJob, Interval, run_job
from vrtg.search.jobs.remote import Remote
from vrtg.search.jobs.workers import open_workers
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import Chain, cool
from vrtg.search.phases.reheating import REHEAT, reheat
from vrtg.search.plain.exact_split import exact_split_plan
from vrtg.search.plain.limits import Limits
from vrtg.search.plain.packing import packing
from vrtg.search.plain.savings import savings, within_fleet
from vrtg.search.protocol import Run
from vrtg.search.routes import Route, from_plan

MOST_WORKERS = 1024
# A sweep is one iteration for each customer.
#: From so many sweeps on, a brief cooling, of at most as many, gives an early plan.
PREVIEW_SWEEPS, PREVIEW_SHARE = 1000, 0.025
#: The main cooling gets this share of the budget and so many sweeps more, but never quite all.
MAIN_SHARE, MAIN_SWEEPS, MOST_SHARE = 0.5, 600, 0.96
#: More sweeps than this serve better in another chain.
CHAIN_SWEEPS, MOST_CHAINS = 2500, 12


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
        stored = Limits.of(instance).stored
        warm_up(stored=stored)
        if self._remote is not None:
            self._remote.warm_up(functools.partial(warm_up, stored=stored), self._workers)

    def improve(self, instance: Instance, run: Run) -> None:
        """Offer ever better plans to `run` until its budget is spent."""
        if not instance.num_customers:
            return
        with open_workers(run, self._workers, self._remote) as workers:
            context = Context(instance, workers)
            start = _start(context)
            if (sweeps := context.sweeps_left) >= PREVIEW_SWEEPS:
                share = min(PREVIEW_SHARE, PREVIEW_SWEEPS / sweeps)
                start = _next_start(cool(context, start, share))
            chains = _main_cooling(context, start)
            while context.best is None and run.proceed():
                share = 0.5 if context.sweeps_left > PREVIEW_SWEEPS else 1
                chains = cool(context, _offer_start(context, _next_start(chains)), share)
            if context.best is not None:
                reheat(context, chains)


def _start(context: Context) -> list[Route]:
    """The cheaper of the run's plan and savings; or savings, if neither keeps the limits."""
    instance, run = context.instance, context.run
    if (given := run.routes) is not None:
        context.offer(from_plan(instance, given, run.deliveries))
    if context.best is not None and not run.proceed():
        return context.best
    routes = _offer_start(context, savings(instance, context.near))
    if context.best is None and (fallback := _fallback(instance)):
        context.offer(fallback)
    return routes


def _offer_start(context: Context, routes: list[Route]) -> list[Route]:
    """Offer `routes` in the fleet, with detours if need be. Returns the routes to cool."""
    fitted = within_fleet(routes, context.fleet)
    context.offer(fitted)
    if context.best is None:
        fitted = within_fleet(context.mended(routes), context.fleet)
        context.offer(fitted)
    return context.best or fitted


def _fallback(instance: Instance) -> list[Route] | None:
    """A plan for limits so tight that annealing may never meet them."""
    if instance.splittable:
        return exact_split_plan(instance)
    return packing(instance, instance.max_vehicles) if instance.max_vehicles else None


def _main_cooling(context: Context, start: list[Route]) -> list[Chain]:
    sweeps = max(1, context.sweeps_left)
    share = min(MOST_SHARE, MAIN_SHARE + MAIN_SWEEPS / sweeps)
    chains = 1 if context.instance.splittable else int(share * sweeps / CHAIN_SWEEPS)
    return cool(context, start, share, max(1, min(chains, MOST_CHAINS)))


def _next_start(chains: list[Chain]) -> list[Route]:
    return chains[0].best or chains[0].routes


@functools.cache
def warm_up(*, stored: bool = True) -> None:
    """Compile or load the search's kernels, for costs that are `stored` or else computed."""
    instance = Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)
    routes = savings(instance, instance.distances.nearest(2))
    packing(instance, vehicles=1)
    interval = Interval(REHEAT, start=0, end=1, iterations=1)
    job = AnnealingJob.of(instance, routes, interval, vehicles=2, penalty=FIRST_PENALTY, seed=0)
    run_job(replace(job, limits=replace(Limits.of(instance), stored=stored)))
