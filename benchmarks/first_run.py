"""Seconds from an empty cache of kernels, for this checkout and for another one.

    python benchmarks/first_run.py OTHER_CHECKOUT DAY.json

It runs the first examples of the README and of docs/rules.md, and `vrtg solve DAY.json --time 3`.
Each run is a new process, and counts from its start. Python's bytecode is compiled beforehand.
"""

import argparse
import compileall
import doctest
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import print_head, print_row

ROOT = Path(__file__).resolve().parent.parent


def first_example(page: str) -> list[str]:
    """The arguments with which Python runs the first example of a page."""
    text = (ROOT / page).read_text("utf-8")
    kind, code = re.findall(r"```(python|pycon)\n(.*?)```", text, re.DOTALL)[0]
    return ["-c", doctest.script_from_examples(code) if kind == "pycon" else code]


def cold_seconds(checkout: Path, arguments: list[str]) -> float:
    """On the clock, for one run of Python with the vrtg of `checkout`."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": folder}
        environment.pop("NUMBA_BOUNDSCHECK", None)
        command, began = [sys.executable, *arguments], time.monotonic()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.monotonic() - began


def main() -> None:
    """Print a row for each run."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("day", type=Path)
    given = parser.parse_args()
    checkouts = ROOT, given.other.resolve()
    for checkout in checkouts:
        compileall.compile_dir(checkout / "vrtg", quiet=1)
    runs = {page: first_example(page) for page in ("README.md", "docs/rules.md")}
    runs[given.day.name] = ["-m", "vrtg", "solve", str(given.day.resolve()), "--time", "3"]
    print_head("first run", "this, s", "other, s", "ratio")
    for name, arguments in runs.items():
        ours, theirs = (cold_seconds(checkout, arguments) for checkout in checkouts)
        print_row(name, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
