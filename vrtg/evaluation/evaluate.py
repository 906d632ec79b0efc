"""Any routes with their schedule, their cost by term and all that they violate."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np

from vrtg.evaluation.linked import cheapest_together, timed_together
from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.network import Ways
from vrtg.model.plan import (
    Deliveries,
    Plan,
    Routes,
    Starts,
    node_routes,
    node_starts,
    vehicle_types_named,
)
from vrtg.model.schedule import RouteSchedule, Visit, VisitKind
from vrtg.model.wording import refuse_violations
from vrtg.rules.lowering import rules_of
from vrtg.rules.route import Cost, Route
from vrtg.rules.rule import Links, NodePlan

#: A schedule that is cheaper by less than this differs only by rounding errors.
_NOISE = 1 - 1e-14


@dataclass(frozen=True, eq=False, kw_only=True)
class EvaluatedPlan(NodePlan):
    """A plan as `evaluate` gives it. Each figure is worked out when it is first asked for."""

    #: Whether no assignment of vehicles fits, so that each route has the type that comes closest.
    lacks_vehicles: bool = False
    #: Starts to build the schedules around, if they are valid. Else each is the cheapest.
    starts: Starts | None = None
    #: Routes that need no new evaluation, by their vehicle type and nodes.
    known: dict[tuple[int, ...], Route] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, instance: Instance, plan: Plan | Iterable[Iterable[Hashable]]) -> EvaluatedPlan:
        """The way in: a user's plan or routes, validated. An empty route is a vehicle at home."""
        listed, names = plan._driven(instance) if isinstance(plan, Plan) else (plan, None)
        routes, types = node_routes(instance, listed), None
        deliveries = plan.deliveries if isinstance(plan, Plan) else None
        if names is not None and not instance.is_cvrp:
            driving = [name for name, route in zip(names, routes, strict=True) if route]
            types = vehicle_types_named(instance, driving)
        routes, deliveries = [*filter(None, routes)], deliveries and [*filter(None, deliveries)]
        schedule = plan._known_schedule() if isinstance(plan, Plan) else None
        starts = node_starts(instance, schedule) if schedule and not instance.is_cvrp else None
        return validate(instance, routes, deliveries, vehicle_types=types, starts=starts)

    def named(self) -> Plan:
        """The way out: the same plan by the user's ids, without its reloads."""
        ids, last = self.instance.ids, self.instance.num_customers
        routes = [[ids[node] for node in route if 0 < node <= last] for route in self.routes]
        return Plan(routes=routes, cost=self.cost, deliveries=self.deliveries)

    @cached_property
    def driven(self) -> list[Route]:
        """Each route with its vehicle."""
        driven = [*map(self._route, range(len(self.routes)))]
        self.known.clear()
        is_stated = any(route.stated_starts is not None for route in driven)
        return driven if is_stated else timed_together(driven, self.links)

    @cached_property
    def links(self) -> Links:
        """What ties the times of its routes together."""
        links = Links()
        for rule in rules_of(self.instance):
            rule.link(self, links)
        return links

    def cheapest(self, deadline: float = math.inf) -> EvaluatedPlan:
        """This valid plan with the cheapest schedules in place of given ones, as time allows."""
        best = self
        for routes in cheapest_together(self.driven, self.links, deadline) if self.starts else ():
            vars(plan := replace(self, known={}))["driven"] = routes
            best = plan if not plan.violations and plan.cost < best.cost * _NOISE else best
        return best

    def _route(self, index: int) -> Route:
        instance, nodes, vehicle_type = self.instance, self.routes[index], self.vehicle_types[index]
        if self.deliveries is not None:
            return Route(instance, rules_of(instance), vehicle_type, nodes, self.deliveries[index])
        starts, known = None, self.known.get((vehicle_type, *nodes))
        if self.starts is not None:
            starts = {at: self.starts[v] for at, v in enumerate(nodes, start=1) if v in self.starts}
        if known is not None and (known.given_starts == starts or known.stated_starts):
            return known
        return Route(instance, rules_of(instance), vehicle_type, nodes, given_starts=starts)

    @cached_property
    def violations(self) -> list[str]:
        """A sentence for each."""
        return [*self._violations()]

    def _violations(self) -> Iterator[str]:
        for rule in rules_of(self.instance):
            yield from rule.check_plan(self)
        if self.lacks_vehicles and not any(route.violations for route in self.driven):
            yield f"the fleet has no vehicle of its own for each of {len(self.routes)} routes"
        for index in self._doubtful() if self.instance.is_cvrp else range(len(self.routes)):
            route = self._route(index) if self.instance.is_cvrp else self.driven[index]
            misfit = f"no vehicle fits; with {route.vehicle.name!r}, " * self.lacks_vehicles
            yield from (f"{misfit}route {index + 1} {words}" for words in route.violations)

    @cached_property
    def _cvrp_legs(self) -> list[float]:
        """All routes in one call, as numpy's cost for each would outweigh all else."""
        path = np.array([0, *(node for route in self.routes for node in (*route, 0))])
        return self.instance.distances.between(path[:-1], path[1:]).tolist()

    def _doubtful(self) -> Iterator[int]:
        """The fast path for a CVRP: only these routes can break a rule."""
        instance, ends = self.instance, accumulate(len(route) + 1 for route in self.routes)
        for index, (route, end) in enumerate(zip(self.routes, ends, strict=True)):
            amounts = (
                self.deliveries[index] if self.deliveries else instance.demands[[*route]].tolist()
            )
            legs = self._cvrp_legs[end - len(route) - 1 : end]
            if instance.max_length is not None:
                legs += instance.service_times[[*route]].tolist()
            is_too_long = (length := math.fsum(legs)) > instance.length_limit or length == math.inf
            if is_too_long or math.fsum(amounts) > instance.load_limit or 0 in route:
                yield index

    @cached_property
    def _own_costs(self) -> list[Cost]:
        return [term for rule in rules_of(self.instance) for term in rule.plan_costs(self)]

    @cached_property
    def cost(self) -> float:
        """That of the routes, and what rules add to it, such as the prizes of what is left out."""
        if self.instance.is_cvrp:
            return math.fsum(self._cvrp_legs)
        return math.fsum([*(r.cost for r in self.driven), *(cost for _, cost in self._own_costs)])

    @cached_property
    def terms(self) -> dict[str, float]:
        """The cost by term, such as "for distance". Those that are 0 are left out."""
        if self.instance.is_cvrp:
            return {"for distance": self.cost} if self.cost else {}
        amounts = defaultdict(list)
        for words, cost in (*(term for r in self.driven for term in r.costs), *self._own_costs):
            amounts[words].append(cost)
        return {words: math.fsum(costs) for words, costs in amounts.items() if any(costs)}

    @cached_property
    def schedule(self) -> list[RouteSchedule]:
        """The times and loads of each route. One that is late goes on late."""
        return [*map(_schedule, self.driven)]

    @property
    def node_paths(self) -> Routes:
        """Each route with the depots at its ends, as far as it has any."""
        if self.instance.is_cvrp:
            return [[0, *route, 0] for route in self.routes]
        return [
            r.path[r.vehicle.start is None : -1 if r.vehicle.end is None else None]
            for r in self.driven
        ]

    def by_network(self) -> Iterator[tuple[Ways | None, list[int]]]:
        """Each road network of the fleet, with the indices of the routes that drive on it."""
        own = [self.instance.travel_of(vehicle).network for vehicle in self.instance.fleet]
        for network in {id(network): network for network in own}.values():
            yield network, [k for k, at in enumerate(self.vehicle_types) if own[at] is network]

    @property
    def network_paths(self) -> list[list[Any]] | None:
        """Each route's way through its vehicle's graph, or empty. None if no vehicle has one."""
        found = []
        for network, indices in self.by_network():
            paths = self.node_paths if network else []
            if network and (ways := network.through([paths[k] for k in indices])) is not None:
                found.append(zip(indices, ways, strict=True))
        by_index = dict(chain.from_iterable(found))
        return [by_index.get(k, []) for k in range(len(self.routes))] if found else None


def evaluate(
    instance: Instance,
    routes: Routes,
    deliveries: Deliveries | None = None,
    *,
    vehicle_types: Sequence[int] | None = None,
    starts: Starts | None = None,
    earlier: EvaluatedPlan | None = None,
) -> EvaluatedPlan:
    """Evaluate `routes`, which list stops and reloads by node, whatever rules they break.

    Without `deliveries` each visit delivers its whole demand, and without `vehicle_types` the
    routes get the cheapest vehicles that fit. Valid `starts` spare the search for the cheapest
    schedule. What an `earlier` plan of this instance shares with this one is not evaluated again.
    Raises InvalidPlanError for lists that are no routes at all.
    """
    refuse_violations(_malformed(instance, routes, deliveries, vehicle_types))
    if instance.splittable and deliveries is None:
        deliveries = [instance.demands[[*route]].tolist() for route in routes]
    types = _cheapest_types(instance, routes) if vehicle_types is None else [*vehicle_types]
    driven = () if earlier is None or instance.is_cvrp else earlier.driven
    return EvaluatedPlan(
        instance=instance,
        routes=routes,
        vehicle_types=types or [closest_route(instance, nodes).vehicle_type for nodes in routes],
        deliveries=deliveries,
        lacks_vehicles=types is None,
        starts=starts,
        known={(route.vehicle_type, *route.nodes): route for route in driven},
    )


def validate(
    instance: Instance, routes: Routes, deliveries: Deliveries | None = None, **options: Any
) -> EvaluatedPlan:
    """`evaluate`, but raise InvalidPlanError with the violations if there are any.

    The plan has deliveries exactly if the instance is splittable.
    """
    plan = evaluate(instance, routes, deliveries, **options)
    refuse_violations(plan._violations())
    if deliveries is None or instance.splittable:
        return plan
    return evaluate(instance, routes, **options)


def route_of(instance: Instance, vehicle_type: int, nodes: Sequence[int]) -> Route:
    """One route, under the rules of `instance`."""
    return Route(instance, rules_of(instance), vehicle_type, nodes)


def closest_route(instance: Instance, nodes: Sequence[int]) -> Route:
    """The route with the vehicle type that breaks the fewest rules on it."""
    routes = []
    for number in [k for k, vehicle in enumerate(instance.fleet) if vehicle.count != 0] or [0]:
        routes.append(route_of(instance, number, nodes))
        if not routes[-1].violations:
            break
    return min(routes, key=lambda route: len(route.violations))


def _malformed(
    instance: Instance, routes: Routes, deliveries: Deliveries | None, types: Sequence[int] | None
) -> Iterator[str]:
    size, is_known = len(instance.ids), True
    for number, route in enumerate(routes, start=1):
        if not len(route):
            yield f"route {number} is empty"
        for node in route:
            if not 0 <= node < size:
                is_known = False
                yield f"route {number} visits node {node}, which does not exist"
    fleet = range(len(instance.fleet))
    if types is not None and (len(types) != len(routes) or {*types}.difference(fleet)):
        yield "each route needs one vehicle type of the fleet"
    if deliveries is None or not is_known:
        return
    if not instance.is_cvrp:
        yield "the plan states deliveries, but the problem splits none"
    elif [*map(len, deliveries)] != [*map(len, routes)]:
        yield "the deliveries do not have the shape of the routes"
    else:
        yield from _impossible_amounts(instance, routes, deliveries)


def _impossible_amounts(
    instance: Instance, routes: Routes, deliveries: Deliveries
) -> Iterator[str]:
    """Those that could not even be added up."""
    for number, (route, amounts) in enumerate(zip(routes, deliveries, strict=True), start=1):
        for node, amount in zip(route, amounts, strict=True):
            if not 0 <= amount <= 2 * instance.demands[node]:
                yield (
                    f"route {number} delivers {show(amount)} to {instance.label(node)}, "
                    f"whose demand is {show(instance.demands[node])}"
                )


def _cheapest_types(instance: Instance, routes: Routes) -> list[int] | None:
    """None if a mixed fleet does not have a fitting vehicle for each route."""
    fleet = instance.fleet
    if len(fleet) == 1:
        return [0] * len(routes)
    from scipy.optimize import linear_sum_assignment

    costs = np.full((len(routes), len(fleet)), np.inf)
    for row, number in np.ndindex(costs.shape):
        if not (route := route_of(instance, number, routes[row])).violations:
            costs[row, number] = route.cost
    counts = [len(routes) if v.count is None else min(v.count, len(routes)) for v in fleet]
    vehicles = np.repeat(np.arange(len(fleet)), counts)
    with suppress(ValueError):
        _, chosen = linear_sum_assignment(costs[:, vehicles])
        if len(chosen) == len(routes):
            return vehicles[chosen].tolist()
    return None


def _schedule(route: Route) -> RouteSchedule:
    instance, events, loads = route.instance, route.times.events, route.loads.tolist()
    visits, done = [], 0
    for step, is_break, *times, is_rest in events[1:-1]:
        done = done if is_break else step
        load = tuple(loads[done]) if instance.dimensions > 1 else loads[done][0]
        name = None if is_break else instance.ids[route.path[step]]
        pause: VisitKind = "rest" if is_rest else "break"
        kind = pause if is_break else _visit_kind(instance, route.path[step])
        visits.append(Visit(name, kind, times[0], times[1], times[2], load))
    begin, end = events[0].start, events[-1].departure
    figures = route.distance, route.duration, route.cost
    return RouteSchedule(route.vehicle.name, begin, end, *figures, visits)


def _visit_kind(instance: Instance, node: int) -> VisitKind:
    if instance.is_depot(node):
        return "reload"
    if not instance.shipments or (order := instance.order_of[node]).kind != "shipment":
        return "stop"
    return "pickup" if node == order.nodes[0] else "delivery"
