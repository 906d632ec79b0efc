"""The exact backend."""

import numpy as np
import pytest
from hypothesis import given

from tests.paper.backends.lp_oracles import cheapest_tours, problems
from vrtg import ExactBackend, LPBackend
from vrtg.model.errors import InputError, NoPlanFoundError, TooLargeError
from vrtg.paper.target_groups import TargetGroupInstance


def without_targets(points):
    return TargetGroupInstance.from_coordinates(points, 0, range(1, len(points)), [])


@given(problems(max_customers=4, scales=(1, 1e-6, 1e9)))
def test_it_agrees_with_brute_force(problem):
    assert ExactBackend().solve(problem).cost == pytest.approx(cheapest_tours(problem), rel=1e-9)


def test_points_in_convex_position_are_visited_in_their_order():
    angles = np.sort(np.random.default_rng(0).uniform(0, 2 * np.pi, 25))
    problem = without_targets(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert ExactBackend().solve(problem).cost == pytest.approx(problem.cost([*range(25), 0]))


def test_it_has_the_theorem_of_the_lp_backend():
    assert ExactBackend(tau=0.1).theorem == pytest.approx(LPBackend(tau=0.1).theorem)


def test_refusals():
    with pytest.raises(TooLargeError, match=r"41 customers .* exact backend, whose limit is 40"):
        ExactBackend().solve(without_targets(np.zeros((42, 2))))
    with pytest.raises(NoPlanFoundError, match="time limit"):
        ExactBackend(time_limit=0).solve(without_targets(np.eye(3)))
    with pytest.raises(InputError, match="tau"):
        ExactBackend(tau=1)
    with pytest.raises(InputError, match="needs a TargetGroupInstance"):
        ExactBackend().solve([[0]])
