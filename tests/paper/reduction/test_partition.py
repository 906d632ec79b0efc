"""The partitions against every way to cut a tour, and against the theorem."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.paper_strategies import cuts_of, radial_sum
from tests.strategies import any_costs, instances
from vrtg import Instance
from vrtg.evaluation.evaluate import validate
from vrtg.model.errors import InvalidPlanError
from vrtg.model.plan import route_cost
from vrtg.paper.reduction.partition import (
    best_plan_along,
    optimal_partition,
    shifted_partition,
    split_partition,
)

any_instances = instances() | instances(any_costs) | instances(partial(any_costs, forbidden=True))
units = st.sampled_from([1, 0.1, 1 / 3])


def tour_of(instance):
    return np.arange(1, len(instance.ids))


def feasible_cuts(instance):
    for routes in cuts_of(tour_of(instance).tolist()):
        try:
            yield validate(instance, routes).cost, len(routes)
        except InvalidPlanError:
            continue


@settings(max_examples=200)
@given(any_instances, st.none() | st.integers(0, 80), st.integers(0, 3), units)
def test_the_partition_is_the_cheapest_within_the_limits(instance, length, service, unit):
    instance = replace(
        instance,
        demands=instance.demands * unit,
        capacity=instance.capacity * unit,
        max_length=length,
        service_times=np.append(0, np.full(instance.num_customers, service * unit)),
    )
    routes = optimal_partition(instance, tour_of(instance), instance.demands, math.inf)
    best = min((cost for cost, _ in feasible_cuts(instance)), default=None)
    assert (routes and validate(instance, routes).cost) == best


@given(any_instances, st.integers(1, 4))
def test_few_enough_routes_are_found_if_any_partition_has_them(instance, vehicles):
    routes = optimal_partition(instance, tour_of(instance), instance.demands, vehicles)
    fewest = min((count for _, count in feasible_cuts(instance)), default=math.inf)
    assert (routes is not None) == (fewest <= vehicles)
    assert len(routes or []) <= vehicles


@given(instances(max_customers=9), units)
def test_the_shifted_partition_keeps_the_theorem(instance, unit):
    instance = replace(instance, demands=instance.demands * unit, capacity=instance.capacity * unit)
    tour = tour_of(instance)
    shifted = validate(instance, shifted_partition(instance, tour)).cost
    assert best_plan_along(instance, tour).cost <= shifted
    assert shifted <= route_cost(instance, tour) + 2 * radial_sum(instance) + 1e-9


@given(instances(max_customers=9), st.integers(1, 4))
def test_unit_demands_pay_half_as_much(instance, seats):
    instance = replace(
        instance, demands=np.minimum(np.arange(len(instance.ids)), 1.0), capacity=seats
    )
    bound = route_cost(instance, tour_of(instance)) + radial_sum(instance)
    assert best_plan_along(instance, tour_of(instance)).cost <= bound + 1e-9


@settings(max_examples=200)
@given(instances(max_customers=9, splittable=True), st.integers(1, 12), units)
def test_the_split_partition_keeps_the_theorem_for_any_demands(instance, capacity, unit):
    instance = replace(instance, demands=instance.demands * unit, capacity=capacity * unit)
    tour = tour_of(instance)
    routes, deliveries = split_partition(instance, tour)
    cost = validate(instance, routes, deliveries).cost
    assert best_plan_along(instance, tour).cost <= cost
    assert cost <= route_cost(instance, tour) + radial_sum(instance) + 1e-9
    amounts = np.concatenate(deliveries) / unit
    assert amounts == pytest.approx(np.rint(amounts)), "no crumbs are delivered"


@given(instances(splittable=True), st.integers(1, 12))
def test_split_deliveries_need_no_more_vehicles_than_the_load(instance, capacity):
    vehicles = max(1, math.ceil(instance.demands.sum() / capacity))
    instance = replace(instance, capacity=capacity, max_vehicles=vehicles)
    assert len(best_plan_along(instance, tour_of(instance)).routes) == vehicles


def test_a_last_customer_without_demand_needs_no_vehicle():
    points, demands = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)], [0, 1, 3, 2, 0]
    instance = Instance.from_coordinates(points, demands, 3, splittable=True, max_vehicles=2)
    assert best_plan_along(instance, [1, 2, 3, 4]).routes == [[1, 2], [2, 3, 4]]


def test_three_tenths_fit_however_long_the_tour_is():
    count = 30_000
    instance = Instance.from_coordinates([(0, 0)] + [(1, 0)] * count, [0] + [0.1] * count, 0.3)
    assert len(best_plan_along(instance, tour_of(instance)).routes) == count // 3


def test_an_asymmetric_tour_is_tried_in_both_directions():
    instance = Instance.from_matrix([[0, 9, 1], [1, 0, 9], [9, 1, 0]], [0, 1, 1], 2)
    assert best_plan_along(instance, [1, 2]).routes == [[2, 1]]
