"""How the server starts, keeps its time, loses a worker and ends."""

import socket
import sys

import psutil
import pytest

from tests.server.launch import ENDLESS, LONG
from tests.server.served import PATIENCE, Answer, serving, until
from vrtg.cli import main
from vrtg.server.problems import EXAMPLE


def test_from_a_slow_start_to_a_worker_that_cannot_be_replaced(tmp_path):
    flags, seconds = ["--workers=1", "--max-time=0.3", "-q"], "app:UPLOAD_SECONDS:1"
    with serving(tmp_path, *flags, seconds=seconds) as server:
        assert server.get("/health").status == 503
        assert "starting" in server.post("/solve", EXAMPLE).refusal(503, 1)
        server.get_ready()
        assert server.get("/health").status == 200
        listening = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in listening} == {"127.0.0.1"}

        slow = server.send("/solve", b"{", Content_Length="100")
        plan = server.post(ENDLESS, LONG).ok
        assert sorted(stop for route in plan["routes"] for stop in route) == [*range(150)]
        assert "stopped the run" in plan["warnings"][0]
        assert "--roads" in server.post("/solve?roads=true", EXAMPLE).refusal(400, 2)
        assert "did not arrive" in Answer.of(slow).refusal(408, 2)

        (stuck,) = server.workers
        stuck.suspend()
        sent = [server.send("/solve", EXAMPLE) for _ in range(2)]
        waited, lost = sorted(map(Answer.of, sent), key=lambda answer: answer.status)
        assert waited.ok["routes"]
        assert "no answer" in lost.refusal(500, 1)
        assert not stuck.is_running()

        (tmp_path / "go").rename(tmp_path / "fail")
        server.workers[0].kill()
        until(lambda: server.get("/health").status == 503)
        waiting = server.send("/solve", EXAMPLE)
        assert server.get("/health").status == 503
        (tmp_path / "go").touch()
        assert "shutting down" in Answer.of(waiting).refusal(503, 1)
        assert server.process.wait(PATIENCE) == 2
        assert "a worker could not start" in server.log
        assert "POST" not in server.log


def test_no_worker_outlives_a_server_that_is_killed(tmp_path):
    with serving(tmp_path, "--workers=1") as server:
        until(lambda: server.workers and server.workers[0].num_threads() > 1)
        (worker,) = server.workers
    until(lambda: has_ended(worker))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--key", ""], "must not be empty"),
        (["--host", ""], "--host is empty"),
        (["--max-time", "nan"], "--max-time"),
        (["--roads", "nowhere.osm.pbf"], "no such file"),
        (["--roads", "a.osm", "--roads", "b.osm"], "2 sources"),
        (["--roads", "ftp://127.0.0.1"], "no URL of a server"),
    ],
)
def test_a_wrong_flag_is_refused_before_the_start(flags, words, capsys):
    assert main(["serve", "--port=0", *flags]) == 2
    assert words in capsys.readouterr().err


def test_a_port_that_is_taken_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", f"--port={port}"]) == 2
    assert f"cannot listen on 127.0.0.1, port {port}: " in capsys.readouterr().err


def test_without_its_extra_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert main(["serve", "--port=0"]) == 2
    assert '".[server]"' in capsys.readouterr().err
