"""The phase that removes routes, by itself: no cooling of the whole plan comes before or after."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from benchmarks.golden import FAMILIES
from tests.general_strategies import ON_REQUEST, random_general
from vrtg import Depot, Instance, Stop, Vehicle
from vrtg.search.general.fleet_minimisation import REPAIR, minimise_fleet
from vrtg.search.general.problem import GeneralProblem
from vrtg.search.general.visits import from_nodes
from vrtg.search.jobs.job import AnnealingJob, Interval, run_job
from vrtg.search.jobs.workers import open_workers
from vrtg.search.phases.context import Context
from vrtg.solver.settings import Settings
from vrtg.solver.state import RunState

ROUTES = 25


def planted(van):
    """Stops with narrow windows along `ROUTES` routes, each of which fills a van exactly."""
    draw, stops = random.Random(1), []
    for _ in range(ROUTES):
        here, now, cuts = (0, 0), 0, [0, *sorted(draw.sample(range(1, 100), 7)), 100]
        for amount in map(int.__sub__, cuts[1:], cuts):
            there = draw.randint(-50, 50), draw.randint(-50, 50)
            now, here = now + math.dist(here, there), there
            window = max(0, now - draw.randint(0, 40)), now + draw.randint(1, 40)
            stops.append(Stop(len(stops) + 1, here, demand=amount, windows=[window]))
    return Instance.build(stops, [Depot("yard", (0, 0))], [replace(van, capacity=100)])


def phase(instance, iterations, workers=1):
    """The rank of the first plan and that after the phase, and the run."""
    limits = Settings.checked(instance.num_customers, time_limit=None, iterations=iterations)
    run = RunState(instance, limits, start=None, progress=None)
    with open_workers(run, workers, None) as pool:
        context = Context(instance, GeneralProblem.of(instance), pool)
        start = context.problem.start(context)
        first = context.rank
        minimise_fleet(context, start)
    return first, context.rank, run


def with_fixed_cost(instance, cost):
    return replace(instance, fleet=tuple(replace(van, fixed_cost=cost) for van in instance.fleet))


@pytest.mark.parametrize("workers", [1, 2])
def test_routes_go_until_all_vans_are_full(workers):
    first, last, run = phase(planted(Vehicle("van", fixed_cost=10_000)), 400_000, workers)
    assert first.routes > last.routes == len(run.routes) == ROUTES
    assert last.cost == pytest.approx(run.cost)


def test_a_fleet_that_could_not_hold_the_loads_is_not_tried():
    stops = [Stop(number, (number, 1), demand=5) for number in range(1, 13)]
    van = Vehicle("van", capacity=20, fixed_cost=1000)
    first, last, run = phase(Instance.build(stops, [Depot("yard", (0, 0))], [van]), 1000)
    assert (first.routes, last, run.iterations_left) == (3, first, 1000)


def test_free_vehicles_get_no_phase():
    first, last, run = phase(planted(Vehicle("van")), 1000)
    assert (last, run.iterations_left) == (first, 1000)


def test_a_route_stays_if_it_saves_more_than_its_van_costs():
    ends = [(100, 0), (-100, 0)]
    stops = [Stop(n, ends[n % 2], windows=[(100 + 200 * n, 110 + 200 * n)]) for n in range(6)]
    van = Vehicle("van", fixed_cost=500)
    instance = Instance.build(stops, [Depot("yard", (0, 0))], [van])
    result = vrtg.solve(instance, iterations=20_000, bound=False)
    assert (len(result.routes), result.cost) == (2, 2 * 500 + 400)


@pytest.mark.parametrize("allow_unserved", [False, True])
def test_a_scarce_fleet_gets_a_plan_for_all_orders(allow_unserved, monkeypatch):
    instance = replace(planted(Vehicle("van", count=ROUTES)), allow_unserved=allow_unserved)
    monkeypatch.setattr("vrtg.search.jobs.job._insist", lambda *_: None)  # It would do it too.
    first, last, run = phase(instance, 1_000_000)
    assert first.missing > last.missing == 0
    assert sum(map(len, run.routes)) == instance.num_customers


@pytest.mark.parametrize("family", FAMILIES)
def test_sunk_costs_are_back_in_the_rank(family):
    first, last, run = phase(with_fixed_cost(FAMILIES[family](40), 150), 20_000)
    assert first >= last
    assert last.cost == pytest.approx(run.cost)


@settings(max_examples=60)
@given(st.integers(0, 10_000), st.sets(st.sampled_from(ON_REQUEST), max_size=2))
def test_under_any_rules_the_plan_is_valid_and_no_worse(seed, rules):
    instance = with_fixed_cost(random_general(seed, 9, always=("unserved", *rules)), 300)
    first, last, run = phase(instance, 2000)
    assert first >= last
    assert last.routes == len(run.routes or ())


def multipliers_after(instance, vehicles, cooling):
    problem = GeneralProblem.of(instance)
    routes = [from_nodes(range(first, first + 4), 0, 40) for first in range(1, 41, 4)]
    whole = problem.subproblem(routes, np.full(1, float(vehicles)), None)
    interval = Interval(cooling, start=0, end=0.5, iterations=30_000)
    outcome = run_job(AnnealingJob(whole, interval, problem.first_penalty, seed=0))
    return dict(zip(map(len, outcome.routes), outcome.multipliers, strict=True))


def in_a_row(demands):
    stops = [
        Stop(number, (number, 9), demand=demand, windows=[(0, 900)])
        for number, demand in enumerate(demands, start=1)
    ]
    return Instance.build(stops, [Depot("yard", (0, 0))], [Vehicle("van", capacity=4)])


def test_where_all_routes_stay_violated_their_multipliers_stay_low():
    assert max(multipliers_after(in_a_row([5] * 40), 40, REPAIR).values()) < 10


def test_in_any_cooling_an_excess_gets_dearer_on_the_route_where_it_stays():
    cooling = replace(REPAIR, is_repair=False, sweeps=500)
    by_size = multipliers_after(in_a_row([5] + [0.5] * 39), 10, cooling)
    assert by_size.pop(1) > 100 > max(by_size.values())
