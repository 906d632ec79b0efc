"""Each rule of a working day has a column or an option."""

import json
from pathlib import Path

import pytest

import vrtg
from vrtg import Break, InputError, Rest
from vrtg.cli import main
from vrtg.model.fingerprint import fingerprint
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap, Together

pytestmark = pytest.mark.filterwarnings("error")

FLEET = "name,driver,note\nVan 1,Ann,van\nVan 2,Bo,van\nLorry,Cy,heavy\n"
JOBS = "job,from x,from y,to x,to y,{}\nJ1,1,0,2,0,{}\nJ2,3,0,4,0,{}\n"


def table(header, *cells):
    rows = [
        f"{name},{x},0,{cell}" for x, (name, cell) in enumerate(zip("abc", cells, strict=False), 1)
    ]
    return "\n".join([f"id,x,y,{header}", "depot,0,0", *rows])


@pytest.fixture
def orders(read_tables):
    return lambda *columns, **options: read_tables(table(*columns), FLEET, speed=60, **options)


@pytest.fixture
def fleet(read_tables):
    def read(header, *cells, **options):
        rows = [f"v{number},{cell}" for number, cell in enumerate(cells)]
        vehicles = "\n".join(
            [f"name,count,{header}", *(row.replace(",", ",1,", 1) for row in rows)]
        )
        return read_tables(table("note", "", ""), vehicles, **{"speed": 60} | options)

    return read


@pytest.mark.parametrize(
    ("header", "cell", "fields"),
    [
        ("Max stops,Max driving (h)", "12,4.5", {"max_stops": 12, "max_driving": 270}),
        ("Speed factor", "0.8", {"speed_factor": 0.8}),
        ("Start", "first stop", {"start": None, "end": None}),
        ("First stops", "B; a", {"first_stops": ("b", "a")}),
        (
            "Driving cost/h,Service cost/h",
            "30,60",
            {"driving_cost": 0.5, "service_cost": 1, "time_cost": 0},
        ),
        ("Break", "30 min after 6 h", {"rest": Rest(30, 360, "work"), "breaks": ()}),
        ("Break", "15 min every 2h", {"rest": Rest(15, 120, "work")}),
        ("Rest", "45 min after 4:30 of driving", {"rest": Rest(45, 270)}),
        ("Rest (min),Rest after driving (h)", "45,4.5", {"rest": Rest(45, 270)}),
        (
            "Break",
            "12:00-12:30; 45 min after 4.5 h driving",
            {"rest": Rest(45, 270), "breaks": (Break(30, (720, 720)),)},
        ),
        (
            "Break",
            "30 min 11:00-12:00 or 13:00-14:00",
            {"breaks": (Break(30, [(660, 720), (780, 840)]),)},
        ),
        (
            "Break,Break on the road,Break max load",
            "30 min 11:00-12:00,yes,0",
            {"breaks": (Break(30, (660, 720), on_the_road=True, max_load=0),)},
        ),
    ],
)
def test_a_column_of_the_fleet_sets_its_fields(fleet, header, cell, fields):
    (vehicle,) = fleet(header, cell).fleet
    assert {name: getattr(vehicle, name) for name in fields} == fields


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Overtime €/h", "45"),
        ("Overtime (EUR/h)", "45"),
        ("Overtime rate per hour", "45"),
        ("Overtime surcharge per hour", "15"),
        ("Overtime surcharge", "50%"),
        ("Overtime (%)", "50"),
        ("Overtime rate", "+50%"),
        ("Overtime factor", "1.5"),
    ],
)
def test_each_way_to_price_overtime_gives_the_same_cost(fleet, header, cell):
    (van,) = fleet(f"€/h,Overtime after (h),{header}", f"30,8,{cell}").fleet
    assert (van.time_cost, van.regular_duration, van.overtime_cost) == (0.5, 480, 0.25)


def test_the_hint_for_a_whole_rate_of_overtime_gives_its_cost(fleet):
    columns = "€/h,Regular hours,Overtime cost per hour", "30,8,45"
    with pytest.warns(UserWarning, match="--column 'fleet.overtime_rate=Overtime cost per hour'"):
        fleet(*columns)
    (van,) = fleet(*columns, columns={"fleet.overtime_rate": "Overtime cost per hour"}).fleet
    assert van.overtime_cost == 0.25


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Break", "30 after 6", "is no rest"),
        ("Break", "30 min after 4:30", "may be a rest or have a time of day"),
        ("Break (min),Break after", "30,12:00", "may be a time of day"),
        ("€/h,Overtime after,Overtime €/h", "30,17:00,45", "may be a time of day"),
        ("€/h,Overtime after (h),Overtime €/h", "30,8,1.5", "below the wage.*overtime_factor"),
        ("€/h,Overtime €/h", "30,45", "when that begins"),
        ("Speed (m/s)", "4", "needs one unit"),
        ("Speed (km/h)", "0", "above 0"),
        ("First stop", "z", "no stop has the id 'z'"),
    ],
)
def test_a_fault_of_the_fleet_is_named(fleet, header, cell, words):
    with pytest.raises(InputError, match=words):
        fleet(header, cell)


def test_each_vehicle_has_its_speed_and_traffic_slows_no_walker(fleet):
    columns = "Transport,Speed (km/h)", "on foot,5", "Cold van,30 km/h"
    instance = fleet(*columns, speed=None, traffic={"22:00-06:00": "50%", "7:30-9:00": 0.6})
    walker, van = map(instance.travel_of, instance.fleet)
    assert (walker.speed, walker.traffic, van.speed) == (5 / 60, (), 0.5)
    assert van.traffic[:6] == ((0, 0.5), (360, 1), (450, 0.6), (540, 1), (1320, 0.5), (1440, 0.5))


@pytest.mark.parametrize(
    "traffic",
    [{"7-9": 0.5}, {"7:00-9:00": 0}, {"9:00-5:00": 0.5}, {"7:00-9:00": 0.5, "8:00-10:00": 0.7}],
)
def test_unclear_traffic_is_refused(fleet, traffic):
    with pytest.raises(InputError, match="--traffic"):
        fleet("Profile", "car", traffic=traffic)


def test_a_profile_without_roads_or_a_speed_is_not_used(fleet):
    with pytest.raises(InputError, match=r"'Profile' \(with 'bike'\) is not used.*--roads or"):
        fleet("Profile", "bike", "car", strict=True)


@pytest.mark.parametrize(
    ("header", "cell", "options", "fields"),
    [
        ("Due", "10:00", {}, {"due": None, "windows": ((0, 600),)}),
        ("Due", "10:00", {"late_cost": 2}, {"due": 600, "late_cost": 2, "windows": ()}),
        (
            "Due,Latest,Late €/h",
            "10:00,12:00,30",
            {},
            {"due": 600, "late_cost": 0.5, "windows": ((0, 720),)},
        ),
        ("Due,Deadline", "10:00,12:00", {"late_cost": 2}, {"due": 600, "windows": ((0, 720),)}),
        (
            "Preferred time",
            "9:00",
            {"late_cost": 2, "early_cost": 1},
            {"preferred": 540, "due": 540, "early_cost": 1},
        ),
        (
            "Preferred window",
            "9:00-10:00",
            {"late_cost": 2, "early_cost": 1},
            {"preferred": 540, "due": 600},
        ),
        ("Window,Finish by closing", "9:00-10:00,yes", {}, {"finish_within_window": True}),
        ("Setup (s)", "90", {}, {"setup": 1.5}),
        ("Setup", "Leave it by the door", {}, {"setup": 0}),
        ("Driver", "ann or Cy", {}, {"vehicles": ("Van 1", "Lorry")}),
        ("Vehicles", "Lorry", {}, {"vehicles": ("Lorry",)}),
        ("Vehicle type,Driver", "van,Bo; Cy", {}, {"vehicles": ("Van 2",)}),
        (
            "Service by vehicle (min)",
            "Lorry: 20; Van 1: 0:05",
            {},
            {"service_by": {"Lorry": 20, "Van 1": 5}},
        ),
        (
            "Service,Service time (lorry)",
            "5,20",
            {"columns": {"service_by": "Service time (lorry)"}},
            {"service": 5, "service_by": {"Lorry": 20}},
        ),
        ("Cost by vehicle", "Lorry: €12.50", {}, {"vehicle_costs": {"Lorry": 12.5}}),
    ],
)
def test_a_column_of_the_stops_sets_its_fields(read_tables, header, cell, options, fields):
    vehicles = FLEET.replace("note", "type") if "type" in header else FLEET
    (stop,) = read_tables(table(header, cell), vehicles, speed=60, **options).stops
    assert {name: getattr(stop, name) for name in fields} == fields


def test_soft_times_lie_on_their_dates_and_a_depot_still_closes(read_tables):
    stops = (
        "id,x,y,date,due\ndepot,0,0,2031-05-18,18:00\na,1,0,2031-05-17,9:00\nb,2,0,2031-05-18,9:00"
    )
    instance = read_tables(stops, speed=60, late_cost=1)
    assert [stop.due for stop in instance.stops] == [540, 1980]
    assert instance.depots[0].window == (0, 2520)


@pytest.mark.parametrize(
    ("header", "cells", "columns", "priorities"),
    [
        ("Priority", ["high", "", "Low"], None, [2, 1, 0]),
        ("Priority (1 = highest)", ["2", "1", "3"], None, [1, 2, 0]),
        ("Priority", ["1", "", "2"], {"rank": "Priority"}, [2, 0, 1]),
        ("Priority", ["1", "", "7"], {"priority": "Priority"}, [1, 0, 7]),
    ],
)
def test_priorities(read_tables, header, cells, columns, priorities):
    instance = read_tables(table(header, *cells), columns=columns, allow_unserved=True)
    assert [stop.priority for stop in instance.stops] == priorities


def test_the_direction_of_numbers_as_priorities_is_not_guessed(read_tables):
    with pytest.warns(UserWarning, match="not used.*rank=Priority if 1 is the most important"):
        instance = read_tables(table("Priority", "1", "2"))
    assert [stop.priority for stop in instance.stops] == [0, 0]


@pytest.mark.parametrize(
    ("header", "cells", "rules"),
    [
        ("Same route", ["N", "x1", "X1"], [Together(["b", "c"])]),
        ("Apart from", ["b; c", "", ""], [Apart(["b", "a"]), Apart(["c", "a"])]),
        ("One visit", ["Inn", "Mill", "Inn"], [OneVisit(["a", "c"])]),
        (
            "After,Min gap (h),Max gap (h)",
            [",,", "a,,", "a,4,5"],
            [InOrder(["a", "b"]), TimeGap(["a", "c"], 240, 300)],
        ),
        (
            "Carers needed",
            ["2.0", "1.0", ""],
            [Apart(["a", "a (2)"]), TimeGap(["a", "a (2)"], 0, 0)],
        ),
    ],
)
def test_a_column_relates_stops(read_tables, header, cells, rules):
    assert list(read_tables(table(header, *cells), speed=60).rules) == rules


@pytest.mark.parametrize(
    ("header", "cells", "options", "words"),
    [
        ("Driver", ["Ann", "Bo", "Di"], {}, "line 5.*the fleet has no 'di'"),
        ("After", ["b", "a"], {}, "circle"),
        ("After", ["a"], {}, "two different stops"),
        ("Min gap (h)", ["4"], {}, "names no other stop"),
        ("Max ride", ["30"], {}, "no part of a shipment"),
        ("Carers needed,Prize", ["2,50"], {}, "optional stop can have only one"),
        ("Latest", ["9:00"], {"late_cost": 1}, "--column soft_due=Latest"),
        ("Due,Late cost per h", ["9:00,5", "9:00,"], {}, "line 4.*being late has no cost"),
    ],
)
def test_a_fault_of_the_stops_is_named(orders, header, cells, options, words):
    with pytest.raises(InputError, match=words):
        orders(header, *cells, **options)


def test_a_second_carer_has_own_skills_and_the_first_one_s_place_in_a_matrix(read_tables, tmp_path):
    (minutes := tmp_path / "minutes.csv").write_text(",depot,a\ndepot,0,7\na,8,0\n")
    stops = "id,Carers needed,Skills,Second skills,Carer,Phone\ndepot\na,2,nurse,hoist,Ann,007\n"
    instance = read_tables(stops, "Carer,Skills\nAnn,nurse\nBo,hoist\n", durations=minutes)
    terms = [(stop.skills, stop.vehicles) for stop in instance.stops]
    assert terms == [(("nurse",), ("Ann",)), (("hoist",), ())]
    assert instance.distances.dense().tolist() == [[0, 7, 7], [8, 0, 0], [8, 0, 0]]
    assert instance.notes.of("a (2)") == ("007",)


def test_a_fleet_without_loads_keeps_its_first_row_and_column_and_takes_no_total(read_tables):
    carers = "Max visits,Shift\n12,7:00-15:00\n8,7:00-12:00\n"
    instance = read_tables(table("note", ""), carers, speed=30)
    assert [vehicle.max_stops for vehicle in instance.fleet] == [12, 8]
    with pytest.raises(InputError, match="if it is a row of totals remove it"):
        read_tables(table("note", ""), "Carer,Max visits\nAnn,12\nBo,8\nTotal,20\n")


def test_a_shipment_of_one_row_has_each_rule_at_the_right_end(read_tables):
    jobs = JOBS.format("Max ride (min),Due,Apart,Priority", "20,9:00,k,high", ",,k,")
    instance = read_tables(jobs, depot_at="0,0", speed=60, late_cost=1, allow_unserved=True)
    first, second = instance.shipments
    assert (first.max_ride, first.priority, second.max_ride, second.priority) == (20, 1, None, 0)
    assert (first.pickup.due, first.delivery.due) == (None, 540)
    assert instance.rules == (Apart(["J1 pickup", "J2 pickup"]),)


def test_the_recorded_roles_and_an_export_give_the_same_problem(read_tables, tmp_path):
    stops = table("Due,Driver,Carers needed,Priority", "9:00,Ann,2,high", "10:00,,1,low")
    vehicles = "name,Driver,Transport,Speed (km/h)\nv,Ann,bike,15\nw,Bo,car,\n"
    options = {"speed": 30, "late_cost": 1, "balance": 2, "allow_unserved": True}
    with pytest.warns(UserWarning, match="one carer"):
        instance = read_tables(stops, vehicles, **options)
    with pytest.warns(UserWarning, match="one carer"):
        again = read_tables(stops, vehicles, columns=instance.notes.roles, **options)
    vrtg.write(instance, tmp_path / "day.json")
    assert Balance(2) in instance.rules
    assert (
        fingerprint(instance) == fingerprint(again) == fingerprint(vrtg.read(tmp_path / "day.json"))
    )


BLOCK = """<osm version="0.6">
<node id="1" lat="45.000" lon="10.00"/> <node id="2" lat="45.000" lon="10.01"/>
<node id="3" lat="45.005" lon="10.01"/> <node id="4" lat="45.005" lon="10.00"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/>
<tag k="oneway" v="yes"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="1"/>
<tag k="highway" v="tertiary"/></way>
</osm>"""


def test_each_profile_has_its_roads_and_the_plan_stores_all_flags(tmp_path, monkeypatch, capsys):
    pytest.importorskip("osmium")
    monkeypatch.chdir(tmp_path)
    Path("block.osm").write_text(BLOCK)
    Path("t.csv").write_text("id,lat,lon,kg\ndepot,45,10.002,\nbakery,45,10.008,3\n")
    Path("v.csv").write_text(
        "name,Type,Payload (kg),Gross weight (kg),Height (m)\nL,lorry,900,7500,3.2\nW,on foot,9,,\n"
    )
    flags = "--fleet v.csv --roads block.osm --roads foot=block.osm --traffic 7:00-9:00=0.5"
    line = f"solve t.csv {flags} --balance 0.01 --strict --iterations 20 --no-bound -q -o p.json"
    assert main(line.split()) == 0
    assert "truck 7.5 t 3.2 m" in capsys.readouterr().out
    plan = json.loads(Path("p.json").read_text())
    assert [route["vehicle"] for route in plan["schedule"]] == ["W"]
    assert plan["options"]["roads"] == ["block.osm", "foot=block.osm"]
    monkeypatch.chdir(tmp_path.parent)
    assert main(["check", str(tmp_path / "t.csv"), str(tmp_path / "p.json")]) == 0
