"""How large a certificate may be, so that its check never takes far longer than a run."""

from vrtg.certificates.certificate import MAX_CAPACITY
from vrtg.certificates.form import require_fit
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.model.distances import PointDistances

#: Of customers × levels, for any one leaf and kind of vehicle.
MAX_STATES = 12_000_000
#: Of customers² + states × the arcs into each, over all leaves and kinds.
MAX_STEPS = 40_000_000_000
#: Of the work of a check, in units of about a nanosecond.
MAX_WORK = 1_000_000_000_000
MAX_LABEL_BYTES = 2**31
#: So much work passes between two returns to Python, which can then be interrupted.
PORTION = 20_000_000
#: Geometry rules out most arcs between points, so no more than these count for a state.
_ARCS_BY_GEOMETRY = 2_000
#: What a state costs however few its arcs are.
_LEAST_ARCS = 100


def most_levels(relaxation: WalkRelaxation, leaves: int = 1) -> int:
    """The most levels that each kind of vehicle may have in a certificate of so many leaves.

    The levels are the capacity, or without a load the latest tick at which a service may start.
    """
    n, for_each = max(1, relaxation.customers), MAX_STEPS // (leaves * len(relaxation.kinds))
    by_steps = (for_each - n * n) // _steps_per_level(relaxation)
    return max(0, min(MAX_CAPACITY, MAX_STATES // n, by_steps))


class Allowance:
    """Counts the size, work and memory of one check, and raises InvalidPlanError past a limit."""

    def __init__(self, relaxation: WalkRelaxation) -> None:
        self._customers, self._per_level = relaxation.customers, _steps_per_level(relaxation)
        self._steps = self._work = 0

    def admit(self, levels: int) -> None:
        """Count the size of one leaf for one kind of vehicle, before any is labelled."""
        n, most = self._customers, min(MAX_CAPACITY, MAX_STATES // self._customers)
        require_fit(levels <= most, f"it has {levels:,} levels, and {n:,} customers allow {most:,}")
        self._steps += n * n + levels * self._per_level
        require_fit(self._steps <= MAX_STEPS, "it is so large that it would take too long to check")

    def spend(self, work: int) -> None:
        """Count work that has been done."""
        self._work += work
        require_fit(self._work <= MAX_WORK, "it has so many walks that it takes too long to check")

    def hold(self, size: int) -> None:
        """Ask for labels of so many bytes."""
        require_fit(size <= MAX_LABEL_BYTES, "it has so many walks that they take too much memory")


def _steps_per_level(relaxation: WalkRelaxation) -> int:
    """The customers times the arcs that count for each."""
    arcs = customers = max(1, relaxation.customers)
    if isinstance(relaxation.distances, PointDistances):
        arcs = min(arcs, _ARCS_BY_GEOMETRY)
    return customers * max(arcs, _LEAST_ARCS)
