"""An extract as the graph that is searched.

A search minimises the weight. That is the time, and a penalty of hours for each turn into a road
with stricter access than the last. So such a road is taken only if a stop needs it.

A search for such a stop would cover the whole map before it paid the penalty. So the weights are
reduced by potentials, as in Johnson's algorithm: a state's potential is the least penalty with
which it is reached from the public roads. No best path changes, and getting there is now free.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.model.errors import InputError
from vrtg.roads.osm import links as columns
from vrtg.roads.osm.extract import Extract
from vrtg.roads.osm.links import Links, links_of
from vrtg.roads.osm.profile import Access
from vrtg.roads.osm.turns import States, states_of, turning_places, via_nodes

#: In milliseconds, for each step from one kind of `Access` to the next.
PENALTY = 1 << 23
#: A part of the map with this many public states is a network in its own right, as on an island.
_LARGE_PART = 1000
_MAX_COST = 1 << 30


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RoadGraph:
    """Arrays alone, so that it is stored without pickle. See `links` and `turns` for the terms."""

    first_point: Ints
    points: NDArray[np.int32]
    segment_costs: NDArray[np.int32]
    #: For each segment: whether a stop may lie on it, and a vehicle can get there and away again.
    takes_stops: Bools
    #: For each arc: its first junction, the state at its end or -1 if it is closed, and its access.
    tails: NDArray[np.int32]
    after: NDArray[np.int32]
    arc_access: NDArray[np.int8]
    #: For each state: whether it lies in a main part of the map, its access, whether it is a place
    #: for a U-turn, and its potential.
    is_main: Bools
    state_access: NDArray[np.int8]
    may_turn: Bools
    potentials: Ints
    #: Two rows: junctions in rising order, and their states from which a main part can be reached.
    arrivals: NDArray[np.int32]
    #: The moves from a state are the rows from `first_move[state]` to `first_move[state + 1]`.
    first_move: Ints
    #: Rows of the next state, the reduced weight, the milliseconds and the centimetres.
    moves: NDArray[np.int32]
    move_arcs: NDArray[np.int32]
    #: As in the `Extract`.
    unread: NDArray[np.str_]
    unkept: NDArray[np.str_]


def road_graph(extract: Extract) -> RoadGraph:
    """Raises InputError if there is no road for a stop that can be reached and left."""
    profile, vias = extract.profile, via_nodes(extract)
    pinned = np.array([node for nodes in vias for node in nodes], np.int64)
    links = links_of(extract, np.append(pinned, extract.turning_circles))
    states = states_of(links, extract.restrictions, vias)
    tails, arcs, heads = states.moves.T
    times, lengths = (costs[arcs] for costs in _arc_costs(links))
    parts = _main_parts(states, lengths)
    penalties = penalty(states.access[tails], links.access[arcs])
    potentials = _potentials(states, penalties, lengths)
    weights = times + penalties + potentials[tails] - potentials[heads]
    kept = _leading_to(states, parts >= 0)
    kept = kept[np.argsort(states.junctions[kept], kind="stable")]
    moves = [heads, *(np.minimum(costs, _MAX_COST) for costs in (weights, times, lengths))]
    usable = arcs[(parts[tails] >= 0) & (parts[tails] == parts[heads])]
    return RoadGraph(
        first_point=links.first,
        points=links.points,
        segment_costs=links.costs,
        takes_stops=_takes_stops(links, usable, profile.who),
        tails=links.tails.astype(np.int32),
        after=np.where(links.open, states.after, -1).astype(np.int32),
        arc_access=links.access,
        is_main=parts >= 0,
        state_access=states.access,
        may_turn=turning_places(links, states, extract.turning_circles) | profile.turns_anywhere,
        potentials=potentials,
        arrivals=np.array([states.junctions[kept], kept], np.int32),
        first_move=np.searchsorted(tails, np.arange(len(parts) + 1)),
        moves=np.stack(moves, axis=1, dtype=np.int32),
        move_arcs=arcs.astype(np.int32),
        unread=np.array(extract.unread, np.str_),
        unkept=np.array(extract.unkept, np.str_),
    )


def penalty(before: NDArray[np.int8], after: NDArray[np.int8]) -> Ints:
    """The weight of going from roads of one access on to roads of another."""
    return PENALTY * np.maximum(after - before, 0, dtype=np.int64)


def _arc_costs(links: Links) -> tuple[Ints, Ints]:
    """For each arc its milliseconds and centimetres."""
    sums = np.add.reduceat(links.costs, links.first[:-1], dtype=np.int64)
    return sums[:, [columns.MS_FORWARD, columns.MS_BACKWARD]].ravel(), sums[:, columns.CM].repeat(2)


def _takes_stops(links: Links, usable_arcs: Ints, who: str) -> Bools:
    usable = np.zeros(len(links.first) - 1, np.bool_)
    usable[usable_arcs // 2] = True
    if not usable.any():
        raise InputError(f"the extract has no road that {who} can both reach and leave")
    if not (segments := links.takes_stops & usable.repeat(np.diff(links.first))).any():
        raise InputError("the extract has only motorways and tunnels, where no stop can lie")
    return segments


def _main_parts(states: States, lengths: Ints) -> Ints:
    """For each state its strongly connected component, or -1 in a minor one.

    The main ones are that with the most public road, and all that are large.
    """
    tails, _, heads = states.moves.T
    count, parts = connected_components(_matrix(states, np.ones(len(tails))), connection="strong")
    is_public, within = states.access == Access.PUBLIC, parts[tails] == parts[heads]
    is_main = np.bincount(parts, is_public) >= _LARGE_PART
    road = lengths * within * np.where(is_public[heads], 1, 1e-6)
    is_main[np.bincount(parts[tails], road, minlength=count).argmax()] = True
    return np.where(is_main[parts], parts, -1)


def _leading_to(states: States, is_goal: Bools) -> Ints:
    backward = _matrix(states, np.ones(len(states.moves))).T
    return np.flatnonzero(
        dijkstra(backward, indices=np.flatnonzero(is_goal), min_only=True) < np.inf
    )


def _potentials(states: States, penalties: Ints, lengths: Ints) -> Ints:
    if not penalties.any():
        return np.zeros(len(states.junctions), np.int64)
    is_free = penalties == 0
    parts = _main_parts(states._replace(moves=states.moves[is_free]), lengths[is_free])
    graph = _matrix(states, penalties.astype(float))
    least = dijkstra(graph, indices=np.flatnonzero(parts >= 0), min_only=True)
    # With the largest potential, a state that is not reached has no negative weight either.
    return np.minimum(least, least[np.isfinite(least)].max()).astype(np.int64)


def _matrix(states: States, values: Floats) -> "csr_array[np.float64]":
    """The moves, with one value for those that are parallel. A stored 0 is a move too."""
    size, (tails, _, heads) = len(states.junctions), states.moves.T
    _, distinct = np.unique(tails * size + heads, return_index=True)
    sources, targets = (ends[distinct].astype(np.int32) for ends in (tails, heads))
    return csr_array((values[distinct], (sources, targets)), (size, size))
