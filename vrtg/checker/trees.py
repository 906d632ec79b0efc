"""Shortest paths and spanning trees over all arcs, in quadratic time and linear memory.

The graph libraries would need the complete graph in memory, and scipy reads 0 as "no arc".
"""

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.compiled import Arcs, arc, kernel
from vrtg.model.distances import Distances


def round_trips(distances: Distances) -> Floats:
    """For each node, the shortest path from the depot to it plus the shortest path back."""
    out = _grown(distances, outward=True, inward=False, paths=True)
    if distances.symmetric:
        return 2 * out
    return out + _grown(distances, outward=False, inward=True, paths=True)


def tree_edges(distances: Distances) -> Floats:
    """The costs in a minimum spanning tree, where an edge costs the cheaper of its two arcs."""
    return _grown(distances, outward=True, inward=not distances.symmetric, paths=False)[1:]


def _grown(distances: Distances, *, outward: bool, inward: bool, paths: bool) -> Floats:
    keys = np.full(distances.size, np.inf)
    _grow(distances.arcs(), outward, inward, paths, keys, np.arange(distances.size))
    return keys


@kernel
def _grow(arcs: Arcs, outward: bool, inward: bool, paths: bool, keys: Floats, left: Ints) -> None:
    """Dijkstra's algorithm from the depot if `paths`, otherwise Prim's."""
    keys[0] = 0.0
    newest = 0
    for count in range(len(keys), 1, -1):
        base = keys[newest] if paths else 0.0
        kept, nearest, least = 0, 0, np.inf
        for place in range(count):
            node = left[place]
            if node == newest:
                continue
            left[kept] = node
            kept += 1
            key = keys[node]
            if outward:
                key = min(key, base + arc(arcs, newest, node))
            if inward:
                key = min(key, base + arc(arcs, node, newest))
            keys[node] = key
            if key <= least:
                nearest, least = node, key
        newest = nearest
