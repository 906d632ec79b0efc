"""The paper's algorithm as a whole: its ratio, its claims and its form for large instances."""

import math
import pickle
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.brute_force import optimum
from tests.paper_strategies import clustered_instances, radial_sum
from tests.strategies import any_costs, instances
from vrtg.evaluation.evaluate import validate
from vrtg.model.errors import InputError, InvalidPlanError, NoPlanFoundError
from vrtg.paper.approximate import claim, paper_plan
from vrtg.paper.explain import explain
from vrtg.paper.graphs.costs import cells

EPSILON = 1 / 5649


@given(instances() | clustered_instances())
def test_on_a_metric_the_theorem_holds(instance):
    plan = vrtg.approximate(instance)
    assert plan.cost == validate(instance, plan.routes).cost
    assert plan.cost == min(plan.classical.cost, plan.clustered.cost)
    assert optimum(instance) <= plan.cost <= plan.guarantee * optimum(instance)
    assert plan.guarantee_reason == "the conditions of the paper's theorem hold"


@given(
    instances(partial(any_costs, forbidden=True)) | instances(any_costs) | instances(),
    st.none() | st.integers(1, 4),
    st.none() | st.integers(10, 90),
)
def test_whatever_is_claimed_under_limits_is_true(instance, vehicles, length):
    instance = replace(instance, max_vehicles=vehicles, max_length=length)
    paper = paper_plan(instance)
    shown = explain(instance).classical.plan
    assert (shown and shown.routes) == (paper.classical and paper.classical.routes)
    assert paper.ratios[0].obstacle or (vehicles, length) == (None, None)
    if paper.plan is None:
        with pytest.raises(NoPlanFoundError):
            vrtg.approximate(instance)
    elif (plan := vrtg.approximate(instance)).guarantee is not None:
        assert plan.cost <= plan.guarantee * optimum(instance)


def test_no_plan_beats_the_reference(reference):
    for case in reference("routing"):
        instance = vrtg.Instance.from_matrix(case["matrix"], case["demands"], case["capacity"])
        plan = vrtg.approximate(instance)
        assert 1 - 1e-12 <= plan.cost / case["optimum"] <= (plan.guarantee or math.inf)
        assert plan.guarantee or "lp" not in case


@pytest.mark.parametrize(
    ("demands", "splittable", "ratio"),
    [
        ([0, 1, 2], False, 3.5 - 2 * EPSILON),
        ([0, 2, 2], False, 2.5 - EPSILON),
        ([0, 0, 2], False, 3.5 - 2 * EPSILON),
        ([0, 1, 17], True, 2.5 - EPSILON),
    ],
)
def test_the_ratio_depends_on_the_demands(demands, splittable, ratio):
    points = [(0, 0), (3, 4), (4, 3)]
    instance = vrtg.Instance.from_coordinates(points, demands, 3, splittable=splittable)
    assert vrtg.approximate(instance).guarantee == pytest.approx(ratio, abs=1e-7)


def test_off_a_metric_only_the_bound_gives_the_ratio():
    paper = paper_plan(vrtg.Instance.from_matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]], [0, 1, 2], 3))
    assert "triangle inequality" in paper.ratios[0].obstacle
    assert claim(paper, 11, lower_bound=3)[0] is None
    assert claim(paper, 11, lower_bound=4)[0] == paper.ratios[0].value


def test_the_theorem_does_not_cover_a_plan_that_is_worse():
    paper = paper_plan(vrtg.generate.uniform(5))
    assert claim(paper, paper.plan.cost, 0)[0] == paper.ratios[0].value
    assert claim(paper, 1.01 * paper.plan.cost, 0)[0] is None


def test_the_clustered_plan_wins_on_twenty_tips_of_the_difficult_family():
    excesses = []
    for seed in range(8):
        instance = vrtg.generate.difficult(20, seed=seed)
        planted = validate(instance, np.arange(1, 201).reshape(20, 10).tolist()).cost
        plan = vrtg.approximate(instance)
        assert planted < 1.0002 * radial_sum(instance)
        assert plan.clustered.cost < plan.classical.cost
        excesses.append(plan.clustered.cost / planted)
    assert np.mean(excesses) < 1.005


@pytest.mark.parametrize("splittable", [False, True])
@pytest.mark.parametrize(
    ("points", "cost"),
    [([], 0), ([(3, 4)], 10), ([(0, 0)] * 4, 0), ([(3, 4)] * 4, 20), ([(3, 4)] * 250, 1250)],
)
def test_degenerate_instances(points, cost, splittable):
    demands = [0] + [1] * len(points)
    instance = vrtg.Instance.from_coordinates([(0, 0), *points], demands, 2, splittable=splittable)
    plan = pickle.loads(pickle.dumps(vrtg.approximate(instance)))
    assert (plan.cost, plan.classical.cost, plan.clustered.cost) == (cost, cost, cost)
    assert explain(instance).classical.plan.cost == cost


def test_a_small_plan_does_not_depend_on_the_length_of_the_run():
    instance = vrtg.generate.clustered(200)
    assert (
        paper_plan(instance, nominal_seconds=0.01).plan.routes == paper_plan(instance).plan.routes
    )


@pytest.mark.parametrize("seconds", [0.1, 3, 20])
def test_large_instances_run_on_cells_and_claim_no_theorem(seconds):
    instance = vrtg.generate.difficult(250)
    paper = paper_plan(instance, nominal_seconds=seconds)
    assert len(paper.tours.cells) == 4
    assert "near neighbours" in paper.ratios[0].obstacle
    assert paper.plan.cost < 1.3 * radial_sum(instance)
    assert any(cell.stages for cell in paper.tours.cells) == (seconds > 1)


@pytest.mark.parametrize("as_matrix", [False, True])
def test_cells_follow_a_line(as_matrix):
    places = np.append(0, 1 + np.random.default_rng(1).permutation(64))
    line = vrtg.Instance.from_coordinates(np.outer(places, [1, 0]), np.zeros(65), 1)
    if as_matrix:
        line = vrtg.Instance.from_matrix(line.distances.dense(), np.zeros(65), 1)
    found = [sorted(places[cell]) for cell in cells(line.distances, 8)]
    assert found == [[0, *range(first, first + 8)] for first in range(1, 65, 8)]


def test_a_backend_gets_the_guarantee_that_it_states():
    instance, solve = vrtg.generate.difficult(2), vrtg.CombinatorialBackend().solve
    assert vrtg.approximate(instance, backend=SimpleNamespace(solve=solve)).guarantee is None
    strong = SimpleNamespace(solve=solve, theorem=(1.06, 0, 10))
    assert vrtg.approximate(instance, backend=strong).guarantee < 3.5 - 2.1 * EPSILON


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({"solve": lambda _: None}, InvalidPlanError, "must return a TargetGroupSolution"),
        ({"solve": lambda _: SimpleNamespace(tours=[])}, InvalidPlanError, "infeasible.*missing"),
        ({}, InputError, "method solve"),
        ({"solve": print, "tau": 0.5}, InputError, "tau"),
        ({"solve": print, "theorem": (1, 2)}, InputError, "three numbers"),
        ({"solve": print, "theorem": (1, -2, 0)}, InputError, "b in the backend's theorem"),
    ],
)
def test_a_faulty_backend_is_named(fields, error, message):
    with pytest.raises(error, match=message):
        vrtg.approximate(vrtg.generate.difficult(1), backend=SimpleNamespace(**fields))


def test_the_explanation_tells_the_same_run():
    instance = vrtg.generate.difficult(5, seed=1)
    told, plan = explain(instance), vrtg.approximate(instance)
    assert (told.classical.plan.cost, told.clustered.plan.cost) == (plan.classical.cost, plan.cost)
    assert told.difficulty == pytest.approx(radial_sum(instance) / plan.cost)
    assert sorted(told.peak_clusters) == sorted(t for group in told.groups for t in group.targets)
    assert sum(path[-1] > 0 for path in told.paths) == sum(g.paths for g in told.groups) == 10
    assert told.clustered.cost <= told.paths_cost + told.matching_cost
    assert told.clustered.plan.cost <= told.clustered.shifted_cost
