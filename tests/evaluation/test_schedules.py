"""Schedules under mixes of all rules: against brute force, in other units, stated and falsified."""

import json
import random
from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import vrtg
from tests.general_brute_force import Enumeration
from tests.general_strategies import ON_REQUEST, random_general
from vrtg import Break, Depot, Instance, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.algorithms import sparse_program
from vrtg.evaluation.evaluate import evaluate
from vrtg.evaluation.stated import as_timed
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json
from vrtg.rules import Balance
from vrtg.search.search import problem_of

SEEDS = st.integers(0, 700)
#: Rules that bear on each other's times.
MIXES = (
    ["due", "preferred", "costs"],
    ["rests", "work rests", "windows", "costs"],
    ["work rests", "breaks", "due", "preferred"],
    ["road breaks", "light breaks", "break windows", "costs"],
    ["road breaks", "preferred", "due", "more windows"],
    ["traffic", "breaks", "due", "costs"],
    ["traffic matrices", "break windows", "light breaks", "overtime", "durations"],
    ["rides", "windows", "more windows", "balance"],
    ["rides", "rests", "breaks"],
    ["gaps", "profiles", "due", "breaks"],
    ["gaps", "balance", "preferred", "rests"],
    ["setups", "finishing", "service by", "no start"],
)
TIMES = "start", "departure"
SPANS = (
    *("service", "setup", "service_by", "duration", "after", "least", "most"),
    *("max_duration", "regular_duration", "max_driving", "max_ride"),
)
#: Each is a unit of time, and the time that 0 becomes.
CLOCKS = (0.1, 0), (1 / 3, 7.7), (1e-3, 0), (12345.678, 0), (60, 1.8e9), (0.7, 1.8e9)


def mixed(seed, stops=4):
    draw = random.Random(seed)
    always = [*draw.choice(MIXES), *draw.sample(ON_REQUEST, draw.randint(0, 3))]
    never = ["skills", "backhauls", "distances", "groups", "counts"]
    return random_general(seed, draw.randint(2, stops), always=[*always, "unserved"], never=never)


def some_plans(every, seed, count=4):
    """Routes and vehicle types that only their times may spoil. Large plans are likely."""
    draw, plans = random.Random(seed), [plan[2:] for plan in every.untimed_plans() if plan[2]]
    weights = [3 ** len({node for route in routes for node in route}) for routes, _ in plans]
    chosen = draw.choices(plans, weights, k=count) if plans else []
    return [([*map(list, routes)], [*types]) for routes, types in chosen]


def cost_of_routes(plan):
    return None if plan.violations else plan.cost - sum(own.prize or 0 for own in plan.left_out)


def on_another_clock(instance, unit, zero):
    """The same problem. All times are in another unit, and start later."""

    def scaled(value, factor, shift=0):
        if isinstance(value, dict):
            return {key: scaled(entry, factor) for key, entry in value.items()}
        if isinstance(value, list):
            return [scaled(entry, factor, shift) for entry in value]
        return None if value is None else value * factor + shift

    def entry(key, value):
        if key in ("window", "windows", "shift", "release", "due", "preferred"):
            return scaled(value, unit, zero)
        if key in SPANS:
            return scaled(value, unit)
        if key == "traffic":
            return [[since * unit + zero, rate] for since, rate in value]
        if key.endswith("cost") and key not in ("fixed_cost", "distance_cost"):
            return value / unit
        return changed(value)

    def changed(value):
        if isinstance(value, dict):
            return {key: entry(key, own) for key, own in value.items()}
        return [*map(changed, value)] if isinstance(value, list) else value

    problem = changed(json.loads(problem_as_json(instance)))
    for vehicle in problem["fleet"]:
        vehicle["speed_factor"] = vehicle.get("speed_factor", 1) / unit
        vehicle.setdefault("shift", [zero, None])
    return instance_from_json(problem)


def assert_may_be_stated(plan):
    """As `vrtg.check` does it: the plan is timed around the stated starts, and then compared."""
    instance, schedule = plan.instance, plan.schedule
    visits = (visit for route in schedule for visit in route.visits if visit.id is not None)
    starts = {instance.node_of[visit.id]: visit.start for visit in visits}
    again = evaluate(instance, plan.routes, vehicle_types=plan.vehicle_types, starts=starts)
    assert again.violations == []
    assert as_timed(again, schedule).cost == pytest.approx(plan.cost, abs=1e-3)


def assert_agrees_with_brute_force(seed):
    every = Enumeration(instance := mixed(seed))
    unit, zero = random.Random(seed).choice(CLOCKS)
    other = on_another_clock(instance, unit, zero)
    for routes, types in some_plans(every, seed):
        cost = every.plan_cost(routes, types)
        for problem, noise in (instance, 1e-7), (other, 1e-3 if zero > 1e6 else 1e-6):
            plan = evaluate(problem, routes, vehicle_types=types)
            assert cost_of_routes(plan) == (cost and pytest.approx(cost, abs=noise)), (
                routes,
                types,
            )
            if cost is not None:
                assert_may_be_stated(plan)


@settings(max_examples=25)
@given(SEEDS)
@example(107).via("two breaks in a row on the road")
@example(365).via("windows that fit exactly, on a clock from 1970")
def test_a_plan_costs_what_brute_force_finds_on_any_clock_and_its_schedule_may_be_stated(seed):
    assert_agrees_with_brute_force(seed)


def falsified(route):
    """Schedules of which each has one time too early, or lacks one pause."""
    for at, visit in enumerate(route.visits):
        changes = [[replace(visit, **{name: getattr(visit, name) - 1})] for name in TIMES]
        for instead in changes + [[]] * (visit.id is None):
            yield replace(route, visits=[*route.visits[:at], *instead, *route.visits[at + 1 :]])
    yield replace(route, cost=route.cost - 1)
    yield replace(route, duration=route.duration - 1)


def assert_false_schedules_are_refused(seed):
    every = Enumeration(instance := mixed(seed))
    for routes, types in some_plans(every, seed, 2):
        if not (plan := evaluate(instance, routes, vehicle_types=types)).violations:
            for false in falsified(plan.schedule[0]):
                with pytest.raises(vrtg.InvalidPlanError):
                    as_timed(plan, [false, *plan.schedule[1:]])


@settings(max_examples=30)
@given(SEEDS)
def test_a_false_schedule_is_refused(seed):
    assert_false_schedules_are_refused(seed)


def assert_any_routes_get_a_schedule(seed):
    instance, draw = mixed(seed, 6), random.Random(seed)
    nodes = range(len(instance.ids))
    routes = [draw.choices(nodes, k=draw.randint(1, 6)) for _ in range(draw.randint(1, 3))]
    odd = [0, 7, 20.5, -3, 1e300, float("inf"), float("nan")]
    starts = draw.choice([None, {node: draw.choice(odd) for node in nodes}])
    plan = evaluate(instance, routes, starts=starts)
    assert bool(plan.violations) or plan.cost < 1e6
    for route, nodes in zip(plan.schedule, routes, strict=True):
        assert [v.id for v in route.visits if v.id is not None] == [instance.ids[v] for v in nodes]
        times = [time for v in route.visits for time in (v.arrival, v.start, v.departure)]
        assert [route.begin, *times, route.end] == pytest.approx(
            sorted([route.begin, *times, route.end])
        )
        assert route.end < 1e6


@settings(max_examples=40)
@given(SEEDS)
@example(216).via("a start that is no time")
def test_any_routes_get_a_schedule_whatever_starts_they_are_given(seed):
    assert_any_routes_get_a_schedule(seed)


def along_a_road(stops, travel=None, **vehicle):
    """One route through `stops`, which lie 10 apart."""
    stops = [Stop(k, (10 * k, 0), **fields) for k, fields in enumerate(stops, start=1)]
    fleet = [Vehicle("van", end=None, distance_cost=0, time_cost=1, **vehicle)]
    instance = Instance.build(stops, [Depot(0, (0, 0))], fleet, travel=travel)
    return evaluate(instance, [[*range(1, len(stops) + 1)]])


@pytest.mark.parametrize(("counting", "rests"), [("driving", 11), ("work", 16)])
def test_a_long_route_takes_no_more_rests_than_it_must(counting, rests):
    plan = along_a_road(300 * [{"service": 5}], rest=Rest(45, 270, counting))
    assert plan.cost == 300 * 15 + rests * 45
    assert_may_be_stated(plan)


@pytest.mark.parametrize("on_the_road", [False, True])
def test_eight_breaks_fit_between_stops_only_on_the_road(on_the_road):
    breaks = [Break(10, (30 * k + 5, 30 * k + 5), on_the_road=on_the_road) for k in range(8)]
    plan = along_a_road(20 * [{}], breaks=breaks, shift=(0, 280))
    assert bool(plan.violations) != on_the_road
    if on_the_road:
        assert plan.cost == 280
        assert_may_be_stated(plan)


def test_a_route_finds_the_lightest_traffic_among_96_periods():
    periods = [(15 * k, 2 if 60 <= k < 70 else 0.5 + k % 3 / 4) for k in range(96)]
    breaks = [Break(5, (950, 960)), Break(5, (1000, 1010))]
    plan = along_a_road(28 * [{}], Travel.straight().with_traffic(periods), breaks=breaks)
    assert (plan.schedule[0].begin, plan.cost) == pytest.approx((900, 150))
    assert_may_be_stated(plan)


def test_a_route_leaves_just_before_a_drive_begins_to_take_time():
    calm, jam = [[0, 0, 9], [9, 0, 9], [9, 9, 0]], [[0, 30, 9], [9, 0, 9], [9, 9, 0]]
    travel = Travel.from_matrix([0, 1, 2], calm).with_traffic([(20, jam)])
    plan = along_a_road([{}, {"windows": [(40, 45)]}], travel)
    assert plan.cost == pytest.approx(20)
    assert_may_be_stated(plan)


@pytest.mark.parametrize("traffic", [[], [(99, 0.5)]])
@pytest.mark.parametrize(("too_late", "is_valid"), [(1e-13, True), (1e-8, False)])
def test_a_start_may_be_late_by_a_rounding_error_and_no_more(traffic, too_late, is_valid):
    stops = [
        {"windows": [(30.1, 40)], "due": 0, "late_cost": 1e-3},
        {"windows": [(0, 40.1 - too_late)]},
    ]
    plan = along_a_road(stops, Travel.straight().with_traffic(traffic))
    assert (not plan.violations) == is_valid
    if is_valid:
        assert plan.cost == pytest.approx(20.0301)
        assert_may_be_stated(plan)


def test_the_longest_route_counts_where_only_a_ride_makes_it_wait():
    ride = Shipment(
        Stop(2, (20, 0)), Stop(3, (30, 0), windows=[(50, 50), (125, 125)]), 0, max_ride=10
    )
    first = Stop(1, (10, 0), windows=[(10, 10), (100, 100)])
    parts = [first], [Depot(0, (0, 0))], [Vehicle("van", end=None, distance_cost=0)], [ride]
    assert evaluate(Instance.build(*parts, rules=[Balance(1)]), [[1, 2, 3]]).cost == 35


def test_a_route_keeps_its_shortest_schedule_if_no_cheaper_one_is_found_in_time(monkeypatch):
    def give_up(*_):
        raise sparse_program.OutOfTimeError("too slow")

    stops = [{"preferred": 50, "early_cost": 1}]
    assert along_a_road(stops).cost == 10
    monkeypatch.setattr(sparse_program.SparseProgram, "solve", give_up)
    assert along_a_road(stops).cost == 50


@pytest.mark.parametrize(("seed", "mix"), [*enumerate(MIXES)])
def test_the_search_hands_in_starts_that_need_no_program_and_cost_no_more(mix, seed, monkeypatch):
    instance = random_general(f"{mix} {seed}", 9, always=[*mix, "unserved"], never=["counts"])
    if seed % 2:
        instance = on_another_clock(instance, *random.Random(seed).choice(CLOCKS))
    problem, faults, programs = type(problem_of(instance)), [], []
    offer, solve = problem.offer, sparse_program.SparseProgram.solve

    def watched(self, routes, run):
        before, counted = len(programs), self.rank(routes).cost
        best = run.cost
        offer(self, routes, run)
        faults.append((len(programs) > before, run.cost != best and run.cost > counted + 1e-3))

    monkeypatch.setattr(problem, "offer", watched)
    monkeypatch.setattr(
        sparse_program.SparseProgram, "solve", lambda *given: programs.append(1) or solve(*given)
    )
    result = vrtg.solve(instance, iterations=300, bound=False)
    assert set(faults) == {(False, False)}
    document = json.loads(json.dumps(to_document(result)))
    assert vrtg.check(instance, document).cost == pytest.approx(result.cost, abs=1e-3)


def test_a_start_at_the_close_of_its_window_needs_no_program(monkeypatch):
    plan = along_a_road([{"windows": [(60, 60)], "due": 10, "late_cost": 1}])
    monkeypatch.delattr(sparse_program.SparseProgram, "solve")
    assert evaluate(plan.instance, plan.routes, starts={1: 60}).cost == 60
