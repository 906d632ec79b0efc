"""What the phases of one search share."""

import math

import numpy as np

from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.search.jobs.budget import Budget
from vrtg.search.jobs.job import AnnealingJob, Interval
from vrtg.search.jobs.workers import Workers
from vrtg.search.routes import Route, cost_of, to_plan

NEIGHBOURS = 24


class Context:
    """The instance, the workers, the random choices and the best routes of one search."""

    def __init__(self, instance: Instance, workers: Workers) -> None:
        self.instance, self.workers, self.run = instance, workers, workers.run
        self.random = np.random.default_rng(self.run.seed)
        self.near = instance.distances.nearest(NEIGHBOURS)
        self.fleet = instance.max_vehicles or math.inf
        self.best: list[Route] | None = None
        self.cost = math.inf

    @property
    def sweeps_left(self) -> float:
        """The iterations that each customer can still expect."""
        budget = Budget(self.run, workers=self.workers.count, share=1)
        return budget.expected / self.instance.num_customers

    def offer(self, routes: list[Route]) -> bool:
        """Hand `routes` to the run if they are the cheapest. False if it finds them infeasible.

        That is no fault: savings ignore some limits, and off a metric a route can get longer
        when two visits to one customer are merged.
        """
        if (cost := cost_of(self.instance, routes)) < self.cost:
            try:
                self.run.offer(*to_plan(self.instance, routes))
            except InvalidPlanError:
                return False
            self.best, self.cost = routes, cost
        return cost < math.inf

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
