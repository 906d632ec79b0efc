"""Demands ride from a depot and pickups to one, and what is on board must fit the vehicle."""

from collections.abc import Iterator

import numpy as np

from vrtg.model.instance import Instance
from vrtg.model.wording import overload
from vrtg.rules.primitives import Primitives
from vrtg.rules.rule import Route, Rule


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

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        primitives.demands, primitives.pickups = instance.delivered, instance.collected
        for number, lowered in enumerate(primitives.vehicle_types):
            lowered.capacities = tuple(instance.capacities[number].tolist())
            lowered.load_limits = tuple(instance.load_limits[number].tolist())
