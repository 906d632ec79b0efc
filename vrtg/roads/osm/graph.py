"""An extract as the graph that is searched."""

from dataclasses import dataclass

import numpy as np
import rustworkx
from numpy.typing import NDArray

from vrtg.model.arrays import Bools, Ints
from vrtg.model.errors import InputError
from vrtg.roads.osm import links as columns
from vrtg.roads.osm.extract import Extract
from vrtg.roads.osm.links import Links, links_of
from vrtg.roads.osm.turns import States, states_of, via_nodes

#: A search minimises the weight. That is the time, counted this often on a road for local traffic.
LOCAL_FACTOR = 100
#: A part of the map with this many states is a network in its own right, as on an island.
_LARGE_PART = 1000
_MAX_COST = 1 << 30
_BATCH = 1 << 16


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RoadGraph:
    """Arrays alone, so that it is stored without pickle. See `links` and `turns` for the terms."""

    first_point: Ints
    points: NDArray[np.int32]
    segment_costs: NDArray[np.int32]
    local: Bools
    #: For each arc: its first junction, and the state at its end; -1 if it is closed.
    tails: NDArray[np.int32]
    after: NDArray[np.int32]
    #: For each link, whether a vehicle can get there and away again.
    usable: Bools
    #: Two rows: junctions in rising order, and their states that a vehicle can get to.
    arrivals: NDArray[np.int32]
    #: The moves from a state are the rows from `first_move[state]` to `first_move[state + 1]`.
    first_move: Ints
    #: Rows of the next state, the weight, the milliseconds and the centimetres.
    moves: NDArray[np.int32]
    move_arcs: NDArray[np.int32]


def road_graph(extract: Extract) -> RoadGraph:
    """Raises InputError if there is no road that can be reached and left."""
    vias = via_nodes(extract)
    links = links_of(extract, np.array([node for nodes in vias for node in nodes], np.int64))
    states = states_of(links, extract.restrictions, vias)
    tails, arcs, heads = states.moves[np.argsort(states.moves[:, 0], kind="stable")].T
    costs = _arc_costs(links)[arcs]
    parts = _parts(states)
    is_kept = _are_kept(parts, tails, heads, costs[:, -1])
    usable = np.zeros(len(links.local), np.bool_)
    usable[arcs[is_kept[tails] & (parts[tails] == parts[heads])] // 2] = True
    if not usable.any():
        raise InputError("the extract has no road that a car can both reach and leave")
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(states.junctions[kept], kind="stable")]
    return RoadGraph(
        first_point=links.first,
        points=links.points,
        segment_costs=links.costs,
        local=links.local,
        tails=links.tails.astype(np.int32),
        after=np.where(links.open, states.after, -1).astype(np.int32),
        usable=usable,
        arrivals=np.array([states.junctions[kept], kept], np.int32),
        first_move=np.searchsorted(tails, np.arange(len(parts) + 1)),
        moves=np.column_stack([heads.astype(np.int32), costs]),
        move_arcs=arcs.astype(np.int32),
    )


def _arc_costs(links: Links) -> NDArray[np.int32]:
    """For each arc its weight, milliseconds and centimetres."""
    sums = np.add.reduceat(links.costs, links.first[:-1], dtype=np.int64)
    times = sums[:, [columns.MS_FORWARD, columns.MS_BACKWARD]].ravel()
    weights = times * np.where(links.local, LOCAL_FACTOR, 1).repeat(2)
    costs = weights, times, sums[:, columns.CM].repeat(2)
    return np.column_stack([np.minimum(it, _MAX_COST).astype(np.int32) for it in costs])


def _parts(states: States) -> Ints:
    """For each state, the number of its strongly connected component."""
    graph: rustworkx.PyDiGraph[None, None] = rustworkx.PyDiGraph()
    graph.add_nodes_from([None] * len(states.junctions))
    for first in range(0, len(states.moves), _BATCH):
        tails, _, heads = states.moves[first : first + _BATCH].T.tolist()
        graph.add_edges_from_no_data(zip(tails, heads, strict=True))
    parts = np.empty(len(states.junctions), np.int64)
    for number, part in enumerate(rustworkx.strongly_connected_components(graph)):
        parts[part] = number
    return parts


def _are_kept(parts: Ints, tails: Ints, heads: Ints, lengths: NDArray[np.int32]) -> Bools:
    """Which states lie in the part with the most road, or in another large one."""
    within = parts[tails] == parts[heads]
    is_kept = np.bincount(parts) >= _LARGE_PART
    is_kept[np.bincount(parts[tails[within]], lengths[within], minlength=1).argmax()] = True
    return is_kept[parts]
