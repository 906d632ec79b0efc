"""The rules of a working day in the reports, and in plans that are written and read back."""

import csv
import io
import json
from dataclasses import replace

import networkx
import numpy as np
import openpyxl
import pytest

import vrtg
from tests.general_results import Corners
from vrtg import Break, Depot, Rest, Shipment, Stop, Travel, Vehicle
from vrtg.io.options import ProblemOptions
from vrtg.io.plans.document import from_document, to_document
from vrtg.model.network import Streets
from vrtg.reports.display import ShownUnits
from vrtg.reports.geojson import to_geojson
from vrtg.reports.itinerary import itineraries
from vrtg.reports.layout import route_lines
from vrtg.reports.listing import listing
from vrtg.reports.outcome import notes
from vrtg.reports.page.timeline import timeline
from vrtg.reports.stop_list import to_stop_list
from vrtg.reports.summary import summary
from vrtg.reports.workbook import to_workbook
from vrtg.rules import Apart, Balance, InOrder, OneVisit, TimeGap, Together

YARD = Depot("yard", (0, 0))
RUSH_HOUR = Travel.straight().with_traffic([(490, 0.5), (510, 1)])


def planned(stops, fleet, routes, **parts):
    """Vehicle type k drives route k. The search does not run."""
    instance = vrtg.Instance.build(stops, [YARD], fleet, **parts)
    document = {"routes": routes, "schedule": [{"vehicle": own.name} for own in fleet]}
    return vrtg.bound(instance, plan=from_document(document), time_limit=0)


def van(name="van", **fields):
    return Vehicle(name, **{"count": 1, "shift": (480, 1440)} | fields)


def pair(vehicle=None, fields=None, **parts):
    """One route, which reaches a at 08:30 and b at 09:10 if it leaves at once."""
    stops = [Stop("a", (30, 0), **{"service": 10} | (fields or {})), Stop("b", (60, 0), demand=1)]
    return planned(stops, [van(**vehicle or {})], [["a", "b"]], **parts)


def lorry_and_bike():
    stops = [
        Stop("mill", (300, 0), demand=5, service=20, due=780, late_cost=1),
        Stop("shop", (3, 4), demand=1, service=5),
        Stop("inn", (6, 8), demand=2, service=5),
    ]
    fleet = [van("lorry", rest=Rest(45, 270), max_driving=660), van("Bo", start=None, end="yard")]
    fleet[1] = replace(fleet[1], profile="bike")
    ids = ["yard", "mill", "shop", "inn"]
    bike = Travel.from_matrix(ids, 7 * (1 - np.eye(4)))
    return planned(stops, fleet, [["mill"], ["shop", "inn"]], profiles={"bike": bike})


def visit_by_two(*rules):
    stops = [Stop(name, (30, 0), service=20) for name in "abc"]
    stops[0] = replace(stops[0], due=500, late_cost=2)
    fleet = [van("Anna"), van("Ben", shift=(525, 900)), van("Cleo")]
    return planned(stops, fleet, [["a"], ["b"], ["c"]], rules=rules)


def linked():
    return visit_by_two(TimeGap(["a", "b"], 0, 0), TimeGap(["a", "c"], 30), Balance(1))


def lone_stop():
    return planned([Stop("a", (3, 4), demand=2, service=5)], [van(start=None, end=None)], [["a"]])


def remarks(result):
    return [tuple(route.remarks) for route in itineraries(result)]


def bars(result):
    found = timeline(ShownUnits.of(result.instance), itineraries(result)).bars
    return [[bar[:3] for bar in route] for route in found]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, ""),
        ({"due": 498, "late_cost": 1}, "12 min late (due 08:18)"),
        ({"due": 630, "late_cost": 1}, "due 10:30"),
        (
            {"preferred": 540, "early_cost": 1, "windows": [(0, 520)]},
            "20 min early (preferred from 09:00)",
        ),
        ({"finish_within_window": True, "windows": [(0, 600), (700, 800)]}, "finish by 10:00"),
        ({"setup": 10}, "includes 10 min setup"),
        ({"service_by": {"van": 25}}, "takes 25 min instead of 10 min"),
        ({"vehicles": ["van"], "priority": 3}, "only by van; priority 3"),
    ],
)
def test_remarks_on_a_stop(fields, words):
    assert remarks(pair(fields=fields)) == [("", [words, ""])]


@pytest.mark.parametrize(
    ("vehicle", "words"),
    [
        ({"max_driving": 480}, "drives 2:00 of 8:00 h"),
        ({"regular_duration": 90, "overtime_cost": 1}, "overtime 40 min"),
        ({"regular_duration": 130, "overtime_cost": 1}, ""),
        ({"max_stops": 5, "speed_factor": 0.8}, "2 of at most 5 stops; 80 % speed"),
    ],
)
def test_remarks_on_a_route(vehicle, words):
    assert remarks(pair(vehicle)) == [(words, ["", ""])]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (Together(["a", "b"]), ["same route as b", "same route as a"]),
        (InOrder(["a", "b"]), ["before b", "after a"]),
        (OneVisit(["a", "b"]), ["one visit with b", "one visit with a"]),
        (TimeGap(["a", "b"], 50), ["50 min before b", "50 min after a"]),
    ],
)
def test_remarks_on_related_stops(rule, words):
    assert remarks(pair(rules=[rule])) == [("", words)]


def test_remarks_name_the_other_route():
    assert [visits for _, visits in remarks(linked())] == [
        ["55 min late (due 08:20); with Ben at 09:15; 30 min before c (Cleo)"],
        ["with Anna at 09:15"],
        ["30 min after a (Anna)"],
    ]
    assert remarks(visit_by_two(Apart(["a", "c"])))[2] == ("", ["apart from a"])


def test_remarks_on_rides_first_stops_and_the_longest_route():
    ride = Shipment(Stop("home", (10, 0), service=5), Stop("clinic", (48, 0)), 1, max_ride=45)
    stops = [Stop(name, (1, 0), setup=5) for name in "ab"]
    fleet, routes = [van("bus"), van(first_stops=["a"])], [["home", "clinic"], ["a", "b"]]
    assert remarks(planned(stops, fleet, routes, shipments=[ride], rules=[Balance(1)])) == [
        ("longest route", ["", "ride 38 of 45 min"]),
        ("", ["includes 5 min setup; first stop", ""]),
    ]


def test_every_report_has_the_remarks(tmp_path):
    result = lorry_and_bike()
    vrtg.write(result, tmp_path / "plan.html")
    sheet = openpyxl.load_workbook(io.BytesIO(to_workbook(result)))["Route 1 lorry"]
    reports = [
        summary(result, ProblemOptions()),
        to_stop_list(result),
        to_geojson(result),
        result.to_frame().to_csv(),
        str([*sheet.values]),
        (tmp_path / "plan.html").read_text(encoding="utf-8"),
    ]
    for words in "45 min late (due 13:00)", "drives 10:00 of 11:00 h":
        assert [words in report for report in reports] == [True] * len(reports)


def test_a_pause_on_the_road_splits_its_drive():
    result = pair({"breaks": [Break(15, (490, 490), on_the_road=True)], "shift": (480, 625)})
    assert bars(result)[0][:3] == [
        ("driving", 480, 490),
        ("break", 490, 505),
        ("driving", 505, 525),
    ]
    assert remarks(result) == [("", ["on the road", "", ""])]
    assert remarks(pair({"breaks": [Break(15, (520, 520))], "shift": (480, 625)})) == [
        ("", [""] * 3)
    ]
    lorry = bars(lorry_and_bike())[0]
    assert lorry[:3] == [("driving", 480, 750), ("rest", 750, 795), ("driving", 795, 825)]
    assert sum(end - begin for kind, begin, end in lorry if kind == "driving") == 600


def test_traffic_shows_in_bars_remarks_and_the_problem():
    result = pair({"shift": (480, 620)}, travel=RUSH_HOUR)
    assert bars(result)[0][0] == ("driving", 480, 520)
    assert remarks(result) == [("traffic adds 10 min", ["", ""])]
    assert "travel times change at 08:10 and 08:30" in summary(result, ProblemOptions())


def test_a_route_without_a_start_has_no_depot_row_and_its_own_distances():
    result = lorry_and_bike()
    rows = [row for row in csv.DictReader(io.StringIO(to_stop_list(result))) if row["route"] == "2"]
    assert [(row["order"], row["id"], row["distance_so_far"]) for row in rows] == [
        ("1", "shop", "0"),
        ("2", "inn", "7"),
        ("3", "yard", "14"),
    ]
    assert [kind for kind, *_ in bars(result)[1]] == ["service", "driving"] * 2
    assert listing(result).routes[1].extent.endswith("distance 14, bike")
    assert "bike, for Bo: from the matrix" in summary(result, ProblemOptions())


def test_a_lone_stop_without_depots_is_drawn():
    result = lone_stop()
    assert json.loads(to_geojson(result))["features"][0]["geometry"]["coordinates"] == [[3, 4]] * 2
    assert vrtg.plot.routes(result).axes


@pytest.mark.parametrize("suffix", [".json", ".csv", ".sol"])
@pytest.mark.parametrize("make", [lorry_and_bike, linked, lone_stop])
def test_plans_are_read_back_and_checked(make, suffix, tmp_path):
    result, path = make(), tmp_path / f"plan{suffix}"
    vrtg.write(result, path)
    assert vrtg.check(result.instance, path).cost == pytest.approx(result.cost)
    again = vrtg.bound(result.instance, plan=vrtg.read_plan(path), time_limit=0)
    assert again.schedule == result.schedule


def test_each_route_follows_the_streets_of_its_profile():
    result = lorry_and_bike()
    streets = Corners(result.instance.coordinates)
    streets.road_rules = 7
    profiles = tuple(replace(own, network=streets) for own in result.instance.profiles)
    result = replace(result, instance=replace(result.instance, profiles=profiles))
    lorry, bike = route_lines(result.instance, result).routes
    assert lorry.tolist() == [[0, 0], [300, 0], [0, 0]]
    assert bike.tolist() == [[3, 4], [6, 4], [6, 8], [0, 8], [0, 0]]
    assert to_document(result)["reading"] == {"roads": Streets.credit, "road_rules": 7}
    assert json.loads(to_geojson(result))["attribution"] == Streets.credit


def test_each_route_has_the_path_of_its_profile():
    def through(junction):
        graph = networkx.Graph()
        graph.add_edges_from([((0, 0), junction), (junction, (1, 1))], weight=1)
        return Travel.from_graph(graph)

    stops = [Stop(name, (1, 1)) for name in "abc"]
    fleet = [van(end=None), van("Bo", profile="bike", end=None), van("drone", profile="air")]
    travel = {
        "travel": through("road"),
        "profiles": {"bike": through("park"), "air": Travel.straight()},
    }
    result = planned(stops, fleet, [["a"], ["b"], ["c"]], **travel)
    assert result.paths == [[(0, 0), "road", (1, 1)], [(0, 0), "park", (1, 1)], []]
    assert vrtg.check(result.instance, result).cost == result.cost


def noted(result):
    instance = replace(result.instance, notes=replace(result.instance.notes, roles={"id": "Stop"}))
    return notes(replace(result, instance=instance))


def test_a_visit_by_several_gets_no_note():
    assert noted(linked()) == []
    (note,) = noted(visit_by_two(TimeGap(["a", "b"], 0, 0)))
    assert "one visit" in note


def test_only_a_service_past_closing_gets_a_note():
    (note,) = noted(pair(fields={"windows": [(0, 515)]}))
    assert "--finish-within-window" in note
    assert noted(pair(fields={"windows": [(0, 520)], "finish_within_window": True})) == []
