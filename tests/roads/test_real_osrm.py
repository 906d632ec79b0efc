"""The client against OSRM itself. `.ci/osrm` fetches its programs and sets VRTG_TEST_OSRM."""

import json
import os
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import vrtg
from tests.roads import cases
from tests.roads.maps import Atlas, Map, at, instance, town
from vrtg.cli import main

pytestmark = pytest.mark.skipif("VRTG_TEST_OSRM" not in os.environ, reason="needs .ci/osrm")
MARKS = "12345678"


def straight(tags):
    streets = Map("a" + "." * 29 + "b")
    streets.ways["ab"] = {"highway": "residential"} | tags
    return streets


CASES = {
    **{f"way {tags}": (cases.block().way("amb", **tags), "12") for tags, _ in cases.WAYS},
    **{
        f"node {tags}": (cases.block().way("amb").node("m", **tags), "12")
        for tags, _ in cases.NODES
    },
    **{f"speed {tags}": (straight(tags), "ab") for tags, _ in cases.SPEEDS},
    **{f"U-turn {name}": (streets, "wn") for name, (streets, _) in cases.U_TURNS.items()},
}


@contextmanager
def serving(streets, folder):
    """The URL of a server whose limits are below what the tests ask for."""
    home = Path(os.environ["VRTG_TEST_OSRM"])
    extract, prepared = streets.write(folder / "town.osm"), folder / "town.osrm"
    profile = home / "share/profiles/car.lua"
    subprocess.run([home / "bin/osrm-extract", "-p", profile, extract], check=True)
    subprocess.run([home / "bin/osrm-contract", prepared], check=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [home / "bin/osrm-routed", "--ip", "127.0.0.1", "--port", str(port), prepared]
    command += ["--max-table-size", "3", "--max-viaroute-size", "3"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert any("waiting for requests" in line for line in server.stdout)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with serving(town(), tmp_path_factory.mktemp("osrm")) as address:
        yield address


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """OSRM's kilometres and minutes on each map of the cases, between its two marks."""
    atlas = Atlas([streets for streets, _ in CASES.values()])
    with serving(atlas, tmp_path_factory.mktemp("osrm")) as address:
        travel, found = vrtg.Travel.from_osrm(address), {}
        for (name, (_, marks)), points in zip(CASES.items(), atlas.points, strict=True):
            built = instance([points[mark] for mark in marks], travel)
            tables = built.distances.dense(), built.durations.dense()
            found[name] = [table[[0, 1], [1, 0]] for table in tables]
    return found


@pytest.fixture
def osrm(url):
    return vrtg.Travel.from_osrm(url)


def test_a_plan_on_the_server_has_its_streets_and_is_checked_from_the_pairs(url):
    points = town().points
    rows = ("{},{},{},{}\n".format(mark, *points[mark], int(mark != "1")) for mark in MARKS)
    Path("stops.csv").write_text("id,lon,lat,demand\n" + "".join(rows))
    solve = f"solve stops.csv --roads {url} --capacity 3 --no-search --no-bound"
    assert main(f"{solve} -o plan.json -o plan.geojson".split()) == 0
    assert "OpenStreetMap" in json.loads(Path("plan.geojson").read_bytes())["attribution"]
    assert main(["matrix", "stops.csv", "--roads", url, "-o", "pairs.csv"]) == 0
    assert main(["check", "stops.csv", "plan.json", "--matrix", "pairs.csv"]) == 0


def test_the_server_and_the_extract_agree(osrm):
    served, own = town().instance(MARKS, osrm), town().instance(MARKS)
    expected = own.distances.dense()
    assert served.distances.dense() == pytest.approx(expected, rel=0.01)
    # A kilometre takes a minute, and OSRM adds a few seconds for each turn.
    assert served.durations.dense() == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("name", CASES)
def test_the_rules_of_the_road_are_osrms(answers, name):
    (streets, marks), (kilometres, minutes) = CASES[name], answers[name]
    own = streets.instance(marks)
    assert own.distances.dense()[[0, 1], [1, 0]] == pytest.approx(kilometres, rel=0.01)
    times = own.durations.dense()[[0, 1], [1, 0]]
    assert times == pytest.approx(minutes, rel=0.01, abs=0 if name.startswith("speed") else 0.5)


def test_the_lines_follow_the_streets(osrm):
    ways = [[3, 5, 3, 6, 7, 4, 1, 0]]
    (served,), (own,) = (
        town().instance(MARKS, travel).network.trace(ways) for travel in (osrm, None)
    )
    assert list(map(len, served)) == list(map(len, own))
    assert np.concatenate(served) == pytest.approx(np.concatenate(own), abs=3e-6)


def test_points_that_the_server_moves_are_noticed(osrm):
    with pytest.warns(UserWarning, match=r"stop 1 by \d{3} m$"):
        instance([at(0, 0), at(2, -5)], osrm)
    with pytest.raises(vrtg.InputError, match=r"^stop 1 .* outside the map, .* roads$"):
        instance([at(0, 0), at(2, 500)], osrm)
    with pytest.raises(vrtg.InputError, match="seem to be swapped"):
        instance([at(0, 0)[::-1], at(2, 0)[::-1]], osrm)
