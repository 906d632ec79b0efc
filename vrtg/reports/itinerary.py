"""A result entry by entry, as lists, sheets and maps show it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.instance import Instance
from vrtg.model.parts import Order
from vrtg.model.schedule import RouteSchedule, VisitKind
from vrtg.model.wording import clock_time
from vrtg.reports.display import rounded
from vrtg.result import Result


@dataclass(frozen=True)
class Entry:
    """A visit of the schedule, or the begin or the end of a route at its depot."""

    kind: VisitKind | Literal["begin", "end"]
    #: Both are None for a break.
    node: int | None
    id: Hashable | None
    #: A begin and an end have their time under `start`. A begin departs once it has loaded.
    arrival: float | None
    start: float
    departure: float | None
    #: On board afterwards, in each measure.
    load: tuple[float, ...]
    #: None for a break, which may lie at either end of a drive.
    distance_so_far: float | None

    @property
    def is_stop(self) -> bool:
        return self.kind in ("stop", "pickup", "delivery")


@dataclass(frozen=True)
class Itinerary:
    """One route. Its entries run from its begin to its end; an open route has none for its end."""

    number: int
    schedule: RouteSchedule
    entries: list[Entry]

    @property
    def way(self) -> list[int]:
        """Its nodes, with the depots."""
        return [entry.node for entry in self.entries if entry.node is not None]


def itineraries(result: Result) -> list[Itinerary]:
    """Each route of a result, counted from 1."""
    instance, plan = result.instance, EvaluatedPlan.of(result.instance, result)
    loads = [tuple(route.loads[0].tolist()) for route in plan.driven]
    routes = zip(result.schedule, plan.node_paths, loads, strict=True)
    return [
        Itinerary(number, route, list(_entries(instance, route, way, load)))
        for number, (route, way, load) in enumerate(routes, start=1)
    ]


def _entries(
    instance: Instance, route: RouteSchedule, way: list[int], load: tuple[float, ...]
) -> Iterator[Entry]:
    places = zip(way, driven_so_far(instance, way), strict=True)
    depot, _ = next(places)
    leaves = route.begin + float(instance.service[depot])
    yield Entry("begin", depot, instance.ids[depot], None, route.begin, leaves, load, 0.0)
    for visit in route.visits:
        node, distance = (None, None) if visit.kind == "break" else next(places)
        load = visit.load if isinstance(visit.load, tuple) else (visit.load,)
        times = visit.arrival, visit.start, visit.departure
        yield Entry(visit.kind, node, visit.id, *times, load, distance)
    for depot, distance in places:
        yield Entry("end", depot, instance.ids[depot], None, route.end, None, load, distance)


def driven_so_far(instance: Instance, way: list[int]) -> list[float]:
    """The distance from the first node of `way` to each of its nodes."""
    return [0.0, *np.cumsum(instance.distances.between(way[:-1], way[1:])).tolist()]


def left_out(result: Result) -> list[Order]:
    """The orders that the plan does not serve, with the required ones first."""
    instance = result.instance
    orders = instance.orders if result.unserved else ()
    unserved = (order for order in orders if instance.ids[order.nodes[0]] in result.unserved)
    return sorted(unserved, key=lambda order: order.prize is not None)


def order_in_words(order: Order) -> str:
    """Such as "required stop"."""
    return f"{'required' if order.prize is None else 'optional'} {order.kind}"


def alternatives(result: Result) -> dict[int, str]:
    """By node, why the other stops of each served group are not served."""
    if (instance := result.instance).is_cvrp:
        return {}
    served = {instance.node_of[name] for route in result.routes for name in route}
    return {
        node: f"{instance.order_label(order)} takes one stop, "
        f"and {instance.label(chosen)} is served"
        for order in instance.orders
        if order.kind == "group"
        for chosen in served.intersection(order.nodes)
        for node in order.nodes
        if node != chosen
    }


def shown_time(instance: Instance, time: float | None) -> str:
    """A time for people: as on a clock, unless the problem has its own unit. None is blank."""
    if time is None:
        return ""
    return clock_time(time) if instance.clock else rounded(time)
