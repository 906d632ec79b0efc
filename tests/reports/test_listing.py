"""The tables and the timeline that the page and the workbook share."""

from dataclasses import replace
from itertools import pairwise

import pytest

import vrtg
from tests.general_results import general_result
from tests.results import result_for, small, split_result
from vrtg import Break, Depot, Instance, Stop, Travel, Vehicle
from vrtg.reports.display import ShownUnits
from vrtg.reports.itinerary import itineraries
from vrtg.reports.listing import listing, overview
from vrtg.reports.page.timeline import Timeline, timeline


def columns(table):
    return {
        name: [cell.text for cell in cells]
        for name, cells in zip(table.headers, table.columns, strict=True)
    }


def bars(result):
    return timeline(ShownUnits.of(result.instance), itineraries(result)).bars


def test_a_driver_s_table_says_when_to_be_where_with_what():
    van, bike = listing(general_result()).routes
    assert (van.name, van.extent) == ("Route 1: van", "08:40–12:45, 4 stops, distance 160")
    assert columns(van.table) == {
        "No.": ["", "1", "", "", "2", "3", "4", ""],
        "Stop": ["yard", "mill", "", "yard", "Old Inn", "shop", "flat", "yard"],
        "What": ["begin", "", "break", "reload", "", "collect for flat", "deliver from shop",
                 "end"],
        "Arrive": ["08:40", "09:20", "10:00", "10:30", "11:30", "12:20", "12:35", "12:45"],
        "Wait until": ["", "", "", "", "11:40", "", "", ""],
        "Leave": ["08:50", "09:30", "10:30", "10:40", "11:55", "12:20", "12:35", ""],
        "Window": ["", "08:20–09:20", "", "", "08:00–08:20\n11:40–12:00", "", "", ""],
        "Deliver": ["", "5 / 1", "", "", "4 / 2", "", "3 / 1", ""],
        "Collect": ["", "", "", "", "", "3 / 1", "", ""],
        "On board": ["5 / 1", "0 / 0", "0 / 0", "4 / 2", "0 / 0", "3 / 1", "0 / 0", "0 / 0"],
        "Distance": ["0", "30", "", "60", "110", "135", "150", "160"],
    }  # fmt: skip
    assert columns(bike.table)["Stop"] == ["north", "home", "lane"]


def test_what_is_left_out_comes_with_its_reason():
    result = general_result()
    table = columns(listing(result).left_out)
    assert table["Stop"] == ["dawn", "=hill", "locker"]
    assert table["Order"] == ["required stop", "optional stop", "alternative stop"]
    assert table["Why"][:2] == [
        "with vehicle 'van', which comes closest, the earliest arrival is 09:10, "
        "and it closes at 08:10",
        result.unserved["=hill"],
    ]


def test_a_split_stop_gets_its_part_and_a_problem_without_times_shows_none():
    table = columns(listing(split_result()).routes[1].table)
    assert (table["Deliver"], table["On board"]) == (["", "1", "1", ""], ["2", "1", "0", "0"])
    assert list(table) == ["No.", "Stop", "What", "Deliver", "On board", "Distance"]
    assert overview(split_result()).headers == ["Route", "Stops", "Distance", "Load"]


def test_kilometres_are_claimed_only_where_they_are_known():
    parts = [Stop("inn", (7, 50.1))], [Depot("yard", (7, 50))], [Vehicle("van")]
    globe = Instance.build(*parts, travel=Travel.straight(0.5, geographic=True))
    tables = listing(result_for(globe, [[1]]))
    assert tables.routes[0].extent == "00:00–00:44, 1 stop, 22.2 km"
    assert tables.remarks == ["Times count from the begin of each route."]
    assert not ShownUnits.of(replace(small(), geographic=True)).kilometres


def test_the_bars_of_a_route_cover_its_time():
    result = general_result()
    van, _ = found = bars(result)
    for route, its in zip(result.schedule, found, strict=True):
        assert (its[0].begin, its[-1].end) == (route.begin, route.end)
        assert all(first.end == second.begin for first, second in pairwise(its))
    kinds = {bar.kind for bar in van}
    spent = {kind: sum(bar.end - bar.begin for bar in van if bar.kind == kind) for kind in kinds}
    assert spent == {"driving": 160, "waiting": 10, "service": 25, "loading": 20, "break": 30}


def test_waiting_for_a_break_or_for_the_last_depot_is_not_driving():
    depots = [Depot("yard", (0, 0), window=(0, 0)), Depot("home", (30, 0), window=(100, 200))]
    van = Vehicle("van", end="home", breaks=[Break(5, (12, 13))])
    instance = Instance.build([Stop("inn", (10, 0), windows=[(10, 10)])], depots, [van])
    (route,) = bars(vrtg.bound(instance, plan=[["inn"]]))
    assert [bar[:3] for bar in route] == [
        *[("driving", 0, 10), ("service", 10, 10), ("waiting", 10, 12), ("break", 12, 17)],
        *[("driving", 17, 37), ("waiting", 37, 100)],
    ]


@pytest.mark.parametrize(
    ("clock", "begin", "end", "labels"),
    [
        (True, 1310, 1700, ["22:00", "23:00", *(f"0{hour}:00 +1d" for hour in range(5))]),
        (
            True,
            0,
            30000,
            ["00:00", *(f"00:00 +{general_instances}d" for general_instances in (5, 10, 15, 20))],
        ),
        (False, 0, 1236, ["0", "200", "400", "600", "800", "1000", "1200"]),
        (False, 0, 0, ["0"]),
    ],
)
def test_ticks_are_few_and_round(clock, begin, end, labels):
    axis = Timeline(ShownUnits(timed=True, clock=clock, kilometres=False), [], begin, end)
    assert [axis.label(tick) for tick in axis.ticks] == labels
