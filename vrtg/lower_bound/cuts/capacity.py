"""Capacity cuts: a set of customers is entered at least as often as it needs vehicles.

Sets are grown greedily from single customers. A tabu search then finds those that this misses: on
long routes mostly large sets, often all customers but a few near the depot.
"""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.ng_routes import NgRoutes
from vrtg.model.arrays import Bools, Floats, Ints

LARGEST_CUT = 300
LEAST_VIOLATION = 0.05
#: A set is passed over if this share of it lies in better ones.
_MOST_OVERLAP = 0.8


class Flows(NamedTuple):
    """How much the edges at each node are used, in both directions together."""

    first: Ints
    others: Ints
    amounts: Floats
    degrees: Floats


def separate_cuts(shares: Floats, flows: Flows, seeds: Ints, *, most: int) -> list[Ints]:
    """Up to `most` sets that these flows enter too rarely.

    `shares` is by node the part of the largest vehicle that every plan needs for it.
    """
    size = len(shares)
    grown = np.zeros((len(seeds), min(LARGEST_CUT, size - 1)), np.int64)
    sizes, violations = np.zeros(len(seeds), np.int64), np.zeros(len(seeds))
    _grow_sets(flows, shares, seeds, grown, sizes, violations, np.zeros(size), np.arange(size))
    found: list[Ints] = []
    covered = np.zeros(size, np.bool_)
    for row in np.argsort(-violations / np.sqrt(1 + sizes), kind="stable").tolist():
        customers = grown[row, : sizes[row]]
        if len(found) == most or not len(customers):
            break
        if covered[customers].mean() < _MOST_OVERLAP:
            covered[customers] = True
            found.append(np.sort(customers))
    return found


def flows_of(size: int, ng_routes: NgRoutes, amounts: Floats) -> Flows:
    """Those of these amounts of the ng-routes, among so many nodes."""
    both_ways = np.concatenate(
        [ng_routes.tails * size + ng_routes.stops, ng_routes.stops * size + ng_routes.tails]
    )
    edges, edge = np.unique(both_ways, return_inverse=True)
    used = np.bincount(edge, np.tile(ng_routes.spread(amounts), 2)).astype(float)
    first = np.searchsorted(edges, np.arange(size + 1) * size)
    degrees = np.bincount(edges // size, used, size).astype(float)
    return Flows(first=first, others=edges % size, amounts=used, degrees=degrees)


@kernel
def _grow_sets(
    flows: Flows,
    shares: Floats,
    seeds: Ints,
    grown: Ints,
    sizes: Ints,
    violations: Floats,
    ties: Floats,
    border: Ints,
) -> None:
    """From each seed, keep adding the customer most tied to the set. Note the best stage."""
    for row in range(len(seeds)):
        border[0], width, load, crossing, best = seeds[row], 1, 0.0, 0.0, 0.0
        for count in range(1, grown.shape[1] + 1):
            if width == 0:
                break
            choice = _most_tied(ties, shares, border, width)
            node = grown[row, count - 1] = border[choice]
            width -= 1
            border[choice] = border[width]
            load += shares[node]
            crossing += flows.degrees[node] - 2 * ties[node]
            ties[node] = -np.inf
            for edge in range(flows.first[node], flows.first[node + 1]):
                other = flows.others[edge]
                if other and ties[other] == 0:
                    border[width] = other
                    width += 1
                ties[other] += flows.amounts[edge]
            violation = np.ceil(load) - crossing / 2
            if violation > LEAST_VIOLATION and violation > best:
                best, sizes[row], violations[row] = violation, count, violation
        for position in range(width):
            ties[border[position]] = 0.0
        for node in grown[row]:
            ties[node] = 0.0


@step
def _most_tied(ties: Floats, shares: Floats, border: Ints, width: int) -> int:
    choice, most = 0, -1.0
    for position in range(width):
        gain = ties[border[position]] + shares[border[position]]
        if gain > most:
            choice, most = position, gain
    return choice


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


class _State(NamedTuple):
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
    starts += [near[index] for index in random.permutation(len(near))[:_FROM_KNOWN]]
    count = len(starts)
    searches = _Searches(
        sets=_marked(starts, size),
        violations=np.zeros(count),
        slopes=_drawn(_SLOPES, count, random),
        tenures=_drawn(_TENURES, count, random).astype(np.int64),
        noise=_NOISE * random.random((count, size)),
    )
    moves = min(_MOVES, 2 * size)
    at = _State(signs=np.zeros(size), changes=np.zeros(size), free_from=np.arange(size))
    _search(flows, shares, searches, at, moves)
    yield timing.LONG_STEP + timing.TABU_PER_LOOK * count * moves * size
    chosen = _marked(found, size)
    for search in np.argsort(-searches.violations, kind="stable").tolist():
        if len(chosen) >= most or searches.violations[search] <= LEAST_VIOLATION:
            break
        members = searches.sets[search].sum()
        least = _LEAST_DIFFERENCE * min(members, size - members)
        if ((chosen != searches.sets[search]).sum(axis=1) > least).all():
            chosen = np.vstack([chosen, searches.sets[search]])
    return [np.flatnonzero(marks) for marks in chosen]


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
def _search(flows: Flows, shares: Floats, searches: _Searches, at: _State, moves: int) -> None:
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
    at: _State,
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
def _move(flows: Flows, at: _State, node: int) -> float:
    """Let `node` change sides. Returns how many more entries the set has."""
    change = at.changes[node]
    for edge in range(flows.first[node], flows.first[node + 1]):
        other = flows.others[edge]
        at.changes[other] -= at.signs[node] * at.signs[other] * flows.amounts[edge]
    at.signs[node], at.changes[node] = -at.signs[node], -change
    return float(change)
