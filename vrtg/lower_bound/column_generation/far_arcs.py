"""Find the arcs beyond a pass's list that bring a label to a state, without a look at each.

The customers lie in a binary tree of boxes. For points it is a k-d tree. For a matrix the boxes
come from the distances to a few landmarks, and a table holds the cheapest leg from each box to each
customer.

For each bucket, a box holds the cheapest label among its customers. If that label with the least
leg from the box cannot enter the head's front, none from the box can.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import step
from vrtg._jit.records import Int64, UInt64
from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.relaxation import MAX_TIME_STEPS
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation.fronts import NEVER
from vrtg.lower_bound.ng_routes import NgRouteCosts
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints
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
    """Lower bounds on the legs of one vehicle type, in units."""

    rate: float  # For each unit of length.
    table: NDArray[np.float32]  # At [head, box]. It is empty if the rate serves.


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
        low, high = (extreme.reduceat(inside, first[:-1]) for extreme in (np.minimum, np.maximum))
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
    """In place of coordinates: the distances from a few nodes, each far from the others."""
    columns = [np.nan_to_num(distances.leaving(0), posinf=0)]
    while len(columns) < _LANDMARKS:
        farthest = int(np.min(columns, axis=0).argmax())
        columns.append(np.nan_to_num(distances.leaving(farthest), posinf=0))
    return np.column_stack(columns)


def leg_floors(costs: NgRouteCosts, boxes: Boxes, vehicle_type: int) -> Work[LegFloors]:
    """A rate if the legs follow from points alone, and otherwise a table."""
    relaxation, vehicle = costs.relaxation, costs.relaxation.vehicle_types[vehicle_type]
    if boxes.stretch and (relaxation.durations is relaxation.distances or not vehicle.time_cost):
        rate = (vehicle.distance_cost + vehicle.time_cost / relaxation.speed) / costs.unit
        return NO_FLOORS._replace(rate=min(_HUGE, rate * _SAFE))
    table = np.zeros((costs.size, len(boxes.corners)), np.float32)
    height, tails = 1 + _TABLED_AT_ONCE // costs.size, boxes.nodes.reshape(-1, LEAF).T
    tails = np.where(tails > 0, tails, tails[0])
    for first in range(0, costs.size, height):
        heads = np.arange(first, min(first + height, costs.size))
        least = relaxation.legs(vehicle_type, costs.unit, tails, heads[:, None, None]).min(axis=1)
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


#: What a look at a box, and at each customer of a leaf, count as beside one comparison.
_BOX_WORK, _SLOT_WORK = 4, 2


class ReducedArcCosts(NamedTuple):
    """All that goes into the reduced cost of any arc, for one vehicle type."""

    distances: Arcs
    durations: Arcs
    distance_cost: float
    time_cost: float
    speed: float
    unit: float
    #: By node, what an arc earns on leaving and on arriving if no set holds both its ends.
    leaving: Ints
    arriving: Ints
    #: The most that it earns on arriving. Within a set of negative dual that is more.
    most_arriving: Ints
    #: As in `RowIndex`.
    inside: Bools
    first_set: Ints
    around: Ints
    crossings: Ints


class Timer(NamedTuple):
    """How the clock goes along any arc. Without a clock `time_step` is 0."""

    spans: Arcs
    speed: float
    service: Floats
    time_step: float
    #: If the clock is the bucket: the least time steps for each unit of length, and for a service.
    pace: float
    least_service: float


class FarSearch(NamedTuple):
    """It serves each state whose bucket + head + `phase` is a multiple of `stride`; none if 0."""

    stride: int
    phase: int
    boxes: Boxes
    floors: LegFloors
    arc_costs: ReducedArcCosts
    timer: Timer
    #: Whether the bucket is the clock, and not the load.
    by_clock: bool
    #: The least of a label's cost less `leaving`, at [bucket, box]; the slots follow the boxes.
    #: It holds only the latest buckets, a power of two of them.
    least: Ints
    #: By node, the last head whose listed arcs include one from it.
    listed: NDArray[np.int32]


@step
def fill_boxes(far: FarSearch, bucket: int, costs: Ints) -> None:
    """Note the `costs` of a bucket's cheapest labels, by node."""
    least, boxes = far.least[bucket & len(far.least) - 1], len(far.boxes.corners)
    for leaf in range(boxes // 2):
        best = NEVER
        for slot in range(leaf * LEAF, (leaf + 1) * LEAF):
            node = far.boxes.nodes[slot]
            least[boxes + slot] = costs[node] - far.arc_costs.leaving[node]
            best = min(best, least[boxes + slot])
        least[boxes // 2 + leaf] = best
    for box in range(boxes // 2 - 1, 0, -1):
        least[box] = min(least[2 * box], least[2 * box + 1])


@step
def next_tail(
    far: FarSearch, head: int, source: int, cursor: int, limit: int
) -> tuple[int, int, int]:
    """The first tail from `cursor` on whose labels up to bucket `source` may be below `limit`.

    Returns it or 0, the next cursor, and the work. A cursor counts the slots so that those in
    the smallest boxes around the head come first: a box's number is its own XOR the head's path.
    """
    boxes, own, work = far.boxes, far.boxes.slots[head], 0
    leaves, below = len(boxes.corners) // 2, limit + far.arc_costs.most_arriving[head]
    path, number, height, offset = own // LEAF, leaves + cursor // LEAF, 0, cursor % LEAF
    if cursor == len(boxes.nodes):
        return 0, cursor, work
    while not number & 1 and cursor and not offset:
        number, height = number >> 1, height + 1
    while True:
        box, work = UInt64(number ^ path >> height), work + _BOX_WORK
        length = length_from_box(boxes, box, UInt64(own))
        row, leg = _row(far, source, length), least_leg(far.floors, length, box, head)
        if far.least[row, box] + leg < below:
            if height:
                number, height = 2 * number, height - 1
                continue
            first, work = (Int64(box) - leaves) * LEAF, work + _SLOT_WORK * LEAF
            for slot in range(UInt64(first + offset), UInt64(first + LEAF)):
                most = below - far.least[row, UInt64(2 * leaves) + slot]
                if leg < most:
                    length = length_from_slot(boxes, slot, UInt64(own))
                    tail = boxes.nodes[slot]
                    if least_leg(far.floors, length, box, head) < most and far.listed[tail] != head:
                        return tail, (number - leaves) * LEAF + Int64(slot) - first + 1, work
        while number & 1:
            number, height = number >> 1, height + 1
        if not number:
            return 0, cursor, work
        number, offset = number + 1, 0


@step
def _row(far: FarSearch, source: int, length: float) -> int:
    """Where the labels are that an arc of this length can bring."""
    if far.by_clock:
        time_steps = int(min(far.timer.least_service + length * far.timer.pace, MAX_TIME_STEPS))
        source = max(0, source - max(0, time_steps - 1))
    return UInt64(source & len(far.least) - 1)


@step
def reduced_cost(arc_costs: ReducedArcCosts, tail: int, head: int) -> int:
    """As `NgRelaxation.legs` and `earn` have it."""
    leg = _units(arc_costs.distance_cost * arc(arc_costs.distances, tail, head), arc_costs.unit)
    if arc_costs.time_cost:
        time = arc(arc_costs.durations, tail, head) / arc_costs.speed
        leg = min(MAX_COST, leg + _units(arc_costs.time_cost * time, arc_costs.unit))
    for entry in range(arc_costs.first_set[head], arc_costs.first_set[head + 1]):
        which = arc_costs.around[entry]
        leg += 2 * arc_costs.crossings[which] * arc_costs.inside[tail, which]
    return leg - arc_costs.leaving[tail] - arc_costs.arriving[head]


@step
def _units(cost: float, unit: float) -> int:
    return math.floor(cost / unit) if cost / unit < MAX_COST else MAX_COST


@step
def time_steps_of(timer: Timer, tail: int, head: int) -> int:
    """As `TripClock.steps` has it."""
    if not timer.time_step:
        return 0
    time = timer.service[tail] + arc(timer.spans, tail, head) / timer.speed
    return math.floor(min(time / timer.time_step, MAX_TIME_STEPS))
