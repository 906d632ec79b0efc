"""Days on a line, whose right answers can be worked out by hand."""

import json
import pickle
from dataclasses import replace

import pytest
import rustworkx

import vrtg
from vrtg import Break, Depot, Instance, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.io.plans.document import from_document, to_document
from vrtg.reports.itinerary import itineraries
from vrtg.rules import Apart, TimeGap
from vrtg.rules.windows import Windows
from vrtg.solver.replanning.drafts import completed_cvrp

YARD = Depot("yard", (0, 0))
ANN, BO = Vehicle("Ann", count=1, capacity=10), Vehicle("Bo", count=1, capacity=10, fixed_cost=100)


def stop(name, x, **fields):
    return Stop(name, (x, 0), **{"demand": 1} | fields)


A, B, C = stop("a", 10), stop("b", 20), stop("c", 30)


def day(stops, fleet=(ANN, BO), shipments=(), **more):
    return Instance.build(stops, [YARD], fleet, shipments, **more)


def driven(instance, *routes):
    """The plan with these routes, as a result with its times."""
    return vrtg.solve(instance, start=routes, search=False)


def replanned(instance, plan, *arguments, **options):
    """The result, which has passed the check from its stored form."""
    result = vrtg.replan(instance, plan, *arguments, iterations=300, **options)
    stored = from_document(json.loads(json.dumps(to_document(result))))
    verdict = vrtg.check(instance, stored, allow_unserved=options.get("allow_unserved", False))
    assert (verdict.cost, verdict.optimal) == (pytest.approx(result.cost), result.optimal)
    return result


def visits(result):
    return {r.vehicle: [v.id or v.kind for v in r.visits] for r in result.schedule}


def words(result):
    return [change.words for change in result.changes]


@pytest.fixture(scope="module")
def morning():
    """Ann is at a at 10, at b at 20, at c at 30, and back at 60."""
    return driven(day([A, B, C]), [*"abc"])


@pytest.fixture(scope="module")
def breakdown(morning):
    return replanned(day([A, B, C]), morning, 15, ["Ann"])


def test_new_goods_are_loaded_first_but_a_pickup_is_not(morning):
    result = replanned(
        day([A, B, C, stop("d", 25), stop("e", 26, demand=0, pickup=1)]), morning, 15
    )
    assert visits(result)["Bo"] == ["d"]
    assert (result.schedule[1].begin, result.cost, result.optimal) == (15, 210, True)
    assert words(result) == ["e is new for Ann", "d is new for Bo"]
    assert (result.now, result.changes[1].to_route) == (15, 1)


def test_a_demand_that_has_grown_is_not_on_board(morning):
    result = replanned(day([A, B, stop("c", 30, demand=2)]), morning, 15)
    assert words(result) == ["c goes from Ann to Bo"]


def test_cancelled_goods_still_take_room():
    plan = driven(day([A, stop("b", 20, demand=9)]), ["a", "b"])
    result = replanned(day([A, stop("p", 11, demand=0, pickup=5)]), plan, 5)
    assert words(result) == ["p is new for Bo", "b is cancelled, so Ann skips it"]


def test_goods_are_fetched_where_a_vehicle_has_stopped(breakdown):
    assert sorted(visits(breakdown)["Bo"][:2]) == ["a (for b)", "a (for c)"]
    assert (visits(breakdown)["Ann"], breakdown.cost, breakdown.optimal) == (["a"], 170, True)
    assert words(breakdown)[0] == "Ann is out of service from 00:15 on, with goods at a"
    assert "b goes from Ann to Bo, which fetches the goods at a" in words(breakdown)
    assert pickle.loads(pickle.dumps(breakdown)) == breakdown


def test_goods_that_have_left_their_depot_are_not_loaded_again(morning):
    result = replanned(day([A, B]), morning, 5, "Ann")
    assert sorted(visits(result)["Bo"]) == ["a", "a (for a)", "a (for b)", "b"]


def test_goods_are_fetched_again_if_the_second_vehicle_stops_too(breakdown):
    cy = replace(BO, name="Cy")
    result = replanned(day([A, B, C], [ANN, BO, cy]), breakdown, 26, ["Bo"])
    assert {"a (for b)'", "a (for c)'", "b", "c"} == {*visits(result)["Cy"]}
    with pytest.raises(
        vrtg.InputError, match="made at 00:26, so it cannot be replanned from 00:20"
    ):
        vrtg.replan(result.instance, result, 20)


def test_a_vehicle_that_is_home_leaves_again_no_sooner_than_now(morning):
    ann = replace(ANN, reloads=["yard"], time_cost=0.5)
    result = replanned(day([A, B, C, stop("d", 5, demand=0)], [ann]), morning, 100)
    assert [(v.kind, v.start) for v in result.schedule[0].visits[3:]] == [
        ("break", 60),
        ("reload", 100),
        ("stop", 105),
    ]
    assert result.cost == 70 + 55
    assert replanned(day([A, B, C], [ann]), morning, 100).cost == 60 + 30


def test_goods_that_ride_through_a_reload_are_named(morning):
    ann = replace(ANN, reloads=["yard"])
    result = replanned(day([A, B, C, stop("d", 31)], [ann]), morning, 15)
    assert "Ann delivers to c after a reload; those goods are on board already" in words(result)


def test_the_driving_since_the_last_rest_counts():
    ann = replace(ANN, rest=Rest(7, after=45), time_cost=1)
    plan = driven(day([A, B], [ann]), ["a", "b"])
    result = replanned(day([A, B, stop("c", 30, demand=0)], [ann]), plan, 15)
    assert (visits(result), result.cost) == ({"Ann": ["a", "b", "c", "rest"]}, 60 + 67)


def test_a_break_is_taken_once_and_stays():
    ann = replace(ANN, shift=(0, 200), breaks=[Break(5, (10, 10)), Break(5, (25, 40))])
    first = stop("a", 10, windows=[(10, 10)])
    plan = driven(instance := day([first, B, C], [ann]), [*"abc"])
    result = replanned(instance, plan, 12)
    assert result.schedule[0].visits[:2] == plan.schedule[0].visits[:2]
    assert visits(result)["Ann"].count("break") == 2


def test_rules_between_stops_remember_the_past(morning):
    d = stop("d", 5, demand=0)
    assert "d" in visits(replanned(day([A, B, C, d], rules=[Apart(["a", "d"])]), morning, 15))["Bo"]
    result = replanned(day([A, B, C, d], rules=[TimeGap(["a", "d"], 90, 90)]), morning, 15)
    assert (result.schedule[0].visits[-1].id, result.schedule[0].visits[-1].start) == ("d", 100)


def test_a_ride_that_has_begun_ends_in_time():
    ride = Shipment(stop("p", 10, demand=0), stop("q", -10, demand=0), 1, max_ride=25)
    plan = driven(day([], [ANN], [ride]), ["p", "q"])
    result = replanned(day([stop("d", 20, demand=0)], [ANN], [ride]), plan, 5)
    assert visits(result) == {"Ann": ["p", "q", "d"]}


def test_a_rule_of_ones_own_sees_the_whole_route(morning):
    @vrtg.rules.constraint
    def three_stops(route):
        return max(0, len(route.nodes) - 3)

    @vrtg.rules.cost
    def tolls(route):
        return route.legs[0]

    stops = [A, B, C, stop("d", 25, demand=0)]
    result = replanned(day(stops, rules=[three_stops, tolls]), morning, 15)
    assert (visits(result)["Bo"], result.cost) == (["d"], 60 + 10 + 150 + 25)
    assert vrtg.check(day(stops), result).unchecked == ("three_stops", "tolls")


@pytest.mark.parametrize(("change_cost", "cost", "moved"), [(1, 41, 1), (25, 60, 0)])
def test_a_change_has_its_cost(change_cost, cost, moved):
    instance = day([A, B], [Vehicle("van")])
    result = replanned(instance, [["a"], ["b"]], change_cost=change_cost)
    assert result.cost == cost
    assert len([own for own in result.changes if own.kind == "moved"]) == moved


def test_vehicles_that_are_alike_keep_their_routes():
    fleet = [replace(ANN, name=name, capacity=1) for name in ("Ann", "Bo", "Cy")]
    plan = vrtg.solve(day([A, B], fleet))
    result = replanned(day([A, B, C], fleet), plan)
    assert [change.kind for change in result.changes] == ["added"]


def test_one_of_several_vehicles_is_named_by_its_route():
    instance = day([A, B], [Vehicle("van", count=3, capacity=1)])
    with pytest.raises(vrtg.InputError, match="several vehicles; there are 'van #1' and 'van #2'"):
        vrtg.replan(instance, [["a"], ["b"]], 5, ["van"])
    result = replanned(instance, [["a"], ["b"]], 5, ["van #2"])
    assert visits(result) == {"van #1": ["a", "b (for b)", "b"]}


def test_the_search_starts_from_the_routes_that_are_left():
    """Cheapest insertions from nothing would put all on one route."""
    stops = [stop(f"s{k}", k + 1) for k in range(10)]
    routes = [[own.id] for own in stops[:9]] + [["gone"]]
    instance = day(stops, [Vehicle("van", fixed_cost=1)])
    result = vrtg.replan(instance, routes, iterations=0, bound=False)
    assert {"added", "cancelled"} <= {change.kind for change in result.changes}
    assert len(result.routes) > 3


def test_a_cvrp_is_completed_within_its_limits():
    instance = Instance.from_coordinates([(x, 0) for x in range(5)], [0, 2, 2, 1, 1], capacity=3)
    assert completed_cvrp(instance, [[1], [2]]) == [[4, 1], [3, 2]]
    result = vrtg.replan(instance, [[1], [2, 9]])
    assert (result.now, result.instance, result.optimal) == (None, instance, True)
    assert "9 is cancelled, so route 2 skips it" in words(result)


def test_a_fetch_lies_on_the_roads_of_a_graph():
    travel = Travel.from_graph(rustworkx.generators.path_graph(4), lambda _: 10)
    stops = [Stop("a", 1, demand=1), Stop("b", 3, demand=1)]
    instance = Instance.build(stops, [Depot("yard", 0)], [ANN, BO], travel=travel)
    result = replanned(instance, [["a", "b"]], 15, ["Ann"])
    assert result.paths == [[0, 1], [0, 1, 2, 3, 2, 1, 0]]


def test_a_past_that_breaks_a_new_rule_stays(morning):
    changed = day([stop("a", 10, windows=[(50, 60)], service=4), B, C])
    with pytest.warns(UserWarning, match="'a' at 00:10 stays, but no longer fits its service and"):
        assert replanned(changed, morning, 15).schedule == morning.schedule


@pytest.mark.parametrize(
    ("instance", "error", "message"),
    [
        (day([B, C]), vrtg.InputError, "Ann has been to 'a', which the problem no longer has"),
        (day([A, C]), vrtg.InputError, "Ann is on its way to 'b'"),
        (day([A, B, C], [BO]), vrtg.InputError, "'Ann' has set out, but the fleet no longer"),
        (day([stop("x", 1)]), vrtg.InputError, "none of the plan's stops"),
        (day([stop("a", 12), B, C]), vrtg.InputError, "does not fit the problem as it is now"),
        (day([A, B, C, stop("d", 1)], [ANN]), vrtg.InfeasibleError, "and Ann may not reload"),
        (
            day([A, B, C], [replace(ANN, shift=(0, 30))]),
            vrtg.InfeasibleError,
            "Ann is at 'b' at 00:20, and even if it serves no more",
        ),
        (replace(day([A, B, C]), backhauls=True), vrtg.UnsupportedError, "backhauls"),
    ],
)
def test_what_cannot_go_on_is_told(morning, instance, error, message):
    with pytest.raises(error, match=message):
        vrtg.replan(instance, morning, 15)


def _other_past(document):
    document["past"]["vehicles"][0]["driven"]["begin"] = 1


def _sooner(document):
    document["now"] = document["past"]["now"] = 16


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (_other_past, "states its begin as"),
        (_sooner, "states its begin as"),
        (lambda plan: plan.update(now=1), 'the "now" of its past'),
        (lambda plan: plan.update(lower_bound=171), "its certificate proves only 1"),
        (lambda plan: plan["past"].pop("handovers"), "which is no customer"),
    ],
)
def test_the_check_trusts_no_figure(breakdown, forge, message):
    forge(document := to_document(breakdown))
    with pytest.raises(vrtg.InvalidPlanError, match=message):
        vrtg.check(day([A, B, C]), document)


def test_the_check_refuses_goods_that_were_never_loaded(morning):
    """The plan would be valid if the new order had been known in the morning."""
    instance = day([A, B, C, stop("d", 40)])
    honest, cheat = to_document(replanned(instance, morning, 15)), driven(instance, [*"abcd"])
    document = {key: to_document(cheat)[key] for key in ("routes", "schedule")}
    with pytest.raises(vrtg.InvalidPlanError, match="Ann delivers to 'd' without having loaded"):
        vrtg.check(instance, document | {"now": 15, "past": honest["past"]})


@pytest.mark.parametrize(
    ("stops", "stopped", "loads"), [([A, B, C], ["Ann"], [3, 2]), ([A, C], [], [3, 2, 1, 1])]
)
def test_reports_show_the_goods_that_are_fetched_or_cancelled(stops, stopped, loads):
    result = replanned(day(stops), driven(day([A, B, C]), [*"abc"]), 15 if stopped else 5, stopped)
    assert [entry.load for entry in itineraries(result)[0].entries] == [(x,) for x in loads]


def test_goods_that_are_left_out_keep_their_room():
    heavy, fetch = stop("b", 20, demand=9), stop("c", 30, demand=0, pickup=5)
    plan, late = driven(day([A, heavy]), [*"ab"]), replace(heavy, windows=[(0, 1)])
    with pytest.raises(vrtg.NoPlanFoundError, match="Ann cannot deliver the goods for 'b'"):
        replanned(day([A, late, fetch], [ANN]), plan, 5, allow_unserved=True)
    assert visits(replanned(day([A, fetch], [ANN]), plan, 5, allow_unserved=True)) == {"Ann": ["a"]}
    light = replanned(day([A, late, replace(fetch, pickup=1)], [ANN]), plan, 5, allow_unserved=True)
    assert visits(light) == {"Ann": ["a", "c"]}


def test_a_wait_for_the_new_plan_is_named_and_notes_keep_the_times_of_the_past():
    ann, early = replace(ANN, reloads=["yard"]), replace(A, service=20, windows=[(0, 25)])
    plan = driven(day([early], [ann]), ["a"])
    result = replanned(day([early, B], [ann]), plan, 100)
    (route,) = itineraries(result)
    idle = [(entry.start, entry.departure) for entry in route.entries if "no work" in entry.remarks]
    assert idle == [(40, 100)]
    later = replace(route.route, stated_starts=[5, 15, 100, 120, 140])
    assert "is served until 00:35" in next(Windows().notes(later, ""))[0]
