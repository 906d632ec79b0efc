"""The way into Π. Its optimum is tested with the LP backend and with regret routing."""

import numpy as np
import pytest

from vrtg import InputError, NoPlanFoundError, TargetGroup, TargetGroupInstance
from vrtg.graphs import Linear, relax, witnessed_components

POINTS = [(0, 0), (5, 0), (3, 4), (9, 0)]
PAIR = TargetGroupInstance.from_coordinates(POINTS, 0, [1, 2], [])
NOTHING, FORBIDDEN = np.zeros((4, 4)), np.full((4, 4), np.inf)
PATHS = np.eye(4)[:, [0]] * np.ones(4)


def test_a_free_forest_saves_a_path_unless_a_budget_forbids_it():
    joined = relax(PAIR, Linear(PATHS, NOTHING))
    assert joined.value == pytest.approx(1)
    assert list(witnessed_components(PAIR, joined, 0.9).values()) == [[1, 2]]
    apart = relax(PAIR, Linear(PATHS, NOTHING), [Linear(NOTHING, np.ones((4, 4)))])
    assert apart.value == pytest.approx(2)
    assert witnessed_components(PAIR, apart, 0.9) == {1: [1], 2: [2]}


def test_tau_lowers_the_flow_into_the_groups():
    problem = TargetGroupInstance.from_coordinates(POINTS, 0, [1], [TargetGroup([3], 8)])
    assert relax(problem, Linear(PATHS, FORBIDDEN), tau=0.25).value == pytest.approx(6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PATHS,), "must be a Linear"),
        ((Linear(PATHS[1:], NOTHING),), "two matrices of 4 by 4"),
        ((Linear(-PATHS, NOTHING),), "from 0 up"),
        ((Linear(FORBIDDEN, NOTHING),), "must be finite"),
        ((Linear(PATHS, PATHS),), "symmetric"),
        ((Linear(PATHS, NOTHING), Linear(PATHS, NOTHING)), "must be a list"),
        ((Linear(PATHS, NOTHING), [Linear(PATHS, FORBIDDEN)]), "budget 1 has a coefficient"),
        ((Linear(PATHS, NOTHING), [Linear(PATHS, NOTHING)]), "a path for each customer alone"),
    ],
)
def test_a_bad_function_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        relax(PAIR, *arguments)


def test_other_refusals():
    objective = Linear(PATHS, NOTHING)
    with pytest.raises(NoPlanFoundError):
        relax(PAIR, objective, time_limit=0)
    with pytest.raises(InputError, match="theta"):
        witnessed_components(PAIR, relax(PAIR, objective), 1)
    with pytest.raises(InputError, match="needs the Relaxation"):
        witnessed_components(PAIR, objective, 0.5)
