"""Our improver: savings, then cooling of the whole plan, then reheating of its regions."""

import math
from concurrent.futures import Executor
from dataclasses import replace

from vrtg.model.arrays import whole_number
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.search.context import Context
from vrtg.search.cooling import Chain, cool
from vrtg.search.crew import hire
from vrtg.search.job import FIRST_PRICE, Cooling, Job, Stretch, run_job
from vrtg.search.limits import Limits
from vrtg.search.packing import packing
from vrtg.search.protocol import Run
from vrtg.search.reheating import reheat
from vrtg.search.savings import savings, within_fleet
from vrtg.search.trips import Trip, from_routes

MOST_WORKERS = 1024
# A sweep is one iteration for each customer.
#: From so many sweeps on, a brief cooling, of at most as many, gives an early plan.
PREVIEW_SWEEPS, PREVIEW_SHARE = 1000, 0.025
#: The main cooling gets this share of the effort and so many sweeps more, but never quite all.
MAIN_SHARE, MAIN_SWEEPS, MOST_SHARE = 0.5, 600, 0.96
#: More sweeps than this serve better in another chain.
CHAIN_SWEEPS, MOST_CHAINS = 2500, 12


class Search:
    """Ruin and recreate under simulated annealing, on `workers` cores or on an `executor`."""

    def __init__(self, workers: int = 1, executor: Executor | None = None) -> None:
        self._workers, self._executor = whole_number(workers, "workers"), executor
        if self._workers > MOST_WORKERS:
            raise InputError(f"workers must be at most {MOST_WORKERS}, not {workers}")
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")

    def improve(self, instance: Instance, run: Run) -> None:
        """Offer ever better plans to `run` until its effort is spent."""
        with hire(run, self._workers, self._executor) as crew:
            context = Context(instance, crew)
            start = _start(context)
            if (sweeps := context.sweeps_left) >= PREVIEW_SWEEPS:
                share = min(PREVIEW_SHARE, PREVIEW_SWEEPS / sweeps)
                start = _next_start(cool(context, start, share))
            chains = _main_cooling(context, start)
            while context.best is None and run.proceed():
                share = 0.5 if context.sweeps_left > PREVIEW_SWEEPS else 1
                chains = cool(context, _next_start(chains), share)
            if context.best is not None:
                reheat(context, chains)


def _start(context: Context) -> list[Trip]:
    """The cheaper of the run's plan and savings; or savings, if neither keeps the limits."""
    instance, run = context.instance, context.run
    if (routes := run.routes) is not None:
        context.offer(from_routes(instance, routes, run.deliveries))
    if context.best is not None and not run.proceed():
        return context.best
    trips = within_fleet(savings(instance, context.near), context.fleet)
    context.offer(trips)
    start = context.best or trips
    tight = context.best is None and instance.max_vehicles and not instance.splittable
    if tight and (packed := packing(instance, int(context.fleet))):
        context.offer(packed)
    return start


def _main_cooling(context: Context, start: list[Trip]) -> list[Chain]:
    sweeps = max(1, context.sweeps_left)
    share = min(MOST_SHARE, MAIN_SHARE + MAIN_SWEEPS / sweeps)
    chains = 1 if context.instance.splittable else int(share * sweeps / CHAIN_SWEEPS)
    return cool(context, start, share, max(1, min(chains, MOST_CHAINS)))


def _next_start(chains: list[Chain]) -> list[Trip]:
    return chains[0].best or chains[0].trips


def warm_up(*, stored: bool = True) -> None:
    """Compile or load the search's kernels, for costs that are `stored` or else computed."""
    instance = Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)
    trips = savings(instance, instance.distances.nearest(2))
    packing(instance, vehicles=1)
    stretch = Stretch(Cooling(1, 1, 0, 1, 1), 0, 1, iterations=1, seconds=math.inf)
    job = Job.of(instance, trips, stretch, vehicles=2, price=FIRST_PRICE, seed=0)
    run_job(replace(job, limits=replace(Limits.of(instance), stored=stored)))
