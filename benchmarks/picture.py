"""The README's map: made-up stops on the streets of an OpenStreetMap extract.

    python benchmarks/picture.py helsinki.osm.pbf docs/pictures/roads.png

The map is that of `vrtg.plot.overview`. This script adds the other streets, in grey.
"""

import argparse
import io
import random

import numpy as np
import osmium
from matplotlib.collections import LineCollection
from PIL import Image

import vrtg

DRIVEN = {"primary", "secondary", "tertiary", "residential", "unclassified"}
STOPS, CAPACITY, COLOURS = 60, 66, 128
#: The corners of the part that has stops, as shares of the extract. At its edge lie dead ends.
PART = (0.03, 0.02), (0.97, 0.44)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("extract")
    parser.add_argument("picture")
    options = parser.parse_args()

    streets, draw = streets_of(options.extract), random.Random(1)
    points = np.vstack(streets)
    low, high = points.min(axis=0) + np.ptp(points, axis=0) * np.array(PART)
    depot, *places = spread(points[((low < points) & (points < high)).all(axis=1)], 1 + STOPS)
    instance = vrtg.Instance.build(
        [vrtg.Stop(k, tuple(at), demand=draw.randint(1, 9)) for k, at in enumerate(places)],
        [vrtg.Depot("depot", tuple(depot))],
        [vrtg.Vehicle("van", capacity=CAPACITY)],
        travel=vrtg.Travel.from_osm(options.extract),
    )
    figure = vrtg.plot.overview(vrtg.solve(instance, time_limit=10))
    grey = LineCollection(streets, colors="0.87", linewidths=1.5, zorder=0)
    figure.axes[0].add_collection(grey, autolim=False)
    figure.set_size_inches(12, 5.2)
    figure.savefig(drawn := io.BytesIO(), dpi=100)
    Image.open(drawn).convert("RGB").quantize(COLOURS).save(options.picture, optimize=True)


if __name__ == "__main__":
    main()
