import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from vrtg.algorithms import trees
from vrtg.model.distances import MatrixDistances


@pytest.mark.parametrize("arcs_per_call", [1, 20, 1 << 23])
@pytest.mark.parametrize("roots", [[0], [3], [1, 4, 6], list(range(8))])
def test_a_forest_costs_as_much_as_a_tree_with_its_roots_merged(roots, arcs_per_call, monkeypatch):
    monkeypatch.setattr(trees, "_ARCS_PER_CALL", arcs_per_call)
    upper = np.triu(np.random.default_rng(roots).integers(2, 9, (8, 8)), 1).astype(float)
    matrix, is_root = upper + upper.T, np.isin(range(8), roots)
    parents, children = trees.cheapest_forest(MatrixDistances(matrix.copy()), is_root).T
    assert sorted(children) == np.flatnonzero(~is_root).tolist()
    cost = matrix[parents, children].sum()
    matrix[np.ix_(roots, roots)] = 1  # Below all other edges; scipy would read 0 as no edge.
    assert cost == minimum_spanning_tree(matrix).sum() - (len(roots) - 1)


def test_an_edge_of_the_tree_costs_the_cheaper_of_its_arcs():
    matrix = np.array([[0, 9, 7], [1, 0, np.inf], [8, 2, 0]])
    assert trees.tree_edges(MatrixDistances(matrix)).tolist() == [1, 2]
