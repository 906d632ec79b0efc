"""The README's picture: made-up stops on an OpenStreetMap extract, and two of the paper's graphs.

    python benchmarks/picture.py helsinki.osm.pbf docs/pictures/readme.png

`vrtg.plot` draws all three panels. This script adds the map's other streets, in grey.
"""

import argparse
import io
import random

import numpy as np
import osmium
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

import vrtg
from vrtg.graphs import cheapest_flow, component_graph, flow_graph

DRIVEN = {"primary", "secondary", "tertiary", "residential", "unclassified"}
STOPS, CAPACITY, COLOURS = 60, 66, 128
#: The corners of the part that has stops, as shares of the extract. At its edge lie dead ends.
PART = (0.03, 0.02), (0.97, 0.44)
#: The size of the picture in inches, and the relative widths of its panels.
SIZE, WIDTHS = (11.8, 4.4), (4, 4.4, 3.2)


def streets_of(extract: str) -> list[np.ndarray]:
    """The longitudes and latitudes along each street."""
    ways = (
        location for location in osmium.FileProcessor(extract).with_locations() if location.is_way()
    )
    streets = (
        [(node.lon, node.lat) for node in way.nodes if node.location.valid()]
        for way in ways
        if way.tags.get("highway") in DRIVEN
    )
    return [np.array(street) for street in streets if len(street) > 1]


def spread(points: np.ndarray, count: int) -> np.ndarray:
    """The point nearest to the middle, and then always the one farthest from those so far."""
    scaled = (points - points.mean(axis=0)) * (np.cos(np.radians(points[0, 1])), 1)
    chosen, apart = [np.hypot(*scaled.T).argmin()], np.full(len(points), np.inf)
    while len(chosen) < count:
        apart = np.minimum(apart, np.hypot(*(scaled - scaled[chosen[-1]]).T))
        chosen.append(apart.argmax())
    return points[chosen]


def map_of(extract: str) -> Figure:
    """Routes on the streets of `extract`, with their proved gap."""
    streets, draw = streets_of(extract), random.Random(1)
    points = np.vstack(streets)
    low, high = points.min(axis=0) + np.ptp(points, axis=0) * np.array(PART)
    depot, *places = spread(points[((low < points) & (points < high)).all(axis=1)], 1 + STOPS)
    instance = vrtg.Instance.build(
        [vrtg.Stop(k, tuple(at), demand=draw.randint(1, 9)) for k, at in enumerate(places)],
        [vrtg.Depot("depot", tuple(depot))],
        [vrtg.Vehicle("van", capacity=CAPACITY)],
        travel=vrtg.Travel.from_osm(extract),
    )
    figure = vrtg.plot.routes(vrtg.solve(instance, time_limit=10, target_gap=1e-4))
    axes = figure.axes[0]
    grey = LineCollection(streets, colors="0.87", linewidths=1.5, zorder=0)
    axes.add_collection(grey, autolim=False)
    axes.get_legend().remove()
    axes.set_xlabel(axes.get_xlabel().replace(" http", "\nhttp"), loc="right")  # The credit.
    return figure


def draw_graphs(panels: list[Axes]) -> None:
    """G′ and D for the small problem of docs/graphs.md, each with its cheapest flow."""
    points = [(0, 0), (3, 4), (6, 5), (5, -3), (10, 3), (10, -1)]
    groups = [vrtg.TargetGroup(targets=[4, 5], paths=2)]
    problem = vrtg.TargetGroupInstance.from_coordinates(points, 0, [1, 2, 3], groups)
    graphs = flow_graph(problem), component_graph(problem, [[1, 2], [3]])
    for axes, graph in zip(panels, graphs, strict=True):
        vrtg.plot.graph(graph, flow=cheapest_flow(graph), axes=axes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("extract")
    parser.add_argument("picture")
    options = parser.parse_args()

    figure = map_of(options.extract)
    figure.set_size_inches(SIZE)
    first, *others = figure.add_gridspec(1, 3, width_ratios=WIDTHS)
    figure.axes[0].set_subplotspec(first)
    draw_graphs([figure.add_subplot(place) for place in others])
    figure.savefig(drawn := io.BytesIO(), dpi=100)
    Image.open(drawn).convert("RGB").quantize(COLOURS).save(options.picture, optimize=True)


if __name__ == "__main__":
    main()
