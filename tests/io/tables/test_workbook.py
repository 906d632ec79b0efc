import io
import zipfile

import pytest

from tests.io.samples import MATRIX, STOPS, essence, workbook
from vrtg.io.plans.stop_list import from_stop_list
from vrtg.io.tables.workbook import workbook_sheets
from vrtg.model.errors import InputError, TooLargeError

HEADER = ["id", "x", "y", "demand"]
ROWS = [HEADER, ["007", 3, 4, 1200], ["Depot", 0, 0, None], ["Müller", -6.5, 8.0, 2.5]]
ROADS = [[None, "Depot", "007", "Müller"], ["Depot", 0, 1200.5, 2], ["007", 3, 0, 4]]
ROADS += [["Müller", 5, 6.25]]


def rewritten(old, new, book=None, **more_parts):
    """A workbook, by default the sample, with a change to its XML."""
    with zipfile.ZipFile(io.BytesIO(book or workbook(stops=ROWS))) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in content for content in parts.values())
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name, content in (parts | more_parts).items():
            target.writestr(name, content.replace(old, new))
    return stream.getvalue()


def strict():
    book = rewritten(b"<workbook ", b'<workbook conformance="strict" ')
    for part in b"spreadsheetml", b"officeDocument":
        old, new = b"schemas.openxmlformats.org/%s/2006/", b"purl.oclc.org/ooxml/%s/"
        book = rewritten(old % part, new % part, book)
    return book


def merged(rows, *areas):
    return workbook(lambda book: [book["stops"].merge_cells(area) for area in areas], stops=rows)


def with_service(cell):
    """A workbook whose only customer has that XML as the cell of its service time."""
    book = workbook(stops=[[*HEADER, "service time"], ["depot", 0, 0, 0], ["a", 3, 4, 1, 77]])
    return rewritten(b'<c r="E3" t="n"><v>77</v></c>', cell, book)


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
        strict,
        lambda: merged([["Demand"], *ROWS], "A1:D1"),
        lambda: merged([HEADER, [None, "km", "km", "kg"], *ROWS[1:]], "A1:A2"),
        lambda: merged([*ROWS, []], "A4:A5", "B4:B5", "C4:C5", "D4:D5"),
        lambda: workbook(sums=[["=1+1"]], stops=[[*HEADER, "note"], [*ROWS[1], "=A2"], *ROWS[2:]]),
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
        (lambda: workbook(stops=[*ROWS, ["a", 1, 1, "=1+1"]]), "'stops', row 5: .*saved value"),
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


@pytest.mark.parametrize(
    "make",
    [
        lambda: workbook(stops=[[*HEADER, "max length"], [*ROWS[1], "=8*2"], *ROWS[2:]]),
        lambda: workbook(stops=[[*HEADER, "vehicles"], [*ROWS[1], "=1"], *ROWS[2:]]),
        lambda: workbook(stops=[*ROWS, ['="a"', "=3", "=4", "=1+1"]]),
        lambda: with_service(b"<c><f>1+1</f></c>"),
        lambda: with_service(b'<c r="E3"><f t="shared" si="0"/><v/></c>'),
        lambda: with_service(b'<c r="E3"><f>1+1</f><v>0</v></c>'),
    ],
)
def test_a_formula_without_a_saved_value_is_no_empty_cell(load, make):
    with pytest.raises(InputError, match=r"row \d: .*formula.* saved value"):
        load(make(), capacity=2000)


def test_unsaved_formulas_in_a_matrix_and_a_stop_list(load):
    roads = workbook(roads=[*ROADS[:3], ["Müller", "=2+3", 6]])
    with pytest.raises(InputError, match="formula in cell B4 has no saved value"):
        load(STOPS, roads, capacity=2000)
    plan = workbook(plan=[["route", "order", "id"], [1, 1, '="a"']])
    with pytest.raises(InputError, match="formula in cell C2 has no saved value"):
        from_stop_list(workbook_sheets(plan), "plan.xlsx")


@pytest.mark.parametrize(
    ("cell", "service"),
    [
        (b'<c r="E3"><f>1+1</f><v>2</v></c>', 2),
        (b'<c r="E3"><f>1-1</f><v>0</v></c>', 0),
        (b'<c r="E3" t="str"><f>""</f><v></v></c>', 0),
    ],
)
def test_a_calculated_formula_gives_its_value(load, cell, service):
    book = rewritten(b'fullCalcOnLoad="1"', b"", with_service(cell))
    assert load(book, capacity=9).service_times[1] == service


def test_merged_cells_hold_for_all_that_they_span(load):
    rows = [[*HEADER, "service time"], ["depot", 0, 0, 0], ["a", 3, 4, 2, 15], ["b", 6, 8, 3]]
    instance = load(merged([*rows, ["c", 7, None, 3]], "E3:E5", "B5:C5"), capacity=9)
    assert instance.service_times.tolist() == [0, 15, 15, 15]
    assert instance.coordinates[3].tolist() == [7, 7]
    [sheet] = workbook_sheets(merged([["cold", 1], [None, 2]], "A1:A2"))
    assert list(sheet.rows()) == [(1, ("cold", "1")), (2, ("cold", "2"))]


@pytest.mark.parametrize(
    ("stored", "name"),
    [
        (b"a_x000D_", "a"),
        (b"a_x000D_\nb", "a\nb"),
        (b"a_x005F_x000D_", "a_x000D_"),
        (b"_xD83D__xDE9A_", "🚚"),
    ],
)
def test_escapes_in_shared_text_are_undone(load, stored, name):
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/texts.xml" ContentType="%s"/></Types>' % kind
    texts = b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    texts += b"<si><t>%s</t></si></sst>" % stored
    book = rewritten(b"</Types>", entry, **{"texts.xml": texts})
    book = rewritten(b't="inlineStr"><is><t>007</t></is>', b't="s"><v>0</v>', book)
    assert load(book, capacity=2000).ids[1] == name
