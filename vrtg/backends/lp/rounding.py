"""From a forest to a walk solution, by an integral flow in D."""

from collections.abc import Sequence

from vrtg.backends.lp.forest import Edge, Forest
from vrtg.engines.flow import FlowEngine
from vrtg.graphs.components import ComponentGraph, cheapest_arcs


def walk_solution(
    forest: Forest, graph: ComponentGraph, paths: Sequence[int], engine: FlowEngine
) -> list[Edge]:
    """Arcs that cost at most the cheapest flow in D, which is `graph`, and twice the forest."""
    arcs = cheapest_arcs(graph, paths, engine)
    tree_of = {node: index for index, tree in enumerate(forest.components) for node in tree}
    entries = {tree_of[head]: head for _, head in arcs if head in tree_of}
    passages = [(entries[tree_of[tail]], tail) for tail, _ in arcs if tail in tree_of]
    return arcs + forest.walks(passages)
