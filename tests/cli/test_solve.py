import json
import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from vrtg.cli import job, run
from vrtg.result import Progress


@pytest.fixture
def calls(monkeypatch):
    """The arguments of each call of the solver."""
    seen, solve = [], run.solve
    monkeypatch.setattr(
        run, "solve", lambda instance, **more: seen.append(more) or solve(instance, **more)
    )
    return seen


@pytest.fixture
def no_run(monkeypatch):
    monkeypatch.setattr(run, "warm_up", lambda **_: pytest.fail("the run has begun"))


def test_the_summary(vrtg):
    status, out, _ = vrtg("solve small.vrp")
    assert status == 0
    for line in (
        r"Route #\d: (1 2|2 1)",
        r"Instance +small: 3 customers, capacity 3",
        r"Distances +Euclidean, rounding to the nearest whole number",
        r"Cost +46",
        r"Lower bound +46",
        r"Gap +0 %: the plan is optimal",
        r"Stopped +cost and bound have met, after .* s",
    ):
        assert re.search(f"^{line}$", out, re.MULTILINE), line


def test_json_is_what_the_file_stores(vrtg):
    outcome = vrtg("solve stops.csv --capacity 3 --json -o a.json -o a.csv --plot a.svg")
    assert outcome.out == Path("a.json").read_text()
    assert sorted(map(sorted, outcome.json["routes"])) == [["007", "Old Mill"], ["=1+1"]]
    assert "'=1+1" in Path("a.csv").read_text()
    assert "<svg" in Path("a.svg").read_text()


def test_flags_become_arguments(vrtg, calls):
    vrtg("solve small.vrp --gap 3 --iterations 50 --seed 7 --no-bound --workers 2 --backend lp")
    vrtg("solve small.vrp --no-search -q")
    first, second = calls
    assert (first["target_gap"], first["iterations"], first["seed"]) == (0.03, 50, 7)
    assert (first["search"], first["bound"], first["workers"]) == (True, False, 2)
    assert type(first["backend"]).__name__ == "LPBackend"
    assert (second["search"], second["time_limit"], second["progress"]) == (False, None, None)


@pytest.mark.parametrize(
    ("flags", "workers"),
    [("--time 1", 3), ("--time 1 --workers 1", 1), ("--iterations 9", 1), ("", 1)],
)
def test_a_timed_run_takes_all_cores(vrtg, calls, monkeypatch, flags, workers):
    monkeypatch.setattr("vrtg.cli.solve.usable_cores", lambda: 3)
    vrtg(f"solve small.vrp {flags}")
    assert calls[0]["workers"] == workers


@pytest.mark.parametrize(("reading", "left"), [(2, 3), (9, 1e-3)])
def test_the_time_limit_covers_reading(vrtg, calls, monkeypatch, reading, left):
    read = job.Job.read
    monkeypatch.setattr(
        job.Job, "read", lambda *given: replace(read(*given), reading_seconds=reading)
    )
    assert vrtg("solve small.vrp --time-limit 5 --json").json["seconds"] >= reading
    assert calls[0]["time_limit"] == left


def test_progress_off_a_terminal_is_a_few_lines(vrtg, monkeypatch):
    solve = run.solve

    def slow(instance, progress, **more):
        progress(Progress(0, 0, float("inf"), 100))
        for tenth in range(1, 6000):
            progress(Progress(tenth / 10, 0, 103, 100))
        return solve(instance, **more)

    monkeypatch.setattr(run, "solve", slow)
    lines = [line for line in vrtg("solve small.vrp").err.splitlines() if " bound " in line]
    assert lines[0].split() == ["0.0", "s", "no", "plan", "yet", "bound", "100"]
    assert lines[1].endswith("1.0 s  cost 103  bound 100  gap 3.00 %")
    assert len(lines) < 40


def test_split_deliveries(vrtg):
    assert "--split" in vrtg("solve small.vrp --capacity 2").refusal(2)
    plan = vrtg("solve small.vrp --capacity 2 --splittable --json").json
    assert list(map(len, plan["deliveries"])) == list(map(len, plan["routes"]))
    assert sum(map(sum, plan["deliveries"])) == 6
    assert "3 (2)" in vrtg("solve small.vrp --capacity 2 --split").out


@pytest.mark.parametrize("suffix", ["json", "sol", "csv"])
def test_a_start_is_never_worsened(vrtg, suffix):
    solve = "solve many.csv --capacity 30 --no-bound --json"
    good = vrtg(f"{solve} --iterations 3000 -o good.{suffix}").json["cost"]
    assert vrtg(f"{solve} --no-search").json["cost"] > good
    assert vrtg(f"{solve} --no-search --start good.{suffix}").json["cost"] == good


def test_no_feasible_plan(vrtg):
    assert "no feasible plan" in vrtg("solve small.vrp --max-vehicles 1 -o a.sol").refusal(1)
    assert "customer 3" in vrtg("solve small.vrp --max-length 25").refusal(1)
    assert not Path("a.sol").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.vrp", "missing.vrp: no such file"),
        ("solve stops.csv", "--capacity"),
        ("solve small.vrp -o plan.txt", "plan.txt: the name of a plan must end in"),
        ("solve small.vrp --plot a.gif", "must end in .png or .svg"),
        ("solve small.vrp -o nowhere/plan.sol", "its folder does not exist"),
        ("solve small.vrp -o a.sol -o ./a.sol", "would overwrite the output a.sol"),
        ("solve stops.csv --capacity 3 -o ./stops.csv", "would overwrite the input stops.csv"),
        ("solve stops.csv --matrix roads.csv -o roads.csv", "would overwrite the input roads.csv"),
        ("solve small.vrp --start roads.csv", "this is not a plan"),
        ("solve small.vrp --now 10:40", "--now changes a plan, so it needs --start"),
        ("solve small.vrp --start half.sol --now soon", "--now is 'soon', which is no time"),
        ("solve small.vrp stops.csv --start half.sol", "--start is a plan for one file"),
        ("solve small.vrp stops.csv -o a.sol", "cannot hold the output for 2 files"),
        ("solve small.vrp --time 1 --iterations 1", "not both"),
        ("solve small.vrp --time nan", "--time"),
        ("solve small.vrp --time 0", "above 0"),
        ("solve small.vrp --gap -1", "--gap"),
        ("solve small.vrp --workers 0", "--workers"),
        ("solve small.vrp --rounding up", "'nearest', 'exact'"),
        ("solve small.vrp --tme 1", "--time"),
        ("solve", "see 'vrtg solve --help'"),
        ("fly", "No such command"),
        ("demo --depot a", "the demo has none"),
    ],
)
def test_bad_input_is_one_line_before_the_run(vrtg, no_run, line, cause):
    Path("half.sol").write_text("Route #1: 1 2")
    before = sorted(os.listdir())
    assert cause in vrtg(line).refusal(2)
    assert sorted(os.listdir()) == before


def test_geojson_without_coordinates_is_refused_before_the_run(vrtg, no_run):
    Path("bare.csv").write_text("id,demand\nhub,0\n007,1\nOld Mill,2\n=1+1,3\n")
    line = "solve bare.csv --matrix roads.csv --capacity 3 -o a.geojson"
    assert "needs coordinates" in vrtg(line).refusal(2)


@pytest.mark.parametrize(
    ("module", "flag", "extra"),
    [("matplotlib", "--plot a.png", "plot"), ("distributed", "--scheduler unused", "dask")],
)
def test_a_missing_extra_is_named_before_the_run(vrtg, no_run, monkeypatch, module, flag, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"[{extra}]" in vrtg(f"solve small.vrp {flag}").refusal(2)


def test_a_folder_that_vanishes_during_the_run_costs_only_its_file(vrtg, monkeypatch):
    solve = run.solve
    os.mkdir("gone")
    monkeypatch.setattr(
        run, "solve", lambda instance, **more: os.rmdir("gone") or solve(instance, **more)
    )
    status, out, err = vrtg("solve small.vrp -q -o gone/a.json -o b.json")
    assert (status, "Route #1" in out, "gone/a.json: cannot be written" in err) == (2, True, True)
    assert json.loads(Path("b.json").read_text())["cost"] == 46


def test_an_unexpected_error_is_one_line(vrtg, monkeypatch):
    monkeypatch.setattr(run, "solve", lambda *_, **__: {}["two\nlines"])
    assert "unexpected KeyError" in vrtg("solve small.vrp").refusal(1)
    monkeypatch.setenv("VRTG_TRACEBACK", "1")
    with pytest.raises(KeyError):
        vrtg("solve small.vrp")
