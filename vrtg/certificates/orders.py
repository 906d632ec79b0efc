"""The instant bound beyond the CVRP: the least that each order costs, and the vehicles needed.

It leans neither on symmetry nor on the triangle inequality. docs/certificates.md has the proof. The
prover and the checker both call this code: there is no second version of it.
"""

import math
from typing import NamedTuple

import numpy as np

from vrtg.certificates.fleet import least_fleet
from vrtg.certificates.legs import LeastLegs, least_legs
from vrtg.certificates.unservable import unservable
from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed


class _Meter(NamedTuple):
    """Something that is charged by the arc: distance or travel time."""

    legs: LeastLegs
    #: What each vehicle type that exists charges for a unit.
    rates: Floats


class OrderBound:
    """Measures a problem once, and then bounds the plans that leave out any number of orders."""

    def __init__(self, instance: Instance) -> None:
        self._problem = problem = relaxed(instance)
        orders, never = problem.orders, unservable(instance)
        types = [number for number, v in enumerate(problem.vehicle_types) if v.count != 0]
        self._fleet = [problem.vehicle_types[number] for number in types]
        self._capacities = np.tile(problem.capacities[types], 2) * (1 + 2 * TOLERANCE)
        self._loads = np.hstack([problem.demands, problem.pickups])
        self._is_open = np.array([vehicle.end is None for vehicle in self._fleet], bool)
        self._prizes = np.array([math.inf if o.prize is None else o.prize for o in orders])
        self._is_unservable = np.array([order in never for order in orders], bool)
        self._nodes = np.array([node for order in orders for node in order.nodes], np.int64)
        self._starts = np.cumsum([0, *(len(order.nodes) for order in orders)])[:-1]
        self._is_group = np.array([order.kind == "group" for order in orders], bool)
        self._meters = [] if self._is_unservable.all() else self._measured()

    def value(self, missing: int) -> float:
        """No plan that leaves out at most `missing` required orders costs less; inf if none can."""
        required = self._prizes == math.inf
        if np.count_nonzero(required & self._is_unservable) > missing:
            return math.inf
        if self._is_unservable.all():
            return math.fsum(self._prizes[~required])
        loads = [self._required(self._by_order(column), missing) for column in self._loads.T]
        any_route = bool(np.count_nonzero(required) > missing)
        routes, fixed = least_fleet(self._problem, loads, at_least=int(any_route))
        in_use = np.flatnonzero(self._loads.any(0)).tolist()
        radial = (self._radial(column, missing) for column in in_use)
        return fixed + max([self._by_arcs(routes, missing), *radial])

    def _measured(self) -> list[_Meter]:
        (distances, durations, speed), depots = self._problem.travel, self._problem.depots
        by_distance = np.array([vehicle.distance_cost for vehicle in self._fleet])
        by_time = np.array([vehicle.time_cost for vehicle in self._fleet]) / speed
        charged = [(distances, by_distance + by_time)]
        if durations is not None:
            charged = [(distances, by_distance), (durations, by_time)]
        return [_Meter(least_legs(arcs, depots), rates) for arcs, rates in charged if rates.min()]

    def _by_arcs(self, routes: int, missing: int) -> float:
        """A stop pays half of its two arcs. Where routes may be open, it pays the arc into it."""
        costs, ends = np.zeros(len(self._loads)), 0.0
        for legs, rates in self._meters:
            if self._is_open.any():
                costs += rates.min() * legs.one_arc
            else:
                costs += rates.min() * legs.two_arcs / 2
                ends += rates.min() * math.fsum(legs.depot_arcs[:routes]) / 2
        return ends + self._total(costs, missing)

    def _radial(self, column: int, missing: int) -> float:
        """A stop pays the way to it and back, in the share of the vehicle that its load fills."""
        capacities = self._capacities[:, column]
        if not (carries := capacities > 0).any():
            return 0.0
        costs, saved = np.zeros(len(self._loads)), 0.0
        for legs, rates in self._meters:
            trips = [
                (rates[types] / capacities[types]).min() * length
                for types, length in (
                    (carries & self._is_open, legs.way_out),
                    (carries & ~self._is_open, legs.way_out + legs.way_back),
                )
                if types.any()
            ]
            costs += np.min(trips, axis=0) * self._loads[:, column]
            saved += rates.max() * legs.saved
        return self._total(costs, missing) - saved

    def _total(self, travel: Floats, missing: int) -> float:
        """Each order costs its travel and service, or its prize if that is less."""
        service = self._problem.service
        costs = self._by_order(travel + min(vehicle.time_cost for vehicle in self._fleet) * service)
        optional = np.minimum(costs, self._prizes)[self._prizes < math.inf]
        return math.fsum(optional) + self._required(costs, missing)

    def _required(self, by_order: Floats, missing: int) -> float:
        """The sum over the required orders, without the `missing` largest."""
        return math.fsum(np.sort(by_order[self._prizes == math.inf])[::-1][missing:])

    def _by_order(self, by_node: Floats) -> Floats:
        """The least over a group and the sum over a shipment; inf for what cannot be served."""
        least, total = (
            how.reduceat(by_node[self._nodes], self._starts) for how in (np.minimum, np.add)
        )
        return np.where(self._is_unservable, math.inf, np.where(self._is_group, least, total))
