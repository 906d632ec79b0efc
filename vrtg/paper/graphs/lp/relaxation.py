"""The way into Π: a problem and linear functions in, an optimum out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vrtg.algorithms.lp import InfeasibleProgramError, cost_unit, deadline_after
from vrtg.model.arrays import Floats, as_floats, real_number, show
from vrtg.model.errors import InputError
from vrtg.paper.graphs.components import require_costs
from vrtg.paper.graphs.lp.optimise import Relaxation, optimise
from vrtg.paper.graphs.lp.polyhedron import Linear, Polyhedron
from vrtg.paper.target_groups import TargetGroupInstance, require_problem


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
    if (tau := real_number(tau, "tau", zero=True)) >= 1:
        raise InputError(f"tau must be below 1, not {show(tau)}")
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
