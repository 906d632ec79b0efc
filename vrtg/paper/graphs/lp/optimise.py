"""Optimise over Π: solve a small program, add the variables and cuts that it lacks, repeat."""

import math
from dataclasses import dataclass, field

import numpy as np

from vrtg.algorithms.lp import LP_TOLERANCE, LinearProgram
from vrtg.algorithms.lp_cuts import CutFinder
from vrtg.algorithms.lp_highs import HighsProgram
from vrtg.model.arrays import Bools, Floats, Ints, frozen
from vrtg.paper.graphs.lp.polyhedron import EDGE, Cuts, Polyhedron, coefficients
from vrtg.paper.graphs.lp.pricing import first_variables, improving_variables


@dataclass(frozen=True, eq=False)
class Relaxation:
    """An optimum over the polyhedron Π, reduced to what the rounding needs.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
    >>> relaxation = vrtg.LPBackend(tau=0.5).relax(problem)
    >>> relaxation.value, relaxation.cover.tolist()
    (20.0, [[1.0]])
    """

    value: float
    #: At [v, u], the flow that passes the depot distance of the v-th customer with the u-th as its
    #: sentinel. It limits the paper's assignment of v to u.
    cover: Floats = field(repr=False)


def optimise(polyhedron: Polyhedron, deadline: float = math.inf) -> Relaxation:
    """The optimum over all variables and all cuts. Raises OutOfTimeError after `deadline`."""
    program = _Restricted(polyhedron)
    while True:
        optimum = program.lp.solve(deadline)
        crossing = polyhedron.crossing(program.variables, optimum.columns)
        cuts = program.violated_cuts(crossing, optimum.columns)
        variables = program.missing(improving_variables(polyhedron, program.cuts, optimum.duals))
        if not variables.size and not len(cuts):
            customers = polyhedron.customers
            cover = crossing[customers][:, polyhedron.levels[customers]].T
            return Relaxation(optimum.value, frozen(cover))
        program.add_variables(variables)
        program.add_cuts(cuts)


class _Restricted:
    """Π on some of its variables and cuts. The rows are balances, budgets and then cuts.

    Nothing is added twice, whatever rounding errors suggest, so the loop above must end.
    """

    def __init__(self, polyhedron: Polyhedron) -> None:
        self._polyhedron = polyhedron
        customers, levels = polyhedron.customers, polyhedron.levels
        self.variables = np.zeros((3, 0), dtype=np.int64)
        self.cuts = Cuts(customers[:, None] == np.arange(len(levels)), levels[customers])
        self._known_cuts: set[tuple[int, bytes]] = set()

        self.lp: LinearProgram = HighsProgram()
        balances = np.concatenate([np.zeros(len(customers)), polyhedron.arrivals])
        self.lp.add_rows(balances, balances, np.zeros((len(balances), 0)))
        self.lp.add_rows(-np.inf, 0, np.zeros((len(polyhedron.budgets), 0)))
        self.lp.add_rows(1, np.inf, np.zeros((len(self.cuts), 0)))
        self.add_variables(first_variables(polyhedron))

    def add_variables(self, variables: Ints) -> None:
        entries = [
            self._polyhedron.balance_entries(variables),
            *(coefficients(budget, variables) for budget in self._polyhedron.budgets),
            self._polyhedron.cut_entries(self.cuts, variables),
        ]
        self.lp.add_columns(coefficients(self._polyhedron.objective, variables), np.vstack(entries))
        self.variables = np.hstack([self.variables, variables])

    def add_cuts(self, cuts: Cuts) -> None:
        self.lp.add_rows(1, np.inf, self._polyhedron.cut_entries(cuts, self.variables))
        self.cuts += cuts

    def missing(self, variables: Ints) -> Ints:
        """Those of `variables` that the program lacks."""
        digits = len(self._polyhedron.levels) ** np.arange(2, -1, -1)
        return variables[:, ~np.isin(digits @ variables, digits @ self.variables)]

    def violated_cuts(self, crossing: Floats, values: Floats) -> Cuts:
        """For each customer, its most violated cut if there is one: a maximum flow each."""
        finder = CutFinder(self._z(values))
        sets: list[Bools] = []
        levels: list[int] = []
        for customer in self._polyhedron.customers:
            level = self._polyhedron.levels[customer]
            rewards = -crossing[:, level]
            rewards[customer] += 1 - 10 * LP_TOLERANCE
            members = finder.cheapest(rewards)
            if members.any() and (key := (level, members.tobytes())) not in self._known_cuts:
                self._known_cuts.add(key)
                sets.append(members)
                levels.append(level)
        return Cuts(np.array(sets, bool).reshape(-1, len(crossing)), np.array(levels, np.int64))

    def _z(self, values: Floats) -> Floats:
        """The symmetric matrix of the forest variables."""
        edges = self.variables[2] == EDGE
        z = np.zeros(self._polyhedron.objective.edges.shape)
        z[self.variables[0, edges], self.variables[1, edges]] = values[edges]
        return z + z.T
