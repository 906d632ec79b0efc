"""The bound by whole routes: what it counts, what it refuses, and that it is sound."""

import json
import random
from dataclasses import replace

import pytest

import vrtg
from tests.certificates.crossed import crossed_trial
from tests.certificates.forced_routes import forced_routes
from tests.standalone.cases import agreed
from vrtg import Break, Depot, Instance, Shipment, Stop, Travel, Vehicle
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.omissions import left_out_of_bound
from vrtg.certificates.whole_routes import labelling
from vrtg.evaluation.evaluate import validate
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.lower_bound.prover import Prover

YARD = [Depot("yard", (0, 0))]


@pytest.mark.parametrize("seed", range(5, 20))
def test_both_checkers_agree_and_stay_below_the_optimum(seed):
    assert crossed_trial(seed, ["routes"], alone=True)["routes"] == 1


def errand(van=None, pickup=None, delivery=None, **shipment):
    """One shipment. The drives take 10, 10 and 20, and each service 5."""
    first = Stop("from", (10, 0), service=5, **pickup or {})
    last = Stop("to", (20, 0), service=5, **delivery or {})
    vehicle = Vehicle("van", **{"time_cost": 0.5} | (van or {}))
    return Instance.build([], YARD, [vehicle], [Shipment(first, last, 1, **shipment)])


EARLY, LATE = {"windows": [(0, 10)]}, {"windows": [(60, 70)]}


@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (errand(), 65),
        (errand(pickup=EARLY, delivery=LATE), 82.5),
        (errand({"breaks": [Break(30, (12, 20))]}, EARLY), 80),
        (errand({"breaks": [Break(30, (17, 18), on_the_road=True)]}, EARLY), 80),
        (errand({"breaks": [Break(30, (12, 50))]}, EARLY), 65),
        (errand({"breaks": [Break(30, (12, 20))]}), 65),
        (errand({"regular_duration": 40, "overtime_cost": 2}), 85),
        (errand({"driving_cost": 0.25, "service_cost": 2, "fixed_cost": 3}), 98),
        (errand({"speed_factor": 2}), 55),
        (errand(delivery={"due": 20, "late_cost": 3}), 80),
        (errand(delivery={"vehicle_costs": {"van": 7}, "service_by": {"van": 9}}), 74),
        (errand(None, {"due": 20, "late_cost": 1}, LATE, max_ride=10), 90),
    ],
)
def test_each_cost_counts(instance, cost):
    plan = validate(instance, [[1, 2]], vehicle_types=[0])
    assert plan.cost == pytest.approx(cost)
    assert 0.995 * cost < forced_routes(plan).value <= cost


def test_the_result_names_what_whole_routes_leave_out():
    instance = errand({"regular_duration": 40, "overtime_cost": 2, "service_cost": 1}, EARLY, LATE)
    stored = certificate([1, 0])
    assert left_out_of_bound(instance, Certificate.from_json(stored)) == ()
    stored["leaves"][0]["duration"] = False
    assert left_out_of_bound(instance, Certificate.from_json(stored)) == ("waiting", "overtime")


@pytest.mark.parametrize(("max_ride", "route", "cost"), [(35, [2, 1, 3], 60), (34, [1, 2, 3], 80)])
def test_a_shipment_passes_no_stop_that_makes_its_ride_too_long(max_ride, route, cost):
    """The far stop must come before the delivery, and lies 20 past the pickup."""
    far = Stop("far", (30, 0), service=5, windows=[(0, 30)])
    parcel = Shipment(
        Stop("from", (10, 0)), Stop("to", (20, 0), windows=[(45, 99)]), 1, max_ride=max_ride
    )
    instance = Instance.build([far], YARD, [Vehicle("van", count=1)], [parcel])
    plan = validate(instance, [route], vehicle_types=[0])
    bound = forced_routes(plan)
    assert 0.995 * cost < bound.value <= plan.cost == cost
    stored = {
        "routes": [[instance.ids[v] for v in route]],
        "certificate": bound.certificate.to_json(),
    }
    assert agreed(json.loads(problem_as_json(instance)), stored)[1] == pytest.approx(bound.value)


def test_the_demand_of_a_delivery_fills_the_vehicle():
    parcel = Shipment(Stop("from", (10, 0)), Stop("to", (10, 0), demand=2), 1)
    shop = Stop("shop", (10, 0), demand=2)
    instance = Instance.build([shop], YARD, [Vehicle("van", capacity=3)], [parcel])
    proof = certificate([20, 20, 0])
    proof["leaves"][0]["neighbours"] = [[2], [1], []]
    plan = {"routes": [["shop"], ["from", "to"]], "certificate": proof}
    assert agreed(json.loads(problem_as_json(instance)), plan)[2]


def test_a_detour_may_be_quicker_than_the_arc():
    """The only valid route passes a stop that has no dual."""
    rows = [[0, 1, 99, 99], [99, 0, 1, 99], [99, 99, 0, 1], [1, 99, 99, 0]]
    parcel = Shipment(Stop("from"), Stop("to", windows=[(0, 5)]), 1)
    travel = Travel.from_matrix(["yard", "via", "from", "to"], rows)
    instance = Instance.build(
        [Stop("via")], [Depot("yard")], [Vehicle("van")], [parcel], travel=travel
    )
    plan = {"routes": [["via", "from", "to"]], "certificate": certificate([0, 4, 0])}
    assert agreed(json.loads(problem_as_json(instance)), plan) == (4, 4, True)


def certificate(prices, **changes):
    leaf = {"prices": prices, "neighbours": [[]] * len(prices), "duration": True}
    return {"method": "routes", "unit": 1, "tick": 1, "measure": 0, "leaves": [leaf]} | changes


@pytest.mark.parametrize(
    "proof",
    [
        certificate([1]),
        certificate([-1, 0]),
        certificate([0, 1]),
        certificate([1, 0], measure=1),
        certificate([1, 0], tick=3),
        certificate([1, 0], tick=2**-60),
        certificate([1, 0], leaves=[]),
        certificate([1, 0], leaves=[{"prices": [1, 0], "neighbours": [[3], []], "duration": True}]),
        certificate([1, 0], leaves=[{"prices": [1, 0], "neighbours": [[], []], "duration": 1}]),
        certificate([1, 0], pooled=True),
    ],
)
def test_both_checkers_refuse_what_is_malformed(proof):
    problem, plan = json.loads(problem_as_json(errand())), {"routes": [["from", "to"]]}
    assert agreed(problem, plan | {"certificate": certificate([1, 0])}) is not None
    assert agreed(problem, plan | {"certificate": proof}) is None


def courier_day(shipments=7):
    draw, parcels = random.Random(1), []
    for number in range(shipments):
        opens = draw.randint(0, 150)
        ends = (
            Stop((end, number), (draw.uniform(-9, 9), draw.uniform(-9, 9)), service=3, windows=[w])
            for end, w in enumerate([(opens, opens + 40), (opens, opens + 90)])
        )
        parcels.append(Shipment(*(replace(stop, id=str(stop.id)) for stop in ends), 1))
    lunch = [Break(20, (80, 120))]
    van = Vehicle("van", capacity=3, fixed_cost=40, time_cost=0.5, max_duration=170, breaks=lunch)
    return Instance.build([], YARD, [van], parcels)


@pytest.fixture(scope="module")
def day():
    return vrtg.solve(courier_day(), iterations=2_000, bound=False)._evaluated()


def test_the_prover_takes_whole_routes_for_shipments_and_repeats_itself(day):
    provers = [Prover(day.instance, nominal_seconds=0.5) for _ in range(2)]
    for prover in provers:
        prover.advance(1, day, lambda: False)
    best = provers[0].best
    assert best == provers[1].best
    assert best.certificate.method == "routes"
    assert 0.97 * day.cost < best.value <= day.cost
    routes = [[day.instance.ids[v] for v in route] for route in day.routes]
    plan = {"routes": routes, "certificate": json.loads(json.dumps(best.certificate.to_json()))}
    _, bound, _ = agreed(json.loads(problem_as_json(day.instance)), plan)
    assert bound == pytest.approx(best.value, rel=1e-10)


def test_a_labelling_that_does_not_fit_proves_nothing(monkeypatch):
    """Without a memory, the route would go to and fro for ever."""
    monkeypatch.setattr(labelling, "MAX_LABELS", 2**14)
    pair = Instance.build(
        [Stop("a", (1, 0)), Stop("b", (2, 0))], YARD, [Vehicle("van", fixed_cost=1)]
    )
    with pytest.raises(vrtg.InvalidPlanError, match="too many labels"):
        vrtg.check(pair, {"routes": [["a", "b"]], "certificate": certificate([9, 9])})
