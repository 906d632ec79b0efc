"""Sheets that were misread or refused give their right answers, and their older plans still open.

The plans in `released/` are of vrtg 0.2.0. Never make them anew: users have such files too.
"""

import json
import shutil
from pathlib import Path

import pytest

import vrtg
from vrtg.cli import main

HERE = Path(__file__).parent
P, F = "--capacity 10 --speed 60", "--fleet vans.csv --speed 60"
SHEETS = "orders.csv --fleet fleet.csv --speed 25"


@pytest.fixture
def run(monkeypatch, capsys):
    def command(folder, line):
        monkeypatch.chdir(HERE / folder)
        status, (out, err) = main(line.split()), capsys.readouterr()
        return status, out, err

    return command


@pytest.fixture
def solve(run):
    def plan(folder, flags):
        status, out, err = run(folder, f"solve {flags} --iterations 2000 --no-bound --json -q")
        assert status == 0, err
        return json.loads(out)

    return plan


def vehicles(plan):
    return sorted(route["vehicle"] for route in plan["schedule"])


@pytest.mark.parametrize(
    ("folder", "flags", "cost"),
    [
        ("seconds-in-german", P, 40),
        ("open-from-open-to", P, 60),
        ("dated-windows", P, 60),
        ("dated-shift", F, 180),
        ("van-not-available", F, 40),
        ("setup-time", P, 50),
        ("type-pickup", "--capacity 10", 40),
        ("compound-window-headers", P, 60),
        ("count-as-amount", F, 60),
        ("ignore-hits-both-tables", "--fleet vans.csv", 22.239),
        ("depot-in-the-fleet", "--fleet vans.csv", 44.478),
        ("one-row-shipments", "--capacity 4 --speed 60", 44.478),
        ("visits-without-load", "--durations minutes.csv", 40),
    ],
)
def test_a_table_gives_its_cost(solve, folder, flags, cost):
    plan = solve(f"tables/{folder}", f"stops.csv {flags} --strict")
    assert plan["cost"] == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize(
    ("folder", "flags", "headers"),
    [
        ("sheets/rules-passed-over-unwarned", SHEETS, ["Temp", "Priority", "Transport"]),
        ("sheets/group-drops-orders", "orders.csv --capacity 500", ["Group"]),
        ("sheets/messages", "visits.csv --speed 25", ["Preferred time"]),
    ],
)
def test_a_column_that_is_not_used_is_named_once_and_beside_the_gap(run, folder, flags, headers):
    status, out, err = run(folder, f"solve {flags} --no-search -q")
    assert (status, err.count("warning:"), "Left out" in out) == (0, 1, False)
    (row,) = (line for line in out.splitlines() if line.startswith("Not used"))
    assert [name for name in headers if repr(name) not in row or repr(name) not in err] == []
    assert "no time window" not in err
    assert run(folder, f"solve {flags} --strict")[0] == 2


def test_a_load_on_both_sheets_binds(solve):
    folder = "sheets/load-on-both-sheets-dropped"
    assert vehicles(solve(folder, SHEETS)) == ["Van 1", "Van 2", "Van 3"]
    for fleet in "buses.csv", "buses2.csv":
        (route,) = solve(folder, f"rides.csv --fleet {fleet} --speed 25")["schedule"]
        assert max(visit["load"] for visit in route["visits"]) == 4


def test_the_numbers_are_the_load_and_not_the_names(solve):
    plan = solve("sheets/messages", "rides.csv --fleet buses.csv --speed 25")
    assert plan["reading"]["columns"]["demand"] == "Passengers"


def test_costs_in_euros_send_the_van(solve):
    assert vehicles(solve("sheets/euro-per-km-dropped", f"{SHEETS} --strict")) == ["Van"]


def test_two_carers_start_together_and_the_next_visit_keeps_its_gap(solve):
    plan = solve("sheets/rules-passed-over-unwarned", SHEETS)
    routes = [(own["vehicle"], visit) for own in plan["schedule"] for visit in own["visits"]]
    served = {visit["id"]: (vehicle, visit["start"]) for vehicle, visit in routes}
    assert [served[name][0] for name in ("A", "A (2)", "B")] == ["Van", "Walker", "Van"]
    assert served["A"][1] == pytest.approx(served["A (2)"][1])
    assert served["B"][1] >= served["A"][1] + 240 - 1e-6


def test_a_customer_gets_one_van_that_is_gone_by_closing_time():
    folder, columns = HERE / "sheets/one-address-two-vans", {"one_visit": "Customer"}
    terms = {"fleet": folder / "fleet.csv", "speed": 25, "finish_within_window": True}
    instance = vrtg.read(folder / "orders.csv", columns=columns, **terms)
    assert instance.rules == (vrtg.rules.OneVisit(["SO-1", "SO-2"]),)
    assert all(stop.finish_within_window for stop in instance.stops)


@pytest.mark.parametrize(
    "flags",
    ["jobs.csv", "jobs2.csv", "jobs3.csv", "jobs.csv --column lat=From_lat --column lon=From_lon"],
)
def test_each_row_of_a_courier_is_a_shipment(solve, flags):
    plan = solve("sheets/one-row-jobs", f"{flags} --capacity 5 --speed 25 --strict")
    kinds = [visit["kind"] for route in plan["schedule"] for visit in route["visits"]]
    assert sorted(kinds) == ["delivery", "delivery", "pickup", "pickup"]


@pytest.mark.parametrize("fleet", ["fleet_after.csv", "fleet_after_column.csv"])
def test_nine_hours_of_work_have_a_rest(solve, fleet):
    plan = solve("sheets/nine-hours-no-lunch", f"orders.csv --fleet {fleet} --speed 25 --strict")
    (route,) = plan["schedule"]
    assert "rest" in [visit["kind"] for visit in route["visits"]]


def test_finnish_hours_are_clock_times():
    instance = vrtg.read(HERE / "sheets/finnish-hours/orders.csv", capacity=9, speed=25)
    assert [stop.windows for stop in instance.stops] == [
        ((420, 600),),
        ((600, 900),),
        ((450, 705),),
    ]


def test_the_column_that_tells_visits_apart_gives_the_ids():
    assert vrtg.read(HERE / "sheets/id-from-customer-name/visits.csv").ids == ("depot", "V1", "V2")


def test_an_error_cell_forms_no_group():
    with pytest.raises(vrtg.InputError, match="row 3: the group of 'a' is '#N/A'"):
        vrtg.read(HERE / "workbooks/na_group.xlsx", capacity=9)


def test_a_night_is_the_same_in_both_calendars_of_a_workbook():
    paths = (HERE / f"workbooks/night_{year}.xlsx" for year in (1900, 1904))
    older, newer = ([*vrtg.read(path, capacity=9, speed=60).stops] for path in paths)
    assert [*older] == [*newer]
    assert newer[1].windows == ((1500, 1560),)


@pytest.mark.parametrize(
    ("folder", "status", "words"),
    [
        ("tables/seconds-in-german", 0, "valid for the corrected problem"),
        ("tables/type-pickup", 0, "valid for the corrected problem"),
        ("tables/dated-windows", 1, "on the corrected problem, route 1"),
        ("tables/van-not-available", 1, "on the corrected problem"),
        ("sheets/load-on-both-sheets-dropped", 1, "12 roll cages of 5"),
        ("sheets/group-drops-orders", 1, "is missing from the plan"),
        ("sheets/nine-hours-no-lunch", 0, "valid for the corrected problem"),
        ("roads/private-drive", 0, "1.4534"),
    ],
)
def test_an_older_plan_is_rated_on_the_corrected_problem(run, folder, status, words):
    kind, name = folder.split("/")
    plan = HERE / "released" / f"{name}.json"
    assert vrtg.read_plan(plan).routes
    outcome, *texts = run(folder, f"check {'orders' if kind == 'sheets' else 'stops'}.csv {plan}")
    what = "map" if kind == "roads" else "table"
    assert f"a corrected reading of the {what} changes the problem" in texts[1]
    assert (outcome, words in "".join(texts)) == (status, True), texts


def test_an_older_plan_keeps_its_proof_where_nothing_is_corrected_and_fails_on_an_edit(
    run, tmp_path
):
    shutil.copy(HERE / "released/setup-time.json", tmp_path)
    table = (HERE / "tables/setup-time/stops.csv").read_text()
    (tmp_path / "same.csv").write_text(table)
    (tmp_path / "edited.csv").write_text(table.replace("15", "16"))
    verdict = json.loads(run(tmp_path, "check same.csv setup-time.json --json")[1])
    assert {"fingerprint", "lower_bound"} <= set(verdict["verified"])
    status, _, err = run(tmp_path, "check edited.csv setup-time.json")
    assert (status, "another instance" in err, "corrected" in err) == (1, True, False)


def test_the_library_rates_an_older_plan_too():
    instance = vrtg.read(HERE / "tables/type-pickup/stops.csv", capacity=10)
    verdict = vrtg.check(instance, HERE / "released/type-pickup.json")
    assert "corrected reading of the table" in verdict.notes[0]
    assert (verdict.cost, verdict.optimal, "cost" in verdict.unverified) == (60, False, True)


def test_a_later_guess_cannot_change_a_plan_s_roles(run, tmp_path):
    """A column that this vrtg uses stands for one that only a later vrtg would."""
    (tmp_path / "t.csv").write_text("id,x,y,kg,service\ndepot,0,0,,\na,3,4,1,5\n")
    run(tmp_path, "solve t.csv --capacity 5 --column ignore=service --no-search -o p.json")
    plan = json.loads((tmp_path / "p.json").read_text())
    del plan["options"]["columns"]
    (tmp_path / "p.json").write_text(json.dumps(plan))
    verdict = json.loads(run(tmp_path, "check t.csv p.json --json")[1])
    assert (verdict["changes_the_problem"], "fingerprint" in verdict["verified"]) == (True, True)
    (tmp_path / "t.csv").write_text("id,x,y,kg,service,prize\ndepot,0,0,,,\na,3,4,1,5,9\n")
    assert run(tmp_path, "check t.csv p.json")[0] == 1


@pytest.mark.parametrize(("header", "flags"), [("kg", "--capacity 5 --strict"), ("Floor", "")])
def test_a_plan_with_a_depot_by_flag_checks_without_flags(run, tmp_path, header, flags):
    (tmp_path / "t.csv").write_text(f"id,lat,lon,{header}\na,-33.9,18.5,1\nb,-33.8,18.5,1\n")
    run(tmp_path, f"solve t.csv {flags} --depot-at -33.9,18.4 --no-search -o p.json")
    assert "strict" not in (tmp_path / "p.json").read_text()
    verdict = json.loads(run(tmp_path, "check t.csv p.json --json")[1])
    assert (verdict["changes_the_problem"], "fingerprint" in verdict["verified"]) == (False, True)


def test_a_plan_from_before_the_rules_checks_by_its_roles(run, tmp_path):
    """The flags stand for a vrtg that knew no late costs and no named drivers."""
    stops = "id,x,y,Due,Late €/h,Driver\ndepot,0,0\na,3,4,9:00,30,Bo\n"
    (tmp_path / "t.csv").write_text(stops, encoding="utf-8")
    (tmp_path / "v.csv").write_text("Driver,Shift\nAnn,7:00-15:00\nBo,7:00-15:00\n")
    flags = "--fleet v.csv --speed 30 --column ignore=Late€/h --column stops.ignore=Driver"
    run(tmp_path, f"solve t.csv {flags} --no-search -o p.json")
    plan = json.loads((tmp_path / "p.json").read_text("utf-8"))
    del plan["options"]["columns"]
    (tmp_path / "p.json").write_text(json.dumps(plan))
    assert plan["reading"]["columns"]["latest"] == "Due"
    assert "fingerprint" in json.loads(run(tmp_path, "check t.csv p.json --json")[1])["verified"]
