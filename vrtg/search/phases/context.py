"""What the phases know of a problem, be it a CVRP or a general one, and what they share."""

import copy
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.search.jobs.budget import Budget
from vrtg.search.jobs.job import AnnealingJob, Interval, Outcome, Subproblem, run_job
from vrtg.search.jobs.workers import Workers
from vrtg.search.protocol import Run
from vrtg.search.routes import Route


class Rank(NamedTuple):
    """Of two plans the one with the lower rank is better."""

    missing: float
    cost: float
    routes: int


WORST = Rank(float("inf"), float("inf"), 0)


class Problem(Protocol):
    """An instance as the search sees it. Vehicles are counted in arrays, by their type."""

    #: For each hard rule.
    first_penalty: Floats
    #: Whether every customer has one visit, as crossover needs it.
    has_single_visits: bool
    #: The iterations of one core in a second. It serves for planning, never for stopping.
    pace: float
    #: Whether that is about right for every instance. If not, a timed run measures it.
    has_steady_pace: bool
    #: A round of cooling is planned no longer than this.
    job_seconds: float
    #: A cooling of the whole plan starts so many times hotter than on a large CVRP.
    heat: float
    #: The share of routes that it lets be violated at first.
    tolerated: float
    #: Whether chains go on from the preview. They then share its shape, and differ less.
    follows_preview: bool
    #: More iterations per customer than this serve better in another chain.
    chain_sweeps: float
    #: The share of the budget for the main cooling. Reheating gets the rest.
    main_share: float
    #: From so many visits on, a cooling deals the routes into groups. None is as usual.
    large: int | None
    #: Below that, spare workers share a chain if each gets so many visits. Else they add chains.
    smallest_group: float

    @property
    def fleet(self) -> Floats:
        """All vehicles."""

    def warm_ups(self) -> Iterable[Callable[[], None]]:
        """Functions that compile or load the kernels, and can be sent to another process."""

    def start(self, context: "Context") -> list[Route]:
        """The routes to cool first. A feasible plan among them goes to the `context`."""

    def restart(self, context: "Context", routes: list[Route]) -> list[Route]:
        """The routes to cool next, after a cooling has ended at the infeasible `routes`."""

    def rank(self, routes: list[Route]) -> Rank:
        """Of routes that keep their limits."""

    def used(self, routes: list[Route]) -> Floats:
        """The vehicles that `routes` take."""

    def subproblem(
        self, routes: list[Route], vehicles: Floats, unplaced: Route | None
    ) -> Subproblem:
        """That of serving `routes` and `unplaced` with these `vehicles`."""

    def mended(self, routes: list[Route], run: Run) -> list[Route]:
        """The routes that a job holds to be feasible, as the evaluation of a plan wants them."""

    def offer(self, routes: list[Route], run: Run) -> None:
        """Hand `routes` to the run. Raises InvalidPlanError if they are no feasible plan."""


NEIGHBOURS = 24


class Context:
    """The problem, the workers, the random choices and the best routes of one search."""

    def __init__(self, instance: Instance, problem: Problem, workers: Workers) -> None:
        self.instance, self.problem = instance, problem
        self.workers, self.run = workers, workers.run
        self.random = np.random.default_rng(self.run.seed)
        self.near = instance.distances.nearest(NEIGHBOURS)
        self.best: list[Route] | None = None
        self.rank, self.pace = WORST, problem.pace
        #: The longest that the run has taken to validate a plan.
        self.offer_seconds = 0.0

    def part(self, share: float) -> "Context":
        """A copy for this share of what the run has left."""
        part = copy.copy(self)
        part.run = self.run.part(share)
        part.workers = replace(self.workers, run=part.run)
        return part

    def budget(self, share: float, *, held_back: float = 0.0) -> Budget:
        """This share of what the run has left, beside `held_back` seconds."""
        return Budget(
            self.run, pace=self.workers.count * self.pace, share=share, held_back=held_back
        )

    @property
    def sweeps_left(self) -> float:
        """The iterations that each customer can still expect."""
        return self.budget(1).expected / self.instance.num_customers

    def offer(self, routes: list[Route]) -> bool:
        """Hand `routes` to the run if they are the best. False if it finds them infeasible.

        That is no fault: savings ignore some limits, and off a metric a route can get longer
        when two visits to one customer are merged.
        """
        if (rank := self.problem.rank(routes)) < self.rank:
            began = time.monotonic()
            try:
                self.problem.offer(routes, self.run)
            except InvalidPlanError:
                return False
            self.best, self.rank = routes, rank
            self.offer_seconds = max(self.offer_seconds, time.monotonic() - began)
        return rank.cost < np.inf

    def finish(self, jobs: Iterable[AnnealingJob]) -> list[Outcome]:
        """The outcomes of `jobs` in their order; only of the first ones if the run ends."""
        here = partial(run_job, is_over=lambda: not self.run.seconds_left)
        outcomes = self.workers.finish(jobs, here if self.workers.remote is None else run_job)
        seconds = sum(outcome.seconds for outcome in outcomes)
        if not self.problem.has_steady_pace and self.run.seconds_left < np.inf and seconds:
            self.pace = sum(outcome.iterations for outcome in outcomes) / seconds
        return [
            replace(done, feasible=done.feasible and self.problem.mended(done.feasible, self.run))
            for done in outcomes
        ]

    def job(
        self,
        routes: list[Route],
        interval: Interval,
        *,
        vehicles: Floats,
        penalty: Floats,
        unplaced: Route | None = None,
        multipliers: Floats | None = None,
    ) -> AnnealingJob:
        """The job of serving `routes` and `unplaced` with at most so many `vehicles`."""
        subproblem = self.problem.subproblem(routes, vehicles, unplaced)
        seed = int(self.random.integers(1 << 63))
        return AnnealingJob(subproblem, interval, penalty, seed, multipliers)
