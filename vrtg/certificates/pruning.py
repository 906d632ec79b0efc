"""What spares exhaustive search most evaluations: primitives that the relaxation passes over.

Nothing here changes its result. A route is dropped only if the evaluation would refuse it, and a
cost is counted only if the evaluation would charge it.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from vrtg.certificates.best_routes import leg_costs, stop_bits
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered, relaxed_by_type
from vrtg.rules.primitives import VehicleType

#: For the stops that are left, as bits, and the arrival at a node.
_Remainder: TypeAlias = Callable[[int, int], float]


class Pruning:
    """For the routes of one vehicle type. Sets of stops are bits."""

    def __init__(self, instance: Instance, vehicle_type: int) -> None:
        self._exact = exact = lowered(instance)
        self._problem = problem = relaxed_by_type(instance)[vehicle_type]
        self._vehicle, self._number = exact.vehicle_types[vehicle_type], vehicle_type
        vehicle, nodes = problem.vehicle_types[vehicle_type], np.arange(len(problem.service))
        drives = np.nan_to_num(problem.travel.travel_times(nodes[:, None], nodes), posinf=0)
        self._driving = self._vehicle.driving_cost * drives
        legs = np.add(leg_costs(problem, vehicle), self._driving)
        #: The least cost up to the route's end, without times and loads.
        self.least_remainder = _least_remainder(vehicle, legs.tolist())
        self._least_time = _least_remainder(vehicle, (problem.service[:, None] + drives).tolist())
        self._in_order = [*exact.in_order, self._vehicle.first_stops]

    def allows(self, stops: int) -> bool:
        """Whether one route may serve all of them."""
        most, apart = self._vehicle.max_stops, map(stop_bits, self._exact.apart)
        is_few = most is None or stops.bit_count() <= most
        return is_few and all((stops & nodes).bit_count() <= 1 for nodes in apart)

    def may_go(self, visited: int, left: int, tail: int, head: int) -> bool:
        """Whether `head` may be the next of the stops that are `left`."""
        bit = 1 << head - 1
        for nodes in self._in_order:
            if head in nodes and left & stop_bits(nodes[: nodes.index(head)]):
                return False
        for row in map(stop_bits, self._exact.in_a_row):
            if visited & row and left & row and (not bit & row or self._exact.is_depot(tail)):
                return False
        firsts = stop_bits(self._vehicle.first_stops)
        return bool(bit & firsts) or not left & firsts

    def visits_cost(self, stops: int) -> float:
        """What it costs to serve them, in whatever order."""
        rate, service, costs = (
            self._vehicle.service_cost,
            self._problem.service,
            self._exact.costs_by,
        )
        return math.fsum(
            rate * service[v] + (costs[v][self._number] if v in costs else 0)
            for v in _members(stops)
        )

    def driving_cost(self, tail: int, head: int | None) -> float:
        """Of one leg. It is 0 where a route has no start or no end."""
        is_leg = head is not None and tail < len(self._driving)
        return float(self._driving[tail, head]) if is_leg else 0.0

    def lateness(self, stops: int, earliest: float) -> float:
        """What they cost if no service starts sooner."""
        late = self._exact.late
        return sum(
            rate * max(0, earliest - due) for v, (due, rate) in late.items() if stops >> v - 1 & 1
        )

    def least_duration(self, stops: int) -> float:
        """Of any route through them."""
        if (start := self._vehicle.start) is not None:
            return self._least_time(stops, start)
        return min(self._least_time(stops ^ 1 << v - 1, v) for v in _members(stops))


def _members(stops: int) -> list[int]:
    return [v for v in range(1, stops.bit_length() + 1) if stops >> v - 1 & 1]


def _least_remainder(vehicle: VehicleType, legs: list[list[float]]) -> _Remainder:
    """By Held and Karp's recursion."""

    @functools.cache
    def least(left: int, tail: int) -> float:
        if not left:
            return legs[tail][tail if vehicle.end is None else vehicle.end]
        return min(
            min([legs[tail][v], *(legs[tail][d] + legs[d][v] for d in vehicle.reloads)])
            + least(left ^ 1 << v - 1, v)
            for v in _members(left)
        )

    return least
