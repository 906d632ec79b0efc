"""G′, in which a flow is a forward walk solution.

The depot s⁺, each customer's v⁺ and the targets keep the problem's node numbers. The nodes v⁻
and one node for each group follow.
"""

from itertools import repeat
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import rustworkx as rx

from vrtg.model.arrays import Ints
from vrtg.paper.graphs.complete import all_arcs, require_complete
from vrtg.paper.target_groups import TargetGroupInstance


class FlowNode(NamedTuple):
    """The payload of a node of G′. A group's id is its position in `problem.groups`.

    `supply` is the flow that starts here, or if negative, ends here.

    >>> FlowNode("in", 7)
    FlowNode(kind='in', id=7, supply=0)
    """

    kind: Literal["depot", "out", "target", "in", "group"]
    id: Any
    supply: int = 0


class FlowArc(NamedTuple):
    """The payload of an arc of G′: its cost, and the least flow that it must carry.

    >>> FlowArc(2.5)._replace(least=1)
    FlowArc(cost=2.5, least=1)
    """

    cost: float
    least: int = 0


FlowGraph: TypeAlias = "rx.PyDiGraph[FlowNode, FlowArc]"


def flow_graph(problem: TargetGroupInstance) -> FlowGraph:
    """Return G′: G(J) with each customer v split into v⁻ ("in") and v⁺ ("out").

    Forward arcs enter v⁻ and backward arcs enter v⁺. At least one unit must pass from v⁻ to v⁺,
    so each customer is entered from a node that precedes it in the depot distance order.
    The depot, each v⁺ and the targets have the node indices of G(J). The graph's `attrs` is
    `problem`. Raises TooLargeError past 4,000 nodes.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> [(node.kind, node.supply) for node in flow_graph(problem).nodes()]
    [('depot', 2), ('out', 0), ('target', 0), ('in', 0), ('group', -2)]
    """
    require_complete(problem, "flow_graph")
    graph = bare_flow_graph(problem)
    add_arcs(graph, problem, *all_arcs(problem))
    return graph


def bare_flow_graph(problem: TargetGroupInstance) -> FlowGraph:
    """G′ without the arcs of G(J): only those from v⁻ to v⁺ and from targets to their groups."""
    graph: FlowGraph = rx.PyDiGraph(attrs=problem)
    graph.add_node(FlowNode("depot", problem.depot, sum(group.paths for group in problem.groups)))
    outs = graph.add_nodes_from([FlowNode("out", name) for name in problem.customers])
    graph.add_nodes_from([FlowNode("target", name) for name in problem.ids[len(graph) :]])
    ins = graph.add_nodes_from([FlowNode("in", name) for name in problem.customers])
    graph.add_edges_from(zip(ins, outs, repeat(FlowArc(0.0, least=1))))
    for index, (group, targets) in enumerate(zip(problem.groups, problem.group_nodes, strict=True)):
        sink = graph.add_node(FlowNode("group", index, -group.paths))
        graph.add_edges_from([(target, sink, FlowArc(0.0)) for target in targets])
    return graph


def add_arcs(graph: FlowGraph, problem: TargetGroupInstance, tails: Ints, heads: Ints) -> None:
    """Add these arcs of G(J) to G′."""
    rank = ranks(problem)
    entered = np.where(rank[tails] < rank[heads], forward_heads(problem)[heads], heads)
    costs = problem.distances.between(tails, heads).tolist()
    payloads = map(FlowArc._make, zip(costs, repeat(0)))
    graph.add_edges_from(zip(tails.tolist(), entered.tolist(), payloads, strict=True))


def ranks(problem: TargetGroupInstance) -> Ints:
    """Each node's position in the depot distance order. Targets come last."""
    positions = np.arange(len(problem.ids))
    positions[problem.order] = np.arange(len(problem.order))
    return positions


def forward_heads(problem: TargetGroupInstance) -> Ints:
    """For each node of G(J), the node of G′ at which a forward arc enters it."""
    heads = np.arange(len(problem.ids))
    heads[1 : 1 + problem.num_customers] += len(problem.ids) - 1
    return heads
