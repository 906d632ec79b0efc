"""Column generation over whole routes, for the plans of one leaf of the tree."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vrtg.certificates.certificate import MAX_COST
from vrtg.certificates.days.network import DRIVING, Network, all_counts, entries_needed
from vrtg.certificates.days_format import MAX_CUTS, MAX_NEIGHBOURS, Counts, DayCut, DayLeaf
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation.generation import (
    NOTABLE_AMOUNT,
    SHARE_SLACK,
    TINY_SHARE,
    DualStart,
)
from vrtg.lower_bound.column_generation.master import MasterRows
from vrtg.lower_bound.cuts.capacity import LARGEST_CUT, flows_of, search_cuts, separate_cuts
from vrtg.lower_bound.days.master import FEWEST, LIMITS, MOST, DayColumns, DayPool, descend
from vrtg.lower_bound.days.pricing import DayPricer
from vrtg.lower_bound.ng_routes import Memories, NgRoutes
from vrtg.lower_bound.rows import Rows, SetRow, earn, rounded_duals
from vrtg.model.arrays import Floats, Ints

_FIRST_NEIGHBOURS = 4
_COLUMNS_PER_NODE, _LEAST_COLUMNS, _SCANS = 6, 600, 6
#: How far the duals of a cut and of a block may move, in those of the average customer.
_CUT_SCALE, _BLOCK_SCALE = 3.0, 40.0
#: A pass also returns the routes that lose less than this, by the same measure.
_LENIENCE = 0.5
#: Each round, a route that the pricing no longer allows grows dearer by this share times its age.
#: Those that are far from allowed have the second age.
_AGEING, _OUTDATED = 0.003, 6
#: Cuts grow from so many seeds, and so many are added at once.
_SEEDS, _NEW_CUTS = 300, 50
#: The shares of the duals that are tried for a proof.
_SHARES = 1 - np.append(0, np.geomspace(1e-5, 1, 100))


class Priced(NamedTuple):
    """What a pass has found, in units. It is proved if the pass was exact."""

    leaf: Callable[[], DayLeaf]
    collected: int
    #: By vehicle type, the least reduced cost of a route.
    least: list[int]

    def value(self, counts: Counts) -> int:
        """The bound on the plans with these counts."""
        return self.collected + counts.least_total(self.least)


class DayGeneration:
    """A pool of routes and the duals. At first those of the orders collect `size_of_plan`.

    An order that is left out counts as a route of one more vehicle type, which costs nothing.
    """

    def __init__(
        self, start: DualStart, networks: list[Network], size_of_plan: float, missing: int
    ) -> None:
        self._start, self._missing, self._unit = start, missing, start.costs.unit
        self._relaxation, self._random = start.costs.relaxation, np.random.default_rng(0)
        self.counts = all_counts(self._relaxation)
        self._memories = Memories.nearest(start.after, _FIRST_NEIGHBOURS)
        self._rows = Rows(start.orders, [] if missing else [self._cut(np.arange(1, self._size))])
        scale = size_of_plan / self._unit / max(1.0, float(start.duals @ start.orders.needs))
        self._duals = np.zeros(len(self._rows.needs))
        self._duals[: self._size] = np.minimum(scale * start.duals, start.orders.ceilings)
        #: At [vehicle type, limit]: a row counts the excess in these amounts.
        self._sizes = np.array([_sizes(network) for network in networks])
        self._blocks = np.zeros((len(networks) + 1, LIMITS + self._sizes.shape[1]))
        self._ceilings = np.full_like(self._blocks, MAX_COST / self._blocks.shape[1])
        most = np.array([network.ceilings for network in networks]) * self._sizes / self._unit
        self._ceilings[:-1, LIMITS:] = np.minimum(self._ceilings[:-1, LIMITS:], most)
        self._pool = self._left_out = self._routes_left_out()

    @property
    def _size(self) -> int:
        return self._start.costs.size

    def _cut(self, customers: Ints) -> SetRow:
        return SetRow(customers, entries_needed(self._relaxation, customers, self._missing))

    def _routes_left_out(self) -> DayPool:
        orders = [own for own in self._relaxation.orders if own.prize is None and self._missing]
        stops = NgRoutes.of([own.nodes[: 1 if own.kind == "group" else 2] for own in orders]).stops
        entries = np.zeros((len(orders), self._blocks.shape[1]))
        entries[:, MOST] = -1
        ones, kind = np.ones(len(orders), np.int64), len(self._sizes)
        return DayPool.of(stops, ones, kind, np.zeros(len(orders)), entries)

    def within(self, counts: Counts) -> "DayGeneration":
        """A copy for the plans with these counts."""
        other = copy.copy(self)
        other.counts = counts
        return other

    def outdate(self, *, at_once: bool) -> None:
        """Note that the pricing has become stricter: `at_once` if by much."""
        ages = (self._pool.kinds < len(self._sizes)) * (_OUTDATED if at_once else 1)
        self._pool = replace(self._pool, ages=np.maximum(self._pool.ages, ages))

    @property
    def vehicles(self) -> Floats:
        """By vehicle type, how many routes the master uses."""
        return np.bincount(self._pool.kinds, self._pool.amounts, len(self._blocks))[:-1].astype(
            float
        )

    @property
    def _needs(self) -> Floats:
        needs = np.zeros_like(self._blocks)
        needs[:-1, FEWEST] = self.counts.fewest
        needs[:, MOST] = np.negative([*self.counts.most, self._missing])
        return np.append(self._rows.needs, needs)

    @property
    def _route_duals(self) -> Floats:
        return self._blocks[:-1, FEWEST] - self._blocks[:-1, MOST]

    @property
    def collected(self) -> float:
        """The value of the duals, if no route gained."""
        return float(np.append(self._duals, self._blocks) @ self._needs)

    def shortfall(self, priced: Priced) -> float:
        """About how much less than `collected` they prove."""
        gains = (self._route_duals - priced.least).clip(min=0) * np.minimum(1, self.counts.most)
        return float(gains @ self.vehicles.clip(min=1))

    def price(self, pricers: list[DayPricer], care: int, share: float = 1.0) -> Work[Priced | None]:
        """Add the routes that gain at this share of the duals. None if the labels do not fit."""
        rows, size = self._rows, self._size
        duals, earned = rounded_duals(rows, share * self._duals), np.empty(size * size, np.int64)
        earn(rows.index, duals, *np.divmod(np.arange(size * size), size), earned)
        yield timing.LONG_STEP + size * (size * timing.DAY_PER_ARC + len(rows.index.around))
        limit_prices = (share * self._blocks[:-1, LIMITS:] * self._unit / self._sizes).tolist()
        below = share * self._route_duals + _LENIENCE * self._start.scales.mean()
        neighbours, least, new = self._memories.neighbours, [0] * len(pricers), [self._left_out]
        for kind in np.flatnonzero(self.counts.most).tolist():
            found = yield from pricers[kind].price(
                earned.reshape(size, size), limit_prices[kind], neighbours, below[kind], care
            )
            if found is None:
                return None
            least[kind], ones = found.least, np.ones(len(found.costs))
            entries = np.column_stack([ones, -ones, -found.excess / self._sizes[kind]])
            new.append(DayPool.of(found.stops, found.trips, kind, found.costs, entries))
        most = max(_LEAST_COLUMNS, _COLUMNS_PER_NODE * size)
        self._pool = self._pool.joined(*new).best(most)
        yield timing.LONG_STEP + timing.POOL_PER_STOP * 2 * len(self._pool.trips.stops)
        cuts = [
            (row, price)
            for row, price in zip(rows.further, duals.by_row[size:].tolist(), strict=True)
            if price and isinstance(row, SetRow)
        ]
        leaf = partial(
            DayLeaf,
            unit=self._unit,
            tick=pricers[0].tick,
            prices=tuple(duals.by_node[1:].tolist()),
            neighbours=tuple(tuple(filter(None, row)) for row in neighbours[1:].tolist()),
            cuts=tuple(DayCut(tuple(row.customers.tolist()), price) for row, price in cuts),
            kinds=tuple(map(DayPricer.kind, pricers, limit_prices)),
        )
        collected = self._relaxation.collected(duals.by_node, self._unit, self._missing)
        return Priced(cache(leaf), collected + sum(row.need * price for row, price in cuts), least)

    def best_share(self) -> tuple[float, float]:
        """The share of the duals that proves most if only the pool's routes gain, and that value.

        A gain counts for each vehicle that a plan may use, and those may be far more than it needs.
        """
        pool = self._pool.where(self._pool.ages == 0)
        entries = self._rows.entries(pool.trips)
        sums = np.append(0, np.cumsum(self._duals[entries.rows]))[entries.first[pool.first_trips]]
        earned = np.diff(sums) + (pool.entries * self._blocks[pool.kinds])[:, LIMITS:].sum(axis=1)
        spared = self._missing * self._blocks[-1, MOST]
        values = _SHARES * (self._duals @ self._rows.needs - spared)
        for kind, (fewest, most) in enumerate(zip(*self.counts, strict=True)):
            own = pool.kinds == kind
            reduced = pool.costs[own] - _SHARES[:, None] * earned[own]
            least = reduced.min(axis=1) if own.any() else self._route_duals[kind]
            values += np.minimum(fewest * least, most * least)
        return float(_SHARES[values.argmax()]), float(values.max())

    def move_duals(self, step_size: float) -> Work[None]:
        """One step of the method of multipliers, over the routes in the pool."""
        rows, pool, scales = self._rows, self._pool, self._start.scales
        costs, ages = pool.costs * (1 + _AGEING * pool.ages), pool.ages + (pool.ages > 0)
        pool = self._pool = replace(
            pool, costs=costs, ages=ages, amounts=pool.amounts.copy(), reduced=pool.reduced.copy()
        )
        others = np.repeat([_CUT_SCALE, _BLOCK_SCALE], [len(rows.further), self._blocks.size])
        step_sizes = step_size * np.append(scales, others * scales.mean())
        moved = MasterRows(
            raw=np.append(self._duals, self._blocks) + step_sizes * self._needs,
            floors=np.append(rows.floors, np.zeros_like(self._blocks)),
            ceilings=np.append(rows.ceilings, self._ceilings),
            step_sizes=step_sizes,
        )
        entries, count = rows.entries(pool.trips), len(self._duals)
        columns = DayColumns(
            first=entries.first[pool.first_trips],
            rows=entries.rows,
            blocks=count + pool.kinds * self._blocks.shape[1],
            entries=np.ascontiguousarray(pool.entries),
            costs=costs,
            amounts=pool.amounts,
            reduced=pool.reduced,
        )
        read = descend(columns, moved, _SCANS, int(self._random.integers(2**31)))
        duals = moved.raw.clip(moved.floors, moved.ceilings)
        self._duals, self._blocks = duals[:count], duals[count:].reshape(self._blocks.shape)
        per_stop = timing.COLUMNS_PER_STOP + len(rows.index.around) / rows.size
        yield timing.LONG_STEP + len(pool.trips.stops) * per_stop + timing.DAY_PER_ENTRY * read

    def tighten(self) -> Work[None]:
        """Add neighbours against the cycles in use, and violated cuts for those without a dual."""
        pool = self._pool
        notable = pool.where(pool.amounts > NOTABLE_AMOUNT).trips
        self._memories = self._memories.forbidding(notable, MAX_NEIGHBOURS)
        returns = np.append(0, np.cumsum(self._memories.returns(pool.trips)))
        circles = np.diff(returns[pool.trips.first[pool.first_trips]]) > 0
        self._pool = replace(pool, ages=np.maximum(pool.ages, circles))
        yield timing.LONG_STEP + timing.CYCLES_PER_STOP * len(returns)
        if not self._missing:
            yield from self._renew_cuts(pool.where(pool.amounts > 0))

    def _renew_cuts(self, used: DayPool) -> Work[None]:
        relaxation, size, random = self._relaxation, self._size, self._random
        capacities = np.max([vehicle.capacities for vehicle in relaxation.vehicle_types], axis=0)
        shares = relaxation.loads / np.where(capacities, capacities, np.inf)[:, None]
        shares = (shares[shares.sum(axis=1).argmax()] + TINY_SHARE) * (1 - SHARE_SLACK)
        shares *= relaxation.is_certain
        cuts = [row for row in self._rows.further if isinstance(row, SetRow)]
        kept = [row for row in cuts if row is cuts[0] or self._duals[self._rows.number[row]]]
        most, known = min(_NEW_CUTS, MAX_CUTS - len(kept)), [row.customers for row in kept]
        flows = flows_of(size, used.trips, used.amounts.repeat(used.counts))
        seeds = random.permutation(size - 1)[:_SEEDS] + 1
        sets = separate_cuts(shares, flows, seeds, most=most)
        sets = yield from search_cuts(shares, flows, sets, known, random, most=most)
        old = {customers.tobytes() for customers in known}
        new = [self._cut(customers) for customers in sets if customers.tobytes() not in old]
        rows = Rows(self._start.orders, [*kept, *new])
        self._rows, self._duals = rows, rows.carried(self._duals, self._rows)
        members = len(seeds) * min(LARGEST_CUT, size)
        yield timing.SHORT_STEP * (2 + len(new)) + timing.SEPARATION_PER_MEMBER * members


def _sizes(network: Network) -> Floats:
    """About the size of each limit."""
    day = network.limits[:, DRIVING] * max(0, network.hours[1] - network.hours[0]) / 2
    sizes = np.maximum(np.abs(network.limits).max(axis=1), day)
    return np.where(sizes, sizes, 1)
