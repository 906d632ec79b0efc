"""CVRPLIB's solution files: a line for each route, and the cost.

The `vrplib` package reads only whole numbers as ids, and forgets how precisely the cost is printed.
"""

import math
import re
from collections.abc import Iterable
from typing import Any

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.io import ids
from vrtg.io.plans.stored import Printed, StoredPlan, by_vehicle, exactly, printed
from vrtg.io.text import quote
from vrtg.model.errors import InputError
from vrtg.result import Result

_LIST = re.compile(r"(route|deliveries)[\s#]*([0-9]{1,9})?\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"(?:total )?cost\b[\s:=]*(.*)", re.IGNORECASE)
_REMARK = re.compile(r"(?!route\b.*[0-9])[^\W\d_][^:=0-9]*", re.IGNORECASE)
_WORD = re.compile(r'"(?:[^"\\]|\\.)*"?|[^\s,;]+')
#: Some published costs were summed in single precision, and are off in their seventh digit.
_SINGLE_PRECISION = 5e-7


def to_sol(plan: Result) -> str:
    """The text of a .sol file. With split deliveries a line of amounts follows for each route."""
    lines = _numbered("Route", (map(ids.as_word, route) for route in _listed_routes(plan)))
    lines += _numbered("Deliveries", (map(exactly, amounts) for amounts in plan.deliveries or []))
    return "\n".join([*lines, f"Cost {exactly(plan.cost)}", ""])


def _listed_routes(result: Result) -> list[list[Any]]:
    """Beyond the CVRP, a route has the depots of its reloads, and stands on its vehicle's line."""
    instance = result.instance
    if instance.is_cvrp:
        return result.routes
    plan = EvaluatedPlan.of(instance, result)
    return [[instance.ids[node] for node in route] for route in by_vehicle(instance, plan)]


def _numbered(title: str, rows: Iterable[Iterable[str]]) -> list[str]:
    return [" ".join([f"{title} #{number}:", *row]) for number, row in enumerate(rows, start=1)]


def looks_like_sol(text: str) -> bool:
    """Whether a line gives a route, or the first gives the cost of a plan without any."""
    lines = [line.strip() for line in text.strip().split("\n")]
    return any(map(_LIST.match, lines)) or (len(lines) == 1 and bool(_COST.match(lines[0])))


def from_sol(text: str) -> StoredPlan:
    """The plan in the text of a .sol file. Unused vehicles, as some solvers list, are left out."""
    lines = _Lines()
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            lines.add(line.strip())
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    cost = lines.cost or Printed(math.nan)
    return StoredPlan(
        routes=[route for route in lines.routes if route],
        numbers=[k for k, route in zip(lines.numbers, lines.routes, strict=True) if route],
        deliveries=[amounts for amounts in lines.deliveries if amounts] or None,
        cost=cost.value,
        cost_slack=max(cost.slack, _single_precision_slack(cost.value)),
        may_scale_cost=True,
        remarks=tuple(lines.remarks),
    )


def _single_precision_slack(cost: float) -> float:
    """Whole costs get none, and no cost gets so much that it could hide a whole unit."""
    return min(_SINGLE_PRECISION * abs(cost), 0.5) if cost % 1 > 0 else 0.0


class _Lines:
    """What the lines so far have said."""

    def __init__(self) -> None:
        self.routes: list[list[ids.StoredId]] = []
        self.numbers: list[int] = []
        self.deliveries: list[list[float]] = []
        self.cost: Printed | None = None
        self.remarks: list[str] = []

    def add(self, line: str) -> None:
        if not line or line.startswith(("#", "//")) or line == "EOF":
            return
        if listed := _LIST.match(line):
            words = _WORD.findall(listed[3])
            if listed[1].lower() == "route":
                self.routes.append([ids.from_text(word) for word in words])
                self.numbers.append(int(listed[2] or len(self.routes)))
            else:
                self.deliveries.append([printed(word, "an amount").value for word in words])
        elif cost := _COST.match(line):
            if self.cost:
                raise InputError("the cost is given a second time")
            self.cost = printed(cost[1], "the cost")
        elif remark := _REMARK.match(line):
            self.remarks.append(remark[0].strip())
        else:
            raise InputError(f"{quote(line)} is not of the form 'Route #1: 3 1 2' or 'Cost 123'")
