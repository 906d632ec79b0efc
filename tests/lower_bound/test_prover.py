import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import vrtg
from tests import brute_force
from tests.lower_bound.cases import COSTS, matrix_instance
from vrtg import Instance
from vrtg.certificates.instant import instant_bound
from vrtg.certificates.optimality import is_optimal
from vrtg.certificates.verify import proved_bound
from vrtg.evaluation.evaluate import validate
from vrtg.lower_bound.prover import Prover
from vrtg.solver.warm import warm_up

MEDIUM = matrix_instance("plane", "whole", 1, 40)


def advanced(
    instance, shares=(1,), plan=None, stop=lambda: False, nominal_seconds=0.1, deadline=None
):
    run = Prover(instance, nominal_seconds=nominal_seconds, deadline=deadline)
    for share in shares:
        run.advance(share, plan, stop)
    return run


@pytest.mark.parametrize("costs", COSTS)
def test_a_tiny_instance_is_solved_to_optimality(costs):
    instance = matrix_instance(costs, "real", 0.37, 6, seed=1, max_vehicles=3)
    run, optimum = advanced(instance, [0.01]), brute_force.optimum(instance)
    assert run.finished
    assert not run.infeasible
    assert run.best.value <= proved_bound(instance, run.best.certificate) <= optimum
    assert is_optimal(optimum, run.best.value)


def test_a_tiny_instance_without_a_plan_is_recognised():
    run = advanced(matrix_instance("plane", "halves", 1, 6, max_vehicles=2))
    assert run.infeasible
    assert run.best.value < np.inf


def test_counted_work_repeats_however_it_is_divided():
    at_once = advanced(MEDIUM).best
    assert at_once.certificate.leaves()
    assert advanced(MEDIUM, np.linspace(0.05, 1, 20)).best == at_once
    assert advanced(MEDIUM, [0.2]).best.value < at_once.value


def test_it_does_nothing_once_stopped_or_past_its_deadline():
    assert advanced(MEDIUM, stop=lambda: True).best == instant_bound(MEDIUM)
    assert advanced(MEDIUM, deadline=time.monotonic() - 1).best == instant_bound(MEDIUM)


def test_it_ends_when_the_plan_is_proved_optimal():
    pairs = [(0, 0)] + [(100 * np.cos(k // 2), 100 * np.sin(k // 2) + 5 * k) for k in range(16)]
    instance = Instance.from_coordinates(pairs, [0] + [1] * 16, 2, rounding="nearest")
    plan = validate(instance, [[k, k + 1] for k in range(1, 17, 2)])
    run = advanced(instance, plan=plan, nominal_seconds=60, deadline=time.monotonic() + 600)
    assert run.finished
    assert run.best.value == plan.cost > instant_bound(instance).value


@pytest.mark.parametrize("customers", [5, 40])
def test_split_deliveries_get_the_instant_bounds_only(customers):
    instance = replace(matrix_instance("plane", "halves", 1, customers), splittable=True)
    run = advanced(instance)
    assert run.finished
    assert run.best == instant_bound(instance)


@pytest.mark.parametrize(("customers", "nominal_seconds"), [(20_000, 1), (2_500, 0.01)])
def test_what_is_too_large_for_the_budget_gets_the_instant_bounds(customers, nominal_seconds):
    points = np.random.default_rng(6).random((customers + 1, 2))
    instance = Instance.from_coordinates(points, [0] + [1] * customers, 20)
    run = advanced(instance, nominal_seconds=nominal_seconds)
    assert run.finished
    assert run.best.certificate.method == "radial"


def test_the_warm_up_compiles_each_kernel_once_and_for_all():
    warm_up(search=False)
    advanced(MEDIUM, nominal_seconds=0.3)
    advanced(matrix_instance("forbidden", "real", 1, 20, max_length=500))
    checker = (
        "vrtg.certificates.exhaustive",
        "vrtg.algorithms.point_tree",
        "vrtg.algorithms.trees",
    )
    names = ("vrtg.lower_bound.", *checker)
    loaded = {name for name in sys.modules if name.startswith(names)}
    modules = [sys.modules[name] for name in loaded if ".days" not in name]  # Not for a CVRP.
    functions = [function for module in modules for function in vars(module).values()]
    kernels = [f for f in functions if getattr(f, "targetoptions", {}).get("nogil")]
    assert {len(kernel.signatures) for kernel in kernels} == {1}


@pytest.mark.parametrize(
    ("name", "best_known", "share"),
    [("formats/A-n32-k5", 784, 0.98), ("formats/E-n13-k4", 247, 1), ("x/X-n101-k25", 27591, 0.98)],
)
def test_published_instances(shared, name, best_known, share):
    instance = vrtg.read(shared / "data" / f"{name}.vrp")
    best = advanced(instance, nominal_seconds=0.5).best
    assert (
        share * best_known <= best.value == proved_bound(instance, best.certificate) <= best_known
    )
