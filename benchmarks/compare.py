"""Run vrtg beside PyVRP, HGS, OR-Tools and VROOM at equal time, and print each one's gap.

    python benchmarks/compare.py FOLDER_OR_FILE... [--solvers vrtg,pyvrp,hgs,ortools,vroom]
        [--time 1 10] [--seeds 1 2 3] [--jobs 1] [--workers 1] [--memory 10] [--out runs.jsonl]
        [--release SITE_PACKAGES] [--settings PATTERN...]

Each file needs its best known plan in a .sol file beside it; its folder names its set. vrtg and
PyVRP run on every type in sets.py, HGS on CVRPs, VROOM on those with windows alone, and
OR-Tools on both; those two get neither a TSP, exact costs nor a limit on length.
OR-Tools and VROOM get the whole time with each of several settings, and on each instance their
best run counts. They take no seed, so they run for the first only. solvers.py has the settings;
--settings runs all that match instead, such as '*' or 'SAVINGS+*'.
--release adds the vrtg of another environment as a solver.
The time covers reading and model building, but neither imports nor compilation.
Each run is appended to the output file as it ends; report.py prints the tables of such files
again, and draws them.
The exit status is 1 if a run of vrtg gave no valid plan. Pinning to cores needs Linux.
"""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from fnmatch import fnmatchcase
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
#: A run that takes more than this share of its time was cut off.
CUT_OFF = 0.95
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

    def run(solver: str, task: Task) -> list[Record]:
        lane = free.get()
        try:
            answers = with_each_setting(solver, task, lane[solver], options.settings)
            return [judged(solver, *each, referees[task.path]) for each in answers]
        finally:
            free.put(lane)

    threads = ThreadPoolExecutor(options.jobs)
    try:
        for future in as_completed([threads.submit(run, *each) for each in runs]):
            yield from future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for lane, solver in product(lanes, options.solvers):
            lane[solver].close()


def with_each_setting(
    name: str, task: Task, worker: Worker, patterns: list[str] | None
) -> Iterator[tuple[Task, Answer]]:
    """Those that match a pattern; if none does, the solver's usual ones."""
    solver = SOLVERS[name]
    chosen = matching(solver.settings, patterns or [])
    for setting in chosen or solver.shortlist.get(type_of(task.path), solver.settings):
        own = replace(task, setting=setting)
        yield own, (answer := worker.run(own))
        if solver.has_rising_effort and not chosen and answer.seconds > CUT_OFF * task.seconds:
            return


def matching(settings: Sequence[str], patterns: list[str]) -> list[str]:
    return [each for each in settings if any(fnmatchcase(each, pattern) for pattern in patterns)]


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
        setting=task.setting,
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
    parser.add_argument("--settings", nargs="+", help="patterns of the peers' settings to run")
    options = parser.parse_args()
    if unknown := sorted(set(options.solvers) - set(INSTALLED)):
        parser.error(f"no solver {unknown[0]!r}; choose from {', '.join(INSTALLED)}")
    settings = [setting for name in options.solvers for setting in SOLVERS[name].settings]
    if unknown := [each for each in options.settings or () if not matching(settings, [each])]:
        parser.error(f"no setting of these solvers matches {unknown[0]!r}; see solvers.py")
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
        and (SOLVERS[solver].takes_seed or seed == options.seeds[0])
    ]
    records, done = [], set()
    with options.out.open("a") as out:
        for record in records_of(runs, referees, options):
            records.append(record)
            print(record.to_json(), file=out, flush=True)
            done.add(record.run)
            print(f"{len(done)}/{len(runs)} {record}", file=sys.stderr)
    print_tables(records)
    return int(any(record.solver == "vrtg" and record.cost is None for record in records))


if __name__ == "__main__":
    sys.exit(main())
