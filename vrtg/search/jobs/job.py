"""A short spell of annealing on some routes. A job holds all it needs, so it runs anywhere."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Protocol

from vrtg.model.arrays import Floats
from vrtg.search.kernels import AnnealParams
from vrtg.search.routes import Route

#: Penalties count in the routes' cost per unit of load, time or distance.
#: Near 1, giving up whole routes would pay.
FIRST_PENALTY, LOWEST_PENALTY, HIGHEST_PENALTY = 6.0, 3.0, 1e9
#: The penalty moves this often in a whole cooling, or else once per sweep.
PENALTY_UPDATES = 500
#: The iterations between two moves of the multipliers in a repair.
REPAIR_PERIOD = 300
#: From the stage SETTLE on, the temperature falls by the further factor SETTLED.
SETTLE, SETTLED = 0.9, 0.2
#: At the stage FIRM the slack of loads has fallen to the share LAST_SLACK, and ends.
FIRM, LAST_SLACK = 0.75, 0.08
#: From this stage on, prizes count as they are.
TRUE_PRIZES = 0.4
#: Routes of fewer stops are *short*: packing matters most on them, so their loads get no slack.
SHORT_ROUTE = 9
#: Iterations in one call of the kernel, between which the clock is read.
CHUNK = 10_000
#: One iteration may take milliseconds. So by the clock, a call has at most so many times the
#: iterations of those before it.
CHUNK_GROWTH = 25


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
    #: Stops pay for a route only together. So at first prizes count more, by this share.
    prize_bonus: float = 0.0
    #: By about so many mean amounts, loads may stray from the capacity at first.
    slack: float = 0.0
    #: The share of ruins that start on a violated route.
    focus: float = 0.03
    #: A repair keeps its penalties, and ends once all is feasible.
    is_repair: bool = False
    #: A CVRP whose routes have fewer stops than this, on average, gets the iterated local search.
    local_search: float = 0.0

    def temperature(self, stage: float) -> float:
        """It falls geometrically to `cold`, and then quickly on, to settle."""
        settling = max(0, stage - SETTLE) / (1 - SETTLE)
        return self.hot * (self.cold / self.hot) ** stage * SETTLED**settling

    def slack_at(self, stage: float) -> float:
        """It falls geometrically, and then ends."""
        return self.slack * LAST_SLACK ** (stage / FIRM) if stage < FIRM else 0.0

    def prize_factor(self, stage: float) -> float:
        """How many times prizes count."""
        return 1 + self.prize_bonus * max(0, 1 - stage / TRUE_PRIZES)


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


#: For a job that only inserts what is unplaced.
QUENCH = Cooling(hot=0.01, cold=0.01, tolerated=0, strict=1, sweeps=1)
ONE_ITERATION = Interval(QUENCH, start=0, end=1, iterations=1)


class Workspace(Protocol):
    """The kernels' state for one job."""

    stops: int
    first_routes: int
    #: The unit of temperatures.
    spacing: float
    #: Penalties may have to be so many times as high as usual, lest an excess pay for a huge prize
    #: or spare a vehicle with a huge fixed cost. At least 1.
    stakes: float
    #: For each hard rule, in units that the workspace takes from its routes.
    penalty: Floats
    #: By current route: of the CVRP's capacity, or of any excess in a general problem.
    multipliers: Floats

    @property
    def violated(self) -> int:
        """How many routes are over a limit."""

    @property
    def found_feasible(self) -> bool:
        """Whether any state so far kept all limits."""

    @property
    def is_below_best(self) -> bool:
        """Whether the routes, their excess aside, beat the best feasible ones so far."""

    def anneal(self, iterations: int, params: AnnealParams) -> None:
        """Run `iterations`. If stops are in no route at first, the first one inserts them."""

    def current(self) -> list[Route]:
        """The routes as they are now."""

    def best(self) -> list[Route] | None:
        """The best feasible routes so far."""


class Subproblem(Protocol):
    """Some routes of a problem, with all the data that they need."""

    def workspace(self, cooling: Cooling, penalty: Floats, seed: int) -> Workspace:
        """A fresh state that holds the routes, and is set for `cooling`."""


@dataclass(frozen=True)
class AnnealingJob:
    """Anneal a `subproblem` through an `interval`, and begin with this `penalty`."""

    subproblem: Subproblem
    interval: Interval
    penalty: Floats
    seed: int
    #: Those with which the last job on just these routes ended.
    multipliers: Floats | None = None


@dataclass(frozen=True)
class Outcome:
    """Where a job ended, and the best feasible routes that it saw."""

    routes: list[Route]
    feasible: list[Route] | None
    penalty: Floats
    iterations: int
    #: Those of the iterations, without the setting up.
    seconds: float
    multipliers: Floats | None = None


def run_job(job: AnnealingJob, is_over: Callable[[], bool] = lambda: False) -> Outcome:
    """Anneal until the iterations or the seconds are spent, or the whole run `is_over`.

    Without seconds it repeats exactly.
    """
    began, interval = time.monotonic(), job.interval
    space = job.subproblem.workspace(interval.cooling, job.penalty, job.seed)
    if job.multipliers is not None:
        space.multipliers = job.multipliers
    setting_up = time.monotonic() - began
    spent, done, pace = setting_up, 0, 0.0
    while not done or (done < interval.iterations and spent < interval.seconds and not is_over()):
        count = min(CHUNK, interval.iterations / 10 + 100, interval.iterations - done)
        if interval.seconds < math.inf:
            fitting = (interval.seconds - spent) / pace if pace else math.inf
            count = min(count, fitting, CHUNK_GROWTH * max(1, done))
        count = max(1, math.ceil(count))
        before = max(done / interval.iterations, spent / interval.seconds)
        after = max((done + count) / interval.iterations, (spent + count * pace) / interval.seconds)
        space.anneal(count, _params(space, interval, min(before, 1), min(after, 1), count))
        now = time.monotonic() - began
        spent, done, pace = now, done + count, (now - spent) / count
        if interval.cooling.is_repair and space.found_feasible:
            break
    routes, penalty, multipliers = space.current(), space.penalty, space.multipliers
    if not interval.cooling.is_repair:
        _insist(space, interval)
    best, seconds = space.best(), spent - setting_up
    return Outcome(routes, best, penalty, iterations=done, seconds=seconds, multipliers=multipliers)


def _params(
    space: Workspace, interval: Interval, before: float, after: float, count: int
) -> AnnealParams:
    """For `count` iterations that lead from the share `before` of the interval to `after`."""
    cooling, span = interval.cooling, interval.end - interval.start
    stage, advance = interval.start + span * before, span * (after - before)
    tolerated, heat = cooling.tolerated * space.first_routes, cooling.temperature(stage)
    period = max(10, int(space.stops * min(1, cooling.sweeps / PENALTY_UPDATES)))
    return AnnealParams(
        temperature=space.spacing * heat,
        cooling=(cooling.temperature(stage + advance) / heat) ** (1 / count),
        tolerated=tolerated * (1 - stage / cooling.strict),
        tolerated_step=-tolerated * advance / count / cooling.strict,
        period=REPAIR_PERIOD if cooling.is_repair else period,
        is_repair=cooling.is_repair,
        lowest_penalty=LOWEST_PENALTY,
        highest_penalty=HIGHEST_PENALTY * space.stakes,
        focus=cooling.focus,
        prize_factor=cooling.prize_factor(stage),
        slack=cooling.slack_at(stage + advance / 2),
    )


def _insist(space: Workspace, interval: Interval) -> None:
    """Work on the violated routes alone at an ever higher penalty, while a plan depends on it.

    That is so if no state was feasible, or if a cooling ends on routes that may yet be the best.
    """
    while space.violated and space.penalty.max() < HIGHEST_PENALTY * space.stakes / 10:
        if space.found_feasible and not (interval.end == 1 and space.is_below_best):
            return
        space.penalty *= 3
        params = _params(space, interval, before=1, after=1, count=1)._replace(focus=1.0)
        space.anneal(100 + 10 * space.violated, params)
