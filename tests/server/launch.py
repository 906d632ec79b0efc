"""The command, but with only the kernels that these tests need, and with other waiting times.

Its last kernel is ready once the working folder has a file "go". A file "fail" makes it fail.
"""

import importlib
import os
import time
from pathlib import Path

#: Its search does not end by itself in any time that a test would wait.
LONG = {
    "depots": [{"id": "yard", "at": [500, 500]}],
    "fleet": [{"name": "van", "capacity": 60}],
    "stops": [
        {"id": k, "at": [k * k * 7 % 1009, k * 337 % 997], "demand": 1 + k % 9} for k in range(150)
    ],
}
ENDLESS = "/solve?iterations=1000000000000"


def last_kernel():
    while not Path("go").exists():
        time.sleep(0.01)
    if Path("fail").exists():
        raise MemoryError


def main():
    from vrtg.__main__ import run
    from vrtg._jit.parallel import Task
    from vrtg.cli.kernels import TASKS
    from vrtg.io.problems.json_problem import instance_from_json
    from vrtg.solver import warm

    long = instance_from_json(LONG)
    TASKS[:] = [*warm._search(long), *warm._others(long, bound=True), Task("", last_kernel)]
    for setting in os.environ["WAITING_TIMES"].split():
        module, name, seconds = setting.split(":")
        setattr(importlib.import_module(f"vrtg.server.{module}"), name, float(seconds))
    run()
