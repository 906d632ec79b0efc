"""D, the digraph on the components of a forest, and the way from a flow in it back to arcs."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import rustworkx as rx

from vrtg.engines.flow import FlowEngine
from vrtg.graphs.flows import cheapest_flow
from vrtg.graphs.walks import MAX_COMPLETE_NODES
from vrtg.model.arrays import Floats
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.target_groups import TargetGroupInstance


class ComponentNode(NamedTuple):
    """The payload of a node of D. Only a component has more than one id."""

    kind: Literal["depot", "component", "target"]
    ids: tuple[Any, ...]
    #: For a target, the index of its group.
    group: int | None = None


class ComponentArc(NamedTuple):
    """The payload of an arc of D: the cheapest arc of G(J) that it stands for, by node index."""

    cost: float
    tail: int
    head: int


ComponentGraph: TypeAlias = "rx.PyDiGraph[ComponentNode, ComponentArc]"


def component_graph(
    problem: TargetGroupInstance,
    components: Iterable[Iterable[Hashable]],
    witnesses: Iterable[Hashable] | None = None,
) -> ComponentGraph:
    """D for a partition of the customers into `components`, given by id.

    Its nodes are the depot, the components in the order ≺ of their witnesses, and the targets.
    Arcs lead from the depot to all others, and from a component to all later nodes and the depot.
    By default a component's witness is its member nearest to the depot.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0), (5, 0), (6, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1, 2, 3], [TargetGroup([4], 2)])
    >>> graph = component_graph(problem, [[3], [1, 2]])
    >>> graph[1].ids, graph.get_edge_data(1, 2)
    ((1, 2), ComponentArc(cost=3.0, tail=2, head=3))
    """
    if (nodes := len(problem.ids)) > MAX_COMPLETE_NODES:
        raise TooLargeError(f"{nodes:,} nodes are too many: D's limit is {MAX_COMPLETE_NODES:,}")
    trees = _checked_partition(problem, components)
    if witnesses is None:
        chosen = [min(tree, key=lambda node: problem.radii[node]) for tree in trees]
    else:
        chosen = _checked_witnesses(problem, trees, witnesses)
    ordered = by_witness(trees, chosen, problem.radii)
    return contract(problem.distances.dense(), problem.ids, ordered, problem.group_nodes)


def by_witness(trees: list[list[int]], witnesses: list[int], radii: Floats) -> list[list[int]]:
    """`trees` by the distance of their witnesses from the depot, with ties by node."""
    return [trees[index] for index in np.lexsort((np.array(witnesses), radii[witnesses]))]


def contract(
    costs: Floats, ids: Sequence[Hashable], trees: list[list[int]], groups: Sequence[Sequence[int]]
) -> ComponentGraph:
    """D from the `costs` between nodes, where inf leaves an arc out, and `trees` in their order."""
    graph: ComponentGraph = rx.PyDiGraph()
    graph.add_node(ComponentNode("depot", (ids[0],)))
    for tree in trees:
        graph.add_node(ComponentNode("component", tuple(ids[node] for node in tree)))
    for number, group in enumerate(groups):
        graph.add_nodes_from([ComponentNode("target", (ids[node],), number) for node in group])

    parts = [[0], *trees, *([node] for group in groups for node in group)]
    nodes = np.concatenate(parts)
    owners = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    starts = np.searchsorted(owners, np.arange(len(parts)))
    for number, part in enumerate(parts[: 1 + len(trees)]):
        block = costs[part][:, nodes]
        nearest = np.lexsort((block.min(axis=0), owners))[starts]  # One node of each part.
        least, tails = (
            block[:, nearest].min(axis=0),
            np.take(part, block[:, nearest].argmin(axis=0)),
        )
        arcs = list(map(ComponentArc, least.tolist(), tails.tolist(), nodes[nearest].tolist()))
        heads = [*range(number + 1, len(parts)), *([0] if number else [])]
        graph.add_edges_from([(number, to, arcs[to]) for to in heads if arcs[to].cost < np.inf])
    return graph


class _Port(NamedTuple):
    supply: int


class _Link(NamedTuple):
    cost: float
    least: int = 0


def cheapest_arcs(
    graph: ComponentGraph, paths: Sequence[int], engine: FlowEngine
) -> list[tuple[int, int]]:
    """The arcs of G(J) behind a cheapest flow in D, each as often as the flow uses it.

    The flow passes each component once, and brings `paths` to each group. For the engine, a node
    becomes an exit that supplies flow and an entry that absorbs it; a group shares one entry.
    """
    nodes = graph.nodes()
    trees = sum(node.kind == "component" for node in nodes)
    network: rx.PyDiGraph[_Port, _Link] = rx.PyDiGraph()
    exits = network.add_nodes_from([_Port(trees + sum(paths))] + [_Port(1)] * trees)
    entries = list(network.add_nodes_from([_Port(-trees)] + [_Port(-1)] * trees))
    groups = network.add_nodes_from([_Port(-count) for count in paths])
    entries += [groups[node.group] for node in nodes if node.group is not None]

    arcs = graph.weighted_edge_list()
    network.add_edges_from([(tail, entries[head], _Link(arc.cost)) for tail, head, arc in arcs])
    network.add_edge(exits[0], entries[0], _Link(0.0))  # Tours that are not needed.
    amounts = cheapest_flow(network, engine).amounts[:-1]
    used = [(arcs[index][2], amounts[index]) for index in np.flatnonzero(amounts).tolist()]
    return [(arc.tail, arc.head) for arc, amount in used for _ in range(amount)]


def _checked_partition(
    problem: TargetGroupInstance, components: Iterable[Iterable[Hashable]]
) -> list[list[int]]:
    left = {name: node for node, name in enumerate(problem.customers, start=1)}

    def take(name: Hashable, number: int) -> int:
        if name not in left:
            fault = "a second time" if name in problem.customers else "but it is no customer"
            raise InputError(f"component {number} holds {name!r}, {fault}")
        return left.pop(name)

    try:
        trees = [
            sorted(take(name, number) for name in component)
            for number, component in enumerate(components, start=1)
        ]
    except TypeError:
        raise InputError("the components must be a list of lists of customers") from None
    if [] in trees:
        raise InputError(f"component {trees.index([]) + 1} is empty")
    if left:
        raise InputError(f"customer {next(iter(left))!r} is in no component")
    return trees


def _checked_witnesses(
    problem: TargetGroupInstance, trees: list[list[int]], witnesses: Iterable[Hashable]
) -> list[int]:
    names = list(witnesses) if isinstance(witnesses, Iterable) else []
    if len(names) != len(trees):
        raise InputError(f"{len(trees)} components need as many witnesses, not {witnesses!r}")
    chosen = []
    for number, (name, tree) in enumerate(zip(names, trees, strict=True), start=1):
        members = [problem.ids[node] for node in tree]
        if name not in members:
            raise InputError(f"the witness {name!r} is not in its component, number {number}")
        chosen.append(tree[members.index(name)])
    return chosen
