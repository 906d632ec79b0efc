"""A user's function as a rule: what it sees of a route, and which data it reads."""

from __future__ import annotations

import difflib
import dis
import functools
import math
import numbers
from collections import Counter, namedtuple
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from types import CodeType, FunctionType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg.model.arrays import Floats, Ints, brief
from vrtg.model.errors import InputError
from vrtg.model.fields import DESCRIPTIVE
from vrtg.model.parts import GivenRule


class RouteView(NamedTuple):
    """A route as a user's rule sees it. Its arrays are valid during the call."""

    #: The stops in visiting order, and the depots of any reloads between them.
    nodes: Ints
    #: The distance of each drive, and what is on board during it. They have one more entry.
    legs: Floats
    loads: Floats
    #: When the service at each of the `nodes` starts.
    starts: Floats
    #: Named tuples: of arrays by the `nodes`, and of the vehicle's values.
    data: Any
    vehicle: Any


@dataclass(frozen=True, repr=False)
class UserRule(GivenRule):
    """What `constraint` and `cost` make of a function."""

    rule, feature = "user", "rules of your own"

    name: str
    kind: Literal["constraint", "cost"]
    #: None in a placeholder, which allows every route.
    function: Callable[[RouteView], Any] | None = field(default=None, metadata=DESCRIPTIVE)
    #: What a stored plan says that a placeholder costs, by a route's vehicle type and nodes.
    stated: Mapping[tuple[int, ...], float] | None = field(
        default=None, compare=False, metadata=DESCRIPTIVE
    )

    def __call__(self, route: RouteView) -> Any:
        return 0.0 if self.function is None else self.function(route)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """The function goes by value, since its name now stands for this object."""
        import cloudpickle

        return _unpickled, (self.name, self.kind, cloudpickle.dumps(self.function), self.stated)

    def checked(self, value: Any) -> float:
        """What the function has returned, as a number from 0 on."""
        value = (
            value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
        )
        if not isinstance(value, numbers.Real) or not float(value) >= 0:
            raise InputError(
                f"the rule {self.name!r} must return a number from 0 on, not {brief(value)}"
            )
        return float(value)

    @property
    def reads(self) -> tuple[frozenset[str], frozenset[str]]:
        """The names that it may read from `route.data`, and from `route.vehicle`.

        Beside `route.data.goods` that allows for `data = route.data`, and for `getattr`.
        """
        steps = [*_instructions(self.function, set())]
        loose = {step.argval for step in steps if _is_name(step)} - {*dir(np), *dir(np.ndarray)}
        data, vehicle = (_read_from(owner, steps) for owner in ("data", "vehicle"))
        return (
            frozenset((data | loose if "" in data else data) - {""}),
            frozenset((vehicle | loose if "" in vehicle else vehicle) - {""}),
        )


def _unpickled(name: str, kind: Any, function: bytes, stated: Any) -> UserRule:
    import cloudpickle

    return UserRule(name, kind, cloudpickle.loads(function), stated)


def _instructions(function: Any, seen: set[int]) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions in its module that it names."""
    function = getattr(function, "py_func", None) or getattr(function, "func", function)
    function = function.function if isinstance(function, UserRule) else function
    if callable(function) and not isinstance(function, FunctionType):
        function = getattr(function, "__func__", type(function).__call__)
    if not isinstance(function, FunctionType) or id(function) in seen:
        return
    seen.add(id(function))
    codes, scope = [function.__code__], function.__globals__
    for code in codes:  # The list grows by the functions within functions.
        yield from dis.get_instructions(code)
        codes += (constant for constant in code.co_consts if isinstance(constant, CodeType))
    named = [scope[name] for code in codes for name in code.co_names if name in scope]
    for other in *named, *(cell.cell_contents for cell in function.__closure__ or ()):
        if isinstance(other, UserRule) or getattr(other, "__module__", 0) == function.__module__:
            yield from _instructions(other, seen)


def _is_attribute(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


def _is_name(step: dis.Instruction) -> bool:
    is_text = step.opname == "LOAD_CONST" and isinstance(step.argval, str)
    return (is_text or _is_attribute(step)) and step.argval not in RouteView._fields


def _read_from(owner: str, steps: list[dis.Instruction]) -> set[str]:
    """The attributes that follow `.owner`, and "" if it is also used in another way."""
    return {
        after.argval if _is_attribute(after) else ""
        for step, after in pairwise(steps)
        if _is_attribute(step) and step.argval == owner
    }


def with_own_names(rules: Iterable[UserRule]) -> list[UserRule]:
    """In the order of their names. Functions that share a name are numbered."""
    named, counts = [], Counter[str]()
    for rule in rules:
        counts[rule.name] += 1
        count = counts[rule.name]
        named.append(rule if count == 1 else replace(rule, name=f"{rule.name} {count}"))
    return sorted(named, key=lambda rule: rule.name)


def check_data(rule: UserRule, stops: Iterable[Any], fleet: Iterable[Any]) -> None:
    """Refuse a rule that plainly reads what neither the data of `stops` nor of `fleet` has."""
    code = getattr(rule.function, "__code__", None)
    steps = [*dis.get_instructions(code)] if code and code.co_argcount else []
    for owner, noun, data in ("data", "stop", stops), ("vehicle", "vehicle", fleet):
        known = {name for values in data for name in values}
        for route, step, after in zip(steps, steps[1:], steps[2:], strict=False):
            is_plain = code and (route.argval, step.argval) == (code.co_varnames[0], owner)
            name = after.argval
            if is_plain and _is_attribute(after) and name not in known and name[0] != "_":
                near = difflib.get_close_matches(name, known, n=1)
                hint = f"did you mean {near[0]!r}?" if near else "give it as data=, or as a column"
                raise InputError(
                    f"the rule {rule.name!r} reads route.{owner}.{name}, but no {noun} has data "
                    f"of that name; {hint}"
                )


def as_records(data: Sequence[Mapping[str, Any]], labels: Callable[[int], str]) -> NDArray[Any]:
    """A record for each of `data`, with a field for each name. What one lacks is 0, or empty."""
    columns = {}
    for name in sorted({name for values in data for name in values}):
        rows = {isinstance(v[name], str): row for row, v in enumerate(data) if name in v}
        if len(rows) > 1:
            raise InputError(
                f"the data {name!r} is text at {labels(rows[True])}, but not at "
                f"{labels(rows[False])}"
            )
        columns[name] = np.array([v.get(name, "" if True in rows else False) for v in data])
    formats = [column.dtype for column in columns.values()]
    size = np.dtype({"names": [*columns], "formats": formats}, align=True).itemsize
    # The search copies a record in words of eight bytes.
    layout = {"names": [*columns], "formats": formats, "itemsize": 8 * math.ceil(size / 8 or 1)}
    records: Any = np.zeros(len(data), np.dtype(layout, align=True))  # type: ignore[call-overload]
    for name, column in columns.items():
        records[name] = column
    return records


def named(records: NDArray[Any], values: Iterable[Any] | None = None) -> Any:
    """The columns of `records`, or other `values`, as attributes with the names of these."""
    names = records.dtype.names or ()
    return data_class(names)(*((records[name] for name in names) if values is None else values))


@functools.cache
def data_class(names: tuple[str, ...]) -> Any:
    """The named tuple with these fields."""
    return namedtuple("Data", names)
