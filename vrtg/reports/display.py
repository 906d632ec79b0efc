"""Figures for people to read, in summaries and pictures. Rounding never strengthens a claim."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from vrtg.certificates.optimality import (
    gap_rounded_up,
    is_optimal,
    relative_gap,
    require_consistent,
)

_DIGITS = 5
#: A larger gap says nothing.
_LARGEST_GAP = 1e15


def rounded(value: float) -> str:
    """A cost or a load: to two decimals, or to five digits if it is small."""
    return _short(value, ROUND_HALF_EVEN)


def rounded_down(lower_bound: float, *, digits: int = _DIGITS) -> str:
    """A lower bound, which stays one."""
    return _short(lower_bound, ROUND_FLOOR, digits=digits)


def shown_bound(cost: float, lower_bound: float) -> str:
    """A lower bound beside a plan's cost, rounded down even if the plan is optimal.

    Raises VrtgError rather than show a bound above the cost.
    """
    require_consistent(cost, lower_bound)
    return rounded_down(lower_bound)


def percent(gap: float) -> str:
    """A gap, rounded up. Only a gap of 0 reads 0.00 %."""
    return f"{100 * gap_rounded_up(gap):.2f} %" if gap < _LARGEST_GAP else "unknown"


def ratio(guarantee: float) -> str:
    """A worst-case ratio, rounded up at six digits so that the paper's ε shows."""
    return _short(guarantee, ROUND_CEILING, digits=6)


def proof(cost: float, lower_bound: float, *, missing: int = 0) -> str:
    """What a bound says about the cost of a plan that leaves out `missing` required orders."""
    if is_optimal(cost, lower_bound):
        return f"proved optimal{scope(missing)}"
    if lower_bound <= 0:
        return "no bound above 0 is proved"
    return f"at most {percent(relative_gap(cost, lower_bound))} above the optimum{scope(missing)}"


def scope(missing: int) -> str:
    """The plans to which a bound refers, as the end of a sentence; empty if it is all plans."""
    return " among plans that serve as many" if missing else ""


def counted(number: int, noun: str) -> str:
    """Such as "1 route" or "3 routes"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _short(value: float, rounding: str, *, digits: int = _DIGITS) -> str:
    if not math.isfinite(value) or float(value).is_integer():
        return f"{value:.0f}"
    exact = Decimal(repr(float(value)))
    last_place = Decimal(10) ** min(-2, exact.adjusted() - digits + 1)
    return f"{exact.quantize(last_place, rounding).normalize():f}"
