"""The graphs of the paper as rustworkx graphs, and the way from each to tours.

Build G(J), G′ or D, edit it with rustworkx if you like, and solve it:

>>> import vrtg
>>> line = [(0, 0), (1, 0), (2, 0), (3, 0)]
>>> problem = vrtg.TargetGroupInstance.from_coordinates(line, 0, [1, 2], [vrtg.TargetGroup([3], 1)])
>>> graph = flow_graph(problem)
>>> tours(problem, walks(problem, graph, cheapest_flow(graph))).tours
[[0, 1, 2, 3]]
"""

from vrtg.paper.graphs.complete import WalkArc, WalkNode, walk_graph
from vrtg.paper.graphs.components import ComponentArc, ComponentNode, component_graph
from vrtg.paper.graphs.flows import cheapest_flow, index_by_id
from vrtg.paper.graphs.forward import FlowArc, FlowNode, flow_graph
from vrtg.paper.graphs.optimum import Relaxation, relax
from vrtg.paper.graphs.polyhedron import Linear
from vrtg.paper.graphs.solutions import tours, walks
from vrtg.paper.graphs.witnesses import witnessed_components

__all__ = [
    "ComponentArc",
    "ComponentNode",
    "FlowArc",
    "FlowNode",
    "Linear",
    "Relaxation",
    "WalkArc",
    "WalkNode",
    "cheapest_flow",
    "component_graph",
    "flow_graph",
    "index_by_id",
    "relax",
    "tours",
    "walk_graph",
    "walks",
    "witnessed_components",
]
