"""The search for capacity cuts, against all subsets."""

import numpy as np

from tests.lower_bound.cases import finished, generation_of, scattered
from vrtg.lower_bound.column_generation.cuts import LARGEST_CUT, LEAST_VIOLATION, flows_of
from vrtg.lower_bound.column_generation.rows import SetRow
from vrtg.lower_bound.column_generation.tabu import search_cuts
from vrtg.lower_bound.column_generation.walks import NgWalks

SIZE = 13
SUBSETS = (2 * np.arange(1, 2 ** (SIZE - 1))[:, None] >> np.arange(SIZE)) % 2 == 1


def two_plans(random):
    """Each splits nearly the same tour at other places, whatever the loads."""
    routes = []
    for _ in range(2):
        tour = 1 + np.argsort(np.arange(SIZE - 1) + 3 * random.random(SIZE - 1))
        routes += np.split(tour, np.sort(1 + random.permutation(SIZE - 2)[:3]))
    return NgWalks.of(routes)


def entries(sets, walks):
    """Of all walks together, into each set."""
    return (sets[..., walks.stops] & ~sets[..., walks.tails]).sum(axis=-1)


def test_the_tabu_search_finds_the_most_violated_set():
    for seed in range(30):
        random = np.random.default_rng(seed)
        walks, shares = two_plans(random), np.append(0, 0.02 + random.random(SIZE - 1) ** 3 * 0.7)
        flows = flows_of(SIZE, walks, np.full(len(walks), 0.5))
        violations = np.append(0, np.ceil(SUBSETS @ shares) - entries(SUBSETS, walks) / 2)
        searched = finished(search_cuts(shares, flows, [], [], random, most=50))
        by_search = [violations[(2 ** (it - 1)).sum()] for it in searched]
        assert all(it > LEAST_VIOLATION for it in by_search)
        assert max(by_search, default=0) == violations.max()


def test_a_cut_may_hold_all_customers_but_one():
    """Two vehicles are needed even without the last customer, who has half a route alone."""
    size = 2 * LARGEST_CUT
    tour, half = [*range(1, size - 1)], size // 2
    walks = NgWalks.of([tour, [size - 1], tour[:half], [*tour[half:], size - 1]])
    flows, shares = flows_of(size, walks, np.full(4, 0.5)), np.full(size, 1.001 / (size - 2))
    found = finished(search_cuts(shares, flows, [], [], np.random.default_rng(0), most=50))
    assert tour in [it.tolist() for it in found]


def test_a_walk_counts_in_a_set_as_often_as_it_enters_it_however_large_the_set():
    generation, walks = generation_of(scattered(0)), two_plans(np.random.default_rng(0))
    sets = SUBSETS[::-97]
    generation.use_rows([SetRow(np.flatnonzero(it), 1) for it in sets])
    counts = np.bincount(generation.rows.entries(walks).rows)[SIZE:]
    assert counts.tolist() == entries(sets, walks).tolist()
