"""Our improver: savings, then cooling of the whole plan, then reheating of its regions."""

import math
from concurrent.futures import Executor
from dataclasses import replace

from vrtg.model.arrays import whole_number
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance
from vrtg.search.cooling import Chain, cool
from vrtg.search.crew import hire
from vrtg.search.job import FIRST_PRICE, Cooling, Job, Stretch, run_job
from vrtg.search.limits import Limits
from vrtg.search.packing import packing
from vrtg.search.protocol import Run
from vrtg.search.reheating import reheat
from vrtg.search.savings import savings, within_fleet
from vrtg.search.session import Session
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
            session = Session(instance, crew)
            start = _start(session)
            if (sweeps := session.sweeps_left) >= PREVIEW_SWEEPS:
                share = min(PREVIEW_SHARE, PREVIEW_SWEEPS / sweeps)
                start = _next_start(cool(session, start, share))
            chains = _main_cooling(session, start)
            while session.best is None and run.proceed():
                share = 0.5 if session.sweeps_left > PREVIEW_SWEEPS else 1
                chains = cool(session, _next_start(chains), share)
            if session.best is not None:
                reheat(session, chains)


def _start(session: Session) -> list[Trip]:
    """The cheaper of the run's plan and savings; or savings, if neither keeps the limits."""
    instance, run = session.instance, session.run
    if (routes := run.routes) is not None:
        session.offer(from_routes(instance, routes, run.deliveries))
    if session.best is not None and not run.proceed():
        return session.best
    trips = within_fleet(savings(instance, session.near), session.fleet)
    session.offer(trips)
    start = session.best or trips
    tight = session.best is None and instance.max_vehicles and not instance.splittable
    if tight and (packed := packing(instance, int(session.fleet))):
        session.offer(packed)
    return start


def _main_cooling(session: Session, start: list[Trip]) -> list[Chain]:
    sweeps = max(1, session.sweeps_left)
    share = min(MOST_SHARE, MAIN_SHARE + MAIN_SWEEPS / sweeps)
    chains = 1 if session.instance.splittable else int(share * sweeps / CHAIN_SWEEPS)
    return cool(session, start, share, max(1, min(chains, MOST_CHAINS)))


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
