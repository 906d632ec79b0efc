"""A service that starts after its due time, or before its preferred time, costs by the unit."""

import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from vrtg.model.instance import Instance
from vrtg.model.parts import Stop
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, is_noticeable, lasting, time_of_day
from vrtg.rules.route import Cost, Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class SoftTimes(Rule):
    fields = "Stop.due", "Stop.late_cost", "Stop.preferred", "Stop.early_cost"
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        timing.late, timing.early = _soft_times(route.stops())

    def route_costs(self, route: Route) -> Iterator[Cost]:
        starts, timing = route.starts, route.timing
        late = (rate * max(0, starts[at] - due) for at, (due, rate) in timing.late.items())
        early = (rate * max(0, time - starts[at]) for at, (time, rate) in timing.early.items())
        yield "for lateness", math.fsum(late)
        yield "for early starts", math.fsum(early)

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        instance = route.instance
        for at, stop in route.stops():
            sides = (stop.preferred, -1, "early", "preferred from"), (stop.due, 1, "late", "due")
            for time, sign, side, name in sides:
                if time is not None:
                    off, asked = (
                        sign * (route.starts[at] - time),
                        f"{name} {time_of_day(instance, time)}",
                    )
                    is_off = is_noticeable(instance, off)
                    yield at, f"{lasting(instance, off)} {side} ({asked})" if is_off else asked

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.late, primitives.early = _soft_times(enumerate(instance.stops, start=1))


_ByKey: TypeAlias = dict[int, tuple[float, float]]


def _soft_times(stops: Iterable[tuple[int, Stop]]) -> tuple[_ByKey, _ByKey]:
    late, early = {}, {}
    for key, stop in stops:
        if stop.due is not None and stop.late_cost:
            late[key] = stop.due, stop.late_cost
        if stop.preferred is not None and stop.early_cost:
            early[key] = stop.preferred, stop.early_cost
    return late, early
