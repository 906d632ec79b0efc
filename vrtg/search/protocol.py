"""What an improver is, and what a run offers it."""

from typing import Protocol

from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, Routes


class Run(Protocol):
    """A run of `vrtg.solve`, as its improver sees it. Routes list nodes 1 … n, not ids.

    >>> def improve_by_nothing(run):
    ...     while run.proceed(1000):
    ...         run.offer(run.routes, run.deliveries)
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
    def iterations_left(self) -> float:
        """The iterations that may still be spent; inf if only the clock counts."""

    @property
    def seconds_left(self) -> float:
        """The seconds that may still be spent; inf if only iterations count."""

    def offer(self, routes: Routes, deliveries: Deliveries | None = None) -> None:
        """Hand in a plan. It is kept if it is the cheapest; InvalidPlanError if it is no plan."""

    def proceed(self, iterations: int = 0) -> bool:
        """Count iterations as spent, and ask whether to go on. Call it a few times a second."""


class Improver(Protocol):
    """Makes routes better. Pass one to `vrtg.solve` as `improver`.

    >>> import vrtg
    >>> class Reverse:
    ...     def improve(self, instance, run):
    ...         run.offer([route[::-1] for route in run.routes])
    >>> vrtg.solve(vrtg.generate.uniform(5), improver=Reverse(), bound=False).stopped
    'done'
    """

    def improve(self, instance: Instance, run: Run) -> None:
        """Offer plans to `run` until it says to stop, or there is nothing left to try."""
