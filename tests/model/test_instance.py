import math

import numpy as np
import pytest

from vrtg import InputError, Instance, TooLargeError

XY = [(0, 0), (3, 4), (6, 8)]


def test_the_depot_moves_to_the_front_and_customers_keep_their_rows():
    instance = Instance.from_coordinates(XY, [1, 0, 2], 5, depot=1, service_times=4)
    assert instance.ids == (1, 0, 2)
    assert instance.demands.tolist() == [0, 1, 2]
    assert instance.service_times.tolist() == [0, 4, 4]
    assert instance.distances.leaving(1).tolist() == [5, 0, 10]


def test_a_matrix_keeps_its_directions_and_drops_its_diagonal():
    matrix = [[9999, 1, 2], [3, math.inf, 4], [5, 6, 0]]
    instance = Instance.from_matrix(matrix, [1, 1, 0], 2, depot=2)
    assert instance.distances.dense().tolist() == [[0, 5, 6], [2, 0, 1], [4, 3, 0]]
    assert not instance.distances.symmetric


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coordinates": [(0, 0), (1, math.nan), (2, 2)]}, "node 1 is not a number"),
        ({"coordinates": [(0, 0), (1,), (2, 2)]}, "rows of equal length"),
        ({"coordinates": [0, 1, 2]}, "2 or 3 numbers per node"),
        ({"coordinates": np.ma.masked_equal(XY, 8)}, "node 2 is not a number"),
        ({"demands": [0, -1, 1]}, "customer 1 is negative"),
        ({"demands": [0, 1, math.inf]}, "customer 2 is infinite"),
        ({"demands": [1, 1]}, "3 nodes need 3 demands"),
        ({"demands": [2, 1, 1]}, r"the depot \(0\) has demand 2"),
        ({"demands": [0, 1, 900]}, "customer 2 has demand 900.*--split"),
        ({"capacity": 0}, "capacity must be a number above 0"),
        ({"capacity": math.nan}, "capacity must be"),
        ({"capacity": "5"}, "capacity must be"),
        ({"depot": 3}, "rows run from 0 to 2"),
        ({"max_vehicles": 1.5}, "max_vehicles must be a whole number"),
        ({"max_length": -1}, "max_length must be"),
        ({"ids": ["a", "b", "a"]}, "'a' is used more than once"),
        ({"ids": ["a"]}, "1 ids for 3 nodes"),
        ({"rounding": "up"}, "rounding must be"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"coordinates": XY, "demands": [0, 1, 1], "capacity": 5} | change
    with pytest.raises(InputError, match=message):
        Instance.from_coordinates(**arguments)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[0, -1], [1, 0]], "from node 0 to node 1 is negative"),
        ([[0, 1], [1, math.nan]], "from node 1 to node 1 is not a number"),
        ([[0, 1e300], [1, 0]], "use inf to forbid"),
        ([[0, 1, 2], [1, 0, 2]], "must be square"),
    ],
)
def test_a_bad_matrix_is_named(matrix, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrix(matrix, [0, 1], 1)


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(TooLargeError, match="10,000"):
        Instance.from_matrix(np.broadcast_to(0.0, (10**6, 10**6)), [0], 1)
    with pytest.raises(TooLargeError, match="vehicles"):
        Instance.from_coordinates(XY, [0, 1e12, 1], 1, splittable=True)
