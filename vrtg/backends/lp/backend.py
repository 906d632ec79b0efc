"""The paper's second algorithm for target groups, which rounds a linear program."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from vrtg.backends.lp.common import HighsBackend, costs_to_ends, refuse_beyond, timed
from vrtg.backends.lp.forest import witnessed_forest
from vrtg.backends.lp.optimise import Relaxation, optimise
from vrtg.backends.lp.polyhedron import Linear, Polyhedron
from vrtg.backends.lp.rounding import walk_solution
from vrtg.backends.protocol import Theorem
from vrtg.backends.shared import warm_up_problem
from vrtg.engines.flow import FlowEngine
from vrtg.engines.flow_paths import ShortestPathFlow
from vrtg.engines.lp import cost_unit
from vrtg.graphs.components import by_witness, contract
from vrtg.graphs.walks import tours_from_walks
from vrtg.model.arrays import real_number, show
from vrtg.model.errors import InputError
from vrtg.model.target_groups import TargetGroupInstance
from vrtg.model.target_groups_solutions import TargetGroupSolution

#: About what the rounding takes for each pair of nodes. A time limit leaves room for it.
_ROUNDING_SECONDS = 3e-6


class _DefaultTheta(float):
    """A θ that was derived from τ. In a copy by `dataclasses.replace` it is derived anew."""


@dataclass(frozen=True, kw_only=True)
class LPBackend(HighsBackend):
    """Optimise over the polyhedron Π, round to a forest, and lead a flow through its trees.

    On a metric the tours cost at most the value of `relax`, and so at most `theorem` times any
    weak fractional solution. That holds for 0 < θ ≤ 1 − τ; θ defaults to 1 − τ. Each of some
    tens of rounds prices n³/6 arcs. More than 500 customers or 1,000 targets are refused.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0), (3, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1, 2], [TargetGroup([3], 2)])
    >>> LPBackend().solve(problem)
    TargetGroupSolution(2 tours, cost 6)
    """

    max_customers: ClassVar[int] = 500

    theta: float | None = None
    flow: FlowEngine = field(default_factory=ShortestPathFlow)

    def __post_init__(self) -> None:
        super().__post_init__()
        follows_tau = self.theta is None or isinstance(self.theta, _DefaultTheta)
        theta = _DefaultTheta(1 - self.tau) if follows_tau else real_number(self.theta, "theta")
        if theta >= 1 or theta > 1 - self.tau + 1e-12:
            raise InputError(
                f"theta must be below 1 and at most 1 - tau = {show(1 - self.tau)}, "
                f"not {show(theta)}"
            )
        object.__setattr__(self, "theta", theta)
        if not callable(getattr(self.flow, "solve", None)):
            raise InputError(f"flow must be a flow engine with a method solve, not {self.flow!r}")

    @property
    def _theta(self) -> float:
        return self.theta or 1 - self.tau

    @property
    def theorem(self) -> Theorem:
        """(1/θ, (1 − τ − θ) / (θ·(1 − τ)), 3 / (1 − θ))."""
        tau, theta = self.tau, self._theta
        return Theorem(1 / theta, max(0, 1 - tau - theta) / (theta * (1 - tau)), 3 / (1 - theta))

    def solve(self, problem: TargetGroupInstance) -> TargetGroupSolution:
        """A feasible solution of `problem`."""
        cover = self._relax(problem, rounding=True).cover
        costs, customers = problem.distances.dense(), slice(1, 1 + problem.num_customers)
        forest = witnessed_forest(costs[customers, customers], cover, self._theta)
        trees = by_witness(forest.components, forest.witnesses, problem.radii)
        graph = contract(costs, problem.ids, trees, problem.group_nodes)
        arcs = walk_solution(forest, graph, [group.paths for group in problem.groups], self.flow)
        return tours_from_walks(problem, arcs)

    def warm_up(self) -> None:
        """Compile or load the kernels, which a time limit does not cover."""
        LPBackend().solve(warm_up_problem())

    def relax(self, problem: TargetGroupInstance) -> Relaxation:
        """The optimum over Π of the objective that bounds the rounded cost from above."""
        return self._relax(problem, rounding=False)

    def _relax(self, problem: TargetGroupInstance, *, rounding: bool) -> Relaxation:
        refuse_beyond(problem, self.max_customers, "the LP backend")
        reserve = rounding * _ROUNDING_SECONDS * problem.num_customers * len(problem.ids)
        with timed(self.time_limit, "the LP backend") as deadline:
            polyhedron, unit = self._polyhedron(problem)
            relaxation = optimise(polyhedron, deadline - reserve)
        return replace(relaxation, value=relaxation.value * unit)

    def _polyhedron(self, problem: TargetGroupInstance) -> tuple[Polyhedron, float]:
        """Π with one end for each group and one for the depot, and the unit of its objective."""
        on_flow, on_last_radius, _ = self.theorem
        costs, _ = costs_to_ends(problem)
        first_end, nodes = costs.shape
        customers = slice(1, first_end)
        arcs, edges = np.full((2, nodes, nodes), np.inf)
        arcs[:first_end] = on_flow * costs
        arcs[customers, first_end:-1] += on_last_radius * problem.radii[customers, None]
        edges[customers, customers] = 4 / (1 - self._theta) * costs[customers, customers]
        unit = cost_unit(arcs)
        arrivals = (1 - self.tau) * np.array([group.paths for group in problem.groups])
        objective = Linear(arcs / unit, edges / unit)
        return Polyhedron(problem.radii[customers], arrivals, objective), unit
