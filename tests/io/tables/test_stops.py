import math

import pytest

from tests.io.samples import STOPS, essence
from vrtg.model.errors import InputError, UnsupportedError

#: Warnings are the matter of test_warnings.py.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:vrtg")

GERMAN = STOPS.replace(",", ";").replace(".", ",")


@pytest.fixture
def table(load):
    return lambda content, **options: load(content, **{"capacity": 2000, **options})


def with_column(name, *cells):
    return "".join(
        f"{line},{cell}\n" for line, cell in zip(STOPS.splitlines(), [name, *cells], strict=True)
    )


def test_a_table_of_a_cvrp(table):
    instance = table(STOPS, name="monday.csv")
    assert (instance.name, instance.ids) == ("monday", ("Depot", "007", "Müller"))
    assert instance.demands.tolist() == [0, 1200, 2.5]
    assert instance.distances.leaving(0).tolist() == [0, 5, math.hypot(6.5, 8)]
    assert table(STOPS, rounding="nearest").distances.leaving(0).tolist() == [0, 5, 10]


def test_degrees_give_great_circle_kilometres(table):
    instance = table("Name,Latitude,Lng,Qty\ndepot,60,0,\npole,90,17,1\nacross,60,180,1\n")
    assert instance.geographic
    assert instance.coordinates[1].tolist() == [17, 90]
    assert instance.distances.leaving(0) == pytest.approx([0, 3335.85, 6671.70], abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        GERMAN,
        GERMAN.replace("1200", "1.200").encode("cp1252"),
        GERMAN.replace("1200", "1\xa0200,0"),
        GERMAN.replace(";", "\t").encode("utf-16"),
        STOPS.replace("1200", '"1,200"'),
        STOPS.replace("1200", "1.2E+03").replace("-6", "−6"),
        STOPS.replace("-6.5,8,2.5", '"-6,5",8,"2,5"'),
        STOPS.replace(",", " | "),
        STOPS.replace(",", "   "),
        STOPS.replace("007,", '"007" , '),
        STOPS.replace("\n", ",\r\n,,,,\r\n  \r\n"),
        STOPS.replace("Depot,0,0,0", "Depot,0,0"),
        STOPS.replace("id,x,y,demand", ' Stop ID ,X_COORD,yCoord,"Demand\n(kg)"'),
        STOPS.replace("id,", "Filiale,"),
        STOPS.replace("demand\n", "demand\n,km,km,kg\n"),
        STOPS + "Total,,,1202.5\n",
        STOPS + "TOTAL,-3.5,12,1202.5\n",
        STOPS.rstrip(),
        f"```csv\n{STOPS}```",
        f'sep=;\n"Monday", north, 3\nName: Anna\nDemand\n\n{GERMAN}',
        "\n".join(",".join(line.split(",")[::-1]) for line in STOPS.splitlines()),
        with_column("note", '"back door,\nring twice"', "", '12" pipes'),
        with_column("weight", 1, 2, 3),
        with_column("pickup", 0, "", 0),
    ],
)
def test_another_spelling_gives_the_same_instance(table, content):
    assert essence(table(content)) == essence(table(STOPS))


def test_an_unknown_code_page_matters_only_in_the_ids(table):
    text = "id,x,y,demand,note\ndepot,0,0,0,склад\n{},1,1,1,\n"
    assert table(text.format("a").encode("cp1251")).ids == ("depot", "a")
    with pytest.raises(InputError, match=r"line 3: the id .* UTF-8"):
        table(text.format("Уфа").encode("cp1251"))


def test_ids_stay_as_typed(table):
    ids = ("depot", "007", "7", "7.0", "1e3", "NA", "=1+1", "#4", "Total")
    rows = "".join(f"{name},{at},0,{at}\n" for at, name in enumerate(ids))
    assert table("id,x,y,demand\n" + rows).ids == ids
    assert table("x,y,demand\n1,1,1\n0,0,0\n").ids == ("1", "0")


@pytest.mark.parametrize(
    ("rows", "x", "demand"),
    [
        ("a;1,5;0;1,200", 1.5, 1.2),
        ("a;1,5;0;1.200", 1.5, 1200),
        ("a;1.5;0;1.200", 1.5, 1.2),
        ("a;1.234.567;0;1.200", 1234567, 1200),
        ("a;1'234.5;0;0,200", 1234.5, 0.2),
    ],
)
def test_other_numbers_settle_an_ambiguous_one(table, rows, x, demand):
    instance = table(f"id;x;y;demand\ndepot;0;0;0\n{rows}\n")
    assert (instance.coordinates[1, 0], instance.demands[1]) == (x, demand)


@pytest.mark.parametrize("header", ["id;x;y;demand", "id;lon;lat;demand"])
def test_coordinates_with_three_decimals_throughout_have_no_thousands(table, header):
    instance = table(f"{header}\ndepot;13,405;52,520;0\na;13,384;52,530;1\n")
    assert instance.coordinates.tolist() == [[13.405, 52.52], [13.384, 52.53]]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("id,x,y,demand\na,1,1,2\nb,0,0,\n", {}),
        ("id,x,y,demand\na,1,1,0\nb,0,0,0\n", {"depot": "b"}),
        ("id,x,y,demand\ndepot,1,1,0\nb,0,0,0\n", {"depot": "B"}),
        ("id,x,y,demand,type\na,1,1,0,customer\nb,0,0,0,DEPOT\n", {}),
        ("id,name,x,y,demand\na,Home Depot,1,1,3\nb,North depot,0,0,0\nc,,2,2,0\n", {}),
        ("id,x,y,demand,is_depot\na,1,1,0,no\nb,0,0,0,yes\n", {}),
        ("id,x,y,demand,depot\na,1,1,0,b\nb,0,0,0,\n", {}),
    ],
)
def test_the_depot_is_found(table, rows, options):
    assert table(rows, **options).ids[0] == "b"


def test_columns_for_service_height_and_fleet_count(table):
    assert table(with_column("Service time (min)", 5, "", 7)).service_times.tolist() == [0, 5, 7]
    assert table(with_column("z", 12, 0, 0)).distances.between(0, 1) == 13
    assert table(with_column("capacity", "", 1500, ""), capacity=None).capacity == 1500
    assert table(with_column("vehicles", 3, 3, 3)).max_vehicles == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_column("optional", "yes", "", ""), "made optional by a prize"),
        (with_column("capacity", 2000, 3000, ""), "a mixed fleet needs a table of its own"),
        (with_column("depot", "north", "", "south"), "binds stops to 2 depots"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(table, content, cause):
    with pytest.raises(UnsupportedError, match=cause):
        table(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (STOPS.replace("1200", "nan"), "line 2: the demand of '007' is not a number"),
        (STOPS.replace("1200", "-1"), "line 2: the demand of '007' is negative"),
        (STOPS.replace("1200", "1_2"), "line 2: the demand of '007' is '1_2', not a number"),
        (STOPS.replace("1200", ""), "line 2: the demand of '007' is empty"),
        (STOPS.replace("1200", "2001"), "customer '007' has demand 2001.*--split"),
        (STOPS.replace("3,4", ",4"), "line 2: the x of '007' is empty"),
        (STOPS.replace("007", ""), "line 2: the id .* is empty"),
        (STOPS.replace("Müller", "007"), "line 4: the id '007' is a duplicate of that in line 2"),
        (STOPS.replace("0,0,0", "0,0,4"), "line 3: .* a depot must have 0"),
        (STOPS.replace("2.5", "2,5"), "line 4: there are 5 cells, but the header has 4"),
        (with_column("note", "", "", "").replace("6.5", "6,5"), "line 4: there are 6 cells"),
        (with_column("note", '"open', "", ""), "line 2: a quote is not closed"),
        (with_column("Demand (m3)", 1, 0, 1), "line 1: the demand is ambiguous"),
        (STOPS.replace("demand", "colour"), "line 1: .* lacks a column for the demand"),
        (STOPS.replace("x,y", "a,b"), "line 1: .* lacks a column for x and y"),
        (STOPS.replace("x,y", "lat,lon").replace("3,4", "93,4"), "line 2: the latitude .* 93"),
        (STOPS.replace("Depot,0,0,0", "a,0,0,1"), "every row has a demand.*--depot"),
        (STOPS.replace("Depot", "a") + "b,1,1,0\n", "'a' and 'b' are all without demand"),
        (STOPS + "Total,1,1,1202.5\n", "line 5: 'Total' is ambiguous"),
        (STOPS[:-7], "line 4: the y of 'Müller' is empty"),
        (GERMAN.replace("007;3", "007;3.5"), "line 4: .* other numbers have the decimal mark"),
        ("id;x;y;demand\ndepot;0;0;0\na;1;1;1.200\n", "line 3: .* 1.200 may mean 1.2 or 1200"),
        ('id,x,y,demand\ndepot,0,0,0\na,1,1,"1,200"\n', "line 3: .* ambiguous"),
        ("id,x,y,lat,lon,demand\ndepot,0,0,0,0,0\n", "the locations are ambiguous"),
        ("id,x,y,demand\n", "no stops"),
        ("1,2,3,4\n", "neither a VRPLIB file nor a table"),
    ],
)
def test_a_fault_is_named_with_its_place(table, content, cause):
    with pytest.raises(InputError, match=cause):
        table(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"capacity": None}, "--capacity"), ({"depot": 7}, "'7'"), ({"rounding": "up"}, "rounding")],
)
def test_a_faulty_option(table, options, cause):
    with pytest.raises(InputError, match=cause):
        table(STOPS, **options)
