"""Column generation: a pool of walks, rows with prices, and the pricing that joins the two."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from vrtg.certificates.certificate import MAX_CUTS
from vrtg.certificates.form import MAX_CUT_MEMBERS
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.arcs import ArcList
from vrtg.lower_bound.column_generation.cuts import LARGEST_CUT, flows_of, separate_cuts
from vrtg.lower_bound.column_generation.duals import whole_prices
from vrtg.lower_bound.column_generation.limits import MOST_LISTED_WITH_CLOCK
from vrtg.lower_bound.column_generation.memories import Memories
from vrtg.lower_bound.column_generation.pool import ColumnPool
from vrtg.lower_bound.column_generation.pricing import Pricer, PricingResult
from vrtg.lower_bound.column_generation.resources import Resources
from vrtg.lower_bound.column_generation.rows import KindRow, Row, Rows, SetRow
from vrtg.lower_bound.column_generation.start import PriceStart
from vrtg.lower_bound.column_generation.tabu import MOST_SEARCHED, search_cuts
from vrtg.lower_bound.column_generation.walks import NgWalks
from vrtg.model.arrays import Ints

_FIRST_NEIGHBOURS, _MOST_NEIGHBOURS = 6, 8
_HURRIED_NEIGHBOURS = 3
#: The near arcs include those of so many of the latest passes over all arcs.
_REMEMBERED_PASSES = 3
#: With a clock they include, of each of those, so many arcs into each customer.
_TAKEN_ARCS = 12
#: Up to so many nodes, it is quicker to list all arcs than to rule them out by geometry.
_MOST_LISTED = 300
#: With geometry, one state in so many searches all arcs even in a round on near arcs.
#: The near arcs are then chosen anew every so many rounds.
_STRIDE, _ROUNDS_PER_CHOICE = 16, 2
#: With many levels of load the stride is longer, so that it serves so many states of a customer.
_STRIDES_PER_CUSTOMER = 32
#: Cuts grow from so many seeds, and so many are added at once. Both rise in proportion
#: from so many nodes on.
_SEEDS, _NEW_CUTS, _CUT_NODES = 300, 50, 1_000
#: Of nodes × cuts, for the table of who is in which.
_MOST_MEMBERSHIPS = 2**27
#: Walks that the master uses less than this may keep their cycles.
_NOTABLE_AMOUNT = 0.02
#: A required stop without a load still needs a visit, and a full vehicle needs no second one.
_TINY_SHARE, _SHARE_SLACK = 1e-12, 1e-8


class ColumnGeneration:
    """The state that a master program works on: it moves `prices` and the amounts in `pool`.

    The bound is on the plans that leave out at most `missing` required orders. In a `hurry` it
    begins with fewer neighbours, which makes the passes quicker.
    """

    def __init__(
        self, start: PriceStart, resources: Resources, *, missing: int, hurry: bool = False
    ) -> None:
        self.start, self.missing, self.relaxation = start, missing, resources.relaxation
        self.size, self.resources = start.costs.size, resources
        self.hurry = hurry
        self.random = np.random.default_rng(0)
        self.memories = Memories.nearest(
            start.after, _HURRIED_NEIGHBOURS if hurry else _FIRST_NEIGHBOURS
        )
        #: The rows that are never dropped.
        self.lasting = self._fleet_rows()
        self.rows = Rows(start.orders, self.lasting)
        self.prices = np.append(start.prices, np.zeros(len(self.lasting)))
        self.pool = ColumnPool(start.costs, self.random)
        self._left_out = self._walks_left_out()
        self._rounds = 0
        self._far_walks: deque[NgWalks] = deque(maxlen=_REMEMBERED_PASSES)
        self._far_arcs: deque[Ints] = deque(maxlen=_REMEMBERED_PASSES)
        self.use_resources(resources)

    def _fleet_rows(self) -> list[Row]:
        """The least number of walks, and the most of each kind.

        An order that is left out counts as a walk of one more kind, which costs nothing.
        """
        counts = [it.count for it in self.relaxation.kinds] + [self.missing or None]
        rows: list[Row] = [
            KindRow(kind, count) for kind, count in enumerate(counts) if count and count < self.size
        ]
        return rows if self.missing else [self.capacity_cut(np.arange(1, self.size)), *rows]

    def _walks_left_out(self) -> NgWalks:
        required = [it for it in self.relaxation.orders if it.prize is None and self.missing]
        stops = [it.nodes[:1] if it.kind == "group" else it.nodes for it in required]
        return NgWalks.of(stops, len(self.relaxation.kinds))

    @property
    def collected(self) -> float:
        """The value of the prices, if no walk gained."""
        return float(self.prices @ self.rows.needs)

    def capacity_cut(self, customers: Ints) -> SetRow:
        """The row that has these customers entered as often as their load needs."""
        measure = self.resources.measure
        return SetRow(customers, self.relaxation.entries_needed(customers, measure, self.missing))

    def use_resources(self, resources: Resources) -> None:
        """Go on with other resources."""
        pool = self.pool
        if resources.clock != self.resources.clock:  # Its walks may be late by the new one.
            pool.keep(np.zeros(len(pool.walks), np.bool_))
        self.resources = resources
        self._pricer = Pricer(self.start.costs, resources, missing=self.missing)
        #: Whether a proof goes through a list of all arcs, and not by geometry.
        self.lists_all = self.size - 1 <= (
            MOST_LISTED_WITH_CLOCK if resources.clock else _MOST_LISTED
        )
        self._all_arcs: ArcList | None = None
        if resources.weights is not None:
            weights = pool.walks.total(resources.weights.by_node[pool.walks.stops])
            pool.keep(weights <= np.append(resources.levels, 0)[pool.walks.kinds])
        self._choose_arcs()

    def use_rows(self, further: Sequence[Row]) -> None:
        """Go on with these rows beside those of the orders. Each keeps its price."""
        rows = Rows(self.start.orders, further)
        self.rows, self.prices = rows, rows.carried(self.prices, self.rows)

    def price(
        self, *, beam: int, far: bool, scale: float = 1.0, lenience: int = 0
    ) -> Work[PricingResult | None]:
        """Add the walks that gain at the present prices to the pool. None if labels overflow.

        With `far` and the beam `EXACT`, the value of the result is proved. The pass takes the
        share `scale` of each price.
        """
        arcs = (yield from self._every_arc()) if far and self.lists_all else self._near_arcs
        duals = whole_prices(self.rows, scale * self.prices)
        priced = yield from self._pricer.price(
            self.rows,
            duals,
            self.memories,
            arcs,
            beam=beam,
            lenience=lenience,
            lists_arcs=far and bool(self.resources.clock),
            stride=0 if self.lists_all else 1 if far else self._stride(),
        )
        if priced is not None:
            self.pool.add(priced.walks.joined(self._left_out))
            yield timing.SHORT_STEP + timing.POOL_PER_STOP * len(self.pool.walks.stops)
            self._rounds += 1
            if far or (not self.lists_all and self._rounds % _ROUNDS_PER_CHOICE == 0):
                self._far_walks.append(priced.walks)
                self._far_arcs.append(_most_taken(priced.arcs, self.size))
                self._choose_arcs()
                yield timing.LONG_STEP + timing.LISTING_PER_ARC * len(self._near_arcs)
        return priced

    def renew_cuts(self) -> Work[int]:
        """Replace the capacity cuts that have no price by violated ones. Returns their number."""
        if self.missing:
            return 0
        rows, pool = self.rows, self.pool
        kept = [
            row
            for row, price in zip(rows.further, self.prices[self.size :], strict=True)
            if price or row in self.lasting or not isinstance(row, SetRow)
        ]
        known = {row.customers.tobytes() for row in kept if isinstance(row, SetRow)}
        times = max(1, self.size // _CUT_NODES)
        seeds = self.random.permutation(self.size - 1)[: times * _SEEDS] + 1
        loads = self.relaxation.loads[self.resources.measure] * self.relaxation.is_certain
        room = max(it.capacities[self.resources.measure] for it in self.relaxation.kinds) or np.inf
        shares = (loads / room + _TINY_SHARE * self.relaxation.is_certain) * (1 - _SHARE_SLACK)
        is_searched = self.size <= MOST_SEARCHED
        largest = self.size if is_searched else LARGEST_CUT
        room_for = min(_MOST_MEMBERSHIPS // self.size, (MAX_CUT_MEMBERS - self.size) // largest)
        most = max(0, min(times * _NEW_CUTS, min(MAX_CUTS, room_for) - len(kept)))
        flows = flows_of(self.size, pool.used(), pool.amounts[pool.amounts > 0])
        sets = separate_cuts(shares, flows, seeds, most=most)
        if is_searched:
            starts = [row.customers for row in rows.further if isinstance(row, SetRow)]
            sets = yield from search_cuts(shares, flows, sets, starts, self.random, most=most)
        new = [self.capacity_cut(it) for it in sets if it.tobytes() not in known]
        self.use_rows(kept + new)
        members = len(seeds) * min(LARGEST_CUT, self.size)
        yield timing.LONG_STEP + timing.SEPARATION_PER_MEMBER * members
        return len(new)

    def forbid_cycles(self, most_neighbours: int = _MOST_NEIGHBOURS) -> Work[int]:
        """Add neighbours against the cycles in use. Returns how many visits that rules out."""
        pool, known = self.pool, len(self.pool.walks.stops)
        notable = pool.walks.where(pool.amounts > _NOTABLE_AMOUNT)
        self.memories = self.memories.forbidding(notable, most_neighbours)
        while (returns := self.memories.returns(pool.walks)).any():
            pool.skip(returns)
        cycles = timing.CYCLES_PER_STOP * len(pool.walks.stops)
        yield timing.LONG_STEP + cycles + timing.MEMORIES_PER_NODE * self.size
        return known - len(pool.walks.stops)

    def _stride(self) -> int:
        levels = max(self.resources.levels) if self.resources.weights else 0
        return max(_STRIDE, levels // _STRIDES_PER_CUSTOMER)

    def _every_arc(self) -> Work[ArcList]:
        if self._all_arcs is None:
            heads, tails = np.nonzero(~np.eye(self.size - 1, dtype=np.bool_))
            self._all_arcs = ArcList(
                self.start.costs, self.resources, tails + 1, heads + 1, is_open=False
            )
            yield timing.LISTING_PER_ARC * len(tails)
        return self._all_arcs

    def _choose_arcs(self) -> None:
        """Short arcs, and those that walks have lately used."""
        before, after = self.start.before, self.start.after
        walks, nodes = self.pool.used().joined(*self._far_walks), np.arange(self.size)
        tails = np.concatenate([nodes.repeat(after.shape[1]), before.ravel(), walks.tails])
        heads = np.concatenate([after.ravel(), nodes.repeat(before.shape[1]), walks.stops])
        if self.relaxation.reversible and self.resources.clock is None:
            tails, heads = np.append(tails, heads), np.append(heads, tails)
        arcs = (heads * self.size + tails)[(tails > 0) & (heads > 0) & (tails != heads)]
        heads, tails = np.divmod(np.unique(np.concatenate([arcs, *self._far_arcs])), self.size)
        self._near_arcs = ArcList(
            self.start.costs, self.resources, tails, heads, is_open=not self.lists_all
        )


def _most_taken(taken: Ints, size: int) -> Ints:
    """For each head, the arcs that are listed most often."""
    arcs, counts = np.unique(taken, return_counts=True)
    heads = arcs // size
    ranks = np.arange(len(arcs)) - np.searchsorted(heads, heads)
    return arcs[np.lexsort((-counts, heads))][ranks < _TAKEN_ARCS]
