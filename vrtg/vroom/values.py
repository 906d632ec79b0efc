"""The objects of a request, and the values that VROOM takes in them: no 1.0 for 1, and no null."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from vrtg.model.arrays import MAX_VALUE, Ints
from vrtg.model.wording import abridged
from vrtg.vroom.errors import RequestError
from vrtg.vroom.request import LARGEST

_MOST_WARNINGS = 20


class Wanted(NamedTuple):
    """A test of a value, and what it wants in words."""

    accepts: Callable[[Any], bool]
    words: str


def _whole(most: int) -> Wanted:
    return Wanted(lambda x: type(x) is int and 0 <= x <= most, f"a whole number from 0 to {most}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_VALUE


def _is_pair(value: Any, accepts: Callable[[Any], bool]) -> bool:
    """Further entries, such as a height, are passed over."""
    return isinstance(value, list) and len(value) >= 2 and accepts(value[0]) and accepts(value[1])


WHOLE, ID, PRIORITY = _whole(LARGEST), _whole(2**64 - 1), _whole(100)
TEXT = Wanted(lambda x: isinstance(x, str), "text")
TRUTH = Wanted(lambda x: isinstance(x, bool), "true or false")
LIST = Wanted(lambda x: isinstance(x, list), "a list")
OBJECT = Wanted(lambda x: isinstance(x, dict), "an object")
SECONDS = Wanted(lambda x: _is_number(x) and x >= 0, "a number of seconds from 0 on")
SPEED_FACTOR = Wanted(lambda x: _is_number(x) and 1e-6 <= x <= 5, "a number from 0.000001 to 5")
COORDINATES = Wanted(lambda x: _is_pair(x, _is_number), "[longitude, latitude]")
WHOLES = Wanted(
    lambda x: isinstance(x, list) and all(map(WHOLE.accepts, x)),
    f"a list of whole numbers from 0 to {LARGEST}",
)
WINDOW = Wanted(
    lambda x: _is_pair(x, WHOLE.accepts) and x[0] <= x[1],
    f"[opens, closes], in this order and in whole seconds up to {LARGEST}",
)
WINDOWS = Wanted(
    lambda x: isinstance(x, list) and bool(x) and all(map(WINDOW.accepts, x)),
    f"a list of one or more {WINDOW.words}",
)
BY_TYPE = Wanted(
    lambda x: isinstance(x, dict) and "" not in x and all(map(WHOLE.accepts, x.values())),
    "an object of whole seconds by the vehicles' types",
)


def shown(value: Any) -> str:
    """The start of a value, for a message."""
    text = ""
    for piece in json.JSONEncoder(default=repr).iterencode(value):
        if len(text := text + piece) > 40:
            return f"{text[:40]}..."
    return text


class Entry:
    """A JSON object, which knows the keys that nobody has asked for."""

    def __init__(self, value: Any, noun: str, label: str) -> None:
        if not isinstance(value, dict):
            raise RequestError(f"{label} must be an object, not {shown(value)}")
        self.value, self.noun, self.label = value, noun, label
        self._asked: set[str] = set()
        self._parts: list[Entry] = []

    def fault(self, words: str) -> RequestError:
        """The error for what is wrong here."""
        return RequestError(f"{self.label}: {words}")

    def get(self, key: str, wanted: Wanted, default: Any = None) -> Any:
        """The value of a key that may be absent."""
        self._asked.add(key)
        if key not in self.value:
            return default
        if not wanted.accepts(value := self.value[key]):
            raise self.fault(f'"{key}" must be {wanted.words}, not {shown(value)}')
        return value

    def need(self, key: str, wanted: Wanted) -> Any:
        """The value of a key that must be there."""
        if key not in self.value:
            raise self.fault(f'"{key}" is missing')
        return self.get(key, wanted)

    def limit(self, key: str) -> float:
        """A whole number, or inf."""
        return self.get(key, WHOLE, math.inf)

    def skip(self, *keys: str) -> None:
        """Take these keys for known, whatever their values."""
        self._asked.update(keys)

    def part(self, value: Any, noun: str, label: str) -> "Entry":
        """An object within this one."""
        self._parts.append(part := Entry(value, noun, label))
        return part

    def each(self, key: str, noun: str, owner: str = "") -> Iterator["Entry"]:
        """The objects in a list, which may be absent."""
        for position, value in enumerate(self.get(key, LIST, ())):
            yield self.part(value, noun, f"{key}[{position}]{owner}")

    def identified(self, owner: str = "") -> int:
        """Its id, by which messages name it from now on."""
        number = self.need("id", ID)
        self.label = f"{self.noun} {number}{owner}"
        return number

    def matrix(self, key: str) -> Ints:
        """Whole numbers in a square."""
        if not (rows := self.need(key, LIST)):
            raise self.fault(f'"{key}" is empty')
        for number, row in enumerate(rows):
            if not isinstance(row, list) or len(row) != len(rows):
                raise self.fault(
                    f'"{key}" must be square, but row {number} is no list of {len(rows)} entries'
                )
            if {*map(type, row)} != {int} or min(row) < 0 or max(row) > LARGEST:
                column = [*map(WHOLE.accepts, row)].index(False)
                place = f'"{key}"[{number}][{column}]'
                raise self.fault(f"{place} must be {WHOLE.words}, not {shown(row[column])}")
        return np.array(rows, np.int64)

    def unknown_keys(self) -> list[str]:
        """A warning for each, here and within."""
        entries, counts, first = [self], Counter[tuple[str, str]](), dict[tuple[str, str], str]()
        for entry in entries:  # The list grows by the parts within parts.
            entries += entry._parts
            for key in (key for key in entry.value if key not in entry._asked):
                counts[key, entry.noun] += 1
                first.setdefault((key, entry.noun), entry.label)
        warnings = [
            f"the unknown key {shown(key)} is ignored in {first[key, noun]}"
            + f" and {count - 1} more" * (count > 1)
            for (key, noun), count in counts.items()
        ]
        warnings = abridged(warnings, _MOST_WARNINGS)
        if warnings[_MOST_WARNINGS:]:
            warnings[-1] += " unknown keys are ignored"
        return warnings
