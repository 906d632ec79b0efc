import math
import pickle
from itertools import pairwise

import networkx as nx
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st

from vrtg import Instance
from vrtg.model.errors import InputError, TooLargeError
from vrtg.model.plan import route_cost

LENGTHS = st.sampled_from([0, 0.1, 0.7, 1, 2, 5, 2**31])


def graph_of(edges, nodes=4, directed=True):
    graph = rx.PyDiGraph() if directed else rx.PyGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from(edges)
    return graph


@st.composite
def networks(draw):
    """A ring on the nodes 1 … 7, with chords, loops, parallel and closed roads; 0 is removed."""
    node = st.integers(0, 7)
    edges = [(tail, tail % 7 + 1, draw(LENGTHS)) for tail in range(1, 8)]
    edges += draw(st.lists(st.tuples(node, node, LENGTHS | st.just(math.inf)), max_size=15))
    graph = graph_of(edges, 8, draw(st.booleans()))
    graph.remove_node(0)
    return graph


@given(networks(), st.lists(st.integers(1, 7), min_size=2, unique=True))
def test_costs_and_paths_agree_with_networkx(graph, stops):
    before = list(graph.weighted_edge_list())
    twin = nx.MultiDiGraph() if isinstance(graph, rx.PyDiGraph) else nx.MultiGraph()
    twin.add_weighted_edges_from(before)
    shortest = nx.floyd_warshall(twin)
    expected = [shortest[tail][head] for tail in stops for head in stops]
    for source in graph, twin:
        instance = Instance.from_graph(source, dict.fromkeys(stops[1:], 1), 9, stops[0])
        instance = pickle.loads(pickle.dumps(instance))
        assert instance.ids == tuple(stops)
        assert instance.distances.dense().ravel() == pytest.approx(expected, rel=1e-12)
        assert instance.distances.symmetric or twin.is_directed()
        routes = [list(range(1, len(stops))), [1]]
        for route, path in zip(routes, instance.network.paths(routes), strict=True):
            assert path[0] == path[-1] == stops[0]
            passed = iter(path)
            assert all(stops[node] in passed for node in route)
            roads = (twin[tail][head].values() for tail, head in pairwise(path))
            length = sum(min(road["weight"] for road in parallel) for parallel in roads)
            assert length == pytest.approx(route_cost(instance, route), rel=1e-12)
    assert list(graph.weighted_edge_list()) == before


def test_named_nodes_and_a_weight_fn():
    graph = nx.Graph()
    nx.add_path(graph, ["yard", (0, 1), "shop"], metres=250)
    instance = Instance.from_graph(graph, {"shop": 1}, 1, "yard", lambda edge: edge["metres"])
    graph.clear()
    assert instance.distances.between(0, 1) == 500
    assert instance.network.paths([[1]]) == [["yard", (0, 1), "shop", (0, 1), "yard"]]


def test_a_graph_without_edges_or_customers():
    instance = Instance.from_graph(graph_of([]), {}, 1, 2)
    assert (instance.ids, instance.network.paths([])) == ((2,), [])


@pytest.mark.parametrize(
    ("edges", "customer", "cause"),
    [
        ([(3, 0, 1)], 3, r"customer 3 cannot be reached from the depot \(0\)"),
        ([(0, 3, 1), (3, 0, math.inf)], 3, "customer 3 has no way back"),
        ([(0, 3, 1)], 9, "customer 9 is no node"),
        ([(0, 3, 1)], "shop", "customer 'shop' is no node .* indices"),
        ([(1, 2, -1)], 3, "edge from node 1 to 2 is negative"),
        ([(1, 2, math.nan)], 3, "edge from node 1 to 2 is not a number"),
        ([(1, 2, None)], 3, "edge from node 1 to 2 .* weight_fn"),
        ([(1, 2, {"length": 1})], 3, "edge from node 1 to 2 .* weight_fn"),
    ],
)
def test_a_fault_names_the_customer_or_the_edge(edges, customer, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_graph(graph_of(edges), {customer: 1}, 1, 0)


def test_what_is_no_graph_or_too_large():
    with pytest.raises(InputError, match="rustworkx or networkx"):
        Instance.from_graph([(0, 1)], {1: 1}, 1, 0)
    with pytest.raises(TooLargeError):
        Instance.from_graph(graph_of([]), dict.fromkeys(range(10_001), 0), 1, 0)
