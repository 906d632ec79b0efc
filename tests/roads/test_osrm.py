"""The client against a stand-in that misbehaves in all the ways that a server may."""

import socket
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import vrtg
from tests.roads.maps import instance
from tests.roads.servers import metres, running
from vrtg.model.plan import Plan
from vrtg.reports.layout import route_lines
from vrtg.roads import http as client

POINTS = np.random.default_rng(0).uniform((30, 0), (30.1, 0.1), (11, 2)).round(5)
PLAN = Plan(routes=[list(range(1, 9)), [9, 10]], cost=0)


@pytest.fixture
def server():
    with running() as mock:
        yield mock


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    clock = SimpleNamespace(sleep=(slept := []).append, monotonic=client.time.monotonic)
    monkeypatch.setattr(client, "time", clock)
    return slept


def ask(server, points=POINTS, **options):
    return instance(points, vrtg.Travel.from_osrm(server.url, **options))


def replying(*arguments, **headers):
    return lambda handler: handler.reply(*arguments, **headers)


@pytest.mark.parametrize(("limit", "requests"), [(100, 1), (5, 1 + 9), (3, 2 + 36), (1, 3 + 121)])
def test_blocks_shrink_to_the_servers_limit(server, limit, requests):
    server.limit, shares = limit, []
    built = ask(server, progress=lambda _, share: shares.append(share))
    expected = np.array([[metres(a, b) for b in POINTS] for a in POINTS])
    assert built.distances.dense() == pytest.approx(expected / 1000)
    assert built.durations.dense() == pytest.approx(expected / 600, abs=1e-5)
    assert (len(server.requests), shares[-1]) == (requests, 1)


def test_a_url_that_is_too_long_counts_as_too_big(server):
    server.faults = [replying(414, "<html>")]
    assert ask(server).distances.complete


def test_a_pair_without_a_way_is_forbidden(server):
    server.edit = lambda answer: answer["durations"][1].__setitem__(2, None)
    built = ask(server)
    for costs in built.distances, built.durations:
        assert np.argwhere(np.isinf(costs.dense())).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("suffix", "path"),
    [
        ("/", "/table/v1/driving/"),
        ("/a", "/a/table/v1/driving/"),
        ("/route/v1/van/", "/table/v1/van/"),
    ],
)
def test_a_url_may_have_a_path_and_a_profile(server, suffix, path):
    instance(POINTS, vrtg.Travel.from_osrm(server.url + suffix))
    assert server.requests[0].startswith(path + "30.")


@pytest.mark.parametrize(
    "url",
    ["", "127.0.0.1:1", "ftp://127.0.0.1", "http://", "http://127.0.0.1:x", "http://127.0.0.1/ a"],
)
def test_what_is_no_url_is_refused(url):
    with pytest.raises(vrtg.InputError, match="is no URL of a server"):
        vrtg.Travel.from_osrm(url)


@pytest.mark.parametrize("url", ["http://me:secret@127.0.0.1", "http://127.0.0.1/?key=secret"])
def test_a_secret_in_a_url_is_refused_and_not_shown(url):
    with pytest.raises(vrtg.InputError, match="no password") as refusal:
        vrtg.Travel.from_osrm(url)
    assert "secret" not in str(refusal.value)


def test_passing_faults_are_ridden_out(server, pauses):
    server.faults = [replying(503, Retry_After=30), replying(200, '{"co', Content_Length=99)]
    assert ask(server).distances.complete
    assert pauses == [30, 2]


def test_a_server_that_answers_429_is_asked_more_slowly_from_then_on(server, pauses):
    server.faults = [replying(429, Retry_After=45), replying(429), replying(429, Retry_After="x")]
    server.limit = 5
    route_lines(ask(server), PLAN)
    assert pauses == [45, 2] + [4] * (len(server.requests) - 3)


def test_a_server_that_takes_a_request_every_three_seconds_gives_its_whole_table(server, pauses):
    times = []

    def limited(handler):
        if times and sum(pauses) < times[-1] + 3:
            handler.reply(429)
        else:
            times.append(sum(pauses))
            handler.answer()

    server.faults, server.limit = [limited] * 99, 3
    assert ask(server).distances.complete
    assert len(server.requests) == len(times) + 3


def test_retry_after_may_be_a_date(server, pauses):
    def refuse(handler):
        handler.date_time_string = lambda: "Wed, 21 Oct 2015 07:28:00 GMT"
        handler.reply(429, Retry_After="Wed, 21 Oct 2015 07:28:50 GMT")

    server.faults = [refuse]
    ask(server)
    assert pauses == [50]


def negating(table, *cells):
    def edit(answer):
        for row, column in cells if table in answer else ():
            answer[table][row][column] = -86.8

    return edit


@pytest.mark.parametrize("table", ["distances", "durations"])
def test_a_negative_entry_is_asked_for_again_as_a_route(server, table):
    sound = ask(server)
    server.edit = negating(table, (1, 2), (3, 3))
    with pytest.warns(UserWarning, match="negative .* from stop 1 to stop 2; its route service"):
        built = ask(server)
    assert np.array_equal(built.distances.dense(), sound.distances.dense())
    assert np.array_equal(built.durations.dense(), sound.durations.dense())


def test_without_a_route_a_negative_entry_gets_the_way_back_or_is_forbidden(server):
    expected = ask(server).distances.dense().copy()
    expected[1, 2], expected[3, 4], expected[4, 3] = expected[2, 1], np.inf, np.inf
    server.edit = negating("distances", (1, 2), (3, 4), (4, 3))
    server.faults = [lambda handler: handler.answer(), replying(404)]
    with pytest.warns(UserWarning, match="negative entry") as warned:
        assert np.array_equal(ask(server).distances.dense(), expected)
    back, closed = (str(warning.message) for warning in warned)
    assert "from stop 1 to stop 2; the distance and time of the way back" in back
    assert "from stop 3 to stop 4, from stop 4 to stop 3; no route will" in closed


def test_a_table_that_is_mostly_negative_is_refused(server):
    server.edit = negating("durations", *np.ndindex(9, 9))
    server.faults = [lambda handler: handler.answer(), replying(404)]
    with pytest.raises(vrtg.InputError, match="most entries of its table are negative"):
        ask(server)


@pytest.mark.parametrize(
    ("fault", "message", "attempts"),
    [
        (replying(503), "answers HTTP 503 .*3 times", 3),
        (replying(429), "answers HTTP 429 .*6 times", 6),
        (replying(429, Retry_After=3600), "answers HTTP 429 .* pause of 3600 s; .* 120 s", 1),
        (lambda handler: None, "does not answer .*3 times", 3),
        (lambda handler: handler.rfile.read(), "does not answer within 0.3 s", 3),
        (
            replying(400, '{"code": "NoSegment", "message": "Not\\nfound"}'),
            "answers NoSegment: Not found",
            1,
        ),
        (replying(404, "<html>"), "answers HTTP 404 Not Found, but not as OSRM does", 1),
        (replying(200, "[]"), "answers HTTP 200 OK, but not as OSRM does", 1),
        (replying(400, '{"code": "TooBig"}'), "answers TooBig", 4),
    ],
)
def test_a_lasting_fault_gets_one_line(server, fault, message, attempts):
    server.faults = [fault] * 9
    with pytest.raises(vrtg.InputError, match=f"^the OSRM server at {server.url} {message}.*$"):
        ask(server, timeout=0.3 if "within" in message else 20)
    assert len(server.requests) == attempts


@pytest.mark.parametrize(
    "edit",
    [
        lambda answer: answer.pop("distances"),
        lambda answer: answer["destinations"].pop(),
        lambda answer: answer.update(distances=[[0]], durations=[[0]]),
        lambda answer: answer["durations"][1].__setitem__(2, 1e300),
        lambda answer: answer["durations"][1].__setitem__(2, "far"),
    ],
)
def test_an_unsound_table_is_refused(server, edit):
    server.edit = edit
    with pytest.raises(vrtg.InputError, match="no sound table"):
        ask(server)


def test_a_server_that_is_down():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(vrtg.InputError, match=r"does not answer \(.*refused\)"):
            ask(SimpleNamespace(url=f"http://127.0.0.1:{deaf.getsockname()[1]}"))


def test_no_other_address_is_contacted(server, monkeypatch):
    with running() as other:
        monkeypatch.setenv("http_proxy", other.url)
        server.faults = [replying(302, Location=f"{other.url}/table/v1/driving/")]
        with pytest.raises(vrtg.InputError, match=f"redirects to '{other.url}'"):
            ask(server)
    assert not other.requests


def test_how_far_points_were_moved_is_looked_at(server):
    server.limit = 3
    with pytest.warns(UserWarning, match="stop 11 by 500 m$"):
        ask(server, [*POINTS, (30, 1.005)])
    with pytest.raises(
        vrtg.InputError, match=r"^stop 11 .* outside the map, 50.0 km from its roads$"
    ):
        ask(server, [*POINTS, (30, 1.5)])
    with pytest.raises(
        vrtg.InputError, match=r"^depot 0 .* 10 more; latitude and longitude seem to be"
    ):
        ask(server, POINTS[:, ::-1])


@pytest.mark.parametrize("limit", [100, 3])
def test_lines_are_fetched_once_and_only_when_asked_for(server, limit):
    built = ask(server)
    assert not any("/route/" in request for request in server.requests)
    server.limit = limit
    lines, requests = route_lines(built, PLAN), len(server.requests)
    (a, b), (c, d) = POINTS[[8, 0]].tolist()
    assert [len(legs) for legs in lines.legs] == [9, 3]
    assert lines.legs[0][-1].tolist() == [[a, b], [c, b], [c, d]]
    assert "OpenStreetMap" in route_lines(built, PLAN).credit
    assert len(server.requests) == requests


@pytest.mark.parametrize("fault", [replying(500), replying(200, '{"code": "Ok", "routes": []}')])
def test_lines_are_straight_if_the_server_fails(server, fault):
    built, counts = ask(server), []
    server.faults = [fault] * 9
    for _ in range(2):
        with warnings.catch_warnings(record=True, action="always") as warned:
            lines = route_lines(built, PLAN)
        assert "straight lines: the OSRM server" in str(warned[0].message)
        assert (lines.credit, lines.routes[1].tolist()) == (None, POINTS[[0, 9, 10, 0]].tolist())
        counts.append(len(server.requests))
    assert counts[0] == counts[1]
