"""The iterated local search of the CVRP: its moves, its books, and what it gains."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.strategies import any_costs, instances, metrics
from vrtg._jit.compiled import kernel
from vrtg.search.cvrp.kernels.moves import CROSS, CROSS_HEADS, NO_MOVE, SWAP, best_move, blank_scan
from vrtg.search.cvrp.limits import Limits
from vrtg.search.cvrp.problem import CvrpProblem
from vrtg.search.cvrp.workspace import CvrpWorkspace
from vrtg.search.jobs.job import QUENCH
from vrtg.search.kernels import AnnealParams
from vrtg.search.routes import cost_of, from_plan, joined

COLD = AnnealParams(1e-9, 1.0, 0.0, 0.0, 10, 50.0, 50.0, 1.0, 1.0)


def workspace(instance, routes, *, vehicles=math.inf, unplaced=(), seed=0, mean_stops=math.inf):
    *routes, rest = from_plan(instance, [*routes, list(unplaced)], None)
    whole = CvrpProblem(instance).subproblem(routes, np.full(1, vehicles), rest)
    return whole.workspace(replace(QUENCH, local_search=mean_stops), np.full(1, 50.0), seed)


def alone(instance):
    return [[customer] for customer in range(1, len(instance.ids))]


@kernel
def find_move(state, scan):
    best_move(state, scan, state.routes[1])


def first_routes_move(instance, routes):
    """Its kind, score and stops. These are numbered along `routes`."""
    state = workspace(instance, routes).state
    scan = blank_scan(state.matrix, len(state.routes))
    find_move(state, scan)
    return scan.move[0][["kind", "score", "stop", "other"]].tolist()


@given(st.data(), st.sampled_from([metrics, any_costs]), st.sampled_from([1e-9, 20.0]))
def test_the_routes_keep_the_capacity_and_cost_what_the_totals_say(data, costs, temperature):
    instance = data.draw(instances(costs, max_customers=12))
    space = workspace(instance, alone(instance), seed=data.draw(st.integers(0, 99)))
    before = space.state.totals["cost"][0]
    for _ in range(5):
        space.anneal(100, COLD._replace(temperature=temperature))
        routes, cost = space.current(), space.state.totals["cost"][0]
        assert sorted(joined(routes)[0]["node"]) == list(range(1, len(instance.ids)))
        assert max(route["amount"].sum() for route in routes) <= instance.capacity
        assert cost == cost_of(instance, routes)
        assert temperature > 1 or cost <= before
        before = cost


def test_an_overload_goes_by_a_swap_with_a_stop_beyond_all_neighbours():
    """The town's routes are full, and only the route of the last two customers has any room."""
    town = np.random.default_rng(0).uniform(100, 110, (60, 2))
    demands = [6, *[5] * 59, 5, 4]
    instance = vrtg.Instance.from_coordinates([(0, 0), *town, (9, 9), (5, 5)], [0, *demands], 10)
    kind, _, stop, other = first_routes_move(instance, np.arange(1, 63).reshape(-1, 2).tolist())
    assert (kind, stop <= 2, other > 60) == (SWAP, True, True)


@pytest.mark.parametrize(
    ("second", "kind"), [([5, 6, 7, 8], CROSS), ([8, 7, 6, 5], CROSS_HEADS)], ids=["tails", "heads"]
)
def test_full_routes_that_cross_swap_their_halves(second, kind):
    west, east = [(-50, y) for y in (10, 11, 12, 13)], [(50, y) for y in (10, 11, 12, 13)]
    points = [(0, 0), *west[:2], *east[2:], *east[:2], *west[2:]]
    instance = vrtg.Instance.from_coordinates(points, [0] + [1] * 8, capacity=4)
    found, score, *_ = first_routes_move(instance, [[1, 2, 3, 4], second])
    assert (found, score) == (kind, pytest.approx(-198, abs=2))
    assert first_routes_move(instance, [[1, 2, 7, 8], [5, 6, 3, 4]])[0] == NO_MOVE


def test_an_overload_that_no_move_removes_is_left_to_ruin_and_recreate():
    instance = vrtg.Instance.from_coordinates(np.eye(4, 2), [0, 2, 2, 2], capacity=3)
    space = workspace(instance, [[1], [2]], vehicles=2, unplaced=[3])
    for _ in range(2):
        space.anneal(100, COLD)
        assert (space.violated, space.best()) == (1, None)
    assert space.state.run["iteration"][0] > 100


@pytest.mark.parametrize("limit", [{"max_length": 60}, {"splittable": True}])
def test_it_leaves_alone_what_its_moves_do_not_know(limit):
    points = np.random.default_rng(0).uniform(-10, 10, (21, 2))
    instance = replace(vrtg.Instance.from_coordinates(points, [0] + [3] * 20, 100), **limit)
    spaces = [workspace(instance, alone(instance), mean_stops=most) for most in (0, math.inf)]
    for space in spaces:
        space.anneal(200, COLD)
    assert spaces[0].state.stops.tolist() == spaces[1].state.stops.tolist()


def test_it_packs_short_routes_better_than_ruin_and_recreate(monkeypatch):
    """Many small demands fill the room that a few large ones leave."""
    random = np.random.default_rng(3)
    demands = np.where(random.random(300) < 0.7, *random.integers([1, 50], [11, 101], (300, 2)).T)
    instance = vrtg.Instance.from_coordinates(random.uniform(0, 1000, (301, 2)), [0, *demands], 125)

    def costs():
        return [vrtg.solve(instance, iterations=300_000, seed=s, bound=False).cost for s in (1, 2)]

    with_it = costs()
    monkeypatch.setattr(Limits, "allow_local_search", False)
    assert max(with_it) < min(costs())


def test_every_phase_calls_the_kernels_with_the_types_that_were_compiled_ahead(monkeypatch):
    """A whole number for a real one would be another form, compiled while the clock runs."""
    reals, anneal = set(), CvrpWorkspace.anneal

    def noting(space, iterations, params):
        reals.add(tuple(isinstance(value, float) for value in params))
        anneal(space, iterations, params)

    monkeypatch.setattr(CvrpWorkspace, "anneal", noting)
    vrtg.solve(vrtg.generate.uniform(30), iterations=60_000, bound=False)
    assert reals == {tuple(isinstance(value, float) for value in COLD)}
