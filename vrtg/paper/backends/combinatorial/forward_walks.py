"""Cheapest forward walks, by a minimum-cost flow in G′ whose arcs are added as they are needed."""

import math

import numpy as np

from vrtg.algorithms.flow import FlowEngine
from vrtg.model.arrays import Floats, Ints
from vrtg.paper.backends.combinatorial.nice import nice_parents
from vrtg.paper.graphs import forward
from vrtg.paper.graphs.flows import cheapest_flow
from vrtg.paper.graphs.scans import Potentials, cheapest_arcs
from vrtg.paper.graphs.solutions import WalkSolution, walks
from vrtg.paper.target_groups import TargetGroupInstance, require_problem

__all__ = ["WalkSolution", "cheapest_forward_walks", "forward_walks"]

_NEAR_ARCS = 5
_NEW_ARCS = 8
#: A reduced cost counts as negative below this share of the largest distance from the depot.
_ROUNDING_ERROR = 1e-13


def cheapest_forward_walks(
    problem: TargetGroupInstance, *, flow: FlowEngine | None = None
) -> WalkSolution:
    """Return the cheapest walk solution that enters each customer from a node nearer to the depot.

    Ties in that order go to the earlier customer. The result is exact, in O(n³ log n) at worst.
    It is that of `graphs.cheapest_flow` in G′, but takes linear memory. `flow` is the engine.
    Raises InputError if an argument is of the wrong kind.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> cheapest_forward_walks(problem)
    WalkSolution(3 arcs, cost 4)
    """
    require_problem(problem, "cheapest_forward_walks")
    _, parents = nice_parents(problem, math.inf)
    return forward_walks(problem, parents, flow, exact=True)


def forward_walks(
    problem: TargetGroupInstance, parents: Ints, engine: FlowEngine | None, *, exact: bool
) -> WalkSolution:
    """A forward walk solution: the cheapest if `exact`, else the cheapest on near arcs.

    A flow is cheapest in the complete G′ once no omitted arc has a negative reduced cost.
    """
    graph = forward.bare_flow_graph(problem)
    nodes, present = len(problem.ids), np.zeros(0, np.int64)

    def extend(tails: Ints, heads: Ints) -> bool:
        nonlocal present
        new = np.setdiff1d(_distinct(tails * nodes + heads), present, assume_unique=True)
        forward.add_arcs(graph, problem, *np.divmod(new, nodes))
        present = np.concatenate([present, new])
        return bool(new.size)

    extend(*_near_arcs(problem, parents))
    flow = cheapest_flow(graph, engine)
    while exact and extend(*_helpful_arcs(problem, flow.potentials)):
        flow = cheapest_flow(graph, engine)
    return walks(problem, graph, flow)


def _near_arcs(problem: TargetGroupInstance, parents: Ints) -> tuple[Ints, Ints]:
    """Both ways between each node and the depot, its parent and its nearest neighbours."""
    nodes = len(problem.ids)
    ones, others = cheapest_arcs(problem.distances, Potentials.none(nodes), _NEAR_ARCS)
    ones = np.concatenate([ones, np.arange(nodes), np.arange(len(parents))])
    others = np.concatenate([others, np.zeros(nodes, np.int64), parents])
    tails, heads = np.concatenate([ones, others]), np.concatenate([others, ones])
    exists = (tails != heads) & (tails <= problem.num_customers)
    return tails[exists], heads[exists]


def _helpful_arcs(problem: TargetGroupInstance, potentials: Floats) -> tuple[Ints, Ints]:
    """From each node, the arcs of G(J) with the most negative reduced costs."""
    offsets = Potentials(
        leave=potentials[: 1 + problem.num_customers],
        forward=-potentials[forward.forward_heads(problem)],
        backward=-potentials[: len(problem.ids)],
        ranks=forward.ranks(problem),
    )
    negative = -_ROUNDING_ERROR * problem.radii.max()
    return cheapest_arcs(problem.distances, offsets, _NEW_ARCS, below=negative)


def _distinct(keys: Ints) -> Ints:
    """Like np.unique, whose hashing is several times slower than this sort."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]
