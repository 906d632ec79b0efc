"""The five steps of the combinatorial algorithm."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from vrtg.algorithms.flow import FlowEngine, require_engine
from vrtg.algorithms.flow_paths import ShortestPathFlow
from vrtg.algorithms.trees import cheapest_forest
from vrtg.model.arrays import Bools, Ints, real_number, show
from vrtg.model.errors import InputError
from vrtg.paper.backends.combinatorial.forward_walks import forward_walks
from vrtg.paper.backends.combinatorial.nice import nice_parents
from vrtg.paper.backends.protocol import RHO, TAU, Theorem
from vrtg.paper.backends.shared import warm_up_problem
from vrtg.paper.graphs.solutions import WalkSolution, node_arcs, tours, walk_solution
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
