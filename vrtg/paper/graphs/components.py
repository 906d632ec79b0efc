"""D, the digraph on the components of a forest."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import rustworkx as rx
from numpy.typing import ArrayLike

from vrtg.model.arrays import Floats, as_floats
from vrtg.model.errors import InputError
from vrtg.paper.graphs.complete import require_complete
from vrtg.paper.target_groups import TargetGroupInstance


class ComponentNode(NamedTuple):
    """The payload of a node of D. Only a component has more than one id.

    >>> ComponentNode("component", (4, 7))
    ComponentNode(kind='component', ids=(4, 7), group=None)
    """

    kind: Literal["depot", "component", "target"]
    ids: tuple[Any, ...]
    #: For a target, the index of its group.
    group: int | None = None


class ComponentArc(NamedTuple):
    """The payload of an arc of D: the cheapest arc of G(J) that it stands for, by node index.

    >>> ComponentArc(cost=3.0, tail=2, head=3)._replace(cost=9.0)
    ComponentArc(cost=9.0, tail=2, head=3)
    """

    cost: float
    tail: int
    head: int


ComponentGraph: TypeAlias = "rx.PyDiGraph[ComponentNode, ComponentArc]"


def component_graph(
    problem: TargetGroupInstance,
    components: Iterable[Iterable[Hashable]],
    witnesses: Iterable[Hashable] | None = None,
    *,
    costs: ArrayLike | None = None,
) -> ComponentGraph:
    """Return D for a partition of the customers into `components`, given by id.

    Its nodes are the depot, the components in the order ≺ of their witnesses, and the targets.
    Arcs lead from the depot to all others, and from a component to all later nodes and the depot.
    By default a component's witness is its member nearest to the depot.

    An arc of D stands for the cheapest arc of G(J) between its ends. `costs`, a matrix over the
    nodes of `problem`, says what is cheap in place of the distances; inf leaves an arc out. The
    graph's `attrs` is `problem`.

    Raises InputError unless each customer is in one component, and TooLargeError past 4,000 nodes.

    >>> from vrtg import TargetGroup
    >>> line = [(0, 0), (1, 0), (2, 0), (5, 0), (6, 0)]
    >>> problem = TargetGroupInstance.from_coordinates(line, 0, [1, 2, 3], [TargetGroup([4], 2)])
    >>> graph = component_graph(problem, [[3], [1, 2]])
    >>> graph[1].ids, graph.get_edge_data(1, 2)
    ((1, 2), ComponentArc(cost=3.0, tail=2, head=3))
    """
    require_complete(problem, "component_graph")
    trees = _checked_partition(problem, components)
    if witnesses is None:
        chosen = [min(tree, key=lambda node: problem.radii[node]) for tree in trees]
    else:
        chosen = _checked_witnesses(problem, trees, witnesses)
    ordered = [trees[index] for index in np.lexsort((np.array(chosen), problem.radii[chosen]))]
    matrix = problem.distances.dense() if costs is None else _checked_costs(problem, costs)
    return _contract(problem, ordered, matrix)


def _contract(
    problem: TargetGroupInstance, trees: list[list[int]], costs: Floats
) -> ComponentGraph:
    """D for `trees` in their order."""
    ids, groups = problem.ids, problem.group_nodes
    graph: ComponentGraph = rx.PyDiGraph(attrs=problem)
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


def require_costs(costs: Floats, what: str) -> None:
    """Raise InputError unless every entry of the matrix is from 0 up. That includes inf."""
    if (bad := np.argwhere(~(costs >= 0))).size:
        row, column = bad[0]
        raise InputError(
            f"{what} must be from 0 up, but have {costs[row, column]:g} at [{row}, {column}]"
        )


def _checked_costs(problem: TargetGroupInstance, costs: ArrayLike) -> Floats:
    matrix, nodes = as_floats(costs, "the costs"), len(problem.ids)
    if matrix.shape != (nodes, nodes):
        raise InputError(f"the costs must be {nodes} by {nodes}, not of the shape {matrix.shape}")
    require_costs(matrix, "the costs")
    return matrix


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
