"""The plan that `solve` starts from: the best of three, with the best ratio that holds."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.brute_force import optimum
from tests.paper_strategies import clustered_instances
from tests.strategies import any_costs, instances
from vrtg.evaluation.evaluate import validate
from vrtg.model.errors import NoPlanFoundError, UnsupportedError
from vrtg.model.parts import Depot, Stop, Vehicle
from vrtg.paper.approximate import claim, starting_plan, warm_ups
from vrtg.paper.explain import explain


def start(instance, backend=None, tsp=None, *, nominal_seconds=1.0, seconds=math.inf, **more):
    return starting_plan(
        instance, backend, tsp, nominal_seconds=nominal_seconds, seconds=seconds, **more
    )


def by_theorem(paper):
    """The guarantee without any help from a bound."""
    return claim(paper, paper.plan.cost, lower_bound=0)


def mismatched(pairs):
    """At one place, demands that fit in pairs, in an order in which few neighbours do."""
    demands = [0] + [6] * pairs + [4] * pairs
    return vrtg.Instance.from_coordinates([(0, 0)] + [(5, 0)] * 2 * pairs, demands, capacity=10)


@settings(max_examples=100)
@given(instances() | clustered_instances())
def test_on_a_metric_the_ratio_holds(instance):
    plan, best = vrtg.approximate(instance, third_plan=True), optimum(instance)
    assert plan.cost == validate(instance, plan.routes).cost
    assert plan.cost == min(plan.classical.cost, plan.clustered.cost, plan.third.cost)
    assert plan.classical.cost + plan.third.cost <= 2 * 3.25 * best
    assert best <= plan.cost <= plan.guarantee * best
    assert by_theorem(start(instance))[0] == plan.guarantee <= 3.25


@given(
    instances(partial(any_costs, forbidden=True)) | instances(any_costs) | instances(),
    st.none() | st.integers(1, 4),
    st.none() | st.integers(10, 90),
)
def test_whatever_is_claimed_elsewhere_is_true(instance, vehicles, length):
    instance = replace(instance, max_vehicles=vehicles, max_length=length)
    paper, best = start(instance), optimum(instance)
    if paper.third:
        assert paper.third.cost == validate(instance, paper.third.routes).cost
    if paper.plan:
        assert by_theorem(paper)[0] is None or not instance.features or not best
        ratio, _ = claim(paper, paper.plan.cost, lower_bound=best)
        assert ratio is None or paper.plan.cost <= ratio * best


def test_solve_starts_from_the_third_plan_and_approximate_only_if_asked():
    instance, tsp = mismatched(5), vrtg.GivenTour(range(1, 11), alpha=1.5)
    bare, result = vrtg.approximate(instance, tsp=tsp), vrtg.solve(instance, tsp=tsp, search=False)
    assert (bare.cost, bare.third, round(bare.guarantee, 5)) == (70, None, 3.49965)
    assert (result.cost, result.guarantee) == (50, 3.25)
    assert result.guarantee_reason == "the conditions of the third plan's theorem hold"
    assert vrtg.approximate(instance, tsp=tsp, third_plan=True).third.cost == 50


def test_unit_and_splittable_demands_keep_their_better_ratio():
    unit = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (4, 3)], [0, 2, 2], capacity=5)
    split = replace(mismatched(2), splittable=True)
    silent = SimpleNamespace(solve=vrtg.CombinatorialBackend().solve)
    for instance in unit, split:
        assert by_theorem(start(instance))[0] == pytest.approx(2.49982, abs=1e-5)
        assert by_theorem(start(instance, silent))[0] == 2.5
    assert start(split).third is None


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (replace(mismatched(2), max_vehicles=9), "the problem has a limit on vehicles"),
        (replace(mismatched(2), max_length=99), "the problem has a limit on length"),
        (vrtg.Instance.from_matrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]], [0, 1, 2], 3), "triangle"),
    ],
)
def test_where_no_theorem_applies_only_the_bound_gives_a_ratio(instance, words):
    paper = start(instance)
    ratio, reason = by_theorem(paper)
    assert ratio is None
    assert words in reason
    cost = paper.plan.cost
    ratios = [claim(paper, cost, cost / gap)[0] for gap in (3.2, 3.4, 3.6)]
    assert ratios == [3.25, pytest.approx(3.49965, abs=1e-5), None]


@pytest.mark.parametrize(
    ("nominal_seconds", "ratio", "theorem"),
    [(3, 3.49965, "the paper's"), (0.2, 3.5, "the classical")],
)
def test_without_a_proved_cover_the_next_best_theorem_counts(nominal_seconds, ratio, theorem):
    star = 2 - 2 * np.eye(301)
    star[0, 1:] = star[1:, 0] = 1
    instance = vrtg.Instance.from_matrix(star, [0, 4] + [5] * 299, capacity=10)
    tsp = vrtg.GivenTour(range(1, 301), alpha=1.5)
    assert by_theorem(start(instance, tsp=tsp, nominal_seconds=nominal_seconds)) == (
        pytest.approx(ratio, abs=1e-5),
        f"the conditions of {theorem} theorem hold",
    )


@pytest.mark.parametrize("nominal_seconds", [0.01, 10])
def test_no_matching_of_a_large_cover_is_large(nominal_seconds):
    sizes = []

    def solve(costs):
        sizes.append(len(costs))
        return np.arange(len(costs)).reshape(-1, 2)

    instance, backend = mismatched(600), SimpleNamespace(solve=vrtg.CombinatorialBackend().solve)
    backend.rho, engine = 1e-9, SimpleNamespace(solve=solve)
    paper = start(
        instance, backend, vrtg.DoubleTree(), nominal_seconds=nominal_seconds, matching=engine
    )
    assert (paper.third is not None) == (sum(sizes) >= 1200) == (nominal_seconds > 1)
    assert max(sizes, default=0) <= 128


@pytest.mark.parametrize("instance", [vrtg.generate.difficult(20, seed=1), mismatched(100)])
def test_up_to_200_customers_the_shortest_run_is_no_worse_than_approximate(instance):
    assert (
        start(instance, nominal_seconds=0).plan.cost
        == vrtg.approximate(instance, third_plan=True).cost
    )


def test_the_explanation_shows_the_third_plan():
    told = explain(mismatched(5))
    assert (len(told.cover), told.cover_cost, told.third.cost, told.guarantee) == (5, 50, 50, 3.25)


@dataclass(frozen=True)
class Recording(vrtg.CombinatorialBackend):
    sizes: list = field(default_factory=list)

    def solve(self, problem):
        self.sizes.append(problem.num_customers)
        return super().solve(problem)


def test_a_backend_runs_on_cells_if_it_says_that_it_can():
    instance, subclass, bare = vrtg.generate.difficult(110), Recording(), Recording()
    start(instance, subclass, nominal_seconds=2)
    start(instance, SimpleNamespace(solve=bare.solve), nominal_seconds=2)
    assert (subclass.sizes, bare.sizes) == ([550, 550], [1_100])


def test_a_field_is_never_overwritten():
    @dataclass
    class Mine:
        time_limit: float | None = None

        def solve(self, problem):
            seen.append(self.time_limit)
            return vrtg.CombinatorialBackend().solve(problem)

    seen = []
    start(mismatched(1), Mine(), seconds=10)
    assert seen == [None]


def test_the_default_stands_in_only_if_our_time_limit_ran_out():
    def give_up(_):
        raise NoPlanFoundError("too late")

    def with_time_limit(seconds):
        limits.append(seconds)
        return SimpleNamespace(solve=give_up)

    limits = []
    backend = SimpleNamespace(solve=give_up, with_time_limit=with_time_limit, warm_up=print)
    ratio, reason = by_theorem(start(mismatched(1), backend, seconds=10))
    assert (limits, ratio) == ([6], 3.25)
    assert reason.endswith("SimpleNamespace ran out of time and the default backend stood in")
    assert print in warm_ups(backend)
    backend.with_time_limit = lambda _: backend
    with pytest.raises(NoPlanFoundError, match="too late"):
        start(mismatched(1), backend, seconds=10)


@pytest.mark.parametrize(
    "entry",
    [
        vrtg.approximate,
        explain,
        start,
        vrtg.find_target_groups,
        partial(vrtg.fractional_solution, plan=[[1, 2]]),
        vrtg.Christofides().tour,
        vrtg.DoubleTree().tour,
    ],
)
def test_a_feature_that_is_not_named_is_refused(entry):
    stops = [Stop(1, (0, 3), demand=1, windows=[(5, 9)]), Stop(2, (4, 0), demand=1)]
    instance = vrtg.Instance.build(stops, [Depot(0, (0, 0))], [Vehicle("van", capacity=2)])
    with pytest.raises(UnsupportedError, match="does not support time windows"):
        entry(instance)


def test_a_cvrp_that_is_built_from_parts_gets_the_ratio():
    stops = [Stop(1, (0, 3), demand=1), Stop(2, (4, 0), demand=2)]
    instance = vrtg.Instance.build(stops, [Depot(0, (0, 0))], [Vehicle("van", capacity=3)])
    plan = vrtg.approximate(instance, third_plan=True)
    assert (plan.cost, plan.guarantee) == (12, 3.25)
