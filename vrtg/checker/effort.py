"""How large a certificate may be, so that its check never takes far longer than a run."""

from vrtg.checker.certificate import MAX_CAPACITY
from vrtg.checker.relaxation import WalkRelaxation
from vrtg.model.distances import PointDistances

#: Of customers × levels, for any one leaf and kind of vehicle.
MAX_STATES = 12_000_000
#: Of states × the arcs into each, over all leaves and kinds.
MAX_STEPS = 40_000_000_000
#: Geometry rules out most arcs between points, so no more than these count for a state.
_ARCS_BY_GEOMETRY = 2_000
#: What a state costs however few its arcs are.
_LEAST_ARCS = 100


def most_levels(relaxation: WalkRelaxation, leaves: int = 1) -> int:
    """The most levels that each kind of vehicle may have in a certificate of so many leaves.

    The levels are the capacity, or without a load the latest tick at which a service may start.
    """
    passes, customers = leaves * len(relaxation.kinds), max(1, relaxation.customers)
    return min(
        MAX_CAPACITY, MAX_STATES // customers, MAX_STEPS // (passes * steps_per_level(relaxation))
    )


def steps_per_level(relaxation: WalkRelaxation) -> int:
    """The customers times the arcs that count for each."""
    arcs = customers = max(1, relaxation.customers)
    if isinstance(relaxation.distances, PointDistances):
        arcs = min(arcs, _ARCS_BY_GEOMETRY)
    return customers * max(arcs, _LEAST_ARCS)
