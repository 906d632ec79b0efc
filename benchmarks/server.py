"""How fast `vrtg serve` answers a small request, and how it bears many mixed ones.

    python benchmarks/server.py [--requests 2000] [--clients 8] [--warm 50] [--workers N]

It starts a server of its own on 127.0.0.1. Each answer in VROOM's format is driven again here, and
each plan of /solve goes through `vrtg.check`. The exit status is 1 if an answer is wrong, or if
a target is missed: ten tasks within 100 ms, health within a second, and level memory.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from common import print_head, print_row

WARM_SECONDS, HEALTH_SECONDS = 0.1, 1.0
#: From the second quarter of the requests to the last, memory may grow by this share.
GROWTH = 0.05
#: How often each kind of request is drawn.
MIX = {"small": 58, "larger": 2, "problem": 20, "broken": 15, "cut off": 3, "dropped": 2}


class Exchange(NamedTuple):
    kind: str
    request: object
    #: The status and the code that a broken request must get.
    refusal: tuple[int, int] | None = None
    status: int | None = None
    answer: dict | None = None


def vroom_request(draw: random.Random, tasks: int) -> dict:
    """Jobs with windows, which the fleet can all serve with ease."""
    points = [(draw.uniform(0, 1500), draw.uniform(0, 1500)) for _ in range(tasks + 1)]
    jobs = [
        {
            "id": number,
            "location_index": number,
            "service": 120,
            "delivery": [draw.randint(1, 5)],
            "time_windows": [[opens := draw.randrange(0, 20_000), opens + 10_000]],
        }
        for number in range(1, tasks + 1)
    ]
    van = {"start_index": 0, "end_index": 0, "capacity": [20]}
    return {
        "vehicles": [van | {"id": number} for number in range(2 + tasks // 4)],
        "jobs": jobs,
        "matrices": {
            "car": {"durations": [[round(math.dist(a, b)) for b in points] for a in points]}
        },
    }


def problem(draw: random.Random, stops: int) -> dict:
    points = [[draw.randrange(1000), draw.randrange(1000)] for _ in range(stops)]
    return {
        "depots": [{"id": "yard", "at": [500, 500]}],
        "fleet": [{"name": "van", "capacity": 30}],
        "stops": [{"id": k, "at": at, "demand": draw.randint(1, 9)} for k, at in enumerate(points)],
    }


def broken(draw: random.Random) -> tuple[object, tuple[int, int]]:
    request = vroom_request(draw, 5)
    return draw.choice(
        [
            (json.dumps(request)[: draw.randrange(300)].encode(), (400, 2)),
            (draw.randbytes(200), (400, 2)),
            (request | {"vehicles": []}, (400, 2)),
            (request | {"jobs": request["jobs"] * 2}, (400, 2)),
            (request | {"jobs": [{"id": 1, "location_index": 99}]}, (400, 2)),
            (request | {"jobs": request["jobs"] * 201}, (413, 4)),
            (request | {"options": {"l": 1000}}, (413, 4)),
        ]
    )


def send(port: int, path: str, request: object, headers: dict | None = None) -> HTTPConnection:
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    body = json.dumps(request).encode() if isinstance(request, dict) else request
    connection.request("GET" if body is None else "POST", path, body, headers or {})
    return connection


def ask(port: int, path: str, request: object = None) -> tuple[int, dict | None]:
    with closing(send(port, path, request)) as connection:
        body = (response := connection.getresponse()).read()
    return response.status, json.loads(body) if body else None


def exchange(port: int, number: int) -> Exchange:
    """A dropped run would go on for minutes, and so hold up all others, if it were not stopped."""
    draw = random.Random(number)
    (kind,) = draw.choices([*MIX], [*MIX.values()])
    path, refusal = "/", None
    if kind == "cut off":
        send(port, "/", b'{"jobs": [', {"Content-Length": "5000"}).close()
        return Exchange(kind, None)
    if kind == "dropped":
        with closing(send(port, "/solve?time_limit=300", problem(draw, 200))):
            time.sleep(draw.uniform(0, 1))
        return Exchange(kind, None)
    if kind == "broken":
        request, refusal = broken(draw)
    elif kind == "problem":
        path, request = "/solve?iterations=2000", problem(draw, draw.randint(3, 25))
    elif kind == "small":
        request = vroom_request(draw, draw.randint(2, 10))
    else:
        request = vroom_request(draw, draw.randint(30, 100)) | {"options": {"l": 0.3}}
    return Exchange(kind, request, refusal, *ask(port, path, request))


def verify(done: Exchange, folder: Path) -> None:
    """Raises an exception if the answer is wrong."""
    import vrtg

    if done.refusal:
        assert (done.status, done.answer["code"]) == done.refusal, done.answer
    elif done.request:
        assert done.status == 200, done.answer
        if done.kind != "problem":
            return drive_again(done.request, done.answer)
        (folder / "problem.json").write_text(json.dumps(done.request))
        (folder / "plan.json").write_text(json.dumps(done.answer))
        vrtg.check(vrtg.read(folder / "problem.json"), folder / "plan.json")
    return None


def drive_again(request: dict, answer: dict) -> None:
    durations, cost = request["matrices"]["car"]["durations"], 0
    jobs, vans = ({each["id"]: each for each in request[key]} for key in ("jobs", "vehicles"))
    for route in answer["routes"]:
        start, *steps, end = route["steps"]
        place, clock, room = 0, start["arrival"], vans.pop(route["vehicle"])["capacity"][0]
        for step in steps:
            job = jobs.pop(step["id"])
            leg, ((opens, closes),) = durations[place][job["location_index"]], job["time_windows"]
            assert step["arrival"] == clock + leg <= closes, "a wrong or late arrival"
            place, clock = job["location_index"], max(clock + leg, opens) + job["service"]
            cost, room = cost + leg, room - job["delivery"][0]
        assert room >= 0, "too much load"
        assert end["arrival"] == clock + durations[place][0], "a wrong end"
        cost += durations[place][0]
    assert not jobs, "a job is left out"
    assert answer["summary"]["lower_bound"] <= answer["summary"]["cost"] == cost, "a wrong cost"


def warm_seconds(port: int, count: int) -> list[float]:
    seconds = []
    for number in range(count):
        request, began = vroom_request(random.Random(number), 10), time.perf_counter()
        _, answer = ask(port, "/", request)
        seconds.append(time.perf_counter() - began)
        drive_again(request, answer)
    return sorted(seconds)


class Watch(threading.Thread):
    """Asks for health ten times a second, and notes the memory of all the server's processes."""

    def __init__(self, port: int, server: psutil.Process) -> None:
        super().__init__(daemon=True)
        self._port, self._server, self.is_over = port, server, threading.Event()
        self.health, self.megabytes = [], []

    def run(self) -> None:
        while not self.is_over.wait(0.1):
            began, seconds = time.perf_counter(), math.inf
            with suppress(OSError):
                if ask(self._port, "/health")[0] == 200:
                    seconds = time.perf_counter() - began
            self.health.append(seconds)
            with suppress(psutil.Error):
                processes = self._server, *self._server.children()
                self.megabytes.append(sum(each.memory_info().rss for each in processes) / 1e6)

    def memory(self, quarter: int) -> float:
        size = len(self.megabytes) / 4
        return median(self.megabytes[int((quarter - 1) * size) : math.ceil(quarter * size)])


def wrong_answers(exchanges: list[Exchange]) -> int:
    wrong = 0
    with tempfile.TemporaryDirectory() as folder:
        for number, done in enumerate(exchanges):
            try:
                verify(done, Path(folder))
            except Exception as error:
                wrong += 1
                print(f"request {number}, {done.kind}: {error!r:.300}", file=sys.stderr)
    return wrong


def measure(port: int, server: psutil.Process, given: argparse.Namespace) -> bool:
    warm, workers = warm_seconds(port, given.warm), server.children()
    (watch := Watch(port, server)).start()
    began = time.perf_counter()
    with ThreadPoolExecutor(given.clients) as clients:
        exchanges = list(clients.map(exchange, [port] * given.requests, range(given.requests)))
    seconds = time.perf_counter() - began
    watch.is_over.set()
    watch.join()
    wrong, replaced = wrong_answers(exchanges), len({*workers} - {*server.children()})
    kinds = ", ".join(f"{n} {kind}" for kind, n in Counter(e.kind for e in exchanges).most_common())
    times = f"median {1000 * median(warm):.0f} ms, slowest {1000 * warm[-1]:.0f} ms"
    slowest, (early, late) = max(watch.health), map(watch.memory, (2, 4))
    rows = [
        (f"{given.warm} warm requests of ten tasks", times, warm[-1] <= WARM_SECONDS),
        (f"{kinds}, in {seconds:.0f} s", f"{wrong} wrong", not wrong),
        (
            f"{len(watch.health)} of health",
            f"slowest {1000 * slowest:.0f} ms",
            slowest <= HEALTH_SECONDS,
        ),
        (
            "memory in the second and last quarter",
            f"{early:.0f} and {late:.0f} MB",
            late <= (1 + GROWTH) * early,
        ),
        ("workers that were replaced", str(replaced), not replaced),
    ]
    print_head("what", "result", "target", labels=3)
    for what, result, is_met in rows:
        print_row(what, result, "met" if is_met else "MISSED")
    return all(is_met for *_, is_met in rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--requests", type=int, default=2000, help="mixed ones")
    parser.add_argument("--clients", type=int, default=8, help="that send them")
    parser.add_argument("--warm", type=int, default=50, help="requests of ten tasks, one by one")
    parser.add_argument("--workers", type=int, help="of the server; default one a core")
    given = parser.parse_args()
    flags = ["--port=0", "--quiet", *[f"--workers={given.workers}"] * bool(given.workers)]
    command, began = [sys.executable, "-m", "vrtg", "serve", *flags], time.perf_counter()
    os.environ.pop("VRTG_KEY", None)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            ready = next(line for line in server.stdout if line.startswith("Ready"))
            print(f"The server was ready after {time.perf_counter() - began:.1f} s.\n")
            return int(not measure(int(ready.split(":")[-1]), psutil.Process(server.pid), given))
        finally:
            server.terminate()


if __name__ == "__main__":
    sys.exit(main())
