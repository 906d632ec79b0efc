"""Stored plans of format version 2, which every later version must read and check.

Never make them anew to get a test to pass: users have such files too. In their folder they were
made by

    vrtg bound day.json --allow-unserved --plan plan.sol -o plan.json -o plan.csv
    vrtg bound ../format_1/stops.csv --capacity 20 --reload --fixed-cost 50 --plan PLAN \
        -o reloads.json
"""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "format_2"


@pytest.mark.parametrize(
    ("problem", "name"), [("day.json", "plan.json"), ("../format_1/stops.csv", "reloads.json")]
)
def test_a_stored_plan_is_read_and_checked(vrtg, problem, name):
    stored = json.loads((FOLDER / name).read_text())
    assert stored["format_version"] == 2
    verdict = vrtg("check --json", str(FOLDER / problem), str(FOLDER / name)).json
    assert verdict["cost"] == pytest.approx(stored["cost"])
    assert verdict["lower_bound"] >= stored["lower_bound"] > 0
    wanted = {"fingerprint", "routes", "schedule", "unserved", "lower_bound", "cost_to_serve"}
    assert wanted <= {*verdict["verified"]}


@pytest.mark.parametrize("name", ["plan.sol", "plan.csv"])
def test_the_other_files_of_a_plan_are_read_and_checked(vrtg, name):
    verdict = vrtg("check --json --allow-unserved", str(FOLDER / "day.json"), str(FOLDER / name))
    assert verdict.json["cost"] == json.loads((FOLDER / "plan.json").read_text())["cost"]
