"""An order of the customers in which each block of the same length lies close together.

It only makes a check faster: any order gives the same bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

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
        return [it.reduceat(points, self.first[:-1]) for it in (np.minimum, np.maximum)]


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
    """In place of coordinates: the distances from the depot, and from three places far apart."""
    columns = [np.nan_to_num(distances.leaving(0), posinf=0)]
    for _ in range(3):
        farthest = int(np.min(columns, axis=0).argmax())
        columns.append(np.nan_to_num(distances.leaving(farthest), posinf=0))
    return np.column_stack(columns)
