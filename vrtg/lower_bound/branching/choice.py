"""What to branch on: a count that the master program has at a fraction.

Counts of vehicles come first. Of the sets of customers, a few are tried on the walks in the pool.
"""

from dataclasses import replace

import numpy as np

from vrtg.certificates.certificate import MAX_PRICE
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import master, timing
from vrtg.lower_bound.column_generation.generation import ColumnGeneration
from vrtg.lower_bound.column_generation.rows import AT_LEAST, AT_MOST, KindRow, Rows, SetRow
from vrtg.model.arrays import Floats, Ints

#: A count is a fraction if it is this far from a whole number. For vehicles it must be further.
_FRACTION, _FLEET_FRACTION = 0.05, 0.1
#: So many counts of each sort are tried.
_TRIED = 8
_LARGEST_CLUSTER = 100
#: A trial is one step of the multipliers, of this size and with so many descents.
_STEP_SIZE, _DESCENTS = 1.0, 4
#: The scale of a further row, in those of the average customer.
_FURTHER_SCALE = 3.0

Count = SetRow | KindRow


def fleet_branch(generation: ColumnGeneration) -> Work[Count | None]:
    """A branch on the number of all walks or on that of a kind, if one of them is a fraction."""
    kinds = len(generation.relaxation.kinds)
    counts: list[Count] = [SetRow(np.arange(1, generation.size), 0)]
    counts += [KindRow(kind, 0) for kind in range(kinds) if kinds > 1]
    return (yield from _strongest(generation, _fractions(generation, counts, _FLEET_FRACTION)))


def best_branch(generation: ColumnGeneration) -> Work[Count | None]:
    """The row of the side below. None if all counts that we look at are whole."""
    size, pool = generation.size, generation.pool
    walks, amounts = pool.used(), pool.amounts[pool.amounts > 0]
    ends = np.sort([walks.tails, walks.stops], axis=0)
    keys, edge = np.unique(ends[0] * size + ends[1], return_inverse=True)
    flows = np.bincount(edge, walks.spread(amounts))[keys >= size]
    edges = np.column_stack(np.divmod(keys[keys >= size], size))
    tails, heads = np.indices(generation.start.after.shape)[0], generation.start.after
    near = np.column_stack([tails[1:].ravel(), heads[1:].ravel()])
    lengths = generation.relaxation.distances.between(near[:, 0], near[:, 1])
    sorts = [
        [*edges[flows > _FRACTION], *np.arange(1, size)[:, None], np.arange(1, size)],
        _clusters(size, edges[np.argsort(-flows, kind="stable")]),
        _clusters(size, near[np.argsort(lengths, kind="stable")]),
    ]
    counts: list[Count] = [KindRow(kind, 0) for kind in range(len(generation.relaxation.kinds))]
    tried = _fractions(generation, counts * (len(counts) > 1), _FRACTION)
    for sets in sorts:
        tried += _fractions(generation, [SetRow(it, 0) for it in sets], _FRACTION)
        yield timing.LONG_STEP + timing.CANDIDATES_PER_NODE * size
    return (yield from _strongest(generation, tried))


def _clusters(size: int, edges: Ints) -> list[Ints]:
    """The sets that arise if these edges join their ends one after another, largest first."""
    cluster_of, found = [[node] for node in range(size)], []
    for one, other in edges.tolist():
        if cluster_of[one] is not cluster_of[other]:
            joined = cluster_of[one] + cluster_of[other]
            if len(joined) <= min(_LARGEST_CLUSTER, size - 2):
                found.append(np.sort(joined))
                for node in joined:
                    cluster_of[node] = joined
    return sorted(found, key=lambda it: -len(it))


def _fractions(generation: ColumnGeneration, counts: list[Count], least: float) -> list[Count]:
    """Those that are furthest from a whole number, each needing the next one below."""
    pool, rows = generation.pool, Rows(generation.start.orders, counts)
    entries = rows.entries(pool.used())
    first: Ints = entries.first.astype(np.int64)
    amounts = pool.amounts[pool.amounts > 0].repeat(first[1:] - first[:-1])
    totals = np.bincount(entries.rows, amounts, len(rows.needs))[rows.size :]
    fractions = np.abs(totals - np.rint(totals))
    best = np.argsort(-fractions.round(1), kind="stable")
    best = best[fractions[best] > least][:_TRIED]
    return [replace(counts[it], need=int(totals[it])) for it in best.tolist()]


def _strongest(generation: ColumnGeneration, counts: list[Count]) -> Work[Count | None]:
    """The one with the largest product of the gains on its two sides."""
    if len(counts) < 2:
        return counts[0] if counts else None
    trials, scores = _Trials(generation, counts), []
    base = yield from trials.value(counts[0], 0, AT_LEAST)
    for row in counts:
        below = yield from trials.value(row, row.need, AT_MOST)
        above = yield from trials.value(row, row.need + 1, AT_LEAST)
        scores.append(max(1.0, below - base) * max(1.0, above - base))
    return counts[int(np.argmax(scores))]


class _Trials:
    """The master program with a row for each of `counts`, of which one at a time is in force."""

    def __init__(self, generation: ColumnGeneration, counts: list[Count]) -> None:
        self._pool, scales, known = generation.pool, generation.start.scales, generation.rows
        self._rows = rows = Rows(known.orders, [*known.further, *counts])
        self._prices, self._entries = (
            rows.carried(generation.prices, known),
            rows.entries(self._pool.walks),
        )
        self._further_step = _STEP_SIZE * _FURTHER_SCALE * scales.mean()
        further = [self._further_step * (row in known.number) for row in rows.further]
        self._step_sizes: Floats = np.append(_STEP_SIZE * scales, further)

    def value(self, row: Count, need: int, sign: int) -> Work[float]:
        """The augmented Lagrangian after one step, if `row` has this need and sign."""
        rows, number, centre = self._rows, self._rows.number[row], self._prices
        steps, needs, floors, ceilings = (
            it.copy() for it in (self._step_sizes, rows.needs, rows.floors, rows.ceilings)
        )
        steps[number], needs[number] = self._further_step, need
        floors[number], ceilings[number] = sorted((0, sign * MAX_PRICE))
        moved = master.MasterRows(centre + steps * needs, floors, ceilings, steps)
        columns = master.columns_of(
            self._entries, self._pool.costs, self._pool.amounts.copy(), moved
        )
        read = sum(master.descend(columns, moved, seed) for seed in range(_DESCENTS))
        yield timing.SHORT_STEP + timing.DESCENT_PER_ENTRY * (read + 3 * len(self._entries.rows))
        prices, used = moved.raw.clip(floors, ceilings), steps > 0
        terms = prices * (moved.raw - centre) - (prices - centre) ** 2 / 2
        return float(columns.costs @ columns.amounts + (terms[used] / steps[used]).sum())
