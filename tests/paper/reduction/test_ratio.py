"""The paper's constants."""

import pytest

import vrtg
from vrtg.paper.ratios import largest_epsilon, tour_ratio, zeta


@pytest.mark.parametrize(
    ("backend", "rounded", "expected_zeta", "tour", "largest"),
    [
        (vrtg.CombinatorialBackend(), 6000, 0.241434, 1.488429, 5649),
        (vrtg.LPBackend(), 3000, 0.296093, 1.498843, 2992),
    ],
)
def test_the_constants_of_the_paper(backend, rounded, expected_zeta, tour, largest):
    stated = backend.theorem, backend.tau, backend.rho
    assert zeta(backend.tau, backend.rho, 1 / rounded) == pytest.approx(expected_zeta, abs=1e-6)
    assert tour_ratio(*stated, 1 / rounded) == pytest.approx(tour, abs=1e-6)
    epsilon = largest_epsilon(1.5, *stated)
    assert 1 / epsilon == pytest.approx(largest, abs=1)
    assert tour_ratio(*stated, epsilon) == pytest.approx(1.5 - 2 * epsilon, rel=1e-12)


def test_constants_that_admit_no_epsilon_leave_the_classical_ratio():
    backend = vrtg.CombinatorialBackend(gamma=3)
    assert vrtg.approximate(vrtg.generate.uniform(5), backend=backend).guarantee == 3.5
