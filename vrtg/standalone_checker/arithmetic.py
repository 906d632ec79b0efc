"""Exact numbers, and the tolerances of a valid plan."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf
from typing import Any, TypeAlias

from .errors import expect

#: Exact. The only float among these is inf, which forbids an arc or lifts a limit.
Number: TypeAlias = Fraction | float
#: An amount for each dimension, such as weight and volume.
Load: TypeAlias = tuple[Number, ...]
Window: TypeAlias = tuple[Number, Number]

#: A number in units of 2⁻⁵¹²: an integer, a fraction after a division, or inf.
Exact: TypeAlias = Any

ALWAYS: Window = (0, inf)
#: By this share, a sum of loads or lengths may pass its limit, unless its terms are whole.
TOLERANCE = Fraction(1, 10**9)
#: A bound gives up this share unless all costs are whole, since plans are costed in doubles.
MARGIN = Fraction(5, 10**12)
#: By this factor two sums of the same costs may differ.
ROUNDING = 1 + 1e-13


def show(number: Number) -> str:
    return f"{float(number):.15g}"


def tolerated(limit: Number, is_whole: bool) -> Number:
    """The largest sum that keeps a limit. The sum is exact, and then rounded to a double."""
    return limit if is_whole or limit == inf else Fraction(float(limit) * (1 + 1e-9))


def time_slack(time: float) -> float:
    """By so much a time of day may be late, unless all times are whole."""
    return min(1e-11 * time, 1e-6 + 1e-14 * time)


def longest_duration(limit: Number, end: float, is_whole: bool) -> float:
    """A limit on duration with its tolerance, for something that ends at this time."""
    if is_whole:
        return float(limit)
    return max(float(tolerated(limit, False)), float(limit) + time_slack(end))


def overlap(first: Window, second: Window) -> Window:
    return max(first[0], second[0]), min(first[1], second[1])


def are_whole(numbers: Iterable[Number]) -> bool:
    return all(number == inf or number % 1 == 0 for number in numbers)


def flat(rows: Iterable[Iterable[Any]]) -> list[Any]:
    return [value for row in rows for value in row]


def transposed(rows: Iterable[Iterable[Any]]) -> list[list[Any]]:
    return [list(column) for column in zip(*rows, strict=True)]


def exact(number: Number) -> Exact:
    """As a whole multiple of 2⁻⁵¹², since integers are quicker than fractions."""
    return int(float(number) * 2.0**512) if abs(float(number)) < 1e140 else inf


def rounded(number: Exact) -> float:
    return float(number) / 2.0**512


def with_twice_the_slack(time: Number) -> float:
    return float(time) + 2 * time_slack(float(time))


#: Whole numbers; a limit among them may be inf.
Ints: TypeAlias = list[Any]


def widened(capacity: Number) -> Number:
    """More than a trip can serve, even if split deliveries fall short by their tolerance."""
    return capacity * (1 + 2 * TOLERANCE)


def as_integers(rows: Sequence[Sequence[Number]]) -> tuple[list[list[Any]], int]:
    """Doubles times their largest denominator, which is a power of two. Integers are quicker."""
    scale = max((Fraction(x).denominator for x in flat(rows) if x < inf), default=1)
    expect(scale < 2**500, "the problem has numbers that are too close to 0")
    return [[int(value * scale) if value < inf else inf for value in row] for row in rows], scale


def bits(positions: Iterable[int]) -> int:
    return sum(1 << position for position in positions)


def added(rows: Iterable[Iterable[Number]]) -> list[Number]:
    return [sum(column) for column in transposed(rows)]


def finite(length: Number) -> Number:
    return 0 if length == inf else length
