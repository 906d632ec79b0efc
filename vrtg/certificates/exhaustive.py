"""The optimum of a tiny problem: the best route through each set of stops, then the best partition.

`optimum` is for a CVRP without split deliveries. `Search` does the same for the relaxation of any
problem, and goes on by branch and bound if a rule rejects that plan or adds to its cost. The prover
and the checker both call this code: there is no second version of it.
"""

import math
from collections.abc import Generator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from vrtg._jit.compiled import optional_kernel, uncompiled
from vrtg.algorithms.linear_program import OutOfTimeError
from vrtg.certificates.best_routes import (
    BestRoute,
    CompletionBounds,
    best_routes,
    completion_bounds,
)
from vrtg.certificates.branch_and_bound import (
    NO_PLAN,
    BestPlan,
    BranchAndBound,
    LeftOut,
    RelaxedBest,
)
from vrtg.certificates.certificate import Bound, Certificate, require_fit
from vrtg.certificates.optimality import STATED_MARGIN, safe_bound
from vrtg.certificates.ranked_routes import ROUNDING
from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed, rules_of
from vrtg.rules.primitives import Primitives
from vrtg.rules.user import user_rules, without_user_rules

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
    plans = np.full(2**n, np.inf)
    plans[0] = 0.0
    with uncompiled_if_tiny(instance):
        routes = _route_costs(instance)
        if instance.max_vehicles is None or instance.max_vehicles >= n:
            _add_route(routes, plans, plans)
        else:
            for _ in range(instance.max_vehicles):
                _add_route(routes, plans.copy(), plans)
    return float(plans[-1])


def cvrp_bound(instance: Instance) -> Bound:
    """The `optimum`, as a run states it."""
    value = safe_bound(instance, optimum(instance), margin=STATED_MARGIN, sums_only=True)
    return Bound(value, Certificate("exhaustive"))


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


@optional_kernel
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


@optional_kernel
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


MOST_STOPS = 10
#: Up to so many stops, and locations with the depots, Python is quick enough for all of a run.
_MOST_UNCOMPILED, _MOST_LOCATIONS = 7, 100
#: Of the labels of one check: about a minute. A run gives up far sooner.
_MOST_WORK = 10_000_000
_BEAM_WIDTH = 2

_Result = TypeVar("_Result")
#: A computation that pauses often, and yields its work since, counted in labels.
Steps: TypeAlias = Generator[int, None, _Result]


def needs_no_kernels(instance: Instance) -> bool:
    """Whether it is so tiny that a run tries exhaustive search before it compiles anything."""
    is_tiny = instance.num_customers <= min(_MOST_UNCOMPILED, MOST_STOPS)
    return is_tiny and len(instance.ids) <= _MOST_LOCATIONS


def uncompiled_if_tiny(instance: Instance) -> AbstractContextManager[None]:
    """Within the block, optional kernels run as Python if `instance` needs no kernels."""
    return uncompiled(needs_no_kernels(instance))


def is_tiny_general(instance: Instance) -> bool:
    """Whether `Search` gives its bound. Without a relaxation it could not list the routes."""
    is_tiny = not instance.is_cvrp and instance.num_customers <= MOST_STOPS
    return is_tiny and all(rule.relax is not None for rule in rules_of(instance))


class _Found(NamedTuple):
    relaxed: RelaxedBest
    #: By what may be left out: the relaxation's least cost, and the best plan.
    optima: dict[LeftOut, tuple[float, BestPlan]]


#: What searches without a ceiling have found is kept as long as the instance lives.
_FOUND: WeakKeyDictionary[Primitives, _Found] = WeakKeyDictionary()


class Search:
    """The best plans of a tiny problem without split deliveries.

    `ceiling` is the cost of a valid plan that serves all required orders. With it the search is
    quicker, and knows only such plans. A checker lacks the rules of a user's own, so only
    `best_plan` keeps to those. Each step raises OutOfTimeError if it meets routes whose cheapest
    schedule cannot be proved.
    """

    def __init__(self, instance: Instance, ceiling: float = math.inf) -> None:
        self._instance, self._problem = instance, relaxed(instance)
        self._found = _FOUND.get(self._problem)
        # The tolerance is far above the rounding errors of the sums.
        self._ceiling = math.inf if self._found else ceiling * (1 + TOLERANCE)
        self._search: BranchAndBound | None = None
        sums = {0}
        for order in instance.orders if instance.allow_unserved else ():
            sums |= {priority + order.priority for priority in sums}
        #: Each sum of priorities that a plan might leave out.
        self._priorities = sorted(sums)

    def best_plan(self) -> Steps[BestPlan]:
        """The cheapest of the plans that serve the most priority, and then the most orders."""
        counts = range((yield from self.least_missing()), self._instance.most_missing + 1)
        priorities = self._priorities[self._priorities.index((yield from self.least_priority())) :]
        search = BranchAndBound(self._instance, self._problem, (yield from self._tables()).relaxed)
        for priority, missing in product(priorities, counts):
            if user_rules(self._instance):
                plan = yield from search.best_plan(LeftOut(missing, priority), self._ceiling)
            else:
                _, plan = yield from self._optimum(missing, priority)
            if plan.cost < math.inf:
                break
        return plan

    def least_priority(self) -> Steps[int]:
        """No plan leaves out a smaller sum of priorities."""
        for priority in self._priorities[:-1]:
            if (yield from self._optimum(self._instance.most_missing, priority))[1].cost < math.inf:
                return priority
        return self._priorities[-1]

    def settle(self) -> Steps[None]:
        """Find out now what a run will ask, once it has a certificate for leaving orders out."""
        yield from self.least_missing()
        yield from self.least_priority()

    def least_missing(self) -> Steps[int]:
        """No plan leaves out fewer required orders."""
        for missing in range(most := self._instance.most_missing):
            if (yield from self._optimum(missing))[1].cost < math.inf:
                return missing
        return most

    def bound(self, missing: int, margin: float = STATED_MARGIN) -> Steps[Bound]:
        """On the plans that leave out at most `missing` required orders.

        Only the relaxation's costs are known to be whole, so only its optimum is rounded up.
        """
        least, best = yield from self._optimum(missing)
        value = safe_bound(self._instance, least, margin=margin, sums_only=True)
        if least * ROUNDING < best.cost < math.inf:
            value = max(value, best.cost * (1 - margin))
        return Bound(value, Certificate("exhaustive", missing=missing))

    def _optimum(self, missing: int, priority: float = math.inf) -> Steps[tuple[float, BestPlan]]:
        best, optima = yield from self._tables()
        most = LeftOut(missing, priority if priority < self._priorities[-1] else math.inf)
        if most not in optima:
            instance, problem = self._instance, self._problem
            self._search = self._search or BranchAndBound(
                without_user_rules(instance), problem, best
            )
            allowed = most._replace(missing=min(missing, instance.most_missing))
            plan = yield from self._search.best_plan(allowed, self._ceiling)
            optima[most] = best.plan(problem, most).cost, plan
        return optima[most]

    def _tables(self) -> Steps[_Found]:
        if self._found is None:
            self._found = _Found((yield from _relaxed_best(self._problem, self._ceiling)), {})
            if self._ceiling == math.inf:
                _FOUND[self._problem] = self._found
        return self._found


def finished(steps: Steps[_Result]) -> _Result:
    """The result of `steps`. Raises InvalidPlanError if that takes too long for a check."""
    work = 0
    try:
        while work <= _MOST_WORK:
            work += next(steps)
    except StopIteration as end:
        result: _Result = end.value
    except OutOfTimeError as error:
        require_fit(False, str(error))
    require_fit(work <= _MOST_WORK, "the problem has too many routes for exhaustive search")
    return result


def quick_plan(instance: Instance) -> Steps[BestPlan]:
    """By a beam search, a plan of the relaxation that serves all. It may give a good ceiling."""
    problem = relaxed(instance)
    return (yield from _relaxed_best(problem, math.inf, _BEAM_WIDTH)).plan(problem, LeftOut(0))


def _relaxed_best(
    problem: Primitives, ceiling: float, width: float = math.inf
) -> Steps[RelaxedBest]:
    """It may lack the routes that no plan up to `ceiling` has."""
    bounds, stops = completion_bounds(problem) if ceiling < math.inf else None, problem.num_stops
    best = RelaxedBest([], [BestPlan(0.0)] + [NO_PLAN] * (2**stops - 1))
    known: dict[object, dict[int, BestRoute]] = {}
    for number, vehicle in enumerate(problem.vehicle_types):
        count = stops if vehicle.count is None else min(vehicle.count, stops)
        alike = problem.allowed[:, number].tobytes(), *vars(replace(vehicle, count=0)).values()
        if count and alike not in known:
            budget = partial(_budget, ceiling, bounds[number] if bounds else None)
            known[alike] = yield from best_routes(problem, number, budget, width)
        best.routes.append(known[alike] if count else {})
        for _ in range(count):
            if not _add_vehicle(best.plans, known[alike], number):
                break
    return best


def _budget(ceiling: float, bounds: CompletionBounds | None, served: int, node: int) -> float:
    return math.inf if bounds is None else ceiling - bounds[served][node]


def _add_vehicle(plans: list[BestPlan], routes: dict[int, BestRoute], vehicle_type: int) -> bool:
    """Let the plan for each set of stops have one more route. Returns whether any gains."""
    before = plans.copy()
    for visited, route in routes.items():
        subset = others = len(plans) - 1 - visited
        while True:
            plan = before[subset]
            cost, best = plan.cost + route.cost, plans[visited | subset]
            if cost <= best.cost and (cost, len(plan.routes) + 1) < best.rank:
                driven = (*plan.routes, route.nodes), (*plan.vehicle_types, vehicle_type)
                plans[visited | subset] = BestPlan(cost, *driven)
            if not subset:
                break
            subset = (subset - 1) & others
    return plans != before
