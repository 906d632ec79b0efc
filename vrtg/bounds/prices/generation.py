"""Column generation with damped prices: the state of the price bound, and the steps on it."""

from collections import deque

import numpy as np

from vrtg.bounds.budget import Work
from vrtg.bounds.prices import master, memories, timing
from vrtg.bounds.prices.cuts import LARGEST_CUT, cuts_of, separate_cuts, sets_of
from vrtg.bounds.prices.pool import ColumnPool
from vrtg.bounds.prices.pricing import Pricer, PricingResult
from vrtg.bounds.prices.reduced import WholePrices, whole_prices
from vrtg.bounds.prices.start import PLAN_UNITS, PriceStart
from vrtg.bounds.prices.walks import NgWalks
from vrtg.bounds.prices.weights import Weights
from vrtg.checker.certificate import (
    MAX_COST,
    MAX_PRICE,
    Certificate,
    Cut,
    PriceData,
)
from vrtg.checker.instant import least_vehicles
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance

MAX_CUTS, MAX_CUT_PAIRS = 2_000, 400_000_000
_FIRST_NEIGHBOURS = 3
#: A step size is how far a price moves, in its own scale, for each visit that its row lacks.
_LEAST_STEP, _MOST_STEP = 0.001, 30.0
_MOST_FIRST_STEP = 0.3
#: A round changes the step size by a factor within these: its miss, to the power of the damping.
_SLOWER, _FASTER, _DAMPING = 0.85, 1.2, 0.3
_LEAST_SHORTFALL = 1e-9
#: The near arcs include those of so many of the latest passes over all arcs.
_REMEMBERED_PASSES = 3
#: A cut's scale, in those of the average customer.
_CUT_SCALE = 3.0
_DESCENTS_PER_STEP = 8
_SEEDS, _NEW_CUTS = 300, 50
#: Walks that the master uses less than this may keep their cycles.
_NOTABLE_AMOUNT = 0.02


class ColumnGeneration:
    """Prices for customers and cuts, which rise toward the best bound that ng-walks can give."""

    def __init__(self, instance: Instance, start: PriceStart, weights: Weights) -> None:
        self._instance, self._start = instance, start
        self._size = size = instance.distances.size
        self._random = np.random.default_rng(0)
        self._neighbours = memories.first_neighbours(start.nearest, _FIRST_NEIGHBOURS)
        # The first cut holds all customers. It stays, and prices the number of vehicles.
        self._cuts = cuts_of(size, [np.arange(1, size)], np.array([least_vehicles(instance)]))
        self._prices = np.append(start.prices, 0.0)  # For the nodes, then for entering each cut.
        # A walk gains on each of its stops, so long routes need short steps.
        self._step_size = min(_MOST_FIRST_STEP, 2 * least_vehicles(instance) / size)
        self._far_walks: deque[NgWalks] = deque(maxlen=_REMEMBERED_PASSES)
        self.pool = ColumnPool(size, symmetric=instance.distances.symmetric, random=self._random)
        self.use_weights(weights)

    def use_weights(self, weights: Weights) -> None:
        """Go on with other weights."""
        self.weights = weights
        self._pricer = Pricer(self._instance.distances, weights, self._neighbours)
        self.pool.keep(
            self.pool.walks.total(weights.by_node[self.pool.walks.stops]) <= weights.capacity
        )
        self._choose_arcs()

    def price(self, *, beam: int, far: bool) -> Work[PricingResult | None]:
        """Add the walks that gain at the present prices to the pool."""
        priced = yield from self._pricer.price(self._whole_prices(), self._cuts, beam=beam, far=far)
        if priced is not None:
            self.pool.add(priced.walks)
            yield timing.SHORT_STEP + timing.POOL_PER_STOP * len(self.pool.walks.stops)
            if far:
                self._far_walks.append(priced.walks)
                self._choose_arcs()
                yield timing.LONG_STEP + timing.NEAR_ARCS_PER_NODE * self._size
        return priced

    def certificate(self, priced: PricingResult) -> Certificate:
        """What lets the checker repeat the pass that has just ended."""
        cut_prices = self._whole_prices().cut_prices.tolist()
        cuts = zip(sets_of(self._cuts), cut_prices, strict=True)
        prices = PriceData(
            unit=self._start.unit,
            prices=tuple(priced.prices[1:].tolist()),
            weights=tuple(self.weights.by_node[1:].tolist()),
            capacity=self.weights.capacity,
            neighbours=tuple(tuple(filter(None, row)) for row in self._neighbours[1:].tolist()),
            cuts=tuple(Cut(tuple(inside.tolist()), price) for inside, price in cuts if price),
        )
        return Certificate("prices", prices)

    def steer(self, priced: PricingResult, *, wanted: float) -> None:
        """Set the step size so that the bound lies about the share `wanted` below the prices.

        Long steps climb fast, but overshoot where the pool lacks walks.
        """
        collected = (self._prices * self._needs()).sum()
        shortfall = max(_LEAST_SHORTFALL, (collected - priced.value) / max(collected, PLAN_UNITS))
        factor = min(max((wanted / shortfall) ** _DAMPING, _SLOWER), _FASTER)
        self._step_size = min(max(self._step_size * factor, _LEAST_STEP), _MOST_STEP)

    def tighten(self) -> Work[None]:
        """Rule out the present solution, by cuts that it breaks and by forbidding its cycles."""
        self._renew_cuts()
        members = min(_SEEDS, self._size) * min(LARGEST_CUT, self._size)
        yield timing.LONG_STEP + timing.SEPARATION_PER_MEMBER * members
        notable = self.pool.walks.where(self.pool.amounts > _NOTABLE_AMOUNT)
        memories.forbid_cycles(self._neighbours, notable)
        self.pool.keep(memories.allowed(self._neighbours, self.pool.walks))
        self._pricer.refresh_memories()
        cycles = timing.CYCLES_PER_STOP * len(self.pool.walks.stops)
        yield timing.LONG_STEP + cycles + timing.MEMORIES_PER_NODE * self._size

    def move_prices(self) -> Work[None]:
        """One step of the method of multipliers, over the walks in the pool."""
        pool, scales, count = self.pool, self._start.scales, len(self._cuts.vehicles)
        step_sizes = self._step_size * np.append(scales, np.full(count, _CUT_SCALE * scales.mean()))
        floor = np.append(np.full(self._size, -np.inf), np.zeros(count))
        rows = master.MasterRows(
            raw=self._prices + step_sizes * self._needs(), floor=floor, step_sizes=step_sizes
        )
        legs = self._instance.distances.between(pool.walks.tails, pool.walks.stops)
        costs = pool.walks.total(np.minimum(legs, MAX_COST * self._start.unit)) / self._start.unit
        columns = master.columns_of(pool.walks, costs, pool.amounts, self._cuts, rows)
        per_stop = timing.COLUMNS_PER_STOP + len(self._cuts.around) / self._size
        yield timing.SHORT_STEP + len(legs) * per_stop
        for seed in self._random.integers(2**31, size=_DESCENTS_PER_STEP).tolist():
            yield timing.DESCENT_PER_ENTRY * master.descend(columns, rows, seed)
        pool.reduced = columns.reduced
        self._prices = np.maximum(rows.raw, floor).clip(-MAX_PRICE, MAX_PRICE)

    def _needs(self) -> Floats:
        return np.append(np.ones(self._size), self._cuts.vehicles)

    def _whole_prices(self) -> WholePrices:
        """The prices in whole units. A cut pays half on the way in and half on the way out."""
        prices = np.rint(self._prices).astype(np.int64)
        return whole_prices(
            prices[: self._size], prices[self._size :] // 2, self._cuts, self._start.unit
        )

    def _choose_arcs(self) -> None:
        """Short arcs, and those that walks have lately used."""
        nearest, walks = self._start.nearest, self.pool.used()
        for lately in self._far_walks:
            walks = walks.joined(lately)
        nodes = np.arange(self._size).repeat(nearest.shape[1])
        tails = np.concatenate([nodes, nearest.ravel(), walks.tails])
        self._pricer.use_arcs(tails, np.concatenate([nearest.ravel(), nodes, walks.stops]))

    def _renew_cuts(self) -> None:
        """Replace the cuts that have no price by violated ones."""
        cut_prices, old = self._prices[self._size :], sets_of(self._cuts)
        kept = np.append(0, np.flatnonzero(cut_prices[1:] > 0) + 1)
        cuts = {old[cut].tobytes(): (old[cut], self._cuts.vehicles[cut]) for cut in kept}
        room = min(MAX_CUTS, (MAX_CUT_PAIRS - self._size**2) // LARGEST_CUT**2) - len(kept)
        seeds = self._random.permutation(self._size - 1)[:_SEEDS] + 1
        walks, amounts = self.pool.used(), self.pool.amounts[self.pool.amounts > 0]
        for cut in separate_cuts(self._instance, walks, amounts, seeds, most=min(room, _NEW_CUTS)):
            cuts.setdefault(cut[0].tobytes(), cut)
        sets, vehicles = zip(*cuts.values(), strict=True)
        self._cuts = cuts_of(self._size, list(sets), np.array(vehicles, np.int64))
        fresh = np.zeros(len(cuts) - len(kept))
        self._prices = np.concatenate([self._prices[: self._size], cut_prices[kept], fresh])
