"""Capacity cuts: a set of customers is entered at least as often as it needs vehicles."""

from typing import NamedTuple

import numpy as np

from vrtg._jit.compiled import kernel, step
from vrtg.lower_bound.column_generation.walks import NgWalks
from vrtg.model.arrays import Floats, Ints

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


def flows_of(size: int, walks: NgWalks, amounts: Floats) -> Flows:
    """Those of these amounts of the walks, among so many nodes."""
    both_ways = np.concatenate([walks.tails * size + walks.stops, walks.stops * size + walks.tails])
    edges, edge = np.unique(both_ways, return_inverse=True)
    used = np.bincount(edge, np.tile(walks.spread(amounts), 2)).astype(float)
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
        for place in range(width):
            ties[border[place]] = 0.0
        for node in grown[row]:
            ties[node] = 0.0


@step
def _most_tied(ties: Floats, shares: Floats, border: Ints, width: int) -> int:
    choice, most = 0, -1.0
    for place in range(width):
        gain = ties[border[place]] + shares[border[place]]
        if gain > most:
            choice, most = place, gain
    return choice
