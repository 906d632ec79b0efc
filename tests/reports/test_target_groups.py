"""The pictures of target groups and of the paper's graphs."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import vrtg
from vrtg import TargetGroup, TargetGroupInstance, TargetGroupSolution, plot
from vrtg.graphs import cheapest_flow, component_graph, flow_graph, walk_graph
from vrtg.reports.layout import COLOURS, GREY

POINTS = [(0, 0), (3, 4), (6, 5), (5, -3), (10, 3), (10, -1)]
PROBLEM = TargetGroupInstance.from_coordinates(
    POINTS, 0, [1, 2, 3], [TargetGroup([4], 2), TargetGroup([5], 1)]
)


def texts(figure):
    return {text.get_text(): text.xy for text in figure.axes[0].texts}


def lines(figure):
    return [found for found in figure.axes[0].collections if isinstance(found, LineCollection)]


def test_a_problem_shows_its_nodes_and_groups(tmp_path):
    figure = plot.target_groups(PROBLEM, tmp_path / "problem.png")
    assert (tmp_path / "problem.png").read_bytes().startswith(b"\x89PNG")
    assert [texts(figure)[str(node)] for node in range(6)] == POINTS
    assert figure.axes[0].get_legend_handles_labels()[1] == ["T₀: 2 paths", "T₁: 1 path"]


def test_a_tour_has_the_colour_of_its_end():
    tours = [[0, 1, 4], [0, 4], [0, 3, 5], [0, 2, 0]]
    (drawn,) = lines(plot.tours(PROBLEM, TargetGroupSolution.checked(PROBLEM, tours)))
    assert [line.tolist() for line in drawn.get_segments()] == [
        np.take(POINTS, tour, axis=0).tolist() for tour in tours
    ]
    assert list(map(to_hex, drawn.get_colors())) == [COLOURS[0], COLOURS[0], COLOURS[1], GREY]


@pytest.mark.parametrize(
    ("graph", "names"),
    [
        (walk_graph(PROBLEM), "0|1|2|3|4|5"),
        (flow_graph(PROBLEM), "0|1⁺|2⁺|3⁺|4|5|1⁻|2⁻|3⁻|T₀|T₁"),
        (component_graph(PROBLEM, [[1, 2], [3]]), "0|1, 2|3|4|5"),
    ],
)
def test_a_graph_shows_each_node_and_arc_after_an_edit(graph, names):
    graph, names = graph.copy(), names.split("|")
    graph.remove_node(1)
    figure = plot.graph(graph, flow={(edge := graph.edge_indices()[-1]): 17})
    assert list(texts(figure))[:-1] == ["17", names[0], *names[2:]]  # The last is the caption.
    assert len(figure.axes[0].patches) == graph.num_edges()
    (red,) = [arc for arc in figure.axes[0].patches if to_hex(arc.get_edgecolor()) == COLOURS[3]]
    ends = [texts(figure)[names[node]] for node in graph.get_edge_endpoints_by_index(edge)]
    assert red._posA_posB == ends


def test_nodes_at_one_place_are_moved_apart(tmp_path):
    problem = TargetGroupInstance.from_matrix(np.zeros((4, 4)), 0, [1, 2], [TargetGroup([3], 1)])
    figure = plot.graph(flow_graph(problem), tmp_path / "graph.svg")
    places = figure.axes[0].transData.transform(
        [line.get_xydata()[0] for line in figure.axes[0].lines]
    )
    apart = np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(7, 1)]
    assert apart.min() > 23 * figure.dpi / 72


def test_a_large_graph_shows_only_its_flow():
    graph = walk_graph(vrtg.generate.crescents(2))
    figure = plot.graph(graph, flow=(flow := cheapest_flow(graph)))
    assert sum(len(found.get_segments()) for found in lines(figure)) == len(flow)
    assert "too many to draw" in "".join(texts(figure))


def test_given_axes_are_used():
    figure = Figure()
    left, right = figure.subfigures(1, 2)[1].subplots(1, 2)
    assert plot.graph(walk_graph(PROBLEM), axes=right) is figure
    assert (left.get_title("left"), right.get_title("left")) == ("", "G(J)")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.target_groups(vrtg.generate.uniform(3)), "needs a TargetGroupInstance"),
        (lambda: plot.target_groups(PROBLEM, axes=3), "one Axes"),
        (lambda: plot.tours(PROBLEM, TargetGroupSolution([[0, 4]], 0)), "customer 1 is missing"),
        (lambda: plot.tours(PROBLEM, "tours.png"), "needs a TargetGroupSolution"),
        (lambda: plot.routes(PROBLEM), "drawn by plot.target_groups"),
        (lambda: plot.graph(PROBLEM), "needs a graph from"),
        (lambda: plot.graph(walk_graph(PROBLEM), {0: 1}), "flow="),
        (lambda: plot.graph(walk_graph(PROBLEM), flow={99: 1}), "edge 99"),
        (lambda: plot.graph(walk_graph(PROBLEM).subgraph([0, 1])), "lost its problem"),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, message):
    with pytest.raises(vrtg.VrtgError, match=message):
        draw()
