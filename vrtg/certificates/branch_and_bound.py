"""The best plan of a tiny problem under all its rules, by a search that knows only primitives.

The relaxation bounds what a plan can cost, and the evaluation judges it. Plans are taken best
first. A plan gets its sets of stops and their vehicle types one by one, and only then its routes.
docs/certificates.md has the proof.
"""

import functools
import heapq
import math
from collections.abc import Generator, Iterable, Iterator
from itertools import count
from typing import NamedTuple

from vrtg.algorithms.sparse_program import for_a_proof
from vrtg.certificates.best_routes import BestRoute, stop_bits
from vrtg.certificates.ranked_routes import EVALUATION, ROUNDING, RankedRoutes, RouteLister, work_of
from vrtg.evaluation.evaluate import evaluate
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered, rules_of
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route

#: One step of the search, and the evaluation of a plan of known routes, take so many labels.
_STEP, _PLAN = 2, EVALUATION // 5


class BestPlan(NamedTuple):
    """Its cost, its routes, and their vehicle types."""

    cost: float
    routes: tuple[tuple[int, ...], ...] = ()
    vehicle_types: tuple[int, ...] = ()

    @property
    def rank(self) -> tuple[float, int]:
        """At the same cost fewer routes win."""
        return self.cost, len(self.routes)


NO_PLAN = BestPlan(math.inf)


class LeftOut(NamedTuple):
    """A limit on the required orders that a plan leaves out, and on the sum of their priorities."""

    missing: int
    priority: float = math.inf


class RelaxedBest(NamedTuple):
    """The best of the relaxation, for each set of stops as bits."""

    #: By vehicle type.
    routes: list[dict[int, BestRoute]]
    #: Without prizes.
    plans: list[BestPlan]

    def choices(self, problem: Primitives, most: LeftOut) -> Iterator[tuple[int, float]]:
        """Each set of stops that leaves out no more, with the prizes that it gives up."""
        orders = [(order, stop_bits(order.nodes)) for order in problem.orders]
        for served, plan in enumerate(self.plans):
            left_out = [order for order, stops in orders if not served & stops]
            prizes, priority = [o.prize for o in left_out], sum(o.priority for o in left_out)
            groups = (served & stops for order, stops in orders if order.kind == "group")
            is_valid = plan.cost < math.inf and all(group.bit_count() <= 1 for group in groups)
            if is_valid and prizes.count(None) <= most.missing and priority <= most.priority:
                yield served, math.fsum(prize or 0 for prize in prizes)

    def plan(self, problem: Primitives, most: LeftOut) -> BestPlan:
        """With its prizes, the best that leaves out no more."""
        plans = (
            self.plans[served]._replace(cost=self.plans[served].cost + prizes)
            for served, prizes in self.choices(problem, most)
        )
        return min(plans, key=lambda plan: plan.rank, default=NO_PLAN)


class _Part(NamedTuple):
    """A route of a plan: the one at this `rank` of those through `stops`."""

    vehicle_type: int
    stops: int
    rank: int = 0


class _Node(NamedTuple):
    """The plans that have these `parts`, and further routes for the stops that are `left`."""

    prizes: float
    left: int
    parts: tuple[_Part, ...] = ()
    #: Whether it is this one plan alone, whose routes are known.
    is_final: bool = False


class BranchAndBound:
    """`best` is of `problem`, the relaxation of `instance`."""

    def __init__(self, instance: Instance, problem: Primitives, best: RelaxedBest) -> None:
        self._instance, self._problem, self._best = instance, problem, best
        self._is_coupled = any(rule.couples_routes for rule in rules_of(instance))
        self._lister = functools.cache(functools.partial(RouteLister, instance))
        self._balance = lowered(instance).balance
        self._same_route = [*map(stop_bits, lowered(instance).same_route)]
        self._rankings: dict[tuple[int, int], RankedRoutes] = {}

    def best_plan(self, most: LeftOut, ceiling: float) -> Generator[int, None, BestPlan]:
        """Of the valid ones up to `ceiling` that leave out no more.

        It pauses often, and yields its work since, counted in labels. Raises OutOfTimeError if
        the cheapest schedule of some routes cannot be proved.
        """
        relaxed = self._best.plan(self._problem, most)
        if relaxed.cost == math.inf or relaxed.cost > ceiling:
            return NO_PLAN
        best = yield from self._judged(relaxed)
        if best.cost <= relaxed.cost * ROUNDING:
            return best
        queue: list[tuple[float, int, _Node]] = []
        ties = count()

        def push(node: _Node) -> None:
            if (bound := self._bound(node)) < math.inf and bound <= ceiling:
                heapq.heappush(queue, (bound, -next(ties), node))

        for served, prizes in self._best.choices(self._problem, most):
            push(_Node(prizes, served))
        while queue and queue[0][0] * ROUNDING < best.cost:
            bound, _, node = heapq.heappop(queue)
            children = [node]
            if node.left:
                children = [*self._with_one_more_route(node)]
            elif self._bound(node) > bound:
                pass  # Its routes have turned out dearer since it was queued.
            elif unranked := [p for p in node.parts if p.rank >= len(self._ranking(p).ranked)]:
                yield from self._ranking(unranked[0]).advance()
            elif self._is_coupled and not node.is_final:
                children = [node._replace(is_final=True), *_with_a_dearer_route(node)]
            else:
                judged = yield from self._judged_parts(node.parts)
                best, children = min(best, judged, key=lambda plan: plan.rank), []
            for child in children:
                push(child)
            yield _STEP * (1 + len(children))
        return best if best.cost <= ceiling else NO_PLAN

    def _bound(self, node: _Node) -> float:
        routes = sum(self._ranking(part).least_cost(part.rank) for part in node.parts)
        longest = self._balance and max(self._durations(node), default=0.0)
        return node.prizes + routes + self._best.plans[node.left].cost + self._balance * longest

    def _durations(self, node: _Node) -> Iterator[float]:
        for part in node.parts:
            own = self._ranking(part)
            yield (
                own.ranked[part.rank].shortest[0].duration if node.is_final else own.least_duration
            )

    def _ranking(self, part: _Part) -> RankedRoutes:
        vehicle_type, stops = key = part[:2]
        if key not in self._rankings:
            relaxed_best = self._best.routes[vehicle_type][stops]
            self._rankings[key] = RankedRoutes(self._lister(vehicle_type), stops, relaxed_best)
        return self._rankings[key]

    def _with_one_more_route(self, node: _Node) -> Iterator[_Node]:
        """It serves the first stop that is left, so that no plan comes twice."""
        first = node.left & -node.left
        for number, vehicle in enumerate(self._problem.vehicle_types):
            used = sum(part.vehicle_type == number for part in node.parts)
            for stops in self._best.routes[number] if used != vehicle.count else ():
                if stops & first and not stops & ~node.left and self._may_take(number, stops, node):
                    yield _Node(node.prizes, node.left ^ stops, (*node.parts, _Part(number, stops)))

    def _may_take(self, vehicle_type: int, stops: int, node: _Node) -> bool:
        is_torn = any(row & stops and row & (node.left ^ stops) for row in self._same_route)
        return not is_torn and self._lister(vehicle_type).pruning.allows(stops)

    def _judged_parts(self, parts: tuple[_Part, ...]) -> Generator[int, None, BestPlan]:
        driven = [self._ranking(part).ranked[part.rank] for part in parts]
        routes, types = (tuple(r.nodes) for r in driven), (r.vehicle_type for r in driven)
        return self._judged(BestPlan(0.0, (*routes,), (*types,)), driven)

    def _judged(
        self, plan: BestPlan, known: Iterable[Route] = ()
    ) -> Generator[int, None, BestPlan]:
        """`plan` at its true cost, if it is valid."""
        routes = [*map(list, plan.routes)]
        judged = evaluate(self._instance, routes, vehicle_types=plan.vehicle_types)
        judged.known.update({(route.vehicle_type, *route.nodes): route for route in known})
        with for_a_proof() as programs:
            plan = NO_PLAN if judged.violations else plan._replace(cost=judged.cost)
        yield _PLAN + work_of(programs)
        return plan


def _with_a_dearer_route(node: _Node) -> Iterator[_Node]:
    """Each choice of ranks follows from exactly one other: by raising its last one above 0."""
    for at, part in reversed([*enumerate(node.parts)]):
        dearer = part._replace(rank=part.rank + 1)
        yield node._replace(parts=(*node.parts[:at], dearer, *node.parts[at + 1 :]))
        if part.rank:
            return
