"""What the reduction asks of a solver for target groups."""

from typing import NamedTuple, Protocol

from vrtg.model.target_groups import TargetGroupInstance
from vrtg.model.target_groups_solutions import TargetGroupSolution, WeakFractionalSolution

#: The paper's constants for its combinatorial algorithm.
TAU, RHO = 0.054, 0.022


class Theorem(NamedTuple):
    """A backend's promise: cost ≤ a·c(x) + b·c(x on E₁) + c·detour(x on E₁).

    It holds on a metric, for every weak fractional solution x at the backend's τ.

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
        """A feasible solution of `problem`."""
