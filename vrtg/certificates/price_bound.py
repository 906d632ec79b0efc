"""What a certificate of prices proves: the least, over its leaves, of what a plan collects in
prices, less the most that its walks can gain. It is computed in whole numbers.
"""

import functools
from collections.abc import Sequence

import numpy as np

from vrtg.certificates import effort, margins
from vrtg.certificates.arcs import ArcRates
from vrtg.certificates.blocks import blocks_of
from vrtg.certificates.certificate import Certificate, Cut, PriceData, Side
from vrtg.certificates.clocks import MAX_TICKS, waiting_rate
from vrtg.certificates.completion import completion_limits
from vrtg.certificates.form import require_fit
from vrtg.certificates.labelling import WalkRules, cheapest_walks
from vrtg.certificates.leaf import Borders, MemoryBits, borders_of, memories_of
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.certificates.ticks import Windows
from vrtg.model.arrays import Ints
from vrtg.model.instance import Instance

#: Without a load, the clock is cut into at most so many levels.
_CLOCK_LEVELS = 1_024
#: Leaves mostly share their units, clocks, weights and cuts. So many of each are remembered.
_REMEMBERED = 64


def price_bound(instance: Instance, certificate: Certificate) -> float:
    """The bound before its margin. Raises InvalidPlanError if the certificate does not fit."""
    relaxation, paths = WalkRelaxation.of(instance), [*certificate.paths()]
    check = _Check(relaxation.pooled() if certificate.pooled else relaxation, certificate.missing)
    for sides, data in paths:
        check.admit(sides, data)
    return min(check.value(sides, data) for sides, data in paths)


class _Check:
    def __init__(self, relaxation: WalkRelaxation, missing: int) -> None:
        self._relaxation, self._missing = relaxation, missing
        self._allowance = effort.Allowance(relaxation)
        self._blocks = blocks_of(relaxation.distances, relaxation.customers)
        self._arcs = relaxation.distances.arcs(), relaxation.durations.arcs()
        self._kinds = [kind for kind, it in enumerate(relaxation.kinds) if it.allowed.any()]
        remembered = functools.lru_cache(_REMEMBERED)
        self._costs, self._clock = remembered(relaxation.costs), remembered(relaxation.clock)
        self._weights_hold = remembered(functools.partial(_weights_hold, relaxation))
        self._entries_needed = functools.cache(relaxation.entries_needed)

    def admit(self, sides: Sequence[Side], data: PriceData) -> None:
        """Test all that takes no time, the size of the certificate so far included."""
        kinds, n = self._relaxation.kinds, self._relaxation.customers
        require_fit(len(data.prices) == n, "it needs one price per customer")
        require_fit(data.measure < len(self._relaxation.loads), "it names an unknown measure")
        if isinstance(data.capacity, tuple):
            require_fit(
                len(data.capacity) == len(kinds), "it needs one capacity per kind of vehicle"
            )
        if data.vehicle_prices:
            require_fit(
                len(data.vehicle_prices) == len(kinds), "it needs one price per kind of vehicle"
            )
        for price, it in zip(data.vehicle_prices, kinds, strict=False):
            require_fit(not price or it.count is not None, "it prices trips that have no limit")
        named = max((it.branch.kind or 0 for it in sides), default=0)
        require_fit(named < len(kinds), "a branch names an unknown kind of vehicle")
        for kind in self._kinds:
            self._allowance.admit(self._levels(data, kind))

    def value(self, sides: Sequence[Side], data: PriceData) -> float:
        """The bound on the plans that are on these sides of their branches."""
        collected, cuts, tolls = self._collected(sides, data)
        borders, memories = borders_of(cuts, self._blocks), memories_of(data, self._blocks)
        is_halved = self._relaxation.reversible and data.clock is None
        doubled = np.zeros(len(data.prices), np.int64)
        for kind in self._kinds:
            rules = self._rules(data, kind, tolls[kind], borders, memories)
            labelled = rules, self._blocks, self._allowance
            is_slow = rules.windows.rate and rules.windows.closes[:, 1].max() < MAX_TICKS
            limits = completion_limits(*labelled) if is_slow else None
            gains = cheapest_walks(*labelled, limits)
            # Each of a walk's two ends may answer for half of it. A lone customer is both ends.
            alone = np.where(rules.tariff.allowed, rules.starts + rules.ends, 0)
            doubled = np.minimum(doubled, np.minimum(gains, 2 * alone) if is_halved else 2 * gains)
        # Only an absurd count of vehicles can pass what a float holds.
        return max(2 * collected + sum(doubled.tolist()), -(2**100)) * float(data.unit) / 2

    def _collected(
        self, sides: Sequence[Side], data: PriceData
    ) -> tuple[int, list[Cut], list[int]]:
        """What a plan collects at least, the sets that have prices, and what each walk pays."""
        kinds, missing = self._relaxation.kinds, self._missing
        cuts, tolls = list(data.cuts), list(data.vehicle_prices or [0] * len(kinds))
        total = self._relaxation.collected(np.array([0, *data.prices]), data.unit, missing)
        for cut in cuts:
            total += 2 * cut.price * self._entries_needed(cut.customers, data.measure, missing)
        total -= sum(row.price * (len(row.customers) // 2) for row in data.subset_rows)
        total -= sum(toll * (it.count or 0) for toll, it in zip(tolls, kinds, strict=True))
        for (branch, is_above), price in zip(sides, data.branch_prices, strict=True):
            earned, count = (price, branch.at_most + 1) if is_above else (-price, branch.at_most)
            if branch.kind is None:
                cuts.append(Cut(branch.customers, earned))
                total += 2 * earned * count
            else:
                tolls[branch.kind] -= earned
                total += earned * count
        return total, [cut for cut in cuts if cut.price], tolls

    def _levels(self, data: PriceData, kind: int) -> int:
        """The capacity, or without a load the last tick. No walk has more arcs than about this."""
        if data.weights or data.clock is None:
            return data.capacity_of(kind)
        clock = self._clock(kind, data.clock)
        require_fit(
            clock.service[1:].min() >= clock.tick, "it has no load, and a service takes no tick"
        )
        return int(clock.closes[self._relaxation.kinds[kind].allowed].max(initial=0))

    def _rules(
        self, data: PriceData, kind: int, toll: int, borders: Borders, memories: MemoryBits
    ) -> WalkRules:
        nodes, levels = self._blocks.nodes, self._levels(data, kind)
        costs, windows = self._costs(kind, data.unit), self._windows(data, kind)
        entries = costs.visits[nodes] - np.array(data.prices)[nodes - 1]
        if data.weights:
            holds = self._weights_hold(data.weights, data.measure, kind, levels)
            require_fit(holds, "a vehicle can carry more weight than it says")
            weights, pace = np.array(data.weights)[nodes - 1], 0
        else:
            weights, pace = np.ones_like(nodes), levels // _CLOCK_LEVELS + 1
        return WalkRules(
            tariff=self._tariff(data, kind, entries),
            borders=borders,
            windows=windows,
            memories=memories,
            starts=costs.starts[nodes] + entries - borders.at_depot + toll,
            ends=costs.ends[nodes] - borders.at_depot,
            weights=weights,
            levels=levels // pace + 1 if pace else levels,
            pace=pace,
            is_reversible=self._relaxation.reversible and data.clock is None,
        )

    def _tariff(self, data: PriceData, kind: int, entries: Ints) -> ArcRates:
        relaxation, nodes = self._relaxation, self._blocks.nodes
        clocks = data.clock, data.second_clock
        return ArcRates(
            nodes=nodes,
            distances=self._arcs[0],
            durations=self._arcs[1],
            speed=relaxation.speed,
            unit=float(data.unit),
            distance_cost=relaxation.kinds[kind].distance_cost,
            time_cost=relaxation.kinds[kind].time_cost,
            entries=entries,
            ticks=tuple(float(it.tick) if it else 0.0 for it in clocks),
            counts_durations=tuple(it is not None and it.of != "distance" for it in clocks),
            service=relaxation.service[nodes],
            allowed=relaxation.kinds[kind].allowed[nodes],
        )

    def _windows(self, data: PriceData, kind: int) -> Windows:
        limits = np.zeros((4, len(data.prices), 2), np.int64)
        for place, clock in enumerate([data.clock, data.second_clock]):
            if clock is not None:
                limits[..., place] = np.array(self._clock(kind, clock)[:4])[:, self._blocks.nodes]
        opens, closes, firsts, lasts = limits
        is_limited = min(closes[:, 1].min(), lasts[:, 1].min()) < MAX_TICKS
        rate = waiting_rate(data.clock, data.second_clock) if is_limited else 0
        return Windows(opens, closes, firsts, lasts, rate)


def _weights_hold(
    relaxation: WalkRelaxation, weights: Sequence[int], measure: int, kind: int, capacity: int
) -> bool:
    """Whether all customers who fit one vehicle of the kind together weigh at most `capacity`."""
    it, totals = relaxation.kinds[kind], np.arange(capacity + 2)
    least_load = np.where(totals, np.inf, 0.0)  # Of the sets of at least each weight.
    for node in np.flatnonzero(it.allowed).tolist():
        rest = np.maximum(0, totals - weights[node - 1])
        least_load = np.minimum(least_load, least_load[rest] + relaxation.loads[measure, node])
    most = it.capacities[measure] * (1 + margins.PROVED)
    return bool(least_load[-1] > most or least_load[-1] == np.inf)
