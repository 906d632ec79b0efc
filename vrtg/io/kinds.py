"""The kinds of value that a stored plan holds, each with its test."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Kind:
    """A test of a JSON value, and what it wants in words."""

    accepts: Callable[[Any], bool]
    wanted: str
    #: Gives the value that Python works with.
    convert: Callable[[Any], Any] = lambda value: value


def is_number(value: Any) -> bool:
    """Whether `value` is a finite number. True and False are none."""
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return number and abs(value) <= sys.float_info.max


def is_text(value: Any) -> bool:
    """Whether `value` is a string."""
    return isinstance(value, str)


def list_of(is_entry: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """The test for a list whose entries all pass `is_entry`."""
    return lambda value: isinstance(value, list) and all(map(is_entry, value))


def object_of(is_entry: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """The test for an object whose values all pass `is_entry`."""
    return lambda value: isinstance(value, dict) and all(map(is_entry, value.values()))


NUMBER = Kind(is_number, "a finite number", float)
WHOLE = Kind(lambda value: is_number(value) and value == int(value), "a whole number")
TEXT = Kind(is_text, "text")
TRUTH = Kind(lambda value: isinstance(value, bool), "true or false")
#: A name with one text or several, as a flag gives it with NAME=TEXT.
PAIRS = Kind(
    object_of(lambda value: is_text(value) or list_of(is_text)(value)),
    "an object of texts or lists of texts",
)
