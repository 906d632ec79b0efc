"""Minimum-cost flow: the problem in arrays, its answer, and what an engine must do."""

from dataclasses import dataclass
from typing import Protocol

from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InputError


@dataclass(frozen=True, eq=False)
class FlowNetwork:
    """Ship `supplies` (negative for a demand) over arcs that have costs ≥ 0 and no upper limit.

    >>> import numpy as np
    >>> one_arc = np.array([0]), np.array([1]), np.array([1.5])
    >>> FlowNetwork(np.array([2, -2]), *one_arc).costs.tolist()
    [1.5]
    """

    supplies: Ints
    tails: Ints
    heads: Ints
    costs: Floats


@dataclass(frozen=True, eq=False)
class Flow:
    """A whole amount for each arc, and the potentials of the nodes that prove it cheapest.

    cost + potentials[tail] − potentials[head] is at least 0 on every arc, and 0 where it is used.

    >>> import numpy as np
    >>> Flow(amounts=np.array([2]), potentials=np.array([0, 1.5])).amounts.tolist()
    [2]
    """

    amounts: Ints
    potentials: Floats


class FlowEngine(Protocol):
    """A solver for minimum-cost flows.

    A backend takes one as `flow`, and `graphs.cheapest_flow` as `engine`.

    >>> import vrtg
    >>> class Telling:
    ...     def solve(self, network):
    ...         print(network.supplies.clip(0).sum(), "to ship")
    ...         return vrtg.ShortestPathFlow().solve(network)
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (3, 4)], 0, [1], [])
    >>> flow = vrtg.graphs.cheapest_flow(vrtg.graphs.flow_graph(problem), engine=Telling())
    1 to ship
    """

    def solve(self, network: FlowNetwork) -> Flow:
        """Return a cheapest flow. Raises InfeasibleError if the supplies cannot be shipped."""


def require_engine(engine: FlowEngine, argument: str) -> FlowEngine:
    """`engine`, if it is an object with the method `solve`."""
    if isinstance(engine, type) or not callable(getattr(engine, "solve", None)):
        raise InputError(f"{argument} must be an engine such as ShortestPathFlow(), not {engine!r}")
    return engine
