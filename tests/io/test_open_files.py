import io
import tempfile

import openpyxl
import pytest

import vrtg
from vrtg.io.workbook_bytes import workbook_bytes
from vrtg.model.fingerprint import fingerprint

STOPS = "id,x,y,demand\ndepot,0,0,0\nЖук,3,4,2\n"
VRPLIB = (
    "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 9\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 2\n"
)
JSON = (
    '{"stops": [{"id": 1, "at": [3, 4]}], "depots": [{"id": 0, "at": [0, 0]}], '
    '"fleet": [{"name": "van"}]}'
)


@pytest.mark.parametrize("text", [STOPS, VRPLIB, JSON])
@pytest.mark.parametrize("opened", [io.StringIO, lambda text: io.BytesIO(text.encode("utf-16"))])
def test_an_open_file_is_read_like_its_path_and_stays_open(load, text, opened):
    instance = vrtg.read(file := opened(text), capacity=9)
    assert fingerprint(instance) == fingerprint(load(text, capacity=9))
    assert not file.closed


def test_a_code_page_holds_for_bytes_but_not_for_text():
    matrix = io.BytesIO(",depot,Жук\ndepot,0,7\nЖук,8,0".encode("cp1251"))
    instance = vrtg.read(io.StringIO(STOPS), matrix=matrix, encoding="cp1251", capacity=9)
    assert instance.distances.dense().tolist() == [[0, 7], [8, 0]]


def test_one_upload_without_a_name_may_hold_several_tables():
    book = openpyxl.Workbook()
    for title, text in {"stops": STOPS, "km": ",depot,Жук\ndepot,0,7\nЖук,8,0"}.items():
        sheet = book.create_sheet(title)
        for line in text.split():
            sheet.append(line.split(","))
    with tempfile.SpooledTemporaryFile() as upload:
        upload.write(workbook_bytes(book))
        with pytest.raises(vrtg.InputError, match=r"^the open file: .* seek\(0\)"):
            vrtg.read(upload)
        upload.seek(0)
        instance = vrtg.read(upload, matrix=upload, capacity=9, strict=True)
    assert instance.distances.dense().tolist() == [[0, 7], [8, 0]]


def test_the_name_of_an_open_file_names_the_instance_and_its_faults(tmp_path):
    (path := tmp_path / "monday.csv").write_text(STOPS, encoding="utf-8")
    with path.open("rb") as file:
        assert vrtg.read(file, capacity=9).name == "monday"
    for mode, cause in ("r", "open it in the mode 'rb'"), ("a", "cannot be read"):
        with path.open(mode, encoding="ascii") as file, pytest.raises(vrtg.InputError) as caught:
            vrtg.read(file)
        assert caught.match(f"monday.csv: .*{cause}")
    with pytest.raises(vrtg.InputError, match="closed file"):
        vrtg.read(file)


def test_what_cannot_be_read_is_refused(monkeypatch):
    class Upload:
        async def read(self, size): ...

    with pytest.raises(vrtg.InputError, match="asynchronous"):
        vrtg.read(Upload())
    with pytest.raises(vrtg.InputError, match=r"fleet=.* not a value of type list"):
        vrtg.read(io.StringIO(STOPS), fleet=[])
    monkeypatch.setattr("vrtg.io.text.MAX_FILE_BYTES", 9)
    with pytest.raises(vrtg.TooLargeError):
        vrtg.read(io.StringIO(STOPS))


@pytest.mark.parametrize(
    "file",
    [
        io.StringIO("Route #1: 2 1"),
        io.BytesIO(b'{"routes": [[2, 1]]}'),
        io.StringIO("route,order,id\n1,1,2\n1,2,1"),
    ],
)
def test_a_plan_may_be_an_open_file(file):
    assert [[*map(str, route)] for route in vrtg.read_plan(file).routes] == [["2", "1"]]
