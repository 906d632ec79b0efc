"""The arcs that a tour may take up: to the nearest nodes, and to those in other directions.

The nearest alone would never lead out of a cluster.
"""

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances, PointDistances

NEAREST, WIDTH = 5, 8


def candidates(distances: Distances) -> tuple[Ints, Floats]:
    """At [0, node] its successors and at [1, node] its predecessors, cheapest first, with costs.

    A row is filled up with nodes that cost inf.
    """
    if isinstance(distances, PointDistances):
        sides = [_ranked(distances, distances.nearest(NEAREST), _triangulated(distances.points))]
    else:
        sides = [_of_matrix(distances.dense())]
        if not distances.symmetric:
            sides.append(_of_matrix(distances.dense().T))
    return np.stack([sides[0][0], sides[-1][0]]), np.stack([sides[0][1], sides[-1][1]])


def _of_matrix(matrix: Floats) -> tuple[Ints, Floats]:
    """A node lies in another direction if none of those chosen so far is nearer to it."""
    nodes = np.arange(len(matrix))
    costs = np.minimum(matrix, np.finfo(float).max, order="C")
    costs[nodes, nodes] = np.inf
    nearest = np.argpartition(costs, NEAREST, axis=1)[:, :NEAREST]
    around = np.empty((len(matrix), NEAREST), np.int64)
    for chosen in around.T:
        chosen[:] = np.where(costs.min(axis=1) < np.inf, costs.argmin(axis=1), nearest[:, 0])
        costs[matrix[chosen] <= costs] = np.inf
    return _ranked(MatrixDistances(matrix), nearest, (np.repeat(nodes, NEAREST), around.ravel()))


def _triangulated(points: Floats) -> tuple[Ints, Ints]:
    """The tails and heads of Delaunay's triangulation, in the plane that fits the points best."""
    from scipy.spatial import Delaunay

    centred = points - points.mean(axis=0)
    flat = centred @ np.linalg.svd(centred, full_matrices=False)[2][:2].T
    # Shaken a little, for points at one place or on one line have no triangulation.
    flat = flat / (np.abs(flat).max() or 1) + np.random.default_rng(0).normal(0, 1e-6, flat.shape)
    starts, heads = Delaunay(flat).vertex_neighbor_vertices
    return np.repeat(np.arange(len(points)), np.diff(starts)), heads.astype(np.int64)


def _ranked(distances: Distances, nearest: Ints, around: tuple[Ints, Ints]) -> tuple[Ints, Floats]:
    """The arcs `around` each node, and as many of its `nearest` as there is room for."""
    size, rows = distances.size, np.arange(distances.size)[:, None]
    pairs = np.concatenate([around[0] * size + around[1], (rows * size + nearest).ravel()])
    pairs, first = np.unique(pairs, return_index=True)
    tails, heads = np.divmod(pairs, size)
    costs = distances.between(tails, heads)
    order = np.lexsort((costs, first >= len(around[0]), tails))
    rank = np.arange(len(pairs)) - np.searchsorted(tails, tails)
    kept, rank = order[rank < WIDTH], rank[rank < WIDTH]
    near, table = nearest[:, np.arange(WIDTH) % NEAREST], np.full((size, WIDTH), np.inf)
    near[tails[kept], rank], table[tails[kept], rank] = heads[kept], costs[kept]
    order = np.argsort(table, axis=1, kind="stable")
    return near[rows, order], table[rows, order]
