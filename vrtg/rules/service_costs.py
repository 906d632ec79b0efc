"""The time of service, with setups and the loading at depots, may have a cost of its own."""

import math
from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Cost, Route
from vrtg.rules.rule import Rule


class ServiceCosts(Rule):
    fields = ("Vehicle.service_cost",)
    relax = Rule.ignore

    def route_costs(self, route: Route) -> Iterator[Cost]:
        if rate := route.vehicle.service_cost:
            yield "for service", rate * math.fsum(route.timing.service)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.service_cost = vehicle.service_cost
