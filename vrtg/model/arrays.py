"""Array types, limits on size, and the checks that numbers pass on their way in."""

import datetime
import math
import numbers
import os
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrtg.model.errors import InputError, TooLargeError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

MAX_POINTS = 1_000_000
MAX_MATRIX_NODES = 10_000
#: Whole numbers up to here, and sums of a few of them, are exact as floats.
MAX_VALUE = 1e15
#: By this share a real-valued load or length may pass its limit, so that 3 × 0.1 fits 0.3.
TOLERANCE = 1e-9

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array that we own read-only."""
    array.flags.writeable = False
    return array


def as_floats(values: ArrayLike, what: str) -> Floats:
    """A fresh C-ordered copy of `values`, so that the caller's array is never touched."""
    try:
        refuse_times(given := np.asarray(values), what)
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        return np.array(_unmasked(values), dtype=np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers in rows of equal length ({error})") from None


def refuse_times(value: object, what: str) -> None:
    """Refuse durations and dates, alone or in an array. numpy would count their nanoseconds."""
    kinds = {type(value)}
    if isinstance(value, np.ndarray):
        kinds = set(map(type, value.flat)) if value.dtype == object else {value.dtype.type}
    for kind in kinds:
        if issubclass(kind, datetime.timedelta | np.timedelta64):
            raise InputError(
                f"{what} must be given in plain numbers, not as {kind.__name__}; divide by the "
                "unit, as in value / numpy.timedelta64(1, 'm') for minutes"
            )
        if issubclass(kind, datetime.date | datetime.time | np.datetime64):
            raise InputError(
                f"{what} must be given in plain numbers, not as {kind.__name__}; pass the minutes "
                "after the first day's midnight, such as 510 for 08:30"
            )


def _unmasked(values: Any) -> Any:
    """A masked entry is missing, whatever number lies under the mask."""
    return values.astype(float).filled(np.nan) if hasattr(values, "filled") else values


def check_size(nodes: int, *, matrix: bool) -> None:
    """Refuse a number of nodes past our limits, before anything of that size is allocated."""
    limit, source = (MAX_MATRIX_NODES, "a matrix") if matrix else (MAX_POINTS, "coordinates")
    if nodes > limit:
        raise TooLargeError(f"{nodes:,} nodes are too many: the limit with {source} is {limit:,}")


def check_values(
    values: Floats, place: Callable[..., str], *, signed: bool = False, infinite: bool = False
) -> None:
    """Refuse the first bad entry. `place` turns its indices into words."""
    good = (values <= MAX_VALUE) & (values >= (-MAX_VALUE if signed else 0))
    if infinite:
        good |= values == np.inf
    if good.all():
        return
    where = np.unravel_index(good.argmin(), good.shape)
    value = float(values[where])
    if math.isnan(value):
        cause = "is not a number (NaN)"
    elif value < 0 and not signed:
        cause = f"is negative ({show(value)})"
    elif math.isinf(value):
        cause = "is infinite"
    else:
        cause = f"is {value:g}, beyond the limit of {MAX_VALUE:g}"
        cause += "; use inf to forbid an arc" if infinite else ""
    raise InputError(f"{place(*map(int, where))} {cause}")


def real_number(value: object, what: str, *, zero: bool = False) -> float:
    """Return `value` as a finite float above 0, or from 0 on with `zero`.

    Raises InputError, which calls it `what`, for anything else.

    >>> real_number(0, "max_regret", zero=True)
    0.0
    """
    if type(value) not in (int, float):
        refuse_times(value, what)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        least = 0.0 if zero else math.ulp(0.0)
        if not value < least and value <= MAX_VALUE:
            return float(value)
    wanted = "from 0 up to" if zero else "above 0 and at most"
    raise InputError(f"{what} must be a number {wanted} {MAX_VALUE:g}, not {brief(value)}")


def whole_number(value: object, what: str, *, least: int = 1) -> int:
    """Return `value` as an int of at least `least`. Raises InputError, which calls it `what`.

    >>> whole_number(2.5, "seats")
    Traceback (most recent call last):
    vrtg.model.errors.InputError: seats must be a whole number of at least 1, not 2.5
    """
    refuse_times(value, what)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    raise InputError(f"{what} must be a whole number of at least {least}, not {brief(value)}")


def brief(value: object) -> str:
    """The start of a wrong value, on one line even if it is a matrix or a data frame."""
    return " ".join(f"{value!r:.80}".split())[:40]


def show(value: float) -> str:
    """A number for a message: whole numbers in full, others to twelve digits."""
    return f"{value:.0f}" if float(value).is_integer() else f"{value:.12g}"


def show_apart(*values: float) -> list[str]:
    """Numbers that a message compares: with all their digits, if they would look the same."""
    words = [*map(show, values)]
    return words if len({*words}) > 1 else [f"{float(x)!r}".removesuffix(".0") for x in values]


def require_path(path: object) -> None:
    """Raise InputError unless `path` is text or a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path is needed, not a value of type {type(path).__name__}")


def require_plug_in(given: object, what: str, call: str) -> None:
    """Raise InputError unless `given` is an object, not a class, with the method of this `call`."""
    if isinstance(given, type) or not callable(getattr(given, call.partition("(")[0], None)):
        raise InputError(f"{what} must be an object with a method {call}, not {given!r}")
