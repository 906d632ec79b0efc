"""The fields of a problem's parts, and the kinds of value that they hold.

A field is declared once, by `checked`. Its check, its key in JSON, its column in a table, its place
in the fingerprint and the feature that it gives a problem all follow from that line.
"""

import functools
import keyword
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, Field, field, fields
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from vrtg.model.arrays import Floats, brief, real_number, refuse_times, show, whole_number
from vrtg.model.errors import InputError

#: When something may begin: from the first time to the second, which may be inf.
Window: TypeAlias = tuple[float, float]
#: One number, or one for each load dimension, such as weight and volume.
Load: TypeAlias = float | Sequence[float]
Check: TypeAlias = Callable[[Any, str], Any]

ALWAYS: Window = (0.0, math.inf)
MOST_PRIORITY = 10_000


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
    found = [name(entry, f"an entry of {what}") for entry in each]
    is_unordered = isinstance(value, set | frozenset)
    return tuple(dict.fromkeys(sorted(found, key=str) if is_unordered else found))


def load(value: Any, what: str) -> Load:
    """A number, or a tuple with one for each load dimension."""
    return _by_dimension(value, what, amount)


def capacity(value: Any, what: str) -> Load | None:
    """Like a load, but with inf for a dimension that has no limit."""
    if _is_endless(value):
        return None
    return _by_dimension(value, what, lambda x, _: math.inf if _is_endless(x) else amount(x, what))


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
    if pairs and all(_listed(pair) is None for pair in pairs):
        pairs = [pairs]
    joined: list[Window] = []
    for opens, closes in sorted(window(pair, "a window") for pair in pairs):
        if joined and opens <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(closes, joined[-1][1])
        else:
            joined.append((opens, closes))
    return tuple(joined)


def window_or_windows(value: Any, what: str) -> Window | tuple[Window, ...]:
    """One pair of times, or several in order."""
    if not any(_listed(entry) is not None for entry in _listed(value) or ()):
        return window(value, what)
    first, *others = windows(value, what)
    return (first, *others) if others else first


def truth(value: Any, what: str) -> bool:
    """True or false."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be true or false, not {brief(value)}")
    return bool(value)


def one_of(*words: str) -> Check:
    """The check for a choice among some words."""

    def check(value: Any, what: str) -> str:
        if not isinstance(value, str) or value not in words:
            raise InputError(f"{what} must be {' or '.join(map(repr, words))}, not {brief(value)}")
        return value

    return check


def part_of(kind: type) -> Check:
    """The check for one object of a class."""

    def check(value: Any, what: str) -> Any:
        if not isinstance(value, kind):
            raise InputError(f"{what} must be a vrtg.{kind.__name__}, not {brief(value)}")
        return value

    return check


def optional(check: Check) -> Check:
    """The same check, but one that lets None pass."""
    return lambda value, what: None if value is None else check(value, what)


def all_of(kind: type) -> Check:
    """The check for a sequence of objects of one class."""

    def check(value: Any, what: str) -> tuple[Any, ...]:
        listed = [value] if isinstance(value, kind) else _listed(value)
        for entry in [value] if listed is None else listed:
            if not isinstance(entry, kind):
                raise InputError(
                    f"{what} must be a list of vrtg.{kind.__name__}, not {brief(entry)}"
                )
        return tuple(listed or ())

    return check


def _by_dimension(value: Any, what: str, check: Check) -> Load:
    if (listed := _listed(value)) is None:
        return float(check(value, what))
    if not listed:
        raise InputError(f"{what} is an empty list")
    return tuple(check(entry, what) for entry in listed)


def _is_endless(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value == math.inf)


def _listed(value: Any) -> list[Any] | None:
    if isinstance(value, np.ndarray):
        # `tolist` would turn some durations and dates into bare numbers.
        return None if not value.ndim else [*value] if value.dtype.kind in "mM" else value.tolist()
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if is_list else None


def _related(value: Any, what: str) -> tuple[Hashable, ...]:
    """Two ids or more, in their order."""
    ids, listed = names(value, what), _listed(value) or ()
    if len(ids) < max(2, len(listed)):
        raise InputError(f"{what} must list two or more ids, each once, not {brief(value)}")
    return ids


def _in_order(value: Any, what: str) -> tuple[Hashable, ...]:
    if len(ids := names(value, what)) < len(_listed(value) or ()):
        raise InputError(f"{what} must list each id once, not {brief(value)}")
    return ids


def _priority(value: Any, what: str) -> int:
    if (priority := whole_number(value, what, least=0)) > MOST_PRIORITY:
        raise InputError(f"{what} must be at most {MOST_PRIORITY:,}, not {priority}")
    return priority


class Named(dict[Any, Any]):
    """Values by name, in a part that is frozen and can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


NOTHING_NAMED = Named()


def by_name(check: Check, check_name: Check = name) -> Check:
    """The check for a mapping from names to values. None is as good as no entry."""

    def check_all(value: Any, what: str) -> Named:
        if value is not None and not isinstance(value, Mapping):
            raise InputError(f"{what} must map names to values, not {brief(value)}")
        return Named(
            (check_name(key, f"a name in {what}"), check(entry, f"{what}[{key!r}]"))
            for key, entry in (value or {}).items()
            if entry is not None
        )

    return check_all


def _attribute(value: Any, what: str) -> str:
    is_word = isinstance(value, str) and value.isidentifier() and not keyword.iskeyword(value)
    if not is_word or value.startswith("_"):
        raise InputError(f"{what} must be one that Python takes after a dot, not {brief(value)}")
    return str(value)


def _datum(value: Any, what: str) -> float | str:
    refuse_times(value, what)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int) and not isinstance(value, bool):
        value = int(value) if abs(value) < 2**63 else math.inf
    if not isinstance(value, str) and not (isinstance(value, int | float) and math.isfinite(value)):
        raise InputError(
            f"{what} must be a finite number, a truth value or text, not {brief(value)}"
        )
    return value


class FieldKind(NamedTuple):
    """A kind of value."""

    check: Check
    #: How a cell of a table holds it, if it fits one.
    cell: Literal["amount", "cost", "rate", "name", "names", "duration", "time"] | None = None
    #: Whether it makes the times of a route worth showing.
    is_timed: bool = False
    #: Whether a schedule adds it up or waits for it. If all such are whole, so are all times.
    is_scheduled: bool = False
    #: The class of the parts that it holds.
    part: type | None = None


TIME = FieldKind(amount, "time", is_timed=True, is_scheduled=True)
DURATION = FieldKind(amount, "duration", is_timed=True, is_scheduled=True)
WINDOW = FieldKind(window, is_timed=True, is_scheduled=True)
WINDOWS = FieldKind(windows, is_timed=True, is_scheduled=True)
DURATION_LIMIT = FieldKind(limit, "duration", is_timed=True)
DISTANCE_LIMIT = FieldKind(limit, "amount")
COST = FieldKind(amount, "cost")
COST_OF_TIME = FieldKind(amount, "rate", is_timed=True)
LOAD = FieldKind(load)
CAPACITY = FieldKind(capacity)
COUNT = FieldKind(functools.partial(whole_number, least=0))
NAME = FieldKind(name, "name")
NAME_OR_NONE = FieldKind(optional(name), "name")
NAMES = FieldKind(names, "names")
RELATED = FieldKind(_related, "names")
SEQUENCE = FieldKind(_in_order, "names")
WINDOW_OR_WINDOWS = FieldKind(window_or_windows, is_timed=True, is_scheduled=True)
#: A limit on duration that a schedule may have to wait for.
SCHEDULED_LIMIT = FieldKind(limit, "duration", is_timed=True, is_scheduled=True)
FACTOR = FieldKind(real_number, "amount", is_timed=True)
PRIORITY = FieldKind(_priority)
TRUTH = FieldKind(truth)
DURATIONS_BY_NAME = FieldKind(by_name(amount), is_timed=True, is_scheduled=True)
COSTS_BY_NAME = FieldKind(by_name(amount))
DATA = FieldKind(by_name(_datum, _attribute))

#: The metadata of a field that changes neither which plans are valid nor what they cost.
DESCRIPTIVE = {"defines": False}


def checked(kind: FieldKind, default: Any = MISSING, **metadata: Any) -> Any:
    """A field with values of this `kind`. Its default must mean that its rule is off.

    Args:
        feature: The words for a problem that uses it; by default its name. None is for the fields
            that a CVRP may have.
        names: What the names in it refer to: "location", "skill", "group", "vehicle" or "profile".
        headers: A regular expression for further headers of its column, without spaces.
    """
    return field(default=default, metadata={"kind": kind, **metadata})


@functools.cache
def checked_fields(part: type) -> tuple[Field[Any], ...]:
    """The fields of a class of parts that `checked` has declared."""
    return tuple(row for row in fields(part) if "kind" in row.metadata)


def kind_of(row: Field[Any]) -> FieldKind:
    """The kind of one of the `checked_fields`."""
    return row.metadata["kind"]


def defines(row: Field[Any]) -> bool:
    """Whether a field is part of the problem. One that says nothing is."""
    return row.metadata.get("defines", True)


def feature_of(row: Field[Any]) -> str | None:
    """What a problem has beyond the CVRP if it uses this field."""
    return row.metadata.get("feature", row.name) if defines(row) else None


def numbers(values: Iterable[Any]) -> Floats:
    """All the numbers in some values of a field, which may be nested, or None."""
    if isinstance(values, np.ndarray):
        return values

    def flat(entries: Iterable[Any]) -> Iterator[float]:
        for entry in entries:
            if isinstance(entry, tuple | Named):
                yield from flat(entry.values() if isinstance(entry, Named) else entry)
            elif entry is not None:
                yield entry

    return np.fromiter(flat(values), float)
