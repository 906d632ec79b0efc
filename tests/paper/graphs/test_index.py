"""Nodes are found by their kind and id."""

import pytest
import rustworkx as rx

import vrtg
from vrtg.graphs import component_graph, flow_graph, index_by_id, walk_graph

PROBLEM = vrtg.find_target_groups(
    vrtg.Instance.from_coordinates(
        [(0, 0), (100, 0), (101, 0), (5, 5)], [0, 4, 6, 1], capacity=10, ids="sabc"
    )
)


def test_a_customer_and_its_copy_are_told_apart():
    assert index_by_id(walk_graph(PROBLEM)).items() >= {
        (("customer", "b"), 2),
        (("target", "b"), 4),
    }
    index = index_by_id(flow_graph(PROBLEM))
    assert [index[kind, "b"] for kind in ("out", "target", "in")] == [2, 4, 6]
    assert index["group", 0] == 8


def test_each_member_leads_to_its_component_after_a_removal_too():
    graph = component_graph(PROBLEM, [["a", "b"], ["c"]])
    graph.remove_node(index_by_id(graph)["component", "c"])
    assert index_by_id(graph) == {
        ("depot", "s"): 0,
        ("component", "a"): 2,
        ("component", "b"): 2,
        ("target", "b"): 3,
    }


@pytest.mark.parametrize("graph", [PROBLEM, rx.generators.directed_path_graph(2)])
def test_another_graph_is_refused(graph):
    with pytest.raises(vrtg.InputError, match="index_by_id needs a graph from"):
        index_by_id(graph)
