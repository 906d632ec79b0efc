"""`demo`, `bound`, `explain`, `regret`, and what all commands share."""

import re
from importlib.metadata import version
from pathlib import Path

import pytest

from vrtg.generate import difficult


def test_version(vrtg):
    assert vrtg("--version") == (0, f"vrtg {version('vrtg')}\n", "")


@pytest.mark.parametrize("command", ["demo", "solve", "check", "bound", "explain", "regret"])
def test_every_command_takes_the_options_of_the_problem(vrtg, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "200")
    status, out, _ = vrtg(f"{command} --help")
    assert status == 0
    for flag in "capacity", "depot", "matrix", "rounding", "split", "vehicles", "max-length":
        assert f"-{flag}" in out


def test_demo(vrtg):
    plan = vrtg("demo --time 0.2 --rounding nearest --vehicles 60 --json").json
    assert sorted(stop for route in plan["routes"] for stop in route) == list(range(1, 61))
    assert 0 < plan["lower_bound"] <= plan["cost"] == round(plan["cost"])
    assert plan["options"]["max_vehicles"] == 60


def test_the_demo_of_a_general_problem_gives_a_page_and_sheets(vrtg, monkeypatch):
    monkeypatch.setattr("vrtg.cli.solve._DEMO_SECONDS", 0.3)
    plan = vrtg("demo --day --allow-unserved -o a.html -o a.xlsx --json").json
    assert {route["vehicle"] for route in plan["schedule"]} <= {"van", "cooled van", "courier"}
    assert "Loads: kilograms / crates." in Path("a.html").read_text(encoding="utf-8")
    assert Path("a.xlsx").exists()
    assert "--capacity does not go with --day" in vrtg("demo --day --capacity 5").refusal(2)


def test_tiles_reach_the_page_or_are_refused_before_the_run(vrtg):
    Path("globe.csv").write_text("id,latitude,longitude,demand\ndepot,50,7,0\ninn,50.1,7,1\n")
    tiles = "--capacity 3 --tiles http://127.0.0.1:9/{z}/{x}/{y}.png"
    for command in "solve", "bound":
        assert vrtg(f"{command} globe.csv {tiles} -o {command}.html").status == 0
        assert "Tiles: 127.0.0.1" in Path(f"{command}.html").read_text(encoding="utf-8")
    assert "no .html is written" in vrtg(f"solve globe.csv {tiles} -o a.csv").refusal(2)
    assert "latitude and longitude" in vrtg(f"solve stops.csv {tiles} -o a.html").refusal(2)


def test_bound_alone(vrtg):
    assert vrtg("bound small.vrp --json -o a.json").json["lower_bound"] == 46
    assert vrtg("check small.vrp a.json").status == 0


def test_bound_rates_a_plan_by_its_true_cost(vrtg):
    Path("a.sol").write_text("Route #1: 1\nRoute #2: 2\nRoute #3: 3\nCost 40\n")
    outcome = vrtg("bound small.vrp --plan a.sol --json")
    bounded = outcome.json
    assert (bounded["routes"], bounded["cost"], bounded["gap"]) == ([[1], [2], [3]], 56, 10 / 46)
    assert "a.sol states the cost 40, but its routes cost 56 here" in outcome.err


def test_bound_fails_for_an_invalid_plan(vrtg):
    Path("a.sol").write_text("Route #1: 1 2 3\n")
    assert "a.sol: route 1 is overloaded" in vrtg("bound small.vrp --plan a.sol").refusal(1)


def test_explain(vrtg):
    instance = difficult(3)
    rows = zip(instance.ids, instance.coordinates.tolist(), instance.demands, strict=True)
    lines = (f"{name},{x},{y},{demand:.0f}\n" for name, (x, y), demand in rows)
    Path("tips.csv").write_text("id,x,y,demand\n" + "".join(lines))
    status, out, _ = vrtg("explain tips.csv --capacity 40006 --plot stages.svg")
    shown = dict(re.split("  +", line) for line in out.splitlines())
    assert status == 0
    assert shown["Target groups"] == "3, with 3 targets, asking for 6 paths"
    assert shown["Clustered plan"].startswith("3 routes")
    picture = Path("stages.svg").read_text()
    for stage in "Difficulty", "Peak clusters", "Paths", "Matching", "Classical tour":
        assert shown[stage] in picture


def test_explain_shows_the_third_plan(vrtg):
    stops = "depot,0,0,0\na,90,0,6\nb,91,0,6\nc,92,0,4\nd,93,0,4\ne,0,1,1\n"
    Path("big.csv").write_text("id,x,y,demand\n" + stops)
    _, out, _ = vrtg("explain big.csv --capacity 10 --plot stages.svg")
    shown = dict(re.split("  +", line) for line in out.splitlines())
    assert (shown["Cover"], shown["Third plan"]) == (
        "2 pairs and 0 alone, cost 370",
        "3 routes, cost 372",
    )
    assert shown["Guarantee"].startswith("3.25:")
    for stage in "Big customers", "Cover", "Third plan":
        assert shown[stage] in Path("stages.svg").read_text()
    assert "none: deliveries may be split" in vrtg("explain big.csv --capacity 10 --split").out


def test_explain_without_a_plan(vrtg):
    status, out, _ = vrtg("explain many.csv --capacity 99 --max-length 25 --plot stages.svg")
    assert (status, "no plan within the limits" in out) == (1, True)
    assert "none in this instance" in Path("stages.svg").read_text()


def test_regret_needs_no_capacity(vrtg):
    plan = vrtg("regret stops.csv --max-regret 0 --json").json
    assert sorted(plan["routes"]) == [["007", "Old Mill"], ["=1+1"]]
    assert (plan["lower_bound"], plan["regrets"], plan["cost"]) == (2, [0, 0], 23)


def test_regret_says_what_it_understood_of_a_table(vrtg):
    rows = vrtg("regret stops.csv --max-regret 0").out.splitlines()
    assert {"Depot", "Columns", "Distances"} <= {row.split(" ")[0] for row in rows}


def test_regret_with_seats(vrtg):
    assert "Route #2" not in vrtg("regret small.vrp --max-regret 99").out
    status, out, err = vrtg("regret small.vrp --max-regret 99 --seats 3 --capacity 9")
    assert (status, "2 routes, so the plan is optimal" in out) == (0, True)
    assert "--capacity plays no part" in err
    assert "--max-regret" in vrtg("regret small.vrp").refusal(2)
    assert "--max-regret" in vrtg("regret small.vrp --max-regret -1").refusal(2)
