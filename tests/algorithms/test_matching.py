"""Matching engines: ours, a user's, and the ratio that follows from what they state."""

import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import vrtg
from tests.strategies import any_costs
from vrtg.algorithms.matching import checked_matching
from vrtg.model.errors import InputError, InvalidPlanError

ours = pytest.mark.parametrize("engine", [vrtg.ExactMatching(), vrtg.QuickMatching()])
LINE = np.abs(np.subtract.outer([0.0, 1, 5, 6], [0, 1, 5, 6]))


class Networkx:
    exact = True

    def __init__(self):
        self.sizes = []

    def solve(self, costs):
        self.sizes.append(len(costs))
        return nx.min_weight_matching(nx.from_numpy_array(costs + 1 - np.eye(len(costs))))


@given(any_costs(10).map(lambda matrix: matrix + matrix.T))
def test_our_engines_are_perfect_and_the_exact_one_is_cheapest(costs):
    exact, quick, second_opinion = (
        costs[*checked_matching(engine, costs).T].sum()
        for engine in (vrtg.ExactMatching(), vrtg.QuickMatching(), Networkx())
    )
    assert second_opinion == exact <= quick


@ours
def test_no_nodes_make_no_pairs(engine):
    assert engine.solve(np.zeros((0, 0))) == []


@ours
@pytest.mark.parametrize(
    ("costs", "message"),
    [
        (np.zeros((3, 3)), "even size"),
        ([0, 1], "square"),
        ("ab", "numbers"),
        ([[0, 1], [2, 0]], "symmetric"),
        ([[0, math.inf], [math.inf, 0]], r"pair \(0, 1\)"),
    ],
)
def test_bad_costs_are_refused(engine, costs, message):
    with pytest.raises(InputError, match=message):
        engine.solve(costs)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "pairs of whole numbers, not None"),
        ([(0.0, 1.0), (2, 3)], "whole numbers"),
        ([(0, 1, 2, 3)], "pairs of"),
        ([(0, 1)], "node 2 0 times"),
        ([(0, 0), (2, 3)], "node 0 2 times"),
        ([(0, 1), (2, -1)], "node -1, but the nodes are 0 to 3"),
        ([(0, 2), (1, 3)], "states that it is exact.*8 less"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    with pytest.raises(InvalidPlanError, match=f"engine SimpleNamespace.*{message}"):
        checked_matching(SimpleNamespace(solve=lambda _: answer, exact=True), LINE)


@pytest.mark.parametrize("engine", [vrtg.ExactMatching, 3, SimpleNamespace(solve=len, exact="no")])
def test_what_is_no_engine_is_refused(engine):
    with pytest.raises(InputError, match="matching engine"):
        vrtg.approximate(vrtg.generate.uniform(3), tsp=vrtg.DoubleTree(), matching=engine)
    with pytest.raises(InputError, match="matching engine"):
        vrtg.Christofides(matching=engine)


def test_an_engine_gets_the_matchings_of_all_three_plans():
    instance, engine = vrtg.generate.clustered(40, seed=2, capacity=12), Networkx()
    assert vrtg.approximate(instance, matching=engine, third_plan=True).guarantee == 3.25
    assert len(engine.sizes) == 3
    assert vrtg.solve(instance, search=False, matching=engine).guarantee == 3.25
    assert engine.sizes[3:] == engine.sizes[:3]


def test_a_wrong_engine_fails_the_run():
    with pytest.raises(InvalidPlanError, match="node 0 0 times"):
        vrtg.approximate(vrtg.generate.uniform(9), matching=SimpleNamespace(solve=lambda _: []))


@pytest.mark.parametrize(
    ("parts", "third_plan", "ratio"),
    [
        ({"matching": vrtg.ExactMatching()}, False, pytest.approx(3.49965, abs=1e-5)),
        ({"matching": vrtg.QuickMatching()}, False, None),
        ({"matching": vrtg.QuickMatching()}, True, None),
        ({"tsp": vrtg.Christofides(matching=vrtg.QuickMatching())}, True, None),
        ({"tsp": vrtg.DoubleTree()}, True, 3.75),
        ({"tsp": vrtg.DoubleTree(), "matching": vrtg.QuickMatching()}, False, None),
        ({"tsp": vrtg.DoubleTree(), "matching": vrtg.QuickMatching()}, True, 4),
        ({"backend": vrtg.CombinatorialBackend(exact=False)}, True, 3.25),
    ],
)
def test_the_ratio_follows_from_what_the_parts_state(parts, third_plan, ratio):
    plan = vrtg.approximate(vrtg.generate.uniform(12, capacity=12), third_plan=third_plan, **parts)
    assert plan.guarantee == ratio


def test_a_solver_keeps_its_own_engine_and_is_never_changed():
    own, other, default = Networkx(), Networkx(), vrtg.Christofides()
    instance = vrtg.generate.uniform(9)
    vrtg.approximate(instance, tsp=vrtg.Christofides(matching=own), matching=other)
    assert (len(own.sizes), other.sizes) == (1, [])
    vrtg.approximate(instance, tsp=default, matching=vrtg.QuickMatching())
    assert (default.matching, default.alpha) == (None, 1.5)
