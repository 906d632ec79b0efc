"""Times as people type them, and those that could mean two things."""

import datetime
import math

import pytest

import vrtg
from tests.io.samples import workbook
from vrtg.model.errors import InputError
from vrtg.rules.primitives import Profile

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def stop(load):
    """The one customer of a table with these further columns."""

    def read(header, cells, fleet=None):
        table = f"id;x;y;demand;{header}\ndepot;0;0;0\na;3;4;1;{cells}\n"
        return load(table, capacity=5, speed=30, fleet=fleet).stops[0]

    return read


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("8:30", 510),
        ("08:30:30", 510.5),
        ("2:30 PM", 870),
        ("2:30\u202fp.m.", 870),
        ("12:15 am", 15),
        ("12 PM", 720),
        ("14h30", 870),
        ("14h", 840),
        ("8.30 Uhr", 510),
        ("24:00", 1440),
        ("26:00", 1560),
        ("02:00 +1d", 1560),
        ("510", 510),
        ("510,5", 510.5),
        ("2031-05-17T08:30:00Z", 510),
        ("5/6/2031 8:30 AM", 510),
        ("17 May 2031", 1440),
    ],
)
def test_a_time(stop, cell, minutes):
    assert stop("latest", cell).windows == ((0, minutes),)


@pytest.mark.parametrize(
    ("header", "cells", "windows"),
    [
        ("opening hours", "08:00-12:00, 14:00-17:00", [(480, 720), (840, 1020)]),
        ("hours", "8h – 12h / 14h à 17h", [(480, 720), (840, 1020)]),
        ("time window", "9 AM to 1:30 PM", [(540, 810)]),
        ("window", "9-5pm", [(540, 1020)]),
        ("window", "before 10:00 and after 16:00", [(0, 600), (960, math.inf)]),
        ("window", "480-720", [(480, 720)]),
        ("window", "22:00-00:00", [(1320, 1440)]),
        ("window", "2031-05-17 22:00 - 2031-05-18 06:00", [(1320, 1800)]),
        ("window", "2031-05-17 08:00-12:00", [(480, 720)]),
        ("earliest;latest", "31.05.2031 22:00;01.06.2031 06:00", [(1320, 1800)]),
        ("earliest;latest", "5/12/2031 22:00;5/13/2031 06:00", [(1320, 1800)]),
        ("earliest (h);latest (h)", "8,5;17", [(510, 1020)]),
        ("ready time (s);due (s)", "3600;7200", [(60, 120)]),
        ("janela_inicio;janela_fim", "08:00;09:00", [(480, 540)]),
        ("from;to", "8:00;", [(480, math.inf)]),
        ("tw1_start;tw1_end;tw2_start;tw2_end", "8:00;9:00;14:00;15:00", [(480, 540), (840, 900)]),
        ("opening hours;deadline", "8:00-12:00, 14:00-17:00;15:00", [(480, 720), (840, 900)]),
    ],
)
def test_windows(stop, header, cells, windows):
    assert list(stop(header, cells).windows) == windows


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("service", text)
        for text in ("90", "90 min", "1:30", "01:30:00", "1h30", "1,5 h", "1 h 30 min")
    ]
    + [("service (h)", "1,5"), ("service_seconds", "5400")],
)
def test_a_length_of_time(stop, header, cell):
    assert stop(header, cell).service == 90


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("latest", "8.30", "line 3: 'latest' of 'a' is '8.30', which may be a time of day or"),
        ("latest", "0.35", "may be a time of day or a number of minutes"),
        ("latest", "0830", "may be a time of day or a number of minutes"),
        ("latest (h)", "8.30", "hours, or hours and minutes"),
        ("latest", "8:75", "no time"),
        ("latest", "14:30 PM", "no time"),
        ("latest", "soon", "no time.*ignore=latest"),
        ("window", "8-12:30", "may be a time of day"),
        ("window", "9:00", "no period"),
        ("window", "9:00-5:00", "ends before it starts at 09:00"),
        ("window", "17:00-14:00", "ends before it starts"),
        ("window", "8:00-12:00, 2:00-5:00", "may be in the afternoon"),
        ("earliest;latest", "14:00;5:00", "'latest' of 'a' is '5:00', which ends before"),
        ("earliest;latest", "1/2/2031 8:00;1/3/2031 9:00", "either way round"),
        ("earliest;latest", "2031-05-17T08:00Z;2031-05-17T12:00+02:00", "time zone"),
        ("latest", "2031-02-30 8:00", "no date"),
        ("window;latest", "8:00-9:00;7:00", "no moment in common"),
        ("latest;deadline", "8:00;9:00", "only one column may give the latest"),
        ("service", "5 parsecs", "no length of time"),
    ],
)
def test_an_ambiguous_or_wrong_time_is_refused(stop, header, cells, cause):
    with pytest.raises(InputError, match=cause):
        stop(header, cells)


@pytest.mark.parametrize(
    ("cell", "window", "words"),
    [
        ("22:00-06:00", (1320, 1800), "next day; confirm it by writing 06:00 \\+1d"),
        ("8-12", (8, 12), "minutes after midnight, so 12 is not 12:00"),
        ("830-1730", (830, 1730), "1730 is not 17:30"),
        ("2:00-4:00 PM", (840, 960), "starting in the afternoon"),
    ],
)
def test_a_likely_meaning_is_taken_with_a_warning(stop, cell, window, words):
    with pytest.warns(UserWarning, match=words):
        assert stop("window", cell).windows == (window,)


def test_in_a_night_shift_an_early_hour_is_on_the_next_day(stop, tmp_path):
    fleet = tmp_path / "vans.csv"
    fleet.write_text("name,shift\nvan,22:00-06:00 +1d\n")
    assert stop("window", "23:00-23:30", fleet).windows == ((1380, 1410),)
    with pytest.warns(UserWarning, match="before 22:00 count as those of the next day"):
        assert stop("window", "01:00-02:00", fleet).windows == ((1500, 1560),)
    with pytest.warns(UserWarning, match="'a' counts as open from 05:00 on the first day"):
        assert stop("window", "05:00-23:00", fleet).windows == ((300, 1380),)


def test_a_column_of_dates_gives_each_row_its_day(load):
    table = (
        "id,x,y,demand,date,latest\ndepot,0,0,0,,\na,1,1,1,2031-05-17,9:00\nb,2,2,1,2031-05-18,\n"
    )
    instance = load(table, capacity=5, speed=30)
    assert [stop.windows for stop in instance.stops] == [((0, 540),), ((1440, 2880),)]
    assert instance.notes.date == datetime.date(2031, 5, 17)


@pytest.mark.parametrize("dates", [("47972", "47973"), ("2031-05-17", "Tuesday")])
def test_dates_that_differ_are_never_passed_over(load, dates):
    table = "id,x,y,demand,date,latest\ndepot,0,0,0,,\na,1,1,1,{},9:00\nb,2,2,1,{},9:00\n"
    with pytest.raises(InputError, match=r"the date of .* is no date.*ignore=date"):
        load(table.format(*dates), capacity=5, speed=30)


def test_open_all_day_is_no_window(stop):
    assert stop("opening hours;service", "24h;24h") == vrtg.Stop(
        "a", (3, 4), demand=1, service=1440
    )


def test_a_workbook_s_times_and_dates(load):
    date = datetime.datetime(2031, 5, 17)
    rows = [
        ["id", "x", "y", "demand", "earliest", "latest", "service"],
        ["depot", 0, 0, 0, datetime.time(6), datetime.timedelta(hours=50)],
        ["a", 3, 4, 1, date.replace(hour=8, minute=30), date.date(), datetime.time(0, 10)],
        ["b", 6, 8, 1, None, datetime.datetime(1900, 1, 1, 2)],
    ]
    instance = load(workbook(stops=rows), capacity=5, speed=30)
    assert instance.depots[0].window == (360, 3000)
    assert [stop.windows for stop in instance.stops] == [((510, 1440),), ((0, 1560),)]
    assert (instance.stops[0].service, instance.notes.date) == (10, date.date())


TABLE = "id,x,y,demand,latest\ndepot,0,0,0,\na,3,4,1,9:00\n"
PAIRS = "from,to,km,minutes\ndepot,a,7,12\na,depot,8,13\n"


@pytest.mark.parametrize(
    ("table", "matrix", "durations", "speed", "leg"),
    [
        (TABLE, None, None, 30, (5, 10)),
        (TABLE.replace("x,y", "x (m),y (m)"), None, None, 0.3, (5, 1)),
        (TABLE, None, ",depot,a\ndepot,0,9\na,8,0\n", None, (5, 9)),
        (TABLE, None, "seconds,depot,a\ndepot,0,90\na,8,0\n", None, (5, 1.5)),
        (TABLE, None, PAIRS, None, (5, 12)),
        (TABLE, PAIRS, None, None, (7, 12)),
        (TABLE, PAIRS, None, 60, (7, 7)),
        (TABLE, PAIRS.replace("km,minutes", "distance_m,time_s"), None, None, (7, 0.2)),
        (TABLE, "from,to,minutes\ndepot,a,12\n", None, None, (12, 12)),
        ("id,demand,latest\ndepot,0,\na,1,9:00\n", None, PAIRS, None, (12, 12)),
        ("id,demand\ndepot,0\na,1\n", PAIRS, None, None, (7, 12)),
    ],
)
def test_where_travel_times_come_from(load, tmp_path, table, matrix, durations, speed, leg):
    (tmp_path / "times.csv").write_text(durations or "")
    path = durations and tmp_path / "times.csv"
    instance = load(table, matrix, capacity=5, durations=path, speed=speed)
    minutes = Profile.of(instance).travel_times(0, 1)
    assert (instance.distances.between(0, 1), minutes) == pytest.approx(leg)
    assert instance.clock


def test_distances_and_times_may_be_sheets_of_the_workbook(tmp_path):
    stops = [line.split(",") for line in TABLE.split()]
    km, minutes = ([["", "depot", "a"], ["depot", 0, cost], ["a", cost, 0]] for cost in (7, 12))
    (path := tmp_path / "day.xlsx").write_bytes(workbook(stops=stops, km=km, minutes=minutes))
    instance = vrtg.read(path, capacity=5, matrix=path, durations=path)
    minutes = Profile.of(instance).travel_times(0, 1)
    assert (instance.distances.between(0, 1), minutes) == (7, 12)


@pytest.mark.parametrize("matrix", [None, ",depot,a\ndepot,0,9\na,8,0\n"])
def test_times_need_travel_times(load, matrix):
    with pytest.raises(InputError, match=r"'latest' is about times.*--speed.*--durations.*--roads"):
        load(TABLE, matrix, capacity=5)
