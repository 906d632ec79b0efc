"""From its begin to its end, a route takes no longer than its vehicle may."""

from collections.abc import Iterator

from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.wording import vehicle_label
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule


class Duration(Rule):
    fields = ("Vehicle.max_duration",)
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        if route.vehicle.max_duration is not None:
            timing.max_duration = route.vehicle.max_duration

    def check_route(self, route: Route) -> Iterator[str]:
        instance, limit, duration = route.instance, route.timing.max_duration, route.duration
        if route.is_within(duration, limit, route.times.events[-1].departure):
            return
        if instance.is_cvrp:
            yield f"is too long: it takes {show(duration)}, and the limit is {show(limit)}"
        else:
            figures = instance.compared("{}, and may take {}", duration, limit, durations=True)
            yield f"takes too long: {vehicle_label(route.vehicle.name)} needs {figures}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.max_duration = vehicle.max_duration
