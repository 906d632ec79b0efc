"""`check` on the plans of a general problem: no stated time, load, cost or list is trusted."""

import copy
from dataclasses import replace

import pytest

import vrtg
from tests.general_results import DRIVEN, PROBLEM, general_instance, general_result
from tests.results import small
from vrtg import InputError, InvalidPlanError
from vrtg.io.plans.document import to_document
from vrtg.io.plans.schedule import stored_schedule

INSTANCE = general_instance()


@pytest.fixture(scope="module")
def stored():
    return to_document(general_result(INSTANCE))


@pytest.fixture
def plan(stored):
    return copy.deepcopy(stored)


def bare(plan):
    return {key: plan[key] for key in ("routes", "schedule", "unserved", "cost")}


def visit(plan, name):
    return next(
        entry for route in plan["schedule"] for entry in route["visits"] if entry["id"] == name
    )


def shift(route, minutes):
    for part, keys in (
        (route, ["begin", "end"]),
        *((entry, ["arrival", "start", "departure"]) for entry in route["visits"]),
    ):
        part.update({key: part[key] + minutes for key in keys})


def test_the_stored_plan_is_verified(plan):
    verdict = vrtg.check(INSTANCE, plan)
    assert plan["format_version"] == 2
    assert plan["routes"] == [["mill", "Old Inn", "shop", "flat"], ["home", "lane"]]
    assert (verdict.cost, verdict.missing, verdict.least_missing) == (plan["cost"], 1, 1)
    assert {"schedule", "unserved", "cost_to_serve", "lower_bound"} <= {*verdict.verified}
    assert "the reasons in unserved" in verdict.unverified


def test_every_stated_number_of_the_schedule_is_checked(stored):
    entries = [(number, None) for number in range(2)]
    entries += [(n, at) for n in range(2) for at in range(len(stored["schedule"][n]["visits"]))]
    for number, at in entries:
        keys = "begin end distance duration cost" if at is None else "arrival start departure load"
        for key, change in ((key, change) for key in keys.split() for change in (-0.01, 0.01)):
            plan = copy.deepcopy(stored)
            part = plan["schedule"][number]
            part = part if at is None else part["visits"][at]
            part[key] = (
                [part[key][0], part[key][1] + change] if key == "load" else part[key] + change
            )
            with pytest.raises(InvalidPlanError, match=f"^route {number + 1} states "):
                vrtg.check(INSTANCE, plan)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda plan: visit(plan, "lane").update(arrival=530),
            "its arrival at stop 'lane' as 08:50, but the times before it give 09:10",
        ),
        (
            lambda plan: shift(plan["schedule"][1], -1),
            "its begin as 08:59, but must wait until 09:00",
        ),
        (
            lambda plan: shift(plan["schedule"][1], 50),
            "its end as 10:05, but it may be 10:00 at the",
        ),
        (lambda plan: visit(plan, "shop").update(kind="stop"), "'shop' a stop, but it is a pickup"),
        (
            lambda plan: visit(plan, "lane").update(load=1),
            "the load 1 after stop 'lane', but it is 1, 0",
        ),
        (lambda plan: visit(plan, None).update(departure=1), "fits no break that vehicle 'van'"),
        (lambda plan: visit(plan, "yard").update(id="north"), "where vehicle 'van' may not reload"),
        (lambda plan: plan["schedule"][0].update(vehicle="bike"), "vehicle 'bike' may not reload"),
        (lambda plan: plan["schedule"][1].update(vehicle="van"), "2 routes of vehicle 'van'"),
        (
            lambda plan: plan["schedule"][1].update(vehicle="car"),
            "the vehicle 'car', unlike the fleet",
        ),
        (lambda plan: plan["schedule"].pop(), "has 2 routes, but its schedule has 1"),
        (lambda plan: plan["routes"][1].reverse(), "on to 'lane', but its schedule to 'home'"),
        (lambda plan: plan["unserved"].pop("dawn"), "leaves out stop 'dawn', but does not list it"),
        (lambda plan: plan["unserved"].update(mill="no time"), "lists 'mill' as unserved"),
        (lambda plan: plan.update(cost=plan["cost"] - 5), "states the cost"),
        (lambda plan: plan.update(cost=plan["cost"] * 10), "states the cost"),
        (lambda plan: plan.update(guarantee=1), "states the guarantee 1"),
    ],
)
def test_a_false_statement_is_named(plan, edit, message):
    edit(plan)
    with pytest.raises(InvalidPlanError, match=message):
        vrtg.check(INSTANCE, plan)


def test_a_plan_is_not_called_optimal_on_a_weak_bound(no_exhaustive_search):
    plan = to_document(general_result(INSTANCE)) | {"optimal": True}
    with pytest.raises(InvalidPlanError, match=r"calls the cost .* optimal"):
        vrtg.check(INSTANCE, plan)


def test_other_feasible_times_pass(plan):
    shift(plan["schedule"][1], 20)
    assert vrtg.check(INSTANCE, plan).cost == plan["cost"]


def test_slower_times_cost_what_they_take(plan):
    plan, van = bare(plan), plan["schedule"][0]
    van.update(end=van["end"] + 10, duration=van["duration"] + 10)
    with pytest.raises(InvalidPlanError, match="route 1 states the cost"):
        vrtg.check(INSTANCE, plan)
    van["cost"] += 5
    plan["cost"] += 5
    assert vrtg.check(INSTANCE, plan).cost == plan["cost"]
    van.update(end=van["begin"] + 401, duration=401)
    with pytest.raises(InvalidPlanError, match="too long as timed: 401, and it may 400"):
        vrtg.check(INSTANCE, plan)


def lunch(begin, *visits, end):
    van = vrtg.Vehicle("van", breaks=[vrtg.Break(30, (100, 110))])
    instance = vrtg.Instance.build([vrtg.Stop("a", (20, 0))], [vrtg.Depot("d", (0, 0))], [van])
    listed = [
        {"id": name, "kind": "stop" if name else "break", "load": 0}
        | {"arrival": start, "start": start, "departure": start + (0 if name else 30)}
        for name, start in visits
    ]
    route = {
        "vehicle": "van",
        "begin": begin,
        "end": end,
        "duration": end - begin,
        "visits": listed,
    }
    return vrtg.check(
        instance, {"routes": [["a"]], "schedule": [route | {"distance": 40, "cost": 40}]}
    )


def test_a_break_may_lie_before_after_or_within_the_route():
    assert lunch(130, ("a", 150), end=170).cost == 40
    assert lunch(70, ("a", 90), end=110).cost == 40
    assert lunch(80, (None, 100), ("a", 130), end=150).cost == 40
    assert lunch(80, ("a", 100), (None, 100), end=150).cost == 40
    assert lunch(100, (None, 100), ("a", 150), end=170).cost == 40
    with pytest.raises(InvalidPlanError, match="no time for a break that must start from 01:40 to"):
        lunch(80, ("a", 100), end=120)


def test_serving_nothing_is_not_optimal():
    result = vrtg.bound(INSTANCE, plan=[])
    verdict = vrtg.check(INSTANCE, result)
    assert (verdict.missing, verdict.optimal) == (6, False)
    with pytest.raises(InvalidPlanError, match="6 required orders, of which only 1 provably"):
        vrtg.check(INSTANCE, to_document(result) | {"optimal": True})


def test_a_plan_cannot_allow_itself_to_leave_stops_out(plan):
    strict = vrtg.read(PROBLEM)
    with pytest.raises(InvalidPlanError, match="its allow_unserved is yes, not no"):
        vrtg.check(strict, plan)
    with pytest.raises(InvalidPlanError, match="stop 'dawn' is missing"):
        vrtg.check(strict, bare(plan))
    assert vrtg.check(strict, plan, allow_unserved=True).missing == 1


def test_a_cvrp_plan_passes_where_stops_may_be_left_out():
    result = vrtg.bound(small(), plan=[[1, 2], [3]])
    assert vrtg.check(small(), result, allow_unserved=True).optimal


def test_vehicles_alone_are_enough(plan):
    named = {"routes": DRIVEN, "schedule": [{"vehicle": "van"}, {"vehicle": "bike", "by": "Ann"}]}
    verdict = vrtg.check(INSTANCE, named)
    assert (verdict.cost, verdict.verified) == (plan["cost"], ("routes", "vehicle"))
    assert verdict.unverified == ("by in schedule",)


def test_format_1_knows_no_schedule():
    plan = {"format_version": 1, "routes": [[1, 2], [3]], "schedule": "weekly"}
    assert vrtg.check(small(), plan).unverified == ("schedule",)


def test_the_schedule_of_a_cvrp_is_checked_too():
    result = vrtg.bound(small(), plan=[[1, 2], [3]])
    late = replace(result.schedule[1], end=1.0)
    plan = {"routes": result.routes, "schedule": [*map(stored_schedule, result.schedule)]}
    assert "schedule" in vrtg.check(small(), plan).verified
    plan["schedule"][1] = stored_schedule(late)
    with pytest.raises(InvalidPlanError, match="route 2 states its end as 1, but it can be 26"):
        vrtg.check(small(), plan)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan.update(schedule={}), '"schedule" must be a list of objects'),
        (lambda plan: plan["schedule"][1].pop("end"), 'route 2 of the schedule: "end" is missing'),
        (
            lambda plan: visit(plan, "lane").update(start="9:10"),
            'visit 2: "start" must be a finite',
        ),
        (lambda plan: visit(plan, "lane").update(kind=[]), '"kind" must be one of stop, pickup'),
        (lambda plan: visit(plan, None).update(id="lunch"), '"id" must be null for a break'),
        (lambda plan: plan.update(unserved=["dawn"]), '"unserved" must be an object'),
    ],
)
def test_a_damaged_schedule_is_bad_input(plan, edit, message):
    edit(plan)
    with pytest.raises(InputError, match=message):
        vrtg.check(INSTANCE, plan)


def test_no_theorem_gives_a_general_problem_a_guarantee(plan):
    with pytest.raises(InvalidPlanError, match=r"states the guarantee 3\.5"):
        vrtg.check(INSTANCE, bare(plan) | {"guarantee": 3.5})
