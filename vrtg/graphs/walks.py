"""G(J), the digraph in which a solution is a set of walks, and the way from walks to tours."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
import rustworkx as rx

from vrtg.graphs.euler import euler_walk
from vrtg.model.arrays import Ints
from vrtg.model.errors import InvalidPlanError, TooLargeError
from vrtg.model.target_groups import TargetGroupInstance
from vrtg.model.target_groups_solutions import TargetGroupSolution, named_walks

#: The most nodes for which a complete graph is built: it takes about 200 bytes per arc.
MAX_COMPLETE_NODES = 4_000


class WalkNode(NamedTuple):
    """The payload of a node of G(J)."""

    kind: Literal["depot", "customer", "target"]
    id: Any


class WalkArc(NamedTuple):
    """The payload of an arc of G(J). It is `inner` if it lies in E₁, that is, enters a customer."""

    cost: float
    detour: float
    inner: bool


def walk_graph(problem: TargetGroupInstance) -> "rx.PyDiGraph[WalkNode, WalkArc]":
    """G(J): an arc from the depot and from each customer to every other node.

    Node indices are those of `problem`: the depot, the customers, the targets.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> walk_graph(problem).get_edge_data(1, 0)
    WalkArc(cost=1.0, detour=2.0, inner=False)
    """
    tails, heads = all_arcs(problem)
    graph: rx.PyDiGraph[WalkNode, WalkArc] = rx.PyDiGraph()
    graph.add_node(WalkNode("depot", problem.depot))
    graph.add_nodes_from([WalkNode("customer", name) for name in problem.customers])
    graph.add_nodes_from([WalkNode("target", name) for name in problem.ids[len(graph) :]])
    payloads = map(
        WalkArc,
        problem.distances.between(tails, heads).tolist(),
        problem.detours(tails, heads).tolist(),
        ((heads > 0) & (heads <= problem.num_customers)).tolist(),
    )
    graph.add_edges_from(zip(tails.tolist(), heads.tolist(), payloads, strict=True))
    return graph


def all_arcs(problem: TargetGroupInstance) -> tuple[Ints, Ints]:
    """The tails and heads of all arcs of G(J)."""
    if (nodes := len(problem.ids)) > MAX_COMPLETE_NODES:
        raise TooLargeError(
            f"{nodes:,} nodes are too many for a complete graph: "
            f"the limit is {MAX_COMPLETE_NODES:,}"
        )
    tails, heads = np.nonzero(~np.eye(1 + problem.num_customers, nodes, dtype=bool))
    return tails, heads


def tours_from_walks(
    problem: TargetGroupInstance, arcs: Iterable[tuple[int, int]]
) -> TargetGroupSolution:
    """The tours of a walk solution H, given as its arcs by node, each as often as it occurs.

    With an arc from each path's end back to the depot, H has an Euler walk. Cut it at the depot,
    and skip the customers that were visited before. On a metric the tours cost at most c(H).
    """
    closed = list(arcs)
    closed += [(head, 0) for _, head in closed if head > problem.num_customers]
    if Counter(tail for tail, _ in closed) != Counter(head for _, head in closed):
        raise InvalidPlanError("the arcs are no walk solution: in- and out-degrees differ")
    tours, tour, visited = [], [0], set()
    for node in euler_walk(closed, directed=True):
        if 0 < node <= problem.num_customers:
            if node not in visited:
                visited.add(node)
                tour.append(node)
        elif node or len(tour) > 1:
            tours.append([*tour, node])
            tour = [0]
    return TargetGroupSolution.checked(problem, named_walks(problem, tours))
