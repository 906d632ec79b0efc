"""A leaf of a certificate in the form that the labelling takes.

Here the customers are numbered from 0, in the order of their blocks.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from vrtg.certificates.blocks import Blocks
from vrtg.certificates.certificate import MAX_NEIGHBOURS, Cut, PriceData
from vrtg.model.arrays import Ints


class Borders(NamedTuple):
    """The sets of customers whose borders have a price. A branch's price may be negative."""

    prices: Ints
    #: The sets that hold customer v are sets[first[v]:first[v + 1]].
    first: Ints
    sets: Ints
    #: By customer, the sum of the prices of its sets, and of the positive ones.
    around: Ints
    most: Ints
    #: By customer, what an arc between it and a depot earns.
    at_depot: Ints


class MemoryBits(NamedTuple):
    """What a walk remembers at each customer. Bit i of a mask stands for entry i of its row here.

    Short rows are filled up with a customer, or a subset row, one past the last.
    """

    neighbours: Ints
    #: The subset rows of which the customer is a member or in the memory, and their prices.
    rows: Ints
    row_prices: Ints
    #: By customer, the mask of the rows of which it is a member.
    members: Ints


def borders_of(cuts: Sequence[Cut], blocks: Blocks) -> Borders:
    """A large set is stored as its complement, which the same arcs between customers cross."""
    n, position = len(blocks.nodes), _positions(blocks)
    prices, at_depot, stored = (
        np.array([it.price for it in cuts], np.int64),
        np.zeros(n, np.int64),
        [],
    )
    for cut in cuts:
        inside = position[list(cut.customers)]
        at_depot[inside] += cut.price
        stored.append(inside if 2 * len(inside) <= n else np.delete(np.arange(n), inside))
    sizes = np.array([len(it) for it in stored], np.int64)
    members, sets = np.concatenate([sizes[:0], *stored]), np.repeat(np.arange(len(cuts)), sizes)
    around, most = np.zeros((2, n), np.int64)
    np.add.at(around, members, prices[sets])
    np.add.at(most, members, prices[sets].clip(min=0))
    order = members.argsort()
    first = np.searchsorted(members[order], np.arange(n + 1))
    return Borders(prices, first, sets[order], around, most, at_depot)


def memories_of(data: PriceData, blocks: Blocks) -> MemoryBits:
    """A subset row without a price is left out."""
    n, position = len(blocks.nodes), _positions(blocks)
    listed = [data.neighbours[node - 1] for node in blocks.nodes.tolist()]
    neighbours = np.full((n, MAX_NEIGHBOURS), n)
    is_used = np.arange(MAX_NEIGHBOURS) < np.array([len(it) for it in listed])[:, None]
    neighbours[is_used] = position[list(chain.from_iterable(listed))]

    priced = [row for row in data.subset_rows if row.price]
    knowing = [position[[*row.customers, *row.memory]] for row in priced]
    widest = np.bincount(np.concatenate([position[:0], *knowing])).max(initial=1)
    rows, (used, members) = np.full((n, widest), len(priced)), np.zeros((2, n), np.int64)
    for number, (row, nodes) in enumerate(zip(priced, knowing, strict=True)):
        inside = nodes[: len(row.customers)]
        rows[nodes, used[nodes]] = number
        members[inside] |= 1 << used[inside]
        used[nodes] += 1
    return MemoryBits(neighbours, rows, np.array([*(it.price for it in priced), 0])[rows], members)


def _positions(blocks: Blocks) -> Ints:
    """By node of the instance, its number here."""
    return np.append(0, blocks.nodes.argsort())
