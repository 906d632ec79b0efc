"""The plan before, by the ids of the day as it is now known. It may name stops that are gone."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vrtg.evaluation.evaluate import evaluate
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.instance import Instance
from vrtg.model.past import Past
from vrtg.model.plan import Plan, finder
from vrtg.model.schedule import PAUSES, RouteSchedule
from vrtg.solver.run import GivenPlan


@dataclass(frozen=True)
class EarlierRoute:
    """The name of a route's vehicle, its stops and reloads, and its times."""

    vehicle: Hashable
    ids: list[Hashable]
    #: Without its cancelled stops, if it is not `is_timed` by its plan. None if it has no others.
    schedule: RouteSchedule | None
    is_timed: bool


def past_in(instance: Instance, past: Past) -> Past:
    """A past that may come from a file, by the ids and names of `instance`."""
    return past.renamed(finder(instance.ids), finder([own.name for own in instance.fleet]))


def by_ids(instance: Instance, schedule: Iterable[RouteSchedule]) -> list[RouteSchedule]:
    """The same for a schedule."""
    location, vehicle = finder(instance.ids), finder([own.name for own in instance.fleet])
    return [
        replace(
            route,
            vehicle=vehicle(route.vehicle),
            visits=[replace(visit, id=location(visit.id)) for visit in route.visits],
        )
        for route in schedule
    ]


def earlier_routes(instance: Instance, plan: GivenPlan) -> list[EarlierRoute]:
    """A plan that states no times or vehicles gets those that it would have today."""
    if isinstance(plan, str | bytes | os.PathLike):
        raise InputError(
            "the plan must be a plan or its routes, not a path; "
            f"give vrtg.read_plan({os.fsdecode(plan)!r:.200})"
        )
    location, vehicle = finder(instance.ids), finder([own.name for own in instance.fleet])
    listed, names = plan._driven(instance) if isinstance(plan, Plan) else (plan, None)
    try:
        routes = [[*map(location, _not_text(route))] for route in listed]
    except TypeError:
        raise InvalidPlanError("a plan must be a list of routes, each a list of ids") from None
    vehicles = names and [vehicle(name) for name, ids in zip(names, routes, strict=True) if ids]
    routes = [*filter(None, routes)]
    _refuse_repeats(instance, routes)
    if routes and not any(known_nodes(instance, ids) for ids in routes):
        raise InputError(
            f"the problem has none of the plan's stops, such as {routes[0][0]!r}; solve it anew"
        )
    stated = by_ids(instance, (plan._known_schedule() if isinstance(plan, Plan) else None) or ())
    if vehicles and routes == [[v.id for v in r.visits if v.kind not in PAUSES] for r in stated]:
        return [EarlierRoute(*row, True) for row in zip(vehicles, routes, stated, strict=True)]
    return _timed_today(instance, routes, None if instance.is_cvrp else vehicles)


def _not_text(route: Iterable[Hashable]) -> Iterable[Hashable]:
    if isinstance(route, str):
        raise TypeError  # Its letters are no ids.
    return route


def _refuse_repeats(instance: Instance, routes: list[list[Hashable]]) -> None:
    seen: set[Hashable] = set()
    for number, route in enumerate(() if instance.splittable else routes, start=1):
        for name in (name for name in route if name in instance.node_of):
            if name in seen and name not in instance.depot_nodes:
                label = instance.label(instance.node_of[name])
                raise InvalidPlanError(f"route {number} of the plan visits {label} once more")
            seen.add(name)


def _timed_today(
    instance: Instance, routes: list[list[Hashable]], vehicles: Sequence[Hashable] | None
) -> list[EarlierRoute]:
    types = {own.name: number for number, own in enumerate(instance.fleet)}
    left = {k: nodes for k, ids in enumerate(routes) if (nodes := known_nodes(instance, ids))}
    given = [types.get(vehicles[k], 0) for k in left] if vehicles else None
    timed: dict[int, Any] = dict(
        zip(left, evaluate(instance, [*left.values()], vehicle_types=given).schedule, strict=True)
    )
    names = vehicles or [
        timed[k].vehicle if k in timed else instance.fleet[0].name for k in range(len(routes))
    ]
    return [EarlierRoute(names[k], ids, timed.get(k), False) for k, ids in enumerate(routes)]


def known_nodes(instance: Instance, ids: Iterable[Hashable]) -> list[int]:
    """The nodes of those `ids` that `instance` has, without the reloads of empty trips."""
    nodes: list[int] = []
    for node in (instance.node_of[name] for name in ids if name in instance.node_of):
        if not instance.is_depot(node) or (nodes and not instance.is_depot(nodes[-1])):
            nodes.append(node)
    return nodes[:-1] if nodes and instance.is_depot(nodes[-1]) else nodes
