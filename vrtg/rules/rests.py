"""A driver rests after so much driving or work: anywhere but within a service."""

import math
from collections.abc import Iterator, Sequence

from vrtg.algorithms.scheduler import most_between
from vrtg.model.errors import UnsupportedError
from vrtg.model.instance import Instance
from vrtg.model.parts import Rest
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule


class Rests(Rule):
    """Where they lie is a choice of the schedulers."""

    fields = "Vehicle.rest", "Rest.duration", "Rest.after", "Rest.counting"
    relax = Rule.ignore

    def refuse(self, instance: Instance) -> None:
        for vehicle in instance.fleet:
            if vehicle.rest and any(pause.on_the_road for pause in vehicle.breaks):
                raise UnsupportedError(
                    f"vehicle {vehicle.name!r}: a rest cannot be scheduled together with a break "
                    "on the road; let the break lie at a stop"
                )

    def constrain(self, route: Route, timing: Timing) -> None:
        if not _too_long(route.vehicle.rest, timing.service):
            timing.rest = route.vehicle.rest

    def check_route(self, route: Route) -> Iterator[str]:
        instance, rest, service = route.instance, route.vehicle.rest, route.timing.service
        for at in _too_long(rest, service):
            assert rest
            figures = instance.compared(
                "{}, and a rest is due after {}", service[at], rest.after, durations=True
            )
            where = instance.label(route.path[at])
            yield f"cannot rest in time: the service at {where} takes {figures}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.rest = vehicle.rest


def _too_long(rest: Rest | None, service: Sequence[float]) -> list[int]:
    """The positions whose service alone is more work than may lie between two rests."""
    most = most_between(rest) if rest and rest.counting == "work" else math.inf
    return [at for at, time in enumerate(service) if time > most]
