"""From a flow in any of the paper's graphs to walks in G(J), and from those to tours.

Nodes are recognised by their payloads, so their indices in the graph do not matter.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import rustworkx as rx

from vrtg.algorithms.trees import cheapest_forest
from vrtg.model.arrays import Ints, show, whole_number
from vrtg.model.distances import Distances
from vrtg.model.errors import InputError, InvalidPlanError, TooLargeError
from vrtg.paper.graphs.complete import WalkGraph, graph_of_arcs, walk_nodes
from vrtg.paper.graphs.flows import COMPONENT, WALK, EditedGraph
from vrtg.paper.graphs.pairing import euler_walk
from vrtg.paper.solutions import TargetGroupSolution, named_walks
from vrtg.paper.target_groups import TargetGroupInstance, require_problem


@dataclass(frozen=True, repr=False)
class WalkSolution:
    """Walks from the depot that pass all customers, as a multiset H of arcs of G(J).

    `arcs` has them by id, each as often as it is used, and `cost` is their cost in the problem.
    A target may have the id of the customer that it copies; `graph` tells them apart.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], groups=[])
    >>> found = vrtg.cheapest_forward_walks(problem)
    >>> found, found.arcs
    (WalkSolution(2 arcs, cost 10), [[0, 1], [1, 0]])
    """

    arcs: list[list[Any]]
    cost: float

    @cached_property
    def graph(self) -> WalkGraph:
        """H as a rustworkx multigraph, with the node indices and the payloads of G(J).

        Edits to it count in `tours`, and leave `arcs` and `cost` as they were. Raises InputError
        if the walks did not come from `walks` or `cheapest_forward_walks`.
        """
        problem, arcs = _origin(self)
        return graph_of_arcs(problem, arcs[:, 0], arcs[:, 1])

    def __repr__(self) -> str:
        return f"WalkSolution({len(self.arcs)} arcs, cost {show(self.cost)})"


def walks(
    problem: TargetGroupInstance, graph: rx.PyDiGraph[Any, Any], flow: Mapping[int, int]
) -> WalkSolution:
    """Return the walk solution that `flow`, {edge index: amount}, stands for in G(J), G′ or D.

    Within a component of D the walk follows a minimum spanning tree: once from where the flow
    enters to where it leaves, and there and back over each other edge. The result has the costs of
    `problem`, whatever those in `graph` were.

    Raises InputError for another kind of graph, that of another problem, or amounts that are not
    whole. Raises InvalidPlanError if the arcs are no walk solution, as after the removal of a
    customer that `problem` still has.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], groups=[])
    >>> graph = vrtg.graphs.walk_graph(problem)
    >>> list(walks(problem, graph, {0: 2, 1: 2}).graph.edge_list())
    [(0, 1), (0, 1), (1, 0), (1, 0)]
    """
    require_problem(problem, "walks")
    return walk_solution(problem, arcs_under(problem, EditedGraph.checked(graph, "walks"), flow))


def tours(problem: TargetGroupInstance, walks: WalkSolution | WalkGraph) -> TargetGroupSolution:
    """Return the tours of a walk solution, or of a multigraph H such as its `graph`.

    With an arc from each path's end back to the depot, H has an Euler walk. Cut it at the depot,
    and skip the customers that were visited before. On a metric the tours cost at most c(H).

    Raises InputError for anything else, and InvalidPlanError if H is no walk solution of `problem`.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], groups=[])
    >>> tours(problem, walks(problem, vrtg.graphs.walk_graph(problem), {0: 2, 1: 2})).tours
    [[0, 1, 0]]
    """
    require_problem(problem, "tours")
    arcs = node_arcs(problem, walks)
    _check_walks(problem, arcs)
    ways_back = [[head, 0] for head in arcs[arcs[:, 1] > problem.num_customers, 1].tolist()]
    found, tour, visited = [], [0], set()
    for node in euler_walk(arcs.tolist() + ways_back, directed=True):
        if 0 < node <= problem.num_customers:
            if node not in visited:
                visited.add(node)
                tour.append(node)
        elif node or len(tour) > 1:
            found.append([*tour, node])
            tour = [0]
    return TargetGroupSolution.checked(problem, named_walks(problem, found))


def walk_solution(problem: TargetGroupInstance, arcs: Ints) -> WalkSolution:
    """The checked walk solution with these `arcs`, rows of two nodes of `problem`."""
    _check_walks(problem, arcs)
    cost = math.fsum(problem.distances.between(arcs[:, 0], arcs[:, 1]))
    solution = WalkSolution(named_walks(problem, arcs.tolist()), cost)
    vars(solution)["_origin"] = problem, arcs  # No field, so that `replace` cannot make it stale.
    return solution


def node_arcs(problem: TargetGroupInstance, walks: WalkSolution | WalkGraph) -> Ints:
    """The arcs of `walks` by the nodes of `problem`, which may have more than their own problem."""
    if isinstance(walks, WalkSolution) and "graph" not in vars(walks):  # So nobody has edited it.
        own, arcs = _origin(walks)
        if own is problem:
            return arcs
        numbers = NodeNumbers(problem)
        return np.array([numbers.of(*node) for node in walk_nodes(own)])[arcs]
    graph = walks.graph if isinstance(walks, WalkSolution) else walks
    if not isinstance(graph, rx.PyDiGraph):
        raise InputError(f"tours needs a WalkSolution or its graph, not a {type(graph).__name__}")
    edited = EditedGraph.checked(graph, "tours")
    if edited.kind is not WALK:
        raise InputError(
            f"tours needs a WalkSolution or its graph, not {edited.kind.name}: "
            "walks(problem, graph, cheapest_flow(graph)) makes one"
        )
    return arcs_under(problem, edited, dict.fromkeys(edited.indices.tolist(), 1))


def _origin(walks: WalkSolution) -> tuple[TargetGroupInstance, Ints]:
    """The problem for which `walks` were found, and their arcs by its nodes."""
    if "_origin" not in vars(walks):
        raise InputError("this WalkSolution has only ids, not nodes: make it with graphs.walks")
    return vars(walks)["_origin"]


def _check_walks(problem: TargetGroupInstance, arcs: Ints) -> None:
    """The paper's three conditions: degrees, arrivals and connection."""
    fault, first_target = "the arcs are no walk solution", 1 + problem.num_customers
    excess = inflow(arcs, len(problem.ids))
    if (uneven := 1 + np.flatnonzero(excess[1:first_target])).size:
        leaving, entering = (arcs == uneven[0]).sum(axis=0)
        raise InvalidPlanError(
            f"{fault}: customer {problem.ids[uneven[0]]!r} has {entering} arcs in and {leaving} out"
        )
    for group, targets in zip(problem.groups, problem.group_nodes, strict=True):
        if (arrived := excess[targets.start : targets.stop].sum()) != group.paths:
            raise InvalidPlanError(
                f"{fault}: {arrived} enter the group {group.targets}, but it needs {group.paths}"
            )
    if cut_off := set(range(first_target)) - _reached(arcs, len(problem.ids)):
        node = min(cut_off)
        where = "a cycle that misses the depot" if node in arcs else "no walk"
        raise InvalidPlanError(f"{fault}: customer {problem.ids[node]!r} lies on {where}")


def _reached(arcs: Ints, nodes: int) -> set[int]:
    """The depot and the nodes to which `arcs` lead from it."""
    graph: rx.PyDiGraph[None, None] = rx.PyDiGraph()
    graph.add_nodes_from([None] * nodes)
    graph.extend_from_edge_list(set(zip(*arcs.T.tolist(), strict=True)))
    return {0, *rx.descendants(graph, 0)}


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
    positions, amounts = checked_amounts(graph, flow)
    if graph.kind is COMPONENT:
        return _through_components(problem, graph, positions, amounts)
    numbers, node_of = NodeNumbers(problem), np.zeros(graph.size, np.int64)
    node_of[list(graph.nodes)] = [numbers.of(node.kind, node.id) for node in graph.nodes.values()]
    tails, heads = node_of[graph.tails[positions]], node_of[graph.heads[positions]]
    leaves_target = tails > problem.num_customers
    # The arcs of G′ from v⁻ to v⁺ and from a target to its group have no image.
    vanishes = (tails == heads) | (leaves_target & (heads == _GROUP))
    if (foreign := ~vanishes & (leaves_target | (tails == _GROUP) | (heads == _GROUP))).any():
        label = graph.arc_label(int(positions[foreign.argmax()]))
        raise InputError(f"{label} stands for no arc of G(J)")
    return np.column_stack([tails, heads]).repeat(np.where(vanishes, 0, amounts), axis=0)


def checked_amounts(graph: EditedGraph, flow: Mapping[int, int]) -> tuple[Ints, Ints]:
    """The positions of the arcs in use, in rising order, and their amounts."""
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
    problem: TargetGroupInstance, graph: EditedGraph, positions: Ints, amounts: Ints
) -> Ints:
    """The arcs behind those of D, and within each component a walk along a cheapest tree."""
    numbers = NodeNumbers(problem)
    ends = [_arc_behind(graph, position, numbers) for position in positions.tolist()]
    between = np.array(ends, dtype=np.int64).reshape(-1, 2).repeat(amounts, axis=0)
    excess = inflow(between, len(problem.ids))
    within: list[tuple[int, int]] = []
    for node in graph.nodes.values():
        members = np.array([numbers.of(node.kind, name) for name in node.ids])
        if len(members) > 1:
            within += _along_tree(problem.distances, members, excess)
    return np.concatenate([between, np.array(within, dtype=np.int64).reshape(-1, 2)])


def _arc_behind(graph: EditedGraph, position: int, numbers: NodeNumbers) -> list[int]:
    arc, ids, ends = graph.arcs[position], graph.problem.ids, []
    for end, index in (arc.tail, graph.tails[position]), (arc.head, graph.heads[position]):
        node = graph.nodes[index]
        if not isinstance(end, int | np.integer) or not 0 <= end < len(ids):
            raise InputError(f"{graph.arc_label(position)} holds {arc}: {end!r} is no node of G(J)")
        if ids[end] not in node.ids:
            raise InputError(
                f"{graph.arc_label(position)} holds {arc}, "
                f"but node {end} of G(J) is not in {node.ids}"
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
