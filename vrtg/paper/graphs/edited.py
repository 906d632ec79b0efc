"""A graph as the user's edits have left it: its kind, its nodes, and its arcs in arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import rustworkx as rx

from vrtg.model.arrays import Floats, Ints
from vrtg.model.errors import InputError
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
    """Removals leave holes among rustworkx's indices. Here the arcs have places without holes."""

    kind: GraphKind
    #: The payloads, by node index.
    nodes: dict[int, Any]
    #: By place: each arc's edge index, in rising order, its ends and its payload.
    indices: Ints
    tails: Ints
    heads: Ints
    arcs: list[Any]
    attrs: object

    @classmethod
    def checked(cls, graph: object, caller: str) -> EditedGraph:
        """Raises InputError unless `graph` has the payloads of one of the paper's graphs."""
        if not isinstance(graph, rx.PyDiGraph):
            raise InputError(f"{caller} needs {_BUILDERS}, not a {type(graph).__name__}")
        nodes = dict(zip(graph.node_indices(), graph.nodes(), strict=True))
        tails, heads = np.asarray(graph.edge_list(), dtype=np.int64).reshape(-1, 2).T
        indices = np.asarray(graph.edge_indices(), dtype=np.int64)
        edited = cls(_kind(nodes, caller), nodes, indices, tails, heads, graph.edges(), graph.attrs)
        edited._check_payloads()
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

    def arc_label(self, place: int) -> str:
        """An arc for a message."""
        tail, head = int(self.tails[place]), int(self.heads[place])
        return f"the arc from {self.node_label(tail)} to {self.node_label(head)}"

    def arc_values(self, field: str) -> Floats:
        """That number of each arc's payload."""
        return _numbers(self.arcs, field, self.arc_label)

    def node_values(self, field: str) -> Floats:
        """That number of each node's payload, by node index. A hole has 0."""
        indices, values = list(self.nodes), np.zeros(self.size)
        values[indices] = _numbers(
            list(self.nodes.values()), field, lambda place: self.node_label(indices[place])
        )
        return values

    def _check_payloads(self) -> None:
        kind = self.kind
        for index, node in self.nodes.items():
            if not isinstance(node, kind.node) or attrgetter("kind")(node) not in kind.node_kinds:
                raise InputError(
                    f"node {index} holds {node!r}, but {kind.name} needs a {kind.node.__name__} "
                    f"of the kind {' or '.join(kind.node_kinds)}"
                )
        if (place := _first_stranger(self.arcs, kind.arc)) is not None:
            raise InputError(
                f"{self.arc_label(place)} holds {self.arcs[place]!r}, but {kind.name} needs a "
                f"{kind.arc.__name__}; change a cost with arc._replace(cost=...)"
            )


def _kind(nodes: dict[int, Any], caller: str) -> GraphKind:
    for kind in WALK, FLOW, COMPONENT:
        if any(isinstance(node, kind.node) for node in nodes.values()):
            return kind
    held = f"whose nodes hold {type(nodes[min(nodes)]).__name__}" if nodes else "without nodes"
    raise InputError(f"{caller} needs {_BUILDERS}, not one {held}")


def _numbers(payloads: list[Any], field: str, label: Callable[[int], str]) -> Floats:
    values = list(map(attrgetter(field), payloads))
    if (place := _first_stranger(values, Real)) is not None:
        raise InputError(f"the {field} of {label(place)} is {values[place]!r}, not a number")
    return np.array(values, dtype=np.float64)


def _first_stranger(values: list[Any], wanted: type) -> int | None:
    """The place of the first value of another type. It tests each type once, for speed."""
    if all(issubclass(found, wanted) for found in set(map(type, values))):
        return None
    return next(place for place, value in enumerate(values) if not isinstance(value, wanted))
