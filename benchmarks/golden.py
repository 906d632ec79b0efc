"""Runs at fixed seeds and iterations, which show whether a change alters any result.

    python benchmarks/golden.py [NAME ...]            compare with golden.json; 1 if a run differs
    python benchmarks/golden.py --record [NAME ...]   write these runs into golden.json

It solves with whichever vrtg is on the path, so `PYTHONPATH=other/checkout` compares two versions.
Coordinates, loads, times and distances are whole numbers.
"""

import argparse
import hashlib
import json
import random
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import vrtg
from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle

RECORDS = Path(__file__).with_suffix(".json")
YARD, DOCK = Depot("yard", (0, 0)), Depot("dock", (60, -40))
VAN = Vehicle("van", capacity=60)
#: More than the 20 up to which the search tries every insertion position.
STOPS = 40


def cvrp(customers, capacity=60, **options):
    draw = random.Random(customers)
    points = [(draw.randint(-500, 500), draw.randint(-500, 500)) for _ in range(customers)]
    demands = [draw.randint(1, 10) for _ in points]
    return Instance.from_coordinates(
        [(0, 0), *points], [0, *demands], capacity, rounding="nearest", **options
    )


def one_way(customers):
    """A CVRP with stored costs, of which each arc has its own surcharge."""
    draw, base = random.Random(0), cvrp(customers)
    rows = base.distances.dense().tolist()
    matrix = [[cost and cost + draw.randint(0, 30) for cost in row] for row in rows]
    return Instance.from_matrix(matrix, base.demands, base.capacity)


def stops(count, **fields):
    """Each of `fields` is a function from a random generator to a stop's value."""
    draw = random.Random(count)
    fields = {"demand": lambda draw: draw.randint(1, 15), **fields}
    return [
        Stop(
            f"s{number}",
            (draw.randint(-100, 100), draw.randint(-100, 100)),
            **{name: value(draw) for name, value in fields.items()},
        )
        for number in range(count)
    ]


def window(draw, earliest=150, latest=600):
    opens = draw.randint(earliest, latest)
    return opens, opens + 90


def timed(count):
    return stops(count, windows=lambda draw: [window(draw)], service=lambda _: 10)


def built(stops, fleet=(VAN,), depots=(YARD,), shipments=()):
    return Instance.build(stops, depots, fleet, shipments, Travel.straight(rounding="nearest"))


def shipments(count):
    ends = stops(count, demand=lambda _: 0)
    pairs = zip(ends[::2], ends[1::2], strict=True)
    orders = [Shipment(*pair, 10 + number % 20) for number, pair in enumerate(pairs)]
    return built([], [replace(VAN, max_duration=700)], shipments=orders)


def backhauls(count):
    """Only a file can ask for all deliveries before all pickups."""
    rows = list(enumerate(stops(count), start=2))
    lines = ["TYPE : VRPB", f"DIMENSION : {count + 1}", "CAPACITY : 60"]
    lines += ["EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION", "1 0 0"]
    lines += [f"{node} {stop.at[0]} {stop.at[1]}" for node, stop in rows]
    for section, is_pickup in ("DEMAND_SECTION", False), ("BACKHAUL_SECTION", True):
        lines += [section, "1 0"]
        lines += [
            f"{node} {stop.demand if (node % 3 == 0) == is_pickup else 0:.0f}"
            for node, stop in rows
        ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "backhauls.vrp")
        path.write_text("\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF"]))
        return vrtg.read(path, rounding="nearest")


def searched(iterations, *, bound=False):
    return partial(vrtg.solve, iterations=iterations, seed=1, bound=bound)


def approximated(backend):
    return lambda instance: vrtg.approximate(instance, backend=backend())


def difficult(tips):
    """The paper's hard case, scaled so that whole coordinates keep its shape."""
    drawn = vrtg.generate.difficult(tips, seed=1)
    points = (1000 * drawn.coordinates).round()
    return Instance.from_coordinates(points, drawn.demands, drawn.capacity, rounding="nearest")


#: The general problems, each as a function of the number of stops.
FAMILIES = {
    "windows": lambda count: built(timed(count)),
    "several-windows": lambda count: built(
        stops(count, windows=lambda draw: [window(draw, 150, 250), window(draw, 400)])
    ),
    "mixed-fleet": lambda count: built(
        stops(count),
        [
            replace(VAN, count=3 * count // STOPS, fixed_cost=20),
            Vehicle("lorry", count=count // 20, capacity=120, fixed_cost=50, distance_cost=2),
        ],
    ),
    "depots": lambda count: built(
        stops(count), [VAN, replace(VAN, name="cart", start="dock")], [YARD, DOCK]
    ),
    "shifts": lambda count: built(
        timed(count), [replace(VAN, shift=(50, 900), max_duration=400, time_cost=1)]
    ),
    "open-routes": lambda count: built(stops(count), [replace(VAN, end=None, max_distance=250)]),
    "skills": lambda count: built(
        stops(count, skills=lambda draw: draw.choice([[], ["cold"], ["lift"]])),
        [replace(VAN, name=skill, skills=[skill]) for skill in ("cold", "lift")],
    ),
    "prizes": lambda count: built(stops(count, prize=lambda draw: draw.randint(5, 80))),
    "groups": lambda count: built(stops(count, group=lambda draw: draw.randint(1, 5 * count // 8))),
    "shipments": shipments,
    "backhauls": backhauls,
    "reloads": lambda count: built(
        stops(count), [replace(VAN, count=count // 20, reloads=["yard"], max_duration=1100)]
    ),
    "releases": lambda count: built(
        stops(count, release=lambda draw: draw.randint(0, 300)), [replace(VAN, shift=(0, 600))]
    ),
    "load-dimensions": lambda count: built(
        stops(count, demand=lambda draw: (draw.randint(1, 15), draw.randint(1, 8))),
        [replace(VAN, capacity=(60, 30))],
    ),
    "pickups": lambda count: built(stops(count, pickup=lambda draw: draw.randint(1, 15))),
    "breaks": lambda count: built(timed(count), [replace(VAN, breaks=[Break(45, (350, 420))])]),
}
SEARCH, PROVE = searched(5000), searched(5000, bound=True)
#: By name: what makes the problem, and what solves it.
RUNS = {
    "cvrp-small": (lambda: cvrp(15, 30), PROVE),
    "cvrp-bound": (lambda: cvrp(60), PROVE),
    "cvrp-300": (lambda: cvrp(300), searched(60_000)),
    "cvrp-computed": (lambda: cvrp(3200), searched(30_000)),
    "cvrp-stored": (lambda: one_way(100), searched(20_000)),
    "cvrp-split": (lambda: cvrp(40, 12, splittable=True), PROVE),
    "cvrp-length": (lambda: cvrp(40, max_length=1600, service_times=[0] + [20] * 40), PROVE),
    "cvrp-fleet": (lambda: cvrp(40, max_vehicles=4), PROVE),
    "cvrp-long-routes": (lambda: cvrp(600, 1200), searched(20_000)),
    "paper-combinatorial": (lambda: difficult(12), approximated(vrtg.CombinatorialBackend)),
    "paper-lp": (lambda: difficult(5), approximated(vrtg.LPBackend)),
    "windows-200": (lambda: built(timed(200)), searched(20_000)),
    **{name: (partial(make, STOPS), PROVE) for name, make in FAMILIES.items()},
}


def outcome(name):
    """What the run `name` gives: a digest of its routes, their cost, the bound, the fingerprint."""
    make, solve = RUNS[name]
    instance = make()
    plan = solve(instance)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.json")
        rated = plan if isinstance(plan, vrtg.Result) else vrtg.solve(instance, search=False)
        vrtg.write(rated, path)
        stored = json.loads(path.read_text(encoding="utf-8"))
    routes = json.dumps([plan.routes, plan.deliveries], default=str)
    return {
        "routes": hashlib.sha256(routes.encode()).hexdigest()[:12],
        "cost": plan.cost,
        "bound": round(rated.lower_bound, 6),
        "fingerprint": stored["fingerprint"],
    }


def recorded():
    return json.loads(RECORDS.read_text(encoding="utf-8"))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help="a run's name, or its beginning")
    parser.add_argument("--record", action="store_true", help=f"write into {RECORDS.name}")
    arguments = parser.parse_args()
    for start in arguments.names:
        if not any(name.startswith(start) for name in RUNS):
            parser.error(f"no run begins with {start!r}; there are {', '.join(RUNS)}")
    names = [name for name in RUNS if name.startswith(tuple(arguments.names) or "")]
    records, differing = recorded(), 0
    print(f"vrtg {vrtg.__version__} in {Path(vrtg.__file__).parent}")
    for name in names:
        began = time.process_time()
        old, records[name] = records.get(name, {}), outcome(name)
        changes = [
            f"{key} {old.get(key)} -> {value}"
            for key, value in records[name].items()
            if old.get(key) != value
        ]
        differing += bool(changes)
        seconds = time.process_time() - began
        print(f"{name:20} {seconds:5.1f} s  {'; '.join(changes) or 'the same'}", flush=True)
        if arguments.record:
            lines = [f' "{key}": {json.dumps(records[key])}' for key in RUNS if key in records]
            RECORDS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print(f"{differing} of {len(names)} runs differ")
    return bool(differing) and not arguments.record


if __name__ == "__main__":
    sys.exit(main())
