"""The time at the wheel may have a limit and a cost of its own."""

import math
from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.model.tolerances import tolerated
from vrtg.model.wording import vehicle_label
from vrtg.rules.obstacles import Limit, Trial
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, lasting
from vrtg.rules.route import Cost, Route
from vrtg.rules.rule import NodePlan, Rule


class Driving(Rule):
    fields = "Vehicle.max_driving", "Vehicle.driving_cost"
    relax = Rule.ignore

    def check_route(self, route: Route) -> Iterator[str]:
        instance, limit = route.instance, route.vehicle.max_driving
        if limit is not None and _driving(route) > tolerated(
            limit, is_whole=instance.has_whole_times
        ):
            figures = instance.compared("{}, and may {}", _driving(route), limit, durations=True)
            yield f"has too much driving: {vehicle_label(route.vehicle.name)} drives {figures}"

    def route_costs(self, route: Route) -> Iterator[Cost]:
        if rate := route.vehicle.driving_cost:
            yield "for driving", rate * _driving(route)

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        if (limit := route.vehicle.max_driving) is not None:
            yield None, f"drives {lasting(route.instance, _driving(route), limit)}"
        elif route.vehicle.driving_cost:
            yield None, f"drives {lasting(route.instance, _driving(route))}"

    def limits(self, trial: Trial) -> Iterator[Limit]:
        if (most := trial.vehicle.max_driving) is not None:
            words = "its route has at least {} of driving, and max_driving is {}"
            yield trial.duration(words, trial.out + trial.on + trial.back, most)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.max_driving, lowered.driving_cost = vehicle.max_driving, vehicle.driving_cost


def _driving(route: Route) -> float:
    return math.fsum(step.travel for step in route.steps)
