"""The nearest point of a road on which a stop may lie, and that can be reached and left."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from vrtg.model.arrays import Floats, Ints
from vrtg.roads.moves import OFF_THE_MAP_METRES
from vrtg.roads.osm import links, sphere
from vrtg.roads.osm.extract import UNITS_PER_DEGREE
from vrtg.roads.osm.graph import RoadGraph

#: Every point of a segment is within this many metres of one of its samples.
_REACH = 100.0
#: Coordinates with six decimals may miss a junction by this much, and so fall on a private road.
_AT_NODE_CM = 10


class Spot(NamedTuple):
    """A point of a road, `share` of the way from the graph's point `segment` to the next."""

    segment: int
    share: float
    #: How far it is from the point that was asked for, in metres.
    moved: float


class Snapper:
    """A k-d tree of samples finds the few segments that may be the nearest."""

    def __init__(self, graph: RoadGraph) -> None:
        self._graph = graph
        segments = np.flatnonzero(graph.takes_stops)
        counts = graph.segment_costs[segments, links.CM] // int(200 * _REACH) + 1
        self._segments = segments.repeat(counts)
        ranks = np.arange(len(self._segments)) - (np.cumsum(counts) - counts).repeat(counts)
        samples = point_at(graph, self._segments, (ranks + 0.5) / counts.repeat(counts))
        self._tree = KDTree(sphere.in_space(samples), 64, compact_nodes=False, balanced_tree=False)

    def snap(self, points: Floats) -> list[Spot]:
        """For each row of longitude and latitude. Off the map it is only roughly the nearest."""
        spots = []
        for point, place in zip(points, sphere.in_space(points), strict=True):
            metres, sample = self._tree.query(place)
            if metres > OFF_THE_MAP_METRES + _REACH:
                spots.append(Spot(self._segments.item(sample), 0.0, float(metres)))
            else:
                near = np.array(self._tree.query_ball_point(place, metres + 1.01 * _REACH), int)
                spots.append(self._nearest(point, np.unique(self._segments[near])))
        return spots

    def _nearest(self, point: Floats, segments: Ints) -> Spot:
        graph, latitudes = self._graph, np.full(len(segments), point[1])
        tails, heads = (graph.points[it] / UNITS_PER_DEGREE for it in (segments, segments + 1))
        along = sphere.in_metres(sphere.steps(tails, heads), latitudes)
        aside = sphere.in_metres(sphere.steps(tails, point), latitudes)
        shares = ((along * aside).sum(1) / np.maximum((along * along).sum(1), 1e-12)).clip(0, 1)
        # Rounding keeps the last digits of a cosine from choosing, so that machines agree.
        metres = np.hypot(*(aside - shares[:, None] * along).T).round(3)
        best = metres.argmin()
        centimetres = max(1, graph.segment_costs.item(segments[best], links.CM))
        offset, end = round(shares[best] * centimetres), round(shares[best]) * centimetres
        share = (end if abs(offset - end) <= _AT_NODE_CM else offset) / centimetres
        return Spot(segments.item(best), share, metres.item(best))


def point_at(graph: RoadGraph, segments: Ints, shares: Floats) -> Floats:
    """Rows of longitude and latitude, each a share of the way along its segment."""
    tails, heads = (graph.points[it] / UNITS_PER_DEGREE for it in (segments, segments + 1))
    return tails + shares[:, None] * sphere.steps(tails, heads)
