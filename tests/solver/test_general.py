"""What `solve` and `bound` make of a day, whichever improver searches it."""

import math
import pickle
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

import pytest

import vrtg
from vrtg import Depot, Shipment, Stop, Vehicle
from vrtg.cli.progress import _figures
from vrtg.evaluation.evaluate import EvaluatedPlan
from vrtg.model.instance import allowing_unserved

YARD = [Depot("yard", (0, 0))]
MILL, INN = Stop("mill", (3, 4), demand=6), Stop("inn", (6, 8), demand=6, windows=[(0, 500)])
LATE = Stop("late", (0, 100), windows=[(0, 60)])


def built(stops, *fleet, shipments=()):
    return vrtg.Instance.build(stops, YARD, fleet or [Vehicle("van")], shipments)


def line(demands, capacity=10, **limits):
    points = [(node, 0) for node in range(len(demands) + 1)]
    return vrtg.Instance.from_coordinates(points, [0, *demands], capacity, **limits)


class Calling:
    features = vrtg.Search.features

    def __init__(self, improve):
        self.improve = improve


def every_plan(instance, run):
    """Each order of the stops, cut anywhere into two routes and a rest that is left out."""
    size = instance.num_customers
    for nodes in map(list, permutations(range(1, size + 1))):
        for end in range(1, size + 1):
            for cut in range(end):
                with suppress(vrtg.InvalidPlanError):
                    run.offer([route for route in (nodes[:cut], nodes[cut:end]) if route])
    run.proceed(min(run.iterations_left, 10**9))


def solve(instance, improve=every_plan, **options):
    return vrtg.solve(instance, improver=Calling(improve), **options)


def test_the_result_of_a_general_problem():
    stops = [MILL, INN, Stop("far", (0, 90), prize=7), replace(LATE, prize=2)]
    stops += [Stop("door", (3, 4), group="flat"), Stop("locker", (50, 0), group="flat")]
    result = solve(built(stops), lambda _, run: run.offer([[5, 1, 2]]))
    assert (result.routes, result.cost, result.missing) == ([["door", "mill", "inn"]], 29, 0)
    assert [visit.arrival for visit in result.schedule[0].visits] == [5, 5, 10]
    assert result.unserved.keys() == {"far", "late"}
    assert "less than its prize of 7" in result.unserved["far"]
    assert "01:40, and it closes at 01:00" in result.unserved["late"]
    assert sum(result.cost_to_serve.values()) == pytest.approx(29)
    assert 0 < result.lower_bound <= 29
    assert result.guarantee is None
    assert "does not support time windows, prizes and groups" in result.guarantee_reason
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_plain_result_has_a_schedule_too():
    result = vrtg.bound(line([4, 3], service_times=5), plan=[[2, 1]])
    (route,) = result.schedule
    assert [(visit.id, visit.arrival, visit.load) for visit in route.visits] == [
        (2, 2, 4),
        (1, 8, 0),
    ]
    assert (route.end, route.cost, result.unserved) == (14, 4, {})
    split = vrtg.solve(line([15], splittable=True), search=False)
    assert [route.cost for route in split.schedule] == [2, 2]


def test_vehicles_and_reloads_survive_a_round_trip(no_exhaustive_search):
    fleet = Vehicle("bike", capacity=6), Vehicle("van", capacity=6, fixed_cost=1, reloads=["yard"])
    instance = built([MILL, INN, Stop("shop", (0, 1))], *fleet)

    def improve(_, run):
        assert (run.routes, run.vehicles) == (None, None)
        assert run.offer(run.to_nodes([["mill", "yard", "inn"], ["shop"]]), vehicles=[1, 1])
        assert (run.part(1).vehicles, run.to_ids(run.routes)[0]) == (
            [1, 1],
            ["mill", "yard", "inn"],
        )
        assert [run.route_cost([3], vehicle=kind) for kind in (0, 1, None)] == [2, 3, 2]
        assert [run.route_cost(route) for route in ([1, 0, 2], [1, 2], [])] == [31, math.inf, 0]

    first = solve(instance, improve)
    assert (first.routes, first.cost) == ([["mill", "inn"], ["shop"]], 34)
    assert vrtg.bound(instance, plan=first).schedule == first.schedule
    assert solve(instance, start=first, search=False).schedule == first.schedule
    changed = replace(first, routes=[["mill"], ["inn", "shop"]])
    assert [route.vehicle for route in changed.schedule] == ["bike", "bike"]


@pytest.mark.parametrize("instance", [built([MILL, INN]), line([6, 6, 4, 4])])
@pytest.mark.parametrize(
    ("vehicles", "message"),
    [([1], "no vehicle type at position 1"), (["van"], "positions"), ([0, 0], "vehicles for 2")],
)
def test_wrong_vehicles_are_named(instance, vehicles, message):
    with pytest.raises(vrtg.InvalidPlanError, match=message):
        solve(instance, lambda _, run: run.offer([[1, 2]], vehicles=vehicles), bound=False)


def test_serving_more_beats_spending_less():
    def improve(_, run):
        kept = [run.offer(value) for value in ([[1]], [[1], [2]], [[1]], [[1, 2]], [])]
        assert kept == [True, True, False, True, False]

    assert solve(built([MILL, INN]), improve, allow_unserved=True).cost == 20


def test_what_cannot_be_served_is_named_before_anything_compiles():
    improver = Calling(every_plan)
    improver.warm_up = pytest.fail
    instance = built([MILL, LATE, Stop("lab", (1, 1), skills=["cold"])])
    words = r"stop 'late' cannot be served \(nor can 1 more\): .* 01:40.*--allow-unserved"
    with pytest.raises(vrtg.InfeasibleError, match=words):
        vrtg.solve(instance, improver=improver)
    result = solve(instance, allow_unserved=True)
    assert result.unserved["lab"] == "no vehicle has the skill 'cold'"
    assert (result.routes, result.missing, result.least_missing) == ([["mill"]], 2, 2)


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        ([MILL, INN], "demands add up to at least 12, and the fleet carries at most 10"),
        ([Stop(k, (k, 0), pickup=(1, 6)) for k in (1, 2)], "pickups .* 12 in dimension 2"),
    ],
)
def test_too_small_a_fleet_is_refused_at_once(stops, words):
    capacity = (10, 10) if stops[0].pickup else 10
    instance = built(stops, Vehicle("van", count=1, capacity=capacity), Vehicle("gone", count=0))
    with pytest.raises(vrtg.InfeasibleError, match=words):
        solve(instance)
    result = solve(instance, allow_unserved=True)
    assert (result.missing, result.least_missing) == (1, 1)
    assert "does not fit the fleet: the required" in result.unserved[stops[1].id]


@pytest.mark.parametrize(
    ("stops", "more", "shipments", "route"),
    [
        ([MILL, INN], {"reloads": ["yard"]}, [], [1, 0, 2]),
        ([MILL, replace(INN, prize=1)], {}, [], [1]),
        ([replace(stop, group="any") for stop in (MILL, INN)], {}, [], [1]),
        ([MILL, replace(INN, demand=0, pickup=10)], {}, [], [1, 2]),
        ([MILL], {}, [Shipment(Stop("a", (1, 1)), Stop("b", (2, 2)), 10)], [1, 2, 3]),
        ([replace(INN, id=k, demand=10 / 3 + 1e-12) for k in range(3)], {}, [], [1, 2, 3]),
    ],
)
def test_a_fleet_that_can_do_it_is_not_refused(stops, more, shipments, route):
    instance = built(stops, Vehicle("van", count=1, capacity=10, **more), shipments=shipments)
    assert solve(instance, lambda _, run: run.offer([route])).least_missing == 0


def test_no_plan_is_optimal_while_another_may_serve_more(no_exhaustive_search):
    stops = [Stop(name, (0, 0), windows=[(0, 0)], service=5) for name in "ab"]
    instance = built(stops, Vehicle("van", count=1))
    with pytest.raises(vrtg.NoPlanFoundError, match="allow_unserved"):
        solve(instance)
    result = solve(instance, allow_unserved=True, target_gap=0.5)
    assert (result.cost, result.gap, result.optimal, result.stopped) == (0, 0, False, "done")
    assert "1 required order left out, gap 0.00% among plans that serve as many" in repr(result)
    assert "does not fit the fleet" in result.unserved["b"]
    assert result.history[-1].missing == 1
    proved = solve(built([stops[0], LATE]), allow_unserved=True)
    assert (proved.missing, proved.optimal, proved.stopped) == (1, True, "optimal")


@pytest.mark.parametrize("given", [lambda value: value, allowing_unserved])
def test_a_cvrp_that_fits_keeps_its_search_and_bound(given):
    instance = line([6, 6, 4, 4], max_vehicles=2)
    result = solve(given(instance), allow_unserved=True)
    assert (result.instance.features, result.optimal) == (instance.features, True)
    assert result.cost == vrtg.solve(instance).cost
    assert vrtg.bound(allowing_unserved(instance), plan=result).optimal
    assert solve(instance, allow_unserved=True, start=[[1]]).unserved == {}


@pytest.mark.parametrize(
    ("demands", "budgets"), [([6, 6, 6], [1000]), ([4, 4, 4, 4, 4], [300, 700])]
)
def test_a_cvrp_that_does_not_fit_gets_the_rest_of_the_run(demands, budgets):
    seen = []

    def improve(instance, run):
        seen.append(run.iterations_left)
        every_plan(instance, run)

    instance = line(demands, max_vehicles=2)
    result = solve(instance, improve, allow_unserved=True, iterations=1000, bound=False)
    assert (seen, list(result.unserved)) == (budgets, [len(demands)])
    rated = vrtg.bound(result.instance, plan=result)
    assert result.lower_bound <= rated.lower_bound <= rated.cost == result.cost
    assert rated.unserved == {len(demands): "the given plan leaves it out"}


@pytest.mark.parametrize("search", [True, False])
@pytest.mark.parametrize(("stops", "cost"), [([], 0), ([replace(INN, prize=3)], 3)])
def test_staying_at_home_can_be_the_best_plan(stops, cost, search):
    result = solve(built(stops, Vehicle("van", fixed_cost=1)), search=search)
    assert (result.routes, result.schedule, result.cost, result.optimal) == ([], [], cost, True)


def test_without_a_search_a_general_problem_gets_a_first_plan():
    budgets = []

    def improve(_, run):
        budgets.append(run.iterations_left)
        if budgets[1:]:
            run.offer([[1], [2]])

    assert solve(built([MILL, INN]), improve, search=False, time_limit=1e6).cost == 30
    assert budgets == [90, 900]
    assert solve(built([MILL, INN]), iterations=0).cost == 20


@pytest.mark.parametrize(
    ("part", "who"),
    [
        ({"backend": vrtg.CombinatorialBackend()}, "backend"),
        ({"tsp": vrtg.DoubleTree()}, "tsp"),
        ({"matching": vrtg.QuickMatching()}, "matching"),
        ({"improver": type("Mine", (), {"improve": every_plan})()}, "Mine"),
    ],
)
def test_a_part_for_cvrps_refuses_a_general_problem(part, who):
    with pytest.raises(vrtg.UnsupportedError, match=f"{who} .*does not support time windows"):
        vrtg.solve(built([MILL, INN]), **part)


def test_an_offer_walks_only_its_new_routes(no_exhaustive_search):
    def improve(_, run):
        run.offer([[1], [2], [3]])
        first = run.plan.driven[2]
        run.offer([[1, 2], [3]])
        assert run.plan.driven[1] is first

    instance = built([MILL, INN, Stop("shop", (0, 1))])
    assert EvaluatedPlan.of(instance, solve(instance, improve)).routes == [[1, 2], [3]]


def test_a_batch_of_general_problems():
    general_instances = [built([MILL, INN]), built([LATE])]
    served, refused = vrtg.solve_many(general_instances, improver=Calling(every_plan))
    assert (served.cost, type(refused)) == (20, vrtg.InfeasibleError)


def test_progress_calls_no_plan_optimal_that_leaves_out_orders():
    assert _figures(vrtg.Progress(1, 0.5, cost=9, lower_bound=9)).endswith("optimal")
    assert _figures(vrtg.Progress(1, 0.5, cost=9, lower_bound=9, missing=2)).endswith("2 left out")
