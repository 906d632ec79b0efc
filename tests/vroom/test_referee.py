"""Our answers beside VROOM's own, and before its plan mode."""

import json
from collections import Counter

import pytest

from tests.vroom.drawn import drawn_request, drawn_steps, with_shifts
from tests.vroom.referee import rank, with_steps
from vrtg.vroom.answer import answer
from vrtg.vroom.errors import RequestError
from vrtg.vroom.options import Options

OURS_ALONE = {"warnings", "lower_bound", "gap", "reason", "computing_times"}
SUMS = "setup", "service", "priority", "delivery", "pickup", "unassigned", "routes"


def answered(request, **options):
    try:
        return answer(request, Options(**options).updated(request))
    except RequestError as error:
        return error.as_answer()


def keys(found):
    """By the kind of object. Which tasks are served decides on those that are only echoed."""
    steps = [step for route in found["routes"] for step in route["steps"]]
    parts = [("answer", found), ("summary", found["summary"])]
    parts += [("route", route) for route in found["routes"]]
    parts += [("unassigned", task) for task in found["unassigned"]]
    parts += [(step["type"], step) for step in steps]
    return {(kind, key) for kind, part in parts for key in part if key not in OURS_ALONE}


def stops(found):
    return [
        [r["vehicle"], *((s["type"], s.get("id")) for s in r["steps"])] for r in found["routes"]
    ]


def assert_as_good(referee, request, ours, theirs):
    assert rank(ours) <= rank(theirs)
    bound = ours["summary"]["lower_bound"]
    assert bound <= ours["summary"]["cost"]
    assert all(task["reason"] for task in ours["unassigned"])
    if stops(ours) == stops(theirs):
        assert ours["summary"]["cost"] == theirs["summary"]["cost"]
    if not ours["routes"]:
        return
    judged = referee.check(with_steps(request, ours))
    assert judged["summary"]["violations"] == []
    assert [judged["summary"].get(k) for k in SUMS] == [ours["summary"].get(k) for k in SUMS]
    vehicles = {vehicle["id"]: vehicle for vehicle in request["vehicles"]}
    for route, other in zip(ours["routes"], judged["routes"], strict=True):
        assert abs(route["cost"] - other["cost"]) <= rounding(vehicles[route["vehicle"]], route)


def rounding(vehicle, route):
    """By so much VROOM's two modes differ on the cost of one route."""
    costs = vehicle.get("costs", {})
    per_second = costs.get("per_hour", 3600) / 3600
    if 1 / vehicle.get("speed_factor", 1) % 1:
        return 1 + per_second * (len(route["steps"]) + route["duration"] / 150)
    return int(per_second % 1 > 0 or costs.get("per_km", 0) % 1000 > 0)


def test_the_published_requests(shared, referee):
    files = sorted((shared / "data" / "vroom").glob("*.answer.json"))
    assert len(files) >= 28
    for file in files:
        request = json.loads(file.with_name(file.name.replace(".answer", "")).read_text())
        theirs, ours = json.loads(file.read_text()), answered(request, effort=1)
        assert ours["code"] == theirs["code"], file.name
        if ours["code"]:
            continue
        assert keys(ours) == keys(theirs), file.name
        if "lower_bound" in ours["summary"]:
            assert_as_good(referee, request, ours, theirs)
        else:
            assert comparable(ours) == comparable(theirs), file.name


def comparable(value, key=""):
    if isinstance(value, dict):
        return {k: comparable(own, k) for k, own in value.items() if k not in OURS_ALONE}
    if key == "violations":
        return sorted(value, key=lambda violation: violation["cause"])
    return [*map(comparable, value)] if isinstance(value, list) else value


def test_random_requests(referee):
    seen = Counter()
    for seed in range(300):
        request = drawn_request(seed)
        ours, theirs = answered(request), referee.solve(request)
        assert ours["code"] == theirs["code"], seed
        seen["refused"] += ours["code"] > 0
        if not ours["code"]:
            assert_as_good(referee, with_shifts(request, seed), ours, theirs)
            if stops(ours) == stops(theirs):
                assert {k for k in keys(ours) ^ keys(theirs) if k[1] != "distance"} == set(), seed
            seen["left out"] += bool(ours["unassigned"])
            seen["close"] += ours["summary"]["lower_bound"] >= 0.99 * ours["summary"]["cost"]
    assert 0 < seen["refused"] < 30 < seen["left out"] < 200 < seen["close"], seen


@pytest.mark.usefixtures("no_exhaustive_search")
def test_the_search_and_the_dual_bound_on_random_requests(referee):
    for seed in range(20):
        request = drawn_request(seed)
        if not (ours := answered(request))["code"]:
            assert_as_good(referee, with_shifts(request, seed), ours, referee.solve(request))


def test_random_steps_in_plan_mode(referee):
    """VROOM refuses some routes that can be timed, and has other ties."""
    causes, same = set(), 0
    for seed in range(100):
        request = drawn_steps(seed)
        ours, theirs = answered(request, plan_mode=True), referee.check(request)
        assert ours["code"] <= theirs["code"], seed
        if not theirs["code"]:
            theirs["summary"]["distance"] = ours["summary"].get("distance")
            summaries = [comparable({"distance": None} | own["summary"]) for own in (ours, theirs)]
            assert summaries[0] == summaries[1], seed
            causes |= {violation["cause"] for violation in ours["summary"]["violations"]}
            same += timed(ours) == timed(theirs)
    assert len(causes) == 10
    assert same >= 90


def timed(found):
    fields = "arrival", "waiting_time", "duration", "load", "violations"
    steps = (step for route in found["routes"] for step in route["steps"])
    return [comparable({key: step.get(key) for key in fields}) for step in steps]
