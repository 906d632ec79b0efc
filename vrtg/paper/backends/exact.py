"""Optimal tours for small problems, by an integer program: a yardstick for other backends."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vrtg.algorithms.linear_program import HighsProgram, LinearProgram, cost_unit
from vrtg.algorithms.min_cuts import CutFinder
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.paper.backends.protocol import Theorem
from vrtg.paper.backends.shared import HighsBackend, costs_to_ends, refuse_beyond, timed
from vrtg.paper.graphs.complete import graph_of_arcs
from vrtg.paper.graphs.solutions import tours, walks
from vrtg.paper.solutions import TargetGroupSolution
from vrtg.paper.target_groups import TargetGroupInstance

_LEAST_VIOLATION = 1e-3


@dataclass(frozen=True, kw_only=True)
class ExactBackend(HighsBackend):
    """The cheapest tours that visit each customer once. On a metric, no solution is cheaper.

    It takes exponential time at worst, and refuses more than 40 customers or 1,000 targets.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0), (3, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1, 2], [TargetGroup([3], 1)])
    >>> ExactBackend().solve(problem).tours
    [[0, 1, 2, 3]]
    """

    max_customers: ClassVar[int] = 40

    @property
    def theorem(self) -> Theorem:
        """That of the LP backend at θ = 1 − τ, since the optimum costs no more than its tours."""
        return Theorem(1 / (1 - self.tau), 0.0, 3 / self.tau)

    def solve(self, problem: TargetGroupInstance) -> TargetGroupSolution:
        """Return an optimal solution of `problem`.

        Raises TooLargeError past the limits on size, and NoPlanFoundError past `time_limit`.
        """
        refuse_beyond(problem, self.max_customers, "the exact backend")
        costs, nodes = costs_to_ends(problem)
        # Without the last column, an arc back to the depot enters node 0.
        tails, heads = np.nonzero(~np.eye(len(costs), costs.shape[1] - 1, dtype=bool))
        program = _degree_program(problem, tails, heads, costs[tails, heads])
        with timed(self.time_limit, "the exact backend") as deadline:
            _solve_connected(program, tails, heads, len(costs), deadline)
            program.require_integers()
            amounts = _solve_connected(program, tails, heads, len(costs), deadline)
        used = np.rint(amounts) > 0
        graph = graph_of_arcs(problem, tails[used], nodes[tails, heads][used])
        flow = dict(enumerate(map(round, amounts[used].tolist())))
        return tours(problem, walks(problem, graph, flow))


def _degree_program(
    problem: TargetGroupInstance, tails: Ints, heads: Ints, costs: Floats
) -> LinearProgram:
    """One arc leaves each customer and one enters it, and b(T) enter each group."""
    arrivals = [1] * problem.num_customers + [group.paths for group in problem.groups]
    program = HighsProgram()
    program.add_columns(costs / cost_unit(costs), np.zeros((0, len(costs))))
    program.add_rows(1, 1, tails == np.arange(1, 1 + problem.num_customers)[:, None])
    program.add_rows(arrivals, arrivals, heads == np.arange(1, 1 + len(arrivals))[:, None])
    return program


def _solve_connected(
    program: LinearProgram, tails: Ints, heads: Ints, nodes: int, deadline: float
) -> Floats:
    """Solve, and demand an arc into each set of customers that has too little, until none has."""
    inner_heads = np.where(heads < nodes, heads, 0)  # For a cut, a group is as good as the depot.
    while True:
        amounts = program.solve(deadline).columns
        flow = np.zeros((nodes, nodes))
        np.add.at(flow, (tails, inner_heads), amounts)
        sets = _cut_off_sets((flow + flow.T) / 2)
        if not len(sets):
            return amounts
        program.add_rows(1, np.inf, sets[:, inner_heads] & ~sets[:, tails])


def _cut_off_sets(capacities: Floats) -> Bools:
    """Distinct sets of customers that less than one unit enters."""
    finder, sets = CutFinder(capacities), np.zeros(capacities.shape, dtype=bool)
    for customer in range(1, len(capacities)):
        rewards = np.zeros(len(capacities))
        rewards[[0, customer]] = -np.inf, 1 - _LEAST_VIOLATION
        sets[customer] = finder.cheapest(rewards)
    return np.unique(sets[sets.any(axis=1)], axis=0)
