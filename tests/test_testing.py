"""The checks for backends catch each kind of fault."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import vrtg

OURS = vrtg.CombinatorialBackend()


def one_trip_each(problem):
    tours = [[problem.depot, customer, problem.depot] for customer in problem.customers]
    tours += [[problem.depot, g.targets[0]] for g in problem.groups for _ in range(g.paths)]
    return vrtg.TargetGroupSolution.checked(problem, tours)


def test_a_poor_backend_passes_until_it_promises_too_much():
    vrtg.testing.check_backend(SimpleNamespace(solve=one_trip_each))
    with pytest.raises(AssertionError, match="the theorem allows only"):
        vrtg.testing.check_backend(SimpleNamespace(solve=one_trip_each, theorem=OURS.theorem))


@pytest.mark.parametrize(
    ("fault", "message"), [({"tours": []}, "infeasible"), ({"cost": 1.5}, "states a cost of 1.5")]
)
def test_a_wrong_solution_is_caught(fault, message):
    backend = SimpleNamespace(solve=lambda problem: replace(OURS.solve(problem), **fault))
    with pytest.raises(AssertionError, match=message):
        vrtg.testing.check_backend(backend)
