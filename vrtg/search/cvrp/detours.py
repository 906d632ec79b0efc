"""Mend routes by detours through other customers, who get nothing on the way.

Off a metric such a detour can be shorter than the direct arc, or the only way. It visits a
customer once more, so only split deliveries allow it.
"""

from __future__ import annotations

import math
from itertools import pairwise, takewhile

import numpy as np

from vrtg.model.distances import MatrixDistances
from vrtg.model.instance import TOLERANCE, Instance
from vrtg.search.cvrp.limits import is_drivable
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
