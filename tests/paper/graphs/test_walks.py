"""G(J) and G′ against their definitions, and the way from walks to tours."""

from hypothesis import given

import vrtg
from tests.paper_strategies import problems


@given(problems())
def test_the_walk_graph_has_the_arcs_and_detours_of_its_definition(problem):
    graph, cost = vrtg.graphs.walk_graph(problem), problem.distances.dense()
    tails, heads = range(problem.num_customers + 1), range(len(problem.ids))
    assert sorted(graph.edge_list()) == [(v, w) for v in tails for w in heads if v != w]
    assert [node.id for node in graph.nodes()] == list(problem.ids)
    for v, w, arc in graph.weighted_edge_list():
        inner = graph[w].kind == "customer"
        assert arc == (cost[v, w], cost[v, w] + cost[0, v] - cost[0, w], inner)
        assert arc.detour >= 0


@given(problems())
def test_only_forward_arcs_enter_a_customer_at_its_in_node(problem):
    graph, walks = vrtg.graphs.flow_graph(problem), vrtg.graphs.walk_graph(problem)
    assert graph.num_edges() == walks.num_edges() + len(problem.ids) - 1
    assert sum(node.supply for node in graph.nodes()) == 0
    for v, w, arc in graph.weighted_edge_list():
        tail, head = graph[v], graph[w]
        assert arc.least == (tail.kind == "in")
        if tail.kind in ("depot", "out") and head.kind in ("in", "out"):
            forward = (problem.radii[tail.id], tail.id) < (problem.radii[head.id], head.id)
            assert head.kind == ("in" if forward else "out")
            assert arc.cost == problem.cost([tail.id, head.id])


@given(problems())
def test_tours_cost_no_more_than_their_walks(problem):
    walks = vrtg.cheapest_forward_walks(problem)
    assert vrtg.graphs.tours(problem, walks).cost <= walks.cost
