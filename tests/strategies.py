"""Hypothesis strategies for small instances, rich in ties and zeros."""

import numpy as np
from hypothesis import strategies as st

from vrtg import Instance


def _square(draw, nodes, entries):
    flat = draw(st.lists(entries, min_size=nodes * nodes, max_size=nodes * nodes))
    matrix = np.array(flat, dtype=float).reshape(nodes, nodes)
    np.fill_diagonal(matrix, 0)
    return matrix


@st.composite
def metrics(draw, nodes):
    """The shortest paths of a random graph with small whole lengths, 0 among them."""
    matrix = np.triu(_square(draw, nodes, st.sampled_from([5, 9, 3, 7, 12, 20, 2, 1, 0])))
    matrix += matrix.T
    for via in range(nodes):
        matrix = np.minimum(matrix, matrix[:, [via]] + matrix[[via]])
    return matrix


@st.composite
def any_costs(draw, nodes, forbidden=False):
    """Asymmetric costs that need not be a metric."""
    return _square(draw, nodes, st.integers(0, 30) | st.just(np.inf if forbidden else 100))


@st.composite
def instances(draw, costs=metrics, min_customers=1, max_customers=6, **options):
    """An instance on `costs`, with whole demands that may be 0."""
    customers = draw(st.integers(min_customers, max_customers))
    capacity = draw(st.integers(1, 12))
    demands = draw(st.lists(st.integers(0, capacity), min_size=customers, max_size=customers))
    return Instance.from_matrix(draw(costs(customers + 1)), [0, *demands], capacity, **options)
