"""How far the lower bound lies below the best known value, and how long its check takes.

    python benchmarks/bound.py FOLDER_OR_FILE... [--time 30] [--jobs 1]

Each .vrp file needs a .sol file beside it, of which only the cost is read. The exit status is 1
if a bound is above its best known value, or above what the checker confirms.
"""

import argparse
import json
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from common import best_known, instance_files, print_head, print_row

import vrtg
from vrtg.checker.certificate import Certificate
from vrtg.checker.instant import instant_bound
from vrtg.checker.verify import proved_bound
from vrtg.solver.warm import warm_up


@dataclass(frozen=True)
class Row:
    name: str
    best_known: float
    instant: float
    bound: float
    confirmed: float
    seconds: float
    check_seconds: float

    def below(self, value: float) -> float:
        return 1 - value / self.best_known


def measure(path: Path, seconds: float) -> Row:
    warm_up()
    instance = vrtg.read(path)
    result = vrtg.bound(instance, time_limit=seconds)
    stored = json.dumps(result.certificate.to_json())
    began = time.perf_counter()
    confirmed = proved_bound(instance, Certificate.from_json(json.loads(stored)))
    check_seconds = time.perf_counter() - began
    instant, bound = instant_bound(instance).value, result.lower_bound
    return Row(
        path.stem, best_known(path), instant, bound, confirmed, result.seconds, check_seconds
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("places", nargs="+", type=Path, help="folders or .vrp files")
    parser.add_argument("--time", type=float, default=30, help="seconds for each instance")
    parser.add_argument("--jobs", type=int, default=1, help="instances at once, one core each")
    options = parser.parse_args()
    files = instance_files(options.places)
    if not files or not all(file.with_suffix(".sol").is_file() for file in files):
        parser.error("give at least one .vrp file, each with a .sol file beside it")

    print_head("instance", "best known", "bound", "below", "instant bound", "run", "check")
    rows = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for row in pool.map(partial(measure, seconds=options.time), files):
            rows.append(row)
            values = f"{row.best_known:.10g}", f"{row.bound:.10g}"
            gaps = f"{row.below(row.bound):.2%}", f"{row.below(row.instant):.1%}"
            print_row(
                row.name, *values, *gaps, f"{row.seconds:.1f} s", f"{row.check_seconds:.1f} s"
            )
    for name, summary in ("mean", statistics.mean), ("worst", max):
        print_row(
            f"**{name}**",
            "",
            "",
            f"{summary(row.below(row.bound) for row in rows):.2%}",
            f"{summary(row.below(row.instant) for row in rows):.1%}",
            f"{summary(row.seconds for row in rows):.1f} s",
            f"{summary(row.check_seconds for row in rows):.1f} s",
        )

    wrong = [row for row in rows if not row.bound <= row.confirmed <= row.best_known]
    for row in wrong:
        print(f"wrong bound: {row}", file=sys.stderr)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
