"""Travel on an OpenStreetMap extract: its time and memory, and how close it comes to OSRM.

python benchmarks/roads.py size [--nodes 1000000] [--stops 500] [--block 3]
python benchmarks/roads.py accuracy monaco.osm.pbf monaco-osrm.json [--profile bike --server URL]

`size` runs `vrtg matrix` on a generated grid of streets, with one-way streets, faster roads and
turn restrictions. A block is `--block` segments long; with 1 every node is a junction, which is the
hardest case. `accuracy` takes OSRM's answers as JSON: the points under "lon_lat", and the tables
under "metres" and "seconds". With `--server`, that OSRM server gives the tables instead.
"""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium
from common import gigabytes, in_fresh_process, print_head, print_row
from osmium.osm.mutable import Node, Relation, Way

import vrtg

WEST, SOUTH, BLOCK_DEGREES = 10.0, 45.0, 0.001
BLOCKS_PER_WAY = 5


def write_grid(path: Path, side: int, block: int) -> int:
    """Write `side` streets each way, and give the number of nodes."""
    draw, span = random.Random(0), (side - 1) * block + 1

    def node(x: int, y: int) -> int:
        return 1 + y * span + x

    def way(street: int, upright: bool, part: int) -> int:
        return 1 + (2 * street + upright) * side + part

    with osmium.SimpleWriter(path) as writer:
        count = 0
        for y in range(span):
            for x in range(0, span, block if y % block else 1):
                east, north = (
                    (value + draw.uniform(-0.2, 0.2)) * BLOCK_DEGREES / block for value in (x, y)
                )
                writer.add_node(Node(id=node(x, y), location=(WEST + east, SOUTH + north)))
                count += 1
        length = BLOCKS_PER_WAY * block
        for street in range(side):
            for upright in False, True:
                for part, first in enumerate(range(0, span - 1, length)):
                    along = range(first, min(first + length + 1, span))
                    nodes = [
                        node(street * block, at) if upright else node(at, street * block)
                        for at in along
                    ]
                    writer.add_way(
                        Way(id=way(street, upright, part), nodes=nodes, tags=tags(street))
                    )
        corners = range(1, (side - 1) // BLOCKS_PER_WAY)
        for number, (x, y) in enumerate(((x, y) for x in corners for y in corners), start=1):
            if draw.random() < 0.2:
                members = [
                    ("w", way(y * BLOCKS_PER_WAY, False, x - 1), "from"),
                    ("n", node(x * length, y * length), "via"),
                    ("w", way(x * BLOCKS_PER_WAY, True, y), "to"),
                ]
                rule = {"type": "restriction", "restriction": "no_left_turn"}
                writer.add_relation(Relation(id=number, members=members, tags=rule))
    return count


def tags(street: int) -> dict[str, str]:
    if street % 10 == 0:
        return {"highway": "primary" if street % 50 == 0 else "tertiary"}
    return {"highway": "residential", "oneway": {3: "yes", 7: "-1"}.get(street % 10, "no")}


def write_stops(path: Path, side: int, stops: int) -> None:
    draw, width = random.Random(1).uniform, (side - 1) * BLOCK_DEGREES
    rows = (f"{k},{WEST + draw(0, width)},{SOUTH + draw(0, width)}\n" for k in range(stops + 1))
    path.write_text("id,longitude,latitude\n" + "".join(rows))


def run_matrix(folder: Path) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak gigabytes of the whole command, which shows its progress."""
    stops, roads, pairs = (folder / value for value in ("stops.csv", "grid.osm.pbf", "pairs.csv"))
    command = [sys.executable, "-m", "vrtg", "matrix", stops, "--roads", roads, "-o", pairs]
    began = time.perf_counter()
    process = subprocess.Popen(command, env=os.environ | {"VRTG_CACHE_DIR": str(folder)})
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status or "inf" in pairs.read_text():
        sys.exit("the matrix is not complete")
    return seconds, usage.ru_utime + usage.ru_stime, gigabytes(usage)


def size(options: argparse.Namespace) -> None:
    side = math.ceil(math.sqrt(options.nodes / (2 * options.block - 1))) + 1
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        nodes = in_fresh_process(write_grid, folder / "grid.osm.pbf", side, options.block)
        write_stops(folder / "stops.csv", side, options.stops)
        runs = {run: run_matrix(folder) for run in ("first", "next")}
    print(f"\n{nodes:,} nodes, {side**2:,} junctions, {options.stops} stops and a depot\n")
    print_head("run", "seconds", "CPU seconds", "peak GB")
    for run, (seconds, cpu_seconds, peak) in runs.items():
        print_row(run, f"{seconds:.1f}", f"{cpu_seconds:.1f}", f"{peak:.2f}")


def accuracy(options: argparse.Namespace) -> None:
    osrm = json.loads(options.answers.read_text())
    depot, *points = map(tuple, osrm["lon_lat"])
    stops = [vrtg.Stop(number, point) for number, point in enumerate(points)]
    parts = stops, [vrtg.Depot("depot", depot)], [vrtg.Vehicle("van")]
    roads = vrtg.Instance.build(
        *parts, travel=vrtg.Travel.from_osm(options.extract, options.profile)
    )
    straight = vrtg.Instance.build(*parts, travel=vrtg.Travel.straight(geographic=True))
    kilometres, minutes = np.array(osrm["metres"]) / 1000, np.array(osrm["seconds"]) / 60
    if options.server:
        served = vrtg.Instance.build(*parts, travel=vrtg.Travel.from_osrm(options.server))
        kilometres, minutes = served.distances.dense(), served.durations.dense()
    apart = minutes > 0
    print(f"{len(apart)} points, {apart.sum():,} pairs\n")
    print_head("", "median", "ninth decile", "median, with its sign")
    for what, ours, theirs in (
        ("distances", roads.distances, kilometres),
        ("times", roads.durations, minutes),
        ("straight lines", straight.distances, kilometres),
    ):
        errors = 100 * (ours.dense()[apart] / theirs[apart] - 1)
        sizes = (f"{value:.1f} %" for value in np.percentile(abs(errors), [50, 90]))
        print_row(what, *sizes, f"{np.median(errors):+.1f} %")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    (grid := commands.add_parser("size")).set_defaults(run=size)
    grid.add_argument("--nodes", type=int, default=1_000_000)
    grid.add_argument("--stops", type=int, default=500)
    grid.add_argument("--block", type=int, default=3)
    (real := commands.add_parser("accuracy")).set_defaults(run=accuracy)
    real.add_argument("extract", type=Path)
    real.add_argument("answers", type=Path)
    real.add_argument("--profile", default="car")
    real.add_argument("--server")
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
