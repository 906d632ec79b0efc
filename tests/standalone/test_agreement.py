"""The stand-alone checker and vrtg's give the same verdict and the same bound."""

import json
import random
from collections import Counter
from contextlib import suppress
from functools import cache

import pytest

import vrtg
from tests.general_strategies import OPTIONS, random_general
from tests.standalone.cases import (
    agreed,
    random_certificate,
    solved,
    tightened,
    untimed,
)
from tests.standalone.fuzz import fuzz
from vrtg import standalone
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.unservable import unservable
from vrtg.certificates.verify import proved_bound
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import instance_from_json, problem_as_json


@cache
def cases():
    return [(random.Random(seed), *case) for seed in range(60) if (case := solved(seed))]


def outcome(verdict):
    return "refused" if verdict is None else "proves something" if verdict[1] else "valid"


def test_the_plain_bounds():
    seen = Counter()
    for _, instance, problem, plan, _ in cases():
        for method in standalone.CVRP_BOUNDS if instance.is_cvrp else ["radial"]:
            seen[method, outcome(agreed(problem, plan | {"certificate": {"method": method}}))] += 1
    assert min(seen[bound, "proves something"] for bound in standalone.CVRP_BOUNDS) > 5
    assert seen["radial", "refused"] > 20


def test_the_bound_by_orders():
    seen = Counter()
    for _, instance, problem, plan, missing in cases():
        if not instance.is_cvrp:
            plan = plan | {"certificate": {"method": "orders", "missing": missing}}
            seen[outcome(agreed(problem, plan)), bool(missing)] += 1
    assert min(seen["proves something", value] for value in (False, True)) > 3


def hopeless(problem):
    return {order.nodes for order in standalone.unservable_orders(standalone.read_problem(problem))}


def test_it_finds_the_unservable_orders_that_vrtg_does_and_none_that_a_plan_serves():
    found = 0
    for seed in range(40):
        instance = random_general(seed, 4, always=("breaks", "windows", "service", "durations"))
        known = {order.nodes for order in unservable(instance)}
        assert known == hopeless(json.loads(problem_as_json(instance)))
        found += len(known)
    assert found > 20
    for _, instance, problem, plan, _ in cases():
        lost = {instance.ids[v] for nodes in hopeless(problem) for v in nodes}
        assert not any(lost.intersection(route) for route in plan["routes"])


def test_random_prices_and_branches():
    seen = Counter()
    for draw, instance, problem, plan, missing in cases():
        for _ in range(2):
            certificate = random_certificate(draw, instance, missing)
            verdict = agreed(problem, plan | {"certificate": certificate})
            seen[certificate["method"], outcome(verdict)] += 1
    assert min(seen[value, "proves something"] for value in ("prices", "branches")) > 4
    assert seen["prices", "refused"] > 3


def test_pools_and_waiting():
    lower = 0
    for seed in range(12):
        draw = random.Random(seed)
        general = random_general(seed, 6, always=["depots"], never={*OPTIONS} - {"depots"})
        problem = json.loads(problem_as_json(general))
        for stop in problem["stops"]:
            opens = draw.randint(15, 80)
            stop |= {"service": draw.randint(1, 3), "demand": 0, "windows": [[opens, opens + 4]]}
        van = problem["fleet"][0] | {"count": 2, "shift": [0, 99], "max_duration": 30}
        other = {"start": "D1", "end": "D1", "name": "twin"}
        problem["fleet"] = [van, van | {"name": "short", "max_duration": 20}, van | other]
        prices = [draw.randint(5, 12) for _ in range(6)]
        certificate = {"method": "prices", "pooled": True, "unit": 1, "prices": prices, "cuts": []}
        certificate |= {"weights": [], "capacity": 0, "neighbours": [[1, 2, 3, 4, 5, 6]] * 6}
        certificate |= {"vehicle_prices": [1, 2], "clock": {"of": "time", "tick": 1}}
        bounds = []
        for tick in 0.5, 2**-17:  # With the second, waiting does not count.
            certificate["second_clock"] = {"of": "duration", "tick": tick}
            bounds.append(standalone.proved_bound(standalone.read_problem(problem), certificate, 0))
            parsed = Certificate.from_json(certificate)
            assert bounds[-1] == proved_bound(instance_from_json(problem), parsed)
        lower += bounds[1] < bounds[0]
    assert lower > 3


def test_plans_under_tighter_limits():
    seen = Counter()
    for draw, instance, problem, plan, _ in cases():
        for _ in range(3 if not instance.is_cvrp else 0):
            tighter = tightened(draw, problem)
            is_timed = draw.random() < 0.5
            with suppress(vrtg.InputError):  # A break outside its shift is no problem at all.
                seen[outcome(agreed(tighter, plan if is_timed else untimed(plan)))] += 1
    assert min(seen["refused"], seen["valid"]) > 25


def test_plans_at_the_edges_of_the_tolerances():
    seen = sum((fuzz(seed, rounds=4, solve=seed % 8 < 1) for seed in range(48)), Counter())
    for rule in "load", "distance", "duration", "window", "shift", "break", "variant", "changed":
        assert min(seen[rule, "accepted"], seen[rule, "refused"]) > 0, rule
    assert seen["as planned", "accepted"] > 24


@pytest.mark.parametrize("geographic", [False, True])
def test_the_proof_of_a_run(geographic):
    draw = random.Random(1)
    stops = [
        vrtg.Stop(k, (draw.uniform(2, 3), draw.uniform(48, 49)), demand=draw.randint(1, 9))
        for k in range(1, 19)
    ]
    fleet, travel = [vrtg.Vehicle("van", capacity=20)], vrtg.Travel.straight(1, geographic)
    instance = vrtg.Instance.build(stops, [vrtg.Depot(0, (2.5, 48.5))], fleet, travel=travel)
    result = vrtg.solve(instance)
    assert result.certificate.method in ("prices", "branches")
    _, bound, _ = agreed(json.loads(problem_as_json(instance)), to_document(result))
    assert bound >= result.lower_bound > 0.95 * result.cost
