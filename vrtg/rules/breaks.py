"""A driver takes each break once, within its window: at a stop, on the road or off the route."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from vrtg.algorithms.scheduler import Times
from vrtg.model.arrays import TOLERANCE, show
from vrtg.model.instance import Instance
from vrtg.model.parts import Break
from vrtg.model.wording import VEHICLE, clock_time, hours, listed, vehicle_label
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Note, Rule

#: Minutes of work after which a missing break is worth a note.
_LONG_WORK = 6 * 60


class Breaks(Rule):
    """Where a break lies is a choice of the schedulers: `algorithms.scheduler` and the search's."""

    fields = (
        "Vehicle.breaks",
        "Break.duration",
        "Break.window",
        "Break.on_the_road",
        "Break.max_load",
    )

    def constrain(self, route: Route, timing: Timing) -> None:
        timing.breaks = route.vehicle.breaks
        for bit, pause in enumerate(timing.breaks):
            if pause.max_load is not None:
                is_heavy = route.loads[:-1] > np.multiply(pause.max_load, 1 + TOLERANCE)
                for at in np.flatnonzero(is_heavy.any(axis=1)).tolist():
                    timing.barred[at + 1] = timing.barred.get(at + 1, 0) | 1 << bit

    def check_route(self, route: Route) -> Iterator[str]:
        breaks, name = route.vehicle.breaks, route.vehicle.name
        for delay in (delay for delay in route.delays if delay.without_breaks is not None):
            cause = listed([break_label(route.instance, rest) for rest in breaks])
            cause += "" if name == VEHICLE else f", which {vehicle_label(name)} must take"
            if isinstance(times := delay.without_breaks, Times) and _is_driving(times, breaks):
                cause += " (on_the_road, or the column 'break on the road', lets it lie there)"
            yield f"{route.lateness(delay)}; the cause is {cause}"

    def notes(self, route: Route, label: str) -> Iterator[Note]:
        events, breaks = route.times.events, route.timing.breaks
        rests = [event for event in events if event.is_break]
        begins = [events[0].start, *(rest.departure for rest in rests)]
        ends = [*(rest.start for rest in rests), events[-1].departure]
        begin, end = max(zip(begins, ends, strict=True), key=lambda span: span[1] - span[0])
        if sum(not rest.is_rest for rest in rests) < len(breaks) and end - begin > _LONG_WORK:
            over = max(route.timing.shift_start, breaks[0]._windows[0][0]) + breaks[0].duration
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

    def relax(self, instance: Instance, primitives: Primitives) -> None:
        """The bounds know breaks at stops, with one window and any load."""
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.breaks = tuple(
                Break(pause.duration, (pause._windows[0][0], pause._windows[-1][1]))
                for pause in vehicle.breaks
                if not pause.on_the_road
            )

    def left_out_of_bound(self, instance: Instance) -> Iterator[str]:
        if "Break.on_the_road" in instance.fields_in_use:
            yield "breaks on the road"


def break_label(instance: Instance, rest: Break) -> str:
    """A break as a message names it."""
    length = f"{show(rest.duration)}{' min' if instance.clock else ''}"
    spans = (instance.compared("from {} to {}", *window) for window in rest._windows)
    light = "" if rest.max_load is None else " with a light enough load"
    return f"the break of {length} that starts {' or '.join(spans)}{light}"


def _is_driving(times: Times, breaks: Sequence[Break]) -> bool:
    """Whether the vehicle is on the road at a time when one of the `breaks` may start."""
    return any(
        max(before.departure, opens) <= min(after.arrival, closes)
        for before, after in pairwise(times.events)
        for rest in breaks
        if not rest.on_the_road
        for opens, closes in rest._windows
    )
