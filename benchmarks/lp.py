"""Time and peak memory of the LP backend and of regret routing.

    python benchmarks/lp.py

Each case runs in a process of its own, after compilation, so that its peak memory is its own.
"""

import time

from common import in_fresh_process, peak_gigabytes

import vrtg
from vrtg import generate


def lp_backend(instance: vrtg.Instance) -> str:
    plan = vrtg.approximate(instance, backend=vrtg.LPBackend())
    return f"clustered {plan.clustered.cost:,.0f}, classical {plan.classical.cost:,.0f}"


def regret(instance: vrtg.Instance, max_regret: float, seats: int | None = None) -> str:
    plan = vrtg.solve_regret(instance, max_regret, seats)
    return f"{len(plan.routes)} paths, at least {plan.lower_bound} needed"


CASES = {
    "LP backend, difficult family, 200 customers": lambda: lp_backend(generate.difficult(20)),
    "LP backend, uniform, 200 customers": lambda: lp_backend(generate.uniform(200)),
    "LP backend, uniform, 500 customers": lambda: lp_backend(generate.uniform(500)),
    "Regret 100, 200 stops": lambda: regret(generate.uniform(200), 100),
    "Regret 15, 1,000 stops": lambda: regret(generate.uniform(1000), 15),
    "Regret 100, 1,000 stops": lambda: regret(generate.uniform(1000), 100),
    "Regret 100, 1,000 stops, 60 seats": lambda: regret(generate.uniform(1000), 100, 60),
}


def measure(name: str) -> str:
    """One row of the table."""
    lp_backend(generate.difficult(2))
    regret(generate.uniform(5), 100)
    wall, cpu = time.perf_counter(), time.process_time()
    outcome = CASES[name]()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    megabytes = 1000 * peak_gigabytes()
    return f"| {name} | {wall:.1f} s | {cpu:.1f} s | {megabytes:.0f} MB | {outcome} |"


def main() -> None:
    print("| case | time | CPU time | peak memory | result |\n| --- | --- | --- | --- | --- |")
    for name in CASES:
        print(in_fresh_process(measure, name), flush=True)


if __name__ == "__main__":
    main()
