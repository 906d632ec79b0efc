"""How far a cost lies above its lower bound, and when the two count as equal."""

import math

from vrtg.certificates import margins
from vrtg.model.errors import VrtgError

#: The share by which a real cost may pass its bound and be optimal: the margin that a stated
#: bound gives up, and the rounding errors of the sums behind the two figures.
OPTIMALITY_TOLERANCE = margins.STATED + margins.PROVED
#: Gaps are shown in steps of 0.01 %.
_GAP_STEPS = 10_000


def relative_gap(cost: float, lower_bound: float) -> float:
    """At most this share `cost` lies above the optimum; inf if only 0 is proved."""
    if cost <= lower_bound:
        return 0.0
    return (cost - lower_bound) / lower_bound if lower_bound > 0 else math.inf


def gap_rounded_up(gap: float) -> float:
    """A gap to show with two decimals of a percent. It is 0 only if `gap` is.

    >>> [f"{gap_rounded_up(gap):.2%}" for gap in (0, 1e-15, 0.07, 0.07001)]
    ['0.00%', '0.01%', '7.00%', '7.01%']
    """
    if not 0 < gap * _GAP_STEPS < math.inf:
        return gap
    steps = round(gap * _GAP_STEPS)
    return (steps if steps / _GAP_STEPS >= gap else steps + 1) / _GAP_STEPS


def is_optimal(cost: float, lower_bound: float) -> bool:
    """Whether cost and bound meet: whole numbers exactly, others up to rounding errors.

    Where all costs are whole, so is every bound.

    >>> is_optimal(10**12 + 1, 10**12), is_optimal(2.5, 2.5 - 1e-11), is_optimal(2.5, 2.5 - 1e-9)
    (False, True, False)
    """
    whole = float(cost).is_integer() and float(lower_bound).is_integer()
    return relative_gap(cost, lower_bound) <= (0.0 if whole else OPTIMALITY_TOLERANCE)


def require_consistent(cost: float, lower_bound: float) -> None:
    """Raise VrtgError if a proved bound lies above the cost of a valid plan.

    A bound has already given up its margin for rounding errors, so any excess is a wrong proof.

    >>> require_consistent(cost=784, lower_bound=800)
    Traceback (most recent call last):
    vrtg.model.errors.VrtgError: the proof is wrong: its lower bound 800.0 lies above a valid ...
    """
    if lower_bound > cost:
        raise VrtgError(
            f"the proof is wrong: its lower bound {float(lower_bound)!r} lies above a valid plan "
            f"of cost {float(cost)!r}; this is a fault in vrtg, so please report it"
        )
