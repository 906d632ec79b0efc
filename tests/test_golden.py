"""Some golden runs of the CVRP and the paper. `benchmarks/golden.py` compares all of them."""

import runpy

import pytest

from tests.conftest import ROOT

GOLDEN = runpy.run_path(str(ROOT / "benchmarks" / "golden.py"))
#: Those that prove no bound by linear programs, whose solutions may differ with HiGHS's version.
NAMES = ["cvrp-300", "cvrp-stored", "paper-combinatorial"]


@pytest.mark.parametrize("name", NAMES)
def test_a_fixed_run_gives_the_recorded_result(name):
    assert GOLDEN["outcome"](name) == GOLDEN["recorded"]()[name]
