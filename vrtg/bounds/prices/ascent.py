"""Column generation with damped prices: the state of the price bound, and the steps on it."""

from collections import deque

import numpy as np

from vrtg.bounds.prices import master, memories
from vrtg.bounds.prices.cuts import LARGEST_CUT, cuts_of, sets_of, violated_sets
from vrtg.bounds.prices.loads import Loads
from vrtg.bounds.prices.pool import Pool
from vrtg.bounds.prices.pricing import Priced, Pricer
from vrtg.bounds.prices.reduced import Tariff, tariff_of
from vrtg.bounds.prices.start import PLAN_UNITS, Start
from vrtg.bounds.prices.walks import Walks
from vrtg.bounds.work import Work
from vrtg.checker.certificate import (
    MAX_COST,
    MAX_CUT_PAIRS,
    MAX_CUTS,
    MAX_PRICE,
    Certificate,
    Cut,
    Prices,
)
from vrtg.checker.instant import least_vehicles
from vrtg.model.arrays import Floats
from vrtg.model.instance import Instance

_FIRST_NEIGHBOURS = 3
#: A stride is how far a price moves, in its own scale, for each visit that its row lacks.
_LEAST_STRIDE, _MOST_STRIDE = 0.001, 30.0
_SLOWER, _FASTER = 0.85, 1.2
#: A cut's scale, in those of the average customer.
_CUT_SCALE = 3.0
_DESCENTS_PER_STEP = 8
_SEEDS, _NEW_CUTS = 300, 50
#: Walks that the master uses less than this may keep their cycles.
_NOTABLE_AMOUNT = 0.02


class Ascent:
    """Prices for customers and cuts, which rise toward the best bound that ng-walks can give."""

    def __init__(self, instance: Instance, start: Start, loads: Loads) -> None:
        self._instance, self._start = instance, start
        self._size = size = instance.distances.size
        self._random = np.random.default_rng(0)
        self._neighbours = memories.first_neighbours(start.nearest, _FIRST_NEIGHBOURS)
        # The first cut holds all customers. It stays, and prices the number of vehicles.
        self._cuts = cuts_of(size, [np.arange(1, size)], np.array([least_vehicles(instance)]))
        self._prices = np.append(start.prices, 0.0)  # For the nodes, then for entering each cut.
        # A walk gains on each of its stops, so long routes need short strides.
        self._stride = min(0.3, 2 * least_vehicles(instance) / size)
        self._far_walks: deque[Walks] = deque(maxlen=3)
        self.pool = Pool(size, instance.distances.symmetric, self._random)
        self.use_loads(loads)

    def use_loads(self, loads: Loads) -> None:
        """Go on with other weights."""
        self.loads = loads
        self._pricer = Pricer(self._instance.distances, loads, self._neighbours)
        self.pool.keep(
            self.pool.walks.total(loads.weights[self.pool.walks.stops]) <= loads.capacity
        )
        self._choose_arcs()

    def price(self, beam: int, *, far: bool) -> Work[Priced | None]:
        """Add the walks that gain at the present prices to the pool."""
        priced = yield from self._pricer.price(self._tariff(), self._cuts, beam, far)
        if priced is not None:
            self.pool.add(priced.walks)
            yield 200_000 + 25.0 * len(self.pool.walks.stops)
            if far:
                self._far_walks.append(priced.walks)
                self._choose_arcs()
                yield 300_000 + 4_000.0 * self._size
        return priced

    def certificate(self, priced: Priced) -> Certificate:
        """What lets the checker repeat the pass that has just ended."""
        cut_prices = self._tariff().cut_prices.tolist()
        cuts = zip(sets_of(self._cuts), cut_prices, strict=True)
        prices = Prices(
            unit=self._start.unit,
            prices=tuple(priced.prices[1:].tolist()),
            weights=tuple(self.loads.weights[1:].tolist()),
            capacity=self.loads.capacity,
            neighbours=tuple(tuple(filter(None, row)) for row in self._neighbours[1:].tolist()),
            cuts=tuple(Cut(tuple(inside.tolist()), price) for inside, price in cuts if price),
        )
        return Certificate("prices", prices)

    def steer(self, priced: Priced, wanted: float) -> None:
        """Set the stride so that the bound falls short of the prices by about the share `wanted`.

        Long strides climb fast, but overshoot where the pool lacks walks.
        """
        collected = (self._prices * self._needs()).sum()
        shortfall = max(1e-9, (collected - priced.value) / max(collected, PLAN_UNITS))
        factor = min(max((wanted / shortfall) ** 0.3, _SLOWER), _FASTER)
        self._stride = min(max(self._stride * factor, _LEAST_STRIDE), _MOST_STRIDE)

    def tighten(self) -> Work[None]:
        """Rule out the present solution, by cuts that it breaks and by forbidding its cycles."""
        self._renew_cuts()
        yield 300_000 + 130.0 * min(_SEEDS, self._size) * min(LARGEST_CUT, self._size)
        notable = self.pool.walks.where(self.pool.amounts > _NOTABLE_AMOUNT)
        memories.forbid_cycles(self._neighbours, notable)
        self.pool.keep(memories.allowed(self._neighbours, self.pool.walks))
        self._pricer.refresh_memories()
        yield 300_000 + 50.0 * len(self.pool.walks.stops) + 1_000.0 * self._size

    def move_prices(self) -> Work[None]:
        """One step of the method of multipliers, over the walks in the pool."""
        pool, scales, count = self.pool, self._start.scales, len(self._cuts.vehicles)
        strides = self._stride * np.append(scales, np.full(count, _CUT_SCALE * scales.mean()))
        floor = np.append(np.full(self._size, -np.inf), np.zeros(count))
        rows = master.Rows(self._prices + strides * self._needs(), floor, strides)
        legs = self._instance.distances.between(pool.walks.tails, pool.walks.stops)
        costs = pool.walks.total(np.minimum(legs, MAX_COST * self._start.unit)) / self._start.unit
        columns = master.columns_of(pool.walks, costs, pool.amounts, self._cuts, rows)
        yield 200_000 + len(legs) * (35.0 + len(self._cuts.around) / self._size)
        for seed in self._random.integers(2**31, size=_DESCENTS_PER_STEP).tolist():
            yield 1.8 * master.descend(columns, rows, seed)
        pool.reduced = columns.reduced
        self._prices = np.maximum(rows.raw, floor).clip(-MAX_PRICE, MAX_PRICE)

    def _needs(self) -> Floats:
        return np.append(np.ones(self._size), self._cuts.vehicles)

    def _tariff(self) -> Tariff:
        """The prices in whole units. A cut pays half on the way in and half on the way out."""
        prices = np.rint(self._prices).astype(np.int64)
        return tariff_of(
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
        for cut in violated_sets(self._instance, walks, amounts, seeds, min(room, _NEW_CUTS)):
            cuts.setdefault(cut[0].tobytes(), cut)
        sets, vehicles = zip(*cuts.values(), strict=True)
        self._cuts = cuts_of(self._size, list(sets), np.array(vehicles, np.int64))
        fresh = np.zeros(len(cuts) - len(kept))
        self._prices = np.concatenate([self._prices[: self._size], cut_prices[kept], fresh])
