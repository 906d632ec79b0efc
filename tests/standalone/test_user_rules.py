"""Plans under rules of a user's own, which the stand-alone checker cannot run."""

import json
from dataclasses import replace

import pytest

import vrtg
from tests.standalone.cases import agreed
from vrtg import Depot, Instance, Stop, Vehicle, standalone
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.rules.user import constraint, cost

STOPS = [Stop(k, (k, 1), demand=1, data={"cats": k % 2}) for k in (1, 2, 3)]
CVRP = Instance.build(STOPS, [Depot(0, (0, 0))], [Vehicle("van", data={"thirst": 0.5})])
PROBLEM = json.loads(problem_as_json(CVRP))


@constraint
def one_cat(route):
    return max(0, route.data.cats.sum() - 1)


@constraint
def idle(route):
    return 0


@cost
def fuel(route):
    return route.vehicle.thirst * (route.legs * route.loads).sum()


def solved(*rules, **options):
    return to_document(vrtg.solve(replace(CVRP, rules=rules), **options))


@pytest.mark.parametrize("bound", [True, False])
@pytest.mark.parametrize("rules", [(idle,), (one_cat, fuel)])
def test_both_checkers_agree_and_call_no_such_plan_optimal(rules, bound):
    plan = solved(*rules, bound=bound)
    assert plan["certificate"]["method"] == ("exhaustive" if bound else "orders")
    total, proved, optimal = agreed(PROBLEM, plan)
    assert (total, optimal) == (pytest.approx(plan["cost"]), False)
    assert plan["lower_bound"] <= proved


def test_it_says_what_it_has_not_checked(tmp_path, capsys):
    plan = solved(one_cat, fuel)
    for name, content in ("problem", PROBLEM), ("plan", plan):
        (tmp_path / name).write_text(json.dumps(content))
    assert standalone.main([str(tmp_path / "problem"), str(tmp_path / "plan")]) == 0
    said = capsys.readouterr().out
    assert 'are not checked: "fuel", "one_cat".' in said
    assert f"On trust     {standalone.show(sum(plan['rules'][0]['costs']))} of the cost" in said


@pytest.mark.parametrize(
    "change",
    [{"costs": [1, 1]}, {"costs": [-1, 1]}, {"costs": [1]}, {"kind": "wish"}, {"name": "one_cat"}],
)
def test_false_or_malformed_costs_are_refused(change):
    plan = solved(one_cat, fuel)
    plan["rules"][0] |= change
    assert agreed(PROBLEM, plan) is None
