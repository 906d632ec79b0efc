"""Routes as the search holds them: arrays of visits, which may break limits for a while."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, NodePlan, Routes

VISIT = np.dtype([("node", np.int64), ("amount", np.float64)])
#: One vehicle's visits, never empty and never changed in place.
Trip: TypeAlias = NDArray[Any]


def visits_of(nodes: Ints | list[int], amounts: Floats | list[float]) -> Trip:
    """Nodes and their amounts as one array."""
    visits = np.empty(len(nodes), VISIT)
    visits["node"], visits["amount"] = nodes, amounts
    return visits


def joined(trips: list[Trip]) -> tuple[Trip, Ints]:
    """All visits in a row, and where each trip ends, after a leading 0."""
    # Far quicker than np.concatenate, which compares the record types pair by pair.
    visits = np.frombuffer(b"".join(trip.tobytes() for trip in trips), VISIT)
    return visits, np.cumsum([0, *map(len, trips)])


def from_plan(instance: Instance, plan: NodePlan) -> list[Trip]:
    """The trips of a plan."""
    deliveries = plan.deliveries or [instance.demands[route] for route in plan.routes]
    return [visits_of(*pair) for pair in zip(plan.routes, deliveries, strict=True)]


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
    """The sum of all arcs."""
    visits, ends = joined(trips)
    return float(instance.distances.between(*legs(ends, visits["node"])).sum())
