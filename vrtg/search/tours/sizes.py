"""Whether the routes of an instance can be long, as far as its data tell."""

import math

import numpy as np

from vrtg.model.day.day import Day
from vrtg.model.features import Feature
from vrtg.model.instance import Instance

#: With these, a route is more than its stops in any order.
_ORDERED = frozenset({Feature.SHIPMENTS, Feature.BACKHAULS, Feature.RELOADS})


def free_stops_per_route(instance: Instance) -> float:
    """The mean stops of the fewest routes that have room for all; 0 if their order is not free."""
    if (day := instance.rules) is None:
        service = math.fsum(instance.service_times) / (instance.max_length or math.inf)
        routes = max(instance.demands.sum() / instance.load_limit, service)
    elif day.features & _ORDERED or len({tuple(stop.windows) for stop in day.stops}) > 1:
        return 0
    else:
        routes = _fewest_routes(day)
    return instance.num_customers / max(1, math.ceil(min(routes, instance.num_customers + 1)))


def _fewest_routes(day: Day) -> float:
    loads, room = day.demands.sum(axis=0), day.capacities.max(axis=0)
    hours = max(
        min(it.max_duration or math.inf, it.shift[1] - it.shift[0] if it.shift else math.inf)
        for it in day.fleet
    )
    needs = np.append(loads, math.fsum(stop.service for stop in day.stops))
    offers = np.append(room, hours)
    return float(np.divide(needs, offers, out=np.zeros(len(needs)), where=offers > 0).max())
