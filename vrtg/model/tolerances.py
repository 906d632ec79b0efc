"""By how much a valid plan may pass each limit. docs/certificates.md states these rules.

Sums are exact. The tolerances are for the numbers of the problem: as floats, 3 × 0.1 is above 0.3.
Whole numbers need none.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from vrtg.model.arrays import TOLERANCE

#: A whole multiple of 2⁻⁵¹², or inf. Sums of these have no rounding errors.
Exact: TypeAlias = Any

_SCALE = 2.0**512
#: From here on a number counts as infinite, so that no sum is too large for a float.
_ENDLESS = 1e140


def exact(number: float) -> Exact:
    """`number` in the form in which it is added up."""
    return int(number * _SCALE) if abs(number) < _ENDLESS else math.inf


def rounded(number: Exact) -> float:
    """The nearest float.

    >>> 0.1 + 0.2 + 0.3, rounded(exact(0.1) + exact(0.2) + exact(0.3))
    (0.6000000000000001, 0.6)
    """
    return float(number) / _SCALE


def tolerated(limit: float | None, *, is_whole: bool) -> float:
    """The largest load or length that keeps `limit`. `is_whole` speaks of the terms of the sum."""
    return math.inf if limit is None else limit if is_whole else limit * (1 + TOLERANCE)


def time_slack(time: Any) -> Any:
    """By so much a time of day may be late, unless all times are whole. It takes arrays too.

    On a clock that counts from 1970, the slack is below a hundred steps of a float.

    >>> [f"{time_slack(time):.0e}" for time in (600, 1.8e9, 1.8e12)]
    ['6e-09', '2e-05', '2e-02']
    """
    least = np.minimum if isinstance(time, np.ndarray) else min
    return least(1e-11 * time, 1e-6 + 1e-14 * time)


def latest_start(closes: float, *, is_whole: bool) -> float:
    """The latest time that keeps a window which `closes` then. `is_whole` speaks of all times."""
    return closes if is_whole else closes + time_slack(closes)


def with_twice_the_slack(time: Any) -> Any:
    """`time` with twice its slack, which also covers the rounding errors of sums of floats."""
    return time + 2 * time_slack(time)


def longest_duration(limit: float | None, end: float, *, is_whole: bool) -> float:
    """The longest duration that keeps `limit`, for a route that ends at the time `end`."""
    if limit is None or is_whole:
        return tolerated(limit, is_whole=True)
    return float(max(tolerated(limit, is_whole=False), limit + time_slack(end)))
