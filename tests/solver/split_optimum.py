"""The optimum with split deliveries, by trying everything. Shares no code with the solvers."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations


def split_optimum(instance):
    """The least cost of a plan; inf if there is none. For about four customers.

    By Hall's theorem, routes can bring all demands exactly if each set of customers is touched by
    as many routes as its demand fills.
    """
    customers = range(1, instance.num_customers + 1)
    groups = [set(group) for size in customers for group in combinations(customers, size)]
    routes = [(group, cost) for group in groups if (cost := _tour(instance, group)) < math.inf]

    @cache
    def cover(needs, vehicles):
        unmet = next((group for group, need in zip(groups, needs, strict=True) if need), None)
        if unmet is None or max(needs) > vehicles:
            return 0.0 if unmet is None else math.inf
        options = [
            cost + cover(after(needs, visited), vehicles - 1)
            for visited, cost in routes
            if visited & unmet
        ]
        return min(options, default=math.inf)

    def after(needs, visited):
        return tuple(max(0, n - bool(visited & g)) for g, n in zip(groups, needs, strict=True))

    loads = [math.fsum(instance.demands[list(group)]) / instance.load_limit for group in groups]
    needs = tuple(max(1, math.ceil(load)) for load in loads)
    return cover(needs, instance.max_vehicles or math.inf)


def _tour(instance, group):
    cost = instance.distances.dense()
    length = min(
        math.fsum(cost[leg] for leg in pairwise((0, *route, 0))) for route in permutations(group)
    )
    service = math.fsum(instance.service_times[list(group)])
    return length if length + service <= instance.length_limit else math.inf
