"""A vehicle may end one trip and begin the next at the depots that it names."""

from collections.abc import Iterator

from vrtg.model.instance import Instance
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route
from vrtg.rules.rule import Rule


class Reloads(Rule):
    fields = ("Vehicle.reloads",)
    relax = Rule.keep
    always = True

    def check_route(self, route: Route) -> Iterator[str]:
        ids, label, vehicle = route.instance.ids, route.instance.label, route.vehicle
        for trip in route.trips:
            node = route.path[trip[0]]
            if trip[0] and ids[node] not in vehicle.reloads:
                yield f"visits {label(node)}, where vehicle {vehicle.name!r} may not reload"
            elif len(trip) == 1:
                yield f"has a trip from {label(node)} without a stop"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.reloads = tuple(instance.depot_nodes[depot] for depot in vehicle.reloads)
