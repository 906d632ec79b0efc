"""Limits on size, and the promise that any bytes give an instance or one of our errors."""

import io
import pickle
import re
import tracemalloc
import zipfile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import vrtg
from tests.io.samples import EXPLICIT, MATRIX, STOPS, VRPLIB, essence, workbook
from vrtg.io import text
from vrtg.model.errors import InputError, TooLargeError

pytestmark = pytest.mark.filterwarnings("error", "ignore::UserWarning:vrtg")

WORDS = [
    *"\n\r\t \0\"',;:|#-.0é²٣\ufeff\u2028\x1c",
    *["", "nan", "inf", "-1", "1e400", "1e-400", "9" * 5000, "1.234", "1,234", "1_0", "1e15"],
    *["depot", "Total", "lat", "lon", "z", "capacity", "vehicles", "service time", "from", "to"],
    *["EOF", "TSP", "GEO", "EXPLICIT", "LOWER_ROW", "\nDISTANCE:", "\nVEHICLES ", "DEPOT_SECTION"],
]
TABLES = [
    STOPS,
    "Monday\nname;lat;lon;qty;depot;service time\n;°;°;kg\na;1,5;2;;1;\nb;2;3;4;0;5\nSum;;;4\n",
]
PAIRS = "from,to,km\nDepot,007,1\n007,Müller,2\nMüller,Depot,3\n"
BOOK = workbook(stops=[["id", "x", "y", "demand"], ["depot", 0, 0, 0], [7, 1.5, 2, 3]])
SHEET, INDEX = "xl/worksheets/sheet1.xml", "xl/workbook.xml"


@st.composite
def mutated(draw, samples):
    """A sample with a few of its words, signs or runs of them replaced, repeated or dropped."""
    parts = re.findall(r"[\w.]+|.", draw(st.sampled_from(samples)), re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        at, span = draw(st.integers(0, len(parts))), draw(st.sampled_from([1, 1, 0, 2, 7, 999]))
        own = st.just("".join(parts[at : at + span]) * 2)
        parts[at : at + span] = [draw(st.sampled_from(WORDS) | own | st.text(max_size=3))]
    return "".join(parts)


def read_or_refuse(load, content, **options):
    """Returns which of the two it was."""
    try:
        instance = load(content, **options)
    except InputError as error:
        message = str(error)
    else:
        assert (instance.distances.dense() >= 0).all()
        assert essence(pickle.loads(pickle.dumps(instance))) == essence(instance)
        return "accepted"
    first, *listed = message.split("\n  - ")
    assert len(listed) in (0, *range(2, 21))
    for fault in first, *listed:
        assert len(fault.splitlines()) == 1
        assert len(fault) < 700
    return "refused"


@settings(max_examples=200)
@given(
    st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"DIMENSION : 1\n", b"id,x,y,demand\n"]),
    st.binary(),
)
def test_any_bytes(load, start, rest):
    read_or_refuse(load, start + rest, capacity=2000)


@settings(max_examples=400)
@given(mutated([VRPLIB, EXPLICIT]), st.sampled_from([None, "nearest"]))
def test_a_mutated_vrplib_file(load, outcomes, content, rounding):
    outcomes[read_or_refuse(load, content, rounding=rounding)] += 1


@settings(max_examples=400)
@given(mutated(TABLES), st.sampled_from(["utf-8", "cp1252", "utf-16"]))
def test_a_mutated_table(load, outcomes, content, encoding):
    outcomes[read_or_refuse(load, content.encode(encoding, "replace"), capacity=2000)] += 1


@settings(max_examples=300)
@given(mutated([MATRIX, PAIRS]))
def test_a_mutated_matrix(load, outcomes, content):
    outcomes[read_or_refuse(load, STOPS, matrix=content, capacity=2000)] += 1


def part_of_book(name):
    with zipfile.ZipFile(io.BytesIO(BOOK)) as book:
        return book.read(name).decode()


def mutated_part(name):
    return st.tuples(st.just(name), mutated([part_of_book(name)]))


def replaced_in_part(name, old, new):
    content = part_of_book(name)
    assert old in content
    return name, content.replace(old, new)


# Few drawn mutations leave the XML well-formed, so some that do are given.
@example(change=replaced_in_part(SHEET, ">1.5<", ">-1<"))
@example(change=replaced_in_part(SHEET, ">7<", ">77<"))
@example(change=replaced_in_part(INDEX, '"stops"', '"é²"'))
@given(change=mutated_part(SHEET) | mutated_part(INDEX))
def test_a_mutated_workbook(load, outcomes, change):
    (part, content), stream = change, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, content if name == part else source.read(name))
    outcomes[read_or_refuse(load, stream.getvalue(), capacity=2000)] += 1


def peak_while_refusing(path, error=TooLargeError, **options):
    tracemalloc.start()
    try:
        with pytest.raises(error, match=r"limit|cut off"):
            vrtg.read(path, capacity=30, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("head", "line", "lines"),
    [
        (VRPLIB.replace(": 4", ": 1000000000"), "", 0),
        (VRPLIB.replace(": 4", ": 1e9"), "", 0),
        (EXPLICIT.replace(": 3\n", ": 10001\n"), "0 1 2 3 4\n", 2_000_000),
        (STOPS, "customer,12.5,13.5,1\r\n", 1_000_000),
    ],
    ids=["claim", "claim with exponent", "matrix", "table"],
)
def test_a_file_past_the_limits_is_refused_in_little_memory(tmp_path, head, line, lines):
    (path := tmp_path / "large").write_bytes((head + line * lines).encode())
    assert peak_while_refusing(path) < 8e6


def test_a_claim_within_the_limits_allocates_nothing_either(tmp_path):
    claim = EXPLICIT.replace("CVRP", "TSP").replace(": 3\n", ": 10000\n").partition("DEMAND")[0]
    (path := tmp_path / "claim").write_text(claim)
    assert peak_while_refusing(path, InputError) < 8e6


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with open(path := tmp_path / "sparse", "wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    assert peak_while_refusing(path) < 8e6


def test_too_many_stops_for_a_matrix(load):
    with pytest.raises(TooLargeError, match="10,000"):
        load("id,demand\n" + "".join(f"{n},1\n" for n in range(10_001)), MATRIX, capacity=1)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.vrp: no such file"):
        vrtg.read(tmp_path / "nothing.vrp")
