"""The optimum of a tiny problem: the best route through each set of stops, then the best partition.

`optimum` is for a CVRP without split deliveries, and `search` for the relaxation of any other
problem. The prover and the checker both call this code: there is no second version of it.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.certificates.best_routes import (
    BestRoute,
    CompletionBounds,
    best_routes,
    completion_bounds,
    stop_bits,
)
from vrtg.certificates.certificate import require_fit
from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed
from vrtg.rules.primitives import Primitives

MOST_CUSTOMERS = 14
#: Our sums are rounded more often than the evaluation's, so we let a route pass by this factor.
_LENIENCE = 1 + 1e-14


def is_tiny_cvrp(instance: Instance) -> bool:
    """Whether `optimum` applies."""
    return instance.num_customers <= MOST_CUSTOMERS and instance.features <= UNSPLIT


def optimum(instance: Instance) -> float:
    """The least cost of a plan within all limits, or inf. Takes 3ⁿ steps per vehicle."""
    refuse_others(instance.features, UNSPLIT, "exhaustive search")
    n = instance.num_customers
    routes = _route_costs(instance)
    plans = np.full(2**n, np.inf)
    plans[0] = 0.0
    if instance.max_vehicles is None or instance.max_vehicles >= n:
        _add_route(routes, plans, plans)
    else:
        for _ in range(instance.max_vehicles):
            _add_route(routes, plans.copy(), plans)
    return float(plans[-1])


def _route_costs(instance: Instance) -> Floats:
    """For each set of customers, as bits, the cost of its best route; inf if it breaks a limit."""
    n, cost = instance.num_customers, instance.distances.dense()
    members = np.arange(2**n)[:, None] >> np.arange(n) & 1
    paths = np.full((2**n, n), np.inf)
    _fill_paths(cost, paths)
    routes = (paths + cost[1:, 0]).min(axis=1, initial=np.inf)
    loads = (members * instance.demands[1:]).sum(axis=1)
    lengths = routes + (members * instance.service_times[1:]).sum(axis=1)
    routes[loads > _lenient(instance.load_limit, instance.capacity)] = np.inf
    routes[lengths > _lenient(instance.length_limit, instance.max_length)] = np.inf
    return routes


def _lenient(tolerated: float, limit: float | None) -> float:
    """A limit without a tolerance is one on whole numbers, whose sums have no errors."""
    return tolerated if tolerated == limit else tolerated * _LENIENCE


@kernel
def _fill_paths(cost: Floats, paths: Floats) -> None:
    """Held and Karp: the cheapest path from the depot through each set, by its last customer."""
    sets, n = paths.shape
    for visited in range(1, sets):
        for last in range(n):
            before = visited ^ 1 << last
            if before == 0:
                paths[visited, last] = cost[0, last + 1]
            elif before < visited:
                for previous in range(n):
                    path = paths[before, previous] + cost[previous + 1, last + 1]
                    paths[visited, last] = min(paths[visited, last], path)


@kernel
def _add_route(routes: Floats, before: Floats, after: Floats) -> None:
    """Serve each set by a route through its first customer, and the rest as in `before`."""
    for served in range(1, len(routes)):
        others = served & (served - 1)
        subset = others
        while True:
            after[served] = min(after[served], routes[served ^ subset] + before[subset])
            if subset == 0:
                break
            subset = (subset - 1) & others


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


def is_tiny_general(instance: Instance) -> bool:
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
    bounds, stops = completion_bounds(problem) if ceiling < math.inf else None, problem.num_stops
    plans = [BestPlan(0.0)] + [_NO_PLAN] * (2**stops - 1)
    known: dict[object, dict[int, BestRoute]] = {}
    for number, vehicle in enumerate(problem.vehicle_types):
        count = stops if vehicle.count is None else min(vehicle.count, stops)
        alike = problem.allowed[:, number].tobytes(), *vars(replace(vehicle, count=0)).values()
        if count and alike not in known:
            budget = partial(_budget, ceiling, bounds[number] if bounds else None)
            known[alike] = yield from best_routes(problem, number, budget)
        for _ in range(count):
            if not _add_vehicle(plans, known[alike], number):
                break
    best = _with_prizes(problem, plans)
    if bounds is None:
        return _FOUND.setdefault(problem, best)
    return {0: best[0]} if least_cost(best, 0) <= ceiling * (1 + TOLERANCE) else {}


def _budget(ceiling: float, bounds: CompletionBounds | None, served: int, node: int) -> float:
    """The tolerance is far above the rounding errors of these sums."""
    return math.inf if bounds is None else ceiling * (1 + TOLERANCE) - bounds[served][node]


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


def _add_vehicle(plans: list[BestPlan], routes: dict[int, BestRoute], vehicle_type: int) -> bool:
    """Let the plan for each set of stops have one more route. Returns whether any gains."""
    before = plans.copy()
    for visited, route in routes.items():
        subset = others = len(plans) - 1 - visited
        while True:
            plan = before[subset]
            if (cost := plan.cost + route.cost) < plans[visited | subset].cost:
                driven = (*plan.routes, route.nodes), (*plan.vehicle_types, vehicle_type)
                plans[visited | subset] = BestPlan(cost, *driven)
            if not subset:
                break
            subset = (subset - 1) & others
    return plans != before
