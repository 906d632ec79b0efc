"""Distances and travel times."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from math import asin, cos, floor, inf, radians, sin, sqrt
from typing import Any, NamedTuple

from .arithmetic import Number, are_whole, flat, transposed
from .errors import expect


class Matrix:
    """Distances or durations, from row to column. Those between points have a `rounding`."""

    def __init__(self, doubles: list[list[float]], rounding: str = "", norm: str = "") -> None:
        self.doubles, self.rounding, self.norm = doubles, rounding, norm
        self.is_whole = rounding == "nearest" if rounding else are_whole(flat(doubles))
        self.is_symmetric = doubles == transposed(doubles)
        #: By node, the lengths of the shortest ways from a node, and to a node.
        self.ways_from = cache(lambda u: shortest_ways(self.rows, u))
        self.ways_to = cache(lambda v: shortest_ways(self.columns, v))

    @cached_property
    def rows(self) -> list[list[Number]]:
        return [[inf if value == inf else Fraction(value) for value in row] for row in self.doubles]

    @cached_property
    def columns(self) -> list[list[Number]]:
        return transposed(self.rows)


class Travel(NamedTuple):
    """How a vehicle gets from node to node."""

    distances: Matrix
    #: Divided by the speed, these are the travel times. They may be the distances.
    spans: Matrix
    speed: float = 1.0
    #: From each time on, a factor of the speed or other spans hold.
    traffic: tuple[tuple[float, float | Matrix], ...] = ()

    def drive(self, u: int, v: int) -> float:
        """Without traffic."""
        return self.spans.doubles[u][v] / self.speed

    def drives(self) -> list[list[float]]:
        return [[span / self.speed for span in row] for row in self.spans.doubles]

    def periods(self) -> list[tuple[float, Travel]]:
        """From each time on, the travel without traffic that holds."""
        return [
            (since, Travel(self.distances, rate, self.speed))
            if isinstance(rate, Matrix)
            else (since, Travel(self.distances, self.spans, self.speed * rate))
            for since, rate in self.traffic
        ]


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
