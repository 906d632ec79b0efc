"""From connected edges to a tour: pair the nodes of odd degree, take an Euler walk, shortcut it.

rustworkx has no Euler walk.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vrtg.algorithms.matching import (
    MatchingEngine,
    cheapest_matching,
    checked_costs,
    checked_matching,
    is_exact,
)
from vrtg.algorithms.trees import cheapest_forest
from vrtg.model.arrays import Ints, check_size
from vrtg.model.distances import Distances
from vrtg.paper.graphs.costs import Potentials, cheapest_arcs

_NEIGHBOURS = 6


@dataclass(frozen=True)
class QuickMatching:
    """The cheapest perfect matching on the pairs of near neighbours. It promises nothing.

    Each node may be paired with its six nearest, or with the next around a spanning tree. That
    takes about O(n²) time: a second for 4,000 nodes.

    >>> line = np.array([0, 2, 3, 5])
    >>> QuickMatching().solve(abs(line[:, None] - line)), QuickMatching().exact
    ([(0, 1), (2, 3)], False)
    """

    exact: ClassVar[bool] = False

    def solve(self, costs: ArrayLike) -> list[tuple[int, int]]:
        """Return the pairs. Raises InputError unless `costs` is symmetric and of even size."""
        distances = checked_costs(costs)
        return [(u, v) for u, v in _near_matching(distances, np.arange(distances.size)).tolist()]


class Pairing(NamedTuple):
    """A perfect matching, and whether it is the cheapest or at least cheap enough."""

    edges: Ints
    proved: bool


@dataclass(frozen=True, kw_only=True)
class Matcher:
    """How a run matches: with the user's `engine`, or else exactly or quickly, by size."""

    engine: MatchingEngine | None = None
    #: Up to so many nodes the matching is always exact.
    always: float = 400
    #: Up to so many it is exact if the quick one is not cheap enough.
    if_needed: float = math.inf

    def match(self, distances: Distances, nodes: Ints, *, enough: float) -> Pairing:
        """A perfect matching of `nodes`.

        A proof that uses the cheapest matching needs only some bound on its cost. A matching that
        costs at most `enough` serves that proof as well.
        """
        if self.engine is not None and len(nodes):
            check_size(len(nodes), matrix=True)
            edges = nodes[checked_matching(self.engine, distances.subset(nodes).dense())]
            return Pairing(edges, is_exact(self.engine) or total_cost(distances, edges) <= enough)
        if len(nodes) > self.always:
            near = _near_matching(distances, nodes)
            proved = total_cost(distances, near) <= enough
            if proved or len(nodes) > self.if_needed:
                return Pairing(near, proved)
        return Pairing(cheapest_matching(distances, nodes), proved=True)


def odd_nodes(edges: Ints) -> Ints:
    """The nodes at which an odd number of `edges` end."""
    return np.flatnonzero(np.bincount(edges.ravel()) % 2)


def total_cost(distances: Distances, edges: Ints) -> float:
    """The cost of edges that are given as rows of two nodes."""
    return float(distances.between(edges[:, 0], edges[:, 1]).sum())


def spanning_tree(distances: Distances) -> Ints:
    """The edges of a minimum spanning tree."""
    return cheapest_forest(distances, roots=np.arange(distances.size) == 0)


def tour_through(customers: int, *edge_sets: Ints) -> list[int]:
    """The customers in the order of an Euler walk over connected edges of even degree."""
    return shortcut(euler_walk(np.concatenate(edge_sets).tolist()), customers)


def _near_matching(distances: Distances, nodes: Ints) -> Ints:
    pairs = _near_pairs(distances.subset(nodes)) if len(nodes) else None
    return cheapest_matching(distances, nodes, pairs)


def _near_pairs(distances: Distances) -> Ints:
    """Each node with its neighbours, and with the next around a spanning tree.

    The second kind form a cycle, so they contain a perfect matching.
    """
    nodes, tree = distances.size, spanning_tree(distances)
    cycle = np.array([0, *tour_through(nodes - 1, tree, tree)])
    ones, others = cheapest_arcs(distances, Potentials.none(nodes), _NEIGHBOURS)
    ones, others = np.append(ones, cycle), np.append(others, np.roll(cycle, 1))
    keys = np.unique(np.minimum(ones, others) * nodes + np.maximum(ones, others))
    return np.column_stack(np.divmod(keys, nodes))


def euler_walk(edges: Sequence[Sequence[int]], *, directed: bool = False) -> list[int]:
    """A closed walk from node 0 over each edge that it can reach, by Hierholzer's algorithm.

    Every node must have even degree, or if `directed` as many arcs in as out.
    """
    incident: defaultdict[int, list[int]] = defaultdict(list)
    for index, (tail, head) in enumerate(edges):
        incident[tail].append(index)
        if not directed:
            incident[head].append(index)
    used = [False] * len(edges)
    walk, trail = [], [0]
    while trail:
        node = trail[-1]
        if not incident[node]:
            walk.append(trail.pop())
        elif not used[index := incident[node].pop()]:
            used[index] = True
            tail, head = edges[index]
            trail.append(tail + head - node)
    return walk[::-1]


def shortcut(walk: Iterable[int], customers: int) -> list[int]:
    """The nodes 1 … `customers` in the order of their first visit."""
    return [node for node in dict.fromkeys(walk) if 0 < node <= customers]
