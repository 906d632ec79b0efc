"""The rules of the road, on maps small enough to work out in the head."""

import warnings

import numpy as np
import pytest

from tests.roads.maps import Map

#: From a to b it is 0.4 km straight, and 0.8 km round by c and d.
BLOCK = "a.m.b/...../c...d"
#: A crossing at x, with a loop behind it by which to reach n from the other side.
CROSSING = "..n..q/....../w.x..e/....../..s..."


def crossing():
    return Map(CROSSING, "wx", "xn", "xs").way("xeqn", oneway="yes")


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({}, (0.4, 0.4)),
        ({"oneway": "yes"}, (0.4, 0.8)),
        ({"oneway": "-1"}, (0.8, 0.4)),
        ({"oneway": "reversible"}, (0.8, 0.8)),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, (0.4, 0.4)),
        ({"junction": "roundabout"}, (0.4, 0.8)),
        ({"highway": "motorway"}, (0.4, 0.8)),
        ({"highway": "motorway", "oneway": "no"}, (0.4, 0.4)),
        ({"motor_vehicle:backward": "no"}, (0.4, 0.8)),
        ({"highway": "footway"}, (0.8, 0.8)),
        ({"highway": "track"}, (0.8, 0.8)),
        ({"access": "private"}, (0.8, 0.8)),
        ({"access": "destination"}, (0.8, 0.8)),
        ({"access": "no", "motorcar": "yes"}, (0.4, 0.4)),
        ({"access": "yes", "motor_vehicle": "agricultural;forestry"}, (0.8, 0.8)),
        ({"maxspeed": "30"}, (0.8, 0.8)),
        ({"maxspeed": "30 mph"}, (0.4, 0.4)),
        ({"maxspeed": "DE:urban"}, (0.4, 0.4)),
        ({"maxspeed:forward": "30"}, (0.8, 0.4)),
        ({"maxspeed": "0", "highway": "primary"}, (0.4, 0.4)),
    ],
    ids=str,
)
def test_tags_open_close_and_slow_a_street(tags, km):
    assert Map(BLOCK, "acdb").way("amb", **tags).km("ab") == km


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"barrier": "bollard"}, 0.8),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, 0.4),
        ({"barrier": "gate"}, 0.4),
        ({"barrier": "gate", "access": "private"}, 0.8),
    ],
    ids=str,
)
def test_barriers(tags, km):
    assert Map(BLOCK, "acdb", "amb").node("m", **tags).km("ab") == (km, km)


def test_minutes_follow_each_way_of_a_link():
    streets = Map("a....b.1..c", "ab").way("bc", maxspeed="25", **{"maxspeed:backward": "15"})
    minutes = streets.instance("a1").day.durations.dense()
    assert minutes == pytest.approx(np.array([[0, 0.5 + 0.6], [0.5 + 1.0, 0]]), abs=1e-3)


def test_a_street_for_local_traffic_serves_its_own_stops_at_its_true_speed():
    streets = Map("a1..b/...../c...d", "acdb").way("ab", access="delivery")
    assert streets.instance("c1").day.durations.dense()[0, 1] == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "target", "tags", "km"),
    [
        ("no_left_turn", "xn", {}, 0.8),  # It turns round at s.
        ("only_straight_on", "xeqn", {}, 1.0),
        ("only_left_turn", "xn", {}, 0.4),
        ("only_straight_on", "a way beyond the extract", {}, 0.4),
        ("no_left_turn", "xn", {"except": "bicycle;motorcar"}, 0.4),
        ("no_left_turn", "xn", {"except": "bus"}, 0.8),
        ("no_left_turn", "xn", {"key": "restriction:hgv"}, 0.4),
        ("no_left_turn", "xn", {"key": "restriction:motorcar"}, 0.8),
    ],
    ids=str,
)
def test_a_restriction_at_a_node_binds_one_direction(rule, target, tags, km):
    assert crossing().restrict(rule, "wx", "x", target, **tags).km("wn") == (km, 0.4)


def test_a_restriction_binds_only_those_who_come_from_its_way():
    assert crossing().restrict("no_left_turn", "wx", "x", "xn").km("sn") == (0.4, 0.4)


def test_a_restriction_binds_a_vehicle_that_sets_out_on_its_way():
    streets = Map("..n..q/..2.../w1x..e", "wx", "xn").way("xeqn", oneway="yes")
    assert streets.restrict("no_left_turn", "wx", "x", "xn").km("12") == (1.0, 0.2)


@pytest.mark.parametrize("via", [["bc", "cd"], ["cd", "bc"]])
@pytest.mark.parametrize(("rule", "target"), [("no_u_turn", "de"), ("only_straight_on", "df")])
def test_a_restriction_over_ways(rule, target, via):
    streets = Map("a.b.s/..c../e.d../..f..", "de", "df", "ae")
    for nodes in "ab", "bc", "cd", "sb":
        streets.way(nodes, oneway="yes")
    streets.way("fs", oneway="yes").way("ae", oneway="-1").restrict(rule, "ab", via, target)
    assert (streets.km("ae")[0], streets.km("se")[0]) == (0.8, 0.6)


def test_stops_on_one_link_keep_its_direction():
    assert Map("a1.2b/...../c...d", "bdca").way("ab", oneway="yes").km("12") == (0.2, 1.0)


def test_a_ring_without_a_junction():
    assert Map("a1.2b/...../c...d").way("abdca", junction="roundabout").km("12") == (0.2, 1.0)


def test_a_stop_at_a_junction_may_use_all_its_streets():
    streets = Map(BLOCK, "acd").way("amb", oneway="yes").way("bd", oneway="yes")
    assert streets.km("ac") == (0.2, 0.2)


def test_a_stop_moves_to_the_foot_of_its_perpendicular_on_a_long_segment():
    streets = Map("a.............................b/..1/c.d", "ab").way("acd")
    streets.points["1"] = tuple(np.average([streets.points[it] for it in "1b"], 0, [0.9, 0.1]))
    assert streets.km("a1") == (0.48, 0.48)


@pytest.mark.parametrize(
    "tags", [{"oneway": "yes"}, {"oneway": "-1"}, {"highway": "footway"}, None]
)
def test_a_stop_avoids_a_road_that_cannot_be_both_reached_and_left(tags):
    streets = Map("a..b...c/...d1/...e", "abc")
    streets.way("de") if tags is None else streets.way("bde", **tags)
    streets.points["1"] = streets.points["d"]
    with warnings.catch_warnings(action="error"):
        assert streets.km("a1") == (0.3, 0.3)


def test_large_islands_keep_their_stops_and_have_no_way_between_them(monkeypatch):
    monkeypatch.setattr("vrtg.roads.osm.graph._LARGE_PART", 2)
    distances = Map("a.b..c..d", "ab", "cd").instance("abcd").distances.dense().round(3)
    assert distances[[0, 2, 0, 3], [1, 3, 2, 1]].tolist() == [0.2, 0.3, np.inf, np.inf]
