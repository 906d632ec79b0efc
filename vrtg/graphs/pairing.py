"""From connected edges to a tour: pair the nodes of odd degree, walk, and shortcut."""

import math
from typing import NamedTuple

import numpy as np

from vrtg.engines.matching import cheapest_matching
from vrtg.graphs.euler import euler_walk, shortcut
from vrtg.graphs.scans import Prices, cheapest_arcs, cheapest_forest
from vrtg.model.arrays import Ints
from vrtg.model.distances import Distances

_NEIGHBOURS = 6


class MatchingLimits(NamedTuple):
    """How many nodes the complete matching may get. Its time grows with their cube."""

    #: Up to here it always runs.
    always: float = 400
    #: Up to here it runs if a matching of near neighbours is not cheap enough.
    if_needed: float = math.inf


class Pairing(NamedTuple):
    """A perfect matching, and whether it is the cheapest or at least cheap enough."""

    edges: Ints
    proved: bool


def pair_odd_nodes(
    distances: Distances, edges: Ints, enough: float, limits: MatchingLimits
) -> Pairing:
    """A matching that makes every degree in `edges` even.

    A proof that uses the cheapest matching needs only some bound on its cost. A matching that
    costs at most `enough` serves that proof as well.
    """
    odd = np.flatnonzero(np.bincount(edges.ravel()) % 2)
    if len(odd) > limits.always:
        near = cheapest_matching(distances, odd, _near_pairs(distances.subset(odd)))
        proved = total_cost(distances, near) <= enough
        if proved or len(odd) > limits.if_needed:
            return Pairing(near, proved)
    return Pairing(cheapest_matching(distances, odd), proved=True)


def total_cost(distances: Distances, edges: Ints) -> float:
    """The cost of edges that are given as rows of two nodes."""
    return float(distances.between(edges[:, 0], edges[:, 1]).sum())


def spanning_tree(distances: Distances) -> Ints:
    """The edges of a minimum spanning tree."""
    return cheapest_forest(distances, roots=np.arange(distances.size) == 0)


def tour_through(customers: int, *edge_sets: Ints) -> list[int]:
    """The customers in the order of an Euler walk over connected edges of even degree."""
    return shortcut(euler_walk(np.concatenate(edge_sets).tolist()), customers)


def _near_pairs(distances: Distances) -> Ints:
    """Each node with its neighbours, and with the next around a spanning tree.

    The second kind form a cycle, so they contain a perfect matching.
    """
    nodes, tree = distances.size, spanning_tree(distances)
    cycle = np.array([0, *tour_through(nodes - 1, tree, tree)])
    ones, others = cheapest_arcs(distances, Prices.none(nodes), _NEIGHBOURS)
    ones, others = np.append(ones, cycle), np.append(others, np.roll(cycle, 1))
    keys = np.unique(np.minimum(ones, others) * nodes + np.maximum(ones, others))
    return np.column_stack(np.divmod(keys, nodes))
