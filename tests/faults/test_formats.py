"""Published formats are read whole, or refused by name."""

import math
from pathlib import Path

import pytest

import vrtg
from vrtg import Depot, Stop, Vehicle

TABLES = Path(__file__).parent / "tables"
SARTORI = (TABLES / "sartori-format" / "town.txt").read_text()
DEPOTS = """2 3 2 2
0 20
50 25
 1  3.0  4.0 2 12 1 2 1 2
 2 -3.0  4.0 7  8 1 2 1 2
 3  0.0  0.0 0  0 0 0
 4  9.0  0.5 0  0 0 0
"""
WINDOWS = "4 2 1 1\n0 20\n0 0 0 0 0 0 0 0 900\n1 1 1 5 2 1 1 1 30 40\n"


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="p01"):
        (tmp_path / name).write_bytes(text.encode())
        return vrtg.read(tmp_path / name)

    return from_text


@pytest.mark.parametrize("name", ["town.txt", "town.csv", "town.vrp"])
def test_sartori_and_buriol(read, name):
    instance = read(SARTORI.replace("\n", " \r\n"), name)
    assert vrtg.check(instance, [[1, 2]]).cost == 21
    (shipment,) = instance.shipments
    assert (shipment.amount, shipment.delivery.windows) == (22, ((20, 140),))
    assert instance.fleet == (Vehicle("vehicle", capacity=300, start=0, end=0),)
    assert instance.geographic
    assert instance.coordinates[1].tolist() == [2.11, 41.40]


def test_a_route_time_below_the_depots_hours_limits_the_routes(read):
    assert read(SARTORI.replace("TIME: 240", "TIME: 25")).fleet[0].max_duration == 25


def test_cordeau_with_several_depots(read):
    instance = read(DEPOTS)
    assert (*instance.stops,) == (
        Stop(1, (3, 4), demand=12, service=2),
        Stop(2, (-3, 4), demand=8, service=7),
    )
    assert instance.depots == (Depot(3, (0, 0)), Depot(4, (9, 0.5)))
    assert [(v.count, v.capacity, v.max_duration, v.start, v.end) for v in instance.fleet] == [
        (3, 20, None, 3, 3),
        (3, 25, 50, 4, 4),
    ]


def test_cordeau_with_windows(read):
    instance = read(WINDOWS)
    assert vrtg.check(instance, [[1]]).cost == 2 * math.sqrt(2)
    assert instance.stops[0].windows == ((30, 40),)
    lines = DEPOTS.replace("2 3 2 2", "6 3 2 2").splitlines()
    instance = read("\n".join([*lines[:3], *(f"{line} 10 90" for line in lines[3:])]))
    assert (instance.stops[1].windows, instance.depots[1].window) == (((10, 90),), (10, 90))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SARTORI.replace("9 7 0\nEOF", ""), "EDGES has 2 lines, but SIZE is 3"),
        (SARTORI.partition("\nEOF")[0], "cut off"),
        (SARTORI.partition("EDGES")[0], "needs EDGES"),
        (SARTORI.replace("PDPTW", "DARP"), "line 4: .* not 'DARP'"),
        (SARTORI.replace("DEPOT:", "VEHICLES:"), "line 7: .* no keyword 'VEHICLES'"),
        (SARTORI.replace("-22", "-21"), "line 13: .* demands"),
        *((DEPOTS.replace("2 3", f"{kind} 3", 1), "Cordeau's .* periodic") for kind in (1, 5)),
        (DEPOTS.replace("2 3 2 2", "8 3 2 1 2"), "Cordeau's .* periodic"),
        *((DEPOTS.replace("2 3", f"{kind} 3", 1), "Cordeau's .* site-dep") for kind in (3, 7)),
        (DEPOTS.removeprefix("2 "), "Cordeau's format begins with four numbers"),
        (DEPOTS.replace("8 1 2 1 2", "8 1 1 2"), "line 5: customer 2 must .* each depot"),
        (DEPOTS.replace("8 1 2 1 2", "8 2 2 1 2"), "line 5: customer 2 must have one visit"),
        (DEPOTS.replace("8 1 2 1 2", "8 1 2 1 2 0 9"), "line 5: node 2 needs 9 numbers"),
        (DEPOTS.partition(" 4  9.0")[0], "cut off"),
        ("2 2 480 3 30\n0 0.0 0.0 0 0 0 480\n1 -1.1 5.1 3 1 0 1440\n", "dial-a-ride"),
        ('{"vehicles": [], "shipments": []}', '"vehicles" is empty'),
    ],
    ids=lambda value: value[:25],
)
def test_refusals(read, text, words):
    with pytest.raises(vrtg.InputError, match=words):
        read(text)
