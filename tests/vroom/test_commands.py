"""`vrtg vroom`, and the other commands on a request."""

import io
import json
from pathlib import Path

import numpy as np
import pytest

import vrtg
from tests.roads.servers import running
from tests.vroom.drawn import drawn_request
from vrtg.cli import main
from vrtg.vroom.answer import answer
from vrtg.vroom.errors import RequestError
from vrtg.vroom.travel import polyline

MORNING = 1_600_416_000
BY_MATRIX = {
    "vehicles": [{"id": 1, "start_index": 0, "time_window": [MORNING, MORNING + 7200]}],
    "jobs": [{"id": 7, "location_index": 1, "description": "<b>bell</b>"}],
    "matrix": [[0, 600], [700, 0]],
}
ON_ROADS = {
    "vehicles": [{"id": 1, "start": [30, 0], "profile": "driving-car"}],
    "jobs": [{"id": 7, "location": [30.01, 0.02]}],
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("matrix.json").write_text(json.dumps(BY_MATRIX))
    Path("roads.json").write_text(json.dumps(ON_ROADS))

    def command(line, *more):
        return main([*line.split(), *more]), capsys.readouterr().out

    return command


def test_a_request_comes_from_a_file_an_argument_or_standard_input(run, monkeypatch):
    text = json.dumps(BY_MATRIX)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert run("vroom -i matrix.json -o out.json -t 2 -x 9 -l 1.5") == (0, "")
    answers = [Path("out.json").read_text(), run("vroom", text)[1], run("vroom")[1]]
    assert [json.loads(own)["summary"]["cost"] for own in answers] == [600] * 3
    assert json.loads(run("vroom -c -i matrix.json")[1])["summary"]["unassigned"] == 1


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("{", 2, "line 1"),
        ("-i none.json", 2, "none.json"),
        ("-i matrix.json -o matrix.json", 2, "matrix.json"),
        ("-i matrix.json -l soon", 2, '"soon"'),
        ("-i matrix.json -r google", 2, "-r must be"),
        ("-i matrix.json -g", 2, "no coordinates"),
        ("-i roads.json", 3, "--roads"),
        ("-i roads.json -a bike:127.0.0.1", 2, "no server for the profile"),
        ("-i roads.json -a driving-car:127.0.0.1 -r ors", 3, "cannot ask ors"),
    ],
)
def test_an_error_is_an_answer_and_its_code_the_status(run, line, code, words):
    status, out = run(f"vroom {line}")
    assert status == json.loads(out)["code"] == code
    assert words in json.loads(out)["error"]


def test_roads_give_travel_and_geometry(run):
    line = polyline(np.array([(30, 0), (30.01, 0), (30.01, 0.02)]))
    with running() as server:
        own = f"-a driving-car:127.0.0.1/osrm -p driving-car:{server.server_port}"
        for flags in own, f"--roads {server.url}":
            (route,) = json.loads(run(f"vroom -g -i roads.json {flags}")[1])["routes"]
            assert (route["cost"], route["distance"], route["geometry"]) == (300, 3000, line)
        assert server.requests[0].startswith("/osrm/table/v1/driving-car/")
        (route,) = vrtg.solve(vrtg.read("roads.json", roads=server.url)).schedule
        assert (route.cost, route.distance, route.duration) == pytest.approx((300, 3, 5))
        assert run(f"solve roads.json --roads {server.url} -o plan.geojson")[0] == 0
        assert "[30.01,0.0]" in "".join(Path("plan.geojson").read_text().split())
        server.faults = [lambda handler: handler.reply(400, '{"code": "NoTable"}')]
        assert run(f"vroom -i roads.json {own}")[0] == 3


def test_solve_and_check_take_a_request(run):
    assert run("solve matrix.json -o plan.json -o plan.csv")[0] == 0
    assert json.loads(run("check matrix.json plan.json --json")[1])["lower_bound"] == 600
    assert "job 7,vehicle 1,stop,08:10" in Path("plan.csv").read_text()
    notes = vrtg.read("matrix.json").notes
    assert (str(notes.date), notes.of("job 7")) == ("2020-09-18", ("<b>bell</b>",))


@pytest.mark.filterwarnings("ignore:.*is ignored")
def test_a_request_that_is_read_has_the_optimum_of_its_answer():
    compared = 0
    for seed in range(25):
        request = drawn_request(seed)
        file = io.StringIO(json.dumps(request))
        try:
            summary = answer(request)["summary"]
        except RequestError:
            continue
        result = vrtg.solve(vrtg.read(file))
        if not (request["jobs"] and request["shipments"] and result.unserved):
            assert len(result.unserved) == summary["unassigned"], seed
            assert result.cost == pytest.approx(summary["cost"], abs=10), seed
            compared += 1
    assert compared >= 18
