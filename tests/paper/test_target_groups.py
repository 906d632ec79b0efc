"""Target groups as a problem of its own: its three doors and its validators."""

import pickle

import numpy as np
import pytest
import rustworkx as rx

from vrtg import TargetGroup, TargetGroupInstance, TargetGroupSolution, WeakFractionalSolution
from vrtg.model.errors import InputError, InvalidPlanError

LINE = [(x, 0) for x in range(6)]
MATRIX = np.abs(np.arange(6)[:, None] - np.arange(6))
GROUPS = [TargetGroup(targets=[4, 5], paths=2)]


@pytest.fixture
def problem():
    return TargetGroupInstance.from_matrix(MATRIX, depot=1, customers=[3, 0], groups=GROUPS)


def test_the_three_doors_agree(problem):
    by_points = TargetGroupInstance.from_coordinates(LINE, 1, [0, 3], GROUPS)
    path = rx.generators.path_graph(6)
    by_graph = TargetGroupInstance.from_graph(path, 1, [0, 3], GROUPS, weight_fn=lambda _: 1)
    for other in by_points, by_graph, pickle.loads(pickle.dumps(problem)):
        assert other.ids == (1, 0, 3, 4, 5)
        assert (other.distances.dense() == problem.distances.dense()).all()
        assert other.cost([1, 0, 5]) == 6


@pytest.mark.parametrize(
    ("customers", "groups", "message"),
    [
        ([1], [([], 2)], "empty"),
        ([1], [([4], 0)], "paths"),
        ([1], [([4], 1.5)], "paths"),
        ([1], [([3, 4], 2), ([4], 2)], "4 is a target of group 1 and also a target of group 2"),
        ([1], [([1], 2)], "1 is a customer and also a target"),
        ([1, 1], [], "1 is a customer and also a customer"),
        ([0], [], "0 is the depot and also"),
        ([1], [([6], 2)], "a target has row 6"),
        ([-1], [], "row of a customer"),
    ],
)
def test_bad_roles_are_named(customers, groups, message):
    with pytest.raises(InputError, match=message):
        TargetGroupInstance.from_matrix(MATRIX, 0, customers, [TargetGroup(*g) for g in groups])


@pytest.mark.parametrize("back", [2, np.inf])
def test_costs_must_be_symmetric_and_finite(back):
    with pytest.raises(InputError, match="symmetric costs, but from node 0 to node 1"):
        TargetGroupInstance.from_matrix([[0, 1], [back, 0]], 0, [1], [])


def test_a_solution_is_priced(problem):
    assert TargetGroupSolution.checked(problem, [[1, 0, 1], [1, 3, 4], [1, 5]]).cost == 9


@pytest.mark.parametrize(
    ("tours", "message"),
    [
        ([[1, 0, 4], [1, 5]], "customer 3 is missing"),
        ([[1, 0, 3, 4]], r"1 tours end in the group \[4, 5\], but it needs exactly 2"),
        ([[1, 0, 3, 4], [1, 4], [1, 5]], "3 tours end"),
        ([[0, 3, 4], [1, 5]], "tour 1 must start at the depot"),
        ([[1, 4], [1, 5], [1, 0, 3]], "tour 3 ends at 3"),
        ([[1, 0, 3, 4, 5], [1, 5]], "passes 4"),
        ([[1, 0, 3, 0, 4], [1, 5]], "customer 0 twice"),
        ([1, 0], "list of lists"),
    ],
)
def test_infeasible_tours_are_named(problem, tours, message):
    with pytest.raises(InvalidPlanError, match=message):
        TargetGroupSolution.checked(problem, tours)


def test_a_fractional_solution_has_cost_and_detour(problem):
    x = WeakFractionalSolution.checked(problem, [[1, 3, 0, 4], [1, 5]], [1, 0.5], tau=0.25)
    assert (x.cost, x.detour, x.inner_cost, x.inner_detour) == (11, 6, 5, 4)


@pytest.mark.parametrize(
    ("weights", "message"),
    [([0.5, 1], "weight 0.5"), ([1, 1], "exactly 1.5"), ([2, -0.5], "negative"), ([1], "as many")],
)
def test_bad_weights_are_named(problem, weights, message):
    with pytest.raises(ValueError, match=message):
        WeakFractionalSolution.checked(problem, [[1, 3, 0, 3, 0, 4], [1, 5]], weights, tau=0.25)
