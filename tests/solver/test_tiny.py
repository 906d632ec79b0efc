"""Problems of up to seven stops: solved under any rules, proved, and with nothing compiled."""

import json
import math
import os
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import combinations_with_replacement, permutations, product

import pytest
from hypothesis import given, settings

import vrtg
from tests.general_strategies import general_instances
from tests.standalone.cases import agreed
from vrtg import Depot, Instance, Stop, Vehicle
from vrtg.evaluation.evaluate import evaluate
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.model.instance import allowing_unserved
from vrtg.rules import RULES, Together
from vrtg.rules.rule import Rule
from vrtg.rules.user import constraint, cost, without_user_rules

WITHOUT_COMPILING = """
import math, os, numpy, vrtg, vrtg.cli
from vrtg._jit.compiled import on_compilation
from vrtg.io.problems.json_problem import problem_as_json
from tests.general_strategies import random_general
points = [(0, 0), (2, 6), (5, 7), (8, 1), (6, -4), (-3, -5), (-6, 2), (1, 9)]
demands = [0, 4, 5, 3, 6, 7, 2, 1]
cvrp = lambda **limits: vrtg.Instance.from_coordinates(points, demands, 10, **limits)
matrix = numpy.arange(64.0).reshape(8, 8) ** 2 % 17 + 1
matrix[1, 2] = math.inf
always = "windows", "matrix", "overtime", "together", "unserved"
problems = [cvrp(), cvrp(max_vehicles=3, max_length=30), cvrp(splittable=True)]
problems += [vrtg.Instance.from_matrix(matrix, demands, 10), random_general(1, 7, always=always)]
with on_compilation(lambda: os._exit(9)):
    for instance in problems:
        whole = not instance.splittable
        for options in {"search": False}, {"bound": False}, {"allow_unserved": whole}, {}:
            result = vrtg.solve(instance, time_limit=60, **options)
        assert result.optimal == whole
        vrtg.write(result, "plan.json")
        assert vrtg.check(instance, "plan.json").optimal == vrtg.bound(instance).optimal
        with open("problem.json", "w") as file:
            file.write(problem_as_json(instance))
        for line in "solve -o plan.csv", "bound --plan plan.json", "check plan.json":
            command, *flags = line.split()
            assert vrtg.cli.main([command, "problem.json", *flags]) == 0
    assert vrtg.solve(cvrp(), backend=vrtg.LPBackend(), search=False).guarantee
"""


def test_nothing_compiles(tmp_path):
    paths = os.pathsep.join(sys.path)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}
    command = [sys.executable, "-c", WITHOUT_COMPILING]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "cache").exists()


def brute_force(instance):
    """The best of all orders of any stops, cut into routes of any types, without reloads."""
    stops, types = range(1, instance.num_customers + 1), range(len(instance.fleet))
    best = math.inf, math.inf
    for order in (order for size in range(len(stops) + 1) for order in permutations(stops, size)):
        for numbers in combinations_with_replacement(range(len(order)), len(order)):
            routes = [
                [v for v, k in zip(order, numbers, strict=True) if k == n] for n in {*numbers}
            ]
            if {*numbers} == {*range(len(routes))} and routes == sorted(routes):
                for chosen in product(types, repeat=len(routes)):
                    if not (plan := evaluate(instance, routes, vehicle_types=chosen)).violations:
                        best = min(best, (plan.missing, plan.cost))
    return best


@constraint
def downhill(route):
    return route.nodes[0] < route.nodes[-1]


@cost
def fuel(route):
    return (route.legs.cumsum()[:-1] * route.nodes).sum() / 4


@settings(max_examples=25)
@given(general_instances(3, never=["reloads"]))
def test_the_plan_keeps_a_users_rules_and_the_bound_leaves_them_out(instance):
    instance = replace(allowing_unserved(instance), rules=(downhill, fuel))
    result = vrtg.solve(instance)
    assert (result.missing, result.cost) == brute_force(instance)
    assert result.lower_bound <= vrtg.check(instance, result).lower_bound
    free = vrtg.solve(without_user_rules(instance))
    assert result.least_missing == free.missing
    assert result.lower_bound <= free.cost


class InStep(Rule):
    """The first stops are all even or all odd, and the longest first leg counts twice."""

    always = True
    relax = Rule.ignore

    def check_plan(self, plan):
        if len({route[0] % 2 for route in plan.routes}) > 1:
            yield "the routes are out of step"

    def plan_costs(self, plan):
        yield "for the longest", max((route.legs[0] for route in plan.driven), default=0)

    def lower(self, instance, primitives):
        pass


@pytest.fixture
def in_step():
    RULES.append(rule := InStep())
    yield
    RULES.remove(rule)


@settings(max_examples=25)
@given(general_instances(3, never=["reloads"]))
def test_a_rule_may_couple_the_orders_of_several_routes(in_step, instance):
    result = vrtg.solve(instance := allowing_unserved(replace(instance, backhauls=True)))
    assert (result.missing, result.cost) == brute_force(instance)
    assert result.optimal


def day(*rules, **terms):
    stops = [Stop(name, (x, 0), demand=1) for name, x in zip("abc", (5, 6, -5), strict=True)]
    van = Vehicle("van", capacity=2, **terms)
    travel = vrtg.Travel.straight(rounding="nearest")
    return Instance.build(stops, [Depot("yard", (0, 0))], [van], travel=travel, rules=rules)


def test_an_optimum_that_is_not_whole_is_not_rounded_up():
    instance = day(regular_duration=11, overtime_cost=0.25)
    result = vrtg.solve(instance)
    assert (result.cost, result.stopped) == (22.25, "optimal")
    assert 22.2 < result.lower_bound < 22.25
    assert agreed(json.loads(problem_as_json(instance)), to_document(result))[2]


def test_a_plan_that_is_only_rated_stays():
    instance = day(Together(["a", "c"]))
    result = vrtg.bound(instance, plan=[["a", "c"], ["b"]])
    assert (result.cost, result.optimal) == (32, True)
    dearer = vrtg.bound(day(fixed_cost=1), plan=[["a"], ["b"], ["c"]])
    assert (dearer.cost, dearer.lower_bound) == (35, 24)


def test_without_a_plan_it_says_that_there_is_none():
    with pytest.raises(vrtg.InfeasibleError, match="no way to serve all stops keeps the rules"):
        vrtg.solve(day(Together(["a", "c"]), max_distance=15))


def test_past_a_limit_on_work_the_search_takes_over(monkeypatch):
    monkeypatch.setattr("vrtg.solver.tiny.MOST_LABELS", 1)
    searched, improve = [], vrtg.Search.improve
    monkeypatch.setattr(vrtg.Search, "improve", lambda *given: searched.append(improve(*given)))
    assert (vrtg.solve(day(fixed_cost=1), iterations=500).cost, len(searched)) == (24, 1)


def test_the_arguments_of_a_run_keep_their_meaning():
    instance, seen = day(fixed_cost=1), []
    assert vrtg.solve(instance, progress=seen.append).history[-1] == seen[-1]
    unproved = vrtg.solve(day(Together(["a", "c"])), bound=False)
    assert (unproved.cost, unproved.certificate.method, unproved.stopped) == (32, "orders", "done")
    assert vrtg.solve(instance, time_limit=0).cost == 24
    (stop := threading.Event()).set()
    for limit in {"iterations": 0}, {"search": False}, {"stop": stop}:
        assert vrtg.solve(instance, start=[["a"], ["b"], ["c"]], **limit).cost == 35
    assert vrtg.solve(instance, start=[["a"], ["b"], ["c"]]).cost == 24


def test_a_quick_plan_spares_most_of_the_work(monkeypatch):
    monkeypatch.setattr("vrtg.solver.tiny.MOST_LABELS", 30_000)
    monkeypatch.setattr(vrtg.Search, "improve", pytest.fail)
    stops = [Stop(k, (k * 3 % 8, k * 5 % 7), demand=2 + k % 3, service=5) for k in range(1, 8)]
    van = Vehicle("van", capacity=12, time_cost=0.4, reloads=[0], breaks=[vrtg.Break(9, (20, 40))])
    assert vrtg.solve(Instance.build(stops, [Depot(0, (4, 3))], [van])).optimal


def test_ten_stops_are_searched_exhaustively_unless_the_run_is_very_short():
    stops = [vrtg.Stop(k, (k, k * k % 7), windows=[(9 * k, 9 * k + 20)]) for k in range(1, 11)]
    instance = vrtg.Instance.build(stops, [vrtg.Depot(0, (0, 0))], [vrtg.Vehicle("van")])
    short, longer = (vrtg.solve(instance, iterations=count) for count in (100, 5_000))
    assert short.certificate.method != "exhaustive"
    assert (longer.certificate.method, longer.optimal) == ("exhaustive", True)
