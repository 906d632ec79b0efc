"""The stand-alone checker and vrtg's give the same verdict and the same bound."""

import json
import random
from collections import Counter
from contextlib import suppress
from functools import cache

import pytest

import vrtg
from tests.standalone.cases import agreed, random_certificate, solved, tightened
from vrtg import standalone
from vrtg.io.json_export import problem_as_json
from vrtg.io.plans.document import to_document


@cache
def cases():
    return [(random.Random(seed), *case) for seed in range(60) if (case := solved(seed))]


def outcome(verdict):
    return "refused" if verdict is None else "proves something" if verdict[1] else "valid"


def test_the_bounds_without_data():
    seen = Counter()
    for _, instance, problem, plan, _ in cases():
        for method in ["radial", "tree", "exhaustive"][: 1 if instance.rules else 3]:
            seen[method, outcome(agreed(problem, plan | {"certificate": {"method": method}}))] += 1
    assert min(seen[it, "proves something"] for it in standalone.SIMPLE_BOUNDS) > 5
    assert seen["radial", "refused"] > 20


def test_random_prices_and_branches():
    seen = Counter()
    for draw, instance, problem, plan, missing in cases():
        for _ in range(2):
            certificate = random_certificate(draw, instance, missing)
            verdict = agreed(problem, plan | {"certificate": certificate})
            seen[certificate["method"], outcome(verdict)] += 1
    assert min(seen[it, "proves something"] for it in ("prices", "branches")) > 4
    assert seen["prices", "refused"] > 3


def test_plans_under_tighter_limits():
    seen = Counter()
    for draw, instance, problem, plan, _ in cases():
        for _ in range(3 if instance.rules else 0):
            routes = {key: plan[key] for key in ("routes", "schedule")}
            with suppress(vrtg.InputError):  # A break outside its shift is no problem at all.
                seen[outcome(agreed(tightened(draw, problem), routes))] += 1
    assert min(seen["refused"], seen["valid"]) > 25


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
