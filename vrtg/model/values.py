"""The checks that a part's values pass, each of which gives the value in its one normal form."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from vrtg.model.arrays import brief, real_number, refuse_times, show
from vrtg.model.errors import InputError

#: When something may begin: from the first time to the second, which may be inf.
Window: TypeAlias = tuple[float, float]
#: One number, or one for each measure, such as weight and volume.
Load: TypeAlias = float | Sequence[float]
Check: TypeAlias = Callable[[Any, str], Any]

ALWAYS: Window = (0.0, math.inf)


@contextmanager
def about(who: str) -> Iterator[None]:
    """Begin the message of each InputError with `who`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{who}: {error}") from None


def amount(value: Any, what: str) -> float:
    """A finite number from 0 on."""
    return real_number(value, what, zero=True)


def limit(value: Any, what: str) -> float | None:
    """A number from 0 on, or None for no limit."""
    return None if _is_endless(value) else amount(value, what)


def name(value: Any, what: str) -> Hashable:
    """Anything that can be the key of a dictionary."""
    try:
        hash(value)
    except TypeError:
        raise InputError(f"{what} must be a string or a number, not {brief(value)}") from None
    if value is None or value != value:
        raise InputError(f"{what} is missing")
    return value.item() if isinstance(value, np.generic) else value


def names(value: Any, what: str) -> tuple[Hashable, ...]:
    """Distinct names. One name alone stands for itself, and not for its letters."""
    listed = _listed(value)
    each = listed if listed is not None else [] if value is None else [value]
    found = [name(it, f"an entry of {what}") for it in each]
    is_unordered = isinstance(value, set | frozenset)
    return tuple(dict.fromkeys(sorted(found, key=str) if is_unordered else found))


def load(value: Any, what: str) -> Load:
    """A number, or a tuple with one for each measure."""
    return _measures(value, what, amount)


def capacity(value: Any, what: str) -> Load | None:
    """Like a load, but with inf for a measure that has no limit."""
    if _is_endless(value):
        return None
    return _measures(value, what, lambda it, _: math.inf if _is_endless(it) else amount(it, what))


def window(value: Any, what: str) -> Window:
    """A pair of times. None leaves that side open."""
    pair = _listed(value)
    if pair is None or len(pair) != 2:
        refuse_times(value, what)
        raise InputError(f"{what} must be a pair of times (opens, closes), not {brief(value)}")
    opens = 0.0 if pair[0] is None else amount(pair[0], f"the opening of {what}")
    closes = math.inf if _is_endless(pair[1]) else amount(pair[1], f"the closing of {what}")
    if closes < opens:
        raise InputError(f"{what} ends at {show(closes)}, before it opens at {show(opens)}")
    return opens, closes


def windows(value: Any, what: str) -> tuple[Window, ...]:
    """Windows in order, with those that overlap joined. One pair alone is one window."""
    pairs = [] if value is None else _listed(value)
    if pairs is None:
        raise InputError(f"{what} must be a list of pairs of times, not {brief(value)}")
    if pairs and all(_listed(it) is None for it in pairs):
        pairs = [pairs]
    joined: list[Window] = []
    for opens, closes in sorted(window(pair, "a window") for pair in pairs):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(closes, joined[-1][1])
        else:
            joined.append((opens, closes))
    return tuple(joined)


def optional(check: Check) -> Check:
    """The same check, but one that lets None pass."""
    return lambda value, what: None if value is None else check(value, what)


def all_of(kind: type) -> Check:
    """The check for a sequence of objects of one class."""

    def check(value: Any, what: str) -> tuple[Any, ...]:
        listed = [value] if isinstance(value, kind) else _listed(value)
        for it in [value] if listed is None else listed:
            if not isinstance(it, kind):
                raise InputError(f"{what} must be a list of vrtg.{kind.__name__}, not {brief(it)}")
        return tuple(listed or ())

    return check


def _measures(value: Any, what: str, check: Check) -> Load:
    if (listed := _listed(value)) is None:
        return float(check(value, what))
    if not listed:
        raise InputError(f"{what} is an empty list")
    return tuple(check(it, what) for it in listed)


def _is_endless(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value == math.inf)


def _listed(value: Any) -> list[Any] | None:
    if isinstance(value, np.ndarray):
        # `tolist` would turn some durations and dates into bare numbers.
        return None if not value.ndim else [*value] if value.dtype.kind in "mM" else value.tolist()
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if is_list else None
