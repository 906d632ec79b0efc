"""Answer ten requests of 100 to 1,000 tasks by VROOM, and then by vrtg within the time it took.

    python benchmarks/vroom_requests.py [--sizes 100 1000] [--threads 2]

VROOM has its default effort, and its plan mode judges our routes. Both have the same threads.
The requests are seeded. (A file named vroom.py would hide pyvroom from the other benchmarks.)
"""

import argparse
import json
import random
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import vroom
from common import print_head, print_row

from vrtg.vroom.answer import answer
from vrtg.vroom.options import Options

DAY, HOUR = (28_800, 64_800), 3600
#: VROOM's time grows with the square of the size, so the last takes longer than all others.
REQUESTS = [
    (100, ("windows", "shipments")),
    (100, ("fleet", "breaks")),
    (100, ("windows", "breaks")),
    (100, ("capacity",)),
    (120, ("windows", "shipments", "fleet")),
    (150, ("windows", "priorities")),
    (150, ("capacity",)),
    (200, ("windows", "fleet")),
    (250, ("windows",)),
    (1000, ("windows",)),
]


def drawn(tasks: int, rules: tuple[str, ...]) -> dict:
    """Towns in a square of an hour's drive, with times that differ by direction."""
    draw, noise = random.Random(f"{tasks} {rules}"), np.random.default_rng(tasks)
    towns = noise.uniform(0, HOUR, (8, 2))
    points = towns[noise.integers(8, size=tasks + 2)] + noise.normal(0, 400, (tasks + 2, 2))
    seconds = np.linalg.norm(points[:, None] - points, axis=2)
    seconds *= noise.uniform(1, 1.1, seconds.shape)

    def task(number: int, earliest: int, latest: int) -> dict:
        opens = DAY[0] + draw.randint(earliest * HOUR, latest * HOUR)
        windows = {"time_windows": [[opens, opens + 2 * HOUR]]} if "windows" in rules else {}
        return {"id": number, "location_index": number + 2, "service": 300} | windows

    def job(number: int) -> dict:
        priority = draw.choice([0, 0, 10]) * ("priorities" in rules)
        return task(number, 0, 7) | {"delivery": [draw.randint(1, 9)], "priority": priority}

    def vehicle(number: int) -> dict:
        own = {"id": number, "start_index": 0, "end_index": 0, "capacity": [50]}
        if rules != ("capacity",):
            own["time_window"] = DAY
        if "breaks" in rules:
            own["breaks"] = [{"id": 1, "service": 1800, "time_windows": [[41_400, 48_600]]}]
        if "fleet" in rules and number % 2:
            own |= {"start_index": 1, "end_index": 1, "capacity": [80]}
            own["costs"] = {"fixed": 1800, "per_hour": 4500}
        return own

    pairs = tasks // 4 * ("shipments" in rules)
    return {
        "vehicles": [*map(vehicle, range(tasks // (12 if "priorities" in rules else 8)))],
        "jobs": [*map(job, range(2 * pairs, tasks))],
        "shipments": [
            {"pickup": task(k, 0, 3), "delivery": task(k + pairs, 3, 7), "amount": [5]}
            for k in range(pairs)
        ],
        "matrices": {"car": {"durations": seconds.round().astype(int).tolist()}},
    }


def by_vroom(request: dict, threads: int | None) -> tuple[dict, float]:
    """Its summary and its seconds. Without threads, those of plan mode."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "request.json")).write_text(json.dumps(request))
        began = time.monotonic()
        problem = vroom.Input.from_json(path)
        found = problem.solve(5, nb_threads=threads) if threads else problem.check()
        seconds = time.monotonic() - began
    return found.to_dict()["summary"], seconds


def rank(summary: dict) -> tuple[int, int, int]:
    return -summary["priority"], summary["unassigned"], summary["cost"]


def require_valid(request: dict, found: dict) -> None:
    steps = {route["vehicle"]: route["steps"] for route in found["routes"]}
    vehicles = [own | {"steps": steps.get(own["id"], [])} for own in request["vehicles"]]
    judged, _ = by_vroom(request | {"vehicles": vehicles}, None)
    if judged["violations"] or rank(judged) != rank(found["summary"]):
        raise SystemExit(f"VROOM's plan mode disagrees: {judged}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs=2, default=(100, 1000), metavar="N")
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    wins, savings = [], []
    figures = "VROOM, s", "vrtg, s", "left out", "VROOM's cost", "vrtg's", "saving", "proved gap"
    print_head("request", *figures)
    for tasks, rules in REQUESTS:
        if not given.sizes[0] <= tasks <= given.sizes[1]:
            continue
        request = json.loads(json.dumps(drawn(tasks, rules)))
        answer(request, Options(time_limit=0.1))  # It loads the kernels.
        theirs, seconds = by_vroom(request, given.threads)
        began = time.monotonic()
        found = answer(request, Options(threads=given.threads, time_limit=seconds))
        taken, ours = time.monotonic() - began, found["summary"]
        require_valid(request, found)
        wins.append(rank(ours) < rank(theirs))
        if is_alike := rank(ours)[:2] == rank(theirs)[:2]:
            savings.append(1 - ours["cost"] / theirs["cost"])
        print_row(
            f"{tasks} tasks: {', '.join(rules)}",
            *(f"{own:.1f}" for own in (seconds, taken)),
            f"{theirs['unassigned']}, {ours['unassigned']}",
            *(str(own["cost"]) for own in (theirs, ours)),
            f"{savings[-1]:.2%}" if is_alike else f"serves {'more' if wins[-1] else 'less'}",
            "none" if ours["gap"] is None else f"{ours['gap']:.1%}",
        )
    print(f"\nvrtg is better on {sum(wins)} of {len(wins)}.")
    if savings:
        print(f"On the {len(savings)} that serve as much it saves {statistics.mean(savings):.2%}.")


if __name__ == "__main__":
    main()
