"""On crescents the LP backend's forest matters, and the two backends differ."""

import pytest

import vrtg
from vrtg.graphs import cheapest_flow, component_graph, tours, walks, witnessed_components


def through(problem, components, witnesses=None):
    graph = component_graph(problem, components, witnesses)
    return tours(problem, walks(problem, graph, cheapest_flow(graph)))


@pytest.mark.parametrize("seed", range(4))
def test_the_forest_makes_the_lp_backend_cheaper(seed):
    problem, backend = vrtg.generate.crescents(1, seed=seed), vrtg.LPBackend()
    trees = witnessed_components(problem, backend.relax(problem), backend.theta)
    assert max(map(len, trees.values())) >= 10
    cost = backend.solve(problem).cost
    assert cost == through(problem, trees.values(), trees.keys()).cost
    assert cost == pytest.approx(problem.cost([0, 1, 65]), rel=0.005)
    assert vrtg.CombinatorialBackend().solve(problem).cost > 1.1 * cost
    assert through(problem, [[customer] for customer in problem.customers]).cost > 2 * cost


def test_the_seed_decides():
    one, again, other = (vrtg.generate.crescents(3, seed=seed).radii for seed in (1, 1, 2))
    assert one.tolist() == again.tolist() != other.tolist()
    assert vrtg.generate.crescents(0).ids == (0,)


@pytest.mark.parametrize("count", [-1, 2.5, 10**6])
def test_a_bad_count_is_refused(count):
    with pytest.raises(vrtg.InputError):
        vrtg.generate.crescents(count)
