"""Small metrics on which the paper's later stages have work to do, and oracles for them."""

import math
from itertools import pairwise, permutations, product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from tests.strategies import metrics
from vrtg import Instance, TargetGroup, TargetGroupInstance

#: τ and ρ: the paper's two choices, and the largest that it allows.
constants = st.sampled_from([(1 / 6, 1 / 6), (0.054, 0.022), (0.071, 0.027), (0.15, 0.1)])


@st.composite
def clustered_instances(draw, max_customers=6, **options):
    """Nearly full loads at two or three far tips and others on the way, on a Manhattan grid."""
    tips = [(100, 0), (0, 120), (-60, -60), (100, 9), (110, 25)]
    tips = draw(st.lists(st.sampled_from(tips), min_size=2, max_size=3, unique=True))
    loads = [[20], [10, 10], [19], [18, 2], [10, 10, 20], [7, 7, 6], [15]]
    jitter, points, demands = st.sampled_from([0, 0, 1, -1, 2]), [(0, 0)], [0]
    for x, y in tips:
        for demand in draw(st.sampled_from(loads)):
            points.append((x + draw(jitter), y + draw(jitter)))
            demands.append(demand)
    for x, y in draw(st.lists(st.sampled_from(tips), max_size=2)):
        quarters = draw(st.integers(0, 4))
        points.append((x * quarters // 4, y * quarters // 4 + draw(jitter)))
        demands.append(draw(st.integers(0, 1)))
    grid = np.array(points[: max_customers + 1])
    matrix = np.abs(grid[:, None] - grid).sum(axis=2)
    return Instance.from_matrix(matrix, demands[: max_customers + 1], 20, **options)


@st.composite
def problems(draw, max_customers=7):
    """Target groups on a metric with ties and zeros."""
    customers, groups = draw(st.integers(0, max_customers)), []
    nodes = customers + 1
    for size in draw(st.lists(st.integers(1, 2), max_size=3)):
        groups.append(TargetGroup(range(nodes, nodes + size), draw(st.integers(1, 3))))
        nodes += size
    return TargetGroupInstance.from_matrix(draw(metrics(nodes)), 0, range(1, customers + 1), groups)


def radial_sum(instance, capacity=None):
    """Σ 2·d(v)·c(s, v)."""
    return 2 * instance.demands @ instance.distances.leaving(0) / (capacity or instance.capacity)


def shortest_tour(instance):
    """The cost of the best travelling salesman tour."""
    cost = instance.distances.dense().tolist()
    tours = permutations(range(1, len(cost)))
    return min(sum(cost[u][v] for u, v in pairwise((0, *tour, 0))) for tour in tours)


def cuts_of(tour):
    """Every partition of `tour` into routes."""
    for cuts in product([False, True], repeat=len(tour) - 1):
        places = [0, *(place + 1 for place, cut in enumerate(cuts) if cut), len(tour)]
        yield [list(tour[first:last]) for first, last in pairwise(places)]


def forward_walks_by_assignment(problem):
    """The cost of the cheapest forward walks, as an assignment of successors and without G′."""
    cost, count = problem.distances.dense(), problem.num_customers
    order = sorted(range(count + 1), key=lambda node: (cost[0, node], node))
    columns = [
        (cost[:, order[:place]] + cost[order[:place], node]).min(axis=1)
        for place, node in enumerate(order[1:], start=1)
    ]
    for group, targets in zip(problem.groups, problem.group_nodes, strict=True):
        columns += [cost[:, targets].min(axis=1)] * group.paths
    columns += [cost[:, 0]] * (count + 1)
    rows = [*range(1, count + 1), *[0] * (len(columns) - count)]
    table = np.column_stack(columns)[rows]
    return math.fsum(table[linear_sum_assignment(table)])
