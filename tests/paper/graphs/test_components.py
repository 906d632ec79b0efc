"""The component graph D and the flow in it."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.paper.backends.lp_oracles import problems
from vrtg.graphs import cheapest_flow, component_graph, tours, walks
from vrtg.model.errors import InputError
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance

LINE = TargetGroupInstance.from_coordinates(
    [(x, 0) for x in (9, 0, 1, 2, 5)], 1, [2, 3, 4], [TargetGroup([0], 2)]
)


@st.composite
def partitioned(draw):
    problem = draw(problems().filter(lambda problem: problem.customers))
    labels = [draw(st.integers(0, 3)) for _ in problem.customers]
    return problem, [1 + np.flatnonzero(np.equal(labels, label)) for label in set(labels)]


@given(partitioned())
def test_it_has_the_arcs_of_the_paper(case):
    problem, components = case
    graph, costs = component_graph(problem, components), problem.distances.dense()
    trees, targets = len(components), len(problem.ids) - 1 - problem.num_customers
    assert graph.num_nodes() == 1 + trees + targets
    assert graph.num_edges() == trees * (trees - 1) // 2 + trees * (2 + targets) + targets
    radii = [problem.radii[list(node.ids)].min() for node in graph.nodes()[: 1 + trees]]
    assert radii == sorted(radii)
    for tail, head, arc in graph.weighted_edge_list():
        assert tail < head or head == 0
        pairs = list(product(graph[tail].ids, graph[head].ids))
        assert (arc.tail, arc.head) in pairs
        assert arc.cost == costs[arc.tail, arc.head] == min(costs[pair] for pair in pairs)


@given(partitioned())
def test_the_flow_is_as_cheap_as_any_fractional_one(case):
    problem, components = case
    graph, paths = component_graph(problem, components), [g.paths for g in problem.groups]
    tails, heads, arcs = zip(*graph.weighted_edge_list(), strict=True)
    rows = [np.equal(ends, 1 + k) for k in range(len(components)) for ends in (tails, heads)]
    rows += [[graph[head].group == group for head in heads] for group in range(len(paths))]
    totals = [1] * 2 * len(components) + paths
    least = linprog([arc.cost for arc in arcs], A_eq=np.array(rows, float), b_eq=totals).fun
    flow = cheapest_flow(graph)
    assert sum(arcs[edge].cost * amount for edge, amount in flow.items()) == pytest.approx(least)

    costs = problem.distances.dense()
    trees = [nx.complete_graph(component.tolist()) for component in components]
    for tree in trees:
        nx.set_edge_attributes(tree, {edge: costs[edge] for edge in tree.edges}, "weight")
    forest = sum(nx.minimum_spanning_tree(tree).size("weight") for tree in trees)
    found = walks(problem, graph, flow)
    assert tours(problem, found).cost - 1e-9 <= found.cost <= least + 2 * forest + 1e-9


def test_a_tree_is_doubled_except_between_entry_and_exit():
    star = [(0, 0), (3, 0), (2, 0), (1, 0), (2, 1), (4, 0)]
    problem = TargetGroupInstance.from_coordinates(star, 0, [1, 2, 3, 4], [TargetGroup([5], 1)])
    graph = component_graph(problem, [[1, 2, 3, 4]])
    arcs = walks(problem, graph, cheapest_flow(graph)).arcs
    assert sorted(arcs) == [[0, 3], [1, 5], [2, 1], [2, 4], [3, 2], [4, 2]]


def test_other_costs_choose_the_arcs():
    costs = np.ones((5, 5))
    costs[0, 3], costs[:, 0] = 0.5, np.inf
    graph = component_graph(LINE, [[2, 3, 4]], costs=costs)
    assert graph.get_edge_data(0, 1) == (0.5, 0, 3)
    assert not graph.in_degree(0)
    with pytest.raises(InputError, match="5 by 5"):
        component_graph(LINE, [[2, 3, 4]], costs=costs[1:])
    costs[1, 2] = np.nan
    with pytest.raises(InputError, match=r"nan at \[1, 2\]"):
        component_graph(LINE, [[2, 3, 4]], costs=costs)


def test_witnesses_decide_the_order():
    assert component_graph(LINE, [[2, 4], [3]])[1].ids == (2, 4)
    assert component_graph(LINE, [[2, 4], [3]], witnesses=[4, 3])[1].ids == (3,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[2, 3]],), "customer 4 is in no component"),
        (([[2, 3], [3, 4]],), "component 2 holds 3, a second time"),
        (([[2, 3, 4, 0]],), "holds 0, but it is no customer"),
        (([[2, 3, 4], []],), "component 2 is empty"),
        (([2, 3, 4],), "a list of lists"),
        (([[2, 3], [4]], [2]), "as many witnesses"),
        (([[2, 3], [4]], [2, 3]), "witness 3 is not in its component"),
    ],
)
def test_a_bad_partition_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        component_graph(LINE, *arguments)
