"""`vrtg serve`: its key, its limits and its log."""

import logging
import os
import re

from vrtg._jit.parallel import usable_cores
from vrtg.cli import terminal
from vrtg.cli.kernels import TASKS
from vrtg.cli.terminal import Status
from vrtg.model.errors import InputError
from vrtg.model.extras import require
from vrtg.server.limits import Limits


def serve(
    *,
    host: str,
    port: int,
    key: str | None,
    roads: list[str] | None,
    workers: int | None,
    queue: int,
    max_body: float,
    max_tasks: int,
    max_vehicles: int,
    max_time: float,
    quiet: bool,
) -> int:
    """Carry out `commands.serve`, and give the exit status."""
    key = os.environ.get("VRTG_KEY") if key is None else key
    # An empty one is most likely a variable that was not set, and must not open the server.
    if key is not None and not re.fullmatch("[!-~]+", key):
        raise InputError("the key must be ASCII letters, digits or signs, and must not be empty")
    if not host:
        raise InputError("--host is empty; give 0.0.0.0 to listen on all addresses")
    for module in "starlette", "uvicorn":
        require(module, "server")
    from vrtg.server import run

    limits = Limits(
        body=max_body,
        tasks=max_tasks,
        vehicles=max_vehicles,
        time=max_time,
        workers=workers or usable_cores(),
        queue=queue,
    )
    logging.basicConfig(format="%(asctime)s %(message)s")
    for name in "uvicorn.access", "vrtg.server":
        logging.getLogger(name).setLevel(logging.WARNING if quiet else logging.INFO)
    run.serve(
        host, port, limits=limits, key=key, roads=roads or (), kernels=TASKS, say=terminal.say
    )
    return Status.DONE
