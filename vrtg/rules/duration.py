"""From its begin to its end, a route takes no longer than its vehicle may."""

from collections.abc import Iterator

from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.tolerances import longest_duration
from vrtg.model.wording import vehicle_label
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import Route, Rule


class Duration(Rule):
    fields = ("Vehicle.max_duration",)
    relax = Rule.keep

    def check_route(self, route: Route) -> Iterator[str]:
        instance, limit, duration = route.instance, route.vehicle.max_duration, route.duration
        end = route.times.events[-1].departure
        if limit is None or duration <= longest_duration(
            limit, end, is_whole=instance.has_whole_times
        ):
            return
        if instance.is_cvrp:
            yield f"is too long: it takes {show(duration)}, and the limit is {show(limit)}"
        else:
            figures = instance.compared("{}, and may take {}", duration, limit, durations=True)
            yield f"takes too long: {vehicle_label(route.vehicle.name)} needs {figures}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.max_duration = vehicle.max_duration
