"""One pass of pricing: the walks that gain at given prices, and what those prices prove."""

from dataclasses import dataclass

import numpy as np

from vrtg.bounds.budget import Work
from vrtg.bounds.prices import labels as program
from vrtg.bounds.prices import timing
from vrtg.bounds.prices.cuts import CapacityCuts
from vrtg.bounds.prices.labels import NEVER, WIDEST, Labels, PricingGraph
from vrtg.bounds.prices.reduced import WholePrices, reduce_arcs, reduce_rows
from vrtg.bounds.prices.walks import NgWalks
from vrtg.bounds.prices.weights import Weights
from vrtg.checker.certificate import MAX_PRICE
from vrtg.model.arrays import Ints
from vrtg.model.distances import Distances

#: The checker prunes less and so needs more labels, but it has room for eight times as many.
MOST_LABELS = 12_000_000
#: Of the walks that one pass returns.
_MOST_STOPS = 200_000
#: Operations between two pauses.
_SLICE = 10_000_000
_NO_MATRIX = np.zeros((0, 0), np.int64)


@dataclass(frozen=True)
class PricingResult:
    """With `prices`, the walks of the pass give `value`, in units. It is proved if they are all."""

    value: float
    prices: Ints
    walks: NgWalks


class Pricer:
    """Holds the near arcs and the room for labels from one pass to the next."""

    def __init__(self, distances: Distances, weights: Weights, neighbours: Ints) -> None:
        self._distances, self._weights, self._neighbours = distances, weights, neighbours
        self._arcs = distances.arcs()
        self._symmetric, self._size = distances.symmetric, distances.size
        self._labels = _empty_labels(weights.capacity + 1, distances.size)
        self._matrix = np.empty((self._size, self._size), np.int64)

    def use_arcs(self, tails: Ints, heads: Ints) -> None:
        """Set the near arcs. Those into one head are tried shortest first."""
        if self._symmetric:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        arcs = np.sort((heads * self._size + tails)[(tails > 0) & (heads > 0) & (tails != heads)])
        heads, tails = np.divmod(arcs[np.diff(arcs, prepend=0) > 0], self._size)
        order = np.lexsort((self._distances.between(tails, heads), heads))
        self._heads, self._tails = heads[order], tails[order]
        self._first = np.searchsorted(heads, np.arange(self._size + 1))
        self.refresh_memories()

    def refresh_memories(self) -> None:
        """Take note that the neighbourhoods have changed."""
        self._handovers = np.empty((len(self._tails), 2), np.int64)
        program.fill_handovers(self._neighbours, self._tails, self._heads, self._handovers)

    def price(
        self, duals: WholePrices, cuts: CapacityCuts, *, beam: int, far: bool
    ) -> Work[PricingResult | None]:
        """Search the near arcs, or all. Returns None if the labels do not fit."""
        nodes, depot = np.arange(self._size), np.zeros(self._size, np.int64)
        starts = self._reduced(duals, cuts, depot, nodes)
        returns = self._reduced(duals, cuts, nodes, depot)
        costs = self._reduced(duals, cuts, self._tails, self._heads)
        yield len(costs) * (timing.REDUCED_COST_PER_NEAR_ARC + len(cuts.around) / self._size)
        if far:
            yield from self._fill_matrix(duals, cuts)
        graph = PricingGraph(
            first=self._first,
            tails=self._tails.astype(np.uint16),
            costs=costs,
            handovers=self._handovers,
            matrix=self._matrix if far else _NO_MATRIX,
            starts=starts,
            prices=duals.prices,
            weights=self._weights.by_node,
            neighbours=self._neighbours,
            symmetric=self._symmetric,
        )
        self._labels.widths[:] = 0
        load = 1
        while load <= self._weights.capacity:
            load, operations = program.label_loads(graph, self._labels, load, beam, _SLICE)
            yield timing.LABELLING_PER_OPERATION * operations
            if operations < _SLICE and load <= self._weights.capacity:
                return None
        priced = self._priced(duals, cuts, starts, returns)
        ends = timing.ENDS_PER_STATE * self._labels.least.size
        yield ends + timing.TRACING_PER_STOP * len(priced.walks.stops)
        return priced

    def _reduced(self, duals: WholePrices, cuts: CapacityCuts, tails: Ints, heads: Ints) -> Ints:
        costs = np.empty(len(tails), np.int64)
        reduce_arcs(self._arcs, duals, cuts, tails, heads, costs)
        return costs

    def _fill_matrix(self, duals: WholePrices, cuts: CapacityCuts) -> Work[None]:
        within_cuts = (np.diff(cuts.first_member) ** 2).sum() / self._size
        per_row = timing.REDUCED_COST_PER_FAR_ARC * self._size + within_cuts
        height = max(1, int(_SLICE / per_row))
        for start in range(0, self._size, height):
            end = min(self._size, start + height)
            reduce_rows(self._arcs, duals, cuts, start, end, self._matrix)
            yield (end - start) * per_row

    def _priced(
        self, duals: WholePrices, cuts: CapacityCuts, starts: Ints, returns: Ints
    ) -> PricingResult:
        ending, loads = self._ends(returns, rebate=0)
        gaining = np.flatnonzero(ending < 0)
        walks = self._traced(gaining[np.argsort(ending[gaining], kind="stable")], loads)
        rebate = self._rebate(duals.prices, -ending[gaining], loads[gaining])
        prices = duals.prices - rebate * self._weights.by_node
        ending = self._ends(returns, rebate)[0][1:]
        if self._symmetric:
            alone = (starts + returns + rebate * self._weights.by_node)[1:]
            ending = np.minimum(ending, 2 * alone)
        collected = int(prices.sum()) + 2 * int(duals.cut_prices @ cuts.vehicles)
        ends = 2 if self._symmetric else 1
        value = (ends * collected + sum(ending.tolist())) / ends
        return PricingResult(value=value, prices=prices, walks=walks)

    def _traced(self, ends: Ints, loads: Ints) -> NgWalks:
        """The best walks to `ends`, or to as many of the first as there is room for."""
        stops = np.empty(_MOST_STOPS + self._weights.capacity + 1, np.int64)
        states = loads[ends] * self._size + ends
        return NgWalks(stops[program.trace(self._labels, states, stops) :].copy())

    def _ends(self, returns: Ints, rebate: int) -> tuple[Ints, Ints]:
        """For each node, the cost of the best walk that ends there, or 0; and its load."""
        costs, loads = -returns, np.zeros(self._size, np.int64)
        program.best_ends(self._labels, rebate, costs, loads)
        return costs + returns, loads

    def _rebate(self, prices: Ints, gains: Ints, loads: Ints) -> int:
        """By how much per unit of weight to lower the prices.

        The bound charges a gain to every customer that could end a walk, but a plan has far fewer
        routes. So it rises as the prices fall, until the walks that still gain carry all weight.
        """
        weights = self._weights.by_node
        order = np.argsort(-gains / loads, kind="stable")
        enough = np.searchsorted(np.cumsum(loads[order]), weights.sum() * (1 + self._symmetric))
        if enough == len(order):
            return 0
        most = ((prices[1:] + MAX_PRICE) // weights[1:]).min()
        return int(min(most, gains[order[enough]] // loads[order[enough]]))


def _empty_labels(levels: int, size: int) -> Labels:
    room = min(MOST_LABELS, levels * size * WIDEST)
    return Labels(
        cost=np.empty(room, np.int64),
        memory=np.empty(room, np.uint8),
        parent=np.empty(room, np.int32),
        node=np.empty(room, np.int16),
        first=np.zeros(levels * size + 1, np.uint32),
        least=np.full((levels, size), NEVER),
        cheapest=np.full((levels, size), NEVER),
        fronts=np.empty((size, WIDEST + 1, 3), np.int64),
        widths=np.zeros(size, np.int64),
    )
