"""The paper's second algorithm for target groups, which rounds a linear program."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from vrtg.algorithms.flow import FlowEngine, ShortestPathFlow, require_engine
from vrtg.algorithms.linear_program import seconds_until
from vrtg.model.arrays import real_number, show
from vrtg.model.errors import InputError
from vrtg.paper.backends.protocol import Theorem
from vrtg.paper.backends.shared import (
    HighsBackend,
    costs_to_ends,
    refuse_beyond,
    timed,
    warm_up_problem,
)
from vrtg.paper.graphs.components import component_graph
from vrtg.paper.graphs.flows import cheapest_flow
from vrtg.paper.graphs.optimum import Relaxation, relax
from vrtg.paper.graphs.polyhedron import Linear
from vrtg.paper.graphs.solutions import tours, walks
from vrtg.paper.graphs.witnesses import witnessed_components
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import TargetGroupInstance

#: About what the rounding takes for each pair of nodes. A time limit leaves room for it.
_ROUNDING_SECONDS = 3e-6


class _DefaultTheta(float):
    """A θ that was derived from τ. In a copy by `dataclasses.replace` it is derived anew."""


@dataclass(frozen=True, kw_only=True)
class LPBackend(HighsBackend):
    """Optimise over the polyhedron Π, round to a forest, and lead a flow through its trees.

    On a metric the tours cost at most the value of `relax`, and so at most `theorem` times any
    weak fractional solution. That holds for 0 < θ ≤ 1 − τ; θ defaults to 1 − τ, and then
    follows τ through `dataclasses.replace`. Each of some tens of rounds looks at n³/6 arcs. More
    than 500 customers or 1,000 targets are refused. Raises InputError for a field out of range.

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
        require_engine(self.flow, "flow")

    @property
    def _theta(self) -> float:
        return self.theta or 1 - self.tau

    @property
    def theorem(self) -> Theorem:
        """(1/θ, (1 − τ − θ) / (θ·(1 − τ)), 3 / (1 − θ))."""
        tau, theta = self.tau, self._theta
        return Theorem(1 / theta, max(0, 1 - tau - theta) / (theta * (1 - tau)), 3 / (1 - theta))

    def solve(self, problem: TargetGroupInstance) -> TargetGroupSolution:
        """Return a feasible solution of `problem`.

        Raises TooLargeError past the limits on size, and NoPlanFoundError past `time_limit`.
        """
        relaxation = self._relax(problem, rounding=True)
        trees = witnessed_components(problem, relaxation, self._theta)
        graph = component_graph(problem, trees.values(), witnesses=trees.keys())
        flow = cheapest_flow(graph, self.flow)
        return tours(problem, walks(problem, graph, flow))

    def warm_up(self) -> None:
        """Compile or load the kernels, which a time limit does not cover."""
        LPBackend().solve(warm_up_problem())

    def relax(self, problem: TargetGroupInstance) -> Relaxation:
        """Return the optimum over Π of the objective that bounds the rounded cost from above.

        Raises as `solve` does.
        """
        return self._relax(problem, rounding=False)

    def _relax(self, problem: TargetGroupInstance, *, rounding: bool) -> Relaxation:
        refuse_beyond(problem, self.max_customers, "the LP backend")
        reserve = rounding * _ROUNDING_SECONDS * problem.num_customers * len(problem.ids)
        with timed(self.time_limit, "the LP backend") as deadline:
            objective = self._objective(problem)
            seconds = seconds_until(deadline - reserve)
            return relax(problem, objective, tau=self.tau, time_limit=seconds)

    def _objective(self, problem: TargetGroupInstance) -> Linear:
        """The paper's bound on the rounded cost. The last end stands for the depot."""
        on_flow, on_last_radius, _ = self.theorem
        costs, _ = costs_to_ends(problem)
        first_end, nodes = costs.shape
        customers = slice(1, first_end)
        arcs, edges = np.full((2, nodes, nodes), np.inf)
        arcs[:first_end] = on_flow * costs
        arcs[customers, first_end:-1] += on_last_radius * problem.radii[customers, None]
        edges[customers, customers] = 4 / (1 - self._theta) * costs[customers, customers]
        return Linear(arcs, edges)
