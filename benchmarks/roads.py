"""Time and memory for the matrix of stops on a generated OpenStreetMap extract.

python benchmarks/roads.py [--nodes 1000000] [--stops 500] [--block 3]

The extract is a grid of streets, with one-way streets, faster roads and turn restrictions. A block
is `--block` segments long; with 1 every node is a junction, which is the hardest case.
"""

import argparse
import math
import os
import random
import sys
import tempfile
import time
from pathlib import Path

import osmium
from common import in_fresh_process, peak_gigabytes, print_head, print_row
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
                    (it + draw.uniform(-0.2, 0.2)) * BLOCK_DEGREES / block for it in (x, y)
                )
                writer.add_node(Node(id=node(x, y), location=(WEST + east, SOUTH + north)))
                count += 1
        length = BLOCKS_PER_WAY * block
        for street in range(side):
            for upright in False, True:
                for part, first in enumerate(range(0, span - 1, length)):
                    along = range(first, min(first + length + 1, span))
                    nodes = [
                        node(street * block, it) if upright else node(it, street * block)
                        for it in along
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


def measure(path: Path, side: int, stops: int) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak gigabytes."""
    draw, width = random.Random(1).uniform, (side - 1) * BLOCK_DEGREES
    depot, *points = [(WEST + draw(0, width), SOUTH + draw(0, width)) for _ in range(stops + 1)]
    began, shown = (time.perf_counter(), time.process_time()), set()

    def progress(stage: str, share: float) -> None:
        if (step := (stage, int(5 * share))) not in shown:
            shown.add(step)
            print(f"{time.perf_counter() - began[0]:6.1f} s  {stage} {share:.0%}", file=sys.stderr)

    instance = vrtg.Instance.build(
        [vrtg.Stop(number, point) for number, point in enumerate(points)],
        [vrtg.Depot("depot", depot)],
        [vrtg.Vehicle("van")],
        travel=vrtg.Travel.from_osm(path, progress=progress),
    )
    assert instance.distances.complete
    return time.perf_counter() - began[0], time.process_time() - began[1], peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--stops", type=int, default=500)
    parser.add_argument("--block", type=int, default=3)
    options = parser.parse_args()
    side = math.ceil(math.sqrt(options.nodes / (2 * options.block - 1))) + 1
    with tempfile.TemporaryDirectory() as folder:
        os.environ["VRTG_CACHE_DIR"], path = folder, Path(folder, "grid.osm.pbf")
        nodes = in_fresh_process(write_grid, path, side, options.block)
        runs = {
            run: in_fresh_process(measure, path, side, options.stops) for run in ("first", "next")
        }
    print(f"{nodes:,} nodes, {side**2:,} junctions, {options.stops} stops\n")
    print_head("run", "seconds", "CPU seconds", "peak GB")
    for run, (seconds, cpu_seconds, gigabytes) in runs.items():
        print_row(run, f"{seconds:.1f}", f"{cpu_seconds:.1f}", f"{gigabytes:.2f}")


if __name__ == "__main__":
    main()
