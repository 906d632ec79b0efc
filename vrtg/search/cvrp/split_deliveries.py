"""Feasible plans with split deliveries, where arcs are forbidden or the length is limited.

Off a metric, a detour through other customers, who get nothing on the way, can be shorter than the
direct arc, or the only way. It visits a customer once more, so only split deliveries allow it.

For a handful of customers an integer program finds the cheapest plan. It knows every route, also
those with detours, so it finds a plan wherever one exists.
"""

from __future__ import annotations

import math
from itertools import combinations, pairwise, permutations, takewhile

import numpy as np

from vrtg.model.arrays import TOLERANCE, Bools, Floats, Ints
from vrtg.model.distances import MatrixDistances
from vrtg.model.instance import Instance
from vrtg.search.cvrp.limits import Limits, is_drivable
from vrtg.search.protocol import Run
from vrtg.search.routes import Route, count_visits, visits_of

#: A detour takes only arcs at the depot, and those to or from so many nearest nodes.
NEIGHBOURS = 24


class Detours:
    """The arcs that detours may take. With a limit on length, each counts its head's service."""

    @classmethod
    def of(cls, instance: Instance) -> Detours | None:
        """The detours of `instance`; None if it allows none, or if no route can need one."""
        distances = instance.distances
        if not instance.splittable or not isinstance(distances, MatrixDistances):
            return None
        return None if distances.complete and instance.max_length is None else cls(instance)

    def __init__(self, instance: Instance) -> None:
        self._instance, self._size = instance, len(instance.ids)
        self._service = instance.service_times * (instance.max_length is not None)
        near = np.pad(instance.distances.nearest(NEIGHBOURS), [(0, 0), (1, 0)])
        tails, heads = np.repeat(np.arange(self._size), near.shape[1]), near.ravel()
        arcs = np.unique(np.append(tails * self._size + heads, heads * self._size + tails))
        self._tails, self._heads = np.divmod(arcs, self._size)
        self._lengths = instance.distances.between(self._tails, self._heads)
        self._lengths = self._lengths + self._service[self._heads]

    def mended(self, routes: list[Route], run: Run) -> list[Route]:
        """`routes` with detours in those that are too long or take a forbidden arc."""
        parts: list[Route] = []
        for route in routes:
            leave = is_drivable(self._instance, route) or not run.seconds_left
            parts += [route] if leave else self._mended(route)
        return parts

    def _mended(self, route: Route) -> list[Route]:
        """`route` with new detours, or else a route for each stop; itself if no detour helps.

        A stop may itself be the only way to the others, so the nearest is also tried first.
        """
        needed = route[(route["amount"] > 0) | (self._instance.demands[route["node"]] == 0)]
        outward = np.argsort(self._instance.distances.between(0, needed["node"]), kind="stable")
        for parts in [needed], [needed[outward]], list(needed[:, None]):
            found = list(takewhile(len, map(self._drivable, filter(len, parts))))
            if count_visits(found) > len(needed) and len(found) == len(parts):
                return found
        return [route] if len(needed) else []

    def _drivable(self, route: Route) -> Route:
        """`route` with detours that make it drivable; empty if none is found.

        No node may come twice, so an early leg can block a later one. Both orders are tried.
        """
        stops = route["node"].tolist()
        legs = list(pairwise([0, *stops, 0]))
        for order in legs, legs[::-1]:
            taken, detours = [0, *stops], {}
            for leg in order:
                detours[leg] = self._detour(*leg, taken)
                taken += detours[leg]
            nodes = [node for leg in legs for node in (*detours[leg], leg[1])][:-1]
            amounts = dict(route.tolist())
            longer = visits_of(nodes, [amounts.get(node, 0.0) for node in nodes])
            if is_drivable(self._instance, longer):
                return longer
        return route[:0]

    def _detour(self, tail: int, head: int, taken: list[int]) -> list[int]:
        """The inner nodes of a shortest path that avoids `taken`; none if the arc is as short."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        blocked = np.zeros(self._size, bool)
        blocked[taken], blocked[head] = True, False
        usable = ~blocked[self._heads] & (self._lengths < math.inf)
        arcs = self._tails[usable].astype(np.int32), self._heads[usable].astype(np.int32)
        graph = csr_array((self._lengths[usable], arcs), shape=(self._size, self._size))
        direct = float(self._instance.distances.between(tail, head) + self._service[head])
        (lengths,), (before,) = dijkstra(
            graph, indices=[tail], return_predecessors=True, limit=direct
        )
        if lengths[head] >= direct * (1 - TOLERANCE):
            return []
        inner = [int(before[head])]
        while inner[-1] != tail:
            inner.append(int(before[inner[-1]]))
        return inner[-2::-1]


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

    An LP's tolerance is wider than the evaluation's, and scipy's maximum flow takes only integers.
    """
    amounts, limits = np.zeros(visited.shape), Limits.of(instance)
    for capacity in instance.capacity, limits.capacity:  # The margin is the last resort.
        room = capacity - amounts.sum(axis=1)
        for customer, demand in enumerate(instance.demands[1:]):
            missing = demand - amounts[:, customer].sum()
            while missing > 0 and (path := _path(customer, visited, amounts, room)):
                moved = min(missing, room[path[-1][0]], *(amounts[visit] for visit in path[1::2]))
                for position, visit in enumerate(path):
                    amounts[visit] += -moved if position % 2 else moved
                room[path[-1][0]] -= moved
                missing -= moved
    return amounts


def _path(first: int, visited: Bools, amounts: Floats, room: Floats) -> list[tuple[int, int]]:
    """Visits (route, customer) that get more and less in turn, from `first` to some room."""
    paths: dict[int, list[tuple[int, int]]] = {first: []}
    queue = [first]
    for customer in queue:
        routes = np.flatnonzero(visited[:, customer])
        if len(with_room := routes[room[routes] > 0]):
            return [*paths[customer], (int(with_room[0]), customer)]
        for row, other in np.argwhere(amounts[routes] > 0).tolist():
            if other not in paths:
                paths[other] = [*paths[customer], (routes[row], customer), (routes[row], other)]
                queue.append(other)
    return []
