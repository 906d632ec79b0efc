"""A column is used, or named, unless it is plainly a note."""

import csv
import io
import json
import warnings

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrtg
from tests.io.samples import workbook
from vrtg.model.errors import InputError
from vrtg.model.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("error")

STOPS = [
    ["id", "lat", "lon", "kg", "window"],
    ["depot", 48, 11, "", ""],
    *([f"c{k}", 48 + k / 50, 11 + k % 3 / 50, 1 + k, "08:00-17:00"] for k in range(1, 13)),
]
FLEET = [["name", "max kg", "shift"], *([name, 99, "07:00-18:00"] for name in ("Ann", "Bo", "Cy"))]

made_up = st.text("abcdefgiklmnoprstuäé", min_size=4, max_size=9)
#: Words that mean something elsewhere, so that a header may look half familiar.
_WORDS = "min max from to start end time cost per km h no number of type class lat id weight open "
_WORDS += "after needed pickup dropoff vehicle driver customer order € (min) (s) (kg)"
familiar = st.sampled_from(_WORDS.split())
headers = st.tuples(made_up, st.lists(familiar, max_size=2)).flatmap(
    lambda drawn: st.permutations([f"q{drawn[0]}", *drawn[1]]).map(" ".join)
)
clock = st.times().map(lambda time: f"{time:%H:%M}")
dates = st.dates().filter(lambda date: date.year > 1950)
kinds_of_cells = st.one_of(
    st.just(st.integers(0, 10**6).map(str)),
    st.just(st.decimals(-99, 99, places=2).map(str)),
    st.just(st.sampled_from(["0", "1"])),
    st.just(
        st.integers(1, 500).flatmap(lambda n: st.sampled_from([f"{n} kg", f"{n} min", f"{n}%"]))
    ),
    st.just(clock),
    st.just(st.tuples(clock, clock).map("-".join)),
    st.just(clock.map("not before {}".format)),
    st.just(dates.map(str)),
    st.just(dates.map(lambda date: f"{date:%d %b %Y}")),
    st.just(st.tuples(dates, clock).map("{0[0]}T{0[1]}".format)),
    st.sampled_from([["yes", "no"], ["x"], ["TRUE", "FALSE"], ["✓"], ["no"]]).map(st.sampled_from),
    st.lists(made_up, min_size=1, max_size=4).map(st.sampled_from),
    st.just(st.sampled_from(["tail lift", "cold chain", "on foot"])),
)


def text(rows):
    csv.writer(stream := io.StringIO()).writerows(rows)
    return stream.getvalue()


def with_column(rows, header, cells, at=None):
    at, cells = at or len(rows[0]), [header, *cells, *[""] * len(rows)]
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=False)]


@settings(max_examples=400)
@given(headers, kinds_of_cells, st.booleans(), st.integers(1, 3), st.data())
def test_a_made_up_column_is_used_or_named(read_tables, header, kind, of_fleet, at, data):
    rows = FLEET if of_fleet else STOPS
    cells = data.draw(st.lists(kind, min_size=1, max_size=len(rows) - 2))
    wider = text(with_column(rows, header, ["", *cells], at))
    tables = (text(STOPS), wider) if of_fleet else (wider, text(FLEET))
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            instance = read_tables(*tables, speed=30)
        except InputError as error:
            assert str(error)  # noqa: PT017
            return
    is_used = header in instance.notes.roles.values()
    assert is_used or any(repr(header) in str(warning.message) for warning in warned)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Kaiku", []),
        ("Kaiku", ["-", "n/a"]),
        ("Customer phone 2", ["0401", "0402"]),
        ("Delivery address", ["Mill St 4", "Mill St 4"]),
        ("ZIP", ["80331", "80331"]),
        ("Order No.", ["1001", "1002"]),
        ("Order", ["SO-1", "SO-2"]),
        ("E-Mail", ["a@example.org"]),
        ("Notes", ["fragile", "fragile", "call before 10:00"]),
        ("Kaiku", ["ring twice at the back", "leave it with a neighbour"]),
        ("Asiakas", ["Hotelli Aalto", "Kioski Lumi", "Kahvila Meri", "Ravintola Kuu"]),
        ("delivery date", ["2031-05-17", "2031-05-17"]),
        ("pickup", ["0", "0"]),
    ],
)
def test_a_note_is_silent_and_reaches_the_driver(read_tables, header, cells):
    rows = with_column([row[:4] for row in STOPS], header, ["", *cells])
    instance = read_tables(text(rows), capacity=99, strict=True)
    assert instance.notes.headers == (header,)
    assert instance.notes.of("c1") == (cells[0] if cells else "",)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Notes", ["08:00-09:00", "after 14:00"]),
        ("Driver name", ["Di", "Ed"]),
        ("Vehicle id", ["17", "18"]),
        ("Number of orders", ["2", "3"]),
        ("Customer priority", ["1", "2"]),
        ("Needs", ["fridge, lift, crane", "lift, adr, crane"]),
        ("Before", ["c5", "c6", "c7"]),
        ("Zone", [name for name in "abcdefg" for _ in range(2)][:12]),
    ],
)
def test_what_only_resembles_a_note_is_named(read_tables, header, cells):
    with pytest.warns(UserWarning, match=f"'{header}' .* is not used"):
        read_tables(text(with_column(STOPS, header, ["", *cells])), text(FLEET), speed=30)


def test_free_text_that_both_tables_share_is_named(read_tables):
    teams = ["the early bird team", "our night owl crew"]
    tables = with_column(STOPS, "Squad", ["", *teams]), with_column(FLEET, "Crew", teams)
    with pytest.warns(UserWarning, match="--column skills=Squad --column fleet.skills=Crew"):
        read_tables(*map(text, tables), speed=30)
    tied = read_tables(
        *map(text, tables), speed=30, columns={"skills": "Squad", "fleet.skills": "Crew"}
    )
    assert tied.stops[1].skills == tied.fleet[1].skills != ()


def test_all_share_one_warning_which_strict_makes_an_error(read_tables):
    stops = text(with_column(with_column(STOPS, "Floor", ["", 3]), "Lift", ["", "x"]))
    fleet = text(with_column(FLEET, "Lift", ["yes"]))
    with pytest.warns(
        UserWarning, match="'Floor', 'Lift' and the fleet's 'Lift' are not"
    ) as warned:
        loose = read_tables(stops, fleet, speed=30)
    (warning,) = warned
    assert "'Floor' (with '3'): use it with --column ROLE=Floor, or" in str(warning.message)
    with pytest.raises(InputError, match=r"--strict.*'Floor'"):
        read_tables(stops, fleet, speed=30, strict=True)
    columns = {"ignore": "Floor", "stops.ignore": "Lift"}
    with pytest.raises(InputError, match=r"--strict, the fleet's 'Lift' .*fleet.ignore=Lift"):
        read_tables(stops, fleet, speed=30, strict=True, columns=columns)
    silent = read_tables(
        stops, fleet, speed=30, strict=True, columns=columns | {"fleet.ignore": "Lift"}
    )
    assert fingerprint(silent) == fingerprint(loose)


def test_the_warning_stands_beside_the_gap_in_every_output(read_tables, tmp_path):
    with pytest.warns(UserWarning, match="Floor"):
        instance = read_tables("id,x,y,kg,Floor\ndepot,0,0,,\na,3,4,1,<b>7\n", capacity=5)
    result = vrtg.solve(instance, search=False)
    for suffix in "json", "html", "xlsx":
        vrtg.write(result, tmp_path / f"plan.{suffix}")
    reading = json.loads((tmp_path / "plan.json").read_text())["reading"]
    assert reading["unused"] == ["'Floor' (with '<b>7')"]
    assert reading["columns"]["demand"] == "kg"
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "Not used" in page
    assert "<b>7" not in page
    overview = [row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").active.values]
    (gap,) = (at for at, line in enumerate(overview) if str(line).startswith("Gap"))
    assert overview[gap + 1].startswith("Not used: plan and gap do not allow for 'Floor'")


def test_a_workbook_s_cells_and_sheets_without_a_header(load):
    rows = [["id", "x", "y", "kg"], ["depot", 0, 0], ["a", 3, 4, 1, None, 7]]
    book = workbook(stops=rows, about=[["Made on a Monday"], ["by hand"]], tolls=[[1], [2]])
    with pytest.warns(UserWarning, match="'column 6' and the sheet 'tolls' are not used"):
        load(book, capacity=5)
    columns = {"service_time": "column 6", "ignore": "tolls"}
    assert load(book, capacity=5, columns=columns).service_times[1] == 7
