"""The proved gaps on working days, on rides and in cities, and how many small days are optimal.

    python benchmarks/gaps.py [--data FOLDER] [--scale 1] [ROW ...]

The rows are workdays, short, demo, large, rides, cities and ten; by default all, which takes about
40 minutes. FOLDER holds `workdays`, `rides` and `cities`, the last two each with its `best.csv`.
`--scale` multiplies all time limits.
"""

import argparse
import csv
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from common import natural, print_head, print_row
from days import TRADES, day
from tiny import drawn

import vrtg
from vrtg.sample import sample_instance


class Problem(NamedTuple):
    name: str
    instance: vrtg.Instance
    #: The best known cost, if the gap is to that in place of the run's own.
    best: float | None = None


DEMO_STOPS = 60
#: The seconds of each row.
ROWS = {"workdays": 60, "short": 5, "demo": 60, "large": 60, "rides": 60, "cities": 60, "ten": 10}


def problems(row: str, data: Path) -> Iterator[Problem]:
    """Those of a row of the table."""
    if row == "demo":
        yield Problem("demo --day", sample_instance(DEMO_STOPS))
    elif row == "large":
        yield from (Problem(f"{trade}-1000", day(trade, 1000)) for trade in TRADES)
    elif row == "ten":
        yield from (Problem(f"{t}-10 #{k}", day(t, 10, k)) for t in TRADES for k in range(5))
        yield from (Problem(f"mixed-10 #{seed}", drawn(seed, 10)) for seed in range(20))
    else:
        folder, best = data / ("workdays" if row == "short" else row), {}
        if (listing := folder / "best.csv").exists():
            lines = csv.DictReader(listing.read_text().splitlines())
            best = {line["instance"]: float(line["best"]) for line in lines}
        for path in sorted(folder.glob("[ab]*.json" if row == "rides" else "*.json"), key=by_name):
            yield Problem(path.stem, vrtg.read(path), best.get(path.stem))


def by_name(path: Path) -> str:
    return natural(path.name)


def seconds_to_check(result: vrtg.Result) -> float:
    """Raises InvalidPlanError if the certificate does not prove the bound."""
    began = time.perf_counter()
    vrtg.check(result.instance, result)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data")
    parser.add_argument("--scale", type=float, default=1, help="of all time limits")
    options, totals = parser.parse_args(), []
    if unknown := {*options.rows} - {*ROWS}:
        parser.error(f"there is no row {min(unknown)!r}")
    print_head("problem", "method", "seconds", "check, s", "cost", "bound", "gap", labels=2)
    for row in options.rows or ROWS:
        seconds, gaps, optimal = options.scale * ROWS[row], [], 0
        for name, instance, best in problems(row, options.data):
            result = vrtg.solve(instance, time_limit=seconds, allow_unserved=row == "ten")
            bound, optimal = result.lower_bound, optimal + result.optimal
            gaps.append(result.gap if best is None else best / bound - 1)
            amounts = result.seconds, seconds_to_check(result), best or result.cost, bound
            figures = (f"{amount:,.1f}" for amount in amounts)
            print_row(name, result.certificate.method, *figures, f"{100 * gaps[-1]:.1f} %")
        if not gaps:
            parser.error(f"{options.data} has no problems for the row {row!r}")
        shares = (f"{100 * gap:.1f} %" for gap in (statistics.mean(gaps), max(gaps)))
        totals.append((row, f"{seconds:g}", *shares, f"{optimal} of {len(gaps)}"))
    print()
    print_head("row", "seconds", "mean gap", "worst gap", "optimal")
    for total in totals:
        print_row(*total)


if __name__ == "__main__":
    main()
