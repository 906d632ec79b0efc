"""The functions of a user's own in a job: compiled if numba can, and else called back in Python."""

from __future__ import annotations

import ctypes
import functools
import math
import statistics
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from vrtg._jit.records import zeros
from vrtg._jit.user_functions import Layout, compiled
from vrtg.model.arrays import Ints
from vrtg.model.user_rules import RouteView, data_class, named
from vrtg.rules.primitives import UserTerms
from vrtg.rules.route import Route
from vrtg.rules.user import place, value_of
from vrtg.search.general.kernels.term_data import UserCall, UserData, UserFunction

#: What a route counts, in stops, that breaks a constraint as badly as usual.
USUAL_VIOLATION = 2.5

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)
_PLAIN_NUMBERS = {int, float, bool, np.int64, np.float64, np.bool_}


@dataclass(frozen=True)
class UserFunctions:
    """Those of one search, which its `salt` stands for in whatever process gets its jobs."""

    salt: int
    terms: UserTerms = field(compare=False)
    dimensions: int = field(compare=False)
    #: What a unit of each function's value counts as a violation.
    weights: tuple[float, ...] = field(default=(), compare=False)

    def weighed(self, routes: Sequence[Route]) -> UserFunctions:
        """The same, with weights that suit how badly `routes` break each, which ignore them all.

        A constraint may count stops or seconds, and its penalty must be right for either.
        """
        weights = []
        for rule in self.terms.rules:
            values = [value_of(rule, route) for route in routes if rule.kind == "constraint"]
            broken = [value for value in values if 0 < value < math.inf]
            weights.append(USUAL_VIOLATION / statistics.fmean(broken) if broken else 1.0)
        return replace(self, weights=tuple(weights))

    def warm_up(self) -> None:
        """Compile them in this process."""
        self.compiled()

    @functools.lru_cache(maxsize=16)  # noqa: B019  # Each job brings its own equal copy.
    def compiled(self) -> list[Any]:
        """For each function its compiled form, or None."""
        records = self.terms.stops.dtype, self.terms.fleet.dtype
        classes = (data_class(record.names or ()) for record in records)
        layout = Layout(RouteView, *classes, *records, self.dimensions)  # type: ignore[call-arg]
        return [rule.function and compiled(rule.function, layout) for rule in self.terms.rules]


class UserCalls:
    """The `UserData` of one job, whose locations are the `nodes`, and its way back into Python."""

    def __init__(self, functions: UserFunctions | None, nodes: Ints, longest: int) -> None:
        self._errors: list[BaseException] = []
        self._forms = functions.compiled() if functions else []
        records = functions.terms.stops[nodes] if functions else np.zeros(0, np.uint64)
        size, words = longest + 1 if functions else 0, records.itemsize // 8
        self.data = data = UserData(
            functions=zeros(UserFunction, len(self._forms)),
            call=zeros(UserCall, 1),
            node_at=nodes.astype(np.int64),
            data_at=records.view(np.uint64).reshape(-1, words),
            nodes=np.zeros(size, np.int64),
            legs=np.zeros(size),
            loads=np.zeros((size, functions.dimensions if functions else 1)),
            starts=np.zeros(size),
            stops=np.zeros((size, words), np.uint64),
        )
        if functions:
            terms = self._terms = functions.terms
            data.functions["address"] = [form.address if form else 0 for form in self._forms]
            data.functions["is_cost"] = [rule.kind == "cost" for rule in terms.rules]
            data.functions["weight"] = functions.weights or 1.0
            next(answers := _answers(terms, data, self._errors))
            self._entry = _ENTRY(answers.send)
            data.call["python"] = ctypes.cast(self._entry, ctypes.c_void_p).value
            data.call["fleet"] = terms.fleet.ctypes.data
            for name in "nodes", "legs", "loads", "starts", "stops":
                data.call[name] = getattr(data, name).ctypes.data

    @property
    def calls_python(self) -> bool:
        """Whether numba could not compile one of them."""
        return not all(self._forms)

    def raise_error(self) -> None:
        """Raise what a function has raised, if any has."""
        if self._errors:
            raise self._errors.pop()


def _answers(
    terms: UserTerms, data: UserData, errors: list[BaseException]
) -> Generator[float, int, None]:
    """The value for each question of the kernel, or NaN after an error.

    ctypes drops any exception. Ctrl-C would be raised on the way into a function, before its `try`,
    but a generator is inside its `try` all the time.
    """
    calls: dict[int, tuple[Any, Any, RouteView]] = {}
    value, vehicle_type, rule, route = 0.0, 0, terms.rules[0], None
    try:
        while True:
            question = yield value
            if question not in calls:
                calls[question] = _call(terms, data, question)
            rule, function, route = calls[question]
            value = function(route)
            if type(value) not in _PLAIN_NUMBERS or not value >= 0:
                value = rule.checked(value)
    except GeneratorExit:
        return
    except BaseException as error:
        errors.append(error)
        if isinstance(error, Exception) and route is not None:
            vehicle_type = question // len(terms.rules) % len(terms.fleet)
            ids = [terms.ids[node % len(terms.ids)] for node in route.nodes.tolist()]
            error.add_note(place(rule, ids, terms.names[vehicle_type]))
    while True:
        yield math.nan


def _call(terms: UserTerms, data: UserData, question: int) -> tuple[Any, Any, RouteView]:
    """A question tells the function, the vehicle type, and how much of the arrays is the route."""
    rest, number = divmod(question, len(terms.rules))
    size, vehicle_type = divmod(rest, len(terms.fleet))
    loads, rule = data.loads[: size + 1], terms.rules[number]
    route = RouteView(
        nodes=data.nodes[:size],
        legs=data.legs[: size + 1],
        loads=loads if loads.shape[1] > 1 else loads[:, 0],
        starts=data.starts[:size],
        data=named(data.stops[:size].view(terms.stops.dtype)[:, 0]),
        vehicle=named(terms.fleet, terms.fleet[vehicle_type].item()),
    )
    return rule, rule.function, route
