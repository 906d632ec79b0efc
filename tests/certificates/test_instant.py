import math
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra, minimum_spanning_tree

from tests import brute_force
from tests.lower_bound.cases import (
    COSTS,
    DEMANDS,
    NORMS,
    ROUNDINGS,
    SCALES,
    matrix_instance,
    point_instance,
)
from vrtg import Instance
from vrtg.algorithms import trees
from vrtg.algorithms.point_tree import point_tree_edges
from vrtg.certificates import instant
from vrtg.certificates.instant import instant_bound, least_vehicles, radial_bound, tree_bound
from vrtg.certificates.verify import proved_bound
from vrtg.model.distances import PointDistances


def best_split_plan(instance, most_routes=5):
    """The cheapest few routes that meet Hall's condition. A visit may deliver nothing."""
    cost, customers = instance.distances.dense(), range(1, instance.num_customers + 1)
    sets = [group for size in customers for group in combinations(customers, size)]
    dual = {
        group: min(
            sum(cost[arc] for arc in pairwise((0, *path, 0))) for path in permutations(group)
        )
        for group in sets
    }

    def serves(routes, group):
        visits = sum(not set(route).isdisjoint(group) for route in routes)
        return visits and instance.demands[list(group)].sum() <= visits * instance.load_limit

    return min(
        sum(map(dual.get, routes))
        for count in range(1, most_routes + 1)
        for routes in combinations_with_replacement(sets, count)
        if all(serves(routes, group) for group in sets)
    )


def assert_holds(instance, optimum):
    assert max(radial_bound(instance), tree_bound(instance)) <= optimum * (1 + 1e-14)
    bound = instant_bound(instance)
    assert 0 <= bound.value <= proved_bound(instance, bound.certificate) <= optimum
    assert math.isfinite(bound.value)


@pytest.fixture(params=["all arcs", "as if large"])
def any_size(request, monkeypatch):
    if request.param == "as if large":
        for limit in "_MOST_FOR_PRIM", "_MOST_FOR_PATHS", "_MOST_FOR_SPLIT_PATHS":
            monkeypatch.setattr(instant, limit, 0)


@pytest.mark.parametrize("costs", COSTS)
def test_bounds_hold_on_matrices(costs):
    for seed, demands in enumerate(DEMANDS * 4):
        instance = matrix_instance(costs, demands, SCALES[seed // 6], 1 + seed % 5, seed)
        assert_holds(instance, brute_force.optimum(instance))


@pytest.mark.parametrize("costs", COSTS)
def test_bounds_hold_for_split_deliveries(costs):
    for seed in range(6):
        whole = matrix_instance(costs, "whole", 1, 3, seed)
        instance = replace(whole, splittable=True, capacity=whole.demands.sum() / (1 + seed / 2.5))
        assert_holds(instance, best_split_plan(instance))


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_bounds_hold_on_points(norm, rounding):
    random = np.random.default_rng(1)
    for spread in 0.01, 1.5, 80:
        points = random.random((6, 2)) * spread
        instance = point_instance(points, [0, *random.integers(0, 4, 5)], 4, norm, rounding)
        assert_holds(instance, brute_force.optimum(instance))


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("hop", [0.49, 1.49])
def test_bounds_allow_for_shortcuts_by_rounding(hop):
    line = [(hop * step, 0) for step in range(4)]
    split = point_instance(line, [0, 0, 0, 4], 1, rounding="nearest", splittable=True)
    assert_holds(split, best_split_plan(split))
    whole = point_instance(line + line[1:3], [0, 0, 0, 1, 0, 0], 1, rounding="nearest")
    assert_holds(whole, brute_force.optimum(whole))


def test_known_values():
    instance = Instance.from_coordinates([(0, 0), (3, 0), (4, 0), (0, 5)], [0, 2, 2, 2], 4)
    assert radial_bound(instance) == 10 + 6
    assert tree_bound(instance) == 3 + 1 + 5 + 3 + 4
    assert instant_bound(instance).certificate.method in ("radial", "tree")
    assert instant_bound(Instance.from_coordinates([(0, 0)], [0], 1)).value == 0


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("shape", ["spread", "grid", "line", "one place", "clusters"])
def test_the_tree_of_points_is_minimal(norm, shape):
    random = np.random.default_rng(2)
    spread = random.random((300, 2 if norm == "sphere" else 3)) * 80
    points = {
        "spread": spread,
        "grid": spread // 10,
        "line": spread[:, [0, 0]],
        "one place": spread * 0,
        "clusters": spread / 500 + spread[random.integers(0, 9, 300)],
    }[shape]
    distances = PointDistances.of(points, norm)
    expected = minimum_spanning_tree(distances.dense() + 1).sum() - 299
    assert point_tree_edges(distances).sum() == pytest.approx(expected, abs=1e-9)
    assert trees.tree_edges(distances).sum() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("costs", COSTS)
def test_round_trips_are_shortest_paths(costs):
    distances = matrix_instance(costs, "whole", 1, 20).distances
    paths = dijkstra(csgraph_from_dense(distances.dense().copy(), null_value=np.inf))
    assert trees.round_trips(distances) == pytest.approx(paths[0] + paths[:, 0])


@given(st.lists(st.integers(0, 10), min_size=1, max_size=6), st.sampled_from([1, 0.1, 1e6]))
def test_least_vehicles_never_exceeds_a_packing(demands, scale):
    each_route_costs_one = np.zeros((len(demands) + 1,) * 2)
    each_route_costs_one[0] = 1
    scaled = np.array([0, *demands]) * scale
    instance = Instance.from_matrix(each_route_costs_one, scaled, 10 * scale)
    assert math.ceil(sum(demands) / 10) <= least_vehicles(instance) <= brute_force.optimum(instance)


@pytest.mark.parametrize(
    ("demands", "whole", "split"), [([6] * 5, 5, 3), ([7, 7, 7, 4, 4], 4, 3), ([0, 0], 1, 1)]
)
def test_least_vehicles_knows_bin_packing(demands, whole, split):
    instance = Instance.from_coordinates([(0, 0)] * (len(demands) + 1), [0, *demands], 10)
    assert least_vehicles(instance) == whole
    assert least_vehicles(replace(instance, splittable=True)) == split
