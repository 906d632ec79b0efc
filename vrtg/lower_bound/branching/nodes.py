"""The nodes of the search tree. Each stands for the plans that obey its branches."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from vrtg.certificates.certificate import Branch, PriceData
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.memories import Memories
from vrtg.lower_bound.column_generation.pool import ColumnPool
from vrtg.lower_bound.column_generation.rows import AT_LEAST, AT_MOST, KindRow, Row, SetRow
from vrtg.model.arrays import Floats


class Proof(NamedTuple):
    """`data` proves `value`, in units, by a pass of so many nominal `seconds`."""

    value: float
    data: PriceData
    seconds: float


@dataclass(frozen=True)
class Snapshot:
    """Where column generation stands at a leaf, while it works on another."""

    lasting: list[Row]
    further: list[Row]
    prices: Floats
    pool: ColumnPool
    memories: Memories

    @classmethod
    def of(cls, generation: ColumnGeneration) -> Snapshot:
        rows, pool = generation.rows.further, _copied(generation.pool)
        return cls([*generation.lasting], rows, generation.prices.copy(), pool, generation.memories)

    def restore(self, generation: ColumnGeneration, branches: tuple[Row, ...]) -> None:
        """Go on from here. A branch that is new has the price 0."""
        new = [row for row in branches if row not in self.lasting]
        generation.lasting, generation.memories = self.lasting + new, self.memories
        generation.pool = _copied(self.pool)
        generation.use_rows(self.further)
        generation.prices = self.prices.copy()
        generation.use_rows(generation.rows.further + new)


@dataclass(eq=False)
class Node:
    """Until it has a proof of its own, it has that of its parent."""

    proof: Proof
    #: None once it has children.
    snapshot: Snapshot | None
    step_size: float
    #: The nominal seconds of the latest exact pass, whether or not that proved more.
    pass_seconds: float
    #: Its value, and what its prices collected, before its first stage and after each.
    values: list[float]
    collected: list[float]
    branches: tuple[SetRow | KindRow, ...] = ()
    #: Below and above, or none.
    children: tuple[Node, ...] = ()

    @property
    def stages(self) -> int:
        return len(self.values) - 1

    @property
    def gains_more_by_settling(self) -> bool:
        """Whether its value falls short of its prices by more than its last stage raised them."""
        rise = self.collected[-1] - self.collected[-2] if self.stages else math.inf
        return self.collected[-1] - self.values[-1] > rise

    def divide(self, row: SetRow | KindRow) -> None:
        """Let one child count at most what `row` needs, and the other more."""
        sides = replace(row, sign=AT_MOST), replace(row, need=row.need + 1, sign=AT_LEAST)
        self.children = tuple(
            replace(
                self,
                branches=(*self.branches, it),
                values=self.values[-1:],
                collected=self.collected[-1:],
            )
            for it in sides
        )
        self.snapshot = None

    def leaves(self) -> Iterator[Node]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()

    def stored(self) -> Branch | PriceData:
        """The tree as the checker reads it. Every leaf must have a proof of its own."""
        if not self.children:
            return self.proof.data
        row, (below, above) = self.children[0].branches[-1], (it.stored() for it in self.children)
        if isinstance(row, KindRow):
            return Branch((), row.kind, row.need, below, above)
        return Branch(tuple(row.customers.tolist()), None, row.need, below, above)


def _copied(pool: ColumnPool) -> ColumnPool:
    twin = copy.copy(pool)
    twin.costs, twin.amounts = pool.costs.copy(), pool.amounts.copy()
    return twin
