"""A vehicle's route may have to begin with certain stops, in their order. No other serves them."""

from collections.abc import Iterator

import numpy as np

from vrtg.model.instance import Instance
from vrtg.model.wording import listed
from vrtg.rules.primitives import Primitives
from vrtg.rules.remarks import Remark
from vrtg.rules.route import Route
from vrtg.rules.rule import NodePlan, Rule


class FirstStops(Rule):
    fields = ("Vehicle.first_stops",)

    def check_route(self, route: Route) -> Iterator[str]:
        instance, own = route.instance, route.vehicle
        ids = [stop.id for _, stop in route.stops()]
        for vehicle in (vehicle for vehicle in instance.fleet if vehicle.first_stops):
            served = [stop for stop in vehicle.first_stops if stop in ids]
            if served and vehicle is not own:
                yield f"serves stop {served[0]!r}, a first stop of vehicle {vehicle.name!r}"
            elif served != ids[: len(served)]:
                yield f"does not begin with its first stops, {listed([*map(repr, served)])}"

    def remarks(self, route: Route, plan: NodePlan) -> Iterator[Remark]:
        first = route.vehicle.first_stops
        words = "among the first stops" if first[1:] else "first stop"
        return ((at, words) for at, stop in route.stops() if stop.id in first)

    def relax(self, instance: Instance, primitives: Primitives) -> None:
        """Only who serves them."""
        for number, vehicle in enumerate(instance.fleet):
            for stop in vehicle.first_stops:
                primitives.allowed[instance.node_of[stop]] &= (
                    np.arange(len(instance.fleet)) == number
                )

    def left_out_of_bound(self, instance: Instance) -> Iterator[str]:
        yield "the order of first stops"

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        self.relax(instance, primitives)
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.first_stops = tuple(instance.node_of[stop] for stop in vehicle.first_stops)
