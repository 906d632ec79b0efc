"""The cheapest plan with split deliveries for a handful of customers, by an integer program.

It knows every route, also those that pass customers without delivering, so it finds a plan
wherever one exists.
"""

import math
from itertools import combinations, permutations

import numpy as np

from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.instance import Instance
from vrtg.search.cvrp.limits import Limits, is_drivable
from vrtg.search.routes import Route, visits_of

#: With so many customers it takes about a tenth of a second.
MOST_CUSTOMERS = 7
#: The integer program stops after so many nodes, with the best plan that it has.
MOST_NODES = 1000


def exact_split_plan(instance: Instance) -> list[Route] | None:
    """The routes of a cheapest plan; None if there is none, or if the instance is too large."""
    if instance.num_customers > MOST_CUSTOMERS:
        return None
    customers = range(1, instance.num_customers + 1)
    groups = [group for size in customers for group in combinations(customers, size)]
    members = np.array([np.isin(customers, group) for group in groups])
    tours, costs = zip(*(_cheapest_tour(instance, group) for group in groups), strict=True)
    drivable = np.array([is_drivable(instance, visits_of(tour, 0)) for tour in tours])
    if (counts := _counts(instance, members, np.where(drivable, costs, 0), drivable)) is None:
        return None
    chosen = np.repeat(np.arange(len(groups)), counts)
    amounts = _amounts(instance, members[chosen])
    return [
        visits_of(tours[group], own[tours[group] - 1])
        for group, own in zip(chosen, amounts, strict=True)
    ]


def _cheapest_tour(instance: Instance, group: tuple[int, ...]) -> tuple[Ints, float]:
    tours = np.pad(list(permutations(group)), [(0, 0), (1, 1)])
    costs = instance.distances.between(tours[:, :-1], tours[:, 1:]).sum(axis=1)
    return tours[costs.argmin(), 1:-1], float(costs.min())


def _counts(instance: Instance, members: Bools, costs: Floats, drivable: Bools) -> Ints | None:
    """How often each group's tour is driven.

    By Hall's theorem the demands fit if each group is touched by as many routes as it fills.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    loads = members @ instance.demands[1:] / Limits.of(instance).capacity
    touched = LinearConstraint(members @ members.T, lb=np.maximum(1, np.ceil(loads)))
    fleet = LinearConstraint(np.ones(len(costs)), ub=instance.max_vehicles or math.inf)
    solved = milp(
        costs / (costs.max() or 1),
        constraints=[touched, fleet],
        integrality=np.ones(len(costs), np.int64),
        bounds=Bounds(0, np.where(drivable, math.inf, 0)),
        options={"node_limit": MOST_NODES},
    )
    return None if solved.x is None else np.rint(solved.x).astype(np.int64)


def _amounts(instance: Instance, visited: Bools) -> Floats:
    """What each route brings to each customer, by augmenting paths among the customers.

    An LP's tolerance is wider than the validator's, and scipy's maximum flow takes only integers.
    """
    amounts, limits = np.zeros(visited.shape), Limits.of(instance)
    for capacity in instance.capacity, limits.capacity:  # The margin is the last resort.
        room = capacity - amounts.sum(axis=1)
        for customer, demand in enumerate(instance.demands[1:]):
            missing = demand - amounts[:, customer].sum()
            while missing > 0 and (path := _path(customer, visited, amounts, room)):
                moved = min(missing, room[path[-1][0]], *(amounts[visit] for visit in path[1::2]))
                for place, visit in enumerate(path):
                    amounts[visit] += -moved if place % 2 else moved
                room[path[-1][0]] -= moved
                missing -= moved
    return amounts


def _path(first: int, visited: Bools, amounts: Floats, room: Floats) -> list[tuple[int, int]]:
    """Visits (route, customer) that get more and less in turn, from `first` to some room."""
    paths: dict[int, list[tuple[int, int]]] = {first: []}
    queue = [first]
    for customer in queue:
        routes = np.flatnonzero(visited[:, customer])
        if len(roomy := routes[room[routes] > 0]):
            return [*paths[customer], (int(roomy[0]), customer)]
        for row, other in np.argwhere(amounts[routes] > 0).tolist():
            if other not in paths:
                paths[other] = [*paths[customer], (routes[row], customer), (routes[row], other)]
                queue.append(other)
    return []
