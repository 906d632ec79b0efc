"""Round z to a forest in which each tree has a witness, by Goemans and Williamson's algorithm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import rustworkx as rx

from vrtg.model.arrays import Floats, Ints, real_number, show
from vrtg.model.errors import InputError
from vrtg.paper.graphs.optimum import Relaxation
from vrtg.paper.solutions import named_walks
from vrtg.paper.target_groups import TargetGroupInstance, require_problem

#: By this share a sum that should reach θ may miss it. It is well above the solver's tolerance.
_TOLERANCE = 1e-6

Edge: TypeAlias = tuple[int, int]


@dataclass(frozen=True)
class Forest:
    """A forest on the customers 1 … n, its trees and a witness in each."""

    edges: list[Edge]
    components: list[list[int]]
    witnesses: list[int]


def witnessed_components(
    problem: TargetGroupInstance, relaxation: Relaxation, theta: float
) -> dict[Any, list[Any]]:
    """Return components for D that round a point of Π, as {witness: its component}, by id.

    At least θ of the flow that covers a witness passes through its own component. The components
    have spanning trees that cost at most 2·c(z) / (1 − θ) in all.

    Raises InputError unless 0 < θ < 1 and `relaxation` is one of `problem`.

    >>> import vrtg
    >>> problem = TargetGroupInstance.from_coordinates([(0, 0), (3, 4), (3, -4)], 0, [1, 2], [])
    >>> witnessed_components(problem, vrtg.LPBackend().relax(problem), theta=0.5)
    {1: [1], 2: [2]}
    """
    require_problem(problem, "witnessed_components")
    if (theta := real_number(theta, "theta")) >= 1:
        raise InputError(f"theta must be below 1, not {show(theta)}")
    if not isinstance(relaxation, Relaxation) or len(relaxation.cover) != problem.num_customers:
        raise InputError(
            "witnessed_components needs the Relaxation that relax gave for the problem"
        )
    costs = problem.distances.subset(np.arange(1, 1 + problem.num_customers)).dense()
    forest = witnessed_forest(costs, relaxation.cover, theta)
    pairs = zip(forest.witnesses, named_walks(problem, forest.components), strict=True)
    return {problem.ids[witness]: component for witness, component in pairs}


def witnessed_forest(costs: Floats, cover: Floats, theta: float) -> Forest:
    """A forest of cost at most 2·c(z) / (1 − θ), for any z that fits `cover` in Π.

    A witness of a set is a member that the sentinels in the set cover by at least θ. Both matrices
    run over the customers alone.
    """

    def covers(members: Ints) -> Floats:
        return cover[np.ix_(members, members)].sum(axis=1)

    def active(members: Ints) -> bool:
        return bool(covers(members).max() < theta * (1 - _TOLERANCE))

    graph = _graph(edges := _grow_moats(costs, active), len(costs))
    _delete_in_reverse(graph, edges, active)
    trees = sorted(map(sorted, rx.connected_components(graph)))
    return Forest(
        edges=[(one + 1, other + 1) for one, other in graph.edge_list()],
        components=[[member + 1 for member in tree] for tree in trees],
        witnesses=[tree[covers(np.array(tree)).argmax()] + 1 for tree in trees],
    )


def _grow_moats(costs: Floats, active: Callable[[Ints], bool]) -> list[Edge]:
    """Grow a moat around each active tree, and join two trees when their moats meet."""
    tree, moats = np.arange(len(costs)), np.zeros(len(costs))
    growing = np.array([active(member) for member in tree[:, None]], dtype=float)
    edges = []
    while (rows := np.flatnonzero(growing)).size:
        waits = (costs[rows] - moats[rows, None] - moats) / (1 + growing)
        waits[tree[rows, None] == tree] = np.inf
        row, other = np.unravel_index(waits.argmin(), waits.shape)
        moats[rows] += waits[row, other]
        edges.append((int(rows[row]), int(other)))
        joined = np.flatnonzero((tree == tree[rows[row]]) | (tree == tree[other]))
        tree[joined], growing[joined] = joined[0], active(joined)
    return edges


def _delete_in_reverse(
    graph: "rx.PyGraph[None, None]", edges: list[Edge], active: Callable[[Ints], bool]
) -> None:
    """From the last edge to the first, keep only those without which a tree would be active."""
    for edge in reversed(edges):
        graph.remove_edge(*edge)
        if any(active(np.array(sorted(rx.node_connected_component(graph, end)))) for end in edge):
            graph.add_edge(*edge, None)


def _graph(edges: list[Edge], nodes: int) -> "rx.PyGraph[None, None]":
    graph: rx.PyGraph[None, None] = rx.PyGraph()
    graph.add_nodes_from([None] * nodes)
    graph.add_edges_from_no_data(edges)
    return graph
