"""Tables that say more than a CVRP: loads, depots, shipments, fleets and notes."""

import datetime
import io
import math

import openpyxl
import pytest

import vrtg
from tests.io.samples import workbook
from vrtg import Break, Depot, Shipment, Stop, Vehicle
from vrtg.model.errors import InputError
from vrtg.model.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("error")

CVRP = "id,x,y,weight\nYard,0,0,0\na,3,4,2\nb,6,8,3\n"
TWO = "id,x,y,Weight (kg),Volume (m3)\nYard,0,0,,\na,3,4,200,1.5\n"
WITH = "id,x,y,demand,{}\ndepot,0,0,0,\na,3,4,2,{}\n"
DEPOTS = "id,x,y,demand\nNorth,0,9,0\nSouth,0,0,0\na,3,4,2\n"


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def test_a_table_says_all_that_the_model_can(read_tables):
    stops = """id;type;x;y;demand;pickup;window;service;release;skills;prize;one of;shipment
N;depot;0;9;;;6:00-20:00;15
S;depot;0;0
a;;1;1;4;1;8:00-12:00, 14:00-17:00;10;7:00;Fridge, lift
b;;2;2;3;;;;;;50
c;;3;3;2;;;;;;;lockers
d;;4;4;2;;;;;;;lockers
e;;5;5;5;;;;;;70;;007
f;;6;6;;5;;;;;;;007
"""
    fleet = (
        "name;count;capacity;start;end;shift;max duration (h);max km;fixed cost;cost per km;"
        "cost per hour;skills;reloads;breaks\n"
        "van;2;9;n;S;7:00-16:00;8;200;40;0,5;30;fridge, LIFT;N, S;30 min 11:30-13:00|15:00-15:10\n"
        "bike;unlimited;3;S;none;;;;;1;;;yes\n"
    )
    van = Vehicle(
        "van", count=2, capacity=9, start="N", end="S", shift=(420, 960), max_duration=480,
        max_distance=200, fixed_cost=40, distance_cost=0.5, time_cost=0.5,
        skills=["fridge", "lift"], reloads=["N", "S"],
        breaks=[Break(30, (690, 780)), Break(10, (900, 900))],
    )  # fmt: skip
    first = Stop(
        "a", (1, 1), demand=4, pickup=1, windows=[(480, 720), (840, 1020)], service=10,
        release=420, skills=["fridge", "lift"],
    )  # fmt: skip
    built = vrtg.Instance.build(
        [
            first,
            Stop("b", (2, 2), demand=3, prize=50),
            *(Stop(name, (at, at), demand=2, group="lockers") for name, at in [("c", 3), ("d", 4)]),
        ],
        [Depot("N", (0, 9), window=(360, 1200), service=15), Depot("S", (0, 0))],
        [van, Vehicle("bike", capacity=3, start="S", end=None, reloads=["S"])],
        [Shipment(Stop("f", (6, 6)), Stop("e", (5, 5)), 5, prize=70)],
        vrtg.Travel.straight(speed=0.5),
    )
    read = read_tables(stops, fleet, speed=30)
    for part in "stops", "depots", "fleet", "shipments":
        assert [*getattr(read, part)] == [*getattr(built, part)]
    assert fingerprint(read) == fingerprint(built)


@pytest.mark.parametrize(
    ("fleet", "options"),
    [
        (None, {"capacity": 5, "speed": 30}),
        ("name,count,capacity\nvan,unlimited,5\n", {}),
        ("name,count,capacity\nvan,unlimited,9\n", {"capacity": 5}),
    ],
)
def test_a_cvrp_keeps_its_fingerprint(read_tables, fleet, options):
    cvrp = read_tables(CVRP, capacity=5)
    assert cvrp.stated_as_cvrp
    assert fingerprint(read_tables(CVRP, fleet, **options)) == fingerprint(cvrp)


def test_travel_times_leave_split_deliveries_possible(read_tables):
    options = {"capacity": 2, "splittable": True, "max_vehicles": 4, "max_length": 50}
    assert fingerprint(read_tables(CVRP, speed=30, **options)) == fingerprint(
        read_tables(CVRP, **options)
    )


@pytest.mark.parametrize(
    "header",
    ["volume,weight", "capacity_cbm,capacity_kg", "Max Volume,Payload (kg)", "m3,Gewicht"],
)
def test_capacities_meet_their_loads_by_name(read_tables, header):
    instance = read_tables(TWO, f"name,{header}\nvan,8,1000\n")
    assert (instance.stops[0].demand, instance.fleet[0].capacity) == ((200, 1.5), (1000, 8))
    assert instance.notes.dimensions == ("Weight (kg)", "Volume (m3)")


def test_other_load_dimensions_by_name_or_by_hand(read_tables):
    stops = "id,x,y,seats,Rollis\nYard,0,0,,\na,3,4,2,1\n"
    by_name = read_tables(stops, "name,capacity rollis,capacity seats\nbus,3,8\n")
    roles = {
        "demand": "seats",
        "demand_2": "Rollis",
        "fleet.capacity": "B",
        "fleet.capacity_2": "A",
    }
    by_hand = read_tables(stops, "name,A,B\nbus,3,8\n", columns=roles)
    assert by_name.fleet[0].capacity == by_hand.fleet[0].capacity == (8, 3)


def test_two_capacities_in_the_table_of_stops(read_tables):
    table = "id,x,y,weight_kg,volume_cbm,capacity_kg,capacity_cbm\nDepot,0,0,0,0,1000,8\n"
    instance = read_tables(table + "A,10,0,100,6,,\nB,10,1,100,6,,\n")
    assert vrtg.check(instance, [["A"], ["B"]]).cost == pytest.approx(40.1, abs=1e-3)
    with pytest.raises(vrtg.InvalidPlanError):
        vrtg.check(instance, [["A", "B"]])


def test_a_load_without_a_capacity_is_named(read_tables):
    with pytest.warns(UserWarning, match=r"'Weight \(kg\)' .* is not used"):
        assert read_tables(TWO, "name,volume\nvan,8\n").demands.tolist() == [0, 1.5]


def test_without_a_fleet_each_depot_has_vehicles(read_tables):
    table = "id,type,x,y,demand\nN,depot,0,9,0\na,,3,4,2\nS,Depot,0,0,0\n"
    fleet = read_tables(table, capacity=5).fleet
    assert [(vehicle.start, vehicle.count, vehicle.capacity) for vehicle in fleet] == [
        ("N", None, 5),
        ("S", None, 5),
    ]
    with pytest.raises(InputError, match=r"--vehicles.*--fleet"):
        read_tables(table, capacity=5, max_vehicles=2)


def test_the_fleet_names_the_depots_and_each_row_is_one_vehicle(read_tables):
    found = read_tables(DEPOTS, "vehicle,capacity,depot\n007,5,South\n7,5,North\n")
    assert [depot.id for depot in found.depots] == ["North", "South"]
    assert [(vehicle.name, vehicle.count) for vehicle in found.fleet] == [("007", 1), ("7", 1)]


def test_a_start_of_0_is_an_id(read_tables):
    stops = "id,type,x,y,demand\n1,depot,0,0,0\n0,depot,9,9,0\n2,,3,4,2\n"
    with pytest.warns(UserWarning, match="no vehicle starts, ends or reloads at '1'"):
        assert read_tables(stops, "name,capacity,start\nvan,5,0\n").fleet[0].start == "0"


def test_a_vehicle_of_count_0_stays_at_home(read_tables):
    instance = read_tables(CVRP, "name,count,capacity\nvan,0,9\ncar,2,3\n")
    with pytest.raises(vrtg.InvalidPlanError):
        vrtg.check(instance, [["a", "b"]])
    with pytest.raises(vrtg.VrtgError):
        vrtg.check(read_tables(CVRP, "name,count,capacity\nvan,0,9\n"), [["a", "b"]])


def test_the_unit_of_a_header_may_stand_in_its_cells_too(read_tables):
    stops = "id,x,y,weight (lbs),Cubic Feet\nYard,0,0,,\na,3,4,200 lbs,30\n"
    found = read_tables(stops, "name,Max Weight (lbs),Max Cubic Feet\nvan,900lbs,500\n")
    assert (found.stops[0].demand, found.fleet[0].capacity) == ((200, 30), (900, 500))


def test_a_type_may_say_which_row_of_a_shipment_is_its_pickup(read_tables):
    table = "id,type,x,y,weight,shipment\nd,depot,0,0,0,\nb,delivery,2,2,3,S\na,Pickup,1,1,3,S\n"
    (shipment,) = read_tables(table, capacity=5).shipments
    assert (shipment.pickup.id, shipment.delivery.id, shipment.amount) == ("a", "b", 3)


@pytest.mark.parametrize("header", ["Shipment no", "Deliver to"])
def test_a_reference_in_the_first_column_gives_the_ids(read_tables, header):
    assert read_tables(CVRP.replace("id", header), capacity=5).ids == ("Yard", "a", "b")


@pytest.mark.parametrize("fleet", [None, "name,capacity,fixed cost\nvan,3,7\n"])
def test_reloads_and_a_fixed_cost_by_option(read_tables, fleet):
    instance = read_tables(CVRP, fleet, capacity=3, reload=True, fixed_cost=100)
    assert vrtg.check(instance, [["a", "Yard", "b"]]).cost == 130


def test_visits_without_loads_need_no_capacity(read_tables):
    instance = read_tables("id,x,y,window\ndepot,0,0,\na,3,4,8:00-9:00\n", speed=30)
    assert instance.fleet[0].capacity is None


def test_a_row_may_name_its_delivery(read_tables):
    table = "id,x,y,demand,deliver to\ndepot,0,0,0,\na,1,1,3,b\nb,2,2,,\n"
    (shipment,) = read_tables(table, capacity=5).shipments
    assert (shipment.pickup.id, shipment.delivery.id, shipment.amount) == ("a", "b", 3)


@pytest.mark.parametrize("header", ["shipment", "deliver to", "date", "order no"])
def test_a_reference_in_a_table_of_a_cvrp_changes_nothing(read_tables, header):
    instance = read_tables(f"id,x,y,demand,{header}\ndepot,0,0,0,\na,1,1,3,S-17\n", capacity=5)
    assert (instance.is_cvrp, instance.notes.of("a")) == (True, ("S-17",))


@pytest.mark.parametrize("more", ["", "c,3,3,1,\n"])
def test_a_bare_group_drops_no_stop_unless_confirmed(read_tables, more):
    table = "id,x,y,demand,group\ndepot,0,0,0,\na,1,1,1,north\nb,2,2,1,north\n" + more
    with pytest.warns(UserWarning, match="'group' .* is not used.*--column group=group"):
        assert read_tables(table, capacity=5).is_cvrp
    assert read_tables(table, capacity=5, columns={"group": "group"}).features == {"groups"}


@pytest.mark.parametrize(
    ("header", "row", "key", "value"),
    [
        ("start,end", "7:00,16:00", "shift", (420, 960)),
        ("shift start,shift end", "7:00,", "shift", (420, math.inf)),
        ("max hours", "8", "max_duration", 480),
        ("working hours", "8", "max_duration", 480),
        ("working hours", "7:00-16:00", "shift", (420, 960)),
        ("Heure début,Heure de fin", "7h,16h", "shift", (420, 960)),
        ("time cost", "2", "time_cost", 2),
        ("Kosten pro Stunde", "30", "time_cost", 0.5),
        ("cost per km", "0", "distance_cost", 0),
        ("fixed cost,cost per km", "€40,0.5 €", "fixed_cost", 40),
        ("Cantidad", "3", "count", 3),
        ("AMOUNT", "3", "count", 3),
        ("is_available", "0", "count", 0),
        ("count,Status", "4,Maintenance", "count", 0),
        ("count,active", "4,TRUE", "count", 4),
        ("£ per hour", "30", "time_cost", 0.5),
        ("$/day", "30", "fixed_cost", 30),
        ("vehicle cost per km", "3", "distance_cost", 3),
        ("driver from,driver until", "2031-05-17T07:00,2031-05-17T16:00", "shift", (420, 960)),
        ("skills", "Fridge.", "skills", ("fridge",)),
        ("end", "no", "end", None),
        ("return to depot", "yes", "end", "Yard"),
        ("break start,break end", "12:00,12:30", "breaks", (Break(30, (720, 720)),)),
        ("lunch start,lunch end,lunch", "11:30,13:30,30", "breaks", (Break(30, (690, 780)),)),
        ("lunch start,lunch end,lunch", "12:00,12:30,", "breaks", (Break(30, (720, 720)),)),
        ("lunch start,lunch", "12:00,30", "breaks", (Break(30, (720, 720)),)),
        ("break,break window", "45,11:30-13:00", "breaks", (Break(45, (690, 780)),)),
        ("break (h),break from,break latest", "1,11:30,13:00", "breaks", (Break(60, (690, 780)),)),
        ("lunch", "1h between 11:30 and 13:00", "breaks", (Break(60, (690, 780)),)),
        ("shift,break", "22:00-30:00,30 @ 2:00-3:00", "breaks", (Break(30, (1560, 1620)),)),
    ],
)
def test_other_headers_of_a_fleet(read_tables, header, row, key, value):
    (van,) = read_tables(CVRP, f"name,capacity,{header}\nvan,5,{row}\n", speed=30).fleet
    assert getattr(van, key) == value


@pytest.mark.parametrize("title", ["Vans", "Sheet2"])
def test_a_workbook_s_sheet_of_vehicles(load, title):
    book = workbook(**{title: cells("name,count,capacity\nvan,2,7"), "Monday": cells(CVRP)})
    assert (load(book).capacity, load(book).max_vehicles) == (7, 2)
    assert load(book, capacity=5, columns={"ignore": title}).max_vehicles is None


def test_options_beside_a_fleet(read_tables):
    instance = read_tables(
        CVRP, "name,fixed cost\nvan,9\n", capacity=5, max_vehicles=3, max_length=70
    )
    (van,) = instance.fleet
    assert (van.capacity, van.count, van.max_duration) == (5, 3, 70)
    for option, flag in ("capacity", "--capacity"), ("max_vehicles", "--vehicles"):
        with pytest.raises(InputError, match=f"{flag} does not fit"):
            read_tables(CVRP, "name,capacity\nvan,5\ntruck,9\n", **{option: 4})


@pytest.mark.parametrize(
    ("stops", "fleet", "cause"),
    [
        (CVRP, "name,count\nvan,2\n", "states no capacity"),
        (CVRP, "name,capacity\n", "no vehicles"),
        (CVRP, "colour,make\nred,old\n", "vans.csv: line 1: a fleet needs a header"),
        (CVRP, "name,capacity\nvan,5\nvan,6\n", "vans.csv: line 3: the name 'van' is used twice"),
        (CVRP, "name,count,capacity\nvan,1.5,5\n", "line 2: vehicle 'van': count"),
        (CVRP, "name,capacity\nvan,-5\n", "the capacity of 'van' is negative"),
        (CVRP, "name,capacity,start\nvan,5,Yrad\n", "start of 'van' is 'Yrad', which is no id"),
        (CVRP, "name,capacity,start\nvan,5,a\n", "a depot must have 0"),
        (CVRP, "name,capacity,max trips\nvan,5,3\n", "'max trips' cannot be used"),
        (CVRP, "name,capacity,top speed\nvan,5,30\n", "an average speed"),
        (CVRP, "name,capacity,break\nvan,5,30\n", "no break; write it as 30 min 11:30-13:00"),
        (CVRP, "name,capacity,break,break window\nvan,5,,11:00-13:00\n", "needs a column"),
        (CVRP, "name,capacity,break,break from\nvan,5,9,9:00\ncar,5,,9:00\n", "give its length"),
        (CVRP, "name,capacity,break,break from,break end\nvan,5,45,9:00,9:30\n", "is longer"),
        (CVRP, "name,capacity,break end\nvan,5,9:30\n", "goes with its start"),
        (CVRP, "name,capacity,cost per km\nvan,5,inf\ncar,5,1\n", "of 'van' is infinite"),
        (CVRP, "name,capacity,fixed cost\nvan,5,$4\ncar,5,€4\n", "not a number"),
        (CVRP, "name,capacity (kg)\nvan,5 t\n", "not a number"),
        (
            "id,x,y,pickup (t)\ndepot,0,0,0\na,1,1,1\n",
            "name,capacity (kg)\nvan,5\n",
            "units differ",
        ),
        (CVRP, "name,weight,volume\nvan,5,3\n", "no load of the stops goes with 'volume'"),
        (CVRP, "name,volume\nvan,5\n", "the units differ"),
        (TWO, "name,capacity\nvan,5\n", "the demand is ambiguous"),
        (TWO, "name,weight (t),volume\nvan,5,8\n", "the units differ"),
        ("id,lat,lon,demand\ndepot,1,1,0\n", "name,capacity,max miles\nvan,5,9\n", "units differ"),
        ("id,x,y,demand,capacity\ndepot,0,0,0,9\n", "name,count\nvan,5\n", "table of their own"),
        ("id,x,y,demand,skills\ndepot,0,0,0,\na,1,1,1,lift\n", None, "skills need a fleet"),
        ("id,x,y,demand,prize\ndepot,0,0,0,5\n", None, "prize of 'depot' must be empty"),
        ("id,x,y,pickup,shipment\ndepot,0,0,0,\na,1,1,1,s\n", None, "'s' needs two rows"),
        ("id,x,y,pickup,deliver to\ndepot,0,0,0,\na,1,1,1,z\n", None, "'z', which is no id"),
        ("id,x,y,demand,pickup,pair\ndepot,0,0,0\na,1,1,0,2,s\nb,2,2,3,0,s\n", None, "just what"),
    ],
)
def test_a_fault_is_named(read_tables, stops, fleet, cause):
    with pytest.raises(InputError, match=cause):
        read_tables(stops, fleet, speed=30)


@pytest.mark.parametrize(
    ("stops", "fleet", "words"),
    [
        (CVRP, "name,count,capacity\nvan,2,5\ncar,,5\n", "vans.csv: line 3: .* so it is 1"),
        (CVRP, "name,capacity\nvan,5\ncar,\n", "'car' is empty, so it has no limit"),
        (
            CVRP,
            "name,capacity,cost per km\nvan,5,2\ncar,5,\n",
            "cost of 'car' is empty, so it is 1",
        ),
        (CVRP, "name,capacity,status\nvan,5,late\n", "--column fleet.available=status"),
        (CVRP, "name,capacity,cost\nvan,5,50\n", "--column fleet.fixed_cost=cost"),
        (
            CVRP,
            "name,capacity,cost per stop\nvan,5,2\n",
            "the fleet's 'cost per stop' .* not used",
        ),
        (CVRP, "name,capacity,Abfahrt\nvan,5,7:00\n", "'Abfahrt' .with '7:00'. is not used"),
        (WITH.format("duration", 10), "name,capacity\nvan,5\n", "--column service_time=duration"),
        (WITH.format("returns", 2), "name,capacity\nvan,5\n", "--column pickup=returns"),
        (WITH.format("tour", "Van"), "name,capacity\nvan,5\n", "allowed_vehicles=tour"),
        (CVRP, "name,capacity,max duration\nvan,5,8\n", "count as minutes; if they are hours"),
        ("id,x,y,demand,skills\ndepot,0,0,0,\na,1,1,1,lift\n", "name,capacity\nvan,5\n", "'lift'"),
        (CVRP + "depot,1,1,0\n", "name,capacity,start\nvan,5,Yard\n", "no vehicle .* at 'depot'"),
    ],
)
def test_what_is_unlikely_gets_a_warning(read_tables, stops, fleet, words):
    with pytest.warns(UserWarning, match=words):
        read_tables(stops, fleet, speed=30)


def test_other_columns_reach_the_writers_as_they_are_shown(load):
    shown = [
        ("=1+1", "@", "=1+1"),
        (7, "000", "007"),
        (5551234567, r"[<=9999999]###\-####;\(###\)\ ###\-####", "(555) 123-4567"),
        (1234.5, '#,##0.00" €"', "1,234.50 €"),
        (0.25, "0%", "25%"),
        (0.1 + 0.2, "General", "0.3"),
        (datetime.date(2031, 5, 17), "dd.mm.yyyy", "2031-05-17"),
    ]
    book, stream = openpyxl.Workbook(), io.BytesIO()
    headers = [f"note {letter}" for letter in "abcdefg"]
    for row in ["id", "x", "y", "demand", *headers], ["depot", 0, 0, 0], ["007", 3, 4, 1]:
        book.active.append(row)
    for column, (value, form, _) in enumerate(shown, start=5):
        cell = book.active.cell(3, column, value)
        cell.number_format, cell.data_type = form, "s" if form == "@" else cell.data_type
    book.save(stream)
    instance = load(stream.getvalue(), capacity=5)
    assert instance.notes.headers == tuple(headers)
    assert instance.notes.of("007") == tuple(text for *_, text in shown)
    bare = load("id,x,y,demand\ndepot,0,0,0\n007,3,4,1\n", capacity=5)
    assert fingerprint(instance) == fingerprint(bare)
