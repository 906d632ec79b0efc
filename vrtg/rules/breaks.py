"""A driver takes each break once, within its window: at a stop, at a depot, or off the route."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from vrtg.algorithms.scheduler import Times
from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.parts import Break
from vrtg.model.wording import VEHICLE, clock_time, hours, listed, vehicle_label
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import Note, Route, Rule, Timing

#: Minutes of work after which a missing break is worth a note.
_LONG_WORK = 6 * 60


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

    def notes(self, route: Route, label: str) -> Iterator[Note]:
        events, breaks = route.times.events, route.timing.breaks
        rests = [event for event in events if event.is_break]
        begins = [events[0].start, *(rest.departure for rest in rests)]
        ends = [*(rest.start for rest in rests), events[-1].departure]
        begin, end = max(zip(begins, ends, strict=True), key=lambda span: span[1] - span[0])
        if len(rests) < len(breaks) and end - begin > _LONG_WORK:
            over = max(route.timing.shift_start, breaks[0].window[0]) + breaks[0].duration
            side = "before work begins" if over <= begins[0] else "after work ends"
            side = "before or after work" if breaks[1:] else side
            yield (
                f"{label} has no break in the {hours(end - begin)} from {clock_time(begin)} to "
                f"{clock_time(end)}, as one counts as taken {side}",
                "a break may lie outside its route, unless the shift leaves no room for that",
            )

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
