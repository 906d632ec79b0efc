"""The travelling salesman problem: what the classical algorithm asks of a solver, and ours."""

import copy
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from vrtg.algorithms.matching import MatchingEngine, checked_engine, is_exact
from vrtg.model.arrays import Ints
from vrtg.model.distances import Distances
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.features import CVRP, refuse_others
from vrtg.model.instance import Instance
from vrtg.model.plan import node_routes
from vrtg.paper.graphs.costs import joined, symmetrised
from vrtg.paper.graphs.pairing import Matcher, odd_nodes, spanning_tree, total_cost, tour_through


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


_CHRISTOFIDES_ALPHA = 1.5


@dataclass(frozen=True, kw_only=True)
class Christofides:
    """A minimum spanning tree, a matching of its odd nodes, an Euler walk and shortcuts.

    On a metric α = 3/2, in O(n³) time. Past 400 odd nodes it first matches near neighbours only,
    and keeps that matching if a lower bound on the shortest tour proves 3/2 for it. A `matching`
    engine takes the place of both; unless it states that it is exact, `alpha` is None.
    Raises InputError for a `matching` that is no engine.

    >>> square = Instance.from_coordinates([(0, 0), (0, 1), (2, 0), (2, 1)], [0, 1, 1, 1], 3)
    >>> Christofides().tour(square), Christofides().alpha
    ([2, 3, 1], 1.5)
    """

    alpha: ClassVar[float | None] = _CHRISTOFIDES_ALPHA

    matching: MatchingEngine | None = None

    def __post_init__(self) -> None:
        if self.matching is not None:
            self._adopt(self.matching)

    def _adopt(self, engine: MatchingEngine) -> None:
        vars(self)["matching"] = checked_engine(engine)
        if not is_exact(engine):
            vars(self)["alpha"] = None

    def tour(self, instance: Instance) -> list[Hashable]:
        """Return each customer's id once, in the order of the visits.

        Raises UnsupportedError for any feature but split deliveries and limits on fleet and length.
        """
        tour = christofides(_symmetric_costs(instance, self), Matcher(engine=self.matching))
        return [instance.ids[node] for node in tour.nodes]

    def _tour_within(self, instance: Instance, budget: TourBudget) -> Tour:
        """Return the tour by node, as a run can afford it: in cells, or without a matching."""
        if self.matching is not None:
            budget = budget._replace(matcher=Matcher(engine=self.matching))
        tour = _tour_in_cells(instance.distances, budget)
        return tour._replace(proved=tour.proved and budget.matcher is not None)

    def with_matching(self, engine: MatchingEngine) -> Self:
        """Return a copy that matches with `engine`, or this solver if it has an engine of its own.

        >>> import vrtg
        >>> print(Christofides().with_matching(vrtg.QuickMatching()).alpha)
        None
        """
        if self.matching is not None:
            return self
        twin = copy.copy(self)  # Unlike `replace`, this suits a subclass with its own __init__.
        twin._adopt(engine)
        return twin


@dataclass(frozen=True)
class DoubleTree:
    """Around a minimum spanning tree, with shortcuts. On a metric α = 2, in O(n²) time.

    >>> line = Instance.from_coordinates([(0, 0), (2, 0), (1, 0)], [0, 1, 1], capacity=2)
    >>> DoubleTree().tour(line)
    [2, 1]
    """

    alpha: ClassVar[float] = 2.0

    def tour(self, instance: Instance) -> list[Hashable]:
        """Return each customer's id once, in the order of the visits.

        Raises UnsupportedError for any feature but split deliveries and limits on fleet and length.
        """
        return [instance.ids[node] for node in double_tree(_symmetric_costs(instance, self)).nodes]

    def _tour_within(self, instance: Instance, budget: TourBudget) -> Tour:
        """Return the tour by node, in as many cells as the run needs."""
        return _tour_in_cells(instance.distances, budget._replace(matcher=None))


@dataclass(frozen=True)
class GivenTour:
    """A tour from elsewhere, by id. State `alpha` only if you know that it holds for this tour.

    The depot may stand anywhere in it, or at both ends, or be left out. Raises InputError if
    `order` is no list.

    >>> line = Instance.from_coordinates([(0, 0), (2, 0), (1, 0)], [0, 1, 1], capacity=2)
    >>> GivenTour([2, 0, 1]).tour(line)
    [1, 2]
    """

    order: Sequence[Hashable]
    alpha: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.order, Iterable):
            raise InputError(f"a tour must be a list of ids, not {self.order!r}")
        object.__setattr__(self, "order", tuple(self.order))

    def tour(self, instance: Instance) -> list[Hashable]:
        """Return the given order, from the depot on."""
        order, depot = list(self.order), instance.ids[0]
        if len(order) > 1 and order[0] == order[-1] == depot:
            order.pop()
        if depot not in order:
            return order
        start = order.index(depot)
        return order[start + 1 :] + order[:start]


def _symmetric_costs(instance: Instance, solver: object) -> Distances:
    refuse_others(instance.features, CVRP, type(solver).__name__)
    return symmetrised(instance.distances)


def _tour_in_cells(distances: Distances, budget: TourBudget) -> Tour:
    """Christofides' tour in each cell, or the double tree's without a matcher."""
    pieces, proved = [], len(budget.cells) == 1
    for nodes in budget.cells:
        costs = symmetrised(distances.subset(nodes) if len(nodes) < distances.size else distances)
        tour = christofides(costs, budget.matcher) if budget.matcher else double_tree(costs)
        pieces.append(nodes[tour.nodes].tolist())
        proved &= tour.proved
    return Tour(joined(distances, pieces), proved)


def christofides(distances: Distances, matcher: Matcher) -> Tour:
    """The tour by node, and whether its matching is good enough for α = 3/2."""
    tree = spanning_tree(distances)
    enough = _CHRISTOFIDES_ALPHA * _below_any_tour(distances, tree) - total_cost(distances, tree)
    matching = matcher.match(distances, odd_nodes(tree), enough=enough)
    return Tour(tour_through(distances.size - 1, tree, matching.edges), matching.proved)


def _below_any_tour(distances: Distances, tree: Ints) -> float:
    """A lower bound on a metric, from a minimum spanning tree or from the farthest node.

    Without its longest edge a tour is a spanning tree, and no tree has a shorter longest edge.
    """
    edges = distances.between(tree[:, 0], tree[:, 1])
    return float(max(edges.sum() + edges.max(initial=0.0), 2 * distances.leaving(0).max()))


def double_tree(distances: Distances) -> Tour:
    """The tour by node, for which α = 2 always holds."""
    tree = spanning_tree(distances)
    return Tour(tour_through(distances.size - 1, tree, tree), proved=True)
