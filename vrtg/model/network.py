"""A road network: the shortest paths between the stops in a user's graph.

The searches run on scipy's Dijkstra, which fills arrays. That of rustworkx builds a mapping and
calls `weight_fn` anew for each source.
"""

from __future__ import annotations

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from vrtg.model.arrays import Floats, Ints, check_size, check_values, refuse_times
from vrtg.model.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BATCH = 1 << 22  # Distances from stops to junctions that are held at once.


class Ways(Protocol):
    """Whatever knows the way between two nodes of an instance."""

    def through(self, ways: Iterable[Sequence[int]]) -> list[list[Any]] | None:
        """For each sequence of an instance's nodes, the user's graph's nodes on the way."""


class Streets(ABC):
    """The streets of a map between the nodes of an instance. They are traced when asked for."""

    #: The page on which OpenStreetMap states its licence.
    licence_url = "https://www.openstreetmap.org/copyright"
    #: Must be shown wherever the streets or their lengths are.
    credit = f"© OpenStreetMap contributors, ODbL, {licence_url}"
    #: The version of vrtg's rules of the road that gave the distances. A server has its own.
    road_rules: int | None = None

    @abstractmethod
    def trace(self, ways: Sequence[Sequence[int]]) -> list[list[Floats]]:
        """For each leg of each way, rows of longitude and latitude. May raise VrtgError."""

    def through(self, ways: Iterable[Sequence[int]]) -> None:
        """A map's nodes mean nothing to the user, so a result has no `paths`."""
        return


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A copy of a graph's roads, with its nodes numbered as junctions 0, 1, …"""

    #: The length of the shortest road from one junction to another. Stored zeros are roads too.
    roads: csr_array[np.float64]
    #: The graph's own name for each junction.
    names: tuple[Hashable, ...]
    #: The junction of the depot, then that of each customer.
    stops: Ints
    #: The length of the shortest path from each stop to each other.
    distances: Floats

    @classmethod
    def of(
        cls, graph: Any, stops: Sequence[Hashable], weight_fn: Callable[[Any], float]
    ) -> Network:
        """Search a rustworkx or networkx graph from each of `stops`; the first is the depot."""
        check_size(len(stops), matrix=True)
        names, edges, directed = _contents(graph)
        junction = {name: number for number, name in enumerate(names)}
        labels = [f"the depot ({stops[0]!r})", *(f"customer {stop!r}" for stop in stops[1:])]
        locations = np.array(
            [_find(v, junction, who) for v, who in zip(stops, labels, strict=True)]
        )
        roads = _roads(len(names), _ends(edges, junction), _lengths(edges, weight_fn), directed)
        _check_reach(roads, locations, stops)
        distances = _distances(roads, locations)
        if not directed:  # The two directions add up the same lengths in another order.
            distances = np.minimum(distances, distances.T)
        check_values(distances, lambda i, j: f"the way from node {stops[i]!r} to {stops[j]!r}")
        return cls(roads, names, locations, distances)

    @classmethod
    def among(
        cls, graph: Any, locations: Mapping[str, Hashable], weight_fn: Any, duration_fn: Any
    ) -> tuple[Network, Floats | None]:
        """The network among `locations`, graph nodes by their labels, and the travel times.

        Locations may share a node, and one that cannot be reached is infinitely far.
        """
        check_size(len(locations), matrix=True)
        names, edges, directed = _contents(graph)
        junction = {name: number for number, name in enumerate(names)}
        stops = np.array([_find(node, junction, who) for who, node in locations.items()])
        ends, lengths = _ends(edges, junction), _lengths(edges, weight_fn)
        roads = _roads(len(names), ends, lengths, directed)
        network = cls(roads, names, stops, _distances(roads, stops))
        if duration_fn is None:
            return network, None
        durations = _lengths(edges, duration_fn, "duration")
        return network, network._along(_roads(len(names), ends, lengths, directed, durations))

    def _along(self, values: csr_array[np.float64]) -> Floats:
        """The sums of the roads' `values` along the shortest paths."""
        sums = np.where(self.distances < np.inf, 0.0, np.inf)
        for row, root in enumerate(self.stops):
            tree = _tree(self.roads, root)
            reached = np.flatnonzero(tree >= 0)
            total, above = np.zeros(len(tree)), np.where(tree >= 0, tree, root)
            total[reached] = values[tree[reached], reached] if len(reached) else 0.0
            while (above != root).any():  # Each pass doubles the part of the way that is summed.
                total, above = total + total[above], above[above]
            sums[row] += total[self.stops]
        return sums

    def stop_distances(self) -> Floats:
        """The costs among the depot and the customers."""
        return self.distances

    def paths(self, routes: Iterable[Sequence[int]]) -> list[list[Any]]:
        """Each route, given by its customers' nodes 1 … n, as graph nodes from depot to depot."""
        return self.through([0, *route, 0] for route in routes)

    def through(self, ways: Iterable[Sequence[int]]) -> list[list[Any]]:
        """For each sequence of an instance's nodes, the graph's nodes on the way through them."""
        depot = int(self.stops[0])
        # The legs at the depot are the long ones, and two searches serve them all.
        outward, homeward = _tree(self.roads, depot), _tree(self.roads.T.tocsr(), depot)

        def leg(tail: int, head: int) -> list[int]:
            if head == 0:
                return _way_to_root(homeward, self.stops[tail])[1:]
            reach = self.distances[tail, head]
            tree = _tree(self.roads, self.stops[tail], reach) if tail else outward
            return _way_to_root(tree, self.stops[head])[-2::-1]

        legs = ([[self.stops[way[0]]], *(leg(*pair) for pair in pairwise(way))] for way in ways)
        return [[self.names[junction] for part in way for junction in part] for way in legs]


def _contents(graph: Any) -> tuple[tuple[Hashable, ...], list[tuple[Any, Any, Any]], bool]:
    """The nodes, the edges with their payloads, and whether they are one-way."""
    import rustworkx

    if isinstance(graph, rustworkx.PyGraph | rustworkx.PyDiGraph):
        directed = isinstance(graph, rustworkx.PyDiGraph)
        return tuple(graph.node_indices()), list(graph.weighted_edge_list()), directed
    if hasattr(graph, "is_directed") and hasattr(graph, "adj"):
        return tuple(graph.nodes), list(graph.edges(data=True)), graph.is_directed()
    raise InputError(f"a rustworkx or networkx graph is needed, not a {type(graph).__name__}")


def _find(stop: Hashable, junction: Mapping[Hashable, int], who: str) -> int:
    try:
        return junction[stop]
    except (KeyError, TypeError):
        numbered = isinstance(next(iter(junction), None), int)
        known_by_name = numbered and not isinstance(stop, numbers.Integral)
        hint = ", whose nodes are known by their indices" if known_by_name else ""
        raise InputError(f"{who} is no node of the graph{hint}") from None


def _ends(edges: list[tuple[Any, Any, Any]], junction: Mapping[Hashable, int]) -> Any:
    pairs = [(junction[tail], junction[head]) for tail, head, _ in edges]
    return np.array(pairs, np.int32).reshape(-1, 2)


def _lengths(
    edges: list[tuple[Any, Any, Any]], weight_fn: Callable[[Any], float], what: str = "length"
) -> Floats:
    argument = "weight_fn" if what == "length" else f"{what}_fn"

    def place(edge: int) -> str:
        return f"the {what} of the edge from node {edges[edge][0]!r} to {edges[edge][1]!r}"

    lengths = np.empty(len(edges))
    for edge, (_, _, payload) in enumerate(edges):
        try:
            by_attribute = weight_fn is float and isinstance(payload, dict)
            length = payload["weight"] if by_attribute else payload
            length = length if weight_fn is float else weight_fn(payload)
            if not isinstance(length, int | float):
                refuse_times(length, "it")
            lengths[edge] = float(length)
        except (TypeError, ValueError, LookupError, AttributeError, OverflowError) as error:
            raise InputError(
                f"{place(edge)} is unknown ({error!r}): "
                f"pass a {argument} that turns an edge's payload into a number"
            ) from error
    check_values(lengths, place, infinite=True)
    return lengths


def _roads(
    size: int, ends: Any, lengths: Floats, directed: bool, values: Floats | None = None
) -> csr_array[np.float64]:
    """One road in each open direction: the shortest of its parallel edges, with its value."""
    from scipy.sparse import csr_array

    values = lengths if values is None else values
    if not directed:
        ends = np.concatenate([ends, ends[:, ::-1]])
        lengths, values = np.tile(lengths, 2), np.tile(values, 2)
    shortest_first = np.argsort(lengths, kind="stable")[: np.isfinite(lengths).sum()]
    tails, heads = ends[shortest_first].T
    _, kept = np.unique(tails.astype(np.int64) * size + heads, return_index=True)
    return csr_array((values[shortest_first[kept]], (tails[kept], heads[kept])), (size, size))


def _check_reach(roads: csr_array[np.float64], locations: Ints, stops: Sequence[Hashable]) -> None:
    """Name a customer who is cut off, before the long searches begin."""
    for graph, fault in (roads, "cannot be reached from"), (roads.T.tocsr(), "has no way back to"):
        cut_off = np.flatnonzero(_tree(graph, locations[0])[locations[1:]] < 0) + 1
        if cut_off.size:
            more = f"; the same holds for {cut_off.size - 1} more" if cut_off.size > 1 else ""
            raise InputError(
                f"customer {stops[cut_off[0]]!r} {fault} the depot ({stops[0]!r}){more}"
            )


def _distances(roads: csr_array[np.float64], locations: Ints) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    distances = np.empty((len(locations), len(locations)))
    batch = max(1, _BATCH // roads.shape[0])
    for first in range(0, len(locations), batch):
        rows = slice(first, first + batch)
        distances[rows] = dijkstra(roads, indices=locations[rows])[:, locations]
    return distances


def _tree(roads: csr_array[np.float64], root: int, reach: float = np.inf) -> Any:
    """Each junction's predecessor on a shortest path from `root`; negative if it has none."""
    from scipy.sparse.csgraph import dijkstra

    _, trees = dijkstra(roads, indices=[root], return_predecessors=True, limit=reach * (1 + 1e-9))
    return trees[0]


def _way_to_root(tree: Any, junction: int) -> list[int]:
    way = [int(junction)]
    while (previous := tree.item(way[-1])) >= 0:
        way.append(previous)
    return way
