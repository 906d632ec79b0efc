"""A plan that breaks rules gets its cost, all its violations and its marked files."""

import json
from pathlib import Path

import openpyxl
import pytest

OVERLOADED = "route 1 is overloaded: it carries 6, and the capacity is 3"


@pytest.mark.parametrize("command", ["check small.vrp", "bound small.vrp --plan"])
def test_both_commands_rate_a_broken_plan_and_still_fail(vrtg, command):
    Path("a.sol").write_text("Route #1: 1 2 3 9\n")
    violations = ["route 1 visits 9, which is no customer of this instance", OVERLOADED]
    status, out, err = vrtg(f"{command} a.sol -o a.html -o a.xlsx")
    assert status == 1
    assert {"Cost 35", "Violations 2: the plan is not valid"} <= {
        " ".join(line.split()) for line in out.splitlines()
    }
    assert err.splitlines()[1:] == [f"  - {words}" for words in violations]
    assert f"<li>{OVERLOADED}</li>" in Path("a.html").read_text(encoding="utf-8")
    assert OVERLOADED in [cell.value for cell in openpyxl.load_workbook("a.xlsx")["Route 1"]["A"]]
    status, out, _ = vrtg(f"{command} a.sol --json")
    document = json.loads(out)
    assert (status, document["valid"], document["cost"]) == (1, False, 35)
    assert document["violations"] == violations


def test_all_violations_are_listed(vrtg):
    routes = [[f"c{k}" for k in range(first, first + 2)] for first in range(1, 81, 2)]
    Path("a.json").write_text(json.dumps(routes * 2))
    err = vrtg("check many.csv a.json --capacity 20").err
    assert (err.count("is visited twice"), "80 violations:" in err) == (80, True)


def test_files_that_cannot_mark_violations_are_not_written(vrtg):
    Path("a.sol").write_text("Route #1: 1 2 3\n")
    assert "must end in .html or .xlsx" in vrtg("check small.vrp a.sol -o b.json").refusal(2)
    status, _, err = vrtg("bound small.vrp --plan a.sol -o b.json -o b.xlsx")
    assert (status, Path("b.json").exists(), Path("b.xlsx").exists()) == (1, False, True)
    assert "note: not written, as the plan is not valid: b.json" in err


def test_the_check_of_a_valid_plan_writes_its_sheets_too(vrtg):
    Path("a.sol").write_text("Route #1: 1 2\nRoute #2: 3\n")
    assert vrtg("check small.vrp a.sol -o a.xlsx").status == 0
    lines = [cell.value for cell in openpyxl.load_workbook("a.xlsx")["Overview"]["A"]]
    assert lines[2:4] == ["Cost: 46", "Violations: none"]
