import json
from pathlib import Path

import pytest

from vrtg import standalone

ORDERS = "id,x,y,demand,window\ndepot,0,0,0,\nmill,10,0,1,{0}08:00-{0}08:10\ninn,20,0,1,\n"
SOLVE = "solve day.csv --capacity 5 --speed 60 --json -q"


@pytest.fixture
def morning(vrtg):
    def plan(date=""):
        Path("day.csv").write_text(ORDERS.format(date))
        vrtg(f"{SOLVE} -o morning.json")
        Path("day.csv").write_text(ORDERS.format(date) + "farm,15,0,1,\n")

    return plan


def test_a_plan_that_lacks_an_order_is_completed(vrtg):
    Path("old.sol").write_text("Route #1: 1 2 7\n")
    plan = vrtg("solve small.vrp --json --start old.sol").json
    assert [(change["kind"], change["order"]) for change in plan["changes"]] == [
        ("added", 3),
        ("cancelled", 7),
    ]
    assert (plan["cost"], "past" in plan) == (46, False)


def test_a_replanned_day_is_checked_and_keeps_its_past(vrtg, morning, capsys):
    morning()
    plan = vrtg(f"{SOLVE} --start morning.json --now 7:55 --change-cost 2 -o later.json").json
    assert (plan["now"], plan["routes"][1]) == (475, ["farm"])
    verdict = vrtg("check day.csv later.json --json").json
    assert (verdict["cost"], verdict["optimal"]) == (70, True)
    assert "plans with this past" in verdict["notes"][0]
    assert vrtg(f"{SOLVE} --start later.json").json["schedule"] == plan["schedule"]
    vrtg("export day.csv day.json --capacity 5 --speed 60")
    assert "replanned day" in vrtg("bound day.json --plan later.json").refusal(2)
    assert standalone.main(["day.json", "later.json"]) == 2
    assert "its 'past', which is not read here" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("date", "now", "expected"),
    [
        ("", "7:55 AM", 475),
        ("2031-05-17 ", "2031-05-17 07:55", 475),
        ("2031-05-17 ", "18.5.2031 07:55", 1915),
        ("2031-05-17 ", "2031-05-16 07:55", "before the problem's first day"),
        ("", "2031-05-17 07:55", "the problem has no dates"),
        ("", "10.40", "may be hours or minutes"),
    ],
)
def test_now_is_read_as_a_table_is(vrtg, morning, date, now, expected):
    morning(date)
    outcome = vrtg(f"{SOLVE} --start morning.json --now", now)
    assert outcome.json["now"] == expected if outcome.status == 0 else expected in outcome.err


@pytest.mark.parametrize(
    ("past", "message"),
    [({}, '"now" is missing'), ({"now": 1, "vehicles": [{"name": 1, "wheels": 4}]}, "'wheels'")],
)
def test_a_damaged_past_is_named(vrtg, past, message):
    Path("plan.json").write_text(json.dumps({"routes": [[1, 2], [3]], "past": past}))
    assert message in vrtg("check small.vrp plan.json").refusal(2)
