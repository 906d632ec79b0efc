"""The gaps to the best known plans with ride times, traffic, balance, home care and in cities.

    python benchmarks/working_day.py FOLDER [rides homecare/25_1 …] [--solvers vrtg,ortools]
        [--time 10] [--seeds 1 2] [--jobs 2]

FOLDER holds the sets, each with its best.csv. Each run has one core, and a referee judges its plan.
OR-Tools runs on neither traffic nor cities, and has no seed. If it finds no plan, it gets the whole
time again with another first solution. A run without a valid plan is named so, and is in no mean.
"""

import argparse
import csv
import functools
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from common import print_head, print_row
from day_referee import Day, Route
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

SETS = "rides", "traffic", "balance", "homecare", "cities"


class Run(NamedTuple):
    path: Path
    best: float
    solver: str
    seed: int
    seconds: float


class Outcome(NamedTuple):
    cost: float | None
    seconds: float
    remark: str


@functools.cache
def _warm(path: Path) -> None:
    import vrtg

    vrtg.solve(vrtg.read(path), iterations=100, bound=False, allow_unserved=True)


def _vrtg(run: Run, day: Day) -> tuple[list[Route] | None, float, str]:
    import vrtg

    _warm(run.path)
    instance, began = vrtg.read(run.path), time.perf_counter()
    try:
        result = vrtg.solve(instance, time_limit=run.seconds, seed=run.seed, bound=False)
    except vrtg.VrtgError as error:
        return None, time.perf_counter() - began, f"{error!s:.100}"
    seconds, ids = time.perf_counter() - began, {str(name): name for name in day.stops}
    routes = [
        Route(own.vehicle, own.begin, [(ids[str(visit.id)], visit.start) for visit in own.visits])
        for own in result.schedule
    ]
    return routes, seconds, f"states {result.cost:.2f}"


def _ortools(run: Run, day: Day) -> tuple[list[Route] | None, float, str]:
    import day_ortools

    for attempt, strategy in enumerate(day_ortools.STRATEGIES[run.path.parent.name]):
        began = time.perf_counter()
        if routes := day_ortools.solve(day, run.seconds, strategy):
            return routes, time.perf_counter() - began, f"fallback {strategy}" * bool(attempt)
    return None, time.perf_counter() - began, ""


SOLVERS = {"vrtg": _vrtg, "ortools": _ortools}


def judged(run: Run) -> Outcome:
    day = Day(run.path)
    routes, seconds, remark = SOLVERS[run.solver](run, day)
    if routes is None:
        return Outcome(None, seconds, f"no plan {remark}".strip())
    try:
        cost = day.cost(routes)
    except ValueError as fault:
        return Outcome(None, seconds, f"INVALID: {fault}")
    return Outcome(cost, seconds, "" if remark == f"states {cost:.2f}" else remark)


def _is_possible(path: Path, best: float) -> bool:
    """Whether a longest route can be so short: together, the routes span all stops."""
    day = Day(path)
    points = [place["at"] for place in (day.depot, *day.stops.values())]
    vehicles = sum(vehicle["count"] for vehicle in day.fleet.values())
    if best < (least := minimum_spanning_tree(cdist(points, points)).sum() / vehicles):
        print(f"{path.stem} is left out: its best, {best:g}, is below the bound {least:.0f}.\n")
    return best >= least


def runs_of(given: argparse.Namespace) -> list[Run]:
    runs = []
    for name, _, only in (chosen.partition("/") for chosen in given.sets):
        rows = csv.DictReader((given.folder / name / "best.csv").read_text().splitlines())
        bests = {
            row["instance"]: float(row["best"]) for row in rows if only in ("", row["instance"])
        }
        if name == "balance":
            bests = {
                key: best
                for key, best in bests.items()
                if _is_possible(given.folder / name / f"{key}.json", best)
            }
        runs += [
            Run(given.folder / name / f"{instance}.json", bests[instance], solver, seed, given.time)
            for instance in bests
            for solver in given.solvers.split(",")
            if solver == "vrtg" or name not in ("traffic", "cities")
            for seed in (given.seeds if solver == "vrtg" else given.seeds[:1])
        ]
    return runs


def print_means(gaps: dict[Run, float | None]) -> None:
    """The last column compares like with like."""

    def mean(values: list[float]) -> str:
        return f"{statistics.fmean(values):.2f} %" if values else ""

    def group(run: Run) -> tuple[str, str]:
        return run.path.parent.name, run.solver

    failed = {run.path for run, gap in gaps.items() if gap is None}
    print_head("set", "solver", "runs", "no plan", "mean gap", "where all have a plan", labels=2)
    for names, runs in groupby(sorted(gaps, key=group), group):
        own = [(run.path, gaps[run]) for run in runs]
        found = [gap for _, gap in own if gap is not None]
        shared = [gap for path, gap in own if path not in failed]
        print_row(*names, str(len(own)), str(len(own) - len(found)), mean(found), mean(shared))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("sets", nargs="*", default=SETS, help="sets, or SET/INSTANCE")
    parser.add_argument("--solvers", default="vrtg", help=", ".join(SOLVERS))
    parser.add_argument("--time", type=float, default=10, help="seconds for each run")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    given, gaps = parser.parse_args(), {}
    runs = runs_of(given)
    print_head("instance", "solver", "remark", "seed", "seconds", "cost", "gap", labels=3)
    with ProcessPoolExecutor(given.jobs, get_context("spawn")) as pool:
        for run, (cost, seconds, remark) in zip(runs, pool.map(judged, runs), strict=True):
            gaps[run] = gap = None if cost is None else 100 * (cost / run.best - 1)
            figures = ("", "") if cost is None else (f"{cost:.2f}", f"{gap:.2f} %")
            name = f"{run.path.parent.name}/{run.path.stem}"
            print_row(name, run.solver, remark, str(run.seed), f"{seconds:.1f}", *figures)
    print()
    print_means(gaps)


if __name__ == "__main__":
    main()
