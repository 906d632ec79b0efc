"""The search's speed and mean cost on each family of general problems, at fixed iterations.

    python benchmarks/families.py [FAMILY ...] [--stops N] [--iterations N] [--seeds N]

It solves with whichever vrtg is on the path, so `PYTHONPATH=other/checkout` compares two versions.
Speed is by the processor time of the fastest seed. Compiling is not counted.
"""

import argparse
import statistics
import time
from pathlib import Path

from golden import FAMILIES

import vrtg


def measure(instance, iterations, seeds):
    """The iterations a second, and the cost for each seed."""
    vrtg.solve(instance, iterations=100, bound=False)
    seconds, costs = [], []
    for seed in range(seeds):
        began = time.process_time()
        costs.append(vrtg.solve(instance, iterations=iterations, seed=seed, bound=False).cost)
        seconds.append(time.process_time() - began)
    return iterations / min(seconds), costs


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="FAMILY", help=", ".join(FAMILIES))
    parser.add_argument("--stops", type=int, default=160)
    parser.add_argument("--iterations", type=int, default=50_000)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(FAMILIES):
        parser.error(f"no family is called {min(unknown)!r}")
    print(f"vrtg {vrtg.__version__} in {Path(vrtg.__file__).parent}")
    print(f"{'family':16} {'iterations/s':>12} {'mean cost':>10} {'least':>8} {'most':>8}")
    for name in arguments.names or FAMILIES:
        instance = FAMILIES[name](arguments.stops)
        speed, costs = measure(instance, arguments.iterations, arguments.seeds)
        figures = f"{statistics.mean(costs):10.1f} {min(costs):8.0f} {max(costs):8.0f}"
        print(f"{name:16} {speed:12,.0f} {figures}", flush=True)


if __name__ == "__main__":
    main()
