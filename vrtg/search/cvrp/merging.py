"""Do without routes that are not needed: the other routes serve their stops at the same cost."""

import math
from typing import TypeAlias

import numpy as np

from vrtg.certificates.optimality import has_whole_costs
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.search.cvrp.limits import Limits, is_drivable
from vrtg.search.routes import Route, cost_of, joined, legs, merged

#: The share by which rounding errors alone can set two sums of real costs apart.
ROUNDING = 8 * math.ulp(1.0)
#: The arcs that all failed attempts together may look at, which takes some hundredths of a second.
MOST_ARCS = 400_000
#: The overhead of one look, in arcs.
ARCS_PER_LOOK = 3000
#: So many of the cheapest positions are tried, since a route may get too long.
TRIES = 8

#: New visits for some routes, by their index.
_Changes: TypeAlias = dict[int, Route]


def same_cost(instance: Instance, one: float, other: float) -> bool:
    """Whether two costs are equal: whole ones exactly, and real ones but for rounding errors."""
    return math.isclose(one, other, rel_tol=0 if has_whole_costs(instance) else ROUNDING)


def fewer_routes(instance: Instance, routes: list[Route]) -> list[Route]:
    """Feasible `routes` as fewer ones of the same cost, where that is easy to see.

    From the lightest on, each route is put into another as a whole, or else stop by stop.
    """
    if len(routes) < 2:
        return routes
    plan = _Plan(instance, routes)
    for index in np.argsort(-plan.room, kind="stable").tolist():
        if plan.wasted > MOST_ARCS:
            break
        plan.try_without(index)
    return [route for route in plan.routes if len(route)]


class _Plan:
    """Routes that keep their index. One that is given up is empty, and has room for nothing."""

    def __init__(self, instance: Instance, routes: list[Route]) -> None:
        self._instance, self._limits = instance, Limits.of(instance)
        self.routes = list(routes)
        self.room = np.array([self._room(route) for route in routes])
        #: The arcs that were looked at in vain.
        self.wasted = 0

    def try_without(self, index: int) -> None:
        """Give up the route `index` if the others can take its visits at the same cost."""
        route, room, wasted = self.routes[index], self.room[index], self.wasted
        self.room[index] = -math.inf
        changes = self._spread(route, [route])
        if not changes and len(route) > 1:
            changes = self._spread(route, list(route[:, None]))
        if not changes:
            self.room[index] = room
            return
        self.routes[index], self.wasted = route[:0], wasted
        for other, visits in changes.items():
            self.routes[other], self.room[other] = visits, self._room(visits)

    def _spread(self, route: Route, strings: list[Route]) -> _Changes:
        """Insert the `strings` that make up `route`; no changes unless the cost stays the same."""
        changes: _Changes = {}
        room = self.room.copy()
        if route["amount"].max() > room.max() or route["amount"].sum() > room.clip(min=0).sum():
            return {}
        for string in strings:
            if not (insertion := self._cheapest_insertion(string, room, changes)):
                return {}
            index, changes[index] = insertion
            room[index] = self._room(changes[index])
        old = cost_of(self._instance, [route, *(self.routes[index] for index in changes)])
        new = cost_of(self._instance, list(changes.values()))
        return changes if same_cost(self._instance, old, new) else {}

    def _cheapest_insertion(
        self, string: Route, room: Floats, changes: _Changes
    ) -> tuple[int, Route] | None:
        """The index of the route that takes `string` most cheaply, and its visits with it."""
        hosts = np.flatnonzero(room >= string["amount"].sum())
        if not len(hosts):
            return None
        hosts = hosts[np.argsort(room[hosts], kind="stable")]  # Of equal positions, the tightest.
        routes = [changes.get(index, self.routes[index]) for index in hosts.tolist()]
        visits, ends = joined(routes)
        tails, heads = legs(ends, visits["node"])
        self.wasted += len(tails) + ARCS_PER_LOOK
        distances = self._instance.distances
        directions = [string, string[::-1]] if distances.symmetric and len(string) > 1 else [string]
        added = [
            distances.between(tails, direction["node"][0])
            + distances.between(direction["node"][-1], heads)
            for direction in directions
        ] - distances.between(tails, heads)
        first_legs = ends + np.arange(len(ends))
        for candidate in np.argsort(added, axis=None, kind="stable")[:TRIES].tolist():
            direction, leg = divmod(candidate, len(tails))
            host = int(np.searchsorted(first_legs, leg, side="right")) - 1
            route = merged(np.insert(routes[host], leg - first_legs[host], directions[direction]))
            if is_drivable(self._instance, route):
                return int(hosts[host]), route
        return None

    def _room(self, route: Route) -> float:
        return self._limits.capacity - math.fsum(route["amount"])
