"""The routes of a day as the phases hold them.

Each stop is on one route, served or not, and the stops of an order are on the same one. A stop
that is not served is a *passenger* of a route nearby. So whatever the phases do with a route, they
also do with the stops that it might take up.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vrtg.model.arrays import Ints
from vrtg.model.plan import Routes
from vrtg.search.routes import Route, joined

VISIT = np.dtype(
    [
        ("node", np.int64),
        ("kind", np.int64),  # Of the vehicle; PASSENGER if the stop is not served.
        ("trip", np.int64),  # Where it changes within a route, there is a reload
        ("depot", np.int64),  # at this node.
        ("cost", float),  # Over a route they add up to its cost and its passengers' prizes,
        ("missing", np.int64),  # and these to the required orders among its passengers.
    ]
)
PASSENGER = -1
#: Routes are charged change by change, so the later digits of a cost are noise.
_DIGITS = 12


def passengers(nodes: Ints | Sequence[int]) -> Route:
    """Visits that no vehicle makes."""
    visits = np.zeros(len(nodes), VISIT)
    visits["node"], visits["kind"] = nodes, PASSENGER
    return visits


def from_nodes(nodes: Sequence[int], kind: int, stops: int) -> Route:
    """A route of stops and reloads, without its cost. The day has so many `stops`."""
    way = np.array(nodes)
    is_reload = (way == 0) | (way > stops)
    visits, trips = passengers(way[~is_reload]), np.cumsum(is_reload)[~is_reload]
    visits["kind"], visits["trip"] = kind, trips
    visits["depot"] = np.append(0, way[is_reload])[trips]
    return visits


def to_nodes(routes: list[Route]) -> tuple[Routes, list[int]]:
    """The stops and reloads of each route that serves any stop, and its kind of vehicle."""
    visits, ends = joined(routes)
    is_served = visits["kind"] != PASSENGER
    served, numbers = visits[is_served], np.repeat(np.arange(len(routes)), np.diff(ends))[is_served]
    is_first = np.diff(numbers, prepend=-1) != 0
    reloads = np.flatnonzero(~is_first & (np.diff(served["trip"], prepend=0) != 0))
    nodes = np.insert(served["node"], reloads, served["depot"][reloads]).tolist()
    cuts = [*np.flatnonzero(np.insert(is_first, reloads, False)).tolist(), len(nodes)]
    return [nodes[start:end] for start, end in pairwise(cuts)], served["kind"][is_first].tolist()


def kinds_of(routes: list[Route]) -> Ints:
    """The kind of vehicle of each route that serves any stop."""
    visits, ends = joined(routes)
    kinds = np.maximum.reduceat(visits["kind"], ends[:-1])
    return kinds[kinds != PASSENGER]


def cost_of(visits: Route) -> float:
    """The same number for the same routes, however they came about. Prizes keep all digits."""
    costs, is_served = visits["cost"], visits["kind"] != PASSENGER
    driven = float(f"{math.fsum(costs[is_served].tolist()):.{_DIGITS}g}")
    return driven + math.fsum(costs[~is_served].tolist())
