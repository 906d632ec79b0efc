"""`POST /`: a request in VROOM's format."""

from dataclasses import replace
from functools import partial
from threading import Event
from typing import Any

from vrtg.server.body import document_in
from vrtg.server.handler import Job, TravelOf
from vrtg.server.limits import Limits
from vrtg.vroom.answer import answer
from vrtg.vroom.options import Options
from vrtg.vroom.request import size_of

#: That of VROOM's server, and those to which the clients of openrouteservice and JustRouting post.
PATHS = "/", "/optimization", "/vroom/v0", "/optimize"

EXAMPLE = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [4]}],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [1], "time_windows": [[0, 3600]]},
        {"id": 2, "location_index": 2, "delivery": [2], "service": 300},
    ],
    "matrices": {"car": {"durations": [[0, 600, 900], [600, 0, 400], [800, 500, 0]]}},
}


def admit(body: bytes, limits: Limits) -> Job:
    """Raises InputError for what can be refused without a worker."""
    document = document_in(body)
    tasks, vehicles = size_of(document)
    limits.check("tasks", tasks, "tasks")
    limits.check("vehicles", vehicles, "vehicles")
    options = Options().updated(document)
    limits.check("time", options.time_limit or 0, "seconds as its option l")
    return partial(_answer, body, replace(options, threads=min(options.threads, limits.workers)))


def _answer(body: bytes, options: Options, roads: TravelOf | None, stop: Event) -> dict[str, Any]:
    return answer(document_in(body), options, roads=roads, stop=stop)
