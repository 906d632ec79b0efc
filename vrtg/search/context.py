"""What the phases of one search share."""

import math

import numpy as np

from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.search.crew import Crew
from vrtg.search.effort import Allowance
from vrtg.search.job import Job, Stretch
from vrtg.search.trips import Trip, cost_of, to_plan

NEIGHBOURS = 24


class Context:
    """The instance, the crew, the random choices and the best trips of one search."""

    def __init__(self, instance: Instance, crew: Crew) -> None:
        self.instance, self.crew, self.run = instance, crew, crew.run
        self.random = np.random.default_rng(self.run.seed)
        self.near = instance.distances.nearest(NEIGHBOURS)
        self.fleet = instance.max_vehicles or math.inf
        self.best: list[Trip] | None = None
        self.cost = math.inf

    @property
    def sweeps_left(self) -> float:
        """The iterations that each customer can still expect."""
        return Allowance(self.run, self.crew.workers, 1).expected / self.instance.num_customers

    def offer(self, trips: list[Trip]) -> bool:
        """Hand `trips` to the run if they are the cheapest. False if it finds them infeasible.

        That is no fault: savings ignore some limits, and off a metric a route can get longer
        when two visits to one customer are merged.
        """
        if (cost := cost_of(self.instance, trips)) < self.cost:
            try:
                self.run.offer(*to_plan(self.instance, trips))
            except InvalidPlanError:
                return False
            self.best, self.cost = trips, cost
        return cost < math.inf

    def job(
        self,
        trips: list[Trip],
        stretch: Stretch,
        vehicles: float,
        price: float,
        unplaced: Trip | None = None,
    ) -> Job:
        """The job of serving `trips` and `unplaced` with at most so many `vehicles`."""
        seed = int(self.random.integers(1 << 63))
        return Job.of(self.instance, trips, stretch, vehicles, price, seed, unplaced)
