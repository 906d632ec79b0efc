import random
import re

import pytest

from tests.io.samples import EXPLICIT, VRPLIB, essence
from vrtg.model.errors import InputError, UnsupportedError


def with_line(line):
    return VRPLIB.replace("NODE_COORD", f"{line}\nNODE_COORD")


def test_a_file_of_a_cvrp(load):
    instance = load(VRPLIB)
    assert (instance.name, instance.ids, instance.capacity) == ("tiny", (0, 1, 2, 3), 30)
    assert instance.demands.tolist() == [0, 11, 12, 13]
    assert instance.distances.leaving(0).tolist() == [0, 3, 5, 10]
    assert instance.coordinates[3].tolist() == [-6, 8]


@pytest.mark.parametrize(
    "respell",
    [
        str.lower,
        lambda text: text.replace(" : ", ":"),
        lambda text: text.replace(" : ", " = "),
        lambda text: text.replace(" : ", " "),
        lambda text: text.replace("CAPACITY : ", "CAPACITY\n"),
        lambda text: text.replace("_", " "),
        lambda text: text.replace("_SECTION", "-Section :"),
        lambda text: text.replace(" ", "\t").replace("\n", "\t\r\n\n  "),
        lambda text: text.replace("EOF\n", ""),
        lambda text: text.replace("\n-1\nEOF\n", ""),
        lambda text: text.replace("DEPOT_SECTION\n1\n-1\n", ""),
        lambda text: text.replace("DIMENSION : 4\n", ""),
        lambda text: text.replace("2 11\n3 12", "3 1.2e1\n# a remark\n2 11"),
        lambda text: re.sub(r"(?m)^\d", lambda number: str(int(number[0]) - 1), text),
        lambda text: re.sub(r"(?m)^\d", r"\g<0>0", text),
        lambda text: text.replace("two trucks", "两辆卡车").encode("gbk"),
    ],
)
def test_spelling_does_not_matter(load, respell):
    assert essence(load(respell(VRPLIB))) == essence(load(VRPLIB))


@pytest.mark.parametrize("sample", [VRPLIB, EXPLICIT])
def test_order_does_not_matter(load, sample):
    blocks = re.split(r"(?m)^(?=[A-Z])", sample.removesuffix("EOF\n"))
    for seed in range(20):
        random.Random(seed).shuffle(blocks)
        assert essence(load("".join(blocks))) == essence(load(sample))


def test_the_depot_may_stand_anywhere(load):
    moved = VRPLIB.replace("1 0\n2 11\n3 12", "1 12\n2 11\n3 0").replace("\n1\n-1", "\n3\n-1")
    instance = load(moved)
    assert instance.ids == (2, 0, 1, 3)
    assert instance.demands.tolist() == [0, 12, 11, 13]
    assert instance.distances.leaving(0).tolist() == [0, 5, 4, 10]


def test_limits_are_read_and_options_override_them(load):
    text = with_line("VEHICLES : 2\nDISTANCE : 50.5\nSERVICE_TIME : 4").replace("3 12", "3 0")
    assert essence(load(text))[3:] == ([0, 4, 4, 4], (30, 2, 50.5, False))
    other = load(text, capacity=5, splittable=True, max_vehicles=9, max_length=70, depot="2")
    assert essence(other)[3:] == ([0, 4, 4, 4], (5, 9, 70, True))
    assert other.ids == (2, 0, 1, 3)


def test_service_times_by_node_and_the_split_type(load):
    text = with_line("SERVICE_TIME_SECTION\n1 0\n2 1\n4 3\n3 2").replace("CVRP", "SDVRP")
    assert essence(load(text))[3:] == ([0, 1, 2, 3], (30, None, None, True))


def test_a_salesman_has_one_vehicle_unless_a_capacity_is_given(load):
    text = VRPLIB.replace("CVRP", "TSP").replace("CAPACITY : 30\n", "").partition("DEMAND")[0]
    assert load(text).demands.tolist() == [0, 1, 1, 1]
    assert essence(load(text))[4] == (3, 1, None, False)
    assert essence(load(text, capacity=2))[4] == (2, None, None, False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_line("PICKUP_AND_DELIVERY_SECTION"), "line 7: .*PICKUP_AND_DELIVERY_SECTION"),
        (with_line("FIXED_EDGES_SECTION"), "FIXED_EDGES_SECTION"),
        (with_line("SCALE : 100"), "SCALE"),
        (with_line("DISTANCE UNIT : 3"), "DISTANCE UNIT"),
        (VRPLIB.replace("CVRP", "OVRP"), "line 3: .*OVRP"),
        (VRPLIB.replace("CVRP", "SOP"), "SOP"),
        (VRPLIB.replace("EUC_2D", "XRAY1"), "XRAY1"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(load, text, cause):
    with pytest.raises(UnsupportedError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_line("TIME_WINDOW_SECTION\n1 0 9"), "line 7: TIME_WINDOW_SECTION lists 1"),
        (with_line("BACKHAUL_SECTION"), "line 7: BACKHAUL_SECTION is empty"),
        (with_line("CAPACITY_SECTION"), "CAPACITY or CAPACITY_SECTION, not both"),
        (VRPLIB.replace("CVRP", "CVRPTW"), "TIME_WINDOW_SECTION is missing"),
        (VRPLIB.replace("CVRP", "MDVRP"), "VEHICLES_DEPOT_SECTION is missing"),
        (VRPLIB.replace("\n-1", "\n2\n-1"), "with several depots"),
        (VRPLIB + "TIME_WINDOW_SECTION\n", "TIME_WINDOW_SECTION stands behind EOF"),
    ],
)
def test_half_a_general_problem_is_not_read_as_a_cvrp(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 3 4", "3 nan 4", "line 10: a coordinate of node 3 is not a number"),
        ("3 3 4", "3 3,5 4", "line 10: '3,5' in NODE_COORD_SECTION is not a number"),
        ("3 3 4", "c 3 4", "line 10: 'c' in NODE_COORD_SECTION is not a number"),
        ("3 3 4", "3 3", "line 10: .* needs 3 numbers"),
        ("3 3 4", "3 3 4 5", "line 10: .* needs 3 numbers"),
        ("3 3 4", "2 3 4", "line 10: node 2 is listed twice"),
        ("3 3 4", "3.5 3 4", "line 10: 3.5 is no node's number"),
        ("3 12", "3 -12", r"line 15: the demand of node 3 is negative \(-12\)"),
        ("3 12", "5 12", "line 12: DEMAND_SECTION has no line for node 3"),
        ("3 12", "3 900", "customer 2 has demand 900, above the capacity of 30.*--split"),
        ("1 0\n2 11", "1 5\n2 11", "the depot .* has demand 5"),
        ("DIMENSION : 4", "DIMENSION : 3", "lists 4 nodes, but the dimension is 3"),
        ("DIMENSION : 4", "DIMENSION : four", "line 4: DIMENSION must be one number"),
        ("CAPACITY : 30", "CAPACITY : -3", "line 6: CAPACITY must be a number above 0"),
        ("CAPACITY : 30", "CAPACITY : 30\nCAPACITY : 40", "line 7: .* already given in line 6"),
        ("CAPACITY : 30\n", "", "no capacity.*--capacity"),
        ("NODE_COORD_SECTION\n", "", "line 7: '1 0 0' belongs to no section"),
        ("EDGE_WEIGHT_TYPE : EUC_2D\n", "", "EDGE_WEIGHT_TYPE is missing"),
        ("EUC_2D", "EUC_3D", "needs 3 coordinates"),
        ("\n1\n-1", "\n7\n-1", "line 18: the depot 7 is no node"),
        ("EOF", "EOF\nVEHICLES : 2", "line 21: VEHICLES stands behind EOF"),
    ],
)
def test_a_fault_is_named_with_its_place(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(VRPLIB.replace(old, new))


@pytest.mark.parametrize("sample", [VRPLIB, EXPLICIT])
def test_a_cut_off_file_is_refused_unless_nothing_is_lost(load, sample):
    whole, refused = essence(load(sample)), 0
    for length in range(len(sample)):
        try:
            assert essence(load(sample[:length], name="cut.vrp")) == whole
        except InputError:
            refused += 1
    assert refused >= sample.index("DEPOT_SECTION")
