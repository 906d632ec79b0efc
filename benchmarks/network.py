"""Time and memory for turning stops on a grid of roads into an instance.

python benchmarks/network.py [--junctions 100000] [--stops 500] [--networkx]
"""

import argparse
import math
import time

import numpy as np
import rustworkx
from common import peak_gigabytes

import vrtg


def grid(junctions: int, use_networkx: bool):
    """A square grid of at least that many junctions, with random lengths."""
    side = math.isqrt(junctions - 1) + 1
    graph = rustworkx.generators.grid_graph(side, side)
    lengths = np.random.default_rng(0).uniform(50, 150, graph.num_edges())
    for edge, length in enumerate(lengths.tolist()):
        graph.update_edge_by_index(edge, length)
    if not use_networkx:
        return graph
    import networkx

    twin = networkx.Graph()
    twin.add_weighted_edges_from(graph.weighted_edge_list())
    return twin


def nearest_neighbour_routes(instance: vrtg.Instance) -> list[list[int]]:
    """Routes of ten stops by node, with legs about as long as those of a good plan."""
    tour, left = [0], set(range(1, len(instance.ids)))
    while left:
        tour.append(min(left, key=instance.distances.leaving(tour[-1]).__getitem__))
        left.remove(tour[-1])
    return [tour[first : first + 10] for first in range(1, len(tour), 10)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--junctions", type=int, default=100_000)
    parser.add_argument("--stops", type=int, default=500)
    parser.add_argument("--networkx", action="store_true")
    options = parser.parse_args()
    graph = grid(options.junctions, options.networkx)
    rng = np.random.default_rng(1)
    depot, *customers = rng.choice(len(graph), options.stops + 1, replace=False).tolist()

    start = time.process_time()
    instance = vrtg.Instance.from_graph(graph, dict.fromkeys(customers, 1), 10, depot)
    print(f"{len(graph):,} junctions, {options.stops} stops: {time.process_time() - start:.1f} s")

    routes = nearest_neighbour_routes(instance)
    start = time.process_time()
    instance.network.paths(routes)
    print(f"the paths of {len(routes)} routes: {time.process_time() - start:.2f} s")

    print(f"peak memory, graph included: {1000 * peak_gigabytes():.0f} MB")


if __name__ == "__main__":
    main()
