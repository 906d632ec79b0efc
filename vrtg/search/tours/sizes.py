"""Whether the routes of an instance can be long, as far as its data tell."""

import math

import numpy as np

from vrtg.model.instance import Instance
from vrtg.rules.lowering import lowered
from vrtg.rules.primitives import Primitives


def free_stops_per_route(instance: Instance) -> float:
    """The mean stops of the fewest routes that have room for all; 0 if their order is not free."""
    if instance.is_cvrp:
        service = math.fsum(instance.service_times) / (instance.max_length or math.inf)
        routes = max(instance.demands.sum() / instance.load_limit, service)
    elif not _has_free_order(lowered(instance)):
        return 0
    else:
        routes = _fewest_routes(lowered(instance))
    return instance.num_customers / max(1, math.ceil(min(routes, instance.num_customers + 1)))


def _has_free_order(problem: Primitives) -> bool:
    """Whether a route is no more than its stops, in any order."""
    return not (
        problem.is_backhaul.any()
        or any(order.kind == "shipment" for order in problem.orders)
        or any(vehicle.reloads for vehicle in problem.vehicle_types)
        or len({*map(tuple, problem.windows[1 : problem.num_stops + 1])}) > 1
    )


def _fewest_routes(problem: Primitives) -> float:
    hours = max(
        min(vehicle.max_duration or math.inf, vehicle.shift[1] - vehicle.shift[0])
        for vehicle in problem.vehicle_types
    )
    service = math.fsum(problem.service[1 : problem.num_stops + 1])
    needs = np.append(problem.demands.sum(axis=0), service)
    offers = np.append(problem.capacities.max(axis=0), hours)
    return float(np.divide(needs, offers, out=np.zeros(len(needs)), where=offers > 0).max())
