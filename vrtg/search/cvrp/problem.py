"""A CVRP as the search sees it."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.search.cvrp.construction import packing, savings, within_fleet
from vrtg.search.cvrp.limits import Limits
from vrtg.search.cvrp.split_deliveries import Detours, exact_split_plan
from vrtg.search.cvrp.workspace import CvrpSubproblem
from vrtg.search.jobs.budget import ITERATIONS_PER_SECOND, job_seconds
from vrtg.search.jobs.job import (
    FIRST_PENALTY,
    ONE_ITERATION,
    QUENCH,
    SHORT_ROUTE,
    AnnealingJob,
    Interval,
    run_job,
)
from vrtg.search.phases.context import Context, Rank
from vrtg.search.phases.cooling import LARGE
from vrtg.search.protocol import Run
from vrtg.search.routes import Route, cost_of, from_plan, joined, to_plan

CHAIN_SWEEPS = 1000
#: Without capacity slack it takes more heat to move a stop into a full route.
SHORT_ROUTES_HEAT = 1.3


class CvrpProblem:
    """A `Problem` with one vehicle type and one penalty. It starts from savings."""

    pace: float = ITERATIONS_PER_SECOND
    has_steady_pace = follows_preview = True
    chain_sweeps: float = CHAIN_SWEEPS
    heat, tolerated, main_share = 1.0, 0.3, 0.65
    large: int | None = None
    smallest_group = math.inf  # Groups would have to do without capacity slack.

    def __init__(self, instance: Instance) -> None:
        self._instance, self._limits = instance, Limits.of(instance)
        self.fleet = np.array([instance.max_vehicles or math.inf], float)
        self.first_penalty = np.array([FIRST_PENALTY])
        self.job_seconds = job_seconds(instance.num_customers)
        self.has_single_visits = not instance.splittable
        if self.has_single_visits and instance.num_customers < LARGE:
            # Route exchange (SREX) joins its chains, and gains more than a longer cooling would.
            self.tolerated, self.main_share, self.follows_preview = 0.1, 0.4, False
            if SHORT_ROUTE * instance.demands.sum() > instance.num_customers * instance.capacity:
                self.heat = SHORT_ROUTES_HEAT

    @functools.cached_property
    def _detours(self) -> Detours | None:
        return Detours.of(self._instance)

    def warm_ups(self) -> Iterator[Callable[[], None]]:
        yield functools.partial(warm_up, stored=self._limits.stored)
        if self._limits.allow_local_search:
            yield warm_up_local_search

    def start(self, context: Context) -> list[Route]:
        """The cheaper of the run's plan and savings; or savings, if neither keeps the limits."""
        instance, run = self._instance, context.run
        if (given := run.routes) is not None:
            context.offer(from_plan(instance, given, run.deliveries))
        if context.best is not None and not run.proceed():
            return context.best
        routes = self.restart(context, savings(instance, context.near))
        if context.best is None and (fallback := _fallback(instance)):
            context.offer(fallback)
        return routes

    def restart(self, context: Context, routes: list[Route]) -> list[Route]:
        """Offer `routes` in the fleet, with detours if need be."""
        vehicles = self._instance.max_vehicles or math.inf
        fitted = within_fleet(routes, vehicles)
        context.offer(fitted)
        if context.best is None:
            fitted = within_fleet(self.mended(routes, context.run), vehicles)
            context.offer(fitted)
        return context.best or fitted

    def rank(self, routes: list[Route]) -> Rank:
        return Rank(0, cost_of(self._instance, routes), len(routes))

    def used(self, routes: list[Route]) -> Floats:
        return np.array([len(routes)], float)

    def subproblem(
        self, routes: list[Route], vehicles: Floats, unplaced: Route | None
    ) -> CvrpSubproblem:
        visits, ends = joined(routes)
        if unplaced is not None:
            visits, _ = joined([visits, unplaced])
        nodes = [0, *visits["node"].tolist()]
        return CvrpSubproblem(
            distances=self._instance.distances.subset(nodes),
            visits=visits,
            ends=ends,
            service=self._instance.service_times[nodes],
            limits=self._limits,
            vehicles=max(vehicles[0], len(routes)),
        )

    def mended(self, routes: list[Route], run: Run) -> list[Route]:
        """A route that passed one customer twice gets another detour, where any are allowed."""
        return routes if self._detours is None else self._detours.mended(routes, run)

    def offer(self, routes: list[Route], run: Run) -> None:
        run.offer(*to_plan(self._instance, routes))


def _fallback(instance: Instance) -> list[Route] | None:
    """A plan for limits so tight that annealing may never meet them."""
    if instance.splittable:
        return exact_split_plan(instance)
    return packing(instance, instance.max_vehicles) if instance.max_vehicles else None


@functools.cache
def warm_up(*, stored: bool = True) -> None:
    """Compile or load the kernels, for costs that are `stored` or else computed."""
    _run_tiny_job(ONE_ITERATION, stored=stored)


@functools.cache
def warm_up_local_search() -> None:
    """Compile or load its kernel."""
    cooling = replace(QUENCH, local_search=math.inf)
    _run_tiny_job(replace(ONE_ITERATION, cooling=cooling), stored=True)


def _run_tiny_job(interval: Interval, *, stored: bool) -> None:
    instance = Instance.from_coordinates([(0, 0), (1, 0), (1, 1)], [0, 1, 1], capacity=2)
    problem, routes = CvrpProblem(instance), savings(instance, instance.distances.nearest(2))
    packing(instance, vehicles=1)
    whole = problem.subproblem(routes, problem.fleet, None)
    whole = replace(whole, limits=replace(whole.limits, stored=stored))
    run_job(AnnealingJob(whole, interval, problem.first_penalty, seed=0))
