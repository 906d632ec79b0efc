"""The search tree, against exhaustive search and the checker."""

import math
import random
from dataclasses import replace

import pytest

import vrtg
from tests.certificates.certificates import optima, random_instance
from tests.lower_bound.cases import finished, generation_of, scattered, spend
from vrtg.certificates import exhaustive
from vrtg.certificates.verify import proved_bound
from vrtg.lower_bound import dual_bound
from vrtg.lower_bound.branching import stages, tree
from vrtg.lower_bound.branching.stages import Rounds
from vrtg.lower_bound.budget import BoundBudget
from vrtg.lower_bound.column_generation import ascent
from vrtg.lower_bound.column_generation.ascent import Multipliers
from vrtg.lower_bound.column_generation.resources import affords_dual_bound


@pytest.fixture(autouse=True)
def _short_phases(monkeypatch):
    monkeypatch.setattr(ascent, "_FIRST_ROUNDS", 10)
    monkeypatch.setattr(dual_bound, "_GAIN_TO_ASCEND", math.inf)


@pytest.fixture
def _only_branches(monkeypatch):
    monkeypatch.setattr(stages, "tighten", lambda *_: iter(()))
    monkeypatch.setattr(stages, "_ROUNDS", 12)


def closed(instance, nominal_seconds=3.0, missing=0):
    """The last bound and the best plan, with no plan given. The checker confirms the bound."""
    budget, bounds, plans = BoundBudget(nominal_seconds, deadline=None), [], []

    def best():
        return min(plans, key=lambda plan: (plan.missing, plan.cost), default=None)

    duals = dual_bound.DualBound(
        instance, budget, report=bounds.append, plan=best, offer=plans.append, missing=missing
    )
    spend(budget, duals.run(0.0))
    assert [bound.value for bound in bounds] == sorted(bound.value for bound in bounds)
    proved = proved_bound(instance, bounds[-1].certificate)
    assert bounds[-1].value <= proved <= bounds[-1].value * (1 + 1e-7)
    return bounds[-1], best()


def test_subset_rows_prove_the_optimum():
    with_rows = 0
    for seed in range(4):
        bound, _ = closed(instance := scattered(seed))
        assert bound.value == exhaustive.optimum(instance)
        with_rows += any(leaf.subset_rows for leaf in bound.certificate.leaves())
    assert with_rows >= 2


@pytest.mark.usefixtures("_only_branches")
def test_branches_find_the_optimum_and_prove_it():
    with_trees = 0
    for seed in range(4):
        bound, plan = closed(instance := scattered(seed))
        assert bound.value == exhaustive.optimum(instance) == plan.cost
        with_trees += bound.certificate.method == "branches"
    assert with_trees >= 2


@pytest.mark.usefixtures("_only_branches")
def test_a_mixed_fleet_is_divided_by_its_counts_first():
    stops = [vrtg.Stop(i, (100, i), demand=1) for i in range(1, 8)]
    fleet = [
        vrtg.Vehicle("van", capacity=3, fixed_cost=300),
        vrtg.Vehicle("lorry", capacity=5, fixed_cost=500),
    ]
    instance = vrtg.Instance.build(stops, vrtg.Depot("yard", (0, 0)), fleet)
    bound, plan = closed(instance, 0.6)
    assert bound.value == pytest.approx(optima(instance)[0], rel=1e-3)
    assert sorted(plan.vehicle_types) == [0, 1]
    assert any(
        side.branch.kind is not None for sides, _ in bound.certificate.paths() for side in sides
    )


@pytest.mark.parametrize("has_rows", [True, False])
def test_no_bound_passes_the_optimum_of_any_problem(has_rows, request):
    if not has_rows:
        request.getfixturevalue("_only_branches")
    for seed in range(8):
        generator = random.Random(2 * seed + has_rows)
        least = optima(instance := random_instance(generator, 4))
        missing = generator.randrange(len(least))
        if affords_dual_bound(instance):
            assert closed(instance, 0.08, missing)[0].value <= least[missing]


@pytest.mark.usefixtures("_only_branches")
@pytest.mark.parametrize(("limit", "value"), [("_MOST_NUMBERS", 250), ("_CHECK_SHARE", 0.0)])
def test_the_tree_keeps_to_the_limits_of_a_certificate(monkeypatch, limit, value):
    free = closed(scattered(2))[0].certificate
    monkeypatch.setattr(tree, limit, value)
    assert len(closed(scattered(2), 0.3)[0].certificate.leaves()) == 1 < len(free.leaves())


class Idle:
    """An improver that finds nothing."""

    def improve(self, instance, run):
        while run.proceed(1_000):
            pass


def test_a_run_takes_the_plan_of_the_tree_and_repeats():
    instance = scattered(2, 20)
    first, second = (vrtg.solve(instance, iterations=3_000_000, improver=Idle()) for _ in range(2))
    assert first.stopped == "optimal"
    assert first.cost < first.history[0].cost
    assert (first.routes, first.certificate) == (second.routes, second.certificate)


def test_a_rated_plan_stays_as_it_is_though_the_tree_finds_a_better_one():
    instance = scattered(1, customers=16)
    alone = [[node] for node in range(1, 17)]
    assert vrtg.solve(instance, start=alone, improver=Idle()).optimal
    rated = vrtg.bound(instance, plan=alone)
    assert rated.routes == alone
    assert rated.gap > 0.3


def test_a_long_step_that_overshoots_is_taken_back():
    generation = generation_of(scattered(1))
    multipliers = Multipliers(generation, stops_per_route=4)
    rounds = Rounds(generation, multipliers, BoundBudget(1, deadline=None))
    priced = finished(rounds.rough())
    generation.duals = good = generation.duals * 1.1
    rounds.steer(replace(priced, value=generation.collected), 1.0, may_hurry=True)
    generation.duals = 50 * good
    rounds.steer(finished(rounds.rough()), 1.0, may_hurry=True)
    assert generation.duals.tolist() == good.tolist()
