"""What the classical algorithm asks of a solver for the travelling salesman problem."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from vrtg.model.arrays import Ints
from vrtg.model.errors import InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.plan import node_routes
from vrtg.paper.graphs.pairing import Matcher


class TspSolver(Protocol):
    """A solver for one tour through all customers, whatever their demands.

    At run time only `tour` is required, and without `alpha` no ratio is claimed. vrtg raises
    InvalidPlanError if the tour does not visit each customer once.

    If a solver has the method `with_matching(engine)`, vrtg calls it with the argument `matching`.
    It returns a solver that uses this `MatchingEngine`, and states the α that follows.

    Our own solvers split a large instance into cells to keep to the time of a run. A subclass that
    overrides `tour` has it called, on the whole instance.

    >>> import vrtg
    >>> class ByNumber:
    ...     def tour(self, instance):
    ...         return sorted(instance.ids[1:])
    >>> vrtg.approximate(vrtg.generate.uniform(3), tsp=ByNumber()).classical.routes
    [[1, 2, 3]]
    """

    @property
    def alpha(self) -> float | None:
        """On a metric the tour is at most α times the shortest. None promises nothing."""

    def tour(self, instance: Instance) -> Sequence[Hashable]:
        """Return each customer's id once, in the order of the visits, without the depot."""


class TourBudget(NamedTuple):
    """What a run can afford for its tour."""

    #: The sets of nodes that get a tour each, all with the depot in front. One is the whole.
    cells: list[Ints]
    #: None if the run cannot afford any matching.
    matcher: Matcher | None


class Tour(NamedTuple):
    """The customers by node, and whether the solver's α holds for them."""

    nodes: list[int]
    proved: bool


def solved_tour(solver: TspSolver, instance: Instance, budget: TourBudget) -> Tour:
    """The solver's tour, within `budget` if it can keep to one."""
    if _has_budgeted_form(solver):
        return solver._tour_within(instance, budget)  # type: ignore[attr-defined]
    return Tour(_checked_tour(instance, solver.tour(instance), type(solver).__name__), proved=True)


def _has_budgeted_form(solver: TspSolver) -> bool:
    """An inherited `_tour_within` knows nothing of a `tour` that was overridden after it."""
    for owner in solver, *type(solver).__mro__:
        if methods := getattr(owner, "__dict__", {}).keys() & {"tour", "_tour_within"}:
            return "_tour_within" in methods
    return False


def _checked_tour(instance: Instance, ids: Iterable[Hashable], solver: str) -> list[int]:
    try:
        (tour,) = node_routes(instance, [ids])
    except InvalidPlanError as error:
        raise InvalidPlanError(f"the tour of {solver} is wrong: {error}") from None
    visits = np.bincount([0, *tour], minlength=len(instance.ids))
    if (wrong := np.flatnonzero(visits != 1)).size:
        node = int(wrong[0])
        raise InvalidPlanError(
            f"the tour of {solver} visits {instance.label(node)} {visits[node]} times, not once"
        )
    return tour
