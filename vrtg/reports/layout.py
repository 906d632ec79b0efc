"""What all maps share: the positions of nodes, the routes' lines and colours, and tiles."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.errors import InputError, VrtgError
from vrtg.model.instance import Instance
from vrtg.model.network import Streets
from vrtg.model.plan import Plan, Routes

INK, GREY, FAINT, RED = "#22262b", "#6b7280", "#d5d9de", "#c81e1e"
#: Ordered so that neighbours in the list differ in hue and in lightness.
COLOURS = (
    *("#2a6fbb", "#e8801a", "#2e9e6b", "#d1403f", "#8a5cc2", "#b39b00"),
    *("#17a5bd", "#d65aa5", "#7a5230", "#76ad2c", "#27408b", "#f0705a"),
)
_LANDMARKS = 60
_ADDRESS = re.compile(r"(https?://([a-z0-9.-]+)(?::\d+)?)[/?]\S*", re.IGNORECASE)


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
    return _on_earth(near_depot(instance, instance.coordinates))


def layout_of_distances(distances: Distances) -> Layout:
    """`layout` for a problem that has only its distances. Node 0 is the depot."""
    if isinstance(distances, PointDistances) and distances.norm == "sphere":
        east, north = distances.degrees().T
        return _on_earth(np.column_stack([(east - east[0] + 180) % 360 - 180 + east[0], north]))
    if isinstance(distances, PointDistances) and not distances.points[:, 2].any():
        return Layout(distances.points[:, :2])
    return Layout(_scaled_to_plane(distances), estimated=True)


def _on_earth(degrees: Floats) -> Layout:
    middle = math.radians((degrees[:, 1].min() + degrees[:, 1].max()) / 2)
    return Layout(degrees, 1 / max(math.cos(middle), 0.05))


def near_depot(instance: Instance, points: Floats) -> Floats:
    """Longitudes and latitudes, with no jump at the antimeridian."""
    depot = 0.0 if instance.coordinates is None else instance.coordinates[0, 0]
    east, north = points.T
    return np.column_stack([(east - depot + 180) % 360 - 180 + depot, north])


def route_colours(points: Floats, paths: Sequence[Sequence[int]]) -> list[str]:
    """For each route, given with its depots, a colour that its neighbours do not have."""
    offsets = [np.mean(points[list(path)], axis=0) - points[path[0]] for path in paths]
    bearings = [math.atan2(north, east) for east, north in offsets]
    ranks = np.argsort(np.lexsort((bearings, [path[0] for path in paths])))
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


@dataclass(frozen=True, eq=False)
class Lines:
    """Rows of coordinates like the instance's. Each line has at least two."""

    #: For each route, a line from each of its depots and stops to the next.
    legs: list[list[Floats]]
    #: What must be shown beside the lines; None if all are straight.
    credit: str | None = None

    @property
    def routes(self) -> list[Floats]:
        """One line for each route."""
        return [np.concatenate([legs[0], *(leg[1:] for leg in legs[1:])]) for legs in self.legs]


def route_lines(instance: Instance, plan: Plan | EvaluatedPlan) -> Lines:
    """The lines of a valid plan. Streets that cannot be had give a warning and straight lines.

    Raises InputError for an instance without coordinates.

    >>> instance = Instance.from_coordinates([(0, 0), (3, 4)], [0, 1], capacity=1)
    >>> route_lines(instance, Plan(routes=[[1]], cost=10)).routes[0].tolist()
    [[0.0, 0.0], [3.0, 4.0], [0.0, 0.0]]
    """
    if (points := instance.coordinates) is None:
        raise InputError("lines need coordinates, and this instance has only distances")
    plan = plan if isinstance(plan, EvaluatedPlan) else EvaluatedPlan.of(instance, plan)
    paths, credit = drawn_paths(plan), None
    traced: dict[int, list[Floats]] = {}
    for network, indices in plan.by_network():
        if isinstance(network, Streets):
            try:
                legs, credit = network.trace([paths[k] for k in indices]), network.credit
                traced.update(zip(indices, legs, strict=True))
            except VrtgError as error:
                warnings.warn(f"the routes are drawn as straight lines: {error}", stacklevel=2)
    lines = [
        traced.get(k) or [points[list(leg)] for leg in pairwise(path)]
        for k, path in enumerate(paths)
    ]
    return Lines(lines, credit)


def drawn_paths(plan: EvaluatedPlan) -> Routes:
    """Each has two nodes or more: a lone stop without depots comes twice."""
    return [path if path[1:] else path * 2 for path in plan.node_paths]


@dataclass(frozen=True)
class Tiles:
    """An address with {z}, {x} and {y}."""

    url: str
    origin: str
    credit: str

    @classmethod
    def at(cls, url: str) -> Tiles:
        """Raises InputError for an address from which no browser could get tiles."""
        found = _ADDRESS.fullmatch(url) if isinstance(url, str) else None
        if not found or sorted(set(re.findall(r"\{.*?\}", url.lower()))) != ["{x}", "{y}", "{z}"]:
            # The address is not repeated, since it may hold a key.
            raise InputError(
                "--tiles (tiles=) takes an address such as https://example.org/{z}/{x}/{y}.png, "
                "with these three placeholders and no others"
            )
        origin, host = found.groups()
        is_osm = re.search(r"openstreetmap|\bosm\b", host, re.IGNORECASE)
        return cls(url, origin, f"{host}, {Streets.credit}" if is_osm else host)
