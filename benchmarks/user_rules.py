"""What a rule of a user's own costs in iterations a second, on 150 stops with windows.

    python benchmarks/user_rules.py [--seeds 5] [--iterations 600000]

Each rule runs once as numba compiles it, and once wrapped so that numba cannot.
"""

import argparse
import random
import statistics
import time

import vrtg
from vrtg import Depot, Instance, Stop, Vehicle

FOOD, BLEACH = 1, 2


def apart(route):
    goods = route.data.goods
    return min((goods == FOOD).sum(), (goods == BLEACH).sum())


def fuel(route):
    return route.vehicle.thirst * (route.legs * route.loads).sum()


def in_python(function):
    return lambda route: function(route)


RULES = {
    "none": [],
    "apart, compiled": [vrtg.rules.constraint(apart)],
    "apart, Python": [vrtg.rules.constraint(in_python(apart))],
    "fuel, compiled": [vrtg.rules.cost(fuel)],
    "fuel, Python": [vrtg.rules.cost(in_python(fuel))],
}


def instance(seed, rules):
    draw = random.Random(seed)
    stops = [
        Stop(
            number,
            (draw.uniform(-50, 50), draw.uniform(-50, 50)),
            demand=draw.randint(1, 20),
            service=10,
            windows=[(opens := draw.randint(80, 600), opens + 120)],
            data={"goods": draw.choice([0, 0, 0, FOOD, BLEACH])},
        )
        for number in range(1, 151)
    ]
    van = Vehicle("van", capacity=150, data={"thirst": 0.01})
    return Instance.build(stops, [Depot(0, (0, 0), window=(0, 900))], [van], rules=rules)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--iterations", type=int, default=600_000)
    given = parser.parse_args()
    runs = {name: [] for name in RULES}
    for seed in range(given.seeds):
        for name, rules in RULES.items():
            problem = instance(seed, rules)
            vrtg.solve(problem, iterations=1, bound=False)
            began = time.process_time()
            cost = vrtg.solve(problem, iterations=given.iterations, seed=seed, bound=False).cost
            runs[name].append((given.iterations / (time.process_time() - began), cost))
    print("| rule | iterations a second | share | mean cost |\n| --- | ---: | ---: | ---: |")
    for name, own in runs.items():
        pace, cost = map(statistics.mean, zip(*own, strict=True))
        share = pace / statistics.mean(pace for pace, _ in runs["none"])
        print(f"| {name} | {pace:,.0f} | {share:.2f} | {cost:.1f} |")


if __name__ == "__main__":
    main()
