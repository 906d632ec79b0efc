"""Cool whole plans, round after round.

A small instance is cooled in independent chains. A large one has one chain, whose routes are
dealt into new groups in each round, so that an iteration's cost does not grow with the instance.
Groups also let several workers share one chain.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.search.jobs.job import SHORT_ROUTE, AnnealingJob, Cooling, Interval, Outcome
from vrtg.search.phases.context import WORST, Context, Problem, Rank
from vrtg.search.phases.regions import GROUP_ROUTES, group_routes
from vrtg.search.routes import Route, count_visits, joined

#: The first and last temperature of a cooling with ample time, in spacings.
HOT, COLD = 0.75, 0.05
#: As in `Cooling`.
STRICT, PRIZE_BONUS, SLACK = 0.7, 1.0, 0.6
#: Short routes get the local search, if a cooling has so many iterations per customer.
LOCAL_SEARCH_SWEEPS = 500
#: With fewer iterations per customer than this, a hot start would not be made good again.
AMPLE_SWEEPS = 1500
HOT_POWER, COLD_POWER = 0.35, 0.25
#: From so many visits on, a plan is dealt into groups of about GROUP_VISITS.
LARGE, GROUP_VISITS = 1500, 800
#: Groups change up to this often, but each must last for some iterations per customer.
ROUNDS, ROUND_SWEEPS = 30, 30
#: The last round may be so many times as long as the others, so that no scrap is left.
LAST_ROUND = 1.25
#: The least share of a round's seconds that goes to its jobs.
LEAST_USEFUL = 0.2
#: To validate the last plan and make a result of it takes so many times the longest offer so far.
WINDING_UP = 2.5
#: More spare vehicles than any plan can use.
UNLIMITED = 1 << 40


@dataclass
class Chain:
    """One sequence of annealing: where it stands, and the best that it has seen."""

    routes: list[Route]
    #: For each node, the logarithms of the penalties for excess where it last was.
    log_penalties: Floats
    best: list[Route] | None = None
    rank: Rank = WORST
    #: Of each route, if one job had them all. They take long to settle again.
    multipliers: Floats | None = None

    def penalty(self, routes: list[Route]) -> Floats:
        """The penalty for excess to begin with on `routes`."""
        return np.exp(self.log_penalties[joined(routes)[0]["node"]].mean(axis=0))


def cool(context: Context, start: list[Route], share: float, chains: int = 1) -> list[Chain]:
    """Spend `share` of the budget that is left. There may be more or fewer `chains` in the end."""
    workers, visits = context.workers.count, count_visits(start)
    held_back = WINDING_UP * context.offer_seconds
    budget = context.budget(share, held_back=held_back)
    chains, groups = _chains_and_groups(context, start, chains)
    penalties = np.tile(np.log(context.problem.first_penalty), (len(context.instance.ids), 1))
    population = [Chain(start, penalties.copy()) for _ in range(chains)]
    each = budget.expected / (context.pace * groups * chains)
    rounds = max(1, each / context.problem.job_seconds)
    if groups > 1:
        rounds = max(rounds, min(ROUNDS, budget.expected / visits / ROUND_SWEEPS))
    end, useful = 0.0, 1.0
    while end < 1 and (stage := budget.used) < 1 and context.run.proceed():
        end = 1.0 if 1 - stage < LAST_ROUND / rounds else stage + 1 / rounds
        iterations = (end - stage) * budget.iterations
        seconds = (end - stage) * budget.seconds
        sweeps = budget.expected_at(workers * context.pace) / visits / chains
        cooling = _cooling(sweeps, context.problem, groups)
        interval = Interval(
            cooling, start=stage, end=end, iterations=iterations, seconds=seconds * useful
        )
        began = time.monotonic()
        _round(context, population, groups, interval)
        if seconds < math.inf:  # Leave room for what a round takes beside its jobs.
            useful = min(1, max(LEAST_USEFUL, useful * seconds / (time.monotonic() - began + 1e-9)))
    return population


def _chains_and_groups(context: Context, routes: list[Route], chains: int) -> tuple[int, int]:
    """About so many `chains`, and the groups of each. Together they keep all workers busy."""
    workers, visits, problem = context.workers.count, count_visits(routes), context.problem
    most = len(routes) / GROUP_ROUTES
    if visits >= (problem.large or LARGE) and most > 1:
        return 1, _multiple(min(visits / GROUP_VISITS, most), workers)
    most = min(most, visits / problem.smallest_group, workers / chains)
    groups = max(count for count in range(1, max(1, int(most)) + 1) if workers % count == 0)
    return _multiple(chains, workers // groups), groups


def _multiple(least: float, factor: int) -> int:
    return factor * math.ceil(least / factor)


def _cooling(sweeps: float, problem: Problem, groups: int) -> Cooling:
    ample = min(1, max(sweeps, 1) / AMPLE_SWEEPS)
    return Cooling(
        hot=problem.heat * HOT * ample**HOT_POWER,
        cold=COLD * ample**COLD_POWER,
        tolerated=problem.tolerated,
        strict=STRICT,
        sweeps=sweeps,
        prize_bonus=PRIZE_BONUS,
        # Multipliers take longer to settle than a group lasts.
        slack=SLACK if groups == 1 else 0.0,
        local_search=SHORT_ROUTE if sweeps >= LOCAL_SEARCH_SWEEPS else 0,
    )


def _round(context: Context, population: list[Chain], groups: int, interval: Interval) -> None:
    """Advance every group of every chain by `interval`, whose budget they all share."""
    distances = context.instance.distances
    dealt = [group_routes(distances, chain.routes, groups, context.random) for chain in population]
    outcomes = context.finish(_jobs(context, population, dealt, interval))
    spent = sum(outcome.iterations for outcome in outcomes)
    for chain, parts in zip(population, dealt, strict=True):
        _advance(context, chain, parts, outcomes[: len(parts)])
        del outcomes[: len(parts)]
    context.run.proceed(spent)


def _jobs(
    context: Context, population: list[Chain], dealt: list[list[list[Route]]], interval: Interval
) -> Iterator[AnnealingJob]:
    problem = context.problem
    # Which method suits short routes depends on their demands. Every other chain does without the
    # local search, and reheating then keeps what is best.
    without = replace(interval, cooling=replace(interval.cooling, local_search=0))
    for chain, parts, whole in zip(population, dealt, cycle([interval, without]), strict=False):
        spare = np.minimum(problem.fleet - problem.used(chain.routes), UNLIMITED)
        all_visits = count_visits(chain.routes) * len(population)
        for number, routes in enumerate(parts):
            weight = count_visits(routes) / all_visits
            own = whole.scaled(iterations=weight, seconds=min(1, weight * context.workers.count))
            vehicles = problem.used(routes) + (spare + number) // len(parts)
            penalty = chain.penalty(routes)
            multipliers = chain.multipliers if len(parts) == 1 else None
            yield context.job(
                routes, own, vehicles=vehicles, penalty=penalty, multipliers=multipliers
            )


def _advance(context: Context, chain: Chain, parts: list[list[Route]], done: list[Outcome]) -> None:
    """Put the groups together again. Those that the run had no time for stay as they were."""
    untouched = [route for part in parts[len(done) :] for route in part]
    chain.routes = [route for outcome in done for route in outcome.routes] + untouched
    chain.multipliers = done[0].multipliers if len(done) == len(parts) == 1 else None
    for outcome in done:
        chain.log_penalties[joined(outcome.routes)[0]["node"]] = np.log(outcome.penalty)
    if not all(outcome.feasible for outcome in done):
        return
    routes = [route for outcome in done for route in outcome.feasible or ()] + untouched
    rank = context.problem.rank(routes)
    if rank < chain.rank and context.offer(routes) and not untouched:
        chain.best, chain.rank = routes, rank
