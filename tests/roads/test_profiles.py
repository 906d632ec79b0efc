"""Lorries, bicycles and pedestrians: the rules of each, and several of them in one fleet."""

import pickle

import numpy as np
import pytest

import vrtg
from tests.roads.maps import Map, at
from tests.roads.servers import running
from vrtg.roads.osm import cache, extract
from vrtg.roads.osm.bike import BIKE
from vrtg.roads.osm.car import CAR
from vrtg.roads.osm.foot import FOOT
from vrtg.roads.osm.profile import Access, UnreadableError
from vrtg.roads.osm.truck import truck
from vrtg.roads.routers import profile_named, road_travel, source_for

LORRY = truck(18, 4)
PUBLIC, DESTINATION, PRIVATE, CLOSED = Access


def tags_of(text):
    """From "key=value, key=value"."""
    return dict(tag.split("=", 1) for tag in text.split(", ") if tag)


def street(text):
    return {"highway": "residential"} | tags_of(text)


def speeds(profile, text):
    found = profile.driving(street(text))
    return pytest.approx(found.speeds if found else (0, 0))


def km(streets, marks, *profile, **size):
    travel = vrtg.Travel.from_osm(streets.write(), *profile, **size)
    distances = streets.instance(marks, travel).distances.dense()
    return round(distances[0, 1], 3), round(distances[1, 0], 3)


def block(**tags):
    """From a to b it is 0.4 km over m, and 0.8 km round the block."""
    return Map("a.m.b/...../c...d", "acdb").way("amb", **tags)


LIMITS = {
    PUBLIC: [
        *(
            f"maxheight={value}"
            for value in ("4", "4.2 m", "13'6\"", "13 ft 6 in", "13\u20326\u2033")
        ),
        *(f"maxheight={value}" for value in ("default", "none", "unsigned")),
        *(f"maxweight={value}" for value in ("18", "18000 kg", "20 st", "40000 lbs", "26T")),
        "maxweight=7.5, maxweight:hgv=none",
        "maxweight:bus=7.5",
        "motor_vehicle=no, hgv=designated",
        "motorcar=no, hgv=yes",
        "hgv:conditional=no @ (weight > 26)",
        "hgv:conditional=no @ (22:00-06:00)",
    ],
    DESTINATION: [
        "hgv=destination",
        "goods=delivery",
        "maxweight=7.5, maxweight:conditional=none @ destination",
        "hgv=no, hgv:conditional=yes @ (delivery)",
        "hgv:conditional=destination @ (weight>7.5)",
    ],
    CLOSED: [
        *(f"maxheight={value}" for value in ("3.9", "3,9", "12'6\"", "4.5;3.5", "below_default")),
        *(f"maxweight={value}" for value in ("7.5", "3500 kg", "19 st", "39000 lbs")),
        "maxheight=default, maxheight:physical=3.8",
        "maxheight=3.8, maxheight:physical=4.2",
        "maxweightrating:hgv=12",
        "maxweightrating=40, maxweight=12",
        "maxaxleload=8",
        "maxwidth=2.3",
        "maxlength=8",
        "hgv=no",
        "motorcar=no",
        "motor_vehicle=no, motorcar=yes",
        "vehicle:conditional=no @ (Sa; Su); no @ (height>3 AND weight>=18)",
        "maxweight=7.5, maxweight:conditional=none @ (delivery AND 06:00-11:00)",
    ],
}


@pytest.mark.parametrize(
    ("text", "access"), [(text, access) for access, texts in LIMITS.items() for text in texts]
)
def test_a_lorry_keeps_limits_on_ways_and_at_nodes(text, access):
    barrier = LORRY.barrier(tags_of(text))
    assert LORRY.access(street(text), "forward") == access
    assert (barrier.access if barrier else PUBLIC) == access


@pytest.mark.parametrize(
    "text",
    [
        *(f"maxheight={value}" for value in ("low", "380", "3.5 t", "0", "-3", "4;?")),
        *(f"maxweight={value}" for value in ("3500", "7.5 m", "7,500", "7.5 except buses")),
        "maxheight:physical=unknown",
        "hgv=night",
    ],
)
def test_a_limit_that_cannot_be_read_is_no_lorrys_road_but_a_cars(text):
    with pytest.raises(UnreadableError) as refusal:
        LORRY.driving(street(text))
    assert str(refusal.value) == text
    assert CAR.driving(street(text))


@pytest.mark.parametrize(
    ("text", "is_named"),
    [
        ("hgv:conditional=no @ (22:00-06:00)", True),
        ("hgv:conditional=no at night", True),
        ("maxweight:conditional=7.5 @ (Sa,Su)", True),
        ("access:conditional=no @ (weight>7.5 AND Su)", True),
        ("maxspeed:hgv=slow", True),
        ("maxweight:conditional=26 @ (Sa,Su)", False),
        ("hgv:conditional=no @ (weight>26 AND Su)", False),
        ("hgv:lanes:conditional=no|yes @ Su", False),
        ("access:conditional=no @ Su", False),
    ],
)
def test_a_limit_on_lorries_that_is_not_kept_is_named(text, is_named):
    assert list(LORRY.unkept(street(text))) == [text] * is_named


@pytest.mark.parametrize(
    ("profile", "text", "expected"),
    [
        (LORRY, "highway=motorway, maxspeed=130", (80, 0)),
        (LORRY, "maxspeed=100, maxspeed:hgv=60, maxspeed:hgv:backward=40", (48, 32)),
        (LORRY, "maxspeed:hgv=60", (25, 25)),
        (LORRY, "oneway:hgv=yes", (25, 0)),
        (LORRY, "maxheight:backward=3", (25, 0)),
        (LORRY, "width=2.2", (0, 0)),
        (LORRY, "highway=pedestrian, hgv=delivery", (10, 10)),
        (LORRY, "highway=pedestrian, motorcar=yes", (0, 0)),
        (truck(3.5, 2.8), "hgv=no, maxweight=3.5, maxwidth=2.2", (25, 25)),
        (truck(3.5, 2.8), "goods=no", (0, 0)),
        (BIKE, "maxspeed=50, motor_vehicle=no, maxheight=1.9", (15, 15)),
        (BIKE, "maxspeed=10", (10, 10)),
        (BIKE, "surface=cobblestone", (7, 7)),
        (BIKE, "oneway=yes", (15, 4)),
        (BIKE, "oneway=-1, foot=no", (0, 15)),
        (BIKE, "junction=roundabout", (15, 4)),
        (BIKE, "oneway=yes, oneway:bicycle=no", (15, 15)),
        (BIKE, "oneway=yes, cycleway=opposite", (15, 15)),
        (BIKE, "oneway=-1, cycleway:left=opposite_lane", (15, 15)),
        (BIKE, "oneway=yes, cycleway:left=lane, cycleway:left:oneway=-1", (15, 15)),
        (BIKE, "oneway=yes, cycleway:left=lane", (15, 4)),
        (BIKE, "highway=cycleway, oneway=yes", (15, 4)),
        (BIKE, "highway=footway", (4, 4)),
        (BIKE, "highway=footway, bicycle=yes", (15, 15)),
        (BIKE, "highway=pedestrian, area=yes", (4, 4)),
        (BIKE, "highway=steps, bicycle=yes", (2, 2)),
        (BIKE, "highway=bridleway, bicycle=dismount", (4, 4)),
        (BIKE, "vehicle=no", (4, 4)),
        (BIKE, "bicycle=no", (0, 0)),
        (BIKE, "bicycle=use_sidepath", (0, 0)),
        (BIKE, "access=no", (0, 0)),
        (BIKE, "highway=motorway", (0, 0)),
        (BIKE, "highway=primary, motorroad=yes", (0, 0)),
        (BIKE, "highway=trunk", (0, 0)),
        (BIKE, "highway=trunk, cycleway=lane", (15, 15)),
        (FOOT, "oneway=yes, vehicle=no, maxspeed=50", (5, 5)),
        (FOOT, "junction=roundabout", (5, 5)),
        (FOOT, "oneway:foot=yes", (5, 0)),
        (FOOT, "highway=steps", (5, 5)),
        (FOOT, "highway=path, surface=sand", (2.5, 2.5)),
        (FOOT, "highway=pedestrian, area=yes", (5, 5)),
        (FOOT, "highway=, railway=platform", (5, 5)),
        (FOOT, "highway=, man_made=pier", (5, 5)),
        (FOOT, "highway=, railway=rail, foot=yes", (0, 0)),
        (FOOT, "highway=cycleway", (0, 0)),
        (FOOT, "highway=cycleway, foot=designated", (5, 5)),
        (FOOT, "access=no, foot=yes", (5, 5)),
        (FOOT, "foot=no", (0, 0)),
        (FOOT, "highway=primary, motorroad=yes", (0, 0)),
        (FOOT, "highway=trunk", (0, 0)),
        (FOOT, "highway=trunk, sidewalk=left", (5, 5)),
    ],
    ids=lambda value: getattr(value, "who", str(value)),
)
def test_speeds_in_each_direction(profile, text, expected):
    assert speeds(profile, text) == expected


@pytest.mark.parametrize(
    ("text", "passing"),
    [
        ("barrier=bollard", "bike foot"),
        ("barrier=stile", "foot"),
        ("barrier=wall", ""),
        ("barrier=gate, locked=yes", ""),
        ("barrier=gate, access=no, foot=yes", "bike foot"),
        ("barrier=gate, bicycle=no", "car truck foot"),
        ("highway=crossing, bicycle=no, foot=no", "car truck bike foot"),
        ("barrier=height_restrictor", "car bike foot"),
        ("barrier=height_restrictor, maxheight=4.2", "car truck bike foot"),
        ("maxweight=12", "car bike foot"),
    ],
)
def test_who_passes_a_barrier(text, passing):
    streets = Map("a.m.b" + "/" * 10 + "c...d", "acdb", "amb").node("m", **tags_of(text))
    names = [name for name in ("car", "truck", "bike", "foot") if km(streets, "ab", name)[0] == 0.4]
    assert names == passing.split()


@pytest.mark.parametrize(
    ("tags", "bound"),
    [
        ({}, "car truck bike"),
        ({"except": "bicycle;motorcar"}, "truck"),
        ({"except": "hgv"}, "car bike"),
        ({"key": "restriction:hgv"}, "truck"),
        ({"type": "restriction:hgv"}, "truck"),
        ({"key": "restriction:bicycle"}, "bike"),
        ({"restriction": "", "restriction:conditional": "no_left_turn @ (weight>7.5)"}, "truck"),
    ],
    ids=str,
)
def test_whom_a_turn_restriction_binds(tags, bound):
    streets = Map("..n..q/....../w.x..e", "wx", "xn", "xeqn")
    streets.restrict("no_left_turn", "wx", "x", "xn", **tags)
    names = [name for name in ("car", "truck", "bike", "foot") if km(streets, "wn", name)[0] > 0.4]
    assert names == bound.split()


def test_a_cyclist_turns_round_at_any_junction():
    streets = Map("..n......../.........../w.xe......f/...g", "wx", "xn", "xe", "ef", "eg")
    streets.way("eg", access="private").restrict("no_left_turn", "wx", "x", "xn")
    assert (km(streets, "wn", "bike")[0], km(streets, "wn", "car")[0]) == (0.6, 2.0)


@pytest.mark.parametrize(("duration", "minutes"), [("00:30", 30), ("PT6M", 6), ("long", 12)])
def test_a_ferry_takes_its_time_and_no_stops(duration, minutes):
    streets = Map("ab........1cd", "ab", "cd")
    streets.ways["bc"] = {"route": "ferry", "duration": duration}
    built = streets.instance("b1", vrtg.Travel.from_osm(streets.write(), "foot"))
    assert built.durations.dense()[0, 1] == pytest.approx(minutes, rel=0.01)


def test_the_cache_keeps_profiles_weights_and_heights_apart():
    streets = block(maxweight="12", maxheight="3.5", oneway="yes")
    for _ in range(2):
        assert km(streets, "ab") == (0.4, 0.8)
        assert km(streets, "ab", "foot") == (0.4, 0.4)
        assert km(streets, "ab", "truck", weight=12, height=3.5) == (0.4, 0.8)
        assert km(streets, "ab", "truck", weight=12.0000001, height=3.5) == (0.8, 0.8)
        assert km(streets, "ab", "truck", weight=12) == (0.8, 0.8)
    assert len(list(cache.folder().iterdir())) == 5


def test_doubtful_limits_are_named_also_from_the_cache():
    streets = block(maxheight="low").way("acdb", **{"hgv:conditional": "no @ Su"})
    streets.points["z"] = at(9, 9)
    streets.node("z", maxheight="beside the road").way("de").node("e", maxweight="3500")
    streets.points["e"] = at(5, 2)
    for _ in range(2):
        with pytest.warns(UserWarning, match="^a truck of 18 t and 4 m is") as heard:
            assert km(streets, "ab", "truck") == (0.8, 0.8)
        unread, unkept = (str(warning.message) for warning in heard)
        assert unread.endswith("be read: node 101: maxweight=3500; way 2: maxheight=low")
        assert unkept.endswith("such as hours: way 1: hgv:conditional=no @ Su")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"profile": "boat"}, "must be 'car', 'truck', 'bike' or 'foot', not 'boat'"),
        ({"weight": 7.5}, "for the profile 'truck', not for 'car'"),
        ({"profile": "truck", "weight": 7500}, "weight in tonnes must be at most 200, not 7500"),
        ({"profile": "truck", "height": 12.5}, "height in metres must be at most 6, not 12.5"),
        ({"profile": "truck", "height": "4 m"}, "height in metres must be a number above 0"),
    ],
)
def test_a_wrong_profile_or_size_is_refused(arguments, message):
    with pytest.raises(vrtg.InputError, match=message):
        vrtg.Travel.from_osm("map.osm", **arguments)


def fleet_legs(fleet, depot, *stops):
    """Measured as `Instance.build` does for a fleet with several profiles."""
    locations = [vrtg.Depot("yard", depot), *(vrtg.Stop(*stop) for stop in enumerate(stops, 1))]
    legs = {}
    for travel in fleet:
        if travel not in legs:
            legs |= travel._measure_among(fleet, locations)
    return [legs[travel] for travel in fleet]


def on(streets, *profiles):
    return [vrtg.Travel.from_osm(streets.write(), profile) for profile in profiles]


def from_depot(legs):
    return legs.distances.dense()[0, 1:].round(3).tolist()


def test_a_stop_behind_a_low_bridge_is_left_to_the_others():
    fleet = on(Map("a.....bc....d", "ab", "cd").way("bc", maxheight="3"), "truck", "car")
    with pytest.warns(UserWarning, match=r"4 m cannot get there: stop 2 \(600 m away\)$"):
        lorry, car = fleet_legs(fleet, at(0, 0), at(7, 0), at(12, 0))
    assert (from_depot(lorry), from_depot(car)) == ([0.6, np.inf], [0.7, 1.2])
    for table in lorry.distances.dense(), lorry.durations.dense():
        assert np.argwhere(np.isinf(table)).tolist() == [[0, 2], [1, 2], [2, 0], [2, 1]]


def test_a_depot_and_a_stop_that_is_far_from_all_roads_are_only_moved():
    streets = Map("a....b...c", "ab").way("bc", highway="footway")
    with pytest.warns(UserWarning, match="^moved to the nearest road") as heard:
        car, foot = fleet_legs(on(streets, "car", "foot"), at(9, 0), at(0, 5))
    assert (from_depot(car), from_depot(foot), len(heard)) == ([0.5], [0.9], 2)


def test_a_stop_off_one_map_is_left_to_the_others_and_one_off_all_is_refused():
    streets = Map("ab" + "." * 40 + "c", "ab").way("bc", bicycle="no")
    car, bike = on(streets, "car", "bike")
    for other in car, vrtg.Travel.straight(geographic=True):
        with pytest.warns(UserWarning, match=r"a bicycle cannot get there: stop 1 \(4.2 km"):
            assert from_depot(fleet_legs([other, bike], at(0, 0), at(42, 0))[1]) == [np.inf]
    with pytest.raises(vrtg.InputError, match=r"^stop 1 .* outside the map, 4.2 km"):
        fleet_legs([bike, bike], at(0, 0), at(42, 0))
    with pytest.raises(vrtg.InputError, match=r"^stop 1 .* seem to be swapped$"):
        fleet_legs([car, bike], at(0, 0), at(1, 0)[::-1])


def test_a_server_leaves_a_stop_to_an_extract():
    streets = Map("ab", "ab")
    streets.points = {"a": (30.99, 0), "b": (31.01, 0)}
    with running() as server:
        fleet = [road_travel(server.url, "bike"), road_travel(streets.write())]
        with pytest.warns(UserWarning, match=f"{server.url} cannot get there"):
            served, own = fleet_legs(fleet, (30.99, 0), (31, 0), (31.01, 0))
    assert (from_depot(served), from_depot(own)) == ([1, np.inf], [1.112, 2.224])


def test_the_file_is_read_once_and_each_profile_has_its_own_lines(monkeypatch):
    reads, read = [], extract._read
    monkeypatch.setattr(extract, "_read", lambda *values: reads.append(1) or read(*values))
    fleet = on(block(highway="cycleway"), "car", "bike", "truck", "car")
    legs = pickle.loads(pickle.dumps(fleet_legs(fleet, at(0, 0), at(4, 0))))
    assert [len(each.network.trace([[0, 1]])[0][0]) for each in legs] == [4, 3, 4, 4]
    assert (len(reads), len(list(cache.folder().iterdir()))) == (1, 3)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("Van", "car"),
        (" Lorries ", "truck"),
        ("hgv", "truck"),
        ("Cargo-Bike", "bike"),
        ("by bicycle", "bike"),
        ("On foot", "foot"),
        ("walking", "foot"),
        ("motorbike", None),
        ("", None),
    ],
)
def test_peoples_words_name_a_profile(words, name):
    assert profile_named(words) == name


def test_each_profile_finds_its_source():
    sources = ["127.0.0.1:5000", "Bicycle=127.0.0.1:5001", "lorry=a=b.pbf"]
    found = [source_for(profile, sources) for profile in ("van", "bike", "hgv")]
    assert found == ["127.0.0.1:5000", "127.0.0.1:5001", "a=b.pbf"]
    with pytest.raises(vrtg.InputError, match=r"no source for the profile foot; .* foot=URL"):
        source_for("walking", sources)
    with pytest.raises(vrtg.InputError, match="2 sources for the profile car"):
        source_for("car", [*sources, "town.pbf"])
    with pytest.raises(vrtg.InputError, match="'boat' is no profile of roads"):
        source_for("car", ["boat=http://127.0.0.1:5000"])


def test_a_source_and_a_size_give_a_travel():
    path = block(maxweight="12").write()
    fleet = [road_travel(path, "Lorry", weight, speed=0.5) for weight in (12, None)]
    legs = fleet_legs(fleet, at(0, 0), at(4, 0))
    assert list(map(from_depot, legs)) == [[0.4], [0.8]]
    assert {(each.durations, each.speed) for each in legs} == {(None, 0.5)}
    with pytest.raises(vrtg.InputError, match="keeps the weight and height"):
        road_travel("http://127.0.0.1:5000", "truck", height=3)
