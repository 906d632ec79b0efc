"""The address space of a process that solves many small problems on several threads.

    python benchmarks/memory.py [--solves 1000] [--threads 4]

Python's cycle collector is off, so each run must free its memory itself. It reads /proc, which
Linux has. The exit status is 1 if the peak is 1 GB or more above that of the first solve.
"""

import argparse
import gc
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import vrtg

CUSTOMERS, ITERATIONS, LIMIT_MB = 60, 5_000, 1_000


def megabytes(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6


def solve(seed: int) -> float:
    return vrtg.solve(vrtg.generate.uniform(CUSTOMERS, seed=seed), iterations=ITERATIONS).gap


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solves", type=int, default=1_000)
    parser.add_argument("--threads", type=int, default=4)
    options = parser.parse_args()
    solve(0)
    gc.disable()
    first, resident = megabytes("VmSize"), megabytes("VmRSS")
    with ThreadPoolExecutor(options.threads) as threads:
        gaps = list(threads.map(solve, range(1, options.solves + 1)))
    above = megabytes("VmPeak") - first
    print(f"{first:8.0f}  MB of address space after the first solve")
    print(f"{above:8.0f}  MB more at the peak")
    print(f"{megabytes('VmRSS') - resident:8.0f}  MB more resident memory at the end")
    print(f"{100 * sum(gaps) / len(gaps):8.2f}  % mean gap")
    print(f"{time.process_time():8.0f}  seconds of CPU time")
    return int(above >= LIMIT_MB)


if __name__ == "__main__":
    sys.exit(main())
