"""Flows, walks and tours on all three graphs, as built and after edits."""

import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import vrtg
from tests.paper_strategies import forward_walks_by_assignment, problems
from vrtg import InfeasibleError, InputError, InvalidPlanError, TargetGroup, TargetGroupInstance
from vrtg.graphs import (
    ComponentArc,
    FlowArc,
    WalkArc,
    WalkNode,
    cheapest_flow,
    component_graph,
    flow_graph,
    tours,
    walk_graph,
    walks,
)

POINTS = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)]
LINE = TargetGroupInstance.from_coordinates(POINTS, 0, [1, 2], [TargetGroup([3, 4], 1)])


def singletons(problem):
    return component_graph(problem, [[customer] for customer in problem.customers])


BUILDERS = [walk_graph, flow_graph, singletons]
each_graph = pytest.mark.parametrize("build", BUILDERS)


def solved(problem, graph):
    return tours(problem, walks(problem, graph, cheapest_flow(graph))).tours


def cost_of(graph, flow):
    return sum(graph.get_edge_data_by_index(edge).cost * amount for edge, amount in flow.items())


def nodes_of(graph, name):
    return graph.filter_nodes(lambda node: node.kind != "group" and node[1] in (name, (name,)))


def edge_between(graph, tail, head):
    pairs = ((v, w) for v in nodes_of(graph, tail) for w in nodes_of(graph, head))
    (edge,) = (edge for pair in pairs for edge in graph.edge_indices_from_endpoints(*pair))
    return edge


def change(graph, edge, **fields):
    graph.update_edge_by_index(edge, graph.get_edge_data_by_index(edge)._replace(**fields))


def by_linear_program(problem, graph, build):
    """The least cost of a flow by its definition, or None. The last column is a dummy."""
    arcs = [arc for arc in graph.weighted_edge_list() if arc[2].cost < np.inf]
    into = {v: np.array([head == v for _, head, _ in arcs] + [0.0]) for v in graph.node_indices()}
    out = {v: np.array([tail == v for tail, _, _ in arcs] + [0.0]) for v in graph.node_indices()}
    zero = np.zeros(len(arcs) + 1)
    equal, at_least = [(zero, 0)], [(zero, 0)]
    if build is flow_graph:
        equal += [(out[v] - into[v], graph[v].supply) for v in into]
    else:
        stops = [v for v in into if graph[v].kind in ("customer", "component")]
        equal += [(out[v] - into[v], 0) for v in stops]
        (at_least if build is walk_graph else equal).extend((into[v], 1) for v in stops)
        for group in problem.groups:
            targets = [v for name in group.targets for v in nodes_of(graph, name)]
            equal.append((sum((into[v] for v in targets), zero), group.paths))
    (a, b), (c, d) = zip(*at_least, strict=True), zip(*equal, strict=True)
    bounds = [(getattr(arc, "least", 0), None) for _, _, arc in arcs] + [(0, 0)]
    costs = [arc.cost for _, _, arc in arcs] + [0]
    return linprog(costs, -np.array(a), -np.array(b), np.array(c), d, bounds).fun


@each_graph
@given(problem=problems(max_customers=5), seed=st.integers(0, 10**6))
def test_the_flow_is_the_cheapest_after_any_edits(build, problem, seed):
    graph, choose = build(problem), random.Random(seed)
    for name in problem.ids[1:]:
        if choose.random() < 0.15:
            graph.remove_nodes_from(nodes_of(graph, name))
    for edge, (tail, head, arc) in list(graph.edge_index_map().items()):
        if (luck := choose.random()) < 0.15:
            graph.remove_edge_from_index(edge)
        elif luck < 0.4 and not getattr(arc, "least", 0):
            change(graph, edge, cost=choose.choice([0, 1, 7.5, np.inf]))
        elif luck < 0.5:
            graph.add_edge(tail, head, arc._replace(cost=choose.randrange(5)))
    if (least := by_linear_program(problem, graph, build)) is None:
        with pytest.raises(InfeasibleError, match="has no flow"):
            cheapest_flow(graph)
    else:
        assert cost_of(graph, cheapest_flow(graph)) == pytest.approx(least)


@given(problems())
def test_the_flow_in_g_prime_gives_the_cheapest_forward_walks(problem):
    graph = flow_graph(problem)
    found = walks(problem, graph, cheapest_flow(graph, engine=vrtg.OrToolsFlow()))
    assert found.cost == forward_walks_by_assignment(problem)
    assert sum(arc.cost for arc in found.graph.edges()) == pytest.approx(found.cost)
    assert found.graph.nodes() == walk_graph(problem).nodes()
    assert tours(problem, found.graph) == tours(problem, found)


@each_graph
def test_edits_change_the_tours(build):
    graph = build(LINE)
    graph.remove_edge_from_index(edge_between(graph, 0, 3))
    assert solved(LINE, pickle.loads(pickle.dumps(graph))) == [[0, 1, 2, 3]]
    graph.remove_nodes_from(nodes_of(graph, 3))
    assert solved(LINE, graph.copy()) == [[0, 1, 2, 4]]
    renumbered = graph.subgraph(graph.node_indices(), preserve_attrs=True)
    assert solved(LINE, renumbered) == [[0, 1, 2, 4]]
    change(graph, edge_between(graph, 0, 4), cost=0)
    change(graph, edge_between(graph, 2, 4), cost=9)
    change(graph, edge_between(graph, 2, 0), cost=0)
    change(graph, edge_between(graph, 0, 1), cost=0)
    found = walks(LINE, graph, cheapest_flow(graph))
    assert sorted(tours(LINE, found).tours) == [[0, 1, 2, 0], [0, 4]]
    assert found.cost == 8, "the problem's costs count, not the graph's"


@each_graph
def test_a_removed_customer_is_not_dropped_in_silence(build):
    graph = build(LINE)
    graph.remove_nodes_from(nodes_of(graph, 1))
    with pytest.raises(InvalidPlanError, match="customer 1 lies on no walk"):
        solved(LINE, graph)
    smaller = TargetGroupInstance.from_coordinates(POINTS, 0, [2], LINE.groups)
    assert solved(smaller, graph) == [[0, 2, 3]]
    with pytest.raises(InputError, match="another problem: this one has no customer 1"):
        solved(smaller, build(LINE))


def test_an_added_arc_may_lead_backward_in_d():
    graph = singletons(LINE)
    graph.remove_edges_from([(0, 1)])
    with pytest.raises(InfeasibleError, match=r"no arc enters node 1 \(component \(1,\)\)"):
        cheapest_flow(graph)
    graph.remove_edges_from([(1, 2)])
    edge = graph.add_edge(2, 1, ComponentArc(1.0, tail=2, head=1))
    assert solved(LINE, graph) == [[0, 2, 1, 3]]
    for head, message in (2, r"node 2 of G\(J\) is not in \(1,\)"), (9, "9 is no node"):
        change(graph, edge, head=head)
        with pytest.raises(InputError, match=message):
            solved(LINE, graph)


def test_a_least_amount_forces_an_arc():
    graph = flow_graph(LINE)
    change(graph, edge_between(graph, 0, 4), least=1)
    assert [0, 4] in solved(LINE, graph)


def test_targets_that_copy_customers_are_nodes_of_their_own():
    problem = vrtg.find_target_groups(vrtg.generate.difficult(2, seed=1))
    for build in flow_graph, singletons:
        graph = build(problem)
        found = walks(problem, graph, cheapest_flow(graph))
        assert any(tail == head for tail, head in found.arcs)
        assert all(tail != head for tail, head in found.graph.edge_list())
        vrtg.testing.check_solution(problem, tours(problem, found))


def test_edits_to_the_walks_count():
    smaller = TargetGroupInstance.from_coordinates(POINTS, 0, [2], LINE.groups)
    found = vrtg.cheapest_forward_walks(smaller)
    with pytest.raises(InvalidPlanError, match="customer 1 lies on no walk"):
        tours(LINE, found)
    added, arc = found.graph.add_node(WalkNode("customer", 1)), WalkArc(1.0, 0.0, True)
    found.graph.add_edges_from([(1, added, arc), (added, 1, arc)])
    assert tours(LINE, found).tours == [[0, 2, 1, 3]]


def test_detours_serve_as_costs_in_spite_of_rounding():
    slope = np.outer(np.arange(12), [0.1, 0.7])
    problem = TargetGroupInstance.from_coordinates(slope, 0, range(1, 11), [TargetGroup([11], 1)])
    graph = walk_graph(problem)
    for edge, (_, _, arc) in graph.edge_index_map().items():
        change(graph, edge, cost=arc.detour)
    assert cost_of(graph, cheapest_flow(graph)) == pytest.approx(0)


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ([(0, 1), (1, 2)], "customer 2 has 1 arcs in and 0 out"),
        ([(0, 1), (1, 2), (2, 0)], r"0 enter the group \[3, 4\], but it needs 1"),
        ([(0, 3), (1, 2), (2, 1)], "customer 1 lies on a cycle that misses the depot"),
    ],
)
def test_amounts_that_are_no_walk_solution_are_refused(arcs, message):
    graph = walk_graph(LINE)
    with pytest.raises(InvalidPlanError, match=message):
        walks(LINE, graph, {edge_between(graph, *arc): 1 for arc in arcs})


def test_amounts_from_a_solver_may_be_floats():
    graph = walk_graph(LINE)
    amounts = np.zeros(graph.num_edges())
    amounts[[edge_between(graph, *arc) for arc in [(0, 2), (2, 1), (1, 4)]]] = 1
    assert tours(LINE, walks(LINE, graph, dict(enumerate(amounts)))).tours == [[0, 2, 1, 4]]


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ([1, 0], "edge index: amount"),
        ({0: 0.5}, "amount on edge 0"),
        ({0: -1}, "amount on edge 0"),
        ({(0, 1): 1}, "edge index"),
        ({99: 1}, "edge 99, which is not in the graph"),
        ({10**30: 1}, "not in the graph"),
        ({0: 10**12}, "more than"),
    ],
)
def test_a_malformed_flow_is_refused(flow, message):
    with pytest.raises(InputError, match=message):
        walks(LINE, walk_graph(LINE), flow)


@each_graph
@pytest.mark.parametrize("cost", [-1, np.nan, -np.inf, 1e200, "3", None])
def test_a_bad_cost_is_refused_with_its_place(build, cost):
    graph = build(LINE)
    change(graph, edge_between(graph, 0, 3), cost=cost)
    with pytest.raises(InputError, match=r"cost of the arc from node 0 \(depot .* \(target"):
        cheapest_flow(graph)


def edited(build, edit):
    edit(graph := build(LINE))
    return graph


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (LINE, "not a TargetGroupInstance"),
        (walk_graph(LINE).to_undirected(), "not a PyGraph"),
        (rx.PyDiGraph(), "without nodes"),
        (rx.generators.directed_path_graph(2), "nodes hold NoneType"),
        (
            edited(flow_graph, lambda g: g.update_edge(0, 3, 5.0)),
            "holds 5.0, but G′ needs a FlowArc",
        ),
        (edited(singletons, lambda g: g.add_node("x")), "holds 'x', but D needs a ComponentNode"),
        (edited(walk_graph, lambda g: g.add_node(WalkNode("shop", 1))), "of the kind depot or"),
        (edited(walk_graph, lambda g: g.remove_node(0)), "one depot, but has 0"),
        (edited(walk_graph, lambda g: g.add_edge(3, 1, WalkArc(0, 0, True))), "leaves a target"),
        (edited(walk_graph, lambda g: g.add_node(WalkNode("target", 9))), "is in no group"),
        (edited(flow_graph, lambda g: change(g, 0, least=0.5)), "least of the arc"),
        (edited(flow_graph, lambda g: change(g, 0, cost=np.inf)), "0 at a cost of inf"),
        (edited(flow_graph, lambda g: g.add_edge(3, 1, FlowArc(0, 1))), "stands for no arc"),
        (singletons(LINE).subgraph([0, 1, 2, 3]), "preserve_attrs"),
    ],
)
def test_a_graph_of_the_wrong_kind_is_refused(graph, message):
    with pytest.raises(InputError, match=message):
        solved(LINE, graph)


def test_other_wrong_arguments_are_refused():
    graph, found = flow_graph(LINE), vrtg.cheapest_forward_walks(LINE)
    for call, message in [
        (lambda: cheapest_flow(graph, vrtg.ShortestPathFlow), "engine must be"),
        (lambda: walks(graph, LINE, {}), "walks needs a TargetGroupInstance"),
        (lambda: flow_graph(vrtg.generate.uniform(3)), "needs a TargetGroupInstance, not Instance"),
        (lambda: tours(LINE, graph), "not G′"),
        (lambda: tours(LINE, found.arcs), "not a list"),
        (lambda: tours(LINE, replace(found, arcs=[])), "only ids"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
