"""Of two plans of the same cost, the one with fewer routes is given."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.strategies import any_costs, instances, metrics
from vrtg import Instance, solve
from vrtg.evaluation.evaluate import validate
from vrtg.search.cvrp.merging import fewer_routes
from vrtg.search.cvrp.problem import CvrpProblem
from vrtg.search.jobs.job import AnnealingJob, Interval, run_job
from vrtg.search.phases.reheating import REHEAT
from vrtg.search.routes import from_plan, to_plan

AT_THE_DEPOT = Instance.from_coordinates([(0, 0)] * 4 + [(3, 4)], [0, 1, 1, 1, 1], 50)


@pytest.mark.parametrize("search", [True, False])
@pytest.mark.parametrize("splittable", [False, True])
@pytest.mark.parametrize(
    ("instance", "routes", "cost"),
    [
        (AT_THE_DEPOT, 1, 10),
        (Instance.from_matrix(np.zeros((4, 4)), [0, 1, 1, 1], 3), 1, 0),
        (Instance.from_matrix(np.zeros((13, 13)), [0] + [1] * 12, 4), 3, 0),
        (replace(AT_THE_DEPOT, service_times=np.array([0, 5, 5, 5, 5.0]), max_length=15), 2, 10),
    ],
    ids=["needless vans", "all zero", "capacity", "length"],
)
def test_no_needless_van_is_sent(instance, routes, cost, splittable, search):
    instance = replace(instance, splittable=splittable)
    for start in None, [[name] for name in instance.ids[1:]]:
        result = solve(instance, search=search, start=start)
        assert (len(result.routes), result.cost) == (routes, cost)


def test_a_route_is_spread_over_several_others():
    points = [(0, 0), (0, 0), (0, 0), (0, 5), (5, 0)]
    instance = Instance.from_coordinates(points, [0, 1, 1, 3, 3], 4)
    assert len(solve(instance, start=[[1, 2], [3], [4]], search=False).routes) == 2


@pytest.mark.parametrize("search", [True, False])
def test_a_rounding_error_buys_no_van_but_never_makes_a_start_dearer(search):
    across = 0.1 + 0.2 + 2 * math.ulp(0.3)
    instance = Instance.from_matrix(
        [[0, 0.1, 0.2], [0.1, 0, across], [0.2, across, 0]], [0, 1, 1], 2
    )
    apart = vrtg.check(instance, [[1], [2]]).cost
    assert vrtg.check(instance, [[1, 2]]).cost > apart
    assert len(solve(instance, search=search).routes) == 1
    assert solve(instance, search=search, start=[[1], [2]]).cost == apart


@pytest.mark.parametrize(("arc", "more"), [(4 * 10**14, 1), (0.5, 1e-12)])
def test_a_true_saving_is_worth_a_van(arc, more):
    across = 2 * arc + more
    instance = Instance.from_matrix(
        [[0, arc, arc], [arc, 0, across], [arc, across, 0]], [0, 1, 1], 2
    )
    assert len(solve(instance, search=False, start=[[1], [2]]).routes) == 2


@given(st.sampled_from([metrics, any_costs]).flatmap(instances), st.booleans())
def test_giving_up_routes_keeps_the_rules_and_the_cost(instance, limited):
    alone = validate(instance, [[node] for node in range(1, len(instance.ids))])
    if limited:
        longest = (instance.distances.leaving(0) + instance.distances.entering(0)).max()
        instance = replace(instance, max_length=longest + 1)
    fewer = fewer_routes(instance, from_plan(instance, alone.routes, None))
    assert validate(instance, *to_plan(instance, fewer)).cost == alone.cost


def test_a_job_keeps_the_fewest_routes_that_it_saw_at_its_best_cost():
    instance = Instance.from_matrix(np.zeros((7, 7)), [0, 4, 4, 3, 3, 3, 3], 10)
    routes = from_plan(instance, [[1, 2], [3, 4, 5], [6]], None)
    interval = Interval(REHEAT, start=0, end=1, iterations=500)
    whole = CvrpProblem(instance).subproblem(routes, np.array([3]), None)
    job = AnnealingJob(whole, interval, np.array([6.0]), seed=0)
    assert len(fewer_routes(instance, routes)) == 3
    assert len(run_job(job).feasible) == 2
