"""The combinatorial backend: a nice subinstance, a flow in G′ and a doubled forest.

The nice subinstance has the customers whose parent is not much farther than any later one. Their
cheapest forward walks are a minimum-cost flow in G′, whose arcs are added as they are needed.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from vrtg._jit.compiled import optional_kernel
from vrtg.algorithms.flow import FlowEngine, ShortestPathFlow, require_engine
from vrtg.algorithms.trees import cheapest_forest
from vrtg.model.arcs import Arcs, arc
from vrtg.model.arrays import Bools, Floats, Ints, real_number, show
from vrtg.model.errors import InputError
from vrtg.paper.backends.protocol import RHO, TAU, Theorem
from vrtg.paper.backends.shared import warm_up_problem
from vrtg.paper.graphs import forward
from vrtg.paper.graphs.costs import Potentials, cheapest_arcs, stretches
from vrtg.paper.graphs.flows import cheapest_flow
from vrtg.paper.graphs.solutions import WalkSolution, node_arcs, tours, walk_solution, walks
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import TargetGroupInstance, require_problem


@dataclass(frozen=True, kw_only=True)
class CombinatorialBackend:
    """Forward walks through a nice subinstance, and a doubled forest to the omitted customers.

    On a metric it keeps its `theorem` for any γ > 2 and 0 < τ < 1. A smaller γ omits more
    customers. ρ is only passed on to the clustering. It takes linear memory and, as a rule,
    little more than quadratic time. With `exact=False` the flow stays on near arcs, which is
    quicker and promises nothing. Raises InputError for a field out of range.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1], [TargetGroup([2], paths=2)])
    >>> sorted(CombinatorialBackend(gamma=148).solve(problem).tours)
    [[0, 1, 2], [0, 2]]
    """

    gamma: float = 148
    tau: float = TAU
    rho: float = RHO
    flow: FlowEngine = field(default_factory=ShortestPathFlow)
    exact: bool = True

    def __post_init__(self) -> None:
        if real_number(self.gamma, "gamma") <= 2:
            raise InputError(f"gamma must be above 2, not {show(self.gamma)}")
        for name, value in ("tau", self.tau), ("rho", self.rho):
            if real_number(value, name) >= 1:
                raise InputError(f"{name} must lie between 0 and 1, not {show(value)}")
        require_engine(self.flow, "flow")

    @property
    def theorem(self) -> Theorem | None:
        """The bound of the paper's combinatorial theorem, if the flow is exact."""
        if not self.exact:
            return None
        forest = 8 / (self.gamma - 2)
        detour = 4 + forest + 2 * self.gamma - self.tau / (1 - self.tau)
        return Theorem(a=1 / (1 - self.tau), b=forest, c=detour)

    def solve(self, problem: TargetGroupInstance) -> TargetGroupSolution:
        """Return a feasible solution of `problem`. Raises InputError if it is no such problem."""
        require_problem(problem, "the combinatorial backend")
        kept, parents = nice_parents(problem, self.gamma)
        walks = self._forward_walks(problem, kept, parents)
        forest = cheapest_forest(problem.distances, roots=kept)
        arcs = np.concatenate([node_arcs(problem, walks), forest, forest[:, ::-1]])
        return tours(problem, walk_solution(problem, arcs))

    def on_near_arcs(self) -> Self:
        """Return a copy whose flow stays on near arcs. It is quicker, and promises nothing.

        >>> print(CombinatorialBackend().on_near_arcs().theorem)
        None
        """
        return replace(self, exact=False)

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        CombinatorialBackend().solve(warm_up_problem())

    def _forward_walks(
        self, problem: TargetGroupInstance, kept: Bools, parents: Ints
    ) -> WalkSolution:
        """The forward walks through the kept customers."""
        nodes = np.concatenate([np.flatnonzero(kept), np.arange(len(kept), len(problem.ids))])
        nice = TargetGroupInstance(
            problem.distances.subset(nodes),
            problem.depot,
            [problem.ids[node] for node in np.flatnonzero(kept)[1:].tolist()],
            problem.groups,
        )
        nice_node = np.cumsum(kept) - 1
        return forward_walks(nice, nice_node[parents[kept]], self.flow, exact=self.exact)


def nice_parents(problem: TargetGroupInstance, gamma: float) -> tuple[Bools, Ints]:
    """Which of the depot and the customers are kept, and the parent of each kept customer.

    The parent of v is the nearest kept node before v. In the depot distance order, each kept v
    omits the later y with c(parent(v), v) > γ·detour(y, v). With γ = inf all are kept.
    """
    nodes, arcs = len(problem.order), problem.distances.arcs()
    kept, parents = np.ones(nodes, dtype=bool), np.zeros(nodes, np.int64)
    order, radii = problem.order.copy(), problem.radii.copy()
    for first, last in stretches(nodes, nodes):
        _scan(arcs, order, radii, float(gamma), max(1, first), last, kept, parents)
    return kept, parents


@optional_kernel
def _scan(
    arcs: Arcs,
    order: Ints,
    radii: Floats,
    gamma: float,
    first: int,
    last: int,
    kept: Bools,
    parents: Ints,
) -> None:
    for position in range(first, last):
        node, gap = order[position], np.inf
        if not kept[node]:
            continue
        for other_position in range(len(order)):
            other = order[other_position]
            cost = arc(arcs, other, node)
            if other_position < position:
                if kept[other] and cost <= gap:
                    gap, parents[node] = cost, other
            elif other_position > position and gamma < np.inf:
                detour = cost + radii[other] - radii[node]
                kept[other] &= gap <= gamma * detour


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
    Raises InputError if an argument is of the wrong type.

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
