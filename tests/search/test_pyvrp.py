import math
import pickle
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.brute_force import optimum
from tests.strategies import any_costs, instances
from vrtg import Instance, PyVRPImprover
from vrtg.evaluation.evaluate import validate
from vrtg.search.pyvrp import ITERATION_WEIGHT, MAX_CUSTOMERS, _problem

pyvrp = pytest.importorskip("pyvrp")


class BareRun:
    """A run without the paper's algorithm and the bound, so that every plan is PyVRP's."""

    deliveries, seconds_left = None, math.inf

    def __init__(self, instance, iterations, routes=None, seed=0):
        self.instance, self.routes, self.seed = instance, routes, seed
        self.iterations_left, self.offers = iterations * ITERATION_WEIGHT, []
        PyVRPImprover().improve(instance, self)

    def offer(self, routes, deliveries=None):
        self.offers.append(validate(self.instance, routes))

    def proceed(self, iterations=0):
        self.iterations_left -= iterations
        return self.iterations_left > 0

    @property
    def cost(self):
        return min((plan.cost for plan in self.offers), default=math.inf)


@given(instances(any_costs, max_customers=5))
def test_reaches_the_optimum_on_asymmetric_costs(instance):
    assert BareRun(instance, 200).cost == optimum(instance)


@given(st.integers(0, 1000), st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([1e-7, 0.1, 1e11]))
def test_keeps_all_limits_in_any_units(seed, length, load):
    random = np.random.default_rng(seed)
    costs = np.where(random.random((6, 6)) < 0.15, np.inf, random.uniform(1, 10, (6, 6)))
    instance = Instance.from_matrix(
        costs * length,
        np.append(0, random.integers(1, 5, 5)) * load,
        7 * load,
        max_vehicles=3,
        max_length=22 * length,
        service_times=1.5 * length,
    )
    if (best := optimum(instance)) < math.inf:
        assert BareRun(instance, 300).cost == pytest.approx(best, rel=1e-5, abs=0)


@pytest.mark.parametrize(("each", "fits"), [(0.1, True), (0.100000001, False)])
@pytest.mark.parametrize("limited", ["load", "length"])
def test_real_amounts_reach_their_limit_and_no_more(limited, each, fits):
    amounts, costs = [0, each, each, each], np.zeros((4, 4))
    instance = Instance.from_matrix(costs, amounts, capacity=0.3)
    if limited == "length":
        instance = Instance.from_matrix(costs, [0] * 4, 1, service_times=amounts, max_length=0.3)
    assert pyvrp.Solution(_problem(pyvrp, instance), [[0, 1, 2]]).is_feasible() == fits


def test_starts_from_the_plan_of_the_run():
    instance = vrtg.generate.uniform(20)
    alone = [[node] for node in range(1, 21)]
    run = BareRun(instance, 5, alone)
    assert run.offers[0].routes == alone
    assert run.cost < run.offers[0].cost
    assert run.iterations_left == 0


def test_the_seed_decides():
    instance = vrtg.generate.uniform(60)
    runs = (BareRun(instance, 20, seed=seed) for seed in (1, 1, 2**40))
    first, again, other = ([plan.routes for plan in run.offers] for run in runs)
    assert first == again != other


@pytest.mark.parametrize("limit", [{"iterations": 10_000}, {"time_limit": 1}])
def test_improves_on_the_paper_within_solve(limit):
    instance = vrtg.generate.uniform(60)
    result = vrtg.solve(instance, improver=pickle.loads(pickle.dumps(PyVRPImprover())), **limit)
    assert vrtg.check(instance, result).cost < vrtg.approximate(instance).cost


def test_no_customer_is_no_work():
    assert BareRun(Instance.from_coordinates([(0, 0)], [0], 1), 10).offers == []


def test_refuses_by_name():
    split = Instance.from_coordinates([(0, 0), (1, 1)], [0, 3], 2, splittable=True)
    with pytest.raises(vrtg.UnsupportedError, match="split deliveries"):
        BareRun(split, 1)
    with pytest.raises(vrtg.TooLargeError, match="at most 5,000 customers, not 5,001"):
        BareRun(vrtg.generate.uniform(MAX_CUSTOMERS + 1), 1)


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    with pytest.raises(vrtg.MissingExtraError, match=r"pip install .*\[pyvrp\]"):
        PyVRPImprover()
