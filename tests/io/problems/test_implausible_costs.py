import math

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("error")

ROADS = [[0, 5, 10, 8], [5, 0, 5, 5], [10, 5, 0, 6], [8, 5, 6, 0]]
FROM_DEPOT, TO_DEPOT = np.s_[0, 1:], np.s_[1:, 0]


def roads(*changes):
    costs = np.array(ROADS, dtype=float)
    for arcs, value in changes:
        costs[arcs] = value
    np.fill_diagonal(costs, 0)
    return costs


def as_table(load, costs):
    rows = "".join(f"s{at},{','.join(map(str, row))}\n" for at, row in enumerate(costs))
    return load("id,demand\ns0,0\ns1,1\ns2,1\ns3,1\n", ",s0,s1,s2,s3\n" + rows, capacity=3)


def as_vrplib(load, costs, depot=1):
    numbers = " ".join(map(str, costs.flat))
    head = "TYPE: ATSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    return load(f"{head}EDGE_WEIGHT_SECTION\n{numbers}\nDEPOT_SECTION\n{depot}\n-1\nEOF\n")


@pytest.mark.parametrize("read", [as_table, as_vrplib])
@pytest.mark.parametrize(
    ("costs", "words"),
    [
        (roads((np.s_[:], 0)), "every cost is 0"),
        (roads(((1, 2), 0)), "from ('s1' to 's2'|node 2 to node 3) is 0"),
        (roads((np.s_[2], 0), (np.s_[:, 2], 0)), "is 0, although"),
        (roads((np.s_[:, 1], 2**31 - 1)), '2147483647 looks like "no road" .* and 2 more'),
        (roads(((0, 2), 999), ((1, 3), math.inf)), "999 looks like .*('s2'|node 3)\\)"),
        (roads(((1, 2), 123456)), "123456 looks like"),
        (roads(((1, 2), 99999), ((2, 1), 999999)), "99999 looks like .* and 1 more"),
        (roads((FROM_DEPOT, 1e9), ((1, 2), 1e9)), "looks like .*('s2'|node 3)\\)"),
    ],
)
def test_one_warning_and_the_costs_as_they_stand(load, read, costs, words):
    with pytest.warns(UserWarning, match=words) as caught:
        assert (read(load, costs).distances.dense() == costs).all()
    assert len(caught) == 1


@pytest.mark.parametrize("read", [as_table, as_vrplib])
@pytest.mark.parametrize(
    "costs",
    [
        roads(),
        roads(((1, 2), math.inf)),
        roads(((1, 2), 870)),
        roads((FROM_DEPOT, 1e9), (TO_DEPOT, 1e9)),
        roads((FROM_DEPOT, [1e6 + 5, 1e6 + 10, 1e6 + 8])),
        roads((TO_DEPOT, 0)),
        roads((FROM_DEPOT, 0)),
        roads()[np.ix_([0, 1, 1, 3], [0, 1, 1, 3])],
    ],
)
def test_no_warning_for_what_is_meant(load, read, costs):
    assert (read(load, costs).distances.dense() == costs).all()


def test_the_charge_goes_with_the_depot(load):
    costs = roads((np.s_[:, 2], 1e9))
    assert as_vrplib(load, costs, depot=3).distances.between(1, 0) == 1e9


def test_a_full_matrix_keeps_its_triangle_of_zeros(load):
    with pytest.warns(UserWarning, match="input: each pair of stops costs 0 in one direction"):
        assert (as_vrplib(load, np.tril(ROADS)).distances.dense() == np.tril(ROADS)).all()
