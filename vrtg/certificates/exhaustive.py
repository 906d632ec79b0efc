"""The optimum of a tiny plain problem without split deliveries, by dynamic programming over sets.

The prover and the checker both call this code: there is no second version of it.
"""

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.model.arrays import Floats
from vrtg.model.features import UNSPLIT, refuse_others
from vrtg.model.instance import Instance

MOST_CUSTOMERS = 14
#: Our sums are rounded more often than the validator's, so we let a route pass by this factor.
_LENIENCE = 1 + 1e-14


def is_tiny(instance: Instance) -> bool:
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
        rest = others
        while True:
            after[served] = min(after[served], routes[served ^ rest] + before[rest])
            if rest == 0:
                break
            rest = (rest - 1) & others
