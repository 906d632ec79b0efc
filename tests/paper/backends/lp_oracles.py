"""Small problems with target groups, and the paper's programs for them written out in full."""

from collections import defaultdict
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.strategies import metrics
from vrtg.paper.target_groups import TargetGroup, TargetGroupInstance


@st.composite
def problems(draw, max_customers=6, scales=(1,)):
    """Up to two groups of up to two targets, on a metric with ties and zeros."""
    customers = draw(st.integers(0, max_customers))
    groups, nodes = [], 1 + customers
    for size in draw(st.lists(st.integers(1, 2), max_size=2)):
        groups.append(TargetGroup(list(range(nodes, nodes + size)), draw(st.integers(1, 2))))
        nodes += size
    matrix = draw(metrics(nodes)) * draw(st.sampled_from(scales))
    return TargetGroupInstance.from_matrix(matrix, 0, range(1, 1 + customers), groups)


def full_lp(problem, tau, theta):
    """The optimum over Π with all intervals, assignments and cuts."""
    c, radius = problem.distances.dense(), problem.radii
    customers = range(1, 1 + problem.num_customers)
    targets = [target for group in problem.group_nodes for target in group]
    intervals = list(combinations_with_replacement(sorted(set(radius[customers])), 2))
    pairs = [(span, u) for span in intervals for u in customers if span[0] <= radius[u] <= span[1]]
    ends = [(None, node) for node in [0, *targets]]
    arcs = [((None, 0), head) for head in pairs + ends[1:]] + list(product(pairs, ends))
    arcs += [(tail, head) for tail, head in product(pairs, pairs) if tail[0][1] < head[0][0]]
    assigned = [(v, (span, u)) for span, u in pairs for v in customers if (span, v) in pairs]

    extra = (1 - tau - theta) / (theta * (1 - tau))
    costs = {
        ("f", a, b): c[a[1], b[1]] / theta + extra * radius[a[1]] * (b[1] in targets)
        for a, b in arcs
    }
    costs |= {("z", *edge): 4 * c[edge] / (1 - theta) for edge in combinations(customers, 2)}
    costs |= {("a", *key): 0 for key in assigned} | {"unused": 0}

    rows = []  # Each with its least and its greatest value.
    for group, nodes in zip(problem.groups, problem.group_nodes, strict=True):
        rows.append(
            ([(("f", a, b), 1) for a, b in arcs if b[1] in nodes], *[(1 - tau) * group.paths] * 2)
        )
    for pair, side in product(pairs, (0, 1)):
        flow = [(("f", *arc), 1) for arc in arcs if arc[side] == pair]
        rows.append(([*flow, (("a", pair[1], pair), -1)], 0, 0))
    rows += [([(("a", pair[1], pair), 1), (("a", v, pair), -1)], 0, None) for v, pair in assigned]
    for v in customers:
        rows.append(([(("a", w, pair), 1) for w, pair in assigned if w == v], 1, None))
    for inside in (s for size in customers for s in combinations(customers, size)):
        cut = [
            (("z", u, w), 1)
            for u, w in combinations(customers, 2)
            if (u in inside) != (w in inside)
        ]
        for v in inside:
            away = [
                (("a", w, pair), -1) for w, pair in assigned if w == v and pair[1] not in inside
            ]
            rows.append((cut + away, 0, None))
    return _minimum(costs, rows)


def _minimum(costs, rows):
    matrix, bounds = [np.zeros(len(costs))], [0]
    for terms, least, greatest in rows:
        entries = defaultdict(float)
        for name, value in terms:
            entries[name] += value
        for sign, bound in (-1, least), (1, greatest):
            if bound is not None:
                matrix.append([sign * entries[name] for name in costs])
                bounds.append(sign * bound)
    return linprog(list(costs.values()), matrix, bounds).fun


def cheapest_tours(problem):
    """The optimum on a metric: one path for each that is demanded, and one cycle."""
    c = problem.distances.dense()
    ends = [[0]]
    for group, nodes in zip(problem.groups, problem.group_nodes, strict=True):
        ends += [nodes] * group.paths
    customers = range(1, 1 + problem.num_customers)

    def tour(members, targets):
        return min(
            sum(c[arc] for arc in pairwise((0, *order, target)))
            for order in permutations(members)
            for target in targets
        )

    return min(
        sum(tour([v for v in customers if owner[v - 1] == k], end) for k, end in enumerate(ends))
        for owner in product(range(len(ends)), repeat=len(customers))
    )
