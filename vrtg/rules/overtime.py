"""Past its vehicle's regular duration, each unit of a route's duration costs more."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, is_noticeable, lasting
from vrtg.rules.route import Cost, Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class Overtime(Rule):
    fields = "Vehicle.regular_duration", "Vehicle.overtime_cost"
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        if (regular := route.vehicle.regular_duration) is not None:
            timing.duration_costs.append((regular, route.vehicle.overtime_cost))

    def route_costs(self, route: Route) -> Iterator[Cost]:
        if (regular := route.vehicle.regular_duration) is not None:
            yield "for overtime", route.vehicle.overtime_cost * max(0.0, route.duration - regular)

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        regular = route.vehicle.regular_duration
        if regular is not None and is_noticeable(route.instance, route.duration - regular):
            yield None, f"overtime {lasting(route.instance, route.duration - regular)}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            if vehicle.regular_duration is not None and vehicle.overtime_cost:
                lowered.duration_costs += ((vehicle.regular_duration, vehicle.overtime_cost),)
