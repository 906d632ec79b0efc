"""What the duals of a `work` certificate prove: each stop pays for the cheapest leg into it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vrtg.certificates.certificate import require_fit
from vrtg.certificates.work.legs import (
    Pool,
    counts_of,
    has_work_bound,
    most_legs_within,
    shares_of,
)
from vrtg.certificates.work_format import LIMITS, Case, PoolDuals
from vrtg.model.arrays import Floats, Ints
from vrtg.model.instance import Instance
from vrtg.rules.lowering import relaxed

#: A value gives up this share of its terms, for their rounding errors.
ALLOWANCE = 1e-10
#: Of the legs that one check looks at.
MAX_LEGS = 10**10
_BLOCK = 60_000


class Block(NamedTuple):
    """Reduced costs, with a column for each of some visits; inf where there is no leg."""

    visits: Ints
    tails: Ints
    #: From each of `tails`, from each start of the pool, and to each of its ends.
    between: Floats
    first: Floats
    last: Floats

    @property
    def worths(self) -> Floats:
        """The least for the leg into each visit, and for one to a depot if that gains."""
        into = np.minimum(self.between.min(axis=0, initial=np.inf), self.first.min(axis=0))
        worths: Floats = into + self.last.min(axis=0, initial=0.0)
        return worths


class PricedPool:
    """A pool under the duals of one case."""

    def __init__(self, instance: Instance, pool: Pool, duals: PoolDuals, case: Case) -> None:
        from scipy.sparse import csr_array

        self.pool, limits = pool, _capped(pool, duals.limits)
        self._rates = np.append(1, limits[: len(LIMITS)]) @ pool.tariff
        self._by_period = limits[len(LIMITS) :][pool.period]
        self._potentials = np.array(duals.potentials, float)[pool.period, pool.node - 1]
        sets, charges = [*case.cuts, *duals.loads], np.zeros(len(pool.shares))
        for load in duals.loads:
            members = [*load.customers]
            charges[members] += load.price * (pool.shares[members, load.measure] - 1)
        self._into = pool.charges + charges[pool.node] + self._potentials
        nodes = np.array([node for own in sets for node in own.customers], np.int64)
        offsets = np.cumsum([0, *(len(own.customers) for own in sets)])
        self._members = csr_array((np.ones(len(nodes)), nodes, offsets), (len(sets), len(charges)))
        self._members = self._members.T.tocsr()
        self._set_prices = np.array([own.price for own in sets], float)
        # The last entry of each is that of a reload.
        self._to_end = -np.append(case.end_prices, 0.0)
        self._to_begin = np.append(np.full(len(case.end_prices), np.inf), 0.0)
        fleet, most = relaxed(instance).vehicle_types, 0.0
        for kind, breaks, own in pool.shapes:
            earned = float(limits @ np.where(pool.is_limited, own, 0))
            cost = fleet[kind].fixed_cost + self._rates[3] * breaks - earned - case.route_price
            cost += case.vehicle_prices[kind] + case.end_prices[kind]
            self._to_begin[kind], most = min(self._to_begin[kind], cost), max(most, abs(earned))
        #: At least what any one stop can earn here.
        self.size = most + 2 * np.abs(duals.potentials).max() + sum(x.price for x in duals.loads)

    def blocks(self) -> Iterator[Block]:
        """For all visits, a few at a time."""
        pool, rates = self.pool, self._rates
        starts, ends = (np.arange(len(own.nodes))[:, None] for own in (pool.starts, pool.ends))
        width = max(8, _BLOCK // max(1, len(pool.node)))
        for begin in range(0, len(pool.node), width):
            heads = np.arange(begin, min(begin + width, len(pool.node)))
            tails = pool.tails_for(heads)
            usage, within, exists = pool.between(tails[:, None], heads)
            own = self._members[pool.node[heads]].toarray() * self._set_prices
            costs = (self._members @ own.T)[pool.node[tails]] + usage.at(rates)
            costs += within * self._by_period[heads] + self._into[heads]
            between = np.where(exists, costs - self._potentials[tails, None], np.inf)
            usage, exists = pool.first(starts, heads)
            costs = usage.at(rates) + self._into[heads] + self._to_begin[pool.starts.kinds, None]
            first = np.where(exists, costs, np.inf)
            usage, exists = pool.last(ends, heads)
            costs = usage.at(rates) - self._potentials[heads] + self._to_end[pool.ends.kinds, None]
            yield Block(heads, tails, between, first, np.where(exists, costs, np.inf))


def _capped(pool: Pool, stated: Sequence[float]) -> Floats:
    """Overtime and rests lift their limits at a cost, so their duals are at most that."""
    limits = np.where(pool.is_limited, stated, 0.0)
    overtime, rest = LIMITS.index("overtime"), LIMITS.index("rest")
    limits[overtime] = min(limits[overtime], pool.overtime_cost)
    if pool.rest is not None:
        wage = pool.tariff[0, 3] + limits[0] + limits[overtime]
        after = pool.shapes[0].limits[rest]
        limits[rest] = min(limits[rest], wage * pool.rest.duration / after if after else 0.0)
    return limits


class Tally:
    """Adds up the value of a case, for the plans with at least `fewest` routes."""

    def __init__(self, instance: Instance, case: Case, pools: Sequence[Pool], fewest: int) -> None:
        self._instance, self._case, self._fewest = instance, case, fewest
        self.pools = [
            PricedPool(instance, *pair, case) for pair in zip(pools, case.pools, strict=True)
        ]
        self._worths = np.full(len(instance.ids), np.inf)

    def add(self, pool: Pool, block: Block) -> None:
        """Each block of each pool must be added before there is a value."""
        np.minimum.at(self._worths, pool.node[block.visits], block.worths)

    def value(self, missing: int, allowance: float = ALLOWANCE) -> float:
        """For the plans that leave out at most `missing` required orders; inf if there are none."""
        instance, case, worths = self._instance, self._case, self._worths.tolist()
        terms, required = [], []
        for order in relaxed(instance).orders:
            worth = (sum if order.kind == "shipment" else min)(worths[v] for v in order.nodes)
            if order.prize is None:
                required.append(worth)
            else:
                terms.append(min(worth, order.prize))
        required.sort(reverse=True)
        terms += [*required[missing:], *(min(0.0, worth) for worth in required[:missing])]
        if math.inf in terms:
            return math.inf
        shares = shares_of(instance, range(len(case.end_prices)))
        terms += [-cut.price * most_legs_within(shares[[*cut.customers]]) for cut in case.cuts]
        terms += (-counts_of(instance) * case.vehicle_prices).tolist()
        terms.append(case.route_price * (self._fewest if case.route_price > 0 else case.at_most))
        earned = max(pool.size for pool in self.pools) + abs(case.route_price)
        earned += 2 * max(map(abs, case.end_prices))
        size = math.fsum(map(abs, terms)) + instance.num_customers * earned
        return float(math.fsum(terms) - allowance * size)


def work_bound(instance: Instance, cases: Sequence[Case], missing: int) -> float:
    """The least value of the `cases`. Raises InvalidPlanError if they are not for `instance`."""
    require_fit(has_work_bound(instance), "the method 'work' is not for this kind of problem")
    problem, values, fewest, legs = relaxed(instance), [], 0, 0
    for case in cases:
        sizes = case.customers, len(case.end_prices)
        is_same = sizes == (problem.num_stops, len(problem.vehicle_types))
        require_fit(is_same, "it is for {} customers and {} vehicle types".format(*sizes))
        measures = (load.measure for pool in case.pools for load in pool.loads)
        is_known = max(measures, default=0) < 2 * problem.demands.shape[1]
        require_fit(is_known, "it names a load dimension that the problem lacks")
        pools = [Pool(instance, own.kinds, case.times) for own in case.pools]
        legs += legs_of(pools)
        require_fit(legs <= MAX_LEGS, "it is so large that it would take too long to check")
        tally = Tally(instance, case, pools, fewest)
        for priced in tally.pools:
            for block in priced.blocks():
                tally.add(priced.pool, block)
        values.append(tally.value(missing))
        fewest = case.at_most + 1
    return min(values)


def legs_of(pools: Sequence[Pool]) -> int:
    """About how many a pass over them looks at."""
    return sum(len(pool.node) * (len(pool.node) + 2 * len(pool.starts.nodes)) for pool in pools)
