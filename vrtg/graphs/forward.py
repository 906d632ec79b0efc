"""G′, in which a flow is a forward walk solution, and the way back from a flow to walks.

The depot s⁺, each customer's v⁺ and the targets keep the problem's node numbers. The nodes v⁻
and one node for each group follow.
"""

from itertools import repeat
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import rustworkx as rx

from vrtg.graphs.walks import all_arcs
from vrtg.model.arrays import Ints
from vrtg.model.target_groups import TargetGroupInstance


class FlowNode(NamedTuple):
    """The payload of a node of G′. A group's id is its place in `problem.groups`."""

    kind: Literal["depot", "out", "target", "in", "group"]
    id: Any
    supply: int = 0


class FlowArc(NamedTuple):
    """The payload of an arc of G′: its cost, and the least flow that it must carry."""

    cost: float
    least: int = 0


FlowGraph: TypeAlias = "rx.PyDiGraph[FlowNode, FlowArc]"


def flow_graph(problem: TargetGroupInstance) -> FlowGraph:
    """G′: G(J) with each customer v split into v⁻ ("in") and v⁺ ("out").

    Forward arcs enter v⁻ and backward arcs enter v⁺. At least one unit must pass from v⁻ to v⁺,
    so each customer is entered from a node that precedes it in the depot distance order.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> [(node.kind, node.supply) for node in flow_graph(problem).nodes()]
    [('depot', 2), ('out', 0), ('target', 0), ('in', 0), ('group', -2)]
    """
    tails, heads = all_arcs(problem)
    graph = bare_flow_graph(problem)
    add_arcs(graph, problem, tails, heads)
    return graph


def bare_flow_graph(problem: TargetGroupInstance) -> FlowGraph:
    """G′ without the arcs of G(J): only those from v⁻ to v⁺ and from targets to their groups."""
    graph: FlowGraph = rx.PyDiGraph()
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
    """Each node's place in the depot distance order. Targets come last."""
    places = np.arange(len(problem.ids))
    places[problem.order] = np.arange(len(problem.order))
    return places


def forward_heads(problem: TargetGroupInstance) -> Ints:
    """For each node of G(J), the node of G′ at which a forward arc enters it."""
    heads = np.arange(len(problem.ids))
    heads[1 : 1 + problem.num_customers] += len(problem.ids) - 1
    return heads


def walk_arcs(graph: FlowGraph, problem: TargetGroupInstance, amounts: Ints) -> Ints:
    """The way back: the arcs of G(J) under a flow in G′, one row for each unit."""
    nodes = len(problem.ids)
    arcs = np.repeat(np.asarray(graph.edge_list(), dtype=np.int64).reshape(-1, 2), amounts, axis=0)
    arcs = arcs[arcs[:, 0] <= problem.num_customers]
    return np.where(arcs >= nodes, arcs - (nodes - 1), arcs)
