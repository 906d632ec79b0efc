"""What the stages ask of the complete graph, in linear memory.

That is its cheapest arcs, whether its costs are a metric, a symmetric stand-in if they are not
symmetric, and cells of neighbouring customers for instances that are too large as a whole.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import optional_kernel
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances, PointDistances

_ARCS_PER_CALL = 1 << 23  # Few enough for Ctrl-C to take effect at once.


def stretches(rows: int, width: int) -> Iterator[tuple[int, int]]:
    """The rows 0 … rows − 1 as half-open ranges, each a short job for a kernel."""
    height = max(1, _ARCS_PER_CALL // max(1, width))
    for first in range(0, rows, height):
        yield first, min(rows, first + height)


class Potentials(NamedTuple):
    """What is added to the cost of an arc (v, w): `leave[v]`, and one of two potentials at w."""

    leave: Floats
    #: Where ranks[v] < ranks[w].
    forward: Floats
    backward: Floats
    ranks: Ints

    @classmethod
    def none(cls, nodes: int) -> "Potentials":
        """Leave every cost as it is."""
        return cls(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), np.arange(nodes))


def cheapest_arcs(
    distances: Distances, potentials: Potentials, count: int, below: float = np.inf
) -> tuple[Ints, Ints]:
    """Tails and heads of up to `count` arcs from each node, of least reduced cost and `below`."""
    rows = len(potentials.leave)
    heads, values = np.full((rows, count), -1), np.full((rows, count), float(below))
    for first, last in stretches(rows, distances.size):
        _rank_arcs(distances.arcs(), potentials, first, last, heads, values)
    return np.nonzero(heads >= 0)[0], heads[heads >= 0]


@optional_kernel
def _rank_arcs(
    arcs: Arcs, potentials: Potentials, first: int, last: int, heads: Ints, values: Floats
) -> None:
    nodes, worst = len(potentials.ranks), heads.shape[1] - 1
    for tail in range(first, last):
        # Each row starts somewhere else, so that tied arcs do not all enter the same few nodes.
        for ahead in range(tail + 1, tail + nodes):
            head = ahead if ahead < nodes else ahead - nodes
            onward = potentials.ranks[tail] < potentials.ranks[head]
            value = arc(arcs, tail, head) + potentials.leave[tail]
            value += potentials.forward[head] if onward else potentials.backward[head]
            if value < values[tail, worst]:
                position = worst
                while position and value < values[tail, position - 1]:
                    values[tail, position] = values[tail, position - 1]
                    heads[tail, position] = heads[tail, position - 1]
                    position -= 1
                values[tail, position], heads[tail, position] = value, head


#: An arc may pass the way over a third node by this share, which covers the rounding of floats.
#: It is relative to each triangle, so that no large cost elsewhere can hide a fault.
_ROUNDING_ERROR = 1e-14
_SAMPLE = 64


def is_metric(distances: Distances, most_nodes: float) -> bool | None:
    """Whether the costs are symmetric, finite and keep the triangle inequality.

    The full test takes cubic time, so past `most_nodes` the answer is None unless a sample of
    the nodes already shows a fault.
    """
    if isinstance(distances, PointDistances) and distances.rounding == "exact":
        return True
    if not (distances.symmetric and distances.complete):
        return False
    sample = np.arange(0, distances.size, 1 + distances.size // _SAMPLE)
    if not _keeps_triangles(distances.subset(sample).dense()):
        return False
    return _keeps_triangles(distances.dense()) if distances.size <= most_nodes else None


def _keeps_triangles(matrix: Floats) -> bool:
    return not any(_has_shortcut(matrix, *rows) for rows in stretches(len(matrix), matrix.size))


@optional_kernel
def _has_shortcut(matrix: Floats, first: int, last: int) -> bool:
    for one in range(first, last):
        for other in range(one):
            direct, found = matrix[one, other] * (1 - _ROUNDING_ERROR), False
            for via in range(len(matrix)):  # No early exit, so that this loop is vectorised.
                found |= matrix[one, via] + matrix[other, via] < direct
            if found:
                return True
    return False


def symmetrised(distances: Distances) -> Distances:
    """The mean of both directions, with a forbidden arc at twice the dearest allowed one."""
    if distances.symmetric and distances.complete:
        return distances
    matrix = distances.dense()
    allowed = np.isfinite(matrix)
    matrix = np.where(allowed, matrix, 2 * matrix.max(where=allowed, initial=0.0) or 1.0)
    return MatrixDistances((matrix + matrix.T) / 2)


def cells(distances: Distances, size: int) -> list[Ints]:
    """The leaves of a k-d tree on the customers, with at most `size` each and the depot in front.

    Each half starts on the side where the one before it ended, so that cells in a row lie close.
    Cuts are at medians, so coincident points cost no more than others.
    """
    found: list[Ints] = []
    waiting = [np.arange(1, distances.size)]
    while waiting:
        if len(nodes := waiting.pop()) <= size:
            found.append(np.append(0, np.sort(nodes)))
            continue
        ranked = nodes[np.argpartition(_along_longest_axis(distances, nodes), len(nodes) // 2)]
        halves = np.array_split(ranked, [len(nodes) // 2])
        previous = found[-1][-1] if found else 0
        waiting += sorted(halves, key=lambda half: distances.between(previous, half).min())[::-1]
    return found


def _along_longest_axis(distances: Distances, nodes: Ints) -> Floats:
    """A coordinate. For a matrix it is the position between two nodes far apart."""
    if isinstance(distances, PointDistances):
        points = distances.points[nodes]
        return points[:, np.ptp(points, axis=0).argmax()]

    def reach(node: int) -> Floats:
        return np.minimum(distances.between(node, nodes), 1e100)

    from_one = reach(nodes[reach(nodes[0]).argmax()])
    return from_one - reach(nodes[from_one.argmax()])


def joined(distances: Distances, pieces: Iterable[list[int]]) -> list[int]:
    """One tour from the cells' tours in a row, each entered at the nearer of its ends."""
    tour: list[int] = []
    for piece in filter(None, pieces):
        first, last = distances.between(tour[-1] if tour else 0, [piece[0], piece[-1]])
        tour += piece if first <= last else piece[::-1]
    return tour
