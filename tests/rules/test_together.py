import json
import math
import random

import pytest

import vrtg
from tests.standalone.cases import agreed
from vrtg import Depot, Instance, Stop, Vehicle
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json
from vrtg.model.fingerprint import fingerprint
from vrtg.rules import Together

YARD = Depot("yard", (0, 0))
STOPS = [Stop("mill", (5, 0)), Stop("inn", (-5, 0)), Stop("farm", (0, 5), prize=1)]


def built(*rules):
    return Instance.build(STOPS, [YARD], [Vehicle("van")], rules=rules)


def test_both_checkers_refuse_stops_on_two_routes_but_not_one_that_is_left_out():
    instance = built(Together(["mill", "inn", "farm"]))
    problem = json.loads(problem_as_json(instance))
    assert agreed(problem, {"routes": [["mill", "inn"]]})[0] == 21
    assert not agreed(problem, {"routes": [["mill"], ["inn"]]})
    with pytest.raises(
        vrtg.InvalidPlanError, match="'mill' is on route 1 and stop 'inn' on route 2"
    ):
        vrtg.check(instance, [["mill"], ["inn"]])


def test_it_counts_in_the_fingerprint():
    sets = [], [Together(["mill", "inn"])], [Together(["mill", "farm"])]
    assert len({fingerprint(built(*rules)) for rules in sets}) == 3


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"rule": "together", "stops": ["mill", "in"]}, "names 'in', .* did you mean 'inn'"),
        ({"rule": "together", "stops": ["mill", "yard"]}, "'yard', which is no stop's id"),
        (
            {"rule": "together", "stops": ["mill", "mill"]},
            r"rules\[0\].* two or more ids, each once",
        ),
        ({"rule": "together", "stops": "mill"}, "two or more ids"),
        ({"rule": "together"}, "the key 'stops' is missing"),
        ({"rule": "near", "stops": ["mill", "inn"]}, "'near' is none of .*'together'"),
        (["mill", "inn"], 'an object with the key "rule"'),
    ],
)
def test_nonsense_is_refused_by_name(rule, words):
    with pytest.raises(vrtg.InputError, match=words):
        instance_from_json(json.loads(problem_as_json(built())) | {"rules": [rule]})


def clashing(a, b, **vehicle):
    stops = [Stop("a", (1, 0), **a), Stop("b", (9, 0), **b)]
    fleet = [Vehicle(skill, capacity=10, skills=[skill], **vehicle) for skill in ("cold", "lift")]
    return Instance.build(stops, [YARD], fleet, rules=[Together(["a", "b"])])


@pytest.mark.parametrize(
    ("instance", "error", "words"),
    [
        (clashing({"demand": 6}, {"demand": 6}), vrtg.InfeasibleError, "'a' and 'b' .* load of 12"),
        (clashing({"skills": "cold"}, {"skills": "lift"}), vrtg.InfeasibleError, "serve them all"),
        (
            clashing({"windows": (10, 10)}, {"windows": (10, 10)}),
            vrtg.InfeasibleError,
            "the limits or the rules",
        ),
    ],
)
def test_stops_that_fit_no_route_together_are_named_as_the_cause(instance, error, words):
    with pytest.raises(error, match=words):
        vrtg.solve(instance, iterations=200)
    result = vrtg.solve(instance, iterations=200, allow_unserved=True)
    assert "must share a route" in result.unserved["b"]


def test_a_reload_or_a_prize_makes_room():
    assert vrtg.solve(clashing({"demand": 6}, {"demand": 6}, reloads="yard")).cost == 20
    result = vrtg.solve(clashing({"demand": 6}, {"demand": 6, "prize": 99}), iterations=200)
    assert "on the route of stop 'a'" in result.unserved["b"]


def test_the_search_finds_a_planted_plan_at_a_real_size():
    """Each vehicle is filled by two pairs, and the pairs on one ray belong on one route."""
    draw, stops, rules = random.Random(1), [], []
    for ray in range(16):
        x, y = math.cos(ray * math.pi / 8), math.sin(ray * math.pi / 8)
        stops += [Stop((ray, k), (r * x, r * y), demand=1) for k, r in enumerate((10, 20, 99, 100))]
        rules += [Together([(ray, 0), (ray, 3)]), Together([(ray, 1), (ray, 2)])]
    draw.shuffle(stops)
    instance = Instance.build(stops, [YARD], [Vehicle("van", capacity=4)], rules=rules)
    assert vrtg.solve(instance, iterations=20_000, bound=False).cost == pytest.approx(16 * 200)


@pytest.mark.parametrize("path", ["exhaustive", "search"])
def test_the_reference_optima_with_no_further_rule(shared, path, request):
    if path == "search":
        request.getfixturevalue("no_exhaustive_search")
    known = {"together", "overtime", "windows", "time_cost", "max_duration"}
    cases = json.loads((shared / "reference" / "rules.json").read_text())
    cases = [case for case in cases if {*case["features"]} <= known and case["optimum"] is not None]
    assert cases
    for case in cases:
        result = vrtg.solve(instance_from_json(case["problem"]), iterations=3_000)
        assert result.lower_bound <= result.cost == case["optimum"]
