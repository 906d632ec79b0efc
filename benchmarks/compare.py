"""Run vrtg beside PyVRP, HGS, OR-Tools and VROOM at equal time, and print each one's gap.

    python benchmarks/compare.py FOLDER_OR_FILE... [--solvers vrtg,pyvrp,hgs,ortools,vroom]
        [--time 1 10] [--seeds 1 2 3] [--jobs 1] [--workers 1] [--memory 10] [--out runs.jsonl]
        [--release SITE_PACKAGES]

Each file needs its best known plan in a .sol file beside it; its folder names its set. vrtg and
PyVRP run on every type in sets.py, HGS on CVRPs, VROOM on those with windows alone, and
OR-Tools on both; those two get neither a TSP, exact costs nor a limit on length.
--release adds the vrtg of another environment as a solver.
The time covers reading and model building, but neither imports nor compilation.
Each run is appended to the output file as it ends; report.py prints the tables of such files
again, and draws them.
The exit status is 1 if a run of vrtg gave no valid plan. Pinning to cores needs Linux.
"""

import argparse
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import product
from pathlib import Path
from queue import SimpleQueue

from common import instance_files
from referee import GeneralReferee, Referee, referee_for
from report import Record, print_tables
from sets import type_of
from solvers import SOLVERS, Task
from worker import Answer, Worker

INSTALLED = [name for name in SOLVERS if name != "release"]
Referees = dict[Path, Referee | GeneralReferee]


def records_of(
    runs: list[tuple[str, Task]], referees: Referees, options: argparse.Namespace
) -> Iterator[Record]:
    """Each run as it ends. A lane has cores of its own, and rests while its run is judged."""
    cores, width = sorted(os.sched_getaffinity(0)), options.workers
    lanes = [
        {
            solver: Worker(
                solver,
                cores[first : first + cores_of(solver, width)],
                options.memory,
                options.release if solver == "release" else None,
            )
            for solver in options.solvers
        }
        for first in range(0, options.jobs * width, width)
    ]
    free = SimpleQueue()
    for lane in lanes:
        free.put(lane)

    def run(solver: str, task: Task) -> Record:
        lane = free.get()
        try:
            return judged(solver, task, lane[solver].run(task), referees[task.path])
        finally:
            free.put(lane)

    threads = ThreadPoolExecutor(options.jobs)
    try:
        for future in as_completed([threads.submit(run, *each) for each in runs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for lane, solver in product(lanes, options.solvers):
            lane[solver].close()


def cores_of(solver: str, workers: int) -> int:
    return workers if solver == "vrtg" else 1


def judged(solver: str, task: Task, answer: Answer, referee: Referee | GeneralReferee) -> Record:
    status, note, cost = answer.status, answer.note, None
    if answer.routes is not None:
        try:
            cost = referee.cost(answer.routes)
        except ValueError as error:
            status, note = "invalid", str(error)
    return Record(
        set=task.path.resolve().parent.name,
        instance=task.path.stem,
        solver=solver,
        workers=task.workers,
        limit=task.seconds,
        seed=task.seed,
        status=status,
        seconds=round(answer.seconds, 3),
        cost=cost,
        best_known=referee.best_known,
        note=note,
    )


def parse() -> tuple[argparse.Namespace, Referees]:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("places", nargs="+", type=Path, help="folders or files")
    parser.add_argument("--solvers", type=lambda names: names.split(","), default=INSTALLED)
    parser.add_argument("--release", help="the site-packages of an environment with another vrtg")
    parser.add_argument("--time", nargs="+", type=float, default=[10], help="limits in seconds")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="one run for each")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once")
    parser.add_argument("--workers", type=int, default=1, help="cores for each run of vrtg")
    parser.add_argument("--memory", type=float, default=10, help="GB at which a run is ended")
    parser.add_argument("--out", type=Path, default=Path("runs.jsonl"), help="appended to")
    options = parser.parse_args()
    if unknown := sorted(set(options.solvers) - set(INSTALLED)):
        parser.error(f"no solver {unknown[0]!r}; choose from {', '.join(INSTALLED)}")
    if options.release:
        if not Path(options.release, "vrtg").is_dir():
            parser.error(f"{options.release} holds no vrtg")
        options.solvers = [*options.solvers, "release"]
    if min(options.jobs, options.workers, options.memory, *options.time) <= 0:
        parser.error("--jobs, --workers, --memory and --time must be positive")
    if options.jobs * options.workers > (cores := len(os.sched_getaffinity(0))):
        parser.error(f"--jobs times --workers is more than the {cores} cores")
    referees = {}
    for path in instance_files(options.places):
        try:
            referees[path] = referee_for(path)
        except (OSError, ValueError, RuntimeError, LookupError) as error:
            parser.error(f"{path}: {error}")
    if not referees:
        parser.error("give at least one file of an instance")
    return options, referees


def main() -> int:
    options, referees = parse()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Solvers take turns, so that a busy spell of the machine falls on all alike.
    runs = [
        (solver, Task(path, seconds, seed, cores_of(solver, options.workers)))
        for seconds, seed, path, solver in product(
            options.time, options.seeds, referees, options.solvers
        )
        if type_of(path) in SOLVERS[solver].types
    ]
    records = []
    with options.out.open("a") as out:
        for record in records_of(runs, referees, options):
            records.append(record)
            print(record.to_json(), file=out, flush=True)
            print(f"{len(records)}/{len(runs)} {record}", file=sys.stderr)
    print_tables(records)
    return int(any(record.solver == "vrtg" and record.cost is None for record in records))


if __name__ == "__main__":
    sys.exit(main())
