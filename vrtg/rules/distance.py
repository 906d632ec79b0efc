"""A route takes no forbidden arc, and drives no farther than its vehicle may."""

import math
from collections.abc import Iterator
from itertools import pairwise

from vrtg.model.arrays import show
from vrtg.model.instance import Instance
from vrtg.model.tolerances import tolerated
from vrtg.model.wording import vehicle_label
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route
from vrtg.rules.rule import Rule


class Distance(Rule):
    fields = ("Vehicle.max_distance",)
    relax = Rule.keep
    always = True

    def check_route(self, route: Route) -> Iterator[str]:
        label, limit = route.instance.label, route.vehicle.max_distance
        distances = route.timing.profile.distances
        if route.distance == math.inf:
            for (tail, head), leg in zip(pairwise(route.path), route.legs, strict=True):
                if leg == math.inf:
                    yield f"takes the forbidden arc from {label(tail)} to {label(head)}"
        elif limit is not None and route.distance > tolerated(limit, is_whole=distances.integral):
            who = vehicle_label(route.vehicle.name)
            yield f"is too long: {who} drives {show(route.distance)}, and may {show(limit)}"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.max_distance = vehicle.max_distance
