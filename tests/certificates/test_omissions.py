from dataclasses import replace

import vrtg
from vrtg import Break, Depot, Instance, Shipment, Stop, Vehicle
from vrtg.certificates.certificate import Certificate, Clock, Leaf
from vrtg.certificates.omissions import left_out_of_bound
from vrtg.reports.summary import one_line

VAN = Vehicle("van", fixed_cost=9, time_cost=1, reloads=["yard"], breaks=[Break(5, (0, 90))])
DAY = Instance.build(
    [Stop("inn", (3, 4), windows=[(20, 30)])],
    [Depot("yard", (0, 0))],
    [replace(VAN, regular_duration=9, overtime_cost=1)],
    [Shipment(Stop("p", (1, 0)), Stop("d", (9, 0)), 1)],
)
PAIRING, RELOADING = "the pairing of shipments", "the fixed cost of vehicles that reload"


def test_each_method_names_its_own():
    leaf = Leaf(1.0, (0,) * 3, (), 0, ((),) * 3, (), clock=Clock("time", 1.0))
    timed = PAIRING, RELOADING, "waiting", "breaks", "the time between trips", "overtime"
    assert left_out_of_bound(DAY, Certificate("prices", leaf)) == timed
    untimed = PAIRING, RELOADING, "time windows", "breaks", "overtime"
    by_distance = replace(leaf, clock=Clock("distance", 1.0))
    assert left_out_of_bound(DAY, Certificate("prices", by_distance)) == untimed
    assert left_out_of_bound(DAY, Certificate("orders")) == untimed
    assert left_out_of_bound(DAY, Certificate("exhaustive")) == ()


def test_the_verdict_and_the_line_of_a_batch_name_them():
    result = vrtg.solve(DAY, bound=False)
    assert vrtg.check(DAY, result).bound_leaves_out == result.bound_leaves_out
    assert f"by a bound that leaves out {PAIRING}" in one_line("day.json", result)
