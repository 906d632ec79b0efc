import io
import zipfile

import pytest

from tests.io.samples import MATRIX, STOPS, essence, workbook
from vrtg.model.errors import InputError, TooLargeError

HEADER = ["id", "x", "y", "demand"]
ROWS = [HEADER, ["007", 3, 4, 1200], ["Depot", 0, 0, None], ["Müller", -6.5, 8.0, 2.5]]
ROADS = [[None, "Depot", "007", "Müller"], ["Depot", 0, 1200.5, 2], ["007", 3, 0, 4]]
ROADS += [["Müller", 5, 6.25]]


def rewritten(old, new):
    """The sample workbook with a change to the XML of its sheet."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(stops=ROWS))) as source,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            if name.endswith("sheet1.xml"):
                assert old in content
                content = content.replace(old, new)
            target.writestr(name, content)
    return stream.getvalue()


def pad_id(book):
    book["stops"]["A2"] = 7
    book["stops"]["A2"].number_format = "000"


def hide(book):
    book["old"].sheet_state = "hidden"


@pytest.mark.parametrize(
    "make",
    [
        lambda: workbook(stops=ROWS),
        lambda: workbook(notes=[["demand"]], stops=[["Monday"], [], *([None, *r] for r in ROWS)]),
        lambda: workbook(
            stops=[line.replace(".", ",").split() for line in STOPS.replace(",", " ").splitlines()]
        ),
        lambda: workbook(pad_id, stops=ROWS),
        lambda: workbook(hide, stops=ROWS, old=ROWS[:3]),
        lambda: rewritten(b'ref="A1:D4"', b'ref="A1:B2"'),
        lambda: rewritten(b'ref="A1:D4"', b'ref="A1:XFD1048576"'),
    ],
)
def test_a_workbook_reads_as_its_text_does(load, make):
    assert essence(load(make(), capacity=2000)) == essence(load(STOPS, capacity=2000))


def test_stored_numbers_are_never_in_doubt(load):
    rows = [HEADER, [1, 0, 0, 0], [2.5, "1,5", 1e-7, 1.234], [3, 1.234, 0.1, "2,5"]]
    instance = load(workbook(stops=rows), capacity=9)
    assert instance.ids == ("1", "2.5", "3")
    assert instance.demands.tolist() == [0, 1.234, 2.5]
    assert instance.coordinates.tolist() == [[0, 0], [1.5, 1e-7], [1.234, 0.1]]


def test_stops_and_matrix_may_share_a_workbook(load):
    book = workbook(stops=ROWS, roads=ROADS)
    assert essence(load(book, book, capacity=2000)) == essence(load(STOPS, MATRIX, capacity=2000))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: workbook(monday=ROWS, tuesday=ROWS), "'monday' and 'tuesday' both"),
        (lambda: workbook(stops=[*ROWS, ["a", 1, 1, "=1+1"]]), "'stops', row 5: .* is empty"),
        (lambda: workbook(stops=[*ROWS, ["a", 1, 1, True]]), "row 5: .*'True', not a number"),
        (lambda: workbook(stops=[]), "empty"),
        (lambda: workbook(stops=ROWS)[:-300], "damaged or cut off"),
        (lambda: rewritten(b"</sheetData>", b""), "damaged or cut off"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(99), "old or password-protected"),
    ],
)
def test_a_fault_is_named(load, make, cause):
    with pytest.raises(InputError, match=cause):
        load(make(), capacity=2000)


@pytest.mark.parametrize(
    "rows",
    [b" " * 20_000_000, b'<row r="2000000000"><c/></row>', b'<row><c r="XFD9"/></row>' * 700],
    ids=["inflated", "far down", "far right"],
)
def test_a_small_file_cannot_claim_a_huge_sheet(load, rows):
    with pytest.raises(TooLargeError, match="limit"):
        load(rewritten(b"</sheetData>", rows + b"</sheetData>"), capacity=2000)
