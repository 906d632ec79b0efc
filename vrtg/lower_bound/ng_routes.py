"""Many ng-routes in flat arrays, what they cost, and the ng-sets that define them.

An ng-route leads from the depot and back, and may visit a customer twice. But it remembers a
customer for as long as it stays among customers that have it as a neighbour, and may not return to
one that it remembers. Small neighbourhoods make the pricing quick, so they grow only where
ng-routes really circle.

A memory is one word. Sets that share no customer may share a bit, so an ng-route keeps a bit along
an arc only if both ends lie in the same set with that bit. Subset rows use such masks too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import trailing_zeros
from vrtg.certificates.certificate import MAX_NEIGHBOURS
from vrtg.certificates.forms import MAX_UNIT_EXPONENT
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class NgRoutes:
    """Route i is stops[first[i] : first[i + 1]]: its customers, and then 0 for the depot."""

    stops: Ints
    #: By ng-route, its vehicle type.
    vehicle_types: Ints

    @classmethod
    def of(
        cls, routes: Sequence[Sequence[int]], vehicle_types: Sequence[int] | int = 0
    ) -> NgRoutes:
        """The ng-routes along `routes`."""
        stops = np.array([stop for route in routes for stop in (*route, 0)], dtype=np.int64)
        return cls(stops, np.full(len(routes), vehicle_types, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.vehicle_types)

    @cached_property
    def first(self) -> Ints:
        return np.append(0, np.flatnonzero(self.stops == 0) + 1)

    @cached_property
    def tails(self) -> Ints:
        """For each stop, the one before it."""
        return np.append(0, self.stops)[:-1]

    def total(self, by_stop: NDArray[Any]) -> NDArray[Any]:
        """For each ng-route, the sum of a number over its stops."""
        return np.add.reduceat(by_stop, self.first[:-1])

    def spread(self, by_route: NDArray[Any]) -> NDArray[Any]:
        """For each stop, a number of its ng-route."""
        return np.repeat(by_route, np.diff(self.first))

    def where(self, chosen: Bools) -> NgRoutes:
        """The chosen ng-routes."""
        return NgRoutes(self.stops[self.spread(chosen)], self.vehicle_types[chosen])

    def joined(self, *others: NgRoutes) -> NgRoutes:
        """These ng-routes, and then the others."""
        stops, vehicle_types = zip(
            *((part.stops, part.vehicle_types) for part in (self, *others)), strict=True
        )
        return NgRoutes(np.concatenate(stops), np.concatenate(vehicle_types))


NO_NG_ROUTES = NgRoutes.of([])


def trips_of(plan: EvaluatedPlan | None, relaxation: NgRelaxation) -> NgRoutes:
    """An ng-route for each trip of `plan`."""
    if plan is None:
        return NO_NG_ROUTES
    type_of = {
        member: vehicle_type
        for vehicle_type, vehicle in enumerate(relaxation.vehicle_types)
        for member in vehicle.members
    }
    routes = NgRoutes.of(plan.routes, [type_of[number] for number in plan.vehicle_types])
    stops = np.where(routes.stops > relaxation.customers, 0, routes.stops)
    vehicle_types = routes.vehicle_types.repeat([len(route) + 1 for route in plan.routes])
    return NgRoutes(stops, vehicle_types[stops == 0])


#: About what a plan costs, in units.
PLAN_UNITS = 2.0**31


class NgRouteCosts:
    """The costs of each vehicle type, in a unit that suits plans that cost `size_of_plan`."""

    def __init__(self, relaxation: NgRelaxation, size_of_plan: float) -> None:
        exponent = math.floor(math.log2(size_of_plan) - math.log2(PLAN_UNITS))
        self.relaxation, self.size = relaxation, relaxation.customers + 1
        self.unit: float = 2.0 ** max(-MAX_UNIT_EXPONENT, exponent)
        self.by_type = [
            relaxation.costs(vehicle_type, self.unit)
            for vehicle_type in range(len(relaxation.vehicle_types))
        ]
        rates = [(vehicle.distance_cost, vehicle.time_cost) for vehicle in relaxation.vehicle_types]
        #: For each vehicle type, the first one that pays the same for every leg.
        self.same_legs = [rates.index(own) for own in rates]

    def of(self, ng_routes: NgRoutes) -> Floats:
        """The cost of each ng-route. One of a type beyond the fleet costs nothing."""
        by_stop = np.zeros(len(ng_routes.stops))
        vehicle_types = ng_routes.spread(ng_routes.vehicle_types)
        for vehicle_type, costs in enumerate(self.by_type):
            own = vehicle_types == vehicle_type
            tails, heads = ng_routes.tails[own], ng_routes.stops[own]
            legs = self.relaxation.legs(vehicle_type, self.unit, tails, heads)
            arriving = np.where(tails == 0, costs.starts[heads], legs) + costs.visits[heads]
            by_stop[own] = np.where(heads == 0, costs.ends[tails], arriving)
        return ng_routes.total(by_stop)


#: The sign bit stays free.
MASK_BITS = 63


class SetMasks(NamedTuple):
    """Bit masks for sets of customers. No two sets with the same bit meet."""

    bits: Ints  # By set; 0 if no bit was free.
    masks: Ints  # By node: the bits of its sets.
    holders: NDArray[np.int32]  # At [node, bit]: the set.


def masks_of(size: int, first: Ints, members: Ints) -> SetMasks:
    """Give bits to the sets `members[first[i] : first[i + 1]]` of `size` nodes, in this order."""
    sets = SetMasks(
        bits=np.zeros(len(first) - 1, np.int64),
        masks=np.zeros(size, np.int64),
        holders=np.zeros((size, MASK_BITS), np.int32),
    )
    _assign_bits(first, members, sets)
    return sets


def flattened(sets: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Where each set begins, and the members of all."""
    return np.cumsum([0, *map(len, sets)]), np.concatenate([np.zeros(0, np.int64), *sets])


@kernel
def _assign_bits(first: Ints, members: Ints, sets: SetMasks) -> None:
    for which in range(len(first) - 1):
        taken = 0
        for entry in range(first[which], first[which + 1]):
            taken |= sets.masks[members[entry]]
        bit = trailing_zeros(~taken)
        if bit < MASK_BITS:
            sets.bits[which] = 1 << bit
            for entry in range(first[which], first[which + 1]):
                sets.masks[members[entry]] |= 1 << bit
                sets.holders[members[entry], bit] = which


@step
def shared(sets: SetMasks, tail: int, head: int) -> int:
    """The bits of the sets that hold both nodes."""
    both, found = sets.masks[tail] & sets.masks[head], 0
    while both:
        bit = trailing_zeros(both)
        found |= (sets.holders[tail, bit] == sets.holders[head, bit]) << bit
        both &= both - 1
    return found


_LONGEST_CYCLE = 12
_MOST_CYCLES = 3_000


class Memories:
    """The neighbours of each node, and a bit for each customer where it is remembered."""

    def __init__(self, neighbours: Ints) -> None:
        #: A row for each node. A 0 is a free position.
        self.neighbours = neighbours
        self.masks = _ng_masks(neighbours)
        while (unfit := np.flatnonzero(self.masks.bits == 0)).size:
            neighbours[np.isin(neighbours, unfit)] = 0
            self.masks = _ng_masks(neighbours)

    @classmethod
    def nearest(cls, nearest: Ints, count: int) -> Memories:
        """Each customer remembers the first `count` of its `nearest`."""
        neighbours = np.zeros((len(nearest), MAX_NEIGHBOURS), np.int64)
        known = nearest[1:, :count]
        neighbours[1:, : known.shape[1]] = known
        return cls(neighbours)

    def forbidding(self, ng_routes: NgRoutes, most: int) -> Memories:
        """Up to `most` neighbours each, that forbid the cycles of `ng_routes`, short ones first."""
        stops, neighbours = ng_routes.stops, self.neighbours.copy()
        positions = np.flatnonzero(stops)
        visits = (
            ng_routes.spread(np.arange(len(ng_routes)))[positions] * len(neighbours)
            + stops[positions]
        )
        order = np.argsort(visits, kind="stable")
        again = np.flatnonzero(np.diff(visits[order]) == 0)
        starts, ends = positions[order[again]], positions[order[again + 1]]
        short = np.flatnonzero(ends - starts <= _LONGEST_CYCLE)
        short = short[np.argsort((ends - starts)[short], kind="stable")][:_MOST_CYCLES]
        for start, end in zip(starts[short].tolist(), ends[short].tolist(), strict=True):
            again, between = stops[start], set(stops[start + 1 : end].tolist())
            rows = {v: neighbours[v].tolist() for v in between}
            forgetful = [v for v, row in rows.items() if again not in row]
            if all(0 in rows[v][:most] for v in forgetful):
                for v in forgetful:
                    neighbours[v, rows[v].index(0)] = again
        return Memories(neighbours)

    def returns(self, ng_routes: NgRoutes) -> Bools:
        """For each stop, whether its ng-route remembers it on arriving. An ng-route has none."""
        returns = np.zeros(len(ng_routes.stops), np.bool_)
        _mark_returns(self.neighbours, ng_routes.stops, np.full(len(self.neighbours), -1), returns)
        return returns


def _ng_masks(neighbours: Ints) -> SetMasks:
    """Set v is the customer v, and those that have it as a neighbour."""
    nodes = np.arange(len(neighbours))
    holders, positions = np.nonzero(neighbours)
    remembered = np.append(nodes, neighbours[holders, positions])
    order = np.argsort(remembered, kind="stable")
    first = np.searchsorted(remembered[order], np.arange(len(nodes) + 1))
    return masks_of(len(nodes), first, np.append(nodes, holders)[order])


@kernel
def _mark_returns(neighbours: Ints, stops: Ints, remembered_at: Ints, returns: Bools) -> None:
    for position in range(len(stops)):
        v = stops[position]
        if v == 0:
            continue
        returns[position] = remembered_at[v] == position
        for slot in range(neighbours.shape[1]):
            if remembered_at[neighbours[v, slot]] == position:
                remembered_at[neighbours[v, slot]] = position + 1
        remembered_at[v] = position + 1
