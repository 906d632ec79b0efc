"""Sheets as people keep them: shipments in a row, depots without one, and units in headers."""

import pytest

from vrtg import Shipment, Stop
from vrtg.model.errors import InputError
from vrtg.model.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("error")

ORDERS = "id,lat,lon,kg\na,48.1,11.5,3\nb,48.2,11.5,4\n"
WITH_DEPOT = ORDERS.replace("\n", "\ndepot,48,11,0\n", 1)


@pytest.mark.parametrize(
    "header",
    [
        "From lat,From lon,To lat,To lon",
        "lat,lon,Destination latitude,Destination longitude",
        "origin_lat,origin_lng,lat,lng",
        "Lat (pickup),Lon (pickup),Lat (drop-off),Lon (drop-off)",
        "pickuplat,pickuplon,dropofflat,dropofflon",
    ],
)
def test_a_row_with_two_locations_is_a_shipment(read_tables, header):
    table = f"job,{header},parcels\ndepot,48,11,,,\nJ,48.1,11.1,48.2,11.2,2\n"
    (shipment,) = read_tables(table, capacity=5).shipments
    ends = [(stop.id, stop.at) for stop in (shipment.pickup, shipment.delivery)]
    assert ends == [("J pickup", (11.1, 48.1)), ("J delivery", (11.2, 48.2))]
    assert shipment.amount == 2


def test_spaces_behind_the_commas_are_no_separators(read_tables):
    table = (
        "Job, Pickup lat, Pickup lon, Dropoff lat, Dropoff lon, Parcels\nJ, 48, 11, 49, 11, {}\n"
    )
    assert read_tables(table.format(2), capacity=5, depot_at="48,12").shipments[0].amount == 2
    with pytest.raises(InputError, match="line 2: the demand of 'J' is empty"):
        read_tables(table.format(""), capacity=5, depot_at="48,12")


def test_each_end_has_its_own_times_service_and_notes(read_tables):
    table = (
        "job,to x,to y,from x,from y,qty,Pickup from,Pickup until,Delivery window,Due,"
        "Pickup service (s),Dropoff service (min),From address,To address\n"
        "J,3,4,1,2,2,8:00,9:00,10:00-12:00,11:00,90,5,Mill St,High St\n"
    )
    instance = read_tables(
        table,
        capacity=5,
        speed=30,
        depot_at=(0, 0),
        columns={"latest": "Pickup until", "dropoff_latest": "Due"},
    )
    common = {"demand": 0, "pickup": 0}
    pickup = Stop("J pickup", (1, 2), windows=[(480, 540)], service=1.5, **common)
    delivery = Stop("J delivery", (3, 4), windows=[(600, 660)], service=5, **common)
    assert instance.shipments == (Shipment(pickup, delivery, 2),)
    assert instance.notes.of("J pickup") == ("Mill St", "")
    assert instance.notes.of("J delivery") == ("", "High St")


def test_a_window_of_no_end_holds_at_both_with_a_warning(read_tables):
    table = "id,x,y,to x,to y,qty,window\nJ,1,2,3,4,2,8:00-9:00\n"
    with pytest.warns(UserWarning, match="'window' holds at both ends"):
        stops = read_tables(table, capacity=5, speed=30, depot_at="0,0").stops
    assert [stop.windows for stop in stops] == [((480, 540),)] * 2


def test_a_row_with_one_of_two_locations_goes_to_or_from_the_depot(read_tables):
    table = "id,from x,from y,to x,to y,qty\ndepot,0,0,0,0,\na,1,2,,,3\nb,,,3,4,5\n"
    with pytest.warns(UserWarning, match="has only one location") as warned:
        stops = read_tables(table, capacity=5).stops
    assert [(stop.at, stop.demand, stop.pickup) for stop in stops] == [
        ((1, 2), 0, 3),
        ((3, 4), 5, 0),
    ]
    assert len(warned) == 2


def test_a_second_pair_that_names_no_end_is_refused_until_it_has_a_role(read_tables):
    table = "id,lat1,lon1,lat2,lon2,kg\ndepot,48,11,,,\na,48.1,11,48.2,11,1\n"
    with pytest.raises(InputError, match=r"locations are ambiguous.*dropoff_latitude=lat2"):
        read_tables(table, capacity=5)
    columns = {"dropoff_latitude": "lat2", "dropoff_longitude": "lon2"}
    assert len(read_tables(table, capacity=5, columns=columns).shipments) == 1


@pytest.mark.parametrize(
    "table",
    [
        "Order,Type,x,y,kg\nYard,depot,0,0,\nJ1,Drop-off,3,4,2\nJ1,Collection,1,2,2\n",
        "id,Order no,Type,x,y,kg\ndepot,,,0,0,\nd,J1,D,3,4,2\np,J1,P,1,2,2\n",
    ],
)
def test_two_rows_of_one_order_are_a_shipment(read_tables, table):
    (shipment,) = read_tables(table, capacity=5).shipments
    assert (shipment.pickup.at, shipment.delivery.at, shipment.amount) == ((1, 2), (3, 4), 2)


def test_a_type_that_is_unknown_is_named(read_tables):
    table = "type,x,y,kg\ndepot,0,0,\npickup,1,1,2\nswap,2,2,3\n"
    with pytest.warns(UserWarning, match="does not know 'swap', so such rows count as deliveries"):
        stops = read_tables(table, capacity=5).stops
    assert [(stop.demand, stop.pickup) for stop in stops] == [(0, 2), (3, 0)]


@pytest.mark.parametrize(
    ("stops", "fleet", "options"),
    [
        (ORDERS, None, {"depot_at": (48, 11)}),
        (ORDERS, None, {"depot_at": "48.0, 11.0", "depot": "depot"}),
        (ORDERS.replace(",", ";").replace(".", ","), None, {"depot_at": "48,0;11,0"}),
        (WITH_DEPOT.replace("48,11", ","), None, {"depot_at": "48 11"}),
        (WITH_DEPOT.replace("48,11", "47,10"), None, {"depot_at": "48,11"}),
        (ORDERS, "name,count,start lat,start lon\nvan,unlimited,48,11\n", {}),
        (ORDERS, "name;count;Breite;Längengrad\nvan;unlimited;48,0;11,0\n", {}),
        (WITH_DEPOT, "name,count,lat,lng\nvan,unlimited,48,11\n", {}),
        (WITH_DEPOT.replace("depot", "Yard"), "name,count,lat,lng\nvan,unlimited,48,11\n", {}),
        (ORDERS, "name,count,start\nvan,unlimited,Yard\n", {"depot_at": "48,11"}),
        ("id,lat,lon,kg,hub lat,hub lon\na,48.1,11.5,3,48,11\nb,48.2,11.5,4,48,11\n", None, {}),
    ],
)
def test_the_depot_needs_no_row(read_tables, stops, fleet, options):
    instance = read_tables(stops, fleet, capacity=9, **options)
    assert fingerprint(instance) == fingerprint(read_tables(WITH_DEPOT, capacity=9))


def test_vehicles_start_and_end_where_their_coordinates_say(read_tables):
    fleet = "name,home x,home y,end x,end y\nAnn,1,1,0,0\nBo,5,5,,\nCy,1,1,,\nDi,,,,\n"
    found = read_tables("id,x,y\ndepot,0,0\nclient,5,5\n", fleet)
    assert [stop.id for stop in found.stops] == ["client"]
    assert [(van.start, van.end) for van in found.fleet] == [
        ("Ann start", "depot"),
        ("Bo start", "Bo start"),
        ("Ann start", "Ann start"),
        ("depot", "depot"),
    ]


@pytest.mark.parametrize(
    ("stops", "fleet", "depot_at", "cause"),
    [
        (ORDERS, None, "48", "takes LAT,LON"),
        (ORDERS, None, (148, 11), "takes LAT,LON"),
        (ORDERS, None, "nan,11", "takes LAT,LON"),
        (ORDERS, "name,x,y\nvan,1,1\n", None, "'x' and 'y' cannot place a depot"),
        (
            ORDERS,
            "name,lat,lon\nvan,48,\ncar,48,11\n",
            None,
            "vans.csv: line 2: .*longitude of 'van' is empty",
        ),
        (
            WITH_DEPOT,
            "name,start,lat,lon\nvan,depot,47,11\n",
            None,
            "'depot' is at another location",
        ),
    ],
)
def test_a_faulty_location_of_a_depot(read_tables, stops, fleet, depot_at, cause):
    with pytest.raises(InputError, match=cause):
        read_tables(stops, fleet, capacity=9, depot_at=depot_at)


def test_rows_of_equal_vans_add_up_or_take_their_plates(read_tables):
    (van,) = read_tables(WITH_DEPOT, "vehicle,max kg\nVan,9\nVan,9\nVan,9\n").fleet
    assert (van.name, van.count) == ("Van", 3)
    fleet = read_tables(WITH_DEPOT, "type,plate,max kg\nVan,M-1,9\nVan,M-2,9\n").fleet
    assert [(van.name, van.count) for van in fleet] == [("M-1", 1), ("M-2", 1)]


def test_a_column_of_dates_gives_each_shift_its_day(read_tables):
    stops = "id,x,y,date,window\ndepot,0,0,,\na,1,1,2031-05-18,8:00-9:00\n"
    fleet = "name,date,shift\nMon,2031-05-17,7:00-9:00\nTue,2031-05-18,7:00-9:00\n"
    found = read_tables(stops, fleet, speed=30)
    assert [van.shift for van in found.fleet] == [(420, 540), (1860, 1980)]
    assert found.stops[0].windows == ((1920, 1980),)


@pytest.mark.parametrize(
    ("demand", "capacity"),
    [("Crates", "Crates"), ("Rollis", "Capacity Rollis"), ("Pax", "Seats"), ("Amount", "Amount")],
)
def test_numbers_that_measure_the_same_in_both_tables_are_a_load(read_tables, demand, capacity):
    stops = f"id,x,y,kg,{demand}\ndepot,0,0,,\na,1,1,30,2\n"
    found = read_tables(stops, f"name,{capacity},max kg\nvan,5,900\n")
    assert (found.stops[0].demand, found.fleet[0].capacity) == ((30, 2), (900, 5))


def test_a_bare_capacity_limits_the_load_that_is_left(read_tables):
    stops = "id,x,y,weight,Cages\ndepot,0,0,,\na,1,1,30,2\n"
    found = read_tables(stops, "name,capacity,capacity Cages\nvan,90,5\n")
    assert found.fleet[0].capacity == (90, 5)


def test_numbers_that_do_not_add_up_are_no_load(read_tables):
    with pytest.warns(UserWarning, match="'Height' and the fleet's 'Height' are not used"):
        read_tables(
            "id,x,y,Height,ZIP\ndepot,0,0,,\na,1,1,3,801\n", "name,Height,ZIP,count\nvan,2,802,1\n"
        )


def test_visits_without_loads_leave_a_capacity_idle(read_tables):
    visits = "id,x,y\ndepot,0,0\na,1,1\n"
    with pytest.warns(UserWarning, match="the fleet's 'Seats' .* is not used"):
        read_tables(visits, "name,Seats\ncar,4\n")
    with pytest.warns(UserWarning, match="the capacity limits nothing"):
        assert read_tables(visits, capacity=4).num_customers == 1


SERVICE = "id;x;y;{};window\ndepot;0;0;;\na;1;1;{};8:00-17:00\n"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((f"Servicezeit ({unit})", 300) for unit in ("Sek", "Sekunden", "segundos", "secondes")),
        ("tempo_servico_seg", 300),
        ("service time (Minuten, optional)", 5),
        ("service min per stop", 5),
        ("Service/unloading time", 5),
        ("service (hh:mm)", "0:05"),
    ],
)
def test_a_known_unit_of_time(read_tables, header, cell):
    assert read_tables(SERVICE.format(header, cell), speed=30).stops[0].service == 5


@pytest.mark.parametrize(
    ("stops", "fleet", "unit"),
    [
        (SERVICE.format("service (Takte)", 3), None, "Takte"),
        (SERVICE.format("service (秒)", 3), None, "秒"),
        (SERVICE.format("service_time_ms", 3), None, "ms"),
        (SERVICE.format("service time dk", 3), None, "dk"),
        (SERVICE.format("service time (10 min)", 3), None, "10 min"),
        (SERVICE.format("service min/pallet", 3), None, "pallet"),
        (SERVICE.format("service", 3).replace("\n", "\n;;;beats;\n", 1), None, "beats"),
        ("id,x,y,due (hhmm)\ndepot,0,0,\na,1,1,930\n", None, "hhmm"),
        ("id,x (ft),y (ft)\ndepot,0,0\na,1,1\n", None, "ft"),
        ("id,lat (rad),lon (rad)\ndepot,0.8,0.2\na,0.81,0.2\n", None, "rad"),
        (WITH_DEPOT, "name,max kg,max duration (days)\nvan,9,2\n", "days"),
        (WITH_DEPOT, "name,max kg,range (nm)\nvan,9,2\n", "nm"),
        (WITH_DEPOT, "name,max kg,cost per 100 km\nvan,9,2\n", "100 km"),
        (WITH_DEPOT, "name,max kg,vehicle cost per month\nvan,9,2\n", "month"),
    ],
)
def test_an_unknown_unit_is_refused(read_tables, stops, fleet, unit):
    with pytest.raises(InputError, match=f"does not know the unit '{unit}'"):
        read_tables(stops, fleet, speed=30)


def test_an_unknown_unit_of_a_matrix_is_refused(load):
    with pytest.raises(InputError, match="does not know the unit 'ms'"):
        load("id,due\ndepot,\na,9:00\n", "from,to,km,time (ms)\ndepot,a,1,6000\n")


@pytest.mark.parametrize("header", ["weight (g)", "weight_oz", "weight (stone)"])
def test_a_load_in_another_unit_than_its_capacity_is_refused(read_tables, header):
    with pytest.raises(InputError, match="the units differ"):
        read_tables(WITH_DEPOT.replace("kg", header), "name,max kg\nvan,9\n")


@pytest.mark.parametrize(
    "cell", ["#N/A", "#NV", "#DIV/0!", "#¡VALOR!", "#NAME?", "Err:502", "####"]
)
@pytest.mark.parametrize("header", ["id", "one of", "skills", "kg", "window"])
def test_an_error_cell_in_a_used_column_is_refused(read_tables, header, cell):
    row = {"id": "a", "x": 1, "y": 1, "kg": 1, "one of": "", "skills": "", "window": ""}
    cells = ",".join(map(str, (row | {header: cell}).values()))
    with pytest.raises(InputError, match="line 3") as caught:
        read_tables(f"{','.join(row)}\ndepot,0,0,0\n{cells}\n", "name,max kg\nvan,9\n", speed=30)
    assert repr(cell) in str(caught.value)
