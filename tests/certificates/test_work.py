import json
import math
from dataclasses import replace

import pytest

import vrtg
from tests.certificates.crossed import FAULTS, crossed_trial, seed_that_shows
from tests.standalone.cases import ours, theirs
from vrtg import Break, Depot, Instance, Stop, Vehicle
from vrtg.certificates.verify import proved_bound
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.lower_bound.work.prover import WorkProver
from vrtg.rules import Balance

YARD = [Depot("yard", (0, 0))]
VAN = Vehicle("van", fixed_cost=50, max_duration=250, shift=(0, 600))


def jobs(count=3, **more):
    return [Stop(number, (0, 0), service=100, **more) for number in range(count)]


def best_bound(instance, missing=0):
    bounds = []
    prover = WorkProver(instance, missing, 100.0, bounds.append)
    list(prover.whole_day())
    list(prover.by_periods(1.0))
    bound = max(bounds, key=lambda bound: bound.value)
    assert bound.value <= proved_bound(instance, bound.certificate, missing=missing)
    return bound


LUNCH = {"time_cost": 1, "shift": (0, 330), "breaks": [Break(30, (100, 200))]}
ONE = {"count": 1, "fixed_cost": 0, "max_duration": None}


@pytest.mark.parametrize(
    ("stops", "vehicle", "rules", "least"),
    [
        (jobs(), {}, [], 100),
        (jobs(prize=1e6), {}, [], 100),
        (jobs(), ONE | LUNCH, [], 330),
        (jobs(), ONE | {"regular_duration": 240, "overtime_cost": 2}, [], 120),
        (jobs(), ONE | {"service_cost": 0.5}, [], 150),
        (jobs(), ONE | {"time_cost": 1, "rest": vrtg.Rest(20, 100, "work")}, [], 340),
        (jobs(), ONE, [Balance(1)], 300),
        (jobs(), {"max_stops": 1}, [], 150),
        (jobs(vehicle_costs={"van": 7}), ONE, [], 21),
        (jobs(1, windows=[(90, 99)], due=50, late_cost=1), ONE, [], 40),
        (
            [*jobs(1, windows=[(0, 0)]), Stop("a", (0, 0), windows=[(400, 400)])],
            ONE | {"time_cost": 1},
            [],
            400,
        ),
    ],
)
def test_it_counts_the_work_and_whole_vehicles(stops, vehicle, rules, least):
    instance = Instance.build(stops, YARD, [replace(VAN, **vehicle)], rules=rules)
    assert 0.995 * least <= best_bound(instance).value <= least


EARLY_AND_LATE = [*jobs(1, windows=[(0, 0)]), Stop("late", (0, 0), windows=[(400, 400)])]


@pytest.mark.parametrize(
    ("fault", "stops", "vehicle", "rules", "optimum"),
    [
        (
            "breaks add to waiting",
            EARLY_AND_LATE,
            LUNCH | ONE | {"shift": (0, 400), "max_duration": 400},
            [],
            400,
        ),
        ("one longest route", jobs(), {"fixed_cost": 0}, [Balance(1)], 100),
    ],
)
def test_a_fault_that_few_problems_show(fault, stops, vehicle, rules, optimum):
    instance = Instance.build(stops, YARD, [replace(VAN, **vehicle)], rules=rules)
    assert 0.995 * optimum <= best_bound(instance).value <= optimum
    with FAULTS[f"work: {fault}"]():
        assert best_bound(instance).value > optimum


def test_it_counts_the_vehicles_of_a_plan_that_leaves_orders_out():
    instance = replace(Instance.build(jobs(5), YARD, [replace(VAN, count=2)]), allow_unserved=True)
    assert 99 < best_bound(instance, missing=1).value <= 100


@pytest.mark.parametrize("seed", range(1, 5))
def test_no_method_passes_the_optimum_and_both_checkers_agree(seed):
    assert crossed_trial(seed, alone=True)["orders"] == 1


#: As `benchmarks/soundness.py --plant ""` finds them.
SEEDS = {
    "prices: large prizes are never given up": 34,
    "prices: no order is missing": 9,
    "work: breaks lie inside": 10,
    "work: a trip too many": 13,
    "routes: twice the wage": 4,
    "routes: no detour is quicker": 4,
    "work: uncapped overtime": 133,
}


@pytest.mark.parametrize("fault", SEEDS)
def test_a_planted_fault_is_seen(fault):
    assert fault in FAULTS
    assert seed_that_shows(fault, [SEEDS[fault]]) is not None


def test_both_checkers_refuse_a_malformed_certificate():
    instance = Instance.build(jobs(), YARD, [VAN])
    problem, stored = (
        json.loads(problem_as_json(instance)),
        best_bound(instance).certificate.to_json(),
    )
    below, above = stored["cases"]
    (pool,) = above["pools"]
    pools = [
        *({"kinds": kinds} for kinds in ([], [0, 0], [1], [False])),
        *({"potentials": rows} for rows in ([], [[0, 0]], [[0, 0, math.nan]], [[0, 0, 1e200]])),
        *({"limits": limits} for limits in ([0] * 6, [-1] * 7)),
        {"loads": [{"customers": [1], "price": 1, "measure": 2}]},
    ]
    cuts = ([], 1), ([1, 1], 1), ([4], 1), ([1], -1)
    changes = [
        *({"pools": [pool | change]} for change in pools),
        *({"cuts": [{"customers": own, "price": x, "measure": 0}]} for own, x in cuts),
        *({"at_most": 2}, {"times": [1]}, {"pools": []}, {"vehicle_prices": [-1]}),
        *({"end_prices": []}, {"route_price": None}, {"other": 1}),
    ]

    def verdicts(cases):
        plan = {"routes": [[0, 1], [2]], "certificate": stored | {"cases": cases}}
        return [checker(problem, plan) is not None for checker in (ours, theirs)]

    assert verdicts([below, above]) == [True, True]
    for cases in [], [below], [above, above], *([below, above | change] for change in changes):
        assert verdicts(cases) == [False, False], cases
