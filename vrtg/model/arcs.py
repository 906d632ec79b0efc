"""The distances as kernels read them: one shape for all norms, and the cost of an arc."""

import math
from typing import NamedTuple

from vrtg._jit.compiled import step
from vrtg.model.arrays import Floats

MATRIX, EUCLIDEAN, MANHATTAN, MAXIMUM, PSEUDO_EUCLIDEAN, SPHERE = range(6)
EXACT, NEAREST, UP, NEXT, TENTHS = range(5)


class Arcs(NamedTuple):
    """Distances in the one shape that kernels take. The unused array is empty.

    >>> import vrtg
    >>> vrtg.Instance.from_matrix([[0, 4], [5, 0]], [0, 1], 1).distances.arcs().matrix.tolist()
    [[0.0, 4.0], [5.0, 0.0]]
    """

    matrix: Floats
    points: Floats
    norm: int
    rounding: int
    radius: float


@step
def arc(arcs: Arcs, tail: int, head: int) -> float:
    """Return the cost from `tail` to `head`. It raises nothing, and does not check the nodes.

    >>> import vrtg
    >>> from vrtg.toolkit import kernel
    >>> arcs = vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], 1).distances.arcs()
    >>> kernel(lambda arcs, node: arc(arcs, 0, node) + arc(arcs, node, 0))(arcs, 1)
    10.0
    """
    if arcs.norm == MATRIX:
        return arcs.matrix[tail, head]
    if tail == head:
        return 0.0
    dx = abs(arcs.points[tail, 0] - arcs.points[head, 0])
    dy = abs(arcs.points[tail, 1] - arcs.points[head, 1])
    dz = abs(arcs.points[tail, 2] - arcs.points[head, 2])
    return _rounded(_length(arcs.norm, arcs.radius, dx, dy, dz), arcs.rounding)


@step
def _length(norm: int, radius: float, dx: float, dy: float, dz: float) -> float:
    square = dx * dx + dy * dy + dz * dz
    if norm == EUCLIDEAN:
        return math.sqrt(square)
    if norm == MANHATTAN:
        return dx + dy + dz
    if norm == MAXIMUM:
        return max(dx, dy, dz)
    if norm == PSEUDO_EUCLIDEAN:
        return math.sqrt(square / 10)
    return 2 * radius * math.asin(min(1.0, math.sqrt(square) / 2))


@step
def _rounded(length: float, rounding: int) -> float:
    if rounding == EXACT:
        return length
    if rounding == NEAREST:
        return float(math.floor(length + 0.5))
    if rounding == TENTHS:
        return math.floor(length * 10) / 10
    if rounding == UP:
        return float(math.ceil(length))
    return float(math.floor(length)) + 1
