"""Turn restrictions, as a graph of states in which every path is allowed.

A restriction forbids a sequence of arcs. A state is a junction, together with the last arcs driven
if those begin such a sequence, and with the access of the last arc. So a junction has more than one
state only if it has restrictions, or roads that differ in access.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Bools, Ints
from vrtg.roads.osm.extract import Extract, Restriction
from vrtg.roads.osm.links import Links
from vrtg.roads.osm.profile import Access

_Arcs: TypeAlias = tuple[int, ...]


class States(NamedTuple):
    """The states 0, 1, … are the junctions themselves. The others follow."""

    junctions: Ints
    #: That of the last arc. A junction itself has that of its least restricted road.
    access: NDArray[np.int8]
    #: For each arc, the state at its end for a vehicle that sets out on it.
    after: Ints
    #: Rows of a state, an arc that may be taken from it, and the next state; sorted by state.
    moves: Ints


def via_nodes(extract: Extract) -> list[list[int]]:
    """For each restriction, the ids of the nodes at which it may begin or end."""
    lasts = np.cumsum(extract.sizes) - 1
    used = np.isin(
        extract.way_ids,
        [way for restriction in extract.restrictions for way in restriction.via_ways],
    )
    ends = extract.nodes[np.column_stack([lasts - extract.sizes + 1, lasts])[used]]
    ends_of = dict(zip(extract.way_ids[used].tolist(), ends.tolist(), strict=True))
    return [
        [node for way in restriction.via_ways for node in ends_of.get(way, ())]
        if restriction.via_node is None
        else [restriction.via_node]
        for restriction in extract.restrictions
    ]


def states_of(links: Links, restrictions: list[Restriction], vias: list[list[int]]) -> States:
    """The states and the moves among them. `vias` are the restrictions' `via_nodes`."""
    roads = _Roads(links, [node for nodes in vias for node in nodes])
    forbidden = _forbidden(roads, restrictions, vias)
    beginnings = sorted({arcs[:size] for arcs in forbidden for size in range(1, len(arcs))})
    junctions, access, after = _by_access(links)
    numbers = {arcs: len(junctions) + number for number, arcs in enumerate(beginnings)}

    def state(driven: _Arcs) -> int:
        known = (numbers[arcs] for arcs in _endings(driven) if arcs in numbers)
        return next(known, after.item(driven[-1]))

    for arcs in beginnings:
        after[arcs[0]] = state(arcs[:1])
    restricted = [
        (numbers[arcs], arc, state((*arcs, arc)))
        for arcs in beginnings
        for arc in roads.following(arcs[-1])
        if forbidden.isdisjoint(_endings((*arcs, arc)))
    ]
    moves = np.vstack([_free_moves(links, junctions, after), _rows(restricted)])
    lasts = np.array([arcs[-1] for arcs in beginnings], np.int64)
    return States(
        np.append(junctions, links.heads[lasts]),
        np.append(access, links.access[lasts]),
        after,
        moves,
    )


def turning_places(links: Links, states: States, circles: Ints) -> Bools:
    """Which states are a place for a U-turn. `circles` are the ids of the nodes made for that.

    As in OSRM, it is also one if there is no other way on, or if no other road leads there.
    """
    entries = np.bincount(links.heads[links.open], minlength=len(links.node_ids))
    exits = np.bincount(states.moves[:, 0], minlength=len(states.junctions))
    return (exits == 1) | ((entries == 1) | np.isin(links.node_ids, circles))[states.junctions]


def _by_access(links: Links) -> tuple[Ints, NDArray[np.int8], Ints]:
    """The junctions and the access of the states without restrictions, and each arc's state."""
    count = len(links.node_ids)
    least = np.full(count, Access.CLOSED, np.int8)
    for ends in links.tails, links.heads:
        np.minimum.at(least, ends, links.access)
    stricter = np.flatnonzero(links.open & (links.access > least[links.heads]))
    keys = links.heads[stricter] * len(Access) + links.access[stricter]
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    after, arcs = links.heads.copy(), stricter[firsts]
    after[stricter] = count + numbers
    return (
        np.append(np.arange(count), links.heads[arcs]),
        np.append(least, links.access[arcs]),
        after,
    )


def _free_moves(links: Links, junctions: Ints, after: Ints) -> Ints:
    """From each of the states at `junctions`, along every open arc."""
    arcs = np.flatnonzero(links.open)
    arcs = arcs[np.argsort(links.tails[arcs], kind="stable")]
    firsts, ends = (links.tails[arcs].searchsorted(junctions, side) for side in ("left", "right"))
    states = np.arange(len(junctions)).repeat(ends - firsts)
    taken = arcs[np.arange(len(states)) + (ends - np.cumsum(ends - firsts))[states]]
    return np.column_stack([states, taken, after[taken]])


def _rows(moves: list[tuple[int, int, int]]) -> Ints:
    return np.array(moves, np.int64).reshape(-1, 3)


def _endings(arcs: _Arcs) -> Iterator[_Arcs]:
    """The longest first."""
    return (arcs[start:] for start in range(len(arcs)))


class _Roads:
    """The arcs around the junctions, one by one."""

    def __init__(self, links: Links, node_ids: list[int]) -> None:
        self._links, self._by_tail = links, np.argsort(links.tails, kind="stable")
        self._first = np.append(0, np.cumsum(np.bincount(links.tails)))
        # A barrier's node is several junctions.
        self._junctions = defaultdict(list)
        for junction in np.flatnonzero(np.isin(links.node_ids, node_ids)).tolist():
            self._junctions[links.node_ids.item(junction)].append(junction)

    def way(self, arc: int) -> int:
        """The id of the way on which the arc begins."""
        return self._links.ways.item(arc)

    def following(self, arc: int) -> list[int]:
        return [
            other for other in self._around(self._links.heads.item(arc)) if self._links.open[other]
        ]

    def arriving(self, node_id: int) -> list[int]:
        around = (arc for junction in self._junctions[node_id] for arc in self._around(junction))
        return [other ^ 1 for other in around if self._links.open[other ^ 1]]

    def _around(self, junction: int) -> list[int]:
        return self._by_tail[self._first[junction] : self._first[junction + 1]].tolist()


def _forbidden(roads: _Roads, restrictions: list[Restriction], vias: list[list[int]]) -> set[_Arcs]:
    """A restriction whose ways are not all there and open has no sequence, and so no effect."""
    forbidden: set[_Arcs] = set()
    prescribed: dict[_Arcs, set[int]] = defaultdict(set)
    for restriction, nodes in zip(restrictions, vias, strict=True):
        entries = {arc for node in nodes for arc in roads.arriving(node)}
        for entry in (arc for arc in entries if roads.way(arc ^ 1) in restriction.sources):
            for arcs in _sequences(roads, restriction, entry):
                if restriction.rule.startswith("no_"):
                    forbidden.add(arcs)
                else:
                    for size in range(1, len(arcs)):
                        prescribed[arcs[:size]].add(arcs[size])
    for arcs, allowed in prescribed.items():
        forbidden.update(
            (*arcs, onward) for onward in roads.following(arcs[-1]) if onward not in allowed
        )
    return forbidden


def _sequences(roads: _Roads, restriction: Restriction, entry: int) -> Iterator[_Arcs]:
    """The arcs that a restriction speaks of, from `entry` on."""
    unfinished: list[_Arcs] = [(entry,)]
    while unfinished:
        arcs = unfinished.pop()
        is_through = {roads.way(arc) for arc in arcs[1:]} == restriction.via_ways
        for arc in roads.following(arcs[-1]):
            way = roads.way(arc)
            if way in restriction.via_ways and arc not in arcs and arc ^ 1 not in arcs:
                unfinished.append((*arcs, arc))
            elif is_through and way in restriction.targets:
                # Where a way runs on through the node, only the rule tells back from onward.
                is_same_way = not arcs[1:] and way == roads.way(entry ^ 1)
                if not is_same_way or _is_meant(restriction.rule, turns_back=arc == entry ^ 1):
                    yield (*arcs, arc)


def _is_meant(rule: str, *, turns_back: bool) -> bool:
    return turns_back != rule.endswith("straight_on")
