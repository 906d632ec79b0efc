"""Find the arcs beyond a pass's list that bring a label to a state, without a look at each.

For each level, a box holds the cheapest label among its customers. If that label with the least
leg from the box cannot enter the head's front, none from the box can. An arc that may bring one
is written into the list's spare place, and is then followed like any other.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import step
from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.clocks import MAX_TICKS
from vrtg.lower_bound.column_generation.boxes import (
    LEAF,
    Boxes,
    LegFloors,
    least_leg,
    length_from_box,
    length_from_slot,
)
from vrtg.lower_bound.column_generation.fronts import NEVER
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints

#: What a look at a box, and at each customer of a leaf, count as beside one comparison.
_BOX_WORK, _SLOT_WORK = 4, 2
_unsigned: Any = np.uint64
_signed: Any = np.int64


class Tariff(NamedTuple):
    """All that goes into the reduced cost of any arc, for one kind of vehicle."""

    distances: Arcs
    durations: Arcs
    distance_cost: float
    time_cost: float
    speed: float
    unit: float
    #: By node, what an arc earns on leaving and on arriving if no set holds both its ends.
    leaving: Ints
    arriving: Ints
    #: The most that it earns on arriving. Within a set of negative price that is more.
    most_arriving: Ints
    #: As in `RowIndex`.
    inside: Bools
    first_set: Ints
    around: Ints
    crossings: Ints


class Timer(NamedTuple):
    """How the clock goes along any arc. Without a clock `tick` is 0."""

    spans: Arcs
    speed: float
    service: Floats
    tick: float
    #: If the clock is the level: the least ticks for each unit of length, and for a service.
    pace: float
    least_service: float


class FarSearch(NamedTuple):
    """It serves each state whose level + head + `phase` is a multiple of `stride`; none if 0."""

    stride: int
    phase: int
    boxes: Boxes
    floors: LegFloors
    tariff: Tariff
    timer: Timer
    #: Whether the level is the clock, and not the load.
    by_clock: bool
    #: The least of a label's cost less `leaving`, at [level, box]; the slots follow the boxes.
    #: It holds only the latest levels, a power of two of them.
    least: Ints
    #: By node, the last head whose listed arcs include one from it.
    listed: NDArray[Any]


@step
def fill_boxes(far: FarSearch, level: int, costs: Ints) -> None:
    """Note the `costs` of a level's cheapest labels, by node."""
    least, boxes = far.least[level & len(far.least) - 1], len(far.boxes.corners)
    for leaf in range(boxes // 2):
        best = NEVER
        for slot in range(leaf * LEAF, (leaf + 1) * LEAF):
            node = far.boxes.nodes[slot]
            least[boxes + slot] = costs[node] - far.tariff.leaving[node]
            best = min(best, least[boxes + slot])
        least[boxes // 2 + leaf] = best
    for box in range(boxes // 2 - 1, 0, -1):
        least[box] = min(least[2 * box], least[2 * box + 1])


@step
def next_tail(
    far: FarSearch, head: int, source: int, place: int, limit: int
) -> tuple[int, int, int]:
    """The first tail from `place` on whose labels up to the level `source` may come below `limit`.

    Returns it or 0, the next place, and the work. The places number the slots so that those in
    the smallest boxes around the head come first: a box's number is its own XOR the head's path.
    """
    boxes, own, work = far.boxes, far.boxes.slots[head], 0
    leaves, room = len(boxes.corners) // 2, limit + far.tariff.most_arriving[head]
    path, number, height, offset = own // LEAF, leaves + place // LEAF, 0, place % LEAF
    if place == len(boxes.nodes):
        return 0, place, work
    while not number & 1 and place and not offset:
        number, height = number >> 1, height + 1
    while True:
        box, work = _unsigned(number ^ path >> height), work + _BOX_WORK
        length = length_from_box(boxes, box, _unsigned(own))
        row, leg = _row(far, source, length), least_leg(far.floors, length, box, head)
        if far.least[row, box] + leg < room:
            if height:
                number, height = 2 * number, height - 1
                continue
            first, work = (_signed(box) - leaves) * LEAF, work + _SLOT_WORK * LEAF
            for slot in range(_unsigned(first + offset), _unsigned(first + LEAF)):
                most = room - far.least[row, _unsigned(2 * leaves) + slot]
                if leg < most:
                    length = length_from_slot(boxes, slot, _unsigned(own))
                    tail = boxes.nodes[slot]
                    if least_leg(far.floors, length, box, head) < most and far.listed[tail] != head:
                        return tail, (number - leaves) * LEAF + _signed(slot) - first + 1, work
        while number & 1:
            number, height = number >> 1, height + 1
        if not number:
            return 0, place, work
        number, offset = number + 1, 0


@step
def _row(far: FarSearch, source: int, length: float) -> int:
    """Where the labels are that an arc of this length can bring."""
    if far.by_clock:
        ticks = int(min(far.timer.least_service + length * far.timer.pace, MAX_TICKS))
        source = max(0, source - max(0, ticks - 1))
    return _unsigned(source & len(far.least) - 1)


@step
def reduced_cost(tariff: Tariff, tail: int, head: int) -> int:
    """As `WalkRelaxation.legs` and `earn` have it."""
    leg = _units(tariff.distance_cost * arc(tariff.distances, tail, head), tariff.unit)
    if tariff.time_cost:
        time = arc(tariff.durations, tail, head) / tariff.speed
        leg = min(MAX_COST, leg + _units(tariff.time_cost * time, tariff.unit))
    for entry in range(tariff.first_set[head], tariff.first_set[head + 1]):
        which = tariff.around[entry]
        leg += 2 * tariff.crossings[which] * tariff.inside[tail, which]
    return leg - tariff.leaving[tail] - tariff.arriving[head]


@step
def _units(cost: float, unit: float) -> int:
    return math.floor(cost / unit) if cost / unit < MAX_COST else MAX_COST


@step
def ticks_of(timer: Timer, tail: int, head: int) -> int:
    """As `KindClock.steps` has it."""
    if not timer.tick:
        return 0
    time = timer.service[tail] + arc(timer.spans, tail, head) / timer.speed
    return math.floor(min(time / timer.tick, MAX_TICKS))
