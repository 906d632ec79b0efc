"""Rules of a user's own: against brute force, compiled and in Python, and when they fail."""

import json
import math
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from benchmarks.golden import FAMILIES
from tests import general_brute_force
from tests.general_strategies import random_general
from vrtg import Depot, InputError, Instance, InvalidPlanError, Stop, Vehicle
from vrtg._jit.compiled import on_compilation
from vrtg.rules import constraint, cost
from vrtg.search.general.problem import GeneralProblem

YARD = Depot("yard", (0, 0))


def apart(route):
    return min((route.data.kind == 1).sum(), (route.data.kind == 2).sum())


def two_at_least(route):
    return max(0, 2 - len(route.nodes))


def work(route):
    """It grows with the load on each leg, up to the vehicle's limit."""
    return min((route.legs * route.loads.T).sum() / 4, route.vehicle.limit)


def lonely(route):
    """A cost that falls as a route grows."""
    return 12 / len(route.nodes)


def uncompiled(function):
    def in_python(route):
        return function(route)

    in_python.__name__ = function.__name__
    return in_python


def line(count, rules, kinds=(1, 2), **van):
    stops = [
        Stop(k, (10 + k, k % 3), demand=1, data={"kind": kinds[k % len(kinds)]})
        for k in range(count)
    ]
    fleet = [Vehicle("van", capacity=6, data={"limit": 1000}, **van)]
    return Instance.build(stops, [YARD], fleet, rules=rules)


def compiled_forms(instance):
    return [form is not None for form in GeneralProblem.of(instance)._functions.compiled()]


class Shown:
    """A route as the manual describes it, from the parts of the problem alone."""

    def __init__(self, every, number, nodes):
        vehicle, dimensions = every.fleet[number], every.problem.dimensions
        way = [every.node[vehicle.start], *nodes]
        way.append(way[-1] if vehicle.end is None else every.node[vehicle.end])
        self.nodes = np.array(nodes)
        self.legs = np.array([every.travel[number][0][u][v] * (u != v) for u, v in pairwise(way)])
        shipped = {}
        for pickup, delivery, shipment in every.shipments:
            shipped |= {pickup: np.array(shipment.amount), delivery: -np.array(shipment.amount)}
        loads = []
        for trip in every._trips([*way[:-1], None]):
            stops = [every.locations[node] for node in trip]
            loads.append(np.zeros(dimensions) + sum(np.array(stop.demand) for stop in stops))
            for node, stop in zip(trip, stops, strict=True):
                loads.append(loads[-1] - stop.demand + stop.pickup + shipped.get(node, 0))
        self.loads = np.array(loads)
        kinds = [getattr(every.locations[node], "data", {}).get("kind", 0) for node in nodes]
        self.data = type("Data", (), {"kind": np.array(kinds)})
        self.vehicle = type("Data", (), vehicle.data)


@pytest.fixture
def brute_force(monkeypatch):
    """The optimum, with the instance's rules of a user's own."""
    plain = general_brute_force.Enumeration.cost

    def optimum(instance, own):
        def with_rules(every, number, route, below=math.inf):
            if (known := plain(every, number, route, below)) is None:
                return None
            values = [(rule.kind, rule(Shown(every, number, route))) for rule in own]
            if any(value for kind, value in values if kind == "constraint"):
                return None
            return known + sum(value for _, value in values)

        monkeypatch.setattr(general_brute_force.Enumeration, "cost", with_rules)
        return general_brute_force.optimum(instance)

    return optimum


RULES = [constraint(apart), constraint(two_at_least), cost(work), cost(lonely)]
IN_PYTHON = [replace(rule, function=uncompiled(rule.function)) for rule in RULES]


@pytest.mark.parametrize("way", ["exhaustive", "compiled", "Python"])
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32), chosen=st.sets(st.integers(0, 3), min_size=1))
def test_random_rules_of_both_kinds_against_brute_force(way, seed, chosen, brute_force, request):
    if way != "exhaustive":
        request.getfixturevalue("no_exhaustive_search")
    never = ["measures"] if way == "compiled" else []  # That would be compiled once more.
    plain = random_general(seed, 4, always=["data", "unserved"], never=never)
    own = [(IN_PYTHON if way == "Python" else RULES)[number] for number in sorted(chosen)]
    missing, optimum = brute_force(plain, own)
    result = vrtg.solve(instance := replace(plain, rules=own), iterations=4000)
    assert (result.missing, result.cost) == (missing, pytest.approx(optimum))
    assert result.lower_bound <= optimum
    assert {*result.bound_leaves_out} >= {rule.name for rule in own}
    assert vrtg.check(instance, result).cost == result.cost


def test_numba_compiles_what_it_can_and_no_kernel_again():
    instance, compilations = line(12, [RULES[0], IN_PYTHON[2]]), []
    vrtg.solve(line(12, [], fixed_cost=1), iterations=10)
    assert compiled_forms(instance) == [True, False]
    with on_compilation(lambda: compilations.append(1)):
        result = vrtg.solve(instance, iterations=2000)
    assert not compilations
    assert [len({stop % 2 for stop in route}) for route in result.routes] == [1] * len(
        result.routes
    )
    assert result._evaluated().terms.keys() == {"for distance", "for work"}


def test_compiled_and_python_rules_give_the_same_run(monkeypatch):
    runs = [
        vrtg.solve(line(30, rules[:1]), iterations=3000, bound=False)
        for rules in (RULES, IN_PYTHON)
    ]
    assert runs[0].routes == runs[1].routes


@pytest.mark.parametrize("family", ["windows", "several-windows", "breaks", "releases", "pickups"])
def test_the_search_shows_a_route_as_the_evaluation_does(family):
    seen = {}

    def note(route):
        seen.setdefault(tuple(route.nodes), []).append([*map(np.copy, route[1:4])])
        return 0

    instance = FAMILIES[family](25)
    result = vrtg.solve(replace(instance, rules=[cost(note)]), iterations=500, bound=False)
    for route in result._evaluated().driven:
        searched, *_, evaluated = seen[tuple(route.nodes)]
        for ours, theirs in zip(searched, evaluated, strict=True):
            assert ours == pytest.approx(theirs)


def test_a_constraint_that_a_short_route_breaks_and_a_longer_one_keeps():
    @constraint
    def eight_at_least(route):
        return max(0, 8 - len(route.nodes))

    stops = [Stop(k, (math.cos(k) * (9 + k), math.sin(k) * (9 + k)), demand=1) for k in range(41)]
    instance = Instance.build(stops, [YARD], [Vehicle("van", capacity=9)], rules=[eight_at_least])
    assert sorted(map(len, vrtg.solve(instance, iterations=5000, bound=False).routes)) == [
        8
    ] * 4 + [9]


def test_a_rule_is_compiled_anew_when_its_global_changes():
    scope = {"MOST": 3}
    exec("def short(route): return max(0, len(route.nodes) - MOST)", scope)
    instance = line(12, [constraint(scope["short"])])
    for scope["MOST"] in 3, 4:
        assert compiled_forms(instance) == [True]
        routes = vrtg.solve(instance, iterations=2000, bound=False).routes
        assert max(map(len, routes)) == scope["MOST"]


def test_text_and_truth_values_as_data():
    @constraint
    def cold_goes_first(route):
        return (route.data.goods[1:] == "ice").sum() + route.data.is_fragile[:-1].sum()

    data = [{"goods": "ice"}, {"goods": "coal"}, {"is_fragile": True}, *[{}] * 6]
    stops = [Stop(k, (9 - k % 5, k), data=own) for k, own in enumerate(data)]
    instance = Instance.build(stops, [YARD], [Vehicle("van", count=1)], rules=[cold_goes_first])
    (route,) = vrtg.solve(instance, iterations=3000, bound=False).routes
    assert (route[0], route[-1]) == (0, 2)


def test_a_cvrp_keeps_a_rule_also_in_a_start_plan_and_in_a_check():
    cvrp = Instance.from_coordinates([(k, 1) for k in range(11)], [0] + [1] * 10, capacity=9)
    instance, free = replace(cvrp, rules=[RULES[1]]), [[1], [*range(2, 11)]]
    assert min(map(len, vrtg.solve(instance, iterations=2000).routes)) == 2
    for refused in (lambda: vrtg.solve(instance, start=free)), (lambda: vrtg.check(instance, free)):
        with pytest.raises(InvalidPlanError, match="route 1 breaks the rule 'two_at_least'"):
            refused()


class Pickling(ThreadPoolExecutor):
    def submit(self, function, *arguments):
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        return super().submit(function, *arguments)


def test_threads_and_an_executor_give_the_same_plan():
    instance, options = line(30, [RULES[0], IN_PYTHON[2]]), {"iterations": 3000, "workers": 2}
    with Pickling(2) as executor:
        sent = vrtg.solve(instance, executor=executor, bound=False, **options)
    assert sent.routes == vrtg.solve(instance, bound=False, **options).routes


def past_the_end(route):
    return route.legs[6] if len(route.nodes) == 4 else 0.0


@pytest.mark.parametrize("function", [past_the_end, uncompiled(past_the_end)])
def test_an_exception_reaches_the_user_with_its_traceback(function):
    with pytest.raises(IndexError) as caught:
        vrtg.solve(line(12, [cost(function)]), iterations=1000, bound=False)
    assert caught.traceback[-1].name == "past_the_end"
    assert caught.value.__notes__[0].startswith("in the rule 'past_the_end', on the route [")


@pytest.mark.parametrize("value", [-1, math.nan, None, "1", np.ones(2)])
@pytest.mark.parametrize("stops", [3, 12])
def test_a_value_that_is_no_amount_is_refused(value, stops):
    with pytest.raises(InputError, match="the rule 'odd' must return a number from 0 on"):
        vrtg.solve(line(stops, [replace(cost(uncompiled(lambda _: value)), name="odd")]))


def test_an_infinite_cost_forbids_a_route():
    rule = cost(uncompiled(lambda route: math.inf if len(route.nodes) > 3 else 0))
    assert max(map(len, vrtg.solve(line(12, [rule]), iterations=1000).routes)) == 3


def test_ctrl_c_within_a_rule_ends_the_run_with_its_plan():
    calls = []

    def interrupting(_):
        calls.append(1)
        if len(calls) == 3000:
            signal.raise_signal(signal.SIGINT)
        return 0

    result = vrtg.solve(line(40, [cost(interrupting)]), iterations=10**9, bound=False)
    assert result.stopped == "interrupted"


def test_a_stored_plan_names_its_rules_and_a_check_says_which_it_lacks(tmp_path):
    instance, path = line(5, [RULES[0], RULES[2]]), tmp_path / "plan.json"
    vrtg.write(result := vrtg.solve(instance), path)
    stored = json.loads(path.read_text())
    assert [[*rule] for rule in stored["rules"]] == [["name", "kind"], ["name", "kind", "costs"]]
    assert vrtg.check(instance, path).unchecked == ()
    assert vrtg.check(line(5, RULES[2:3]), path).unchecked == ("apart",)
    verdict = vrtg.check(line(5, []), path)
    assert (verdict.cost, verdict.unchecked) == (result.cost, ("apart", "work"))
    assert {"routes", "cost"} <= {*verdict.unverified}
    assert "the rules 'apart' and 'work' could not be checked" in verdict.notes[0]
    with pytest.raises(InvalidPlanError, match="made without the rule 'lonely'"):
        vrtg.check(line(5, RULES[2:]), path)
    stored["rules"][1]["costs"][0] += 1
    with pytest.raises(InvalidPlanError, match="states the cost"):
        vrtg.check(line(5, []), stored)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: line(2, [apart]), "mark a function with @vrtg.rules.constraint"),
        (lambda: line(2, [cost(lambda route: route.data.kinds)]), "did you mean 'kind'"),
        (lambda: line(2, [cost(lambda route: route.vehicle.mass)]), "no vehicle has data"),
        (lambda: line(2, RULES[:1], kinds=(1, "x")), "'kind' is text at stop 1, but not at stop 0"),
        (lambda: Stop(1, data={"a b": 1}), "stop 1: a name in data must be one that Python takes"),
        (lambda: Stop(1, data={"a": [1]}), "must be a finite number, a truth value or text"),
        (lambda: cost(3), "a cost must be a function"),
    ],
)
def test_bad_rules_and_data_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_functions_with_one_name_are_numbered():
    rules = [cost(lambda _: 1), cost(lambda _: 2)]
    assert vrtg.solve(line(1, rules))._evaluated().terms == {
        "for distance": 20,
        "for <lambda>": 1,
        "for <lambda> 2": 2,
    }
