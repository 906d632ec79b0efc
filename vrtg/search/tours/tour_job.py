"""A job of Lin–Kernighan on one closed tour, its candidate arcs, and the crossover of results.

A job holds all it needs, so it runs anywhere. The candidates are the arcs to the nearest nodes and
to those in other directions, since the nearest alone would never lead out of a cluster. The
partition crossover of Whitley et al. (2009) takes from one tour what is shorter in it.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from vrtg._jit.records import zeros
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances, MatrixDistances, PointDistances
from vrtg.search.tours import lin_kernighan

#: So many searches for a move count as one iteration, as they take about as long.
WORK_PER_ITERATION = 8
#: The work of one call of the kernel, between which the clock is read.
CHUNK = 10_000
#: The reversals that can be undone after a kick.
JOURNAL = 2000
#: A tour has at least so many nodes.
FEWEST_NODES = 8


@dataclass(frozen=True, kw_only=True)
class Graph:
    """The nodes of a tour, and the arcs to try."""

    distances: Distances
    near: NDArray[np.uint32]
    near_costs: Floats
    #: Stands for inf, and is more than any tour without a forbidden arc costs.
    forbidden: float

    @classmethod
    def of(cls, distances: Distances) -> Graph:
        """The graph for these `distances`."""
        near, costs = candidates(distances)
        forbidden = math.inf
        if not distances.complete:
            matrix = distances.dense()
            forbidden = 2 * len(matrix) * (matrix.max(where=matrix < math.inf, initial=0) or 1)
        return cls(
            distances=distances, near=near.astype(np.uint32), near_costs=costs, forbidden=forbidden
        )

    def costs(self, tails: Ints, heads: Ints) -> Floats:
        """Of these arcs, all finite."""
        return np.minimum(self.distances.between(tails, heads), self.forbidden)

    def length(self, order: Ints) -> float:
        """Of the tour that visits the nodes in this `order`."""
        return math.fsum(self.costs(order, np.roll(order, -1)).tolist())


class TourOutcome(NamedTuple):
    """Where a job ended, the shortest tour that it saw, and the nodes that it had no time for."""

    order: Ints
    best: Ints
    waiting: Ints
    iterations: int


@dataclass(frozen=True, kw_only=True)
class TourJob:
    """Shorten the tour `order` from its `waiting` nodes, and then by kicks."""

    graph: Graph
    order: Ints
    waiting: Ints
    #: A kick that lengthens the tour by about so much is kept.
    temperature: float
    iterations: float
    seconds: float = math.inf
    seed: int

    def run(self) -> TourOutcome:
        """Work until the iterations or the seconds are spent."""
        deadline, tour = time.monotonic() + self.seconds, self._tour()
        done, work = tour.run["work"], self.iterations * WORK_PER_ITERATION
        while not done[0] or (done[0] < work and time.monotonic() < deadline):
            lin_kernighan.shorten(tour, int(np.clip(work - done[0], 1, CHUNK)), self.temperature)
        return TourOutcome(
            order=tour.order.astype(np.int64),
            best=tour.best.astype(np.int64),
            waiting=tour.stack[: tour.run["waiting"][0]],
            iterations=math.ceil(done[0] / WORK_PER_ITERATION),
        )

    def _tour(self) -> lin_kernighan.TourState:
        graph, size = self.graph, len(self.order)
        tour = lin_kernighan.TourState(
            arcs=graph.distances.arcs(),
            near=np.array(graph.near),
            near_costs=np.array(graph.near_costs),
            run=zeros(lin_kernighan.Run, 1),
            order=self.order.astype(np.uint32),
            position=np.argsort(self.order).astype(np.uint32),
            best=self.order.astype(np.uint32),
            journal=np.zeros((JOURNAL, 2), np.int64),
            stack=np.zeros(size, np.int64),
            is_waiting=np.zeros(size, bool),
            added=np.zeros((size, 2), np.int64),
            touched=np.zeros(6 * lin_kernighan.DEPTH, np.int64),
        )
        run = tour.run
        tour.stack[: len(self.waiting)], tour.is_waiting[self.waiting] = self.waiting, True
        run["random"], run["waiting"] = self.seed, len(self.waiting)
        run["symmetric"], run["forbidden"] = graph.distances.symmetric, graph.forbidden
        return tour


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
    # Shaken a little, for points at one location or on one line have no triangulation.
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


#: The arcs that all trials of one crossover may traverse together.
MOST_TRAVERSED = 500_000


def crossed(graph: Graph, one: Ints, other: Ints) -> Ints:
    """A tour of the arcs of both, which is no longer than either.

    The arcs that only one tour has fall into connected parts. Each part in which the longer tour
    is the shorter one is taken from it, unless that leaves several cycles.
    """
    host, donor = sorted([one, other], key=graph.length)
    directed, size = not graph.distances.symmetric, len(host)
    arcs = np.hstack([[host, np.roll(host, -1)], [donor, np.roll(donor, -1)]])
    keys = np.array([size, 1]) @ (arcs if directed else np.sort(arcs, axis=0))
    is_own = np.append(~np.isin(keys[:size], keys[size:]), ~np.isin(keys[size:], keys[:size]))
    is_hosts = np.arange(2 * size) < size
    part = connected_components(_sparse(arcs[:, is_own], size), directed=False)[1][arcs[0]]
    gains = np.bincount(part, graph.costs(*arcs) * is_own * np.where(is_hosts, 1, -1))
    taken, trials = np.zeros(len(gains), bool), [np.argsort(-gains)[: (gains > 0).sum()]]
    for _ in range(max(1, MOST_TRAVERSED // size)):
        if not trials or not len(parts := trials.pop()):
            break
        taken[parts] = True
        chosen = _sparse(arcs[:, is_hosts != (is_own & taken[part])], size)
        if len(order := depth_first_order(chosen, 0, directed, return_predecessors=False)) == size:
            host = order.astype(np.int64)
        else:
            taken[parts] = False
            trials += np.array_split(parts, 2)[::-1] if len(parts) > 1 else []
    return host


def _sparse(arcs: Ints, size: int) -> csr_array:
    tails, heads = arcs.astype(np.int32)
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
