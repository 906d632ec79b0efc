"""Each TSP solver keeps its α."""

import pytest
from hypothesis import given

import vrtg
from tests.paper_strategies import shortest_tour
from tests.strategies import instances
from vrtg.graphs.pairing import MatchingLimits, spanning_tree, total_cost
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.plan import route_cost
from vrtg.tsp.solvers import christofides


@pytest.mark.parametrize("solver", [vrtg.Christofides(), vrtg.DoubleTree()])
@given(instances(min_customers=0))
def test_the_tour_is_within_alpha_of_the_shortest(solver, instance):
    tour = solver.tour(instance)
    assert sorted(tour) == list(instance.ids[1:])
    assert route_cost(instance, tour) <= solver.alpha * shortest_tour(instance)


@given(instances(max_customers=10))
def test_a_near_matching_is_proved_only_by_the_tree(instance):
    tour, proved = christofides(instance.distances, MatchingLimits(0, 0))
    tree = total_cost(instance.distances, spanning_tree(instance.distances))
    assert route_cost(instance, tour) <= (1.5 if proved else 2) * tree


@pytest.mark.parametrize("order", ["bca", "sbca", "sbcas", "asbc"])
def test_a_given_tour_is_followed(order):
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    instance = vrtg.Instance.from_coordinates(square, [0, 1, 1, 2], 9, ids="sabc")
    plan = vrtg.approximate(instance, tsp=vrtg.GivenTour(order))
    assert plan.classical.routes == [["b", "c", "a"]]
    assert (plan.guarantee, plan.guarantee_reason) == (None, "the TSP solver GivenTour states no α")


@pytest.mark.parametrize(
    ("order", "message"),
    [([1, 2], "customer 3 0 times"), ([1, 2, 2, 3], "customer 2 2 times"), ([1, 2, 7], "visits 7")],
)
def test_a_wrong_tour_is_named(order, message):
    with pytest.raises(InvalidPlanError, match=f"GivenTour.*{message}"):
        vrtg.approximate(vrtg.generate.uniform(3), tsp=vrtg.GivenTour(order))


def test_an_alpha_below_one_is_refused():
    with pytest.raises(InputError, match="alpha"):
        vrtg.approximate(vrtg.generate.uniform(1), tsp=vrtg.GivenTour([1], alpha=0.9))
