"""The dual bound itself, also at sizes where a run would search exhaustively."""

import math

import numpy as np
import pytest

from tests import brute_force
from tests.lower_bound.cases import (
    COSTS,
    DEMANDS,
    NORMS,
    SCALES,
    matrix_instance,
    point_instance,
    scattered,
    spend,
)
from vrtg.certificates import exhaustive
from vrtg.certificates.instant import instant_bound
from vrtg.certificates.verify import proved_bound
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.column_generation import pricing
from vrtg.lower_bound.column_generation.ascent import DualAscent
from vrtg.lower_bound.dual_bound import DualBound


def dual_bounds(instance, nominal_seconds=0.04):
    """Every bound that the duals prove on the way, after the checker has confirmed it."""
    budget, bounds = BoundBudget(nominal_seconds, deadline=None), []
    dual_bound = DualBound(instance, budget, report=bounds.append, plan=lambda: None)
    spend(budget, dual_bound.run(instant_bound(instance).value))
    assert bounds
    for bound in bounds:
        proved = proved_bound(instance, bound.certificate)
        assert bound.value <= proved <= bound.value * (1 + 1e-7) + instance.distances.integral
    return bounds


@pytest.mark.parametrize("costs", COSTS)
def test_duals_stay_below_the_optimum_and_come_close(costs):
    shares = []
    for seed, demands in enumerate(DEMANDS * 2):
        instance = matrix_instance(costs, demands, SCALES[seed // 3], 2 + seed % 5, seed)
        optimum, best = brute_force.optimum(instance), dual_bounds(instance)[-1]
        assert best.value <= proved_bound(instance, best.certificate) <= optimum
        if 0 < optimum < math.inf:
            shares.append(best.value / optimum)
    assert np.median(shares) > 0.99


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("demands", ["whole", "zeros", "real"])
def test_cuts_and_memories_stay_below_the_optimum(costs, demands):
    instance = matrix_instance(costs, demands, 1, 13)
    optimum = exhaustive.optimum(instance)
    assert 0.8 * optimum < dual_bounds(instance, 0.06)[-1].value <= optimum


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("rounding", ["exact", "nearest"])
def test_duals_on_points(norm, rounding):
    points = np.random.default_rng(3).random((11, 2)) * 60
    instance = point_instance(points, [0] + [1, 2] * 5, 7, norm, rounding)
    optimum = exhaustive.optimum(instance)
    assert 0.95 * optimum < dual_bounds(instance)[-1].value <= optimum


@pytest.mark.parametrize("costs", ["plane", "asymmetric", "forbidden both ways"])
def test_the_checker_agrees_where_far_arcs_matter(costs):
    instance = matrix_instance(costs, "whole", 1, 70)
    assert dual_bounds(instance, 0.3)[-1].value > 1.05 * instant_bound(instance).value


def test_clusters_get_cuts_and_full_memories():
    random = np.random.default_rng(4)
    points = random.random((5, 2))[np.arange(61) % 5] * 100 + random.random((61, 2)) * 4
    points[0] = 50
    instance = point_instance(points, [0, *random.integers(1, 3, 60)], 25)
    duals = dual_bounds(instance, 0.4)[-1].certificate.prices
    assert any(len(cut.customers) < 60 for cut in duals.cuts)
    assert max(map(len, duals.neighbours)) == 8


def test_too_many_labels_lead_to_coarser_weights(monkeypatch):
    instance, make_tables = matrix_instance("plane", "millions", 1, 20), pricing.LabelTables
    assert dual_bounds(instance, 0.2)[-1].certificate.leaves()[0].capacity > 60

    def cramped(resources, size):
        monkeypatch.setattr(pricing, "MOST_LABELS", 1 if resources.buckets[0] > 60 else 2**24)
        return make_tables(resources, size)

    monkeypatch.setattr(pricing, "FIRST_LABELS", 1)
    monkeypatch.setattr(pricing, "LabelTables", cramped)
    assert dual_bounds(instance, 0.2)[-1].certificate.leaves()[0].capacity <= 60


def test_the_search_tree_takes_no_weights_that_no_phase_has_had(monkeypatch):
    def noting(work):
        def noted(self, given, *more):
            buckets.append((given if work is None else self).generation.resources.buckets)
            return iter(()) if work is None else work(self, given, *more)

        return noted

    buckets = []
    monkeypatch.setattr(DualBound, "_may_close", lambda *_: True)
    monkeypatch.setattr(DualBound, "_close", noting(None))
    monkeypatch.setattr(DualAscent, "run_phase", noting(DualAscent.run_phase))
    dual_bounds(scattered(2, 30), 0.3)
    assert buckets[0] < buckets[-2] == buckets[-1]


def test_a_phase_that_stalls_leaves_its_time_to_subset_rows(monkeypatch):
    monkeypatch.setattr(DualBound, "_may_close", lambda *_: False)
    assert dual_bounds(scattered(2, 30), 0.3)[-1].certificate.leaves()[0].subset_rows
