"""A minimum-cost flow in a rustworkx graph, by any engine."""

from operator import attrgetter
from typing import Any

import numpy as np
import rustworkx as rx

from vrtg.engines.flow import Flow, FlowEngine, FlowNetwork
from vrtg.model.errors import InvalidPlanError


def cheapest_flow(graph: "rx.PyDiGraph[Any, Any]", engine: FlowEngine) -> Flow:
    """The cheapest flow, with amounts in the order of `graph.edges()`.

    Each node's payload has a `supply`. Each arc's has a `cost` and the `least` that it must carry.
    No node may have been removed.
    """
    nodes, arcs = graph.num_nodes(), graph.edges()
    tails, heads = np.asarray(graph.edge_list(), dtype=np.int64).reshape(-1, 2).T
    costs = np.fromiter(map(attrgetter("cost"), arcs), np.float64, len(arcs))
    least = np.fromiter(map(attrgetter("least"), arcs), np.int64, len(arcs))
    supplies = np.fromiter(map(attrgetter("supply"), graph.nodes()), np.int64, nodes)

    def outflow(amounts: Any) -> Any:
        return np.bincount(tails, amounts, nodes) - np.bincount(heads, amounts, nodes)

    left = supplies - outflow(least).astype(np.int64)
    flow = engine.solve(FlowNetwork(left, tails, heads, costs))
    amounts = np.asarray(flow.amounts, dtype=np.int64)
    if amounts.shape != least.shape or (amounts < 0).any() or (outflow(amounts) != left).any():
        raise InvalidPlanError(
            f"the flow engine {type(engine).__name__} returned a flow that misses the supplies"
        )
    return Flow(amounts + least, np.array(flow.potentials, dtype=np.float64))
