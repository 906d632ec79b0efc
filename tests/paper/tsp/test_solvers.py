"""Each TSP solver keeps its α."""

import math

import numpy as np
import pytest
from hypothesis import given

import vrtg
from tests.paper_strategies import shortest_tour
from tests.strategies import instances
from vrtg.model.distances import MatrixDistances, PointDistances
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.plan import route_cost
from vrtg.paper.approximate import starting_plan
from vrtg.paper.graphs.pairing import Matcher
from vrtg.paper.tsp import christofides


@pytest.mark.parametrize("solver", [vrtg.Christofides(), vrtg.DoubleTree()])
@given(instances(min_customers=0))
def test_the_tour_is_within_alpha_of_the_shortest(solver, instance):
    tour = solver.tour(instance)
    assert sorted(tour) == list(instance.ids[1:])
    assert route_cost(instance, tour) <= solver.alpha * shortest_tour(instance)


@given(instances())
def test_a_near_matching_that_counts_as_proved_keeps_alpha(instance):
    tour, proved = christofides(instance.distances, Matcher(always=0, if_needed=0))
    assert route_cost(instance, tour) <= (1.5 if proved else 2) * shortest_tour(instance)


def test_a_far_depot_needs_no_complete_matching_but_a_star_does():
    far = vrtg.generate.uniform(50).coordinates + 1e6
    far[0] = 0
    assert christofides(PointDistances.of(far), Matcher(always=0, if_needed=0))[1]
    star = 2 - 2 * np.eye(12)
    star[0, 1:] = star[1:, 0] = 1
    assert not christofides(MatrixDistances(star), Matcher(always=0, if_needed=0))[1]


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


@pytest.mark.parametrize("base", [vrtg.Christofides, vrtg.DoubleTree])
@pytest.mark.parametrize("customers", [5, 1_100])
def test_an_override_of_tour_is_called_on_the_whole_instance(base, customers):
    class ByNumber(base):
        def tour(self, instance):
            self.seen = instance
            return instance.ids[1:]

    solver, instance = ByNumber(), vrtg.generate.uniform(customers)
    paper = starting_plan(instance, None, solver, nominal_seconds=0.01, seconds=math.inf)
    assert paper.tours.classical == list(range(1, customers + 1))
    assert solver.seen is instance


def test_a_subclass_that_keeps_tour_keeps_to_the_budget():
    class Renamed(vrtg.Christofides):
        pass

    instance = vrtg.generate.uniform(1_100)
    ours, theirs = (
        starting_plan(instance, None, solver, nominal_seconds=0.01, seconds=math.inf).tours
        for solver in (None, Renamed())
    )
    assert theirs.classical == ours.classical
    assert not theirs.classical_proved


def test_a_wrapper_is_not_passed_by():
    class Reversed:
        def __getattr__(self, name):
            return getattr(vrtg.Christofides(), name)

        def tour(self, instance):
            return vrtg.Christofides().tour(instance)[::-1]

    instance = vrtg.generate.uniform(5, capacity=100)
    plan = vrtg.approximate(instance, tsp=Reversed(), matching=vrtg.ExactMatching())
    assert plan.classical.routes == [vrtg.Christofides().tour(instance)[::-1]]
