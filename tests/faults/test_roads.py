"""The maps in `roads/`, each with the right kilometres or minutes."""

import csv
import json
from pathlib import Path

import pytest

from vrtg.cli import main

FOLDER = Path(__file__).parent / "roads"


@pytest.mark.parametrize(
    ("name", "stops", "column", "there", "back"),
    [
        ("plain", "stops", "km", 1.2, 1.2),
        ("access_backward_no", "stops", "km", 1.2, 3.2),
        ("motorcar_no_vehicle_forward_yes", "stops", "km", 3.2, 3.2),
        ("smoothness_impassable", "stops", "km", 3.2, 3.2),
        ("construction_yes", "stops", "km", 3.2, 3.2),
        ("node_motor_vehicle_no", "stops", "km", 3.2, 3.2),
        ("gate_locked", "stops", "km", 3.2, 3.2),
        ("spur_track_access_yes", "spur_stops", "km", 1.08, 1.08),
        ("spur_access_permit", "spur_stops", "km", 1.08, 1.08),
        ("uturn_at_delivery_entry", "uturn_stops", "km", 1.6, 0.2),
        ("mud_maxspeed_80", "stops", "minutes", 6.48, 6.48),
        ("GB_nsl_single", "stops", "minutes", 1.257, 1.257),
    ],
)
def test_the_pairs(capsys, name, stops, column, there, back):
    assert main(["matrix", f"{FOLDER / stops}.csv", "--roads", f"{FOLDER / name}.osm"]) == 0
    pairs = [float(row[column]) for row in csv.DictReader(capsys.readouterr().out.splitlines())]
    assert pairs == pytest.approx([0, there, back, 0], abs=1e-3)


@pytest.mark.parametrize(("name", "km"), [("shop-above-tunnel", 0.3145), ("private-drive", 1.4534)])
def test_a_stop_is_served_from_its_own_street(tmp_path, name, km):
    stops, town, plan = FOLDER / name / "stops.csv", FOLDER / name / "town.osm", tmp_path / "p.json"
    flags = ["--capacity", "5", "--no-search", "--no-bound", "-q"]
    assert main(["solve", str(stops), "--roads", str(town), "-o", str(plan), *flags]) == 0
    assert json.loads(plan.read_bytes())["cost"] == pytest.approx(km, abs=1e-4)
