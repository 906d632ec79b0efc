"""The way back from a flow in each of the paper's graphs to arcs of G(J), by the problem's nodes.

Nodes are recognised by their payloads, so their indices in the graph do not matter.
"""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from vrtg.algorithms.trees import cheapest_forest
from vrtg.model.arrays import Ints, whole_number
from vrtg.model.distances import Distances
from vrtg.model.errors import InputError, TooLargeError
from vrtg.paper.graphs.complete import walk_nodes
from vrtg.paper.graphs.edited import COMPONENT, EditedGraph
from vrtg.paper.target_groups import TargetGroupInstance

#: The most arcs of a walk solution, each counted as often as it is used.
_MAX_ARCS = 100_000_000
#: A group's node in G′ stands for no node of G(J).
_GROUP = -1
_KINDS_OF_CUSTOMERS = {"in": "customer", "out": "customer", "component": "customer"}


class NodeNumbers:
    """The number of each node in a problem, by its kind in any of the graphs and its id."""

    def __init__(self, problem: TargetGroupInstance) -> None:
        nodes = enumerate(walk_nodes(problem))
        self._numbers: dict[tuple[str, Hashable], int] = {node: number for number, node in nodes}

    def of(self, kind: str, name: Hashable) -> int:
        """Raises InputError if the problem has no such node."""
        kind = _KINDS_OF_CUSTOMERS.get(kind, kind)
        try:
            return _GROUP if kind == "group" else self._numbers[kind, name]
        except (KeyError, TypeError):
            raise InputError(
                f"the graph belongs to another problem: this one has no {kind} {name!r}"
            ) from None


def arcs_under(problem: TargetGroupInstance, graph: EditedGraph, flow: Mapping[int, int]) -> Ints:
    """The arcs of G(J) that `flow` stands for, as rows of two nodes, one row for each unit."""
    places, amounts = _checked_amounts(graph, flow)
    if graph.kind is COMPONENT:
        return _through_components(problem, graph, places, amounts)
    numbers, node_of = NodeNumbers(problem), np.zeros(graph.size, np.int64)
    node_of[list(graph.nodes)] = [numbers.of(node.kind, node.id) for node in graph.nodes.values()]
    tails, heads = node_of[graph.tails[places]], node_of[graph.heads[places]]
    leaves_target = tails > problem.num_customers
    # The arcs of G′ from v⁻ to v⁺ and from a target to its group have no image.
    vanishes = (tails == heads) | (leaves_target & (heads == _GROUP))
    if (foreign := ~vanishes & (leaves_target | (tails == _GROUP) | (heads == _GROUP))).any():
        label = graph.arc_label(int(places[foreign.argmax()]))
        raise InputError(f"{label} stands for no arc of G(J)")
    return np.column_stack([tails, heads]).repeat(np.where(vanishes, 0, amounts), axis=0)


def _checked_amounts(graph: EditedGraph, flow: Mapping[int, int]) -> tuple[Ints, Ints]:
    """The places of the arcs in use, in rising order, and their amounts."""
    if not isinstance(flow, Mapping):
        raise InputError(f"the flow must be {{edge index: amount}}, not a {type(flow).__name__}")
    if not all(type(number) is int and number >= 0 for pair in flow.items() for number in pair):
        flow = dict(map(_whole_entry, flow.items()))
    used = {index: amount for index, amount in flow.items() if amount}
    if sum(used.values()) > _MAX_ARCS:
        raise TooLargeError(f"the flow uses arcs more than {_MAX_ARCS:,} times in all")
    indices = sorted(used)
    if missing := used.keys() - set(graph.indices[np.isin(graph.indices, indices)].tolist()):
        raise InputError(f"the flow uses edge {min(missing)}, which is not in the graph")
    amounts = np.array([used[index] for index in indices], dtype=np.int64)
    return np.searchsorted(graph.indices, indices), amounts


def _whole_entry(entry: tuple[object, object]) -> tuple[int, int]:
    index = whole_number(entry[0], "an edge index of the flow", least=0)
    return index, whole_number(entry[1], f"the amount on edge {index}", least=0)


def _through_components(
    problem: TargetGroupInstance, graph: EditedGraph, places: Ints, amounts: Ints
) -> Ints:
    """The arcs behind those of D, and within each component a walk along a cheapest tree."""
    numbers = NodeNumbers(problem)
    ends = [_arc_behind(graph, place, numbers) for place in places.tolist()]
    between = np.array(ends, dtype=np.int64).reshape(-1, 2).repeat(amounts, axis=0)
    excess = inflow(between, len(problem.ids))
    within: list[tuple[int, int]] = []
    for node in graph.nodes.values():
        members = np.array([numbers.of(node.kind, name) for name in node.ids])
        if len(members) > 1:
            within += _along_tree(problem.distances, members, excess)
    return np.concatenate([between, np.array(within, dtype=np.int64).reshape(-1, 2)])


def _arc_behind(graph: EditedGraph, place: int, numbers: NodeNumbers) -> list[int]:
    arc, ids, ends = graph.arcs[place], graph.problem.ids, []
    for end, index in (arc.tail, graph.tails[place]), (arc.head, graph.heads[place]):
        node = graph.nodes[index]
        if not isinstance(end, int | np.integer) or not 0 <= end < len(ids):
            raise InputError(f"{graph.arc_label(place)} holds {arc}: {end!r} is no node of G(J)")
        if ids[end] not in node.ids:
            raise InputError(
                f"{graph.arc_label(place)} holds {arc}, but node {end} of G(J) is not in {node.ids}"
            )
        ends.append(numbers.of(node.kind, ids[end]))
    return ends


def _along_tree(distances: Distances, members: Ints, excess: Ints) -> Iterable[tuple[int, int]]:
    """Pass `excess` on along a minimum spanning tree, and drive each other edge there and back."""
    tree = cheapest_forest(distances.subset(members), roots=np.arange(len(members)) == 0)
    for parent, child in members[tree[::-1]].tolist():  # Each child comes before its parent.
        upward = int(excess[child])
        excess[parent] += upward
        if upward:
            yield from [(child, parent) if upward > 0 else (parent, child)] * abs(upward)
        else:
            yield from [(parent, child), (child, parent)]


def inflow(arcs: Ints, nodes: int) -> Ints:
    """By how many more `arcs` enter each node than leave it."""
    return np.bincount(arcs[:, 1], minlength=nodes) - np.bincount(arcs[:, 0], minlength=nodes)
