"""Snap a point to the nearest road on which a stop may lie, and that can be reached and left.

A snapped point lies within a link, so it also needs the ways from there into the graph and back.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from vrtg.model.arrays import Floats, Ints
from vrtg.roads.osm import links
from vrtg.roads.osm.extract import UNITS_PER_DEGREE
from vrtg.roads.osm.graph import RoadGraph, penalty
from vrtg.roads.points import OFF_THE_MAP_METRES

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
        self._tree = KDTree(links.in_space(samples), 64, compact_nodes=False, balanced_tree=False)

    def snap(self, points: Floats) -> list[Spot]:
        """For each row of longitude and latitude. Off the map it is only roughly the nearest."""
        spots = []
        for point, in_space in zip(points, links.in_space(points), strict=True):
            metres, sample = self._tree.query(in_space)
            if metres > OFF_THE_MAP_METRES + _REACH:
                spots.append(Spot(self._segments.item(sample), 0.0, float(metres)))
            else:
                near = np.array(self._tree.query_ball_point(in_space, metres + 1.01 * _REACH), int)
                spots.append(self._nearest(point, np.unique(self._segments[near])))
        return spots

    def _nearest(self, point: Floats, segments: Ints) -> Spot:
        graph, latitudes = self._graph, np.full(len(segments), point[1])
        tails, heads = (graph.points[end] / UNITS_PER_DEGREE for end in (segments, segments + 1))
        along = links.in_metres(links.degrees_between(tails, heads), latitudes)
        aside = links.in_metres(links.degrees_between(tails, point), latitudes)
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
    tails, heads = (graph.points[end] / UNITS_PER_DEGREE for end in (segments, segments + 1))
    return tails + shares[:, None] * links.degrees_between(tails, heads)


class Ramp(NamedTuple):
    """The piece of a link between a location and a state."""

    state: int
    #: Its weight, milliseconds and centimetres.
    costs: Ints
    #: The index of the link's point at the state's junction.
    end: int


@dataclass(frozen=True, eq=False, repr=False)
class Location:
    """A vehicle may arrive from either side and leave to either side, where the road allows it."""

    graph: RoadGraph
    link: int
    #: The index of a point of the graph, or a number between those of two points.
    position: float
    #: At [0 for forward or 1 for backward], the costs between the link's first point and here.
    offsets: Ints

    @classmethod
    def at(cls, graph: RoadGraph, spot: Spot) -> "Location":
        link = int(graph.first_point.searchsorted(spot.segment, side="right")) - 1
        return cls(graph, link, spot.segment + spot.share, _offsets(graph, link, *spot[:2]))

    def exits(self) -> list[Ramp]:
        """Where a vehicle gets to first."""
        if (side := self._at_end()) is not None:
            return [self._ramp(self.graph.tails.item(2 * self.link + side), side, side)]
        after = self.graph.after[2 * self.link : 2 * self.link + 2].tolist()
        return [self._ramp(after[back], 1 - back, back) for back in (0, 1) if after[back] >= 0]

    def entries(self) -> list[Ramp]:
        """Where a vehicle may come from."""
        if (side := self._at_end()) is not None:
            return [self._ramp(state, side, side) for state in self._arrivals(side)]
        first, arcs = self.graph.first_move, self.graph.move_arcs
        return [
            self._entry(state, back)
            for back in (0, 1)
            for state in self._arrivals(back)
            if 2 * self.link + back in arcs[first[state] : first[state + 1]]
        ]

    def directly(self, other: "Location") -> Ints | None:
        """The costs to another location on this link, unless that is against its direction."""
        back = int(other.position < self.position)
        costs: Ints = abs(other.offsets[back] - self.offsets[back])
        arc = 2 * self.link + back
        if other.position == self.position:
            return costs
        if self._at_end() is not None:
            costs[0] += self._penalty(self.graph.tails.item(arc), back)
        return costs if self.graph.after[arc] >= 0 else None

    def _end(self, side: int) -> int:
        return self.graph.first_point.item(self.link + side) - side

    def _at_end(self) -> int | None:
        """At a junction, all its roads are at hand."""
        return next((side for side in (0, 1) if self.position == self._end(side)), None)

    def _arrivals(self, side: int) -> list[int]:
        (junctions, states), junction = self.graph.arrivals, self.graph.tails[2 * self.link + side]
        return states[
            junctions.searchsorted(junction) : junctions.searchsorted(junction, "right")
        ].tolist()

    def _entry(self, state: int, back: int) -> Ramp:
        ramp = self._ramp(state, back, back)
        ramp.costs[0] += self._penalty(state, back)
        return ramp

    def _penalty(self, state: int, back: int) -> Ints:
        return penalty(self.graph.state_access[state], self.graph.arc_access[2 * self.link + back])

    def _ramp(self, state: int, side: int, back: int) -> Ramp:
        end = self._end(side)
        return Ramp(state, abs(_offsets(self.graph, self.link, end, 0) - self.offsets)[back], end)


def line(graph: RoadGraph, start: float, end: float) -> Floats:
    """Longitudes and latitudes from one position on a link to another."""
    low, high = sorted((start, end))
    ends = np.array([low, high])
    segments = np.minimum(ends.astype(np.int64), len(graph.points) - 2)
    first, last = point_at(graph, segments, ends - segments).round(7)
    between = graph.points[int(low) + 1 : int(np.ceil(high))] / UNITS_PER_DEGREE
    return np.vstack([first, between, last])[:: 1 if start <= end else -1]


def _offsets(graph: RoadGraph, link: int, segment: int, share: float) -> Ints:
    costs = graph.segment_costs[graph.first_point[link] : segment + 1]
    sums = costs[:-1].sum(axis=0, dtype=np.int64) + np.round(share * costs[-1]).astype(np.int64)
    times = sums[[links.MS_FORWARD, links.MS_BACKWARD]].tolist()
    return np.array([(time, time, sums[links.CM]) for time in times])
