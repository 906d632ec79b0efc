"""The valid routes of one vehicle type through one set of a tiny problem's stops, cheapest first.

The relaxation lists routes by its own cost, in a best-first search over their beginnings. The
evaluation judges each one, under all rules, but only once no cheaper route is left.
"""

import functools
import heapq
import math
from collections.abc import Callable, Generator
from itertools import count
from typing import TypeAlias

from vrtg.certificates.best_routes import BestRoute, Label, Steps, leg_costs
from vrtg.evaluation.evaluate import route_of
from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route

#: By this factor two sums of the same costs may differ. It is far within a bound's margin.
ROUNDING = 1 + 1e-13
#: The evaluation of a route takes as long as so many labels.
EVALUATION = 100

#: The labels of one route, with the stops that it has served, as they arrive at a stop.
_Beginning: TypeAlias = tuple[list[Label], int, int]
#: For the stops that are left, as bits, and the arrival at a stop.
_Remainder: TypeAlias = Callable[[int, int], float]


class RouteLister:
    """What the rankings of one vehicle type share."""

    def __init__(self, instance: Instance, problem: Primitives, vehicle_type: int) -> None:
        self.judged = functools.partial(route_of, instance, vehicle_type)
        self.steps = Steps(problem, vehicle_type)
        self.least_remainder = _least_remainder(problem, vehicle_type)


def _least_remainder(problem: Primitives, vehicle_type: int) -> _Remainder:
    """Held and Karp's least cost up to the route's end, without times and loads."""
    vehicle, stops = problem.vehicle_types[vehicle_type], range(1, problem.num_stops + 1)
    legs = leg_costs(problem, vehicle)

    @functools.cache
    def least(left: int, tail: int) -> float:
        if not left:
            return legs[tail][tail if vehicle.end is None else vehicle.end]
        return min(
            min([legs[tail][v], *(legs[tail][d] + legs[d][v] for d in vehicle.reloads)])
            + least(left ^ 1 << v - 1, v)
            for v in stops
            if left >> v - 1 & 1
        )

    return least


class RankedRoutes:
    """Those through `stops`, as bits. `relaxed_best` is the relaxation's cheapest."""

    def __init__(self, lister: RouteLister, stops: int, relaxed_best: BestRoute) -> None:
        self._lister, self._stops, self._relaxed_best = lister, stops, relaxed_best
        #: The cheapest valid routes, as far as they are known.
        self.ranked: list[Route] = []
        self._ties, self._steps_taken = count(), 0
        #: By a lower bound on the cost: beginnings, whole routes by node, and judged routes.
        self._queue: list[tuple[float, int, _Beginning | list[int] | Route | None]] = []
        self._push(-math.inf, [*relaxed_best.nodes])
        self._push(relaxed_best.cost, None)

    def least_cost(self, rank: int) -> float:
        """Of the route at this position in `ranked`, known or not; inf if there is none."""
        if rank < len(self.ranked):
            return self.ranked[rank].cost
        return max(self._relaxed_best.cost, self._queue[0][0]) if self._queue else math.inf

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
                if not (route := self._lister.judged(nodes)).violations:
                    is_best = route.cost <= self._relaxed_best.cost * ROUNDING
                    self._push(-math.inf if is_best else route.cost / ROUNDING, route)
                return EVALUATION
            case labels, visited, stop:
                self._extend({stop: self._lister.steps.served(labels, stop)}, visited)
            case None:
                steps = self._lister.steps
                self._extend(
                    {steps.start: steps.loaded(steps.idle(), steps.start, ~self._stops)}, 0
                )
        return 10 + self._lister.steps.take_work()

    def _extend(self, fronts: dict[int, list[Label]], visited: int) -> None:
        """The labels are all of one route, so none beats another route that a rule may prefer."""
        steps, left = self._lister.steps, self._stops ^ visited
        if not left:
            route = min(steps.ended(fronts), default=None)
            if route is not None and route.nodes != self._relaxed_best.nodes:
                self._push(route.cost, [*route.nodes])
            return
        if visited and steps.may_end_trip(visited):
            fronts |= {d: steps.reloaded(fronts, d, ~left, math.inf) for d in steps.reloads}
        for tail, front in fronts.items():
            for head in steps.next_stops(visited, tail):
                if left & (bit := 1 << head - 1) and (labels := steps.driven(front, tail, head)):
                    remainder = self._lister.least_remainder(left ^ bit, head)
                    self._push(steps.least_cost(labels) + remainder, (labels, visited | bit, head))

    def _push(self, bound: float, entry: _Beginning | list[int] | Route | None) -> None:
        if bound < math.inf:
            heapq.heappush(self._queue, (bound, -next(self._ties), entry))
