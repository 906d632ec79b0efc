"""A service starts within a time window of its stop or depot, and a route ends within one."""

import math
from collections.abc import Iterator, Sequence

from vrtg.model.fields import ALWAYS, Window
from vrtg.model.instance import Instance
from vrtg.model.wording import clock_time
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Note, Rule


class Windows(Rule):
    """It also reports the windows that other rules give the scheduler."""

    fields = "Stop.windows", "Depot.window"
    relax = Rule.keep
    always = True

    def constrain(self, route: Route, timing: Timing) -> None:
        visited = route.path[:-1] if route.vehicle.end is None else route.path
        for position, node in enumerate(visited if _has_any(route.instance) else ()):
            is_visit = position or route.vehicle.start is not None
            if is_visit and (windows := _windows_at(route.instance, node)):
                timing.narrow(position, *windows)

    def check_route(self, route: Route) -> Iterator[str]:
        return (route.lateness(delay) for delay in route.delays if delay.without_breaks is None)

    def notes(self, route: Route, label: str) -> Iterator[Note]:
        for event in route.times.events[1:-1]:
            if event.is_break or route.instance.is_depot(node := route.path[event.step]):
                continue
            windows = _windows_at(route.instance, node) or (ALWAYS,)
            start = route.starts[event.step]  # A stated schedule may differ from the shortest.
            closes = max((end for opens, end in windows if opens <= start), default=math.inf)
            if (departure := start + (event.departure - event.start)) - closes >= 1:
                yield (
                    f"{route.instance.ids[node]!r} closes at {clock_time(closes)}, and is served "
                    f"until {clock_time(departure)}",
                    "a window limits only the start of a service, unless you give "
                    "--finish-within-window",
                )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        if _has_any(instance):
            nodes = range(len(instance.ids))
            primitives.windows = [_windows_at(instance, node) or (ALWAYS,) for node in nodes]


def _has_any(instance: Instance) -> bool:
    return any(name in instance.fields_in_use for name in Windows.fields)


def _windows_at(instance: Instance, node: int) -> Sequence[Window]:
    if not instance.is_depot(node):
        return instance.stops[node - 1].windows
    window = instance.depots[node and node - instance.num_customers].window
    return () if window is None else (window,)
