"""A short spell of annealing on some routes. A job holds all it needs, so it runs anywhere."""

from __future__ import annotations

import math
import time
from dataclasses import KW_ONLY, dataclass, replace

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.model.instance import Instance
from vrtg.search.plain.kernels.anneal import AnnealParams, anneal
from vrtg.search.plain.limits import Limits
from vrtg.search.plain.workspace import Workspace
from vrtg.search.routes import Route, joined

#: Penalties count in the routes' cost per unit of load. Near 1, giving up whole routes would pay.
FIRST_PENALTY, LOWEST_PENALTY, HIGHEST_PENALTY = 6.0, 3.0, 1e9
#: The penalty moves this often in a whole cooling, or else once per sweep.
PENALTY_LOOKS = 500
#: The share of ruins that start on a violated route.
FOCUS = 0.03
#: From the stage SETTLE on, the temperature falls by the further factor SETTLED.
SETTLE, SETTLED = 0.9, 0.2
#: Iterations in one call of the kernel, between which the clock is read.
CHUNK = 10_000


@dataclass(frozen=True, kw_only=True)
class Cooling:
    """Temperatures from hot to cold. They count in the workspace's spacing."""

    hot: float
    cold: float
    #: The share of routes that may be violated at first. It falls to 0 at the stage `strict`.
    tolerated: float
    strict: float
    #: The iterations per stop that the whole cooling is expected to get.
    sweeps: float

    def temperature(self, stage: float) -> float:
        """It falls geometrically to `cold`, and then quickly on, to settle."""
        settling = max(0, stage - SETTLE) / (1 - SETTLE)
        return self.hot * (self.cold / self.hot) ** stage * SETTLED**settling


@dataclass(frozen=True)
class Interval:
    """The part of a cooling from stage `start` to `end`, both in [0, 1], and what it may spend."""

    cooling: Cooling
    _: KW_ONLY
    start: float
    end: float
    iterations: float
    seconds: float = math.inf

    def scaled(self, *, iterations: float, seconds: float) -> Interval:
        """The same stages with these multiples of the budget."""
        return replace(
            self, iterations=self.iterations * iterations, seconds=self.seconds * seconds
        )


@dataclass(frozen=True)
class Outcome:
    """Where a job ended, and the cheapest feasible routes that it saw."""

    routes: list[Route]
    feasible: list[Route] | None
    penalty: float
    iterations: int


@dataclass(frozen=True, kw_only=True)
class AnnealingJob:
    """Its stop 0 is the depot, and stop s is visit s − 1."""

    distances: Distances
    visits: Route
    ends: Ints
    service: Floats
    limits: Limits
    vehicles: float
    interval: Interval
    penalty: float
    seed: int

    @classmethod
    def of(
        cls,
        instance: Instance,
        routes: list[Route],
        interval: Interval,
        *,
        vehicles: float,
        penalty: float,
        seed: int,
        unplaced: Route | None = None,
    ) -> AnnealingJob:
        """The job of serving `routes` and `unplaced` with at most so many `vehicles`."""
        visits, ends = joined(routes)
        if unplaced is not None:
            visits, _ = joined([visits, unplaced])
        nodes = [0, *visits["node"].tolist()]
        distances, service = instance.distances.subset(nodes), instance.service_times[nodes]
        return cls(
            distances=distances,
            visits=visits,
            ends=ends,
            service=service,
            limits=Limits.of(instance),
            vehicles=vehicles,
            interval=interval,
            penalty=penalty,
            seed=seed,
        )


def run_job(job: AnnealingJob) -> Outcome:
    """Anneal until the iterations or the seconds are spent. Without seconds it repeats exactly."""
    began, interval = time.monotonic(), job.interval
    space = Workspace(job.distances, job.visits, job.ends, job.service, job.limits, job.vehicles)
    space.start(job.penalty, job.seed)
    spent, done, pace = time.monotonic() - began, 0, 0.0
    while not done or (done < interval.iterations and spent < interval.seconds):
        count = min(CHUNK, interval.iterations / 10 + 100, interval.iterations - done)
        if interval.seconds < math.inf:
            count = min(count, (interval.seconds - spent) / pace if pace else CHUNK / 20)
        count = max(1, math.ceil(count))
        before = max(done / interval.iterations, spent / interval.seconds)
        after = max((done + count) / interval.iterations, (spent + count * pace) / interval.seconds)
        anneal(space.state, count, _params(space, interval, min(before, 1), min(after, 1), count))
        now = time.monotonic() - began
        spent, done, pace = now, done + count, (now - spent) / count
    routes, penalty = space.current(), space.penalty
    _insist(space, interval)
    return Outcome(routes=routes, feasible=space.best(), penalty=penalty, iterations=done)


def _params(
    space: Workspace, interval: Interval, before: float, after: float, count: int
) -> AnnealParams:
    """For `count` iterations that lead from the share `before` of the interval to `after`."""
    cooling, span = interval.cooling, interval.end - interval.start
    stage, advance = interval.start + span * before, span * (after - before)
    tolerated, heat = cooling.tolerated * space.first_routes, cooling.temperature(stage)
    return AnnealParams(
        temperature=space.spacing * heat,
        cooling=(cooling.temperature(stage + advance) / heat) ** (1 / count),
        tolerated=tolerated * (1 - stage / cooling.strict),
        tolerated_step=-tolerated * advance / count / cooling.strict,
        period=max(10, int(len(space.visits) * min(1, cooling.sweeps / PENALTY_LOOKS))),
        lowest_penalty=space.penalty_unit * LOWEST_PENALTY,
        highest_penalty=space.penalty_unit * HIGHEST_PENALTY,
        focus=FOCUS,
    )


def _insist(space: Workspace, interval: Interval) -> None:
    """If no state was feasible, work on the violated routes alone at an ever higher penalty."""
    while not space.found_feasible and space.violated and space.penalty < HIGHEST_PENALTY / 10:
        space.penalty *= 3
        params = _params(space, interval, before=1, after=1, count=1)._replace(focus=1.0)
        anneal(space.state, 100 + 10 * space.violated, params)
