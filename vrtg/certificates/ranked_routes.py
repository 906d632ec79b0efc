"""The valid routes of one vehicle type through one set of a tiny problem's stops, cheapest first.

The relaxation lists routes by its own cost, in a best-first search over their beginnings. The
evaluation judges each one, under all rules, but only once no cheaper route is left.
"""

import functools
import heapq
import math
from collections.abc import Generator
from itertools import count
from typing import TypeAlias

from vrtg.algorithms.sparse_program import for_a_proof
from vrtg.certificates.best_routes import BestRoute, Label, Steps
from vrtg.certificates.pruning import Pruning
from vrtg.evaluation.evaluate import route_of
from vrtg.model.instance import Instance
from vrtg.model.tolerances import rounded
from vrtg.rules.lowering import relaxed_by_type
from vrtg.rules.route import Route

#: By this factor two sums of the same costs may differ. It is far within a bound's margin.
ROUNDING = 1 + 1e-13
#: The evaluation of a route takes as long as so many labels; so does a program for its schedule,
#: and each node of that program's search.
EVALUATION, _PROGRAM, _NODE = 100, 400, 150

#: The labels of one route as they arrive at a stop, the stops that it has served with this one,
#: and the least that it pays beyond the labels' costs.
_Beginning: TypeAlias = tuple[list[Label], int, int, float]


def work_of(programs: list[int]) -> int:
    """In labels, for programs with so many nodes."""
    return _PROGRAM * len(programs) + _NODE * sum(programs)


class RouteLister:
    """What the rankings of one vehicle type share."""

    def __init__(self, instance: Instance, vehicle_type: int) -> None:
        self.judged = functools.partial(route_of, instance, vehicle_type)
        self.steps = Steps(relaxed_by_type(instance)[vehicle_type], vehicle_type)
        self.pruning = Pruning(instance, vehicle_type)


class RankedRoutes:
    """Those through `stops`, as bits. `relaxed_best` is the relaxation's cheapest."""

    def __init__(self, lister: RouteLister, stops: int, relaxed_best: BestRoute) -> None:
        self._lister, self._stops, self._relaxed_best = lister, stops, relaxed_best
        #: The cheapest valid routes, as far as they are known.
        self.ranked: list[Route] = []
        self._ties, self._steps_taken = count(), 0
        #: By a lower bound on the cost: beginnings, whole routes by node, and judged routes.
        self._queue: list[tuple[float, int, _Beginning | list[int] | Route | None]] = []
        self._visits_cost = lister.pruning.visits_cost(stops)
        self._floor = relaxed_best.cost + self._visits_cost
        self._push(-math.inf, [*relaxed_best.nodes])
        self._push(self._floor, None)
        #: No route takes less.
        self.least_duration = lister.pruning.least_duration(stops)

    def least_cost(self, rank: int) -> float:
        """Of the route at this position in `ranked`, known or not; inf if there is none."""
        if rank < len(self.ranked):
            return self.ranked[rank].cost
        return max(self._floor, self._queue[0][0]) if self._queue else math.inf

    def advance(self) -> Generator[int, None, None]:
        """Work until one more route is ranked, or for a while. It yields its work, in labels.

        The while grows, since each plan with this route has to be looked at again afterwards.
        """
        known = len(self.ranked)
        for _ in range(1 + self._steps_taken // 4):
            if not self._queue or len(self.ranked) > known:
                return
            self._steps_taken += 1
            yield self._step()

    def _step(self) -> int:
        match heapq.heappop(self._queue)[2]:
            case Route() as route:
                self.ranked.append(route)
            case list() as nodes:
                with for_a_proof() as programs:
                    if not (route := self._lister.judged(nodes)).violations:
                        is_best = route.cost <= self._floor * ROUNDING
                        self._push(-math.inf if is_best else route.cost / ROUNDING, route)
                return EVALUATION + work_of(programs)
            case labels, visited, stop, extra:
                self._extend({stop: self._lister.steps.served(labels, stop)}, visited, extra)
            case None:
                steps = self._lister.steps
                loaded = steps.loaded(steps.idle(), steps.start, ~self._stops)
                self._extend({steps.start: loaded}, 0, self._visits_cost)
        return 10 + self._lister.steps.take_work()

    def _extend(self, fronts: dict[int, list[Label]], visited: int, extra: float) -> None:
        """The labels are all of one route, so none beats another route that a rule may prefer."""
        steps, pruning, left = self._lister.steps, self._lister.pruning, self._stops ^ visited
        (last,) = fronts
        if not left:
            route = min(steps.ended(fronts), default=None)
            if route is not None and route.nodes != self._relaxed_best.nodes:
                extra += pruning.driving_cost(last, steps.end)
                self._push(route.cost + extra, [*route.nodes])
            return
        if visited and steps.may_end_trip(visited):
            fronts |= {d: steps.reloaded(fronts, d, ~left, math.inf) for d in steps.reloads}
        for tail, front in fronts.items():
            for head in steps.next_stops(visited, tail):
                is_next = left & (bit := 1 << head - 1) and pruning.may_go(
                    visited, left, tail, head
                )
                if is_next and (labels := steps.driven(front, tail, head)):
                    arrival = rounded(min(label.earliest for label in labels))
                    paid = extra + pruning.lateness(bit, arrival)
                    paid += pruning.driving_cost(last, tail) + pruning.driving_cost(tail, head)
                    ahead = pruning.least_remainder(left ^ bit, head)
                    ahead += pruning.lateness(left ^ bit, arrival)
                    beginning = labels, visited | bit, head, paid
                    self._push(steps.least_cost(labels) + paid + ahead, beginning)

    def _push(self, bound: float, entry: _Beginning | list[int] | Route | None) -> None:
        if bound < math.inf:
            heapq.heappush(self._queue, (bound, -next(self._ties), entry))
