"""What the reduction asks of a solver for target groups."""

from typing import NamedTuple, Protocol

from vrtg.paper.solutions import TargetGroupSolution, WeakFractionalSolution
from vrtg.paper.target_groups import TargetGroupInstance

#: The paper's constants for its combinatorial algorithm.
TAU, RHO = 0.054, 0.022


class Theorem(NamedTuple):
    """A backend's promise: cost ≤ a·c(x) + b·c(x on E₁) + c·detour(x on E₁).

    It holds on a metric, for every weak fractional solution x at the backend's τ. E₁ are the arcs
    that enter a customer, and the detour of an arc (v, w) is c(s, v) + c(v, w) − c(s, w).

    >>> Theorem(a=1.06, b=0.05, c=300.0).c
    300.0
    """

    a: float
    b: float
    c: float

    def bound(self, x: WeakFractionalSolution) -> float:
        """The most that the backend's solution may cost, given `x`."""
        return self.a * x.cost + self.b * x.inner_cost + self.c * x.inner_detour


class Backend(Protocol):
    """A solver for vehicle routing with target groups.

    At run time only `solve` is required. Without `theorem` no ratio is claimed, and without `tau`
    and `rho` the clustering uses 0.054 and 0.022.

    A backend says what else it can do by having these methods. None of them changes the backend.

    - `with_time_limit(seconds)` returns a backend whose `solve` raises NoPlanFoundError after that
      long. One whose user has set a limit returns itself.
    - `on_near_arcs()` returns a quick form, which need promise nothing. vrtg may run it on the
      cells of a large instance; a backend without the method always gets the whole instance.
    - `warm_up()` compiles or loads what `solve` needs. vrtg calls it before it starts the clock.

    >>> import vrtg
    >>> backend: Backend = vrtg.CombinatorialBackend()
    >>> backend.tau, backend.rho
    (0.054, 0.022)
    """

    @property
    def tau(self) -> float:
        """τ: the share of a vehicle that a peak cluster may lack, and the τ of the theorem."""

    @property
    def rho(self) -> float:
        """ρ: the radius of a peak cluster, as a share of its distance from the depot."""

    @property
    def theorem(self) -> Theorem | None:
        """What the backend promises, if anything."""

    def solve(self, problem: TargetGroupInstance) -> TargetGroupSolution:
        """Return a feasible solution of `problem`."""
