import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.brute_force import optimum
from tests.strategies import any_costs, instances, metrics
from vrtg import Instance, solve
from vrtg.solver import state


def test_every_reference_optimum_is_found_and_proved(reference):
    for case in reference("routing"):
        result = solve(Instance.from_matrix(case["matrix"], case["demands"], case["capacity"]))
        assert result.cost == pytest.approx(case["optimum"])
        assert result.stopped == "optimal"


@given(st.sampled_from([metrics, any_costs]).flatmap(instances))
def test_the_search_alone_finds_the_optimum_and_the_claims_hold(instance):
    result, best = solve(instance, bound=False), optimum(instance)
    assert result.lower_bound <= best == result.cost
    assert result.guarantee is None or result.cost <= result.guarantee * best
    assert sum(result.cost_to_serve.values()) == pytest.approx(result.cost)


def test_default_runs_prove_small_optima():
    results = [solve(vrtg.generate.uniform(10, seed=seed)) for seed in range(20)]
    assert all(result.optimal for result in results)


@pytest.mark.parametrize(
    ("points", "demands", "capacity", "routes", "cost"),
    [
        ([(0, 0)], [0], 1, 0, 0),
        ([(0, 0), (1, 1)], [0, 1], 1, 1, 2 * math.sqrt(2)),
        ([(5, 5)] * 30, [0] + [1] * 29, 29, 1, 0),
        ([(0, 0)] + [(1, 0)] * 3, [0, 0.6, 0.6, 0.6], 1.5, 2, 4),
        ([(0, 0)] + [(1, 0)] * 3, [0, 0.1, 0.1, 0.1], 0.3, 1, 2),
        ([(0, 0)] + [(1, 0)] * 30, [0] + [0.1] * 30, 0.3, 10, 20),
        ([(0, 0), (1, 0), (2, 0), (3, 0)], [0, 0, 0, 1], 1, 1, 6),
    ],
)
def test_edge_cases(points, demands, capacity, routes, cost):
    result = solve(Instance.from_coordinates(points, demands, capacity))
    assert result.cost == pytest.approx(cost)
    assert sorted(node for route in result.routes for node in route) == list(range(1, len(points)))
    assert len(result.routes) == routes


def test_huge_costs_are_exact():
    matrix = np.full((3, 3), 2**31 - 1) + np.array([[0, 2**33, 1], [0, 0, 0], [0, 0, 0]])
    assert solve(Instance.from_matrix(matrix, [0, 1, 1], 2)).cost == 3 * (2**31 - 1) + 1


@pytest.mark.parametrize("dear", [100, math.inf])
def test_a_one_way_ring_is_driven_forward(dear):
    ring = [0, *np.random.default_rng(1).permutation(np.arange(1, 25))]
    matrix = np.full((25, 25), dear)
    matrix[ring, np.roll(ring, -1)] = 1
    assert solve(Instance.from_matrix(matrix, [0] + [1] * 24, 24)).routes == [ring[1:]]


def test_a_demand_above_the_capacity_is_split():
    result = solve(Instance.from_coordinates([(0, 0), (1, 0)], [0, 900], 400, splittable=True))
    assert result.routes == [[1]] * 3
    assert sum(amount for (amount,) in result.deliveries) == 900


def test_the_search_moves_amounts_between_routes():
    whole = vrtg.generate.uniform(40, seed=3)
    whole = replace(whole, demands=np.array([0.0] + [6] * 40), capacity=10)
    split = replace(whole, splittable=True)
    result = solve(split, bound=False)
    assert result.cost < vrtg.approximate(split).cost < solve(whole, bound=False).cost
    assert all(amount == int(amount) for amounts in result.deliveries for amount in amounts)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("fleet", "parts", "full"), [(8, 4, 100), (10, 4, 1000), (50, 3, 100)])
def test_a_fleet_that_the_demands_fill_exactly(seed, fleet, parts, full):
    random = np.random.default_rng(seed)
    cuts = np.sort(random.integers(1, full, (fleet, parts - 1)), axis=1)
    demands = random.permutation(np.diff(cuts, prepend=0, append=full).ravel())
    points = random.random((len(demands) + 1, 2))
    instance = Instance.from_coordinates(points, [0, *demands], full, max_vehicles=fleet)
    assert len(solve(instance, iterations=10_000, bound=False).routes) == fleet


def test_a_length_limit_is_kept_with_service_times():
    free = vrtg.generate.uniform(40, seed=5)
    limit = 2 * free.distances.leaving(0).max() + 300
    instance = replace(free, max_length=limit, service_times=np.array([0.0] + [100] * 40))
    for route in solve(instance, bound=False).routes:
        assert free.distances.between([0, *route], [*route, 0]).sum() + 100 * len(route) <= limit


@pytest.mark.parametrize(
    ("demands", "limits", "message"),
    [
        ([6, 6, 6], {"max_vehicles": 2}, "at least 3 vehicles of capacity 10"),
        ([6, 6, 6], {"max_vehicles": 1}, "add up to 18"),
        ([1, 1, 1], {"max_length": 9}, "round trip to customer 'far' takes at least 10"),
        ([1, 1, 1], {"max_length": 10, "max_vehicles": 1}, "no feasible plan"),
    ],
)
def test_impossible_limits_are_explained(demands, limits, message):
    points, ids = [(0, 0), (0, 1), (3, 4), (-1, 0)], ["depot", "a", "far", "b"]
    with pytest.raises(vrtg.InfeasibleError, match=message):
        solve(Instance.from_coordinates(points, [0, *demands], 10, ids=ids, **limits))


def test_a_long_direct_trip_is_no_proof_off_a_metric():
    matrix = [[0, 1, 50], [1, 0, 1], [1, 50, 0]]
    assert solve(Instance.from_matrix(matrix, [0, 1, 1], 2, max_length=3)).routes == [[1, 2]]


def test_no_plan_in_time_is_told_from_no_plan_at_all():
    points = np.random.default_rng(0).random((21, 2))
    instance = Instance.from_coordinates(points, [0] + [4] * 20, 10, max_vehicles=9)
    with pytest.raises(vrtg.NoPlanFoundError, match="may still exist"):
        solve(instance, iterations=2000, bound=False)


def test_a_start_is_never_returned_worse_and_a_bad_one_is_refused():
    instance = vrtg.generate.uniform(80, seed=1)
    good = solve(instance, bound=False)
    assert solve(instance, start=good, iterations=100, bound=False).cost <= good.cost
    assert solve(instance, start=[[], *good.routes], search=False).routes == good.routes
    with pytest.raises(vrtg.InvalidPlanError, match=r"start plan.*is missing"):
        solve(instance, start=good.routes[1:])


@pytest.mark.parametrize(("customers", "workers"), [(60, 1), (60, 2), (1700, 2)])
def test_counted_runs_repeat_and_beat_the_paper(customers, workers):
    instance = vrtg.generate.uniform(customers, seed=2)
    first, second = (solve(instance, iterations=100_000, workers=workers, seed=7) for _ in "12")
    assert first == second
    assert first.cost < solve(instance, search=False).cost


def test_string_ids_give_the_same_routes_in_two_processes():
    program = (
        "import vrtg; base = vrtg.generate.uniform(30, seed=1); "
        "ids = [f'stop {n}' for n in range(31)]; "
        "i = vrtg.Instance.from_coordinates(base.coordinates, base.demands, 60, ids=ids); "
        "print(vrtg.solve(i, iterations=300, bound=False).routes)"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert b"stop 30" in first


def test_a_proved_target_gap_stops_the_run():
    result = solve(vrtg.generate.uniform(60, seed=1), iterations=2_000_000, target_gap=0.08)
    assert result.stopped == "target gap"
    assert result.gap <= 0.08


@pytest.mark.parametrize(
    "limits", [{"iterations": 10**400}, {"iterations": 10**9, "time_limit": 99}]
)
def test_far_limits_do_not_put_off_the_target_gap(limits):
    assert solve(vrtg.generate.uniform(30, seed=1), target_gap=0.08, **limits).gap <= 0.08


def test_a_backend_that_runs_out_of_time_costs_no_plan():
    result = solve(vrtg.generate.difficult(5, seed=1), time_limit=0, backend=vrtg.LPBackend())
    assert "LPBackend ran out of time" in result.guarantee_reason


def test_progress_closes_in_and_ends_with_the_result():
    seen = []
    result = solve(vrtg.generate.uniform(60, seed=1), time_limit=0.5, progress=seen.append)
    costs, bounds = [step.cost for step in seen], [step.lower_bound for step in seen]
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert (costs[-1], bounds[-1]) == (result.cost, result.lower_bound)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_the_best_plan(workers):
    seen = []

    def interrupt(progress):
        seen.append(progress.cost)
        if len(set(seen)) == 3:
            raise KeyboardInterrupt

    result = solve(vrtg.generate.uniform(200), time_limit=60, workers=workers, progress=interrupt)
    assert (result.stopped, result.cost) == ("interrupted", seen[-1])


def test_an_improver_cannot_hand_in_an_invalid_plan():
    class Forgetful:
        def improve(self, instance, run):
            run.offer(run.routes[1:])

    with pytest.raises(vrtg.InvalidPlanError, match="is missing"):
        solve(vrtg.generate.uniform(50), improver=Forgetful(), bound=False)


@pytest.mark.parametrize("call", [solve, vrtg.bound])
def test_a_bound_above_the_plan_is_an_error(call, monkeypatch):
    class Boastful(state.Prover):
        @property
        def best(self):
            return replace(honest, value=1e9)

        @best.setter
        def best(self, _):
            pass

    instance = vrtg.generate.uniform(5)
    honest = state.Prover(instance, nominal_seconds=0).best
    monkeypatch.setattr(state, "Prover", Boastful)
    with pytest.raises(vrtg.VrtgError, match="the proof is wrong"):
        call(instance, time_limit=0)


def test_bound_rates_a_plan_without_changing_it():
    instance = vrtg.generate.uniform(30, seed=1)
    alone = [[customer] for customer in range(1, 31)]
    rated = vrtg.bound(instance, plan=alone)
    assert rated.routes == alone
    assert solve(instance, search=False).lower_bound < rated.lower_bound <= solve(instance).cost


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"iterations": 1.5},
        {"seed": -1},
        {"workers": 0},
        {"target_gap": "3"},
        {"executor": "cluster"},
        {"improver": 3},
    ],
)
def test_a_bad_setting_is_named(option):
    with pytest.raises(vrtg.InputError, match=next(iter(option))):
        solve(vrtg.generate.uniform(3), **option)


def test_a_path_or_a_text_is_not_read_as_routes(tmp_path):
    instance = vrtg.Instance.from_coordinates([(0, 0), (3, 4), (6, 8)], [0, 1, 1], 2)
    with pytest.raises(vrtg.InputError, match=r"not a path; give vrtg.read_plan\('file.sol'\)"):
        vrtg.solve(instance, start="file.sol")
    with pytest.raises(vrtg.InputError, match="not a path"):
        vrtg.bound(instance, plan=tmp_path / "file.sol")
    with pytest.raises(vrtg.InvalidPlanError, match="each a list of ids"):
        vrtg.solve(instance, start=["12"])
