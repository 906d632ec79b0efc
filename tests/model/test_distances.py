import itertools

import numpy as np
import pytest

from vrtg.model.distances import MatrixDistances, PointDistances
from vrtg.search.kernels import fill_matrix

NORMS = ["euclidean", "manhattan", "maximum", "pseudo-euclidean", "sphere"]


@pytest.mark.parametrize(
    ("norm", "rounding"), list(itertools.product(NORMS, ["exact", "nearest", "up", "next"]))
)
def test_kernels_and_numpy_agree_on_every_cost(norm, rounding):
    points = np.random.default_rng(1).integers(0, 40, (30, 2)) / 2
    distances, matrix = PointDistances.of(points, norm, rounding), np.empty((30, 30))
    fill_matrix(distances.arcs(), matrix)
    np.testing.assert_allclose(matrix, distances.dense(), rtol=1e-14)
    assert not matrix.diagonal().any()


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("size", [1, 2, 40, 300])
def test_nearest_nodes_are_the_nearest_also_among_equal_points(norm, size):
    distances = PointDistances.of(np.random.default_rng(2).integers(0, 6, (size, 2)) * 1.0, norm)
    near, nodes = distances.nearest(5), np.arange(size)[:, None]
    assert not (near == nodes).any()
    expected = np.sort(distances.dense(), axis=1)[:, 1:6]
    np.testing.assert_allclose(distances.between(nodes, near), expected, atol=1e-9)


def test_nearest_counts_the_cheaper_direction_and_lists_forbidden_arcs_last():
    matrix = np.array([[0, 9, np.inf], [1, 0, 5], [np.inf, 7, 0]])
    assert MatrixDistances(matrix).nearest(2).tolist() == [[1, 2], [0, 2], [1, 0]]


def test_a_quarter_of_the_equator():
    distances = PointDistances.of(np.array([[0.0, 0], [90, 0]]), "sphere")
    assert distances.between(0, 1) == pytest.approx(10007.557, abs=1e-3)
