"""One suite for every registered rule. A new rule needs a row in `DRAWN_WITH`, and no more here."""

import json
from dataclasses import fields
from functools import cache
from itertools import combinations

import pytest

import vrtg
from tests import general_brute_force
from tests.general_strategies import random_general
from tests.standalone.cases import agreed
from vrtg import Break, Depot, Instance, Rest, Shipment, Stop, Vehicle
from vrtg.certificates.instant import instant_bound
from vrtg.evaluation.evaluate import evaluate, route_of
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json
from vrtg.model.fields import checked_fields
from vrtg.model.fingerprint import fingerprint
from vrtg.rules import RULES
from vrtg.search.search import problem_of

#: By a rule's class, the options of the strategy that bring it about. Others come at random.
DRAWN_WITH = {
    "Visits": ["matrix"],
    "Groups": ["groups"],
    "Prizes": ["prizes", "unserved"],
    "Fleet": ["kinds", "counts", "depots", "open", "no start"],
    "SameRoute": ["together", "kinds"],
    "Reloads": ["reloads"],
    "Skills": ["skills", "kinds"],
    "Shipments": ["shipments"],
    "Backhauls": ["backhauls", "pickups"],
    "Distance": ["distances", "forbidden"],
    "Capacity": ["measures", "pickups"],
    "Service": ["service", "loading", "costs"],
    "Windows": ["windows", "more windows", "depot hours"],
    "Shifts": ["shifts"],
    "Releases": ["releases", "shifts"],
    "Breaks": ["road breaks", "light breaks", "break windows", "costs"],
    "Duration": ["durations"],
    "VehicleCosts": ["costs"],
    "Overtime": ["overtime", "windows", "service"],
    "UserRules": ["data"],
    "Priorities": ["priorities", "counts", "durations"],
    "Profiles": ["profiles", "speeds", "kinds"],
    "Traffic": ["traffic", "costs", "windows"],
    "DifferentRoutes": ["apart"],
    "Precedence": ["in order"],
    "InARow": ["one visit"],
    "NamedVehicles": ["named", "kinds"],
    "FirstStops": ["first stops", "kinds"],
    "StopLimit": ["max stops"],
    "ServiceBy": ["service by", "kinds", "costs"],
    "Setups": ["setups", "costs"],
    "Finishing": ["finishing"],
    "Rests": ["rests", "work rests", "costs"],
    "Driving": ["max driving", "driving costs"],
    "Rides": ["rides", "windows"],
    "TimeGaps": ["gaps", "costs"],
    "ServiceCosts": ["service costs", "loading"],
    "VisitCosts": ["vehicle costs", "kinds"],
    "SoftTimes": ["due", "preferred", "costs"],
    "LongestRoute": ["balance"],
}
CASES = 3
#: With these the search keeps a valid schedule, which need not be the cheapest.
TIMED_LAST = {"soft times", "ride times", "gaps in time", "traffic"}
#: With these a short search may miss an optimum.
HARD = TIMED_LAST | {"a cost of the longest route"}


@cache
def cases(rule):
    """Instances of four stops with this rule, each with its best plan, which serves some."""
    found, name = [], type(rule).__name__
    never = ["breaks", "reloads"] if name == "Rests" else []  # Brute force would be slow.
    for seed in range(200):
        instance = random_general(f"{name} {seed}", 4, always=DRAWN_WITH[name], never=never)
        if rule.applies(instance) and not instance.is_cvrp:
            best = general_brute_force.best_plan(instance)
            found += [(instance, best)] if best and best[2] else []
        if len(found) == CASES:
            return found
    pytest.fail(f"the strategy seldom draws the rule {name}")


@pytest.fixture(params=RULES, ids=lambda rule: type(rule).__name__)
def rule(request):
    return request.param


def test_each_field_belongs_to_one_rule():
    parts = Stop, Depot, Vehicle, Shipment, Break, Rest
    declared = [f"{part.__name__}.{row.name}" for part in parts for row in checked_fields(part)]
    flags = (row for row in fields(Instance) if row.default is False and not row.metadata)
    declared += [f"Instance.{row.name}" for row in flags]
    assert sorted(name for rule in RULES for name in rule.fields) == sorted(declared)


def test_each_route_is_evaluated_as_by_brute_force(rule):
    for instance, _ in cases(rule):
        every = general_brute_force.Enumeration(instance)
        sets = *combinations(every.stops, 1), *combinations(every.stops, 2), every.stops
        for number in range(len(instance.fleet)):
            routes = [nodes for served in sets for nodes in every.routes(number, served)]
            for nodes in routes[:: len(routes) // 12]:
                route, cost = route_of(instance, number, nodes), every.cost(number, nodes)
                assert (None if route.violations else route.cost) == pytest.approx(cost)


def test_the_best_plan_is_valid_and_its_terms_add_up(rule):
    for instance, (missing, cost, routes, types) in cases(rule):
        plan = evaluate(instance, routes, vehicle_types=types)
        assert (plan.violations, plan.missing, plan.cost) == ([], missing, pytest.approx(cost))
        assert sum(plan.terms.values()) == pytest.approx(cost)
        assert min(plan.terms.values(), default=1) > 0


def test_a_broken_plan_has_a_schedule_too(rule):
    for instance, _ in cases(rule):
        nodes = [*range(instance.num_customers, 0, -1), 1]
        plan = evaluate(instance, [nodes], vehicle_types=[0])
        assert any("visited twice" in violation for violation in plan.violations)
        visits = [visit for visit in plan.schedule[0].visits if visit.id is not None]
        assert [visit.id for visit in visits] == [instance.ids[node] for node in nodes]
        assert plan.cost == pytest.approx(sum(plan.terms.values()))


def test_the_search_counts_the_true_cost_and_finds_the_optimum(
    rule, monkeypatch, no_exhaustive_search
):
    problem, offers = type(problem_of(cases(rule)[0][0])), []
    offer, optimal = problem.offer, 0

    def watched(self, routes, run):
        offer(self, routes, run)
        offers.append((self.rank(routes).cost, run.cost))

    monkeypatch.setattr(problem, "offer", watched)
    for instance, (missing, cost, *_) in cases(rule):
        result = vrtg.solve(instance, iterations=3000, bound=False)
        counted, true = offers[-1]
        assert counted == pytest.approx(true) or (counted > true and instance.features & TIMED_LAST)
        is_optimal = (result.missing, result.cost) == (missing, pytest.approx(cost))
        assert is_optimal or (
            (result.missing, result.cost) > (missing, cost) and instance.features & HARD
        )
        optimal += is_optimal
    assert optimal >= CASES - 1


@pytest.mark.parametrize("method", ["exhaustive", "prices"])
def test_no_bound_is_above_the_optimum_and_both_checkers_agree(rule, method, request):
    if method == "prices":
        request.getfixturevalue("no_exhaustive_search")
    proved = 0
    for instance, (missing, cost, *_) in cases(rule):
        result = vrtg.solve(instance, iterations=3000)
        assert instant_bound(instance, missing=missing).value <= result.lower_bound <= cost
        verdict = agreed(json.loads(problem_as_json(instance)), to_document(result))
        assert result.lower_bound <= verdict[1] <= cost
        assert verdict[0] == pytest.approx(result.cost)
        assert result.cost == pytest.approx(cost) or (
            method == "prices" and instance.features & HARD
        )
        proved += result.lower_bound
    assert proved


def test_json_there_and_back(rule):
    for instance, _ in cases(rule):
        again = instance_from_json(json.loads(problem_as_json(instance)))
        assert rule.applies(again)
        assert (fingerprint(again), again.features) == (fingerprint(instance), instance.features)
        assert (again.fleet, again.rules) == (instance.fleet, instance.rules)
