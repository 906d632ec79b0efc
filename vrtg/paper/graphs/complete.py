"""G(J), the complete digraph in which a solution is a set of walks."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import rustworkx as rx

from vrtg.model.arrays import Ints
from vrtg.model.errors import TooLargeError
from vrtg.paper.target_groups import TargetGroupInstance, require_problem

#: The most nodes for which a complete graph is built: it takes about 200 bytes per arc.
MAX_COMPLETE_NODES = 4_000


class WalkNode(NamedTuple):
    """The payload of a node of G(J).

    A target may have the id of the customer that it copies; `kind` tells them apart.

    >>> WalkNode("target", 7) == WalkNode("customer", 7)
    False
    """

    kind: Literal["depot", "customer", "target"]
    id: Any


class WalkArc(NamedTuple):
    """The payload of an arc (v, w) of G(J).

    Its `detour` is how much longer the way from the depot to w becomes by leading over v. It is
    `inner` if it lies in E₁, that is, enters a customer.

    >>> WalkArc(cost=1.0, detour=2.0, inner=False)._replace(cost=5.0)
    WalkArc(cost=5.0, detour=2.0, inner=False)
    """

    cost: float
    detour: float
    inner: bool


WalkGraph: TypeAlias = "rx.PyDiGraph[WalkNode, WalkArc]"


def walk_graph(problem: TargetGroupInstance) -> WalkGraph:
    """Return G(J): an arc from the depot and from each customer to every other node.

    Node indices are those of `problem`: the depot, the customers, the targets. The graph's `attrs`
    is `problem`. Raises TooLargeError past 4,000 nodes.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> walk_graph(problem).get_edge_data(1, 0)
    WalkArc(cost=1.0, detour=2.0, inner=False)
    """
    require_complete(problem, "walk_graph")
    return graph_of_arcs(problem, *all_arcs(problem))


def graph_of_arcs(problem: TargetGroupInstance, tails: Ints, heads: Ints) -> WalkGraph:
    """The multigraph with the nodes of G(J) and these arcs, whose indices are their positions."""
    graph: WalkGraph = rx.PyDiGraph(attrs=problem)
    graph.add_nodes_from(walk_nodes(problem))
    payloads = map(
        WalkArc,
        problem.distances.between(tails, heads).tolist(),
        problem.detours(tails, heads).tolist(),
        ((heads > 0) & (heads <= problem.num_customers)).tolist(),
    )
    graph.add_edges_from(zip(tails.tolist(), heads.tolist(), payloads, strict=True))
    return graph


def walk_nodes(problem: TargetGroupInstance) -> list[WalkNode]:
    """The payloads of the nodes of G(J)."""
    return [
        WalkNode("depot", problem.depot),
        *(WalkNode("customer", name) for name in problem.customers),
        *(WalkNode("target", name) for name in problem.ids[1 + problem.num_customers :]),
    ]


def require_complete(problem: TargetGroupInstance, caller: str) -> None:
    """Refuse what is no problem of target groups, or too large for a complete graph."""
    require_problem(problem, caller)
    if (nodes := len(problem.ids)) > MAX_COMPLETE_NODES:
        raise TooLargeError(
            f"{nodes:,} nodes are too many for {caller}: the limit is {MAX_COMPLETE_NODES:,}"
        )


def all_arcs(problem: TargetGroupInstance) -> tuple[Ints, Ints]:
    """The tails and heads of all arcs of G(J)."""
    tails, heads = np.nonzero(~np.eye(1 + problem.num_customers, len(problem.ids), dtype=bool))
    return tails, heads
