"""The optimum of a tiny general problem, against brute force, and in a run."""

import json
import math

import pytest
from hypothesis import given

import vrtg
from tests import general_brute_force
from tests.general_strategies import general_instances, random_general
from tests.standalone.cases import agreed
from vrtg import Break, Depot, Instance, Stop, Travel, Vehicle, standalone
from vrtg.certificates import exhaustive
from vrtg.certificates.exhaustive import Search, finished
from vrtg.evaluation.evaluate import validate
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.lower_bound import prover
from vrtg.model.instance import allowing_unserved


def assert_as_brute_force(instance):
    """For each number of orders left out, with and without a ceiling, in both checkers."""
    instance = allowing_unserved(instance)
    plans = [plan[:2] for plan in general_brute_force.plans(instance).values()]
    problem = standalone.read_problem(json.loads(problem_as_json(instance)))

    def assert_least(missing, least, ceiling):
        bound = finished(Search(instance, ceiling).bound(missing)).value
        assert least * (1 - 2e-11) <= bound <= least
        assert standalone.least_costs(problem, missing, ceiling)[1] == least

    fewest, cost = min(plans)
    for ceiling in () if fewest else (cost, 1.2 * cost):
        assert_least(0, cost, ceiling)
    for missing in range(fewest, instance.most_missing + 1):
        assert_least(missing, min(cost for count, cost in plans if count <= missing), math.inf)
    assert standalone.fewest_missing(problem, instance.most_missing) == fewest
    _, routes, vehicle_types = finished(Search(instance).best_plan())
    evaluated = validate(instance, routes, vehicle_types=vehicle_types)
    assert (evaluated.missing, evaluated.cost) == (fewest, cost)


@given(general_instances(4))
def test_it_finds_what_brute_force_finds(instance):
    assert_as_brute_force(instance)


@given(
    general_instances(3, always=("breaks", "costs", "windows", "reloads", "releases", "pickups"))
)
def test_it_does_so_with_the_rules_that_make_labels_differ(instance):
    assert_as_brute_force(instance)


@given(general_instances(4, always=("overtime", "together")))
def test_it_does_so_with_the_rules_that_the_relaxation_passes_over(instance):
    assert_as_brute_force(instance)


def town(start=0.0):
    """Kilometres on the globe, minutes from a speed, and a wage by the hour."""
    windows = [[(start + 540 + 40 * k, start + 600 + 40 * k)] for k in range(8)]
    stops = [
        Stop(k, (7.5 + k * 3 % 8 / 50, 48 + k * 5 % 7 / 60), demand=3, service=7.5, windows=window)
        for k, window in enumerate(windows)
    ]
    lunch = Break(30, (start + 690, start + 810))
    van = Vehicle("van", capacity=12, fixed_cost=19.9, time_cost=23 / 60, breaks=[lunch])
    travel = Travel.straight(35 / 60, geographic=True)
    return Instance.build(stops, [Depot("yard", (7.55, 48.05))], [van], travel=travel)


@pytest.mark.parametrize("start", [0, 1_798_187_400])
def test_a_run_ends_optimal_where_costs_are_not_whole(start):
    result = vrtg.solve(instance := town(start))
    assert (result.stopped, result.certificate.method) == ("optimal", "exhaustive")
    assert agreed(json.loads(problem_as_json(instance)), to_document(result))[2]


def test_it_proves_that_no_plan_serves_more():
    stops = [Stop(name, (x, 0), windows=[(10, 10)]) for name, x in (("east", 10), ("west", -9.5))]
    instance = allowing_unserved(
        Instance.build(stops, [Depot("yard", (0, 0))], [Vehicle("van", count=1)])
    )
    result = vrtg.solve(instance)
    assert (result.routes, result.least_missing, result.stopped) == ([["west"]], 1, "optimal")
    assert agreed(json.loads(problem_as_json(instance)), to_document(result))[2]
    rated = vrtg.bound(instance, plan=[])
    assert (rated.routes, rated.missing, rated.least_missing, rated.optimal) == ([], 2, 1, False)


def test_a_general_problem_with_too_many_labels_gets_duals(monkeypatch):
    monkeypatch.setattr(prover, "_MOST_LABELS", 10)
    result = vrtg.solve(town(), iterations=5_000)
    assert result.certificate.method in ("prices", "branches")
    monkeypatch.setattr(exhaustive, "_MOST_WORK", 10)
    with pytest.raises(vrtg.InvalidPlanError, match="too many routes"):
        vrtg.check(town(), to_document(result) | {"certificate": {"method": "exhaustive"}})


def test_it_is_refused_for_a_larger_general_problem():
    problem = json.loads(problem_as_json(random_general(1, 11, always=["unserved"])))
    plan = {"routes": [], "certificate": {"method": "orders", "missing": 11}}
    assert agreed(problem, plan)
    assert not agreed(problem, plan | {"certificate": {"method": "exhaustive", "missing": 11}})
