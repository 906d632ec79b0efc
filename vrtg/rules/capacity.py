"""Demands ride from a depot and pickups to one, and what is on board must fit the vehicle."""

from collections.abc import Iterator

import numpy as np

from vrtg.model.instance import Instance
from vrtg.model.parts import Vehicle
from vrtg.model.wording import abridged, listed, overload
from vrtg.rules.primitives import Primitives
from vrtg.rules.route import Route
from vrtg.rules.rule import Note, Rule


class Capacity(Rule):
    fields = "Stop.demand", "Stop.pickup", "Vehicle.capacity"
    relax = Rule.keep

    def check_route(self, route: Route) -> Iterator[str]:
        """Each trip's largest load, in each dimension."""
        instance, loads = route.instance, route.loads
        over = loads > instance.load_limits[route.vehicle_type]
        for trip in route.trips if over.any() else ():
            for dimension in np.flatnonzero(over[trip].any(axis=0)).tolist():
                at = trip[loads[trip, dimension].argmax()]
                figures = loads[at, dimension], instance.capacities[route.vehicle_type, dimension]
                words = overload(route.vehicle.name, *figures, instance.unit(dimension))
                when = (
                    "" if instance.is_cvrp else f" when it leaves {instance.label(route.path[at])}"
                )
                yield f"is overloaded{when}: {words}"

    def notes(self, route: Route, label: str) -> Iterator[Note]:
        instance, stops = route.instance, route.path[1 : route.trips[0].stop]
        supplied = [repr(instance.ids[node]) for node in stops if instance.delivered[node].any()]
        if supplied and route.vehicle.start is not None and _is_mere_start(instance, route.vehicle):
            goods = listed(abridged(supplied, 3))
            yield (
                f"{label} leaves {route.vehicle.start!r} with the goods for {goods}",
                "a vehicle's start counts as a depot that has all goods, so enter what must be "
                "fetched first as a shipment",
            )

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.demands, primitives.pickups = instance.delivered, instance.collected
        for number, lowered in enumerate(primitives.vehicle_types):
            lowered.capacities = tuple(instance.capacities[number].tolist())
            lowered.load_limits = tuple(instance.load_limits[number].tolist())


def _is_mere_start(instance: Instance, vehicle: Vehicle) -> bool:
    """Whether the vehicle seems to start where it happens to be, with the goods lying elsewhere."""
    reloads = {depot for other in instance.fleet for depot in other.reloads}
    ends = {other.end for other in instance.fleet}
    used = reloads | ends | {other.start for other in instance.fleet}
    if not instance.depots[1:] or vehicle.start in reloads or "depot" in str(vehicle.start).lower():
        return False
    is_any_unused = any(depot.id not in used for depot in instance.depots)
    return vehicle.start not in ends or bool(vehicle.reloads) or is_any_unused
