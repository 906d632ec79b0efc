"""Reheat one small region after another, and keep it if it ends cheaper.

One long cooling settles for whatever it froze into in each region. Many short ones choose by
the final cost, region by region. While there are several plans, most regions start from a crossover
with another plan, and the worst plans are dropped as the budget runs out.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.search.jobs.budget import JOB_SECONDS
from vrtg.search.jobs.job import Cooling, Interval, Outcome
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import Chain
from vrtg.search.phases.regions import IndexedPlan, Region
from vrtg.search.routes import count_visits

#: The mean visits of a region, and its least routes.
REGION_VISITS, REGION_ROUTES = 70, 4
#: On average a crossover brings at least so many visits, and so many routes or else half of all.
SREX_VISITS, SREX_ROUTES = 50, 6
SWEEPS = 150
REHEAT = Cooling(
    hot=0.45, cold=0.05, tolerated=0.1, strict=0.6, sweeps=500, slack=0.3, local_search=30
)
SETTLE_SREX = replace(REHEAT, hot=0.35)
#: A round's regions are larger than the mean by a factor from this range.
SIZES = 0.3, 1.7
#: The share of regions that get a crossover, while there are several plans.
SREX_RATE = 0.8
#: The share of the budget that the best plan has to itself at the end.
ALONE = 0.1
#: A region starts at the penalty at which the cooling has ended, but at most at this.
HIGHEST_START = 33.0
#: A round has a region per worker for so many customers, which spreads the cost of validating.
CUSTOMERS_PER_REGION = 1000


class _Task(NamedTuple):
    plan: int
    region: Region
    cooling: Cooling


def reheat(context: Context, chains: list[Chain]) -> None:
    """Spend the rest of the budget on the best plan and on those of `chains`."""
    plans = _plans(context, chains)
    budget, first_plans = context.budget(1), len(plans)
    penalty = np.minimum(chains[0].penalty(chains[0].routes), HIGHEST_START)
    count = context.workers.count * math.ceil(context.instance.num_customers / CUSTOMERS_PER_REGION)
    while context.run.proceed():
        plans.sort(key=lambda plan: plan.rank[:2])
        rivals = (first_plans - 1) * (1 - budget.used / (1 - ALONE))
        del plans[1 + max(0, math.ceil(rivals)) :]
        size = context.random.uniform(*SIZES)
        tasks = [_task(context, plans, size) for _ in range(count)]
        outcomes = _anneal(context, plans, tasks, penalty)
        for number in range(len(plans)):
            own = [pair for pair in zip(tasks, outcomes, strict=False) if pair[0].plan == number]
            _improve(context, plans, number, own)
        context.run.proceed(sum(outcome.iterations for outcome in outcomes))


def _plans(context: Context, chains: list[Chain]) -> list[IndexedPlan]:
    rivals = chains if len(chains) > 1 and context.problem.has_single_visits else []
    found = {chain.rank: chain.best for chain in rivals} | {context.rank: context.best}
    return [IndexedPlan(routes, rank, context.near) for rank, routes in found.items() if routes]


def _task(context: Context, plans: list[IndexedPlan], size: float) -> _Task:
    random = context.random
    host, *donors = random.permutation(len(plans)).tolist()
    crossing = donors and random.random() < SREX_RATE
    share = min(SREX_ROUTES / len(plans[host].routes), 0.5)
    visits = size * max(SREX_VISITS, share * context.instance.num_customers)
    if crossing and (region := plans[host].srex(plans[donors[0]], visits, random)):
        return _Task(host, region, SETTLE_SREX)
    region = plans[host].region(size * REGION_VISITS, REGION_ROUTES, random)
    return _Task(host, region, REHEAT)


def _anneal(
    context: Context, plans: list[IndexedPlan], tasks: list[_Task], penalty: Floats
) -> list[Outcome]:
    """All tasks get the same iterations, so that no worker waits for another."""
    problem = context.problem
    wanted = SWEEPS * sum(count_visits(task.region.old) for task in tasks)
    iterations = min(wanted, context.budget(1).expected) / len(tasks) + 1
    iterations = min(iterations, JOB_SECONDS * context.pace)
    spare = [problem.fleet - problem.used(plan.routes) for plan in plans]
    return context.finish(
        context.job(
            region.start,
            Interval(cooling, start=0, end=1, iterations=iterations),
            vehicles=spare[plan] + problem.used(region.old),
            penalty=penalty,
            unplaced=region.unplaced,
        )
        for plan, region, cooling in tasks
    )


def _improve(
    context: Context, plans: list[IndexedPlan], number: int, done: list[tuple[_Task, Outcome]]
) -> None:
    """Take the better outcomes into a plan. Of two that overlap, the first wins."""
    problem, routes = context.problem, plans[number].routes
    for task, outcome in done:
        old, new = task.region.old, outcome.feasible
        if new and problem.rank(new) < problem.rank(old):
            replaced = set(map(id, old))
            kept = [route for route in routes if id(route) not in replaced]
            fits = (problem.used(kept + new) <= problem.fleet).all()
            if fits and len(kept) + len(old) == len(routes):
                routes = kept + new
    if routes is not plans[number].routes:
        rank = problem.rank(routes)
        # A plan of the same rank is most likely the same plan, and would teach the others nothing.
        if all(plan.rank != rank for plan in plans) and context.offer(routes):
            plans[number] = IndexedPlan(routes, rank, context.near)
