"""A problem's primitives as the arrays that the kernels read, by *location*.

The locations are 0, the stops 1 … n, and then the depots.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.records import Records, dtype_of, zeros
from vrtg.model.arrays import Bools, Floats, Ints
from vrtg.rules.primitives import Primitives, Profile
from vrtg.search.general.kernels.state import (
    DurationCost,
    Indices,
    Location,
    StoredLoad,
    VehicleType,
)
from vrtg.search.general.limits import ranges, widened, widened_limit
from vrtg.search.general.same_route import SameRoute
from vrtg.search.general.terms.tables import TermTables


@dataclass(frozen=True, kw_only=True)
class Tables:
    """The fields are those of the kernels' `State` and `FullData`."""

    stops: int
    #: The instance's node at each location.
    nodes: Ints
    locations: Records[Location]
    allowed: Bools
    vehicle_types: Records[VehicleType]
    duration_costs: Records[DurationCost]
    terms: TermTables
    reloads: Indices
    loads: NDArray[np.void]
    capacities: Floats
    load_weights: Floats
    same_route: SameRoute

    @classmethod
    def of(
        cls, primitives: Primitives, quickest: list[Profile], unservable: Collection[int] = ()
    ) -> Tables:
        """Those of the whole problem, with the `quickest` form of each profile.

        No vehicle can serve the nodes that are `unservable`.
        """
        stops, fleet = primitives.num_stops, primitives.vehicle_types
        nodes = np.concatenate([np.arange(stops + 1), primitives.depots])
        location_of = {node: stops + 1 + number for number, node in enumerate(primitives.depots)}
        pieces = [piece for vehicle in fleet for piece in vehicle.duration_costs]
        duration_costs = zeros(DurationCost, len(pieces))
        duration_costs[:] = list(map(tuple, pieces))
        locations, terms = (
            _locations(primitives, nodes, unservable),
            TermTables.of(primitives, nodes),
        )
        tables = cls(
            stops=stops,
            nodes=nodes,
            locations=locations,
            allowed=_allowed(primitives, nodes) & locations["servable"][:, None],
            vehicle_types=_vehicle_types(primitives, quickest, location_of),
            duration_costs=duration_costs,
            terms=terms,
            reloads=np.array([location_of[node] for own in fleet for node in own.reloads], "u4"),
            loads=_loads(primitives, nodes),
            capacities=np.ascontiguousarray((primitives.capacities + primitives.load_limits).T / 2),
            load_weights=_load_weights(primitives),
            same_route=SameRoute.of(primitives, locations),
        )
        locations["opens"] = terms.windows[terms.stops["first_window"], 0]
        locations["closes"] = terms.windows[terms.stops["last_window"], 1]
        locations["is_linked"] = terms.stops["first_link"] < terms.stops["last_link"]
        types = tables.vehicle_types
        types["count"] *= terms.can_take_breaks
        types["capacity"] = tables.capacities[0]
        if not primitives.allow_unserved:
            tables.same_route.narrow(tables.allowed, locations)
        return tables

    @property
    def load_sizes(self) -> Floats:
        """For each location, how much it loads or unloads, over all dimensions."""
        delivery, pickup = self.loads["delivery"], self.loads["pickup"]
        return self.load_weights @ np.maximum(delivery, abs(pickup - delivery))

    @property
    def soft_windows(self) -> tuple[Floats, Floats]:
        """For each location, from when to when it is open and its start costs nothing."""
        stops, opens, closes = self.terms.stops, self.locations["opens"], self.locations["closes"]
        closes = np.clip(stops["due"], opens, closes)
        return np.clip(stops["preferred"], opens, closes), closes

    def may_follow(self, tails: Ints, heads: Ints) -> Bools:
        """For pairs of stops, whether some vehicle may serve both, and in this order."""
        types, is_backhaul = np.packbits(self.allowed, axis=1), self.locations["is_backhaul"]
        share_a_type = (types[tails] & types[heads]).any(axis=-1)
        return share_a_type & (is_backhaul[tails] <= is_backhaul[heads])

    def subset(self, stops: Ints) -> Tables:
        """These `stops`, which make up whole orders, in this order, and all depots."""
        rows = np.concatenate([[0], stops, np.arange(self.stops + 1, len(self.locations))])
        renumbered = np.zeros(len(self.locations), np.uint32)
        renumbered[rows] = np.arange(len(rows))
        locations, types = self.locations.take(rows), self.vehicle_types.copy()
        for field in "leader", "alternative", "partner":
            locations[field] = renumbered[locations[field]]
        for field in "start", "end":
            types[field] = renumbered[types[field]]
        return replace(
            self,
            stops=len(stops),
            nodes=self.nodes[rows],
            locations=locations,
            allowed=self.allowed[rows],
            terms=self.terms.subset(rows, renumbered),
            vehicle_types=types,
            reloads=renumbered[self.reloads],
            loads=self.loads.take(rows, axis=1),
            same_route=self.same_route.subset(renumbered),
        )


def _locations(
    primitives: Primitives, nodes: Ints, unservable: Collection[int]
) -> Records[Location]:
    locations = zeros(Location, len(nodes))
    locations["service"][1:] = primitives.service[nodes[1:]]
    locations["release"] = primitives.releases[nodes]
    locations["demand"] = primitives.demands[nodes, 0]
    locations["is_backhaul"] = primitives.is_backhaul[nodes]
    locations["servable"] = ~np.isin(nodes, list(unservable))
    stops = [node for order in primitives.orders for node in order.nodes]
    orders = [order for order in primitives.orders for _ in order.nodes]
    locations["leader"][stops] = [order.nodes[0] for order in orders]
    locations["required"][stops] = [order.prize is None for order in orders]
    locations["prize"][stops] = [order.prize or 0 for order in orders]
    weights = [1 + (len(primitives.orders) + 1) * order.priority for order in orders]
    locations["weight"][stops] = weights
    if primitives.user_terms:
        locations["may_mend"][stops] = [order.prize == 0 for order in orders]
    locations["key"] = np.random.default_rng(1).integers(1 << 64, size=len(nodes), dtype=np.uint64)
    random = np.random.default_rng(0)
    for order in primitives.orders:
        if order.kind == "group":
            locations["alternative"][list(order.nodes[:-1])] = order.nodes[1:]
        elif order.kind == "shipment":
            locations["partner"][list(order.nodes)] = order.nodes[::-1]
            locations["tag"][list(order.nodes)] = random.integers(1, 1 << 63)
    return locations


def _allowed(primitives: Primitives, nodes: Ints) -> Bools:
    """At [location, vehicle type]. A depot is allowed if the type may reload there."""
    amounts = primitives.demands, primitives.pickups, abs(primitives.shipped)
    fits = (np.maximum.reduce(amounts)[:, None] <= primitives.load_limits).all(axis=2)
    allowed: Bools = (primitives.allowed & fits)[nodes]
    allowed[primitives.num_stops + 1 :] = [
        [depot in vehicle.reloads for vehicle in primitives.vehicle_types]
        for depot in primitives.depots
    ]
    for order in primitives.orders:
        if order.kind == "shipment":
            allowed[list(order.nodes)] = allowed[list(order.nodes)].all(axis=0)
    return allowed


def _vehicle_types(
    primitives: Primitives, quickest: list[Profile], location_of: dict[int, int]
) -> Records[VehicleType]:
    fleet, stops = primitives.vehicle_types, primitives.num_stops
    types = zeros(VehicleType, len(fleet))
    for field in "fixed_cost", "distance_cost", "time_cost", "profile":
        types[field] = [getattr(vehicle, field) for vehicle in fleet]
    types["count"] = [stops if own.count is None else min(own.count, stops) for own in fleet]
    profiles = [quickest[vehicle.profile] for vehicle in fleet]
    types["speed"] = [profile.speed for profile in profiles]
    types["max_duration"] = [
        widened_limit(own.max_duration, primitives.has_whole_times) for own in fleet
    ]
    types["max_distance"] = [
        widened_limit(vehicle.max_distance, profile.distances.integral)
        for vehicle, profile in zip(fleet, profiles, strict=True)
    ]
    types["first_reload"], types["last_reload"] = ranges([own.reloads for own in fleet])
    pieces = ranges([vehicle.duration_costs for vehicle in fleet])
    types["first_duration_cost"], types["last_duration_cost"] = pieces
    for side in "start", "end":
        depots = [getattr(vehicle, side) for vehicle in fleet]
        hours = list(map(primitives.hours, fleet, depots))
        types[side] = [location_of.get(depot, 0) for depot in depots]
        types["count"] *= [opens <= closes for opens, closes in hours]
        windows = np.array([widened(primitives, window) for window in hours])
        types[f"{side}_opens"], types[f"{side}_closes"] = windows.T
    return types


def _loads(primitives: Primitives, nodes: Ints) -> NDArray[np.void]:
    """At [dimension, location], the load segment of a visit."""
    delivery = primitives.demands[nodes].T
    pickup = (primitives.pickups + primitives.shipped)[nodes].T
    loads = np.zeros(delivery.shape, dtype_of(StoredLoad))
    loads["delivery"], loads["pickup"], loads["peak"] = (
        delivery,
        pickup,
        np.maximum(delivery, pickup),
    )
    return loads


def _load_weights(primitives: Primitives) -> Floats:
    """An overload counts by its share of all that there is to carry in its dimension."""
    totals = (primitives.demands + primitives.pickups + primitives.shipped.clip(min=0)).sum(axis=0)
    totals[totals == 0] = 1
    return totals[0] / totals
