"""Minimum-cost perfect matching, by the blossom algorithm of rustworkx."""

import math

import numpy as np
import rustworkx as rx

from vrtg.model.arrays import Ints
from vrtg.model.distances import Distances

_COST_BITS = 61
_TIE_BITS = 18


def cheapest_matching(distances: Distances, nodes: Ints, edges: Ints | None = None) -> Ints:
    """The cheapest perfect matching of an even number of `nodes`, as rows of two of them.

    `edges`, rows of two places in `nodes`, must contain a perfect matching; the default is all
    pairs. rustworkx takes whole weights, so each cost moves by up to 2⁻⁴² of the largest.
    """
    if edges is None:
        edges = np.column_stack(np.triu_indices(len(nodes), 1))
    ones, others = edges.T
    costs = distances.between(nodes[ones], nodes[others])
    _, exponent = math.frexp(costs.max(initial=0.0))
    whole = np.ldexp(costs, _COST_BITS - exponent).astype(np.int64) + _tie_breaks(ones, others)
    weights = (2 << _COST_BITS) - whole
    graph: rx.PyGraph[None, int] = rx.PyGraph()
    graph.add_nodes_from([None] * len(nodes))
    graph.add_edges_from(zip(ones.tolist(), others.tolist(), weights.tolist(), strict=True))
    pairs = rx.max_weight_matching(graph, max_cardinality=True, weight_fn=int)
    return nodes[np.array(sorted(map(sorted, pairs)), dtype=np.int64).reshape(-1, 2)]


def _tie_breaks(ones: Ints, others: Ints) -> Ints:
    """Fixed noise for each pair, so that the answer does not hang on the order of a hash table."""
    mixed = (ones << 32 | others).astype(np.uint64)
    for _ in range(2):
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed >> np.uint64(64 - _TIE_BITS)).astype(np.int64)
