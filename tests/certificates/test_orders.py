"""The bound by orders, and that no bound for the CVRP is taken for a general problem."""

from dataclasses import replace

import numpy as np
import pytest

import vrtg
from vrtg import Depot, Instance, InvalidPlanError, Stop, Travel, UnsupportedError, Vehicle
from vrtg.certificates import exhaustive, instant
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.instant import instant_bound
from vrtg.certificates.shares import cost_to_serve
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import validate
from vrtg.lower_bound.prover import Prover
from vrtg.model.distances import PointDistances
from vrtg.model.instance import allowing_unserved
from vrtg.paper.regret.bounds import shortest_rides
from vrtg.paper.regret.problem import RegretProblem

YARD = [Depot("yard", (0, 0))]


def star(*stops, **van):
    """Full loads in four directions, at the distances 10, 20, 30 and 40."""
    points = [(10, 0), (0, 20), (-30, 0), (0, -40)]
    given = [*stops, *[{}] * (4 - len(stops))]
    return Instance.build(
        [Stop(k, at, **{"demand": 1} | given[k]) for k, at in enumerate(points)],
        YARD,
        [Vehicle("van", capacity=1, shift=(0, 999), **van)],
        travel=Travel.straight(rounding="nearest"),
    )


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        (star(), 200),
        (star(end=None), 100),
        (star(fixed_cost=7), 228),
        (star(fixed_cost=7, reloads="yard"), 207),
        (star({"service": 5}, distance_cost=2, time_cost=1), 605),
        (star({"prize": 3}, {"prize": 99}), 183),
        (star({"prize": 99, "skills": "cold"}), 279),
        (star({"group": 1}, {"group": 1}), 160),
        (
            star(
                {"demand": 0, "pickup": 1}, {"demand": 0, "pickup": 1}, {"prize": 0}, {"prize": 0}
            ),
            60,
        ),
    ],
)
def test_it_counts_each_sort_of_cost(instance, optimum):
    bound = instant_bound(instance)
    assert bound.value == proved_bound(instance, bound.certificate) == optimum


def test_without_loads_it_counts_the_arcs_at_each_stop():
    stops = [Stop(k, at) for k, at in enumerate([(0, 1), (1, 1), (1, 0)])]
    square = Instance.build(stops, YARD, [Vehicle("van", distance_cost=0.5)])
    assert 2 - 1e-9 < instant_bound(square).value <= 2


def test_a_cost_that_is_not_whole_is_not_rounded_up():
    assert 180 < instant_bound(star({"prize": 0.5})).value <= 180.5


def test_the_certificate_states_how_many_orders_may_be_missing():
    instance = allowing_unserved(star())
    prover = Prover(instance, nominal_seconds=1)
    assert [prover.instant_bound(missing).value for missing in range(5)] == [200, 120, 60, 20, 0]
    assert prover.best == prover.instant_bound(4)
    stored = prover.instant_bound(1).certificate.to_json()
    assert stored == {"method": "orders", "missing": 1}
    verdict = vrtg.check(instance, {"routes": [[0], [1], [2]], "certificate": stored})
    assert (verdict.cost, verdict.lower_bound) == (120, 120)
    assert not verdict.optimal  # Another plan serves more.
    with pytest.raises(InvalidPlanError, match=r"at most 1 of the required orders.* leaves out 2"):
        vrtg.check(instance, {"routes": [[2], [3]], "certificate": stored})


def test_what_cannot_be_served_is_what_is_missing():
    assert instant_bound(allowing_unserved(star({"demand": 2})), missing=1).value == 180


@pytest.mark.parametrize(
    "stored",
    [
        {"method": "orders"},
        {"method": "tree", "missing": 1},
        *({"method": "orders", "missing": bad} for bad in (-1, 0.5, True, None, 10**30)),
    ],
)
def test_a_malformed_certificate_is_refused(stored):
    with pytest.raises(InvalidPlanError, match="malformed"):
        Certificate.from_json(stored)


@pytest.mark.parametrize("rounding", ["exact", "nearest", "tenths"])
def test_many_points_need_no_matrix(rounding, monkeypatch):
    monkeypatch.delattr(PointDistances.__base__, "blocks")
    stops = [Stop(k, (0.49 * (k + 1), 0), demand=1, windows=(0, 9999)) for k in range(1000)]
    fleet = [Vehicle("van", capacity=100)]
    instance = Instance.build(stops, YARD, fleet, travel=Travel.straight(rounding=rounding))
    plan = validate(instance, np.arange(1, 1001).reshape(10, 100).tolist())
    assert 0.75 * plan.cost < instant_bound(instance).value <= plan.cost


@pytest.mark.parametrize("method", ["radial", "tree"])
def test_a_cvrp_certificate_is_rejected_for_a_general_problem(method):
    certificate = Certificate(method)
    with pytest.raises(
        InvalidPlanError, match="proves nothing for prizes and shifts or depot hours"
    ):
        proved_bound(star({"prize": 1}), certificate)


@pytest.mark.parametrize(
    "bound",
    [
        instant.radial_bound,
        instant.tree_bound,
        instant.least_vehicles,
        exhaustive.optimum,
        vrtg.bounds.lp_relaxation,
        lambda instance: vrtg.solve_regret(instance, 1),
    ],
)
def test_a_cvrp_bound_refuses_a_general_problem(bound):
    with pytest.raises(UnsupportedError, match=r"does not support .*(prizes|shifts)"):
        bound(star({"prize": 1}))


def test_duals_keep_or_raise_the_bound_by_orders(no_exhaustive_search):
    instance = star({"prize": 1})
    prover = Prover(instance, nominal_seconds=1)
    prover.advance(1, None, lambda: False)
    assert prover.best.certificate.method in ("orders", "prices", "branches")
    assert proved_bound(instance, prover.best.certificate) >= instant_bound(instance).value


def test_a_route_is_shared_by_its_stops_and_a_prize_by_its_order():
    instance = star({"prize": 6, "group": 1}, {"prize": 6, "group": 1}, reloads="yard")
    plan = validate(instance, [[3, 0, 4]])
    shares = cost_to_serve(instance, plan, Certificate("orders"))
    assert shares[:3].tolist() == [0, 3, 3]
    assert shares[3:] == pytest.approx([60, 80])


def test_regret_routing_takes_no_rounded_line_for_the_shortest_ride():
    line = Instance.from_coordinates([(0, 0), (0.19, 0), (0.38, 0), (0.57, 0)], [0] * 4, 1)
    cut = replace(line, distances=replace(line.distances, rounding="tenths"))
    problem = RegretProblem.checked(cut, 0, None)
    assert shortest_rides(problem, np.inf)(0, 3) == pytest.approx(0.3)
