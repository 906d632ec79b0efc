"""Exact answers for tiny instances, by trying everything. Shares no code with the solvers."""

import math
from itertools import combinations, pairwise, permutations


def best_plan(instance):
    """The optimal (cost, routes by node) without split deliveries, or (inf, None)."""
    cost = instance.distances.dense().tolist()
    customers = tuple(range(1, instance.num_customers + 1))
    single = {}
    for size in range(1, len(customers) + 1):
        for group in combinations(customers, size):
            if math.fsum(instance.demands[list(group)]) > instance.load_limit:
                continue
            length, route = min(
                (math.fsum(cost[u][v] for u, v in pairwise((0, *route, 0))), route)
                for route in permutations(group)
            )
            service = math.fsum(instance.service_times[list(group)])
            if length < math.inf and length + service <= instance.length_limit:
                single[frozenset(group)] = length, list(route)

    def cover(left, vehicles):
        if not left:
            return 0.0, []
        best, first = (math.inf, None), min(left)
        for group, (length, route) in single.items():
            if vehicles and first in group and group <= left:
                rest, routes = cover(left - group, vehicles - 1)
                if length + rest < best[0]:
                    best = length + rest, [route, *routes]
        return best

    return cover(frozenset(customers), instance.max_vehicles or len(customers))


def optimum(instance):
    """The optimal cost without split deliveries; inf if there is no plan."""
    return best_plan(instance)[0]
