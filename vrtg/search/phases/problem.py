"""What the phases need to know of a problem, be it plain or a day."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

from vrtg.model.arrays import Floats
from vrtg.search.jobs.job import Subproblem
from vrtg.search.protocol import Run
from vrtg.search.routes import Route

if TYPE_CHECKING:
    from vrtg.search.phases.context import Context


class Rank(NamedTuple):
    """Of two plans the one with the lower rank is better."""

    missing: float
    cost: float
    routes: int


WORST = Rank(float("inf"), float("inf"), 0)


class Problem(Protocol):
    """An instance as the search sees it. Vehicles are counted in arrays, by their kind."""

    #: For each kind of excess.
    first_penalty: Floats
    #: Whether every customer has one visit, as grafts need it.
    has_single_visits: bool
    #: The iterations of one core in a second. It serves for planning, never for stopping.
    pace: float
    #: Whether that is about right for every instance. If not, a timed run measures it.
    has_steady_pace: bool
    #: A round of cooling is planned no longer than this.
    job_seconds: float
    #: A cooling of the whole plan starts so many times hotter than on a large plain problem.
    heat: float
    #: The share of routes that it lets be violated at first.
    tolerated: float
    #: Whether chains go on from the preview. They then share its shape, and differ less.
    follows_preview: bool
    #: More iterations per customer than this serve better in another chain.
    chain_sweeps: float
    #: The share of the budget for the main cooling. Reheating gets the rest.
    main_share: float

    @property
    def fleet(self) -> Floats:
        """All vehicles."""

    def warm_up(self) -> Callable[[], None]:
        """A function that compiles or loads the kernels, and can be sent to another process."""

    def start(self, context: Context) -> list[Route]:
        """The routes to cool first. A feasible plan among them goes to the `context`."""

    def restart(self, context: Context, routes: list[Route]) -> list[Route]:
        """The routes to cool next, after a cooling has ended at the infeasible `routes`."""

    def rank(self, routes: list[Route]) -> Rank:
        """Of routes that keep their limits."""

    def used(self, routes: list[Route]) -> Floats:
        """The vehicles that `routes` take."""

    def subproblem(
        self, routes: list[Route], vehicles: Floats, unplaced: Route | None
    ) -> Subproblem:
        """That of serving `routes` and `unplaced` with these `vehicles`."""

    def mended(self, routes: list[Route], run: Run) -> list[Route]:
        """The routes that a job holds to be feasible, as the validator wants them."""

    def offer(self, routes: list[Route], run: Run) -> None:
        """Hand `routes` to the run. Raises InvalidPlanError if they are no feasible plan."""
