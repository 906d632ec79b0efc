"""What the phases of one search share."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.search.jobs.budget import Budget
from vrtg.search.jobs.job import AnnealingJob, Interval, Outcome
from vrtg.search.jobs.workers import Workers
from vrtg.search.plain.detours import Detours
from vrtg.search.routes import Route, cost_of, to_plan

NEIGHBOURS = 24


class Context:
    """The instance, the workers, the random choices and the best routes of one search."""

    def __init__(self, instance: Instance, workers: Workers) -> None:
        self.instance, self.workers, self.run = instance, workers, workers.run
        self.random = np.random.default_rng(self.run.seed)
        self.near = instance.distances.nearest(NEIGHBOURS)
        self.fleet = instance.max_vehicles or math.inf
        self._detours = Detours.of(instance)
        self.best: list[Route] | None = None
        self.cost = math.inf

    @property
    def sweeps_left(self) -> float:
        """The iterations that each customer can still expect."""
        budget = Budget(self.run, workers=self.workers.count, share=1)
        return budget.expected / self.instance.num_customers

    def offer(self, routes: list[Route]) -> bool:
        """Hand `routes` to the run if they are the best. False if it finds them infeasible.

        That is no fault: savings ignore some limits, and off a metric a route can get longer
        when two visits to one customer are merged.
        """
        cost = cost_of(self.instance, routes)
        if (cost, len(routes)) < (self.cost, len(self.best or ())):
            try:
                self.run.offer(*to_plan(self.instance, routes))
            except InvalidPlanError:
                return False
            self.best, self.cost = routes, cost
        return cost < math.inf

    def mended(self, routes: list[Route]) -> list[Route]:
        """`routes` with the detours that they need, where the instance allows any."""
        return routes if self._detours is None else self._detours.mended(routes, self.run)

    def finish(self, jobs: Iterable[AnnealingJob]) -> list[Outcome]:
        """The outcomes of `jobs`. A route that passed one customer twice gets another detour."""
        return [
            replace(outcome, feasible=outcome.feasible and self.mended(outcome.feasible))
            for outcome in self.workers.finish(jobs)
        ]

    def job(
        self,
        routes: list[Route],
        interval: Interval,
        *,
        vehicles: float,
        penalty: float,
        unplaced: Route | None = None,
    ) -> AnnealingJob:
        """The job of serving `routes` and `unplaced` with at most so many `vehicles`."""
        seed = int(self.random.integers(1 << 63))
        return AnnealingJob.of(
            self.instance,
            routes,
            interval,
            vehicles=vehicles,
            penalty=penalty,
            seed=seed,
            unplaced=unplaced,
        )
