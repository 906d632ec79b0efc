"""What an improver is, and what a run offers it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Protocol

from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes


class Run(Protocol):
    """A run of `vrtg.solve`, as its improver sees it. Routes list nodes 1 … n, not ids.

    >>> import vrtg
    >>> class Show:
    ...     def improve(self, instance, run):
    ...         print(run.offer(run.to_nodes([["mill"], ["inn"]])), run.route_cost([2]))
    ...         print(run.routes, run.to_ids(run.routes), run.cost)
    >>> costs = [[0, 1, 9], [1, 0, 4], [5, 7, 0]]
    >>> instance = Instance.from_matrix(costs, [0, 1, 1], 2, ids=["depot", "mill", "inn"])
    >>> result = vrtg.solve(instance, improver=Show())
    False 14.0
    [[1, 2]] [['mill', 'inn']] 10.0
    """

    @property
    def seed(self) -> int:
        """The seed for all random choices."""

    @property
    def routes(self) -> Routes | None:
        """The best routes so far, or None while no plan is feasible."""

    @property
    def deliveries(self) -> Deliveries | None:
        """What `routes` deliver, if the instance is splittable."""

    @property
    def cost(self) -> float:
        """The cost of `routes`; inf while no plan is feasible."""

    @property
    def iterations_left(self) -> float:
        """The iterations that may still be spent; inf if only the clock counts."""

    @property
    def seconds_left(self) -> float:
        """The seconds that may still be spent; inf if only iterations count."""

    def route_cost(self, route: Sequence[int]) -> float:
        """The cost of `route` from the depot and back; inf if it takes a forbidden arc.

        Its limits are not checked. Raises InvalidPlanError if a node is no customer.
        """

    def to_ids(self, routes: Routes) -> list[list[Any]]:
        """`routes` by the user's ids. Raises InvalidPlanError if a node is no customer."""

    def to_nodes(self, routes: Iterable[Iterable[Hashable]]) -> Routes:
        """`routes` of ids by their nodes. Raises InvalidPlanError if an id is no customer's."""

    def part(self, share: float) -> Run:
        """This run with `share` of the seconds and iterations that are left, and a new seed.

        What the part spends and finds counts for the whole. Raises InputError unless
        0 < `share` ≤ 1.
        """

    def offer(self, routes: Routes, deliveries: Deliveries | None = None) -> bool:
        """Hand in a plan. Returns whether it is kept: it is cheaper, or as cheap with fewer routes.

        Raises InvalidPlanError if it breaks a rule.
        """

    def proceed(self, iterations: int = 0) -> bool:
        """Count iterations as spent, and ask whether to go on. Call it a few times a second."""


class Improver(Protocol):
    """Makes routes better. Pass one to `vrtg.solve` as `improver`.

    It returns nothing, but offers its plans to the `Run`. What it raises ends `solve`. If it also
    has a method `warm_up(instance)`, that is called first, before the run's clock starts.

    >>> import vrtg
    >>> class InOrder:
    ...     def improve(self, instance, run):
    ...         run.offer([[1, 2, 3]])
    >>> costs = [[0, 1, 9, 9], [9, 0, 1, 9], [9, 9, 0, 1], [1, 9, 9, 0]]
    >>> instance = Instance.from_matrix(costs, [0, 1, 1, 1], capacity=3)
    >>> result = vrtg.solve(instance, improver=InOrder())
    >>> result.routes, result.cost
    ([[1, 2, 3]], 4.0)
    """

    def improve(self, instance: Instance, run: Run) -> None:
        """Offer plans to `run` until it says to stop, or there is nothing left to try."""
