"""How soon vrtg has a plan, and in how much memory.

    python benchmarks/scale.py first [FILE...] [--customers 10000 100000] [--time 30]
    python benchmarks/scale.py general [--windows 1000 10000] [--many-rules 1000] [--time 15]
    python benchmarks/scale.py no-search FILE...
    python benchmarks/scale.py shell [--release PYTHON]

`first` solves the files and generated instances for `--time`, with the bound, and gives the time
to the first plan and the peak memory of the whole run. `no-search` times the paper's algorithm
with the instant bounds. Both count reading, but neither start-up nor compilation, and give each
file a fresh process. `general` is `first` for generated stops with windows, and for the sample
with many rules at once. `shell` times the command on ten customers, start-up included, from a
VRPLIB file and from a table. With --release it takes turns with the vrtg of that interpreter.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median

from common import (
    in_fresh_process,
    instance_files,
    peak_gigabytes,
    print_head,
    print_row,
    random_file,
    random_windows_file,
)

import vrtg
from vrtg.sample import sample_instance
from vrtg.solver.warm import warm_up

SHELL_RUNS = 11


Source = Callable[[], vrtg.Instance]


def compile_for(source: Source) -> None:
    """Each combination of rules has kernels of its own."""
    warm_up()
    if not (instance := source()).is_cvrp:
        with suppress(vrtg.NoPlanFoundError):
            vrtg.solve(instance, time_limit=0.1)


def measure(source: Source, options: dict) -> list[str]:
    """One row of the table."""
    compile_for(source)
    began, first = time.perf_counter(), math.inf

    def note(progress: vrtg.Progress) -> None:
        nonlocal first
        if progress.cost < math.inf:
            first = min(first, time.perf_counter() - began)

    instance = source()
    try:
        gap = f"{100 * vrtg.solve(instance, progress=note, **options).gap:.1f} %"
    except vrtg.NoPlanFoundError:
        gap = "no plan"
    times = f"{first:.2f} s", f"{time.perf_counter() - began:.2f} s"
    memory = f"{peak_gigabytes():.2f} GB"
    return [instance.name, f"{instance.num_customers:,}", *times, memory, gap]


def readers(files: list[Path]) -> list[Source]:
    return [partial(vrtg.read, path) for path in files]


def print_runs(sources: list[Source], **options: object) -> None:
    print_head("instance", "customers", "first plan", "whole run", "peak memory", "proved gap")
    for source in sources:
        in_fresh_process(compile_for, source)  # The compiler's memory is no part of a run.
        print_row(*in_fresh_process(measure, source, options))


def first(options: argparse.Namespace, folder: str) -> None:
    generated = [random_file(folder, customers) for customers in options.customers]
    print_runs(readers(instance_files(options.places) + generated), time_limit=options.time)


def general(options: argparse.Namespace, folder: str) -> None:
    windows = readers([random_windows_file(folder, stops) for stops in options.windows])
    many_rules = [partial(sample_instance, stops) for stops in options.many_rules]
    print_runs(windows + many_rules, time_limit=options.time)


def no_search(options: argparse.Namespace, _: str) -> None:
    print_runs(readers(instance_files(options.places)), search=False)


def shell(options: argparse.Namespace, folder: str) -> None:
    pythons = [sys.executable, *([options.release] if options.release else [])]
    file, table = random_file(folder, 10), Path(folder, "stops.csv")
    rows = [f"{stop},{stop * 37 % 101},{stop * stop % 53},{stop % 4 + 1}" for stop in range(1, 11)]
    table.write_text("\n".join(["id,x,y,demand", "depot,50,25,0", *rows]))

    def seconds(python: str, arguments: list) -> float:
        command, began = [python, "-m", "vrtg", "solve", *arguments], time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, cwd=folder)
        return time.perf_counter() - began

    print_head(f"ten customers, median of {SHELL_RUNS}", *["vrtg", "older vrtg"][: len(pythons)])
    for arguments in [file], [table, "--capacity", "10"]:
        _, *turns = [
            [seconds(python, arguments) for python in pythons] for _ in range(1 + SHELL_RUNS)
        ]
        medians = (f"{median(times):.2f} s" for times in zip(*turns, strict=True))
        print_row(arguments[0].suffix, *medians)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("first")
    command.add_argument("places", nargs="*", type=Path, help="folders or .vrp files")
    command.add_argument("--customers", nargs="*", type=int, default=[10_000, 100_000])
    command.add_argument("--time", type=float, default=30, help="seconds for each instance")
    command.set_defaults(run=first)
    command = commands.add_parser("general")
    command.add_argument("--windows", nargs="*", type=int, default=[1_000, 10_000], help="stops")
    command.add_argument("--many-rules", nargs="*", type=int, default=[1_000], help="stops")
    command.add_argument("--time", type=float, default=15, help="seconds for each instance")
    command.set_defaults(run=general)
    command = commands.add_parser("no-search")
    command.add_argument("places", nargs="+", type=Path, help="folders or .vrp files")
    command.set_defaults(run=no_search)
    command = commands.add_parser("shell")
    command.add_argument("--release", type=os.path.abspath, help="a Python with another vrtg")
    command.set_defaults(run=shell)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        options.run(options, folder)


if __name__ == "__main__":
    main()
