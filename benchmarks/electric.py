"""The electric example of docs/extending.md on the instances of Schneider, Stenger and Goeke.

    python benchmarks/electric.py FOLDER [--small 10] [--large 60] [--seeds 1]

FOLDER holds the instances and their best.csv. The example is run as the manual prints it. A referee
here follows each route again, and vehicles count before distance.
"""

import argparse
import csv
import math
import re
from pathlib import Path

import vrtg

MANUAL = Path(__file__).parent.parent / "docs" / "extending.md"
#: Instances with more customers are the large ones.
MOST_SMALL = 15


def example():
    blocks = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    scope = {name: getattr(vrtg, name) for name in ("Instance", "Stop", "Vehicle")}
    exec(
        next(block for block in blocks if "def electric" in block), scope := {**scope, "vrtg": vrtg}
    )
    return scope["electric"]


def read(path):
    """By name: kind, position, demand, opening, closing and service. Then the van's figures."""
    text = path.read_text()
    rows = [row for row in map(str.split, text.splitlines()[1:]) if len(row) == 8]
    places = {
        name: (kind, (float(x), float(y)), *map(float, others))
        for name, kind, x, y, *others in rows
        if kind in "dfc"
    }
    names = "battery", "capacity", "use", "charging", "speed"
    return places, dict(zip(names, map(float, re.findall(r"/([\d.]+)/", text)), strict=True))


def refereed(places, van, routes):
    """The distance of valid routes."""
    routes = [[name[0] if isinstance(name, tuple) else name for name in route] for route in routes]
    served = sorted(name for route in routes for name in route if places[name][0] == "c")
    assert served == sorted(name for name in places if places[name][0] == "c")
    distance = 0.0
    for route in routes:
        here, now, left = places["D0"][1], 0.0, van["battery"]
        assert sum(places[name][2] for name in route) <= van["capacity"]
        for kind, at, _, opens, closes, service in (places[name] for name in [*route, "D0"]):
            leg, here = math.dist(here, at), at
            distance, left = distance + leg, left - leg * van["use"]
            now = max(now + leg / van["speed"], opens)
            assert left > -1e-6
            assert now < closes + 1e-6
            now += service
            if kind == "f":
                now, left = now + (van["battery"] - left) * van["charging"], van["battery"]
    return distance


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--small", type=float, default=10, help="seconds; 0 skips them")
    parser.add_argument("--large", type=float, default=60, help="seconds; 0 skips them")
    parser.add_argument("--seeds", type=int, default=1)
    given, electric = parser.parse_args(), example()
    print("| instance | vehicles | best | distance | gap |\n| --- | ---: | ---: | ---: | ---: |")
    for best in csv.DictReader((given.folder / "best.csv").read_text().splitlines()):
        places, van = read(given.folder / f"{best['instance']}.txt")
        customers = [(name, *row[1:]) for name, row in places.items() if row[0] == "c"]
        chargers = {name: row[1] for name, row in places.items() if row[0] == "f"}
        depot = vrtg.Depot("D0", places["D0"][1], window=places["D0"][3:5])
        instance = electric(depot, customers, chargers, **van)
        seconds = given.small if len(customers) <= MOST_SMALL else given.large
        for seed in range(given.seeds if seconds else 0):
            routes = vrtg.solve(instance, time_limit=seconds, seed=seed, bound=False).routes
            distance = refereed(places, van, routes)
            gap = 100 * (distance / float(best["distance"]) - 1)
            figures = f"{len(routes)} | {best['vehicles']} | {distance:.2f} | {gap:.2f} %"
            print(f"| {best['instance']} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
