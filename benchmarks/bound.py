"""How far the lower bound lies below the best known value, and how long its check takes.

    python benchmarks/bound.py FOLDER_OR_FILE... [--time 30] [--jobs 1] [--solve]

Each instance needs its best known plan in a .sol file beside it, of which only the cost is used.
With --solve the bound is that of a whole run of `solve`, search included. The exit status is 1
if a bound is above its best known value, or above what the checker confirms.
"""

import argparse
import json
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from common import instance_files, peak_gigabytes, print_head, print_row

import vrtg
from vrtg.certificates.certificate import Certificate, Leaf
from vrtg.certificates.verify import proved_bound
from vrtg.solver.warm import warm_up
from vrtg.verification.check import validated

#: Checking these loads the checker's kernels before its clock starts.
PAIR = vrtg.Instance.from_coordinates([(0, 0), (1, 0), (2, 0)], [0, 1, 1], capacity=2)
PAIR_PRICES = Leaf(1.0, prices=(2, 2), weights=(1, 1), capacity=2, neighbours=((), ()), cuts=())


@dataclass(frozen=True)
class Row:
    name: str
    best_known: float
    bound: float
    confirmed: float
    optimal: bool
    gigabytes: float
    seconds: float
    check_seconds: float


def measure(path: Path, options: argparse.Namespace) -> Row:
    instance = vrtg.read(path, rounding=options.rounding)
    known = vrtg.read_plan(path.with_suffix(".sol"))
    best_known = validated(instance, known).cost
    warm_up(instance=instance)
    proved_bound(PAIR, Certificate("prices", PAIR_PRICES))
    result = (vrtg.solve if options.solve else vrtg.bound)(instance, time_limit=options.time)
    gigabytes, stored = peak_gigabytes(), json.dumps(result.certificate.to_json())
    began = time.perf_counter()
    confirmed = proved_bound(instance, Certificate.from_json(json.loads(stored)))
    return Row(
        name=path.stem,
        best_known=best_known,
        bound=result.lower_bound,
        confirmed=confirmed,
        optimal=result.optimal,
        gigabytes=gigabytes,
        seconds=result.seconds,
        check_seconds=time.perf_counter() - began,
    )


def figures(rows: list[Row], summary: Callable[[Iterable[float]], float]) -> list[str]:
    return [
        f"{summary(1 - row.bound / row.best_known for row in rows):.2%}",
        f"{sum(row.optimal for row in rows)} of {len(rows)}",
        f"{summary(row.seconds for row in rows):.1f} s",
        f"{summary(row.check_seconds for row in rows):.1f} s",
        f"{summary(row.gigabytes for row in rows):.2f} GB",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("places", nargs="+", type=Path, help="folders or .vrp files")
    parser.add_argument("--time", type=float, default=30, help="seconds for each instance")
    parser.add_argument("--jobs", type=int, default=1, help="instances at once, one core each")
    parser.add_argument("--rounding", help="of the distances, if not that of the file's type")
    parser.add_argument("--solve", action="store_true", help="run the search beside the bound")
    options = parser.parse_args()
    files = instance_files(options.places)
    if not files or not all(file.with_suffix(".sol").is_file() for file in files):
        parser.error("give at least one .vrp file, each with a .sol file beside it")

    print_head("instance", "best known", "bound", "below", "optimal", "run", "check", "memory")
    rows = []
    with ProcessPoolExecutor(options.jobs, max_tasks_per_child=1) as pool:
        for row in pool.map(partial(measure, options=options), files):
            rows.append(row)
            values = f"{row.best_known:.10g}", f"{row.bound:.10g}"
            print_row(row.name, *values, *figures([row], max))
    for name, summary in ("mean", statistics.mean), ("worst", max):
        print_row(f"**{name}**", "", "", *figures(rows, summary))

    wrong = [row for row in rows if not row.bound <= row.confirmed <= row.best_known]
    for row in wrong:
        print(f"wrong bound: {row}", file=sys.stderr)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
