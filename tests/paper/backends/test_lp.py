"""The LP backend and its stages."""

import pickle
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import vrtg
from tests.brute_force import best_plan
from tests.paper.backends.lp_oracles import full_lp, problems
from tests.strategies import instances, metrics
from vrtg import LPBackend
from vrtg.evaluation.evaluate import validate
from vrtg.model.errors import InputError, NoPlanFoundError, TooLargeError
from vrtg.paper.graphs.witnesses import witnessed_forest
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance

backends = st.sampled_from(
    [LPBackend(), LPBackend(tau=0.5), LPBackend(tau=0.5, theta=0.25), LPBackend(theta=0.05)]
)


def scattered(customers, scale=1.0):
    points = scale * np.random.default_rng(0).random((customers + 4, 2))
    groups = [TargetGroup([customers + 1, customers + 2], 2), TargetGroup([customers + 3], 4)]
    return TargetGroupInstance.from_coordinates(points, 0, range(1, customers + 1), groups)


def test_it_agrees_with_the_reference(reference):
    for case in reference("target_groups"):
        groups = [TargetGroup(**group) for group in case["groups"]]
        problem = TargetGroupInstance.from_matrix(case["matrix"], 0, case["customers"], groups)
        backend = LPBackend(tau=case["tau"], theta=case["theta"])
        assert backend.relax(problem).value == pytest.approx(case["lp"], rel=1e-9)
        assert case["optimum"] - 1e-9 <= backend.solve(problem).cost <= case["lp"] + 1e-9
        assert vrtg.ExactBackend().solve(problem).cost == pytest.approx(case["optimum"], rel=1e-9)


@given(problems(max_customers=5), backends)
def test_the_compact_form_has_the_optimum_of_the_full_one(problem, backend):
    full = full_lp(problem, backend.tau, backend.theta)
    assert backend.relax(problem).value == pytest.approx(full, rel=1e-7)


@given(problems(max_customers=9, scales=(1, 1e-6, 1e9)), backends)
def test_rounding_costs_at_most_the_value(problem, backend):
    assert backend.solve(problem).cost <= backend.relax(problem).value * (1 + 1e-9)


@pytest.mark.parametrize("theta", [0.929, 0.5, 0.1])
def test_the_unit_of_cost_does_not_matter(theta):
    backend = LPBackend(theta=theta)
    value = backend.relax(scattered(40)).value
    for scale in 1e-6, 1e9:
        problem = scattered(40, scale)
        assert backend.relax(problem).value == pytest.approx(value * scale, rel=1e-8)
        assert backend.solve(problem).cost <= value * scale


@given(instances(), st.sampled_from([0.929, 0.5, 0.2]))
def test_the_theorem_against_optimal_plans(instance, theta):
    backend = LPBackend(theta=theta)
    problem = vrtg.find_target_groups(instance, tau=backend.tau, rho=backend.rho)
    x = vrtg.fractional_solution(instance, best_plan(instance)[1], tau=backend.tau, rho=backend.rho)
    assert backend.solve(problem).cost <= backend.relax(problem).value + 1e-7
    assert backend.relax(problem).value <= backend.theorem.bound(x) + 1e-7


@pytest.mark.parametrize("backend", [LPBackend(), LPBackend(theta=0.5), vrtg.ExactBackend()])
def test_the_checks_for_any_backend(backend):
    vrtg.testing.check_backend(backend, cases=8)


def test_on_the_difficult_family_it_finds_the_planted_routes():
    instance, backend = vrtg.generate.difficult(8, seed=1), LPBackend()
    planted = np.arange(1, 81).reshape(8, 10).tolist()
    problem = vrtg.find_target_groups(instance, tau=backend.tau, rho=backend.rho)
    x = vrtg.fractional_solution(instance, planted, tau=backend.tau, rho=backend.rho)
    assert len(problem.groups) > 1
    assert backend.solve(problem).cost <= backend.relax(problem).value <= backend.theorem.bound(x)
    plan = vrtg.approximate(instance, backend=backend)
    assert plan.clustered.cost <= 1.03 * validate(instance, planted).cost < plan.classical.cost


@settings(max_examples=40)
@given(metrics(6), st.integers(0, 1000), st.sampled_from([0.3, 0.6, 0.9]))
def test_the_forest_has_witnesses_and_costs_at_most_twice_any_fractional_one(costs, seed, theta):
    cover = np.random.default_rng(seed).dirichlet(np.full(6, 0.5), size=6)
    forest = witnessed_forest(costs, cover, theta)
    assert len(forest.edges) + len(forest.components) == 6
    for tree, witness in zip(forest.components, forest.witnesses, strict=True):
        assert witness in tree
        assert sum(cover[witness - 1, member - 1] for member in tree) >= theta - 1e-6

    edges = list(combinations(range(6), 2))
    sets = [list(inside) for size in range(1, 6) for inside in combinations(range(6), size)]
    cuts = np.array([[(u in inside) != (v in inside) for u, v in edges] for inside in sets])
    needs = np.array([cover[inside][:, inside].sum(axis=1).max() < theta for inside in sets])
    fractional = linprog([costs[edge] for edge in edges], -1.0 * cuts, -1.0 * needs).fun
    assert sum(costs[u - 1, v - 1] for u, v in forest.edges) <= 2 * fractional + 1e-7


def test_defaults_and_theorem():
    backend = pickle.loads(pickle.dumps(LPBackend()))
    assert (backend.tau, backend.rho, backend.theta) == (0.071, 0.027, 1 - 0.071)
    assert backend.theorem == pytest.approx((1 / 0.929, 0, 3 / 0.071))
    assert LPBackend(tau=0.5, theta=0.25).theorem == (4, 2, 4)


@pytest.mark.parametrize(
    "options",
    [
        *({"tau": value} for value in (0, 1, -0.1, float("nan"), "0.1")),
        *({"theta": value} for value in (0, 0.93, 1)),
        {"rho": 0},
        {"time_limit": -1},
        {"flow": "ortools"},
    ],
)
def test_a_parameter_out_of_range_is_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} "):
        LPBackend(**options)


def test_too_large_a_problem_is_refused_and_the_other_backend_named():
    with pytest.raises(TooLargeError, match=r"501 customers .* limit is 500.*combinatorial"):
        LPBackend().solve(scattered(501))


def test_running_out_of_time():
    with pytest.raises(NoPlanFoundError, match="LP backend did not finish within its time limit"):
        replace(LPBackend(), time_limit=0).solve(scattered(5))


def test_a_default_theta_follows_tau_and_a_given_one_stays():
    for backend in LPBackend(), pickle.loads(pickle.dumps(LPBackend())):
        for tau in 0.1, 0.01:
            assert replace(backend, tau=tau) == LPBackend(tau=tau)
    assert replace(LPBackend(tau=0.5), tau=0.1, theta=0.5).theta == 0.5
    assert replace(LPBackend(tau=0.5, theta=0.5), tau=0.1).theta == 0.5


@pytest.mark.parametrize("kind", [LPBackend, vrtg.ExactBackend])
def test_a_time_limit_is_taken_unless_the_user_has_set_one(kind):
    assert kind(tau=0.1).with_time_limit(3) == kind(tau=0.1, time_limit=3)
    limited = kind(time_limit=0)
    assert limited.with_time_limit(3) is limited
    limited.warm_up()
