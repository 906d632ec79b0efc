"""Minimum-cost flow by OR-Tools, which the extra "ortools" brings."""

import math
from dataclasses import dataclass

import numpy as np

from vrtg.algorithms.flow import Flow, FlowNetwork
from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InfeasibleError, TooLargeError
from vrtg.model.extras import require

_MODULE = "ortools.graph.python.min_cost_flow"


@dataclass(frozen=True)
class OrToolsFlow:
    """The cost-scaling flow of OR-Tools.

    It takes whole costs, so they are scaled by a power of two and rounded. With n nodes each moves
    by at most n²·2⁻⁶⁰ of the largest. Raises MissingExtraError without the extra "ortools".

    >>> one_arc = np.array([0]), np.array([1]), np.array([1.5])
    >>> OrToolsFlow().solve(FlowNetwork(np.array([2, -2]), *one_arc)).amounts.tolist()
    [2]
    """

    def __post_init__(self) -> None:
        require(_MODULE, "ortools")

    def solve(self, network: FlowNetwork) -> Flow:
        """Return a cheapest flow. Raises InfeasibleError if the supplies cannot be shipped."""
        nodes = len(network.supplies)
        costs, shift = _whole(network.costs, nodes)
        # More than any arc needs, so that the limits never bind and the potentials ignore them.
        limits = np.full(len(costs), np.abs(network.supplies).sum() + 1)
        solver = require(_MODULE, "ortools").SimpleMinCostFlow()
        arcs = solver.add_arcs_with_capacity_and_unit_cost(
            network.tails, network.heads, limits, costs
        )
        solver.set_nodes_supplies(np.arange(nodes), network.supplies)
        status = solver.solve()
        if status in (solver.INFEASIBLE, solver.UNBALANCED):
            raise InfeasibleError("no flow ships all supplies to the demands")
        if status != solver.OPTIMAL:
            raise TooLargeError(f"OR-Tools could not solve the flow: {status.name}")
        amounts = np.asarray(solver.flows(arcs), dtype=np.int64)
        return Flow(amounts, np.ldexp(_potentials(network, costs, amounts).astype(float), -shift))


def _whole(costs: Floats, nodes: int) -> tuple[Ints, int]:
    """The costs times 2 to the largest power at which OR-Tools cannot overflow, and that power."""
    _, exponent = math.frexp(costs.max(initial=0.0))
    shift = 60 - ((nodes + 1) ** 2).bit_length() - exponent
    return np.rint(np.ldexp(costs, shift)).astype(np.int64), shift


def _potentials(network: FlowNetwork, costs: Ints, amounts: Ints) -> Ints:
    """OR-Tools hides its own, so take shortest paths in the residual network, by Bellman–Ford."""
    used = amounts > 0
    tails = np.concatenate([network.tails, network.heads[used]])
    heads = np.concatenate([network.heads, network.tails[used]])
    lengths = np.concatenate([costs, -costs[used]])
    labels = np.zeros(len(network.supplies), np.int64)
    while (better := (offers := labels[tails] + lengths) < labels[heads]).any():
        np.minimum.at(labels, heads[better], offers[better])
    return labels
