"""`--roads` and `vrtg matrix`, from a table to the files and back."""

import csv
import io
import json
import re
import shutil
import socket
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from bokeh.document import Document

import vrtg
from tests.cli.conftest import Outcome
from tests.roads.maps import Map, at, town
from tests.roads.servers import running
from vrtg.cli import main, progress
from vrtg.model.fingerprint import fingerprint
from vrtg.roads.osm import extract, graph

POINTS = town().points
#: The depot is not in the first row, so that the table's order is not the instance's.
MARKS = {"=1+1": "6", "depot": "4", "007": "2", "Café, 8": "8"}
PLACES = {name: POINTS[mark] for name, mark in MARKS.items()}
LICENCE = "https://www.openstreetmap.org/copyright"
CREDIT = f"OpenStreetMap contributors, ODbL, {LICENCE}"
SOLVE = "solve stops.csv --capacity 2 --iterations 0 --no-search --no-bound -q"


def write_stops(places=PLACES, header=("lon", "lat"), **columns):
    with open("stops.csv", "w", newline="", encoding="utf-8") as file:
        rows = [
            (mark, *point, int(mark != "depot"), *columns.values())
            for mark, point in places.items()
        ]
        csv.writer(file).writerows([("id", *header, "demand", *columns), *rows])


@pytest.fixture
def run(capsys):
    town().write()
    write_stops()

    def run(line):
        capsys.readouterr()
        return Outcome(main(line.split()), *capsys.readouterr())

    return run


@pytest.fixture
def server():
    with running() as server:
        yield server


@pytest.mark.parametrize("columns", [{}, {"earliest": "8:00", "latest": "9:00"}])
@pytest.mark.parametrize("source", ["map.osm", None])
def test_the_pairs_give_the_very_instance_of_the_roads(run, server, columns, source):
    write_stops(**columns)
    assert run(f"matrix stops.csv --roads {source or server.url} -o pairs.csv").status == 0
    roads = vrtg.read("stops.csv", capacity=2, roads=Path(source) if source else server.url)
    pairs = vrtg.read("stops.csv", capacity=2, matrix="pairs.csv")
    assert fingerprint(roads) == fingerprint(pairs)
    assert np.array_equal(roads.durations.dense(), pairs.durations.dense())


def test_pairs_say_so_where_service_counts_as_a_length(run):
    Path("stops.csv").write_text(
        "id,lon,lat,demand,service\ndepot,{},{},0,0\na,{},{},1,5\n".format(*at(2, 0), *at(6, 0))
    )
    run("matrix stops.csv --roads map.osm -o pairs.csv")
    read = partial(vrtg.read, "stops.csv", capacity=2, max_length=30)
    with pytest.warns(UserWarning, match="name the matrix with --durations"):
        read(matrix="pairs.csv")
    both = read(matrix="pairs.csv", durations="pairs.csv")
    assert fingerprint(both) == fingerprint(read(roads="map.osm"))


def test_the_pairs_need_only_places_and_hold_no_formula(run):
    Path("two.csv").write_text(
        "id,lon,lat\n=1+1,{},{}\n007,{},{}\n".format(*POINTS["4"], *POINTS["6"])
    )
    header, *rows = csv.reader(io.StringIO(run("matrix two.csv --roads map.osm").out))
    assert header == ["from", "to", "km", "minutes"]
    assert [
        (tail, head, round(float(km), 2), round(float(minutes), 2))
        for tail, head, km, minutes in rows
    ] == [
        ("'=1+1", "'=1+1", 0, 0),
        ("'=1+1", "007", 0.4, 0.4),
        ("007", "'=1+1", 1.6, 1.6),
        ("007", "007", 0, 0),
    ]


def test_pairs_that_could_not_be_read_back_are_refused_before_any_request(run, server):
    write_stops({f"customer {number}": POINTS["4"] for number in range(5000)})
    assert "would take 1.2 GB" in run(f"matrix stops.csv --roads {server.url}").refusal(2)
    assert not server.requests


def test_a_pair_without_a_way_stays_forbidden(run, monkeypatch):
    monkeypatch.setattr(graph, "_LARGE_PART", 2)
    islands = Map("a.b..c.d", "ab", "cd")
    write_stops({"depot": islands.points["a"], "isle": islands.points["d"]})
    assert "depot,isle,inf,inf\n" in run(f"matrix stops.csv --roads {islands.write()}").out
    assert "'isle'" in run(f"{SOLVE} --roads map.osm").refusal(1)


def test_a_speed_replaces_the_times_of_the_roads(run):
    write_stops(earliest="8:00", latest="9:00")
    instance = vrtg.read("stops.csv", capacity=2, roads="map.osm", speed=15)
    assert (instance.durations, instance.speed) == (None, 0.25)


def test_a_plan_is_checked_from_the_extract_or_from_the_pairs(run):
    run("matrix stops.csv --roads map.osm -o pairs.csv")
    run(f"{SOLVE} --roads map.osm -o roads.json")
    run(f"{SOLVE} --matrix pairs.csv -o pairs.json")
    for plan in "roads.json", "pairs.json":
        for flags in "", "--roads map.osm", "--matrix pairs.csv":
            assert run(f"check stops.csv {plan} {flags} --json").json["valid"]
    for flags in "--roads map.osm", "--matrix pairs.csv":
        assert run(f"check stops.csv roads.json {flags}").out.startswith("The plan is valid.\n")
    Path("moved").mkdir()
    for file in "stops.csv", "map.osm":
        shutil.move(file, "moved")
    assert run("check moved/stops.csv roads.json").status == 0
    town().way("be", oneway="no").write("moved/map.osm")
    assert "another instance" in run("check moved/stops.csv roads.json").refusal(1)
    Path("moved/map.osm").unlink()
    assert "say where it is with --roads" in run("check moved/stops.csv roads.json").refusal(2)


def test_a_stored_plan_makes_no_request(run, server):
    run(f"{SOLVE} --roads {server.url} -o plan.json")
    server.requests.clear()
    assert f"'{server.url}', which is asked only if" in run("check stops.csv plan.json").refusal(2)
    assert not server.requests
    assert run(f"check stops.csv plan.json --roads {server.url}").status == 0


def line_on(page):
    """The x and the y of the only route on a page's map."""
    (item,) = re.findall(r'id="map-item">(.*?)</script>', page)
    routes = Document.from_json(json.loads(item)["doc"]).get_model_by_name("routes")
    return np.array([*routes.data["xs"], *routes.data["ys"]])


@pytest.mark.parametrize("columns", [{}, {"earliest": "8:00", "latest": "9:00"}])
def test_files_follow_the_streets_and_give_credit(run, columns):
    write_stops({name: PLACES[name] for name in ("=1+1", "depot")}, **columns)
    files = "-o plan.geojson -o plan.html -o drivers.xlsx --plot plan.svg"
    outcome = run(f"{SOLVE} --roads map.osm {files}")
    text = Path("plan.geojson").read_text(encoding="utf-8")
    shapes = [feature["geometry"] for feature in json.loads(text)["features"]]
    (line,) = (shape["coordinates"] for shape in shapes if shape["type"] == "LineString")
    assert np.array(line) == pytest.approx(
        np.array([POINTS[mark] for mark in "4e6efcb4"]), abs=1e-6
    )
    page, picture = (Path(name).read_text(encoding="utf-8") for name in ("plan.html", "plan.svg"))
    # At the equator, the page's metres are in proportion to degrees.
    assert pytest.approx(line_on(page), abs=0.5) == np.radians(line).T * 6_378_137
    sheets = [str(list(sheet.values)) for sheet in openpyxl.load_workbook("drivers.xlsx")]
    for shown in outcome.out, text, page, picture, *sheets:
        assert CREDIT in shown.replace(f'<a href="{LICENCE}">', "")
    assert all(f'href="{LICENCE}"' in linked for linked in (page, picture))
    for sheet in openpyxl.load_workbook("drivers.xlsx"):
        assert [cell.hyperlink.target for cell in sheet["A"] if cell.hyperlink] == [LICENCE]


def test_a_servers_distances_are_credited_even_without_its_streets(run, server):
    server.edit = lambda answer: answer.pop("routes", None)
    outcome = run(f"{SOLVE} --roads {server.url} -o plan.geojson --plot plan.svg")
    assert "straight lines" in outcome.err
    files = (Path(name).read_text(encoding="utf-8") for name in ("plan.geojson", "plan.svg"))
    assert all(CREDIT in shown for shown in (outcome.out, *files))


def test_the_pairs_are_credited_beside_their_table(run):
    printed = run("matrix stops.csv --roads map.osm")
    assert (CREDIT in printed.err, CREDIT in printed.out) == (True, False)
    assert CREDIT in run("matrix stops.csv --roads map.osm -o pairs.csv").out


@pytest.mark.parametrize("command", [SOLVE, "matrix stops.csv -q"])
def test_each_fault_gets_one_line(run, command, monkeypatch):
    def refusal(roads="map.osm"):
        return run(f"{command} --roads {roads}").refusal(2)

    Path("cut.osm").write_bytes(Path("map.osm").read_bytes()[:-99])
    assert "cut.osm: the extract is cut off" in refusal("cut.osm")
    monkeypatch.setattr("vrtg.roads.http.PAUSES", (0, 0))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"{address} does not answer" in refusal(f"http://{address}")
        assert "such as http://" in refusal(address)
        assert "downloads no extract" in refusal(f"http://{address}/monaco.osm.pbf")
    write_stops(PLACES | {"far": at(0, 9004)})
    assert "stop 'far' at longitude 30, latitude -8.09" in refusal()
    write_stops(header=("lat", "lon"))
    assert refusal().endswith("latitude and longitude seem to be swapped")
    write_stops({"depot": (139.7, 35.7)}, header=("lat", "lon"))
    assert refusal().endswith("and 90 degrees; latitude and longitude seem to be swapped")
    write_stops({"depot": (139.7, 95.7)})
    assert refusal().endswith("and 90 degrees")
    write_stops(header=("x", "y"))
    assert "needs latitude and longitude" in refusal()
    assert run(f"{command} --roads map.osm --column longitude=x --column latitude=y").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} --roads map.osm --matrix stops.csv", "--matrix and --roads do not go together"),
        (f"{SOLVE} --roads map.osm --durations stops.csv", "do not go together"),
        (f"{SOLVE} --roads map.osm --rounding nearest", "do not go together"),
        ("solve problem.json --roads map.osm", "--roads goes with a table of stops"),
        ("matrix stops.csv", "say where the roads are"),
        ("matrix stops.csv --roads map.osm -o stops.csv", "would overwrite the input"),
        ("matrix stops.csv --roads map.osm -o pairs.xlsx", "must end in .csv"),
        ("matrix stops.csv --roads map.osm --speed 30", "No such option"),
    ],
)
def test_what_does_not_fit_is_refused(run, line, message):
    Path("problem.json").write_text("{}")
    assert message in run(line).refusal(2)


def test_progress_is_shown_unless_quiet(run, monkeypatch):
    monkeypatch.setattr(progress, "_ROADS_SECONDS", 0)
    monkeypatch.setattr(extract, "_OBJECTS_PER_TICK", 1)
    shown = run("matrix stops.csv --roads map.osm").err
    assert shown.count(" s  reading the map\n") > len(town().ways)
    assert shown.splitlines()[-2].endswith(" s  finding the fastest paths, 100 %")
    assert run("matrix stops.csv --roads map.osm -q").err == ""


def test_the_bar_of_the_roads_gives_way_to_that_of_the_run(run, monkeypatch):
    monkeypatch.setattr(progress, "_is_terminal", lambda: True)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    outcome = run(f"{SOLVE.removesuffix('-q')} --roads map.osm")
    assert outcome.status == 0
    assert outcome.err.rindex("fastest paths, 100 %") < outcome.err.rindex("starting")
