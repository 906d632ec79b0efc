"""A tabu search for the capacity cuts that greedy growth misses.

On long routes these are mostly large sets, often all customers but a few near the depot.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.column_generation import timing
from vrtg.lower_bound.column_generation.cuts import LEAST_VIOLATION, Flows
from vrtg.model.arrays import Bools, Floats, Ints

#: Each move looks at all nodes, so there may be only so many.
MOST_SEARCHED = 1_500
#: So many searches start from all customers, from known sets, and from one customer.
_FROM_ALL, _FROM_KNOWN, _FROM_ONE = 24, 48, 24
_MOVES = 120
#: The ranges from which each search draws its slope and its tenure.
_SLOPES, _TENURES = (1.0, 6.0), (4, _MOVES)
#: Moves that gain about as much are chosen at random.
_NOISE = 0.05
#: A set is passed over if it differs from a better one in less than this share of its smaller side.
_LEAST_DIFFERENCE = 0.3
#: Sums below this are rounding errors.
_EMPTY = 1e-9


class _Searches(NamedTuple):
    """Arrays are by search first."""

    #: At [search, node]: the set that it starts from, and afterwards the best that it has seen.
    sets: Bools
    violations: Floats
    #: A load that lacks less than 1 / slope of a vehicle counts in part as needing the next one.
    slopes: Floats
    #: For so many moves, a customer that has changed sides stays.
    tenures: Ints
    noise: Floats


class _Place(NamedTuple):
    """Where one search stands. Arrays are by node."""

    #: 1 outside of the set, and −1 inside.
    signs: Floats
    #: How many more entries the set would have if the node changed sides.
    changes: Floats
    free_from: Ints


def search_cuts(
    shares: Floats,
    flows: Flows,
    found: list[Ints],
    known: list[Ints],
    random: np.random.Generator,
    *,
    most: int,
) -> Work[list[Ints]]:
    """The violated sets `found`, and others that differ from them, up to `most` in all.

    It searches near those and near the `known` sets. `shares` is as in `separate_cuts`.
    """
    size, near = len(shares), found + known
    starts = [np.arange(1, size)] * _FROM_ALL + [*random.integers(1, size, (_FROM_ONE, 1))]
    starts += [near[it] for it in random.permutation(len(near))[:_FROM_KNOWN]]
    count = len(starts)
    searches = _Searches(
        sets=_marked(starts, size),
        violations=np.zeros(count),
        slopes=_drawn(_SLOPES, count, random),
        tenures=_drawn(_TENURES, count, random).astype(np.int64),
        noise=_NOISE * random.random((count, size)),
    )
    moves = min(_MOVES, 2 * size)
    at = _Place(signs=np.zeros(size), changes=np.zeros(size), free_from=np.arange(size))
    _search(flows, shares, searches, at, moves)
    yield timing.LONG_STEP + timing.TABU_PER_LOOK * count * moves * size
    chosen = _marked(found, size)
    for it in np.argsort(-searches.violations, kind="stable").tolist():
        if len(chosen) >= most or searches.violations[it] <= LEAST_VIOLATION:
            break
        members = searches.sets[it].sum()
        least = _LEAST_DIFFERENCE * min(members, size - members)
        if ((chosen != searches.sets[it]).sum(axis=1) > least).all():
            chosen = np.vstack([chosen, searches.sets[it]])
    return [np.flatnonzero(it) for it in chosen]


def _drawn(limits: tuple[float, float], count: int, random: np.random.Generator) -> Floats:
    """Evenly in their logarithms."""
    low, high = np.log(limits)
    return np.exp(random.uniform(low, high, count))


def _marked(sets: list[Ints], size: int) -> Bools:
    marks = np.zeros((len(sets), size), np.bool_)
    for row, customers in zip(marks, sets, strict=True):
        row[customers] = True
    return marks


@kernel
def _search(flows: Flows, shares: Floats, searches: _Searches, at: _Place, moves: int) -> None:
    for search in range(len(searches.sets)):
        best, entries, load = searches.sets[search], 0.0, 0.0
        for node in range(len(shares)):
            at.signs[node], at.changes[node], at.free_from[node] = 1, flows.degrees[node] / 2, 0
        for node in range(1, len(shares)):
            if best[node]:
                entries, load = entries + _move(flows, at, node), load + shares[node]
        for move in range(moves):
            node = _best_move(flows, shares, searches, search, at, load, move)
            if node == 0:
                break
            load += at.signs[node] * shares[node]
            entries += _move(flows, at, node)
            at.free_from[node] = move + searches.tenures[search]
            violation = np.ceil(load - _EMPTY) - entries
            if violation > max(LEAST_VIOLATION, searches.violations[search]):
                searches.violations[search] = violation
                for other in range(len(shares)):
                    best[other] = at.signs[other] < 0


@step
def _best_move(
    flows: Flows,
    shares: Floats,
    searches: _Searches,
    search: int,
    at: _Place,
    load: float,
    move: int,
) -> int:
    """The customer at the set's border that should change sides, or 0."""
    choice, most, slope = 0, -np.inf, searches.slopes[search]
    for node in range(1, len(shares)):
        if at.changes[node] < flows.degrees[node] / 2 - _EMPTY and at.free_from[node] <= move:
            after = load + at.signs[node] * shares[node]
            need = np.ceil(after)
            gain = need + max(0.0, 1 - slope * (need - after)) - at.changes[node]
            if gain + searches.noise[search, node] > most and after > _EMPTY:
                choice, most = node, gain + searches.noise[search, node]
    return choice


@step
def _move(flows: Flows, at: _Place, node: int) -> float:
    """Let `node` change sides. Returns how many more entries the set has."""
    change = at.changes[node]
    for edge in range(flows.first[node], flows.first[node + 1]):
        other = flows.others[edge]
        at.changes[other] -= at.signs[node] * at.signs[other] * flows.amounts[edge]
    at.signs[node], at.changes[node] = -at.signs[node], -change
    return float(change)
