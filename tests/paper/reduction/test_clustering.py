"""Algorithm 1, the matching and the fractional solution against their lemmas."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.brute_force import best_plan
from tests.paper_strategies import clustered_instances, constants, radial_sum
from tests.strategies import instances
from vrtg.model.errors import InputError
from vrtg.model.plan import route_cost
from vrtg.paper.graphs.pairing import Matcher, total_cost
from vrtg.paper.ratios import zeta
from vrtg.paper.reduction.clustered_tour import clustered_tour
from vrtg.paper.reduction.clustering import cluster, paper_capacity
from vrtg.paper.reduction.fractional import peak_cluster


def test_groups_agree_with_the_reference(reference):
    for case in reference("clustering"):
        instance = vrtg.Instance.from_coordinates(
            case["coordinates"], case["demands"], case["capacity"]
        )
        found = vrtg.find_target_groups(instance, tau=case["tau"], rho=case["rho"]).groups
        assert found == [vrtg.TargetGroup(**group) for group in case["groups"]]


@pytest.mark.parametrize("rounding", ["exact", "nearest"])
def test_looking_only_at_rings_loses_nothing(rounding):
    towns = vrtg.generate.clustered(300, spread=15)
    points = vrtg.Instance.from_coordinates(
        towns.coordinates / 10, towns.demands, 20, rounding=rounding
    )
    matrix = vrtg.Instance.from_matrix(points.distances.dense(), towns.demands, 20)
    groups = vrtg.find_target_groups(points, 0.15, 0.1).groups
    assert max(len(group.targets) for group in groups) > 1
    assert groups == vrtg.find_target_groups(matrix, 0.15, 0.1).groups


def test_a_route_has_a_large_peak_cluster_inside_one_group_or_is_wasteful():
    reached = []

    @given(clustered_instances() | instances(), constants)
    def check(instance, parameters):
        (tau, rho), capacity = parameters, paper_capacity(instance)
        clustering, radii = cluster(instance, tau, rho), instance.distances.leaving(0)
        for route in map(np.array, best_plan(instance)[1]):
            inside, cost = (
                route[peak_cluster(instance, route, tau, rho)],
                route_cost(instance, route),
            )
            large = instance.demands[inside].sum() > (1 - tau) * capacity
            if large:
                areas = set(clustering.areas[inside])
                assert any(areas <= set(group.targets) for group in clustering.groups)
            else:
                radial = 2 * instance.demands[route] @ radii[route] / capacity
                assert cost - radial >= tau * rho * cost - 1e-9
            reached.append(large)

    check()
    assert 10 <= sum(reached) <= len(reached) - 10


@given(clustered_instances() | instances(), constants)
def test_an_optimal_plan_gives_a_cheap_fractional_solution(instance, parameters):
    optimum, routes = best_plan(instance)
    x = vrtg.fractional_solution(instance, routes, *parameters)
    waste = optimum - radial_sum(instance, paper_capacity(instance))
    assert x.inner_cost <= optimum + 1e-9
    assert x.inner_detour <= waste + 1e-9
    assert x.cost <= (1 + zeta(*parameters, waste / (optimum or 1))) * optimum + 1e-9


def test_a_plan_with_split_deliveries_gives_a_fractional_solution():
    instance = vrtg.Instance.from_coordinates([(0, 0), (9, 0)], [0, 25], 10, splittable=True)
    x = vrtg.fractional_solution(instance, vrtg.approximate(instance))
    assert x.inner_detour == 0
    assert x.inner_cost == pytest.approx(2 * 2.5 * 9 + 0.5 * 9)


def test_the_tour_costs_the_paths_and_a_cheap_matching():
    reached = []

    towns = st.integers(0, 999).map(
        lambda seed: vrtg.generate.clustered(40, seed=seed, capacity=12)
    )

    @given(clustered_instances(max_customers=11) | towns, constants)
    def check(instance, parameters):
        tau, rho = parameters
        clustering = cluster(instance, tau, rho)
        backend = vrtg.CombinatorialBackend(tau=tau, rho=rho)
        stages = clustered_tour(instance, clustering, backend, Matcher())
        matching = total_cost(instance.distances, stages.matching)
        paths = backend.solve(clustering.problem(instance)).cost
        radial = radial_sum(instance, paper_capacity(instance))
        assert sorted(stages.tour) == list(range(1, len(instance.ids)))
        assert matching <= 3 * rho / ((1 - rho) * (1 - tau)) * radial
        assert route_cost(instance, stages.tour) <= paths + matching + 1e-9
        reached.append((len(clustering.groups) > 1, matching > 0))

    check()
    assert np.sum(reached, axis=0).min() >= 3, "several groups and a matching must both occur"


def test_a_load_of_exactly_one_minus_tau_is_not_large():
    instance = vrtg.Instance.from_coordinates([(0, 0), *[(9, 0)] * 3], [0, 0.1, 0.2, 0.6], 1)
    assert vrtg.find_target_groups(instance, 0.1, 0.1).groups == []


def test_unit_demands_cut_the_capacity():
    instance = vrtg.Instance.from_coordinates([(0, 0), (9, 0), (9, 0)], [0, 4, 4], 11)
    assert vrtg.find_target_groups(instance).groups == [vrtg.TargetGroup([2], 2)]


@pytest.mark.parametrize("options", [{"tau": 0}, {"tau": 0.17}, {"rho": 0.2}, {"rho": math.nan}])
def test_a_constant_out_of_range_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        vrtg.find_target_groups(vrtg.generate.uniform(3), **options)
