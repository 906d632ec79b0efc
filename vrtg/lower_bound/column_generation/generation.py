"""Column generation: a pool of ng-routes, rows with duals, and the pricing that joins the two.

`start_of` gives it near arcs, a unit of cost and a first guess at the duals. `leaf_of` turns a pass
over all arcs into what the checker reads.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrtg.certificates.certificate import (
    MAX_CUT_MEMBERS,
    MAX_CUTS,
    MAX_DUAL,
    Bound,
    Branch,
    Certificate,
    Cut,
    Leaf,
    SubsetRow,
)
from vrtg.certificates.optimality import STATED_MARGIN, safe_bound
from vrtg.certificates.relaxation import NgRelaxation, TripClock
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation.arcs import ArcList
from vrtg.lower_bound.column_generation.master import ColumnPool
from vrtg.lower_bound.column_generation.pricing import Pricer, PricingResult
from vrtg.lower_bound.column_generation.resources import MOST_LISTED_WITH_CLOCK, Resources
from vrtg.lower_bound.cuts.capacity import (
    LARGEST_CUT,
    MOST_SEARCHED,
    flows_of,
    search_cuts,
    separate_cuts,
)
from vrtg.lower_bound.ng_routes import PLAN_UNITS, Memories, NgRouteCosts, NgRoutes
from vrtg.lower_bound.rows import FleetRow, OrderRows, PairRow, Row, Rows, SetRow, rounded_duals
from vrtg.model.arrays import Floats, Ints
from vrtg.model.distances import PointDistances

#: A customer has near arcs to and from so many others. With windows they are chosen from more.
_NEAR, _CANDIDATES = 10, 100
#: In that choice, time spent waiting counts as this share of time spent driving.
_WAITING = 0.2
#: So many of the nearest customers set the scale of a dual, and so many its first value.
_HOPS_FOR_SCALE, _HOPS_FOR_DUAL = 5, 2
#: The share of a hop that goes into a first dual.
_HOP_SHARE = 0.7
#: No scale is below this share of what a customer costs on average.
_LEAST_SCALE = 0.02
#: If the first duals pay less than this share of a plan, they must rise to the size of its prizes.
#: The second share of the largest one is then added to each scale.
_SLIGHT_SHARE, _PRIZE_SCALE = 0.1, 0.2


@dataclass(frozen=True)
class DualStart:
    """Arrays are by node, and costs are in units."""

    costs: NgRouteCosts
    orders: OrderRows
    #: The customers that may well come right before each one, and right after it. Best first.
    before: Ints
    after: Ints
    duals: Floats
    #: How far a dual may sensibly move: about the cost of a detour to this customer.
    scales: Floats


def start_of(
    relaxation: NgRelaxation, dimension: int, clocks: list[TripClock], known_bound: float
) -> DualStart:
    """A customer's first dual is its load's part of a round trip, and a short hop."""
    has_windows = bool(clocks) and bool(clocks[0].opens[1:].any())
    before = after = _nearest_customers(relaxation, _CANDIDATES if has_windows else _NEAR)
    nodes = np.arange(len(after))[:, None]
    if has_windows:
        before = _best_timed(clocks[0], before, before, nodes)
        after = _best_timed(clocks[0], after, nodes, after)
    lengths = relaxation.distances.between(nodes, after)
    size_of_plan = known_bound or float(lengths[lengths < np.inf].sum()) or 1.0
    costs = NgRouteCosts(relaxation, size_of_plan)
    size_of_plan /= costs.unit
    hops = np.min(
        [
            relaxation.legs(vehicle_type, costs.unit, nodes, after)
            for vehicle_type in set(costs.same_legs)
        ],
        0,
    )
    hops = np.where(hops <= size_of_plan, hops, 0)  # Dearer arcs are as good as forbidden.
    first_hops, hops = hops[:, :_HOPS_FOR_DUAL].mean(axis=1), hops[:, :_HOPS_FOR_SCALE]
    duals = _hauls(costs, dimension, size_of_plan) + _HOP_SHARE * first_hops
    scales = (hops.mean(axis=1) + hops.mean()) / 2 + _LEAST_SCALE * PLAN_UNITS / costs.size
    if duals.sum() < _SLIGHT_SHARE * size_of_plan:  # Prizes make up the cost, and not the routes.
        prize = max(order.prize or 0 for order in relaxation.orders) / costs.unit
        scales += _PRIZE_SCALE * min(prize, size_of_plan)
    duals[0] = scales[0] = 0
    orders = _order_rows(relaxation, costs.unit)
    duals = np.minimum(duals / np.bincount(orders.row_of)[orders.row_of], orders.ceilings)
    return DualStart(costs, orders, before, after, duals, scales)


def _order_rows(relaxation: NgRelaxation, unit: float) -> OrderRows:
    size = relaxation.customers + 1
    row_of, ceilings = np.arange(size), np.full(size, float(MAX_DUAL))
    for order_kind, nodes, prize, _ in relaxation.orders:
        if order_kind == "group":
            row_of[[*nodes]] = nodes[0]
        if prize is not None:
            rows = len(nodes) if order_kind == "shipment" else 1
            ceilings[[*nodes]] = min(MAX_DUAL, prize / unit // rows)
    is_own = (row_of == np.arange(size)) & (row_of > 0)
    return OrderRows(row_of=row_of, needs=is_own.astype(float), ceilings=ceilings)


def _hauls(costs: NgRouteCosts, dimension: int, size_of_plan: float) -> Floats:
    """Each load's part of its cheapest direct trip, scaled down where detours must be cheaper."""
    relaxation, hauls = costs.relaxation, np.full(costs.size, np.inf)
    for vehicle_type, (starts, ends, visits) in zip(
        relaxation.vehicle_types, costs.by_type, strict=True
    ):
        trips, capacity = starts + ends, vehicle_type.capacities[dimension]
        usable = trips <= 2 * size_of_plan
        trips = np.where(usable, trips, trips[usable].mean() if usable.any() else 0)
        own = relaxation.loads[dimension] / (capacity or np.inf) * trips + visits
        hauls = np.where(vehicle_type.allowed, np.minimum(hauls, own), hauls)
    hauls[hauls == np.inf] = 0
    return hauls * (size_of_plan / max(size_of_plan, hauls[relaxation.is_certain].sum()))


def _nearest_customers(relaxation: NgRelaxation, count: int) -> Ints:
    """Unlike `Distances.nearest`, this leaves out the depots."""
    customers, distances = relaxation.customers, relaxation.distances
    count = min(count, customers - 1)
    nearest = distances.nearest(count + distances.size - customers)[: customers + 1]
    order = np.argsort((nearest == 0) | (nearest > customers), axis=1, kind="stable")
    return np.take_along_axis(nearest, order[:, :count], axis=1)


def _best_timed(clock: TripClock, others: Ints, tails: Ints, heads: Ints) -> Ints:
    """The `others` with the least drive and wait from `tails` to `heads`; late ones last."""
    steps = clock.steps(tails, heads)
    waits = np.maximum(0, clock.opens[heads] - clock.closes[tails] - steps)
    is_late = clock.opens[tails] + steps > clock.closes[heads]
    ranks = np.where(
        is_late, np.inf, steps - clock.service[tails] / clock.time_step + _WAITING * waits
    )
    return np.take_along_axis(others, np.argsort(ranks, axis=1, kind="stable")[:, :_NEAR], axis=1)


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
#: With many buckets of load the stride is longer, so that it serves so many states of a customer.
_STRIDES_PER_CUSTOMER = 32
#: Cuts grow from so many seeds, and so many are added at once. Both rise in proportion
#: from so many nodes on.
_SEEDS, _NEW_CUTS, _CUT_NODES = 300, 50, 1_000
#: Of nodes × cuts, for the table of who is in which.
_MOST_MEMBERSHIPS = 2**27
#: The ng-routes that the master uses less than this may keep their cycles.
NOTABLE_AMOUNT = 0.02
#: A required stop without a load still needs a visit, and a full vehicle needs no second one.
TINY_SHARE, SHARE_SLACK = 1e-12, 1e-8


class ColumnGeneration:
    """The state that a master program works on: it moves `duals` and the amounts in `pool`.

    The bound is on the plans that leave out at most `missing` required orders. In a `hurry` it
    begins with fewer neighbours, which makes the passes quicker.
    """

    def __init__(
        self, start: DualStart, resources: Resources, *, missing: int, hurry: bool = False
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
        self.duals = np.append(start.duals, np.zeros(len(self.lasting)))
        self.pool = ColumnPool(start.costs, self.random)
        self._left_out = self._routes_left_out()
        self._rounds = 0
        self._far_routes: deque[NgRoutes] = deque(maxlen=_REMEMBERED_PASSES)
        self._far_arcs: deque[Ints] = deque(maxlen=_REMEMBERED_PASSES)
        self.use_resources(resources)

    def _fleet_rows(self) -> list[Row]:
        """The least number of ng-routes, and the most of each vehicle type.

        An order that is left out counts as an ng-route of one more vehicle type, which costs
        nothing.
        """
        counts = [vehicle.count for vehicle in self.relaxation.vehicle_types] + [
            self.missing or None
        ]
        rows: list[Row] = [
            FleetRow(vehicle_type, count)
            for vehicle_type, count in enumerate(counts)
            if count and count < self.size
        ]
        trips = self.capacity_cut(np.arange(1, self.size))
        return rows if self.missing and not trips.need else [trips, *rows]

    def _routes_left_out(self) -> NgRoutes:
        required = [
            order for order in self.relaxation.orders if order.prize is None and self.missing
        ]
        stops = [order.nodes[:1] if order.kind == "group" else order.nodes for order in required]
        return NgRoutes.of(stops, len(self.relaxation.vehicle_types))

    @property
    def collected(self) -> float:
        """The value of the duals, if no ng-route gained."""
        return float(self.duals @ self.rows.needs)

    def capacity_cut(self, customers: Ints) -> SetRow:
        """The row that has these customers entered as often as their load needs."""
        dimension = self.resources.dimension
        return SetRow(customers, self.relaxation.entries_needed(customers, dimension, self.missing))

    def use_resources(self, resources: Resources) -> None:
        """Go on with other resources."""
        pool = self.pool
        if resources.clock != self.resources.clock:  # Its ng-routes may be late by the new one.
            pool.keep(np.zeros(len(pool.ng_routes), np.bool_))
        self.resources = resources
        self._pricer = Pricer(self.start.costs, resources, missing=self.missing)
        #: Whether a proof goes through a list of all arcs, and not by geometry.
        self.lists_all = self.size - 1 <= (
            MOST_LISTED_WITH_CLOCK if resources.clock else _MOST_LISTED
        )
        self._all_arcs: ArcList | None = None
        if resources.weights is not None:
            weights = pool.ng_routes.total(resources.weights.by_node[pool.ng_routes.stops])
            pool.keep(weights <= np.append(resources.buckets, 0)[pool.ng_routes.vehicle_types])
        self._choose_arcs()

    def use_rows(self, further: Sequence[Row]) -> None:
        """Go on with these rows beside those of the orders. Each keeps its dual."""
        rows = Rows(self.start.orders, further)
        self.rows, self.duals = rows, rows.carried(self.duals, self.rows)

    def price(
        self, *, beam: int, far: bool, scale: float = 1.0, lenience: int = 0
    ) -> Work[PricingResult | None]:
        """Add the ng-routes that gain at the present duals to the pool. None if labels overflow.

        With `far` and the beam `EXACT`, the value of the result is proved. The pass takes the
        share `scale` of each dual.
        """
        arcs = (yield from self._every_arc()) if far and self.lists_all else self._near_arcs
        duals = rounded_duals(self.rows, scale * self.duals)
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
            self.pool.add(priced.ng_routes.joined(self._left_out))
            yield timing.SHORT_STEP + timing.POOL_PER_STOP * len(self.pool.ng_routes.stops)
            self._rounds += 1
            if far or (not self.lists_all and self._rounds % _ROUNDS_PER_CHOICE == 0):
                self._far_routes.append(priced.ng_routes)
                self._far_arcs.append(_most_taken(priced.arcs, self.size))
                self._choose_arcs()
                yield timing.LONG_STEP + timing.LISTING_PER_ARC * len(self._near_arcs)
        return priced

    def renew_cuts(self) -> Work[int]:
        """Replace the capacity cuts that have no dual by violated ones. Returns their number."""
        if self.relaxation.spared(self.missing):
            return 0
        rows, pool = self.rows, self.pool
        kept = [
            row
            for row, dual in zip(rows.further, self.duals[self.size :], strict=True)
            if dual or row in self.lasting or not isinstance(row, SetRow)
        ]
        known = {row.customers.tobytes() for row in kept if isinstance(row, SetRow)}
        times = max(1, self.size // _CUT_NODES)
        seeds = self.random.permutation(self.size - 1)[: times * _SEEDS] + 1
        loads = self.relaxation.loads[self.resources.dimension] * self.relaxation.is_certain
        capacity = (
            max(
                vehicle.capacities[self.resources.dimension]
                for vehicle in self.relaxation.vehicle_types
            )
            or np.inf
        )
        shares = (loads / capacity + TINY_SHARE * self.relaxation.is_certain) * (1 - SHARE_SLACK)
        is_searched = self.size <= MOST_SEARCHED
        largest = self.size if is_searched else LARGEST_CUT
        most_cuts = min(_MOST_MEMBERSHIPS // self.size, (MAX_CUT_MEMBERS - self.size) // largest)
        most = max(0, min(times * _NEW_CUTS, min(MAX_CUTS, most_cuts) - len(kept)))
        flows = flows_of(self.size, pool.used(), pool.amounts[pool.amounts > 0])
        sets = separate_cuts(shares, flows, seeds, most=most)
        if is_searched:
            starts = [row.customers for row in rows.further if isinstance(row, SetRow)]
            sets = yield from search_cuts(shares, flows, sets, starts, self.random, most=most)
        new = [self.capacity_cut(members) for members in sets if members.tobytes() not in known]
        self.use_rows(kept + new)
        members = len(seeds) * min(LARGEST_CUT, self.size)
        yield timing.LONG_STEP + timing.SEPARATION_PER_MEMBER * members
        return len(new)

    def forbid_cycles(self, most_neighbours: int = _MOST_NEIGHBOURS) -> Work[int]:
        """Add neighbours against the cycles in use. Returns how many visits that rules out."""
        pool, known = self.pool, len(self.pool.ng_routes.stops)
        notable = pool.ng_routes.where(pool.amounts > NOTABLE_AMOUNT)
        self.memories = self.memories.forbidding(notable, most_neighbours)
        while (returns := self.memories.returns(pool.ng_routes)).any():
            pool.skip(returns)
        cycles = timing.CYCLES_PER_STOP * len(pool.ng_routes.stops)
        yield timing.LONG_STEP + cycles + timing.MEMORIES_PER_NODE * self.size
        return known - len(pool.ng_routes.stops)

    def _stride(self) -> int:
        buckets = max(self.resources.buckets) if self.resources.weights else 0
        return max(_STRIDE, buckets // _STRIDES_PER_CUSTOMER)

    def _every_arc(self) -> Work[ArcList]:
        if self._all_arcs is None:
            heads, tails = np.nonzero(~np.eye(self.size - 1, dtype=np.bool_))
            self._all_arcs = ArcList(
                self.start.costs, self.resources, tails + 1, heads + 1, is_open=False
            )
            yield timing.LISTING_PER_ARC * len(tails)
        return self._all_arcs

    def _choose_arcs(self) -> None:
        """Short arcs, and those that ng-routes have lately used."""
        before, after = self.start.before, self.start.after
        ng_routes, nodes = self.pool.used().joined(*self._far_routes), np.arange(self.size)
        tails = np.concatenate([nodes.repeat(after.shape[1]), before.ravel(), ng_routes.tails])
        heads = np.concatenate([after.ravel(), nodes.repeat(before.shape[1]), ng_routes.stops])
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


def leaf_of(
    generation: ColumnGeneration, priced: PricingResult, branches: Sequence[Row] = ()
) -> Leaf:
    """What lets the checker repeat the pass that has just ended, below the rows `branches`."""
    rows, resources, by_row = generation.rows, generation.resources, priced.duals.by_row.tolist()
    duals = {
        row: abs(by_row[number]) // (2 if isinstance(row, SetRow) else 1)
        for row, number in rows.number.items()
    }
    cuts, subset_rows, by_type = [], [], [0] * (len(resources.buckets) + 1)
    for row, dual in duals.items():
        if not dual or row in branches:
            continue
        if isinstance(row, FleetRow):
            by_type[row.vehicle_type] = dual
        elif isinstance(row, PairRow):
            customers, memory = row.customers.tolist(), row.memory.tolist()
            subset_rows.append(SubsetRow(tuple(customers), tuple(memory), dual))
        else:
            cuts.append(Cut(tuple(row.customers.tolist()), dual))
    weights = resources.weights
    capacities = weights.capacities if weights else (0,)
    neighbours = generation.memories.neighbours[1:].tolist()
    return Leaf(
        unit=generation.start.costs.unit,
        prices=tuple(priced.duals.by_node[1:].tolist()),
        weights=tuple(weights.by_node[1:].tolist()) if weights else (),
        capacity=capacities[0] if len(set(capacities)) == 1 else capacities,
        neighbours=tuple(tuple(filter(None, row)) for row in neighbours),
        cuts=tuple(cuts),
        measure=resources.dimension,
        clock=resources.clock,
        second_clock=resources.second_clock,
        subset_rows=tuple(subset_rows),
        vehicle_prices=tuple(by_type[:-1]) if any(by_type[:-1]) else (),
        branch_prices=tuple(duals[row] for row in branches),
    )


def stated_bound(generation: ColumnGeneration, value: float, proof: Branch | Leaf) -> Bound:
    """The bound that a run states for a `value` in units."""
    instance, distances = generation.relaxation.instance, generation.relaxation.distances
    if isinstance(distances, PointDistances) and distances.norm == "sphere":
        # Another machine may round each cost of an arc down to the next unit.
        value -= (2 if instance.is_cvrp else 4) * instance.num_customers
    value = min(value * generation.start.costs.unit, generation.relaxation.ceiling)
    value = safe_bound(instance, value, margin=STATED_MARGIN, sums_only=instance.is_cvrp)
    missing, pooled = generation.missing, generation.relaxation.is_pooled
    prize = generation.relaxation.large_prize
    if isinstance(proof, Branch):
        return Bound(
            value, Certificate("branches", None, missing, proof, pooled, large_prize=prize)
        )
    return Bound(value, Certificate("prices", proof, missing, pooled=pooled, large_prize=prize))
