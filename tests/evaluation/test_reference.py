"""The reader, the brute force, the validator and the proofs against the reference optima."""

import json

import pytest

from tests import general_brute_force
from vrtg.certificates.instant import instant_bounds
from vrtg.evaluation.evaluate import validate
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.solver.claims import least_missing


@pytest.fixture(scope="module")
def cases(shared):
    listed = json.loads((shared / "reference" / "days.json").read_text())
    return [(instance_from_json(case["problem"]), case["optimum"]) for case in listed]


def test_no_bound_is_above_an_optimum_and_no_feasible_problem_is_refused(cases):
    for instance, optimum in cases:
        if optimum is not None:
            assert instant_bounds(instance)(0).value <= optimum
            assert least_missing(instance) == 0


def test_the_brute_force_finds_each_optimum_and_the_evaluation_accepts_its_plan(cases):
    for instance, optimum in cases[::4]:
        best = general_brute_force.best_plan(instance)
        assert (best and best[1]) == optimum
        if best:
            kinds = best[3] if not instance.is_cvrp else None
            assert validate(instance, best[2], vehicle_types=kinds).cost == optimum


def test_the_same_under_the_rules_of_a_working_day(shared):
    for case in json.loads((shared / "reference" / "rules.json").read_text())[::12]:
        instance = instance_from_json(case["problem"])
        best, optimum = general_brute_force.best_plan(instance), pytest.approx(case["optimum"])
        assert (best and best[1]) == optimum
        if best:
            assert validate(instance, best[2], vehicle_types=best[3]).cost == optimum
