"""The validator for the plans of a day. It shares no code with the search."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from vrtg.model.day.day import Day, Order
from vrtg.model.day.route import Route, scheduled
from vrtg.model.day.schedule import RouteSchedule
from vrtg.model.errors import InvalidPlanError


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
    """Walk `routes`, which list stops and reloads by node. Raises InvalidPlanError at a fault.

    Without `kinds` the routes get the cheapest vehicles that fit. `earlier` is a plan of this day.
    """
    left_out = _left_out(day, _routes_by_node(day, routes))
    kinds = _cheapest_kinds(day, routes) if kinds is None else list(kinds)
    _check_fleet(day, routes, kinds)
    known, before = {}, earlier.known if earlier else {}
    for number, (kind, nodes) in enumerate(zip(kinds, routes, strict=True), start=1):
        key = (kind, *nodes)
        known[key] = before.get(key) or _scheduled(Route(day, kind, nodes), number)
    return DayPlan(kinds, list(known.values()), left_out, known)


def _scheduled(route: Route, number: int) -> RouteSchedule:
    try:
        return scheduled(route)
    except InvalidPlanError as error:
        raise InvalidPlanError(f"route {number} {error}") from None


def _routes_by_node(day: Day, routes: Sequence[Sequence[int]]) -> list[int]:
    """The number of the route that visits each stop, or 0."""
    visited_by, stops = [0] * len(day.places), len(day.stops)
    for number, route in enumerate(routes, start=1):
        if not len(route):
            raise InvalidPlanError(f"route {number} is empty")
        for node in route:
            if not 0 <= node < len(visited_by):
                raise InvalidPlanError(f"route {number} visits node {node}, which does not exist")
            if visited_by[node] and 0 < node <= stops:
                raise InvalidPlanError(
                    f"{day.label(node)} is visited twice: by route {visited_by[node]} "
                    f"and by route {number}"
                )
            visited_by[node] = number
    return visited_by


def _left_out(day: Day, visited_by: list[int]) -> list[Order]:
    left_out = []
    for order in day.orders:
        served = [node for node in order.nodes if visited_by[node]]
        if not served:
            left_out.append(order)
        elif order.kind == "group" and served[1:]:
            raise InvalidPlanError(
                f"{day.label(served[0])} and {day.label(served[1])} are both served, "
                f"but {day.order_label(order)} takes exactly one"
            )
    missing = [order for order in left_out if order.prize is None]
    if missing and not day.allow_unserved:
        more = f", and so are {len(missing) - 1} more" if missing[1:] else ""
        raise InvalidPlanError(f"{day.order_label(missing[0])} is missing from the plan{more}")
    return left_out


def _check_fleet(day: Day, routes: Sequence[Sequence[int]], kinds: list[int]) -> None:
    if len(kinds) != len(routes) or not set(kinds) <= set(range(len(day.fleet))):
        raise InvalidPlanError("each route needs one kind of vehicle of the fleet")
    for kind, used in Counter(kinds).items():
        if (count := day.fleet[kind].count) is not None and used > count:
            raise InvalidPlanError(
                f"the plan has {used} routes of vehicle {day.fleet[kind].name!r}, "
                f"but the fleet has {count}"
            )


def _cheapest_kinds(day: Day, routes: Sequence[Sequence[int]]) -> list[int]:
    if len(day.fleet) == 1:
        return [0] * len(routes)
    from scipy.optimize import linear_sum_assignment

    costs = np.full((len(routes), len(day.fleet)), np.inf)
    for row, nodes in enumerate(routes):
        for kind in range(len(day.fleet)):
            with suppress(InvalidPlanError):
                costs[row, kind] = scheduled(Route(day, kind, nodes)).cost
        if costs[row].min() == np.inf:
            try:
                _scheduled(Route(day, 0, nodes), row + 1)
            except InvalidPlanError as error:
                name = day.fleet[0].name
                raise InvalidPlanError(f"no vehicle fits; with {name!r}, {error}") from None
    counts = [len(routes) if it.count is None else min(it.count, len(routes)) for it in day.fleet]
    vehicles = np.repeat(np.arange(len(day.fleet)), counts)
    with suppress(ValueError):
        _, chosen = linear_sum_assignment(costs[:, vehicles])
        if len(chosen) == len(routes):
            return vehicles[chosen].tolist()
    raise InvalidPlanError(f"the fleet has no vehicle of its own for each of {len(routes)} routes")
