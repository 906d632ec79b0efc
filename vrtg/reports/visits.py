"""A result stop by stop, as a stop list and a map show it."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance
from vrtg.model.plan import Routes, node_routes
from vrtg.result import Result


@dataclass(frozen=True)
class PlainVisit:
    """One stop of one route. Both are counted from 1."""

    route: int
    order: int
    node: int
    id: Hashable
    #: What is delivered here.
    load: float
    distance_so_far: float
    #: The visits of a split customer divide its share by what they deliver.
    cost_to_serve: float


def visits(result: Result) -> list[list[PlainVisit]]:
    """The visits of each route."""
    instance = result.instance
    routes = node_routes(instance, result.routes)
    times = Counter(node for route in routes for node in route)

    def visit(route: int, order: int, node: int, load: float, distance: float) -> PlainVisit:
        name, demand = instance.ids[node], float(instance.demands[node])
        part = load / demand if demand else 1 / times[node]
        return PlainVisit(
            route, order, node, name, load, distance, part * result.cost_to_serve[name]
        )

    rows = zip(routes, result.deliveries or whole_demands(instance, routes), strict=True)
    return [
        [
            visit(number, order, *stop)
            for order, stop in enumerate(
                zip(route, loads, distances_so_far(instance, route).tolist(), strict=True), start=1
            )
        ]
        for number, (route, loads) in enumerate(rows, start=1)
    ]


def whole_demands(instance: Instance, routes: Routes) -> list[list[float]]:
    """What each visit delivers if nothing is split."""
    return [instance.demands[route].tolist() for route in routes]


def distances_so_far(instance: Instance, route: list[int]) -> Floats:
    """The distance from the depot to each stop, along the route."""
    return instance.distances.between([0, *route[:-1]], route).cumsum()
