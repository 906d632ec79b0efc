"""Shortest paths and spanning trees over all arcs, and lower bounds on the lengths of paths.

They take quadratic time and linear memory. The graph libraries would need the complete graph in
memory, and scipy reads 0 as "no arc".
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg._jit.compiled import optional_kernel
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.distances import Distances, PointDistances

_ARCS_PER_CALL = 1 << 23  # Few enough for Ctrl-C to take effect at once.


class _Forest(NamedTuple):
    """By position: the roots, then the other nodes in the order in which they join."""

    nodes: Ints
    parents: Ints
    keys: Floats  # The cost of the edge to the parent, or of the whole path from a root.


def cheapest_forest(distances: Distances, roots: Bools) -> Ints:
    """The cheapest edges, as rows of parent and child, that join each other node to a root.

    This is Prim's algorithm on the nodes 0 … len(roots) − 1, for symmetric costs. With one root
    it gives a minimum spanning tree.
    """
    forest = _grown(distances, roots, outward=True, inward=False, paths=False)
    return np.column_stack([forest.parents, forest.nodes])[np.count_nonzero(roots) :]


def tree_edges(distances: Distances) -> Floats:
    """The costs in a minimum spanning tree, where an edge costs the cheaper of its two arcs."""
    depot = np.arange(distances.size) == 0
    inward = not distances.symmetric
    return _grown(distances, depot, outward=True, inward=inward, paths=False).keys[1:]


def round_trips(distances: Distances) -> Floats:
    """For each node, the shortest path from the depot to it plus the shortest path back."""
    out = shortest_paths(distances, [0], outward=True)
    return out + (out if distances.symmetric else shortest_paths(distances, [0], outward=False))


def shortest_paths(distances: Distances, roots: Sequence[int], *, outward: bool) -> Floats:
    """For each node, the shortest path from any of `roots` to it, or else from it to any."""
    is_root = np.isin(np.arange(distances.size), roots)
    tree = _grown(distances, is_root, outward=outward, inward=not outward, paths=True)
    return tree.keys[np.argsort(tree.nodes)]


def _grown(
    distances: Distances, roots: Bools, *, outward: bool, inward: bool, paths: bool
) -> _Forest:
    """Dijkstra's algorithm if `paths`, otherwise Prim's, on arcs from or toward the roots."""
    size, rooted = len(roots), int(np.count_nonzero(roots))
    nodes = np.argsort(~roots, kind="stable")
    forest = _Forest(nodes, np.zeros(size, np.int64), np.where(roots[nodes], 0.0, np.inf))
    per_call = max(1, _ARCS_PER_CALL // max(1, size - rooted))
    for first in range(0, size, per_call):
        last = min(size, first + per_call)
        _grow(distances.arcs(), forest, rooted, first, last, outward, inward, paths)
    return forest


@optional_kernel
def _grow(
    arcs: Arcs,
    forest: _Forest,
    rooted: int,
    first: int,
    last: int,
    outward: bool,
    inward: bool,
    paths: bool,
) -> None:
    """Offer each node of nodes[first:last] as a parent, then move the nearest outsider next."""
    nodes, parents, keys = forest
    for done in range(first, last):
        parent, base = nodes[done], keys[done] if paths else 0.0
        outside = nearest = max(done + 1, rooted)
        for position in range(outside, len(nodes)):
            cost = arc(arcs, parent, nodes[position]) if outward else np.inf
            if inward:
                cost = min(cost, arc(arcs, nodes[position], parent))
            if (
                base + cost <= keys[position]
            ):  # Ties make a path, not a star with all its odd nodes.
                keys[position], parents[position] = base + cost, parent
            if keys[position] < keys[nearest]:
                nearest = position
        if nearest != outside:
            nodes[outside], nodes[nearest] = nodes[nearest], nodes[outside]
            parents[outside], parents[nearest] = parents[nearest], parents[outside]
            keys[outside], keys[nearest] = keys[nearest], keys[outside]


#: Among more rounded points than this, shortest paths over all arcs take too long.
MOST_FOR_PATHS = 15_000
# The shares by which a straight line may be off. The arcsine loses half of its digits near the
# antipode. Below the shortest line, squares underflow.
_LINE_ERROR, _ARCSINE_ERROR, _SHORTEST_LINE = 1e-14, 1e-7, 1e-150


def straight_lines(distances: PointDistances, tails: ArrayLike, heads: ArrayLike) -> Floats:
    """Unrounded distances, short enough that no unrounded path undercuts them in floats."""
    error = _ARCSINE_ERROR if distances.norm == "sphere" else _LINE_ERROR
    lines = replace(distances, rounding="exact").between(tails, heads)
    return np.maximum(0, lines * (1 - error) - _SHORTEST_LINE)


def nearest_lines(distances: PointDistances, roots: Sequence[int]) -> Floats:
    """For each node, the straight line to the nearest of `roots`."""
    nodes = np.arange(distances.size)
    return reduce(np.minimum, (straight_lines(distances, root, nodes) for root in roots))


def least_paths(distances: Distances, root: int, *, outward: bool) -> Floats:
    """For each node, a length that no way from `root` to it undercuts, or from it to `root`."""
    if isinstance(distances, PointDistances) and (
        not distances.rounds_down or distances.size > MOST_FOR_PATHS
    ):
        saved = distances.size * distances.most_saved
        return np.maximum(0, nearest_lines(distances, [root]) - saved)
    return shortest_paths(distances, [root], outward=outward)
