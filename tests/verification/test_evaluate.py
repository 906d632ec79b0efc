"""`vrtg.evaluate`: any plan gets its cost, its schedule and all its violations."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.general_results import DRIVEN, general_instance, general_result
from tests.general_strategies import ON_REQUEST, general_instances
from tests.reports.town import ROUTES, broken_town, driven, replanned_town, town, town_result
from tests.results import small
from vrtg import InputError, InvalidPlanError, Plan
from vrtg.io.plans.stored import StoredPlan
from vrtg.reports.listing import listing
from vrtg.reports.loading import loading_list


def test_a_valid_plan_has_the_figures_of_its_result_in_any_form(tmp_path):
    instance, result = general_instance(), general_result()
    for name in "plan.json", "plan.csv", "plan.sol":
        vrtg.write(result, tmp_path / name)
    for plan in result, DRIVEN, vrtg.evaluate(instance, DRIVEN), *tmp_path.iterdir():
        rated = vrtg.evaluate(instance, plan)
        assert (rated.violations, rated.cost, rated.routes) == ([], 317.5, result.routes)
        assert (rated.schedule, rated.unserved) == (result.schedule, result.unserved)
    assert vrtg.check(instance, rated).cost == 317.5
    assert vrtg.evaluate(instance, replace(rated, routes=[["home", "lane"]])).cost == 15


def test_a_broken_plan_has_its_cost_its_times_and_its_violations_in_the_planner_s_words():
    rated = broken_town()
    kiosk = rated.schedule[1].visits[-1]
    assert rated.violations == [
        "stop 'Mill' is visited twice: by route 1 and by route 2",
        "stop 'School' is missing from the plan",
        "route 2 is overloaded when it leaves depot 'Yard': Van 2 has 990 kg of 500",
        "route 2 is late at stop 'Kiosk': Van 2 can start its service at 09:13 at the earliest, "
        "and must by 08:30",
    ]
    assert (kiosk.id, round(kiosk.start)) == ("Kiosk", 9 * 60 + 13)
    routes = (40 + 0.5 * route.distance + 24 * route.duration / 60 for route in rated.schedule)
    assert rated.cost == pytest.approx(sum(routes) + 1)


def test_there_is_no_limit_on_the_number_of_violations():
    instance = vrtg.Instance.from_coordinates([(k, 0) for k in range(61)], [0] + [1] * 60, 1)
    rated = vrtg.evaluate(instance, [[k, k + 1] for k in range(1, 61, 2)])
    assert (len(rated.violations), rated.cost) == (30, sum(range(4, 121, 4)))


def test_what_the_problem_lacks_is_a_violation_and_the_rest_is_evaluated():
    plan = replace(driven([[*ROUTES[0], "Gone"], ROUTES[1]]), vehicles=["Van 1", "Van 9"])
    rated = vrtg.evaluate(town(), plan)
    assert rated.violations[:2] == [
        "route 1 visits 'Gone', which is no customer of this instance",
        "route 2 has the vehicle 'Van 9', unlike the fleet",
    ]
    assert (rated.routes, rated.cost) == (town_result().routes, town_result().cost)
    numbered = StoredPlan(routes=ROUTES, numbers=[1, 7])
    assert vrtg.evaluate(town(), numbered).violations == [
        "'Route #7' is for vehicle 7, but the fleet has 1 to 2"
    ]
    split = Plan(routes=[[0, 1, 2], [3]], cost=0, deliveries=[[0, 1, 2], [3]])
    assert vrtg.evaluate(small(splittable=True), split).violations == [
        "route 1 visits 0, which is the depot; leave it out",
        "the deliveries do not have the shape of the routes",
    ]


def test_a_replanned_day_is_evaluated_with_its_past(tmp_path):
    vrtg.write(result := replanned_town(), path := tmp_path / "plan.json")
    for instance, plan in (town(), path), (result.instance, result):
        rated = vrtg.evaluate(instance, plan)
        assert (rated.violations, rated.schedule) == ([], result.schedule)
        assert rated.cost == pytest.approx(result.cost)
    assert listing(rated).routes[1].table.marks == ["past", "past"]
    assert vrtg.evaluate(town(), replace(vrtg.read_plan(path), schedule=None)).violations


def test_leaving_out_is_a_violation_unless_it_is_allowed():
    assert vrtg.evaluate(small(), [[1, 2]]).violations == ["customer 3 is missing from the plan"]
    assert not vrtg.evaluate(small(), [[1, 2]], allow_unserved=True).violations


def test_a_forbidden_arc_costs_infinitely_much_and_is_written_all_the_same(tmp_path):
    instance = vrtg.Instance.from_matrix([[0, 1, 1], [1, 0, math.inf], [1, 1, 0]], [0, 1, 1], 2)
    rated = vrtg.evaluate(instance, [[1, 2]])
    assert (rated.cost, len(rated.violations)) == (math.inf, 1)
    for name in "plan.html", "plan.xlsx":
        vrtg.write(rated, tmp_path / name)
    assert "takes the forbidden arc" in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_what_is_no_plan_or_no_fitting_file_is_refused(tmp_path):
    for instance, plan in (small(), [1, 2]), (small(), tmp_path / "none.json"), ("a.csv", [[1]]):
        with pytest.raises(InputError):
            vrtg.evaluate(instance, plan)
    with pytest.raises(InputError, match=r"with its violations.*\.html or \.xlsx"):
        vrtg.write(broken_town(), tmp_path / "plan.json")


@settings(max_examples=40)
@given(
    st.sampled_from(ON_REQUEST).flatmap(lambda rule: general_instances(always=[rule])),
    st.integers(0, 2**32),
)
def test_any_routes_agree_with_the_check_and_their_tables_show_each_violation(instance, seed):
    draw = random.Random(seed)
    ids = [*instance.ids[1 : instance.num_customers + 1]]
    ids += draw.choices(instance.ids, k=draw.choice([0, 0, 2]))
    draw.shuffle(ids)
    cut = draw.randint(0, len(ids))
    routes = [ids[:cut], ids[cut + draw.choice([0, 0, 1]) :]]
    rated = vrtg.evaluate(instance, routes)
    if rated.violations:
        with pytest.raises(InvalidPlanError) as refused:
            vrtg.check(instance, routes)
        assert rated.violations[0] in str(refused.value)
    else:
        assert vrtg.check(instance, routes).cost == rated.cost
    tables = listing(rated)
    for number, route in enumerate(tables.routes, start=1):
        shown = [*route.violations, *(cell.text for row in route.table.rows for cell in row)]
        own = (words for words in tables.violations if words.startswith(f"route {number} "))
        assert all(words in "\n".join(shown) for words in own)
        goods = loading_list(route.itinerary, tables.changes)
        assert goods.marks.count("heading") <= len(route.itinerary.route.trips)
