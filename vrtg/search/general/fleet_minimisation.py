"""Do with a vehicle fewer: remove a route, force its orders onto the others, and repair those.

A cooling seldom closes a route, since it gains nothing until the last order has left. The same
repair serves a scarce fleet, with which the search has not yet found a plan for all orders.
"""

import copy
from typing import cast

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.search.general.problem import GeneralProblem
from vrtg.search.jobs.budget import MOST_STORED_STOPS, Budget
from vrtg.search.jobs.job import Cooling, Interval
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import cool
from vrtg.search.routes import Route, count_visits

REPAIR = Cooling(hot=0.9, cold=0.7, tolerated=0, strict=1, sweeps=1, focus=0.5, is_repair=True)
#: The iterations for each stop after which a repair is given up, and its penalty. Each starts
#: afresh. Tight loads need a high penalty. Tight times need short routes, so that cost must count.
ATTEMPTS = (250, 60.0), (500, 20.0), (1000, 30.0), (2000, 45.0)
#: The share of the budget if all cost is fixed cost, and that for a scarce fleet.
MOST_SHARE, SCARCE_SHARE = 0.85, 0.3
#: A smaller share than this would achieve nothing.
LEAST_SHARE = 0.02
#: The share for the cooling that shows whether fewer routes are cheaper.
TRIAL_SHARE = 0.04
#: A route counts as up to so many times as long as it is, when the shortest is chosen.
NOISE = 1.5


def minimise_fleet(context: Context, routes: list[Route]) -> list[Route]:
    """The routes to cool next. They are `routes`, unless the phase finds a better plan."""
    problem = cast(GeneralProblem, context.problem)
    if count_visits(routes) > MOST_STORED_STOPS:  # Too many for one job on the whole plan.
        return routes
    if context.best is None or problem.may_serve_more(context.best):
        budget = context.budget(SCARCE_SHARE)
        repaired = _repaired(context, problem, routes, problem.fleet, budget, ATTEMPTS[-1])
        return repaired if repaired and context.offer(repaired) else routes
    fixed = float(problem.used(context.best) @ problem.fixed_costs)
    share = MOST_SHARE * fixed / context.rank.cost if fixed else 0.0
    if share < LEAST_SHARE:
        return routes
    budget, best = context.budget(share), context.best
    while _remove_route(context, problem, budget):
        pass
    return routes if context.best is best else context.best


def _remove_route(context: Context, problem: GeneralProblem, budget: Budget) -> bool:
    """Whether the best plan has become cheaper by the loss of its shortest route."""
    best = context.best or []
    for attempt in ATTEMPTS:
        routes = sorted(best, key=lambda route: -len(route) * context.random.uniform(1, NOISE))
        if len(routes) < 2 or not problem.can_carry(routes, vehicles := problem.used(routes[:-1])):
            continue
        if repaired := _repaired(context, problem, routes, vehicles, budget, attempt):
            break
    else:
        return False
    context.offer(repaired)
    if context.best is best:
        trial = copy.copy(context)
        trial.problem = problem.with_fleet(vehicles)
        cool(trial, repaired, TRIAL_SHARE)
        context.best, context.rank = trial.best, trial.rank
    return context.best is not best and len(context.best or ()) < len(best)


def _repaired(
    context: Context,
    problem: GeneralProblem,
    routes: list[Route],
    vehicles: Floats,
    budget: Budget,
    attempt: tuple[int, float],
) -> list[Route] | None:
    """Feasible routes for all required orders. The last `routes` go if they lack a vehicle."""
    repair = copy.copy(context)
    repair.problem = problem.with_fleet(vehicles, serves_all=True)
    chains: list[tuple[list[Route], Floats | None]] = [(routes, None)] * context.workers.count
    sweeps, penalty = attempt[0], np.full_like(problem.first_penalty, attempt[1])
    left = sweeps * len(chains) * count_visits(routes)
    while left > 0 and (share := 1 - budget.used) > 0 and context.run.proceed():
        iterations = min(left, share * budget.iterations) / len(chains)
        iterations = 1 + min(iterations, problem.job_seconds * repair.pace)
        seconds = share * budget.seconds
        interval = Interval(REPAIR, start=0, end=1, iterations=iterations, seconds=seconds)
        outcomes = repair.finish(
            repair.job(chain, interval, vehicles=vehicles, penalty=penalty, multipliers=multipliers)
            for chain, multipliers in chains
        )
        context.run.proceed(spent := sum(outcome.iterations for outcome in outcomes))
        if feasible := [outcome.feasible for outcome in outcomes if outcome.feasible]:
            return min(feasible, key=problem.rank)
        chains, left = [(done.routes, done.multipliers) for done in outcomes], left - spent
    return None
