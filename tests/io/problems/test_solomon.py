import math

import pytest

from vrtg import Depot, Shipment, Stop
from vrtg.model.errors import InputError
from vrtg.model.fingerprint import fingerprint

SOLOMON = """\
T3

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0       0      0     200      0
    1      1      1      10     20      30      9
    2      3      4      30      0      90      8
"""
LI_LIM = """\
3\t40\t1
0\t0\t0\t0\t0\t200\t0\t0\t0
1\t1\t1\t-15\t20\t90\t9\t2\t0
2\t3\t4\t15\t0\t30\t8\t0\t1
"""


def test_solomons_format(load):
    instance = load(SOLOMON, name="any.vrp")
    assert (instance.name, instance.fleet[0].count, instance.fleet[0].capacity) == ("T3", 2, 50)
    assert instance.depots == (Depot(0, (0, 0), window=(0, 200)),)
    assert instance.stops[0] == Stop(1, (1, 1), demand=10, service=9, windows=[(20, 30)])
    assert instance.distances.between(0, 1) == 1.4
    assert load(SOLOMON, rounding="nearest").distances.between(0, 1) == 1


def test_li_and_lims_format(load):
    instance = load(LI_LIM)
    pickup = Stop(2, (3, 4), service=8, windows=[(0, 30)])
    assert instance.shipments == (
        Shipment(pickup, Stop(1, (1, 1), service=9, windows=[(20, 90)]), 15),
    )
    assert (instance.fleet[0].count, instance.fleet[0].capacity, instance.clock) == (3, 40, False)
    assert instance.distances.between(0, instance.node_of[1]) == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize("sample", [SOLOMON, LI_LIM])
@pytest.mark.parametrize("space", ["\xa0", "\t"])
def test_any_kind_of_space_separates(load, sample, space):
    pasted = sample.replace("\t", " ").replace(" ", space)
    assert fingerprint(load(pasted)) == fingerprint(load(sample))


@pytest.mark.parametrize(
    ("sample", "old", "new", "cause"),
    [
        (SOLOMON, "  2         50", "  2", "begins with a name, VEHICLE"),
        (SOLOMON, "  2         50", "  0 50", "line 5: the number of vehicles"),
        (SOLOMON, "  2         50", "  2 many", "line 5: 'many' .* not a number"),
        (SOLOMON, "20      30", "40      30", "line 11: stop 1: a window ends at 30"),
        (SOLOMON, "90      8", "90", "line 12: .* needs 7 numbers.* cut off"),
        (SOLOMON, "    2      3", "    3      3", "line 12: node 2 is due here, not 3"),
        (SOLOMON, "0      0     200", "5      0     200", "line 10: the depot"),
        (LI_LIM, "40\t1", "40\t2", "speed must be 1"),
        (LI_LIM, "9\t2\t0", "9\t3\t0", "line 3: there is no node 3"),
        (LI_LIM, "9\t2\t0", "9\t0\t0", "line 3: node 1 must name either"),
        (LI_LIM, "8\t0\t1", "8\t0\t2", "line 3: node 1 names node 2, which does not name it"),
        (LI_LIM, "-15", "-14", "line 3: .* demands -14 and 15"),
    ],
)
def test_a_fault_is_named_with_its_place(load, sample, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(sample.replace(old, new))
