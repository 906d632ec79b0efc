"""Tables with addresses: their columns, their plans, and their export."""

import json
import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import vrtg
from tests.roads import geocoders
from tests.roads.maps import addressed
from vrtg.cli import main
from vrtg.io.options import ProblemOptions
from vrtg.io.read import read_locations
from vrtg.model.fingerprint import fingerprint
from vrtg.roads.addresses import geocoder

TOWNS = addressed()
ORDERS = "id,address,kg\ndepot,Mill Lane 3,0\ninn,Mühlenstr. 7,2\nmill,12 Fifth Ave,3\n"


@pytest.fixture(autouse=True)
def _map(_empty_folder, monkeypatch):
    TOWNS.write()
    monkeypatch.setattr(geocoder, "PAUSE", 0)


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(shlex.split(line)) == status, capsys.readouterr()
        return " ".join("".join(capsys.readouterr()).split())

    return run


def write(text, name="stops.csv"):
    Path(name).write_text(text.replace("|", "\n"), encoding="utf-8")
    return name


def nodes(path="stops.csv", **options):
    """Each id with the letter of the map's node at which it lies."""
    locations = read_locations(path, ProblemOptions(**options))
    letters = {(round(x, 5), round(y, 5)): name for name, (x, y) in TOWNS.points.items()}
    points = map(tuple, locations.coordinates.round(5).tolist())
    return " ".join(
        f"{name}={letters[own]}" for name, own in zip(locations.ids, points, strict=True)
    )


TABLES = {
    "id,Customer address|depot,Mill Lane 3|inn,Mill Lane 3 B": "depot=b inn=c",
    "Name;Ort;PLZ;Straße;Nr|depot;Ashby;10100;Mill Lane;1|inn;;2200;Mill Lane;1": "depot=a inn=e",
    "id,Delivery address,Billing address,City|depot,Mill Lane 1,Far Away 1,Bexley": "depot=e",
    "Address,kg|Mill Lane 3,1|Mill Lane 3,2|Total,3": "Mill Lane 3=b Mill Lane 3 (2)=b Total=",
    "id,lat,lon,address|depot,0,30,unknown|inn,,,Mill Lane 3": "depot=A inn=b",
    "id,pickup lat,pickup lon,pickup address,dropoff address|"
    "J,,,Mill Lane 3,Mill Lane 3b": "J pickup=b J delivery=c",
    "id,From,To,Town|J,Mill Lane 3,Mill Lane 1,Ashby": "J pickup=b J delivery=a",
    "id,Lieferadresse,Abholadresse|J,Mill Lane 3,Mill Lane 3b": "J pickup=c J delivery=b",
    "id,delivery lat,delivery lon,pickup address|J,0,30,Mill Lane 3": "J pickup=b J delivery=A",
    "id,address,depot address|inn,Mill Lane 3,Mill Lane 3b": "depot=c inn=b",
}


@pytest.mark.parametrize(("table", "expected"), TABLES.items())
def test_addresses_place_the_rows_and_so_does_their_export(table, expected, run):
    assert nodes(write(table), roads="map.osm") == expected.removesuffix(" Total=")
    for target in "out.csv", "out.xlsx":
        run(f"export stops.csv {target} --roads map.osm")
        assert nodes(target) == expected.removesuffix(" Total=")


def test_roles_by_hand_and_a_depot_by_flag():
    write("id,Wo,Bei,address|inn,Mill Lane 1,Bexley,Far Away 1")
    columns = {"address": "Wo", "address_2": "Bei"}
    assert nodes(roads="map.osm", columns=columns, depot_at="3 Mill Lane") == "depot=b inn=e"


def test_vehicles_start_and_end_at_addresses(run):
    write(ORDERS)
    write(
        "name,kg,Home address,End address|Ann,9,Mill Lane 3b,Mill Lane 16|Bo,9,3 Mill Ln,", "v.csv"
    )
    expected = "depot=b inn=g mill=j Ann start=c Ann end=d"
    assert nodes(roads="map.osm", fleet="v.csv") == expected
    run("export stops.csv out.csv --fleet v.csv --roads map.osm")
    assert nodes("out.csv", fleet="out-vehicles.csv") == expected
    run("solve stops.csv --fleet v.csv --roads map.osm -o plan.json")
    assert "Addresses 6 from the extract" in run("check stops.csv plan.json")


def test_a_frame_is_read_like_a_sheet_and_keeps_its_addresses_for_the_drivers():
    frame = pd.DataFrame(
        {"id": ["depot", "inn"], "street": "Mill Lane", "house number": [3.0, 1.0]}
    )
    instance = vrtg.read(frame.assign(zip=[None, 2200]), roads="map.osm")
    assert instance.coordinates[1].tolist() == pytest.approx(TOWNS.points["e"], abs=1e-6)
    assert instance.notes.of("inn") == ("Mill Lane", "1", "2200")


def test_one_error_lists_all_addresses_beside_other_faults():
    rows = "".join(f"s{n},Mill Lane {n},1\n" for n in range(30, 55))
    write(f"{ORDERS}twice,Mill Lane 1,1\nnone,,1\nheavy,Mill Lane 30,much\n{rows}")
    with pytest.raises(vrtg.InputError) as refusal:
        vrtg.read("stops.csv", roads="map.osm", capacity=9)
    words = str(refusal.value)
    assert "26 addresses have no location" in words
    assert words.count("is not on the map; nearest") == 25
    assert "line 5: 'Mill Lane 1' stands in 2 places" in words
    assert "line 7; line 8: 'Mill Lane 30'" in words
    assert "line 6: 'none' has no address" in words
    assert "'much', not a number" in words


@pytest.mark.parametrize(
    ("table", "flags", "words"),
    [
        (ORDERS, "", "to look up 'address', give an extract with --roads"),
        (
            "id,lat,lon,address|depot,0,30,|a,,,Mill Lane 3",
            "",
            "'a' has no coordinates; to look up",
        ),
        ("id,address,kg|depot,Mill Lane 3, Ashby,0", "--roads map.osm", "put quotes around a cell"),
        ("id,address", "--roads map.osm", "there are no stops"),
        (ORDERS, "--roads none.osm", "none.osm: there is no such file"),
        (ORDERS, "--geocoder nominatim", "'nominatim' is no URL of a server"),
    ],
)
def test_bad_input_is_named(table, flags, words, run):
    assert words in run(f"solve {write(table)} --capacity 9 {flags}", status=2)


def test_each_hint_for_two_addresses_in_a_row_can_be_followed(run):
    write("id,delivery address,address|J,Mill Lane 3,Mill Lane 3b")
    command = "matrix stops.csv --roads map.osm "
    hints = re.search(r"give (.*); or pass one over with (.*) or (.*) \(", run(command, status=2))
    assert "J pickup,J delivery,0.2" in run(command + hints[1])
    assert all("J,J,0.0" in run(command + hint) for hint in hints.groups()[1:])


def test_a_number_apart_from_its_street_is_taken_only_on_request(run):
    write("No,street,zip|3.0,Mill Lane,10100.0|1.0,Mill Lane,2200.0")
    command = "export stops.csv out.csv --roads map.osm "
    run(command + re.search("numbers, give (.*?);", run(command, status=2))[1])
    assert nodes("out.csv") == "Mill Lane 3=b Mill Lane 1=e"


def test_a_table_with_coordinates_and_its_old_plan_stay_as_they_were(run):
    write("id,lat,lon,address|depot,0,30,nowhere|inn,0,30.01,nowhere")
    write("name,count,home address|Ann,1,nowhere", "v.csv")
    run("solve stops.csv --fleet v.csv --roads map.osm --column 'ignore=home address' -o plan.json")
    plan = json.loads(Path("plan.json").read_text())
    assert "addresses" not in plan.pop("reading")
    del plan["options"]["columns"]
    Path("plan.json").write_text(json.dumps(plan | {"road_rules": 1}))
    assert "The plan is valid" in run("check stops.csv plan.json")


def test_a_plan_keeps_the_geocoders_coordinates_and_never_asks_it(run, monkeypatch):
    write("id,address,kg|depot,Oak Road 5,0|inn,Oak Road 7,2")
    with geocoders.running("/api") as server:
        house = geocoders.Place("Oak Road", "5", "Ashby", (1, 50))
        server.places = {
            "Oak Road 5": [house],
            "Oak Road 7": [house._replace(number=None, point=(1, 50.1))],
        }
        said = run(f"solve stops.csv --capacity 9 --geocoder {server.url} -o plan.json")
        assert (
            "line 3: 'Oak Road 7' is taken for 'Oak Road, Ashby', which is no mapped house" in said
        )
        assert server.url not in Path("plan.json").read_text()
        monkeypatch.setenv("VRTG_CACHE_DIR", "empty")
        server.places["Oak Road 7"] = [house._replace(number="7", point=(1, 50.2))]
        said = run("check stops.csv plan.json")
        assert "The plan is valid." in said
        assert "2 as the plan stores them" in said
        assert len(server.asked) == 2
        today = vrtg.read("stops.csv", capacity=9, geocoder=server.url)
    assert "'Oak Road 7' lay elsewhere for the plan" in vrtg.check(today, "plan.json").notes[0]


def test_a_check_says_where_a_plan_contradicts_the_extract(run):
    run(f"solve {write(ORDERS)} --capacity 9 --roads map.osm -o plan.json")
    assert "The plan is valid. " in run("check stops.csv plan.json")
    run("matrix stops.csv --roads map.osm -o pairs.csv")
    assert "The plan is valid. " in run("check stops.csv plan.json --matrix pairs.csv")
    moved = addressed()
    moved.points["g"] = moved.points["c"]
    moved.write()
    said = run("check stops.csv plan.json")
    assert "valid for the problem as its stored options change it" in said
    assert "the coordinates of 'Mühlenstr. 7' (not those of the extract)" in said


def test_an_exported_workbook_keeps_its_sheets_and_is_the_same_problem(run):
    book = openpyxl.Workbook()
    for row in (
        ["Monday"],
        ["id", "address", "kg"],
        ["depot", "Mill Lane 3", 0],
        ["007", "Mill Lane 3b", 1.125],
    ):
        book.active.append(row)
    book.active["A3"].font = openpyxl.styles.Font(bold=True)
    vans = book.create_sheet("Vans")
    for row in ["name", "kg", "end address"], ["Ann", 5, "Mill Lane 16"]:
        vans.append(row)
    book.save("day.xlsx")
    assert "3 from the extract" in run("export day.xlsx out.xlsx --roads map.osm")
    run("export day.xlsx out.csv --roads map.osm")
    assert openpyxl.load_workbook("out.xlsx").active["A3"].font.bold
    files = ("day.xlsx", None), ("out.xlsx", None), ("out.csv", "out-vehicles.csv")
    instances = [vrtg.read(path, fleet=fleet, roads="map.osm") for path, fleet in files]
    assert [len(instance.notes.addresses) for instance in instances] == [3, 0, 0]
    assert len({(instance.ids, fingerprint(instance)) for instance in instances}) == 1


def test_an_export_keeps_decimal_commas_and_runs_no_formula(run):
    write("id;address;kg;note|depot;Mill Lane 3;0;=1+1|inn;Mill Lane 3b;1,5;+358 40")
    run("export stops.csv out.csv --roads map.osm")
    lines = Path("out.csv").read_text().splitlines()
    assert lines[1].startswith("depot;Mill Lane 3;0;'=1+1;-0,0008993;30,00")
    assert lines[2].startswith("inn;Mill Lane 3b;1,5;+358 40;")
    run("export stops.csv out.xlsx --roads map.osm")
    assert openpyxl.load_workbook("out.xlsx").active["D2"].data_type == "s"
