"""The relaxations LP and LP′."""

import math
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import vrtg
from tests.brute_force import optimum
from tests.strategies import any_costs, instances
from vrtg import Instance
from vrtg.bounds import lp_relaxation
from vrtg.generate import relaxation_example
from vrtg.model.errors import InfeasibleError, TooLargeError, UnsupportedError
from vrtg.paper import lp_relaxation as relaxation


def written_out(instance, rounded):
    """The paper's program with all its edges and sets."""
    costs, customers = instance.distances.dense(), range(1, len(instance.ids))
    edges = list(combinations(range(len(costs)), 2))
    sets = [list(inside) for size in customers for inside in combinations(customers, size)]
    cuts = np.array([[(u in inside) != (v in inside) for u, v in edges] for inside in sets], float)
    loads = np.array([instance.demands[inside].sum() for inside in sets]) / instance.capacity
    needs = 2 * np.maximum(1, np.ceil(loads) if rounded else loads)
    lengths = [min(costs[u, v], costs[v, u]) for u, v in edges]
    return linprog(lengths, -cuts, -needs, cuts[: len(customers)], [2] * len(customers)).fun


def scattered(customers, seed=0):
    rng = np.random.default_rng(seed)
    demands = [0, *rng.integers(1, 10, customers)]
    return Instance.from_coordinates(rng.random((customers + 1, 2)), demands, 17)


def test_they_agree_with_the_reference(reference):
    cases = [case for case in reference("routing") if "lp" in case]
    assert cases
    for case in cases:
        instance = Instance.from_matrix(case["matrix"], case["demands"], case["capacity"])
        for name, rounded in ("lp", False), ("lp_rounded", True):
            assert lp_relaxation(instance, rounded).value == pytest.approx(case[name], rel=1e-9)


@given(instances(max_customers=7) | instances(any_costs), st.booleans())
def test_they_agree_with_the_programs_written_out(instance, rounded):
    result = lp_relaxation(instance, rounded)
    assert result.exact
    assert result.value == pytest.approx(written_out(instance, rounded), abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_pricing_and_enumeration_alone_reach_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_NEIGHBOURS", 1)
    monkeypatch.setattr(relaxation, "_GREEDY_WORK", 0)
    instance = scattered(10, seed)
    assert lp_relaxation(instance, True).value == pytest.approx(written_out(instance, True))


@given(instances(partial(any_costs, forbidden=True)), st.sampled_from([1e-6, 1, 1e9]))
def test_they_never_pass_the_optimum(instance, scale):
    matrix = scale * instance.distances.dense()
    instance = Instance.from_matrix(matrix, instance.demands / 10, instance.capacity / 10)
    try:
        unrounded, rounded = (lp_relaxation(instance, rounded).value for rounded in (False, True))
    except InfeasibleError:
        assert optimum(instance) == math.inf
    else:
        assert unrounded <= rounded <= optimum(instance)


def test_three_tenths_fill_one_vehicle():
    instance = Instance.from_coordinates([(0, 0)] + 3 * [(1, 0)], [0, 0.1, 0.1, 0.1], 0.3)
    assert lp_relaxation(instance, rounded=True).value == pytest.approx(2)


@pytest.mark.parametrize("k", [4, 7, 10, 25])
def test_the_example_of_the_last_section(k):
    value = lp_relaxation(relaxation_example(k), rounded=True).value
    assert 2 * k - 1e-6 <= value <= 2 * k + 8 / 3


def test_the_result_says_whether_it_is_exact():
    instance = scattered(30)
    unrounded, rounded = lp_relaxation(instance), lp_relaxation(instance, rounded=True)
    assert (unrounded.exact, rounded.exact) == (True, False)
    assert unrounded.value < rounded.value
    assert lp_relaxation(instance, time_limit=0) == vrtg.bounds.LPBound(0, exact=False)


def test_edge_cases_and_refusals():
    assert lp_relaxation(scattered(0)).value == 0
    with pytest.raises(UnsupportedError, match="split deliveries"):
        lp_relaxation(replace(scattered(3), splittable=True))
    with pytest.raises(TooLargeError, match="limit is 1,000"):
        lp_relaxation(scattered(1001))
    with pytest.raises(InfeasibleError, match="forbidden arcs"):
        lp_relaxation(Instance.from_matrix([[0, np.inf], [np.inf, 0]], [0, 1], 1))
