"""The graphs of the paper, as rustworkx graphs with typed payloads."""

from vrtg.graphs.components import ComponentArc, ComponentNode, component_graph

__all__ = ["ComponentArc", "ComponentNode", "component_graph"]
