"""The rows of the master program. Each has a price.

There is one row for each node, and then the further rows: on sets of customers, on kinds of
vehicle, and subset rows. Capacity cuts, limits on the fleet and branches all take these forms.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg.certificates.certificate import MAX_PRICE
from vrtg.lower_bound.column_generation.colours import (
    Colouring,
    coloured,
    flattened,
    lowest,
    shared,
)
from vrtg.lower_bound.column_generation.walks import NgWalks
from vrtg.model.arrays import Bools, Floats, Ints

#: The sign of a row's price.
AT_LEAST, AT_MOST = 1, -1


@dataclass(frozen=True, eq=False)
class SetRow:
    """Walks enter these customers at least, or at most, `need` times."""

    customers: Ints
    need: int
    sign: int = AT_LEAST


@dataclass(frozen=True, eq=False)
class KindRow:
    """There are at least, or at most, `need` walks of this kind."""

    kind: int
    need: int
    sign: int = AT_MOST


@dataclass(frozen=True, eq=False)
class PairRow:
    """A subset row. Walks visit at most `need` disjoint pairs of these customers.

    Two visits are a pair only if the walk stays within `memory` between them.
    """

    customers: Ints
    memory: Ints
    sign = AT_MOST

    @property
    def need(self) -> int:
        return len(self.customers) // 2


Row: TypeAlias = SetRow | KindRow | PairRow


class OrderRows(NamedTuple):
    """The rows of the nodes. The stops of a group share that of the first."""

    row_of: Ints
    needs: Floats
    ceilings: Floats  # An order with a prize is left out rather than served at a higher price.


class RowIndex(NamedTuple):
    """The rows as kernels take them.

    A large set is stored as its complement with the depot, which a walk enters just as often.
    """

    row_of: Ints
    inside: Bools  # At [node, set].
    first_set: Ints  # By node, into `around`.
    around: Ints
    set_rows: Ints
    kinds: Ints  # Of each row on a kind.
    kind_rows: Ints
    subsets: Colouring
    members: Ints  # By node: the bits of the subset rows that it is a member of.
    subset_rows: Ints


class Entries(NamedTuple):
    """Walk i counts once in each of rows[first[i] : first[i + 1]]. A row may be listed twice."""

    first: NDArray[Any]
    rows: NDArray[Any]


class Rows:
    """All rows. Subset rows for which no colour is free are left out of `further`."""

    def __init__(self, orders: OrderRows, further: Sequence[Row]) -> None:
        self.orders, self.size = orders, len(orders.row_of)
        pairs = [row for row in further if isinstance(row, PairRow)]
        subsets = coloured(self.size, *flattened([np.append(r.customers, r.memory) for r in pairs]))
        unfit = {row for row, bit in zip(pairs, subsets.bits, strict=True) if not bit}
        self.further = [row for row in further if row not in unfit]
        self.number = {row: number for number, row in enumerate(self.further, start=self.size)}
        self.needs: Floats = np.append(orders.needs, [row.need for row in self.further])
        signs = np.array([row.sign for row in self.further])
        self.floors = np.append(np.full(self.size, -MAX_PRICE), np.minimum(0, signs) * MAX_PRICE)
        self.ceilings = np.append(orders.ceilings, np.maximum(0, signs) * MAX_PRICE)
        self.index = self._indexed(pairs, subsets)

    def _indexed(self, pairs: list[PairRow], subsets: Colouring) -> RowIndex:
        sets = [row for row in self.further if isinstance(row, SetRow)]
        kinds = [row for row in self.further if isinstance(row, KindRow)]
        first, customers = flattened([self._smaller_side(row.customers) for row in sets])
        which = np.repeat(np.arange(len(sets)), np.diff(first))
        inside = np.zeros((self.size, len(sets)), np.bool_)
        inside[customers, which] = True
        order = np.argsort(customers, kind="stable")
        first, paired = flattened([row.customers for row in pairs])
        members = np.zeros(self.size, np.int64)
        np.bitwise_or.at(members, paired, np.repeat(subsets.bits, np.diff(first)))
        return RowIndex(
            row_of=self.orders.row_of,
            inside=inside,
            first_set=np.searchsorted(customers[order], np.arange(self.size + 1)),
            around=which[order],
            set_rows=self._numbers(sets),
            kinds=np.array([row.kind for row in kinds], np.int64),
            kind_rows=self._numbers(kinds),
            subsets=subsets,
            members=members,
            subset_rows=self._numbers(pairs),
        )

    def _smaller_side(self, customers: Ints) -> Ints:
        is_small = 2 * len(customers) < self.size
        return customers if is_small else np.delete(np.arange(self.size), customers)

    def _numbers(self, rows: Sequence[Row]) -> Ints:
        return np.array([self.number.get(row, 0) for row in rows], np.int64)

    def carried(self, prices: Floats, old: Rows) -> Floats:
        """The `prices` of the `old` rows for these. A new row has 0."""
        further = [prices[old.number[row]] if row in old.number else 0 for row in self.further]
        return np.append(prices[: self.size], further)

    def entries(self, walks: NgWalks) -> Entries:
        """The rows that each walk counts in."""
        index = self.index
        per_stop = 1 + np.diff(index.first_set) + np.bitwise_count(index.members)
        most = int(per_stop[walks.stops].sum()) + len(walks) * len(index.kinds) + 1
        entries = Entries(np.zeros(len(walks) + 1, np.uint64), np.empty(most, np.uint32))
        _list_rows(index, walks.stops, walks.kinds, entries)
        return Entries(entries.first, entries.rows[: entries.first[-1]])


@kernel
def _list_rows(index: RowIndex, stops: Ints, kinds: Ints, entries: Entries) -> None:
    walk, end, tail, odd = 0, 0, 0, 0
    for place in range(len(stops)):
        head = stops[place]
        entries.rows[end] = index.row_of[head]
        end += head > 0
        for entry in range(index.first_set[head], index.first_set[head + 1]):
            entries.rows[end] = index.set_rows[index.around[entry]]
            end += not index.inside[tail, index.around[entry]]
        if odd:
            odd &= shared(index.subsets, tail, head)
            end = _list_pairs(index, head, odd & index.members[head], entries, end)
        tail, odd = head, odd ^ index.members[head]
        if head == 0:
            for row in range(len(index.kinds)):
                entries.rows[end] = index.kind_rows[row]
                end += index.kinds[row] == kinds[walk]
            walk += 1
            entries.first[walk] = end


@step
def _list_pairs(index: RowIndex, node: int, bits: int, entries: Entries, end: int) -> int:
    while bits:
        entries.rows[end] = index.subset_rows[index.subsets.holders[node, lowest(bits)]]
        end, bits = end + 1, bits & bits - 1
    return end
