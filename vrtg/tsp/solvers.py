"""Our solvers for the travelling salesman problem."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from vrtg.graphs.metric import symmetrised
from vrtg.graphs.pairing import (
    MatchingLimits,
    pair_odd_nodes,
    spanning_tree,
    total_cost,
    tour_through,
)
from vrtg.model.arrays import Ints
from vrtg.model.distances import Distances
from vrtg.model.errors import InputError
from vrtg.model.instance import Instance


@dataclass(frozen=True)
class Christofides:
    """A minimum spanning tree, a matching of its odd nodes, an Euler walk and shortcuts.

    On a metric α = 3/2, in O(n³) time. Past 400 odd nodes it first matches near neighbours only,
    and keeps that matching if a lower bound on the shortest tour proves 3/2 for it.

    >>> square = Instance.from_coordinates([(0, 0), (0, 1), (2, 0), (2, 1)], [0, 1, 1, 1], 3)
    >>> Christofides().tour(square) in ([1, 3, 2], [2, 3, 1])
    True
    """

    alpha: ClassVar[float] = 1.5

    def tour(self, instance: Instance) -> list[Hashable]:
        """Each customer's id once, in the order of the visits."""
        tour, _ = christofides(symmetrised(instance.distances), MatchingLimits())
        return [instance.ids[node] for node in tour]


@dataclass(frozen=True)
class DoubleTree:
    """Around a minimum spanning tree, with shortcuts. On a metric α = 2, in O(n²) time.

    >>> line = Instance.from_coordinates([(0, 0), (2, 0), (1, 0)], [0, 1, 1], capacity=2)
    >>> DoubleTree().tour(line)
    [2, 1]
    """

    alpha: ClassVar[float] = 2.0

    def tour(self, instance: Instance) -> list[Hashable]:
        """Each customer's id once, in the order of the visits."""
        return [instance.ids[node] for node in double_tree(symmetrised(instance.distances))]


@dataclass(frozen=True)
class GivenTour:
    """A tour from elsewhere, by id. State `alpha` only if you know that it holds for this tour.

    The depot may stand anywhere in it, or at both ends, or be left out.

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
        """The given order, from the depot on."""
        order, depot = list(self.order), instance.ids[0]
        if len(order) > 1 and order[0] == order[-1] == depot:
            order.pop()
        if depot not in order:
            return order
        start = order.index(depot)
        return order[start + 1 :] + order[:start]


def christofides(distances: Distances, limits: MatchingLimits) -> tuple[list[int], bool]:
    """The tour by node, and whether its matching is good enough for α = 3/2."""
    tree = spanning_tree(distances)
    enough = Christofides.alpha * _below_any_tour(distances, tree) - total_cost(distances, tree)
    matching = pair_odd_nodes(distances, tree, enough, limits)
    return tour_through(distances.size - 1, tree, matching.edges), matching.proved


def _below_any_tour(distances: Distances, tree: Ints) -> float:
    """A lower bound on a metric, from a minimum spanning tree or from the farthest node.

    Without its longest edge a tour is a spanning tree, and no tree has a shorter longest edge.
    """
    edges = distances.between(tree[:, 0], tree[:, 1])
    return float(max(edges.sum() + edges.max(initial=0.0), 2 * distances.leaving(0).max()))


def double_tree(distances: Distances) -> list[int]:
    """The tour by node."""
    tree = spanning_tree(distances)
    return tour_through(distances.size - 1, tree, tree)
