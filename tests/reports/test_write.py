import csv
import json
import os
import re
from dataclasses import replace

import numpy as np
import pytest
import vrplib

import vrtg
from tests.results import result_for, small, split_result
from vrtg.model.errors import InputError


def written(result, path):
    vrtg.write(result, path)
    return path.read_text(encoding="utf-8-sig")


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_sol_is_what_vrplib_reads(tmp_path):
    path = tmp_path / "plan.SOL"
    assert written(result_for(small()), path) == "Route #1: 1 2\nRoute #2: 3\nCost 46\n"
    assert vrplib.read_solution(path) == {"routes": [[1, 2], [3]], "cost": 46}
    vrtg.write(split_result(), path)
    assert vrplib.read_solution(path)["routes"] == [[1, 2], [2, 3], [3]]


def test_json_holds_the_result_and_its_problem(tmp_path):
    result = result_for(small(max_vehicles=2, rounding="nearest", ids=["hub", "a", "b", "007"]))
    stored = strict(written(result, tmp_path / "plan.json"))
    assert stored["format_version"] == 1
    assert stored["routes"] == [["a", "b"], ["007"]]
    for name in "cost", "lower_bound", "gap", "guarantee", "seconds", "cost_to_serve":
        assert stored[name] == getattr(result, name)
    assert stored["options"] == {
        "capacity": 3,
        "depot": "hub",
        "matrix": None,
        "rounding": "nearest",
        "splittable": False,
        "max_vehicles": 2,
        "max_length": None,
    }
    assert "deliveries" not in stored


def test_json_has_no_infinite_gap(tmp_path):
    result = replace(result_for(small()), lower_bound=0.0)
    assert strict(written(result, tmp_path / "plan.json"))["gap"] is None


def test_stop_list(tmp_path):
    rows = list(csv.reader(written(split_result(), tmp_path / "plan.csv").splitlines()))
    assert rows[0] == ["route", "order", "id", "load", "distance_so_far", "cost_to_serve"]
    assert [row[:5] for row in rows[1:3]] == [["1", "1", "1", "1", "5"], ["1", "2", "2", "1", "10"]]
    assert rows[-1][:5] == ["3", "1", "3", "2", "13"]
    assert sum(float(row[5]) for row in rows[1:]) == pytest.approx(split_result().cost)


@pytest.mark.parametrize("name", ["=1+1", "+49 30", "-A1", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_no_id_becomes_a_formula(tmp_path, name):
    text = written(result_for(small(ids=["hub", name, "b", "c"])), tmp_path / "plan.csv")
    assert list(csv.reader(text.splitlines()))[1][2][0] in "'\""


def test_stop_list_marks_utf8_only_where_it_matters(tmp_path):
    path = tmp_path / "plan.csv"
    vrtg.write(result_for(small()), path)
    assert path.read_bytes().startswith(b"route")
    vrtg.write(result_for(small(ids=["hub", "Müller", "b", "c"])), path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfroute")


def test_geojson(tmp_path):
    features = strict(written(result_for(small()), tmp_path / "plan.geojson"))["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert kinds == ["route", "route", "depot", "stop", "stop", "stop"]
    line = {"type": "LineString", "coordinates": [[0, 0], [3, 4], [6, 8], [0, 0]]}
    assert features[0]["geometry"] == line
    assert [feature["properties"]["distance"] for feature in features[:2]] == [20, 26]
    assert features[-1]["geometry"] == {"type": "Point", "coordinates": [-5, 12]}


def test_geojson_cuts_a_line_at_the_antimeridian(tmp_path):
    points = np.array([(179.0, -16), (-179, -18), (179, -17), (178, -17)])
    result = result_for(replace(small(), coordinates=points, geographic=True))
    first, second, *_ = strict(written(result, tmp_path / "plan.geojson"))["features"]
    assert first["geometry"]["coordinates"][:2] == [
        [[179, -16], [180, -17]],
        [[-180, -17], [-179, -18], [-180, -17.5]],
    ]
    assert second["geometry"]["type"] == "LineString"


@pytest.mark.parametrize(
    ("instance", "name", "cause"),
    [
        (small(), "plan.txt", r"must end in \.json, \.sol, \.csv, \.geojson, \.html or \.xlsx"),
        (small(), "nowhere/plan.json", "its folder does not exist"),
        (small(), "x" * 300 + ".sol", "cannot be written"),
        (small(), "\0.sol", "cannot be written"),
        (small(ids=[0, 1, "1", 2]), "plan.sol", "2 ids would all be written as '1'"),
        (replace(small(), coordinates=None), "plan.geojson", "needs coordinates"),
    ],
)
def test_refusals_leave_nothing(tmp_path, instance, name, cause):
    with pytest.raises(InputError, match=cause):
        vrtg.write(result_for(instance), tmp_path / name)
    assert not os.listdir(tmp_path)


def test_arguments_of_the_wrong_type(tmp_path):
    with pytest.raises(InputError, match="a Result is needed"):
        vrtg.write(vrtg.Plan(routes=[], cost=0), tmp_path / "plan.sol")
    with pytest.raises(InputError, match="a path is needed"):
        vrtg.write(result_for(small()), 1)


@pytest.mark.parametrize(
    "name", ["a;=1+1", "a\t=1", "a|@b", "a; +1;-2", 'a;"=1"', "=a;=1", '"ü;=1', "a\n=1", "a;\t=1"]
)
def test_no_separator_lays_a_formula_bare(tmp_path, name):
    path = tmp_path / "plan.csv"
    text = written(result_for(small(ids=["hub", name, "b", "c"])), path)
    assert not re.search('[;|\t\n][ "]*[-=+@]', text)
    assert vrtg.read_plan(path).routes == [[name, "b"], ["c"]]


def test_a_stop_list_with_an_unguarded_id_reads_back(tmp_path):
    (path := tmp_path / "plan.csv").write_text("route,order,id\n1,1,a;=1+1\n1,2,b;'=1\n")
    assert vrtg.read_plan(path).routes == [["a;=1+1", "b;'=1"]]


def test_geojson_brings_longitudes_into_range(tmp_path):
    points = np.array([(-181.0, 0), (-360, 0), (-180, 0), (190, 0)])
    result = result_for(replace(small(), coordinates=points, geographic=True))
    features = strict(written(result, tmp_path / "plan.geojson"))["features"]
    assert [feature["geometry"]["coordinates"][0] for feature in features[2:]] == [
        179,
        0,
        -180,
        -170,
    ]
