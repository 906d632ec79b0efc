"""A minimum-cost flow in any of the paper's graphs as the user has edited it, by any engine."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import rustworkx as rx

from vrtg.algorithms.flow import Flow, FlowEngine, FlowNetwork, ShortestPathFlow, require_engine
from vrtg.model.arrays import MAX_VALUE, Bools, Floats, Ints, show
from vrtg.model.errors import InfeasibleError, InputError, InvalidPlanError
from vrtg.paper.graphs.complete import WalkArc, WalkNode
from vrtg.paper.graphs.components import ComponentArc, ComponentNode
from vrtg.paper.graphs.forward import FlowArc, FlowNode
from vrtg.paper.target_groups import TargetGroupInstance


class GraphKind(NamedTuple):
    """One of the paper's graphs, known by the types of its payloads."""

    name: str
    node: type
    arc: type
    node_kinds: tuple[str, ...]


WALK = GraphKind("G(J)", WalkNode, WalkArc, ("depot", "customer", "target"))
FLOW = GraphKind("G′", FlowNode, FlowArc, ("depot", "out", "target", "in", "group"))
COMPONENT = GraphKind("D", ComponentNode, ComponentArc, ("depot", "component", "target"))

_BUILDERS = "a graph from walk_graph, flow_graph or component_graph"


@dataclass(frozen=True, eq=False)
class EditedGraph:
    """Removals leave holes among rustworkx's indices. The arcs' positions here have none."""

    kind: GraphKind
    #: The payloads, by node index.
    nodes: dict[int, Any]
    #: By position: each arc's edge index, in rising order, its ends and its payload.
    indices: Ints
    tails: Ints
    heads: Ints
    arcs: list[Any]
    attrs: object

    @classmethod
    def checked(cls, graph: rx.PyDiGraph[Any, Any], caller: str) -> EditedGraph:
        """Raises InputError unless `graph` has the payloads of one of the paper's graphs."""
        kind, nodes = _checked_nodes(graph, caller)
        tails, heads = np.asarray(graph.edge_list(), dtype=np.int64).reshape(-1, 2).T
        indices = np.asarray(graph.edge_indices(), dtype=np.int64)
        edited = cls(kind, nodes, indices, tails, heads, graph.edges(), graph.attrs)
        edited._check_arcs()
        return edited

    @property
    def size(self) -> int:
        """One more than the largest node index."""
        return max(self.nodes) + 1

    @property
    def problem(self) -> TargetGroupInstance:
        """The problem that the graph was built for."""
        if not isinstance(self.attrs, TargetGroupInstance):
            raise InputError(
                f"this {self.kind.name} has lost its problem: set graph.attrs to it, or take "
                "subgraphs with preserve_attrs=True"
            )
        return self.attrs

    def node_label(self, index: int) -> str:
        """A node for a message."""
        kind, name, *_ = self.nodes[index]
        return f"node {index} ({kind} {name!r})"

    def arc_label(self, position: int) -> str:
        """An arc for a message."""
        tail, head = int(self.tails[position]), int(self.heads[position])
        return f"the arc from {self.node_label(tail)} to {self.node_label(head)}"

    def arc_values(self, field: str) -> Floats:
        """That number of each arc's payload."""
        return _numbers(self.arcs, field, self.arc_label)

    def node_values(self, field: str) -> Floats:
        """That number of each node's payload, by node index. A hole has 0."""
        indices, values = list(self.nodes), np.zeros(self.size)
        values[indices] = _numbers(
            list(self.nodes.values()), field, lambda position: self.node_label(indices[position])
        )
        return values

    def _check_arcs(self) -> None:
        kind = self.kind
        if (position := _first_stranger(self.arcs, kind.arc)) is not None:
            raise InputError(
                f"{self.arc_label(position)} holds {self.arcs[position]!r}, but {kind.name} "
                f"needs a {kind.arc.__name__}; change a cost with arc._replace(cost=...)"
            )


def index_by_id(graph: rx.PyDiGraph[Any, Any]) -> dict[tuple[str, Hashable], int]:
    """Return the index of each node of G(J), G′ or D, by its `kind` and an id.

    In D, each customer of a component leads to that component. This looks at no arc, and the
    indices stay true when nodes or arcs are removed. Raises InputError for another kind of graph.

    >>> import vrtg
    >>> problem = vrtg.TargetGroupInstance.from_coordinates([(0, 0), (1, 0), (2, 0)], 0, [1, 2], [])
    >>> index_by_id(vrtg.graphs.flow_graph(problem))["in", 2]
    4
    >>> index_by_id(vrtg.graphs.component_graph(problem, [[1, 2]]))["component", 2]
    1
    """
    _, nodes = _checked_nodes(graph, "index_by_id")
    return {(node.kind, name): index for index, node in nodes.items() for name in ids_of(node)}


def ids_of(node: WalkNode | FlowNode | ComponentNode) -> tuple[Any, ...]:
    """The ids in the payload of a node of any of the graphs."""
    return node.ids if isinstance(node, ComponentNode) else (node.id,)


def _checked_nodes(graph: object, caller: str) -> tuple[GraphKind, dict[int, Any]]:
    """Which of the paper's graphs this is, and its payloads by node index."""
    if not isinstance(graph, rx.PyDiGraph):
        raise InputError(f"{caller} needs {_BUILDERS}, not a {type(graph).__name__}")
    nodes = dict(zip(graph.node_indices(), graph.nodes(), strict=True))
    kind = _kind(nodes, caller)
    for index, node in nodes.items():
        if not isinstance(node, kind.node) or attrgetter("kind")(node) not in kind.node_kinds:
            raise InputError(
                f"node {index} holds {node!r}, but {kind.name} needs a {kind.node.__name__} "
                f"of the kind {' or '.join(kind.node_kinds)}"
            )
    return kind, nodes


def _kind(nodes: dict[int, Any], caller: str) -> GraphKind:
    for kind in WALK, FLOW, COMPONENT:
        if any(isinstance(node, kind.node) for node in nodes.values()):
            return kind
    held = f"whose nodes hold {type(nodes[min(nodes)]).__name__}" if nodes else "without nodes"
    raise InputError(f"{caller} needs {_BUILDERS}, not one {held}")


def _numbers(payloads: list[Any], field: str, label: Callable[[int], str]) -> Floats:
    values = list(map(attrgetter(field), payloads))
    if (position := _first_stranger(values, Real)) is not None:
        raise InputError(f"the {field} of {label(position)} is {values[position]!r}, not a number")
    return np.array(values, dtype=np.float64)


def _first_stranger(values: list[Any], wanted: type) -> int | None:
    """The position of the first value of another type. It tests each type once, for speed."""
    if all(issubclass(found, wanted) for found in set(map(type, values))):
        return None
    return next(position for position, value in enumerate(values) if not isinstance(value, wanted))


#: Sums of costs up to here cannot overflow.
_MAX_COST = 1e100


class Amounts(dict[int, int]):
    """The amount on each arc in use, by edge index. Any other arc reads as 0."""

    def __init__(self, amounts: Iterable[tuple[int, int]], potentials: Floats) -> None:
        super().__init__(amounts)
        #: The engine's. In G′ they go by node index, and give the reduced cost of an omitted arc.
        self.potentials = potentials

    def __missing__(self, index: int) -> int:
        return 0


def cheapest_flow(graph: rx.PyDiGraph[Any, Any], engine: FlowEngine | None = None) -> Amounts:
    """Return a cheapest whole flow in G(J), G′ or D, as {edge index: amount} for the arcs in use.

    The flow brings its paths from the depot to each group. Besides,

    - in G′ it keeps each node's `supply`, and carries at least `least` on each arc;
    - in D it passes each component exactly once;
    - in G(J) it passes each customer at least once. That allows cycles which miss the depot, so
      this flow is a lower bound, and a walk solution only if it has none.

    The graph counts as it is now, with whatever was removed, added or changed. A `cost` of inf
    forbids its arc. The default `engine` is `ShortestPathFlow()`.

    Raises InfeasibleError if there is no such flow, InputError for another kind of graph or a
    negative cost, and InvalidPlanError if the engine returns a wrong flow.

    >>> import vrtg
    >>> line = [(0, 0), (1, 0), (2, 0)]
    >>> groups = [vrtg.TargetGroup([2], paths=3)]
    >>> problem = vrtg.TargetGroupInstance.from_coordinates(line, 0, [1], groups)
    >>> graph = vrtg.graphs.component_graph(problem, [[1]])
    >>> {graph.get_edge_endpoints_by_index(e): amount for e, amount in cheapest_flow(graph).items()}
    {(0, 1): 1, (0, 2): 2, (1, 2): 1}
    """
    edited = EditedGraph.checked(graph, "cheapest_flow")
    engine = ShortestPathFlow() if engine is None else require_engine(engine, "engine")
    costs = _checked_costs(edited)
    network = _as_it_is(edited, costs) if edited.kind is FLOW else _split(edited, costs)
    try:
        flow = _solve(network, engine)
    except InfeasibleError:
        raise InfeasibleError(f"{edited.kind.name} has no flow: {_obstacle(network)}") from None
    used = np.flatnonzero(flow.amounts[: len(costs)])
    amounts = zip(edited.indices[used].tolist(), flow.amounts[used].tolist(), strict=True)
    return Amounts(amounts, flow.potentials)


class _Network(NamedTuple):
    """A problem of minimum-cost flow, whose first arcs are those of the graph."""

    supplies: Ints
    tails: Ints
    heads: Ints
    costs: Floats
    least: Ints
    label: Callable[[int], str]

    def outflow(self, amounts: Ints) -> Ints:
        """By how much more leaves each node than enters it."""
        nodes = len(self.supplies)
        excess = np.bincount(self.tails, amounts, nodes) - np.bincount(self.heads, amounts, nodes)
        return excess.astype(np.int64)


def _as_it_is(graph: EditedGraph, costs: Floats) -> _Network:
    """G′ states its own supplies and lower limits."""
    supplies, least = graph.node_values("supply"), graph.arc_values("least")
    _refuse(~_is_whole(supplies), supplies, "supply", graph.node_label, "a whole number")
    _refuse(~_is_whole(least) | (least < 0), least, "least", graph.arc_label, "whole and from 0 up")
    _refuse((least > 0) & (costs == np.inf), least, "least", graph.arc_label, "0 at a cost of inf")
    ends = graph.tails, graph.heads
    return _Network(supplies.astype(np.int64), *ends, costs, least.astype(int), graph.node_label)


def _split(graph: EditedGraph, costs: Floats) -> _Network:
    """In G(J) and D, a node becomes an exit that supplies flow and an entry that absorbs it.

    An exit keeps its node's index, and the entries follow. The targets of a group share one entry.
    """
    groups, size = graph.problem.groups, graph.size
    depot, stops, group_of = _roles(graph)
    entries = size + np.arange(size)
    entries[list(group_of)] = [2 * size + group for group in group_of.values()]

    paths = [group.paths for group in groups]
    supplies = np.concatenate([np.zeros(2 * size), np.negative(paths)]).astype(np.int64)
    supplies[stops], supplies[entries[stops]] = 1, -1
    supplies[depot], supplies[entries[depot]] = len(stops) + sum(paths), -len(stops)

    # Free arcs take up the tours that are not needed, and in G(J) lead through a customer again.
    again = np.array(stops if graph.kind is WALK else [], dtype=np.int64)
    tails = np.concatenate([graph.tails, [depot], entries[again]])
    heads = np.concatenate([entries[graph.heads], [entries[depot]], again])

    def label(node: int) -> str:
        if node < 2 * size:
            return graph.node_label(node % size)
        return f"the group {groups[node - 2 * size].targets}"

    costs = np.pad(costs, (0, 1 + len(again)))
    return _Network(supplies, tails, heads, costs, np.zeros(len(costs), np.int64), label)


def _roles(graph: EditedGraph) -> tuple[int, list[int], dict[int, int]]:
    """By node index: the depot, the customers or components, and the group of each target."""
    depots = [index for index, node in graph.nodes.items() if node.kind == "depot"]
    if len(depots) != 1:
        raise InputError(f"{graph.kind.name} needs one depot, but has {len(depots)}")
    groups = enumerate(graph.problem.groups)
    known = {name: number for number, group in groups for name in group.targets}
    stops, group_of = [], {}
    for index, node in graph.nodes.items():
        if node.kind == "target":
            name = ids_of(node)[0]
            if name not in known:
                raise InputError(f"{graph.node_label(index)} is in no group of the problem")
            group_of[index] = known[name]
        elif node.kind != "depot":
            stops.append(index)
    if (wrong := np.isin(graph.tails, list(group_of)) | (graph.tails == graph.heads)).any():
        raise InputError(
            f"{graph.arc_label(int(wrong.argmax()))} cannot be in {graph.kind.name}: no arc is a "
            "loop or leaves a target"
        )
    return depots[0], stops, group_of


def _checked_costs(graph: EditedGraph) -> Floats:
    costs = graph.arc_values("cost")
    good = ((costs >= 0) & (costs <= _MAX_COST)) | (costs == np.inf)
    _refuse(~good, costs, "cost", graph.arc_label, f"from 0 up to {_MAX_COST:g}, or inf")
    return costs


def _is_whole(values: Floats) -> Bools:
    return (values == np.floor(values)) & (np.abs(values) <= MAX_VALUE)


def _refuse(bad: Bools, values: Floats, field: str, label: Callable[[int], str], rule: str) -> None:
    if bad.any():
        first = int(bad.argmax())
        raise InputError(f"the {field} of {label(first)} is {values[first]:g}, but must be {rule}")


def _solve(network: _Network, engine: FlowEngine) -> Flow:
    """An engine knows neither lower limits nor forbidden arcs. Its answer is checked."""
    allowed = network.costs < np.inf
    left = network.supplies - network.outflow(network.least)
    arcs = network.tails[allowed], network.heads[allowed], network.costs[allowed]
    flow = engine.solve(FlowNetwork(left, *arcs))
    found, amounts = np.asarray(flow.amounts, dtype=np.int64), network.least.copy()
    if found.shape == (allowed.sum(),) and (found >= 0).all():
        amounts[allowed] += found
        if (network.outflow(amounts) == network.supplies).all():
            return Flow(amounts, np.array(flow.potentials, dtype=np.float64))
    raise InvalidPlanError(
        f"the flow engine {type(engine).__name__} returned a flow that misses the supplies"
    )


def _obstacle(network: _Network) -> str:
    """Why there is no flow, with the node if one node is to blame."""
    if total := network.supplies.sum():
        return f"its supplies add up to {show(total)}, not to 0"
    left, allowed = network.supplies - network.outflow(network.least), network.costs < np.inf
    for verb, ends, needy in (
        ("enters", network.heads, left < 0),
        ("leaves", network.tails, left > 0),
    ):
        if (stranded := np.setdiff1d(np.flatnonzero(needy), ends[allowed])).size:
            return f"no arc {verb} {network.label(int(stranded[0]))}"
    return "its arcs cannot carry the paths past all customers and into their groups"
