"""Time and memory of the paper's algorithm.

    python benchmarks/paper.py exact [--customers 3000]
    python benchmarks/paper.py growth [FILE ...]

`exact` solves the difficult family with the exact combinatorial backend, and fails past 60 s or
1.5 GB. `growth` times `vrtg.approximate` on generated instances of rising size, and on any files.
Times are CPU seconds, without compilation.
"""

import argparse
import sys
import time

import numpy as np
from common import peak_gigabytes

import vrtg
from vrtg.evaluation.evaluate import validate
from vrtg.paper.approximate import warm_up

SECONDS, GIGABYTES = 60, 1.5


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def exact(options):
    instance = vrtg.generate.difficult(options.customers // 10, seed=1)
    planted = validate(instance, np.arange(1, len(instance.ids)).reshape(-1, 10).tolist()).cost
    problem = vrtg.find_target_groups(instance)
    solution, backend_seconds = timed(vrtg.CombinatorialBackend().solve, problem)
    plan, seconds = timed(vrtg.approximate, instance)
    print(f"{problem}\nbackend alone: {solution} in {backend_seconds:.1f} s")
    print(f"whole algorithm: {seconds:.1f} s, {peak_gigabytes():.2f} GB at the peak")
    for name, cost in ("clustered", plan.clustered.cost), ("classical", plan.classical.cost):
        print(f"{name} plan: {cost / planted - 1:+.2%} against the planted one")
    print(f"guarantee {plan.guarantee:.6f}: {plan.guarantee_reason}")
    return int(seconds > SECONDS or peak_gigabytes() > GIGABYTES)


def growth(options):
    sizes = 1_000, 10_000, 100_000
    instances = [vrtg.read(path) for path in options.files]
    instances += [vrtg.generate.uniform(size, seed=1) for size in sizes]
    instances += [vrtg.generate.difficult(size // 10, seed=1) for size in sizes]
    print("| instance | customers | seconds | peak so far, GB |\n| --- | --- | --- | --- |")
    for instance in sorted(instances, key=lambda instance: instance.num_customers):
        _, seconds = timed(vrtg.approximate, instance)
        figures = f"{instance.num_customers:,} | {seconds:.2f} | {peak_gigabytes():.2f}"
        print(f"| {instance.name} | {figures} |", flush=True)
    return 0


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("exact")
    command.add_argument("--customers", type=int, default=3_000)
    command.set_defaults(run=exact)
    command = commands.add_parser("growth")
    command.add_argument("files", nargs="*")
    command.set_defaults(run=growth)
    options = parser.parse_args()
    warm_up()
    return options.run(options)


if __name__ == "__main__":
    sys.exit(main())
