"""The least number of routes that can serve a set of customers, or all orders."""

import math
from collections.abc import Sequence

import numpy as np

from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.features import CVRP, refuse_others
from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives


def tolerated_capacity(instance: Instance) -> float:
    """More than a route can serve, even if split deliveries fall short by their tolerance."""
    return instance.load_limit * (1 + 2 * TOLERANCE)


def vehicles_needed(instance: Instance, demands: Floats) -> int:
    """Return a lower bound on the number of routes that visit customers with these demands.

    Raises UnsupportedError for a problem that is no CVRP.

    >>> instance = Instance.from_coordinates([(0, 0)] * 4, [0, 6, 6, 6], capacity=10)
    >>> vehicles_needed(instance, instance.demands[1:])
    3
    """
    refuse_others(instance.features, CVRP, "the count of vehicles by bin packing")
    if not len(demands):
        return 0
    shares = np.sort(demands) / tolerated_capacity(instance)
    return max(1, int(np.ceil(shares.sum()))) if instance.splittable else bins_needed(shares)


def bins_needed(shares: Floats) -> int:
    """Martello and Toth's bound L2, and at least 1, for sizes that are sorted shares of a bin.

    Large items, above a half, each need their own bin. For any small size t, those from t on do
    not fit beside a large one above 1 − t, which so counts as a full bin.
    """
    below = np.concatenate([[0.0], np.cumsum(shares)])
    small = shares[shares <= 0.5]
    first, last = np.searchsorted(shares, small), np.searchsorted(shares, 1 - small, side="right")
    filled = len(shares) - last + below[last] - below[first]
    rounding = len(shares) * below[-1] * np.finfo(float).eps
    return max(1, len(shares) - len(small), int(np.ceil(filled.max(initial=0) - rounding)))


def least_fleet(problem: Primitives, loads: Sequence[float], *, at_least: int) -> tuple[int, float]:
    """The fewest routes that carry `loads`, and the least that routes cost to begin.

    `loads` are the demands in each dimension, and then the pickups. A vehicle that may reload can
    carry any load. To begin costs the fixed cost and the time of the depot's service.
    """
    fleet = problem.vehicle_types
    counts = np.array([problem.num_stops if v.count is None else v.count for v in fleet], float)
    capacities = np.tile(problem.capacities, 2) * (1 + TOLERANCE)
    capacities[[bool(vehicle.reloads) for vehicle in fleet]] = np.inf
    costs = np.array([v.fixed_cost + v.time_cost * problem.loading(v.start) for v in fleet], float)
    ones = np.ones(len(fleet))
    needs = [
        (load, np.minimum(load, sizes)) for load, sizes in zip(loads, capacities.T, strict=True)
    ]
    vehicles = max(_cheapest_cover(load, sizes, ones, counts) for load, sizes in needs)
    routes = max(at_least, math.ceil(vehicles * (1 - TOLERANCE)))
    return routes, max(_cheapest_cover(*need, costs, counts) for need in [(routes, ones), *needs])


def _cheapest_cover(load: float, sizes: Floats, costs: Floats, counts: Floats) -> float:
    """The least cost of vehicles whose sizes add up to `load`, if one may hire part of one."""
    rates = costs[sizes > 0] / sizes[sizes > 0]
    order = np.argsort(rates)
    carried = np.minimum(load, np.cumsum((sizes * counts)[sizes > 0][order]))
    return math.fsum(np.diff(carried, prepend=0.0) * rates[order])
