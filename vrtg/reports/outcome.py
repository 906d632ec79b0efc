"""What a plan achieves, in the words that the terminal, pages, workbooks and notebooks share."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from vrtg.certificates.optimality import is_optimal, relative_gap
from vrtg.io.ids import as_cell
from vrtg.model.distances import MatrixDistances
from vrtg.model.fields import Window
from vrtg.model.instance import Instance
from vrtg.model.parts import Relation
from vrtg.model.wording import VEHICLE, abridged, listed, vehicle_label
from vrtg.reports import display
from vrtg.reports.display import counted, money, rounded
from vrtg.reports.itinerary import (
    Reported,
    alternatives,
    itineraries,
    left_out,
    order_in_words,
    shown_time,
)
from vrtg.reports.violations import violations_of
from vrtg.result import Result
from vrtg.rules.lowering import rules_of

_MOST_TYPES = 6
_MOST_EXAMPLES = 3
_NOT_TOGETHER = (
    "orders at one location are not kept together, unless a column 'one visit' joins them"
)


def title(result: Reported) -> str:
    """Such as "Monday: 58 of 60 stops on 3 routes"."""
    instance, noun = result.instance, "customer" if result.instance.is_cvrp else "stop"
    served = len({name for route in result.routes for name in route})
    stops = counted(instance.num_customers, noun)
    if served < instance.num_customers:
        stops = f"{served} of {stops}"
    size = f"{stops} on {counted(len(result.routes), 'route')}"
    return f"{instance.name}: {size}" if instance.name else size


def cost_and_gap(result: Result) -> str:
    """Such as "cost 12, at most 3.00 % above the optimum"."""
    rules = result.bound_leaves_out
    proof = display.proof(result.cost, result.lower_bound, missing=result.missing, leaves_out=rules)
    past = f"; the day is fixed until {shown_time(result.instance, result.now)}" * bool(result.now)
    return f"cost {rounded(result.cost)}, {proof}{past}"


def outcome_rows(result: Reported, *more: tuple[str, str]) -> list[tuple[str, str]]:
    """What the plan does, any `more` rows, and what it costs."""
    return [*plan_rows(result), *(row for row in more if row[1]), *cost_rows(result)]


def plan_rows(result: Reported) -> list[tuple[str, str]]:
    """Routes, what is left out, and the notes."""
    rows = [("Routes", str(len(result.routes)))]
    if not (instance := result.instance).is_cvrp:
        rows = [
            ("Routes", _routes_by_vehicle(result, instance)),
            ("Left out", _left_out_in_words(result) + _shortfall(result)),
        ]
    rows += [("Replanned", _replanned(result))]
    rows += [("Note", note) for note in notes(result)]
    return [(name, value) for name, value in rows if value]


def _replanned(result: Reported) -> str:
    if not isinstance(result, Result) or (result.now is None and not result.changes):
        return ""
    changes = counted(len(result.changes), "change") if result.changes else "no changes"
    if result.now is None:
        return changes
    now = shown_time(result.instance, result.now)
    return f"at {now}, with {changes}; bound and gap refer to the plans with the same past"


def cost_rows(result: Reported, *, as_money: bool = False) -> list[tuple[str, str]]:
    """Cost beside bound, or beside the number of violations."""
    shown = money if as_money else rounded
    parts = _terms(result, shown)
    cost = "Cost", shown(result.cost) + (parts and f" ({parts})")
    if not isinstance(result, Result):
        count = len(result.violations)
        verdict = f"{count}: the plan is not valid" if count else "none"
        return [cost, ("Violations", verdict), *unused_rows(result.instance)]
    _, bound, gap = proof_rows(result.cost, result.lower_bound, missing=result.missing)
    if as_money:
        bound = bound[0], money(result.lower_bound, down=True) + display.scope(result.missing)
    ratio = result.guarantee, result.guarantee_reason
    return [
        *(cost, bound, gap),
        *left_out_rows(result.cost, result.lower_bound, result.bound_leaves_out),
        *unused_rows(result.instance),
        *guarantee_rows(*ratio, cost=result.cost, lower_bound=result.lower_bound),
    ]


def left_out_rows(cost: float, lower_bound: float, rules: tuple[str, ...]) -> list[tuple[str, str]]:
    """The `rules` that a bound passes over, to stand beside its gap."""
    if not rules or is_optimal(cost, lower_bound):
        return []
    return [("In the gap", f"the cost of {listed(rules)}, which the lower bound leaves out")]


def guarantee_rows(
    guarantee: float | None, reason: str, *, cost: float, lower_bound: float
) -> list[tuple[str, str]]:
    """The worst-case ratio with its reason, if it says more than the gap does."""
    if guarantee is None or cost <= guarantee * lower_bound:
        return []
    return [("Guarantee", f"{display.ratio(guarantee)}: {reason}")]


def proof_rows(cost: float, lower_bound: float, *, missing: int = 0) -> list[tuple[str, str]]:
    """Cost, bound and gap of a plan that leaves out `missing` required orders."""
    gap, scope = display.percent(relative_gap(cost, lower_bound)), display.scope(missing)
    if is_optimal(cost, lower_bound):
        gap = f"0 %: the plan is optimal{scope}"
    elif lower_bound > 0:
        gap += f": the cost is at most this far above the optimum{scope}"
    return [
        ("Cost", rounded(cost)),
        ("Lower bound", display.shown_bound(cost, lower_bound) + scope),
        ("Gap", gap),
    ]


def unused_rows(instance: Instance) -> list[tuple[str, str]]:
    """What a table holds beyond the problem, to stand beside the gap."""
    if not (unused := instance.notes.unused):
        return []
    return [("Not used", f"plan and gap do not allow for {listed(unused)}")]


def _shortfall(result: Reported) -> str:
    """What is proved about the number of required orders that are left out."""
    if not isinstance(result, Result) or not result.missing:
        return ""
    if result._excess_priority:
        return "; a plan that serves more priority may exist"
    if result.missing <= result.least_missing:
        return "; no plan serves more of what is required"
    return f"; a plan that serves up to {result.missing - result.least_missing} more may exist"


def _routes_by_vehicle(result: Reported, instance: Instance) -> str:
    """The number of routes, and how many each vehicle type drives."""
    used = Counter(route.vehicle for route in result.schedule)
    types = [
        f"{used[vehicle.name]}{'' if vehicle.count is None else f' of {vehicle.count}'} "
        f"× {as_cell(vehicle.name)}"
        for vehicle in instance.fleet
        if used[vehicle.name]
    ]
    if len(types) > _MOST_TYPES:
        return f"{used.total()}, on {len(types)} vehicle types"
    if len(instance.fleet) == 1:
        count = instance.fleet[0].count
        return f"{used.total()}{'' if count is None else f' of at most {count}'}"
    return f"{used.total()}: {', '.join(types)}" if types else "0"


def _left_out_in_words(result: Reported) -> str:
    """Such as "2 required stops, 1 optional shipment, 3 alternative stops"."""
    counts = Counter(map(order_in_words, left_out(result)))
    counts.update("alternative stop" for _ in alternatives(result))
    return ", ".join(counted(count, words) for words, count in counts.items())


def _terms(result: Reported, shown: Callable[[float], str]) -> str:
    """What the cost is made of, unless it is the distance alone. Rates come first."""
    terms = result._evaluated().terms
    if terms.keys() <= {"for distance"}:
        return ""
    in_order = sorted(terms, key=lambda words: not words.startswith("for "))
    return ", ".join(f"{shown(terms[words])} {words}" for words in in_order)


def notes(result: Reported) -> list[str]:
    """Where a valid plan may be other than a planner means it: a few examples for each cause.

    The rules of a benchmark or a program are meant as they stand, so only a table's plan gets any.
    """
    if not (instance := result.instance).notes.from_table or violations_of(result):
        return []
    examples = {_NOT_TOGETHER: [*_shared_locations(result)]}
    routes = [] if instance.is_cvrp else result._evaluated().driven
    for rule in reversed(rules_of(instance)):  # Those about times come first.
        for number, route in enumerate(routes, start=1):
            name = route.vehicle.name
            label = f"route {number}" + ("" if name == VEHICLE else f" ({vehicle_label(name)})")
            for example, cause in rule.notes(route, label):
                examples.setdefault(cause, []).append(example)
    return [
        f"{'; '.join(abridged(found, _MOST_EXAMPLES))}: {cause}"
        for cause, found in examples.items()
        if found
    ]


def _some(names: Sequence[Hashable]) -> str:
    return listed(abridged([repr(name) for name in names], _MOST_EXAMPLES))


class _Visit(NamedTuple):
    """Stops in a row at one location."""

    route: int
    names: list[Hashable]
    #: Those of the first stop.
    windows: Sequence[Window]
    #: The stops that a rule ties to these, as in a visit by two.
    related: set[Hashable]

    def may_join(self, other: _Visit) -> bool:
        """Whether the two have a time in common. Related visits are meant to be two."""
        return (
            self.names[0] != other.names[0]
            and self.related.isdisjoint(other.names)
            and any(
                max(ours[0], theirs[0]) <= min(ours[1], theirs[1])
                for ours in self.windows
                for theirs in other.windows
            )
        )


def _shared_locations(result: Reported) -> Iterator[str]:
    """Each location with several visits that could be one."""
    location_of, related = _locations(result.instance), _related(result.instance)
    visits: dict[Hashable, list[_Visit]] = defaultdict(list)
    for route in itineraries(result) if location_of else ():
        served = (entry for _, entry in route.numbered() if entry.node is not None)
        for location, run in groupby(served, key=lambda entry: location_of.get(entry.id)):
            if location is not None and (stops := [stop for stop in run if stop.kind == "stop"]):
                windows = route.route.timing.windows[stops[0].position or 0]
                names = [stop.id for stop in stops]
                tied = {other for name in names for other in related.get(name, ())}
                visits[location].append(_Visit(route.number, names, windows, tied))
    for found in visits.values():
        if any(first.may_join(second) for first, second in combinations(found, 2)):
            numbers = [*dict.fromkeys(visit.route for visit in found)]
            routes = f"{'routes' if numbers[1:] else 'route'} {_some(numbers)}"
            names = [*dict.fromkeys(name for visit in found for name in visit.names)]
            yield f"{_some(names)} are at one location, which gets {len(found)} visits by {routes}"


def _related(instance: Instance) -> dict[Hashable, set[Hashable]]:
    """By id, the stops that rules about several stops tie to it, also by way of others."""
    related: dict[Hashable, set[Hashable]] = {}
    for stops in (rule.stops for rule in instance.rules if isinstance(rule, Relation)):
        tied = {other for stop in stops for other in related.get(stop, [stop])}
        related |= dict.fromkeys(tied, tied)
    return related


def _locations(instance: Instance) -> dict[Hashable, Hashable]:
    """By id, for the stops that share their coordinates, or else have no distance between them."""
    nodes = range(1, instance.num_customers + 1)
    keys: Sequence[Hashable] = range(len(instance.ids))
    if instance.coordinates is not None:
        keys = [*map(tuple, instance.coordinates.tolist())]
    elif isinstance(instance.distances, MatrixDistances):
        is_zero = instance.distances.matrix == 0
        keys = np.argmax(is_zero & is_zero.T, axis=1).tolist()
    stops = defaultdict(list)
    for node in nodes:
        stops[keys[node]].append(instance.ids[node])
    return {name: key for key, names in stops.items() if names[1:] for name in names}
