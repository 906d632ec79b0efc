"""A spot on a road, and how a vehicle gets from there into the graph and back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg.model.arrays import Floats, Ints
from vrtg.roads.osm import links
from vrtg.roads.osm.extract import UNITS_PER_DEGREE
from vrtg.roads.osm.graph import RoadGraph, penalty
from vrtg.roads.osm.snapping import Spot, point_at


class Ramp(NamedTuple):
    """The piece of a link between a place and a state."""

    state: int
    #: Its weight, milliseconds and centimetres.
    costs: Ints
    #: The index of the link's point at the state's junction.
    end: int


@dataclass(frozen=True, eq=False, repr=False)
class Place:
    """A vehicle may arrive from either side and leave to either side, where the road allows it."""

    graph: RoadGraph
    link: int
    #: The index of a point of the graph, or a number between those of two points.
    position: float
    #: At [0 for forward or 1 for backward], the costs between the link's first point and here.
    offsets: Ints

    @classmethod
    def at(cls, graph: RoadGraph, spot: Spot) -> "Place":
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

    def directly(self, other: "Place") -> Ints | None:
        """The costs to another place on this link, unless that is against its direction."""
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
