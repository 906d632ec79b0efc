"""One short stretch of annealing on some trips. A job holds all it needs, so it runs anywhere."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.instance import Instance
from vrtg.search.kernels.anneal import Climate, anneal
from vrtg.search.limits import Limits
from vrtg.search.trips import Trip, joined
from vrtg.search.workspace import Workspace

#: Prices count in the trips' cost per unit of load. Near 1, it would pay to give up whole routes.
FIRST_PRICE, LOWEST_PRICE, HIGHEST_PRICE = 6.0, 3.0, 1e9
#: The price moves this often in a whole cooling, or else once per sweep.
PRICE_LOOKS = 500
#: The share of ruins that start on a violated route.
FOCUS = 0.03
#: From the stage SETTLE on, the temperature falls by the further factor SETTLED.
SETTLE, SETTLED = 0.9, 0.2
#: Iterations in one call of the kernel, between which the clock is read.
CHUNK = 10_000


@dataclass(frozen=True)
class Cooling:
    """A course from hot to cold. Temperatures count in the workspace's spacing."""

    hot: float
    cold: float
    #: The share of routes that may be violated at first. It falls to 0 at the stage `strict`.
    tolerated: float
    strict: float
    #: The iterations per stop that the whole course is expected to get.
    sweeps: float

    def temperature(self, stage: float) -> float:
        """It falls geometrically to `cold`, and then quickly on, to settle."""
        settling = max(0, stage - SETTLE) / (1 - SETTLE)
        return self.hot * (self.cold / self.hot) ** stage * SETTLED**settling


@dataclass(frozen=True)
class Stretch:
    """The part of a cooling from stage `start` to `end`, both in [0, 1], and what it may spend."""

    cooling: Cooling
    start: float
    end: float
    iterations: float
    seconds: float

    def scaled(self, iterations: float, seconds: float) -> Stretch:
        """The same stages with these multiples of the effort."""
        return replace(
            self, iterations=self.iterations * iterations, seconds=self.seconds * seconds
        )


@dataclass(frozen=True)
class Outcome:
    """Where a job ended, and the cheapest feasible trips that it saw."""

    trips: list[Trip]
    feasible: list[Trip] | None
    price: float
    iterations: int


@dataclass(frozen=True)
class Job:
    """Its stop 0 is the depot, and stop s is visit s − 1."""

    distances: Distances
    visits: Trip
    ends: Ints
    service: Floats
    limits: Limits
    vehicles: float
    stretch: Stretch
    price: float
    seed: int

    @classmethod
    def of(
        cls,
        instance: Instance,
        trips: list[Trip],
        stretch: Stretch,
        vehicles: float,
        price: float,
        seed: int,
        unplaced: Trip | None = None,
    ) -> Job:
        """The job of serving `trips` and `unplaced` with at most so many `vehicles`."""
        visits, ends = joined(trips)
        if unplaced is not None:
            visits, _ = joined([visits, unplaced])
        nodes = [0, *visits["node"].tolist()]
        distances, service = instance.distances.subset(nodes), instance.service_times[nodes]
        return cls(
            distances, visits, ends, service, Limits.of(instance), vehicles, stretch, price, seed
        )


def run_job(job: Job) -> Outcome:
    """Anneal until the iterations or the seconds are spent. Without seconds it repeats exactly."""
    began, stretch = time.monotonic(), job.stretch
    space = Workspace(job.distances, job.visits, job.ends, job.service, job.limits, job.vehicles)
    space.start(job.price, job.seed)
    spent, done, pace = time.monotonic() - began, 0, 0.0
    while not done or (done < stretch.iterations and spent < stretch.seconds):
        count = min(CHUNK, stretch.iterations / 10 + 100, stretch.iterations - done)
        if stretch.seconds < math.inf:
            count = min(count, (stretch.seconds - spent) / pace if pace else CHUNK / 20)
        count = max(1, math.ceil(count))
        before = max(done / stretch.iterations, spent / stretch.seconds)
        after = max((done + count) / stretch.iterations, (spent + count * pace) / stretch.seconds)
        anneal(space.state, count, _climate(space, stretch, min(before, 1), min(after, 1), count))
        now = time.monotonic() - began
        spent, done, pace = now, done + count, (now - spent) / count
    trips, price = space.current(), space.price
    _insist(space, stretch)
    return Outcome(trips, space.best(), price, done)


def _climate(
    space: Workspace, stretch: Stretch, before: float, after: float, count: int
) -> Climate:
    """For `count` iterations that lead from the share `before` of the stretch to `after`."""
    cooling, span = stretch.cooling, stretch.end - stretch.start
    stage, advance = stretch.start + span * before, span * (after - before)
    tolerated, heat = cooling.tolerated * space.first_routes, cooling.temperature(stage)
    return Climate(
        temperature=space.spacing * heat,
        cooling=(cooling.temperature(stage + advance) / heat) ** (1 / count),
        tolerated=tolerated * (1 - stage / cooling.strict),
        tolerated_step=-tolerated * advance / count / cooling.strict,
        period=max(10, int(len(space.visits) * min(1, cooling.sweeps / PRICE_LOOKS))),
        lowest_price=space.price_unit * LOWEST_PRICE,
        highest_price=space.price_unit * HIGHEST_PRICE,
        focus=FOCUS,
    )


def _insist(space: Workspace, stretch: Stretch) -> None:
    """If no state was feasible, work on the violated routes alone at an ever higher price."""
    while not space.found_feasible and space.violated and space.price < HIGHEST_PRICE / 10:
        space.price *= 3
        climate = _climate(space, stretch, 1, 1, 1)._replace(focus=1.0)
        anneal(space.state, 100 + 10 * space.violated, climate)
