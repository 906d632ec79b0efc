"""The general search: against brute force, against the evaluation of plans, and known costs."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import example, given, settings

import vrtg
from benchmarks.golden import FAMILIES
from tests.general_brute_force import best_plan
from tests.general_strategies import general_instances, random_general
from tests.search.primitives import NEED_FULL_FORM, heated, plan_cost
from vrtg import Break, Depot, Instance, Stop, Vehicle
from vrtg.evaluation.evaluate import validate
from vrtg.rules.lowering import lowered
from vrtg.search.general import neighbours, workspace
from vrtg.search.general.kernels.state import RULES
from vrtg.search.general.problem import STRICT_PENALTY, GeneralProblem
from vrtg.search.general.terms.break_sets import break_sets
from vrtg.search.general.visits import from_nodes, to_nodes, unassigned
from vrtg.search.jobs.job import ONE_ITERATION, QUENCH, AnnealingJob, run_job
from vrtg.search.jobs.workers import open_workers
from vrtg.search.kernels import AnnealParams
from vrtg.search.phases.context import Context
from vrtg.search.phases.cooling import cool
from vrtg.solver.settings import Settings
from vrtg.solver.state import RunState

pytestmark = pytest.mark.usefixtures("no_exhaustive_search")

YARD = Depot("yard", (0, 0))


def windowed(stops, seed=0):
    random = np.random.default_rng(seed)
    points = random.integers(-50, 51, (stops, 2)).tolist()
    opens = random.integers(80, 400, stops).tolist()
    demands = random.integers(1, 20, stops).tolist()
    made = [
        Stop(
            number,
            tuple(points[number]),
            demand=demands[number],
            windows=[(begin, begin + 40)],
            service=10,
        )
        for number, begin in enumerate(opens)
    ]
    return Instance.build(made, [YARD], [Vehicle("van", capacity=100)])


@settings(max_examples=120)
@given(general_instances(4))
@example(random_general(53, 2))
@example(random_general(67, 4))
@example(random_general(138, 3))
@example(random_general(188, 1))
def test_the_optimum_is_found_and_no_plan_where_there_is_none(instance):
    best = best_plan(instance)
    if best is None:
        with pytest.raises((vrtg.InfeasibleError, vrtg.NoPlanFoundError)):
            vrtg.solve(instance, iterations=300)
        return
    result = vrtg.solve(instance, iterations=3000)
    assert result.cost == pytest.approx(best[1])
    assert result.lower_bound <= best[1] + 1e-9


def test_the_optimum_is_found_with_every_bound_trusted(monkeypatch):
    """Tiny problems otherwise get iterations without pruning, which would hide a wrong bound."""
    monkeypatch.setattr(workspace, "TINY_UNPRUNED", 0)
    solved = 0
    for seed in range(60):
        instance = random_general(seed, 4, never=["matrix", "own times", "forbidden"])
        if best := best_plan(instance):
            assert vrtg.solve(instance, iterations=1500, bound=False).cost == best[1], seed
            solved += 1
    assert solved >= 20


@pytest.mark.parametrize(
    ("family", "best"),
    [
        ("several-windows", 2123),
        ("shipments", 2885),
        ("reloads", 2190),
        ("releases", 2080),
        ("load-dimensions", 2377),
        ("pickups", 2159),
        ("breaks", 2635),
    ],
)
def test_each_rule_of_the_full_form_gets_near_its_best_known_cost(family, best):
    """`best` is the least that long runs have found for these 60 stops. Any seed will do."""
    instance = FAMILIES[family](60)
    assert vrtg.solve(instance, iterations=0, bound=False).cost > 1.04 * best
    results = (vrtg.solve(instance, iterations=20_000, seed=seed, bound=False) for seed in range(4))
    gap = 0.02 if family == "pickups" else 0.005  # There, most short runs end at 2195.
    assert any(result.cost <= (1 + gap) * best for result in results)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("never", [(), NEED_FULL_FORM], ids=["any", "basic"])
def test_the_kernels_cost_is_that_of_the_plan(seed, never):
    instance = random_general(seed, 25, always=["unserved"], never=never)
    problem = GeneralProblem.of(instance)
    routes = heated(problem, 25, seed)
    nodes, vehicle_types = to_nodes(routes)
    plan, rank = validate(instance, nodes, vehicle_types=vehicle_types), problem.rank(routes)
    assert (rank.missing, rank.cost) == (plan.missing, pytest.approx(plan.cost))


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("stop", [1, 2, 3, 4])
def test_a_stop_can_be_put_at_each_position_of_a_route(stop, full, monkeypatch):
    monkeypatch.setattr(workspace, "TINY", 0)
    stops = [
        Stop(number, (number, 0), windows=[(10 * number, 10 * number)], pickup=+full)
        for number in range(1, 5)
    ]
    problem = GeneralProblem.of(Instance.build(stops, [YARD], [Vehicle("van", capacity=9)]))
    others = from_nodes([number for number in range(1, 5) if number != stop], 0, 4)
    whole = problem.subproblem([others], problem.fleet, unassigned([stop]))
    outcome = run_job(AnnealingJob(whole, ONE_ITERATION, np.full(RULES, STRICT_PENALTY), seed=0))
    assert to_nodes(outcome.routes)[0] == [[1, 2, 3, 4]]


@pytest.mark.parametrize("is_both", [False, True])
def test_backhauls_need_the_full_form_only_if_a_stop_gets_and_gives(is_both):
    points = np.random.default_rng(0).integers(-50, 51, (30, 2)).tolist()
    stops = [Stop(number, tuple(points[number]), demand=1 + number % 5) for number in range(18)]
    stops += [
        Stop(number, tuple(points[number]), demand=+is_both, pickup=5) for number in range(18, 30)
    ]
    primitives = lowered(Instance.build(stops, [YARD], [Vehicle("van", capacity=16)]))
    primitives = replace(primitives, is_backhaul=primitives.pickups.any(axis=1))
    problem = GeneralProblem(primitives)
    routes = heated(problem, 30, seed=0)
    assert problem.traits.full == is_both
    assert problem.rank(routes).cost == pytest.approx(plan_cost(primitives, *to_nodes(routes)))


def test_an_order_that_no_vehicle_can_serve_is_not_taken_up():
    stops = [Stop("near", (0, 1)), Stop("late", (0, 90), windows=[(0, 9)])]
    instance = replace(Instance.build(stops, [YARD], [Vehicle("van")]), allow_unserved=True)
    problem = GeneralProblem.of(instance)
    whole = problem.subproblem([from_nodes([1], 0, 2), unassigned([2])], problem.fleet, None)
    space = whole.workspace(QUENCH, problem.first_penalty, seed=0)
    space.anneal(50, AnnealParams(1.0, 1.0, 0.0, 0.0, 10, 3.0, 1e9, 0.0, 1.0))
    assert space.state.nodes["saved"][2] == 0 < space.state.nodes["saved"][1]


def neighbours_of(instance):
    return GeneralProblem.of(instance)._neighbours


def test_stops_without_a_common_vehicle_are_the_last_neighbours():
    stops = [Stop(number, (number, 0), skills=["ab"[number % 2]]) for number in range(1, 5)]
    fleet = [Vehicle(skill, skills=[skill]) for skill in "ab"]
    beside = neighbours_of(Instance.build(stops, [YARD], fleet)).beside
    assert (beside[1:, :2] // 2).tolist() == [[3, 3], [4, 4], [1, 1], [2, 2]]


def test_the_time_to_validate_takes_no_iterations_from_a_cooling():
    instance = windowed(5)
    settings = Settings.checked(5, time_limit=1000, iterations=500)
    run = RunState(instance, settings, start=None, progress=None)
    with open_workers(run, 1, None) as workers:
        context = Context(instance, GeneralProblem.of(instance), workers)
        context.offer_seconds = 400
        cool(context, context.problem.start(context), 1)
    assert run.iterations_left == 0


def test_the_best_known_cost_is_met():
    """`best` is the least that long runs of PyVRP and of our search have found."""
    best = 1909.965
    assert vrtg.solve(windowed(100), iterations=100, bound=False).cost > 1.02 * best
    assert vrtg.solve(windowed(100), iterations=150_000, bound=False).cost < 1.005 * best


def test_a_narrow_break_may_go_before_a_wide_one_that_opens_sooner():
    van = Vehicle("van", breaks=[Break(60, (590, 900)), Break(10, (600, 605))])
    for window in (500, 510), (640, 650), (1000, 1010):
        instance = Instance.build([Stop("a", (0, 10), windows=[window])], [YARD], [van])
        assert vrtg.solve(instance, iterations=100).cost == 20


@pytest.mark.parametrize("seed", range(20))
def test_sets_of_breaks_agree_with_trying_every_order(seed):
    def over(rows, now):
        ends = [math.inf]
        for order in permutations(rows):
            end = now
            for opens, closes, duration in order:
                end = max(end, opens) + duration if end <= closes else math.inf
            ends.append(end)
        return min(ends)

    random = np.random.default_rng(seed)
    rows = np.column_stack([np.sort(random.integers(60, size=(4, 2))), random.integers(1, 15, 4)])
    for taken, (size, end, due) in enumerate(break_sets(rows.astype(float)[:, None], (5, 99))):
        inside = np.array([taken >> bit & 1 for bit in range(4)], bool)
        assert (size, end) == (inside.sum(), over(rows[inside].tolist(), 5))
        others = rows[~inside].tolist()
        starts = [now for now in range(61) if over(others, now) < math.inf]
        assert due == (max(starts, default=-math.inf) if others else math.inf)


def test_the_neighbours_of_a_subset_keep_their_order():
    whole = neighbours_of(windowed(30))
    stops = np.array([17, 3, 29, 8, 12])
    some, stop_at = whole.subset(stops), np.append(0, stops)
    for location, stop in enumerate(stops, start=1):
        near = [number for number in whole.near[stop] if number in stops]
        assert stop_at[some.near[location]].tolist() == near + [0] * 25
        beside = [
            divmod(number, 2) for number in whole.beside[stop].tolist() if number // 2 in stops
        ]
        assert [
            (stop_at[number // 2], number % 2) for number in some.beside[location] if number
        ] == beside


def test_a_large_problem_has_the_same_nearest_stops(monkeypatch):
    instance = windowed(30)
    distances, exact = instance.distances, neighbours_of(instance).near
    monkeypatch.setattr(neighbours, "ALL_PAIRS", 10)
    near = neighbours_of(instance).near
    assert near[:, 0].tolist() == list(range(31))
    assert (distances.between(near[:, :1], near) == distances.between(near[:, :1], exact)).all()


@pytest.mark.parametrize(("time_limit", "is_measured"), [(1000, True), (None, False)])
def test_only_a_timed_run_plans_by_the_clock(time_limit, is_measured):
    instance = windowed(5)
    settings = Settings.checked(5, time_limit=time_limit, iterations=10)
    run = RunState(instance, settings, start=None, progress=None)
    with open_workers(run, 1, None) as workers:
        context = Context(instance, GeneralProblem.of(instance), workers)
        cool(context, context.problem.start(context), 1)
    assert (context.pace != context.problem.pace) == is_measured


def test_a_gap_between_two_stops_that_enter_one_route_together_has_its_cost():
    """The delivery must wait for the gap, and is then late."""
    ends = Stop("p", (1, 0)), Stop("d", (2, 0), due=2, late_cost=1)
    parts = [], [Depot(0, (0, 0))], [Vehicle("van", shift=(0, 99))], [vrtg.Shipment(*ends, 1)]
    problem = GeneralProblem.of(Instance.build(*parts, rules=[vrtg.rules.TimeGap(["p", "d"], 15)]))
    whole = problem.subproblem([unassigned([])], problem.fleet, unassigned([1, 2]))
    assert problem.rank(problem._inserted(whole, seed=0).feasible).cost == 4 + 14


def test_a_visit_by_two_is_put_off_to_save_their_wages():
    pair = [Stop(name, (5, 0), service=1, due=110, late_cost=1) for name in "ab"]
    later = [
        Stop(name, (5, y), windows=[(125, 125)]) for name, y in zip("cd", (9, -9), strict=True)
    ]
    van, gap = Vehicle("van", count=2, time_cost=1), vrtg.rules.TimeGap(["a", "b"], 0, 0)
    problem = GeneralProblem.of(
        Instance.build(pair + later, [Depot(0, (0, 0))], [van], rules=[gap])
    )
    best = problem.rank(heated(problem, stops=4, seed=0)).cost
    assert best == pytest.approx(2 * (2 * (5 + 9 + math.hypot(5, 9)) + 6), rel=0.02)
