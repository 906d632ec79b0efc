"""The types of VRPLIB that are more than a CVRP."""

import math
import re

import pytest

import vrtg
from tests.io.samples import VRPLIB
from vrtg import Depot, Vehicle
from vrtg.evaluation.evaluate import validate
from vrtg.model.errors import InputError, InvalidPlanError
from vrtg.model.fingerprint import fingerprint

WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 5 20\n3 0 50\n4 30 60\n"
PICKUPS = "BACKHAUL_SECTION\n1 0\n2 0\n3 0\n4 7\n"
GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 4\n2 3\n"
FLEET = """\
TYPE : MDVRPTW
DIMENSION : 5
VEHICLES : 4
VEHICLES_MAX_DURATION : 80
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 9 9
3 1 1
4 3 4
5 6 8
DEMAND_SECTION
1 0
2 0
3 4
4 5
5 6
TIME_WINDOW_SECTION
1 0 100
2 10 90
3 0 50
4 0 60
5 0 70
CAPACITY_SECTION
1 10
2 20
4 20
3 10
VEHICLES_FIXED_COST_SECTION
1 7
2 9
3 7
4 9
VEHICLES_DEPOT_SECTION
1 1
2 2
3 1
4 2
VEHICLES_RELOAD_DEPOT_SECTION
1
2 1 2
3
4 2 1
VEHICLES_ALLOWED_CLIENTS_SECTION
1 3 4
2 4 5
3 3 4
4 4 5
DEPOT_SECTION
1
2
-1
EOF
"""


def typed(problem_type, lines):
    return VRPLIB.replace("CVRP", problem_type).replace("NODE_COORD", f"{lines}NODE_COORD")


def test_windows_with_a_service_that_spares_the_depot(load):
    instance = load(typed("VRPTW", f"VEHICLES : 2\nSERVICE_TIME : 9\n{WINDOWS}"))
    assert (instance.name, instance.ids, instance.clock) == ("tiny", (0, 1, 2, 3), False)
    assert instance.depots == (Depot(0, window=(0, 100)),)
    assert instance.stops[2] == vrtg.Stop(3, demand=13, service=9, windows=[(30, 60)])
    assert instance.fleet == (Vehicle("vehicle", count=2, capacity=30, start=0, end=0),)
    assert instance.coordinates[3].tolist() == [-6, 8]


@pytest.mark.parametrize(
    ("problem_type", "rounding", "distance"),
    [("CVRPTW", None, 4), ("VRPTW", "exact", math.hypot(0.5, 4)), ("CVRP", "tenths", 4)],
)
def test_the_type_tells_the_rounding_unless_it_is_given(load, problem_type, rounding, distance):
    distances = load(typed(problem_type, WINDOWS), rounding=rounding).distances
    assert distances.between([0, 1], [1, 2]).tolist() == pytest.approx([2.5, distance])


def test_equal_vehicles_become_one_type(load):
    instance = load(FLEET)
    small, large = instance.fleet
    assert instance.vehicle_rows == (0, 1, 0, 1)
    assert (small.count, small.capacity, small.fixed_cost, small.reloads) == (2, 10, 7, ())
    assert (large.start, large.end, large.reloads, large.max_duration) == (1, 1, (0, 1), 80)
    assert instance.ids == (0, 2, 3, 4, 1)
    assert instance.coordinates[4].tolist() == [9, 9]
    assert instance.distances.between(1, 4) == pytest.approx(math.hypot(8, 8))
    may_serve = [
        [s.id for s in instance.stops if set(s.skills) <= set(v.skills)] for v in instance.fleet
    ]
    assert may_serve == [[2, 3], [3, 4]]


def test_a_prize_of_0_means_required(load):
    lines = f"{WINDOWS}PRIZE_SECTION\n1 0\n2 4\n3 0\n4 1.5\n"
    assert [stop.prize for stop in load(typed("PCVRPTW", lines)).stops] == [4, None, 1.5]


def test_groups_and_release_times(load):
    stops = load(typed("GVRP", f"{GROUPS}RELEASE_TIME_SECTION\n1 0\n2 0\n3 8\n4 0\n")).stops
    assert [(stop.group, stop.release) for stop in stops] == [(1, 0), (2, 8), (1, 0)]


def test_only_the_type_vrpb_puts_deliveries_first(load):
    strict, mixed = (
        load(typed(problem_type, PICKUPS).replace("4 13", "4 0"))
        for problem_type in ("VRPB", "CVRP")
    )
    assert validate(mixed, [[3, 1, 2]]).cost == validate(mixed, [[2, 1, 3]]).cost
    assert validate(strict, [[2, 1, 3]]).schedule[0].visits[-1].load == 7
    with pytest.raises(InvalidPlanError, match="before it has delivered"):
        validate(strict, [[3, 1, 2]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (typed("VRPTW", ""), "TIME_WINDOW_SECTION is missing"),
        (typed("VRPTW", WINDOWS.replace("5 20", "25 20")), "line 9: .* node 2 ends at 20, before"),
        (typed("VRPTW", WINDOWS).replace("CAPACITY : 30\n", ""), "no capacity"),
        (typed("VRPTW", f"DISTANCE : 9\nSERVICE_TIME : 1\n{WINDOWS}"), "line 7: DISTANCE: .* mean"),
        (typed("SDVRP", WINDOWS), "split deliveries"),
        (typed("VRPB", PICKUPS), "node 4 has a demand and a pickup"),
        (typed("CVRP", PICKUPS.replace("1 0", "1 3")), "node 1 is a depot, so its pickup"),
        (typed("GVRP", GROUPS.replace("2 3", "2 3 4")), "node 4 is in the groups 1 and 2"),
        (typed("GVRP", GROUPS.replace("2 3", "2 1")), "line 9: 1 in .* is no customer"),
        (typed("GVRP", GROUPS.replace("2 3", "2")), "group 2 has no customer"),
        (VRPLIB.replace("\n-1", "\n2\n-1"), "VEHICLES_DEPOT_SECTION is missing"),
        (FLEET.replace("VEHICLES : 4", "VEHICLES : 5"), "lists 4 vehicles, but there are 5"),
        (FLEET.replace("VEHICLES : 4", "CAPACITY : 5"), "CAPACITY or CAPACITY_SECTION, not both"),
        (FLEET.replace("4 20", "7 20"), "CAPACITY_SECTION has no line for vehicle 4"),
        (FLEET.replace("4 20", "4 -2"), "line 27: the capacity of vehicle 4 is negative"),
        (FLEET.replace("3 1\n4 2\n", "3 3\n4 2\n"), "line 37: 3 in .* is no depot"),
        (FLEET.replace("3 1\n4 2\n", "3 1 2\n4 2\n"), "line 37: .* needs 2 numbers"),
        (FLEET.replace("4 4 5", "4 4 x"), "line 48: 'x' in .* is not a number"),
    ],
)
def test_a_fault_is_named_with_its_place(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_a_cut_off_file_is_refused_unless_nothing_is_lost(load):
    whole = fingerprint(load(FLEET))
    for end in re.finditer(r"\s", FLEET[: FLEET.index("2\n-1")]):
        with pytest.raises(InputError):
            load(FLEET[: end.end()], name="cut.vrp")
    assert fingerprint(load(FLEET.removesuffix("-1\nEOF\n"))) == whole


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("solomon/R101.vrp", 1637.7),
        ("windows/R1_2_5.vrp", 4053.2),
        ("fleets/X115-HVRP.vrp", 1941256),
        ("depots/PR11A.vrp", 6655.548),
        ("skills/PR04.vrp", 4427.251),
        ("prizes/C1_10_2.vrp", 24840.9),
        ("reloads/C204R0.75.vrp", 1569.1),
        ("backhauls/X-n536-66-k64.vrp", 65987),
        ("groups/G-n262-k25-C131-V12.vrp", 3229),
        ("shipments/lc1_2_4.txt", 2693.41),
    ],
)
def test_published_solutions_are_feasible_at_their_cost(shared, name, cost):
    path = shared / "data" / name
    instance = vrtg.read(path)
    lines = re.findall(r"Route.*:(.*)", path.with_suffix(".sol").read_text())
    routes = {
        k: [instance.node_of[int(word)] for word in line.split()] for k, line in enumerate(lines)
    }
    routes = {k: route for k, route in routes.items() if route}
    vehicle_types = [instance.vehicle_rows[k] if instance.vehicle_rows else 0 for k in routes]
    plan = validate(instance, list(routes.values()), vehicle_types=vehicle_types)
    assert plan.cost == pytest.approx(cost, rel=2e-6)
