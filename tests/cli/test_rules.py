import json
from pathlib import Path

import pytest

HEAD = "import vrtg\n"
APART = """
@vrtg.rules.constraint
def apart(route):
    return len(set(route.data.goods)) - 1
"""
ENERGY = """
@vrtg.rules.cost
def power(route):
    return route.data.energy.sum() * route.vehicle.energy
"""
GOODS = "id,x,y,demand,Goods,energy\ndepot,0,0,0,,\na,3,4,1,food,3\nb,3,4,1,bleach,4\n"


@pytest.fixture
def files(folder):
    texts = {"apart.py": HEAD + APART, "energy.py": HEAD + ENERGY, "goods.csv": GOODS}
    for name, text in (texts | {"vans.csv": "name,count,capacity,energy\nvan,2,1,2"}).items():
        Path(name).write_text(text)


SOLVE = "solve goods.csv --fleet vans.csv --iterations 300 -q -o plan.json"
RULES = "--rules apart.py --rules energy.py"


def test_a_plan_is_checked_with_and_without_its_rules(vrtg, files):
    solved = vrtg(f"{SOLVE} {RULES} --rules ./apart.py --strict")
    assert "data.goods='Goods'" in solved.out
    text = Path("plan.json").read_text()
    assert (json.loads(text)["cost"], ".py" in text) == (34, False)
    checked = vrtg(f"check goods.csv plan.json --fleet vans.csv {RULES}")
    assert (checked.out.splitlines()[0], checked.err) == ("The plan is valid.", "")
    unchecked = vrtg("check goods.csv plan.json")
    assert unchecked.status == 0
    assert unchecked.out.startswith("Not checked: 'apart' and 'power'.")
    assert "counts as a load" not in unchecked.err
    verdict = vrtg("check goods.csv plan.json --json").json
    assert (verdict["cost"], verdict["unchecked"]) == (34, ["apart", "power"])


def test_a_plan_that_meets_its_bound_is_not_called_optimal_without_its_rules(vrtg, files):
    line = "goods.csv --capacity 1 --column ignore=energy"
    assert vrtg(f"solve {line} --rules apart.py -o plan.json --json").json["optimal"]
    out = vrtg(f"check {line} plan.json").out
    assert " %, if the plan is right about 'apart'" in out
    assert "is optimal" not in out
    assert "is valid" not in out


def test_a_plan_cannot_name_a_file_of_rules(vrtg, files):
    Path("plan.json").write_text('{"routes": [["a", "b"]], "options": {"rules": "apart.py"}}')
    assert "unknown option" in vrtg("check goods.csv plan.json").refusal(2)


def test_a_file_may_list_rules_and_import_those_beside_it(vrtg, files):
    Path("lib").mkdir()
    Path("lib/shared_rules.py").write_text(HEAD + APART)
    lists = "import shared_rules\nall = [shared_rules.apart, vrtg.rules.Together(['a', 'b'])]"
    Path("lib/mine.py").write_text(HEAD + lists)
    exported = vrtg("export goods.csv out.json --capacity 9 --rules lib/mine.py")
    assert "lacks the rules 'apart'" in exported.err
    problem = json.loads(Path("out.json").read_text())
    assert (problem["stops"][0]["data"], len(problem["rules"])) == ({"goods": "food"}, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no such file"),
        ("def f(route): ...", "defines no rule"),
        ("raise SystemExit", "calls exit"),
    ],
)
def test_a_file_without_rules_is_refused(vrtg, text, cause):
    if text:
        Path("mine.py").write_text(text)
    assert cause in vrtg("solve small.vrp --rules mine.py").refusal(2)


@pytest.mark.parametrize("more", ["", "small.vrp"], ids=["one file", "a batch"])
@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("\n\ndef f(:", "SyntaxError in the rules of mine.py"),
        ("\n\n{}['key']", "KeyError in the rules of mine.py"),
        ("@vrtg.rules.cost\ndef f(route):\n    return {}[0]", "KeyError in the rule 'f'"),
    ],
)
def test_an_exception_in_a_users_code_has_its_traceback(vrtg, text, error, more):
    Path("mine.py").write_text(HEAD + text)
    outcome = vrtg(f"solve small.vrp {more} --rules mine.py -q")
    assert outcome.status == 2
    assert 'File "mine.py", line 4' in outcome.err
    assert error in outcome.err.splitlines()[-1]
    assert outcome.err.count('File "') == (2 if more and "'f'" in error else 1)


def test_a_value_that_is_refused_needs_no_traceback(vrtg):
    Path("mine.py").write_text(HEAD + "f = vrtg.rules.cost(lambda route: -1)")
    assert "from 0 on, not -1" in vrtg("solve small.vrp --rules mine.py -q").refusal(2)
