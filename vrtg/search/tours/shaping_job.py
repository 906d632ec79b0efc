"""A spell of 3-opt annealing on some routes. A job holds all it needs, so it runs anywhere."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.search.jobs.job import Interval
from vrtg.search.routes import Route
from vrtg.search.tours import reconnection as layout
from vrtg.search.tours.three_opt import sweep

#: So many moves that are tried count as one iteration, as they take about as long.
TRIES_PER_ITERATION = 8
#: The moves of one call of the kernel, between which the clock is read.
CHUNK = 20_000
#: By how many mean amounts a route's load may stray, at first and at last.
LOOSE, FIRM = 6.0, 0.5
#: But never by more than this share of the capacity.
LOOSEST = 0.06
#: The share of its excess pressure that a route's price takes on in a sweep.
LEARNING = 0.015
#: From this stage on, a wall against overloads grows from one temperature to so many.
WALL_STAGE, WALL = 0.85, 300.0
#: A route may grow to so many times the stops of the longest.
GROWTH = 2


class Shaped(NamedTuple):
    """The routes that a job ended at, and the price of a unit of load on each."""

    routes: list[Route]
    prices: Floats
    iterations: int


@dataclass(frozen=True, kw_only=True)
class ShapingJob:
    """Anneal the routes that `ends` cuts `visits` into. Stop s is visit s − 1."""

    distances: Distances
    visits: Route
    ends: Ints
    prices: Floats
    #: For each stop, as in the kernels' `PlanState`.
    near: np.ndarray
    along: np.ndarray
    spacing: Floats
    capacity: float
    #: By so many the routes may get more, and fewer.
    spare_vehicles: int
    spare_routes: int
    #: Its stages may pass 1, where only the wall still grows.
    interval: Interval
    seed: int

    def run(self) -> Shaped:
        """Anneal until the iterations or the seconds are spent."""
        began, interval, plan = time.monotonic(), self.interval, self.plan()
        per_sweep = len(self.visits) / TRIES_PER_ITERATION
        done, share = 0.0, 0.0
        while share < 1:
            left = min(interval.iterations - done, interval.iterations / 20) / per_sweep
            sweeps = max(1, math.ceil(min(CHUNK / len(self.visits), left)))
            self.anneal(plan, sweeps, interval.start + (interval.end - interval.start) * share)
            done += sweeps * per_sweep
            seconds = (time.monotonic() - began) / max(interval.seconds, 1e-9)
            share = max(done / max(interval.iterations, 1), seconds)
        prices = plan.routes["price"][plan.routes["size"] > 0]
        return Shaped(self.routes(plan), prices, math.ceil(done))

    def anneal(self, plan: layout.PlanState, sweeps: int, stage: float) -> None:
        """Try `sweeps` moves from each stop, in the conditions of this `stage`."""
        run, cooling, cooled = plan.run[0], self.interval.cooling, min(stage, 1)
        heat = cooling.hot * (cooling.cold / cooling.hot) ** cooled * self.spacing[1:].mean()
        loose = min(LOOSE * run["mean_amount"], LOOSEST * self.capacity)
        run["stiffness"] = heat / (loose * (FIRM / LOOSE) ** cooled) ** 2
        if stage >= WALL_STAGE:
            growth = WALL ** ((stage - WALL_STAGE) / (1 - WALL_STAGE))
            run["wall"] = growth * heat / run["mean_amount"]
        sweep(plan, sweeps, float(cooling.temperature(cooled)), LEARNING)

    def routes(self, plan: layout.PlanState) -> list[Route]:
        """The routes as they are in `plan`."""
        rows = zip(plan.rows, plan.routes["size"], strict=True)
        return [self.visits[row[1 : size + 1] - 1] for row, size in rows if size]

    def plan(self) -> layout.PlanState:
        """The kernels' state, which their first call lays out."""
        sizes, size = np.diff(self.ends), len(self.visits) + 1
        shape = len(sizes) + self.spare_vehicles, min(GROWTH * sizes.max(), size) + 2
        plan = layout.PlanState(
            arcs=self.distances.arcs(),
            near=np.array(self.near),
            along=np.array(self.along),
            run=np.zeros(1, layout.RUN),
            stops=np.zeros(size, layout.STOP),
            links=np.zeros((size, 2), layout.LINK),
            routes=np.zeros(shape[0], layout.ROUTE),
            rows=np.zeros(shape, layout.Index),
            loads=np.zeros(shape),
            ends=np.zeros(6, layout.END),
            drafts=np.zeros(3, layout.DRAFT),
            new_rows=np.zeros((3, shape[1]), layout.Index),
        )
        run, amounts = plan.run, self.visits["amount"]
        plan.links["stop"] = size  # No stop, so that every link gets its cost.
        plan.stops["amount"][1:], plan.stops["spacing"] = amounts, self.spacing
        plan.routes["size"][: len(sizes)], plan.routes["price"][: len(sizes)] = sizes, self.prices
        run["random"], run["capacity"] = self.seed, self.capacity
        run["mean_amount"] = amounts.mean() or self.capacity
        run["fewest"] = len(sizes) - self.spare_routes
        return plan
