"""Roles by words and by hand, limits, units and code pages."""

import pytest

from vrtg.model.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


def stops(header="id,x,y,demand", **more):
    """Two customers. A further column has its one value in both of their rows."""
    rows = [[header, *more], ["depot,0,0,0", *[""] * len(more)]]
    rows += [[row, *map(str, more.values())] for row in ("a,3,4,1", "b,6,8,2")]
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "header",
    [
        "id,x,y,Demand_Crates",
        "id,x,y,dailyDemand",
        "id,UTM X,UTM Y,gross weight kg",
        "id,dropoff_lon,dropoff_lat,crates",
    ],
)
def test_a_header_that_holds_a_known_word(load, header):
    instance = load(stops(header).replace("0,0,0", "2,3,0"), capacity=5)
    assert instance.demands.tolist() == [0, 1, 2]
    assert instance.coordinates[1].tolist() == [3, 4]
    assert instance.geographic == ("lat" in header)


@pytest.mark.parametrize(
    ("header", "limit"),
    [
        ("vehicle_count", "max_vehicles"),
        ("Number of trucks", "max_vehicles"),
        ("FleetSize", "max_vehicles"),
        ("van capacity crates", "capacity"),
        ("maxLoad", "capacity"),
        ("Kapazität", "capacity"),
        ("distance_limit", "max_length"),
    ],
)
def test_a_limit_is_used(load, header, limit):
    instance = load(stops(**{header: 7}), capacity=None if limit == "capacity" else 5)
    assert getattr(instance, limit) == 7


@pytest.mark.parametrize("header", ["service", "Service (min)", "unloading_time", "Standzeit"])
def test_a_service_time_is_used(load, header):
    assert load(stops(**{header: 30}), capacity=5).service_times.tolist() == [0, 30, 30]


@pytest.mark.parametrize(
    "more",
    [
        {"service": "express"},
        {"service_level": 2},
        {"weight_class": 3},
        {"credit limit": 900},
        {"CAP": 20121},
        {"vehicle": 4},
        {"pickup_lat": 1},
    ],
)
def test_a_word_in_another_sense_is_named_and_changes_nothing(load, more):
    with pytest.warns(UserWarning, match=f"'{next(iter(more))}' .* is not used"):
        instance = load(stops(**more), capacity=5)
    assert repr(instance) == "Instance('input', 2 customers, capacity 5)"
    assert (instance.service_times.any(), instance.geographic) == (False, False)
    assert instance.demands.tolist() == [0, 1, 2]


def test_a_title_with_known_words_is_no_header(load):
    roads = ",depot,a,b\ndepot,0,1,2\na,1,0,2\nb,2,2,0\n"
    assert load("Shop name list,demand in crates\n" + stops(), roads, capacity=5).ids[1] == "a"


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"capacity_kg": 1000, "capacity_cbm": 8}, "several capacities.*'capacity_kg'"),
        ({"vehicles": 3, "truck_count": 2}, "only one column may give the max vehicles"),
        ({"service time": 3, "unloading minutes": 2}, "only one column may give the service time"),
        ({"janela_inicio": "08:00"}, "'janela_inicio' is about times"),
        ({"service_start": "08:00"}, "'service_start' is about times"),
        ({"pickup_id": 1}, "needs coordinates for both ends"),
        ({"gps_lat_rough": 1, "gps_lon_rough": 2}, "the locations are ambiguous"),
        ({"vehicle type": "van"}, "needs a fleet"),
        ({"max_stops": 1}, "'max_stops' .*limits of this kind"),
        ({"shift hours": 8}, "limits of this kind .*--column 'ignore=shift hours'"),
    ],
)
def test_a_limit_that_cannot_be_kept_is_refused_unless_ignored(load, more, cause):
    with pytest.raises(InputError, match=cause):
        load(stops(**more), capacity=5)
    assert load(stops(**more), capacity=5, columns={"ignore": list(more)}).num_customers == 2


def test_roles_by_hand_win_over_headers(load):
    table = stops("Ref,X,Y,Kisten", demand=9, lat=1, lon=1).replace("0,0,0,,,", "1,1,0,,1,1")
    with pytest.warns(UserWarning, match="'demand', 'lat' and 'lon' are not used"):
        instance = load(table, capacity=5, columns={"demand": "kisten", "lon": "X", "lat": "Y"})
    assert (instance.demands.tolist(), instance.geographic) == ([0, 1, 2], True)
    assert instance.coordinates[1].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("id,x,y,Kisten", None, "'demand' or 'quantity' or 'weight'.*--column demand=Kisten"),
        ("id,lat,o,demand", None, "for the longitude; .*'lon'.*--column longitude=HEADER"),
        ("id,x,y,Kisten", {"demand": "Kiste"}, "line 1: .*'Kisten'.* no column 'Kiste'"),
        ("id,x,y,demand", {"colour": "x"}, "'colour' is no role .*service_time"),
        ("id,x,y,demand", {"demand": ["x", "y"]}, "demand is given to several"),
        ("id,x,y,demand", {"demand": "x", "id": "x"}, "two roles"),
        ("id,x,y,demand", {"ignore": "demand"}, "lacks a column for the demand"),
        ("id,x,y,demand", {"demand": 3}, "must map roles to headers"),
        ("id,x,y,demand", "demand=x", "must map roles to headers"),
    ],
)
def test_a_missing_or_misnamed_column(load, header, columns, cause):
    with pytest.raises(InputError, match=cause):
        load(stops(header), capacity=5, columns=columns)


BONN = "id,lat,lon,demand,{}\nDepot,50.73,7.09,0,0\nA,50.74,7.07,1,30\n"


@pytest.mark.parametrize(
    ("table", "options", "units"),
    [
        (BONN.format("service_time_min"), {"max_length": 25}, "kilometres .* minutes"),
        (BONN.format("service\n,,,,min"), {"max_length": 25}, "kilometres .* minutes"),
        (BONN.format("max distance (miles)"), {}, "kilometres .* miles"),
        (stops(service_minutes=5, **{"max length (h)": 8}), {}, "minutes .* hours"),
        (stops("id,x (km),y (metres),demand"), {}, "kilometres .* metres"),
        (stops("id,x,y,weight_kg", capacity_cbm=8), {"capacity": None}, "kilograms .* cubic"),
    ],
)
def test_mixed_units_are_refused(load, table, options, units):
    with pytest.raises(InputError, match=f"the units differ: .*{units}"):
        load(table, **{"capacity": 5, **options})


def test_minutes_beside_kilometres_matter_only_under_a_limit_on_length(load):
    table, roads = BONN.format("service_min"), ",Depot,A\nDepot,0,4\nA,5,0\n"
    assert load(table, capacity=5).service_times[1] == 30
    assert load(table, roads, capacity=5, max_length=60).service_times[1] == 30
    with pytest.warns(UserWarning, match="the units differ"):
        load(table, capacity=5, max_length=60, columns={"service_time": "service_min"})
    with pytest.warns(UserWarning, match="count as kilometres"):
        load(BONN.format("service"), capacity=5, max_length=60)


@pytest.mark.parametrize(
    ("encoding", "name", "header"),
    [("cp1251", "Уфа", "Спрос"), ("shift_jis", "東京", "需要"), ("cp1250", "Łódź", "Ilość")],
)
def test_a_named_code_page_holds_for_the_matrix_too(load, encoding, name, header):
    table, roads = f"id,{header}\ndepot,0\n{name},1\n", f",depot,{name}\ndepot,0,4\n{name},5,0\n"
    options = {"capacity": 5, "encoding": encoding, "columns": {"demand": header}}
    for matrix in roads.encode(encoding), roads.encode("utf-8-sig"):
        instance = load(table.encode(encoding), matrix, **options)
        assert (instance.ids, instance.distances.between(1, 0)) == (("depot", name), 5)


@pytest.mark.parametrize(
    ("encoding", "cause"),
    [
        (None, "line 3: .*--encoding"),
        ("utf-8", "line 3 is not in the encoding 'utf-8'"),
        ("klingon", "'klingon' is unknown"),
        ("base64", "'base64' is unknown"),
    ],
)
def test_a_wrong_code_page(load, encoding, cause):
    with pytest.raises(InputError, match=cause):
        load(stops().replace("a,3", "Уфа,3").encode("cp1251"), capacity=5, encoding=encoding)
