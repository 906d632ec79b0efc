"""The adapter to HiGHS, and minimum cuts."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import metrics
from vrtg.algorithms import linear_program
from vrtg.algorithms.linear_program import (
    HighsProgram,
    InfeasibleProgramError,
    OutOfTimeError,
    cost_unit,
    deadline_after,
)
from vrtg.algorithms.min_cuts import CutFinder


def program_of(costs, entries, lower, upper=np.inf):
    program = HighsProgram()
    program.add_columns(np.array(costs, dtype=float), np.zeros((0, len(costs))))
    program.add_rows(lower, upper, np.array(entries))
    return program


def random_cover(seed):
    rng = np.random.default_rng(seed)
    return program_of(rng.uniform(1, 2, 120), rng.random((60, 120)) < 0.1, 1)


def test_a_program_grows_and_shrinks_in_silence(capfd):
    program = program_of([3, 2], [[1, 1]], 1)
    first = program.solve()
    assert (first.value, first.columns.tolist(), first.duals.tolist()) == (2, [0, 1], [2])
    program.add_rows(0.5, np.inf, np.array([[1, 0]]))
    assert program.solve().value == 2.5
    program.add_columns(np.array([1.0]), np.array([[1.0], [0.0]]))
    assert program.solve().value == 2
    program.drop_rows(np.array([False, True]))
    assert program.solve().value == 1
    assert capfd.readouterr() == ("", "")


def test_integers():
    program = program_of([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1)
    assert program.solve().value == pytest.approx(1.5)
    program.require_integers()
    assert program.solve().value == pytest.approx(2)


@pytest.mark.parametrize("entries", [[[0.0]], [[]]])
def test_an_infeasible_program(entries):
    with pytest.raises(InfeasibleProgramError):
        program_of([1] * len(entries[0]), entries, 1).solve()


def test_a_passed_deadline():
    with pytest.raises(OutOfTimeError):
        random_cover(0).solve(deadline_after(0))


def test_short_calls_reach_the_same_optimum(monkeypatch):
    whole = random_cover(0).solve().value
    monkeypatch.setattr(linear_program, "_PIVOTS_PER_CALL", 10)
    assert random_cover(0).solve().value == pytest.approx(whole)


def market_split():
    """An integer program that is far too hard to finish."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    program = program_of([0] * 50, weights, weights.sum(axis=1) // 2, weights.sum(axis=1) // 2)
    program.add_rows(0, 1, np.eye(50))
    program.require_integers()
    return program


def test_an_integer_program_is_not_given_the_time_of_earlier_calls_again():
    program = market_split()
    for seconds in 0.2, 0.05:
        with pytest.raises(OutOfTimeError):
            program.solve(deadline_after(seconds))
        assert program._highs.getOptions().time_limit <= seconds


def test_ctrl_c_stops_branch_and_bound(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs ignore it.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    program = market_split()
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        program.solve(deadline_after(20))
    assert program._highs.getModelStatus().name == "kInterrupt"


def test_threads_solve_at_once():
    def value(seed):
        return random_cover(seed).solve().value

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(value, range(8))) == list(map(value, range(8)))


def test_after_other_code_has_used_highs_with_more_threads():
    def run():
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 2)
        other.minimize(other.addVariable(1, 2))
        return program_of([3], [[1]], 1).solve().value

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(run).result() == 3


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_the_cost_unit_brings_costs_near_a_thousand(scale):
    costs = scale * np.array([0, 2, 3, 4, np.inf])
    assert 500 <= 3 * scale / cost_unit(costs) <= 1024


@given(metrics(5), st.lists(st.integers(-30, 30), min_size=5, max_size=5))
def test_the_cheapest_cut_is_the_smallest_minimiser(capacities, rewards):
    capacities = np.where(capacities > 5, 0, capacities) / 2

    def value_and_size(members):
        return capacities[members][:, ~members].sum() - members @ rewards, members.sum()

    found = CutFinder(capacities).cheapest(np.array(rewards, dtype=float))
    every = map(np.array, product([False, True], repeat=5))
    assert value_and_size(found) == min(map(value_and_size, every))
