"""What an improver is, and what a run offers it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Protocol

from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes, Starts


class Run(Protocol):
    """A run of `vrtg.solve`, as its improver sees it. Routes list nodes 1 … n, not ids.

    Where vehicles may reload, a depot's node within a route is a reload there.

    >>> import vrtg
    >>> class Show:
    ...     def improve(self, instance, run):
    ...         print(run.offer(run.to_nodes([["mill"], ["inn"]])), run.route_cost([2]))
    ...         print(run.routes, run.to_ids(run.routes), run.cost)
    >>> points, ids = [(0, 0), (0, 3), (4, 0)], ["depot", "mill", "inn"]
    >>> instance = Instance.from_coordinates(points, [0, 1, 1], capacity=2, ids=ids)
    >>> result = vrtg.solve(instance, improver=Show(), start=[["mill", "inn"]])
    False 8.0
    [[1, 2]] [['mill', 'inn']] 12.0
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
    def vehicles(self) -> list[int] | None:
        """For each of `routes`, its vehicle type as a position in the fleet."""

    @property
    def cost(self) -> float:
        """The cost of `routes`, with the prizes that they forgo; inf while no plan is feasible."""

    @property
    def iterations_left(self) -> float:
        """The iterations that may still be spent; inf if only the clock counts."""

    @property
    def seconds_left(self) -> float:
        """The seconds that may still be spent; inf if only iterations count; 0 after `stop`."""

    def route_cost(self, route: Sequence[int], *, vehicle: int | None = None) -> float:
        """The cost of `route` from the depot and back; inf if it takes a forbidden arc.

        In a CVRP its limits are not checked. In any other it is driven by the type at
        position `vehicle`, or else by the cheapest, and costs inf if it breaks a rule.
        Raises InvalidPlanError if a node is no customer.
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

    def offer(
        self,
        routes: Routes,
        deliveries: Deliveries | None = None,
        *,
        vehicles: Sequence[int] | None = None,
        starts: Starts | None = None,
    ) -> bool:
        """Hand in a plan. Without `vehicles` its routes get the cheapest ones that fit.

        With soft times, rides or gaps, the cheapest schedule takes a linear program. `starts`,
        the time of each stop's service by node, put that off until the run's end.

        Returns whether it is kept: it leaves out fewer required orders, or else is cheaper, or
        else has fewer routes. Raises InvalidPlanError if it breaks a rule.
        """

    def proceed(self, iterations: int = 0) -> bool:
        """Count iterations as spent, and ask whether to go on. Call it a few times a second."""


class Improver(Protocol):
    """Makes routes better. Pass one to `vrtg.solve` as `improver`.

    It returns nothing, but offers its plans to the `Run`. What it raises ends `solve`. If it also
    has a method `warm_up(instance)`, that is called first, before the run's clock starts.

    An attribute `features` may name the set of `Instance.features` that it supports. By default
    those are the features of CVRPs, and `solve` refuses any other by name.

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
