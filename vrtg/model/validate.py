"""The one validator. It shares no code with the solvers, and every plan passes it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vrtg.model.arrays import show
from vrtg.model.features import PLAIN, refuse_others
from vrtg.model.instance import TOLERANCE, Instance
from vrtg.model.wording import VEHICLE, missing_from_plan, overload, refuse_violations, unit_of


def validate(
    instance: Instance,
    routes: Sequence[Sequence[int]],
    deliveries: Sequence[Sequence[float]] | None = None,
) -> float:
    """The cost of `routes`, given as nodes 1 … n. InvalidPlanError lists the rules they break.

    `deliveries` has the shape of `routes`. Without it, each visit delivers the whole demand.
    """
    refuse_others(instance.features, PLAIN, "the validator of plain problems")
    refuse_violations(_shape(instance, routes, deliveries))
    # All routes in one call, as numpy's cost for each would outweigh all else.
    way = np.array([0, *(node for route in routes for node in (*route, 0))])
    legs = instance.distances.between(way[:-1], way[1:]).tolist()
    refuse_violations(_violations(instance, routes, deliveries, legs))
    return math.fsum(legs)


def _shape(
    instance: Instance,
    routes: Sequence[Sequence[int]],
    deliveries: Sequence[Sequence[float]] | None,
) -> Iterator[str]:
    """What keeps routes from being walked at all."""
    size = len(instance.ids)
    for number, route in enumerate(routes, start=1):
        if not len(route):
            yield f"route {number} is empty"
        for node in route:
            if not 0 < node < size:
                yield f"route {number} visits node {node}, which is no customer"
    if deliveries is not None and [*map(len, deliveries)] != [*map(len, routes)]:
        yield "the deliveries do not have the shape of the routes"


def _violations(
    instance: Instance,
    routes: Sequence[Sequence[int]],
    deliveries: Sequence[Sequence[float]] | None,
    legs: list[float],
) -> Iterator[str]:
    yield from _visits(instance, routes, split=instance.splittable and deliveries is not None)
    if deliveries is None:
        deliveries = [instance.demands[list(route)].tolist() for route in routes]
    elif impossible := [*_amounts(instance, routes, deliveries)]:
        yield from impossible
        return  # Such amounts cannot be added up.
    else:
        yield from _totals(instance, routes, deliveries)
    if instance.max_vehicles is not None and len(routes) > instance.max_vehicles:
        yield f"the plan has {len(routes)} routes, but only {instance.max_vehicles} vehicles exist"
    begin, vehicle = 0, instance.day.fleet[0].name if instance.day else VEHICLE
    for number, (route, amounts) in enumerate(zip(routes, deliveries, strict=True), start=1):
        if (load := math.fsum(amounts)) > instance.load_limit:
            unit = unit_of(instance.notes.measures, 0, 1)
            words = overload(vehicle, load, instance.capacity, unit)
            yield f"route {number} is overloaded: {words}"
        end = begin + len(route) + 1
        yield from _legs(instance, route, legs[begin:end], number)
        begin = end


def _visits(instance: Instance, routes: Sequence[Sequence[int]], *, split: bool) -> Iterator[str]:
    visited_by = [0] * len(instance.ids)
    for number, route in enumerate(routes, start=1):
        for node in route:
            earlier = visited_by[node]
            if earlier == number or (earlier and not split):
                yield (
                    f"{instance.label(node)} is visited twice: by route {earlier} "
                    f"and by route {number}"
                )
            visited_by[node] = number
    if missing := [node for node in range(1, len(visited_by)) if not visited_by[node]]:
        yield missing_from_plan([instance.label(node) for node in missing])


def _amounts(
    instance: Instance, routes: Sequence[Sequence[int]], deliveries: Sequence[Sequence[float]]
) -> Iterator[str]:
    for number, (route, amounts) in enumerate(zip(routes, deliveries, strict=True), start=1):
        for node, amount in zip(route, amounts, strict=True):
            if not 0 <= amount <= 2 * instance.demands[node]:
                yield (
                    f"route {number} delivers {show(amount)} to {instance.label(node)}, "
                    f"whose demand is {show(instance.demands[node])}"
                )


def _totals(
    instance: Instance, routes: Sequence[Sequence[int]], deliveries: Sequence[Sequence[float]]
) -> Iterator[str]:
    """A customer without a visit is missing, which `_visits` says."""
    received: list[list[float]] = [[] for _ in instance.ids]
    for route, amounts in zip(routes, deliveries, strict=True):
        for node, amount in zip(route, amounts, strict=True):
            received[node].append(amount)
    for node, demand in enumerate(instance.demands.tolist()):
        total = math.fsum(received[node])
        slack = TOLERANCE * demand if instance.splittable else 0
        if received[node] and abs(total - demand) > slack:
            yield f"{instance.label(node)} receives {show(total)}, but its demand is {show(demand)}"


def _legs(
    instance: Instance, route: Sequence[int], legs: list[float], number: int
) -> Iterator[str]:
    stops = [0, *route, 0]
    if math.inf in legs:
        for at in (at for at, leg in enumerate(legs) if leg == math.inf):
            yield (
                f"route {number} takes the forbidden arc from {instance.label(stops[at])} "
                f"to {instance.label(stops[at + 1])}"
            )
    elif instance.max_length is not None:
        length = math.fsum([*legs, *instance.service_times[stops]])
        if length > instance.length_limit:
            yield (
                f"route {number} is too long: it takes {show(length)}, "
                f"and the limit is {show(instance.max_length)}"
            )
