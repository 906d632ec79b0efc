"""A replanned day in the summary, the sheets and the pictures. test_browser.py has the page."""

from dataclasses import replace

import openpyxl

import vrtg
from tests.reports.test_workbook import rows, values
from tests.reports.town import replanned_town, town_result
from vrtg import Change
from vrtg.io.options import ProblemOptions
from vrtg.reports.listing import changes_by_driver, listing
from vrtg.reports.summary import summary

BREAKDOWN = "Van 2 is out of service from 07:25 on, with goods at Kiosk"
MOVE = "Inn goes from Van 2 to Van 1"


def test_the_summary_has_each_driver_s_changes_and_what_is_past():
    text = summary(replanned_town(), ProblemOptions())
    first, second = text.partition("Changes:\n  Route 1: Van 1\n")[2].split("  Route 2: Van 2\n")
    assert (MOVE in first, MOVE in second) == (True, True)
    assert (BREAKDOWN in first, BREAKDOWN in second) == (False, True)
    for words in "begin at Yard: done", "Kiosk: begun", "Inn: moved from Van 2":
        assert f"  {words}\n" in text
    assert "bound and gap refer to the plans with the same past" in text
    assert "Change" not in summary(town_result(), ProblemOptions())


def test_the_sheets_have_them_too(tmp_path):
    vrtg.write(replanned_town(), tmp_path / "drivers.xlsx")
    book = openpyxl.load_workbook(tmp_path / "drivers.xlsx")
    assert {"Changes for Route 2: Van 2", BREAKDOWN} <= {*values(book["Overview"]["A"])}
    assert f"Changed: {MOVE}" in values(book["Route 1 Van 1"]["A"])
    assert ("Farm", "fetched from Van 2") in rows(book["Route 1 Van 1"], "Stop", "Status")
    assert rows(book["Route 2 Van 2"], "Stop", "Status") == [("Yard", "done"), ("Kiosk", "begun")]
    assert ("Inn", "moved from Van 2") in rows(book["Loading 1 Van 1"], "Stop", "Status")
    assert rows(book["Loading 2 Van 2"], "Status")[0] == ("loaded",)


def test_a_driver_who_is_left_without_a_route_is_told_and_a_new_order_is_marked():
    changes = (
        Change(kind="cancelled", words="Gone is cancelled", order="Gone", from_vehicle="Van 3"),
        Change(kind="added", words="Inn is new", order="Inn", to_vehicle="Van 2", to_route=1),
    )
    result = replace(town_result(), changes=changes)
    assert changes_by_driver(result) == [
        ("Route 2: Van 2", ["Inn is new"]),
        ("Van 3: no route", ["Gone is cancelled"]),
    ]
    assert listing(result).routes[1].table.marks == ["", "", "", "", "change", ""]


def test_a_picture_says_that_its_gap_is_for_this_past():
    texts = (text.get_text() for text in vrtg.plot.routes(replanned_town()).axes[0].texts)
    assert any("the day is fixed until 07:25" in " ".join(text.split()) for text in texts)
