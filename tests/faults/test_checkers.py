"""Plans at the edge of a rule. `vrtg check` and the stand-alone checker give one verdict."""

import json
import math
from pathlib import Path

import pytest

import vrtg
from tests.standalone.cases import agreed
from tests.standalone.fuzz import UNIX_MILLISECONDS, UNIX_SECONDS
from vrtg import standalone
from vrtg.cli import main
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import instance_from_json

FILES = Path(__file__).with_name("checkers")


def stored(name):
    return [json.loads((FILES / f"{name}{kind}.json").read_text()) for kind in ("", ".plan")]


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("far1", 1, "takes too long"),
        ("unixdur1", 1, "takes too long"),
        ("cap1", 1, "is overloaded"),
        ("cap21", 1, "is overloaded"),
        ("cap_unserved1", 1, "is overloaded"),
        ("ms1", 1, "route 1"),
        ("capacity_key", 1, "is malformed"),
        ("tenths", 0, "The plan is valid."),
        ("no_fingerprint", 0, "optimal"),
    ],
)
def test_both_commands_give_one_verdict(name, status, words, capsys):
    files = [str(FILES / f"{name}{kind}.json") for kind in ("", ".plan")]
    for command, arguments in (main, ["check", *files]), (standalone.main, files):
        assert command(arguments) == status
        assert words in "".join(capsys.readouterr())


@pytest.mark.parametrize("name", ["cap1", "cap21", "cap_unserved1"])
def test_solve_keeps_whole_loads_within_a_capacity_that_is_not_whole(name):
    problem, _ = stored(name)
    result = vrtg.solve(instance_from_json(problem))
    assert (len(result.routes), result.optimal) == (2, True)
    assert agreed(problem, to_document(result)) == (result.cost, result.cost, True)


def test_a_message_tells_a_load_from_a_capacity_just_below_it():
    problem, plan = stored("cap1")
    with pytest.raises(vrtg.InvalidPlanError, match=r"57, and the capacity is 56\.99999999999999"):
        vrtg.check(instance_from_json(problem), plan)
    problem["stops"][0]["demand"] = 57
    with pytest.raises(vrtg.InfeasibleError, match=r"57, and the capacity is 56\.99999999999999"):
        vrtg.solve(instance_from_json(problem))


def two_stops(start, *, closes=None, **limits):
    """Its only route reaches the second stop at `start` + 101.1, and takes 201.3."""
    window = [0, None if closes is None else start + closes]
    return {
        "depots": [{"id": "D", "at": [0, 0]}],
        "stops": [
            {"id": "a", "at": [100, 0], "service": 0.1},
            {"id": "b", "at": [100, 1], "service": 0.2, "windows": [window]},
        ],
        "fleet": [{"name": "v", "shift": [start, None], **limits}],
        "travel": {"rounding": "nearest"},
    }


@pytest.mark.parametrize("start", [0, 480.1, UNIX_SECONDS, UNIX_MILLISECONDS + 0.3])
@pytest.mark.parametrize(("limit", "used"), [("closes", 101.1), ("max_duration", 201.3)])
def test_a_limit_on_time_is_as_sharp_on_any_clock(start, limit, used):
    plan, step = {"routes": [["a", "b"]]}, max(1e-6, 100 * math.ulp(start))
    assert agreed(two_stops(start, **{limit: used}), plan)
    assert not agreed(two_stops(start, **{limit: used - step}), plan)


@pytest.mark.parametrize("start", [480, UNIX_MILLISECONDS])
def test_listed_breaks_must_be_the_vehicle_s(start):
    problem = two_stops(start, closes=150, breaks=[{"duration": 30, "window": [start + 100] * 2}])
    result = vrtg.bound(instance_from_json(problem), plan=[["a", "b"]])
    plan = {key: to_document(result)[key] for key in ("routes", "schedule")}
    assert agreed(problem, plan)
    (route,) = plan["schedule"]
    unlisted = [visit for visit in route["visits"] if visit["kind"] != "break"]
    assert len(unlisted) < len(route["visits"])
    assert not agreed(problem, plan | {"schedule": [route | {"visits": unlisted}]})
    problem["fleet"][0]["breaks"][0]["duration"] = 29
    assert not agreed(problem, plan)


def test_a_cost_by_times_that_were_added_up_in_floats_still_checks():
    problem = two_stops(UNIX_SECONDS, time_cost=1)
    plan = to_document(vrtg.bound(instance_from_json(problem), plan=[["a", "b"]]))
    (route,) = plan["schedule"]
    error = route["end"] - route["begin"] - route["duration"]
    assert abs(error) > 1e-10 * plan["cost"]
    for figures, key in (route, "duration"), (route, "cost"), (plan, "cost"):
        figures[key] += error
    assert agreed(problem, plan)
    assert not agreed(problem, plan | {"cost": plan["cost"] - 1e-3})


def test_the_stand_alone_checker_passes_over_how_a_table_was_read():
    problem, plan = stored("tenths")
    lines = [*standalone.report(standalone.read_problem(problem), plan | {"reading": {"a": 1}})]
    assert lines[0].startswith("The plan is valid.")
    assert lines[-1].endswith("reading")
