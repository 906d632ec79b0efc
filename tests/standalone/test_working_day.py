"""The rules of a working day: both checkers accept what keeps them, and refuse what does not."""

import json
import math
import random
from collections import Counter
from copy import deepcopy

import pytest

import vrtg
from tests.general_brute_force import best_plan
from tests.general_strategies import ON_REQUEST, random_general
from tests.standalone.cases import agreed, random_certificate, untimed
from vrtg import standalone
from vrtg.evaluation.evaluate import validate
from vrtg.io.plans.document import to_document
from vrtg.io.plans.schedule import stored_schedule
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json
from vrtg.standalone_checker import errors


def line(van=None, a=None, b=None, **more):
    """From a yard at 0 to stops at 10 and 20, and back."""
    stops = [{"id": "a", "at": [10, 0]} | (a or {}), {"id": "b", "at": [20, 0]} | (b or {})]
    fleet = [{"name": "van", "time_cost": 1} | (van or {}), {"name": "other"}]
    return {"depots": [{"id": "yard", "at": [0, 0]}], "fleet": fleet, "stops": stops} | more


def shipped(**limits):
    problem = line(b={"windows": [[30, 40]]})
    pickup, delivery = problem.pop("stops")
    return problem | {"shipments": [{"pickup": pickup, "delivery": delivery, "amount": 0} | limits]}


def stated(cost, end, *visits, begin=0, distance=40):
    """One route of the van. A visit is its id or its kind, its arrival, start and departure."""
    rows = [
        dict(zip(("arrival", "start", "departure"), times, strict=True))
        | {"id": name, "kind": "stop", "load": 0}
        | ({"id": None, "kind": name} if name in ("break", "rest") else {})
        for name, *times in visits
    ]
    route = {"vehicle": "van", "begin": begin, "end": end, "duration": end - begin, "cost": cost}
    return {
        "routes": [[row["id"] for row in rows if row["id"]]],
        "schedule": [route | {"distance": distance, "visits": rows}],
    }


def as_shipment(plan):
    for visit, kind in zip(plan["schedule"][0]["visits"], ("pickup", "delivery"), strict=True):
        visit["kind"] = kind
    return plan


def rule(name, stops="ab", **more):
    return [{"rule": name, "stops": [*stops]} | more]


A, B = ("a", 10, 10, 10), ("b", 20, 20, 20)
PLAIN = stated(80, 40, A, B)
REST = {"rest": {"duration": 5, "after": 25}}
ON_THE_ROAD = {"duration": 5, "window": [12, 18], "on_the_road": True}
ROAD_BREAK = stated(85, 45, A, ("break", 15, 15, 20), ("b", 25, 25, 25))
RUSH = {"traffic": [[15, 0.5], [35, 1]]}
WAITING = stated(85, 45, A, ("b", 20, 25, 25))

#: A problem, a plan that keeps its rules, and one that does not.
SCHEDULES = {
    "a rest too late": (
        line(REST),
        stated(85, 45, A, B, ("rest", 25, 25, 30)),
        stated(85, 45, A, B, ("rest", 26, 26, 31)),
    ),
    "a rest too early": (
        line(REST),
        stated(85, 45, A, ("rest", 15, 15, 20), ("b", 25, 25, 25)),
        stated(85, 45, A, ("rest", 14, 14, 19), ("b", 25, 25, 25)),
    ),
    "a rest too short": (
        line(REST),
        stated(86, 46, A, B, ("rest", 24, 25, 30)),
        stated(85, 45, A, B, ("rest", 24, 25, 29)),
    ),
    "a wait for a rest": (
        line(REST),
        stated(85, 45, A, ("rest", 20, 20, 25), ("b", 25, 25, 25)),
        WAITING,
    ),
    "service that counts as work": (
        line({"rest": REST["rest"] | {"counting": "work"}}, a={"service": 3}),
        stated(88, 48, ("a", 10, 10, 13), ("b", 23, 23, 23), ("rest", 25, 25, 30)),
        stated(88, 48, ("a", 10, 10, 13), ("b", 23, 23, 23), ("rest", 26, 26, 31)),
    ),
    "driving during a break": (
        line({"breaks": [ON_THE_ROAD]}),
        ROAD_BREAK,
        stated(85, 45, A, ("break", 15, 15, 20), ("b", 24, 25, 25)),
    ),
    "driving between two breaks": (
        line({"breaks": [ON_THE_ROAD, ON_THE_ROAD | {"window": [20, 21]}]}),
        stated(90, 50, A, ("break", 15, 15, 20), ("break", 20, 20, 25), ("b", 30, 30, 30)),
        stated(90, 50, A, ("break", 15, 15, 20), ("break", 19, 20, 25), ("b", 30, 30, 30)),
    ),
    "a ride too long": (
        shipped(max_ride=12),
        as_shipment(stated(90, 50, ("a", 10, 18, 18), ("b", 28, 30, 30))),
        as_shipment(stated(90, 50, ("a", 10, 17, 17), ("b", 27, 30, 30))),
    ),
    "a gap too short": (line(rules=rule("time_gap", least=15, most=15)), WAITING, PLAIN),
    "a gap too long": (line(rules=rule("time_gap", most=14)), PLAIN, WAITING),
    "an arrival that ignores traffic": (
        line(travel=RUSH),
        stated(90, 50, A, ("b", 25, 25, 25)),
        stated(90, 50, A, ("b", 20, 25, 25)),
    ),
    "an end that ignores traffic": (
        line(travel=RUSH),
        stated(90, 50, A, ("b", 25, 25, 25)),
        stated(89, 49, A, ("b", 25, 25, 25)),
    ),
    "lateness for free": (
        line(b={"due": 22, "late_cost": 2}),
        stated(91, 45, A, ("b", 20, 25, 25)),
        WAITING,
    ),
    "an early start for free": (line(b={"preferred": 25, "early_cost": 2}), WAITING, PLAIN),
    "no setup": (line(b={"setup": 5}), stated(85, 45, A, ("b", 20, 20, 25)), PLAIN),
    "a setup at the same place": (
        line(b={"setup": 5, "at": [10, 0]}),
        stated(40, 20, A, ("b", 10, 10, 10), distance=20),
        stated(45, 25, A, ("b", 10, 10, 15), distance=20),
    ),
    "a service that ends too late": (
        line(b={"service": 5, "windows": [[0, 25]], "finish_within_window": True}),
        stated(85, 45, A, ("b", 20, 20, 25)),
        stated(86, 46, A, ("b", 20, 21, 26)),
    ),
    "a begin before the first stop": (
        line({"start": None}),
        stated(20, 20, A, B, begin=10, distance=10),
        stated(21, 20, ("a", 9, 10, 10), B, begin=9, distance=10),
    ),
    "a balance for free": (
        line(rules=[{"rule": "balance", "cost": 2}]),
        WAITING | {"cost": 175},
        WAITING | {"cost": 165},
    ),
}


@pytest.mark.parametrize("name", SCHEDULES)
def test_a_false_schedule_is_refused(name):
    problem, true, false = SCHEDULES[name]
    assert agreed(problem, true) is not None
    assert agreed(problem, false) is None


@pytest.mark.parametrize(
    ("problem", "plan"),
    [
        (line({"breaks": [ON_THE_ROAD | {"on_the_road": False}]}), ROAD_BREAK),
        (line({"breaks": [ON_THE_ROAD | {"window": [[12, 14], [16, 18]]}]}), ROAD_BREAK),
        (line(), stated(85, 45, A, B, ("rest", 25, 25, 30))),
        (line({"max_stops": 1}), PLAIN),
        (line({"max_driving": 39}), PLAIN),
        (line({"speed_factor": 2}), PLAIN),
        (line({"profile": "foot"}, profiles={"foot": {"speed": 0.5}}), PLAIN),
        (line({"count": 1, "first_stops": ["b"]}), PLAIN),
        (line({"driving_cost": 1}), PLAIN),
        (line(b={"vehicles": ["other"]}), PLAIN),
        (line(b={"service_by": {"van": 1}}), PLAIN),
        (line(b={"vehicle_costs": {"van": 1}}), PLAIN),
        (line(rules=rule("apart")), PLAIN),
        (line(rules=rule("in_order", "ba")), PLAIN),
    ],
)
def test_a_broken_rule_is_refused(problem, plan):
    assert agreed(problem, plan) is None


def changed_time(draw, plan):
    """With one visit or all from one on a little sooner or later."""
    route = draw.choice((plan := deepcopy(plan))["schedule"])
    times = [(visit, key) for visit in route["visits"] for key in ("arrival", "start", "departure")]
    first, by = draw.randrange(len(times)), draw.choice([-1, 1, 1, 3])
    for visit, key in [*times[first:], (route, "end"), (route, "duration")][
        : draw.choice([1, 3, 99, 99])
    ]:
        visit[key] += by
    return plan


def compare(seed):
    """On a day with some of the rules. Brute force gives its best plan and its cost."""
    draw, seen = random.Random(seed), Counter()
    options = {ON_REQUEST[seed % len(ON_REQUEST)], *draw.sample(ON_REQUEST, draw.randint(1, 7))}
    try:
        instance = random_general(seed, draw.randint(2, 3), always=options)
        problem = json.loads(problem_as_json(instance))
        best = best_plan(instance := instance_from_json(problem))
    except vrtg.UnsupportedError:
        return seen
    if not best or not best[2] or instance.is_cvrp:
        return seen
    missing, cost, routes, types = best
    plan = {
        "routes": [[instance.ids[v] for v in own if not instance.is_depot(v)] for own in routes],
        "schedule": [
            *map(stored_schedule, validate(instance, routes, vehicle_types=types).schedule)
        ],
    }
    for own in plan, untimed(plan):
        assert agreed(problem, own)[0] == pytest.approx(cost)
    certificates = [{"method": method, "missing": missing} for method in ("exhaustive", "orders")]
    for certificate in *certificates, random_certificate(draw, instance, missing):
        verdict = agreed(problem, plan | {"certificate": certificate})
        seen[certificate["method"]] += bool(verdict and verdict[1])
    if "priorities" not in options:
        least = standalone.least_costs(standalone.read_problem(problem), missing, math.inf)[1]
        assert least == pytest.approx(cost)
    if "durations" not in problem["travel"]:  # Its times are then not whole.
        quicker = problem | {"travel": problem["travel"] | {"speed": 1.3}}
        agreed(quicker, untimed(plan) | {"certificate": certificates[0]})
    for _ in range(4):
        seen["valid" if agreed(problem, changed_time(draw, plan)) else "refused"] += 1
    return seen


def test_random_days_get_the_same_verdicts_and_bounds():
    seen = sum(map(compare, range(len(ON_REQUEST))), Counter())
    assert min(seen[key] for key in ("exhaustive", "orders", "prices", "valid", "refused")) > 3


@pytest.mark.parametrize("method", ["exhaustive", "orders"])
def test_optimal_needs_the_least_priority_left_out(method):
    van = {"count": 1, "capacity": 1, "fixed_cost": 7, "distance_cost": 0, "time_cost": 0}
    problem = line(van, {"demand": 1, "priority": 1}, {"demand": 1, "priority": 2})
    problem |= {"allow_unserved": True, "fleet": problem["fleet"][:1]}
    plan = {"schedule": [{"vehicle": "van"}], "certificate": {"method": method, "missing": 1}}
    verdicts = [agreed(problem, plan | {"routes": [[stop]]}) for stop in "ab"]
    assert [(cost, optimal) for cost, _, optimal in verdicts] == [(7, False), (7, True)]


def test_too_much_work_is_no_verdict(tmp_path, monkeypatch, capsys):
    problem = line(REST, b={"due": 5, "late_cost": 1})
    plan = to_document(vrtg.solve(instance_from_json(problem)))
    files = [tmp_path / "problem.json", tmp_path / "plan.json"]
    for path, data in zip(files, (problem, plan), strict=True):
        path.write_text(json.dumps(data))
    assert standalone.main([*map(str, files)]) == 0
    monkeypatch.setattr(errors, "MOST_WORK", 60)
    assert standalone.main([*map(str, files)]) == 2
    assert "the exhaustive search takes more than 60 steps" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (line({"rest": REST["rest"] | {"every": 1}}), "a rest has the unknown key 'every'"),
        (line({"rest": REST["rest"] | {"after": 0}}), "0 is not above 0"),
        (line({"profile": "bike"}), "the profile 'bike' is unknown"),
        (line({"first_stops": ["a"]}), "'van': it needs the count 1"),
        (line(a={"due": 3}), "'a': it has a due time, but no late_cost"),
        (line(a={"service_by": {"bus": 1}}), "the vehicle 'bus' is unknown"),
        (line(rules=rule("apart", least=1)), "a rule has the unknown key 'least'"),
        (line(rules=rule("in_order", ["a", "yard"])), "the stop 'yard' is unknown"),
        (line(travel={"traffic": [[5, 1], [5, 2]]}), "the times of the traffic must rise"),
        (line(REST, travel=RUSH), "'van': traffic goes with no rest"),
        (line(REST | {"breaks": [ON_THE_ROAD]}), "a rest goes with no break on the road"),
    ],
)
def test_nonsense_is_refused_by_name(problem, words):
    with pytest.raises(standalone.CannotCheckError, match=words):
        standalone.read_problem(problem)
    with pytest.raises((vrtg.InputError, vrtg.UnsupportedError)):
        vrtg.solve(instance_from_json(problem))
