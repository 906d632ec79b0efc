"""Cool whole plans, round after round.

A small instance is cooled in independent chains. A large one has one chain, whose trips are
dealt into new groups in each round, so that an iteration's cost does not grow with the instance.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.search.context import Context
from vrtg.search.effort import JOB_ITERATIONS, Allowance
from vrtg.search.groups import partition
from vrtg.search.job import FIRST_PRICE, Cooling, Job, Outcome, Stretch
from vrtg.search.limits import GROUP_TRIPS
from vrtg.search.trips import Trip, cost_of, count_visits, joined

HOT, COLD = 0.75, 0.05
TOLERATED, STRICT = 0.3, 0.7
#: With fewer iterations per customer than this, a hot start would not be made good again.
AMPLE_SWEEPS = 1500
HOT_POWER, COLD_POWER = 0.35, 0.25
#: From so many visits on, a plan is dealt into groups of about GROUP_VISITS.
LARGE, GROUP_VISITS = 1500, 800
#: Groups change up to this often, but each must last for some iterations per customer.
ROUNDS, ROUND_SWEEPS = 30, 30


@dataclass
class Chain:
    """One course of annealing: where it stands, and the best that it has seen."""

    trips: list[Trip]
    #: For each node, the logarithm of the price of excess where it last was.
    log_prices: Floats
    best: list[Trip] | None = None
    cost: float = math.inf

    def price(self, trips: list[Trip]) -> float:
        """The price of excess to begin with on `trips`."""
        return math.exp(self.log_prices[joined(trips)[0]["node"]].mean())


def cool(context: Context, start: list[Trip], share: float, chains: int = 1) -> list[Chain]:
    """Spend `share` of the effort that is left. There may be more or fewer `chains` in the end."""
    workers, visits = context.crew.workers, count_visits(start)
    allowance, groups = Allowance(context.run, workers, share), _groups(start, workers)
    chains = _multiple(chains, workers) if groups == 1 else 1
    prices = np.full(len(context.instance.ids), math.log(FIRST_PRICE))
    population = [Chain(start, prices.copy()) for _ in range(chains)]
    cooling = _cooling(allowance.expected / visits / chains)
    rounds = max(1, allowance.expected / (JOB_ITERATIONS * groups * chains))
    if groups > 1:
        rounds = max(rounds, min(ROUNDS, cooling.sweeps / ROUND_SWEEPS))
    end, useful = 0.0, 1.0
    while end < 1 and (stage := allowance.used) < 1 and context.run.proceed():
        end = 1.0 if 1 - stage < 1.25 / rounds else stage + 1 / rounds
        iterations, seconds = (
            (end - stage) * allowance.iterations,
            (end - stage) * allowance.seconds,
        )
        began = time.monotonic()
        _round(
            context, population, groups, Stretch(cooling, stage, end, iterations, seconds * useful)
        )
        if seconds < math.inf:  # Leave room for what a round takes beside its jobs.
            useful = min(1, max(0.2, useful * seconds / (time.monotonic() - began + 1e-9)))
    return population


def _groups(trips: list[Trip], workers: int) -> int:
    if (visits := count_visits(trips)) < LARGE:
        return 1
    groups = min(visits / GROUP_VISITS, len(trips) / GROUP_TRIPS)
    return _multiple(groups, workers) if groups > 1 else 1


def _multiple(least: float, factor: int) -> int:
    return factor * math.ceil(least / factor)


def _cooling(sweeps: float) -> Cooling:
    ample = min(1, max(sweeps, 1) / AMPLE_SWEEPS)
    return Cooling(HOT * ample**HOT_POWER, COLD * ample**COLD_POWER, TOLERATED, STRICT, sweeps)


def _round(context: Context, population: list[Chain], groups: int, stretch: Stretch) -> None:
    """Advance every group of every chain by `stretch`, whose effort they all share."""
    distances = context.instance.distances
    dealt = [partition(distances, chain.trips, groups, context.random) for chain in population]
    outcomes = context.crew.finish(_jobs(context, population, dealt, stretch))
    spent = sum(outcome.iterations for outcome in outcomes)
    for chain, parts in zip(population, dealt, strict=True):
        _advance(context, chain, parts, outcomes[: len(parts)])
        del outcomes[: len(parts)]
    context.run.proceed(spent)


def _jobs(
    context: Context, population: list[Chain], dealt: list[list[list[Trip]]], stretch: Stretch
) -> Iterator[Job]:
    for chain, parts in zip(population, dealt, strict=True):
        spare = int(min(context.fleet - len(chain.trips), 1 << 40))
        all_visits = count_visits(chain.trips) * len(population)
        for number, trips in enumerate(parts):
            weight = count_visits(trips) / all_visits
            own = stretch.scaled(weight, min(1, weight * context.crew.workers))
            vehicles = len(trips) + (spare + number) // len(parts)
            yield context.job(trips, own, vehicles, chain.price(trips))


def _advance(context: Context, chain: Chain, parts: list[list[Trip]], done: list[Outcome]) -> None:
    """Put the groups together again. Those that the run had no time for stay as they were."""
    untouched = [trip for part in parts[len(done) :] for trip in part]
    chain.trips = [trip for outcome in done for trip in outcome.trips] + untouched
    for outcome in done:
        chain.log_prices[joined(outcome.trips)[0]["node"]] = math.log(outcome.price)
    if not all(outcome.feasible for outcome in done):
        return
    trips = [trip for outcome in done for trip in outcome.feasible or ()] + untouched
    cost = cost_of(context.instance, trips)
    if cost < chain.cost and context.offer(trips) and not untouched:
        chain.best, chain.cost = trips, cost
