"""A visit begins with its stop's setup, unless the way there has no length and takes no time."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark, lasting
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class Setups(Rule):
    """A window limits the start of the setup, as in VROOM."""

    fields = ("Stop.setup",)
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        for at, setup in _setups(route, timing):
            timing.service[at] += setup

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for at, setup in _setups(route, route.timing):
            yield at, f"includes {lasting(route.instance, setup)} setup"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        setups = enumerate(instance.stops.column("setup"), start=1)
        primitives.setups = {node: setup for node, setup in setups if setup}


def _setups(route: Route, timing: Timing) -> Iterator[tuple[int, float]]:
    """Those that it spends, with their positions."""
    ends = route.path[:-1], route.path[1:]
    moves = (timing.profile.distances.between(*ends) + timing.profile.travel_times(*ends)) > 0
    moves[0] |= route.vehicle.start is None
    return ((at, stop.setup) for at, stop in route.stops() if stop.setup and moves[at - 1])
