"""Cheapest forward walks, by a minimum-cost flow in G′ whose arcs are added as they are needed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrtg.backends.combinatorial.nice import nice_parents
from vrtg.engines.flow import Flow, FlowEngine
from vrtg.engines.flow_paths import ShortestPathFlow
from vrtg.graphs import forward
from vrtg.graphs.flows import cheapest_flow
from vrtg.graphs.scans import Prices, cheapest_arcs
from vrtg.model.arrays import Ints, show
from vrtg.model.target_groups import TargetGroupInstance
from vrtg.model.target_groups_solutions import named_walks

_NEAR_ARCS = 5
_PRICED_ARCS = 8
#: A reduced cost counts as negative below this share of the largest distance from the depot.
_ROUNDING_ERROR = 1e-13


@dataclass(frozen=True, repr=False)
class WalkSolution:
    """Arcs of G(J) by id, each as often as the walks use it, and their cost.

    >>> WalkSolution(arcs=[[0, 1], [1, 0]], cost=2.0)
    WalkSolution(2 arcs, cost 2)
    """

    arcs: list[list[Any]]
    cost: float

    def __repr__(self) -> str:
        return f"WalkSolution({len(self.arcs)} arcs, cost {show(self.cost)})"


def cheapest_forward_walks(
    problem: TargetGroupInstance, *, flow: FlowEngine | None = None
) -> WalkSolution:
    """The cheapest walk solution that enters each customer from a node nearer to the depot.

    Ties in that order go to the earlier customer. The result is exact, in O(n³ log n) at worst.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> cheapest_forward_walks(problem)
    WalkSolution(3 arcs, cost 4)
    """
    _, parents = nice_parents(problem, math.inf)
    arcs = forward_arcs(problem, parents, flow or ShortestPathFlow(), exact=True)
    cost = math.fsum(problem.distances.between(arcs[:, 0], arcs[:, 1]))
    return WalkSolution(named_walks(problem, arcs.tolist()), cost)


def forward_arcs(
    problem: TargetGroupInstance, parents: Ints, engine: FlowEngine, *, exact: bool
) -> Ints:
    """The arcs of a forward walk solution: the cheapest if `exact`, else the cheapest on near arcs.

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
    while exact and extend(*_helpful_arcs(problem, flow)):
        flow = cheapest_flow(graph, engine)
    return forward.walk_arcs(graph, problem, flow.amounts)


def _near_arcs(problem: TargetGroupInstance, parents: Ints) -> tuple[Ints, Ints]:
    """Both ways between each node and the depot, its parent and its nearest neighbours."""
    nodes = len(problem.ids)
    ones, others = cheapest_arcs(problem.distances, Prices.none(nodes), _NEAR_ARCS)
    ones = np.concatenate([ones, np.arange(nodes), np.arange(len(parents))])
    others = np.concatenate([others, np.zeros(nodes, np.int64), parents])
    tails, heads = np.concatenate([ones, others]), np.concatenate([others, ones])
    exists = (tails != heads) & (tails <= problem.num_customers)
    return tails[exists], heads[exists]


def _helpful_arcs(problem: TargetGroupInstance, flow: Flow) -> tuple[Ints, Ints]:
    """From each node, the arcs of G(J) with the most negative reduced costs."""
    prices = Prices(
        leave=flow.potentials[: 1 + problem.num_customers],
        forward=-flow.potentials[forward.forward_heads(problem)],
        backward=-flow.potentials[: len(problem.ids)],
        ranks=forward.ranks(problem),
    )
    negative = -_ROUNDING_ERROR * problem.radii.max()
    return cheapest_arcs(problem.distances, prices, _PRICED_ARCS, below=negative)


def _distinct(keys: Ints) -> Ints:
    """Like np.unique, whose hashing is several times slower than this sort."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]
