"""A short spell of work on one closed tour. A job holds all it needs, so it runs anywhere."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import Distances
from vrtg.search.tours import lin_kernighan
from vrtg.search.tours.candidates import candidates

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
    near: Ints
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
        run, work = tour.run[0], self.iterations * WORK_PER_ITERATION
        while not run["work"] or (run["work"] < work and time.monotonic() < deadline):
            lin_kernighan.shorten(
                tour, int(np.clip(work - run["work"], 1, CHUNK)), self.temperature
            )
        return TourOutcome(
            order=tour.order.astype(np.int64),
            best=tour.best.astype(np.int64),
            waiting=tour.stack[: run["waiting"]],
            iterations=math.ceil(run["work"] / WORK_PER_ITERATION),
        )

    def _tour(self) -> lin_kernighan.TourState:
        graph, size = self.graph, len(self.order)
        tour = lin_kernighan.TourState(
            arcs=graph.distances.arcs(),
            near=np.array(graph.near),
            near_costs=np.array(graph.near_costs),
            run=np.zeros(1, lin_kernighan.RUN),
            order=self.order.astype(np.uint32),
            place=np.argsort(self.order).astype(np.uint32),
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
