"""The bounds that take no time: radial and spanning tree for the CVRP, and `orders` beyond it.

None needs symmetry or the triangle inequality, and the first two hold for split deliveries.
docs/certificates.md has the proofs. The prover and the checker both call this code: there is no
second version of it.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from vrtg.algorithms.point_tree import point_tree_edges
from vrtg.algorithms.trees import (
    nearest_lines,
    round_trips,
    shortest_paths,
    straight_lines,
    tree_edges,
)
from vrtg.certificates.certificate import Bound, Certificate
from vrtg.certificates.fleet import least_fleet, tolerated_capacity, vehicles_needed
from vrtg.certificates.optimality import STATED_MARGIN, safe_bound
from vrtg.certificates.unservable import unservable
from vrtg.model.arrays import TOLERANCE, Floats
from vrtg.model.distances import Distances, PointDistances
from vrtg.model.features import CVRP, refuse_others
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed

# Up to so many points we look at all arcs. The radial bounds of stored plans depend on the
# limits for paths, so those must not fall.
_MOST_FOR_PRIM = 2_000
_MOST_FOR_PATHS = 5_000
_MOST_FOR_SPLIT_PATHS = 15_000
#: An arc at least this long is not rounded to 0, whatever its last digits.
_NEVER_FREE = 0.501


def instant_bound(instance: Instance, *, missing: int = 0) -> Bound:
    """The best of them, for the plans that leave out at most `missing` required orders."""
    return instant_bounds(instance)(missing)


def instant_bounds(instance: Instance) -> Callable[[int], Bound]:
    """`instant_bound` as a function of `missing`, which measures the instance only once."""
    if instance.is_cvrp:
        bound = _cvrp_bound(instance)
        return lambda _: bound
    orders = OrderBound(instance)

    @functools.cache
    def bound_for(missing: int) -> Bound:
        value = orders.value(missing)
        stated = safe_bound(instance, value, margin=STATED_MARGIN, sums_only=False)
        return Bound(stated, Certificate("orders", missing=missing))

    return bound_for


def _cvrp_bound(instance: Instance) -> Bound:
    sums_only = scans_all_arcs(instance)
    radial, tree = (
        safe_bound(instance, value, margin=STATED_MARGIN, sums_only=sums_only)
        for value in (radial_bound(instance), tree_bound(instance))
    )
    if radial >= tree:
        return Bound(radial, Certificate("radial"))
    return Bound(tree, Certificate("tree"))


def scans_all_arcs(instance: Instance) -> bool:
    """Whether both bounds go by the costs of arcs alone. For many points they use geometry."""
    distances = instance.distances
    return not isinstance(distances, PointDistances) or distances.size <= _MOST_FOR_PRIM


def least_vehicles(instance: Instance) -> int:
    """No plan has fewer routes."""
    return vehicles_needed(instance, instance.demands[1:])


def tree_bound(instance: Instance) -> float:
    """Without its last arcs a plan still connects all nodes, so it costs a tree plus those arcs."""
    refuse_others(instance.features, CVRP, "the tree bound")
    distances, vehicles = instance.distances, least_vehicles(instance)
    if isinstance(distances, PointDistances) and not scans_all_arcs(instance):
        edges = point_tree_edges(distances)
    else:
        edges = tree_edges(distances)
    returns = np.sort(distances.entering(0)[1:])
    last_arcs = returns[:1].repeat(vehicles) if instance.splittable else returns[:vehicles]
    return math.fsum(edges) + math.fsum(last_arcs)


def radial_bound(instance: Instance) -> float:
    """A route costs at least the shortest round trip to any of its customers.

    With a vehicle for each started load, this is at least Σ demand × round trip / capacity.
    """
    refuse_others(instance.features, CVRP, "the radial bound")
    distances = instance.distances
    if not instance.num_customers:
        return 0.0
    most = _MOST_FOR_SPLIT_PATHS if instance.splittable else _MOST_FOR_PATHS
    if not isinstance(distances, PointDistances) or distances.size <= most:
        return math.fsum(_farthest_trips(instance, round_trips(distances)))
    straight = nearest_lines(distances, [0])
    if not distances.rounds_down:  # No arc costs less than its length.
        return math.fsum(_farthest_trips(instance, 2 * straight))
    if instance.splittable:
        return math.fsum(_farthest_trips(instance, 2 * _rounded_paths(distances, straight)))
    trips = _farthest_trips(instance, 2 * straight)
    # Rounding saves at most ½ on each arc of these routes.
    return math.fsum(trips) - (instance.num_customers + len(trips)) / 2


def _farthest_trips(instance: Instance, trips: Floats) -> Floats:
    """For j = 0, 1, …, a round trip that more than j routes must make or exceed."""
    order = np.argsort(-trips[1:], kind="stable") + 1
    loads = np.cumsum(instance.demands[order]) / tolerated_capacity(instance)
    filled = np.arange(1, math.ceil(loads[-1]))
    return trips[order[np.append(0, np.searchsorted(loads, filled, side="right"))]]


def _rounded_paths(distances: PointDistances, straight: Floats) -> Floats:
    """Less than the shortest paths from the depot, when arcs may be rounded down.

    With split deliveries every route may use every shortcut. But an arc costs at least ⅔ of its
    length unless that is below ½, and a path needs to leave each location only once.
    """
    locations = replace(distances, points=np.unique(distances.points, axis=0), rounding="exact")
    if locations.size == 1:
        return straight
    nearest = locations.nearest(1)[:, 0]
    crowded = np.count_nonzero(locations.between(np.arange(locations.size), nearest) < _NEVER_FREE)
    return np.maximum(straight - locations.size / 2, (straight - crowded / 2) * 2 / 3).clip(min=0)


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
        self._has_start = np.array([vehicle.start is not None for vehicle in self._fleet], bool)
        self._has_end = np.array([vehicle.end is not None for vehicle in self._fleet], bool)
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
        (distances, durations, speed, _), depots = self._problem.travel, self._problem.depots
        by_distance = np.array([vehicle.distance_cost for vehicle in self._fleet])
        by_time = np.array([vehicle.time_cost for vehicle in self._fleet]) / speed
        charged = [(distances, by_distance + by_time)]
        if durations is not None:
            charged = [(distances, by_distance), (durations, by_time)]
        return [_Meter(least_legs(arcs, depots), rates) for arcs, rates in charged if rates.min()]

    def _by_arcs(self, routes: int, missing: int) -> float:
        """A stop pays half of its two arcs. Where one may be lacking, it pays all of the other."""
        costs, ends = np.zeros(len(self._loads)), 0.0
        for legs, rates in self._meters:
            if self._has_start.all() and self._has_end.all():
                costs += rates.min() * legs.two_arcs / 2
                ends += rates.min() * math.fsum(legs.depot_arcs[:routes]) / 2
            elif self._has_start.all():
                costs += rates.min() * legs.arc_in
            elif self._has_end.all():
                costs += rates.min() * legs.arc_out
        return ends + self._total(costs, missing)

    def _radial(self, column: int, missing: int) -> float:
        """A stop pays the path to it and back, in the share of the vehicle that its load fills."""
        capacities = self._capacities[:, column]
        if not (carries := capacities > 0).any():
            return 0.0
        costs, saved = np.zeros(len(self._loads)), 0.0
        for legs, rates in self._meters:
            trips = [
                (rates[types] / capacities[types]).min()
                * (out * legs.outward + home * legs.homeward)
                for out, home in product((False, True), repeat=2)
                if (types := carries & (self._has_start == out) & (self._has_end == home)).any()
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


#: Up to so many points we look at all arcs. The bounds of stored plans depend on it.
_MOST_FOR_ALL_ARCS = 500


class LeastLegs(NamedTuple):
    """Lower bounds, by node unless they say otherwise. Where there is no path they are 0."""

    #: The arc into a stop, the arc out of it, and both together.
    arc_in: Floats
    arc_out: Floats
    two_arcs: Floats
    #: In rising order. The first k add up to at most the first and last arcs of any k routes.
    depot_arcs: Floats
    #: From any depot, and to any depot.
    outward: Floats
    homeward: Floats
    #: By so much in all, rounding may take the trips of a plan below those paths.
    saved: float


def least_legs(distances: Distances, depots: Sequence[int]) -> LeastLegs:
    """In near-linear time for many points, and otherwise by a look at every arc."""
    if isinstance(distances, PointDistances) and distances.size > _MOST_FOR_ALL_ARCS:
        return _by_geometry(distances, depots)
    into, onward = _cheapest_arcs(distances, depots)
    firsts = np.min([distances.leaving(depot) for depot in depots], axis=0)
    lasts = np.min([distances.entering(depot) for depot in depots], axis=0)
    ends = np.sort(np.delete(firsts, depots)) + np.sort(np.delete(lasts, depots))
    out = shortest_paths(distances, depots, outward=True)
    back = out if distances.symmetric else shortest_paths(distances, depots, outward=False)
    return LeastLegs(
        arc_in=_finite(into),
        arc_out=_finite(into if distances.symmetric else onward),
        two_arcs=_finite(into + onward),
        depot_arcs=_finite(ends),
        outward=_finite(out),
        homeward=_finite(back),
        saved=0.0,
    )


def _finite(lengths: Floats) -> Floats:
    return np.where(lengths < np.inf, lengths, 0.0)


def _cheapest_arcs(distances: Distances, depots: Sequence[int]) -> tuple[Floats, Floats]:
    """Into and out of each node. With symmetric costs they have two other ends, or a depot."""
    into, onward = np.full((2, distances.size), np.inf)
    for rows, block in distances.blocks():
        block[np.arange(len(rows)), rows] = np.inf
        into = np.minimum(into, block.min(axis=0))
        if distances.symmetric:
            onward[rows] = np.partition(np.hstack([block, block[:, depots]]), 1, axis=1)[:, 1]
        else:
            onward[rows] = block.min(axis=1)
    return into, onward


def _by_geometry(distances: PointDistances, depots: Sequence[int]) -> LeastLegs:
    nearest = replace(distances, rounding="exact").nearest(2)
    lines = straight_lines(distances, np.arange(distances.size)[:, None], nearest)
    paths = nearest_lines(distances, depots)
    into, onward, ends = (
        np.maximum(0, lengths - distances.most_saved)
        for lengths in (
            lines[:, 0],
            np.minimum(lines[:, 1], paths),
            np.sort(np.delete(paths, depots)),
        )
    )
    # A plan has at most two arcs for each stop.
    saved = 2 * len(ends) * distances.most_saved
    return LeastLegs(into, into, into + onward, 2 * ends, paths, paths, saved)
