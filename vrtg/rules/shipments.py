"""A shipment is picked up and then delivered, on one trip."""

import math
from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route
from vrtg.rules.rule import Rule


class Shipments(Rule):
    fields = ("Shipment.amount",)
    relax = Rule.keep

    def check_route(self, route: Route) -> Iterator[str]:
        instance = route.instance
        for trip in route.trips:
            position = {route.path[at]: at for at in trip[1:]}
            for order in dict.fromkeys(instance.order_of[node] for node in position):
                if order.kind == "shipment":
                    pickup, delivery = order.nodes
                    if not position.get(pickup, math.inf) < position.get(delivery, -1):
                        label = instance.order_label(order)
                        yield f"does not pick up and then deliver {label} on one trip"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        """A shipment is one order, with its two stops in turn."""
        primitives.shipped = instance.shipped
