"""Scans of the complete graph in linear memory, for its cheapest arcs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances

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


@kernel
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
                place = worst
                while place and value < values[tail, place - 1]:
                    values[tail, place] = values[tail, place - 1]
                    heads[tail, place] = heads[tail, place - 1]
                    place -= 1
                values[tail, place], heads[tail, place] = value, head
