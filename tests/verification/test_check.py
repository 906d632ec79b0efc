from dataclasses import replace

import pytest
import rustworkx

import vrtg
from tests.results import result_for, small, split_result
from vrtg.io.plans.document import to_document
from vrtg.model.errors import InputError, InvalidPlanError

#: The routes 2 1 and 3 are optimal; three single trips are not.
TRIPS = [[1], [2], [3]]


@pytest.fixture
def document():
    return to_document(result_for(small(), TRIPS))


def check_text(tmp_path, text, instance):
    (tmp_path / "plan").write_text(text)
    return vrtg.check(instance, tmp_path / "plan")


def test_a_true_plan_passes_and_says_what_was_not_verified(document):
    verdict = vrtg.check(small(), document)
    assert (verdict.cost, verdict.optimal) == (56, False)
    assert document["lower_bound"] <= verdict.lower_bound <= 46
    assert verdict.gap == pytest.approx(document["gap"])
    assert {"routes", "cost", "lower_bound", "gap", "guarantee"} <= set(verdict.verified)
    assert verdict.unverified == ("name", "guarantee_reason", "stopped", "seconds")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"cost": 55}, "states the cost 55, but its routes cost 56"),
        ({"cost": 56.000001}, "states the cost 56.000001"),
        ({"lower_bound": 46.5}, "states the lower bound 46.5, but its certificate proves only"),
        ({"gap": 0.01}, "states a gap of 1.0000%"),
        ({"optimal": True}, "calls the cost 56 optimal"),
        ({"stopped": "optimal"}, "calls the cost 56 optimal"),
        ({"guarantee": 1.01}, "states the guarantee 1.01"),
        ({"routes": [[1], [2]]}, "customer 3 is missing"),
        ({"routes": [[1], [2], [3, 1]]}, "customer 1 is visited twice"),
        ({"routes": [[1], [2, 3]]}, "route 2 is overloaded"),
        ({"routes": [[1], [2], [3], [4]]}, "visits 4, which is no customer"),
        ({"deliveries": [[1], [2], [2]]}, "customer 3 receives 2"),
        ({"certificate": None}, "it has no certificate"),
        ({"certificate": {"method": "trust me"}}, "the certificate is malformed"),
        ({"cost_to_serve": {"1": 11, "2": 19, "3": 26}}, "customer 1 costs 11 to serve"),
        ({"cost_to_serve": {"1": 56}}, "do not list exactly its customers"),
        ({"paths": [[0, 1, 0]]}, "no road network"),
        ({"fingerprint": "0" * 64}, "another instance: the fingerprints differ"),
        ({"options": {"capacity": 9}}, "another instance: its capacity is 9, not 3"),
    ],
)
def test_each_false_statement_fails_with_its_reason(document, change, reason):
    with pytest.raises(InvalidPlanError, match=reason):
        vrtg.check(small(), document | change)


def test_a_bound_raised_by_a_hair_fails(document):
    proved = vrtg.check(small(), document).lower_bound
    with pytest.raises(InvalidPlanError, match="states the lower bound"):
        vrtg.check(small(), document | {"lower_bound": proved * (1 + 1e-9)})


def test_a_weaker_statement_is_still_true(document):
    verdict = vrtg.check(small(), document | {"lower_bound": 1, "gap": 55})
    assert verdict.lower_bound >= document["lower_bound"]


def test_a_guarantee_that_the_bound_does_not_prove_is_not_called_verified():
    verdict = vrtg.check(small(), {"routes": TRIPS, "guarantee": 3.5})
    assert (verdict.verified, verdict.unverified) == (("routes",), ("guarantee",))


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (small(capacity=6), "its capacity is 6, not 3"),
        (small(splittable=True), "its splittable is yes, not no"),
        (small(rounding="nearest"), "its rounding is 'nearest', not 'exact'"),
        (small(service_times=1), "the fingerprints differ"),
    ],
)
def test_stored_options_never_change_the_instance(other, reason):
    with pytest.raises(InvalidPlanError, match=f"another instance: {reason}"):
        vrtg.check(small(), result_for(other))


def test_a_large_whole_cost_is_compared_exactly():
    instance = vrtg.Instance.from_matrix([[0, 2**49], [2**49, 0]], [0, 1], 1)
    with pytest.raises(InvalidPlanError, match="states the cost"):
        vrtg.check(instance, vrtg.Plan(routes=[[1]], cost=2**50 + 1))


@pytest.mark.parametrize(
    ("cost", "passes"),
    [(text, True) for text in ("2.828427", "2.83", "2,83", "2.8", "3", "2.82843e+00", "3e0")]
    + [(text, False) for text in ("2.82", "2.830", "3.0", "2", "0e9", "-3")],
)
def test_a_sol_cost_is_compared_at_the_precision_printed(tmp_path, cost, passes):
    instance = vrtg.Instance.from_coordinates([(0, 0), (1, 1)], [0, 1], 1)
    if passes:
        assert check_text(tmp_path, f"Route #1: 1\nCost {cost}", instance).cost == 8**0.5
    else:
        with pytest.raises(InvalidPlanError, match="states the cost"):
            check_text(tmp_path, f"Route #1: 1\nCost {cost}", instance)


@pytest.mark.parametrize(
    ("true", "stated", "passes"),
    [
        (579.70215, "579.702026", True),
        (579.70215, "579.701800", False),
        (2_000_000_091, "2000000090", False),
        (2_000_000_091, "2000000090.4", False),
    ],
)
def test_a_sol_cost_may_have_been_summed_in_single_precision(tmp_path, true, stated, passes):
    instance = vrtg.Instance.from_matrix([[0, true], [0, 0]], [0, 1], 1)
    if passes:
        assert check_text(tmp_path, f"Route #1: 1\nCost {stated}", instance).cost == true
    else:
        with pytest.raises(InvalidPlanError, match="states the cost"):
            check_text(tmp_path, f"Route #1: 1\nCost {stated}", instance)
    with pytest.raises(InvalidPlanError, match="states the cost"):
        vrtg.check(instance, {"routes": [[1]], "cost": float(stated)})


@pytest.mark.parametrize("name", ["Golden_9", "tai385"])
def test_published_solutions_pass_with_their_true_cost(shared, name):
    path = shared / "data" / "formats" / name
    instance = vrtg.read(path.with_suffix(".vrp"), rounding="exact")
    plan = vrtg.read_plan(path.with_suffix(".sol"))
    assert vrtg.check(instance, plan).cost == vrtg.check(instance, plan.routes).cost != plan.cost


def test_other_lines_of_a_sol_file_are_named_as_unverified(tmp_path):
    verdict = check_text(tmp_path, "Route #1: 1 2\nRoute #2: 3\nOptimal: True", small())
    assert (verdict.verified, verdict.unverified) == (("routes",), ("Optimal",))
    assert not verdict.optimal


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2,1,3,2,13,26", "route 2 states the load 2 at 3, but it is 3"),
        ("2,1,3,3,12,26", "route 2 states the distance so far 12 at 3, but it is 13"),
        ("2,1,3,3,13,25", "states the cost 45"),
    ],
)
def test_the_figures_of_a_stop_list(tmp_path, row, reason):
    text = "route,order,id,load,distance_so_far,cost_to_serve\n1,1,1,1,5,4.5\n1,2,2,2,10,15.5\n"
    with pytest.raises(InvalidPlanError, match=reason):
        check_text(tmp_path, text + row, small())


def test_split_deliveries_need_a_splittable_instance():
    result = split_result()
    assert "deliveries" in vrtg.check(result.instance, result).verified
    plan = vrtg.Plan(routes=result.routes, cost=result.cost, deliveries=result.deliveries)
    with pytest.raises(InvalidPlanError, match="visited twice"):
        vrtg.check(small(), plan)
    with pytest.raises(InvalidPlanError, match="does not say how much"):
        vrtg.check(result.instance, result.routes)


def test_columns_that_cannot_be_judged_are_named(tmp_path):
    text = "route,order,id,load,driver\n1,1,1,9,A\n1,2,2,,A\n2,1,3,9,B"
    assert check_text(tmp_path, text, small()).unverified == ("load", "driver")


def test_paths_through_a_network():
    instance = vrtg.Instance.from_graph(
        rustworkx.generators.path_graph(3), {2: 1}, 1, 0, weight_fn=lambda _: 1
    )
    result = result_for(instance, [[1]])
    assert "paths" in vrtg.check(instance, result).verified
    with pytest.raises(InvalidPlanError, match="paths are not those of its routes"):
        vrtg.check(instance, replace(result, paths=[[0, 2, 0]]))


def test_arguments_of_the_wrong_type():
    with pytest.raises(InputError, match="an Instance is needed"):
        vrtg.check("stops.csv", [[1]])
    with pytest.raises(InvalidPlanError, match="a list of routes"):
        vrtg.check(small(), [1, 2, 3])
