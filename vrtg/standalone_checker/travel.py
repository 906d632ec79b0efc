"""Distances and travel times."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import asin, cos, floor, inf, radians, sin, sqrt
from typing import Any

from .arithmetic import Number, are_whole, flat, transposed
from .errors import expect


class Matrix:
    """Distances or durations, from row to column. Those between points have a `rounding`."""

    def __init__(self, doubles: list[list[float]], rounding: str = "", norm: str = "") -> None:
        self.doubles, self.rounding, self.norm = doubles, rounding, norm
        self.is_whole = rounding == "nearest" if rounding else are_whole(flat(doubles))
        self.rows = [[inf if value == inf else Fraction(value) for value in row] for row in doubles]
        self.columns, self.is_symmetric = transposed(self.rows), doubles == transposed(doubles)
        #: By node, the lengths of the shortest ways from a node, and to a node.
        self.ways_from = cache(lambda u: shortest_ways(self.rows, u))
        self.ways_to = cache(lambda v: shortest_ways(self.columns, v))


def shortest_ways(arcs: list[list[Number]], source: int) -> list[Number]:
    """Dijkstra's algorithm."""
    lengths, waiting = list(arcs[source]), set(range(len(arcs)))
    while waiting:
        waiting.remove(u := min(waiting, key=lengths.__getitem__))
        for v in waiting:
            lengths[v] = min(lengths[v], lengths[u] + arcs[u][v])
    return lengths


ROUNDINGS: dict[str, Callable[[float], float]] = {
    "exact": lambda length: length,
    "nearest": lambda length: floor(length + 0.5),
    "tenths": lambda length: floor(length * 10) / 10,
}
#: A distance, from the differences of three coordinates.
NORMS: dict[str, Callable[[float, float, float], float]] = {
    **dict.fromkeys(["EUC", "EXACT", "CEIL"], lambda x, y, z: sqrt(x * x + y * y + z * z)),
    "MAN": lambda x, y, z: x + y + z,
    "MAX": max,
    "ATT": lambda x, y, z: sqrt((x * x + y * y + z * z) / 10),
    "GEO": lambda x, y, z: 2 * 6378.388 * asin(min(1, NORMS["EUC"](x, y, z) / 2)),
    "EARTH": lambda x, y, z: 2 * 6371.0088 * asin(min(1, NORMS["EUC"](x, y, z) / 2)),
}


def between(points: list[Any], norm: str, rounded: Callable[[float], float]) -> list[list[float]]:
    """On the earth, points are longitudes and latitudes, and become unit vectors."""
    expect(
        all(len(point) in (2, 3) for point in points), "a location needs two or three coordinates"
    )
    if norm in ("GEO", "EARTH"):
        angles = [(radians(east), radians(north)) for east, north in points]
        points = [[cos(n) * cos(e), cos(n) * sin(e), sin(n)] for e, n in angles]
    points = [[*map(float, point), 0.0] for point in points]

    def distance(p: list[float], q: list[float]) -> float:
        length = NORMS[norm](abs(p[0] - q[0]), abs(p[1] - q[1]), abs(p[2] - q[2]))
        return 0.0 if p is q else float(rounded(length))

    return [[distance(p, q) for q in points] for p in points]
