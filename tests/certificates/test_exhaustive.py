import math
from dataclasses import replace

import numpy as np
import pytest

from tests import brute_force
from tests.lower_bound.cases import COSTS, DEMANDS, SCALES, matrix_instance
from vrtg import Instance
from vrtg.certificates import exhaustive


@pytest.mark.parametrize("costs", COSTS)
def test_it_agrees_with_brute_force_under_every_limit(costs):
    for seed, demands in enumerate(DEMANDS * 2):
        scale = SCALES[seed % 4]
        free = matrix_instance(costs, demands, scale, 2 + seed % 4, seed)
        services = np.append(0, np.full(free.num_customers, 5.0 * scale))
        few = replace(free, max_vehicles=1 + seed % 3)
        short = replace(free, max_length=160 * scale, service_times=services)
        for instance in free, few, short:
            assert exhaustive.optimum(instance) == pytest.approx(
                brute_force.optimum(instance), rel=1e-14
            )


def test_no_customer_costs_nothing():
    assert exhaustive.optimum(Instance.from_matrix([[0]], [0], 1)) == 0


def test_no_plan_costs_inf():
    assert exhaustive.optimum(Instance.from_matrix([[0, 1], [math.inf, 0]], [0, 1], 1)) == math.inf
