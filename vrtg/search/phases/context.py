"""What the phases of one search share."""

import copy
import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.search.jobs.budget import Budget
from vrtg.search.jobs.job import AnnealingJob, Interval, Outcome, run_job
from vrtg.search.jobs.workers import Workers
from vrtg.search.phases.problem import WORST, Problem
from vrtg.search.routes import Route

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
        outcomes = self.workers.finish(jobs, run_job)
        seconds = sum(it.seconds for it in outcomes)
        if not self.problem.has_steady_pace and self.run.seconds_left < np.inf and seconds:
            self.pace = sum(it.iterations for it in outcomes) / seconds
        return [
            replace(it, feasible=it.feasible and self.problem.mended(it.feasible, self.run))
            for it in outcomes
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
