"""A route costs a fixed amount, and more for each unit of its distance and of its duration."""

import math
from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Cost, Route, Timing
from vrtg.rules.rule import Rule


class VehicleCosts(Rule):
    fields = "Vehicle.fixed_cost", "Vehicle.distance_cost", "Vehicle.time_cost"
    relax = Rule.keep
    always = True

    def constrain(self, route: Route, timing: Timing) -> None:
        timing.duration_costs.append((0.0, route.vehicle.time_cost))

    def route_costs(self, route: Route) -> Iterator[Cost]:
        vehicle, distance = route.vehicle, route.distance
        yield "fixed", vehicle.fixed_cost
        yield "for distance", vehicle.distance_cost * distance if distance < math.inf else distance
        if vehicle.time_cost:
            yield "for time", vehicle.time_cost * route.duration

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.fixed_cost = float(vehicle.fixed_cost)
            lowered.distance_cost = float(vehicle.distance_cost)
            lowered.time_cost = float(vehicle.time_cost)
