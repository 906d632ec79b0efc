from itertools import combinations

import pytest

from tests.lower_bound.cases import DEMANDS, matrix_instance
from vrtg import Instance
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.column_generation import resources
from vrtg.lower_bound.column_generation.resources import BindingLimits, scaled_weights


def weights_of(instance, buckets):
    return scaled_weights(NgRelaxation.of(instance), 0, buckets)


@pytest.mark.parametrize("demands", DEMANDS)
@pytest.mark.parametrize("buckets", [8, 30, 1000])
def test_whatever_fits_a_vehicle_fits_the_weights(demands, buckets):
    instance = matrix_instance("plane", demands, 1, 8)
    weights = weights_of(instance, buckets)
    assert weights.capacities[0] <= buckets
    assert weights.by_node[1:].min() >= 1
    for size in range(1, 9):
        for group in map(list, combinations(range(1, 9), size)):
            if instance.demands[group].sum() <= instance.load_limit:
                assert weights.by_node[group].sum() <= weights.capacities[0]


@pytest.mark.parametrize("scale", [1, 0.01, 1e6])
def test_a_common_factor_is_divided_out(scale):
    demands = [scale * demand for demand in (0, 7, 11, 13, 5, 17, 19, 3)]
    weights = weights_of(Instance.from_coordinates([(0, 0)] * 8, demands, 23 * scale), 1000)
    assert weights.capacities[0] <= 23
    assert weights.accuracy == pytest.approx(1)


def test_no_weights_if_a_route_has_more_stops_than_there_are_buckets():
    assert weights_of(Instance.from_coordinates([(0, 0)] * 9, [0] * 9, 1), 7) is None


@pytest.mark.parametrize(("share", "is_exact"), [(0.8, True), (0.5, False)])
def test_loads_stay_unrounded_if_that_takes_only_a_little_longer(share, is_exact):
    demands = [0, *range(50, 100)]
    instance = Instance.from_coordinates([(demand, 0) for demand in demands], demands, 1000)
    given = NgRelaxation.of(instance), BindingLimits(0, True, ())
    exact_pass = resources.Resolution(*given, BoundBudget(1, deadline=None)).pass_seconds(50 * 1000)
    budget = BoundBudget(share * resources._PASSES_AND_ACCURACIES[0][0] * exact_pass, deadline=None)
    _, fine = resources.Resolution(*given, budget).first
    assert (fine.buckets == (1000,)) == is_exact
