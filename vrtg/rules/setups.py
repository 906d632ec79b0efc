"""A visit begins with its stop's setup, unless the way there has no length and takes no time."""

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule


class Setups(Rule):
    """A window limits the start of the setup, as in VROOM."""

    fields = ("Stop.setup",)
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        ends = route.path[:-1], route.path[1:]
        moves = (timing.profile.distances.between(*ends) + timing.profile.travel_times(*ends)) > 0
        moves[0] |= route.vehicle.start is None
        for at, stop in route.stops():
            timing.service[at] += stop.setup if moves[at - 1] else 0

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        setups = enumerate(instance.stops.column("setup"), start=1)
        primitives.setups = {node: setup for node, setup in setups if setup}
