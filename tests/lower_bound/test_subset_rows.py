import numpy as np
import pytest

from tests.certificates.ng_routes import pairs_in
from tests.lower_bound.cases import matrix_instance
from vrtg.certificates.relaxation import NgRelaxation
from vrtg.lower_bound.column_generation.master import ColumnPool
from vrtg.lower_bound.cuts.subset_rows import separate_subsets
from vrtg.lower_bound.ng_routes import NgRouteCosts, NgRoutes
from vrtg.lower_bound.rows import OrderRows, PairRow, Rows


def separated(routes, amounts, known=()):
    size, ng_routes = max(map(max, routes)) + 1, NgRoutes.of(routes)
    by_customers = {row.customers.tobytes(): row for row in known}
    amounts, random = np.full(len(routes), amounts), np.random.default_rng(0)
    work = separate_subsets(size, ng_routes, amounts, by_customers, random, most=20)
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def listed(rows):
    return [(row.customers.tolist(), row.memory.tolist()) for row in rows]


def halves(random, customers=12):
    """The routes of two plans, each to be used half."""
    plans = (random.permutation(customers) + 1 for _ in range(2))
    return [route.tolist() for plan in plans for route in np.split(plan, [3, 7])]


@pytest.mark.parametrize(
    ("routes", "row"),
    [
        ([[1, 2], [2, 3], [3, 1]], ([1, 2, 3], [])),
        ([[1, 4, 2, 5], [2, 3], [3, 1], [4], [5]], ([1, 2, 3], [4])),
        ([[1, 2], [2, 3], [3, 4], [4, 5], [5, 1]], ([1, 2, 3, 4, 5], [])),
        ([[1, 2, 1], [2]], ([1], [2])),
    ],
)
def test_an_odd_cycle_is_cut_off_with_the_least_memory(routes, row):
    assert listed(separated(routes, 0.5))[0] == row


def test_a_mixture_of_plans_violates_nothing():
    for seed in range(20):
        assert separated(halves(np.random.default_rng(seed)), 0.5) == []


def test_a_known_row_gets_a_longer_memory_and_is_not_found_twice():
    routes = [[1, 4, 2], [2, 3], [3, 1], [4], [5], [5]]
    [longer] = separated(routes, 0.5, [PairRow(np.array([1, 2, 3]), np.array([5]))])
    assert longer.memory.tolist() == [4, 5]
    assert separated(routes, 0.5, [longer]) == []


@pytest.mark.parametrize("seed", range(3, 10))
def test_rows_are_violated_and_counted_as_defined(seed):
    random = np.random.default_rng(seed)
    stops = random.permutation(np.arange(24) // 2 + 1)
    routes = [route.tolist() for route in np.split(stops, 8)]
    found = separated(routes, 0.5)
    pairs = np.array([[pairs_in(route, row) for route in routes] for row in found])
    assert (pairs.sum(axis=1) / 2 > [row.need for row in found]).all()

    rows = Rows(OrderRows(np.arange(13), np.ones(13), np.ones(13)), found)
    counted = np.bincount(rows.entries(NgRoutes.of(routes)).rows, minlength=len(rows.needs))
    assert counted[13:].tolist() == pairs.sum(axis=1).tolist()


def test_the_pool_tells_apart_ng_routes_that_take_a_cycle_in_opposite_directions():
    costs = NgRouteCosts(NgRelaxation.of(matrix_instance("plane", "whole", 1, 5)), 500)
    pool = ColumnPool(costs, np.random.default_rng(0))
    pool.add(NgRoutes.of([[1, 2, 3, 4, 2, 5], [1, 2, 4, 3, 2, 5], [5, 2, 3, 4, 2, 1]]))
    assert len(pool.ng_routes) == 2
