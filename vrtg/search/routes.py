"""Routes as the search holds them: arrays of visits, which may break limits for a while."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes

VISIT = np.dtype([("node", np.int64), ("amount", np.float64)])
#: One vehicle's visits, never empty and never changed in place. Each has a "node".
Route: TypeAlias = NDArray[Any]
_DEPOT = bytes(VISIT.itemsize)


def visits_of(nodes: Ints | list[int], amounts: ArrayLike) -> Route:
    """Nodes and their amounts as one array."""
    visits = np.empty(len(nodes), VISIT)
    visits["node"], visits["amount"] = nodes, amounts
    return visits


def joined(routes: list[Route]) -> tuple[Route, Ints]:
    """All visits in a row, and where each route ends, after a leading 0."""
    record = routes[0].dtype if routes else VISIT
    # Far quicker than np.concatenate, which compares the record types pair by pair.
    visits = np.frombuffer(b"".join(route.tobytes() for route in routes), record)
    return visits, np.cumsum([0, *map(len, routes)])


def count_visits(routes: list[Route]) -> int:
    """The visits of all `routes`."""
    return sum(map(len, routes))


def from_plan(instance: Instance, routes: Routes, deliveries: Deliveries | None) -> list[Route]:
    """A plan's routes as arrays of visits."""
    amounts = deliveries or [instance.demands[route].tolist() for route in routes]
    return [visits_of(*pair) for pair in zip(routes, amounts, strict=True)]


def to_plan(instance: Instance, routes: list[Route]) -> tuple[Routes, Deliveries | None]:
    """Routes by nodes and their deliveries, not yet validated."""
    nodes = [route["node"].tolist() for route in routes]
    return nodes, [route["amount"].tolist() for route in routes] if instance.splittable else None


def merged(route: Route) -> Route:
    """`route` with one visit per node, in the place of the first."""
    nodes, first, which = np.unique(route["node"], return_index=True, return_inverse=True)
    return visits_of(nodes, np.bincount(which, route["amount"]))[first.argsort()]


def legs(ends: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """The tails and heads of all arcs of the routes that `ends` cuts `stops` into."""
    return np.insert(stops, ends[:-1], 0), np.insert(stops, ends[1:], 0)


def cost_of(instance: Instance, routes: list[Route]) -> float:
    """The sum of all arcs, whatever the order of the routes."""
    way = np.frombuffer(_DEPOT.join([b"", *(route.tobytes() for route in routes), b""]), VISIT)[
        "node"
    ]
    return math.fsum(instance.distances.between(way[:-1], way[1:]).tolist())
