"""Where to draw each node and in which colours, for pictures and pages alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances
from vrtg.model.instance import Instance

INK, GREY, FAINT, RED = "#22262b", "#6b7280", "#d5d9de", "#c81e1e"
#: Ordered so that neighbours in the list differ in hue and in lightness.
COLOURS = (
    *("#2a6fbb", "#e8801a", "#2e9e6b", "#d1403f", "#8a5cc2", "#b39b00"),
    *("#17a5bd", "#d65aa5", "#7a5230", "#76ad2c", "#27408b", "#f0705a"),
)
_LANDMARKS = 60


@dataclass(frozen=True)
class Layout:
    """A point for each node, and how much longer a unit of y is drawn than one of x."""

    points: Floats
    aspect: float = 1.0
    #: Whether the points only imitate the distances.
    estimated: bool = False


def layout(instance: Instance) -> Layout:
    """The instance's coordinates; without any, points that lie about as far apart as its nodes."""
    if instance.coordinates is None:
        return Layout(_scaled_to_plane(instance.distances), estimated=True)
    if not instance.geographic:
        return Layout(instance.coordinates)
    north = instance.coordinates[:, 1]
    middle = math.radians((north.min() + north.max()) / 2)
    return Layout(near_depot(instance, instance.coordinates), 1 / max(math.cos(middle), 0.05))


def near_depot(instance: Instance, places: Floats) -> Floats:
    """Longitudes and latitudes, with no jump at the antimeridian."""
    depot = 0.0 if instance.coordinates is None else instance.coordinates[0, 0]
    east, north = places.T
    return np.column_stack([(east - depot + 180) % 360 - 180 + depot, north])


def route_colours(points: Floats, ways: Sequence[Sequence[int]]) -> list[str]:
    """For each route, given with its depots, a colour that its neighbours do not have."""
    offsets = [np.mean(points[list(way)], axis=0) - points[way[0]] for way in ways]
    bearings = [math.atan2(north, east) for east, north in offsets]
    ranks = np.argsort(np.lexsort((bearings, [way[0] for way in ways])))
    return [COLOURS[rank % len(COLOURS)] for rank in ranks]


def _scaled_to_plane(distances: Distances) -> Floats:
    """Classical multidimensional scaling on a few landmarks, in time linear in the nodes."""
    nodes = np.arange(distances.size)
    landmarks = nodes[:: math.ceil(distances.size / _LANDMARKS)]
    apart = np.minimum(
        distances.between(landmarks[:, None], nodes), distances.between(nodes, landmarks[:, None])
    )
    farthest = apart[np.isfinite(apart)].max() or 1.0
    squares = np.minimum(apart / farthest, 1.0) ** 2
    centred = squares - squares[:, landmarks].mean(axis=1, keepdims=True)
    centred -= centred.mean(axis=0)
    spreads, directions = np.linalg.eigh(-centred[:, landmarks] / 2)
    points = np.zeros((distances.size, 2))
    for axis, widest in enumerate(np.flatnonzero(spreads > 1e-9)[::-1][:2]):
        points[:, axis] = directions[:, widest] @ centred / (-2 * math.sqrt(spreads[widest]))
    return points
