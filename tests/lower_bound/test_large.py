"""What the dual bound does differently on large instances, tried on small ones."""

import numpy as np
import pytest

from tests.lower_bound.cases import point_instance
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import validate
from vrtg.lower_bound import dual_bound
from vrtg.lower_bound.column_generation import generation, pricing
from vrtg.lower_bound.column_generation.resources import affords_dual_bound
from vrtg.lower_bound.prover import Prover


def scattered(customers, capacity):
    random = np.random.default_rng(customers)
    points, demands = random.random((customers + 1, 2)) * 1000, random.integers(1, 4, customers)
    return point_instance(points, [0, *demands], capacity, rounding="nearest")


def checked_prover(instance, seconds, plan=None):
    prover = Prover(instance, nominal_seconds=seconds)
    prover.advance(1, plan, lambda: False)
    assert proved_bound(instance, prover.best.certificate) == pytest.approx(prover.best.value)
    return prover


def test_a_proof_for_seven_thousand_customers_checks():
    assert checked_prover(scattered(7_000, 4), 0.5).best.certificate.method == "prices"


def test_trees_and_plans_come_back_in_the_given_numbers(monkeypatch):
    monkeypatch.setattr(dual_bound, "_FEWEST_CUSTOMERS", 0)
    monkeypatch.setattr(generation, "_MOST_LISTED", 0)
    instance = scattered(26, 13)
    alone = validate(instance, [[node] for node in range(1, 27)])
    prover = checked_prover(instance, 3, alone)
    assert validate(instance, prover.found.routes).cost == prover.found.cost
    assert prover.best.value == prover.found.cost


def test_labels_go_round_a_ring(monkeypatch):
    instance = scattered(60, 80)
    ample = checked_prover(instance, 0.1).best
    monkeypatch.setattr(pricing, "MOST_LABELS", 2**13)
    monkeypatch.setattr(pricing, "FIRST_LABELS", 2)
    cramped = checked_prover(instance, 0.1).best
    assert cramped.certificate.prices.capacity == 80
    assert cramped.value == ample.value


def test_a_short_run_does_not_begin_what_it_cannot_prove():
    instance = scattered(20_000, 100)
    assert affords_dual_bound(instance, 60)
    assert not affords_dual_bound(instance, 2)
