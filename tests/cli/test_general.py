"""The commands on problems with times and fleets."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from numba.core import event

import vrtg as library
from tests.general_results import PROBLEM, general_result
from vrtg.cli import run
from vrtg.io.options import ProblemOptions
from vrtg.reports import summary

SOL = 'Route #1: mill yard "Old Inn" shop flat\nRoute #3: home lane\n'
BOUND = "bound general.json --allow-unserved --plan given.sol -q"


@pytest.fixture(autouse=True)
def _problem(folder):
    shutil.copy(PROBLEM, folder / "general.json")
    Path("given.sol").write_text(SOL)


@pytest.fixture
def fixed_plan(monkeypatch):
    """Replaces the search by a fixed plan. Holds the starts given to it."""
    starts = []

    def solve(instance, start=None, **_):
        starts.append(start)
        event.start_event("numba:compile")
        return general_result(instance)

    monkeypatch.setattr(run, "warm_up", lambda **_: None)
    monkeypatch.setattr(run, "solve", solve)
    return starts


def edit(path, change):
    content = json.loads(Path(path).read_text())
    change(content)
    Path(path).write_text(json.dumps(content))


def test_the_summary_shows_the_schedule_and_what_is_left_out(vrtg, fixed_plan):
    status, out, err = vrtg("solve general.json --allow-unserved -q")
    assert status == 0
    assert (
        "Route #2 (bike, 09:00 to 09:15): distance 10, cost 10\n"
        "  arrival  start  departure  load\n"
        "           09:00      09:00   1/1  begin at north\n"
        "    09:05  09:05      09:05   2/1  home\n"
        "    09:10  09:10      09:15   1/0  lane\n"
    ) in out
    assert "reload at yard" in out
    assert out.index("Left out:\n  stop 'dawn': ") < out.index("  stop '=hill': ")
    rows = dict(line.split("  ", 1) for line in out.split("\n\n")[-1].splitlines())
    assert "9 stops, 2 depots, 2 vehicle types; pickups, time windows" in rows["Instance"]
    assert rows["Routes"].strip() == "2: 1 of 1 × van, 1 of 2 × bike"
    assert rows["Left out"].strip().startswith("1 required stop, 1 optional stop, 1 alternative")
    assert "; no plan serves more" in rows["Left out"]
    assert "170 for distance" in rows["Cost"]
    assert "20 fixed, 5 in prizes left out" in rows["Cost"]
    assert rows["Gap"].endswith("among plans that serve as many")
    assert "In full" not in rows
    assert err == "Compiling for this machine. This happens once.\n"


def test_a_large_plan_has_a_line_for_each_route():
    stops = [library.Stop(k, (k, 0), prize=1, windows=[(0, 900)]) for k in range(1, 61)]
    instance = library.Instance.build(stops, [library.Depot(0, (0, 0))], [library.Vehicle("van")])
    instance = replace(instance, clock=False)
    text = summary.summary(library.bound(instance, plan=[range(1, 46)]), ProblemOptions())
    assert text.startswith("Route #1 (van, 0 to 90): 1 2 3 ")
    assert "  and 5 more\n" in text
    assert "-o plan.csv and -o plan.json hold every time and reason" in text


def test_the_check_announces_that_stops_may_be_left_out(vrtg):
    assert vrtg(BOUND, "-o", "plan.json").status == 0
    status, out, err = vrtg("check general.json plan.json")
    assert status == 0
    assert out.startswith("The plan is valid for the problem as its stored options change it.")
    assert "own options change the file's problem: --allow-unserved" in err
    verdict = vrtg("check general.json plan.json --allow-unserved --json").json
    assert (verdict["changes_the_problem"], verdict["missing"]) == (False, 1)
    assert "allow_unserved is yes" in vrtg(
        "check general.json plan.json --no-stored-options"
    ).refusal(1)


@pytest.mark.parametrize("flag", ["--reload", "--fixed-cost 3", "--vehicles 2 --reload"])
def test_the_check_announces_each_option_that_makes_a_general_problem(vrtg, flag):
    Path("cvrp.sol").write_text("Route #1: 1 2\nRoute #2: 3")
    assert vrtg(f"bound small.vrp --plan cvrp.sol -q -o plan.json {flag}").status == 0
    verdict = vrtg("check small.vrp plan.json --json").json
    assert " ".join(verdict["stored_options"]) == flag
    assert verdict["changes_the_problem"]
    assert "schedule" in verdict["verified"]


def test_a_capacity_changes_a_general_problem_that_has_none(vrtg):
    stop = {"id": 1, "at": [3, 4], "demand": 1, "windows": [[0, 9]]}
    problem = {"stops": [stop], "depots": [{"id": 0, "at": [0, 0]}], "fleet": [{"name": "van"}]}
    Path("free.json").write_text(json.dumps(problem))
    Path("one.sol").write_text("Route #1: 1")
    for flag, is_changed in ("", False), ("--capacity 1", True):
        assert vrtg(f"bound free.json --plan one.sol -q -o plan.json {flag}").status == 0
        assert vrtg("check free.json plan.json --json").json["changes_the_problem"] is is_changed


def test_a_demand_above_the_capacity_may_be_left_out(vrtg):
    Path("two.sol").write_text("Route #1: 1\nRoute #2: 2")
    plan = vrtg("bound small.vrp --capacity 2 --allow-unserved --plan two.sol -q --json").json
    assert (plan["format_version"], list(plan["unserved"])) == (2, ["3"])


@pytest.mark.parametrize(("file", "heavy"), [("small.vrp", "3"), ("stops.csv", "=1+1")])
def test_a_demand_above_the_capacity_names_the_flag_that_leaves_it_out(vrtg, file, heavy):
    assert "--allow-unserved" in vrtg(f"solve {file} --capacity 2").refusal(2)
    plan = vrtg(f"solve {file} --capacity 2 --allow-unserved --iterations 50 -q --json").json
    assert plan["unserved"] == {heavy: "its load is 3, and the capacity is 2"}


@pytest.mark.parametrize(
    ("key", "changes", "words"),
    [
        ("stops", {"windows": [[9, 5]]}, "stop 'mill': a window ends at 5, before it opens at 9"),
        ("stops", {"demand": [1, 2, 3]}, "unequal length: the demand of stop 'mill' has 3"),
        ("stops", {"id": "lane"}, "the id 'lane' is used more than once"),
        ("fleet", {"start": "yrad"}, "vehicle 'van' starts at the unknown depot 'yrad'"),
        (
            "fleet",
            {"shift": [700, 900]},
            "vehicle 'van': the break that starts from 09:00 to 10:00",
        ),
    ],
)
def test_a_wrong_part_is_one_line_that_names_it(vrtg, key, changes, words):
    edit("general.json", lambda problem: problem[key][0].update(changes))
    assert words in vrtg("solve general.json").refusal(2)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.sol"])
def test_a_plan_of_the_search_can_be_checked_rated_and_improved(vrtg, name):
    problem = "general.json --allow-unserved --json"
    cost = vrtg(f"solve {problem} -q --iterations 200 --workers 2 -o {name}").json["cost"]
    assert vrtg(f"check {problem} {name}").json["cost"] == cost
    assert vrtg(f"bound {problem} -q --plan {name}").json["cost"] == cost
    assert vrtg(f"solve {problem} -q --iterations 1 --seed 1 --start {name}").json["cost"] <= cost


def test_a_cvrp_that_serves_all_keeps_format_1(vrtg):
    Path("all.sol").write_text("Route #1: 1 2\nRoute #2: 3")
    plan = vrtg("bound small.vrp --allow-unserved --plan all.sol -q --json -o plan.json").json
    assert plan["format_version"] == 1
    assert "allow_unserved" not in (*plan["options"], *plan["chosen"])
    assert vrtg("check small.vrp plan.json --allow-unserved --json").json["optimal"]


def test_a_tampered_time_fails_the_check(vrtg):
    vrtg(BOUND, "-o", "plan.json")
    edit("plan.json", lambda plan: plan["schedule"][1]["visits"][0].update(start=541))
    assert "its start at stop 'home' as 09:01" in vrtg("check general.json plan.json").refusal(1)


def test_a_scaled_cost_gets_a_note(vrtg):
    cost = general_result().cost
    Path("given.sol").write_text(f"{SOL}Cost: {cost * 10:.0f}")
    assert "the true cost times 10" in vrtg("check general.json given.sol --allow-unserved").out
    assert "states the cost" not in vrtg(BOUND).err


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.sol"])
def test_a_start_keeps_its_vehicles_and_reloads(vrtg, fixed_plan, name):
    vrtg(BOUND, "-o", name)
    assert vrtg(f"solve general.json --allow-unserved -q --start {name}").status == 0
    result = general_result()
    assert library.bound(result.instance, plan=fixed_plan[0]).schedule == result.schedule


def test_a_plan_that_needs_a_flag_names_it(vrtg):
    vrtg(BOUND, "-o", "plan.json")
    line = vrtg("solve general.json --start plan.json").refusal(2)
    assert line.endswith("'dawn' is missing from the plan; it was made with --allow-unserved")


def test_a_stop_that_cannot_be_served_is_one_line(vrtg):
    assert "stop 'dawn'" in vrtg("solve general.json").refusal(1)


def test_a_format_that_cannot_hold_the_plan_is_refused_before_the_run(vrtg, fixed_plan):
    edit("general.json", lambda problem: problem["fleet"][1].pop("count"))
    assert "needs a count" in vrtg("solve general.json --allow-unserved -o plan.sol").refusal(2)
    assert not fixed_plan


@pytest.mark.parametrize("command", ["explain", "regret --max-regret 5"])
def test_the_commands_for_a_cvrp_refuse_other_rules(vrtg, command):
    line = vrtg(f"{command} general.json").refusal(2)
    assert f"vrtg {command.split()[0]} does not support pickups, time windows, " in line


def test_a_batch_of_general_problems(vrtg, fixed_plan):
    shutil.copy("general.json", "next.json")
    status, out, _ = vrtg("solve general.json next.json --allow-unserved -q -o plans/")
    assert status == 0
    assert out.splitlines()[1].startswith("next.json: 2 routes, 2 stops left out, cost ")
    assert vrtg("check next.json plans/next.json").status == 0
