"""The optimum of a tiny relaxation: the best route through each set of stops, then a partition.

The prover and the checker both call this code: there is no second version of it.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from vrtg.certificates.best_routes import BestRoute, best_routes
from vrtg.certificates.form import require_fit
from vrtg.certificates.least_rests import Rests, least_rests, stop_bits
from vrtg.model.arrays import TOLERANCE
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed
from vrtg.rules.primitives import Primitives

MOST_STOPS = 8
#: Of the labels of one check: about a minute. A run gives up far sooner.
_MOST_WORK = 10_000_000


class BestPlan(NamedTuple):
    """Its cost with the prizes of what it leaves out, its routes, and their vehicle types."""

    cost: float
    routes: tuple[tuple[int, ...], ...] = ()
    vehicle_types: tuple[int, ...] = ()


#: The best plan for each number of required orders left out, if it has any.
BestPlans: TypeAlias = dict[int, BestPlan]

_NO_PLAN = BestPlan(math.inf)
_FOUND: WeakKeyDictionary[Primitives, BestPlans] = WeakKeyDictionary()


def is_tiny(instance: Instance) -> bool:
    """Whether `best_plans` applies."""
    return not instance.is_cvrp and instance.num_customers <= MOST_STOPS


def best_plans(instance: Instance, ceiling: float = math.inf) -> BestPlans:
    """The result of `search`. Raises InvalidPlanError if that takes too long."""
    steps, work = search(instance, ceiling), 0
    try:
        while work <= _MOST_WORK:
            work += next(steps)
    except StopIteration as end:
        plans: BestPlans = end.value
    require_fit(work <= _MOST_WORK, "the problem has too many routes for exhaustive search")
    return plans


def least_cost(plans: BestPlans, missing: int) -> float:
    """Of the plans that leave out at most `missing` required orders; inf if none does."""
    return min((plan.cost for count, plan in plans.items() if count <= missing), default=math.inf)


def search(instance: Instance, ceiling: float = math.inf) -> Generator[int, None, BestPlans]:
    """The best plans. It pauses often, and yields its work since, counted in labels.

    `ceiling` is the cost of a valid plan that serves all required orders. With it the search is
    quicker, and gives only the best of such plans. Without it the result is kept with the instance.
    """
    if (problem := relaxed(instance)) in _FOUND:
        return _FOUND[problem]
    rests, stops = least_rests(problem) if ceiling < math.inf else None, problem.num_stops
    plans = [BestPlan(0.0)] + [_NO_PLAN] * (2**stops - 1)
    known: dict[object, dict[int, BestRoute]] = {}
    for number, vehicle in enumerate(problem.vehicle_types):
        count = stops if vehicle.count is None else min(vehicle.count, stops)
        alike = problem.allowed[:, number].tobytes(), *vars(replace(vehicle, count=0)).values()
        if count and alike not in known:
            budget = partial(_budget, ceiling, rests[number] if rests else None)
            known[alike] = yield from best_routes(problem, number, budget)
        for _ in range(count):
            if not _add_route(plans, known[alike], number):
                break
    best = _with_prizes(problem, plans)
    if rests is None:
        return _FOUND.setdefault(problem, best)
    return {0: best[0]} if least_cost(best, 0) <= ceiling * (1 + TOLERANCE) else {}


def _budget(ceiling: float, rests: Rests | None, served: int, node: int) -> float:
    """The tolerance is far above the rounding errors of these sums."""
    return math.inf if rests is None else ceiling * (1 + TOLERANCE) - rests[served][node]


def _with_prizes(problem: Primitives, plans: list[BestPlan]) -> BestPlans:
    """`plans` has the best routes for each set of stops, also for those with two of a group."""
    best: BestPlans = {}
    for served, plan in enumerate(plans):
        counts = [
            (order, (served & stop_bits(order.nodes)).bit_count()) for order in problem.orders
        ]
        if all(count <= 1 or order.kind != "group" for order, count in counts):
            prizes = [order.prize for order, count in counts if not count]
            cost = plan.cost + math.fsum(prize or 0 for prize in prizes)
            if cost < best.get(missing := prizes.count(None), _NO_PLAN).cost:
                best[missing] = plan._replace(cost=cost)
    return best


def _add_route(plans: list[BestPlan], routes: dict[int, BestRoute], vehicle_type: int) -> bool:
    """Let the plan for each set of stops have one more route. Returns whether any gains."""
    before = plans.copy()
    for visited, route in routes.items():
        rest = others = len(plans) - 1 - visited
        while True:
            plan = before[rest]
            if (cost := plan.cost + route.cost) < plans[visited | rest].cost:
                driven = (*plan.routes, route.nodes), (*plan.vehicle_types, vehicle_type)
                plans[visited | rest] = BestPlan(cost, *driven)
            if not rest:
                break
            rest = (rest - 1) & others
    return plans != before
