"""Tests and readers for the values in a JSON file."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import frexp, inf
from typing import Any, TypeAlias

from .arithmetic import ALWAYS, Number, Window
from .errors import expect, require

Json: TypeAlias = dict[str, Any]
#: A test of a value in a certificate.
Form: TypeAlias = Callable[[Any], bool]


def conform(data: Json, **forms: Form) -> Json:
    for key in [*forms, *data]:
        require(key in forms, f"the certificate's key {key!r:.40} is unknown")
        require(key in data and forms[key](data[key]), f"the certificate's {key!r} is malformed")
    return data


def object_of(**forms: Form) -> Form:
    return lambda value: (
        type(value) is dict and {*value} == {*forms} and all(forms[k](value[k]) for k in value)
    )


def list_of(form: Form, *sizes: int) -> Form:
    return lambda value: (
        type(value) is list and (not sizes or len(value) in sizes) and all(map(form, value))
    )


def whole(least: int, most: int) -> Form:
    return lambda value: type(value) is int and least <= value <= most


def is_power_of_two(value: Any) -> bool:
    return (
        type(value) in (int, float)
        and 2**-900 <= value <= 2**900
        and value == 2 ** (frexp(value)[1] - 1)
    )


def is_text(value: Any) -> bool:
    return type(value) is str


def anything(_: Any) -> bool:
    return True


def entries(data: Any, what: str, required: str, *optional: str) -> Json:
    """An object with known keys. A null is no entry, but for a route's start and end."""
    expect(isinstance(data, dict), f"{what} must be an object")
    known = " ".join([required, *optional]).split()
    for key in data:
        expect(key in known, f"{what} has the unknown key {key!r}")
    for key in required.split():
        expect(data.get(key) is not None, f"{what} lacks the key {key!r}")
    return {k: value for k, value in data.items() if value is not None or k in ("start", "end")}


def amount(value: Any) -> Fraction:
    expect(type(value) in (int, float) and 0 <= value < inf, f"{value!r} is no number from 0 on")
    return Fraction(float(value))


def figure(value: Any) -> float:
    expect(type(value) in (int, float) and abs(value) < inf, f"{value!r:.40} is no number")
    return float(value)


def limit(value: Any) -> Number:
    return inf if value is None or value == inf else amount(value)


def truth(value: Any) -> bool:
    expect(isinstance(value, bool), f"{value!r} is neither true nor false")
    return bool(value)


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def window(pair: Any) -> Window:
    opens, closes = (amount(pair[0] or 0), limit(pair[-1])) if pair else ALWAYS
    expect(len(pair) in (0, 2) and opens <= closes, f"{pair!r} is no window")
    return opens, closes


def windows(value: Any) -> tuple[Window, ...]:
    """One or several. They come in order, and those that overlap are joined."""
    first, *others = sorted(map(window, value if value and type(value[0]) is list else [value]))
    found = [first]
    for opens, closes in others:
        if opens <= found[-1][1]:
            opens, closes = found[-1][0], max(closes, found.pop()[1])
        found.append((opens, closes))
    return tuple(found)


def positive(value: Any) -> Fraction:
    expect(amount(value), f"{value!r} is not above 0")
    return amount(value)


def position(names: list[str], name: Any) -> int:
    expect(type(name) in (str, int, float), f"{name!r:.40} is no id")
    name = int(name) if type(name) is float and str(name) not in names and name % 1 == 0 else name
    require(str(name) in names, f"the plan has {name!r:.40}, unlike the problem")
    return names.index(str(name))
