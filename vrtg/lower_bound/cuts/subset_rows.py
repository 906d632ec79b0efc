"""Subset rows: among an odd number of customers, a plan visits only so many disjoint pairs.

Sets are found by local search. Each then gets the least memory that keeps its violation, because
the pricing must tell apart all labels that differ in what they remember.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.lower_bound import timing
from vrtg.lower_bound.budget import Work
from vrtg.lower_bound.ng_routes import NgRoutes
from vrtg.lower_bound.rows import PairRow
from vrtg.model.arrays import Floats, Ints

_LEAST_VIOLATION = 0.05
#: The ng-routes that are used less than this are overlooked.
_LEAST_AMOUNT = 0.005
#: How many searches there are for each customer, and at most, by the size of the set.
_SEARCHES = {3: 8, 5: 3}
_MOST_SEARCHES = 10_000
#: A search starts from two customers at most so many stops apart.
_REACH = 4
#: A pair loses this share of its worth for each stop between its two visits.
_STOP_DISCOUNT = 0.01
#: The rank of a set is its violation times this, by its size.
_WORTH = {1: 1.0, 3: 1.0, 5: 0.6}
#: So many stops between its pairs halve the rank of a set.
_SPREAD = 10
#: In so many of the new rows a customer may be a member.
_NEW_ROWS_AT_CUSTOMER = 2
#: Searches between two pauses.
_SLICE = 500


class _Visits(NamedTuple):
    """The visits to customer v are at positions[first[v] : first[v + 1]] of `stops`."""

    stops: Ints
    route_at: Ints
    amounts: Floats
    first: Ints
    positions: Ints


class _Search(NamedTuple):
    counts: Ints  # By ng-route, its visits to the set.
    gains: Floats  # By node.
    touched: Ints


def separate_subsets(
    size: int,
    ng_routes: NgRoutes,
    amounts: Floats,
    known: Mapping[bytes, PairRow],
    random: np.random.Generator,
    *,
    most: int,
) -> Work[list[PairRow]]:
    """Up to `most` rows that these amounts of the ng-routes violate, best first.

    `known` has rows by the bytes of their customers. A new row on those extends their memory.
    """
    ng_routes, amounts = ng_routes.where(amounts > _LEAST_AMOUNT), amounts[amounts > _LEAST_AMOUNT]
    positions = np.argsort(ng_routes.stops, kind="stable")
    first = np.searchsorted(ng_routes.stops[positions], np.arange(size + 1))
    visits = _Visits(
        ng_routes.stops, ng_routes.spread(np.arange(len(ng_routes))), amounts, first, positions
    )
    ranked = yield from _violated_sets(visits, random)
    rows: list[PairRow] = []
    uses = [0] * size
    for customers in ranked:
        if len(rows) < most and max(uses[v] for v in customers) < _NEW_ROWS_AT_CUSTOMER:
            members = np.array(customers)
            old = known.get(members.tobytes())
            memory = _memory(visits, customers, set(old.memory.tolist()) if old else set())
            if old is None or len(memory) > len(old.memory):
                rows.append(PairRow(members, np.array(sorted(memory), np.int64)))
                for v in customers:
                    uses[v] += 1
            yield timing.SUBSET_MEMORY
    return rows


def _violated_sets(visits: _Visits, random: np.random.Generator) -> Work[list[tuple[int, ...]]]:
    """Best first."""
    size = len(visits.first) - 1
    search = _Search(np.zeros(len(visits.amounts), np.int64), np.zeros(size), np.arange(size + 1))
    pairs = _pairs(visits, random)
    ranks: dict[tuple[int, ...], float] = {}
    for members in _WORTH:
        if members == 1:
            sets = np.arange(1, size)[:, None]
        else:
            count = min(_MOST_SEARCHES, _SEARCHES[members] * size, len(pairs))
            sets = np.zeros((count, members), np.int64)
            sets[:, :2] = pairs[random.permutation(len(pairs))[:count]]
        violations, spreads = np.zeros((2, len(sets)))
        for start in range(0, len(sets), _SLICE):
            part = slice(start, start + _SLICE)
            read = _improve(visits, search, sets[part], violations[part], spreads[part])
            yield timing.SHORT_STEP + timing.SUBSET_PER_STOP * read
        good = (violations > _LEAST_VIOLATION) & sets.all(axis=1)
        worths = _WORTH[members] * violations / (1 + spreads / _SPREAD)
        found = map(tuple, np.sort(sets[good]).tolist())
        ranks.update(zip(found, worths[good].tolist(), strict=True))
    return sorted(ranks, key=lambda found: -ranks[found])


def _pairs(visits: _Visits, random: np.random.Generator) -> Ints:
    """Pairs of customers that lie close together on an ng-route that is used in part."""
    stops, amounts = visits.stops, visits.amounts[visits.route_at]
    starts = np.flatnonzero((stops > 0) & (amounts < 1 - _LEAST_VIOLATION)).repeat(_REACH)
    ends = np.minimum(starts + np.arange(len(starts)) % _REACH + 1, len(stops) - 1)
    usable = (visits.route_at[starts] == visits.route_at[ends]) & (stops[ends] > 0)
    pairs = np.column_stack([stops[starts], stops[ends]])[usable & (stops[starts] != stops[ends])]
    return random.permuted(pairs, axis=1)


def _memory(visits: _Visits, customers: tuple[int, ...], memory: set[int]) -> set[int]:
    """Add to `memory` until each ng-route has as many pairs as with all customers in it."""
    by_route: dict[int, list[int]] = {}
    positions = np.concatenate(
        [visits.positions[slice(*visits.first[v : v + 2])] for v in customers]
    )
    positions.sort()
    for position, ng_route in zip(
        positions.tolist(), visits.route_at[positions].tolist(), strict=True
    ):
        by_route.setdefault(ng_route, []).append(position)
    # An ng-route with an odd number of visits may choose which to leave out, so it comes last.
    for own in sorted(
        (seen for seen in by_route.values() if len(seen) > 1), key=lambda seen: len(seen) % 2
    ):
        choices = [own[:i] + own[i + 1 :] for i in range(0, len(own), 2)] if len(own) % 2 else [own]
        between = (
            {
                v
                for a, b in zip(kept[::2], kept[1::2], strict=True)
                for v in visits.stops[a:b].tolist()
            }
            for kept in choices
        )
        memory |= min((nodes.difference(memory, customers) for nodes in between), key=len)
    return memory


@kernel
def _improve(
    visits: _Visits, search: _Search, sets: Ints, violations: Floats, spreads: Floats
) -> int:
    """Fill the positions that hold 0, then replace each member in turn by the best one.

    Returns how many stops it has read.
    """
    members, read = sets.shape[1], 0
    for row in range(len(sets)):
        chosen = sets[row]
        for slot in range(members):
            _count(visits, search, chosen[slot], 1)
        for turn in range(2, 2 * members):
            slot = turn % members
            _count(visits, search, chosen[slot], -1)
            chosen[slot] = 0
            chosen[slot], work = _best_member(visits, search, chosen)
            _count(visits, search, chosen[slot], 1)
            read += work
        violations[row], spreads[row] = _violation(visits, search, chosen)
        for slot in range(members):
            _count(visits, search, chosen[slot], -1)
    return read


@step
def _count(visits: _Visits, search: _Search, node: int, change: int) -> None:
    if node:
        for visit in range(visits.first[node], visits.first[node + 1]):
            search.counts[visits.route_at[visits.positions[visit]]] += change


@step
def _best_member(visits: _Visits, search: _Search, chosen: Ints) -> tuple[int, int]:
    """The customer that leaves the least amount with a visit unpaired; and the work."""
    width, read = 0, 0
    for member in chosen:
        for visit in range(visits.first[member], visits.first[member + 1] if member else 0):
            position = visits.positions[visit]
            ng_route = visits.route_at[position]
            if search.counts[ng_route] % 2:
                for direction in range(-1, 2, 2):
                    other = position + direction
                    gain = visits.amounts[ng_route] / search.counts[ng_route]
                    while visits.stops[other]:  # Before the first ng-route comes the last one's 0.
                        search.touched[width] = visits.stops[other]
                        width += search.gains[visits.stops[other]] == 0
                        search.gains[visits.stops[other]] += gain
                        other, gain, read = other + direction, gain * (1 - _STOP_DISCOUNT), read + 1
    for member in chosen:
        search.gains[member] = 0
    best, most = 0, 0.0
    for index in range(width):
        node = search.touched[index]
        if search.gains[node] > most:
            best, most = node, search.gains[node]
        search.gains[node] = 0
    return best, read


@step
def _violation(visits: _Visits, search: _Search, chosen: Ints) -> tuple[float, float]:
    """The violation, and the stops between the pairs times the amounts of their ng-routes.

    The first is half of what the unpaired visits lack to 1, which suits rough amounts.
    """
    unpaired, visited, spread = 0.0, 0.0, 0.0
    for member in chosen:
        for visit in range(visits.first[member], visits.first[member + 1] if member else 0):
            position = visits.positions[visit]
            amount = visits.amounts[visits.route_at[position]]
            count = search.counts[visits.route_at[position]]
            unpaired, visited = unpaired + amount * (count % 2) / count, visited + amount
            if count > 1:
                spread += amount * _stops_until(visits.stops, position, chosen)
    return (1 - unpaired - max(0.0, len(chosen) - visited)) / 2, spread


@step
def _stops_until(stops: Ints, position: int, chosen: Ints) -> int:
    """How many come between `position` and the ng-route's next visit to `chosen`; 0 without one."""
    for other in range(position + 1, len(stops)):
        if stops[other] == 0:
            break
        for member in chosen:
            if stops[other] == member:
                return other - position - 1
    return 0


def warm_up() -> None:
    """Compile or load the kernel."""
    ng_routes, random = NgRoutes.of([[1, 2], [2, 3], [3, 1]]), np.random.default_rng(0)
    for _ in separate_subsets(4, ng_routes, np.full(3, 0.5), {}, random, most=1):
        pass
