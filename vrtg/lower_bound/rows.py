"""The rows of the master program, their duals in whole units, and what an arc earns at those.

There is one row for each node, and then the further rows: on sets of customers, on vehicle types,
and subset rows. Capacity cuts, limits on the fleet and branches all take these forms.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtg._jit.compiled import kernel, step
from vrtg._jit.records import trailing_zeros
from vrtg.certificates.certificate import MAX_DUAL
from vrtg.lower_bound.ng_routes import NgRoutes, SetMasks, flattened, masks_of, shared
from vrtg.model.arrays import Bools, Floats, Ints

#: The sign of a row's dual.
AT_LEAST, AT_MOST = 1, -1


@dataclass(frozen=True, eq=False)
class SetRow:
    """The ng-routes enter these customers at least, or at most, `need` times."""

    customers: Ints
    need: int
    sign: int = AT_LEAST


@dataclass(frozen=True, eq=False)
class FleetRow:
    """There are at least, or at most, `need` ng-routes of this vehicle type."""

    vehicle_type: int
    need: int
    sign: int = AT_MOST


@dataclass(frozen=True, eq=False)
class PairRow:
    """A subset row. The ng-routes visit at most `need` disjoint pairs of these customers.

    Two visits are a pair only if the ng-route stays within `memory` between them.
    """

    customers: Ints
    memory: Ints
    sign = AT_MOST

    @property
    def need(self) -> int:
        return len(self.customers) // 2


Row: TypeAlias = SetRow | FleetRow | PairRow


class OrderRows(NamedTuple):
    """The rows of the nodes. The stops of a group share that of the first."""

    row_of: Ints
    needs: Floats
    ceilings: Floats  # An order with a prize is left out rather than served at a higher dual.


class RowIndex(NamedTuple):
    """The rows as kernels take them.

    A large set is stored as its complement with the depot, which an ng-route enters just as often.
    """

    row_of: Ints
    inside: Bools  # At [node, set].
    first_set: Ints  # By node, into `around`.
    around: Ints
    set_rows: Ints
    vehicle_types: Ints  # Of each row on a vehicle type.
    fleet_rows: Ints
    subsets: SetMasks
    members: Ints  # By node: the bits of the subset rows that it is a member of.
    subset_rows: Ints


class Entries(NamedTuple):
    """Route i counts once in each of rows[first[i] : first[i + 1]]. A row may be listed twice."""

    first: NDArray[np.uint64]
    rows: NDArray[np.uint32]


class Rows:
    """All rows. Subset rows for which no bit is free are left out of `further`."""

    def __init__(self, orders: OrderRows, further: Sequence[Row]) -> None:
        self.orders, self.size = orders, len(orders.row_of)
        pairs = [row for row in further if isinstance(row, PairRow)]
        subsets = masks_of(self.size, *flattened([np.append(r.customers, r.memory) for r in pairs]))
        unfit = {row for row, bit in zip(pairs, subsets.bits, strict=True) if not bit}
        self.further = [row for row in further if row not in unfit]
        self.number = {row: number for number, row in enumerate(self.further, start=self.size)}
        self.needs: Floats = np.append(orders.needs, [row.need for row in self.further])
        signs = np.array([row.sign for row in self.further])
        self.floors = np.append(np.full(self.size, -MAX_DUAL), np.minimum(0, signs) * MAX_DUAL)
        self.ceilings = np.append(orders.ceilings, np.maximum(0, signs) * MAX_DUAL)
        self.index = self._indexed(pairs, subsets)

    def _indexed(self, pairs: list[PairRow], subsets: SetMasks) -> RowIndex:
        sets = [row for row in self.further if isinstance(row, SetRow)]
        vehicle_types = [row for row in self.further if isinstance(row, FleetRow)]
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
            vehicle_types=np.array([row.vehicle_type for row in vehicle_types], np.int64),
            fleet_rows=self._numbers(vehicle_types),
            subsets=subsets,
            members=members,
            subset_rows=self._numbers(pairs),
        )

    def _smaller_side(self, customers: Ints) -> Ints:
        is_small = 2 * len(customers) < self.size
        return customers if is_small else np.delete(np.arange(self.size), customers)

    def _numbers(self, rows: Sequence[Row]) -> Ints:
        return np.array([self.number.get(row, 0) for row in rows], np.int64)

    def carried(self, duals: Floats, old: Rows) -> Floats:
        """The `duals` of the `old` rows for these. A new row has 0."""
        further = [duals[old.number[row]] if row in old.number else 0 for row in self.further]
        return np.append(duals[: self.size], further)

    def entries(self, ng_routes: NgRoutes) -> Entries:
        """The rows that each ng-route counts in."""
        index = self.index
        per_stop = 1 + np.diff(index.first_set) + np.bitwise_count(index.members)
        most = int(per_stop[ng_routes.stops].sum()) + len(ng_routes) * len(index.vehicle_types) + 1
        entries = Entries(np.zeros(len(ng_routes) + 1, np.uint64), np.empty(most, np.uint32))
        _list_rows(index, ng_routes.stops, ng_routes.vehicle_types, entries)
        return Entries(entries.first, entries.rows[: entries.first[-1]])


@kernel
def _list_rows(index: RowIndex, stops: Ints, vehicle_types: Ints, entries: Entries) -> None:
    ng_route, end, tail, odd = 0, 0, 0, 0
    for position in range(len(stops)):
        head = stops[position]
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
            for row in range(len(index.vehicle_types)):
                entries.rows[end] = index.fleet_rows[row]
                end += index.vehicle_types[row] == vehicle_types[ng_route]
            ng_route += 1
            entries.first[ng_route] = end


@step
def _list_pairs(index: RowIndex, node: int, bits: int, entries: Entries, end: int) -> int:
    while bits:
        entries.rows[end] = index.subset_rows[index.subsets.holders[node, trailing_zeros(bits)]]
        end, bits = end + 1, bits & bits - 1
    return end


class Duals(NamedTuple):
    """An arc earns the dual of its head, and that of each set whose border it crosses."""

    by_row: Ints  # That of a set is even: half is earned on the way in, and half on the way out.
    by_node: Ints
    crossings: Ints  # By set.
    around: Ints  # By node: the sum of `crossings` over the sets that hold it.
    at_depot: Ints  # By node: what an arc between it and the depot earns from the sets.


def rounded_duals(rows: Rows, duals: Floats) -> Duals:
    """These duals of the rows, rounded."""
    index, by_row = rows.index, np.rint(duals.clip(rows.floors, rows.ceilings)).astype(np.int64)
    crossings = by_row[index.set_rows] // 2
    by_row[index.set_rows], by_row[0] = 2 * crossings, 0
    running = np.append(0, np.cumsum(crossings[index.around]))
    around = np.diff(running[index.first_set])
    with_depot = index.inside[0]
    at_depot = around + around[0] - 2 * (index.inside[:, with_depot] @ crossings[with_depot])
    return Duals(by_row, by_row[index.row_of], crossings, around, at_depot)


def vehicle_dual(index: RowIndex, duals: Duals, vehicle_type: int) -> int:
    """What each ng-route of this vehicle type earns."""
    return int(duals.by_row[index.fleet_rows[index.vehicle_types == vehicle_type]].sum())


def odd_penalties(index: RowIndex, duals: Duals) -> tuple[Ints, Ints]:
    """At [node, bit], what a pair costs; and by node, the bits of its rows that have a dual."""
    if not len(index.subset_rows):
        return np.zeros((1, 1), np.int64), index.members
    penalties = -duals.by_row[index.subset_rows][index.subsets.holders]
    active = (penalties > 0) @ (1 << np.arange(penalties.shape[1]))
    return penalties, index.members & active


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
