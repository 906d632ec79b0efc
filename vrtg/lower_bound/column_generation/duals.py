"""Prices in whole units, and what an arc earns at them."""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel
from vrtg.lower_bound.column_generation.rows import RowIndex, Rows
from vrtg.model.arrays import Floats, Ints


class Duals(NamedTuple):
    """An arc earns the price of its head, and that of each set whose border it crosses."""

    by_row: Ints  # That of a set is even: half is earned on the way in, and half on the way out.
    by_node: Ints
    crossings: Ints  # By set.
    around: Ints  # By node: the sum of `crossings` over the sets that hold it.
    at_depot: Ints  # By node: what an arc between it and the depot earns from the sets.


def whole_prices(rows: Rows, prices: Floats) -> Duals:
    """These prices of the rows, rounded."""
    index, by_row = rows.index, np.rint(prices.clip(rows.floors, rows.ceilings)).astype(np.int64)
    crossings = by_row[index.set_rows] // 2
    by_row[index.set_rows], by_row[0] = 2 * crossings, 0
    running = np.append(0, np.cumsum(crossings[index.around]))
    around = np.diff(running[index.first_set])
    with_depot = index.inside[0]
    at_depot = around + around[0] - 2 * (index.inside[:, with_depot] @ crossings[with_depot])
    return Duals(by_row, by_row[index.row_of], crossings, around, at_depot)


def kind_price(index: RowIndex, duals: Duals, kind: int) -> int:
    """What each walk of this kind earns."""
    return int(duals.by_row[index.kind_rows[index.kinds == kind]].sum())


def odd_prices(index: RowIndex, duals: Duals) -> tuple[Ints, Ints]:
    """At [node, colour], what a pair costs; and by node, the bits of its rows that have a price."""
    if not len(index.subset_rows):
        return np.zeros((1, 1), np.int64), index.members
    prices = -duals.by_row[index.subset_rows][index.subsets.holders]
    priced = (prices > 0) @ (1 << np.arange(prices.shape[1]))
    return prices, index.members & priced


@kernel
def earn(index: RowIndex, duals: Duals, tails: Ints, heads: Ints, earned: Ints) -> None:
    """Write what the listed arcs between customers earn."""
    for arc in range(len(tails)):
        tail, head = tails[arc], heads[arc]
        total = duals.by_node[head] + duals.around[tail] + duals.around[head]
        for entry in range(index.first_set[head], index.first_set[head + 1]):
            which = index.around[entry]
            total -= 2 * duals.crossings[which] * index.inside[tail, which]
        earned[arc] = total
