"""The dual bound on general problems, and with the limits of a CVRP."""

import statistics
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import vrtg
from tests import general_brute_force
from tests.general_strategies import random_general
from tests.instances import from_parts
from tests.lower_bound.cases import instance_with_waiting, spend
from vrtg import Depot, Instance, Stop, Travel, Vehicle
from vrtg.certificates import exhaustive
from vrtg.certificates.optimality import is_optimal
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import EvaluatedPlan, validate
from vrtg.lower_bound import dual_bound
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.column_generation import ascent, resources
from vrtg.lower_bound.column_generation.resources import affords_dual_bound
from vrtg.lower_bound.dual_bound import DualBound
from vrtg.lower_bound.prover import Prover

pytestmark = pytest.mark.usefixtures("no_exhaustive_search")

YARD = Depot("yard", (0, 0))
RING = [(50 * np.cos(k / 3), 50 * np.sin(k / 3)) for k in range(4)]


def priced(instance, plan, nominal_seconds=0.05):
    """The best bound that duals prove, after the checker has confirmed each on the way."""
    budget, bounds = BoundBudget(nominal_seconds, deadline=None), []
    duals = DualBound(
        instance, budget, report=bounds.append, plan=lambda: plan, missing=plan.missing
    )
    spend(budget, duals.run(plan.cost))
    for bound in bounds[:1] + bounds[-1:]:
        proved = proved_bound(instance, bound.certificate, missing=plan.missing)
        assert bound.value <= proved <= bound.value * (1 + 1e-7) + 1
        assert proved <= plan.cost
    return bounds[-1]


def best_plan(instance):
    best = general_brute_force.best_plan(instance)
    return best and validate(instance, best[2], vehicle_types=best[3])


def on_ring(*fleet, depots=(YARD,), **stop):
    stops = [
        Stop(k, at, **{key: value(k) if callable(value) else value for key, value in stop.items()})
        for k, at in enumerate(RING)
    ]
    return Instance.build(stops, depots, fleet)


def test_general_problems_with_all_features_stay_below_the_optimum_and_come_close():
    shares = []
    for seed in range(45):
        instance = random_general(seed, 2 + seed % 3)
        if (
            not instance.is_cvrp
            and affords_dual_bound(instance)
            and (plan := best_plan(instance))
            and plan.cost
        ):
            shares.append(priced(instance, plan, 0.03).value / plan.cost)
    assert len(shares) > 15
    assert statistics.median(shares) > 0.9


#: In each, the rule named makes the best plan far dearer than the one tour round the ring.
BINDING = {
    "windows": on_ring(Vehicle("van"), service=5, windows=lambda k: [(60, 90)]),
    "windows without service": on_ring(Vehicle("van"), windows=lambda k: [(60, 80)]),
    "shift": on_ring(Vehicle("van", shift=(480, 620)), service=10),
    "duration": on_ring(Vehicle("van", max_duration=140), service=10),
    "distance": on_ring(Vehicle("van", max_distance=120)),
    "windows and duration": on_ring(
        Vehicle("van", max_duration=140), service=10, windows=lambda k: [(100, 900 + k)]
    ),
    "waiting": on_ring(
        Vehicle("van", max_duration=230), service=10, windows=lambda k: [(90 * k + 50, 90 * k + 60)]
    ),
    "skills": on_ring(
        Vehicle("van", skills=["even"]),
        Vehicle("truck", skills=["odd"]),
        skills=lambda k: ["odd" if k % 2 else "even"],
    ),
    "counts": on_ring(
        Vehicle("van", count=1, capacity=2),
        Vehicle("truck", capacity=2, fixed_cost=100, distance_cost=2),
        demand=1,
    ),
    "second measure": on_ring(Vehicle("van", capacity=(9, 2)), demand=(1, 1)),
    "pickups": on_ring(Vehicle("van", capacity=2), pickup=1),
    "time cost": on_ring(Vehicle("van", time_cost=2), service=10),
    "prizes": on_ring(Vehicle("van", capacity=2), demand=1, prize=lambda k: 40 + 20 * k),
    "depots": on_ring(
        Vehicle("van", capacity=2),
        Vehicle("truck", capacity=2, start="port"),
        depots=[YARD, Depot("port", (100, 0))],
        demand=1,
    ),
}


@pytest.mark.parametrize("rule", BINDING)
def test_each_rule_is_bounded(rule):
    plan = best_plan(BINDING[rule])
    assert plan.cost > 170
    assert priced(BINDING[rule], plan).value > 0.99 * plan.cost


def test_two_clocks_are_used_where_both_bind():
    instance = BINDING["windows and duration"]
    for leaf in priced(instance, best_plan(instance)).certificate.leaves():
        assert (leaf.clock.of, leaf.second_clock.of, leaf.weights) == ("time", "duration", ())


def test_the_prover_and_the_checker_agree_on_waiting():
    for seed in range(2):
        instance = instance_with_waiting(Random(seed), 16)
        bound = priced(instance, validate(instance, [[k] for k in range(1, 17)]), 0.1)
        assert all(leaf.second_clock for leaf in bound.certificate.leaves())


def test_one_resource_is_left_if_a_proof_with_two_takes_too_long(monkeypatch):
    monkeypatch.setattr(ascent, "_TRIAL_SHARE", 1e-9)
    instance = BINDING["waiting"]
    leaves = priced(instance, best_plan(instance)).certificate.leaves()
    assert {(leaf.clock.of, leaf.second_clock, leaf.weights) for leaf in leaves} == {
        ("time", None, ())
    }


@pytest.mark.parametrize(("closes", "kept"), [(60, "duration"), (14, "time")])
def test_without_time_for_two_clocks_wide_windows_give_way_to_the_duration(
    monkeypatch, closes, kept
):
    monkeypatch.setattr(resources, "_PASSES_FOR_TWO_CLOCKS", 10**12)
    stops = [Stop(k, (10, k), service=8, windows=[(0, closes)]) for k in range(4)]
    instance = Instance.build(stops, [YARD], [Vehicle("van", max_duration=40)])
    for leaf in priced(instance, best_plan(instance)).certificate.leaves():
        assert (leaf.clock.of, leaf.second_clock, leaf.weights) == (kept, None, ())


def test_a_plan_in_tenths_is_proved_optimal():
    stops = [Stop(k, at, demand=1, service=5, windows=[(0, 99)]) for k, at in enumerate(RING)]
    travel = Travel.straight(rounding="tenths")
    instance = Instance.build(
        stops, [YARD], [Vehicle("van", capacity=3, fixed_cost=0.2)], travel=travel
    )
    plan = best_plan(instance)
    assert plan.cost % 1
    assert is_optimal(plan.cost, priced(instance, plan).value)


def test_many_depots_are_pooled_unless_there_is_time_for_each(monkeypatch):
    depots = [Depot(f"yard {k}", (k, 0)) for k in range(12)]
    fleet = [Vehicle(depot.id, capacity=2, count=1, start=depot.id) for depot in depots]
    instance = on_ring(*fleet, depots=depots, demand=1)
    plan = validate(instance, [[1, 2], [3, 4]], vehicle_types=[11, 10])
    patient = priced(instance, plan, 0.1)
    monkeypatch.setattr(dual_bound, "_PASSES_APART", 10**6)
    hurried = priced(instance, plan, 0.1)
    assert (hurried.certificate.pooled, patient.certificate.pooled) == (True, False)
    assert 0.95 * plan.cost < hurried.value < patient.value


def test_the_bound_is_on_plans_that_leave_out_as_few_as_the_best():
    stops = [Stop(k, at, demand=1) for k, at in enumerate(RING)]
    fleet = [Vehicle("van", count=1, capacity=3)]
    instance = from_parts(stops, [YARD], fleet, (), None, allow_unserved=True)
    prover = Prover(instance, nominal_seconds=10)
    prover.advance(1, validate(instance, [[1, 2]], vehicle_types=[0]), lambda: False)
    assert (prover.best.certificate.missing, prover.finished) == (2, True)
    best = best_plan(instance)
    assert prover.has_work(best)
    prover.advance(1, best, lambda: False)
    assert prover.best.certificate.missing == best.missing == 1
    assert 0.99 * best.cost < prover.best.value <= best.cost


@pytest.mark.parametrize("limit", [{"max_vehicles": 2}, {"max_length": 130}])
def test_the_limits_of_a_cvrp_are_bounded(limit):
    points = [(0, 0), (50, 0), (50, 5), (-50, 0), (-50, 5), (0, 50), (5, 50)]
    capacity = 9 if "max_vehicles" in limit else 18
    free = Instance.from_coordinates(points, [0] + [3] * 6, capacity)
    instance = replace(free, **limit)
    optimum = exhaustive.optimum(instance)
    assert optimum > 1.04 * exhaustive.optimum(free)
    plan = EvaluatedPlan.of(instance, vrtg.solve(instance, iterations=2_000, bound=False))
    assert 0.99 * optimum < priced(instance, plan).value <= optimum


def test_cost_to_serve_follows_the_duals_of_a_general_problem():
    instance = on_ring(Vehicle("van", capacity=3), demand=1, prize=lambda k: 5 if k else None)
    result = vrtg.bound(instance, plan=[[0]])
    assert result.certificate.leaves()
    assert result.cost_to_serve == pytest.approx({0: 100, 1: 5, 2: 5, 3: 5})
    lopsided = on_ring(Vehicle("van", capacity=4, fixed_cost=9), demand=lambda k: 1 if k else 4)
    shares = vrtg.bound(lopsided, plan=[[0], [1, 2, 3]]).cost_to_serve
    assert shares[0] == max(shares.values())


def test_a_count_may_be_huge():
    instance = on_ring(Vehicle("van", count=10**20, capacity=2, fixed_cost=1), demand=1)
    plan = validate(instance, [[1, 2], [3, 4]], vehicle_types=[0, 0])
    assert priced(instance, plan).value > 0.99 * plan.cost
