"""Reduced costs: what an arc costs in whole units, less the prices that it earns."""

from typing import NamedTuple

import numpy as np

from vrtg.bounds.prices.cuts import Cuts
from vrtg.checker.certificate import MAX_COST
from vrtg.model.arrays import Ints
from vrtg.model.compiled import Arcs, arc, kernel, step


class Tariff(NamedTuple):
    """Whole prices. An arc earns that of its head, and that of each cut which it crosses."""

    prices: Ints  # By node.
    cut_prices: Ints
    around: Ints  # By node: the sum over the cuts that hold it.
    unit: float


def tariff_of(prices: Ints, cut_prices: Ints, cuts: Cuts, unit: float) -> Tariff:
    running = np.append(0, np.cumsum(cut_prices[cuts.around]))
    return Tariff(prices, cut_prices, np.diff(running[cuts.first_cut]), unit)


@kernel
def reduce_arcs(
    arcs: Arcs, tariff: Tariff, cuts: Cuts, tails: Ints, heads: Ints, costs: Ints
) -> None:
    """The reduced costs of the listed arcs."""
    for index in range(len(tails)):
        tail, head = tails[index], heads[index]
        cost = _as_if_crossing(arcs, tariff, tail, head)
        for entry in range(cuts.first_cut[head], cuts.first_cut[head + 1]):
            cut = cuts.around[entry]
            cost += 2 * tariff.cut_prices[cut] * cuts.inside[tail, cut]
        costs[index] = cost


@kernel
def reduce_rows(arcs: Arcs, tariff: Tariff, cuts: Cuts, start: int, end: int, costs: Ints) -> None:
    """The reduced costs of all arcs into the nodes `start` … `end` − 1, at [head, tail]."""
    for head in range(start, end):
        for tail in range(len(costs)):
            costs[head, tail] = _as_if_crossing(arcs, tariff, tail, head)
        for entry in range(cuts.first_cut[head], cuts.first_cut[head + 1]):
            cut = cuts.around[entry]
            for member in range(cuts.first_member[cut], cuts.first_member[cut + 1]):
                costs[head, cuts.members[member]] += 2 * tariff.cut_prices[cut]


@step
def _as_if_crossing(arcs: Arcs, tariff: Tariff, tail: int, head: int) -> int:
    cost = int(min(arc(arcs, tail, head) / tariff.unit, float(MAX_COST)))
    return cost - tariff.prices[head] - tariff.around[tail] - tariff.around[head]
