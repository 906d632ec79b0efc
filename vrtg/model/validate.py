"""The one validator. It shares no code with the solvers, and every plan passes it."""

import math
from collections.abc import Sequence

import numpy as np

from vrtg.model.arrays import show
from vrtg.model.errors import InvalidPlanError
from vrtg.model.features import PLAIN, refuse_others
from vrtg.model.instance import TOLERANCE, Instance


def validate(
    instance: Instance,
    routes: Sequence[Sequence[int]],
    deliveries: Sequence[Sequence[float]] | None = None,
) -> float:
    """The cost of `routes`, given as nodes 1 … n. Raises InvalidPlanError at the first broken rule.

    `deliveries` has the shape of `routes`. Without it, each visit delivers the whole demand.
    """
    refuse_others(instance.features, PLAIN, "the validator of plain problems")
    _check_visits(instance, routes, split=instance.splittable and deliveries is not None)
    if deliveries is None:
        deliveries = [instance.demands[list(route)].tolist() for route in routes]
    else:
        _check_deliveries(instance, routes, deliveries)
    if instance.max_vehicles is not None and len(routes) > instance.max_vehicles:
        raise InvalidPlanError(
            f"the plan has {len(routes)} routes, but only {instance.max_vehicles} vehicles exist"
        )
    # All routes in one call, as numpy's cost for each would outweigh all else.
    way = np.array([0, *(node for route in routes for node in (*route, 0))])
    legs, begin = instance.distances.between(way[:-1], way[1:]).tolist(), 0
    for number, (route, amounts) in enumerate(zip(routes, deliveries, strict=True), start=1):
        if (load := math.fsum(amounts)) > instance.load_limit:
            raise InvalidPlanError(
                f"route {number} is overloaded: it carries {show(load)}, "
                f"and the capacity is {show(instance.capacity)}"
            )
        end = begin + len(route) + 1
        _check_legs(instance, route, legs[begin:end], number)
        begin = end
    return math.fsum(legs)


def _check_visits(instance: Instance, routes: Sequence[Sequence[int]], *, split: bool) -> None:
    visited_by = [0] * len(instance.ids)
    for number, route in enumerate(routes, start=1):
        if not len(route):
            raise InvalidPlanError(f"route {number} is empty")
        for node in route:
            if not 0 < node < len(visited_by):
                raise InvalidPlanError(f"route {number} visits node {node}, which is no customer")
            earlier = visited_by[node]
            if earlier == number or (earlier and not split):
                raise InvalidPlanError(
                    f"{instance.label(node)} is visited twice: by route {earlier} "
                    f"and by route {number}"
                )
            visited_by[node] = number
    if missing := [node for node in range(1, len(visited_by)) if not visited_by[node]]:
        more = f", and so are {len(missing) - 1} more" if missing[1:] else ""
        raise InvalidPlanError(f"{instance.label(missing[0])} is missing from the plan{more}")


def _check_deliveries(
    instance: Instance, routes: Sequence[Sequence[int]], deliveries: Sequence[Sequence[float]]
) -> None:
    if [len(amounts) for amounts in deliveries] != [len(route) for route in routes]:
        raise InvalidPlanError("the deliveries do not have the shape of the routes")
    received: list[list[float]] = [[] for _ in instance.ids]
    for number, (route, amounts) in enumerate(zip(routes, deliveries, strict=True), start=1):
        for node, amount in zip(route, amounts, strict=True):
            if not 0 <= amount <= 2 * instance.demands[node]:
                raise InvalidPlanError(
                    f"route {number} delivers {show(amount)} to {instance.label(node)}, "
                    f"whose demand is {show(instance.demands[node])}"
                )
            received[node].append(amount)
    for node, demand in enumerate(instance.demands.tolist()):
        total = math.fsum(received[node])
        if abs(total - demand) > (TOLERANCE * demand if instance.splittable else 0):
            raise InvalidPlanError(
                f"{instance.label(node)} receives {show(total)}, but its demand is {show(demand)}"
            )


def _check_legs(instance: Instance, route: Sequence[int], legs: list[float], number: int) -> None:
    stops = [0, *route, 0]
    if math.inf in legs:
        at = legs.index(math.inf)
        raise InvalidPlanError(
            f"route {number} takes the forbidden arc from {instance.label(stops[at])} "
            f"to {instance.label(stops[at + 1])}"
        )
    if instance.max_length is not None:
        length = math.fsum([*legs, *instance.service_times[stops]])
        if length > instance.length_limit:
            raise InvalidPlanError(
                f"route {number} is too long: it takes {show(length)}, "
                f"and the limit is {show(instance.max_length)}"
            )
