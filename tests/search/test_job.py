"""The kernels keep their books: whatever a job did, its state says what its routes are."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrtg
from tests.strategies import any_costs, instances, metrics
from vrtg._jit.compiled import kernel
from vrtg.search.cvrp.construction import savings, within_fleet
from vrtg.search.cvrp.kernels.anneal import swap
from vrtg.search.cvrp.kernels.links import begin
from vrtg.search.cvrp.problem import CvrpProblem
from vrtg.search.general.problem import GeneralProblem
from vrtg.search.general.visits import from_nodes
from vrtg.search.jobs.job import QUENCH, AnnealingJob, Cooling, Interval, run_job
from vrtg.search.kernels import AnnealParams
from vrtg.search.phases.context import WORST
from vrtg.search.phases.regions import IndexedPlan, group_routes
from vrtg.search.routes import cost_of, count_visits, from_plan, joined, legs

COOLING = Cooling(hot=1, cold=0.1, tolerated=0.3, strict=0.7, sweeps=100)
INTERVAL = Interval(COOLING, start=0, end=1, iterations=2000)


def start(instance):
    return savings(instance, instance.distances.nearest(10))


def job_of(instance, routes, seed):
    problem = CvrpProblem(instance)
    whole = problem.subproblem(routes, problem.fleet, None)
    return AnnealingJob(whole, INTERVAL, problem.first_penalty, seed)


def served(instance, routes):
    visits, _ = joined(routes)
    assert set(visits["node"]) == set(range(1, len(instance.ids)))
    return np.bincount(visits["node"], visits["amount"])


@given(
    st.data(),
    st.sampled_from([metrics, any_costs]),
    st.booleans(),
    st.sampled_from([0.0, 0.5]),
    st.integers(0, 99),
)
def test_totals_match_the_routes_after_hot_iterations(data, costs, splittable, slack, seed):
    instance = data.draw(instances(costs, max_customers=9, splittable=splittable))
    whole = job_of(instance, start(instance), seed).subproblem
    space = whole.workspace(QUENCH, np.ones(1), seed)
    space.state.rules["slack_unit"] = not splittable
    space.anneal(500, AnnealParams(20.0, 1.0, 1.0, 0.0, 10, 0.1, 100.0, 0.3, 1.0, slack))
    routes, totals, stops = space.current(), space.state.totals[0], space.state.stops
    np.testing.assert_allclose(served(instance, routes), instance.demands, atol=1e-9)
    assert totals["used"] == len(routes)
    assert totals["violated"] == sum(t["amount"].sum() > whole.limits.capacity for t in routes)
    placed = stops[stops["route"] > 0]
    linked = placed["cost_in"].sum() + placed["cost_out"][placed["after"] == 0].sum()
    assert totals["cost"] == linked
    if not splittable:
        visits, ends = joined(routes)
        assert linked == instance.distances.between(*legs(ends, visits["node"])).sum()


def test_stops_that_were_in_no_route_stay_served_when_iterations_are_undone():
    instance = vrtg.generate.uniform(60, seed=1)
    problem, (*routes, unplaced) = CvrpProblem(instance), start(instance)
    space = problem.subproblem(routes, problem.fleet, unplaced).workspace(
        QUENCH, problem.first_penalty, 0
    )
    space.anneal(300, steady(space, slack=0.0))
    assert served(instance, space.current()).tolist() == instance.demands.tolist()


def test_a_stop_whose_neighbours_have_no_room_joins_a_route_that_passes_it():
    """The route to the far town has room, but none of its stops is among the 16 nearest."""
    village, town = np.random.default_rng(0).uniform(-5, 5, (2, 20, 2))
    points = [(0, 0), *(village + 100), *(town[:5] + 900), (100, 100)]
    instance = vrtg.Instance.from_coordinates(points, [0] + [1] * 26, capacity=20)
    problem = CvrpProblem(instance)
    *routes, unplaced = from_plan(instance, [[*range(1, 21)], [*range(21, 26)], [26]], None)
    space = problem.subproblem(routes, np.full(1, 2), unplaced).workspace(
        QUENCH, np.full(1, 50.0), 0
    )
    space.anneal(1, steady(space, slack=0.0))
    assert sorted(map(len, space.current())) == [6, 20]


def far_town(rules):
    """A problem in which overloads save much, and poor but feasible routes for it."""
    points = np.random.default_rng(0).uniform(500, 600, (24, 2)).tolist()
    stops = [
        vrtg.Stop(value, tuple(point), demand=1, **rules) for value, point in enumerate(points)
    ]
    instance = vrtg.Instance.build(
        stops, [vrtg.Depot("yard", (0, 0))], [vrtg.Vehicle("van", capacity=4)]
    )
    routes = np.arange(1, 25).reshape(6, 4).tolist()
    if instance.is_cvrp:
        return CvrpProblem(instance), from_plan(instance, routes, None)
    return GeneralProblem.of(instance), [from_nodes(nodes, 0, 24) for nodes in routes]


@pytest.mark.parametrize("rules", [{}, {"windows": [(0, 9000)]}], ids=["cvrp", "general"])
def test_a_cooling_that_ends_overloaded_still_beats_its_feasible_start(rules):
    problem, routes = far_town(rules)
    whole, slight = problem.subproblem(routes, problem.fleet, None), problem.first_penalty / 1e6
    brief = Interval(replace(COOLING, hot=0.1, sweeps=500), start=0, end=1, iterations=20)
    space = whole.workspace(QUENCH, slight, 0)
    space.anneal(0, steady(space, slack=0.0))
    outcome = run_job(AnnealingJob(whole, brief, slight, 0))
    assert max(map(len, outcome.routes)) > 4
    assert problem.rank(outcome.feasible).cost < problem.rank(space.best()).cost


def steady(space, slack):
    return AnnealParams(0.3 * space.spacing, 1.0, 0.0, 0.0, 100, 50.0, 50.0, 0.0, 1.0, slack)


def loads(stops_per_route, slack):
    """At some moments of a steady annealing. One town is far, so that overloads there save much."""
    near, far = np.random.default_rng(0).uniform(-100, 100, (2, 120, 2))
    points = [(0, 0), *near, *(far + 200)]
    instance = vrtg.Instance.from_coordinates(points, [0] + [1] * 240, stops_per_route)
    whole = job_of(instance, start(instance), 0).subproblem
    space = whole.workspace(QUENCH, np.full(1, 50.0), 0)
    space.state.routes["multiplier"] = 0
    for moment in range(40):
        space.anneal(500, steady(space, slack))
        if moment >= 20:
            yield np.array([len(route) for route in space.current()])


def test_with_slack_loads_stray_but_multipliers_hold_them_near_the_capacity():
    seen = list(loads(20, slack=0.6))
    assert 20 < max(map(max, seen)) <= 23
    assert np.mean([np.maximum(0, load - 20).sum() for load in seen]) < 4


@pytest.mark.parametrize(("stops", "slack"), [(20, 0.0), (5, 0.6)])
def test_without_slack_or_on_short_routes_a_high_penalty_keeps_the_capacity(stops, slack):
    assert max(map(max, loads(stops, slack))) <= stops


def test_slack_opens_no_route_where_the_fewest_are_just_full():
    points = np.random.default_rng(0).uniform(2000, 2200, (120, 2))
    instance = vrtg.Instance.from_coordinates([(0, 0), *points], [0] + [1] * 120, capacity=20)
    routes = from_plan(instance, np.arange(1, 121).reshape(6, 20).tolist(), None)
    space = job_of(instance, routes, 0).subproblem.workspace(QUENCH, np.full(1, 50.0), 0)
    for _ in range(40):
        space.anneal(500, steady(space, slack=0.3))
        assert len(space.current()) == 6


def test_a_job_goes_on_with_the_multipliers_at_which_the_last_one_ended():
    instance = vrtg.generate.uniform(300, seed=1)
    warm = Interval(replace(COOLING, slack=0.6), start=0, end=0.5, iterations=5000)
    first = run_job(replace(job_of(instance, start(instance), 0), interval=warm))
    assert len(first.multipliers) == len(first.routes)
    marks = np.array([route["node"].min() * 1e-6 for route in first.routes])
    frozen = replace(warm, cooling=replace(COOLING, hot=1e-9, cold=1e-9), iterations=1)
    second = run_job(
        replace(job_of(instance, first.routes[::-1], 0), interval=frozen, multipliers=marks)
    )
    by_route = dict(
        zip((route["node"].tobytes() for route in first.routes[::-1]), marks, strict=True)
    )
    kept = [
        multiplier == by_route[key]
        for route, multiplier in zip(second.routes, second.multipliers, strict=True)
        if (key := route["node"].tobytes()) in by_route
    ]
    assert len(kept) > len(first.routes) / 2
    assert all(kept)


def test_the_slack_falls_and_ends_before_the_cooling_does():
    slacks = [replace(COOLING, slack=0.6).slack_at(stage) for stage in (0, 0.3, 0.6, 0.8)]
    assert 0.6 == slacks[0] > slacks[1] > slacks[2] > slacks[3] == 0


def test_a_swap_trades_two_stops_between_full_routes():
    @kernel
    def swapped(state):
        begin(state)
        return swap(state, -5.0)

    points = [(0, 0), (-9, 9), (9, 10), (9, 9), (-9, 10)]
    instance = vrtg.Instance.from_coordinates(points, [0, 1, 1, 1, 1], capacity=2)
    crossed = from_plan(instance, [[1, 2], [3, 4]], None)
    space = job_of(instance, crossed, 0).subproblem.workspace(QUENCH, np.ones(1), 0)
    assert swapped(space.state)
    assert not swapped(space.state)
    assert sorted(sorted(route["node"]) for route in space.current()) == [[1, 4], [2, 3]]
    assert space.state.totals["cost"][0] == pytest.approx(cost_of(instance, space.current()))


def test_computed_costs_give_the_same_routes_as_stored_ones():
    instance = vrtg.generate.uniform(60, seed=1)
    job = job_of(instance, start(instance), seed=3)
    limits = replace(job.subproblem.limits, stored=False)
    computed = replace(job, subproblem=replace(job.subproblem, limits=limits))
    assert joined(run_job(job).routes)[0].tolist() == joined(run_job(computed).routes)[0].tolist()


@given(instances(any_costs, max_customers=9), st.integers(1, 4))
def test_savings_serve_everyone_within_the_capacity_or_the_fleet(instance, vehicles):
    routes = start(instance)
    assert count_visits(routes) == instance.num_customers
    assert max(route["amount"].sum() for route in routes) <= instance.capacity
    fewer = within_fleet(routes, vehicles)
    assert len(fewer) == min(vehicles, len(routes))
    assert served(instance, fewer).tolist() == instance.demands.tolist()


@pytest.mark.parametrize("count", [1, 2, 5, 1000])
def test_groups_hold_each_route_once(count):
    instance = vrtg.generate.uniform(400, seed=2)
    routes = start(instance)
    groups = group_routes(instance.distances, routes, count, np.random.default_rng(0))
    assert sorted(id(route) for group in groups for route in group) == sorted(map(id, routes))
    assert 1 <= len(groups) <= count
    if count == 5:
        assert all(40 <= count_visits(group) <= 120 for group in groups)


@pytest.mark.parametrize("seed", range(8))
def test_a_crossover_serves_exactly_the_customers_that_it_replaces(seed):
    instance, random = vrtg.generate.uniform(150, seed=4), np.random.default_rng(seed)
    near, first = instance.distances.nearest(10), start(instance)
    other = run_job(job_of(instance, first, seed)).routes
    host = IndexedPlan(first, WORST, near)
    region = host.srex(IndexedPlan(other, WORST, near), 30, random)
    crossed = joined([*region.start, region.unplaced])[0]["node"]
    assert sorted(crossed) == sorted(joined(region.old)[0]["node"])
    assert any(route is given for route in region.start for given in other)
    assert host.srex(host, 30, random) is None
