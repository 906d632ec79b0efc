"""A route of a plan as a closed tour."""

from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances
from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered

#: A route that needs a matrix of its own has at most so many stops.
MOST_STORED_STOPS = 3000


class ClosedTour(NamedTuple):
    """Node 0 is the route's start, and its stops follow. A different end is one node more."""

    distances: Distances
    stops: int

    def positions(self, order: Ints) -> Ints:
        """For the tour that has this `order`, where its stops stood in the route."""
        order = np.roll(order, -int(order.argmin()))[1:]
        order = order[::-1] if order[0] > self.stops else order
        return order[order <= self.stops] - 1


def closed_tour(instance: Instance, route: list[int], kind: int) -> ClosedTour | None:
    """The tour whose length ranks the orders of `route`; None if it would take too much memory."""
    if instance.is_cvrp:
        return ClosedTour(instance.distances.subset([0, *route]), len(route))
    vehicle = lowered(instance).vehicle_types[kind]
    start, end, travel = vehicle.start, vehicle.end, lowered(instance).profiles[vehicle.profile]
    nodes = np.array([start or 0, *route, end or 0])
    is_closed = start == end is not None
    is_timed = vehicle.time_cost > 0 and travel.durations is not None
    if is_closed and not is_timed:
        return ClosedTour(travel.distances.subset(nodes[:-1]), len(route))
    if len(route) > MOST_STORED_STOPS:
        return None
    costs = np.array(travel.distances.subset(nodes).dense())
    if is_timed:
        with np.errstate(invalid="ignore"):  # 0 × inf
            costs *= vehicle.distance_cost
        costs += vehicle.time_cost * travel.travel_times(nodes[:, None], nodes)
        costs[np.isnan(costs)] = np.inf
    _close(costs, anywhere=[node for node, it in ((0, start), (-1, end)) if it is None])
    return ClosedTour(MatrixDistances(costs), len(route))


def _close(costs: Floats, anywhere: list[int]) -> None:
    """Let no tour do without the arc from the end to the start. Either may be `anywhere`."""
    largest = costs.max(where=costs < np.inf, initial=0) or 1
    costs[anywhere, :] = costs[:, anywhere] = largest
    np.fill_diagonal(costs, 0)
    is_symmetric, costs[-1, 0] = (costs == costs.T).all(), -2 * len(costs) * largest
    costs[0, -1] = costs[-1, 0] if is_symmetric else np.inf
