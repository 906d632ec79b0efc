"""DataFrames give the same problems as files, and results give DataFrames."""

import datetime
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import vrtg
from vrtg.model.fingerprint import fingerprint

STOPS = "id,x,y,demand\ndepot,0,0,\n7,3,4.125,2\n8,6,8,1.5\n"
IDS = ["depot", "7", "8"]
COSTS = [[0, 1.234, 9], [9, 0, 2], [3, 9, 0]]


def frame(**more):
    return pd.read_csv(io.StringIO(STOPS)).assign(**more)


def stops_of(stops, **options):
    return list(vrtg.read(stops, capacity=9, speed=60, **options).stops)


@pytest.mark.parametrize(
    "change",
    [
        lambda stops: stops,
        lambda stops: stops.set_index("id"),
        lambda stops: stops.set_index("id", drop=False),
        lambda stops: stops.set_index("id").rename_axis(None),
        lambda stops: stops.set_index(["id", "x"]),
        lambda stops: stops.set_axis([5, 5, 1]),
        lambda stops: stops.convert_dtypes(),
        lambda stops: stops.astype("category"),
        lambda stops: stops.astype(object).where(stops.notna(), None),
        lambda stops: stops.astype("string"),
        lambda stops: stops.assign(demand=[pd.NA, Decimal(2), Decimal("1.5")]),
        lambda stops: stops.reindex([0, 9, 1, 2]),
        lambda stops: stops.set_axis(pd.MultiIndex.from_product([stops.columns, [""]]), axis=1),
    ],
)
def test_a_frame_is_the_same_problem_as_its_file(load, change):
    given = change(frame())
    before = given.copy()
    instance = vrtg.read(given, capacity=9)
    assert instance.ids == tuple(IDS)
    assert fingerprint(instance) == fingerprint(load(STOPS, capacity=9))
    assert given.equals(before)


def test_numbers_keep_the_digits_that_they_were_given():
    stops = frame(id=[0.0, 7.0, 8.0], demand=np.array([0, 0.1, 1.234], np.float32))
    instance = vrtg.read(stops, capacity=9)
    assert (instance.ids, instance.demands.tolist()) == (("0", "7", "8"), [0, 0.1, 1.234])


def test_without_ids_the_rows_go_by_the_index():
    stops = frame().drop(columns="id").set_axis([0, 4, 2])
    assert vrtg.read(stops, capacity=9).ids == ("0", "4", "2")


def test_labels_need_not_be_text():
    stops = frame().set_axis(range(4), axis=1)
    roles = {"id": "0", "x": "1", "y": "2", "demand": "3"}
    assert vrtg.read(stops, capacity=9, columns=roles).demands.tolist() == [0, 2, 1.5]


@pytest.mark.parametrize(
    ("index", "row"),
    [([0, 1, 2], "row 1"), (["a", "b", "c"], "row 'b'"), ([4, 4, 4], "the row at position 1")],
)
def test_a_fault_names_its_row(index, row):
    with pytest.raises(vrtg.InputError, match=f"^the DataFrame: {row}: the x of '7' is empty"):
        vrtg.read(frame(x=[0, np.nan, 6]).set_axis(index), capacity=9)


def test_other_faults_and_warnings_name_their_frame():
    with pytest.raises(vrtg.InputError, match="fleet=: row 0: the capacity of 'van' is 'big'"):
        vrtg.read(frame(), fleet=pd.DataFrame({"name": ["van"], "capacity": ["big"]}))
    with pytest.raises(vrtg.InputError, match="the header: there are no stops"):
        vrtg.read(frame()[:0])
    with pytest.raises(vrtg.InputError, match="no columns"):
        vrtg.read(pd.DataFrame())
    with pytest.warns(UserWarning, match="the DataFrame: 'cold' .* is not used"):
        vrtg.read(frame(cold=[False, True, False]), capacity=9)


@pytest.mark.parametrize(
    ("latest", "closes"),
    [
        ([None, datetime.time(8, 30), datetime.time(9)], [510, 540]),
        (pd.to_timedelta([None, "8.5h", "26h"]), [510, 1560]),
        (pd.to_datetime([None, "2031-05-17 08:30", "2031-05-19 00:00"]), [510, 2880]),
        (pd.to_datetime([None, "2031-05-17 08:30+02:00", "2031-05-17 09:00+02:00"]), [510, 540]),
        (pd.to_datetime([None, "2031-05-17", "2031-05-18"]), [1440, 2880]),
        ([None, datetime.date(2031, 5, 17), datetime.date(2031, 5, 18)], [1440, 2880]),
        ([np.nan, 510.125, 540], [510.125, 540]),
    ],
)
def test_times(latest, closes):
    assert [stop.windows[0][1] for stop in stops_of(frame(latest=latest))] == closes


def test_times_on_both_sides_of_a_change_of_the_clocks_are_refused():
    latest = pd.to_datetime([None, "2031-03-29 09:00", "2031-03-30 09:00"])
    latest = latest.tz_localize("Europe/Berlin")
    with pytest.raises(vrtg.InputError, match=r"row 2: .* another time zone"):
        stops_of(frame(latest=latest))
    assert stops_of(frame(latest=latest.tz_localize(None)))[1].windows == ((0, 1980),)


@pytest.mark.parametrize("header", ["service", "service (s)", "service (mm:ss)"])
def test_a_timedelta_has_its_own_unit(header):
    stops = stops_of(frame(**{header: pd.to_timedelta([None, "90s", "10min"])}))
    assert [stop.service for stop in stops] == [1.5, 10]
    with pytest.raises(vrtg.InputError, match=r"row 1: .*'-00:01:30'"):
        stops_of(frame(**{header: pd.to_timedelta([None, "-90s", "10min"])}))


def test_a_cell_may_hold_a_list_or_an_interval():
    hours = pd.Interval(pd.Timestamp("2031-05-17 08:00"), pd.Timestamp("2031-05-17 09:00"))
    stops = frame(skills=[[], ["lift", "cold"], None], window=[None, hours, None])
    fleet = pd.DataFrame({"name": ["van"], "capacity": 9, "skills": [{"cold", "lift"}]})
    stop = vrtg.read(stops, fleet=fleet, speed=60).stops[0]
    assert (set(stop.skills), stop.windows) == ({"lift", "cold"}, ((480, 540),))


SQUARE = pd.DataFrame(COSTS, IDS, IDS)
PAIRS = SQUARE.rename_axis(index="from", columns="to").stack().rename("km").to_frame()


@pytest.mark.parametrize(
    "matrix",
    [SQUARE, SQUARE.iloc[::-1], SQUARE.reset_index(), SQUARE.reset_index(drop=True), PAIRS],
)
def test_a_matrix_goes_by_id(matrix):
    assert vrtg.read(frame(), capacity=9, matrix=matrix).distances.dense().tolist() == COSTS


def test_a_matrix_may_have_whole_ids_or_none():
    stops, square = frame(id=[0, 1, 2]), pd.DataFrame(COSTS)
    for matrix in square.iloc[[2, 0, 1], [1, 2, 0]], square[[2, 0, 1]]:
        assert vrtg.read(stops, capacity=9, matrix=matrix).distances.dense().tolist() == COSTS
    with pytest.warns(UserWarning, match="the matrix has no ids"):
        assert vrtg.read(frame(), capacity=9, matrix=square).distances.dense().tolist() == COSTS


@pytest.mark.parametrize("minutes", [SQUARE.rename_axis("(s)"), PAIRS.set_axis(["hours"], axis=1)])
def test_durations_may_be_timedeltas(minutes):
    durations = minutes.apply(pd.to_timedelta, unit="min")
    instance = vrtg.read(frame(), capacity=9, durations=durations)
    assert instance.durations.dense() == pytest.approx(np.array(COSTS))


def test_the_visits_have_the_times_of_the_orders_and_read_back_as_a_plan():
    opens = pd.to_datetime([None, "2031-05-17 08:00+02:00", "2031-05-18 09:00+02:00"])
    instance = vrtg.read(frame(earliest=opens, latest=opens), capacity=9, speed=60)
    result = vrtg.solve(instance)
    visits = result.to_frame()
    assert visits[["route", "order", "id", "kind", "on_board"]].values.tolist() == [
        [1, 1, "7", "stop", 1.5],
        [1, 2, "8", "stop", 0],
    ]
    assert visits["start"].tolist() == opens[1:].tolist()
    assert vrtg.check(instance, vrtg.read_plan(visits)).cost == result.cost


def test_the_visits_include_breaks_and_each_load():
    van = vrtg.Vehicle("van", capacity=(5, 5), shift=(0, 99), breaks=[vrtg.Break(5, (30, 30))])
    stop = vrtg.Stop(1, (30, 0), demand=(1, 2), windows=[(35, 40)])
    visits = vrtg.solve(vrtg.Instance.build([stop], [vrtg.Depot(0, (0, 0))], [van])).to_frame()
    assert visits[["id", "kind", "on_board_2"]].values.tolist() == [
        [None, "break", 2],
        [1, "stop", 0],
    ]
    assert isinstance(visits["id"][1], int)


def test_the_visits_of_split_deliveries_and_of_no_routes():
    split = vrtg.Instance.from_coordinates([(0, 0), (3, 4)], [0, 3], 2, splittable=True)
    visits = vrtg.solve(split, iterations=10).to_frame()
    assert (visits["delivered"].sum(), visits["arrival"].tolist()) == (3, [5, 5])
    empty = vrtg.solve(vrtg.Instance.from_coordinates([(0, 0)], [0], 1)).to_frame()
    assert (len(empty), [*empty]) == (0, [*visits][:-1])
