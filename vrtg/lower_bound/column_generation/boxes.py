"""A binary tree of boxes over the customers, and the least that a leg from a box can cost.

For points it is a k-d tree. For a matrix the boxes come from the distances to a few landmarks,
and a table holds the cheapest leg from each box to each customer.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import step
from vrtg.certificates.certificate import MAX_COST
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.costs import WalkCosts
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, PointDistances

#: The slots of a leaf.
LEAF = 8
_LANDMARKS = 6
#: These cover the rounding errors of doubles, and of the table's single precision.
_SAFE, _SAFE_IN_TABLE = 1 - 1e-9, 1 - 1e-6
_HUGE = 1e300
_TABLED_AT_ONCE = 2**18


class Boxes(NamedTuple):
    """Box b holds the boxes 2b and 2b + 1. The second half are the leaves."""

    nodes: Ints  # By slot; 0 in a free one.
    slots: Ints  # By node.
    points: Floats  # By slot.
    corners: Floats  # By box: the three least coordinates, and the three greatest.
    minkowski: float
    #: An arc is at least stretch × the Minkowski distance − saved long.
    stretch: float
    saved: float


class LegFloors(NamedTuple):
    """Lower bounds on the legs of one kind of vehicle, in units."""

    rate: float  # For each unit of length.
    table: NDArray[Any]  # At [head, box]. It is empty if the rate serves.


_NO_NODES, _NO_POINTS = np.zeros(0, np.int64), np.zeros((0, 3))
NO_BOXES = Boxes(_NO_NODES, _NO_NODES, _NO_POINTS, _NO_POINTS, 2.0, 0.0, 0.0)
NO_FLOORS = LegFloors(0.0, np.zeros((0, 0), np.float32))


def boxes_of(distances: Distances, customers: int) -> Boxes:
    """Each box is halved along its longest side."""
    is_points = isinstance(distances, PointDistances)
    points = distances.points if isinstance(distances, PointDistances) else _bearings(distances)
    depth = max(0, math.ceil(math.log2(customers / LEAF)))
    order, corners = np.arange(1, customers + 1), np.zeros((2 ** (depth + 1), 6))
    for count in 2 ** np.arange(depth + 1):
        first, inside = np.arange(count + 1) * customers // count, points[order]
        low, high = (it.reduceat(inside, first[:-1]) for it in (np.minimum, np.maximum))
        corners[count : 2 * count] = np.hstack([low[:, :3], high[:, :3]])
        box = np.arange(count).repeat(np.diff(first))
        along = inside[np.arange(customers), (high - low).argmax(axis=1)[box]]
        order = order[np.lexsort((along, box))]
    nodes, slots = np.zeros(LEAF * 2**depth, np.int64), np.zeros(customers + 1, np.int64)
    slots[order] = box * LEAF + np.arange(customers) - first[box]
    nodes[slots[order]] = order
    boxes = Boxes(nodes, slots, np.ascontiguousarray(points[nodes, :3]), corners, 2.0, 0.0, 0.0)
    return _measured(boxes, distances) if is_points else boxes  # type: ignore[arg-type]


def _measured(boxes: Boxes, distances: PointDistances) -> Boxes:
    stretch = {"sphere": distances.radius, "pseudo-euclidean": 0.1**0.5}.get(distances.norm, 1.0)
    return boxes._replace(
        minkowski=distances.minkowski, stretch=stretch * _SAFE, saved=distances.most_saved / _SAFE
    )


def _bearings(distances: Distances) -> Floats:
    """In place of coordinates: the distances from a few places, each far from the others."""
    columns = [np.nan_to_num(distances.leaving(0), posinf=0)]
    while len(columns) < _LANDMARKS:
        farthest = int(np.min(columns, axis=0).argmax())
        columns.append(np.nan_to_num(distances.leaving(farthest), posinf=0))
    return np.column_stack(columns)


def leg_floors(costs: WalkCosts, boxes: Boxes, kind: int) -> Work[LegFloors]:
    """A rate if the legs follow from points alone, and otherwise a table."""
    relaxation, it = costs.relaxation, costs.relaxation.kinds[kind]
    if boxes.stretch and (relaxation.durations is relaxation.distances or not it.time_cost):
        rate = (it.distance_cost + it.time_cost / relaxation.speed) / costs.unit
        return NO_FLOORS._replace(rate=min(_HUGE, rate * _SAFE))
    table = np.zeros((costs.size, len(boxes.corners)), np.float32)
    height, tails = 1 + _TABLED_AT_ONCE // costs.size, boxes.nodes.reshape(-1, LEAF).T
    tails = np.where(tails > 0, tails, tails[0])
    for first in range(0, costs.size, height):
        heads = np.arange(first, min(first + height, costs.size))
        least = relaxation.legs(kind, costs.unit, tails, heads[:, None, None]).min(axis=1)
        while count := least.shape[1]:
            table[heads, count : 2 * count] = least * _SAFE_IN_TABLE
            least = np.minimum(least[:, :-1:2], least[:, 1::2])
        yield timing.SHORT_STEP + timing.TABLING_PER_ARC * len(heads) * tails.size
    return LegFloors(0.0, table)


@step
def length_from_box(boxes: Boxes, box: int, slot: int) -> float:
    """No arc from `box` to the customer in `slot` is shorter."""
    x, y, z = boxes.points[slot, 0], boxes.points[slot, 1], boxes.points[slot, 2]
    dx = max(max(boxes.corners[box, 0] - x, x - boxes.corners[box, 3]), 0.0)
    dy = max(max(boxes.corners[box, 1] - y, y - boxes.corners[box, 4]), 0.0)
    dz = max(max(boxes.corners[box, 2] - z, z - boxes.corners[box, 5]), 0.0)
    return _length(boxes, dx, dy, dz)


@step
def length_from_slot(boxes: Boxes, other: int, slot: int) -> float:
    """The same from the customer in the slot `other`."""
    dx = abs(boxes.points[other, 0] - boxes.points[slot, 0])
    dy = abs(boxes.points[other, 1] - boxes.points[slot, 1])
    return _length(boxes, dx, dy, abs(boxes.points[other, 2] - boxes.points[slot, 2]))


@step
def _length(boxes: Boxes, dx: float, dy: float, dz: float) -> float:
    if boxes.minkowski == 2:
        gap = math.sqrt(dx * dx + dy * dy + dz * dz)
    else:
        gap = dx + dy + dz if boxes.minkowski == 1 else max(max(dx, dy), dz)
    return max(0.0, gap * boxes.stretch - boxes.saved)


@step
def least_leg(floors: LegFloors, length: float, box: int, head: int) -> int:
    """No leg from `box` to `head` costs less, if it has this `length`."""
    if len(floors.table):
        return int(floors.table[head, box])
    return int(min(length * floors.rate, MAX_COST)) - 1  # A leg has two parts, each rounded down.
