"""With split deliveries a route may pass through a customer, and sometimes it must."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.solver.split_optimum import split_optimum
from tests.strategies import any_costs, instances
from vrtg.evaluation.evaluate import validate
from vrtg.search.cvrp.split_deliveries import exact_split_plan
from vrtg.search.routes import to_plan

COSTS = partial(any_costs, forbidden=True)


def test_the_only_short_way_leads_through_a_customer():
    matrix = [[0, 14, 66], [14, 0, 20], [66, 20, 0]]
    instance = vrtg.Instance.from_matrix(matrix, [0, 1, 1], 1, max_length=100, splittable=True)
    result = vrtg.solve(instance)
    assert (sorted(map(sorted, result.routes)), result.cost) == ([[1], [1, 2]], 128)


@pytest.mark.parametrize("vehicles", [None, 10])
@pytest.mark.parametrize(("far", "max_length"), [(np.inf, None), (500, 60)])
def test_all_routes_to_an_island_share_its_two_bridges(far, max_length, vehicles):
    matrix = np.full((31, 31), 2.0)
    matrix[0, 3:] = matrix[3:, 0] = far
    limits = {"max_length": max_length, "max_vehicles": vehicles, "splittable": True}
    instance = vrtg.Instance.from_matrix(matrix, [0] + [1] * 30, 3, **limits)
    result = vrtg.solve(instance, iterations=5_000, bound=False)
    assert len(result.routes) == 10
    assert all({route[0], route[-1]} == {1, 2} for route in result.routes)


@given(instances(COSTS, max_customers=4, splittable=True), st.integers(1, 6), st.integers(20, 90))
def test_the_integer_program_agrees_with_brute_force(instance, vehicles, length):
    demands = 0.17 * instance.demands
    limits = {"capacity": 0.1 * instance.capacity, "max_vehicles": vehicles, "max_length": length}
    instance = replace(instance, demands=demands, **limits)
    routes = exact_split_plan(instance)
    cost = validate(instance, *to_plan(instance, routes)).cost if routes else np.inf
    assert cost == split_optimum(instance)
