"""Reheat one small region after another, and keep each that ends cheaper.

One long cooling settles for whatever it froze into at each place. Many short ones choose by
the final cost, place by place. While there are several plans, most regions start with trips
of another plan grafted in, and the worst plans are dropped as the effort runs out.
"""

import math
from typing import NamedTuple

from vrtg.search.context import Context
from vrtg.search.cooling import Chain
from vrtg.search.effort import ITERATIONS_PER_SECOND, JOB_ITERATIONS, Allowance
from vrtg.search.job import Cooling, Outcome, Stretch
from vrtg.search.regions import Atlas, Region
from vrtg.search.trips import cost_of, count_visits

#: The mean visits of a region and its least trips, and the mean visits that a graft brings.
REGION_VISITS, REGION_TRIPS, GRAFT_VISITS = 70, 4, 50
SWEEPS = 150
REHEAT = Cooling(hot=0.5, cold=0.05, tolerated=0.1, strict=0.6, sweeps=500)
SETTLE_GRAFT = Cooling(hot=0.35, cold=0.05, tolerated=0.1, strict=0.6, sweeps=500)
GRAFT_RATE = 0.8
#: The share of the effort that the best plan has to itself at the end.
ALONE = 0.1
#: A region starts at this share of the price that regions have lately ended at.
DISCOUNT, HIGHEST_START = 0.7, 100.0
#: A round has a region per worker for so many customers, which spreads the cost of validating.
CUSTOMERS_PER_REGION = 1000


class _Task(NamedTuple):
    plan: int
    region: Region
    cooling: Cooling


def reheat(context: Context, chains: list[Chain]) -> None:
    """Spend the rest of the effort on the best plan and on those of `chains`."""
    plans = _plans(context, chains)
    allowance, first_plans = Allowance(context.run, 1, 1), len(plans)
    price = min(chains[0].price(chains[0].trips), HIGHEST_START / 3)
    count = context.crew.workers * math.ceil(context.instance.num_customers / CUSTOMERS_PER_REGION)
    while context.run.proceed():
        plans.sort(key=lambda plan: plan.cost)
        rivals = (first_plans - 1) * (1 - allowance.used / (1 - ALONE))
        del plans[1 + max(0, math.ceil(rivals)) :]
        size = context.random.uniform(0.3, 1.7)
        tasks = [_task(context, plans, size) for _ in range(count)]
        outcomes = _anneal(context, plans, tasks, DISCOUNT * price)
        for number in range(len(plans)):
            own = [pair for pair in zip(tasks, outcomes, strict=False) if pair[0].plan == number]
            _improve(context, plans, number, own)
        for outcome in outcomes:
            price = price**0.8 * min(outcome.price, HIGHEST_START) ** 0.2
        context.run.proceed(sum(outcome.iterations for outcome in outcomes))


def _plans(context: Context, chains: list[Chain]) -> list[Atlas]:
    found = {chain.cost: chain.best for chain in chains if len(chains) > 1}
    found = {} if context.instance.splittable else found  # Grafts need one visit per customer.
    found[context.cost] = context.best
    return [Atlas(trips, cost, context.near) for cost, trips in found.items() if trips]


def _task(context: Context, plans: list[Atlas], size: float) -> _Task:
    random = context.random
    host, *donors = random.permutation(len(plans)).tolist()
    if len(plans) == 2 and random.random() < 0.6:  # The better one is about to be the only one.
        host, donors = 0, [1]
    grafting = donors and random.random() < GRAFT_RATE
    if grafting and (region := plans[host].graft(plans[donors[0]], size * GRAFT_VISITS, random)):
        return _Task(host, region, SETTLE_GRAFT)
    return _Task(host, plans[host].region(size * REGION_VISITS, REGION_TRIPS, random), REHEAT)


def _anneal(
    context: Context, plans: list[Atlas], tasks: list[_Task], price: float
) -> list[Outcome]:
    """All tasks get the same iterations, so that no worker waits for another."""
    run, visits = context.run, sum(count_visits(task.region.old) for task in tasks)
    left = min(run.iterations_left, run.seconds_left * context.crew.workers * ITERATIONS_PER_SECOND)
    iterations = min(min(SWEEPS * visits, left) / len(tasks) + 1, JOB_ITERATIONS)
    return context.crew.finish(
        context.job(
            region.start,
            Stretch(cooling, 0, 1, iterations, math.inf),
            vehicles=max(
                context.fleet - len(plans[plan].trips) + len(region.old), len(region.start)
            ),
            price=price,
            unplaced=region.unplaced,
        )
        for plan, region, cooling in tasks
    )


def _improve(
    context: Context, plans: list[Atlas], number: int, done: list[tuple[_Task, Outcome]]
) -> None:
    """Take the cheaper outcomes into a plan. Of two that overlap, the first wins."""
    trips = plans[number].trips
    for task, outcome in done:
        old, new = task.region.old, outcome.feasible
        if new and cost_of(context.instance, new) < cost_of(context.instance, old):
            replaced = set(map(id, old))
            kept = [trip for trip in trips if id(trip) not in replaced]
            if len(kept) + len(old) == len(trips) and len(kept) + len(new) <= context.fleet:
                trips = kept + new
    if trips is not plans[number].trips:
        cost = cost_of(context.instance, trips)
        # A plan of the same cost is most likely the same plan, and would teach the others nothing.
        if all(plan.cost != cost for plan in plans) and context.offer(trips):
            plans[number] = Atlas(trips, cost, context.near)
