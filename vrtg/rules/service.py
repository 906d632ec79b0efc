"""A visit takes the service time of its stop, and a trip begins with that of its depot."""

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule


class Service(Rule):
    fields = "Stop.service", "Depot.service"
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        timing.service[:-1] = route.instance.service[route.path[:-1]].tolist()
        if route.vehicle.start is None:
            timing.service[0] = 0.0

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.service = instance.service
