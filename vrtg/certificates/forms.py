"""Tests of the values in a certificate, whatever its method."""

import math
from collections.abc import Sequence
from typing import Any

from vrtg.model.errors import InvalidPlanError

MAX_UNIT_EXPONENT = 900


def require(condition: bool, fault: str) -> None:
    """Raise InvalidPlanError, which calls the certificate malformed, unless `condition` holds."""
    if not condition:
        raise InvalidPlanError(f"the certificate is malformed: {fault}")


def require_whole(values: Sequence[Any], what: str, *, least: int, most: int) -> None:
    """All `values` are ints within these limits."""
    sound = all(type(value) is int and least <= value <= most for value in values)
    require(sound, f"{what} is not a whole number from {least} to {most}")


def require_customers(values: Sequence[Any], where: str, customers: int) -> None:
    """All `values` are different customers."""
    require_whole(values, f"a customer in {where}", least=1, most=customers)
    require(len(set(values)) == len(values), f"{where} names a customer twice")


def require_power_of_two(value: Any, what: str) -> None:
    """Division by such a number has no rounding error."""
    least, most = 2**-MAX_UNIT_EXPONENT, 2**MAX_UNIT_EXPONENT
    sound = type(value) in (int, float) and least <= value <= most
    require(
        sound and value == 2.0 ** (math.frexp(value)[1] - 1),
        f"{what} is no power of two within 2^±{MAX_UNIT_EXPONENT}",
    )


def require_keys(stored: Any, keys: Sequence[str], optional: Sequence[str] = ()) -> None:
    """`stored` is an object with all of `keys`, and no others but `optional` ones."""
    sound = isinstance(stored, dict) and set(stored) - set(optional) == set(keys)
    others = f", apart from {', '.join(optional)}" if optional else ""
    require(sound, f"an object needs exactly the keys {', '.join(keys)}{others}")


def listed(stored: Any) -> tuple[Any, ...]:
    """A list of JSON as a tuple."""
    require(isinstance(stored, list), f"a list is expected, not {type(stored).__name__}")
    return tuple(stored)
