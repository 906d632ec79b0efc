"""One run lists all faults, and each hint leads to a plan or to the next true fault."""

import re
import shlex
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vrtg.model.errors import InputError

STOPS = {
    "id": ["depot", "a", "b"],
    "lat": ["48.0", "48.1", "48.2"],
    "lon": ["11.0", "11.1", "11.0"],
    "kg": ["0", "3", "4"],
}
FLEET = {"name": ["van", "car"], "max kg": ["9", "5"]}
#: Each gives a table further columns, or with None takes one away. A flag can mend each.
OF_STOPS = [
    {"kg": None, "Kisten": ["0", "3", "4"]},
    {"lat": None, "Nord": STOPS["lat"]},
    {"id": ["Yard", "a", "b"], "kg": ["0", "3", "0"], "Visit": ["v0", "v1", "v2"]},
    {"id": ["depot", "a", "a"], "Job": ["depot", "j1", "j2"]},
    {"window": ["", "08:00-12:00", ""]},
    {"latest": ["", "12:00", ""], "deadline": ["", "", "11:00"]},
    {"due": ["", "soon", "later"]},
    {"weight": ["0", "1", "1"], "volume": ["0", "1", "1"]},
    {"site2 lat": ["", "48.3", "48.4"], "site2 lon": ["", "11.2", "11.2"]},
    {"x": ["0", "1", "2"], "y": ["0", "1", "2"]},
    {"max stops": ["", "3", ""]},
    {"optional": ["", "yes", ""]},
    {"skills": ["", "lift", ""]},
    {"capacity": ["9", "9", "9"]},
    {"depot": ["", "north", "south"]},
    {"Driver's Floor": ["", "3", "1"], "Lift": ["", "x", ""]},
    {"group": ["", "g", "g"]},
    {"Aika": ["", "08:00-12:00", ""]},
    {"Duration": ["", "5", "5"]},
    {"Priority": ["", "1", "2"]},
]
OF_FLEET = [
    {"speed": ["30", "20"]},
    {"transport": ["bike", "car"]},
    {"max stops": ["3", "3"]},
    {"capacity m3": ["3", "3"]},
    {"capacity": ["9", "9"], "max kg": None},
    {"x": ["0", "0"], "y": ["0", "0"]},
    {"skills": ["lift", ""]},
    {"Lift": ["yes", "no"]},
    {"shift": ["07:00-16:00", ""]},
    {"Cost": ["50", "40"]},
]
#: What a user would type for each flag that a hint leaves open.
VALUES = {"--speed": 30, "--capacity": 9, "--depot-at": "48.05,11.05"}
_FLAG = r"--column (?:'[^']*'|\"[^\"]*\"|[^\s,;'\"])+"


def text(columns, changes):
    for change in changes:
        columns = columns | change
    kept = {header: cells for header, cells in columns.items() if cells}
    return "\n".join(",".join(row) for row in [kept, *zip(*kept.values(), strict=True)])


def hints(line, stops):
    """The options of each way out that a line offers."""
    for flags in re.findall(rf"{_FLAG}(?: {_FLAG})*", line):
        pairs = [word.split("=", 1) for word in shlex.split(flags)[1::2]]
        pairs = [
            (role, "Nord" if header == "HEADER" and "Nord" in stops else header)
            for role, header in pairs
        ]
        if not any("ROLE" in role or header == "HEADER" for role, header in pairs):
            yield {"columns": pairs}
    for flag, value in VALUES.items():
        if re.search(f"with {flag} ", line):
            yield {flag[2:].replace("-", "_"): value}
    if "--depot ID" in line:
        yield {"depot": stops.splitlines()[1].split(",")[0]}


def followed(options, hint, line):
    columns = {role: list(headers) for role, headers in options.get("columns", {}).items()}
    for role, header in hint.get("columns", ()):
        if "in place of the role" in line:
            columns = {role: headers for role, headers in columns.items() if headers != [header]}
        if f"{role}=HEADER" in line:  # Whoever picks a column takes back its earlier role.
            columns = {r: [name for name in own if name != header] for r, own in columns.items()}
            columns = {r: own for r, own in columns.items() if own}
        columns.setdefault(role, []).append(header)
    return options | hint | ({"columns": columns} if columns else {})


def complaints(read_tables, stops, fleet, options):
    """The faults; or if there are none, the unused columns."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            read_tables(stops, fleet, **options)
        except InputError as error:
            return re.split(r"\n  - ", str(error))[-max(1, str(error).count("\n")) :]
    lines = [line for warning in warned for line in str(warning.message).split("\n  - ")]
    return [line for line in lines if "silence it" in line]


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(OF_STOPS), min_size=1, max_size=3),
    st.none() | st.lists(st.sampled_from(OF_FLEET), max_size=2),
    st.data(),
)
def test_each_hint_that_is_followed_ends_its_complaint(read_tables, of_stops, of_fleet, data):
    stops, options = text(STOPS, of_stops), {}
    fleet = None if of_fleet is None else text(FLEET, of_fleet)
    lines = complaints(read_tables, stops, fleet, options)
    for _ in range(15):
        if not lines:
            return
        offered = [(line, hint) for line in lines for hint in hints(line, stops)]
        assert offered, f"no way out of {lines} with {options}"
        line, hint = data.draw(st.sampled_from(offered))
        options = followed(options, hint, line)
        lines = complaints(read_tables, stops, fleet, options)
        assert line not in lines, f"{options} leads nowhere"
    pytest.fail(f"the hints go round in a circle: {options}")


GROUP, SHIPMENT = {"one of": ["", "g", "g"]}, {"deliver to": ["", "b", ""], "kg": ["0", "3", "3"]}


@pytest.mark.parametrize(
    ("changes", "roles", "words"),
    [
        ([GROUP, {"P": ["", "1", "2"]}], {"priority": "P"}, "line 4.*differ in priority;.* give"),
        ([GROUP, {"P": ["", "1", "2"]}], {"rank": "P"}, "line 4.*differ in priority;.* give"),
        ([GROUP, {"Prize": ["", "5", ""]}], {}, "line 4.*differ in their prize;.* give"),
        ([{"Prize": ["", "5", ""], "P": ["", "1", ""]}], {"priority": "P"}, "line 3.*; empty one"),
        ([SHIPMENT, {"P": ["", "1", "2"]}], {"priority": "P"}, "line 4.*its priority; give"),
        ([SHIPMENT, {"Prize": ["", "5", "6"]}], {}, "line 4.*its prize; give"),
        ([SHIPMENT, {"Max ride": ["", "30", "40"]}], {}, "line 4.*its max ride; give"),
        ([SHIPMENT, GROUP], {}, "line 3.*in a group; empty"),
    ],
)
def test_cells_that_contradict_each_other_have_a_way_out(read_tables, changes, roles, words):
    stops = text(STOPS, changes)
    options = {"capacity": 9, "speed": 30, "columns": {role: [own] for role, own in roles.items()}}
    (line,) = complaints(read_tables, stops, None, options)
    assert re.search(words, line)
    (hint,) = hints(line, stops)
    assert complaints(read_tables, stops, None, followed(options, hint, line)) == []


def test_a_faulty_cell_does_not_make_its_group_differ(read_tables):
    stops = text(STOPS, [GROUP, {"Prize": ["", "5", "5x5"]}])
    (line,) = complaints(read_tables, stops, None, {"capacity": 9})
    assert "'5x5'" in line


def test_a_stray_coordinate_is_not_offered_as_the_demand(read_tables):
    stops = "id,x,y,lon\ndepot,0,0,11\na,1,1,12\n"
    (line,) = complaints(read_tables, stops, None, {})
    assert "ignore=lon" in line
    assert "demand=lon" not in line
    (line,) = complaints(read_tables, stops, None, {"columns": {"demand": "lon"}, "capacity": 20})
    assert re.search("a depot must have 0.*ignore=lon", line)


def test_an_empty_cell_casts_doubt_on_a_guessed_coordinate(read_tables):
    stops = text(STOPS, [{"lat": None, "Nord": STOPS["lat"], "site2 lat": ["", "48.3", "48.4"]}])
    empty, doubt = complaints(read_tables, stops, None, {"capacity": 9})
    assert "the latitude of 'depot' is empty" in empty
    assert re.search("'site2 lat' is taken for the latitude.*--column latitude=HEADER", doubt)


def faults(read_tables, *tables, **options):
    with pytest.raises(InputError) as caught:
        read_tables(*tables, **options)
    return str(caught.value).split("\n  - ")


def test_all_faults_of_both_tables_are_listed_and_none_that_follows_from_them(read_tables):
    stops = (
        "id,lat,lon,kg,window,service,one of,max stops\nYard,48,11,,,,,\na,98,11,x,9:00,5,,3\n"
        "a,48,,-1,8:00-9:00,soon,#REF!,\nc,48,11,,,,,\nd,48,11,1,5,5,5,,,7\n"
    )
    fleet = "name,max kg,shift,start\nvan,lots,17:00-14:00,Yard\ncar,5,,Yrad\n"
    heading, *listed = faults(read_tables, stops, fleet)
    wanted = [
        "input: the column 'max stops' cannot be used",
        "input: line 3: the latitude of 'a' is 98",
        "input: line 3: the demand of 'a' is 'x'",
        "input: line 3: 'window' of 'a' is '9:00'",
        "input: line 4: the id 'a' is a duplicate",
        "input: line 4: the longitude of 'a' is empty",
        "input: line 4: the demand of 'a' is negative",
        "input: line 4: the service time of 'a' is 'soon'",
        "input: line 4: the group of 'a' is '#REF!'",
        "input: line 5: the demand of 'c' is empty",
        "input: line 6: there are 10 cells",
        "input: the column 'window' is about times",
        "vans.csv: line 2: the capacity of 'van' is 'lots'",
        "vans.csv: line 2: 'shift' of 'van' is '17:00-14:00'",
        "vans.csv: line 3: the start of 'car' is 'Yrad'",
    ]
    assert [words for words in wanted if not any(words in line for line in listed)] == []
    assert heading == f"{len(wanted)} faults:"


def test_what_is_lacking_is_listed_with_the_faulty_cells(read_tables):
    _, *listed = faults(read_tables, "id,x,y,kg,due\na,1,1,1,8:75\nb,2,2,1,\n")
    for words, line in zip(
        ["--depot-at X,Y", "--speed", "'8:75'", "--capacity"], listed, strict=True
    ):
        assert words in line


def test_twenty_faults_are_enough(read_tables):
    rows = "".join(f"c{k},1,1,many\n" for k in range(500))
    heading, *listed = faults(read_tables, f"id,x,y,kg\ndepot,0,0,0\n{rows}", capacity=5)
    assert (heading, len(listed)) == ("more than 20 faults:", 20)


def test_the_faults_of_a_matrix_are_listed(load):
    matrix = ",depot,a\ndepot,0,far\na,-1,0\n"
    with pytest.raises(InputError, match=r"matrix: 2 faults:\n.*'far'.*\n.*negative"):
        load("id,kg\ndepot,0\na,1\n", matrix, capacity=5)
