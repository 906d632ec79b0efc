"""Each step of the combinatorial backend against its lemma."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.brute_force import best_plan
from tests.paper_strategies import (
    clustered_instances,
    constants,
    forward_walks_by_assignment,
    problems,
)
from tests.strategies import instances
from vrtg.algorithms.trees import cheapest_forest
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.paper.backends.combinatorial import nice_parents
from vrtg.paper.graphs.pairing import total_cost

gammas = st.sampled_from([2.1, 3, 148])
engines = pytest.mark.parametrize("engine", [vrtg.ShortestPathFlow, vrtg.OrToolsFlow])


@engines
def test_forward_walks_agree_with_the_reference(reference, engine):
    for case in reference("target_groups"):
        groups = [vrtg.TargetGroup(**group) for group in case["groups"]]
        problem = vrtg.TargetGroupInstance.from_matrix(case["matrix"], 0, case["customers"], groups)
        walks = vrtg.cheapest_forward_walks(problem, flow=engine())
        assert walks.cost == pytest.approx(case["forward_walks"], rel=1e-12)
        assert vrtg.CombinatorialBackend().solve(problem).cost >= case["optimum"] - 1e-9


@given(problems())
def test_forward_walks_are_the_cheapest(problem):
    walks = vrtg.cheapest_forward_walks(problem)
    assert walks.cost == forward_walks_by_assignment(problem)
    entered = {w for v, w in walks.arcs if (problem.radii[v], v) < (problem.radii[w], w)}
    assert entered >= set(problem.customers)


@engines
@pytest.mark.parametrize("instance", [vrtg.generate.difficult(20), vrtg.generate.clustered(200)])
def test_pricing_finds_the_arcs_that_are_not_near(instance, engine):
    problem = vrtg.find_target_groups(instance)
    walks = vrtg.cheapest_forward_walks(problem, flow=engine())
    assert walks.cost == pytest.approx(forward_walks_by_assignment(problem), rel=1e-11)


@given(problems(), gammas)
def test_the_subinstance_is_nice_and_each_omitted_customer_has_a_reason(problem, gamma):
    (kept, parents), cost = nice_parents(problem, gamma), problem.distances.dense()
    order, reasons = problem.order.tolist(), set()
    for place, v in enumerate(order[1:], start=1):
        if kept[v]:
            earlier = [p for p in order[:place] if kept[p]]
            assert parents[v] in earlier
            gap = cost[parents[v], v]
            assert gap == cost[earlier, v].min()
            reasons |= {y for y in order[place + 1 :] if gap > gamma * problem.detours(y, v)}
    assert reasons == set(np.flatnonzero(~kept))


def test_the_backend_keeps_its_lemmas_against_optimal_plans():
    reached = []

    @settings(max_examples=150)
    @given(clustered_instances() | instances(), constants, gammas)
    def check(instance, parameters, gamma):
        tau, rho = parameters
        problem = vrtg.find_target_groups(instance, tau, rho)
        x = vrtg.fractional_solution(instance, best_plan(instance)[1], tau, rho)
        kept, _ = nice_parents(problem, gamma)
        forest = total_cost(problem.distances, cheapest_forest(problem.distances, kept))
        share = 4 / (gamma - 2)
        assert forest <= share * x.inner_cost + (2 + share) * x.inner_detour + 1e-9
        backend = vrtg.CombinatorialBackend(gamma=gamma, tau=tau, rho=rho)
        solution = backend.solve(problem)
        walks = x.cost / (1 - tau) + (2 * gamma - tau / (1 - tau)) * x.inner_detour
        assert solution.cost <= walks + 2 * forest + 1e-9
        vrtg.testing.check_solution(problem, solution, backend.theorem, x)
        reached.append(len(problem.groups) > 1 and not kept.all())

    check()
    assert sum(reached) >= 5, "too few cases had several groups and omitted customers"


def test_forward_walks_can_lose_a_logarithm():
    for levels in range(2, 8):
        problem = vrtg.generate.forward_walk_example(levels)
        along_the_line = problem.cost(problem.ids)
        assert along_the_line < 1.5
        ratio = vrtg.cheapest_forward_walks(problem).cost / along_the_line
        assert math.log2(problem.num_customers) / 3 < ratio < levels


@engines
@pytest.mark.parametrize("options", [{}, {"gamma": 2.1}, {"exact": False}])
def test_it_passes_the_checks_for_any_backend(engine, options):
    vrtg.testing.check_backend(vrtg.CombinatorialBackend(flow=engine(), **options))


@pytest.mark.parametrize(
    "options", [{"gamma": 2}, {"gamma": math.nan}, {"tau": 0}, {"tau": 1}, {"rho": -1}, {"flow": 1}]
)
def test_a_parameter_out_of_range_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        vrtg.CombinatorialBackend(**options)


def test_a_wrong_flow_engine_is_named():
    class Idle:
        def solve(self, network):
            return vrtg.Flow(np.zeros_like(network.tails), np.zeros(len(network.supplies)))

    with pytest.raises(InvalidPlanError, match="flow engine Idle"):
        vrtg.approximate(vrtg.generate.uniform(3), backend=vrtg.CombinatorialBackend(flow=Idle()))
