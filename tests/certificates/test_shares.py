import numpy as np
import pytest

from tests import brute_force
from tests.lower_bound.cases import COSTS, matrix_instance
from vrtg import Instance
from vrtg.certificates.certificate import Certificate, Cut, Leaf
from vrtg.certificates.shares import cost_to_serve
from vrtg.evaluation.evaluate import validate

PAIR = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 3], 4)


@pytest.mark.parametrize(
    ("duals", "cuts", "expected"),
    [
        ((2, 8), (), [0, 4, 16]),
        ((-2, 8), (), [0, 0, 20]),
        ((3, 9), (Cut((1, 2), 4),), [0, 5, 15]),
    ],
)
def test_shares_follow_the_duals(duals, cuts, expected):
    certificate = Certificate("prices", Leaf(1.0, duals, (1, 3), 4, ((), ()), cuts))
    shares = cost_to_serve(PAIR, validate(PAIR, [[1, 2]]), certificate)
    assert shares == pytest.approx(expected)


@pytest.mark.parametrize("costs", COSTS)
def test_without_duals_each_route_pays_for_itself(costs):
    instance = matrix_instance(costs, "zeros", 1, 5, seed=1)
    plan = validate(instance, brute_force.best_plan(instance)[1])
    shares = cost_to_serve(instance, plan, Certificate("radial"))
    assert shares[0] == 0 <= shares.min()
    for route in plan.routes:
        legs = instance.distances.between([0, *route], [*route, 0])
        assert shares[route].sum() == pytest.approx(legs.sum())


def test_a_split_customer_pays_on_each_route():
    instance = Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 7], 4, splittable=True)
    plan = validate(instance, [[2], [1, 2]], [[4], [1, 3]])
    shares = cost_to_serve(instance, plan, Certificate("radial"))
    assert shares.sum() == pytest.approx(40)
    assert shares[2] > 30 > shares[1] > 0


def test_a_free_plan_costs_nobody_anything():
    instance = Instance.from_matrix(np.zeros((3, 3)), [0, 0, 0], 1)
    assert not cost_to_serve(instance, validate(instance, [[1, 2]]), Certificate("tree")).any()
