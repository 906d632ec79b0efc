"""The workbook with a sheet for each driver."""

import datetime
import re
from dataclasses import replace

import openpyxl
import pytest

import vrtg
from tests.general_results import Corners, general_instance, general_result
from tests.reports.town import broken_town, town_result
from tests.results import ODD_IDS, ODD_NOTES, odd_result, result_for, small, split_result
from vrtg import Depot, InputError, Instance, Stop, Vehicle


@pytest.fixture
def opened(tmp_path):
    def write_and_open(result):
        vrtg.write(result, tmp_path / "drivers.xlsx")
        return openpyxl.load_workbook(tmp_path / "drivers.xlsx")

    return write_and_open


def table(sheet):
    """The cells under each header of the row that is printed on every page."""
    top = int(sheet.print_title_rows.partition(":")[0].lstrip("$"))
    return {cells[0].value: cells[1:] for cells in sheet.iter_cols(min_row=top)}


def values(cells):
    return [cell.value for cell in cells]


def test_an_overview_what_is_left_out_and_a_sheet_to_print_for_each_route(opened):
    book = opened(general_result())
    assert book.sheetnames == [
        "Overview",
        "Left out",
        "Route 1 van",
        "Route 2 bike",
        "Loading 1 van",
        "Loading 2 bike",
    ]
    lines = values(book["Overview"]["A"])
    assert lines[0] == "day: 6 of 9 stops on 2 routes"
    assert lines[3].startswith("Cost: 317.5")
    assert lines[4].startswith("Lower bound: ")
    assert values(table(book["Overview"])["Cost"]) == [302.5, 10]
    van = book["Route 1 van"]
    assert values(table(van)["Arrive"][:2]) == [datetime.time(8, 40), datetime.time(9, 20)]
    assert van.sheet_properties.pageSetUpPr.fitToPage
    one_line, two_windows = (van.row_dimensions[table(van)["Window"][at].row] for at in (0, 4))
    assert two_windows.height > 1.5 * one_line.height
    assert not any("OpenStreetMap" in str(text) for sheet in book for text in values(sheet["A"]))


def rows(sheet, *headers):
    return [*zip(*(values(table(sheet)[header]) for header in headers), strict=True)]


def test_each_trip_has_a_loading_list_with_its_last_stop_first(opened):
    assert rows(opened(town_result())["Loading 2 Van 2"], "No.", "Stop", "Load", "Loaded") == [
        (None, "Trip 1: load at Yard", 430, None),
        (2, "Farm", 400, None),
        (1, "Kiosk", 30, None),
        (None, "Trip 2: load at Yard", 350, None),
        (3, "Inn", 350, None),
    ]


def test_a_loading_list_has_the_parts_of_split_deliveries_and_no_shipments(opened):
    assert rows(opened(split_result())["Loading 2"], "Stop", "Load")[1:] == [("3", 1), ("2", 1)]
    assert rows(opened(general_result())["Loading 1 van"], "Stop", "Load")[2:] == [
        ("Trip 2: load at yard", "4 / 2"),
        ("Old Inn", "4 / 2"),
    ]


def test_a_driver_s_sheets_have_room_to_sign_and_neither_costs_nor_wages(opened):
    book = opened(town_result())
    sheet = book["Route 1 Van 1"]
    depot, stop, *_ = table(sheet)["Signature"]
    assert sheet.row_dimensions[stop.row].height > 1.5 * sheet.row_dimensions[depot.row].height
    assert sheet.column_dimensions[stop.column_letter].width >= 20
    assert sheet["A2"].value.endswith("driver: Ann, plate: AB 123")
    texts = " ".join(str(row) for own in book.worksheets[2:] for row in own.values)
    assert not re.search(r"(?i)cost|gap|wage|margin|17\.25|77\.5", texts)
    assert rows(book["Overview"], "Vehicle", "driver", "Load (kg)") == [
        ("Van 1", "Ann", "730 of 800"),
        ("Van 2", "Bo", "430 of 500"),
    ]


def test_violations_stand_in_the_overview_on_their_sheets_and_in_their_rows(opened):
    book, (twice, _, overloaded, late) = opened(broken_town()), broken_town().violations
    assert {*broken_town().violations} <= {*values(book["Overview"]["A"])}
    assert all("not valid" in sheet["A3"].value for sheet in book.worksheets[2:])
    assert book["Route 2 Van 2"]["A4"].value == overloaded
    stops = table(book["Route 2 Van 2"])["Stop"]
    assert [cell.value for cell in stops if cell.font.bold] == ["Mill", "Kiosk"]
    assert values(table(book["Route 2 Van 2"])["Violation"]) == [*[None] * 3, twice, late, None]


def test_every_sheet_with_kilometres_on_roads_credits_them(opened):
    instance = general_instance()
    book = opened(general_result(replace(instance, network=Corners(instance.coordinates))))
    for name in "Overview", "Route 1 van", "Route 2 bike":
        assert any("© OpenStreetMap contributors" in str(text) for text in values(book[name]["A"]))


def test_ids_and_notes_stay_text(opened):
    _, first, second, *_ = map(table, opened(odd_result()))
    for header, texts in ("Stop", ODD_IDS), ("=A1 <i>", ODD_NOTES):
        cells = [*first[header][:3], second[header][1]]
        assert tuple(values(cells)) == texts
        assert all(cell.data_type == "s" and cell.quotePrefix for cell in cells)


def test_letters_that_a_workbook_cannot_hold_are_replaced(opened):
    _, first, second, *_ = opened(result_for(small(ids=[0, "a\0b\ud800", 10**20, "_x0041_"])))
    assert values(table(first)["Stop"]) == ["0", "a\ufffdb\ufffd", str(10**20), "0"]
    assert values(table(second)["Stop"])[1] in ("_x0041_", "_x005F_x0041_")


def test_a_night_and_a_vehicle_whose_name_fits_no_sheet(opened):
    name = "[a/b]:*?\\'" + "🚚" * 30
    stop = Stop("inn", (0, 30), windows=[(1450.4, 1500)])
    instance = Instance.build([stop], [Depot("yard", (0, 0))], [Vehicle(name)])
    _, sheet = opened(vrtg.bound(instance, plan=[["inn"]]))
    assert (sheet.title, sheet["A1"].value) == ("Route 1 a b " + "🚚" * 9, f"Route 1: {name}")
    leaves = table(sheet)["Leave"]
    assert [cell.number_format for cell in leaves[:2]] == ["hh:mm", 'hh:mm" +1d"']
    assert (leaves[0].value, leaves[1].value.time()) == (
        datetime.time(23, 40),
        datetime.time(0, 10),
    )


def test_a_plan_without_routes(opened):
    instance = Instance.build([Stop("inn", (0, 30), prize=1)], [Depot(0, (0, 0))], [Vehicle("van")])
    assert opened(vrtg.bound(instance, plan=[])).sheetnames == ["Overview", "Left out"]


def test_the_workbook_is_not_read_back_as_a_plan(opened, tmp_path):
    opened(general_result())
    with pytest.raises(InputError, match="the columns route, order and id"):
        vrtg.read_plan(tmp_path / "drivers.xlsx")
