"""Figures for people to read, in summaries and pictures. Rounding never strengthens a claim."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from vrtg.checker.optimality import is_optimal, relative_gap


def rounded(value: float) -> str:
    """A cost or a load: to two decimals, or to five digits if it is small."""
    return _short(value, ROUND_HALF_EVEN)


def rounded_down(lower_bound: float) -> str:
    """A lower bound, which stays one."""
    return _short(lower_bound, ROUND_FLOOR)


def shown_bound(cost: float, lower_bound: float) -> str:
    """A lower bound beside its cost. Where the two meet, they read the same."""
    return rounded(cost) if is_optimal(cost, lower_bound) else rounded_down(lower_bound)


def percent(gap: float) -> str:
    """A gap, rounded up."""
    return f"{math.ceil(gap * 1e4 - 1e-9) / 100:.2f} %" if gap < 1e15 else "unknown"


def ratio(guarantee: float) -> str:
    """A worst-case ratio, rounded up at six digits so that the paper's ε shows."""
    return _short(guarantee, ROUND_CEILING, digits=6)


def proof(cost: float, lower_bound: float) -> str:
    """What a bound says about a cost."""
    if is_optimal(cost, lower_bound):
        return "proved optimal"
    if lower_bound <= 0:
        return "no bound above 0 is proved"
    return f"at most {percent(relative_gap(cost, lower_bound))} above the optimum"


def counted(number: int, noun: str) -> str:
    """Such as "1 route" or "3 routes"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _short(value: float, rounding: str, digits: int = 5) -> str:
    if not math.isfinite(value) or float(value).is_integer():
        return f"{value:.0f}"
    exact = Decimal(repr(float(value)))
    last_place = Decimal(10) ** min(-2, exact.adjusted() - digits + 1)
    return f"{exact.quantize(last_place, rounding).normalize():f}"
