"""Keeps the subset rows that pay, and no more of them than the pricing can bear.

Their *burden* is the number of rows that a walk must mind at the average customer. The time of an
exact pass grows about exponentially with it.
"""

import numpy as np

from vrtg.bounds.budget import Work
from vrtg.bounds.prices import timing
from vrtg.bounds.prices.generation import ColumnGeneration
from vrtg.bounds.prices.rows import PairRow
from vrtg.bounds.prices.subsets import separate_subsets
from vrtg.checker.certificate import MAX_NEIGHBOURS, MAX_SUBSET_ROWS

#: The most new rows at a time, for each customer.
_NEW_ROWS = 0.3
#: A customer may have so many neighbours, and one more for each so much of the burden allowed.
_LEAST_NEIGHBOURS, _BURDEN_PER_NEIGHBOUR = 8, 3
#: So much of the burden allowed is kept free for new rows.
_FREE_SHARE = 0.1


def burden(generation: ColumnGeneration) -> float:
    """That of the rows that have a price."""
    return sum(map(_reach, _priced(generation))) / generation.size


def tighten(generation: ColumnGeneration, most_burden: float) -> Work[None]:
    """Renew the subset rows and the capacity cuts, and forbid cycles."""
    pool, size, prices = generation.pool, generation.size, _priced(generation)
    ranked = sorted(prices, key=lambda row: prices[row] / _reach(row))
    kept = _within(ranked, (1 - _FREE_SHARE) * most_burden * size)
    rows = {row.customers.tobytes(): row for row in kept}
    carried = {key: prices[row] for key, row in rows.items()}
    new = yield from separate_subsets(
        size, pool.walks, pool.amounts, rows, generation.random, most=1 + int(_NEW_ROWS * size)
    )
    room = most_burden * size - sum(map(_reach, kept))
    for row in new:
        key = row.customers.tobytes()
        more = _reach(row) - (_reach(rows[key]) if key in rows else 0)
        if more <= room and len(rows) < MAX_SUBSET_ROWS:
            rows[key], room = row, room - more
    others = [row for row in generation.rows.further if not isinstance(row, PairRow)]
    generation.use_rows([*others, *rows.values()])
    for key, price in carried.items():  # A row whose memory has grown is a new one.
        if number := generation.rows.number.get(rows[key]):
            generation.prices[number] = price
    yield timing.LONG_STEP + timing.INDEXING_PER_ROW * len(generation.rows.further)
    yield from generation.renew_cuts()
    neighbours = _LEAST_NEIGHBOURS + int(most_burden / _BURDEN_PER_NEIGHBOUR)
    yield from generation.forbid_cycles(min(MAX_NEIGHBOURS, neighbours))


def _priced(generation: ColumnGeneration) -> dict[PairRow, float]:
    """The prices are negative."""
    prices = zip(
        generation.rows.further, generation.prices[generation.size :].tolist(), strict=True
    )
    return {row: price for row, price in prices if price and isinstance(row, PairRow)}


def _reach(row: PairRow) -> int:
    return len(row.customers) + len(row.memory)


def _within(rows: list[PairRow], reach: float) -> list[PairRow]:
    """The first rows, as long as they reach no more customers together."""
    return rows[: np.searchsorted(np.cumsum([_reach(it) for it in rows]), reach, side="right")]
