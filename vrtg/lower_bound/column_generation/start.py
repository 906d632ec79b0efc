"""Where the price bound starts: near arcs, a unit of cost, and a first guess at the prices."""

from dataclasses import dataclass

import numpy as np

from vrtg.certificates.certificate import MAX_PRICE
from vrtg.certificates.clocks import KindClock
from vrtg.certificates.relaxation import WalkRelaxation
from vrtg.lower_bound.column_generation.costs import PLAN_UNITS, WalkCosts
from vrtg.lower_bound.column_generation.rows import OrderRows
from vrtg.model.arrays import Floats, Ints

#: A customer has near arcs to and from so many others. With windows they are chosen from more.
_NEAR, _CANDIDATES = 10, 100
#: In that choice, time spent waiting counts as this share of time spent driving.
_WAITING = 0.2
#: So many of the nearest customers set the scale of a price, and so many its first value.
_HOPS_FOR_SCALE, _HOPS_FOR_PRICE = 5, 2
#: The share of a hop that goes into a first price.
_HOP_SHARE = 0.7
#: No scale is below this share of what a customer costs on average.
_LEAST_SCALE = 0.02
#: If the first prices pay less than this share of a plan, they must rise to the size of its prizes.
#: The second share of the largest one is then added to each scale.
_SLIGHT_SHARE, _PRIZE_SCALE = 0.1, 0.2


@dataclass(frozen=True)
class PriceStart:
    """Arrays are by node, and costs are in units."""

    costs: WalkCosts
    orders: OrderRows
    #: The customers that may well come right before each one, and right after it. Best first.
    before: Ints
    after: Ints
    prices: Floats
    #: How far a price may sensibly move: about the cost of a detour to this customer.
    scales: Floats


def start_of(
    relaxation: WalkRelaxation, measure: int, clocks: list[KindClock], known_bound: float
) -> PriceStart:
    """A customer's first price is its load's part of a round trip, and a short hop."""
    has_windows = bool(clocks) and bool(clocks[0].opens[1:].any())
    before = after = _nearest_customers(relaxation, _CANDIDATES if has_windows else _NEAR)
    nodes = np.arange(len(after))[:, None]
    if has_windows:
        before = _best_timed(clocks[0], before, before, nodes)
        after = _best_timed(clocks[0], after, nodes, after)
    lengths = relaxation.distances.between(nodes, after)
    size_of_plan = known_bound or float(lengths[lengths < np.inf].sum()) or 1.0
    costs = WalkCosts(relaxation, size_of_plan)
    size_of_plan /= costs.unit
    hops = np.min([relaxation.legs(it, costs.unit, nodes, after) for it in set(costs.same_legs)], 0)
    hops = np.where(hops <= size_of_plan, hops, 0)  # Dearer arcs are as good as forbidden.
    first_hops, hops = hops[:, :_HOPS_FOR_PRICE].mean(axis=1), hops[:, :_HOPS_FOR_SCALE]
    prices = _hauls(costs, measure, size_of_plan) + _HOP_SHARE * first_hops
    scales = (hops.mean(axis=1) + hops.mean()) / 2 + _LEAST_SCALE * PLAN_UNITS / costs.size
    if prices.sum() < _SLIGHT_SHARE * size_of_plan:  # Prizes make up the cost, and not the routes.
        prize = max(order.prize or 0 for order in relaxation.orders) / costs.unit
        scales += _PRIZE_SCALE * min(prize, size_of_plan)
    prices[0] = scales[0] = 0
    orders = _order_rows(relaxation, costs.unit)
    prices = np.minimum(prices / np.bincount(orders.row_of)[orders.row_of], orders.ceilings)
    return PriceStart(costs, orders, before, after, prices, scales)


def _order_rows(relaxation: WalkRelaxation, unit: float) -> OrderRows:
    size = relaxation.customers + 1
    row_of, ceilings = np.arange(size), np.full(size, float(MAX_PRICE))
    for kind, nodes, prize in relaxation.orders:
        if kind == "group":
            row_of[[*nodes]] = nodes[0]
        if prize is not None:
            rows = len(nodes) if kind == "shipment" else 1
            ceilings[[*nodes]] = min(MAX_PRICE, prize / unit // rows)
    is_own = (row_of == np.arange(size)) & (row_of > 0)
    return OrderRows(row_of=row_of, needs=is_own.astype(float), ceilings=ceilings)


def _hauls(costs: WalkCosts, measure: int, size_of_plan: float) -> Floats:
    """Each load's part of its cheapest direct trip, scaled down where detours must be cheaper."""
    relaxation, hauls = costs.relaxation, np.full(costs.size, np.inf)
    for kind, (starts, ends, visits) in zip(relaxation.kinds, costs.by_kind, strict=True):
        trips, capacity = starts + ends, kind.capacities[measure]
        usable = trips <= 2 * size_of_plan
        trips = np.where(usable, trips, trips[usable].mean() if usable.any() else 0)
        own = relaxation.loads[measure] / (capacity or np.inf) * trips + visits
        hauls = np.where(kind.allowed, np.minimum(hauls, own), hauls)
    hauls[hauls == np.inf] = 0
    return hauls * (size_of_plan / max(size_of_plan, hauls[relaxation.is_certain].sum()))


def _nearest_customers(relaxation: WalkRelaxation, count: int) -> Ints:
    """Unlike `Distances.nearest`, this leaves out the depots."""
    customers, distances = relaxation.customers, relaxation.distances
    count = min(count, customers - 1)
    nearest = distances.nearest(count + distances.size - customers)[: customers + 1]
    order = np.argsort((nearest == 0) | (nearest > customers), axis=1, kind="stable")
    return np.take_along_axis(nearest, order[:, :count], axis=1)


def _best_timed(clock: KindClock, others: Ints, tails: Ints, heads: Ints) -> Ints:
    """The `others` with the least drive and wait from `tails` to `heads`; late ones last."""
    steps = clock.steps(tails, heads)
    waits = np.maximum(0, clock.opens[heads] - clock.closes[tails] - steps)
    is_late = clock.opens[tails] + steps > clock.closes[heads]
    ranks = np.where(is_late, np.inf, steps - clock.service[tails] / clock.tick + _WAITING * waits)
    return np.take_along_axis(others, np.argsort(ranks, axis=1, kind="stable")[:, :_NEAR], axis=1)
