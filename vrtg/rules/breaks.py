"""A driver takes each break once, within its window: at a stop, at a depot, or off the route."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from vrtg.algorithms.scheduler import Times
from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.parts import Break
from vrtg.model.wording import VEHICLE, listed, vehicle_label
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import Route, Rule, Timing


class Breaks(Rule):
    """Where a break lies is a choice of the schedulers: `algorithms.scheduler` and the search's."""

    fields = "Vehicle.breaks", "Break.duration", "Break.window"
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        timing.breaks = route.vehicle.breaks

    def check_route(self, route: Route) -> Iterator[str]:
        breaks, name = route.vehicle.breaks, route.vehicle.name
        for delay in (delay for delay in route.delays if delay.without_breaks is not None):
            cause = listed([break_label(route.instance, rest) for rest in breaks])
            cause += "" if name == VEHICLE else f", which {vehicle_label(name)} must take"
            if isinstance(times := delay.without_breaks, Times) and _is_driving(times, breaks):
                cause += " (a break cannot yet lie on the road)"
            yield f"{route.lateness(delay)}; the cause is {cause}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.breaks = vehicle.breaks


def break_label(instance: Instance, rest: Break) -> str:
    """A break as a message names it."""
    length = f"{show(rest.duration)}{' min' if instance.clock else ''}"
    return instance.compared(f"the break of {length} that starts from {{}} to {{}}", *rest.window)


def _is_driving(times: Times, breaks: Sequence[Break]) -> bool:
    """Whether the vehicle is on the road at a time when one of the `breaks` may start."""
    return any(
        max(before.departure, rest.window[0]) <= min(after.arrival, rest.window[1])
        for before, after in pairwise(times.events)
        for rest in breaks
    )
