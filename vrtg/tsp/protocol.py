"""What the classical algorithm asks of a solver for the travelling salesman problem."""

from collections.abc import Hashable, Sequence
from typing import Protocol

from vrtg.model.instance import Instance


class TspSolver(Protocol):
    """One tour through all customers, whatever their demands.

    >>> import vrtg
    >>> tsp: TspSolver = vrtg.DoubleTree()
    >>> tsp.alpha
    2.0
    """

    @property
    def alpha(self) -> float | None:
        """On a metric the tour is at most α times the shortest. None promises nothing."""

    def tour(self, instance: Instance) -> Sequence[Hashable]:
        """Each customer's id once, in the order of the visits, without the depot."""
