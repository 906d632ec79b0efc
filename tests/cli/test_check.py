import json
import os
import shutil
from pathlib import Path

import pytest


def edit(path, **changes):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | changes))


@pytest.mark.parametrize(
    "problem",
    [
        "small.vrp",
        "small.vrp --rounding exact --vehicles 2 --max-length 30",
        "small.vrp --capacity 2 --split",
        "stops.csv --capacity 3",
        "stops.csv --capacity 2 --split --depot hub --rounding nearest",
        "stops.csv --capacity 3 --matrix roads.csv",
        "stops.csv --capacity 3 --matrix roads.csv --rounding nearest",
    ],
)
def test_only_json_needs_no_flags(vrtg, problem):
    file, _, flags = problem.partition(" ")
    cost = vrtg(f"solve {problem} --json -o a.json -o a.sol -o a.csv").json["cost"]
    for plan in "a.json", f"a.json {flags}", f"a.sol {flags}", f"a.csv {flags}":
        assert vrtg(f"check {file} {plan} --json").json["cost"] == cost


def test_the_verdict_says_what_was_applied_and_what_is_unverified(vrtg):
    vrtg("solve stops.csv --capacity 3 -o a.json")
    status, out, err = vrtg("check stops.csv a.json")
    assert (status, "warning" in err) == (0, False)
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert rows[0] == "The plan is valid."
    assert "Stored options --capacity 3" in rows
    assert "Cannot be verified name, guarantee_reason, stopped, seconds" in rows


@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        ("--capacity 6", "--capacity 6 (instead of 3)"),
        ("--split", "--split"),
        ("--max-length 99", "--max-length 99"),
        ("--rounding exact", "--rounding 'exact' (instead of 'nearest')"),
        ("--vehicles 9", "--vehicles 9 (instead of 2)"),
    ],
)
def test_a_changed_problem_never_passes_quietly(vrtg, flags, shown):
    text = Path("small.vrp").read_text()
    Path("small.vrp").write_text(text.replace("CAPACITY", "VEHICLES : 2\nCAPACITY"))
    vrtg(f"solve small.vrp {flags} -o a.json")
    status, out, err = vrtg("check small.vrp a.json")
    assert status == 0
    assert out.startswith("The plan is valid for the problem as its stored options change it")
    assert shown in out
    assert shown in err
    assert vrtg("check small.vrp a.json --json").json["changes_the_problem"]
    assert "another instance" in vrtg("check small.vrp a.json --no-stored-options").refusal(1)


@pytest.mark.parametrize("capacity", [6, 4])
def test_a_plan_from_a_file_with_another_capacity_fails(vrtg, capacity):
    text = Path("small.vrp").read_text()
    Path("other.vrp").write_text(text.replace("CAPACITY : 3", f"CAPACITY : {capacity}"))
    vrtg("solve other.vrp -o a.json")
    assert f"capacity is {capacity}, not 3" in vrtg("check small.vrp a.json").refusal(1)


def test_a_flag_wins_over_a_stored_option(vrtg):
    vrtg("solve stops.csv --capacity 6 -o a.json")
    assert "capacity is 6, not 3" in vrtg("check stops.csv a.json --capacity 3").refusal(1)


def test_the_matrix_is_found_from_anywhere(vrtg):
    vrtg("solve stops.csv --capacity 3 --matrix roads.csv -o a.json")
    os.mkdir("moved")
    for name in "stops.csv", "roads.csv":
        shutil.move(name, "moved")
    assert vrtg("check moved/stops.csv a.json --json").json["cost"] == pytest.approx(8.2)
    os.remove("moved/roads.csv")
    assert "--matrix" in vrtg("check moved/stops.csv a.json").refusal(2)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lower_bound": 47}, "states the lower bound 47"),
        ({"cost": 45}, "states the cost 45"),
        ({"routes": [[1, 2]]}, "customer 3 is missing"),
        ({"routes": [[1, 2, 3]]}, "route 1 is overloaded"),
        ({"routes": [[1, 2, 3]], "cost": 35, "options": {"capacity": 6}}, "another instance"),
        ({"options": {"capacity": 1}}, "another instance"),
        ({"options": {"rounding": "down"}}, "another instance"),
        ({"certificate": 5}, "the certificate is malformed"),
    ],
)
def test_a_false_plan_fails_with_the_reason(vrtg, changes, reason):
    vrtg("solve small.vrp -o a.json")
    edit("a.json", **changes)
    assert reason in vrtg("check small.vrp a.json").refusal(1)


def test_a_plan_for_another_instance(vrtg):
    vrtg("solve small.vrp -o a.json")
    Path("other.vrp").write_text(Path("small.vrp").read_text().replace("2 3 4", "2 4 3"))
    assert "the fingerprints differ" in vrtg("check other.vrp a.json").refusal(1)
    status, out, _ = vrtg("check other.vrp a.json --json")
    assert (status, json.loads(out)["valid"]) == (1, False)
    assert "another instance" in vrtg("check stops.csv a.json").refusal(1)


def test_what_is_no_plan_is_bad_input(vrtg):
    vrtg("solve small.vrp -o a.json")
    edit("a.json", format_version=3)
    assert "format version 3" in vrtg("check small.vrp a.json").refusal(2)
    assert "no such file" in vrtg("check small.vrp b.json").refusal(2)
    assert "not a plan" in vrtg("check a.json small.vrp").refusal(2)


def test_a_cost_in_another_rounding_gets_a_hint(vrtg):
    Path("a.sol").write_text("Route #1: 1 2 3\nCost 34.70\n")
    line = "check small.vrp a.sol --capacity 6"
    assert vrtg(line).refusal(1).endswith("it passes with --rounding exact")
    assert vrtg(f"{line} --rounding exact").status == 0


@pytest.mark.parametrize(
    ("name", "rounding"),
    [("A-n32-k5", "nearest"), ("E-n13-k4", "nearest"), ("CMT6", "exact"), ("tai75a", "exact")],
)
def test_published_solutions(vrtg, shared, name, rounding):
    files = (str(shared / "data/formats" / f"{name}{suffix}") for suffix in (".vrp", ".sol"))
    outcome = vrtg(f"check --json --rounding {rounding}", *files)
    assert outcome.json["verified"] == ["routes", "cost"]
