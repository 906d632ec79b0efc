"""The word "optimal", and the bound that is shown beside it."""

import math
from dataclasses import replace

import numpy as np
import pytest

import vrtg
from tests import brute_force
from tests.results import result_for, small
from vrtg.certificates import exhaustive, instant
from vrtg.certificates.certificate import Certificate
from vrtg.certificates.optimality import STATED_MARGIN, is_optimal, require_consistent
from vrtg.certificates.verify import proved_bound
from vrtg.cli import main, progress
from vrtg.lower_bound.prover import Prover
from vrtg.model.errors import InvalidPlanError, VrtgError
from vrtg.result import Progress
from vrtg.verification import statements

#: With `charged`, this costs 89 more than the route 1 2 3.
DEARER = {"routes": [[1, 3, 2]], "certificate": {"method": "exhaustive"}}


def charged(charge):
    """Three customers, and a charge for leaving or reaching the depot."""
    matrix = [
        [0, charge, charge, charge],
        [charge, 0, 1, 90],
        [charge, 1, 0, 1],
        [charge, 90, 1, 0],
    ]
    return vrtg.Instance.from_matrix(matrix, [0, 1, 1, 1], 3)


@pytest.mark.parametrize(
    ("cost", "bound", "optimal"),
    [
        (0, 0, True),
        (1e-300, 0, False),
        (math.inf, 5, False),
        (2**52, 2**52, True),
        (2**52 + 1, 2**52, False),
        (46, 46 * (1 - STATED_MARGIN), True),
        (46.5, 46.5 * (1 - 2 * STATED_MARGIN), False),
    ],
)
def test_what_counts_as_optimal(cost, bound, optimal):
    assert is_optimal(cost, bound) is optimal


def test_a_bound_may_reach_a_cost_but_not_pass_it():
    require_consistent(46, 46)
    require_consistent(math.inf, 46)
    with pytest.raises(VrtgError, match=r"bound 46\.00000000000001 lies above .* cost 46\.0"):
        require_consistent(46, math.nextafter(46, 47))


@pytest.mark.parametrize("charge", [10**9, 10**12, 10**15])
@pytest.mark.parametrize("method", ["exhaustive", "tree"])
def test_huge_whole_costs_are_proved_to_the_last_unit(charge, method):
    instance, optimum = charged(charge), 2 * charge + 2
    assert instant.instant_bound(instance).value == optimum
    assert proved_bound(instance, Certificate(method)) == optimum


@pytest.mark.parametrize("capacity", [1, 2])  # Plans cost a little more than 2⁵³, or a little less.
def test_no_bound_passes_the_optimum_where_sums_stop_being_exact(capacity):
    for seed in range(10):
        matrix = np.random.default_rng(seed).integers(9 * 10**14, 10**15, (6, 6)).astype(float)
        instance = vrtg.Instance.from_matrix(matrix, [0] + [1] * 5, capacity)
        optimum, prover = brute_force.optimum(instance), Prover(instance, nominal_seconds=0.01)
        prover.advance(1, None, lambda: False)
        assert is_optimal(optimum, prover.best.value) == (optimum < 2**53) == (capacity == 2)
        for method in "exhaustive", "tree", "radial":
            assert proved_bound(instance, Certificate(method)) <= optimum


def test_geometry_keeps_its_margin(monkeypatch):
    instance = vrtg.Instance.from_coordinates([(0, 0), (1e13, 0)], [0, 1], 1, rounding="nearest")
    assert instant.instant_bound(instance).value == 2e13
    monkeypatch.setattr(instant, "_MOST_FOR_PRIM", 0)
    assert (
        instant.instant_bound(instance).value < proved_bound(instance, Certificate("tree")) < 2e13
    )


def test_the_old_tolerance_passes_the_word_but_not_into_the_verdict():
    verdict = vrtg.check(charged(10**9), DEARER | {"optimal": True})
    assert (verdict.lower_bound, verdict.optimal) == (2_000_000_002, False)
    assert verdict.unverified == ("optimal",)
    assert "optimal" not in verdict.verified
    assert repr(verdict) == "Verdict(valid, cost 2000000091, gap 0.01%)"
    with pytest.raises(InvalidPlanError, match="calls the cost 200000091 optimal"):
        vrtg.check(charged(10**8), DEARER | {"optimal": True})


@pytest.mark.parametrize("claim", [{"lower_bound": 2 * 10**15 + 3}, {"gap": 0}])
def test_no_other_statement_has_that_tolerance(claim):
    with pytest.raises(InvalidPlanError, match="proves only 2000000000000002"):
        vrtg.check(charged(10**15), DEARER | claim)


def test_the_command_prints_the_proved_bound(tmp_path, capsys):
    (tmp_path / "three.vrp").write_text(
        "TYPE: CVRP\nDIMENSION: 4\nCAPACITY: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT: LOWER_ROW\nEDGE_WEIGHT_SECTION\n1000000000 1000000000 1\n"
        "1000000000 90 1\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nDEPOT_SECTION\n1\n-1\n"
    )
    plan = '{"routes": [[1, 3, 2]], "optimal": true, "certificate": {"method": "exhaustive"}}'
    (tmp_path / "plan.json").write_text(plan)
    assert main(["check", str(tmp_path / "three.vrp"), str(tmp_path / "plan.json")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "Cost 2000000091 Lower bound 2000000002 Gap 0.01 %" in printed


def test_the_search_does_not_stop_short_of_a_huge_optimum():
    points = np.random.default_rng(5).random((9, 2)) * 30
    matrix = np.linalg.norm(points[:, None] - points, axis=2).round()
    matrix[np.arange(9) != 1, 1] = 2**31 - 1
    instance = vrtg.Instance.from_matrix(matrix, [0] + [1] * 8, 4)
    result = vrtg.solve(instance, iterations=2_000, start=[[node] for node in range(1, 9)])
    assert result.cost == result.lower_bound == exhaustive.optimum(instance)


@pytest.mark.parametrize(
    ("cost", "bound", "shown"),
    [
        (2_000_000_091, 2_000_000_002, "bound 2000000002  gap 0.01 %"),
        (46, 46 * (1 - STATED_MARGIN), "bound 45.999  optimal"),
    ],
)
def test_progress_and_pictures_show_the_proved_bound(cost, bound, shown, capsys):
    with progress.progress_report(quiet=False) as report:
        report(Progress(seconds=1.0, share=0.1, cost=cost, lower_bound=bound))
    assert capsys.readouterr().err.strip().endswith(shown)
    figure = vrtg.plot.progress(replace(result_for(small()), cost=cost, lower_bound=bound))
    assert figure.axes[0].get_legend_handles_labels()[1][1] == "lower " + shown.split("  ")[0]


def test_a_bound_above_a_valid_plan_fails_the_check(monkeypatch):
    monkeypatch.setattr(statements, "proved_bound", lambda *_, **__: 47.0)
    with pytest.raises(InvalidPlanError, match=r"bound 47\.0 lies above a valid plan of cost 46"):
        vrtg.check(small(), result_for(small()))
