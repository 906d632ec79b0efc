"""A real `vrtg serve` on a free port of 127.0.0.1, and a client for it."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).parent.parent.parent
#: Kernels may have to be compiled first.
PATIENCE = 200


class Answer(NamedTuple):
    status: int
    json: dict | None
    headers: dict

    @classmethod
    def of(cls, connection):
        with closing(connection):
            body = (response := connection.getresponse()).read()
        return cls(response.status, json.loads(body) if body else None, response.headers)

    @property
    def ok(self):
        assert self.status == 200, self.json
        return self.json

    def refusal(self, status, code):
        assert (self.status, self.json["code"], [*self.json]) == (status, code, ["code", "error"])
        assert self.headers["Content-Type"] == "application/json"
        return self.json["error"]


class Served:
    def __init__(self, process, folder, key):
        self.process, self.folder, self.key = process, folder, key
        line = process.stdout.readline()
        assert line.startswith("Starting at "), self.log
        self.url = line.split()[-1]
        self.port = int(self.url.removeprefix("http://127.0.0.1:"))

    def get_ready(self):
        (self.folder / "go").touch()
        assert self.process.stdout.readline() == f"Ready at {self.url}\n", self.log

    def send(self, path, body=None, method="POST", **headers):
        """The connection, on which the answer is still to come."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        headers = {"Authorization": self.key} | headers
        given = {name.replace("_", "-"): value for name, value in headers.items() if value}
        connection.request(method, path, json.dumps(body) if type(body) is dict else body, given)
        return connection

    def post(self, path, body=None, **headers):
        return Answer.of(self.send(path, body, **headers))

    def get(self, path):
        return self.post(path, method="GET", Authorization=None)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "spawn_main" in command_of(child)]

    @contextmanager
    def until_busy(self, count):
        """The block ends once so many workers have gone to work."""
        before = {worker: worker.cpu_times().user for worker in self.workers}
        yield
        until(lambda: sum(w.cpu_times().user > at + 0.1 for w, at in before.items()) >= count)


def command_of(process):
    with suppress(psutil.Error):
        return " ".join(process.cmdline())
    return ""


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def serving(folder, *flags, key=None, seconds=""):
    """`seconds` replaces constants of the server, each as module:NAME:value."""
    command = [sys.executable, "-c", "from tests.server.launch import main; main()", "serve"]
    environment = {name: value for name, value in os.environ.items() if name != "VRTG_KEY"}
    environment |= {"PYTHONPATH": str(ROOT), "WAITING_TIMES": seconds}
    with (
        open(folder / "log", "w") as log,
        subprocess.Popen(
            [*command, "--port", "0", *flags],
            cwd=folder,
            env=environment | ({"VRTG_KEY": key} if key else {}),
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
        ) as process,
    ):
        try:
            yield Served(process, folder, key)
        finally:
            process.kill()
