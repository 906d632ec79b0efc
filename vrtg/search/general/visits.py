"""The routes of a general problem as the phases hold them.

Each stop is on one route, served or not, and the stops of an order are on the same one. An
*unassigned* stop, which no vehicle serves, is kept with a route nearby. So whatever the phases do
with a route, they also do with the stops that it might take up.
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
        ("vehicle_type", np.int64),  # UNASSIGNED if the stop is not served.
        ("trip", np.int64),  # Where it changes within a route, there is a reload
        ("depot", np.int64),  # at this node.
        ("cost", float),  # Over a route they add up to its cost and the prizes that it forgoes,
        (
            "missing",
            np.int64,
        ),  # and these to the weights of the required orders that it leaves out.
        ("duration", float),  # Of the route, if the longest has a cost.
        ("start", float),  # Of the service, if the schedule is more than the shortest.
    ]
)
UNASSIGNED = -1
#: Costs are updated change by change, so the later digits of a cost are noise.
_DIGITS = 12


def unassigned(nodes: Ints | Sequence[int]) -> Route:
    """Visits that no vehicle makes."""
    visits = np.zeros(len(nodes), VISIT)
    visits["node"], visits["vehicle_type"] = nodes, UNASSIGNED
    return visits


def from_nodes(nodes: Sequence[int], vehicle_type: int, stops: int) -> Route:
    """A route of stops and reloads, without its cost. The problem has so many `stops`."""
    sequence = np.array(nodes)
    is_reload = (sequence == 0) | (sequence > stops)
    visits, trips = unassigned(sequence[~is_reload]), np.cumsum(is_reload)[~is_reload]
    visits["vehicle_type"], visits["trip"] = vehicle_type, trips
    visits["depot"], visits["start"] = np.append(0, sequence[is_reload])[trips], np.nan
    return visits


def to_nodes(routes: list[Route]) -> tuple[Routes, list[int]]:
    """The stops and reloads of each route that serves any stop, and its vehicle type."""
    visits, ends = joined(routes)
    is_served = visits["vehicle_type"] != UNASSIGNED
    served, numbers = visits[is_served], np.repeat(np.arange(len(routes)), np.diff(ends))[is_served]
    is_first = np.diff(numbers, prepend=-1) != 0
    reloads = np.flatnonzero(~is_first & (np.diff(served["trip"], prepend=0) != 0))
    nodes = np.insert(served["node"], reloads, served["depot"][reloads]).tolist()
    cuts = [*np.flatnonzero(np.insert(is_first, reloads, False)).tolist(), len(nodes)]
    return [nodes[start:end] for start, end in pairwise(cuts)], served["vehicle_type"][
        is_first
    ].tolist()


def vehicle_types_of(routes: list[Route]) -> Ints:
    """The vehicle type of each route that serves any stop."""
    visits, ends = joined(routes)
    types = np.maximum.reduceat(visits["vehicle_type"], ends[:-1])
    return types[types != UNASSIGNED]


def cost_of(visits: Route) -> float:
    """The same number for the same routes, however they came about. Prizes keep all digits."""
    costs, is_served = visits["cost"], visits["vehicle_type"] != UNASSIGNED
    driven = float(f"{math.fsum(costs[is_served].tolist()):.{_DIGITS}g}")
    return driven + math.fsum(costs[~is_served].tolist())
