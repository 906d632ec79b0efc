"""A trip begins no sooner than the release times of its stops."""

import math

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import Rule


class Releases(Rule):
    fields = ("Stop.release",)
    relax = Rule.keep

    def constrain(self, route: Route, timing: Timing) -> None:
        for trip in route.trips:
            stops = (route.instance.stops[route.path[at] - 1] for at in trip[1:])
            timing.narrow(trip[0], (max((stop.release for stop in stops), default=0), math.inf))

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.releases[1 : instance.num_customers + 1] = instance.stops.column("release")
