"""Stored plans of format version 1, which every later version must read and check.

Never make them anew to get a test to pass: users have such files too. In their folder they were
made by

    vrtg solve stops.csv --capacity 20 -o prices.json
    vrtg solve stops.csv --capacity 6 --split --rounding nearest -o split.json
    vrtg solve wider.csv --capacity 3 -o wider.json
"""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "format_1"


@pytest.mark.parametrize(
    ("name", "method", "figure"),
    [("prices.json", "prices", "cost_to_serve"), ("split.json", "radial", "deliveries")],
)
def test_a_stored_plan_is_read_and_checked(vrtg, name, method, figure):
    stored = json.loads((FOLDER / name).read_text())
    assert (stored["format_version"], stored["certificate"]["method"]) == (1, method)
    verdict = vrtg("check --json", str(FOLDER / "stops.csv"), str(FOLDER / name)).json
    assert verdict["cost"] == pytest.approx(stored["cost"])
    assert verdict["lower_bound"] >= stored["lower_bound"] > 0.7 * stored["cost"]
    assert {"fingerprint", "routes", "lower_bound", "guarantee", figure} <= {*verdict["verified"]}


def test_columns_that_counted_for_nothing_then_are_passed_over_and_named(vrtg):
    files = str(FOLDER / "wider.csv"), str(FOLDER / "wider.json")
    verdict = vrtg("check --json", *files).json
    assert (verdict["cost"], verdict["changes_the_problem"]) == (30, True)
    assert "ignore=vehicle_count" in verdict["stored_options"][-1]
    assert "is about times" in vrtg("check --no-stored-options", *files).refusal(2)


@pytest.mark.parametrize("header", ["pickup", "deadline", "demand (kg)"])
def test_a_column_that_was_never_passed_over_still_counts(vrtg, header):
    Path("t.csv").write_text((FOLDER / "wider.csv").read_text().replace("vehicle_count", header))
    assert vrtg("check t.csv", str(FOLDER / "wider.json")).status
