"""Reduced costs: what an arc costs in whole units, less the prices that it earns."""

from typing import NamedTuple

import numpy as np

from vrtg.bounds.prices.cuts import CapacityCuts
from vrtg.checker.certificate import MAX_COST
from vrtg.model.arrays import Ints
from vrtg.model.compiled import Arcs, arc, kernel, step


class WholePrices(NamedTuple):
    """Whole prices. An arc earns that of its head, and that of each cut which it crosses."""

    prices: Ints  # By node.
    cut_prices: Ints
    around: Ints  # By node: the sum over the cuts that hold it.
    unit: float


def whole_prices(prices: Ints, cut_prices: Ints, cuts: CapacityCuts, unit: float) -> WholePrices:
    """These prices, with the sum of those of the cuts around each node."""
    running = np.append(0, np.cumsum(cut_prices[cuts.around]))
    around = np.diff(running[cuts.first_cut])
    return WholePrices(prices=prices, cut_prices=cut_prices, around=around, unit=unit)


@kernel
def reduce_arcs(
    arcs: Arcs, duals: WholePrices, cuts: CapacityCuts, tails: Ints, heads: Ints, costs: Ints
) -> None:
    """The reduced costs of the listed arcs."""
    for index in range(len(tails)):
        tail, head = tails[index], heads[index]
        cost = _as_if_crossing(arcs, duals, tail, head)
        for entry in range(cuts.first_cut[head], cuts.first_cut[head + 1]):
            cut = cuts.around[entry]
            cost += 2 * duals.cut_prices[cut] * cuts.inside[tail, cut]
        costs[index] = cost


@kernel
def reduce_rows(
    arcs: Arcs, duals: WholePrices, cuts: CapacityCuts, start: int, end: int, costs: Ints
) -> None:
    """The reduced costs of all arcs into the nodes `start` … `end` − 1, at [head, tail]."""
    for head in range(start, end):
        for tail in range(len(costs)):
            costs[head, tail] = _as_if_crossing(arcs, duals, tail, head)
        for entry in range(cuts.first_cut[head], cuts.first_cut[head + 1]):
            cut = cuts.around[entry]
            for member in range(cuts.first_member[cut], cuts.first_member[cut + 1]):
                costs[head, cuts.members[member]] += 2 * duals.cut_prices[cut]


@step
def _as_if_crossing(arcs: Arcs, duals: WholePrices, tail: int, head: int) -> int:
    cost = int(min(arc(arcs, tail, head) / duals.unit, float(MAX_COST)))
    return cost - duals.prices[head] - duals.around[tail] - duals.around[head]
