import json
import random

import pytest

import vrtg
from tests.standalone.cases import agreed
from vrtg import Depot, Instance, Stop, Vehicle
from vrtg.cli import main
from vrtg.io.plans.document import to_document
from vrtg.io.problems.json_problem import problem_as_json

YARD = Depot("yard", (0, 0))


def test_it_moves_work_to_another_vehicle_at_a_real_size():
    """Ten visits fill a regular day, and a minute of overtime costs more than a vehicle."""
    draw = random.Random(1)
    stops = [Stop(k, (draw.random(), draw.random()), service=45) for k in range(60)]
    van = Vehicle("van", fixed_cost=100, regular_duration=480, overtime_cost=200)
    result = vrtg.solve(Instance.build(stops, [YARD], [van]), iterations=5_000, bound=False)
    assert [len(route) for route in result.routes] == [10] * 6


def test_a_stated_schedule_pays_for_its_waiting():
    van = Vehicle("van", regular_duration=8, overtime_cost=0.5)
    instance = Instance.build([Stop("inn", (3, 4))], [YARD], [van])
    plan, problem = to_document(vrtg.solve(instance)), json.loads(problem_as_json(instance))
    assert (plan["cost"], plan["optimal"]) == (11, True)
    late = {key: plan[key] for key in ("routes", "schedule")}
    late["schedule"][0] |= {"end": 14, "duration": 14, "cost": 13}
    assert agreed(problem, late)[0] == 13
    late["schedule"][0]["cost"] = 11
    assert not agreed(problem, late)


def test_a_cost_needs_its_regular_duration():
    with pytest.raises(
        vrtg.InputError, match="'van' has an overtime_cost, but no regular_duration"
    ):
        Vehicle("van", overtime_cost=1)


@pytest.mark.parametrize(
    "headers", ["Regular hours,Overtime extra (€/h)", "regular_duration (h),Overtime cost per hour"]
)
def test_a_fleet_has_columns_for_it_and_the_summary_a_term(tmp_path, monkeypatch, capsys, headers):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text("id,x,y,demand\ndepot,0,0,0\ninn,0,90,1\n")
    (tmp_path / "vans.csv").write_text(f"name,capacity,{headers}\nvan,5,2,12\n", "utf-8")
    assert main(["solve", "stops.csv", "--fleet=vans.csv", "--speed=60", "--strict"]) == 0
    assert "192 (180 for distance, 12 for overtime)" in capsys.readouterr().out
