"""Forests, matchings and the metric test against second opinions."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import any_costs, metrics
from vrtg.algorithms import trees
from vrtg.algorithms.matching import cheapest_matching
from vrtg.model.distances import MatrixDistances, PointDistances
from vrtg.paper.graphs.costs import is_metric
from vrtg.paper.graphs.pairing import Matcher, odd_nodes, spanning_tree, total_cost


def complete(matrix):
    graph = nx.complete_graph(len(matrix))
    nx.set_edge_attributes(graph, {edge: matrix[edge] for edge in graph.edges}, "weight")
    return graph


@given(metrics(8), st.sets(st.integers(0, 7), min_size=1), st.sampled_from([1, 1 << 23]))
def test_the_forest_is_a_spanning_tree_with_the_roots_merged(matrix, roots, stretch):
    merged = matrix.copy()
    merged[np.ix_(list(roots), list(roots))] = 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trees, "_ARCS_PER_CALL", stretch)
        forest = trees.cheapest_forest(MatrixDistances(matrix), np.isin(range(8), list(roots)))
    assert sorted(forest[:, 1]) == sorted(set(range(8)) - roots)
    assert matrix[*forest.T].sum() == nx.minimum_spanning_tree(complete(merged)).size("weight")


@given(metrics(8), st.sampled_from([1, 2**-40, 2**40]))
def test_the_matching_is_perfect_and_cheapest_at_any_scale(matrix, unit):
    pairs = cheapest_matching(MatrixDistances(unit * matrix), np.arange(8))
    assert sorted(pairs.ravel()) == list(range(8))
    assert matrix[*pairs.T].sum() == sum(
        matrix[e] for e in nx.min_weight_matching(complete(matrix))
    )


def test_a_near_matching_counts_only_if_it_is_cheap_enough():
    distances = PointDistances.of(np.random.default_rng(1).random((60, 2)))
    tree = spanning_tree(distances)
    odd, quick = odd_nodes(tree), Matcher(always=0, if_needed=0)
    best = Matcher(always=0).match(distances, odd, enough=0)
    near = quick.match(distances, odd, enough=0)
    enough = total_cost(distances, near.edges)
    assert (best.proved, near.proved) == (True, False)
    assert quick.match(distances, odd, enough=enough).proved
    assert total_cost(distances, best.edges) <= enough
    assert not (np.bincount(np.concatenate([tree, near.edges]).ravel()) % 2).any()


@given(metrics(5) | any_costs(4, forbidden=True) | any_costs(4).map(lambda m: m + m.T))
def test_the_metric_test_agrees_with_the_definition(matrix):
    triangles = (matrix[:, None] <= matrix[:, :, None] + matrix).all()
    expected = triangles and (matrix == matrix.T).all() and np.isfinite(matrix).all()
    assert is_metric(MatrixDistances(matrix), math.inf) == expected


def test_the_metric_test_forgives_rounding_and_nothing_else():
    line = np.random.default_rng(1).random((150, 1)) * [0.3, 0.7]
    matrix = PointDistances.of(np.vstack([line, [1e12, 0]])).dense().copy()
    assert is_metric(MatrixDistances(matrix), 200) is True
    assert is_metric(MatrixDistances(matrix), 100) is None
    matrix[1, 2] = matrix[2, 1] = matrix[1, 2] * (1 + 1e-9)
    assert is_metric(MatrixDistances(matrix), 200) is False
