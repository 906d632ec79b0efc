"""From ways to links. Most nodes only give a road its shape, and a search need not stop at them.

A segment joins two nodes of a way. A link is a chain of segments from one junction to the next.
An arc is a link in one direction: 2 × link runs along the order of its points, and 2 × link + 1
against it. Segments are directed in the same manner, so `x ^ 1` always is the reverse of `x`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg._jit.compiled import kernel
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.distances import EARTH_RADIUS_KM, PointDistances
from vrtg.model.errors import InputError
from vrtg.roads.osm.extract import UNITS_PER_DEGREE, Extract
from vrtg.roads.osm.profile import Access

#: The columns of a segment's costs. Whole numbers add up alike on every machine.
MS_FORWARD, MS_BACKWARD, CM = range(3)


@dataclass(frozen=True, kw_only=True)
class Links:
    """The links of an extract, with its junctions numbered so that neighbours are near."""

    #: The points of a link are `points[first[link] : first[link + 1]]`.
    first: Ints
    points: NDArray[np.int32]
    #: Those of the segment that begins at each point; 0 at a link's last point.
    costs: NDArray[np.int32]
    #: Whether a stop may lie on that segment.
    takes_stops: Bools
    #: For each arc: its `Access`, its first junction, and the id of its first way.
    access: NDArray[np.int8]
    tails: Ints
    ways: Ints
    #: For each junction, the id of its node.
    node_ids: Ints

    @cached_property
    def open(self) -> Bools:
        """Which arcs may be driven."""
        return self.access != Access.CLOSED

    @cached_property
    def heads(self) -> Ints:
        """The last junction of each arc."""
        return self.tails[np.arange(len(self.tails)) ^ 1]


class _Segments(NamedTuple):
    """For each directed segment: its first node, as a row of the extract and as a number."""

    rows: Ints
    tails: Ints
    ways: Ints
    speeds: Floats
    access: NDArray[np.int8]
    #: The milliseconds that are spent at a gate.
    delays: Floats
    takes_stops: Bools


def links_of(extract: Extract, pinned: Ints) -> Links:
    """Contract the chains of nodes with two neighbours. The nodes `pinned` stay junctions."""
    segments = _with_barriers(_segments(extract), extract)
    order, begins = _chains(_onward(segments, extract, pinned))
    ends = np.append(begins[1:], len(order))
    leading = np.column_stack([order[begins], order[ends - 1] ^ 1]).ravel()
    tails, rows = _junctions(segments.tails[leading], segments.rows[leading], extract)
    return Links(
        first=np.append(begins, len(order)) + np.arange(len(begins) + 1),
        points=extract.points[segments.rows[np.insert(order, ends, leading[1::2])]],
        costs=np.insert(_costs(segments, order, extract), ends, 0, axis=0),
        takes_stops=np.insert(segments.takes_stops[order], ends, False),
        access=segments.access[leading],
        tails=tails,
        ways=extract.way_ids[segments.ways[leading]],
        node_ids=extract.nodes[rows],
    )


def _segments(extract: Extract) -> _Segments:
    nodes, located = extract.nodes, extract.located
    way_of = np.repeat(np.arange(len(extract.sizes)), extract.sizes)
    joined = (way_of[:-1] == way_of[1:]) & located[:-1] & located[1:] & (nodes[:-1] != nodes[1:])
    if not (starts := np.flatnonzero(joined)).size:
        who = extract.profile.who
        raise InputError(
            f"the extract has no roads for {who}; it may be cut off, or lack its nodes"
        )
    rows = np.column_stack([starts, starts + 1]).ravel()
    tails = np.unique(nodes, return_inverse=True)[1][rows]
    ways = way_of[rows]
    speeds, access = extract.speeds[ways[::2]].ravel(), extract.access[ways[::2]].ravel()
    delays = np.zeros(len(rows))
    return _Segments(rows, tails, ways, speeds, access, delays, extract.takes_stops[ways])


def _with_barriers(segments: _Segments, extract: Extract) -> _Segments:
    """Each segment at a barrier gets a node of its own there, and so ends blind.

    If the barrier can be passed, a segment without length joins that node to the barrier's. It has
    the barrier's access, and half of its delay.
    """
    ids = extract.nodes[segments.rows]
    is_between = np.bincount(segments.tails)[segments.tails] > 1
    barred = np.flatnonzero(is_between & np.isin(ids, list(extract.barriers)))
    access, seconds = np.reshape([extract.barriers[at] for at in ids[barred].tolist()], (-1, 2)).T
    tails = segments.tails.copy()
    tails[barred] = tails.max() + 1 + np.arange(len(barred))
    passable = access != Access.CLOSED
    outward = barred[passable]
    both = np.column_stack([outward, outward ^ 1]).ravel()
    joints = _Segments(
        rows=segments.rows[outward].repeat(2),
        tails=np.column_stack([segments.tails[outward], tails[outward]]).ravel(),
        ways=segments.ways[both],
        speeds=segments.speeds[both],
        access=np.maximum(segments.access[both], access[passable].astype(np.int8).repeat(2)),
        delays=500 * seconds[passable].repeat(2),
        takes_stops=np.zeros(len(both), np.bool_),
    )
    pairs: Iterable[Any] = zip(segments._replace(tails=tails), joints, strict=True)
    return _Segments(*map(np.concatenate, pairs))


def _onward(segments: _Segments, extract: Extract, pinned: Ints) -> Ints:
    """For each directed segment the next one of its link, or -1 if it ends at a junction."""
    by_node, degrees = np.argsort(segments.tails, kind="stable"), np.bincount(segments.tails)
    positions = (np.cumsum(degrees) - degrees)[degrees == 2]
    one, other = by_node[positions], by_node[positions + 1]
    access = segments.access
    through = (access[one ^ 1] == access[other]) & (access[other ^ 1] == access[one])
    through &= ~np.isin(extract.nodes[segments.rows[one]], pinned)
    onward = np.full(len(by_node), -1)
    onward[one[through] ^ 1], onward[other[through] ^ 1] = other[through], one[through]
    return onward


def _chains(onward: Ints) -> tuple[Ints, Ints]:
    """Each segment once, link by link, and where each link begins in that order."""
    at_junctions = np.flatnonzero(onward < 0) ^ 1
    order, begins = np.empty(len(onward) // 2, np.int64), np.zeros(len(onward) // 2, np.bool_)
    # A ring without a junction begins anywhere, once all other links are done.
    _walk(
        np.append(at_junctions, np.arange(0, len(onward), 2)), onward, begins.copy(), order, begins
    )
    return order, np.flatnonzero(begins)


def warm_up() -> None:
    """Compile or load the kernel."""
    _chains(np.full(2, -1))


@kernel
def _walk(starts: Ints, onward: Ints, seen: Bools, order: Ints, begins: Bools) -> None:
    count = 0
    for start in starts:
        segment = start
        while segment >= 0 and not seen[segment >> 1]:
            seen[segment >> 1], order[count], begins[count] = True, segment, segment == start
            segment, count = onward[segment], count + 1


def _junctions(nodes: Ints, rows: Ints, extract: Extract) -> tuple[Ints, Ints]:
    """Numbers for `nodes`, and a row for each. Going by tiles keeps a search in the cache."""
    _, firsts, numbers = np.unique(nodes, return_index=True, return_inverse=True)
    by_tile = np.lexsort((extract.points[rows[firsts]] >> 16).T)
    return np.argsort(by_tile)[numbers], rows[firsts[by_tile]]


def _costs(segments: _Segments, order: Ints, extract: Extract) -> NDArray[np.int32]:
    tails, heads = (
        extract.points[segments.rows[directed]] / UNITS_PER_DEGREE
        for directed in (order, order ^ 1)
    )
    steps = in_metres(degrees_between(tails, heads), (tails[:, 1] + heads[:, 1]) / 2)
    centimetres = np.round(100 * np.hypot(*steps.T))
    speeds = (np.where(speed > 0, speed, np.inf) for speed in segments.speeds[[order, order ^ 1]])
    times = (np.round(36 * centimetres / speed + segments.delays[order]) for speed in speeds)
    costs = np.column_stack([*times, centimetres])
    return np.minimum(costs, np.iinfo(np.int32).max).astype(np.int32)


def in_space(degrees: Floats) -> Floats:
    """Rows of longitude and latitude as three coordinates in metres."""
    return PointDistances.of(degrees, "sphere").points * (1000 * EARTH_RADIUS_KM)


def degrees_between(origins: ArrayLike, ends: ArrayLike) -> Floats:
    """In degrees east and north, the short way round."""
    differences = np.subtract(ends, origins)
    return differences - 360 * np.round(differences / 360)


def in_metres(degrees: Floats, latitudes: Floats) -> Floats:
    """Steps that are taken at these latitudes, in metres east and north."""
    metres = np.radians(degrees) * (1000 * EARTH_RADIUS_KM)
    metres[:, 0] *= np.cos(np.radians(latitudes))
    return metres
