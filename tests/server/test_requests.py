"""What a running server answers."""

import importlib.metadata  # noqa: F401  openrouteservice 2.4.0 uses it without importing it.
import json
import signal
import threading
from contextlib import contextmanager
from dataclasses import fields
from select import select

import openrouteservice
import pytest
from jsonschema import Draft202012Validator
from openrouteservice.convert import decode_polyline
from openrouteservice.optimization import Job, Shipment, ShipmentStep, Vehicle

import vrtg
from tests.roads import servers
from tests.roads.maps import town
from tests.server.launch import ENDLESS, LONG
from tests.server.served import PATIENCE, ROOT, Answer, serving, until
from tests.test_docs import blocks
from vrtg.cli import main
from vrtg.server import problems, vroom_requests

KEY, REQUEST, PROBLEM = "s3cret", vroom_requests.EXAMPLE, problems.EXAMPLE
POINTS = {name: list(point) for name, point in town().points.items()}
#: Bikes ask the stand-in for OSRM, where a degree is 100 km and takes 10,000 s.
BY_BIKE = {
    "vehicles": [{"id": 1, "profile": "bike", "start": [30, 0]}],
    "jobs": [{"id": 1, "location": [30.1, 0]}],
}


@pytest.fixture(scope="module")
def osrm():
    with servers.running() as mock:
        yield mock


@pytest.fixture(scope="module")
def server(tmp_path_factory, osrm):
    extract = town().write((folder := tmp_path_factory.mktemp("server")) / "town.osm")
    limits = ["--workers=2", "--queue=1", "--max-tasks=150", "--max-vehicles=3", "--max-body=1"]
    roads, seconds = [f"--roads={extract}", f"--roads=bike={osrm.url}"], "run:SHUTDOWN_SECONDS:100"
    with serving(folder, *limits, *roads, key=KEY, seconds=seconds) as served:
        served.get_ready()
        extract.rename(folder / "moved.osm")  # It was read once, and is not needed again.
        yield served


@pytest.fixture
def client(server, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return openrouteservice.Client(key=KEY, base_url=server.url)


@contextmanager
def workers_held(server, osrm, count=2):
    """So many workers wait for the router at once, and go on after the block."""
    arrived, go_on = threading.Barrier(count + 1), threading.Event()

    def hold(handler):
        arrived.wait(PATIENCE)
        go_on.wait(PATIENCE)
        handler.answer()

    osrm.faults += [hold] * count
    running = [server.send("/", BY_BIKE) for _ in range(count)]
    arrived.wait(PATIENCE)
    try:
        yield
    finally:
        go_on.set()
    assert [Answer.of(each).ok["summary"]["cost"] for each in running] == [1000] * count


def overfill(server):
    """Of two more requests one is refused at once. Gives the other, which waits."""
    sent = {each.sock: each for each in (server.send("/", REQUEST) for _ in range(2))}
    (answered,), _, _ = select([*sent], [], [], PATIENCE)
    refused = Answer.of(sent.pop(answered))
    assert "--queue" in refused.refusal(503, 1)
    assert refused.headers["Retry-After"] == "1"
    return sent.popitem()[1]


def drop(server, connection):
    """The log shows when the server has noticed."""
    before = server.log.count("dropped")
    connection.close()
    until(lambda: server.log.count("dropped") == before + 1)


def visits(answer):
    return [[step["id"] for step in route["steps"] if "id" in step] for route in answer["routes"]]


@pytest.mark.parametrize("path", ["/", "/optimization", "/vroom/v0", "/optimize"])
def test_each_client_finds_its_path(server, path):
    answer = server.post(path, REQUEST)
    assert (answer.ok["code"], answer.ok["summary"]["cost"]) == (0, 600 + 400 + 800)
    assert visits(answer.ok) == [[1, 2]]
    assert answer.headers["Access-Control-Allow-Origin"] == "*"


def test_openrouteservice_works_with_a_matrix(client):
    ends = ShipmentStep(7, location_index=2), ShipmentStep(8, location_index=3)
    answer = client.optimization(
        jobs=[Job(1, location_index=1, amount=[1]), Job(2, location_index=1, amount=[9])],
        shipments=[Shipment(*ends, amount=[2], skills=[], priority=0)],
        vehicles=[Vehicle(1, profile="car", start_index=0, capacity=[2])],
        matrix=[[10 * abs(tail - head) for head in range(4)] for tail in range(4)],
    )
    assert (visits(answer), answer["summary"]["cost"]) == ([[1, 7, 8]], 30)
    assert [task["id"] for task in answer["unassigned"]] == [2]


def test_openrouteservice_gets_roads_and_their_geometry(client):
    jobs, van = [Job(1, POINTS["7"])], Vehicle(1, start=POINTS["1"])
    (route,) = client.optimization(jobs=jobs, vehicles=[van], geometry=True)["routes"]
    line = [pytest.approx(at, abs=1e-5) for at in decode_polyline(route["geometry"])["coordinates"]]
    passed = "".join(dict.fromkeys(name for at in line for name in POINTS if POINTS[name] == at))
    assert passed in ("1bcf7", "1ade7")  # The turn at b is forbidden.
    assert route["distance"] == pytest.approx(1200, abs=2)


def test_openrouteservice_raises_our_errors(client):
    with pytest.raises(openrouteservice.exceptions.ApiError, match=r"400.*'code': 2.*boat"):
        client.optimization(jobs=[Job(1, POINTS["7"])], vehicles=[Vehicle(1, "boat", POINTS["1"])])


def test_a_router_that_fails_is_code_3(server, osrm):
    osrm.faults.append(lambda handler: handler.reply(400, '{"code": "NoTable"}'))
    assert "OSRM" in server.post("/", BY_BIKE).refusal(500, 3)


def test_the_options_of_a_request_count(server):
    steps = [{"type": "job", "id": 2}, {"type": "job", "id": 1}]
    request = REQUEST | {"vehicles": [REQUEST["vehicles"][0] | {"steps": steps}]}
    options = {"c": True, "t": 1000, "x": 0, "l": 300, "g": None}
    assert visits(server.post("/", request | {"options": options}).ok) == [[2, 1]]
    assert visits(server.post("/", request).ok) == [[1, 2]]


def test_a_plan_is_the_one_that_the_library_stores(server, tmp_path):
    plan = server.post("/solve?iterations=300&seed=4", LONG).ok
    (problem := tmp_path / "problem.json").write_text(json.dumps(LONG))
    (stored := tmp_path / "plan.json").write_text(json.dumps(plan))
    assert main(["check", str(problem), str(stored)]) == 0
    assert plan["routes"] == vrtg.solve(vrtg.read(problem), iterations=300, seed=4).routes


def test_a_problem_may_ask_for_the_roads(server):
    problem = {
        "depots": [{"id": "yard", "at": POINTS["1"]}],
        "stops": [{"id": "inn", "at": POINTS["7"]}],
    }
    for profile, kilometres, points in (None, 1.2, 5), ("foot", 0.8, 4):
        problem["fleet"] = [{"name": "one", "profile": profile, "end": None}]
        plan = server.post("/solve?roads=true&geojson=true", problem).ok
        assert plan["cost"] == pytest.approx(kilometres, abs=0.002)
        assert len(plan["geojson"]["features"][0]["geometry"]["coordinates"]) == points


def test_each_answer_has_its_own_warnings(server):
    stops = [{"id": 1, "at": [POINTS["3"][0] - 0.006, POINTS["3"][1]]}]
    problem = PROBLEM | {"depots": [{"id": 0, "at": POINTS["1"]}], "stops": stops}
    for _ in range(3):
        (warning,) = server.post("/solve?roads=true", problem).ok["warnings"]
        assert "road" in warning
    assert "warnings" not in server.post("/solve", PROBLEM).ok


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/", b"", 400, "line 1, column 1"),
        ("/", b'{"jobs": [', 400, "cut off"),
        ("/", b'{"a": "\xe9"}', 400, "byte 8"),
        ("/", b"[]", 400, "object"),
        pytest.param("/", b"[" * 100_000, 400, "nested", id="deep"),
        ("/", {"jobs": REQUEST["jobs"]}, 400, "vehicles"),
        ("/", REQUEST | {"options": {"x": "all"}}, 400, "all"),
        ("/", REQUEST | {"jobs": [{}] * 51, "shipments": [{}] * 50}, 413, "151 tasks"),
        ("/", REQUEST | {"vehicles": [{}] * 4}, 413, "limit is 3 (--max-vehicles)"),
        ("/", REQUEST | {"options": {"l": 301}}, 413, "--max-time"),
        ("/", REQUEST | {"note": "x" * 20_000_000}, 413, "--max-body"),
        ("/", [b" " * 100_000] * 30, 413, "MB or more"),
        ("/solve", REQUEST, 400, "post it to /"),
        ("/solve", LONG | {"shipments": [{}]}, 413, "152 stops"),
        ("/solve", PROBLEM | {"depots": [{}] * 151}, 413, "151 depots"),
        ("/solve", PROBLEM | {"fleet": [{}] * 4}, 413, "--max-vehicles"),
        ("/solve", PROBLEM | {"fleet": [{"name": 1, "count": 1, "capacity": 7}]}, 422, "12"),
        ("/solve?time_limit=301", PROBLEM, 413, "--max-time"),
        ("/solve?time_limit=nan", PROBLEM, 400, "a number"),
        ("/solve?seed=1.5", PROBLEM, 400, "whole number"),
        ("/solve?seed=-1", PROBLEM, 400, "seed"),
        ("/solve?seed=1&seed=2", PROBLEM, 400, "twice"),
        ("/solve?time=1", PROBLEM, 400, "time_limit"),
        ("/solve?roads=true", PROBLEM | {"travel": {"speed": 2}}, 400, "choose one"),
        ("/route", PROBLEM, 404, "POST /solve"),
        ("/health", PROBLEM, 405, "GET /health"),
    ],
)
def test_a_refusal_names_its_cause(server, path, body, status, words):
    answer = server.post(path, body, Connection="close")
    assert words in answer.refusal(status, 4 if status == 413 else 2)
    assert answer.headers["Access-Control-Allow-Origin"] == "*"


def test_a_large_body_is_refused_before_it_is_sent(server):
    assert "2 MB" in server.post("/", Content_Length="2000000").refusal(413, 4)


def test_a_request_names_no_file_address_or_code(server, osrm):
    (code := server.folder / "rules.py").write_text("open('ran', 'w')")
    asked, extract = len(osrm.requests), str(server.folder / "moved.osm")
    for named in extract, osrm.url, str(code):
        for key in "travel", "rules", "roads", "matrix", "stops", "addresses":
            server.post("/solve", PROBLEM | {key: named}).refusal(400, 2)
            server.post("/solve", PROBLEM | {"travel": {key: named}}).refusal(400, 2)
            server.post(f"/solve?{key}={named}", PROBLEM).refusal(400, 2)
        for profile in named, f"bike={named}":
            vehicles = [BY_BIKE["vehicles"][0] | {"profile": profile}]
            server.post("/", BY_BIKE | {"vehicles": vehicles}).refusal(400, 2)
    assert len(osrm.requests) == asked
    assert not (server.folder / "ran").exists()


def test_the_key_is_needed_to_solve_and_for_nothing_else(server):
    for header in None, "Bearer", "Bearer s3cre", KEY + "x", "Basic " + KEY, "schlüssel":
        for path, body in ("/", REQUEST), ("/solve", PROBLEM):
            assert "key" in server.post(path, body, Authorization=header).refusal(401, 2)
    assert server.post("/", REQUEST, Authorization=f"bearer {KEY}").ok
    assert server.get("/health")[:2] == (200, None)
    asked = server.post("/", method="OPTIONS", Authorization=None)
    assert asked.status == 204
    assert "Authorization" in asked.headers["Access-Control-Allow-Headers"]
    assert KEY not in server.log


def test_the_description_is_true(server):
    described = server.get("/openapi.json").ok
    assert described["security"]
    for path in "/", "/solve":
        post = described["paths"][path]["post"]
        body = post["requestBody"]["content"]["application/json"]
        reply = post["responses"]["200"]["content"]["application/json"]
        answer = server.post(path, body["example"]).ok
        Draft202012Validator(described | body["schema"]).validate(body["example"])
        Draft202012Validator(described | reply["schema"]).validate(answer)
    schemas = described["components"]["schemas"]
    assert [*schemas["Vehicle"]["properties"]] == [row.name for row in fields(vrtg.Vehicle)]
    problem = Draft202012Validator(described | schemas["Problem"])
    for block in blocks((ROOT / "docs" / "files.md").read_text("utf-8")):
        if block.language == "json" and '"fleet"' in block.text:
            problem.validate(json.loads(block.text))
    assert not problem.is_valid(PROBLEM | {"stops": [{"id": 1, "windows": "all day"}]})


def test_requests_run_side_by_side_and_a_full_queue_refuses(server, osrm):
    with workers_held(server, osrm):
        server.post("/", b"{").refusal(400, 2)
        server.post("/", REQUEST | {"jobs": [{}] * 151}).refusal(413, 4)
        waiting = overfill(server)
        assert server.get("/health").status == 200
    assert visits(Answer.of(waiting).ok) == [[1, 2]]


def test_a_request_that_is_dropped_gives_up_its_place_and_never_runs(server, osrm):
    asked = len(osrm.requests)
    with workers_held(server, osrm):
        drop(server, server.send("/", BY_BIKE))
        drop(server, server.send("/", b"{", Content_Length="100"))
        waiting = overfill(server)
    assert Answer.of(waiting).ok
    assert len(osrm.requests) == asked + 2


def test_a_request_that_is_dropped_stops_its_run(server, osrm):
    workers = server.workers
    with server.until_busy(2):
        running = [server.send(ENDLESS, LONG) for _ in range(2)]
    for connection in running:
        drop(server, connection)
    with workers_held(server, osrm):
        assert server.workers == workers


def test_the_examples_of_the_manual_run(server, tmp_path, monkeypatch, capsys):
    """Those that need a server are marked `py`, so that the test of all pages passes them over."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("VRTG_KEY", KEY)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    page, shown = (ROOT / "docs" / "server.md").read_text("utf-8"), []
    for block in blocks(page.replace("http://127.0.0.1:3000", server.url)):
        if block.title:
            (tmp_path / block.title).write_text(block.text)
        elif block.language == "py":
            assert server.url in block.text
            exec(block.text, {})
        elif block.language == "text":
            shown.append(block.text)
    assert capsys.readouterr().out == "".join(shown) != ""


def test_last_of_all_a_signal_lets_requests_answer_and_another_stops_their_runs(server, osrm):
    workers = server.workers
    with server.until_busy(1):
        endless = server.send(ENDLESS, LONG)
    with workers_held(server, osrm, 1):
        waiting = overfill(server)
        for process in server.process, *workers:
            process.send_signal(signal.SIGTERM)
        until(lambda: not is_listening(server))
    assert visits(Answer.of(waiting).ok) == [[1, 2]]
    server.process.send_signal(signal.SIGINT)
    assert Answer.of(endless).ok["stopped"] == "interrupted"
    assert server.process.wait(PATIENCE) == 0
    assert not any(worker.is_running() for worker in workers)
    assert '"POST / HTTP/1.1" 200' in server.log
    assert "Traceback" not in server.log


def is_listening(server):
    try:
        return bool(server.get("/health"))
    except ConnectionError:
        return False
