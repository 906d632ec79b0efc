"""A vehicle's route may have to begin with certain stops, in their order. No other serves them."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from vrtg.model.instance import Instance
from vrtg.model.wording import listed
from vrtg.rules.obstacles import Conflict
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

    def rules_out(self, instance: Instance, stops: Sequence[int]) -> str:
        own = [instance.stops[node - 1] for node in stops]
        tied = [
            (v, stop.id) for v, stop in product(instance.fleet, own) if stop.id in v.first_stops
        ]
        for vehicle, name in tied:
            is_named = all(not stop.vehicles or vehicle.name in stop.vehicles for stop in own)
            is_skilled = all({*stop.skills} <= {*vehicle.skills} for stop in own)
            if not is_named or not is_skilled or vehicle is not tied[0][0]:
                who = f"vehicle {vehicle.name!r}"
                return f"{name!r} is a first stop of {who}, which may not serve this order"
        return ""

    def conflicts(self, instance: Instance, primitives: Primitives) -> Iterator[Conflict]:
        chains = dict.fromkeys(primitives.in_order, "the rule InOrder")
        chains |= {o.nodes: "their shipment" for o in primitives.orders if o.kind == "shipment"}
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            firsts, who = lowered.first_stops, f"vehicle {vehicle.name!r}"
            if (
                vehicle.max_stops is not None
                and (over := firsts[: vehicle.max_stops + 1])[vehicle.max_stops :]
            ):
                words = f"{who} has {len(firsts)} first stops, and max_stops is {vehicle.max_stops}"
                yield Conflict(over, words)
            for nodes, cause in chains.items() if firsts else ():
                for before, first in combinations(nodes, 2):
                    if first in firsts and before not in firsts[: firsts.index(first)]:
                        one, other = instance.label(first), instance.label(before)
                        words = (
                            f"{one} is a first stop of {who}, but {cause} puts {other} before it"
                        )
                        yield Conflict((before, first), words)

    def lower(self, instance: Instance, primitives: Primitives) -> None:
        self.relax(instance, primitives)
        for vehicle, lowered in zip(instance.fleet, primitives.vehicle_types, strict=True):
            lowered.first_stops = tuple(instance.node_of[stop] for stop in vehicle.first_stops)
