"""Routes as the search holds them: arrays of visits, which may break limits for a while."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes

VISIT = np.dtype([("node", np.int64), ("amount", np.float64)])
#: One vehicle's visits, never empty and never changed in place.
Trip: TypeAlias = NDArray[Any]


def visits_of(nodes: Ints | list[int], amounts: ArrayLike) -> Trip:
    """Nodes and their amounts as one array."""
    visits = np.empty(len(nodes), VISIT)
    visits["node"], visits["amount"] = nodes, amounts
    return visits


def joined(trips: list[Trip]) -> tuple[Trip, Ints]:
    """All visits in a row, and where each trip ends, after a leading 0."""
    # Far quicker than np.concatenate, which compares the record types pair by pair.
    visits = np.frombuffer(b"".join(trip.tobytes() for trip in trips), VISIT)
    return visits, np.cumsum([0, *map(len, trips)])


def count_visits(trips: list[Trip]) -> int:
    """The visits of all `trips`."""
    return sum(map(len, trips))


def from_routes(instance: Instance, routes: Routes, deliveries: Deliveries | None) -> list[Trip]:
    """The trips of a plan."""
    amounts = deliveries or [instance.demands[route].tolist() for route in routes]
    return [visits_of(*pair) for pair in zip(routes, amounts, strict=True)]


def to_plan(instance: Instance, trips: list[Trip]) -> tuple[Routes, Deliveries | None]:
    """Routes and deliveries, not yet validated."""
    routes = [trip["node"].tolist() for trip in trips]
    return routes, [trip["amount"].tolist() for trip in trips] if instance.splittable else None


def merged(trip: Trip) -> Trip:
    """`trip` with one visit per node, in the place of the first."""
    nodes, first, which = np.unique(trip["node"], return_index=True, return_inverse=True)
    return visits_of(nodes, np.bincount(which, trip["amount"]))[first.argsort()]


def legs(ends: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """The tails and heads of all arcs of the routes that `ends` cuts `stops` into."""
    return np.insert(stops, ends[:-1], 0), np.insert(stops, ends[1:], 0)


def cost_of(instance: Instance, trips: list[Trip]) -> float:
    """The sum of all arcs, whatever the order of the trips."""
    visits, ends = joined(trips)
    return math.fsum(instance.distances.between(*legs(ends, visits["node"])).tolist())
