"""The rules of the road, on maps small enough to work out in the head."""

import warnings

import numpy as np
import pytest

from tests.roads import cases
from tests.roads.cases import BLOCK
from tests.roads.maps import Map, at
from vrtg.roads.osm.car import CAR
from vrtg.roads.osm.extract import read_extract
from vrtg.roads.osm.graph import PENALTY, road_graph
from vrtg.roads.osm.search import UNREACHED, Dijkstra

#: A crossing at x, with a loop behind it by which to reach n from the other side.
CROSSING = "..n..q/....../w.x..e/....../..s..."


def crossing():
    return Map(CROSSING, "wx", "xn", "xs").way("xeqn", oneway="yes")


@pytest.mark.parametrize(("tags", "km"), cases.WAYS + cases.WAYS_UNLIKE_OSRM, ids=str)
def test_tags_open_close_and_slow_a_street(tags, km):
    assert cases.block().way("amb", **tags).km("ab") == km


@pytest.mark.parametrize(("tags", "km"), cases.NODES + cases.NODES_UNLIKE_OSRM, ids=str)
def test_barriers(tags, km):
    assert cases.block().way("amb").node("m", **tags).km("ab") == (km, km)


@pytest.mark.parametrize(("tags", "speeds"), cases.SPEEDS + cases.SPEEDS_UNLIKE_OSRM, ids=str)
def test_speeds(tags, speeds):
    assert CAR.driving({"highway": "residential"} | tags).speeds == pytest.approx(speeds, abs=0.05)


@pytest.mark.parametrize(("streets", "km"), cases.U_TURNS.values(), ids=cases.U_TURNS)
def test_a_vehicle_turns_round_only_where_there_is_a_place_for_it(streets, km):
    assert streets.km("wn")[0] == km


def test_a_u_turn_at_a_junction_is_the_last_resort_and_takes_time():
    streets = Map("..n.../....../w.xe.f/...g..", "wx", "xn", "xe", "ef").way("eg", oneway="-1")
    built = streets.way("ef", access="private").restrict("no_left_turn", "wx", "x", "xn")
    assert built.km("wn") == (0.6, 0.4)
    assert built.instance("wn").durations.dense()[0, 1] == pytest.approx(0.6 + 0.45, abs=1e-3)


def test_a_gate_takes_a_minute():
    streets = Map("a1m2b", "amb").node("m", barrier="gate")
    minutes = streets.instance("a12").durations.dense()
    assert minutes[[0, 1, 2], [1, 2, 0]] == pytest.approx([0.1, 1.2, 1.3], abs=1e-3)


def test_a_restriction_binds_at_a_gate():
    streets = crossing().node("x", barrier="gate").restrict("no_left_turn", "wx", "x", "xn")
    assert streets.km("wn") == (1.0, 0.4)


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"highway": "motorway", "oneway": "no"}, 0.4),
        ({"highway": "motorway_link"}, 0.4),
        ({"highway": "trunk", "motorroad": "yes"}, 0.4),
        ({"tunnel": "yes"}, 0.4),
        ({"tunnel": "avalanche_protector"}, 0.4),
        ({"tunnel": "building_passage"}, 0.3),
        ({"tunnel": "no"}, 0.3),
        ({"highway": "trunk"}, 0.3),
    ],
    ids=str,
)
def test_no_stop_lies_on_a_motorway_or_in_a_tunnel(tags, km):
    streets = Map("a..1..b/c.....d", "acdb").way("ab", **tags)
    assert (streets.km("a1"), streets.km("ab")) == ((km, km), (0.6, 0.6))


@pytest.mark.parametrize("access", ["private", "permit", "destination"])
def test_a_restricted_road_leads_to_its_own_stop_and_is_no_through_road_however_short(access):
    streets = Map("ab" + "/" * 100 + "cd", "acdb").way("ab", access=access)
    streets.points["b"], streets.points["1"] = at(0.1, 0), at(0.05, 0)
    assert (streets.km("ab"), streets.km("a1")) == ((20.1, 20.1), (0.005, 0.005))


def test_a_private_gate_is_passed_only_for_the_stops_that_have_no_other_way():
    streets = Map("a1m2b.g.3.h/...../c...d", "acdb", "amb", "bgh")
    streets.node("m", barrier="gate", access="private").node("g", barrier="gate", access="private")
    assert (streets.km("12"), streets.km("a3")) == ((1.0, 1.0), (1.2, 1.2))


def test_a_private_road_is_no_short_cut_among_roads_for_local_traffic():
    streets = Map("s.a...b.t/...../..c...d", "sa", "bt").way("acdb", access="destination")
    assert streets.way("ab", access="private").km("st") == (1.2, 1.2)


def test_a_search_for_a_stop_behind_a_private_road_does_not_cover_the_map():
    streets = Map("e.d.c" + "." * 20 + "abpq", "ed", "dc", "ca", "ab", "pq")
    for name in "cd":
        streets.node(name, highway="turning_circle")
    path = streets.way("bp", access="private").write()
    graph = road_graph(*read_extract(path, [CAR], lambda: None))
    search, east = Dijkstra.on(graph), graph.points[:, 0]
    ends = np.column_stack([graph.first_point[:-1], graph.first_point[1:] - 1]).ravel()
    e, *_, b, _, q = graph.tails[np.unique(east[ends], return_index=True)[1]].astype(np.int64)
    (costs,) = search.run(np.array([b]), np.zeros((1, 3), np.int64), np.array([q]))
    assert costs[0] == 2 * PENALTY + costs[1]
    assert search.labels[2 * e, 0] == UNREACHED


def test_a_large_private_site_without_a_way_in_takes_no_stops(monkeypatch):
    monkeypatch.setattr("vrtg.roads.osm.graph._LARGE_PART", 2)
    assert Map("a.bc.....d", "ab").way("cd", access="private").km("ac") == (0.2, 0.2)


def test_minutes_follow_each_way_of_a_link():
    streets = Map("a....b.1..c", "ab").way("bc", maxspeed="25", **{"maxspeed:backward": "15"})
    minutes = streets.instance("a1").durations.dense()
    assert minutes == pytest.approx(np.array([[0, 0.5 + 0.6], [0.5 + 1.0, 0]]), abs=1e-3)


def test_a_street_for_local_traffic_serves_its_own_stops_at_its_true_speed():
    streets = Map("a1..b/...../c...d", "acdb").way("ab", access="delivery")
    assert streets.instance("c1").durations.dense()[0, 1] == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "target", "tags", "km"),
    [
        ("no_left_turn", "xn", {}, 1.0),
        ("only_straight_on", "xeqn", {}, 1.0),
        ("only_left_turn", "xn", {}, 0.4),
        ("only_straight_on", "a way beyond the extract", {}, 0.4),
        ("no_left_turn", "xn", {"except": "bicycle;motorcar"}, 0.4),
        ("no_left_turn", "xn", {"except": "bus"}, 1.0),
        ("no_left_turn", "xn", {"key": "restriction:hgv"}, 0.4),
        ("no_left_turn", "xn", {"key": "restriction:motorcar"}, 1.0),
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
    streets.points["1"] = tuple(np.average([streets.points[mark] for mark in "1b"], 0, [0.9, 0.1]))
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
