"""What a certificate of duals proves, computed in whole numbers.

A leaf's value is what a plan collects in duals, less the most that its ng-routes can gain. A tree
proves the least value of its leaves.
"""

import functools
from collections.abc import Sequence

import numpy as np

from vrtg.certificates import effort
from vrtg.certificates.certificate import Certificate, Cut, Leaf, Side, require_fit
from vrtg.certificates.dual_bound.arcs import ArcRates
from vrtg.certificates.dual_bound.labelling import (
    PricingProblem,
    cheapest_ng_routes,
    completion_limits,
)
from vrtg.certificates.dual_bound.leaf import (
    Borders,
    MemoryBits,
    Windows,
    blocks_of,
    borders_of,
    memories_of,
)
from vrtg.certificates.optimality import PROVED_MARGIN
from vrtg.certificates.relaxation import MAX_TIME_STEPS, NgRelaxation, waiting_rate
from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance

#: Without a load, the clock is cut into at most so many buckets.
_CLOCK_BUCKETS = 1_024
#: Leaves mostly share their units, clocks, weights and cuts. So many of each are remembered.
_REMEMBERED = 64


def dual_bound(instance: Instance, certificate: Certificate) -> float:
    """The bound before its margin. Raises InvalidPlanError if the certificate does not fit."""
    relaxation, paths = NgRelaxation.of(instance, certificate.large_prize), [*certificate.paths()]
    check = _Check(relaxation.pooled() if certificate.pooled else relaxation, certificate.missing)
    for sides, data in paths:
        check.admit(sides, data)
    return min(relaxation.ceiling, *(check.value(sides, data) for sides, data in paths))


class _Check:
    def __init__(self, relaxation: NgRelaxation, missing: int) -> None:
        self._relaxation, self._missing = relaxation, missing
        self._allowance = effort.Allowance(relaxation)
        self._blocks = blocks_of(relaxation.distances, relaxation.customers)
        self._arcs = relaxation.distances.arcs(), relaxation.durations.arcs()
        self._vehicle_types = [
            vehicle_type
            for vehicle_type, vehicle in enumerate(relaxation.vehicle_types)
            if vehicle.allowed.any()
        ]
        remembered = functools.lru_cache(_REMEMBERED)
        self._costs, self._clock = remembered(relaxation.costs), remembered(relaxation.clock)
        self._weights_hold = remembered(functools.partial(_weights_hold, relaxation))
        self._entries_needed = functools.cache(relaxation.entries_needed)

    def admit(self, sides: Sequence[Side], data: Leaf) -> None:
        """Test all that takes no time, the size of the certificate so far included."""
        vehicle_types, n = self._relaxation.vehicle_types, self._relaxation.customers
        require_fit(len(data.prices) == n, "it needs one price per customer")
        require_fit(
            data.measure < len(self._relaxation.loads), "it names an unknown load dimension"
        )
        if isinstance(data.capacity, tuple):
            require_fit(
                len(data.capacity) == len(vehicle_types),
                "it needs one capacity per vehicle type",
            )
        if data.vehicle_prices:
            require_fit(
                len(data.vehicle_prices) == len(vehicle_types),
                "it needs one price per vehicle type",
            )
        for dual, vehicle in zip(data.vehicle_prices, vehicle_types, strict=False):
            require_fit(
                not dual or vehicle.count is not None, "it has a price for trips that have no limit"
            )
        named = max((side.branch.kind or 0 for side in sides), default=0)
        require_fit(named < len(vehicle_types), "a branch names an unknown vehicle type")
        for vehicle_type in self._vehicle_types:
            self._allowance.admit(self._buckets(data, vehicle_type))

    def value(self, sides: Sequence[Side], data: Leaf) -> float:
        """The bound on the plans that are on these sides of their branches."""
        collected, cuts, vehicle_duals = self._collected(sides, data)
        borders, memories = borders_of(cuts, self._blocks), memories_of(data, self._blocks)
        is_halved = self._relaxation.reversible and data.clock is None
        doubled = np.zeros(len(data.prices), np.int64)
        for vehicle_type in self._vehicle_types:
            rules = self._rules(data, vehicle_type, vehicle_duals[vehicle_type], borders, memories)
            labelled = rules, self._blocks, self._allowance
            is_slow = rules.windows.rate and rules.windows.closes[:, 1].max() < MAX_TIME_STEPS
            limits = completion_limits(*labelled) if is_slow else None
            gains = cheapest_ng_routes(*labelled, limits)
            # Each of an ng-route's two ends may answer for half of it. A lone customer is both
            # ends.
            alone = np.where(rules.rates.allowed, rules.starts + rules.ends, 0)
            doubled = np.minimum(doubled, np.minimum(gains, 2 * alone) if is_halved else 2 * gains)
        # Only an absurd count of vehicles can pass what a float holds.
        return max(2 * collected + sum(doubled.tolist()), -(2**100)) * float(data.unit) / 2

    def _collected(self, sides: Sequence[Side], data: Leaf) -> tuple[int, list[Cut], list[int]]:
        """What a plan collects at least, the sets that have duals, and what each ng-route pays."""
        vehicle_types, missing = self._relaxation.vehicle_types, self._missing
        cuts, vehicle_duals = list(data.cuts), list(data.vehicle_prices or [0] * len(vehicle_types))
        total = self._relaxation.collected(np.array([0, *data.prices]), data.unit, missing)
        for cut in cuts:
            total += 2 * cut.price * self._entries_needed(cut.customers, data.measure, missing)
        total -= sum(row.price * (len(row.customers) // 2) for row in data.subset_rows)
        total -= sum(
            vehicle_dual * (vehicle.count or 0)
            for vehicle_dual, vehicle in zip(vehicle_duals, vehicle_types, strict=True)
        )
        for (branch, is_above), dual in zip(sides, data.branch_prices, strict=True):
            earned, count = (dual, branch.at_most + 1) if is_above else (-dual, branch.at_most)
            if branch.kind is None:
                cuts.append(Cut(branch.customers, earned))
                total += 2 * earned * count
            else:
                vehicle_duals[branch.kind] -= earned
                total += earned * count
        return total, [cut for cut in cuts if cut.price], vehicle_duals

    def _buckets(self, data: Leaf, vehicle_type: int) -> int:
        """The capacity, or without a load the last time step. It limits the arcs of an ng-route."""
        if data.weights or data.clock is None:
            return data.capacity_of(vehicle_type)
        clock = self._clock(vehicle_type, data.clock)
        require_fit(
            clock.service[1:].min() >= clock.time_step,
            "it has no load, and a service takes no time step",
        )
        return int(
            clock.closes[self._relaxation.vehicle_types[vehicle_type].allowed].max(initial=0)
        )

    def _rules(
        self,
        data: Leaf,
        vehicle_type: int,
        vehicle_dual: int,
        borders: Borders,
        memories: MemoryBits,
    ) -> PricingProblem:
        nodes, buckets = self._blocks.nodes, self._buckets(data, vehicle_type)
        costs, windows = self._costs(vehicle_type, data.unit), self._windows(data, vehicle_type)
        entries = costs.visits[nodes] - np.array(data.prices)[nodes - 1]
        if data.weights:
            holds = self._weights_hold(data.weights, data.measure, vehicle_type, buckets)
            require_fit(holds, "a vehicle can carry more weight than it says")
            weights, pace = np.array(data.weights)[nodes - 1], 0
        else:
            weights, pace = np.ones_like(nodes), buckets // _CLOCK_BUCKETS + 1
        return PricingProblem(
            rates=self._rates(data, vehicle_type, entries),
            borders=borders,
            windows=windows,
            memories=memories,
            starts=costs.starts[nodes] + entries - borders.at_depot + vehicle_dual,
            ends=costs.ends[nodes] - borders.at_depot,
            weights=weights,
            buckets=buckets // pace + 1 if pace else buckets,
            pace=pace,
            is_reversible=self._relaxation.reversible and data.clock is None,
        )

    def _rates(self, data: Leaf, vehicle_type: int, entries: Ints) -> ArcRates:
        relaxation, nodes = self._relaxation, self._blocks.nodes
        clocks = data.clock, data.second_clock
        return ArcRates(
            nodes=nodes,
            distances=self._arcs[0],
            durations=self._arcs[1],
            speed=relaxation.speed,
            unit=float(data.unit),
            distance_cost=relaxation.vehicle_types[vehicle_type].distance_cost,
            time_cost=relaxation.vehicle_types[vehicle_type].time_cost,
            entries=entries,
            time_steps=tuple(float(clock.tick) if clock else 0.0 for clock in clocks),
            counts_durations=tuple(
                clock is not None and clock.of != "distance" for clock in clocks
            ),
            service=relaxation.service[nodes],
            allowed=relaxation.vehicle_types[vehicle_type].allowed[nodes],
        )

    def _windows(self, data: Leaf, vehicle_type: int) -> Windows:
        limits = np.zeros((4, len(data.prices), 2), np.int64)
        for number, clock in enumerate([data.clock, data.second_clock]):
            if clock is not None:
                limits[..., number] = np.array(self._clock(vehicle_type, clock)[:4])[
                    :, self._blocks.nodes
                ]
        opens, closes, firsts, lasts = limits
        is_limited = min(closes[:, 1].min(), lasts[:, 1].min()) < MAX_TIME_STEPS
        rate = waiting_rate(data.clock, data.second_clock) if is_limited else 0
        return Windows(opens, closes, firsts, lasts, rate)


def _weights_hold(
    relaxation: NgRelaxation,
    weights: Sequence[int],
    dimension: int,
    vehicle_type: int,
    capacity: int,
) -> bool:
    """Whether all customers who fit one vehicle of this type together weigh at most `capacity`."""
    vehicle, totals = relaxation.vehicle_types[vehicle_type], np.arange(capacity + 2)
    least_load = np.where(totals, np.inf, 0.0)  # Of the sets of at least each weight.
    for node in np.flatnonzero(vehicle.allowed).tolist():
        lighter = np.maximum(0, totals - weights[node - 1])
        least_load = np.minimum(least_load, least_load[lighter] + relaxation.loads[dimension, node])
    most = vehicle.capacities[dimension] * (1 + PROVED_MARGIN)
    return bool(least_load[-1] > most or least_load[-1] == np.inf)
