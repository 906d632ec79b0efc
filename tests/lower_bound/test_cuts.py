"""The search for capacity cuts, against all subsets."""

import numpy as np

from tests.lower_bound.cases import finished, generation_of, scattered
from vrtg.lower_bound.cuts.capacity import LARGEST_CUT, LEAST_VIOLATION, flows_of, search_cuts
from vrtg.lower_bound.ng_routes import NgRoutes
from vrtg.lower_bound.rows import SetRow

SIZE = 13
SUBSETS = (2 * np.arange(1, 2 ** (SIZE - 1))[:, None] >> np.arange(SIZE)) % 2 == 1


def two_plans(random):
    """Each splits nearly the same tour at other stops, whatever the loads."""
    routes = []
    for _ in range(2):
        tour = 1 + np.argsort(np.arange(SIZE - 1) + 3 * random.random(SIZE - 1))
        routes += np.split(tour, np.sort(1 + random.permutation(SIZE - 2)[:3]))
    return NgRoutes.of(routes)


def entries(sets, ng_routes):
    """Of all ng-routes together, into each set."""
    return (sets[..., ng_routes.stops] & ~sets[..., ng_routes.tails]).sum(axis=-1)


def test_the_tabu_search_finds_the_most_violated_set():
    for seed in range(30):
        random = np.random.default_rng(seed)
        ng_routes, shares = (
            two_plans(random),
            np.append(0, 0.02 + random.random(SIZE - 1) ** 3 * 0.7),
        )
        flows = flows_of(SIZE, ng_routes, np.full(len(ng_routes), 0.5))
        violations = np.append(0, np.ceil(SUBSETS @ shares) - entries(SUBSETS, ng_routes) / 2)
        searched = finished(search_cuts(shares, flows, [], [], random, most=50))
        by_search = [violations[(2 ** (members - 1)).sum()] for members in searched]
        assert all(violation > LEAST_VIOLATION for violation in by_search)
        assert max(by_search, default=0) == violations.max()


def test_a_cut_may_hold_all_customers_but_one():
    """Two vehicles are needed even without the last customer, who has half a route alone."""
    size = 2 * LARGEST_CUT
    tour, half = [*range(1, size - 1)], size // 2
    ng_routes = NgRoutes.of([tour, [size - 1], tour[:half], [*tour[half:], size - 1]])
    flows, shares = flows_of(size, ng_routes, np.full(4, 0.5)), np.full(size, 1.001 / (size - 2))
    found = finished(search_cuts(shares, flows, [], [], np.random.default_rng(0), most=50))
    assert tour in [members.tolist() for members in found]


def test_an_ng_route_counts_in_a_set_as_often_as_it_enters_it_however_large_the_set():
    generation, ng_routes = generation_of(scattered(0)), two_plans(np.random.default_rng(0))
    sets = SUBSETS[::-97]
    generation.use_rows([SetRow(np.flatnonzero(marks), 1) for marks in sets])
    counts = np.bincount(generation.rows.entries(ng_routes).rows)[SIZE:]
    assert counts.tolist() == entries(sets, ng_routes).tolist()
