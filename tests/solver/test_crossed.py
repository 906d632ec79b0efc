"""Every mix of options gives a valid plan with a valid bound, or a refusal that is right."""

import copy
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import networkx
import numpy as np
import pytest
import rustworkx
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.brute_force import best_plan, optimum
from tests.solver.split_optimum import split_optimum
from tests.strategies import any_costs, metrics
from vrtg import Instance

COSTS = [metrics, any_costs, partial(any_costs, forbidden=True)]
BACKENDS = [None, vrtg.CombinatorialBackend(gamma=3), vrtg.LPBackend()]


@st.composite
def problems(draw):
    """Up to six customers, or four with split deliveries, in whole or in real units."""
    split = draw(st.booleans())
    customers, capacity = draw(st.integers(1, 4 if split else 6)), draw(st.integers(1, 12))
    length, load = draw(st.sampled_from([1, 0.37])), draw(st.sampled_from([1, 0.1]))
    demand = st.integers(0, 2 * capacity if split else capacity)
    demands = np.array([0, *(draw(demand) for _ in range(customers))]) * load
    costs = draw(draw(st.sampled_from(COSTS))(customers + 1)) * length
    depot = draw(st.integers(0, customers))
    return Instance.from_matrix(
        np.roll(costs, (depot, depot), axis=(0, 1)),
        np.roll(demands, depot),
        capacity * load,
        depot,
        splittable=split,
        max_vehicles=draw(st.none() | st.integers(max(1, customers // 2), customers + 1)),
        max_length=draw(st.none() | st.integers(10, 90).map(lambda limit: limit * length)),
        service_times=draw(st.sampled_from([0, 2 * length])),
    )


def some_start(instance):
    """Routes by id that keep the rules but ignore the costs, if there are any without a split."""
    allowed = np.isfinite(instance.distances.dense())
    if instance.demands.max() > instance.load_limit:
        return None
    blind = instance
    if instance.max_length is None:
        costs = np.where(allowed, 1.0, np.inf)
        blind = Instance.from_matrix(
            costs, instance.demands, instance.capacity, max_vehicles=instance.max_vehicles
        )
    routes = best_plan(blind)[1]
    return routes and [[instance.ids[node] for node in route] for route in routes]


@settings(max_examples=300)
@given(
    instance=problems(),
    warm=st.booleans(),
    backend=st.sampled_from(BACKENDS),
    workers=st.integers(1, 2),
    bound=st.booleans(),
    compiled=st.booleans(),
)
def test_any_mix_gives_a_checked_plan_or_a_right_refusal(
    tmp_path_factory, monkeypatch, instance, warm, backend, workers, bound, compiled
):
    monkeypatch.setattr("vrtg.certificates.exhaustive.MOST_STOPS", -1 if compiled else 8)
    best = split_optimum(instance) if instance.splittable else optimum(instance)
    start = some_start(instance) if warm else None
    solve = partial(vrtg.solve, start=start, backend=backend, workers=workers, bound=bound)
    if best == math.inf:
        with pytest.raises((vrtg.InfeasibleError, vrtg.NoPlanFoundError), match=r"\A[^\n]+\Z"):
            solve(instance, iterations=500)
        return
    result = solve(instance)
    assert compiled or result.cost == pytest.approx(best)
    slack = 1e-9 * best
    assert result.lower_bound - slack <= best <= result.cost + slack
    assert result.guarantee is None or result.cost <= result.guarantee * best + slack
    assert start is None or result.cost <= vrtg.check(instance, start).cost

    path = tmp_path_factory.getbasetemp() / "crossed.json"
    vrtg.write(result, path)
    verdict = vrtg.check(instance, path)
    assert verdict.cost == result.cost
    assert result.lower_bound - slack <= verdict.lower_bound <= best + slack


@given(problems())
def test_the_two_brute_forces_agree_where_no_split_can_help(instance):
    if instance.num_customers <= 4:
        one_vehicle = replace(instance, max_vehicles=1, splittable=True)
        assert split_optimum(one_vehicle) == optimum(one_vehicle)
        assert split_optimum(replace(instance, splittable=True)) <= optimum(instance) + 1e-9


def test_two_threads_solve_at_once():
    shared, other = vrtg.generate.uniform(60, seed=1), vrtg.generate.clustered(80, seed=2)
    runs = [(shared, 1), (shared, 2), (other, 1), (shared, 1)]

    def solve(run):
        return vrtg.solve(run[0], seed=run[1], iterations=30_000)

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(solve, runs)) == list(map(solve, runs))


def roads(library):
    edges = [(node, (node + step) % 12, 1.0 + node * step) for node in range(12) for step in (1, 5)]
    if library is networkx:
        graph = networkx.DiGraph()
        graph.add_weighted_edges_from(edges)
        return graph, lambda payload: payload["weight"]
    graph = rustworkx.PyDiGraph()
    graph.extend_from_weighted_edge_list(edges)
    return graph, float


def from_roads(graph, weight_fn):
    return Instance.from_graph(graph, {2: 1, 5: 2, 7: 2, 11: 1}, 3, depot=4, weight_fn=weight_fn)


@pytest.mark.parametrize(
    "build",
    [
        lambda: vrtg.generate.uniform(30),
        lambda: replace(vrtg.generate.uniform(30, capacity=12), splittable=True),
        lambda: Instance.from_matrix([[0, 1, 9], [9, 0, 1], [1, np.inf, 0]], [0, 1, 1], 2),
        lambda: from_roads(*roads(rustworkx)),
        lambda: from_roads(*roads(networkx)),
    ],
    ids=["points", "split", "matrix", "rustworkx", "networkx"],
)
def test_instances_and_results_pickle(build):
    result = vrtg.solve(build(), iterations=3_000)
    twin = pickle.loads(pickle.dumps(result))
    assert twin == result
    assert vrtg.check(twin.instance, twin) == vrtg.check(result.instance, result)
    assert vrtg.solve(twin.instance, iterations=3_000) == result


@pytest.mark.parametrize("depot", [0, 3])
@pytest.mark.parametrize("columns", [2, 3, 20], ids=["plane", "space", "matrix"])
def test_the_callers_arrays_stay_their_own(columns, depot):
    random = np.random.default_rng(0)
    arrays = [random.uniform(1, 9, shape) for shape in ((20, columns), 20, 20)]
    costs, demands, service = arrays
    demands[depot] = service[depot] = 0
    start = [[row] for row in range(20) if row != depot]
    before = copy.deepcopy([*arrays, start])
    build = Instance.from_matrix if columns == 20 else Instance.from_coordinates
    instance = build(costs, demands, 20, depot, service_times=service, max_length=99)
    result = vrtg.solve(instance, start=start, iterations=3_000, workers=2)
    np.testing.assert_equal([*arrays, start], before)

    for array in arrays:
        array += 100  # Still writable, and no longer part of the instance.
    assert vrtg.check(instance, result).cost == result.cost


@pytest.mark.parametrize("library", [rustworkx, networkx], ids=["rustworkx", "networkx"])
def test_the_callers_graph_stays_as_it_is(library):
    def contents(graph):
        if library is networkx:
            return list(graph.nodes(data=True)), list(graph.edges(data=True))
        return graph.nodes(), list(graph.weighted_edge_list())

    graph, weight_fn = roads(library)
    assert vrtg.solve(from_roads(graph, weight_fn)).paths
    assert contents(graph) == contents(roads(library)[0])
