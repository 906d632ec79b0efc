"""How far a cost lies above its lower bound, and when the two count as equal."""

import math

from vrtg.checker.certificate import OPTIMALITY_TOLERANCE


def relative_gap(cost: float, lower_bound: float) -> float:
    """At most this share `cost` lies above the optimum; inf if only 0 is proved."""
    if cost <= lower_bound:
        return 0.0
    return (cost - lower_bound) / lower_bound if lower_bound > 0 else math.inf


def is_optimal(cost: float, lower_bound: float) -> bool:
    """Whether cost and bound meet."""
    return relative_gap(cost, lower_bound) <= OPTIMALITY_TOLERANCE
