"""A shipment may be on board only so long: from the end of its pickup to its delivery."""

import math
from collections.abc import Iterator

import numpy as np

from vrtg.model.fields import Window
from vrtg.model.instance import Instance, per_instance
from vrtg.rules.obstacles import Limit, Trial
from vrtg.rules.primitives import Primitives, overlap
from vrtg.rules.remarks import Remark, lasting
from vrtg.rules.route import Route, Timing
from vrtg.rules.rule import NodePlan, Rule


class Rides(Rule):
    fields = ("Shipment.max_ride",)
    relax = Rule.ignore

    def constrain(self, route: Route, timing: Timing) -> None:
        for pickup, delivery, limit in _on(route):
            timing.rides[pickup, delivery] = limit + timing.service[pickup]

    def check_route(self, route: Route) -> Iterator[str]:
        instance, starts = route.instance, route.starts
        for pickup, delivery, limit in _on(route):
            span, most = starts[delivery] - starts[pickup], route.timing.rides[pickup, delivery]
            if not route.is_within(span, most, starts[delivery]):
                order = instance.order_label(instance.order_of[route.path[pickup]])
                ride = span - route.timing.service[pickup]
                figures = instance.compared("{}, and may {}", ride, limit, durations=True)
                yield f"makes a ride too long: {order} is on board for {figures}"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        for pickup, delivery, limit in _on(route):
            ride = route.starts[delivery] - route.starts[pickup] - route.timing.service[pickup]
            yield delivery, f"ride {lasting(route.instance, max(ride, 0), limit)}"

    def limits(self, trial: Trial) -> Iterator[Limit]:
        given = _limits(trial.instance)
        most = np.array([given.get(node, (0, math.inf))[1] for node in trial.first.tolist()], float)
        yield trial.duration("the drive takes at least {}, and max_ride is {}", trial.on, most)
        setups = [stop.setup for stop in trial.stops(trial.first)]
        leaves = trial.hours(trial.first)[1] + trial.service[trial.first] + setups
        words = "its windows keep it on board for at least {}, and max_ride is {}"
        yield trial.duration(words, trial.hours(trial.last)[0] - leaves, most)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """The windows of the two stops also narrow each other, which segments can then see."""
        for shipment in (own for own in instance.shipments if own.max_ride is not None):
            pickup, delivery = instance.order_of[instance.node_of[shipment.pickup.id]].nodes
            primitives.rides[pickup] = limit = shipment.max_ride or 0.0
            least = primitives.service[pickup]
            most = limit + primitives.service_by.get(pickup, least).max() + shipment.pickup.setup
            opens, closes = _hull(primitives, pickup)
            first, last = _hull(primitives, delivery)
            _narrow(primitives, pickup, (first - most, last - least))
            _narrow(primitives, delivery, (opens + least, closes + most))


def _on(route: Route) -> Iterator[tuple[int, int, float]]:
    """The positions of each shipment with a limit that it picks up and then delivers."""
    limits = _limits(route.instance)
    for node, at in route.positions.items():
        if node in limits and at < (delivery := route.positions.get(limits[node][0], 0)):
            yield at, delivery, limits[node][1]


@per_instance
def _limits(instance: Instance) -> dict[int, tuple[int, float]]:
    """By pickup, the delivery and the limit."""
    return {
        instance.node_of[own.pickup.id]: (instance.node_of[own.delivery.id], own.max_ride)
        for own in instance.shipments
        if own.max_ride is not None
    }


def _hull(primitives: Primitives, node: int) -> Window:
    return primitives.windows[node][0][0], primitives.windows[node][-1][1]


def _narrow(primitives: Primitives, node: int, window: Window) -> None:
    """Not if a closing depends on the vehicle, nor if no window would be left."""
    windows = [overlap(own, window) for own in primitives.windows[node]]
    if node not in primitives.finishing and (left := [own for own in windows if own[0] <= own[1]]):
        primitives.windows[node] = left
