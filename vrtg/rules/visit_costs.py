"""A stop may cost something if a certain vehicle type serves it."""

import math
from collections.abc import Iterator

import numpy as np

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Cost, Route
from vrtg.rules.rule import Rule


class VisitCosts(Rule):
    fields = ("Stop.vehicle_costs",)
    relax = Rule.ignore

    def route_costs(self, route: Route) -> Iterator[Cost]:
        costs = (stop.vehicle_costs.get(route.vehicle.name, 0) for _, stop in route.stops())
        yield "for the choice of vehicles", math.fsum(costs)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for node, stop in enumerate(instance.stops, start=1):
            if costs := stop.vehicle_costs:
                primitives.costs_by[node] = np.array(
                    [costs.get(v.name, 0) for v in instance.fleet], float
                )
