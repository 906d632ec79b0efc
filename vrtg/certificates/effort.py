"""How large a certificate may be, so that its check never takes far longer than a run."""

from vrtg.certificates.certificate import MAX_CAPACITY, require_fit
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.model.distances import PointDistances

#: Of customers × buckets, for any one leaf and vehicle type.
MAX_STATES = 12_000_000
#: Of customers² + states × the arcs into each, over all leaves and vehicle types.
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


def most_buckets(relaxation: NgRelaxation, leaves: int = 1) -> int:
    """The most buckets that each vehicle type may have in a certificate of so many leaves.

    The buckets are the capacity, or without a load the latest time step at which a service may
    start.
    """
    n = max(1, relaxation.customers)
    for_each = MAX_STEPS // (leaves * len(relaxation.vehicle_types))
    by_steps = (for_each - n * n) // _steps_per_bucket(relaxation)
    return max(0, min(MAX_CAPACITY, MAX_STATES // n, by_steps))


class Allowance:
    """Counts the size, work and memory of one check, and raises InvalidPlanError past a limit."""

    def __init__(self, relaxation: NgRelaxation) -> None:
        self._customers, self._per_bucket = relaxation.customers, _steps_per_bucket(relaxation)
        self._steps = self._work = 0

    def admit(self, buckets: int) -> None:
        """Count the size of one leaf for one vehicle type, before any is labelled."""
        n, most = self._customers, min(MAX_CAPACITY, MAX_STATES // self._customers)
        require_fit(
            buckets <= most, f"it has {buckets:,} buckets, and {n:,} customers allow {most:,}"
        )
        self._steps += n * n + buckets * self._per_bucket
        require_fit(self._steps <= MAX_STEPS, "it is so large that it would take too long to check")

    def spend(self, work: int) -> None:
        """Count work that has been done."""
        self._work += work
        require_fit(
            self._work <= MAX_WORK, "it has so many ng-routes that it takes too long to check"
        )

    def hold(self, size: int) -> None:
        """Ask for labels of so many bytes."""
        require_fit(
            size <= MAX_LABEL_BYTES, "it has so many ng-routes that they take too much memory"
        )


def _steps_per_bucket(relaxation: NgRelaxation) -> int:
    """The customers times the arcs that count for each."""
    arcs = customers = max(1, relaxation.customers)
    if isinstance(relaxation.distances, PointDistances):
        arcs = min(arcs, _ARCS_BY_GEOMETRY)
    return customers * max(arcs, _LEAST_ARCS)
