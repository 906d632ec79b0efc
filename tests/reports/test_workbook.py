"""The workbook with a sheet for each driver."""

import datetime
from dataclasses import replace

import openpyxl
import pytest

import vrtg
from tests.general_results import Corners, general_instance, general_result
from tests.results import ODD_IDS, ODD_NOTES, odd_result, result_for, small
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
    assert book.sheetnames == ["Overview", "Left out", "Route 1 van", "Route 2 bike"]
    lines = values(book["Overview"]["A"])
    assert lines[0] == "day: 6 of 9 stops on 2 routes"
    assert lines[3].startswith("Cost: 317.5")
    assert lines[4].startswith("Lower bound: ")
    assert values(table(book["Overview"])["Cost"]) == [302.5, 10]
    van = book["Route 1 van"]
    assert values(table(van)["Arrive"][:2]) == [datetime.time(8, 40), datetime.time(9, 20)]
    assert van.sheet_properties.pageSetUpPr.fitToPage
    one_window, two_windows = (van.row_dimensions[table(van)["Window"][at].row] for at in (1, 4))
    assert two_windows.height > 1.5 * one_window.height
    assert not any("OpenStreetMap" in str(text) for sheet in book for text in values(sheet["A"]))


def test_every_sheet_with_kilometres_on_roads_credits_them(opened):
    instance = general_instance()
    book = opened(general_result(replace(instance, network=Corners(instance.coordinates))))
    for name in "Overview", "Route 1 van", "Route 2 bike":
        assert any("© OpenStreetMap contributors" in str(text) for text in values(book[name]["A"]))


def test_ids_and_notes_stay_text(opened):
    _, first, second = map(table, opened(odd_result()))
    for header, texts in ("Stop", ODD_IDS), ("=A1 <i>", ODD_NOTES):
        cells = [*first[header][:3], second[header][1]]
        assert tuple(values(cells)) == texts
        assert all(cell.data_type == "s" and cell.quotePrefix for cell in cells)


def test_letters_that_a_workbook_cannot_hold_are_replaced(opened):
    _, first, second = opened(result_for(small(ids=[0, "a\0b\ud800", 10**20, "_x0041_"])))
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
