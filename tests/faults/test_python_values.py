"""Data frames go by label, and durations, dates and other wrong types get an InputError."""

import datetime

import numpy as np
import pandas as pd
import pytest
import rustworkx

import vrtg
from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle

IDS = ["yard", "a", "b"]
COSTS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
FRAME = pd.DataFrame(COSTS, index=IDS, columns=IDS)
SHUFFLED = FRAME.loc[["b", "yard", "a"], ["a", "b", "yard"]]


def measured(ids, distances):
    travel = Travel.from_matrix(ids, distances, distances * 2)
    depot, *stops = ids
    day = Instance.build(map(Stop, stops), [Depot(depot)], [Vehicle("van")], travel=travel)
    assert (day.durations.dense() == 2 * day.distances.dense()).all()
    return day.distances.dense().tolist()


@pytest.mark.parametrize(
    ("ids", "frame"),
    [
        (IDS, SHUFFLED),
        (IDS, FRAME[IDS[::-1]]),
        (pd.Series(IDS), SHUFFLED),
        (IDS, FRAME.reset_index(drop=True)),
        ([2, 0, 1], pd.DataFrame(COSTS)),
        ([7, 8, 9], FRAME[IDS[::-1]]),
        ([7, 8, 9], SHUFFLED.set_axis([9, 7, 8]).set_axis(["8", "9", "7"], axis=1)),
    ],
)
def test_a_matrix_is_matched_by_label(ids, frame):
    assert measured(ids, frame) == COSTS
    assert Instance.from_matrix(frame, [0, 1, 1], 5, ids=ids).distances.dense().tolist() == COSTS


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (FRAME.rename(columns={"b": "B"}), "columns fit the ids only in part: 'b'"),
        (FRAME.rename(index={"b": "a"}), "rows fit the ids only in part: 'b'"),
        (FRAME[IDS[::-1]].reset_index(drop=True), "only the matrix's columns"),
        (pd.DataFrame(COSTS, index=IDS[::-1]), "only the matrix's rows"),
    ],
)
def test_labels_that_fit_in_part_are_refused(frame, words):
    with pytest.raises(vrtg.InputError, match=words):
        Travel.from_matrix(IDS, frame)


@pytest.mark.parametrize("ids", [IDS, None, [7, 8, 9]])
def test_a_series_follows_the_ids_or_else_the_frame(ids):
    values = pd.Series({"b": 2, "a": 1, "yard": 0})
    instance = Instance.from_matrix(FRAME, values, 5, ids=ids, service_times=values)
    assert instance.demands.tolist() == instance.service_times.tolist() == [0, 1, 2]


def test_coordinates_are_matched_by_label():
    points = pd.DataFrame({"x": [2, 0, 1], "y": 0}, index=["b", "yard", "a"])
    instance = Instance.from_coordinates(points, points["x"], 5, ids=IDS)
    assert instance.coordinates[:, 0].tolist() == instance.demands.tolist() == [0, 1, 2]
    with pytest.raises(vrtg.InputError, match="demands fit the ids only in part"):
        Instance.from_coordinates(points, points["x"].rename({"a": "c"}), 5, ids=IDS)


def test_the_columns_of_one_sorted_frame_stay_together():
    rows = pd.DataFrame({"id": [1, 2, 3], "x": [2, 0, 1], "y": 0}).sort_values("x")
    instance = Instance.from_coordinates(rows[["x", "y"]], rows["x"], 5, ids=rows["id"])
    assert (instance.ids, instance.demands.tolist()) == ((2, 3, 1), [0, 1, 2])


def on_edge(length):
    graph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list([(0, 1, length)])
    return Instance.from_graph(graph, {1: 1}, 5, depot=0)


DOORS = [
    lambda value: Stop("a", service=value),
    lambda value: Stop("a", release=value),
    lambda value: Stop("a", demand=[value]),
    lambda value: Stop("a", windows=[(value, value)]),
    lambda value: Stop("a", windows=np.array([[value, value]])),
    lambda value: Depot("a", window=value),
    lambda value: Break(value, (0, 9)),
    lambda value: Shipment(Stop("a"), Stop("b"), value),
    lambda value: Vehicle("van", shift=(0, value)),
    lambda value: Vehicle("van", max_duration=value),
    lambda value: Vehicle("van", count=value),
    lambda value: Travel.from_matrix("ab", np.ones((2, 2)), [[value] * 2] * 2),
    lambda value: Travel.from_matrix("ab", [[0.0, value], [value, 0.0]]),
    lambda value: Travel.from_matrix("ab", pd.DataFrame([[value] * 2] * 2)),
    lambda value: Instance.from_matrix(COSTS, [0, 1, 1], 5, service_times=value),
    lambda value: Instance.from_matrix(COSTS, [0, 1, 1], 5, service_times=pd.Series([value] * 3)),
    lambda value: vrtg.solve(Instance.from_matrix(COSTS, [0, 1, 1], 5), time_limit=value),
    on_edge,
]


@pytest.mark.parametrize(
    ("value", "advice"),
    [
        (np.timedelta64(300, "s"), "divide by the unit"),
        (np.timedelta64(300, "ns"), "divide by the unit"),
        (datetime.timedelta(minutes=5), "divide by the unit"),
        (pd.Timedelta(minutes=5), "divide by the unit"),
        (np.datetime64("2025-03-01T08:30", "ns"), "minutes after"),
        (datetime.datetime(2025, 3, 1, 8, 30), "minutes after"),
        (pd.Timestamp("2025-03-01 08:30", tz="UTC"), "minutes after"),
        (datetime.time(8, 30), "minutes after"),
    ],
)
def test_durations_and_dates_are_refused_with_what_to_pass(value, advice):
    for door in DOORS:
        with pytest.raises(vrtg.InputError, match=advice):
            door(value)


@pytest.mark.parametrize("name", ["overview", "progress", "routes"])
def test_a_picture_needs_a_result(name):
    problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
    solution = vrtg.ExactBackend().solve(problem)
    for wrong in solution, problem, None, vrtg.Plan(routes=[[1]], cost=10):
        words = f"Result .* {type(wrong).__name__}|drawn by plot.target_groups"
        with pytest.raises(vrtg.InputError, match=words):
            getattr(vrtg.plot, name)(wrong)
