"""A leaf of a certificate in the form that the labelling takes: blocks, cuts, memories and clocks.

The customers are numbered from 0, so that those of a block lie close together. That only makes a
check faster: any order gives the same bound.

A *time* is a whole number that holds the time steps of both clocks: the second's above the first's
32 bits. A clock that the leaf lacks stands at 0. Where waiting counts, a trip cannot begin so late
that it misses a window. Its *lead* is the least by which its duration is then ahead of the time of
day, in time steps of the duration.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import step
from vrtg.certificates.certificate import MAX_NEIGHBOURS, Cut, Leaf
from vrtg.certificates.relaxation import MAX_TIME_STEPS
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, PointDistances

_LEAST_SIZE = 12
_MOST_BLOCKS = 512
#: This covers the rounding errors of a length.
_SAFE = 1 - 1e-9


@dataclass(frozen=True)
class Blocks:
    """Block b is nodes[first[b]:first[b + 1]]. They are the leaves of a k-d tree, left to right."""

    nodes: Ints
    first: Ints
    distances: Distances

    def least_lengths(self, heads: Ints) -> Floats:
        """At [head, block], no more than any arc between the two is long. Only for points."""
        assert isinstance(self.distances, PointDistances)
        points, (low, high) = self.distances.points[self.nodes[heads], None], self._boxes
        gaps = np.maximum(low - points, points - high).clip(min=0)
        ends = np.vstack([np.zeros(3), _SAFE * gaps.reshape(-1, 3)])
        lengths = replace(self.distances, points=ends).between(0, np.arange(1, len(ends)))
        return lengths.reshape(len(heads), -1)

    @cached_property
    def _boxes(self) -> list[Floats]:
        """By block, the least and the largest of each coordinate."""
        assert isinstance(self.distances, PointDistances)
        points = self.distances.points[self.nodes]
        return [extreme.reduceat(points, self.first[:-1]) for extreme in (np.minimum, np.maximum)]


def blocks_of(distances: Distances, customers: int) -> Blocks:
    """The number of blocks is a power of two."""
    points = distances.points if isinstance(distances, PointDistances) else _bearings(distances)
    parts = [np.arange(1, customers + 1)]
    while len(parts) < _MOST_BLOCKS and customers >= 2 * _LEAST_SIZE * len(parts):
        parts = [half for part in parts for half in _halves(part, points[part])]
    return Blocks(np.concatenate(parts), np.cumsum([0, *map(len, parts)]), distances)


def _halves(nodes: Ints, points: Floats) -> list[Ints]:
    along = points[:, np.ptp(points, axis=0).argmax()]
    return np.array_split(nodes[along.argsort(kind="stable")], 2)


def _bearings(distances: Distances) -> Floats:
    """In place of coordinates: the distances from the depot, and from three nodes far apart."""
    columns = [np.nan_to_num(distances.leaving(0), posinf=0)]
    for _ in range(3):
        farthest = int(np.min(columns, axis=0).argmax())
        columns.append(np.nan_to_num(distances.leaving(farthest), posinf=0))
    return np.column_stack(columns)


class Borders(NamedTuple):
    """The sets of customers whose borders have a dual. A branch's dual may be negative."""

    duals: Ints
    #: The sets that hold customer v are sets[first[v]:first[v + 1]].
    first: Ints
    sets: Ints
    #: By customer, the sum of the duals of its sets, and of the positive ones.
    around: Ints
    most: Ints
    #: By customer, what an arc between it and a depot earns.
    at_depot: Ints


class MemoryBits(NamedTuple):
    """What a label remembers at each customer. Bit i of a mask stands for entry i of its row here.

    Short rows are filled up with a customer, or a subset row, one past the last.
    """

    neighbours: Ints
    #: The subset rows of which the customer is a member or in the memory, and their duals.
    rows: Ints
    row_penalties: Ints
    #: By customer, the mask of the rows of which it is a member.
    members: Ints


def borders_of(cuts: Sequence[Cut], blocks: Blocks) -> Borders:
    """A large set is stored as its complement, which the same arcs between customers cross."""
    n, position = len(blocks.nodes), _positions(blocks)
    duals = np.array([cut.price for cut in cuts], np.int64)
    at_depot = np.zeros(n, np.int64)
    stored: list[Ints] = []
    for cut in cuts:
        inside = position[list(cut.customers)]
        at_depot[inside] += cut.price
        stored.append(inside if 2 * len(inside) <= n else np.delete(np.arange(n), inside))
    sizes = np.array([len(side) for side in stored], np.int64)
    members, sets = np.concatenate([sizes[:0], *stored]), np.repeat(np.arange(len(cuts)), sizes)
    around, most = np.zeros((2, n), np.int64)
    np.add.at(around, members, duals[sets])
    np.add.at(most, members, duals[sets].clip(min=0))
    order = members.argsort()
    first = np.searchsorted(members[order], np.arange(n + 1))
    return Borders(duals, first, sets[order], around, most, at_depot)


def memories_of(data: Leaf, blocks: Blocks) -> MemoryBits:
    """A subset row without a dual is left out."""
    n, position = len(blocks.nodes), _positions(blocks)
    listed = [data.neighbours[node - 1] for node in blocks.nodes.tolist()]
    neighbours = np.full((n, MAX_NEIGHBOURS), n)
    is_used = np.arange(MAX_NEIGHBOURS) < np.array([len(row) for row in listed])[:, None]
    neighbours[is_used] = position[list(chain.from_iterable(listed))]

    active = [row for row in data.subset_rows if row.price]
    knowing = [position[[*row.customers, *row.memory]] for row in active]
    widest = np.bincount(np.concatenate([position[:0], *knowing])).max(initial=1)
    rows, (used, members) = np.full((n, widest), len(active)), np.zeros((2, n), np.int64)
    for number, (row, nodes) in enumerate(zip(active, knowing, strict=True)):
        inside = nodes[: len(row.customers)]
        rows[nodes, used[nodes]] = number
        members[inside] |= 1 << used[inside]
        used[nodes] += 1
    return MemoryBits(
        neighbours, rows, np.array([*(row.price for row in active), 0])[rows], members
    )


def _positions(blocks: Blocks) -> Ints:
    """By node of the instance, its number here."""
    return np.append(0, blocks.nodes.argsort())


#: The time at which both clocks have stopped.
LAST_TIME = MAX_TIME_STEPS << 32 | MAX_TIME_STEPS


class Windows(NamedTuple):
    """At [customer, clock], the limits of a `TripClock`."""

    opens: Ints
    closes: Ints
    firsts: Ints
    lasts: Ints
    #: As `waiting_rate` gives it.
    rate: int


@step
def joined(first: int, second: int) -> int:
    """The time at which the two clocks read so."""
    return second << 32 | first


@step
def split(time: int) -> tuple[int, int]:
    """What each clock reads."""
    return time & 0xFFFFFFFF, time >> 32


@step
def no_later(time: int, other: int) -> bool:
    """On both clocks."""
    (a, b), (c, d) = split(time), split(other)
    return (a <= c) & (b <= d)


@step
def sooner(time: int, other: int) -> int:
    """The least on each clock."""
    (a, b), (c, d) = split(time), split(other)
    return joined(min(a, c), min(b, d))


@step
def start_at(windows: Windows, head: int, time: int, time_steps: int) -> int:
    """When the service at `head` starts, if the drive there takes `time_steps` from `time` on."""
    (a, b), (c, d) = split(time), split(time_steps)
    first = max(windows.opens[head, 0], min(a + c, MAX_TIME_STEPS))
    return joined(first, max(windows.opens[head, 1], min(b + d, MAX_TIME_STEPS)))


@step
def waited(windows: Windows, time: int, lead: int) -> int:
    """`time` with the waiting that an ng-route of this lead cannot avoid."""
    first, second = split(time)
    return joined(first, max(second, min(windows.rate * first + lead, MAX_TIME_STEPS)))


@step
def lead_at(windows: Windows, head: int, time: int) -> int:
    """The lead that the window of `head` demands. It is 0 if waiting is free."""
    return split(time)[1] - windows.rate * (windows.closes[head, 0] + 1) if windows.rate else 0


@step
def keeps(limits: Ints, customer: int, time: int) -> bool:
    """Whether `time` is within the customer's limit on both clocks."""
    first, second = split(time)
    return (first <= limits[customer, 0]) & (second <= limits[customer, 1])
