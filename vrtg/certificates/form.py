"""The limits of a certificate, and the tests that its values pass."""

import math
from collections.abc import Sequence
from typing import Any

from vrtg.model.errors import InvalidPlanError

# With these limits a walk has at most 2¹⁴ arcs, and each is worth less than 1.1 × 2⁴⁷.
# So no sum comes near 2⁶².
MAX_UNIT_EXPONENT = 900
MAX_PRICE = 2**36
MAX_COST = 2**40
MAX_CAPACITY = 2**14
#: Of the prices of all cuts of a leaf together.
MAX_CUT_PRICES = 2_000 * MAX_PRICE
#: Of the branches above a leaf.
MAX_DEPTH = 64
#: Of the subset rows that have any one customer as a member or in their memory.
MAX_ROWS_AT_CUSTOMER = 64

MAX_NEIGHBOURS = 16
MAX_CUTS = 20_000
#: Of the sizes of all cuts of a leaf together.
MAX_CUT_MEMBERS = 4_000_000
MAX_SUBSET_ROWS = 2_000


def require(condition: bool, fault: str) -> None:
    """Raise InvalidPlanError, which calls the certificate malformed, unless `condition` holds."""
    if not condition:
        raise InvalidPlanError(f"the certificate is malformed: {fault}")


def require_fit(condition: bool, fault: str) -> None:
    """The same for a certificate that may be sound, but not for this instance."""
    if not condition:
        raise InvalidPlanError(f"the certificate does not fit the instance: {fault}")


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
