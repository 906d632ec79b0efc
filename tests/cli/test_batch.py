import json
import os
import shutil
import socket
from dataclasses import replace
from pathlib import Path

import pytest

from vrtg.cli import run


def test_a_bad_file_does_not_cost_the_others(vrtg):
    status, out, err = vrtg("solve small.vrp missing.vrp stops.csv --capacity 3 -q -o plans")
    assert status == 2
    assert out.splitlines() == [
        "small.vrp: 2 routes, cost 46, proved optimal",
        "stops.csv: 2 routes, cost 46, proved optimal",
    ]
    assert err.endswith("vrtg: error: missing.vrp: no such file\n")
    assert sorted(os.listdir("plans")) == ["small.json", "stops.json"]


def test_an_infeasible_file_is_named(vrtg):
    status, out, err = vrtg("solve many.csv small.vrp --capacity 7 --vehicles 1 -q --json")
    assert status == 1
    assert "vrtg: error: many.csv: no feasible plan" in err
    assert [json.loads(line)["file"] for line in out.splitlines()] == ["small.vrp"]


def test_files_of_one_name_get_a_plan_each(vrtg):
    for weekday in "monday", "friday":
        os.mkdir(weekday)
        shutil.copy("small.vrp", weekday)
    shutil.copy("small.vrp", "monday/small.txt")
    vrtg("solve monday/small.vrp friday/small.vrp monday/small.txt -o plans/{name}.sol")
    names = ["friday-small.sol", "monday-small-2.sol", "monday-small.sol"]
    assert sorted(os.listdir("plans")) == names


def test_a_pattern_overwrites_no_input(vrtg):
    assert "would overwrite the input" in vrtg("solve small.vrp stops.csv -o {name}.csv").refusal(2)


def test_each_plan_is_written_as_it_ends_and_an_interrupt_ends_the_batch(vrtg, monkeypatch):
    solve, seen = run.solve, []

    def second_is_interrupted(instance, **more):
        seen.append(os.listdir("plans"))
        result = solve(instance, **more)
        return replace(result, stopped="interrupted") if seen[1:] else result

    monkeypatch.setattr(run, "solve", second_is_interrupted)
    assert vrtg("solve small.vrp stops.csv many.csv --capacity 7 -o plans/").status == 130
    assert seen == [[], ["small.json"]]
    assert sorted(os.listdir("plans")) == ["small.json", "stops.json"]


def test_a_cluster_gives_the_same_plans(vrtg):
    distributed = pytest.importorskip("distributed")
    flags = "--capacity 30 --iterations 500 --no-bound --seed 3"
    batch = f"solve many.csv missing.vrp small.vrp {flags}"
    vrtg(f"{batch} -o here/{{name}}.sol")
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard, the scheduler serves HTTP on every interface by default.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        scheduler = f"--scheduler {local.scheduler_address}"
        assert vrtg(f"{batch} -o there/{{name}}.sol {scheduler}").status == 2
        assert local.scheduler.n_tasks >= 2
        assert vrtg(f"solve small.vrp {flags} --json {scheduler}").json["cost"] == 35
    for name in "many.sol", "small.sol":
        assert Path("there", name).read_text() == Path("here", name).read_text()


def test_an_unreachable_scheduler(vrtg, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(run, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:  # Bound but not listening, so it refuses connections.
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        line = vrtg(f"solve small.vrp --scheduler {address}").refusal(2)
    assert f"no Dask scheduler answers at {address}" in line
