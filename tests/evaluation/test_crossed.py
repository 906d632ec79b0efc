"""The validator, the bound and the proofs of `unservable` against brute force."""

import math
from itertools import combinations

import pytest
from hypothesis import given, settings

import vrtg
from tests import general_brute_force
from tests.general_strategies import ON_REQUEST, general_instances, random_general
from vrtg.certificates.instant import instant_bounds
from vrtg.certificates.shares import cost_to_serve
from vrtg.certificates.unservable import unservable
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import route_of, validate
from vrtg.model.features import CVRP


def validated_cost(general, kind, route):
    evaluated = route_of(general, kind, route)
    return None if evaluated.violations else evaluated.cost


def test_the_strategy_reaches_every_feature():
    drawn = (random_general(seed, 3, always=ON_REQUEST[seed % 11 :: 11]) for seed in range(200))
    seen = set().union(*(instance.features for instance in drawn))
    assert seen >= vrtg.Search.features - CVRP - {"rules of your own"}


@settings(max_examples=150)
@given(general_instances(3))
def test_the_evaluation_agrees_on_every_route(instance):
    general, brute = instance, general_brute_force.Enumeration(instance)
    sets = [combination for size in (1, 2, 3) for combination in combinations(brute.stops, size)]
    for kind in range(len(general.fleet)):
        for route in (route for stops in sets for route in brute.routes(kind, stops)):
            assert validated_cost(general, kind, route) == brute.cost(kind, route)


def assert_plans_are_valid_and_not_below_their_bounds(instance):
    bound_for, hopeless = instant_bounds(instance), unservable(instance)
    for served, (missing, cost, routes, kinds) in general_brute_force.plans(instance).items():
        plan, bound = validate(instance, routes, vehicle_types=kinds), bound_for(missing)
        assert (plan.missing, plan.cost) == (missing, cost)
        assert bound.value <= cost
        assert not any(served & set(order.nodes) for order in hopeless)
        shares = cost_to_serve(instance, plan, bound.certificate)
        assert shares.min() >= 0
        assert math.fsum(shares[1 : instance.num_customers + 1]) == pytest.approx(cost)
    if best := general_brute_force.optimum(instance):
        bound = bound_for(best[0])
        assert bound.value <= proved_bound(instance, bound.certificate, missing=best[0]) <= best[1]


@given(general_instances(4))
def test_no_plan_is_below_the_bound_or_serves_the_unservable(instance):
    assert_plans_are_valid_and_not_below_their_bounds(instance)


@settings(max_examples=10)
@given(general_instances(5, never=["reloads"]))
def test_the_same_with_five_stops(instance):
    assert_plans_are_valid_and_not_below_their_bounds(instance)


@given(
    general_instances(
        3, always=["unserved", "matrix", "reloads", "releases", "depots", "depot hours"]
    )
)
def test_the_same_where_detours_and_reloads_help(instance):
    assert_plans_are_valid_and_not_below_their_bounds(instance)


@settings(max_examples=30)
@given(
    general_instances(3, always=["unserved", "breaks", "windows", "service", "shifts", "durations"])
)
def test_the_same_where_breaks_are_in_the_way(instance):
    assert_plans_are_valid_and_not_below_their_bounds(instance)


@given(general_instances(3, always=["depots"], never=["matrix", "own times", "forbidden"]))
def test_the_same_by_the_geometry_of_many_points(instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("vrtg.certificates.instant._MOST_FOR_ALL_ARCS", 0)
        patch.setattr("vrtg.algorithms.trees.MOST_FOR_PATHS", 0)
        assert_plans_are_valid_and_not_below_their_bounds(instance)
