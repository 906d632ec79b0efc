import math

import pytest

from tests.io.samples import MATRIX, STOPS, VRPLIB, workbook
from vrtg.model.errors import InputError

COSTS = [[0, 1200.5, 2], [3, 0, 4], [5, 6.25, 0]]
PAIRS = """\
From,To,Minutes,Distance (km)
007,Depot,9,3
Depot,007,9,1200.5
Depot,Müller,9,2
007,Müller,9,4
007,elsewhere,9,n/a
Müller,Depot,9,5
Müller,007,9,6.25
"""


@pytest.fixture
def costs(load):
    def read(matrix, stops=STOPS, **options):
        return load(stops, matrix, capacity=2000, **options).distances.dense().tolist()

    return read


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        PAIRS,
        MATRIX[1:],
        "Müller,Depot,007\n0,5,6.25\n2,0,1200.5\n4,3,0\n",
        "Distances,km\n\nfrom \\ to" + MATRIX.upper(),
        MATRIX.replace(",", ";").replace(".", ",").replace("1200", "1.200").encode("cp1252"),
        MATRIX.replace(",0,", ",-,").replace(",0\n", ",\n"),
        MATRIX + "Total,8,1206.75,6\n",
        "\n".join(",".join(line.split(",")[::-1]) for line in MATRIX.splitlines()),
        ",7,Müller,007,Depot\n7,0,1,1,1\n007,?,4,0,3\nMüller,1,0,6.25,5\nDepot,1,2,1200.5,0\n",
    ],
)
def test_costs_are_matched_by_id_from_row_to_column(costs, matrix):
    assert costs(matrix) == COSTS


def test_ids_that_are_numbers_are_not_taken_for_costs(costs):
    matrix = "id,2,0,1\n1,2,1,0\n0,1,0,2\n2,0,2,1\n"
    assert costs(matrix, "id,demand\n0,0\n1,1\n2,1\n") == [[0, 2, 1], [1, 0, 2], [2, 1, 0]]


def test_coordinates_are_optional_and_only_drawn(load):
    assert load(STOPS, MATRIX, capacity=2000).coordinates[1].tolist() == [3, 4]
    assert load(STOPS.replace("3,4", ","), MATRIX, capacity=2000).coordinates is None


@pytest.mark.filterwarnings("ignore:.* is 0, although")
def test_a_triangle_holds_for_both_directions(costs):
    triangle = ",Depot,007,Müller\nDepot\n007,3\nMüller,5,0\n"
    assert costs(triangle) == [[0, 3, 5], [3, 0, 0], [5, 0, 0]]


def test_forbidden_arcs_and_rounding(costs):
    rounded = costs(MATRIX.replace(",4", ",inf"), rounding="nearest")
    assert rounded == [[0, 1201, 2], [3, 0, math.inf], [5, 6, 0]]


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (MATRIX.replace(",4", ",-4"), "line 3: the cost from '007' to 'Müller' is negative"),
        (MATRIX.replace(",4", ",nan"), "line 3: the cost from '007' to 'Müller' is not a number"),
        (MATRIX.replace(",4", ","), "the cost from '007' to 'Müller' is missing"),
        (MATRIX.replace(",4", ",4,5"), "line 3: there are 5 cells"),
        (MATRIX.replace("007", "7"), "no column with the id '007'"),
        (MATRIX.partition("Müller,5")[0], "no row with the id 'Müller'"),
        (MATRIX + "007,1,0,1\n", "more than one row with the id '007'"),
        ("Depot,007,Müller\n3,0,4\n0,1,2\n5,6,0\n", "must begin with its id"),
        ("km\n0,1,2\n3,0,4\n5,6,0\n", "without ids it must be just 3 rows of 3 numbers"),
        ("0,1\n1,0\n", "no ids and 2 rows, but there are 3 stops"),
        ("0,1,2\n3,0,-4\n5,6,0\n", "line 2: the cost from 'Depot' to 'Müller' is negative"),
        (PAIRS.replace("007,Depot,9,3\n", ""), "the cost from '007' to 'Depot' is missing"),
        (PAIRS + "007,Depot,9,8\n", "line 2: .* given again"),
        (PAIRS.replace("Minutes", "Cost"), "the cost is ambiguous"),
        ("", "empty"),
    ],
)
def test_a_fault_names_the_matrix_and_the_place(costs, matrix, cause):
    with pytest.raises(InputError, match=f"matrix: .*{cause}"):
        costs(matrix)


def test_a_matrix_beside_a_vrplib_file_is_not_ignored(costs):
    with pytest.raises(InputError, match="--matrix"):
        costs(MATRIX, VRPLIB)


@pytest.mark.parametrize("ids", [("Depot", "A", "B"), ("0", "2", "1")])
@pytest.mark.parametrize(
    "matrix",
    [
        "0,1,2\n1,0,4.5\n2,4.5,0\n",
        "-;1;2;\n1;-;4,5;\n2;4,5;-;\n",
        "0 1 2\n1 0 4.5\n2 4.5 0\n",
        "0\n1,0\n2,4.5,0\n",
        workbook(notes=[["km"]], roads=[[0, 1, 2], [1, 0, 4.5], [2, 4.5, 0]]),
    ],
    ids=["commas", "semicolons", "spaces", "triangle", "workbook"],
)
def test_a_matrix_without_ids_follows_the_order_of_the_stops(costs, matrix, ids):
    stops = "id,demand\n{},0\n{},1\n{},1\n".format(*ids)
    with pytest.warns(UserWarning, match="matched to the stops in order"):
        assert costs(matrix, stops) == [[0, 1, 2], [1, 0, 4.5], [2, 4.5, 0]]


def test_a_matrix_that_lacks_a_stop_does_not_pass_for_one_without_ids(costs):
    with pytest.raises(InputError, match="no column with the id '2'"):
        costs(",0,1\n0,0,5\n1,5,0\n", "id,demand\n0,0\n1,1\n2,1\n")


@pytest.mark.parametrize(
    "rows", ["Depot,0,0,0\n007,3,0,0\nMüller,5,4,0\n", "Depot,0,3,5\n007,0,0,4\nMüller,0,0,0\n"]
)
def test_a_triangle_of_zeros_counts_as_empty(costs, rows):
    with pytest.warns(UserWarning, match="triangle of zeros"):
        assert costs(",Depot,007,Müller\n" + rows) == [[0, 3, 5], [3, 0, 4], [5, 4, 0]]
