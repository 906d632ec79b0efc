"""Both flow engines prove their own answers by their potentials."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrtg import FlowNetwork, OrToolsFlow, ShortestPathFlow
from vrtg.model.errors import InfeasibleError

engines = pytest.mark.parametrize("engine", [ShortestPathFlow, OrToolsFlow])


@engines
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([1, 0.1, 1e-9, 1e12]))
def test_the_flow_is_feasible_and_its_potentials_prove_it_cheapest(engine, seed, nodes, unit):
    random = np.random.default_rng(seed)
    tails, heads = random.integers(nodes, size=(2, 3 * nodes))
    costs, planted = unit * random.integers(0, 6, 3 * nodes), random.integers(0, 4, 3 * nodes)

    def outflow(amounts):
        return (np.bincount(tails, amounts, nodes) - np.bincount(heads, amounts, nodes)).astype(int)

    flow = engine().solve(FlowNetwork(outflow(planted), tails, heads, costs))
    reduced = (costs + flow.potentials[tails] - flow.potentials[heads]) / unit
    assert (flow.amounts >= 0).all()
    assert (outflow(flow.amounts) == outflow(planted)).all()
    assert (reduced > -1e-9).all()
    assert (reduced[flow.amounts > 0] < 1e-9).all()


@engines
@pytest.mark.parametrize("supplies", [[-1, 1], [1, -2]])
def test_supplies_that_cannot_be_shipped_are_refused(engine, supplies):
    with pytest.raises(InfeasibleError):
        engine().solve(FlowNetwork(np.array(supplies), np.array([0]), np.array([1]), np.ones(1)))


@pytest.mark.parametrize("order", ["flow(); lp()", "lp(); flow()"])
def test_ortools_and_highspy_share_a_process(order):
    """Each wheel brings a HiGHS of its own, and the first one loaded may shadow the other."""
    script = """
import numpy as np, vrtg
def flow():
    network = vrtg.FlowNetwork(np.array([2, -2]), np.array([0]), np.array([1]), np.ones(1))
    assert vrtg.OrToolsFlow().solve(network).amounts[0] == 2
def lp():
    import highspy
    model = highspy.Highs()
    model.minimize(model.addVariable(lb=3))
    assert model.getObjectiveValue() == 3
"""
    run = subprocess.run([sys.executable, "-c", script + order], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
