"""Each vehicle drives at most one route, from its start to its end. It may lack either."""

from collections import Counter
from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.model.wording import VEHICLE
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import NodePlan, Rule


class Fleet(Rule):
    fields = "Vehicle.name", "Vehicle.count", "Vehicle.start", "Vehicle.end"
    relax = Rule.keep
    always = True
    ignores_order = True

    def check_plan(self, plan: NodePlan) -> Iterator[str]:
        for vehicle_type, used in Counter(plan.vehicle_types).items():
            vehicle = plan.instance.fleet[vehicle_type]
            if vehicle.count is None or used <= vehicle.count:
                continue
            if vehicle.name == VEHICLE:
                yield f"the plan has {used} routes, but only {vehicle.count} vehicles exist"
            else:
                yield (
                    f"the plan has {used} routes of vehicle {vehicle.name!r}, "
                    f"but the fleet has {vehicle.count}"
                )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        depots = instance.depot_nodes
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.count = vehicle.count
            lowered.start, lowered.end = depots.get(vehicle.start), depots.get(vehicle.end)
