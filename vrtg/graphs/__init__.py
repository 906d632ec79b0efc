"""The graphs of the paper, as rustworkx graphs with typed payloads."""

from vrtg.graphs.components import ComponentArc, ComponentNode, component_graph
from vrtg.graphs.forward import FlowArc, FlowNode, flow_graph
from vrtg.graphs.walks import WalkArc, WalkNode, walk_graph

__all__ = [
    "ComponentArc",
    "ComponentNode",
    "FlowArc",
    "FlowNode",
    "WalkArc",
    "WalkNode",
    "component_graph",
    "flow_graph",
    "walk_graph",
]
