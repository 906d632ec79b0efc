"""Bounds, "optimal", "infeasible" and reasons under the rules of a working day."""

import json
import math
import re
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import vrtg
from tests import general_brute_force
from tests.certificates.forced import reference_trial
from tests.general_strategies import ON_REQUEST, random_general
from vrtg import Break, Depot, Instance, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.algorithms import sparse_program
from vrtg.certificates.instant import instant_bound
from vrtg.certificates.unservable import impossible
from vrtg.evaluation.evaluate import validate
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import instance_from_json
from vrtg.lower_bound.prover import Prover
from vrtg.model.distances import PointDistances
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap, Together
from vrtg.rules.lowering import relaxed
from vrtg.solver.claims import consistent_bound
from vrtg.solver.reasons import conflicts
from vrtg.solver.settings import Settings
from vrtg.solver.state import RunState

YARD = [Depot("yard", (0, 0))]


def day(stops, *fleet, **more):
    return Instance.build(stops, YARD, fleet or [Vehicle("van")], **more)


def against_brute_force(seed, stops=3):
    others = [option for option in ON_REQUEST if option != "data"]
    always = {others[seed % len(others)], *Random(seed).sample(others, 2)}
    instance = random_general(seed, stops, always=always)
    plans = general_brute_force.plans(instance)
    for missing, cost, routes, _ in plans.values():
        served = {node for route in routes for node in route}
        assert instant_bound(instance, missing=missing).value <= cost + 1e-9
        assert not any(served & {*order.nodes} for order in impossible(instance))
        assert not any(served >= {*nodes} for nodes, _ in conflicts(instance))
    if not plans:
        with pytest.raises(vrtg.InfeasibleError):
            vrtg.solve(instance)
        return
    result, (missing, cost) = vrtg.solve(instance), general_brute_force.optimum(instance)
    assert (result.missing, result.cost) == (missing, pytest.approx(cost))
    least = min(plan[1] for plan in plans.values() if plan[0] <= missing)
    assert result.lower_bound == pytest.approx(least)
    assert vrtg.check(instance, result).optimal == result.optimal
    assert result.optimal or any(order.priority for order in instance.orders)
    assert sum(result.cost_to_serve.values()) == pytest.approx(cost)


@pytest.mark.parametrize("seed", [*range(31), 194])
def test_tiny_runs_and_proofs_agree_with_brute_force(seed):
    against_brute_force(seed)


def test_no_cost_bound_or_infeasible_is_false_on_the_reference(shared):
    for seed, case in enumerate(
        json.loads((shared / "reference" / "rules.json").read_text())[::12]
    ):
        instance = instance_from_json(case["problem"])
        if case["optimum"] is None:
            with pytest.raises(vrtg.InfeasibleError):
                vrtg.solve(instance)
            continue
        result = vrtg.solve(instance)
        assert result.optimal
        assert result.cost == pytest.approx(case["optimum"])
        assert instant_bound(instance).value <= case["optimum"]
        reference_trial(case, seed)


@pytest.mark.parametrize(("end", "cost"), [("yard", 100), (None, 10)])
def test_without_a_start_no_bound_charges_the_way_there(end, cost):
    stops = [Stop("a", (90, 0), demand=1, windows=[(0, 20)]), Stop("b", (100, 0), demand=1)]
    instance = day(stops, Vehicle("van", capacity=2, count=1, start=None, end=end))
    result = vrtg.solve(instance)
    assert result.optimal
    assert result.cost == cost >= instant_bound(instance).value


def test_profiles_on_the_same_points_need_no_matrix():
    stops = [Stop(k, (k, k % 7)) for k in range(2_100)]
    fleet = Vehicle("van"), Vehicle("bike", profile="bike")
    same, rounded = (
        relaxed(day(stops, *fleet, profiles={"bike": Travel.straight(3, rounding=how)})).travel
        for how in ("exact", "nearest")
    )
    assert isinstance(same.distances, PointDistances)
    assert same.speed == 3
    assert isinstance(rounded.distances, PointDistances)
    assert not rounded.distances.leaving(0).any()


def test_the_result_names_what_its_bound_leaves_out():
    fleet = Vehicle("van", count=1, first_stops=["a"]), Vehicle("bike", speed_factor=2)
    result = vrtg.solve(day([Stop("a", (3, 4))], *fleet), bound=False)
    words = "the differences in travel between vehicles", "the order of first stops"
    assert result.bound_leaves_out == words


def one_large_or_two_small():
    stops = [Stop("large", (9, 0), demand=2, priority=5)]
    stops += [Stop(name, (20, 0), demand=1, priority=1) for name in "ab"]
    return replace(day(stops, Vehicle("van", capacity=2, count=1)), allow_unserved=True)


def test_priority_comes_before_the_number_of_orders():
    instance = one_large_or_two_small()
    result = vrtg.solve(instance, start=[["a", "b"]])
    assert (result.routes, result.missing, result.least_missing) == ([["large"]], 2, 1)


def test_a_plan_that_gives_up_priority_is_not_optimal():
    instance = one_large_or_two_small()
    rated = vrtg.bound(instance, plan=[["a", "b"]])
    assert rated.gap < 1e-9
    assert rated.missing == rated.least_missing
    assert not rated.optimal
    assert not vrtg.check(instance, rated).optimal
    with pytest.raises(vrtg.InvalidPlanError, match="the priority 5, of which only 2"):
        vrtg.check(instance, to_document(rated) | {"optimal": True})


def test_a_bound_for_fewer_left_out_is_dropped():
    instance = one_large_or_two_small()
    small, large = (validate(instance, routes) for routes in ([[2, 3]], [[1]]))
    prover = Prover(instance, nominal_seconds=1)
    prover.advance(1, small, lambda: False)
    run = RunState(instance, Settings.checked(3, None), start=small, progress=None)
    run.take(prover.best)
    assert prover.best.value > large.cost
    assert run.keep(large)
    assert not run.keep(small)
    assert run.result(None).lower_bound <= large.cost
    prover.advance(1, large, lambda: False)
    assert prover.best.certificate.missing == 2
    assert prover.best.value <= large.cost


A, B, FAR = Stop("a", (3, 4)), Stop("b", (6, 8)), Stop("far", (30, 40), service=20)
ONLY = {"count": 1}
CLOSED = Travel.from_matrix(["yard", "a"], [[0, np.inf], [1, 0]])


def van(**limits):
    return Vehicle("van", **limits)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (day([], shipments=[Shipment(A, B, 1, max_ride=4)]), "takes at least 5, and max_ride is 4"),
        (day([A], van(max_driving=9)), "at least 10 of driving, and max_driving is 9"),
        (day([A], van(max_stops=0)), "max_stops is 0"),
        (day([FAR], van(rest=Rest(5, 15, "work"))), "takes 20, and a rest is due after 15"),
        (day([FAR], van(rest=Rest(9, 60), max_duration=125)), "with the rests.* at least 129"),
        (day([replace(FAR, windows=[(0, 60)], finish_within_window=True)]), "must finish.*01:10"),
        (day([replace(A, setup=9)], van(max_duration=15)), "takes at least 19"),
        (day([replace(A, vehicles=["van"])], van(count=0), Vehicle("car")), "only 'van'"),
        (
            day(
                [replace(A, vehicles=["van"])],
                *(van(profile="lorry"), Vehicle("car")),
                profiles={"lorry": CLOSED},
            ),
            "no way of the profile 'lorry' leads there",
        ),
        (day([A, B], van(**ONLY), rules=[TimeGap(["a", "b"], 0, 0)]), "takes two vehicles"),
        (
            day([replace(s, windows=[(10, 20)]) for s in (A, B)], rules=[TimeGap(["a", "b"], 11)]),
            "TimeGap.*their windows",
        ),
        (day([A, B], rules=[Apart(["a", "b"]), OneVisit(["a", "b"])]), "apart, but.*OneVisit"),
        (
            day(
                [A, B, FAR],
                rules=[Apart(["a", "b"]), Together(["a", "far"]), InOrder(["far", "b"])],
            ),
            "apart, but a chain",
        ),
        (day([], shipments=[Shipment(A, B, 1)], rules=[Apart(["a", "b"])]), "their shipment"),
        (day([A, B], van(**ONLY), rules=[Apart(["a", "b"])]), "takes 2 vehicles"),
        (day([], shipments=[Shipment(A, B, 1)], rules=[InOrder(["b", "a"])]), "before its pickup"),
        (day([A, B], van(**ONLY, first_stops=["b"]), rules=[InOrder(["a", "b"])]), "first stop"),
        (day([A, B], van(max_stops=1), rules=[Together(["a", "b"])]), "max_stops of 2"),
    ],
)
def test_the_rule_in_the_way_is_the_reason(instance, words, monkeypatch):
    left_out = vrtg.solve(instance, allow_unserved=True).unserved
    assert any(re.search(words, reason) for reason in left_out.values()), left_out
    monkeypatch.setattr("vrtg.solver.stages.Stages._warm_up", None)
    with pytest.raises(vrtg.InfeasibleError, match=words):
        vrtg.solve(instance)


def test_costs_to_serve_include_the_longest_route():
    result = vrtg.solve(day([A, Stop("west", (-3, 4))], rules=[Balance(2)]))
    assert result.cost_to_serve == {"a": 20, "west": 20}


def test_a_schedule_that_is_not_proved_the_cheapest_proves_nothing(monkeypatch):
    stops = [replace(A, preferred=50, early_cost=1), replace(B, due=20, late_cost=1)]
    instance = day(stops, van(breaks=[Break(5, (0, 60))], time_cost=1))
    result = vrtg.solve(instance)
    solved = sparse_program._Solver._run
    monkeypatch.setattr(
        sparse_program._Solver,
        "_run",
        lambda self: (solved(self), "kSolutionLimit")[self._integer],
    )
    with pytest.raises(vrtg.InvalidPlanError, match="could not be proved"):
        vrtg.check(replace(instance), result)
    rated = vrtg.bound(replace(instance), plan=result, time_limit=0.05)
    assert rated.certificate.method != "exhaustive"


def test_a_schedule_may_gain_only_the_tolerance_of_its_times():
    plan = validate(day([Stop("a", (1, 1), due=1, late_cost=100)]), [[1]])
    assert consistent_bound(plan, math.nextafter(plan.cost, math.inf)) == plan.cost
    with pytest.raises(vrtg.VrtgError, match="the proof is wrong"):
        consistent_bound(plan, plan.cost + 1e-6)


@pytest.mark.parametrize(("more", "cost"), [({}, 0), ({"end": None}, 0), ({"end": "yard"}, 5)])
def test_a_plan_from_when_a_null_start_was_the_first_depot_checks(more, cost):
    def problem(**start):
        fleet = [{"name": "van", "capacity": 1, **start, **more}]
        stops = [{"id": "a", "at": [3, 4], "demand": 1}]
        return instance_from_json(
            {"depots": [{"id": "yard", "at": [0, 0]}], "stops": stops, "fleet": fleet}
        )

    stored, today = to_document(vrtg.solve(problem())), problem(start=None)
    verdict = vrtg.check(today, stored)
    assert verdict.cost == cost
    assert "was the first depot" in verdict.notes[0]
    with pytest.raises(vrtg.InvalidPlanError, match="another instance"):
        vrtg.check(today, stored | {"fingerprint": "0" * 64})
