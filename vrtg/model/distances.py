"""The costs between nodes: a stored matrix, or points whose distances are computed when needed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vrtg.model.arcs import (
    EUCLIDEAN,
    EXACT,
    MANHATTAN,
    MATRIX,
    MAXIMUM,
    NEAREST,
    NEXT,
    PSEUDO_EUCLIDEAN,
    SPHERE,
    TENTHS,
    UP,
    Arcs,
)
from vrtg.model.arrays import Floats, Ints, frozen

Norm: TypeAlias = Literal["euclidean", "manhattan", "maximum", "pseudo-euclidean", "sphere"]
#: "nearest" rounds halves up, as TSPLIB does. "next" is the floor plus 1 of TSPLIB's GEO.
#: "tenths" cuts down to one decimal, as the benchmarks with time windows do.
Rounding: TypeAlias = Literal["exact", "nearest", "up", "next", "tenths"]

EARTH_RADIUS_KM = 6371.0088

_NORMS = {
    "euclidean": EUCLIDEAN,
    "manhattan": MANHATTAN,
    "maximum": MAXIMUM,
    "pseudo-euclidean": PSEUDO_EUCLIDEAN,
    "sphere": SPHERE,
}
_ROUNDINGS = {
    "exact": EXACT,
    "nearest": NEAREST,
    "up": UP,
    "next": NEXT,
    "tenths": TENTHS,
}
_NOTHING = frozen(np.zeros((0, 0)))
_BLOCK = 1 << 16  # Entries computed at once: few enough for the cache.


class Distances(ABC):
    """Costs between the nodes 0 … size − 1. They are 0 on the diagonal; inf forbids an arc.

    >>> import vrtg
    >>> distances = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 1], 2).distances
    >>> distances.leaving(0).tolist(), distances.between([1, 2], 1).tolist()
    ([0.0, 5.0, 10.0], [0.0, 5.0])
    """

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of nodes."""

    @property
    @abstractmethod
    def symmetric(self) -> bool:
        """Whether every arc costs the same in both directions."""

    @property
    @abstractmethod
    def integral(self) -> bool:
        """Whether every finite cost is a whole number."""

    @property
    @abstractmethod
    def complete(self) -> bool:
        """Whether no arc is forbidden."""

    @property
    def has_shortcuts(self) -> bool:
        """Whether a way over other nodes may cost less than the direct arc, for all we know."""
        return True

    @abstractmethod
    def between(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        """The costs from `tails` to `heads`, which broadcast against each other."""

    @abstractmethod
    def subset(self, nodes: ArrayLike) -> Distances:
        """The costs among `nodes`, numbered in that order. A node may occur twice."""

    @abstractmethod
    def nearest(self, count: int) -> Ints:
        """For each node, the min(count, size − 1) other nodes nearest to it, nearest first."""

    @abstractmethod
    def arcs(self) -> Arcs:
        """These costs for `vrtg.toolkit.arc`."""

    def leaving(self, node: int) -> Floats:
        """The costs from `node` to every node."""
        return self.between(node, np.arange(self.size))

    def entering(self, node: int) -> Floats:
        """The costs from every node to `node`."""
        return self.between(np.arange(self.size), node)

    def blocks(self) -> Iterator[tuple[Ints, Floats]]:
        """All costs, a few rows at a time, each block with the numbers of its rows."""
        nodes, height = np.arange(self.size), max(1, _BLOCK // max(1, self.size))
        for first in range(0, self.size, height):
            rows = nodes[first : first + height]
            yield rows, self.between(rows[:, None], nodes)

    def dense(self) -> Floats:
        """The read-only matrix of all costs. It takes quadratic memory."""
        matrix = np.empty((self.size, self.size))
        for rows, block in self.blocks():
            matrix[rows] = block
        return frozen(matrix)


@dataclass(frozen=True, eq=False, repr=False)
class MatrixDistances(Distances):
    """Costs that are given one by one. They may be asymmetric and need not be a metric."""

    matrix: Floats

    @property
    def size(self) -> int:
        return len(self.matrix)

    @cached_property
    def symmetric(self) -> bool:
        return bool((self.matrix == self.matrix.T).all())

    @cached_property
    def integral(self) -> bool:
        return all((block == np.floor(block)).all() for _, block in self.blocks())

    @cached_property
    def complete(self) -> bool:
        return bool(np.isfinite(self.matrix).all())

    def between(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        return self.matrix[np.asarray(tails, dtype=np.int64), np.asarray(heads, dtype=np.int64)]

    def subset(self, nodes: ArrayLike) -> MatrixDistances:
        return MatrixDistances(self.between(np.reshape(nodes, (-1, 1)), nodes))

    def nearest(self, count: int) -> Ints:
        count = max(0, min(count, self.size - 1))
        found = np.empty((self.size, count), dtype=np.int64)
        for rows, block in self.blocks():
            nearer = block if self.symmetric else np.minimum(block, self.matrix[:, rows].T)
            nearer[np.arange(len(rows)), rows] = np.nan  # Sorts last, even behind inf.
            some = np.argpartition(nearer, count, axis=1)[:, :count]
            order = np.lexsort((some, np.take_along_axis(nearer, some, axis=1)))
            found[rows] = np.take_along_axis(some, order, axis=1)
        return found

    def arcs(self) -> Arcs:
        return Arcs(self.dense(), _NOTHING, MATRIX, EXACT, 0.0)

    def blocks(self) -> Iterator[tuple[Ints, Floats]]:
        height = max(1, _BLOCK // max(1, self.size))
        for first in range(0, self.size, height):
            block = self.matrix[first : first + height].copy()
            yield np.arange(first, first + len(block)), block

    def dense(self) -> Floats:
        return frozen(np.ascontiguousarray(self.matrix).view())


@dataclass(frozen=True, eq=False, repr=False)
class PointDistances(Distances):
    """Distances between points of three coordinates, in linear memory.

    Every norm and rounding grows with the Minkowski distance of order `minkowski` between the
    points, so a k-d tree or a spanning tree on them also serves the rounded costs. On the
    sphere the points are unit vectors.
    """

    points: Floats
    norm: Norm = "euclidean"
    rounding: Rounding = "exact"
    radius: float = 0.0

    @classmethod
    def of(
        cls,
        coordinates: Floats,
        norm: Norm = "euclidean",
        rounding: Rounding = "exact",
        radius: float = EARTH_RADIUS_KM,
    ) -> PointDistances:
        """From rows of x, y and perhaps z; on the sphere, of longitude and latitude in degrees."""
        if norm == "sphere":
            east, north = np.radians(coordinates).T
            ring = np.cos(north)
            vectors = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
            return cls(vectors, norm, rounding, radius)
        return cls(np.pad(coordinates, [(0, 0), (0, 3 - coordinates.shape[1])]), norm, rounding)

    def degrees(self) -> Floats:
        """On the sphere, the longitudes and latitudes: as given, if they had up to 12 decimals."""
        x, y, z = self.points.T
        radians = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return np.degrees(radians).round(12)

    @property
    def size(self) -> int:
        return len(self.points)

    @property
    def symmetric(self) -> bool:
        return True

    @property
    def integral(self) -> bool:
        return self.rounding not in ("exact", "tenths")

    @property
    def rounds_down(self) -> bool:
        """Whether an arc may cost less than its length. It saves at most ½."""
        return self.most_saved > 0

    @property
    def has_shortcuts(self) -> bool:
        return self.rounds_down

    @property
    def most_saved(self) -> float:
        """By so much at most, an arc costs less than its length."""
        return {"nearest": 0.5, "tenths": 0.1}.get(self.rounding, 0.0)

    @property
    def complete(self) -> bool:
        return True

    @property
    def minkowski(self) -> float:
        """The order of the Minkowski distance that ranks pairs as these costs do."""
        return {"manhattan": 1.0, "maximum": np.inf}.get(self.norm, 2.0)

    def between(self, tails: ArrayLike, heads: ArrayLike) -> Floats:
        tails, heads = np.asarray(tails, dtype=np.int64), np.asarray(heads, dtype=np.int64)
        length = self._length(*(axis[tails] - axis[heads] for axis in self.points.T))
        match self.rounding:
            case "nearest":
                return np.floor(length + 0.5)
            case "tenths":
                return np.floor(length * 10) / 10
            case "up":
                return np.ceil(length)
            case "next":
                return np.where(tails == heads, 0.0, np.floor(length) + 1)
        return length

    def _length(self, dx: Floats, dy: Floats, dz: Floats) -> Floats:
        if self.norm == "manhattan":
            return np.abs(dx) + np.abs(dy) + np.abs(dz)
        if self.norm == "maximum":
            return np.maximum(np.maximum(np.abs(dx), np.abs(dy)), np.abs(dz))
        square = dx * dx + dy * dy + dz * dz
        if self.norm == "sphere":
            return 2 * self.radius * np.arcsin(np.minimum(1.0, np.sqrt(square) / 2))
        return np.sqrt(square / 10 if self.norm == "pseudo-euclidean" else square)

    def subset(self, nodes: ArrayLike) -> PointDistances:
        return replace(self, points=self.points[np.asarray(nodes, dtype=np.int64)])

    def nearest(self, count: int) -> Ints:
        count = max(0, min(count, self.size - 1))
        if not needs_k_d_tree(self):
            return MatrixDistances(self.dense()).nearest(count)
        from scipy.spatial import KDTree

        _, ranked = KDTree(self.points).query(self.points, count + 1, p=self.minkowski)
        found = np.reshape(ranked, (self.size, count + 1))
        # Among points at one place a node need not come first in its own list, or at all.
        other = found != np.arange(self.size)[:, None]
        other[other.all(axis=1), -1] = False
        return found[other].reshape(self.size, count).astype(np.int64, copy=False)

    def arcs(self) -> Arcs:
        points = frozen(np.ascontiguousarray(self.points).view())
        return Arcs(_NOTHING, points, _NORMS[self.norm], _ROUNDINGS[self.rounding], self.radius)


def needs_k_d_tree(distances: Distances) -> bool:
    """Whether `nearest` takes one. For few points, all pairs are quicker than its import."""
    return isinstance(distances, PointDistances) and distances.size**2 > _BLOCK
