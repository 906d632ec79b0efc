"""From a flow to a walk solution, and from that to tours."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import rustworkx as rx

from vrtg.model.arrays import Ints, show
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.paper.graphs.complete import WalkGraph, graph_of_arcs, walk_nodes
from vrtg.paper.graphs.edited import WALK, EditedGraph
from vrtg.paper.graphs.euler import euler_walk
from vrtg.paper.graphs.ways_back import NodeNumbers, arcs_under, inflow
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
