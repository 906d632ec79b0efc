"""Scans of the complete graph in linear memory: near arcs and cheapest forests.

The libraries' spanning trees need every edge in memory first.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.compiled import Arcs, arc, kernel
from vrtg.model.distances import Distances

_ARCS_PER_CALL = 1 << 23  # Few enough for Ctrl-C to take effect at once.


def stretches(rows: int, width: int) -> Iterator[tuple[int, int]]:
    """The rows 0 … rows − 1 as half-open ranges, each a short job for a kernel."""
    height = max(1, _ARCS_PER_CALL // max(1, width))
    for first in range(0, rows, height):
        yield first, min(rows, first + height)


class Prices(NamedTuple):
    """What is added to the cost of an arc (v, w): `leave[v]`, and one of two prices at w."""

    leave: Floats
    #: Where ranks[v] < ranks[w].
    forward: Floats
    backward: Floats
    ranks: Ints

    @classmethod
    def none(cls, nodes: int) -> "Prices":
        """Leave every cost as it is."""
        return cls(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), np.arange(nodes))


def cheapest_arcs(
    distances: Distances, prices: Prices, count: int, below: float = np.inf
) -> tuple[Ints, Ints]:
    """The tails and heads of up to `count` arcs from each node: those priced least and `below`."""
    rows = len(prices.leave)
    heads, values = np.full((rows, count), -1), np.full((rows, count), float(below))
    for first, last in stretches(rows, distances.size):
        _rank_arcs(distances.arcs(), prices, first, last, heads, values)
    return np.nonzero(heads >= 0)[0], heads[heads >= 0]


@kernel
def _rank_arcs(
    arcs: Arcs, prices: Prices, first: int, last: int, heads: Ints, values: Floats
) -> None:
    nodes, worst = len(prices.ranks), heads.shape[1] - 1
    for tail in range(first, last):
        # Each row starts somewhere else, so that tied arcs do not all enter the same few nodes.
        for ahead in range(tail + 1, tail + nodes):
            head = ahead if ahead < nodes else ahead - nodes
            onward = prices.ranks[tail] < prices.ranks[head]
            value = arc(arcs, tail, head) + prices.leave[tail]
            value += prices.forward[head] if onward else prices.backward[head]
            if value < values[tail, worst]:
                place = worst
                while place and value < values[tail, place - 1]:
                    values[tail, place] = values[tail, place - 1]
                    heads[tail, place] = heads[tail, place - 1]
                    place -= 1
                values[tail, place], heads[tail, place] = value, head


def cheapest_forest(distances: Distances, roots: Bools) -> Ints:
    """The cheapest edges, as rows of two nodes, that join each other node to one of the `roots`.

    This is Prim's algorithm on the nodes 0 … len(roots) − 1. With one root it gives a minimum
    spanning tree.
    """
    nodes, rooted = len(roots), int(roots.sum())
    order = np.argsort(~roots, kind="stable")
    parents, gaps = np.zeros(nodes, np.int64), np.full(nodes, np.inf)
    for first, last in stretches(nodes, nodes - rooted):
        _grow(distances.arcs(), order, parents, gaps, rooted, first, last)
    return np.column_stack([parents, order])[rooted:]


@kernel
def _grow(
    arcs: Arcs, order: Ints, parents: Ints, gaps: Floats, rooted: int, first: int, last: int
) -> None:
    """Offer each node of order[first:last] as a parent, then move the nearest outsider next."""
    for done in range(first, last):
        outside = nearest = done + 1 if done >= rooted else rooted
        for place in range(outside, len(order)):
            gap = arc(arcs, order[done], order[place])
            if gap <= gaps[place]:  # Ties make a path, not a star with all its odd nodes.
                gaps[place], parents[place] = gap, order[done]
            if gaps[place] < gaps[nearest]:
                nearest = place
        if nearest != outside:
            order[outside], order[nearest] = order[nearest], order[outside]
            parents[outside], parents[nearest] = parents[nearest], parents[outside]
            gaps[outside], gaps[nearest] = gaps[nearest], gaps[outside]
