"""The third plan: each step of its proof against brute force."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.brute_force import optimum
from tests.paper_strategies import radial_sum
from tests.strategies import instances
from vrtg.model.plan import route_cost
from vrtg.paper.graphs.pairing import Matcher
from vrtg.paper.reduction import cover as module
from vrtg.paper.reduction.cover import big_customers, cover
from vrtg.paper.reduction.partition import best_plan_along


@st.composite
def scaled(draw, **options):
    """Instances whose loads may be inexact in floating point."""
    instance, unit = draw(instances(**options)), draw(st.sampled_from([1, 0.1, 1 / 3]))
    return replace(instance, demands=instance.demands * unit, capacity=instance.capacity * unit)


def terms(instance):
    """Σ_small d·r, Σ_big d·r and Σ_big r."""
    trips, big = 2 * instance.distances.leaving(0), big_customers(instance)
    radial = instance.demands / instance.capacity * trips
    return radial[~big].sum(), radial[big].sum(), trips[big].sum()


def tour_of(instance):
    return list(range(1, len(instance.ids)))


def cost_of(instance, routes):
    return sum(route_cost(instance, route) for route in routes)


def cheapest_cover(instance, left):
    if not left:
        return 0
    first, *rest = left
    routes = [[first]] + [[first, other] for other in rest]
    return min(
        route_cost(instance, route) + cheapest_cover(instance, [v for v in rest if v not in route])
        for route in routes
        if math.fsum(instance.demands[route]) <= instance.load_limit
    )


@settings(max_examples=150)
@given(scaled(max_customers=9))
def test_the_lemma_holds_for_any_tour(instance):
    tour, (small, big, trips) = tour_of(instance), terms(instance)
    bound = route_cost(instance, tour) + 1.5 * small + 3 * big - trips / 2
    assert best_plan_along(instance, tour).cost <= bound + 1e-9


def test_the_lemma_is_tight():
    count = 40
    points, demands = [(0, 0)] + [(1, 0)] * count, [0] + [501] * count
    instance = vrtg.Instance.from_coordinates(points, demands, capacity=1000)
    _, big, trips = terms(instance)
    bound = route_cost(instance, tour_of(instance)) + 3 * big - trips / 2
    assert 0.97 * bound < best_plan_along(instance, tour_of(instance)).cost <= bound


@settings(max_examples=100)
@given(scaled())
def test_the_cover_is_the_cheapest_and_the_third_plan_adds_little(instance):
    tour, (small, _, trips) = tour_of(instance), terms(instance)
    big = np.flatnonzero(big_customers(instance)).tolist()
    found = cover(instance, tour, Matcher(), at_once=math.inf)
    cost = cost_of(instance, found.routes)
    assert found.proved
    assert sorted(node for route in found.routes for node in route) == big
    assert cost == cheapest_cover(instance, big) <= min(trips, optimum(instance))
    third = best_plan_along(instance, found.tour(tour))
    assert third.cost <= cost + route_cost(instance, tour) + 1.5 * small + 1e-9


@given(scaled())
def test_what_counts_as_cheap_enough_is(instance):
    assert module._enough(instance) <= 3.5 * optimum(instance) - 3 * radial_sum(instance) + 1e-6


@pytest.mark.parametrize(("at_once", "proved"), [(4, True), (2, False)])
def test_batches_that_part_the_pairs_prove_nothing(monkeypatch, at_once, proved):
    monkeypatch.setattr(module, "_BATCH", 2)
    points = [(0, 0), (9, 0), (-9, 0), (9, 0), (-9, 0)]
    instance = vrtg.Instance.from_coordinates(points, [0, 1, 1, 1, 1], capacity=2)
    found = cover(instance, [1, 2, 3, 4], Matcher(), at_once=at_once)
    assert (found.proved, cost_of(instance, found.routes)) == (proved, 36 if proved else 72)
    assert cover(instance, [1, 3, 2, 4], Matcher(), at_once=at_once) == ([[1, 3], [2, 4]], True)


@pytest.mark.parametrize("capacity", [0.3, 1, 7.7, 3])
def test_no_three_big_customers_fit_within_the_tolerance(capacity):
    third = capacity * (1 + 1e-9) / 3
    demands = [0, capacity / 3, *(third + step * math.ulp(third) for step in range(-2, 3))]
    instance = vrtg.Instance.from_coordinates(np.zeros((7, 2)), demands, capacity)
    fit = [float(3 * Fraction(demand)) <= instance.load_limit for demand in demands]
    assert (~big_customers(instance)).tolist() == fit
    assert (fit[1], fit[-1]) == (True, False)
