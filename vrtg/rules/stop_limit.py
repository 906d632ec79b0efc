"""A route serves no more stops than its vehicle may."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.model.wording import vehicle_label
from vrtg.rules.obstacles import Limit, Trial
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule


class StopLimit(Rule):
    fields = ("Vehicle.max_stops",)
    relax = Rule.ignore

    def check_route(self, route: Route) -> Iterator[str]:
        if (most := route.vehicle.max_stops) is not None and len(route.positions) > most:
            who = vehicle_label(route.vehicle.name)
            yield f"has too many stops: {who} serves {len(route.positions)}, and may {most}"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        if (most := route.vehicle.max_stops) is not None:
            yield None, f"{len(route.positions)} of at most {most} stops"

    def limits(self, trial: Trial) -> Iterator[Limit]:
        if (most := trial.vehicle.max_stops) is not None:
            words = "the number of its stops is {}, and max_stops is {}"
            yield Limit(words, 1.0 + (trial.first != trial.last), most, is_whole=True)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.max_stops = vehicle.max_stops
