"""The linear program whose duals make a `work` certificate. It has a column for each leg so far.

Its rows say that each order is served, that each visit is left as often as it is entered, that each
vehicle type ends the routes that it begins, and that the routes together keep their limits.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import coo_array, csr_array

from vrtg.algorithms.primal_dual import RoughProgram
from vrtg.certificates.work.legs import NONE, Pool, Usage, counts_of, most_legs_within, shares_of
from vrtg.certificates.work_format import LIMITS, Case, PoolDuals, PricedSet
from vrtg.lower_bound.budget import Work
from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed

#: A round has so many restarts of so many steps.
_RESTARTS, _STEPS = 3, 150
#: The nanoseconds of a step: in any case, for each column, and for each entry.
_PER_STEP, _PER_COLUMN, _PER_ENTRY = 3e4, 8.0, 2.0


#: Its cost, and its entries by row.
_Column: TypeAlias = tuple[float, dict[Any, float]]


class SetRow(NamedTuple):
    """A cut, or with a `pool` the row for one of its loads."""

    customers: tuple[int, ...]
    pool: int = NONE
    measure: int = 0


class Flow(NamedTuple):
    """The legs into stops that a solution uses, by node. The tail of a first leg is 0."""

    pools: Ints
    tails: Ints
    heads: Ints
    amounts: Floats


class LegProgram(RoughProgram):
    """Costs count in `unit`, which is about what a stop costs."""

    def __init__(
        self,
        instance: Instance,
        pools: Sequence[Pool],
        times: tuple[float, ...],
        missing: int,
        unit: float,
    ) -> None:
        super().__init__()
        self.pools, self._times, self._unit = pools, times, unit
        self._problem = problem = relaxed(instance)
        self._shares = shares_of(instance, range(len(problem.vehicle_types)))
        #: By node, the row that says that it is served.
        self._served = np.zeros(len(problem.service), np.int64)
        for order in problem.orders:
            count = len(order.nodes) if order.kind == "shipment" else 1
            self._served[[*order.nodes]] = self._served.max() + 1 + np.arange(count)
        self.add_rows([-np.inf], [missing])
        self.add_rows(*np.ones((2, self._served.max())))
        counts = counts_of(instance)
        self._routes = self.add_rows([0], [np.inf])
        self._counts = self.add_rows(-np.inf * np.ones(len(counts)), counts)
        self._begun, self._ended = (self.add_rows(*np.zeros((2, len(counts)))) for _ in range(2))
        self._visits = [self.add_rows(*np.zeros((2, len(pool.node)))) for pool in pools]
        self._limits = [
            self.add_rows(np.full(len(own), -np.inf), np.where(own, 0, np.inf))
            for own in (pool.is_limited for pool in pools)
        ]
        self._first_set = len(self.duals)
        self.sets: list[SetRow] = []
        self._known: set[tuple[int, ...]] = set()
        routes = map(self._route_columns, pools, self._limits)
        self._add_plain_columns(chain(self._order_columns(), *routes))
        #: By column: its pool, and the nodes of its tail and its head, or 0.
        self._legs = np.zeros((3, len(self.costs)), np.int64)

    def _add_plain_columns(self, columns: Iterable[_Column]) -> None:
        costs, entries = zip(*columns, strict=True)
        rows = np.array([row for own in entries for row in own], np.int64)
        values = np.array([value for own in entries for value in own.values()], np.float64)
        places = rows, np.arange(len(costs), dtype=np.int64).repeat([*map(len, entries)])
        matrix = coo_array((values, places), (len(self.duals), len(costs)))
        self.add_columns(np.divide(costs, self._unit), matrix)

    def _order_columns(self) -> Iterator[_Column]:
        """Each may be left out: for its prize, or as one of the missing."""
        for order in self._problem.orders:
            rows = dict.fromkeys(self._served[[*order.nodes]], 1.0)
            yield (0.0, rows | {0: 1.0}) if order.prize is None else (order.prize, rows)

    def _route_columns(self, pool: Pool, first: int) -> Iterator[_Column]:
        """For each shape of a route, for overtime and for rests."""
        wage, overtime = pool.tariff[0, 3], first + LIMITS.index("overtime")
        for kind, breaks, limits in pool.shapes:
            entries = dict(enumerate(-np.where(pool.is_limited, limits, 0), start=first))
            entries[first] += breaks
            entries[overtime] += breaks
            entries |= {self._routes: 1, self._counts + kind: 1}
            entries |= {self._begun + kind: -1, self._ended + kind: -1}
            yield self._problem.vehicle_types[kind].fixed_cost + wage * breaks, entries
        yield pool.overtime_cost, {overtime: -1.0}
        if rest := pool.rest:
            entries = {first: rest.duration, overtime: rest.duration}
            yield wage * rest.duration, entries | {first + LIMITS.index("rest"): -rest.after}

    def add_legs(self, number: int, side: str, others: Ints, visits: Ints) -> None:
        """Legs of a pool: "between" other visits and these, or the "first" or "last" of a trip.

        `others` are then positions in its starts or ends.
        """
        code = "between", "first", "last"
        pairs = zip(others.tolist(), visits.tolist(), strict=True)
        new = sorted({(number, code.index(side), *pair) for pair in pairs} - self._known)
        if not new:
            return
        self._known.update(new)
        pool, (others, visits) = self.pools[number], np.array(new)[:, 2:].T
        stops, first, none = pool.node[visits], self._visits[number], np.zeros(len(new), np.int64)
        usage: Usage = getattr(pool, side)(others, visits)[0]
        costs, *limits = (usage.at(rates) + none for rates in pool.tariff)
        entries: list[tuple[Any, Any]] = [*enumerate(limits, start=self._limits[number])]
        if side == "last":
            kinds, legs = pool.ends.kinds[others], (stops, none)
            entries += [(first + visits, -1), (self._ended + kinds, kinds != NONE)]
        else:
            costs = costs + pool.charges[visits]
            entries += [(first + visits, 1), (self._served[stops], 1)]
        if side == "first":
            kinds, legs = pool.starts.kinds[others], (none, stops)
            entries.append((self._begun + kinds, kinds != NONE))
        elif side == "between":
            periods, legs = self._limits[number] + len(LIMITS), (pool.node[others], stops)
            within = pool.between(others, visits)[1]
            entries += [(first + others, -1), (periods + pool.period[visits], within)]
        self._add_legs(costs, entries, np.array([none + number, *legs]))

    def _add_legs(self, costs: Floats, entries: list[tuple[Any, Any]], legs: Ints) -> None:
        count, columns = len(costs), np.arange(len(costs))
        rows, values = (
            np.concatenate([np.broadcast_to(entry[part], count) for entry in entries])
            for part in (0, 1)
        )
        in_sets = self._in_sets(self.sets, legs).tocoo()
        places = (
            np.append(rows, self._first_set + in_sets.row),
            np.append(np.tile(columns, len(entries)), in_sets.col),
        )
        values = np.append(values, in_sets.data) * np.isfinite(self.ranges[1, places[0]])
        self.add_columns(costs / self._unit, coo_array((values, places), (len(self.duals), count)))
        self._legs = np.hstack([self._legs, legs])

    def _in_sets(self, sets: Sequence[SetRow], legs: Ints) -> Any:
        """The entries of these rows in the columns of `legs`."""
        pools, tails, heads = legs
        nodes = np.array([node for row in sets for node in row.customers], np.int64)
        offsets = np.cumsum([0, *(len(row.customers) for row in sets)])
        shape = len(sets), len(self._served)
        members = csr_array((np.ones(len(nodes)), nodes, offsets), shape).tocsc()
        entered = members[:, heads]
        inside, entered = entered.multiply(members[:, tails]).tocoo(), entered.tocoo()
        owners, measures = np.array([row[1:] for row in sets], np.int64).reshape(-1, 2).T
        shares = np.array([pool.shares for pool in self.pools])
        rows, columns = np.append(inside.row, entered.row), np.append(inside.col, entered.col)
        visits = shares[owners[entered.row], heads[entered.col], measures[entered.row]] - 1
        values = np.append(inside.data, visits * (owners[entered.row] != NONE))
        values *= (owners[rows] == NONE) | (owners[rows] == pools[columns])
        return coo_array((values, (rows, columns)), (len(sets), len(heads))).tocsr()

    def add_sets(self, sets: Sequence[SetRow]) -> None:
        """Rows that are not there yet."""
        upper = [
            most_legs_within(self._shares[[*row.customers]]) if row.pool == NONE else 0
            for row in sets
        ]
        self.add_rows([-np.inf] * len(sets), upper, self._in_sets(sets, self._legs))
        self.sets += sets

    def drop_idle_sets(self) -> None:
        """Those without a dual."""
        wanted = (self.duals < 0) | (np.arange(len(self.duals)) < self._first_set)
        self.sets = [*compress(self.sets, wanted[self._first_set :])]
        self.keep_rows(wanted)

    def limit_routes(self, least: int, most: int) -> None:
        """From now on, the plans have so many."""
        self.ranges[:, self._routes] = least, most

    def advance(self) -> Work[None]:
        """One round toward the optimum."""
        for _ in range(_RESTARTS):
            self.improve(_STEPS)
            each = _PER_STEP + _PER_COLUMN * len(self.costs) + _PER_ENTRY * self.matrix.nnz
            yield _STEPS * each

    @property
    def cost(self) -> float:
        """Of the solution."""
        return float((self.costs * self.values).sum() * self._unit)

    @property
    def routes(self) -> float:
        """How many the solution has."""
        return float((self.matrix @ self.values)[self._routes])

    @property
    def flow(self) -> Flow:
        """Of the solution."""
        used = (self.values > 0.01) & (self._legs[2] > 0)
        pools, tails, heads = self._legs[:, used]
        return Flow(pools, tails, heads, self.values[used])

    @property
    def earnings(self) -> Floats:
        """By node, the dual of serving it."""
        return self.duals[self._served] * self._unit

    def case(self, at_most: int) -> Case:
        """The present duals."""
        prices, kinds = -self.duals * self._unit, len(self._problem.vehicle_types)

        def sets(pool: int) -> tuple[PricedSet, ...]:
            pairs = zip(self.sets, prices[self._first_set :].tolist(), strict=False)
            own = ((row, price) for row, price in pairs if row.pool == pool and price > 0)
            return tuple(PricedSet(row.customers, price, row.measure) for row, price in own)

        def of_pool(number: int) -> PoolDuals:
            pool = self.pools[number]
            potentials = np.zeros((len(self._times) + 1, self._problem.num_stops))
            own = prices[self._visits[number] :][: len(pool.node)]
            potentials[pool.period, pool.node - 1] = own + 0.0
            limits = prices[self._limits[number] :][: len(pool.is_limited)].clip(min=0) + 0.0
            rows = tuple(map(tuple, potentials.tolist()))
            return PoolDuals(tuple(pool.kinds), rows, tuple(limits.tolist()), sets(number))

        return Case(
            at_most,
            self._times,
            tuple(map(of_pool, range(len(self.pools)))),
            sets(NONE),
            vehicle_prices=tuple((prices[self._counts :][:kinds].clip(min=0) + 0.0).tolist()),
            end_prices=tuple((0.0 - prices[self._ended :][:kinds]).tolist()),
            route_price=float(0.0 - prices[self._routes]),
        )
