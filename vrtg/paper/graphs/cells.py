"""Cells of neighbouring customers, on which the stages run where the whole is too large."""

from collections.abc import Iterable

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, PointDistances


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
    """A coordinate. For a matrix it is the place between two nodes far apart."""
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
