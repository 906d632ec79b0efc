"""Each trip makes all its deliveries first, and has one before any pickup."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route
from vrtg.rules.rule import Rule


class Backhauls(Rule):
    fields = ("Instance.backhauls",)
    relax = Rule.keep

    def check_route(self, route: Route) -> Iterator[str]:
        instance, collected = route.instance, route.instance.collected
        for tail, head in pairwise([0, *route.nodes]):
            if collected[head].any() and instance.is_depot(tail):
                yield f"picks up at {instance.label(head)} before it has delivered"
            if collected[tail].any() and not collected[head].any() and not instance.is_depot(head):
                yield f"delivers to {instance.label(head)} after a pickup"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.is_backhaul = np.asarray(instance.collected.any(axis=1))
