"""The validator for the plans of a day. It shares no code with the search."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from vrtg.model.day.day import Day, Order
from vrtg.model.day.route import Route, scheduled, violations
from vrtg.model.errors import InvalidPlanError
from vrtg.model.schedule import RouteSchedule
from vrtg.model.wording import MOST_VIOLATIONS, missing_from_plan, refuse_violations


@dataclass(frozen=True, eq=False)
class DayPlan:
    """What the validator has found out about valid routes."""

    #: For each route, its kind of vehicle as a position in the fleet.
    kinds: list[int]
    schedule: list[RouteSchedule]
    left_out: list[Order]
    #: Each route's schedule by its kind and nodes, which spares the next plan most of its walks.
    known: dict[tuple[int, ...], RouteSchedule]

    @property
    def cost(self) -> float:
        """That of the routes, plus the prizes of what is left out."""
        prizes = (order.prize or 0.0 for order in self.left_out)
        return math.fsum([*(route.cost for route in self.schedule), *prizes])

    @property
    def missing(self) -> int:
        """How many required orders are left out."""
        return sum(order.prize is None for order in self.left_out)


def validate_day(
    day: Day,
    routes: Sequence[Sequence[int]],
    kinds: Sequence[int] | None = None,
    earlier: DayPlan | None = None,
) -> DayPlan:
    """Walk `routes`, which list stops and reloads by node. InvalidPlanError lists what they break.

    Without `kinds` the routes get the cheapest vehicles that fit. `earlier` is a plan of this day.
    """
    refuse_violations(_shape(day, routes, kinds))
    visited = {node for route in routes for node in route}
    left_out = [order for order in day.orders if visited.isdisjoint(order.nodes)]
    of_orders = [*_visits(day, routes), *_groups(day, visited), *_missing(day, left_out)]
    chosen = _cheapest_kinds(day, routes) if kinds is None else list(kinds)
    if chosen is None:
        refuse_violations(chain(of_orders, _misfits(day, routes)))
    assert chosen is not None
    known, before, broken = {}, earlier.known if earlier else {}, []
    for number, (kind, nodes) in enumerate(zip(chosen, routes, strict=True), start=1):
        key = (kind, *nodes)
        try:
            known[key] = before.get(key) or scheduled(Route(day, kind, nodes))
        except InvalidPlanError:
            broken.append(_numbered(Route(day, kind, nodes), number))
    refuse_violations(chain(of_orders, _counts(day, chosen), *broken))
    return DayPlan(chosen, list(known.values()), left_out, known)


def closest_kind(day: Day, nodes: Sequence[int]) -> Route:
    """The route with the kind of vehicle that breaks the fewest rules on it."""
    kinds = [kind for kind, vehicle in enumerate(day.fleet) if vehicle.count != 0] or [0]
    broken = {}
    for route in (Route(day, kind, nodes) for kind in kinds):
        broken[route] = len([*islice(violations(route), MOST_VIOLATIONS)])
        if not broken[route]:
            break
    return min(broken, key=broken.__getitem__)


def _numbered(route: Route, number: int) -> Iterator[str]:
    return (f"route {number} {violation}" for violation in violations(route))


def _shape(day: Day, routes: Sequence[Sequence[int]], kinds: Sequence[int] | None) -> Iterator[str]:
    """What keeps routes from being walked at all."""
    for number, route in enumerate(routes, start=1):
        if not len(route):
            yield f"route {number} is empty"
        for node in route:
            if not 0 <= node < len(day.places):
                yield f"route {number} visits node {node}, which does not exist"
    if kinds is not None and (len(kinds) != len(routes) or {*kinds} - {*range(len(day.fleet))}):
        yield "each route needs one kind of vehicle of the fleet"


def _visits(day: Day, routes: Sequence[Sequence[int]]) -> Iterator[str]:
    visited_by, stops = [0] * len(day.places), len(day.stops)
    for number, route in enumerate(routes, start=1):
        for node in route:
            if visited_by[node] and 0 < node <= stops:
                yield (
                    f"{day.label(node)} is visited twice: by route {visited_by[node]} "
                    f"and by route {number}"
                )
            visited_by[node] = number


def _groups(day: Day, visited: set[int]) -> Iterator[str]:
    for order in (order for order in day.orders if order.kind == "group"):
        if (served := [node for node in order.nodes if node in visited])[1:]:
            yield (
                f"{day.label(served[0])} and {day.label(served[1])} are both served, "
                f"but {day.order_label(order)} takes exactly one"
            )


def _missing(day: Day, left_out: list[Order]) -> Iterator[str]:
    if not day.allow_unserved and (missing := [order for order in left_out if order.prize is None]):
        yield missing_from_plan([day.order_label(order) for order in missing])


def _counts(day: Day, kinds: list[int]) -> Iterator[str]:
    for kind, used in Counter(kinds).items():
        if (count := day.fleet[kind].count) is not None and used > count:
            yield (
                f"the plan has {used} routes of vehicle {day.fleet[kind].name!r}, "
                f"but the fleet has {count}"
            )


def _cheapest_kinds(day: Day, routes: Sequence[Sequence[int]]) -> list[int] | None:
    """None if a mixed fleet does not have a fitting vehicle for each route."""
    if len(day.fleet) == 1:
        return [0] * len(routes)
    from scipy.optimize import linear_sum_assignment

    costs = np.full((len(routes), len(day.fleet)), np.inf)
    for row, nodes in enumerate(routes):
        for kind in range(len(day.fleet)):
            with suppress(InvalidPlanError):
                costs[row, kind] = scheduled(Route(day, kind, nodes)).cost
    counts = [len(routes) if it.count is None else min(it.count, len(routes)) for it in day.fleet]
    vehicles = np.repeat(np.arange(len(day.fleet)), counts)
    with suppress(ValueError):
        _, chosen = linear_sum_assignment(costs[:, vehicles])
        if len(chosen) == len(routes):
            return vehicles[chosen].tolist()
    return None


def _misfits(day: Day, routes: Sequence[Sequence[int]]) -> Iterator[str]:
    """Why `_cheapest_kinds` has found none."""
    each_fits = True
    for number, nodes in enumerate(routes, start=1):
        route = closest_kind(day, nodes)
        for violation in _numbered(route, number):
            each_fits = False
            yield f"no vehicle fits; with {route.vehicle.name!r}, {violation}"
    if each_fits:
        yield f"the fleet has no vehicle of its own for each of {len(routes)} routes"
