"""What may be read in two ways is told or refused, and what has one reading passes in silence."""

import re
import warnings

import pytest

from tests.io.samples import workbook
from vrtg.model.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

VAN = "name,max kg\nvan,900\n"
MAY_17, MAY_18 = "2031-05-17", "2031-05-18"


def stops(headers, *rows):
    """A depot, and a stop at a location of its own for each row."""
    lines = (f"s{at},{at},1,{row}" for at, row in enumerate(rows, start=1))
    return "\n".join([f"id,x,y,{headers}", "depot,0,0", *lines, ""])


def told(read, *tables, **options):
    """The problem, and all warnings about it."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        return read(*tables, **options), "\n".join(str(warning.message) for warning in warned)


@pytest.mark.parametrize("header", ["Order no", "Auftragsnummer"])
def test_an_unpaired_pickup_leaves_the_other_shipments(read_tables, header):
    table = stops(f"type,kg,{header}", "P,2,A", "D,2,A", "P,3,B", "D,1,C")
    for columns in None, {"shipment": header}:
        with pytest.warns(UserWarning, match="pickup with 'B' .* goes to the depot"):
            assert len(read_tables(table, VAN, columns=columns).shipments) == 1


@pytest.mark.parametrize("header", ["customer ref", "passenger name"])
def test_a_note_that_pairs_rows_is_named(read_tables, header):
    table = stops(f"type,kg,{header}", "P,2,Ann Lee", "D,2,Ann Lee", "P,3,Bo Ek", "D,3,Bo Ek")
    with pytest.warns(UserWarning, match=f"use it with --column 'shipment={header}'"):
        read_tables(table, VAN)
    assert len(read_tables(table, VAN, columns={"shipment": header}).shipments) == 2


def test_an_order_at_one_location_is_no_shipment(read_tables):
    table = "id,x,y,type,kg,order no\ndepot,0,0\na,1,1,delivery,2,A\nb,1,1,pickup,2,A\n"
    assert [(stop.demand, stop.pickup) for stop in read_tables(table, VAN).stops] == [
        (2, 0),
        (0, 2),
    ]


@pytest.mark.parametrize(
    ("table", "fleet", "words"),
    [
        (
            stops("kg,Route", "1,2"),
            "name,max kg,Route\nvan,9,2\n",
            "'Route', so it counts as a load",
        ),
        (stops("kg,lift", "1,1"), "name,max kg,lift\nvan,9,1\ncar,9,0\n", "'lift' are not used"),
        (stops("kg,Höhe", "1,2"), "name,max kg,max Höhe\nvan,9,3\n", "'Höhe', so it counts"),
        (stops("kg,pickup,order no", "0,2,A", "2,0,A"), VAN, "'shipment=order no'"),
        (stops("boxes", "3"), "name,max pallets\nvan,9\n", "may measure something else"),
        (stops("pallets", "3"), "name,payload\nvan,9\n", "may measure something else"),
        (stops("kg", "3"), "name,axle weight\nvan,9\n", "may measure something else"),
        (stops("kg", "3"), "name,GVW (kg),max kg\nvan,99,9\n", r"'GVW \(kg\)' .* is not used"),
        (stops("amount (EUR)", "3"), "name,capacity\nvan,9\n", "although it is money"),
        (stops("kg,pickup", "5,1", "4,0"), VAN, "counts as a load of 1"),
        (stops("kg,latest", "1,1030", "1,1400"), VAN, "1400 is not 14:00"),
        ("id,x,y,kg\nBakery,0,0,\nCafe,1,1,2\n", VAN, "so 'Bakery' is taken"),
        (
            stops("kg,Served by", "1,Ann Marie Lee", "1,Bo van Ek"),
            "name,driver,max kg\nv1,Ann Marie Lee,9\nv2,Bo van Ek,9\n",
            "'Served by' .* is not used",
        ),
        (
            stops("kg,Vehicle required", "1,one with a lift", "1,the small one please"),
            VAN,
            "'Vehicle required' .* is not used",
        ),
        (stops("kg,Notes", "1,fragile", "1,before 10:00"), VAN, "'Notes' .* is not used"),
        (
            stops("kg,City", "1,Ulm", "1,Bonn"),
            "name,max kg,City\nv1,9,Ulm\nv2,9,Bonn\n",
            "'City' .* is not used",
        ),
        (
            "id,pickup x,pickup y,kg,dropoff address\ndepot,0,0\na,1,1,2,Mill St 4\n",
            VAN,
            "'dropoff address' .* two columns of coordinates",
        ),
        (stops("kg", "1"), "name,max kg,home address\nvan,9,Mill St 4\n", "'home address' .* not"),
        (stops("kg,volume", "1,2"), VAN, "'volume' .* such as 'capacity volume'"),
        (stops("visit length", "20"), "name,count\nvan,1\n", "'service_time=visit length'"),
        (stops("kg", "1"), "name,max kg,No.\nvan,9,7\n", "fleet.ROLE=No."),
    ],
)
def test_a_second_reading_is_told(read_tables, table, fleet, words):
    assert re.search(words, told(read_tables, table, fleet, speed=30)[1])


def test_a_shared_header_is_confirmed_or_passed_over(read_tables):
    tables = stops("kg,Cages", "1,2"), "name,max kg,Cages\nvan,9,4\n"
    with pytest.warns(UserWarning, match="fleet.capacity_2=Cages, or .*stops.ignore=Cages"):
        read_tables(*tables)
    assert read_tables(*tables, columns={"fleet.capacity_2": "Cages"}).fleet[0].capacity == (9, 4)
    assert read_tables(*tables, columns={"stops.ignore": "Cages", "fleet.ignore": "Cages"})


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (stops("weight (100 kg)", "3"), "the units differ"),
        (stops("kg,Pickup?", "3,1", "3,0"), "may mean yes or a load of 1"),
        (
            stops("kg,due date,window", f"1,{MAY_17},8:00-9:00", f"1,{MAY_18},8:00-9:00"),
            "'due date' has dates.*'date=due date'",
        ),
        (stops("kg,due date,latest", f"1,{MAY_17},9:00"), "'date=due date'"),
        ("id,x,y,kg,depot x,depot y\na,1,1,1,0,0\nb,2,2,1,0,5\n", "hold several depots"),
        (stops("kg,x2,y2", "1,5,5"), "if to the first, --column dropoff_x=x "),
        (
            stops("kg,to x,to y,pickup window,window", "1,5,5,8:00-9:00,9:00-11:00"),
            "dropoff_windows=window",
        ),
        ("name,x,y,kg\ndepot,0,0,\nAl,1,1,1\nAl,2,2,1\n", "add a column 'id'"),
    ],
)
def test_a_refusal_shows_the_way(read_tables, table, words):
    with pytest.raises(InputError, match=words):
        read_tables(table, VAN, speed=30)


@pytest.mark.parametrize("name", ["Warehouse", "0", "Lager"])
def test_an_unmarked_row_beside_a_placed_depot_is_named(read_tables, name):
    with pytest.warns(UserWarning, match=f"'{name}' has no load, and counts as a customer"):
        read_tables(f"id,x,y,kg\n{name},0,0,0\na,1,1,2\n", VAN, depot_at="0,0")


@pytest.mark.parametrize("rows", [[["Depot", 48, 11]], [["Drivers"], ["Ann"]], [["a", "lift"]]])
def test_a_small_sheet_is_named(load, rows):
    book = workbook(stops=[["id", "x", "y", "kg"], ["depot", 0, 0], ["a", 3, 4, 1]], more=rows)
    with pytest.warns(UserWarning, match="the sheet 'more' .* is not used"):
        load(book, capacity=5)


def test_a_date_bounds_its_row(read_tables):
    fleet = f"name,date,shift\nvan,{MAY_18},7:00-9:00\n"
    assert read_tables(stops("date", MAY_17), fleet, speed=30).stops[0].windows == ((0, 1440),)
    found = read_tables(stops("date,window", f"{MAY_17},8:00-9:00"), fleet, speed=30)
    assert found.stops[0].windows == ((480, 540),)
    found = read_tables(stops("date,earliest", f"{MAY_17},8:00", f"{MAY_18},8:00"), speed=30)
    assert [stop.windows for stop in found.stops] == [((480, 1440),), ((1920, 2880),)]


def test_a_van_on_two_dates_is_one_on_each(read_tables):
    fleet = f"name,date,shift\nvan,{MAY_17},7:00-9:00\nvan,{MAY_18},7:00-9:00\n"
    found = read_tables(stops("date", MAY_17), fleet, speed=30)
    assert [van.name for van in found.fleet] == [f"van {MAY_17}", f"van {MAY_18}"]


def test_each_end_has_its_date_deadline_and_handling(read_tables):
    headers = (
        "kg,to x,to y,pickup date,delivery date,collect by,deliver by,loading time,unloading time"
    )
    table = stops(headers, f"1,5,5,{MAY_17},{MAY_18},9:00,10:00,5,7")
    ends = [(stop.windows, stop.service) for stop in read_tables(table, VAN, speed=30).stops]
    assert ends == [(((0, 540),), 5), (((1440, 2040),), 7)]
    table = stops("kg,to x,to y,pickup date,delivery date", f"1,5,5,{MAY_17},{MAY_18}")
    assert read_tables(table, VAN, speed=30).stops[1].windows == ((1440, 2880),)
    table = stops("kg,to x,to y,unloading time", "1,5,5,7")
    assert [stop.service for stop in read_tables(table, VAN, speed=30).stops] == [0, 7]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("service (mm:ss)", "05:30"),
        ("duration", 5.5),
        ("service time (unloading)", 5.5),
        ("Service time (default 10)", 5.5),
    ],
)
def test_a_service_time(read_tables, header, cell):
    assert (
        read_tables(stops(f"window,{header}", f"8:00-9:00,{cell}"), speed=30).stops[0].service
        == 5.5
    )


@pytest.mark.parametrize("headers", ["gross weight,payload", "weight,capacity", "Gewicht,Nutzlast"])
def test_a_vehicle_s_own_weight_is_no_capacity(read_tables, headers):
    with pytest.warns(UserWarning, match=f"'{headers.split(',')[0]}' .* is not used"):
        assert (
            read_tables(
                stops("weight,window", "1,8:00-9:00"), f"name,{headers}\nvan,35,9\n", speed=30
            )
            .fleet[0]
            .capacity
            == 9
        )


@pytest.mark.parametrize(
    ("table", "fleet"),
    [
        *(
            (stops("kg", "1"), f"name,max kg,fixed cost ({sign}),cost per km ({sign})\nvan,9,5,2\n")
            for sign in ("Rs", "R$", "zł", "kr", "RM", "Rp", "yuan")
        ),
        (stops("kg", "1"), "name,max kg,max duration (incl. breaks)\nvan,9,480\n"),
        (stops("Qty (ordered)", "1"), "name,capacity (kg)\nvan,9\n"),
        (stops("passengers", "2"), "bus,seats\nB1,9\n"),
        (stops("kg,Telefone,Cliente,Bairro,CP,N° commande", "1,91,Ana,Sé,1100,7"), VAN),
        (stops("kg,Hausnr.,Ansprechpartner,Lieferschein,Suburb,Apt", "1,4,Uwe,77,Kew,2"), VAN),
        (",id,x,y,kg\n0,depot,0,0,0\n1,a,1,1,1\n", VAN),
    ],
)
def test_an_ordinary_sheet_is_silent(read_tables, table, fleet):
    assert read_tables(table, fleet, speed=30).num_customers == 1


@pytest.mark.parametrize(
    "headers",
    [
        "lat origen,lon origen,lat destino,lon destino",
        "lat départ,lon départ,lat arrivée,lon arrivée",
        "Abholung Breite,Abholung Länge,Zustellung Breite,Zustellung Länge",
    ],
)
def test_the_ends_in_other_languages(read_tables, headers):
    (job,) = read_tables(f"id,{headers},kg\nJ,48,11,49,12,1\n", VAN, depot_at="48,12").shipments
    assert (job.pickup.at, job.delivery.at) == ((11, 48), (12, 49))


def test_a_fault_that_placing_a_depot_meets_is_listed_once(read_tables):
    with pytest.raises(InputError) as caught:
        read_tables("id,x,y,kg,depot\na,1,1,1,N\nb,2,2,1,S\n", "name,max kg,x,y\nvan,9,0,0\n")
    assert str(caught.value).count("binds stops to") == 1
