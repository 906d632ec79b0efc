"""The least lengths around each stop of a day, from which its instant bound is made."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrtg.algorithms.trees import nearest_lines, shortest_paths, straight_lines
from vrtg.model.arrays import Floats
from vrtg.model.distances import Distances, PointDistances

#: Up to so many points we look at all arcs. The bounds of stored plans depend on it.
_MOST_FOR_ALL_ARCS = 500


class LeastLegs(NamedTuple):
    """Lower bounds, by node unless they say otherwise. Where there is no way they are 0."""

    #: The arc into a stop; and that together with the arc out of it.
    one_arc: Floats
    two_arcs: Floats
    #: In rising order. The first k add up to at most the first and last arcs of any k routes.
    depot_arcs: Floats
    #: From any depot, and to any depot.
    way_out: Floats
    way_back: Floats
    #: By so much in all, rounding may take the trips of a plan below those ways.
    saved: float


def least_legs(distances: Distances, depots: Sequence[int]) -> LeastLegs:
    """In near-linear time for many points, and otherwise by a look at every arc."""
    if isinstance(distances, PointDistances) and distances.size > _MOST_FOR_ALL_ARCS:
        return _by_geometry(distances, depots)
    into, onward = _cheapest_arcs(distances, depots)
    firsts = np.min([distances.leaving(depot) for depot in depots], axis=0)
    lasts = np.min([distances.entering(depot) for depot in depots], axis=0)
    ends = np.sort(np.delete(firsts, depots)) + np.sort(np.delete(lasts, depots))
    out = shortest_paths(distances, depots, outward=True)
    back = out if distances.symmetric else shortest_paths(distances, depots, outward=False)
    return LeastLegs(
        one_arc=_finite(into),
        two_arcs=_finite(into + onward),
        depot_arcs=_finite(ends),
        way_out=_finite(out),
        way_back=_finite(back),
        saved=0.0,
    )


def _finite(lengths: Floats) -> Floats:
    return np.where(lengths < np.inf, lengths, 0.0)


def _cheapest_arcs(distances: Distances, depots: Sequence[int]) -> tuple[Floats, Floats]:
    """Into and out of each node. With symmetric costs they have two other ends, or a depot."""
    into, onward = np.full((2, distances.size), np.inf)
    for rows, block in distances.blocks():
        block[np.arange(len(rows)), rows] = np.inf
        into = np.minimum(into, block.min(axis=0))
        if distances.symmetric:
            onward[rows] = np.partition(np.hstack([block, block[:, depots]]), 1, axis=1)[:, 1]
        else:
            onward[rows] = block.min(axis=1)
    return into, onward


def _by_geometry(distances: PointDistances, depots: Sequence[int]) -> LeastLegs:
    nearest = replace(distances, rounding="exact").nearest(2)
    lines = straight_lines(distances, np.arange(distances.size)[:, None], nearest)
    ways = nearest_lines(distances, depots)
    into, onward, ends = (
        np.maximum(0, it - distances.most_saved)
        for it in (lines[:, 0], np.minimum(lines[:, 1], ways), np.sort(np.delete(ways, depots)))
    )
    # A plan has at most two arcs for each stop.
    saved = 2 * len(ends) * distances.most_saved
    return LeastLegs(into, into + onward, 2 * ends, ways, ways, saved)
