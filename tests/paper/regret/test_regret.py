"""Regret-bounded routing and the school bus problem."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import any_costs, instances
from vrtg import Instance, solve_regret
from vrtg.model import errors
from vrtg.paper.regret.problem import RegretProblem, validate_paths
from vrtg.paper.regret.rounding import round_relaxation
from vrtg.paper.regret.search import PathSearch

regrets = st.sampled_from([0, 1, 2.5, 6, 15, 100])
LINE = Instance.from_coordinates([(0, 0), (3, 0), (-4, 0)], [0, 2, 1], 2, ids="sab")


def fewest_paths(instance, max_regret, seats=None):
    """By the earliest arrival for each set of stops and last stop."""
    costs, stops = instance.distances.dense().tolist(), range(1, len(instance.ids))
    layer, feasible = {(frozenset(), 0): 0.0}, set()
    while layer:
        rides, layer = layer, {}
        for (members, last), ride in rides.items():
            for stop in set(stops) - members:
                key, arrival = (members | {stop}, stop), ride + costs[last][stop]
                seated = seats is None or instance.demands[list(key[0])].sum() <= seats
                if seated and arrival <= (costs[0][stop] + max_regret) * (1 + 1e-13):
                    layer[key] = min(arrival, layer.get(key, math.inf))
                    feasible.add(key[0])

    @cache
    def cover(left):
        first = min(left, default=None)
        return min((1 + cover(left - p) for p in feasible if first in p and p <= left), default=0)

    return cover(frozenset(stops))


def scattered(stops, seed=0, **options):
    points = np.random.default_rng(seed).uniform(0, 100, (stops + 1, 2))
    return Instance.from_coordinates(points, [0] + [1] * stops, 1, **options)


def assert_feasible(instance, plan, max_regret, seats=None):
    assert sorted(stop for route in plan.routes for stop in route) == list(instance.ids[1:])
    for route in plan.routes:
        rides = instance.distances.between([0, *route[:-1]], route).cumsum()
        assert (rides <= (instance.distances.between(0, route) + max_regret) * (1 + 1e-11)).all()
        assert seats is None or instance.demands[route].sum() <= seats


def test_it_agrees_with_the_reference(reference):
    cases = [case for case in reference("routing") if "paths" in case]
    assert cases
    for case in cases:
        instance = Instance.from_matrix(case["matrix"], [0] + [1] * (len(case["matrix"]) - 1), 1)
        for name, seats, ratio in ("paths", None, 10), ("buses", 2, 11):
            plan = solve_regret(instance, case["max_regret"], seats)
            assert plan.lower_bound <= len(plan.routes) == case[name]
            assert plan.guarantee == ratio


@settings(max_examples=120)
@given(instances() | instances(any_costs), regrets, st.booleans(), st.sampled_from([1e-6, 1, 1e9]))
def test_plan_and_bound_enclose_the_optimum(instance, max_regret, seated, scale):
    seats = int(instance.capacity) if seated else None
    scaled = Instance.from_matrix(scale * instance.distances.dense(), instance.demands, 12)
    plan = solve_regret(scaled, scale * max_regret, seats)
    assert_feasible(scaled, plan, scale * max_regret, seats)
    assert plan.lower_bound <= fewest_paths(scaled, scale * max_regret, seats) <= len(plan.routes)


@given(instances(max_customers=8), regrets, st.sampled_from([None, 1, 3]))
def test_the_rounding_alone_keeps_its_ratio(instance, max_regret, seats):
    stops = instance.num_customers
    instance = replace(instance, demands=np.array([0.0] + [1.0] * stops))
    problem = RegretProblem.checked(instance, max_regret, seats)
    paths, bound = round_relaxation(problem, math.inf)
    validate_paths(problem, paths)
    assert 1 <= bound <= fewest_paths(instance, max_regret)
    assert len(paths) <= 10 * bound + (stops // seats if seats else 0)


@pytest.mark.parametrize("max_regret", [5, 50, 1000])
def test_the_rounding_is_far_better_than_a_path_for_each_stop(max_regret):
    problem = RegretProblem.checked(scattered(80), max_regret, None)
    paths, bound = round_relaxation(problem, math.inf)
    validate_paths(problem, paths)
    assert bound <= len(paths) <= min(10 * bound, 60)


def test_the_fewest_paths_are_found_on_97_percent():
    misses = 0
    for seed in range(100):
        instance, max_regret = scattered(5 + seed % 5, seed), [5, 15, 40, 80][seed % 4]
        seats = [None, None, 3][seed % 3]
        found = len(solve_regret(instance, max_regret, seats).routes)
        misses += found > fewest_paths(instance, max_regret, seats)
    assert misses <= 3


def test_the_search_removes_paths_and_repeats_exactly_on_any_thread():
    problem = RegretProblem.checked(scattered(150), 20, 12)

    def run(seed):
        search = PathSearch(problem, seed)
        start = search.build(math.inf)
        return start, search.reduce(start, 1, work=3e6, work_per_path=10**9, deadline=math.inf)

    with ThreadPoolExecutor(2) as pool:
        (start, routes), again = pool.map(run, [1, 1])
    validate_paths(problem, routes)
    assert len(routes) < len(start)
    assert again == (start, routes)


def test_the_result_speaks_of_ids_and_pickles():
    plan = solve_regret(LINE, max_regret=6)
    assert (plan.routes, plan.regrets, plan.cost, plan.lower_bound) == ([["a", "b"]], [6], 10, 1)
    assert pickle.loads(pickle.dumps(plan)) == plan
    assert len(solve_regret(LINE, max_regret=5.99).routes) == 2
    assert len(solve_regret(LINE, max_regret=6, seats=2).routes) == 2


@pytest.mark.parametrize(
    ("stops", "step", "paths"), [(0, 1, 0), (1, 1, 1), (9, 0, 1), (99, 0.1, 1)]
)
def test_stops_in_a_line_need_no_regret(stops, step, paths):
    points = step * np.arange(stops + 1)[:, None] * [1, 3]
    plan = solve_regret(Instance.from_coordinates(points, [0] * (stops + 1), 1), max_regret=0)
    assert (len(plan.routes), plan.lower_bound, plan.regrets) == (paths, paths, [0] * paths)


def test_off_a_metric_every_stop_keeps_its_regret_and_short_cuts_count():
    inf = math.inf
    matrix = [[0, 1, 1, 9], [inf, 0, 5, 1], [inf, inf, 0, 0], [inf, inf, inf, 0]]
    # On 1, 2, 3 the last stop would be in time, but the second is not.
    assert len(solve_regret(Instance.from_matrix(matrix, [0] * 4, 1), 1).routes) == 2
    # Stop 3 can follow stop 1 only by way of stop 2.
    matrix = [[0, 1, 2, 3], [inf, 0, 1, inf], [inf, inf, 0, 1], [inf, inf, inf, 0]]
    plan = solve_regret(Instance.from_matrix(matrix, [0] * 4, 1), 0)
    assert (plan.routes, plan.lower_bound, plan.guarantee) == ([[1, 2, 3]], 1, None)


@pytest.mark.parametrize(
    ("instance", "options", "reason"),
    [
        (LINE, {"seats": 3}, "a demand of 1"),
        (Instance.from_matrix([[0, 1], [2, 0]], [0, 1], 1), {}, "not a metric"),
        (Instance.from_matrix([[0, 1, 3], [1, 0, 1], [3, 1, 0]], [0] * 3, 1), {}, "not a metric"),
        (scattered(201), {"seats": 1}, "up to 200 stops"),
        (scattered(20), {"time_limit": 0}, "time limit"),
    ],
)
def test_no_ratio_is_claimed_where_it_does_not_hold(instance, options, reason):
    plan = solve_regret(instance, 5, **options)
    assert plan.guarantee is None
    assert reason in plan.guarantee_reason
    assert 1 <= plan.lower_bound <= len(plan.routes)


def test_max_vehicles_is_honoured():
    assert len(solve_regret(replace(LINE, max_vehicles=2), 0).routes) == 2
    with pytest.raises(errors.InfeasibleError, match="at least 2 routes"):
        solve_regret(replace(LINE, max_vehicles=1), 0)
    with pytest.raises(errors.NoPlanFoundError, match="max_vehicles is 1"):
        solve_regret(replace(LINE, max_vehicles=1), 6, time_limit=0)


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        *((LINE, {"max_regret": value}, "max_regret") for value in (-1, math.nan, math.inf, "1")),
        *((LINE, {"seats": value}, "seats must be") for value in (0, 2.5, True)),
        (LINE, {"seats": 1}, "customer 'a' has demand 2, but a bus has only 1"),
        (LINE, {"seed": -1}, "seed"),
        (LINE, {"time_limit": -1}, "time_limit"),
        (replace(LINE, splittable=True), {}, "splittable"),
        (replace(LINE, max_length=99), {}, "max_length"),
        (scattered(2, service_times=1), {}, "service times"),
        (Instance.from_matrix([[0, math.inf], [1, 0]], [0, 1], 1), {}, "customer 1 is forbidden"),
        ("stops.csv", {}, "needs an Instance"),
    ],
)
def test_bad_input_is_named(instance, options, message):
    with pytest.raises(errors.InputError, match=message):
        solve_regret(instance, **{"max_regret": 5, **options})


@pytest.mark.parametrize(
    ("paths", "seats", "message"),
    [
        ([[1]], None, "customer 'b' is missing"),
        ([[1], [2], [1]], None, "customer 'a' is visited more than once"),
        ([[1], [2], []], None, "route 3 is empty"),
        ([[0, 1], [2]], None, "node 0, which is no stop"),
        ([[2, 1]], None, "ride to customer 'a' has a regret of 8"),
        ([[1, 2]], 2, "needs 3 seats"),
    ],
)
def test_the_validator_names_the_broken_rule(paths, seats, message):
    with pytest.raises(errors.InvalidPlanError, match=message):
        validate_paths(RegretProblem.checked(LINE, 6, seats), paths)


def test_a_feature_that_it_does_not_know_is_refused(monkeypatch):
    instance = Instance.from_coordinates([(0, 0), (1, 0)], [0, 1], capacity=1)
    monkeypatch.setattr(Instance, "features", frozenset({"time windows"}))
    with pytest.raises(errors.UnsupportedError, match="does not support time windows"):
        solve_regret(instance, max_regret=1)
