"""Keeps the subset rows that pay, and no more of them than the pricing can bear.

Their *burden* is the number of rows that a walk must mind at a customer, as a power mean in which
crowded customers weigh most. The time of an exact pass grows about exponentially with it.
"""

import numpy as np

from vrtg.certificates.certificate import MAX_SUBSET_ROWS
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.rows import PairRow
from vrtg.lower_bound.column_generation.subsets import separate_subsets

#: The most new rows at a time, for each customer.
_NEW_ROWS = 0.3
_POWER = 3
#: The rows that stay may take this share of the burden, so that new ones have a chance.
_KEPT_SHARE = 0.92


def burden(generation: ColumnGeneration) -> float:
    """That of the rows that have a price."""
    chosen = _Choice(generation.size)
    for row in _priced(generation):
        chosen.admit(row, np.inf)
    return chosen.burden


def tighten(generation: ColumnGeneration, most_burden: float, most_neighbours: int) -> Work[None]:
    """Renew the subset rows and the capacity cuts, and forbid cycles."""
    pool, size, prices = generation.pool, generation.size, _priced(generation)
    chosen = _Choice(size)
    for row in sorted(prices, key=lambda it: prices[it] / (len(it.customers) + len(it.memory))):
        chosen.admit(row, _KEPT_SHARE * most_burden)
    carried, most = {key: prices[row] for key, row in chosen.rows.items()}, int(_NEW_ROWS * size)
    for row in (
        yield from separate_subsets(
            size, pool.walks, pool.amounts, chosen.rows, generation.random, most=1 + most
        )
    ):
        chosen.admit(row, most_burden)
    others = [row for row in generation.rows.further if not isinstance(row, PairRow)]
    generation.use_rows([*others, *chosen.rows.values()])
    for key, price in carried.items():  # A row whose memory has grown is a new one.
        if number := generation.rows.number.get(chosen.rows[key]):
            generation.prices[number] = price
    yield timing.LONG_STEP + timing.CHOOSING_PER_ROW * len(generation.rows.further)
    yield from generation.renew_cuts()
    yield from generation.forbid_cycles(most_neighbours)


def _priced(generation: ColumnGeneration) -> dict[PairRow, float]:
    """The prices are negative."""
    rows, prices = generation.rows.further, generation.prices[generation.size :].tolist()
    return {
        row: it for row, it in zip(rows, prices, strict=True) if it and isinstance(row, PairRow)
    }


class _Choice:
    """Rows by the bytes of their customers, and their burden."""

    def __init__(self, size: int) -> None:
        self.rows: dict[bytes, PairRow] = {}
        self._counts, self._total = [0] * size, 0

    @property
    def burden(self) -> float:
        return float((self._total / len(self._counts)) ** (1 / _POWER))

    def admit(self, row: PairRow, most_burden: float) -> None:
        """Take the row if it fits. It replaces one on the same customers with less memory."""
        counts, old = self._counts, self.rows.get(key := row.customers.tobytes())
        nodes = set(row.memory.tolist()) ^ set((old.memory if old else row.customers).tolist())
        total = self._total + sum((counts[v] + 1) ** _POWER - counts[v] ** _POWER for v in nodes)
        if total <= most_burden**_POWER * len(counts) and len(self.rows) < MAX_SUBSET_ROWS:
            self.rows[key], self._total = row, total
            for v in nodes:
                counts[v] += 1
