"""A route begins, reloads and ends within its vehicle's shift."""

from vrtg.model.fields import ALWAYS
from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule


class Shifts(Rule):
    fields = ("Vehicle.shift",)
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        if (shift := route.vehicle.shift) is not None:
            timing.shift_start = shift[0]
            for position in (*(trip[0] for trip in route.trips), -1):
                timing.narrow(position, shift)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.shift = vehicle.shift or ALWAYS
