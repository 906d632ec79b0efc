"""Optimise over Π: solve a small program, add the variables and cuts that it lacks, and repeat."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from vrtg.algorithms.linear_program import (
    LP_TOLERANCE,
    HighsProgram,
    InfeasibleProgramError,
    LinearProgram,
    cost_unit,
    deadline_after,
)
from vrtg.algorithms.min_cuts import CutFinder
from vrtg.model.arrays import Bools, Floats, Ints, as_floats, frozen, real_number
from vrtg.model.errors import InputError
from vrtg.paper.graphs.components import require_costs
from vrtg.paper.graphs.polyhedron import (
    EDGE,
    Cuts,
    Linear,
    Polyhedron,
    coefficients,
    first_variables,
    improving_variables,
)
from vrtg.paper.solutions import checked_tau
from vrtg.paper.target_groups import TargetGroupInstance, require_problem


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


def relax(
    problem: TargetGroupInstance,
    objective: Linear,
    budgets: Iterable[Linear] = (),
    *,
    tau: float = 0.0,
    time_limit: float | None = None,
) -> Relaxation:
    """Return the minimum of `objective` over the points of Π at which each budget is at most 0.

    A point of Π is a flow f away from the depot, of which (1 − τ)·b(T) ends in each group T, and a
    fractional forest z that ties each customer to it. The search starts from one path for each
    customer alone and direct paths to the groups, so these must keep the budgets and have finite
    coefficients. Each of some tens of rounds looks at n³/6 arcs.

    Raises InputError if they do not or a matrix has the wrong shape, and NoPlanFoundError after
    `time_limit` seconds.

    >>> problem = TargetGroupInstance.from_coordinates([(0, 0), (1, 0), (2, 0)], 0, [1, 2], [])
    >>> paths = Linear(arcs=np.zeros((4, 4)), edges=np.full((4, 4), np.inf))
    >>> paths.arcs[0] = 1  # Count the flow that leaves the depot, and allow no forest.
    >>> relax(problem, paths).value
    1.0
    """
    require_problem(problem, "relax")
    tau = checked_tau(tau)
    if time_limit is not None:
        real_number(time_limit, "time_limit", zero=True)
    deadline, nodes = deadline_after(time_limit), 2 + problem.num_customers + len(problem.groups)
    arcs, edges = _checked_objective(objective, nodes, problem.num_customers)
    unit = cost_unit(arcs)
    polyhedron = Polyhedron(
        radii=problem.radii[1 : 1 + problem.num_customers],
        arrivals=(1 - tau) * np.array([group.paths for group in problem.groups]),
        objective=Linear(arcs / unit, edges / unit),
        budgets=_checked_budgets(budgets, nodes),
    )
    try:
        relaxation = optimise(polyhedron, deadline)
    except InfeasibleProgramError:
        raise InputError("the budgets must allow a path for each customer alone") from None
    return replace(relaxation, value=relaxation.value * unit)


def _checked_objective(objective: Linear, nodes: int, customers: int) -> tuple[Floats, Floats]:
    """Its matrices, with no edge of the forest at the depot or at an end."""
    arcs, given = _matrices(objective, "the objective", nodes)
    require_costs(arcs, "the objective's arcs")
    require_costs(given, "the objective's edges")
    inner = slice(1, 1 + customers)
    if np.isinf(arcs[0, 1:-1]).any() or np.isinf(arcs[inner, -1]).any():
        raise InputError(
            "the objective must be finite on the arcs from the depot and to the last end"
        )
    edges = np.full_like(given, np.inf)
    edges[inner, inner] = given[inner, inner]
    return arcs, edges


def _checked_budgets(budgets: Iterable[Linear], nodes: int) -> tuple[Linear, ...]:
    if not isinstance(budgets, Iterable):
        raise InputError(f"the budgets must be a list, not a {type(budgets).__name__}")
    checked = []
    for number, budget in enumerate(budgets, start=1):
        matrices = _matrices(budget, f"budget {number}", nodes)
        if not np.isfinite(matrices).all():
            raise InputError(f"budget {number} has a coefficient that is not finite")
        checked.append(Linear(*matrices))
    return tuple(checked)


def _matrices(function: Linear, what: str, nodes: int) -> tuple[Floats, Floats]:
    if not isinstance(function, Linear):
        raise InputError(f"{what} must be a Linear, not a {type(function).__name__}")
    arcs, edges = as_floats(function.arcs, what), as_floats(function.edges, what)
    if not arcs.shape == edges.shape == (nodes, nodes):
        raise InputError(
            f"{what} needs two matrices of {nodes} by {nodes}, for the depot, the customers, the "
            f"groups and one more end, but has the shapes {arcs.shape} and {edges.shape}"
        )
    if not np.allclose(edges, edges.T, rtol=1e-9, atol=0, equal_nan=True):
        raise InputError(f"the edges of {what} must be a symmetric matrix")
    return arcs, edges
