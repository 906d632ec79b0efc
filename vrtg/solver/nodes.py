"""The routes that an improver hands to a run: checked in form, and priced one by one."""

import math
import operator
from collections.abc import Iterable, Sequence
from contextlib import suppress

from vrtg.model.day.route import Route, scheduled
from vrtg.model.errors import InvalidPlanError
from vrtg.model.features import Feature
from vrtg.model.instance import Instance
from vrtg.model.plan import Deliveries, NodePlan, Routes, route_cost


def checked_nodes(instance: Instance, route: Sequence[int]) -> list[int]:
    """The nodes of `route`, which must be customers or, where vehicles reload, depots."""
    nodes = _whole(route, f"a route must be a list of nodes, not {route!r:.80}")
    reloads = Feature.RELOADS in instance.features
    known = range(len(instance.ids)) if reloads else range(1, instance.num_customers + 1)
    if strays := [node for node in nodes if node not in known]:
        raise InvalidPlanError(f"a route visits node {strays[0]}, which is no customer")
    return nodes


def cost_of_route(instance: Instance, route: Sequence[int], vehicle: int | None) -> float:
    """As `Run.route_cost`."""
    nodes, day = checked_nodes(instance, route), instance.rules
    kinds = _fleet(instance) if vehicle is None else _kinds(instance, [vehicle])
    if day is None or not nodes:
        return route_cost(instance, nodes) if nodes else 0.0
    cheapest = math.inf
    for kind in kinds:
        if day.fleet[kind].count != 0:
            with suppress(InvalidPlanError):
                cheapest = min(cheapest, scheduled(Route(day, kind, nodes)).cost)
    return cheapest


def offered_plan(
    instance: Instance,
    routes: Routes,
    deliveries: Deliveries | None,
    vehicles: Sequence[int] | None,
    earlier: NodePlan | None,
) -> NodePlan:
    """A validated copy of an offer. What it shares with the `earlier` plan is not walked again."""
    try:
        routes = [[operator.index(node) for node in route] for route in routes]
        if deliveries is not None:
            deliveries = [[float(amount) for amount in amounts] for amounts in deliveries]
    except (TypeError, ValueError):
        raise InvalidPlanError("routes must be lists of nodes, deliveries of numbers") from None
    kinds = None if vehicles is None else _kinds(instance, vehicles)
    if kinds is not None and len(kinds) != len(routes):
        raise InvalidPlanError(f"there are {len(routes)} routes, but vehicles for {len(kinds)}")
    return NodePlan.checked(instance, routes, deliveries, kinds=kinds, earlier=earlier)


def _fleet(instance: Instance) -> range:
    return range(1 if instance.rules is None else len(instance.rules.fleet))


def _kinds(instance: Instance, vehicles: Sequence[int]) -> list[int]:
    kinds, fleet = _whole(vehicles, "vehicles must be positions in the fleet"), _fleet(instance)
    if strays := [kind for kind in kinds if kind not in fleet]:
        raise InvalidPlanError(f"the fleet has no kind of vehicle at position {strays[0]}")
    return kinds


def _whole(numbers: Iterable[int], fault: str) -> list[int]:
    try:
        return [operator.index(number) for number in numbers]
    except TypeError:
        raise InvalidPlanError(fault) from None
