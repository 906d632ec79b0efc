"""The method `days`: its prover and both checkers, against brute force under all rules."""

import json
from dataclasses import replace
from random import Random

import pytest

import vrtg
from tests import general_brute_force
from tests.certificates.forced_days import FAULTS, proved
from tests.general_strategies import ON_REQUEST, random_general
from vrtg import Break, Depot, Instance, Stop, Vehicle, standalone
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import validate
from vrtg.io.problems.json_problem import problem_as_json
from vrtg.lower_bound.days.choice import may_suit_days
from vrtg.lower_bound.prover import Prover
from vrtg.sample import instance_with_plan
from vrtg.standalone_checker import verdict

RULES = [*(option for option in ON_REQUEST if option != "data"), "reloads", "breaks", "unserved"]
YARD = [Depot("yard", (0, 0), service=10)]


def checked(instance, stored):
    """What both checkers make of a certificate in JSON."""
    value = proved_bound(instance, Certificate.from_json(stored))
    problem = standalone.read_problem(json.loads(problem_as_json(instance)))
    assert float(verdict.proved_bound(problem, stored, 0)) == pytest.approx(value, rel=1e-8)
    return value


def against_brute_force(seed):
    """The bound as a share of the optimum, if the method applies."""
    always = {"shifts", "costs", "service", RULES[seed % len(RULES)], Random(seed).choice(RULES)}
    instance = random_general(seed, 3, always=always)
    fleet = (own if own.shift else replace(own, shift=(0, 200)) for own in instance.fleet)
    instance = replace(instance, fleet=tuple(fleet))
    plans = general_brute_force.plans(instance).values()
    missing, optimum, *_ = min(plans, default=(0, 0))
    if not optimum or (bound := proved(instance, 2 * optimum, missing)) is None:
        return None
    value = checked(instance, bound.certificate.to_json())
    assert bound.value <= value <= optimum
    assert bound.value == pytest.approx(value, abs=1e-5 * optimum)
    return value / optimum


def test_it_is_sound_and_close_under_every_rule():
    shares = [share for seed in range(len(RULES)) if (share := against_brute_force(seed))]
    assert len(shares) > 12
    assert sorted(shares)[len(shares) // 2] > 0.9


def day(stops, **vehicle):
    given = {"capacity": 1, "time_cost": 1, "shift": (0, 300), "count": 2}
    return Instance.build(stops, YARD, [Vehicle("van", **given | vehicle)])


def stop(name, **more):
    return Stop(name, (10, 0), **{"service": 10} | more)


DAYS = {
    "reloads": day([stop(k, demand=1) for k in "abc"], fixed_cost=100, reloads=["yard"]),
    "whole vehicles": day(
        [stop(k, demand=1) for k in "abc"], fixed_cost=100, reloads=["yard"], shift=(0, 90)
    ),
    "waiting": day([stop("a", windows=[(20, 20)]), stop("b", windows=[(90, 99)])], count=1),
    "a break": day([stop("a", windows=[(20, 20)]), stop("b")], breaks=[Break(40, (30, 30))]),
    "a break outside": day([stop("a"), stop("b")], breaks=[Break(40, (60, 70))]),
    "overtime": day([stop("a"), stop("b")], count=1, regular_duration=20, overtime_cost=2),
    "lateness": day([stop("a", due=5, late_cost=3), stop("b", setup=9)]),
}


@pytest.mark.parametrize("name", DAYS)
def test_it_counts_what_trips_pass_over(name):
    optimum = vrtg.solve(DAYS[name]).cost
    bound = proved(DAYS[name], optimum, seconds=0.6)
    assert 0.96 * optimum < checked(DAYS[name], bound.certificate.to_json()) <= optimum


@pytest.mark.parametrize("name", ["a break", "lateness", "whole vehicles"])
def test_a_planted_fault_shows(name):
    optimum = vrtg.solve(DAYS[name]).cost
    with FAULTS[f"days: {name}"]():
        bound = proved(DAYS[name], 2 * optimum)
        assert bound.value > optimum
        with pytest.raises(AssertionError):
            checked(DAYS[name], bound.certificate.to_json())


KIND = {"limit_prices": [0] * 7, "measure": 0, "load_step": 1}
LEAF = {
    "unit": 1,
    "tick": 1,
    "prices": [60] * 3,
    "neighbours": [[]] * 3,
    "cuts": [],
    "kinds": [KIND],
}


@pytest.mark.parametrize(
    "change",
    [
        {"tick": 11},
        {"tick": 0.01},
        {"tick": 0},
        {"unit": 3},
        {"prices": [60] * 2, "neighbours": [[]] * 2},
        {"cuts": [{"customers": [1], "price": -1}]},
        {"kinds": []},
        {"kinds": [KIND | {"load_step": 0.001}]},
        {"kinds": [KIND | {"measure": 2}]},
        {"kinds": [KIND | {"limit_prices": [0]}]},
        {"kinds": [KIND | {"limit_prices": [-1] * 7}]},
        {"kinds": [KIND | {"limit_prices": [1e50] * 7}]},
        {"bound": 1},
    ],
)
def test_both_checkers_refuse_what_does_not_fit(change):
    instance = DAYS["reloads"]
    tree = {"kind": 0, "at_most": 1, "below": LEAF, "above": LEAF}
    assert checked(instance, {"method": "days", "tree": tree}) == pytest.approx(180)
    stored = {"method": "days", "tree": tree | {"above": LEAF | change}}
    with pytest.raises(vrtg.InvalidPlanError):
        proved_bound(instance, Certificate.from_json(stored))
    with pytest.raises(standalone.InvalidError):
        verdict.proved_bound(
            standalone.read_problem(json.loads(problem_as_json(instance))), stored, 0
        )


def test_a_run_proves_a_working_day_by_it_and_repeats():
    town, routes, kinds = instance_with_plan(20, seed=0)
    plan, provers = validate(town, routes, vehicle_types=kinds), []
    for _ in range(2):
        provers.append(prover := Prover(town, nominal_seconds=0.5))
        prover.advance(1, plan, lambda: False)
    assert provers[0].best == prover.best
    assert prover.best.certificate.method == "days"
    assert prover.best.value <= proved_bound(town, prover.best.certificate) <= plan.cost
    assert not may_suit_days(replace(town, fleet=(Vehicle("van"),)))
